//! The trace format: a run by the names of its processes and states.

use super::lasso::{Run, Step};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::error::Error;
use crate::base::{limits, text};
use crate::spec::model::{Fairness, Property, StateId, Type};
use crate::system::Process;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

const FORMAT: u32 = 1;

/// A lasso-shaped run, as a counterexample or a witness. It serializes to the trace format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    format: u32,
    /// The property that the run breaks.
    pub property: String,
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
    /// The copy, from 1, that each index names.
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
    #[serde(deserialize_with = "super::steps::read")]
    pub steps: Vec<TraceStep>,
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
}

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a value is true, false, a whole number, a name or null")]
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
}

impl Trace {
    /// Reads a trace file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_bytes(&text::read_file(path, limits::TRACE_BYTES)?, &path.display().to_string())
    }

    /// Reads a trace from the bytes of a file; errors call that file `origin`.
    pub fn from_bytes(bytes: &[u8], origin: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Head {
            format: Option<u32>,
            results: Option<serde::de::IgnoredAny>,
            vars: Option<serde::de::IgnoredAny>,
        }
        if bytes.len() > limits::TRACE_BYTES {
            return Err(Error::new(format!("{origin} is past the limit of 1 GiB for a trace")));
        }
        let json = text::decode_json(bytes, origin)?;
        let malformed =
            |cause: serde_json::Error| Error::new(format!("{origin} is not a trace: {cause}"));
        let head: Head = serde_json::from_str(&json).map_err(malformed)?;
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
        serde_json::from_str(&json).map_err(malformed)
    }

    pub(crate) fn of(
        run: &Run,
        property: &Property,
        b: Option<FairnessBound>,
        k: Option<PromptBound>,
    ) -> Self {
        let (claim, system) = (&run.claim, &run.claim.system);
        let singles = system.model.singles();
        let processes: Vec<Arc<str>> =
            system.processes().map(|process| system.name(process).into()).collect();
        let shared =
            |names: &[String]| names.iter().map(|name| Arc::from(name.as_str())).collect_vec();
        let states: Vec<Vec<Arc<str>>> =
            system.model.templates.iter().map(|x| shared(&x.states)).collect();
        let symbols = shared(&system.model.symbols);
        let state_name = |(process, &local): (Process, &StateId)| {
            states[process.min(singles)][usize::from(local)].clone()
        };
        let value = |slot: usize, number: i64| match system.variable(slot).0.values {
            Type::Bool => TraceValue::Truth(number != 0),
            Type::Copy if number == 0 => TraceValue::Nobody,
            Type::Enumeration(_) => TraceValue::Name(symbols[number as usize].clone()),
            _ => TraceValue::Number(number),
        };
        let step = |step: &Step| TraceStep {
            state: step.state[..system.len()].iter().enumerate().map(state_name).collect(),
            moves: step
                .mover
                .processes()
                .into_iter()
                .map(|process| processes[process].clone())
                .collect(),
            token: system.holder(&step.state).map(|holder| processes[holder].clone()),
            values: system
                .variables()
                .map(|x| value(x, system.number_in(&step.state, x)))
                .collect(),
        };
        Self {
            format: FORMAT,
            property: property.name.clone(),
            fairness: claim.fairness,
            n: system.n,
            b,
            k,
            indices: property
                .indices
                .iter()
                .cloned()
                .zip(claim.named.iter().map(|process| process - singles + 1))
                .collect(),
            steps: run.lasso.steps.iter().map(step).collect(),
            processes,
            variables: system.variables().map(|slot| system.variable_name(slot).into()).collect(),
            constants: system.model.defined.clone(),
            loop_start: run.lasso.loop_start,
            pumps: run.lasso.pumps.iter().map(|pump| (pump.start, pump.end)).collect(),
            clock: property.clock_name(&system.model),
            minimal: false,
        }
    }
}
