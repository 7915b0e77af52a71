//! Cutoffs, the hub reduction and lifting against the reference checker, on seeded random specs.

mod induction;

use crate::reference::random::{self, Class, pick};
use crate::reference::runs::assert_counterexample;
use crate::support::{brief, options, quick};
use crate::tally::Tally;
use crate::trial::Trial;
use fastrand::Rng;
use itertools::Itertools;
use promptmc::Fairness::{self, Global, Local, Unconditional};
use promptmc::Verdict::{Holds, Unknown, Vacuous};
use promptmc::{Engine, Refusal, SatSolver, lift};

fn trial(seed: u64, classes: &[Class], modes: &[Fairness]) -> Trial {
    let random = &mut Rng::with_seed(seed ^ 0xc0ff_ee00_0000);
    let class = pick(random, classes);
    Trial::new(seed, random::protocol(random, class), pick(random, modes))
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_a_verdict_for_every_n_holds_above_the_cutoff() {
    let (mut tally, mut above) = (Tally::new(100), Tally::new(100));
    for seed in tally.seeds() {
        let mut trial = trial(
            seed,
            &[Class::Conjunctive, Class::Disjunctive, Class::Token],
            &[Global, Global, Local, Local, Unconditional, Fairness::None],
        );
        let (answer, start) = (trial.ask(&brief()), trial.protocol.least_n());
        let end = match (&answer.counterexample, answer.cutoff) {
            (Some(trace), _) => trace.n,
            (None, Some(cutoff)) => cutoff + 3,
            (None, None) if answer.verdict == Unknown => start,
            (None, None) => start + 3,
        };
        // A cutoff always gives a factor; counting may not.
        let is_prompt = answer.verdict == Holds && trial.protocol.formula.is_prompt();
        match answer.k_factor {
            Some(_) => assert!(is_prompt),
            None => assert!(!is_prompt || answer.cutoff.is_none()),
        }
        for n in start..end {
            let is_above = answer.cutoff.is_some_and(|cutoff| n > cutoff);
            if n <= 6 {
                trial.assert_safe(n, &answer, if is_above { &mut above } else { &mut tally });
            }
            // Beyond the reach of the reference, the exact search stands in for it.
            if n <= if trial.protocol.topology.is_some() { 5 } else { 8 } {
                trial.n = Some(n);
                let at_n = trial.ask(&options(Engine::Graph, SatSolver::Auto, false)).verdict;
                assert!(at_n == Vacuous || (at_n == Holds && answer.verdict != Vacuous));
            }
        }
        tally.note(answer.verdict);
    }
    tally.require(
        "every n",
        &[("holds", 15.0), ("violated", 25.0), ("sizes", 50.0), ("factors", 10.0)],
    );
    above.require(
        "above the cutoff",
        &[("sizes", 20.0), ("factors", 20.0), ("factors with a token and n >= 4", 5.0)],
    );
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_hub_reduction_keeps_verdicts_on_random_graphs() {
    let mut tally = Tally::new(60);
    for seed in tally.seeds() {
        let mut trial = trial(seed, &[Class::Graph(6)], &[Global, Global, Local]);
        // One choice of indices keeps the reference quick, and shows a reduction that only adds runs.
        let choices = (1..=6).permutations(trial.protocol.quantified.len()).collect_vec();
        trial.protocol.fix_indices(&pick(&mut Rng::with_seed(seed), &choices));
        let (answer, n) = (trial.ask(&brief()), trial.protocol.least_n());
        assert_ne!(answer.verdict, Unknown);
        match &answer.counterexample {
            Some(trace) => assert_eq!(trace.n, n),
            None => trial.assert_safe(n, &answer, &mut tally),
        }
        // With b and k given, the whole graph is searched.
        if let Some(factor) = answer.k_factor {
            (trial.b, trial.k) = (Some(13), Some(14 * factor));
            let whole = trial.ask(&quick()).verdict;
            assert!(matches!(whole, Holds | Vacuous), "{whole}");
            tally.note(format!("{whole} on the whole graph"));
        }
        tally.note(answer.verdict);
    }
    tally.require(
        "hubs",
        &[
            ("holds", 10.0),
            ("violated", 10.0),
            ("sizes", 20.0),
            ("factors", 15.0),
            ("holds on the whole graph", 20.0),
        ],
    );
}

#[test]
fn lifted_traces_replay_at_fifty_copies() {
    let mut tally = Tally::new(300);
    let outcomes = tally.seeds().filter_map(|seed| {
        let class = [Class::Conjunctive, Class::Disjunctive, Class::Token][seed as usize % 3];
        let mut trial = trial(seed, &[class], &[Global, Local]);
        let h = trial.protocol.quantified.len() + trial.protocol.literals().len();
        (trial.n, trial.k) = (
            Some(trial.protocol.least_n().max(h + 1) + seed as usize % 2),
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
                match (lifted.trace.k, source.k) {
                    (Some(k), Some(before)) => {
                        assert!(k.0 >= before.0 / lifted.stutter_factor as u32)
                    }
                    (k, before) => assert_eq!(k, before),
                }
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
    for (class, outcome) in outcomes {
        tally.note(format!("{class:?} {outcome}"));
        tally.note(outcome);
    }
    tally.require(
        "lift",
        &[
            ("Conjunctive lifted", 4.0),
            ("Disjunctive lifted", 4.0),
            ("Token lifted", 4.0),
            ("lifted with pumps", 0.4),
        ],
    );
}
