//! Cutoffs, the hub reduction and lifting against the reference checker, on seeded random specs.

use crate::differential::{Trial, seeds};
use crate::reference::automaton::verdict;
use crate::reference::random::{self, Class, pick};
use crate::reference::runs::assert_counterexample;
use crate::support::{options, quick};
use fastrand::Rng;
use itertools::Itertools;
use promptmc::Fairness::{self, Global, Local, Unconditional};
use promptmc::Verdict::{Holds, Unknown, Vacuous, Violated};
use promptmc::{Engine, Refusal, SatSolver, lift};

fn trial(seed: u64, classes: &[Class], modes: &[Fairness]) -> Trial {
    let random = &mut Rng::with_seed(seed ^ 0xc0ff_ee00_0000);
    let class = pick(random, classes);
    Trial::new(seed, random::protocol(random, class), pick(random, modes))
}

/// Checks at size n, where the reference can afford it, that some k works for every b.
fn assert_safe(trial: &Trial, n: usize, factor: Option<u32>, vacuous: Option<bool>) {
    let plain = verdict(&trial.protocol, trial.fairness, n, None, 0);
    assert!(vacuous.is_none_or(|vacuous| vacuous == (plain == Vacuous)), "n = {n}");
    match factor {
        Some(factor) if n + trial.protocol.singles() <= 4 || trial.fairness == Local => {
            trial.assert_factor(n, factor)
        }
        _ => assert!(trial.protocol.formula.is_prompt() || plain != Violated, "n = {n}"),
    }
}

#[test]
fn a_verdict_for_every_n_holds_above_the_cutoff() {
    let verdicts = seeds(250).map(|seed| {
        let mut trial = trial(
            seed,
            &[Class::Conjunctive, Class::Disjunctive, Class::Token],
            &[Global, Global, Local, Local, Unconditional, Fairness::None],
        );
        let (answer, start) = (trial.ask(&quick()), trial.protocol.least_n());
        let end = match (&answer.counterexample, answer.cutoff) {
            (Some(trace), _) => trace.n,
            (None, Some(cutoff)) => cutoff + 3,
            (None, None) => start,
        };
        assert_eq!(
            answer.k_factor.is_some(),
            answer.verdict == Holds && trial.protocol.formula.is_prompt()
        );
        for n in start..end {
            let vacuous = (n <= answer.cutoff.unwrap_or(0))
                .then(|| answer.vacuous_sizes.as_ref().unwrap().contains(&n));
            if n <= 4
                || (n <= 6
                    && trial.protocol.topology.is_none()
                    && !trial.protocol.has_single
                    && trial.protocol.h == 1
                    && answer.k_factor < Some(3))
            {
                assert_safe(
                    &trial,
                    n,
                    answer.k_factor,
                    vacuous.or((answer.verdict == Vacuous).then_some(true)),
                );
            }
            // Beyond the reach of the reference, the exact search stands in for it.
            if n <= 5 || trial.protocol.topology.is_none() {
                trial.n = Some(n);
                let at_n = trial.ask(&options(Engine::Graph, SatSolver::Auto, false)).verdict;
                assert!(at_n == Vacuous || (at_n == Holds && answer.verdict != Vacuous));
            }
        }
        answer.verdict.to_string()
    });
    let counts = verdicts.counts();
    println!("every n: {} questions: {counts:?}", counts.values().sum::<usize>());
    assert!(counts["holds"] > counts["unknown"] && counts["violated"] > counts["unknown"]);
}

#[test]
fn the_hub_reduction_keeps_verdicts_on_random_graphs() {
    let verdicts = seeds(120).map(|seed| {
        let mut trial = trial(seed, &[Class::Graph(6)], &[Global, Global, Local]);
        // One choice of indices keeps the reference quick, and shows a reduction that only adds runs.
        trial.protocol.literals = Some(pick(
            &mut Rng::with_seed(seed),
            &(0..trial.protocol.least_n()).permutations(trial.protocol.h).collect_vec(),
        ));
        let (answer, n) = (trial.ask(&quick()), trial.protocol.least_n());
        assert_ne!(answer.verdict, Unknown);
        assert!(answer.counterexample.as_ref().is_none_or(|trace| trace.n == n));
        if answer.verdict != Violated {
            assert_safe(&trial, n, answer.k_factor, Some(answer.verdict == Vacuous));
        }
        // With b and k given, the whole graph is searched.
        if let Some(factor) = answer.k_factor {
            (trial.b, trial.k) = (Some(13), Some(14 * factor));
            assert_ne!(trial.ask(&quick()).verdict, Violated);
        }
        answer.verdict.to_string()
    });
    let counts = verdicts.counts();
    println!("hubs: {} questions: {counts:?}", counts.values().sum::<usize>());
    assert!(counts["holds"] > 10 && counts["violated"] > 10);
}

#[test]
fn lifted_traces_replay_at_fifty_copies() {
    let outcomes = seeds(300).filter_map(|seed| {
        let class = [Class::Conjunctive, Class::Disjunctive, Class::Token][seed as usize % 3];
        let mut trial = trial(seed, &[class], &[Global, Local]);
        (trial.n, trial.k) = (
            Some(trial.protocol.least_n().max(trial.protocol.h + 1) + seed as usize % 2),
            (seed % 5 == 0).then_some(3),
        );
        let (source, spec) = (trial.ask(&quick()).counterexample?, trial.spec());
        let small = lift(&spec, &source, source.n + 2)
            .inspect(|lifted| assert_counterexample(&trial.protocol, &lifted.trace));
        Some(match lift(&spec, &source, 50) {
            Ok(lifted) => {
                assert_eq!(
                    (lifted.trace.n, lifted.trace.replay(&spec), small.is_ok()),
                    (50, Ok(()), true)
                );
                // Theorem 1: a violation at k is one at k / d.
                assert!(
                    lifted.trace.k.map(|k| k.0)
                        >= source.k.map(|k| k.0 / lifted.stutter_factor as u32)
                );
                (class, if lifted.trace.pumps.is_empty() { "lifted" } else { "lifted with pumps" })
            }
            Err(Refusal::Refuted(why)) => {
                let side_conditions: &[&str] = match class {
                    Class::Conjunctive => &[
                        "does not allow the initial state",
                        "keeps returning to its initial state",
                    ],
                    Class::Token => &["cannot be reached"],
                    _ => &[],
                };
                assert!(side_conditions.iter().any(|condition| why.contains(condition)), "{why}");
                (class, "refused")
            }
            Err(other) => panic!("{other}"),
        })
    });
    let counts = outcomes.map(|(class, outcome)| format!("{class:?} {outcome}")).counts();
    println!("lift: {} questions: {counts:?}", counts.values().sum::<usize>());
    assert!(
        ["Conjunctive", "Disjunctive", "Token"]
            .iter()
            .all(|class| counts[&format!("{class} lifted")] > 10)
    );
    assert!(counts.keys().any(|outcome| outcome.ends_with("pumps")));
}
