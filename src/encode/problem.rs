//! What an engine is asked: is there a run that counts and satisfies the negated property?

use crate::base::bounds::Bounds;
use crate::logic::negation::Negation;
use crate::system::claim::{Claim, Fact};
use crate::trace::lasso::{Lasso, Run};
use crate::trace::replay;
use std::sync::Arc;

/// What the k of `Fp` counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// Steps: the plain k.
    Steps,
    /// Rounds. One ends once each covered process has progressed since the last, so under b it
    /// takes at most b + 1 steps, and a response within k rounds comes within k·(b + 1) steps.
    Rounds,
    /// Nothing: a wait is too long only if it is endless or spans a pump, which breaks every k.
    Pumps,
}

#[derive(Debug)]
pub struct Problem {
    pub claim: Arc<Claim>,
    pub negation: Negation<Fact>,
    pub clock: Clock,
}

impl Problem {
    pub fn new(claim: Arc<Claim>, clock: Clock) -> Self {
        Self { negation: Negation::of(&claim.formula), claim, clock }
    }

    pub fn run(&self, lasso: Lasso) -> Run {
        Run { claim: Arc::clone(&self.claim), lasso }
    }

    /// Replays a run as an answer to this problem. A run that is late by rounds only sends the
    /// search on to a larger k and is never shown, so it need only be a fair run.
    pub fn confirm(&self, run: &Run, bounds: Bounds) -> Result<(), String> {
        match self.clock {
            Clock::Steps => replay::check(run, bounds.b, Some(bounds.k)),
            Clock::Rounds => replay::check_run(run, bounds.b),
            Clock::Pumps => replay::check_plain_pumps(run, bounds.b),
        }
    }
}
