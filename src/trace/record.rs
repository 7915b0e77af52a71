//! Writes down a run as a trace.

use super::file::{FORMAT, Trace, TraceStep, TraceValue};
use super::lasso::{Run, Step};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::spec::model::{Property, StateId, Type};
use crate::system::Process;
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
