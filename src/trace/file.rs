//! The trace format: a run by the names of its processes and states.

use super::lasso::{Run, Step};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::error::Error;
use crate::base::{limits, text};
use crate::spec::model::{Fairness, Property, StateId, Type};
use crate::system::Process;
use crate::term::{SlotId, State};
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
            |cause| Error::new(format!("{origin} is not a trace: {}", in_words(&cause, &json)));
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
        let processes: Vec<Arc<str>> =
            system.processes().map(|process| system.name(process).into()).collect();
        let shared =
            |names: &[String]| names.iter().map(|name| Arc::from(name.as_str())).collect_vec();
        let states: Vec<Vec<Arc<str>>> =
            system.model.templates.iter().map(|x| shared(&x.states)).collect();
        let symbols = shared(&system.model.symbols);
        let state_name = |(process, &local): (Process, &StateId)| {
            states[system.template_of(process)][usize::from(local)].clone()
        };
        let item = |state: &State, slot: SlotId| match (
            system.values(slot).item(),
            system.number_in(state, slot),
        ) {
            (Type::Bool, number) => TraceValue::Truth(number != 0),
            (Type::Copy, 0) => TraceValue::Nobody,
            (Type::Enumeration(_), number) => TraceValue::Name(symbols[number as usize].clone()),
            (_, number) => TraceValue::Number(number),
        };
        let value = |state: &State, slot: SlotId| match system.items(state, slot) {
            Some(items) => TraceValue::Queue(items.map(|slot| item(state, slot)).collect()),
            None => item(state, slot),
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
            values: system.shown().map(|slot| value(&step.state, slot)).collect(),
        };
        Self {
            format: FORMAT,
            property: property.name.clone(),
            formula: system.model.formula_of(property).map(str::to_owned),
            fairness: claim.fairness,
            n: system.n,
            b,
            k,
            indices: property
                .indices
                .iter()
                .cloned()
                .zip(claim.named.iter().filter_map(|&process| system.number(process)))
                .collect(),
            steps: run.lasso.steps.iter().map(step).collect(),
            processes,
            variables: system.shown().map(|slot| system.variable_name(slot).into()).collect(),
            constants: system.model.defined.clone(),
            loop_start: run.lasso.loop_start,
            pumps: run.lasso.pumps.iter().map(|pump| (pump.start, pump.end)).collect(),
            clock: property.clock_name(&system.model),
            minimal: false,
        }
    }
}
