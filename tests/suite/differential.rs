//! Each engine by itself against the reference checker, on seeded random questions.
//!
//! `scripts/differential.sh` runs the same comparisons on many more seeds.

use crate::reference::automaton::verdict;
use crate::reference::model::Protocol;
use crate::reference::random::{self, Class, pick};
use crate::reference::runs::{assert_counterexample, has_lasso};
use crate::support::options;
use fastrand::Rng;
use itertools::Itertools;
use promptmc::Fairness::{self, Global, Local, Strong, Unconditional};
use promptmc::Verdict::{Holds, Unknown, Vacuous, Violated};
use promptmc::{Answer, Depth, Engine, Options, Question, SatSolver, Spec, check};
use std::collections::HashMap;
use std::ops::Range;

pub const SOLVERS: &[SatSolver] = if cfg!(feature = "cadical") {
    &[SatSolver::Varisat, SatSolver::Cadical]
} else {
    &[SatSolver::Varisat]
};

/// `usual` seeds from 0, unless `PROMPTMC_SEEDS=FROM..TO` asks for others.
pub fn seeds(usual: u64) -> Range<u64> {
    let Ok(text) = std::env::var("PROMPTMC_SEEDS") else { return 0..usual };
    let (from, to) = text.split_once("..").expect("PROMPTMC_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

/// A question on a random protocol. It prints itself if a test fails while it is alive.
pub struct Trial {
    pub seed: u64,
    pub protocol: Protocol,
    pub fairness: Fairness,
    pub n: Option<usize>,
    pub b: Option<u32>,
    pub k: Option<u32>,
}

impl Drop for Trial {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!(
                "seed {}: {} n = {:?}, b = {:?}, k = {:?}\n{}",
                self.seed, self.fairness, self.n, self.b, self.k, self.protocol
            );
        }
    }
}

impl Trial {
    pub fn new(seed: u64, protocol: Protocol, fairness: Fairness) -> Self {
        Self { seed, protocol, fairness, n: None, b: None, k: None }
    }

    pub fn spec(&self) -> Spec {
        Spec::parse(&self.protocol.to_string()).unwrap()
    }

    pub fn is_bounded(&self) -> bool {
        matches!(self.fairness, Local | Global)
    }

    /// The answer, whose runs the reference has judged.
    pub fn ask(&self, options: &Options) -> Answer {
        let question = Question::new("p").n(self.n).b(self.b).k(self.k).fairness(self.fairness);
        let answer = check(&self.spec(), &question, options).unwrap();
        assert!(
            answer.reason.as_ref().is_none_or(
                |reason| !reason.contains("internal error") && !reason.contains("timeout")
            ),
            "{answer:?}"
        );
        assert_eq!(answer.counterexample.is_some(), answer.verdict == Violated);
        for trace in answer.counterexample.iter().chain(&answer.witness) {
            assert_counterexample(&self.protocol, trace);
            assert!(
                self.b.is_none_or(|b| trace.b.unwrap().0 == b)
                    && self.k.is_none_or(|k| trace.k.unwrap().0 == k)
            );
        }
        answer
    }

    /// Checks that k = c·(b + 1) suffices at the tightest b, where a wrong factor would show first.
    pub fn assert_factor(&self, n: usize, factor: u32) {
        let tightest = if self.fairness == Global {
            n + self.protocol.singles()
        } else {
            self.protocol.h + self.protocol.singles()
        };
        for b in [0, 2].map(|slack| tightest.saturating_sub(1) as u32 + slack) {
            assert_ne!(
                verdict(&self.protocol, self.fairness, n, Some(b), factor * (b + 1)),
                Violated,
                "n = {n}, b = {b}, factor {factor}"
            );
        }
    }

    /// Compares an answer at a fixed size with the reference.
    pub fn assert_right(&self, answer: &Answer) {
        let n = self.n.unwrap();
        let reference = |b, k| verdict(&self.protocol, self.fairness, n, b, k);
        let prompt = self.protocol.formula.is_prompt();
        match (answer.verdict, self.k) {
            (Unknown, _) => {}
            (Holds, None) if prompt && self.is_bounded() && self.b.is_none() => {
                self.assert_factor(n, answer.k_factor.unwrap());
                assert_ne!(reference(None, 0), Vacuous);
            }
            (Holds, None) if prompt => {
                let least = answer.least_k.unwrap().0;
                assert_eq!(reference(self.b, least), Holds);
                assert_eq!(
                    answer.witness.as_ref().map(|run| run.k.unwrap().0),
                    least.checked_sub(1)
                );
            }
            (found, k) => assert_eq!(found, reference(self.b, k.unwrap_or(4))),
        }
        if answer.verdict == Violated
            && self.is_bounded()
            && self.b.is_none()
            && let Some(k) = self.k
            && answer.reason.is_none()
        {
            let least = answer.least_b.unwrap();
            assert_eq!(answer.counterexample.as_ref().unwrap().b, Some(least));
            assert!(least.0 == 0 || reference(Some(least.0 - 1), k) != Violated);
        }
        if let Some(trace) = answer
            .counterexample
            .as_ref()
            .or(answer.witness.as_ref())
            .filter(|trace| trace.minimal && trace.steps.len() > 1)
        {
            // Where only k is given, the lasso is the shortest for the least b that was found.
            let b = self.b.or(self.k.and(trace.b).map(|b| b.0));
            let bounds = (b, trace.k.map_or(0, |k| k.0));
            assert_ne!(
                has_lasso(&self.protocol, self.fairness, n, bounds, trace.steps.len() - 1),
                Some(true)
            );
        }
    }
}

