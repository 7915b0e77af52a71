//! The trace format: a run by the names of its processes and states.

use super::record::Unlisted;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::spec::model::Fairness;
use serde::de::IgnoredAny;
use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) const FORMAT: u32 = 1;

/// A lasso-shaped run, as a counterexample or a witness. It serializes to the trace format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    pub(super) format: u32,
    /// The property that the run breaks.
    pub property: String,
    /// The text of that property, if it was given with `-e` and is not in the spec.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formula: Option<String>,
    /// The fairness that the run keeps.
    pub fairness: Fairness,
    /// The number of copies.
    pub n: usize,
    /// A bound that the run keeps, where the fairness has one.
    pub b: Option<FairnessBound>,
    /// A bound that the run breaks. `None` claims every k, with each pump repeated k + 1 more times.
    pub k: Option<PromptBound>,
    /// What k counts, such as `entries {crit}`; `None` for steps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<String>,
    /// The number, from 1 within its template, of the process that each index names.
    #[serde(default)]
    pub indices: BTreeMap<String, usize>,
    /// The names of the processes.
    pub processes: Vec<Arc<str>>,
    /// The names of the variables, such as `drawn`, `victim[1]` or `Thread.level[2]`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<Arc<str>>,
    /// The constants that were set in place of the spec's own values.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, i64>,
    /// The stem, then the loop.
    #[serde(deserialize_with = "super::steps::read", skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<TraceStep>,
    /// Stands in for `steps` where that list would take too much memory. No trace leaves the crate so.
    #[serde(rename(serialize = "steps"), skip_deserializing)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) unlisted: Option<Unlisted>,
    /// The step that the last one leads back to.
    #[serde(rename = "loop")]
    pub loop_start: usize,
    /// Each `(a, z)` is the cycle of steps a to z − 1.
    #[serde(default)]
    pub pumps: Vec<(usize, usize)>,
    /// Whether it was proved that no shorter lasso exists.
    #[serde(default)]
    pub minimal: bool,
}

/// A state of the whole system, and who moves from it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceStep {
    /// The state of each of [`Trace::processes`].
    pub state: Vec<Arc<str>>,
    /// The mover; sender then receiver; or nobody, in a deadlock.
    pub moves: Vec<Arc<str>>,
    /// Who holds the token.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<Arc<str>>,
    /// The value of each of [`Trace::variables`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<TraceValue>,
    /// The line of the spec for each of `moves`; `None` in a file of an earlier release. This and
    /// `choices` are for the reader: a replay ignores them.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "or_default")]
    pub lines: Option<Vec<usize>>,
    /// The value that each `for` of the step chose. Where a sender and its receiver use one name, the
    /// receiver's is qualified, as in `Node[2].v`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty", deserialize_with = "or_default")]
    pub choices: BTreeMap<String, i64>,
}

/// Reads a field that means nothing to a replay, and so cannot make a file malformed.
fn or_default<'de, D, T>(deserializer: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de> + Default,
{
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Field<T> {
        Fitting(T),
        Other(IgnoredAny),
    }
    Ok(match Field::deserialize(deserializer)? {
        Field::Fitting(value) => value,
        Field::Other(IgnoredAny) => T::default(),
    })
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "a value is true, false, a whole number, a name, null, or a list of these"
)]
#[non_exhaustive]
pub enum TraceValue {
    /// Of a `bool`.
    Truth(bool),
    /// Of a range, or a copy from 1.
    Number(i64),
    /// Of an enumeration.
    Name(Arc<str>),
    /// `nobody`.
    Nobody,
    /// Of a queue: its items, the first one first.
    Queue(Box<[TraceValue]>),
}
