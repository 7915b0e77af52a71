//! One instance of a spec: the system at a fixed n, as slots and guarded commands.
//!
//! This is the one definition of a step, of *blocked* and of *progress*. The replay of a trace
//! interprets it directly, and the engines search a [machine](crate::machine) that is made from it.

mod access;
pub mod bindings;
pub mod claim;
pub mod clock;
pub mod command;
pub mod cycles;
mod declare;
pub mod extent;
pub mod facts;
pub mod fault;
pub mod ground;
pub mod layout;
pub mod likeness;
mod quantify;
pub mod queue;
mod spell;
mod switches;
pub mod topology;
pub mod undefined;

use crate::base::budget::{Budget, Stop, Work};
use crate::spec::model::{Action, Demand, Fairness, Model};
pub use crate::term::State;
use crate::term::Term;
use command::Command;
use fault::Hazard;
use ground::{Assignment, Grounder, World};
use itertools::Itertools;
use layout::Layout;
use std::sync::Arc;
use topology::Graph;

/// The number of a process, from 0. The single processes come first, then the copies. It is also
/// the slot of the process's control state.
pub type Process = usize;

/// Who takes part in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

    /// The process that starts the step.
    pub fn starter(self) -> Option<Process> {
        match self {
            Mover::Nobody => None,
            Mover::One(process) | Mover::Pass { sender: process, .. } => Some(process),
        }
    }

    pub fn renamed(self, rename: impl Fn(Process) -> Process) -> Self {
        match self {
            Mover::Nobody => self,
            Mover::One(process) => Mover::One(rename(process)),
            Mover::Pass { sender, receiver } => {
                Mover::Pass { sender: rename(sender), receiver: rename(receiver) }
            }
        }
    }
}

/// A transition with its process and its choices filled in: a command alone, or a send together with a receive.
#[derive(Clone, Copy, Debug)]
pub struct TransitionInstance<'a> {
    pub first: &'a Command,
    pub second: Option<&'a Command>,
}

impl<'a> TransitionInstance<'a> {
    pub fn commands(self) -> impl Iterator<Item = &'a Command> {
        std::iter::once(self.first).chain(self.second)
    }

    pub fn mover(self) -> Mover {
        match self.second {
            None => Mover::One(self.first.process),
            Some(second) => Mover::Pass { sender: self.first.process, receiver: second.process },
        }
    }

    pub fn guard(self) -> Term {
        Term::and(self.commands().map(Command::is_open))
    }

    pub fn updates(self) -> impl Iterator<Item = &'a Assignment> {
        self.commands().flat_map(|command| &command.updates).map(|(assignment, _)| assignment)
    }

    /// The state that it leads to from one that is not faulty, if its guard passes there.
    pub fn take(self, state: &State) -> Option<State> {
        self.commands()
            .all(|x| x.ready.holds(state) && x.guard.holds(state))
            .then(|| ground::assign(self.updates(), state))
    }
}

/// The slots and the steps of one instance. It depends on no property and no fairness mode.
#[derive(Debug)]
pub struct System {
    layout: Layout,
    /// Who can send the token to whom.
    pub graph: Option<Graph>,
    /// For each process, its transitions with every choice made.
    pub commands: Vec<Vec<Command>>,
    /// For each process, whether it can start a step. One that cannot is *blocked*.
    pub enabled: Vec<Term>,
    /// For each process, what can go wrong in the steps that it starts.
    pub hazards: Vec<Vec<Hazard>>,
    /// The states in which some step would run into a fault. No run passes through one.
    pub faulty: Term,
}

impl std::ops::Deref for System {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.layout
    }
}

impl System {
    pub fn new(model: &Arc<Model>, n: usize, budget: &Budget) -> Result<Arc<Self>, Stop> {
        let graph = model.topology.as_ref().map(|topology| Graph::of(topology, n));
        Self::on(Layout::new(model, n)?, graph, budget)
    }

    /// The system with this layout, in which the token moves along `graph`.
    pub fn on(layout: Layout, graph: Option<Graph>, budget: &Budget) -> Result<Arc<Self>, Stop> {
        let commands = ground_commands(&layout, budget)?;
        let mut system = Self {
            layout,
            graph,
            commands,
            enabled: Vec::new(),
            hazards: Vec::new(),
            faulty: Term::truth(false),
        };
        let can = |process: Process, action: Action| {
            Term::or(system.commands_of(process, action).map(Command::is_open))
        };
        let listens = system.processes().map(|process| can(process, Action::Receive)).collect_vec();
        let can_start = |process: Process| {
            let heard = Term::or(system.partners(process).iter().map(|&to| listens[to].clone()));
            Term::or([
                can(process, Action::Internal),
                Term::and([can(process, Action::Send), heard]),
            ])
        };
        system.enabled = system.processes().map(can_start).collect();
        let hazards = |process| system.hazards_of(process, budget);
        system.hazards = system.processes().map(hazards).try_collect()?;
        system.faulty = Term::or(system.processes().map(|process| system.runs_into_fault(process)));
        Ok(Arc::new(system))
    }

