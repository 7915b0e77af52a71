//! The rows of a sweep, written as CSV, TSV, JSON and JSON Lines. Each format has one row on a line,
//! so a file that was cut off loses only its last line.

use crate::base::bounds::{FairnessBound, PromptBound};
use crate::query::answer::{Caveat, Verdict};
use crate::spec::model::Fairness;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize};
use std::io::{self, Write};

pub const COLUMNS: [&str; 8] =
    ["property", "fairness", "n", "b", "k", "verdict", "least_k", "seconds"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row<Name> {
    pub property: Name,
    pub fairness: Fairness,
    pub n: usize,
    #[serde(default, deserialize_with = "whole")]
    pub b: Option<FairnessBound>,
    #[serde(default, deserialize_with = "whole")]
    pub k: Option<PromptBound>,
    pub verdict: Verdict,
    #[serde(default, deserialize_with = "whole")]
    pub least_k: Option<PromptBound>,
    pub seconds: f64,
}

/// A caveat of a property, with the cell at which it was found.
#[derive(Clone, Debug, Serialize)]
pub struct CellCaveat {
    pub property: String,
    pub n: Option<usize>,
    pub b: Option<FairnessBound>,
    #[serde(flatten)]
    pub caveat: Caveat,
}

/// Also takes `18.0`, which pandas writes in a column that has nulls.
fn whole<'de, D: Deserializer<'de>, T: DeserializeOwned>(json: D) -> Result<Option<T>, D::Error> {
    let Some(number) = Option::<f64>::deserialize(json)? else { return Ok(None) };
    if f64::from(number as u32) != number {
        return Err(D::Error::custom(format!("{number} cannot be a bound")));
    }
    serde_json::from_value((number as u32).into()).map(Some).map_err(D::Error::custom)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    Csv,
    Tsv,
    Json,
    Jsonl,
}

impl Layout {
    pub fn header(self) -> String {
        match self {
            Layout::Csv => COLUMNS.join(",") + "\n",
            Layout::Tsv => COLUMNS.join("\t") + "\n",
            Layout::Json => "{\"format\":1,\"results\":[\n".to_owned(),
            Layout::Jsonl => String::new(),
        }
    }

    /// Only JSON has a place for the caveats.
    pub fn footer(self, caveats: &[CellCaveat]) -> String {
        match self {
            Layout::Json if caveats.is_empty() => "]}\n".to_owned(),
            Layout::Json => format!("],\"caveats\":{}}}\n", serde_json::json!(caveats)),
            _ => String::new(),
        }
    }

    /// Writes `rows` as they follow `written` earlier ones, and counts them in.
    pub fn write<'a>(
        self,
        out: &mut dyn Write,
        rows: impl Iterator<Item = Row<&'a str>>,
        written: &mut usize,
    ) -> io::Result<()> {
        if let Layout::Csv | Layout::Tsv = self {
            let delimiter = if self == Layout::Csv { b',' } else { b'\t' };
            let mut writer =
                csv::WriterBuilder::new().has_headers(false).delimiter(delimiter).from_writer(out);
            for row in rows {
                writer.serialize(row).map_err(|cause| match cause.into_kind() {
                    csv::ErrorKind::Io(cause) => cause,
                    other => io::Error::other(format!("{other:?}")),
                })?;
                *written += 1;
            }
            return writer.flush();
        }
        for row in rows {
            if self == Layout::Json {
                out.write_all(if *written == 0 { b" " } else { b"," })?;
            }
            serde_json::to_writer(&mut *out, &row)?;
            out.write_all(b"\n")?;
            *written += 1;
        }
        Ok(())
    }

    pub fn write_whole<'a>(
        self,
        out: &mut dyn Write,
        rows: impl Iterator<Item = Row<&'a str>>,
        caveats: &[CellCaveat],
    ) -> io::Result<()> {
        out.write_all(self.header().as_bytes())?;
        self.write(out, rows, &mut 0)?;
        out.write_all(self.footer(caveats).as_bytes())
    }
}
