//! Files for other tools.

pub mod aiger;
pub mod dimacs;
pub mod dot;
pub mod itf;
pub mod promela;

use crate::base::bounds::{Bounds, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::encode::{Counters, Encoding, Span};
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::query::choices::Choices;
use crate::query::question::Request;
use crate::report::verdict;
use crate::system::System;
use itertools::Itertools;

/// A question at a fixed size, as one circuit for all choices of indices.
pub struct Instance {
    machine: Machine,
    bounds: Bounds,
    encoding: Encoding,
    /// The question in words.
    title: String,
    /// Whether some state may be faulty, reachable or not.
    pub may_fault: bool,
}

pub const FAULTS_LEFT_OUT: &str =
    "the instance leaves out the runs through a faulty state, and does not look for one";

impl Instance {
    pub fn new(
        request: &Request,
        n: usize,
        counters: Counters,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        const MOST_CHOICES: usize = 10_000;
        let system = System::new(&request.model, n, budget)?;
        let choices = Choices::all(&system, request.fairness, &request.property, budget)?;
        if choices.len() > MOST_CHOICES {
            return Err(Stop::GaveUp(format!(
                "there are over {MOST_CHOICES} ways to choose the indices"
            )));
        }
        // A late prefix may end in a dead end, so none is left out.
        let problem = |claim| {
            Machine::of(&claim, budget)
                .map(|machine| Problem::about(claim.into(), machine, Measure::Ticks))
        };
        let problems: Vec<Problem> =
            (0..choices.len()).map(|nth| problem(choices.claim(nth, budget)?)).try_collect()?;
        // The symmetry group of one choice swaps copies that another choice names.
        let mut machine = Machine::clone(&problems[0].machine);
        machine.group.take_if(|_| problems.len() > 1);
        let bounds = Bounds { b: request.b, k: request.k.unwrap_or(PromptBound(0)) };
        // Under local fairness the choice of indices decides whose waits are bounded, and only
        // latched counters can depend on that choice.
        let counters = if problems.len() > 1 { Counters::Latched } else { counters };
        let encoding =
            Encoding::any_of(&problems.iter().collect_vec(), Span::only(bounds), counters, budget)?;
        let may_fault = !system.faulty.is_false();
        Ok(Self { may_fault, machine, bounds, encoding, title: title(request, &system) })
    }
}

/// The question in words, for a comment in the file.
fn title(request: &Request, system: &System) -> String {
    let given = verdict::asked(Some(system.n), request.b, request.k, request.fairness);
    let remark = (!system.faulty.is_false()).then(|| format!("; {FAULTS_LEFT_OUT}"));
    format!("promptmc: {} ({given}){}", request.property.name, remark.unwrap_or_default())
}
