//! Proofs for every n on the [counting machine](crate::abstraction::counting).
//!
//! If the property holds there within K rounds, k = K·(b + 1) serves every n and b. If the machine
//! has no pump that fills each class which it drains, each n has a k of its own.

use crate::abstraction::counting::{Counting, Setting};
use crate::base::bounds::{Bounds, PromptBound};
use crate::base::budget::Stop;
use crate::base::tuning::FACTOR_BY_COUNTING;
use crate::logic::formula::Formula;
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::portfolio::Portfolio;
use crate::query::bracket::Bracket;
use crate::query::context::{Context, Proof};
use crate::query::question::Request;
use crate::spec::model::{Atom, Fairness, Property};
use crate::system::facts;
use std::sync::Arc;

/// The rounds that are tried before it is known that some k exists, and at all.
const LIKELY_ROUNDS: u32 = 3;
const MOST_ROUNDS: u32 = 16;

/// The engine that gave a proof; `None` if the machine has a run that may be spurious.
type Proved = Result<Option<&'static str>, Stop>;

pub struct Counter<'a> {
    pub request: &'a Request,
    pub cap: usize,
    pub least_n: usize,
}

/// One formula under one clock, on one machine.
struct Trial {
    portfolio: Portfolio,
    /// No k below this works.
    low: u32,
}

impl Trial {
    fn new(problem: Problem, cx: &Context) -> Self {
        Self { portfolio: Portfolio::new(Arc::new(problem), &cx.config), low: 1 }
    }

    fn ask(&mut self, k: u32, cx: &Context) -> Proved {
        let (bounds, tell) = (Bounds { b: None, k: PromptBound(k) }, "counting the copies");
        let decision = self.portfolio.decide(bounds, &cx.budget, |_| cx.listener.status(tell))?;
        Ok(matches!(decision.outcome, Outcome::Safe).then_some(decision.engine))
    }

    /// The least k up to `most` that works, and the engine that says so.
    fn least(&mut self, most: u32, cx: &Context) -> Result<Option<(u32, &'static str)>, Stop> {
        let (mut bracket, mut best) = (Bracket::from(self.low, 1), None);
        bracket.ceiling = most;
        while let Some(k) = bracket.next() {
            match self.ask(k, cx) {
                Ok(Some(engine)) => (bracket.high, best) = (Some(k), Some((k, engine))),
                Ok(None) => (bracket.low, self.low) = (k + 1, k + 1),
                Err(stop) if best.is_none() || matches!(stop, Stop::Bug(_)) => return Err(stop),
                Err(_) => break,
            }
        }
        Ok(best)
    }
}

/// An attempt that gave up leaves the others their chance.
fn or_else<T>(
    first: Result<Option<T>, Stop>,
    second: impl FnOnce() -> Result<Option<T>, Stop>,
) -> Result<Option<T>, Stop> {
    match first {
        Ok(None) => second(),
        Err(stop @ (Stop::GaveUp(_) | Stop::Memory)) => {
            second()?.map_or(Err(stop), |found| Ok(Some(found)))
        }
        decided => decided,
    }
}

impl Counter<'_> {
    fn machine(
        &self,
        h: usize,
        fairness: Fairness,
        marks_progress: bool,
        cx: &Context,
    ) -> Result<Counting, Stop> {
        Counting::new(
            &self.request.model,
            h,
            fairness,
            Setting { cap: self.cap, least_n: self.least_n, marks_progress },
            &cx.budget,
        )
    }

    /// That no run which counts breaks a formula without `Fp`.
    pub fn proves(&self, formula: &Formula<Atom>, cx: &Context) -> Proved {
        let machine =
            self.machine(self.request.property.indices.len(), self.request.fairness, false, cx)?;
        Trial::new(machine.problem(formula, Measure::Ticks, &cx.budget)?, cx).ask(0, cx)
    }

    pub fn rules_out_faults(&self, cx: &Context) -> Result<bool, Stop> {
        let model = &self.request.model;
        let property = Property::built_in(Property::FAULT_FREE, model, model.least_n);
        let Some(property) = property
            .filter(|_| self.request.minds_faults && facts::protocol_beyond_paper(model).is_some())
        else {
            return Ok(true);
        };
        let machine = self.machine(property.indices.len(), Fairness::None, false, cx)?;
        let problem = machine.problem(&property.formula, Measure::Ticks, &cx.budget)?;
        Ok(problem.invariant().is_some_and(|faulty| faulty.is_false())
            || Trial::new(problem, cx).ask(0, cx)?.is_some())
    }

    /// `None` if the machine has a counterexample, which may be spurious.
    pub fn prove(&self, cx: &Context) -> Result<Option<Proof>, Stop> {
        let (property, fairness) = (&self.request.property, self.request.fairness);
        let plain = |engine| Proof { engine, ..Proof::default() };
        if !property.formula.is_prompt() {
            return Ok(self.proves(&property.formula, cx)?.map(plain));
        }
        let trial = |marks_progress: bool, measure: Measure, cx: &Context| {
            let machine = self.machine(property.indices.len(), fairness, marks_progress, cx)?;
            Ok::<Trial, Stop>(Trial::new(
                machine.problem(&property.formula, measure, &cx.budget)?,
                cx,
            ))
        };
        // SAT cannot show that there is no pump but by a number of would-be pumps that suffices.
        let some_k = |marks_progress: bool| match cx.options.engine.rules_out_pumps() {
            true => trial(marks_progress, Measure::Pumps, cx)?.ask(0, cx),
            false => Ok(trial(marks_progress, Measure::Cycles, cx)?
                .least(MOST_ROUNDS, cx)?
                .map(|found| found.1)),
        };
        if !fairness.is_bounded() {
            return Ok(some_k(false)?.map(plain));
        }
        let with_factor = |(factor, engine)| Proof { k_factor: Some(factor), ..plain(engine) };
        let mut coarse = trial(false, Measure::Rounds, cx)?;
        if let Some(found) = coarse.least(LIKELY_ROUNDS, cx).or_else(keep_going)? {
            return Ok(Some(with_factor(found)));
        }
        let can_mark = !fairness.depends_on_names();
        let Some(engine) =
            or_else(some_k(false), || if can_mark { some_k(true) } else { Ok(None) })?
        else {
            return Ok(None);
        };
        let cx = &cx.limited(FACTOR_BY_COUNTING);
        let marked = || {
            if can_mark {
                trial(true, Measure::Rounds, cx)?.least(MOST_ROUNDS, cx)
            } else {
                Ok(None)
            }
        };
        match or_else(coarse.least(MOST_ROUNDS, cx), marked) {
            Err(stop @ Stop::Bug(_)) => Err(stop),
            factor => Ok(Some(factor.ok().flatten().map_or(plain(engine), with_factor))),
        }
    }
}

fn keep_going<T>(stop: Stop) -> Result<Option<T>, Stop> {
    if matches!(stop, Stop::GaveUp(_) | Stop::Memory) { Ok(None) } else { Err(stop) }
}
