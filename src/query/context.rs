//! What the searches share while they work on a question, and what they hand back.

use super::answer::Answer;
use super::caveat::UnfiredCache;
use super::question::Options;
use crate::base::bounds::{Bounds, Law, PromptBound};
use crate::base::budget::{Budget, Stop, Work, default_max_bytes};
use crate::machine::problem::Measure;
use crate::portfolio::Config;
use crate::portfolio::stats::Activity;
use crate::trace::lasso::Run;
use std::sync::Arc;
use std::time::{Duration, Instant};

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
    pub config: Config,
    pub budget: Budget,
    pub listener: &'a dyn Listener,
    pub unfired: Arc<UnfiredCache>,
}

impl<'a> Context<'a> {
    pub fn new(options: &'a Options, listener: &'a dyn Listener) -> Self {
        let budget = Budget::new(
            options.cancel.clone(),
            options.max_memory.unwrap_or_else(default_max_bytes),
        )
        .with_threads(options.threads.map_or(usize::MAX, usize::from));
        let Options { engine, solver, max_depth, .. } = *options;
        let config = Config { engine, solver, max_depth, ..Config::default() };
        Self {
            options,
            config,
            budget: budget.within(options.timeout),
            listener,
            unfired: Arc::default(),
        }
    }

    pub fn within(&self, time: Option<Duration>) -> Self {
        Self { budget: self.budget.within(time), ..self.clone() }
    }

    /// With one of the [limits](crate::base::tuning) on work, as `--effort` scales it.
    pub fn limited(&self, work: Work) -> Self {
        let work = ((work as f64 * self.options.effort) as Work).min(Work::MAX / 2);
        Self { budget: self.budget.limited(work), ..self.clone() }
    }

    pub fn for_another_question(&self) -> Self {
        Self { budget: self.budget.for_another_question(), ..self.clone() }
    }

    /// Runs a method outside the portfolio, and enters it in the account for `--stats`.
    pub fn account<T>(
        &self,
        subject: Activity,
        method: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (began, before) = (Instant::now(), self.budget.spent());
        let result = method().inspect_err(|stop| self.budget.note(stop));
        let cost = (self.budget.spent() - before, began.elapsed(), self.budget.resident());
        let end = result.as_ref().map_or_else(Stop::to_string, |_| "finished".to_owned());
        self.config.stats.record(subject, cost, end);
        result
    }
}

/// A run, and the query that it answers.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub run: Run,
    pub bounds: Bounds,
    pub measure: Measure,
    pub engine: &'static str,
    /// The engine knows that each k below this one is broken too, under the same b and measure.
    pub least_k: Option<u32>,
    /// What is left open although the verdict stands, such as whether b or n is the least one.
    pub open: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub engine: &'static str,
    pub least_k: Option<PromptBound>,
    pub k_factor: Option<u32>,
    pub k_of_b: Option<Law>,
    pub k_of_b_is_exact: bool,
    pub witness: Option<Evidence>,
}

/// What a search for the least k had established when it stopped without the answer.
#[derive(Clone, Debug, Default)]
pub struct Unsettled {
    /// The latest run that was found. It breaks the k in its bounds, so the least k is above that.
    pub witness: Option<Evidence>,
    /// A k that is proved to work.
    pub at_most: Option<PromptBound>,
}

impl Unsettled {
    /// No smaller k works.
    pub fn at_least(&self) -> Option<PromptBound> {
        self.witness.as_ref().map(|witness| PromptBound(witness.bounds.k.0 + 1))
    }
}

#[derive(Clone, Debug)]
pub enum Finding {
    Holds(Proof),
    Violated(Evidence),
    Vacuous(String),
}

/// A finding, or the reason why there is none.
pub type Attempt = Result<Finding, Stop>;
