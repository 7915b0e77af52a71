//! Where the steps of a wait go. Each step is charged to exactly one move, so the entries of an
//! [`Account`] add up to the wait.
//!
//! A process *can advance* if it has an enabled move that changes the state. One that can only spin
//! on a self loop waits just as a blocked one does.
//!
//! A step is charged to the waiter if it can advance. The other steps are charged along the
//! *critical path*, which is read backwards from the step that frees the waiter: the process that
//! moves in that step is charged for as long as it could have advanced, then the process whose move
//! freed that one, and so on.
//!
//! Under a clock there is nothing to search for: each tick is charged to the move that ticks.

use super::lasso::Run;
use crate::spec::model::StateId;
use crate::system::command::Command;
use crate::system::{Mover, Process, State, System, TransitionInstance};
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
    CriticalPath,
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
    /// `instances` are [those of the run](Run::instances). Unless it `counts_ticks`, each step counts.
    pub fn of(
        run: &Run,
        instances: &[Option<TransitionInstance>],
        stretch: &Stretch,
        waiter: Option<Process>,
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
            false => match along_critical_path(run, instances, stretch, waiter) {
                Some(charges) => (Basis::CriticalPath, charges),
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

/// The first move that `process` can start in `state` and that changes the state.
pub fn advance<'a>(
    system: &'a System,
    state: &State,
    process: Process,
) -> Option<TransitionInstance<'a>> {
    let is_enabled = |instance: &TransitionInstance| {
        instance.commands().all(|x| x.ready.holds(state) && x.guard.holds(state))
    };
    let changes = |instance: &TransitionInstance| {
        instance
            .updates()
            .any(|x| x.when.holds(state) && x.value.value(state) != i64::from(state[x.slot]))
    };
    system.instances(process).find(|instance| is_enabled(instance) && changes(instance))
}

/// A charge for each step of the stretch; `None` if nothing ever frees the waiter.
fn along_critical_path<'a>(
    run: &'a Run,
    instances: &[Option<TransitionInstance<'a>>],
    Stretch { steps, is_cycle, sequel }: &Stretch,
    waiter: Option<Process>,
) -> Option<Vec<Charge<'a>>> {
    let (system, lasso) = (&*run.claim.system, &run.lasso);
    if *is_cycle && let Some(waiter) = waiter {
        let can_advance = |&at: &usize| advance(system, &lasso.steps[at].state, waiter).is_some();
        if let Some(any) = steps.iter().position(can_advance) {
            // A cycle has no last step, so it is read back from the end of one of the waiter's turns.
            let ends_turn = |&at: &usize| {
                let moves = lasso.steps[at].mover.starter() == Some(waiter);
                let goes_on = advance(system, lasso.after(at), waiter).is_some();
                can_advance(&at)
                    && (!goes_on || (moves && lasso.steps[at].state != *lasso.after(at)))
            };
            let mut steps = steps.clone();
            let last = steps.iter().position(ends_turn).unwrap_or(any);
            steps.rotate_left(last + 1);
            return read_backwards(run, instances, &steps, Some(waiter));
        }
    }
    if *is_cycle && sequel.is_empty() {
        return None;
    }
    let whole = [&steps[..], sequel].concat();
    // What the waiter could do is beside the point if another process's move ends the wait.
    let last_movers = lasso.steps[*whole.last()?].mover.processes();
    let mut charges =
        read_backwards(run, instances, &whole, waiter.filter(|x| last_movers.contains(x)))?;
    charges.truncate(steps.len());
    Some(charges)
}

/// Charges `steps`, in the last of which the waiter can advance, or else the state changes.
fn read_backwards<'a>(
    run: &'a Run,
    instances: &[Option<TransitionInstance<'a>>],
    steps: &[usize],
    waiter: Option<Process>,
) -> Option<Vec<Charge<'a>>> {
    let system = &*run.claim.system;
    let mut charges: Vec<Charge> = Vec::with_capacity(steps.len());
    for &at in steps.iter().rev() {
        let step = &run.lasso.steps[at];
        let made = instances[at]
            .filter(|_| step.state != *run.lasso.after(at))
            .map(|instance| instance.first);
        let next = charges.last().map(|charge| charge.command);
        // The receiver of the token has waited for the sender, whatever else it could have done.
        let receives =
            |process| matches!(step.mover, Mover::Pass { receiver, .. } if receiver == process);
        let candidates = waiter.into_iter().chain(next.map(|command| command.process));
        let enabled = candidates
            .filter(|&process| !receives(process))
            .find_map(|process| advance(system, &step.state, process));
        let due = enabled.map(|instance| instance.first).or(made)?;
        let is_dues = |command: &&Command| command.process == due.process;
        charges.push(match (made.filter(is_dues), next.filter(is_dues)) {
            (Some(command), _) => Charge { at, command, ends_turn: true },
            (None, Some(command)) => Charge { at, command, ends_turn: false },
            (None, None) => Charge { at, command: due, ends_turn: true },
        });
    }
    charges.reverse();
    Some(charges)
}
