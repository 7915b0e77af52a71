//! Reads rows from CSV or TSV, with any of the usual delimiters, quotes, empty rows, and columns in
//! any order. What a sweep did not write is refused, since the file is about to be written anew.

use super::{Flaw, Take};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::text::END_MARK;
use crate::report::rows::{COLUMNS, Row};
use csv::{ReaderBuilder, StringRecord, Terminator};
use itertools::Itertools;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as ValueError, StrDeserializer};
use std::io::{BufRead, Read};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How much of a file is looked at to tell its dialect.
const SNIFFED_BYTES: u64 = 4096;

pub fn rows(mut text: impl BufRead, take: Take) -> Result<(), Flaw> {
    let mut start = Vec::new();
    let sniffed = text.by_ref().take(SNIFFED_BYTES).read_to_end(&mut start);
    sniffed.map_err(|cause| Flaw(cause.to_string()))?;
    let mut reader = dialect(&start).from_reader(start.chain(text).chain(END_MARK.as_bytes()));
    let mut record = StringRecord::new();
    let mut header: Option<Header> = None;
    while reader.read_record(&mut record).map_err(|cause| Flaw(cause.to_string()))? {
        let content = record.as_slice().trim();
        // A last line that has no line end runs into the mark, and may be incomplete.
        let is_cut_off = content.ends_with(END_MARK);
        // Excel reads the delimiter from a first line such as `sep=;`.
        if is_cut_off || content.is_empty() || (header.is_none() && content == "sep=") {
            continue;
        }
        let read = match &header {
            Some(header) => header.row(&record).and_then(&mut *take),
            None => Header::of(&record).map(|found| header = Some(found)),
        };
        // The reader counts only `\n` as the end of a line.
        let line = (reader.position().line() - 1).max(reader.position().record());
        read.map_err(|flaw| Flaw(format!("line {line}: {flaw}")))?;
    }
    Ok(())
}

fn dialect(start: &[u8]) -> ReaderBuilder {
    // No delimiter is part of a column's name, and the names come before any decimal comma.
    let delimiter = start.iter().copied().find(|byte| DELIMITERS.contains(byte)).unwrap_or(b',');
    let line_end = if start.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).terminator(Terminator::Any(line_end));
    builder.has_headers(false).flexible(true);
    builder
}

/// The place of each of [`COLUMNS`].
struct Header([usize; COLUMNS.len()]);

/// A cell of the file.
struct Field<'a> {
    column: &'static str,
    text: &'a str,
}

/// Quotes are left on a field that has a space before them.
fn bare(field: &str) -> &str {
    field.trim().trim_matches('"')
}

impl Header {
    fn of(names: &StringRecord) -> Result<Self, Flaw> {
        let mut places = [0; COLUMNS.len()];
        for (place, column) in places.iter_mut().zip(COLUMNS) {
            let found = names.iter().position(|name| bare(name).eq_ignore_ascii_case(column));
            *place = found.ok_or_else(|| {
                Flaw(format!(
                    "it is not the header `{}`, since it lacks `{column}`",
                    COLUMNS.join(",")
                ))
            })?;
        }
        let header = Self(places);
        header.refuse_additions(names).map(|()| header)
    }

    fn refuse_additions(&self, record: &StringRecord) -> Result<(), Flaw> {
        let mut others = record.iter().enumerate().filter(|(place, _)| !self.0.contains(place));
        match others.find(|(_, text)| !bare(text).is_empty()) {
            Some((place, text)) => {
                Err(Flaw(format!("`{text}` in column {} was added, and would be lost", place + 1)))
            }
            None => Ok(()),
        }
    }

    fn row(&self, record: &StringRecord) -> Result<Row<String>, Flaw> {
        self.refuse_additions(record)?;
        if self.0.iter().any(|&place| place >= record.len()) {
            return Err(Flaw(format!("`{}` has too few fields", record.iter().join(","))));
        }
        let field = |nth: usize| Field { column: COLUMNS[nth], text: bare(&record[self.0[nth]]) };
        let [property, fairness, n, b, k, verdict, least_k, seconds] = std::array::from_fn(field);
        Ok(Row {
            property: property.text.to_owned(),
            fairness: fairness.word()?,
            n: n.number()?.ok_or_else(|| n.flaw())? as usize,
            b: b.number()?.map(FairnessBound),
            k: k.number()?.map(PromptBound),
            verdict: verdict.word()?,
            least_k: least_k.number()?.map(PromptBound),
            seconds: seconds.seconds()?,
        })
    }
}

impl Field<'_> {
    fn flaw(&self) -> Flaw {
        Flaw(format!("`{}` cannot be the value of `{}`", self.text, self.column))
    }

    fn word<T: DeserializeOwned>(&self) -> Result<T, Flaw> {
        T::deserialize(StrDeserializer::<ValueError>::new(&self.text.to_lowercase()))
            .map_err(|_| self.flaw())
    }

    /// pandas writes `18.0` in a column with gaps, and R writes `NA` in the gaps. `1.000` is
    /// refused, since it may be a thousand.
    fn number(&self) -> Result<Option<u32>, Flaw> {
        if matches!(self.text, "" | "NA") {
            return Ok(None);
        }
        let digits =
            [".0", ",0", ".00", ",00"].iter().find_map(|zero| self.text.strip_suffix(zero));
        digits.unwrap_or(self.text).parse().map(Some).map_err(|_| self.flaw())
    }

    fn seconds(&self) -> Result<f64, Flaw> {
        let seconds = self.text.replace(',', ".").parse().ok();
        seconds.filter(|seconds: &f64| seconds.is_finite()).ok_or_else(|| self.flaw())
    }
}
