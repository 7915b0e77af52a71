//! Turns the names in a trace back into a run of a spec, and hands that run to the replay.

use super::file::{Trace, TraceStep};
use super::lasso::{Lasso, Run, Step};
use super::replay;
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::Spec;
use crate::spec::model::{Fairness, Property, STRONG_WITH_TOKEN, StateId};
use crate::system::claim::Claim;
use crate::system::{Mover, Process, State, System};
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

    pub(crate) fn replayed(&self, spec: &Spec) -> Result<Run, Refusal> {
        let built_in = Property::deadlock_free();
        let property = if self.property == built_in.name {
            Ok(&built_in)
        } else {
            spec.property(&self.property)
        };
        let property = property.map_err(Refusal::BadInput)?;
        limits::check_copies(self.n).map_err(Refusal::BadInput)?;
        let run = resolve(self, spec, property).map_err(Refusal::Refuted)?;
        replay::check(&run, self.b, self.k).map_err(Refusal::Refuted)?;
        Ok(run)
    }
}

fn resolve(trace: &Trace, spec: &Spec, property: &Property) -> Result<Run, String> {
    System::check_size(&spec.model, trace.n).map_err(|error| error.message().to_owned())?;
    let system = System::new(&spec.model, trace.n);
    if system.graph.is_some() && trace.fairness == Fairness::Strong {
        return Err(STRONG_WITH_TOKEN.to_owned());
    }
    let named = named_copies(trace, &system, property)?;
    let reader = StepReader::new(trace, &system)?;
    let read = |(at, step)| reader.read(step).map_err(|why| format!("step {at}: {why}"));
    let lasso = Lasso {
        steps: trace.steps.iter().enumerate().map(read).try_collect()?,
        loop_start: trace.loop_start,
        pumps: trace.pumps.iter().sorted().map(|&(start, end)| start..end).collect(),
    };
    Ok(Run {
        claim: Arc::new(Claim::new(&system, trace.fairness, &property.formula, named)),
        lasso,
    })
}

fn named_copies(
    trace: &Trace,
    system: &System,
    property: &Property,
) -> Result<Vec<Process>, String> {
    if let Some(extra) = trace.indices.keys().find(|index| !property.indices.contains(index)) {
        return Err(format!("the property has no index `{extra}`"));
    }
    let mut named = Vec::new();
    for (position, index) in property.indices.iter().enumerate() {
        let literal = property.literals.as_ref().map(|copies| copies[position] + 1);
        let copy = trace.indices.get(index).copied().or(literal);
        let copy = copy.ok_or_else(|| format!("`indices` does not say which copy `{index}` is"))?;
        if !(1..=system.n).contains(&copy) || literal.is_some_and(|literal| literal != copy) {
            return Err(format!("the index `{index}` cannot name copy {copy} of {}", system.n));
        }
        named.push(system.model.singles() + copy - 1);
    }
    if named.iter().all_unique() {
        Ok(named)
    } else {
        Err("the indices must name distinct copies".to_owned())
    }
}

struct StepReader<'a> {
    system: &'a System,
    processes: FxHashMap<String, Process>,
    /// The process in each column of `state`.
    columns: Vec<Process>,
    states: Vec<FxHashMap<&'a str, StateId>>,
}

impl<'a> StepReader<'a> {
    fn new(trace: &Trace, system: &'a System) -> Result<Self, String> {
        let processes = system.processes().map(|process| (system.name(process), process)).collect();
        let states = system
            .model
            .templates
            .iter()
            .map(|x| x.states.iter().map(String::as_str).zip(0..).collect());
        let mut reader = Self { system, processes, columns: Vec::new(), states: states.collect() };
        reader.columns = trace.processes.iter().map(|name| reader.process(name)).try_collect()?;
        if reader.columns.len() != system.len() || !reader.columns.iter().all_unique() {
            return Err(format!(
                "`processes` must list each of the {} processes at n = {} once",
                system.len(),
                system.n
            ));
        }
        Ok(reader)
    }

    fn process(&self, name: &str) -> Result<Process, String> {
        self.processes
            .get(name)
            .copied()
            .ok_or_else(|| format!("the system has no process {name:?}"))
    }

    fn read(&self, step: &TraceStep) -> Result<Step, String> {
        let system = self.system;
        if step.state.len() != system.len() {
            return Err(format!(
                "`state` has {} entries for {} processes",
                step.state.len(),
                system.len()
            ));
        }
        let mut local = vec![0; system.len()];
        for (&process, name) in self.columns.iter().zip(&step.state) {
            let known = self.states[process.min(system.model.singles())].get(&**name);
            local[process] =
                *known.ok_or_else(|| format!("{} has no state {name:?}", system.name(process)))?;
        }
        let token = match (&step.token, &system.graph) {
            (Some(holder), Some(_)) => Some(self.process(holder)?),
            (None, None) => None,
            (None, Some(_)) => return Err("`token` must name the holder".to_owned()),
            (Some(_), None) => return Err("the system has no token".to_owned()),
        };
        let mover = match &step.moves[..] {
            [] => Mover::Nobody,
            [one] => Mover::One(self.process(one)?),
            [sender, receiver] => {
                Mover::Pass { sender: self.process(sender)?, receiver: self.process(receiver)? }
            }
            _ => return Err("at most two processes move in a step".to_owned()),
        };
        Ok(Step { state: State { local, token }, mover })
    }
}
