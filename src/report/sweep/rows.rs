//! The rows of a sweep, written as CSV, TSV, JSON and JSON Lines. Each format has one row on a line,
//! so a file that was cut off loses only its last line.

use super::findings::Findings;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::query::answer::Verdict;
use crate::spec::model::Fairness;
use itertools::Itertools;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use std::io::{self, Write};
use std::sync::Arc;

pub const COLUMNS: [&str; 8] =
    ["property", "fairness", "n", "b", "k", "verdict", "least_k", "seconds"];

/// JSON rows always have it. In CSV and TSV it follows the clock, if it is asked for.
pub const LOWER_BOUND_COLUMN: &str = "k_at_least";

/// The keys of a row besides [`COLUMNS`], the clock and the constants.
pub const MORE_KEYS: [&str; 2] = [LOWER_BOUND_COLUMN, "why_unknown"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row<Name> {
    pub property: Name,
    pub fairness: Fairness,
    #[serde(deserialize_with = "size")]
    pub n: usize,
    #[serde(default, deserialize_with = "whole")]
    pub b: Option<FairnessBound>,
    #[serde(default, deserialize_with = "whole")]
    pub k: Option<PromptBound>,
    pub verdict: Verdict,
    #[serde(default, deserialize_with = "whole")]
    pub least_k: Option<PromptBound>,
    #[serde(default, deserialize_with = "whole")]
    pub k_at_least: Option<PromptBound>,
    /// Only JSON has it, and only in an unknown row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub why_unknown: Option<Arc<str>>,
    #[serde(default)]
    pub seconds: Option<f64>,
    #[serde(flatten)]
    pub more: More,
}

/// The columns that only some sweeps have, with their values: the clock, then the swept constants.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct More(pub Vec<(String, Value)>);

impl More {
    /// Null if there is no such column.
    pub fn get(&self, column: &str) -> &Value {
        self.0.iter().find(|entry| entry.0 == column).map_or(&Value::Null, |entry| &entry.1)
    }
}

impl Serialize for More {
    fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        json.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de> Deserialize<'de> for More {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        Ok(Self(serde_json::Map::deserialize(json)?.into_iter().collect()))
    }
}

/// Also takes `18.0`, which pandas writes in a column that has nulls.
fn whole<'de, D: Deserializer<'de>, T: DeserializeOwned>(json: D) -> Result<Option<T>, D::Error> {
    let Some(number) = Option::<f64>::deserialize(json)? else { return Ok(None) };
    if f64::from(number as u32) != number {
        return Err(D::Error::custom(format!("{number} cannot be a size or a bound")));
    }
    serde_json::from_value((number as u32).into()).map(Some).map_err(D::Error::custom)
}

/// Also takes `3.0`.
fn size<'de, D: Deserializer<'de>>(json: D) -> Result<usize, D::Error> {
    whole(json)?.ok_or_else(|| D::Error::custom("`n` cannot be null"))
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
    pub fn header(self, more_columns: &[&str]) -> String {
        let mut columns = COLUMNS.iter().chain(more_columns);
        match self {
            Layout::Csv => columns.join(",") + "\n",
            Layout::Tsv => columns.join("\t") + "\n",
            Layout::Json => "{\"format\":1,\"results\":[\n".to_owned(),
            Layout::Jsonl => String::new(),
        }
    }

    /// Only JSON has a place for the findings.
    pub fn footer(self, findings: &Findings) -> String {
        if self != Layout::Json {
            return String::new();
        }
        let object = serde_json::json!(findings).to_string();
        let keys_and_brace = &object[1..];
        format!("]{}{keys_and_brace}\n", if keys_and_brace == "}" { "" } else { "," })
    }

    /// Writes `rows` as they follow `written` earlier ones, and counts them in.
    pub fn write<'a>(
        self,
        out: &mut dyn Write,
        more_columns: &[&str],
        rows: impl Iterator<Item = Row<&'a str>>,
        written: &mut usize,
    ) -> io::Result<()> {
        if let Layout::Csv | Layout::Tsv = self {
            let delimiter = if self == Layout::Csv { b',' } else { b'\t' };
            let mut writer =
                csv::WriterBuilder::new().has_headers(false).delimiter(delimiter).from_writer(out);
            for row in rows {
                let value = |&column: &&str| match column {
                    LOWER_BOUND_COLUMN => row.k_at_least.map(|k| k.0).into(),
                    _ => row.more.get(column).clone(),
                };
                let more: Vec<Value> = more_columns.iter().map(value).collect();
                let Row { property, fairness, n, b, k, verdict, least_k, seconds, .. } = row;
                let fields = (property, fairness, n, b, k, verdict, least_k, seconds, more);
                writer.serialize(fields).map_err(|cause| match cause.into_kind() {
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
}
