//! Tests of the half that needs trust. Only `answers` and `certificates` use the learner.

mod answers;
mod certificates;
mod goals;
mod proofs;
mod random;
mod reading;
mod rules;

use super::{Ghosts, Problem};
use crate::spec::Spec;
use crate::spec::model::Fairness;
use crate::{Answer, Options, Question};
use std::time::Duration;

fn parse(text: &str) -> Spec {
    Spec::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The problem of the property `p`, where each process may enter once during a wait.
fn problem(spec: &Spec, fairness: Fairness) -> Problem {
    let ghosts = Ghosts { entries: 1, arrival: false };
    Problem::new(&spec.model, spec.property("p").unwrap(), fairness, 1, ghosts)
        .unwrap_or_else(|why| panic!("{why}\n{}", spec.model.source))
}

fn shipped(name: &str) -> String {
    std::fs::read_to_string(format!("{}/specs/{name}.pmc", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Options under which nothing but the verdict takes time.
fn options() -> Options {
    Options { minimize: Duration::ZERO, notes: false, ..Options::default() }
}

/// The answer for every n, where only induction may prove it.
fn by_induction(spec: &Spec, property: &str, fairness: Fairness, effort: f64) -> Option<Answer> {
    let options = Options { certificate: true, effort, ..options() };
    crate::check(spec, &Question::new(property).fairness(fairness), &options).ok()
}
