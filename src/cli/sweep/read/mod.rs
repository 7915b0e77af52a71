//! Reads the rows of a sweep back, one at a time. The file may have been cut off anywhere, or saved
//! again by a spreadsheet or a script.

mod json;
mod table;

use crate::report::sweep::rows::{Layout, Row};
use std::fmt;
use std::io::BufRead;

/// What is wrong with a file, and where.
#[derive(Debug)]
pub struct Flaw(pub String);

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Takes a row, or says what is wrong with it.
type Take<'a> = &'a mut dyn FnMut(Row<String>) -> Result<(), Flaw>;

/// What a file shows besides its rows.
#[derive(Default)]
pub struct Found {
    /// It is CSV or TSV, and has the column for lower bounds.
    pub has_lower_bounds: bool,
}

/// Hands each complete row of `text` to `take`. Of `more_columns`, that for lower bounds may be missing.
pub fn rows(
    text: impl BufRead,
    layout: Layout,
    more_columns: &[&str],
    take: Take,
) -> Result<Found, Flaw> {
    match layout {
        Layout::Csv | Layout::Tsv => table::rows(text, more_columns, take),
        Layout::Json => json::document(text, take).map(|()| Found::default()),
        Layout::Jsonl => json::lines(text, take).map(|()| Found::default()),
    }
}
