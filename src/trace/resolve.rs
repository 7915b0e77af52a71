//! Turns the names in a trace back into a run of a spec, and hands that run to the replay.

use super::file::{Trace, TraceStep, TraceValue};
use super::lasso::{Lasso, Run, Step};
use super::read::TraceText;
use super::replay::{self, Flaw, refute};
use crate::base::budget::{Budget, Stop};
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::Spec;
use crate::spec::clock::Clock;
use crate::spec::model::{Property, STRONG_WITH_TOKEN, StateId, Type};
use crate::system::claim::Claim;
use crate::system::{Mover, Process, System};
use crate::term::{SlotId, State, Value};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Why a trace is not a counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The trace asks a question that the spec cannot answer, such as an unknown property.
    BadInput(Error),
    /// The first step or reason that fails.
    Refuted(String),
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Refusal::BadInput(error) => error.fmt(f),
            Refusal::Refuted(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for Refusal {}

impl Trace {
    /// Checks from the definitions alone that this is a counterexample in `spec`.
    pub fn replay(&self, spec: &Spec) -> Result<(), Refusal> {
        self.replayed(spec).map(drop)
    }

    /// `spec` with the constants that the trace sets, and the formula that it has.
    pub(crate) fn spec_for(&self, spec: &Spec) -> Result<Spec, Error> {
        let spec = match &self.formula {
            Some(formula) => spec.with_formula(formula)?,
            None => spec.clone(),
        };
        self.constants.iter().try_fold(spec, |spec, (name, &value)| spec.define(name, value))
    }

    /// The property that it is about, with its own clock in place of the spec's.
    pub(crate) fn property_in(&self, spec: &Spec) -> Result<Property, Error> {
        let spec = &self.spec_for(spec)?;
        let property = Property::built_in(&self.property, &spec.model, self.n)
            .map_or_else(|| spec.property(&self.property).cloned(), Ok)?;
        let text = self.clock.as_deref().unwrap_or("steps");
        let clock = Clock::parse(text, "the trace's clock", &spec.model, &property)?;
        Ok(Property { clock, ..property })
    }

    pub(crate) fn replayed(&self, spec: &Spec) -> Result<Run, Refusal> {
        let run = self.resolved(spec, |take| {
            self.each_step().for_each(|step| take(&step));
            Ok(())
        })?;
        replay::check(&run, self.b, self.k)?;
        Ok(run)
    }

    /// The run that the trace names, which has yet to be checked. `list` hands over each step.
    fn resolved(
        &self,
        spec: &Spec,
        list: impl FnOnce(&mut dyn FnMut(&TraceStep)) -> Result<(), Error>,
    ) -> Result<Run, Refusal> {
        let property = self.property_in(spec).map_err(Refusal::BadInput)?;
        let spec = &self.spec_for(spec).map_err(Refusal::BadInput)?;
        limits::check_copies(self.n).map_err(Refusal::BadInput)?;
        // A lack of memory says nothing about the trace.
        let refusal = |stop: Stop| match stop {
            Stop::Memory => Refusal::BadInput(Error::new(stop.to_string())),
            _ => Refusal::Refuted(stop.to_string()),
        };
        let system = System::new(&spec.model, self.n, &Budget::ample()).map_err(refusal)?;
        if system.token.is_some() && !self.fairness.allows_token() {
            return Err(Refusal::Refuted(STRONG_WITH_TOKEN.to_owned()));
        }
        let named = named_copies(self, &system, &property)?;
        let reader = StepReader::new(self, &system)?;
        let (mut steps, mut flaw) = (Vec::new(), None);
        let mut take = |step: &TraceStep| match reader.read(step) {
            Ok(step) => steps.push(step),
            Err(why) => _ = flaw.get_or_insert_with(|| format!("step {}: {why}", steps.len())),
        };
        list(&mut take).map_err(Refusal::BadInput)?;
        if let Some(flaw) = flaw {
            return Err(Refusal::Refuted(flaw));
        }
        let pumps = self.pumps.iter().sorted().map(|&(start, end)| start..end).collect();
        let lasso = Lasso { steps, loop_start: self.loop_start, pumps };
        let claim = Claim::new(&system, self.fairness, &property, named, &Budget::ample());
        Ok(Run { claim: Arc::new(claim.map_err(refusal)?), lasso })
    }
}

/// A trace file that was turned into a run step by step, so that it never was a list of names.
pub struct Resolved {
    /// The trace without its steps.
    pub head: Trace,
    /// It has yet to be checked.
    pub run: Result<Run, Refusal>,
}

impl Resolved {
    pub fn new(text: &TraceText, spec: &Spec) -> Result<Self, Error> {
        // The steps may come before the fields that give them their meaning, so it takes two passes.
        let head = text.stream(&mut drop)?;
        let run = head.resolved(spec, |take| text.stream(&mut |step| take(&step)).map(drop));
        Ok(Self { head, run })
    }
}

impl From<Flaw> for Refusal {
    fn from(flaw: Flaw) -> Self {
        Self::Refuted(flaw.0)
    }
}

fn named_copies(trace: &Trace, system: &System, property: &Property) -> Result<Vec<Process>, Flaw> {
    if let Some(extra) = trace.indices.keys().find(|index| !property.indices.contains(index)) {
        refute!("the property has no index `{extra}`");
    }
    let mut named = Vec::new();
    for (position, index) in property.indices.iter().enumerate() {
        let literal = property.literals.as_ref().map(|copies| copies[position] + 1);
        let copy = trace.indices.get(index).copied().or(literal);
        let copy = copy.ok_or_else(|| format!("`indices` does not say which copy `{index}` is"))?;
        let members = system.members(property.templates[position]);
        if !(1..=members.len()).contains(&copy) || literal.is_some_and(|literal| literal != copy) {
            refute!("the index `{index}` cannot name copy {copy} of {}", members.len());
        }
        named.push(members.start + copy - 1);
    }
    if named.iter().all_unique() {
        Ok(named)
    } else {
        refute!("the indices must name distinct copies")
    }
}

struct StepReader<'a> {
    system: &'a System,
    processes: FxHashMap<String, Process>,
    /// The process in each column of `state`.
    columns: Vec<Process>,
    /// The first slot of the variable in each column of `values`.
    variables: Vec<SlotId>,
    states: Vec<FxHashMap<&'a str, StateId>>,
}

