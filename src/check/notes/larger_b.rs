//! The note `larger-b`: the property holds only because b is too small for the run that breaks it.

use super::allowance;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::Stop;
use crate::check::command;
use crate::machine::problem::Measure;
use crate::query::caveat::{CaveatKind, Examined, Note};
use crate::query::choices::Choices;
use crate::query::context::{Context, Finding};
use crate::query::family::{Family, Reply};
use crate::query::question::Request;
use crate::query::size::Size;
use crate::system::System;
use crate::trace::lasso::Run;
use std::sync::Arc;

pub fn check(request: &Request, cx: &Context) -> Result<Examined, Stop> {
    let (Some(n), Some(FairnessBound(given))) = (request.n, request.b) else {
        return Ok(Examined::default());
    };
    let cx = &allowance(CaveatKind::LargerB, cx);
    let mut breaker = Breaker::new(request, n, cx)?;
    // Every fair lasso keeps some b, so the search without a bound covers them all.
    let Some(mut breaking) = breaker.least_b_of_a_run(None, cx)? else {
        return Ok(Examined::default());
    };
    // A search costs more with each b, so the small ones come first.
    let (mut first_open, mut stride, mut unfinished) = (given + 1, 1, None);
    while first_open < breaking && unfinished.is_none() {
        let b = first_open + (stride - 1).min((breaking - first_open) / 2);
        match breaker.least_b_of_a_run(Some(FairnessBound(b)), cx) {
            Ok(Some(kept)) => breaking = kept,
            Ok(None) => (first_open, stride) = (b + 1, 2 * stride),
            Err(stop) => unfinished = Some(stop),
        }
    }
    if breaking <= given {
        return Err(Stop::Bug(format!("a run with b = {breaking} breaks what was proved")));
    }
    let is_least = unfinished.is_none();
    let fails = if request.property.formula.is_prompt() { "no k works" } else { "it is violated" };
    let perhaps = if is_least { "" } else { ", and perhaps sooner" };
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
