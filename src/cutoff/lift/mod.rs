//! The same violation with more copies, by the paper's monotonicity constructions.

mod copy;
mod relay;
pub mod reroute;
pub mod share;

use super::table::Class;
use crate::base::bounds::PromptBound;
use crate::base::error::Error;
use crate::logic::stutter::stutter_factor;
use crate::spec::Spec;
use crate::system::claim::Claim;
use crate::system::{Process, State, System};
use crate::trace::builder::Builder;
use crate::trace::file::Trace;
use crate::trace::lasso::{Lasso, Run};
use crate::trace::replay;
use crate::trace::resolve::Refusal;
use itertools::Itertools;
use std::sync::Arc;

const TOO_LONG: &str = "the lifted run would be too long to write down";

/// A counterexample carried over to a larger system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lifted {
    /// The new run, with the b that it keeps and the k that it breaks.
    pub trace: Trace,
    /// The two runs, seen through the observed processes, are d-stutter equivalent for this d.
    pub stutter_factor: usize,
    /// The construction that was used.
    pub construction: &'static str,
}

/// A constructed run, and the steps of the source that it was made from.
pub struct Made {
    pub run: Run,
    origin: Vec<usize>,
    origin_loop: usize,
}

/// A run under construction that remembers which steps of the source it has followed.
struct Follower<'a> {
    source: &'a Lasso,
    out: Builder,
    origin: Vec<usize>,
}

impl<'a> Follower<'a> {
    fn new(source: &'a Run, start: State) -> Self {
        Self { source: &source.lasso, out: Builder::new(start), origin: Vec::new() }
    }

    /// Notes that source step `at` is about to be followed.
    fn follow(&mut self, at: usize) -> Result<(), String> {
        self.origin.push(at);
        if self.out.is_too_long() { Err(TOO_LONG.to_owned()) } else { Ok(()) }
    }

    fn mark(&self) -> (usize, usize) {
        (self.out.len(), self.origin.len())
    }

    fn finish(self, claim: Claim, (loop_start, origin_loop): (usize, usize)) -> Made {
        Made {
            run: Run { claim: Arc::new(claim), lasso: self.out.finish(loop_start) },
            origin: self.origin,
            origin_loop,
        }
    }
}

/// Builds, without search, the violation of `trace` in the system with `n` copies.
///
/// [`Refusal::Refuted`] says that the trace is no counterexample, or names the side condition of the
/// construction that fails.
pub fn lift(spec: &Spec, trace: &Trace, n: usize) -> Result<Lifted, Refusal> {
    let source = trace.replayed(spec).map_err(|refusal| match refusal {
        Refusal::Refuted(why) => {
            Refusal::Refuted(format!("the trace is not a counterexample: {why}"))
        }
        other => other,
    })?;
    let property = spec.property(&trace.property).map_err(Refusal::BadInput)?;
    System::check_size(&spec.model, n).map_err(Refusal::BadInput)?;
    let system = System::new(&spec.model, n);
    if n < trace.n {
        return Err(Refusal::BadInput(Error::new(format!(
            "lift adds copies, and the trace already has n = {}",
            trace.n
        ))));
    }
    let claim = |named: Vec<Process>| Claim::new(&system, trace.fairness, &property.formula, named);
    let same_names = claim(source.claim.named.clone());
    let (made, construction) = match Class::of(&spec.model) {
        _ if n == trace.n => (copy::copy(&source, same_names), "none needed"),
        Class::Token => {
            (reroute::grow(&source, property, &claim), "new nodes pass the token straight on")
        }
        Class::Conjunctive if spec.model.transitions().any(|x| !x.guards.is_empty()) => (
            share::share(&source, same_names),
            "the new copies share the run of an unobserved copy",
        ),
        Class::Mixed => (Err("no construction is known for mixed guards".to_owned()), ""),
        _ => {
            (copy::copy(&source, same_names), "the new copies repeat each move of an existing copy")
        }
    };
    let made = made.map_err(Refusal::Refuted)?;

    // Dropping steps of unobserved nodes may shorten a wait, so k too is read off the new run.
    let run = &made.run;
    let broken = |k: PromptBound| {
        run.least_k().map_or(k, |least| k.min(PromptBound(least.0.saturating_sub(1))))
    };
    let k = trace.k.map(broken);
    let failed = |why| Refusal::Refuted(format!("the construction gives no counterexample: {why}"));
    replay::check(run, None, k).map_err(failed)?;
    let stutter_factor = made
        .stutter_factor(&source)
        .ok_or_else(|| failed("the observed runs differ".to_owned()))?;
    Ok(Lifted {
        trace: Trace::of(run, &property.name, &property.indices, run.least_b(), k),
        stutter_factor,
        construction,
    })
}

impl Made {
    fn stutter_factor(&self, source: &Run) -> Option<usize> {
        let word = |run: &Run, positions: &mut dyn Iterator<Item = usize>| {
            let seen = (0..run.claim.system.model.singles())
                .chain(run.claim.named.iter().copied())
                .collect_vec();
            let letter = |state: &State| {
                seen.iter().map(|&x| (state.local[x], state.token == Some(x))).collect_vec()
            };
            positions.map(|at| letter(&run.lasso.steps[at].state)).collect_vec()
        };
        let old = word(source, &mut self.origin.iter().copied());
        let new = word(&self.run, &mut (0..self.run.lasso.len()));
        stutter_factor(old.split_at(self.origin_loop), new.split_at(self.run.lasso.loop_start))
    }
}
