//! Each engine by itself against the reference checker, on seeded random questions.
//!
//! `scripts/differential.sh` runs the same comparisons on many more seeds.

use crate::reference::automaton::{FOR_EVER, affordable_verdict, verdict};
use crate::reference::model::Protocol;
use crate::reference::random::{self, Class, pick};
use crate::reference::runs::{assert_counterexample, has_lasso};
use crate::support::options;
use crate::tally::Tally;
use fastrand::Rng;
use promptmc::Fairness::{self, BoundedWeak, Global, Local, Strong, Unconditional, Weak};
use promptmc::Verdict::{Holds, Unknown, Vacuous, Violated};
use promptmc::{Answer, Depth, Engine, Options, Question, SatSolver, Spec, check};

pub const SOLVERS: &[SatSolver] = if cfg!(feature = "cadical") {
    &[SatSolver::Varisat, SatSolver::Cadical]
} else {
    &[SatSolver::Varisat]
};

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
        matches!(self.fairness, Local | Global | BoundedWeak)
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

    /// Checks that k = c·(b + 1) suffices at the least b that admits a run, and at one a little larger.
    pub fn assert_factor(&self, n: usize, factor: u32, tally: &mut Tally) {
        let at = |b: u32| {
            affordable_verdict(&self.protocol, self.fairness, n, Some(b), factor * (b + 1))
        };
        let mut verdicts = (0..=4 * n as u32 + 4).map(|b| (b, at(b)));
        let Some((least, Some(verdict))) = verdicts.find(|(_, verdict)| *verdict != Some(Vacuous))
        else {
            return;
        };
        assert_eq!(verdict, Holds, "n = {n}, b = {least}, factor {factor}");
        assert_ne!(at(least + 2), Some(Violated), "n = {n}, b = {least} + 2, factor {factor}");
        tally.note("factors");
        if self.protocol.topology.is_some() && n >= 4 {
            tally.note("factors with a token and n >= 4");
        }
    }

    /// Compares an answer at a fixed size with the reference.
    pub fn assert_right(&self, answer: &Answer, tally: &mut Tally) {
        let n = self.n.unwrap();
        let reference = |b, k| verdict(&self.protocol, self.fairness, n, b, k);
        let prompt = self.protocol.formula.is_prompt();
        match (answer.verdict, self.k) {
            (Unknown, _) => {}
            (Holds, None) if prompt && self.is_bounded() && self.b.is_none() => {
                self.assert_factor(n, answer.k_factor.unwrap(), tally);
                assert_eq!(reference(None, FOR_EVER), Holds);
            }
            (Holds, None) if prompt => {
                let least = answer.least_k.unwrap().0;
                assert_eq!(reference(self.b, least), Holds);
                assert_eq!(
                    answer.witness.as_ref().map(|run| run.k.unwrap().0),
                    least.checked_sub(1)
                );
                tally.note("least k");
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
            tally.note("least b");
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
            if let Some(shorter) =
                has_lasso(&self.protocol, self.fairness, n, bounds, trace.steps.len() - 1)
            {
                assert!(!shorter, "a lasso of fewer than {} steps exists", trace.steps.len());
                tally.note("shortest");
            }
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
    let modes = [
        Global,
        Global,
        Local,
        Local,
        BoundedWeak,
        BoundedWeak,
        BoundedWeak,
        Weak,
        Unconditional,
        Fairness::None,
        Strong,
    ];
    let fairness = pick(random, &modes[..modes.len() - usize::from(protocol.topology.is_some())]);
    // The abstractions that cap their counts need more copies before they come into play.
    let most = if roomy
        && !matches!(fairness, Global | BoundedWeak)
        && protocol.topology.is_none()
        && random.u8(..4) == 0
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

/// `required` is what must have been compared, in percent of the questions.
fn compare(engine: Engine, usual_seeds: u64, required: &[(&str, f64)]) {
    let uses_sat = matches!(engine, Engine::Bmc | Engine::Kind | Engine::Pdr);
    let mut tally = Tally::new(usual_seeds);
    for seed in tally.seeds() {
        // Each engine gets questions of its own.
        let mut trial = trial(seed + ((engine as u64) << 32), !uses_sat);
        trial.seed = seed;
        let mut options = options(
            engine,
            SOLVERS[seed as usize % SOLVERS.len()],
            trial.n <= Some(3) && (uses_sat || seed % 8 < 2),
        );
        options.max_depth = matches!(engine, Engine::Bmc | Engine::Kind).then_some(Depth(12));
        let answer = trial.ask(&options);
        trial.assert_right(&answer, &mut tally);
        tally.note(answer.verdict);
        if answer.verdict == Unknown {
            assert!(!matches!(engine, Engine::Auto | Engine::Pdr | Engine::Graph), "{answer:?}");
        } else {
            tally.note("decided");
        }
        if answer.counterexample.is_some_and(|trace| !trace.pumps.is_empty()) {
            tally.note("pumped");
        }
    }
    tally.require(&format!("{engine:?}"), required);
}

/// What a complete engine is compared on.
const EVERY_ROW: &[(&str, f64)] = &[
    ("holds", 20.0),
    ("violated", 20.0),
    ("vacuous", 5.0),
    ("factors", 1.0),
    ("least k", 2.0),
    ("least b", 1.0),
    ("shortest", 2.0),
];

#[test]
fn auto_agrees_with_the_reference() {
    compare(Engine::Auto, 400, EVERY_ROW);
}

#[test]
fn the_graph_search_agrees_with_the_reference() {
    compare(Engine::Graph, 400, EVERY_ROW);
}

#[test]
fn the_abstractions_agree_with_the_reference() {
    compare(Engine::Abstraction, 300, &[("decided", 60.0), ("holds", 15.0)]);
}

#[test]
fn simulation_agrees_with_the_reference() {
    compare(Engine::Simulation, 150, &[("decided", 30.0), ("violated", 20.0)]);
}

#[test]
fn bmc_agrees_with_the_reference() {
    compare(Engine::Bmc, 200, &[("violated", 25.0), ("shortest", 10.0)]);
}

#[test]
fn k_induction_agrees_with_the_reference() {
    compare(Engine::Kind, 200, &[("decided", 80.0), ("holds", 20.0)]);
}

#[test]
fn pdr_agrees_with_the_reference() {
    compare(Engine::Pdr, 300, EVERY_ROW);
}