impl<'a> StepReader<'a> {
    fn new(trace: &Trace, system: &'a System) -> Result<Self, Flaw> {
        let processes = system.processes().map(|process| (system.name(process), process)).collect();
        let states = system
            .model
            .templates
            .iter()
            .map(|x| x.states.iter().map(String::as_str).zip(0..).collect());
        let mut reader = Self {
            system,
            processes,
            columns: Vec::new(),
            variables: variable_slots(trace, system)?,
            states: states.collect(),
        };
        reader.columns = trace.processes.iter().map(|name| reader.process(name)).try_collect()?;
        if reader.columns.len() != system.len() || !reader.columns.iter().all_unique() {
            let why = format!("`processes` must list each of the {} processes once", system.len());
            refute!("{}", system.model.at_size(system.n, why));
        }
        Ok(reader)
    }

    fn process(&self, name: &str) -> Result<Process, Flaw> {
        self.processes
            .get(name)
            .copied()
            .ok_or_else(|| format!("the system has no process {name:?}").into())
    }

    fn read(&self, step: &TraceStep) -> Result<Step, Flaw> {
        let system = self.system;
        if step.state.len() != system.len() {
            refute!("`state` has {} entries for {} processes", step.state.len(), system.len());
        }
        let mut state = vec![0; system.slots.len()];
        for (&process, name) in self.columns.iter().zip(&step.state) {
            let known = self.states[system.template_of(process)].get(&**name);
            state[process] =
                *known.ok_or_else(|| format!("{} has no state {name:?}", system.name(process)))?;
        }
        match (&step.token, system.token) {
            (Some(holder), Some(slot)) => state[slot] = self.process(holder)? as Value,
            (None, None) => {}
            (None, Some(_)) => refute!("`token` must name the holder"),
            (Some(_), None) => refute!("the system has no token"),
        }
        if step.values.len() != self.variables.len() {
            refute!(
                "`values` has {} entries for {} variables",
                step.values.len(),
                self.variables.len()
            );
        }
        for (&slot, value) in self.variables.iter().zip(&step.values) {
            set(system, &mut state, slot, value).ok_or_else(|| {
                let (name, value) = (system.variable_name(slot), serde_json::json!(value));
                format!("{value} is not a value of `{name}`")
            })?;
        }
        let mover = match &step.moves[..] {
            [] => Mover::Nobody,
            [one] => Mover::One(self.process(one)?),
            [sender, receiver] => {
                Mover::Pass { sender: self.process(sender)?, receiver: self.process(receiver)? }
            }
            _ => refute!("at most two processes move in a step"),
        };
        Ok(Step { state, mover })
    }
}

fn variable_slots(trace: &Trace, system: &System) -> Result<Vec<SlotId>, Flaw> {
    let mut slots: FxHashMap<String, SlotId> =
        system.shown().map(|slot| (system.variable_name(slot), slot)).collect();
    let take = |name: &Arc<str>| {
        slots.remove(&**name).ok_or_else(|| {
            format!("`variables` has {name:?} twice, or the system has no such variable")
        })
    };
    let columns = trace.variables.iter().map(take).try_collect()?;
    match slots.keys().min() {
        Some(missing) => refute!("`variables` lacks {missing:?}"),
        None => Ok(columns),
    }
}

/// `None` if the variable that starts at `slot` has no such value.
fn set(system: &System, state: &mut State, slot: SlotId, value: &TraceValue) -> Option<()> {
    let (first, items) = match (system.values(slot).room(), value) {
        (None, _) => (slot, std::slice::from_ref(value)),
        (Some(_), TraceValue::Queue(items)) if items.len() < system.cell(slot).len() => {
            state[slot] = items.len() as Value;
            (slot + 1, &items[..])
        }
        (Some(_), _) => return None,
    };
    for (slot, item) in (first..).zip(items) {
        state[slot] = value_in(system, slot, item)?;
    }
    Some(())
}

fn value_in(system: &System, slot: SlotId, value: &TraceValue) -> Option<Value> {
    let number = match (system.values(slot).item(), value) {
        (Type::Bool, TraceValue::Truth(truth)) => i64::from(*truth),
        (Type::Copy, TraceValue::Nobody) => 0,
        (Type::Copy | Type::Range(_), TraceValue::Number(number)) => *number,
        (Type::Enumeration(symbols), TraceValue::Name(name)) => {
            *symbols.iter().find(|&&symbol| system.model.symbols[symbol] == **name)? as i64
        }
        _ => return None,
    };
    let slot = &system.slots[slot];
    Value::try_from(number.checked_sub(slot.low)?).ok().filter(|&x| usize::from(x) < slot.size)
}
