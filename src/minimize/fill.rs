//! Turns a lasso of an abstraction into a lasso of the system of the same length, by finding steps for the
//! processes that the abstraction has dropped. It serves whoever has waited longest, as long as everybody
//! can still get back to where the loop began. It is a guess, so the caller replays the result.

use crate::base::budget::Budget;
use crate::base::paths::distances;
use crate::engine::walk;
use crate::machine::starts::Starts;
use crate::machine::{Machine, Move};
use crate::spec::model::Template;
use crate::system::claim::Claim;
use crate::system::{Mover, Process, State};
use crate::term::SlotId;
use crate::trace::lasso::{Lasso, Step};
use itertools::Itertools;

/// Each attempt has its own preferences among the transitions.
const ATTEMPTS: u64 = 16;

/// A lasso of an abstraction, and the processes and slots of the system that it is about.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub lasso: &'a Lasso,
    pub kept: &'a [Process],
    pub slots: &'a [SlotId],
}

struct Filler<'a> {
    outline: Outline<'a>,
    claim: &'a Claim,
    b: usize,
    /// For each template and two states, the least number of steps to the second after a step from the first.
    distances: Vec<Vec<Vec<Option<u32>>>>,
    steps: Vec<Step>,
    /// For each process, the step after its last one, and its first one in the loop.
    waits_since: Vec<usize>,
    first_in_loop: Vec<Option<usize>>,
}

/// Lassos that follow `outline` and are likely to keep the bound `b`.
pub fn attempts<'a>(
    outline: Outline<'a>,
    (machine, claim): (&'a Machine, &'a Claim),
    b: usize,
    budget: &'a Budget,
) -> impl Iterator<Item = Lasso> + 'a {
    let from_each = |template: &Template| {
        let (len, next) = (template.states.len(), |state| template.successors(state));
        (0..len).map(|state| distances(len, next(state), next)).collect_vec()
    };
    let mut filler = Filler {
        outline,
        claim,
        b,
        distances: claim.system.model.templates.iter().map(from_each).collect(),
        steps: Vec::new(),
        waits_since: Vec::new(),
        first_in_loop: Vec::new(),
    };
    let mut moves = machine.steps().collect_vec();
    let most = moves.iter().flat_map(|step| step.transitions.iter().copied()).max().unwrap_or(0);
    (0..ATTEMPTS).filter_map(move |seed| {
        let mut ranks = (0..=most).collect_vec();
        fastrand::Rng::with_seed(seed).shuffle(&mut ranks);
        moves.sort_by_key(|step| step.transitions.first().map(|&nth| ranks[nth]));
        filler.attempt(Starts::new(&machine.slots).advance()?.clone(), &moves, budget)
    })
}

impl Filler<'_> {
    fn attempt(&mut self, mut state: State, moves: &[Move], budget: &Budget) -> Option<Lasso> {
        let (Outline { lasso, kept, slots }, processes) = (self.outline, self.claim.system.len());
        (self.waits_since, self.first_in_loop) = (vec![0; processes], vec![None; processes]);
        self.steps.clear();
        for (&slot, &value) in slots.iter().zip(&lasso.steps[0].state) {
            state[slot] = value;
        }
        for (time, outlined) in lasso.steps.iter().enumerate() {
            budget.spend(5_000).ok()?;
            self.steps.push(Step { state: state.clone(), mover: Mover::Nobody });
            let is_outlined = |step: &&Move| match outlined.mover {
                Mover::Nobody => step.mover.processes().iter().any(|x| !kept.contains(x)),
                mover => step.mover == mover.renamed(|constraint| kept[constraint]),
            };
            let open = moves.iter().filter(|step| step.guard.holds(&state)).filter(is_outlined);
            let by_wait =
                open.sorted_by_key(|step| step.mover.starter().map(|x| self.waits_since[x]));
            let (mover, next) = by_wait.map(|step| (step.mover, walk::after(step, &state))).find(
                |(mover, next)| {
                    slots.iter().map(|&slot| &next[slot]).eq(lasso.after(time))
                        && self.can_close(*mover, next)
                },
            )?;
            for process in mover.processes() {
                self.waits_since[process] = time + 1;
                self.first_in_loop[process] =
                    self.first_in_loop[process].or((time >= lasso.loop_start).then_some(time));
            }
            (self.steps[time].mover, state) = (mover, next);
        }
        (state == self.steps[lasso.loop_start].state)
            .then(|| Lasso { steps: self.steps.clone(), ..lasso.clone() })
    }

    /// Whether the steps left to the dropped processes can take them all back, if the present step
    /// is one of `mover` and leads to `next`.
    fn can_close(&self, mover: Mover, next: &State) -> bool {
        let (lasso, system, time) = (self.outline.lasso, &self.claim.system, self.steps.len() - 1);
        let Some(anchor) = self.steps.get(lasso.loop_start) else { return true };
        let needed = |process: Process| {
            let (here, home) = (usize::from(next[process]), usize::from(anchor.state[process]));
            let moves_now = mover.starter() == Some(process);
            let since = if moves_now { time + 1 } else { self.waits_since[process] };
            let first = self.first_in_loop[process].or(moves_now.then_some(time));
            let can_rest =
                |first: usize| (lasso.len() - since) + (first - lasso.loop_start) <= self.b;
            if here == home && first.is_some_and(can_rest) {
                return Some(0);
            }
            Some(self.distances[system.template_of(process)][here][home]? + 1)
        };
        let dropped = system.processes().filter(|process| !self.outline.kept.contains(process));
        let free =
            lasso.steps[time + 1..].iter().filter(|step| step.mover == Mover::Nobody).count();
        dropped.map(needed).sum::<Option<u32>>().is_some_and(|steps| steps as usize <= free)
    }
}
