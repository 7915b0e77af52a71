//! The rows of a sweep as CSV, JSON and JSON Lines. Each format has one row on a line, so a file
//! that was cut off loses only its last line.

use crate::base::bounds::{FairnessBound, PromptBound};
use crate::search::answer::Verdict;
use crate::spec::model::Fairness;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub property: Arc<str>,
    pub fairness: Fairness,
    pub n: usize,
    pub b: Option<FairnessBound>,
    pub k: Option<PromptBound>,
    pub verdict: Verdict,
    pub least_k: Option<PromptBound>,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    Csv,
    Json,
    Jsonl,
}

impl Layout {
    pub fn header(self) -> &'static str {
        match self {
            Layout::Csv => "property,fairness,n,b,k,verdict,least_k,seconds\n",
            Layout::Json => "{\"format\":1,\"results\":[\n",
            Layout::Jsonl => "",
        }
    }

    pub fn footer(self) -> &'static str {
        if self == Layout::Json { "]}\n" } else { "" }
    }

    /// `rows` as they follow `written` earlier ones.
    pub fn lines<'a>(self, rows: impl IntoIterator<Item = &'a Row>, written: usize) -> Vec<u8> {
        const INFALLIBLE: &str = "a row is flat, and memory takes every write";
        if self == Layout::Csv {
            let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
            rows.into_iter().for_each(|row| writer.serialize(row).expect(INFALLIBLE));
            return writer.into_inner().expect(INFALLIBLE);
        }
        let mut bytes = Vec::new();
        for (row, nth) in rows.into_iter().zip(written..) {
            bytes.extend((self == Layout::Json).then_some(if nth == 0 { b' ' } else { b',' }));
            serde_json::to_writer(&mut bytes, row).expect(INFALLIBLE);
            bytes.push(b'\n');
        }
        bytes
    }

    pub fn whole<'a>(self, rows: impl IntoIterator<Item = &'a Row>) -> Vec<u8> {
        [self.header().as_bytes(), &self.lines(rows, 0), self.footer().as_bytes()].concat()
    }

    /// The rows on the complete lines of `text`, or what is wrong with one of them.
    pub fn read(self, text: &str) -> Result<Vec<Row>, String> {
        let complete = &text[..text.rfind('\n').map_or(0, |at| at + 1)];
        let Some(body) = complete.strip_prefix(self.header()).or(complete.is_empty().then_some(""))
        else {
            return Err(format!("line 1 is not `{}`", self.header().trim_end()));
        };
        if self == Layout::Csv {
            return csv::Reader::from_reader(complete.as_bytes())
                .deserialize()
                .collect::<Result<_, _>>()
                .map_err(|cause| cause.to_string());
        }
        let lines = body
            .strip_suffix(self.footer())
            .unwrap_or(body)
            .lines()
            .zip(self.header().lines().count() + 1..);
        let read = |(line, number): (&str, usize)| {
            serde_json::from_str(line.trim_start_matches(','))
                .map_err(|cause| format!("line {number}: {cause}"))
        };
        lines.filter(|(line, _)| !line.trim().is_empty()).map(read).collect()
    }
}
