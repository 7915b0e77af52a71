//! The same violation with more copies, by the paper's monotonicity constructions.

mod copy;
mod follow;
mod relay;
pub mod reroute;
pub mod share;

use super::table::Class;
use crate::base::bounds::PromptBound;
use crate::base::error::Error;
use crate::spec::Spec;
use crate::system::claim::Claim;
use crate::system::{Process, System};
use crate::trace::file::Trace;
use crate::trace::replay;
use crate::trace::resolve::Refusal;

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
        Class::Conjunctive
            if spec.model.transitions().any(|x| x.state_guards().next().is_some()) =>
        {
            (
                share::share(&source, same_names),
                "the new copies share the run of an unobserved copy",
            )
        }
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
