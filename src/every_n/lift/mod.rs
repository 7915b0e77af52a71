//! The same violation with more copies, by the paper's monotonicity constructions.

mod copy;
mod follow;
mod relay;
pub mod reroute;
pub mod share;

use super::cutoff::Class;
use crate::base::bounds::PromptBound;
use crate::base::budget::{Budget, Stop};
use crate::base::error::Error;
use crate::spec::Spec;
use crate::spec::model::{Fairness, Model, Property};
use crate::system::claim::Claim;
use crate::system::layout::Layout;
use crate::system::{System, facts};
use crate::trace::file::Trace;
use crate::trace::replay::{self, Flaw};
use crate::trace::resolve::Refusal;
use follow::Made;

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
    if Property::is_built_in(&trace.property) {
        let error = Error::new("a deadlock cannot be lifted, since a new copy may be able to move");
        return Err(Refusal::BadInput(error.help(format!("ask `deadlock` with -n {n} instead"))));
    }
    let property = &trace.property_in(spec).map_err(Refusal::BadInput)?;
    let layout = Layout::new(&source.claim.system.model, n).map_err(Refusal::BadInput)?;
    if n < trace.n {
        return Err(Refusal::BadInput(Error::new(format!(
            "lift adds copies, and the trace already has n = {}",
            trace.n
        ))));
    }
    if n > trace.n
        && let Some(why) = out_of_scope(&layout.model, property, trace.fairness)
    {
        return Err(Refusal::Refuted(format!("{why}; ask `check` with -n {n} instead")));
    }
    let system = System::new(&layout.model, n, &Budget::ample());
    let system = system.map_err(|stop| Refusal::Refuted(stop.to_string()))?;
    let same_names =
        Claim::new(&system, trace.fairness, property, source.claim.named.clone(), &Budget::ample());
    let same_names = same_names.map_err(|stop| match stop {
        Stop::Refused(error) => Refusal::BadInput(error),
        other => Refusal::Refuted(other.to_string()),
    })?;
    let (made, construction) = match Class::of(&spec.model) {
        _ if n == trace.n => (Ok(Made::unchanged(&source)), "none needed"),
        Class::Token => {
            (reroute::grow(&source, property, &same_names), "new nodes pass the token straight on")
        }
        Class::Conjunctive
            if spec.model.transitions().any(|x| x.state_guards().next().is_some()) =>
        {
            (
                share::share(&source, same_names),
                "the new copies share the run of an unobserved copy",
            )
        }
        Class::Mixed => (Err("no construction is known for mixed guards".into()), ""),
        _ => {
            (copy::copy(&source, same_names), "the new copies repeat each move of an existing copy")
        }
    };
    let made = made?;

    // Dropping steps of unobserved nodes may shorten a wait, so k too is read off the new run.
    let run = &made.run;
    let broken = |k: PromptBound| {
        run.least_k().map_or(k, |least| k.min(PromptBound(least.0.saturating_sub(1))))
    };
    let k = trace.k.map(broken);
    let failed =
        |why: Flaw| Refusal::Refuted(format!("the construction gives no counterexample: {why}"));
    replay::check(run, None, k).map_err(failed)?;
    let stutter_factor =
        made.stutter_factor(&source).ok_or_else(|| failed("the observed runs differ".into()))?;
    Ok(Lifted { trace: Trace::of(run, property, run.least_b(), k), stutter_factor, construction })
}

/// Why none of the constructions applies.
fn out_of_scope(model: &Model, property: &Property, fairness: Fairness) -> Option<String> {
    if let Some(obstacle) = facts::beyond_paper(model, property) {
        let what = obstacle.describe(model);
        return Some(format!(
            "the constructions are for the paper's protocols, and the spec has {what}"
        ));
    }
    let why = "more copies change who is blocked, so no construction is known for the weak modes";
    fairness.is_weak().then(|| why.to_owned())
}
