//! The reference checker itself: against the answers in the case files, and on what it draws.

use crate::cases::{Case, Expected, FILES, cases, one_in};
use crate::reference::automaton::FOR_EVER;
use crate::reference::pieces::Shape;
use crate::reference::random_messages::{self, Flavour};
use crate::reference::runs::has_lasso;
use crate::reference::system::System;
use crate::reference::{parse, random, random_variables};
use crate::tally::Tally;
use fastrand::Rng;
use promptmc::Fairness;
use promptmc::Verdict::{Holds, Violated};

/// Compares what a case expects with the reference; `None` if that is over its budget.
fn compare(case: &Case, context: &str) -> Option<()> {
    let (protocol, expect) = (case.protocol(), &case.expect);
    let system = System::explore(&protocol, case.fairness, case.size()?, 40_000)?;
    let is_violated = expect.verdict == Expected::Verdict(Violated);
    // A run that has to be pumped breaks each k, but does not wait for ever.
    let k = case.k.or(expect.least_k).unwrap_or(if is_violated { 9 } else { FOR_EVER });
    let b = case.b.or(expect.least_b);
    let found = match (system.verdict(b, k)?, system.fault_steps) {
        (verdict @ Violated, _) | (verdict, None) => Expected::Verdict(verdict),
        _ => Expected::Fault,
    };
    assert_eq!(found, expect.verdict, "{context}");
    if expect.least_k > Some(0) {
        assert_eq!(system.verdict(b, k - 1)?, Violated, "{context}");
    }
    if expect.least_b > Some(0) {
        assert_ne!(system.verdict(b.map(|b| b - 1), k)?, Violated, "{context}");
    }
    if let Some(steps) = expect.steps {
        assert!(
            !has_lasso(&system, b, k, steps - 1)? && has_lasso(&system, b, k, steps)?,
            "{context}"
        );
    }
    Some(())
}

fn compare_one_in(stride: usize) {
    for file in FILES {
        let (mut cases, mut chosen) = (cases(file), one_in(stride, |case| case.size().is_some()));
        cases.retain(|(case, _)| chosen(case));
        let compared = cases.iter().filter_map(|(case, context)| compare(case, context)).count();
        println!("{file}: {compared} of {}", cases.len());
        assert!(compared * 10 > cases.len() * 9, "{file}: {compared} of {}", cases.len());
    }
}

#[test]
fn the_reference_gives_the_answers_of_a_sample_of_the_cases() {
    compare_one_in(13);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_reference_gives_the_answers_of_the_cases() {
    compare_one_in(1);
}

#[test]
fn random_specs_with_messages_read_back_as_printed_and_fault_only_where_they_may() {
    let mut tally = Tally::new(240);
    for seed in tally.seeds() {
        let (random, flavour) = (&mut Rng::with_seed(seed), Flavour::ALL[seed as usize % 6]);
        let mut protocol = random_messages::protocol(random, flavour);
        protocol.clock = random::clock(random, &protocol);
        let context = format!("seed {seed}\n{protocol}");
        assert_eq!(parse::protocol(&protocol.to_string(), "p"), protocol, "{context}");
        let n = protocol.least_n().max(2);
        let Some(system) = System::explore(&protocol, Fairness::Weak, n, 5_000) else { continue };
        if system.fault_steps.is_some() {
            assert_eq!(flavour, Flavour::Careless, "{context}");
            tally.note("faulty");
        } else if system.verdict(None, FOR_EVER) == Some(Holds) {
            tally.note("holds");
        }
    }
    tally.require("random specs", &[("faulty", 5.0), ("holds", 15.0)]);
}

#[test]
fn random_specs_read_back_as_printed_and_fault_only_where_they_may() {
    let mut tally = Tally::new(280);
    for seed in tally.seeds() {
        let shape = Shape::ALL[seed as usize % Shape::ALL.len()];
        let protocol = random_variables::protocol(&mut Rng::with_seed(seed), shape);
        assert_eq!(
            parse::protocol(&protocol.to_string(), "p"),
            protocol,
            "seed {seed}\n{protocol}"
        );
        let n = if shape == Shape::Singles { 0 } else { 2 };
        let Some(system) = System::explore(&protocol, Fairness::Weak, n, 5_000) else { continue };
        if system.fault_steps.is_some() {
            assert!(matches!(shape, Shape::Faulty | Shape::Token), "seed {seed}\n{protocol}");
            tally.note("faulty");
        } else if system.verdict(None, FOR_EVER) == Some(Holds) {
            tally.note("holds");
        }
    }
    tally.require("random specs", &[("faulty", 5.0), ("holds", 15.0)]);
}
