//! Reads rows from CSV or TSV, with any of the usual delimiters, quotes, empty rows, and columns in
//! any order. What a sweep did not write is refused, since the file is about to be written anew.

use super::{Flaw, Found, Take};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::text::END_MARK;
use crate::report::sweep::axes::CLOCK_COLUMN;
use crate::report::sweep::rows::{COLUMNS, LOWER_BOUND_COLUMN, More, Row};
use csv::{ReaderBuilder, StringRecord, Terminator};
use itertools::Itertools;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as ValueError, StrDeserializer};
use serde_json::Value;
use std::io::{BufRead, Read};
use std::str::FromStr;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How much of a file is looked at to tell its dialect.
const SNIFFED_BYTES: u64 = 4096;

pub fn rows(mut text: impl BufRead, more_columns: &[&str], take: Take) -> Result<Found, Flaw> {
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
            None => Header::of(&record, more_columns).map(|found| header = Some(found)),
        };
        // The reader counts only `\n` as the end of a line.
        let line = (reader.position().line() - 1).max(reader.position().record());
        read.map_err(|flaw| Flaw(format!("line {line}: {flaw}")))?;
    }
    Ok(Found { has_lower_bounds: header.is_some_and(|x| x.lower_bound().is_some()) })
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

/// Each column of the sweep, with its place in the file.
struct Header<'a>(Vec<(&'a str, usize)>);

/// A cell of the file.
struct Field<'a> {
    column: &'a str,
    text: &'a str,
}

/// Quotes are left on a field that has a space before them.
fn bare(field: &str) -> &str {
    field.trim().trim_matches('"')
}

impl<'a> Header<'a> {
    fn of(names: &StringRecord, more_columns: &[&'a str]) -> Result<Self, Flaw> {
        let mut columns = [&COLUMNS, more_columns].concat();
        if !names.iter().any(|name| bare(name).eq_ignore_ascii_case(LOWER_BOUND_COLUMN)) {
            columns.retain(|&column| column != LOWER_BOUND_COLUMN);
        }
        let locate = |&column: &&'a str| {
            // A constant `K` is not the column `k`.
            let is_recased = |name| !columns.contains(&name) && name.eq_ignore_ascii_case(column);
            let mut names = names.iter().map(bare);
            let place =
                names.clone().position(|x| x == column).or_else(|| names.position(is_recased));
            place.map(|place| (column, place)).ok_or_else(|| {
                let header = columns.join(",");
                Flaw(format!("it is not the header `{header}`, since it lacks `{column}`"))
            })
        };
        let header = Self(columns.iter().map(locate).try_collect()?);
        header.refuse_additions(names).map(|()| header)
    }

    /// The position of the column for lower bounds among those of the sweep.
    fn lower_bound(&self) -> Option<usize> {
        self.0.iter().position(|&(column, _)| column == LOWER_BOUND_COLUMN)
    }

    fn refuse_additions(&self, record: &StringRecord) -> Result<(), Flaw> {
        let mut others =
            record.iter().enumerate().filter(|(place, _)| self.0.iter().all(|x| x.1 != *place));
        match others.find(|(_, text)| !bare(text).is_empty()) {
            Some((place, text)) => {
                Err(Flaw(format!("`{text}` in column {} was added, and would be lost", place + 1)))
            }
            None => Ok(()),
        }
    }

    fn row(&self, record: &StringRecord) -> Result<Row<String>, Flaw> {
        self.refuse_additions(record)?;
        if self.0.iter().any(|&(_, place)| place >= record.len()) {
            return Err(Flaw(format!("`{}` has too few fields", record.iter().join(","))));
        }
        let field =
            |nth: usize| Field { column: self.0[nth].0, text: bare(&record[self.0[nth].1]) };
        let [property, fairness, n, b, k, verdict, least_k, seconds] = std::array::from_fn(field);
        let k_at_least = self.lower_bound().map(|nth| field(nth).number()).transpose()?.flatten();
        Ok(Row {
            property: property.text.to_owned(),
            fairness: fairness.word()?,
            n: n.number()?.ok_or_else(|| n.flaw())?,
            b: b.number()?.map(FairnessBound),
            k: k.number()?.map(PromptBound),
            verdict: verdict.word()?,
            least_k: least_k.number()?.map(PromptBound),
            k_at_least: k_at_least.map(PromptBound),
            why_unknown: None,
            seconds: seconds.seconds()?,
            more: More((COLUMNS.len()..self.0.len()).map(|nth| field(nth).entry()).try_collect()?),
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

    /// R writes `NA` in the gaps.
    fn is_gap(&self) -> bool {
        matches!(self.text, "" | "NA")
    }

    /// For the clock or a constant.
    fn entry(&self) -> Result<(String, Value), Flaw> {
        let value = match self.column {
            CLOCK_COLUMN => (!self.is_gap()).then_some(self.text).into(),
            _ => self.number::<i64>()?.into(),
        };
        Ok((self.column.to_owned(), value))
    }

    /// pandas writes `18.0` in a column with gaps. `1.000` is refused,
    /// since it may be a thousand.
    fn number<T: FromStr>(&self) -> Result<Option<T>, Flaw> {
        if self.is_gap() {
            return Ok(None);
        }
        let digits =
            [".0", ",0", ".00", ",00"].iter().find_map(|zero| self.text.strip_suffix(zero));
        digits.unwrap_or(self.text).parse().map(Some).map_err(|_| self.flaw())
    }

    fn seconds(&self) -> Result<Option<f64>, Flaw> {
        if self.is_gap() {
            return Ok(None);
        }
        let seconds = self.text.replace(',', ".").parse().ok();
        seconds.filter(|seconds: &f64| seconds.is_finite()).map(Some).ok_or_else(|| self.flaw())
    }
}
