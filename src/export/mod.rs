//! Files for other tools.

pub mod aiger;
pub mod dimacs;
pub mod dot;
pub mod itf;

use crate::base::bounds::{Bounds, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::encode::problem::{Clock, Problem};
use crate::encode::{Counters, Encoding, Span};
use crate::search::question::Posed;
use crate::system::System;
use crate::system::claim::{Claim, bindings};
use itertools::Itertools;
use std::sync::Arc;

/// A question at a fixed size, as one circuit for all choices of indices.
pub struct Instance {
    claim: Arc<Claim>,
    bounds: Bounds,
    encoding: Encoding,
    /// The question in words.
    title: String,
}

impl Instance {
    pub fn new(posed: &Posed, n: usize, counters: Counters, budget: &Budget) -> Result<Self, Stop> {
        const MOST_CHOICES: usize = 10_000;
        let system = System::new(&posed.model, n);
        let problem = |named| {
            Problem::new(
                Arc::new(Claim::new(&system, posed.fairness, &posed.property.formula, named)),
                Clock::Steps,
            )
        };
        let problems =
            bindings(&system, &posed.property).take(MOST_CHOICES + 1).map(problem).collect_vec();
        if problems.len() > MOST_CHOICES {
            return Err(Stop::GaveUp(format!(
                "there are over {MOST_CHOICES} ways to choose the indices"
            )));
        }
        let bounds = Bounds { b: posed.b, k: posed.k.unwrap_or(PromptBound(0)) };
        // Windows cannot follow the choice of indices.
        let counters = if problems.len() > 1 { Counters::Latched } else { counters };
        let encoding =
            Encoding::any_of(&problems.iter().collect_vec(), Span::only(bounds), counters, budget)?;
        let given = crate::report::verdict::asked(Some(n), posed.b, posed.k, posed.fairness);
        Ok(Self {
            claim: Arc::clone(&problems[0].claim),
            bounds,
            encoding,
            title: format!("promptmc: {} ({given})", posed.property.name),
        })
    }
}