    fn commands_of(&self, process: Process, action: Action) -> impl Iterator<Item = &Command> {
        self.commands[process].iter().filter(move |command| command.action == action)
    }

    fn partners(&self, process: Process) -> &[Process] {
        self.graph.as_ref().map_or(&[], |graph| &graph.successors[process])
    }

    fn hazards_of(&self, process: Process, budget: &Budget) -> Result<Vec<Hazard>, Stop> {
        const WORK_PER_HAZARD: Work = 300;
        let is_harmless = |transition: &crate::spec::model::Transition| {
            transition.updates.is_empty() && facts::is_papers_guard(&self.model, transition)
        };
        if self.template(process).transitions.iter().all(is_harmless) {
            return Ok(Vec::new());
        }
        let of_way = |instance: TransitionInstance| {
            let found = command::hazards(&instance.commands().collect_vec());
            budget.spend((found.len() as Work + 1) * WORK_PER_HAZARD).map(|()| found)
        };
        self.instances(process).map(of_way).flatten_ok().collect()
    }

    pub fn runs_into_fault(&self, process: Process) -> Term {
        Term::or(self.hazards[process].iter().map(|hazard| hazard.happens.clone()))
    }

    /// The ways in which `mover` takes a step.
    pub fn instances_of(&self, mover: Mover) -> Vec<TransitionInstance<'_>> {
        match mover {
            Mover::One(process) => {
                let alone = self.commands_of(process, Action::Internal);
                alone.map(|first| TransitionInstance { first, second: None }).collect()
            }
            Mover::Pass { sender, receiver } if self.partners(sender).contains(&receiver) => {
                self.passes(sender, receiver).collect()
            }
            Mover::Pass { .. } | Mover::Nobody => Vec::new(),
        }
    }

    fn passes(
        &self,
        sender: Process,
        receiver: Process,
    ) -> impl Iterator<Item = TransitionInstance<'_>> {
        self.commands_of(sender, Action::Send).flat_map(move |first| {
            self.commands_of(receiver, Action::Receive)
                .map(move |x| TransitionInstance { first, second: Some(x) })
        })
    }

    /// The ways in which `process` starts a step.
    pub fn instances(&self, process: Process) -> impl Iterator<Item = TransitionInstance<'_>> {
        let passes = self.partners(process).iter().flat_map(move |&to| self.passes(process, to));
        self.instances_of(Mover::One(process)).into_iter().chain(passes)
    }

    /// The states in which no process can start a step.
    pub fn stuck(&self) -> Term {
        Term::and(self.enabled.iter().map(|enabled| !enabled))
    }

    pub fn is_final(&self, process: Process) -> Term {
        let template = self.template(process);
        let finals = template.is_final.iter().positions(|&is_final| is_final);
        Term::or(finals.map(|state| self.slots[process].read(process).is(state as i64)))
    }

    /// The states in which `process` counts as progressing without moving: under a weak mode, those
    /// in which it is blocked.
    pub fn excused(&self, process: Process, fairness: Fairness) -> Term {
        if fairness.is_weak() { !&self.enabled[process] } else { Term::truth(false) }
    }

    /// The states that oblige `process` to progress: if a run visits them infinitely often, it must
    /// progress infinitely often.
    pub fn demanded(&self, process: Process, fairness: Fairness) -> Term {
        demanded(fairness, &self.enabled[process])
    }
}

/// [`System::demanded`], given the states in which the process is `enabled`.
pub fn demanded(fairness: Fairness, enabled: &Term) -> Term {
    match fairness.demand() {
        Demand::Never => Term::truth(false),
        Demand::IfEnabled => enabled.clone(),
        Demand::Always => Term::truth(true),
    }
}

impl Layout {
    /// The process for which a step counts as progress. Where the mode measures progress by the
    /// token, that is the receiver of a pass; otherwise it is the process that starts the step.
    pub fn credited(&self, mover: Mover, fairness: Fairness) -> Option<Process> {
        match mover {
            _ if fairness.is_weak() || self.token.is_none() => mover.starter(),
            Mover::Pass { receiver, .. } => Some(receiver),
            Mover::One(_) | Mover::Nobody => None,
        }
    }
}

fn ground_commands(layout: &Layout, budget: &Budget) -> Result<Vec<Vec<Command>>, Stop> {
    /// A command costs as much as this many parts of an expression.
    const PARTS_PER_COMMAND: usize = 5;
    let of_process = |grounder: &mut Grounder, process: Process| {
        let mut commands = Vec::new();
        for (nth, transition) in layout.template(process).transitions.iter().enumerate() {
            grounder.mover = Some((process, transition.from));
            let options =
                transition.choices.iter().map(|x| grounder.members(&x.domain).map(|x| x.0));
            for choices in options.collect_vec().into_iter().multi_cartesian_product() {
                if !grounder.proceeds(PARTS_PER_COMMAND) {
                    return commands;
                }
                commands.extend(Command::new(grounder, process, (nth, transition), choices));
            }
        }
        commands
    };
    Grounder::within(layout, &World::concrete(layout), budget, |grounder| {
        layout.processes().map(|process| of_process(grounder, process)).collect()
    })
}
