//! An infinite run in finite form, and what can be read off it.

use crate::base::bounds::{FairnessBound, PromptBound};
use crate::logic::pumped::{expand, expanded_loop};
use crate::logic::word::Word;
use crate::system::claim::{Claim, Fact};
use crate::system::{Mover, Process, State};
use crate::term::Term;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub state: State,
    /// Who moves from this state.
    pub mover: Mover,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lasso {
    pub steps: Vec<Step>,
    /// The step that the last one leads back to.
    pub loop_start: usize,
    /// Cycles that may be repeated: sorted, disjoint, and each inside the stem or the loop.
    pub pumps: Vec<Range<usize>>,
}

impl Lasso {
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Whether the run has outgrown what a trace file can sensibly hold.
    pub fn is_too_long(steps: usize, slots: usize) -> bool {
        const MOST_VALUES: usize = 50_000_000;
        const STEP_OVERHEAD: usize = 32;
        steps * (slots + STEP_OVERHEAD) > MOST_VALUES
    }

    /// The state that step `at` leads to.
    pub fn after(&self, at: usize) -> &State {
        &self.steps.get(at + 1).unwrap_or(&self.steps[self.loop_start]).state
    }

    /// Splits a range that cuts no pump into pieces, and tells of each whether it is a pump.
    pub fn pieces(&self, range: Range<usize>) -> Vec<(Range<usize>, bool)> {
        let mut pieces = Vec::new();
        let mut done = range.start;
        for pump in self.pumps.iter().filter(|pump| range.contains(&pump.start)) {
            pieces.extend([(done..pump.start, false), (pump.clone(), true)]);
            done = pump.end;
        }
        pieces.push((done..range.end, false));
        pieces.retain(|(piece, _)| !piece.is_empty());
        pieces
    }
}

/// The longest stretch of steps in which a process makes no progress.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    pub process: Process,
    /// The step at which it begins.
    pub from: usize,
    pub steps: usize,
}

/// Who progresses in each step of a run, with one bit for each process in each step.
pub struct ProgressTable {
    words: Vec<u64>,
    words_per_step: usize,
}

impl ProgressTable {
    const BITS: usize = u64::BITS as usize;

    fn row(&self, step: usize) -> &[u64] {
        &self.words[step * self.words_per_step..][..self.words_per_step]
    }

    pub fn has(&self, step: usize, process: Process) -> bool {
        self.row(step)[process / Self::BITS] >> (process % Self::BITS) & 1 == 1
    }

    /// Those who progress in a step, in ascending order.
    fn in_step(&self, step: usize) -> impl Iterator<Item = Process> {
        self.row(step).iter().enumerate().flat_map(|(nth, &word)| {
            let without_lowest = |bits: &u64| Some(bits & bits.checked_sub(1)?);
            let rests = std::iter::successors(Some(word), without_lowest).filter(|&bits| bits != 0);
            rests.map(move |bits| nth * Self::BITS + bits.trailing_zeros() as usize)
        })
    }

    /// The first of `processes` that makes no progress in the steps `range`.
    pub fn idle_in(
        &self,
        range: Range<usize>,
        processes: impl IntoIterator<Item = Process>,
    ) -> Option<Process> {
        processes.into_iter().find(|&process| !range.clone().any(|step| self.has(step, process)))
    }
}

/// A lasso together with the claim that it is about.
#[derive(Clone, Debug)]
pub struct Run {
    pub claim: Arc<Claim>,
    pub lasso: Lasso,
}

impl Run {
    pub fn with(&self, lasso: Lasso) -> Self {
        Self { claim: Arc::clone(&self.claim), lasso }
    }

    /// Whether the property's clock counts step `at`.
    pub fn ticks(&self, at: usize) -> bool {
        let (ticks, step, next) = (&self.claim.ticks, &self.lasso.steps[at], self.lasso.after(at));
        let part = |process: Process| (process, step.state[process], next[process]);
        ticks.every_step
            || ticks.step(&self.claim.system, step.mover.processes().into_iter().map(part))
    }

    /// Calls `read` with the word of this run.
    pub fn as_word<T>(&self, read: impl FnOnce(Word<Fact>) -> T) -> T {
        let holds = |fact: &Fact, at: usize| fact.term.holds(&self.lasso.steps[at].state);
        read(Word {
            len: self.lasso.len(),
            loop_start: self.lasso.loop_start,
            holds: &holds,
            ticks: &|at| self.ticks(at),
        })
    }

    /// The least k that the lasso, unpumped, does not break; `None` if it breaks them all.
    pub fn least_k(&self) -> Option<PromptBound> {
        self.as_word(|word| word.least_k(&self.claim.formula))
    }

    /// For each step, the processes that progress in it.
    pub fn progress(&self) -> ProgressTable {
        let (system, fairness) = (&self.claim.system, self.claim.fairness);
        let excuses =
            system.processes().map(|process| (process, system.excused(process, fairness)));
        let excuses: Vec<(Process, Term)> = excuses.filter(|(_, when)| !when.is_false()).collect();
        let (bits, steps) = (ProgressTable::BITS, &self.lasso.steps);
        let words_per_step = system.len().div_ceil(bits).max(1);
        let mut words = vec![0; steps.len() * words_per_step];
        for (step, row) in steps.iter().zip(words.chunks_mut(words_per_step)) {
            let excused = excuses.iter().filter(|(_, when)| when.holds(&step.state)).map(|x| x.0);
            for process in excused.chain(system.credited(step.mover, fairness)) {
                row[process / bits] |= 1 << (process % bits);
            }
        }
        ProgressTable { words, words_per_step }
    }

    /// The longest wait of a covered process, the earliest among equals. Each of them must progress
    /// in the loop and in every pump: then two laps of each show every wait that there is.
    pub fn longest_wait(&self, progress: &ProgressTable) -> Option<Wait> {
        let lasso = &self.lasso;
        let once = expand(lasso.len(), &lasso.pumps, 1);
        let again = &once[expanded_loop(lasso.loop_start, &lasso.pumps, 1)..];
        let mut since = vec![None; self.claim.system.len()];
        for process in self.claim.covered() {
            since[process] = Some((0, 0));
        }
        let mut longest: Option<Wait> = None;
        for (time, &at) in once.iter().chain(again).enumerate() {
            for process in progress.in_step(at) {
                let Some((began, from)) = &mut since[process] else { continue };
                if longest.is_none_or(|wait| wait.steps < time - *began) {
                    longest = Some(Wait { process, from: *from, steps: time - *began });
                }
                (*began, *from) =
                    (time + 1, if at + 1 == lasso.len() { lasso.loop_start } else { at + 1 });
            }
        }
        longest
    }

    /// The least b that this fair run keeps, if its fairness has one.
    pub fn least_b(&self) -> Option<FairnessBound> {
        let longest = || self.longest_wait(&self.progress()).map_or(0, |wait| wait.steps as u32);
        self.claim.fairness.is_bounded().then(|| FairnessBound(longest()))
    }
}
