//! The note `larger-b`: the property holds only because b is too small for the run that breaks it.

use super::allowance;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::Stop;
use crate::base::tuning::PER_CAVEAT;
use crate::check::command;
use crate::machine::problem::Measure;
use crate::portfolio::EngineChoice;
use crate::query::caveat::{CaveatKind, Examined, Note};
use crate::query::choices::Choices;
use crate::query::context::{Context, Finding};
use crate::query::family::{Family, Reply};
use crate::query::question::Request;
use crate::query::size::Size;
use crate::system::System;
use crate::trace::lasso::Run;
use std::ops::Range;
use std::sync::Arc;

pub fn check(request: &Request, cx: &Context) -> Result<Examined, Stop> {
    let (Some(n), Some(FairnessBound(given))) = (request.n, request.b) else {
        return Ok(Examined::default());
    };
    let allowed = &allowance(CaveatKind::LargerB, cx);
    let mut breaker = Breaker::new(request, n, allowed)?;
    // Every fair lasso keeps some b, so the search without a bound covers them all.
    let Some(breaking) = breaker.least_b_of_a_run(None, allowed)? else {
        return Ok(Examined::default());
    };
    // There is a bug, so the least b that shows it is worth more work. The methods side by side are
    // quick where many runs break the property. Where few do, they take the work that the search of
    // all states needs.
    let mut open = given + 1..breaking;
    let first = if cx.options.fails_on(CaveatKind::LargerB) {
        allowed
    } else {
        &cx.limited(PER_CAVEAT / 4)
    };
    let mut narrowed = breaker.narrow(&mut open, first);
    if narrowed.is_err() && first.budget.check() == Err(Stop::Work) {
        let mut cx = cx.limited(PER_CAVEAT * 3 / 2);
        if cx.config.engine == EngineChoice::Auto {
            cx.config.engine = EngineChoice::Graph;
        }
        narrowed = Breaker::new(request, n, &cx).and_then(|mut x| x.narrow(&mut open, &cx));
    }
    let (breaking, unfinished) = (open.end, narrowed.err());
    if breaking <= given {
        return Err(Stop::Bug(format!("a run with b = {breaking} breaks what was proved")));
    }
    let is_least = unfinished.is_none();
    let fails = if request.property.formula.is_prompt() { "no k works" } else { "it is violated" };
    let perhaps = if is_least { "" } else { " (or sooner)" };
    let shown = Request { b: Some(FairnessBound(breaking)), ..request.clone() };
    let message = format!(
        "It holds only because b is small: from b = {breaking} on{perhaps}, {fails}. To see the run: `{}`",
        command::check(&shown, n)
    );
    let note = Note { b: shown.b.filter(|_| is_least), ..Note::new(CaveatKind::LargerB, message) };
    Ok(Examined { note: Some(note), unfinished, suspicion: None })
}

/// Finds runs that break the property for every k.
enum Breaker {
    /// One query for each b.
    Direct(Box<Family>),
    /// The SAT engines rule out a pump only by finding a k that works.
    ByLeastK(Box<Size>),
}

impl Breaker {
    fn new(request: &Request, n: usize, cx: &Context) -> Result<Self, Stop> {
        let is_prompt = request.property.formula.is_prompt();
        if is_prompt && !cx.options.engine.rules_out_pumps() {
            return Ok(Self::ByLeastK(Size::of(request, n, &cx.budget)?.into()));
        }
        let system = System::new(&request.model, n, &cx.budget)?;
        let choices = Choices::all(&system, request.fairness, &request.property, &cx.budget)?;
        let measure = if is_prompt { Measure::Pumps } else { Measure::Ticks };
        Ok(Self::Direct(Family::new(Arc::new(choices), measure).into()))
    }

    /// Raises the start of `open` past each b that no such run keeps, and lowers its end to each b
    /// that one does, until they meet. A search costs more with each b, so the small ones come first.
    fn narrow(&mut self, open: &mut Range<u32>, cx: &Context) -> Result<(), Stop> {
        let mut stride = 1;
        while open.start < open.end {
            let b = open.start + (stride - 1).min((open.end - open.start) / 2);
            match self.least_b_of_a_run(Some(FairnessBound(b)), cx)? {
                Some(kept) => open.end = kept,
                None => (open.start, stride) = (b + 1, 2 * stride),
            }
        }
        Ok(())
    }

    /// If such a run keeps `b`, the least bound that the one found keeps.
    fn least_b_of_a_run(
        &mut self,
        b: Option<FairnessBound>,
        cx: &Context,
    ) -> Result<Option<u32>, Stop> {
        let run: Option<Run> = match self {
            Self::Direct(family) => {
                match family.decide(Bounds::any_k(b), cx, "trying a larger b", None)? {
                    Reply::Found(evidence) => Some(evidence.run),
                    Reply::Safe(_) => None,
                }
            }
            Self::ByLeastK(size) => match size.answer(b, None, 1, cx)? {
                Finding::Violated(evidence) => Some(evidence.run),
                _ => None,
            },
        };
        Ok(run.and_then(|run| run.least_b()).map(|kept| kept.0))
    }
}
