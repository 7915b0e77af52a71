//! Why a waiter that keeps moving gets no further: the transition that would lead it out of its
//! retry loop, and that it does not take.

use super::account::Stretch;
use super::lasso::Run;
use super::reads::deciding;
use crate::base::paths::distances;
use crate::spec::model::{Action, StateId};
use crate::system::command::Command;
use crate::system::{Process, TransitionInstance};
use crate::term::{SlotId, Term};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// A step in which the waiter passes by a transition that leads nearer to what it waits for.
#[derive(Clone, Copy)]
pub struct Miss {
    pub at: usize,
    /// That transition, and the one taken, as positions among those of the waiter's template.
    pub missed: usize,
    pub taken: usize,
    /// If so, the waiter goes round by its own choice. Otherwise another process makes the guard fail.
    pub is_enabled: bool,
}

/// The miss that sends the waiter round most often in the stretch, and how often it does. The wait
/// for `wanted` began at the position `start`; `instances` are [those of the run](Run::instances).
pub fn most_frequent(
    run: &Run,
    instances: &[Option<TransitionInstance>],
    stretch: &Stretch,
    waiter: Process,
    (start, wanted): (usize, &Term),
) -> Option<(Miss, usize)> {
    let template = run.claim.system.template(waiter);
    let judge = Judge::new(run, instances, waiter, (start, wanted));
    let own = |&at: &usize| Some((at, instances[at]?.commands().find(|x| x.process == waiter)?));
    // The waiter's moves so far, without the cycles that they have closed.
    let mut path: Vec<(usize, &Command)> = Vec::new();
    let mut tally: BTreeMap<(usize, bool), (Miss, usize)> = BTreeMap::new();
    for (at, command) in stretch.steps.iter().filter_map(own) {
        let source = |command: &Command| template.transitions[command.transition].from;
        let target = template.transitions[command.transition].to;
        path.push((at, command));
        let Some(first) = path.iter().position(|x| source(x.1) == target) else { continue };
        // Of the misses in a cycle, the one furthest into the attempt undoes the most.
        let misses =
            path.drain(first..).filter_map(|(at, x)| Some((judge.miss(at, x)?, source(x))));
        let depth = |state: StateId| judge.from_start[usize::from(state)];
        if let Some((miss, _)) = misses.max_by_key(|(miss, from)| (!miss.is_enabled, depth(*from)))
        {
            tally.entry((miss.missed, miss.is_enabled)).or_insert((miss, 0)).1 += 1;
        }
    }
    tally.into_values().max_by_key(|(miss, times)| (*times, !miss.is_enabled))
}

struct Judge<'a> {
    run: &'a Run,
    waiter: Process,
    /// For each of the waiter's states, the fewest transitions from the one in which it began to
    /// wait, and to one in which the wait is over. Guards are ignored.
    from_start: Vec<Option<u32>>,
    to_goal: Vec<Option<u32>>,
    /// The slots that some other process assigns in the run.
    contested: FxHashSet<SlotId>,
}

impl<'a> Judge<'a> {
    fn new(
        run: &'a Run,
        instances: &[Option<TransitionInstance>],
        waiter: Process,
        (start, wanted): (usize, &Term),
    ) -> Self {
        let system = &run.claim.system;
        let (template, mut state) = (system.template(waiter), run.lasso.steps[start].state.clone());
        let states = template.states.len();
        let from_start = distances(states, [state[waiter].into()], |x| template.successors(x));
        let goals = template.state_ids().filter(|&local| {
            state[waiter] = local;
            wanted.holds(&state)
        });
        let links = template.transitions.iter().map(|x| (usize::from(x.to), usize::from(x.from)));
        let sources = links.into_group_map();
        let to_goal = distances(states, goals.map(usize::from).collect_vec(), |target| {
            sources.get(&target).into_iter().flatten().copied()
        });
        let mut contested = FxHashSet::default();
        for (step, instance) in run.lasso.steps.iter().zip(instances) {
            let others = instance
                .iter()
                .flat_map(|instance| instance.commands())
                .filter(|x| x.process != waiter);
            let updates = others.flat_map(|command| &command.updates).map(|(update, _)| update);
            let made = updates.filter(|update| update.when.holds(&step.state));
            contested.extend(made.map(|update| system.cell(update.slot).start));
        }
        Self { run, waiter, from_start, to_goal, contested }
    }

    /// The miss in step `at`, in which the waiter takes `command`. A test of what only the waiter
    /// writes, such as the counter of a loop, is no miss.
    fn miss(&self, at: usize, command: &Command) -> Option<Miss> {
        let (system, state) = (&self.run.claim.system, &self.run.lasso.steps[at].state);
        let (template, taken) = (system.template(self.waiter), command.transition);
        let target = |nth: usize| template.transitions[nth].to;
        let remaining = |nth: usize| self.to_goal[usize::from(target(nth))].unwrap_or(u32::MAX);
        // Where a variable ends the wait, the states tell nothing, and any other transition may help.
        let has_goal = self.to_goal.iter().any(Option::is_some);
        let is_better = |&nth: &usize| match has_goal {
            true => remaining(nth) < remaining(taken),
            false => target(nth) != target(taken),
        };
        let miss = |missed: usize| {
            let commands = system.commands[self.waiter].iter();
            let commands =
                commands.filter(|x| x.transition == missed && x.action == Action::Internal);
            let guards = commands.map(|command| &command.guard).collect_vec();
            let is_enabled = guards.iter().any(|guard| guard.holds(state));
            let mut reads = guards.iter().flat_map(|guard| deciding(guard, state));
            let counts = match is_enabled {
                true => has_goal,
                false => reads.any(|read| self.contested.contains(&system.cell(read.slot).start)),
            };
            counts.then_some(Miss { at, missed, taken, is_enabled })
        };
        let leaving = template.outgoing[usize::from(state[self.waiter])].clone();
        leaving
            .filter(is_better)
            .filter_map(miss)
            .min_by_key(|x| (!x.is_enabled, remaining(x.missed)))
    }
}
