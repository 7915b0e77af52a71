//! Tests of the half that needs trust. None of them uses the learner.

mod goals;
mod proofs;
mod random;
mod reading;
mod rules;

use super::{Ghosts, Problem};
use crate::spec::Spec;
use crate::spec::model::Fairness;

fn parse(text: &str) -> Spec {
    Spec::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The problem of the property `p`, where each process may enter once during a wait.
fn problem(spec: &Spec, fairness: Fairness) -> Problem {
    let ghosts = Ghosts { entries: 1, arrival: false };
    Problem::new(&spec.model, spec.property("p").unwrap(), fairness, 1, ghosts)
        .unwrap_or_else(|why| panic!("{why}\n{}", spec.model.source))
}
