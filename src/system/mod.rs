//! One instance of a spec: its processes, states and steps. This is the definition of a run.

pub mod claim;
pub mod cycles;
pub mod topology;

use crate::base::error::Error;
use crate::base::limits;
use crate::spec::expr::Quantifier;
use crate::spec::model::{Action, Model, StateId, Template, Transition};
use std::ops::Range;
use std::sync::Arc;
use topology::Graph;

/// The single processes come first, then the copies.
pub type Process = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub local: Vec<StateId>,
    pub token: Option<Process>,
}

/// Who takes part in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mover {
    /// A deadlocked run repeats its last state.
    Nobody,
    One(Process),
    Pass {
        sender: Process,
        receiver: Process,
    },
}

impl Mover {
    pub fn processes(self) -> Vec<Process> {
        match self {
            Mover::Nobody => Vec::new(),
            Mover::One(process) => vec![process],
            Mover::Pass { sender, receiver } => vec![sender, receiver],
        }
    }
}

/// How many processes are in each place: all that a guard can see.
#[derive(Clone, Debug, Default)]
pub struct Census {
    pub counts: Vec<u32>,
    pub total: u32,
}

impl Census {
    /// Whether `guard` lets a process move that is itself counted in the place `own`.
    pub fn passes(&self, (quantifier, places): (Quantifier, &[usize]), own: usize) -> bool {
        let others = |&place: &usize| self.counts[place] - u32::from(place == own);
        let inside: u32 = places.iter().map(others).sum();
        match quantifier {
            Quantifier::Some => inside > 0,
            Quantifier::None => inside == 0,
            _ => inside + 1 == self.total,
        }
    }
}

#[derive(Debug)]
pub struct System {
    pub model: Arc<Model>,
    pub n: usize,
    /// Who can send the token to whom.
    pub graph: Option<Graph>,
}

impl System {
    /// Refuses an `n` for which the spec describes no system.
    pub fn check_size(model: &Model, n: usize) -> Result<(), Error> {
        limits::check_copies(n)?;
        Err(Error::new(match model.fixed_size() {
            Some(nodes) if nodes != n => {
                format!("n = {n} does not fit the graph, which fixes n = {nodes}")
            }
            _ if n < 2 && model.topology.is_some() => {
                "n must be at least 2 in a token-passing system".to_owned()
            }
            _ if n == 0 => "n must be at least 1".to_owned(),
            _ => return Ok(()),
        }))
    }

    pub fn new(model: &Arc<Model>, n: usize) -> Arc<Self> {
        let graph = model.topology.as_ref().map(|topology| Graph::of(topology, n));
        Arc::new(Self { model: Arc::clone(model), n, graph })
    }

    pub fn len(&self) -> usize {
        self.model.singles() + self.n
    }

    pub fn processes(&self) -> Range<Process> {
        0..self.len()
    }

    pub fn copies(&self) -> Range<Process> {
        self.model.singles()..self.len()
    }

    pub fn template(&self, process: Process) -> &Template {
        &self.model.templates[process.min(self.model.singles())]
    }

    pub fn name(&self, process: Process) -> String {
        let name = &self.template(process).name;
        match process.checked_sub(self.model.singles()) {
            Some(copy) => format!("{name}[{}]", copy + 1),
            None => name.clone(),
        }
    }

    /// The process that makes progress in a step.
    pub fn progressing(&self, mover: Mover) -> Option<Process> {
        match mover {
            Mover::One(process) if self.graph.is_none() => Some(process),
            Mover::Pass { receiver, .. } => Some(receiver),
            _ => None,
        }
    }

    pub fn census(&self, state: &State) -> Census {
        let mut counts = vec![0; self.model.places()];
        for (process, &local) in state.local.iter().enumerate() {
            counts[self.template(process).place(local)] += 1;
        }
        Census { counts, total: self.len() as u32 }
    }

    /// The transitions with this action that `process` may take, as far as it alone is concerned.
    pub fn options<'a>(
        &'a self,
        state: &State,
        census: &'a Census,
        process: Process,
        action: Action,
    ) -> impl Iterator<Item = &'a Transition> + use<'a> {
        let (template, local) = (self.template(process), state.local[process]);
        let has_token = state.token == Some(process);
        template.leaving(local).iter().filter(move |transition| {
            transition.action == action
                && transition.suits(has_token)
                && transition
                    .state_guards()
                    .all(|guard| census.passes(guard, template.place(local)))
        })
    }

    /// The processes that can start a step.
    pub fn enabled(&self, state: &State) -> Vec<Process> {
        let census = self.census(state);
        let can = |process, action| self.options(state, &census, process, action).next().is_some();
        let can_pass = |sender: Process| {
            let mut receivers = self.graph.iter().flat_map(|graph| &graph.successors[sender]);
            can(sender, Action::Send) && receivers.any(|&receiver| can(receiver, Action::Receive))
        };
        self.processes()
            .filter(|&process| can(process, Action::Internal) || can_pass(process))
            .collect()
    }
}
