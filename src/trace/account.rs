//! Where the steps of a wait go. Each step is charged to exactly one move, so the entries of an
//! [`Account`] add up to the wait.
//!
//! A step is charged to the next move of the process that is [due](super::due) in it. Under a clock
//! there is nothing to search for: each tick is charged to the move that ticks.

use super::due::{self, Root, advance};
use super::lasso::Run;
use crate::spec::model::StateId;
use crate::system::command::Command;
use crate::system::{Mover, Process, TransitionInstance};
use crate::term::Term;
use itertools::Itertools;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// The steps to account for, as positions in a lasso.
pub struct Stretch {
    pub steps: Vec<usize>,
    /// Whether they lead back to their first state, as a pump and the loop do.
    pub is_cycle: bool,
    /// The steps between the end of a pump and the end of the wait.
    pub sequel: Vec<usize>,
}

/// The rule by which an account charges.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// Each step goes to the next move of the process that is due.
    Due,
    /// Each tick of a clock goes to the move that ticks.
    Ticks,
    /// Nobody ever frees the waiter, so each step goes to the move that is made in it.
    Moves,
}

/// What the charges in one entry have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Heading {
    pub template: usize,
    /// The position among the transitions of that template.
    pub transition: usize,
    pub is_waiter: bool,
    /// False if the move was enabled, and was not made.
    pub is_made: bool,
    /// For a tick of another process: the waiter's state, and whether it can advance there.
    pub waiter: Option<(StateId, bool)>,
}

pub struct Entry {
    pub heading: Heading,
    pub processes: BTreeSet<Process>,
    /// The length of each *turn*: the consecutive steps that are charged to one move.
    pub turns: Vec<usize>,
    /// The last step of the first turn.
    pub example: usize,
}

impl Entry {
    pub fn amount(&self) -> usize {
        self.turns.iter().sum()
    }
}

pub struct Account {
    pub basis: Basis,
    /// The largest first.
    pub entries: Vec<Entry>,
    /// Whether some process takes a self loop in the middle of its turn.
    pub has_spins: bool,
}

/// The move to which one step is charged.
#[derive(Clone, Copy)]
struct Charge<'a> {
    at: usize,
    command: &'a Command,
    /// The step is the last of its turn.
    ends_turn: bool,
}

impl Account {
    /// `instances` are [those of the run](Run::instances). The wait is for `goal`, if that is a
    /// condition on one state. Unless it `counts_ticks`, each step counts.
    pub fn of(
        run: &Run,
        instances: &[Option<TransitionInstance>],
        stretch: &Stretch,
        (waiter, goal): (Option<Process>, Option<&Term>),
        counts_ticks: bool,
    ) -> Self {
        let system = &*run.claim.system;
        let made = |counts: &dyn Fn(usize, &Command) -> bool| {
            let charge = |&at: &usize| {
                let command = instances[at]?.commands().find(|command| counts(at, command))?;
                Some(Charge { at, command, ends_turn: true })
            };
            stretch.steps.iter().filter_map(charge).collect_vec()
        };
        let ticks = |at: usize, &Command { process, .. }: &Command| {
            let (from, to) = (run.lasso.steps[at].state[process], run.lasso.after(at)[process]);
            run.claim.ticks.part(system, (process, from, to))
        };
        let (basis, charges) = match counts_ticks {
            true => (Basis::Ticks, made(&ticks)),
            false => match to_those_due(run, instances, stretch, (waiter, goal)) {
                Some(charges) => (Basis::Due, charges),
                None => (Basis::Moves, made(&|_, _| true)),
            },
        };

        let mut entries = BTreeMap::new();
        for turn in charges.split_inclusive(|charge| charge.ends_turn) {
            let Charge { at, command, .. } = turn[turn.len() - 1];
            let (process, state) = (command.process, &run.lasso.steps[at].state);
            let bystander = waiter.filter(|&waiter| basis == Basis::Ticks && waiter != process);
            let heading = Heading {
                template: system.template_of(process),
                transition: command.transition,
                is_waiter: waiter == Some(process),
                is_made: instances[at]
                    .is_some_and(|instance| instance.commands().any(|x| std::ptr::eq(x, command))),
                waiter: bystander.map(|x| (state[x], advance(system, state, x).is_some())),
            };
            let entry = entries.entry(heading).or_insert_with(|| Entry {
                heading,
                processes: BTreeSet::new(),
                turns: Vec::new(),
                example: at,
            });
            entry.processes.insert(process);
            entry.turns.push(turn.len());
        }
        let entries = entries.into_values().sorted_by_cached_key(|entry| Reverse(entry.amount()));
        let spins = |&Charge { at, command, .. }: &Charge| {
            let step = &run.lasso.steps[at];
            step.mover == Mover::One(command.process) && step.state == *run.lasso.after(at)
        };
        Self { basis, entries: entries.collect(), has_spins: charges.iter().any(spins) }
    }

    /// The length of the stretch, in steps or in ticks.
    pub fn total(&self) -> usize {
        self.entries.iter().map(Entry::amount).sum()
    }
}

/// A charge for each step of the stretch, in whole turns; `None` if nothing ever frees the waiter.
fn to_those_due<'a>(
    run: &'a Run,
    instances: &[Option<TransitionInstance<'a>>],
    Stretch { steps, is_cycle, sequel }: &Stretch,
    (waiter, goal): (Option<Process>, Option<&Term>),
) -> Option<Vec<Charge<'a>>> {
    let (system, lasso) = (&*run.claim.system, &run.lasso);
    let second_lap = if *is_cycle { &steps[..] } else { &[] };
    let ahead = [steps, second_lap, sequel].concat();
    // What the waiter could do is beside the point if another process's move ends the wait.
    let last_movers = lasso.steps[*ahead.last()?].mover.processes();
    let is_endless = *is_cycle && sequel.is_empty();
    let root = match (waiter.filter(|waiter| is_endless || last_movers.contains(waiter)), goal) {
        (Some(waiter), _) => Root::Waiter(waiter),
        (None, Some(goal)) => Root::Goal(goal),
        (None, None) => Root::Waiter(*last_movers.first()?),
    };
    let due = due::in_each_step(run, &ahead, steps.len(), root)?;
    let charge = |(nth, (&at, &process)): (usize, (&usize, &Process))| {
        let state = &lasso.steps[at].state;
        let made = instances[at].filter(|x| x.first.process == process && state != lasso.after(at));
        let command = made.or_else(|| advance(system, state, process))?.first;
        Some(Charge {
            at,
            command,
            ends_turn: made.is_some() || due[(nth + 1) % due.len()] != process,
        })
    };
    let mut charges: Vec<Charge> =
        steps.iter().zip(&due).enumerate().map(charge).collect::<Option<_>>()?;
    // In a cycle, a turn may go on from the last step into the first.
    if let Some(last) = charges.iter().rposition(|charge| charge.ends_turn).filter(|_| *is_cycle) {
        charges.rotate_left(last + 1);
    }
    Some(charges)
}
