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
use std::sync::Arc;

impl Trace {
    pub(crate) fn of(
        run: &Run,
        property: &Property,
        b: Option<FairnessBound>,
        k: Option<PromptBound>,
    ) -> Self {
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
            steps: steps_of(run).collect(),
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
