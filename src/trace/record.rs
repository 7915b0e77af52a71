//! Writes down a run as a trace.

use super::file::{FORMAT, Trace, TraceStep, TraceValue};
use super::lasso::Run;
use super::lines::Lines;
use super::narrate::choices;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::spec::model::{Property, StateId, Type};
use crate::system::{Process, System};
use crate::term::{SlotId, State};
use itertools::Itertools;
use serde::{Serialize, Serializer};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// The steps of a trace in the form of a run, which takes 2 bytes for a value where a list of
/// [`TraceStep`]s takes 24. They get their names one at a time, when they are asked for.
#[derive(Clone)]
pub struct Unlisted(Arc<Run>);

impl Serialize for Unlisted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(steps_of(&self.0))
    }
}

impl PartialEq for Unlisted {
    fn eq(&self, other: &Self) -> bool {
        steps_of(&self.0).eq(steps_of(&other.0))
    }
}

impl Eq for Unlisted {}

impl fmt::Debug for Unlisted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(steps_of(&self.0)).finish()
    }
}

impl Trace {
    /// Fills in [`Trace::steps`], where that was left empty to save memory.
    pub(crate) fn list_steps(&mut self) {
        if let Some(Unlisted(run)) = self.unlisted.take() {
            self.steps = steps_of(&run).collect();
        }
    }

    /// The stem and then the loop, even where [`Trace::steps`] was left empty.
    pub(crate) fn each_step(&self) -> impl Iterator<Item = Cow<'_, TraceStep>> {
        let unlisted = self.unlisted.iter().flat_map(|unlisted| steps_of(&unlisted.0));
        self.steps.iter().map(Cow::Borrowed).chain(unlisted.map(Cow::Owned))
    }

    pub(crate) fn of(
        run: &Run,
        property: &Property,
        b: Option<FairnessBound>,
        k: Option<PromptBound>,
    ) -> Self {
        Self::within(u64::MAX, run, property, b, k)
    }

    /// [`Trace::of`] in a process that may take `max_bytes` of memory. If the list of steps would take
    /// too much of that, it is left empty, and the trace keeps the run.
    pub(crate) fn within(
        max_bytes: u64,
        run: &Run,
        property: &Property,
        b: Option<FairnessBound>,
        k: Option<PromptBound>,
    ) -> Self {
        /// An answer can hold two traces, and a third while it replaces one.
        const SHARE_OF_MEMORY: u64 = 4;
        let is_listed = listed_bytes(run) <= max_bytes / SHARE_OF_MEMORY;
        let (claim, system) = (&run.claim, &run.claim.system);
        let numbers = claim.named.iter().filter_map(|&process| system.number(process));
        Self {
            format: FORMAT,
            property: property.name.clone(),
            formula: system.model.formula_of(property).map(str::to_owned),
            fairness: claim.fairness,
            n: system.n,
            b,
            k,
            indices: property.indices.iter().cloned().zip(numbers).collect(),
            steps: if is_listed { steps_of(run).collect() } else { Vec::new() },
            unlisted: (!is_listed).then(|| Unlisted(Arc::new(run.clone()))),
            processes: process_names(system),
            variables: system.shown().map(|slot| system.variable_name(slot).into()).collect(),
            constants: system.model.defined.clone(),
            loop_start: run.lasso.loop_start,
            pumps: run.lasso.pumps.iter().map(|pump| (pump.start, pump.end)).collect(),
            clock: property.clock_name(&system.model),
            minimal: false,
        }
    }
}

/// About as much as the list of steps takes, with every queue full.
fn listed_bytes(run: &Run) -> u64 {
    /// The allocator's share of the lists in a step, and the short ones among them.
    const SMALL_LISTS: usize = 100;
    let system = &run.claim.system;
    let names = system.len() * size_of::<Arc<str>>();
    let values = system.variables().len() * size_of::<TraceValue>();
    run.lasso.len() as u64 * (size_of::<TraceStep>() + SMALL_LISTS + names + values) as u64
}

fn process_names(system: &System) -> Vec<Arc<str>> {
    system.processes().map(|process| system.name(process).into()).collect()
}

/// The steps by name. They share one copy of each name.
fn steps_of(run: &Run) -> impl Iterator<Item = TraceStep> {
    let system = &*run.claim.system;
    let shared = |names: &[String]| names.iter().map(|name| Arc::from(name.as_str())).collect_vec();
    let states = system.model.templates.iter().map(|x| shared(&x.states)).collect_vec();
    let (processes, symbols) = (process_names(system), shared(&system.model.symbols));
    let (lines, variables) = (Lines::new(&system.model), system.shown().collect_vec());
    run.lasso.steps.iter().enumerate().map(move |(at, step)| {
        let state_name = |(process, &local): (Process, &StateId)| {
            Arc::clone(&states[system.template_of(process)][usize::from(local)])
        };
        let name = |process: Process| Arc::clone(&processes[process]);
        let instance = run.instance(at);
        let commands = instance.iter().flat_map(|instance| instance.commands());
        TraceStep {
            state: step.state[..system.len()].iter().enumerate().map(state_name).collect(),
            moves: step.mover.processes().into_iter().map(name).collect(),
            token: system.holder(&step.state).map(name),
            values: variables.iter().map(|&x| value(system, &symbols, &step.state, x)).collect(),
            lines: Some(commands.map(|command| lines.of(command.source(system))).collect()),
            choices: instance.into_iter().flat_map(|instance| choices(system, instance)).collect(),
        }
    })
}

/// Of the variable that starts at `slot`. `symbols` are the names of the enumerations.
fn value(system: &System, symbols: &[Arc<str>], state: &State, slot: SlotId) -> TraceValue {
    let item = |slot: SlotId| match (system.values(slot).item(), system.number_in(state, slot)) {
        (Type::Bool, number) => TraceValue::Truth(number != 0),
        (Type::Copy, 0) => TraceValue::Nobody,
        (Type::Enumeration(_), number) => TraceValue::Name(Arc::clone(&symbols[number as usize])),
        (_, number) => TraceValue::Number(number),
    };
    match system.items(state, slot) {
        Some(items) => TraceValue::Queue(items.map(item).collect()),
        None => item(slot),
    }
}
