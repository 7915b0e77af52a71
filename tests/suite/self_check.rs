//! The reference checker itself: against the answers in the case files, and on what it draws.

use crate::cases::{Case, Expected, cases};
use crate::reference::automaton::FOR_EVER;
use crate::reference::pieces::Shape;
use crate::reference::runs::has_lasso;
use crate::reference::system::System;
use crate::reference::{parse, random_variables};
use crate::tally::Tally;
use fastrand::Rng;
use promptmc::Fairness;
use promptmc::Verdict::{Holds, Violated};

/// Compares what a case expects with the reference; `None` if that is over its budget.
fn compare(case: &Case, context: &str) -> Option<()> {
    let (protocol, expect) = (case.protocol(), &case.expect);
    let system = System::explore(&protocol, case.fairness, case.n?, 40_000)?;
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

#[test]
fn the_reference_gives_the_answers_of_the_cases() {
    for file in ["cases", "cases_weak", "cases_variables"] {
        let mut cases = cases(file);
        cases.retain(|(case, _)| case.n.is_some());
        let compared = cases.iter().filter_map(|(case, context)| compare(case, context)).count();
        println!("{file}: {compared} of {}", cases.len());
        assert!(compared * 10 > cases.len() * 9, "{file}: {compared} of {}", cases.len());
    }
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
