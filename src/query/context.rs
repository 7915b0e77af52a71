//! What the searches share while they work on a question, and what they hand back.

use super::answer::Answer;
use super::question::Options;
use crate::base::bounds::{Bounds, PromptBound};
use crate::base::budget::{Budget, Stop, default_max_bytes};
use crate::machine::problem::Measure;
use crate::trace::lasso::Run;
use std::time::Duration;

/// Hears how a check is getting on.
pub trait Listener: Sync {
    /// What is being searched, told now and then during a long search.
    fn status(&self, _status: &str) {}

    /// The verdict is final; only the run that comes with it may still get shorter.
    fn verdict(&self, _answer: &Answer) {}
}

pub struct NoListener;

impl Listener for NoListener {}

#[derive(Clone)]
pub struct Context<'a> {
    pub options: &'a Options,
    pub budget: Budget,
    pub listener: &'a dyn Listener,
}

impl<'a> Context<'a> {
    pub fn new(options: &'a Options, listener: &'a dyn Listener) -> Self {
        let budget = Budget::new(
            options.cancel.clone(),
            options.max_memory.unwrap_or_else(default_max_bytes),
        );
        Self { options, budget: budget.within(options.timeout), listener }
    }

    pub fn within(&self, time: Option<Duration>) -> Self {
        Self { budget: self.budget.within(time), ..self.clone() }
    }
}

/// A run, and the query that it answers.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub run: Run,
    pub bounds: Bounds,
    pub measure: Measure,
    pub engine: &'static str,
    /// What is left open although the verdict stands, such as whether b or n is the least one.
    pub open: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub engine: &'static str,
    pub least_k: Option<PromptBound>,
    pub k_factor: Option<u32>,
    pub witness: Option<Evidence>,
}

#[derive(Clone, Debug)]
pub enum Finding {
    Holds(Proof),
    Violated(Evidence),
    Vacuous(String),
}

/// A finding, or the reason why there is none.
pub type Attempt = Result<Finding, Stop>;