/// Any row of the question table, at a size that the reference can handle.
fn trial(seed: u64, roomy: bool) -> Trial {
    let random = &mut Rng::with_seed(seed);
    let class = pick(
        random,
        &[Class::Conjunctive, Class::Disjunctive, Class::Mixed, Class::Token, Class::Graph(3)],
    );
    let protocol = random::protocol(random, class);
    let modes = [Global, Global, Local, Local, Unconditional, Fairness::None, Strong];
    let fairness = pick(random, &modes[..modes.len() - usize::from(protocol.topology.is_some())]);
    // The abstractions that cap their counts need more copies before they come into play.
    let most = if roomy && fairness != Global && protocol.topology.is_none() && random.u8(..4) == 0
    {
        6
    } else {
        3 + usize::from(roomy && random.bool())
    };
    let n = if class == Class::Graph(3) {
        protocol.least_n()
    } else {
        random.usize(most - 2..=most).max(protocol.least_n())
    };
    let mut trial = Trial::new(seed, protocol, fairness);
    trial.n = Some(n);
    trial.b = (trial.is_bounded() && random.u8(..3) > 0).then(|| random.u32(..n.min(3) as u32 + 4));
    trial.k = random.bool().then(|| random.u32(..7));
    trial
}

/// Gives the share of the questions that were decided.
fn compare(engine: Engine, usual_seeds: u64) -> f64 {
    let uses_sat = matches!(engine, Engine::Bmc | Engine::Kind | Engine::Pdr);
    let verdicts: HashMap<String, usize> = seeds(usual_seeds)
        .map(|seed| {
            // Each engine gets questions of its own.
            let trial = trial(seed + ((engine as u64) << 32), !uses_sat);
            let mut options = options(
                engine,
                SOLVERS[seed as usize % SOLVERS.len()],
                trial.n <= Some(3) && (uses_sat || seed % 8 < 2),
            );
            options.max_depth = matches!(engine, Engine::Bmc | Engine::Kind).then_some(Depth(12));
            let answer = trial.ask(&options);
            trial.assert_right(&answer);
            assert!(
                answer.verdict != Unknown
                    || !matches!(engine, Engine::Auto | Engine::Pdr | Engine::Graph),
                "{answer:?}"
            );
            let pumped = answer.counterexample.is_some_and(|trace| !trace.pumps.is_empty());
            format!("{}{}", answer.verdict, if pumped { " with pumps" } else { "" })
        })
        .counts();
    let total: usize = verdicts.values().sum();
    println!(
        "{engine:?}: {total} questions: {}",
        verdicts.iter().sorted().map(|(verdict, count)| format!("{count} {verdict}")).join(", ")
    );
    1.0 - *verdicts.get("unknown").unwrap_or(&0) as f64 / total as f64
}

#[test]
fn auto_agrees_with_the_reference() {
    assert_eq!(compare(Engine::Auto, 500), 1.0);
}

#[test]
fn the_graph_search_agrees_with_the_reference() {
    assert_eq!(compare(Engine::Graph, 500), 1.0);
}

#[test]
fn the_abstractions_agree_with_the_reference() {
    assert!(compare(Engine::Abstraction, 300) > 0.6);
}

#[test]
fn simulation_agrees_with_the_reference() {
    assert!(compare(Engine::Simulation, 150) > 0.3);
}

#[test]
fn bmc_agrees_with_the_reference() {
    assert!(compare(Engine::Bmc, 300) > 0.3);
}

#[test]
fn k_induction_agrees_with_the_reference() {
    assert!(compare(Engine::Kind, 300) > 0.8);
}

#[test]
fn pdr_agrees_with_the_reference() {
    assert_eq!(compare(Engine::Pdr, 400), 1.0);
}
