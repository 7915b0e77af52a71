//! The one place where bytes become text, and names get one spelling.

use super::error::Error;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

/// Ctrl-Z, with which DOS editors end a file.
pub const END_MARK: &str = "\u{1a}";

/// Stands between the text of a spec and a formula that is added to it, so that one source has the
/// spans of both. No spec contains it, since decoding leaves no carriage return.
pub const FORMULA_HEADING: &str = "\n\rproperty formula:\n";

/// Reads up to `limit` bytes and one more, so that an endless input is noticed and not swallowed.
pub fn read_at_most(reader: impl Read, origin: &str, limit: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = reader.take(limit as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|cause| Error::new(format!("cannot read {origin}: {cause}")))?;
    Ok(bytes)
}

/// [`read_at_most`] for a file.
pub fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    let origin = path.display().to_string();
    let file =
        File::open(path).map_err(|cause| Error::new(format!("cannot read {origin}: {cause}")))?;
    read_at_most(file, &origin, limit)
}

/// Decodes UTF-8, UTF-16 or else Windows-1252, and ends every line with `\n`.
pub fn decode(bytes: &[u8], origin: &str) -> Result<String, Error> {
    Ok(transcode(bytes, origin)?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The same characters in UTF-8, which is not copied.
fn transcode<'a>(bytes: &'a [u8], origin: &str) -> Result<Cow<'a, str>, Error> {
    refuse_utf32(bytes, origin)?;
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    Ok(match encoding.decode_without_bom_handling(&bytes[mark..]).0 {
        Cow::Borrowed(text) => text.trim_end_matches(END_MARK).into(),
        Cow::Owned(mut text) => {
            text.truncate(text.trim_end_matches(END_MARK).len());
            text.into()
        }
    })
}

/// Decodes JSON whose strings are names, and gives those one spelling. What needs no change is not
/// copied, since a trace may be large.
pub fn decode_json<'a>(bytes: &'a [u8], origin: &str) -> Result<Cow<'a, str>, Error> {
    // JSON knows only ASCII white space, and no name contains any other.
    let is_odd_space = |c: char| c.is_whitespace() && !c.is_ascii();
    let text = transcode(bytes, origin)?;
    if text.is_ascii() || (unicode_normalization::is_nfc(&text) && !text.contains(is_odd_space)) {
        return Ok(text);
    }
    Ok(text.nfc().map(|c| if is_odd_space(c) { ' ' } else { c }).collect())
}

/// Opens a file of any size, in any encoding that [`decode`] knows, as a stream of UTF-8.
pub fn open(path: &Path) -> Result<impl BufRead + use<>, Error> {
    let origin = path.display().to_string();
    let cannot_read = |cause| Error::new(format!("cannot read {origin}: {cause}"));
    let mut file = BufReader::new(File::open(path).map_err(cannot_read)?);
    let start = file.fill_buf().map_err(cannot_read)?;
    refuse_utf32(start, &origin)?;
    let mut encoding = Encoding::for_bom(start).map_or_else(|| guess(start), |(marked, _)| marked);
    if encoding.is_ascii_compatible() {
        encoding = if is_utf8(&mut file).map_err(cannot_read)? { UTF_8 } else { WINDOWS_1252 };
    }
    file.rewind().map_err(cannot_read)?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    Ok(BufReader::new(decoder.encoding(Some(encoding)).bom_override(true).build(file)))
}

/// A file that was cut off inside a character still counts.
fn is_utf8(file: &mut impl BufRead) -> io::Result<bool> {
    for line in file.split(b'\n') {
        if std::str::from_utf8(&line?).is_err_and(|fault| fault.error_len().is_some()) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn refuse_utf32(start: &[u8], origin: &str) -> Result<(), Error> {
    if start.starts_with(&[0xFF, 0xFE, 0, 0]) || start.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(Error::new(format!("{origin} is in UTF-32")).help("save it as UTF-8"));
    }
    Ok(())
}

/// Without a byte-order mark, UTF-16 shows by the zero bytes beside its ASCII characters.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let zeros = |offset: usize| bytes.iter().skip(offset).step_by(2).filter(|&&x| x == 0).count();
    if zeros(1) * 4 > bytes.len() {
        UTF_16LE
    } else if zeros(0) * 4 > bytes.len() {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// The composed form of a name, so that both ways to type `é` name the same thing.
pub fn normal_name(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.nfc().collect() }
}

/// "1 step", "2 steps".
pub fn count(number: usize, noun: &str) -> String {
    let ending = match (number, noun.ends_with('s')) {
        (1, _) => "",
        (_, true) => "es",
        (_, false) => "s",
    };
    format!("{number} {noun}{ending}")
}
