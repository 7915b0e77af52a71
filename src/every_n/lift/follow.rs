//! What the constructions share: a new run that follows the steps of an old one.

use crate::logic::stutter::stutter_factor;
use crate::system::State;
use crate::system::claim::Claim;
use crate::trace::builder::Builder;
use crate::trace::lasso::{Lasso, Run};
use crate::trace::replay::Flaw;
use itertools::Itertools;
use std::sync::Arc;

pub const TOO_LONG: &str = "the lifted run would be too long to write down";

/// A constructed run, and the steps of the source that it was made from.
pub struct Made {
    pub run: Run,
    origin: Vec<usize>,
    origin_loop: usize,
}

/// A run under construction that remembers which steps of the source it has followed.
pub struct Follower<'a> {
    pub source: &'a Lasso,
    pub out: Builder,
    pub origin: Vec<usize>,
}

impl<'a> Follower<'a> {
    pub fn new(source: &'a Run, start: State) -> Self {
        Self { source: &source.lasso, out: Builder::new(start), origin: Vec::new() }
    }

    /// Notes that source step `at` is about to be followed.
    pub fn follow(&mut self, at: usize) -> Result<(), Flaw> {
        self.origin.push(at);
        if self.out.is_too_long() { Err(TOO_LONG.into()) } else { Ok(()) }
    }

    pub fn mark(&self) -> (usize, usize) {
        (self.out.len(), self.origin.len())
    }

    pub fn finish(self, claim: Claim, (loop_start, origin_loop): (usize, usize)) -> Made {
        Made {
            run: Run { claim: Arc::new(claim), lasso: self.out.finish(loop_start) },
            origin: self.origin,
            origin_loop,
        }
    }
}

impl Made {
    pub fn unchanged(source: &Run) -> Self {
        let origin = (0..source.lasso.len()).collect();
        Self { run: source.clone(), origin, origin_loop: source.lasso.loop_start }
    }

    pub fn stutter_factor(&self, source: &Run) -> Option<usize> {
        let word = |run: &Run, positions: &mut dyn Iterator<Item = usize>| {
            let seen = (0..run.claim.system.singles())
                .chain(run.claim.named.iter().copied())
                .collect_vec();
            let letter = |state: &State| {
                seen.iter()
                    .map(|&x| (state[x], run.claim.system.holder(state) == Some(x)))
                    .collect_vec()
            };
            positions.map(|at| letter(&run.lasso.steps[at].state)).collect_vec()
        };
        let old = word(source, &mut self.origin.iter().copied());
        let new = word(&self.run, &mut (0..self.run.lasso.len()));
        stutter_factor(old.split_at(self.origin_loop), new.split_at(self.run.lasso.loop_start))
    }
}
