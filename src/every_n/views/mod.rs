//! Invariants and [responses](response) for every n, by the view abstraction of Abdulla, Haziza and Holík.
//!
//! A *view* is what K copies, the single processes and the shared variables are in some state. The
//! set here has the views of all initial states, and is closed under each step on each *window* all of
//! whose views it has. A real step is such a step on the window of the copies that it needs, so by
//! induction the set has every view of every reachable state with n ≥ K. If no such window breaks
//! the invariant or has a fault, then no reachable state does.

mod closure;
mod cycles;
mod ground;
mod image;
mod initial;
mod needs;
mod partial;
mod response;
mod scope;
mod set;
mod steps;
#[cfg(test)]
mod tests;
mod window;

use crate::base::budget::{Budget, Stop};
use crate::query::question::Request;
use crate::spec::model::{Fairness, Model, Property};
use closure::Closure;
use image::Stepper;
use scope::Plan;
use set::Views;
use std::sync::Arc;
use window::Columns;

/// The least K. A fault inside a quantifier shows only in a view of the mover and one more copy.
pub const LEAST_COPIES: usize = 2;

/// Why views do not apply, in words that follow "since"; `None` if they do.
pub fn obstacle(model: &Arc<Model>, property: &Property, fairness: Fairness) -> Option<String> {
    Plan::new(model, property, fairness, LEAST_COPIES).err()
}

/// All but the first may be spurious.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// At each n ≥ K the property holds, with some k if it has `Fp`, and there is no fault.
    Proved,
    Violation,
    Fault,
    /// A wait has a cycle that ticks.
    Overtaking,
    /// A wait has a fair cycle.
    Starvation,
}

/// With views of K `copies`. The sizes below K are left to the caller.
pub fn prove(request: &Request, copies: usize, budget: &Budget) -> Result<Outcome, Stop> {
    let Request { model, property, fairness, .. } = request;
    let plan = Plan::new(model, property, *fairness, copies).map_err(Stop::GaveUp)?;
    let columns = Columns::new(&plan.layout(plan.least_n.max(copies))?, plan.detail, &plan.roles);
    let mut views = Views::new(&columns, copies);
    let outcome = saturate(&plan, &mut views, budget)?;
    if outcome != Outcome::Proved {
        return Ok(outcome);
    } else if !is_inductive(&plan, &views, budget)? {
        return Err(Stop::Bug("the views are not an inductive invariant".to_owned()));
    }
    let Some(response) = &plan.response else { return Ok(outcome) };
    response::prove(&mut Stepper::new(&plan, budget), response, &views)
}

/// Collects the views of the reachable states.
fn saturate(plan: &Plan, views: &mut Views, budget: &Budget) -> Result<Outcome, Stop> {
    initial::views(plan, views, budget)?.iter().for_each(|view| views.insert(view));
    let closure = Closure { steps: plan.moves.end, within: None };
    Ok(match closure.close(&mut Stepper::new(plan, budget), views)? {
        None => Outcome::Proved,
        Some(step) if plan.moves.contains(&step) => Outcome::Fault,
        Some(_) => Outcome::Violation,
    })
}

/// The separate check of a proof: the views include the initial ones, and no step leads out of them or fails.
fn is_inductive(plan: &Plan, found: &Views, budget: &Budget) -> Result<bool, Stop> {
    let closure = Closure { steps: plan.moves.end, within: None };
    Ok(initial::views(plan, &found.with(&found.list), budget)?.is_empty()
        && closure.is_closed(&mut Stepper::new(plan, budget), found)?)
}
