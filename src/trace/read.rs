//! Reads a trace file, and words what is wrong with one.

use super::file::{FORMAT, Trace, TraceStep};
use super::steps;
use crate::base::error::Error;
use crate::base::{limits, text};
use serde::Deserialize;
use serde_json::error::Category;
use std::borrow::Cow;
use std::path::Path;

impl Trace {
    /// Reads a trace file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&read_file(path)?, &path.display().to_string())
    }

    /// Reads a trace from the bytes of a file; errors call that file `origin`.
    pub fn from_bytes(bytes: &[u8], origin: &str) -> Result<Self, Error> {
        let text = TraceText::new(bytes, origin)?;
        serde_json::from_str(&text.json).map_err(|cause| text.malformed(&cause))
    }
}

/// The bytes of a trace file. One that is too large is refused before it is read.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    check_file_size(path, &path.display().to_string())?;
    text::read_file(path, limits::TRACE_BYTES)
}

/// Passes a file whose size is unknown, such as a pipe.
pub fn check_file_size(path: &Path, origin: &str) -> Result<(), Error> {
    check_size(std::fs::metadata(path).map_or(0, |file| file.len()), origin)
}

fn check_size(bytes: u64, origin: &str) -> Result<(), Error> {
    match bytes > limits::TRACE_BYTES as u64 {
        true => Err(Error::new(format!("{origin} is past the limit of 1 GiB for a trace"))),
        false => Ok(()),
    }
}

/// A JSON document that claims to be a trace in the format of this release.
pub struct TraceText<'a> {
    json: Cow<'a, str>,
    origin: &'a str,
}

impl<'a> TraceText<'a> {
    /// Errors call the file `origin`.
    pub fn new(bytes: &'a [u8], origin: &'a str) -> Result<Self, Error> {
        /// The fields that tell a trace from the other documents that promptmc writes.
        #[derive(Deserialize)]
        struct Head {
            format: Option<u32>,
            results: Option<serde::de::IgnoredAny>,
            vars: Option<serde::de::IgnoredAny>,
        }
        check_size(bytes.len() as u64, origin)?;
        let text = Self { json: text::decode_json(bytes, origin)?, origin };
        let head: Head = serde_json::from_str(&text.json).map_err(|x| text.malformed(&x))?;
        if head.results.is_some() || head.vars.is_some() {
            let kind = if head.vars.is_some() { "an ITF file" } else { "a report" };
            return Err(Error::new(format!("{origin} is {kind}, not a trace"))
                .help("write one with `--trace FILE.json`"));
        }
        if let Some(format) = head.format.filter(|&format| format != FORMAT) {
            return Err(Error::new(format!(
                "{origin} has trace format {format}; this release reads format {FORMAT}"
            )));
        }
        Ok(text)
    }

    /// The trace without its steps, which go to `take` one at a time.
    pub fn stream(&self, take: &mut dyn FnMut(TraceStep)) -> Result<Trace, Error> {
        steps::stream(&self.json, take).map_err(|cause| self.malformed(&cause))
    }

    fn malformed(&self, cause: &serde_json::Error) -> Error {
        /// How much of the text at a syntax error is quoted.
        const QUOTED_CHARS: usize = 20;
        let error =
            Error::new(format!("{} is not a trace: {}", self.origin, in_words(cause, &self.json)));
        let line = self.json.lines().nth(cause.line().saturating_sub(1)).unwrap_or_default();
        let there = line.get(cause.column().saturating_sub(1)..).unwrap_or_default();
        let there: String = there.chars().take(QUOTED_CHARS).filter(|c| !c.is_control()).collect();
        match cause.classify() {
            _ if self.json.trim().is_empty() => error.help("the file is empty"),
            Category::Eof => error.help("the file is cut off"),
            Category::Syntax => {
                error.help(format!("a trace is plain JSON, and this is not: {there}"))
            }
            Category::Data | Category::Io => error,
        }
    }
}

/// What is wrong with `json`, in the terms of JSON and with the field where it is.
fn in_words(cause: &serde_json::Error, json: &str) -> String {
    const WORDS: [(&str, &str); 8] = [
        ("usize", "a whole number from 0"),
        ("u32", "a whole number from 0"),
        ("i64", "a whole number"),
        ("a tuple of size 2", "a list of two numbers"),
        ("a sequence", "a list"),
        ("a map", "an object"),
        ("struct ", "an object"),
        ("a boolean", "true or false"),
    ];
    let text = cause.to_string();
    let place = format!(" at line {} column {}", cause.line(), cause.column());
    let what = text.strip_suffix(&place).unwrap_or(&text);
    let what = what.replace("unknown variant", "unknown name");
    let Some((found, expected)) =
        what.strip_prefix("invalid ").and_then(|x| x.split_once(' ')?.1.rsplit_once(", expected "))
    else {
        return what + &place;
    };
    let expected = WORDS.iter().find(|x| expected.starts_with(x.0)).map_or(expected, |x| x.1);
    let found = match found.split(' ').next().unwrap_or_default() {
        "map" => "an object".to_owned(),
        "sequence" => "a list".to_owned(),
        "string" => format!("the {found}"),
        "integer" | "boolean" | "floating" => {
            found.rsplit(' ').next().unwrap_or_default().to_owned()
        }
        length if length.parse::<usize>().is_ok() => format!("a list of {length}"),
        _ => found.to_owned(),
    };
    let line_start: usize =
        json.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
    let before = json.get(..line_start + cause.column()).unwrap_or_default();
    let field = before.rsplit_once("\":").and_then(|(head, _)| head.rsplit('"').next());
    let field = field.map(|field| format!(" in `{field}`")).unwrap_or_default();
    format!("expected {expected}{field}, found {found}{place}")
}
