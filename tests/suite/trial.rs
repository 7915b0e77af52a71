//! One question put to promptmc, and the reference's judgement of the answer.

use crate::reference::automaton::FOR_EVER;
use crate::reference::fairness::has_bound;
use crate::reference::runs::{assert_counterexample, has_lasso};
use crate::reference::syntax::{Protocol, Topology};
use crate::reference::system::System;
use crate::tally::Tally;
use promptmc::Verdict::{Holds, Unknown, Vacuous, Violated};
use promptmc::{Answer, Error, Fairness, Options, Question, Spec, check};

/// The reference's budget for a question at one size, and for each size of a question about all.
const AT_ONE_SIZE: usize = 60_000;
const AT_EACH_SIZE: usize = 20_000;

/// It prints itself if a test fails while it is alive.
pub struct Trial {
    pub seed: u64,
    pub protocol: Protocol,
    pub fairness: Fairness,
    /// 0 if there is no replicated template.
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

    /// The answer, whose runs the reference has judged; or a fault.
    pub fn try_ask(&self, options: &Options) -> Result<Answer, Error> {
        let n = self.n.filter(|&n| n > 0);
        let question = Question::new("p").n(n).b(self.b).k(self.k).fairness(self.fairness);
        let answer = check(&self.spec(), &question, options)
            .inspect_err(|error| assert!(error.is_fault(), "{error}"))?;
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
                trace.fairness == self.fairness
                    && self.n.is_none_or(|n| trace.n == n)
                    && self.b.is_none_or(|b| trace.b.unwrap().0 == b)
                    && self.k.is_none_or(|k| trace.k.unwrap().0 == k),
                "{trace:?}"
            );
        }
        Ok(answer)
    }

    pub fn ask(&self, options: &Options) -> Answer {
        self.try_ask(options).unwrap()
    }

    /// The reference's system at one of the sizes of a question about all, if it can afford it.
    pub fn at_size(&self, n: usize) -> Option<System<'_>> {
        System::explore(&self.protocol, self.fairness, n, AT_EACH_SIZE)
    }

    /// Whether the reference can afford size n, and finds that it holds and has no fault.
    pub fn holds_at(&self, n: usize) -> bool {
        self.at_size(n).is_some_and(|system| {
            system.fault_steps.is_none() && system.verdict(None, FOR_EVER) == Some(Holds)
        })
    }

    /// Compares size n with an answer for every n, which found no violation there.
    pub fn assert_safe(&self, n: usize, answer: &Answer, tally: &mut Tally) {
        let Some(system) = self.at_size(n) else { return };
        let Some(found) = system.verdict(None, FOR_EVER) else { return };
        assert_ne!(found, Violated, "n = {n}");
        if matches!(answer.verdict, Holds | Vacuous) {
            assert_eq!(system.fault_steps, None, "n = {n}");
        }
        let is_listed = answer.vacuous_sizes.iter().flatten().any(|&size| size == n);
        let is_the_only_size = matches!(self.protocol.topology, Some(Topology::Graph(_)));
        if is_listed || answer.verdict == Vacuous {
            assert_eq!(found, Vacuous, "n = {n}");
        } else if answer.cutoff >= Some(n) || is_the_only_size {
            assert_eq!(found, Holds, "n = {n}");
        }
        tally.note("sizes");
        if let Some(factor) = answer.k_factor.filter(|_| found == Holds) {
            assert_factor(&system, factor, tally);
        }
    }

    /// Compares a fault at a fixed size with the reference. A `complete` engine has ruled out a violation.
    pub fn assert_fault(&self, fault: &Error, complete: bool) {
        let system =
            System::explore(&self.protocol, self.fairness, self.n.unwrap(), usize::MAX).unwrap();
        assert!(system.fault_steps.is_some(), "{fault}");
        assert_eq!(fault.fault_steps(), system.fault_steps, "{fault}");
        if complete {
            assert_ne!(system.verdict(self.b, self.k.unwrap_or(FOR_EVER)), Some(Violated));
        }
    }

    /// Compares an answer at a fixed size with the reference, if that can afford it.
    pub fn assert_right(&self, answer: &Answer, tally: &mut Tally) -> Option<()> {
        assert_eq!(answer.n, self.n);
        if answer.verdict == Unknown {
            return None;
        }
        let system = System::explore(&self.protocol, self.fairness, self.n?, AT_ONE_SIZE)?;
        assert!(
            answer.verdict == Violated || system.fault_steps.is_none(),
            "a fault is reachable: {answer:?}"
        );
        let (prompt, every_b) =
            (self.protocol.formula.is_prompt(), has_bound(self.fairness) && self.b.is_none());
        match (answer.verdict, self.k) {
            (Holds, None) if prompt && every_b => {
                assert_eq!(system.verdict(None, FOR_EVER)?, Holds);
                assert_factor(&system, answer.k_factor.unwrap(), tally);
            }
            (Holds, None) if prompt => {
                let least = answer.least_k.unwrap().0;
                assert_eq!(
                    answer.witness.as_ref().map(|run| run.k.unwrap().0),
                    least.checked_sub(1)
                );
                assert_eq!(system.verdict(self.b, least)?, Holds, "k = {least}");
                tally.note("least k");
            }
            (Violated, None) if prompt => {
                assert_eq!(answer.counterexample.as_ref().unwrap().k, None)
            }
            (found, k) => assert_eq!(found, system.verdict(self.b, k.unwrap_or(0))?),
        }
        tally.note(answer.verdict);
        tally.note("decided");
        if let Some(k) =
            self.k.filter(|_| answer.verdict == Violated && every_b && answer.reason.is_none())
        {
            let least = answer.least_b.unwrap();
            assert_eq!(answer.counterexample.as_ref().unwrap().b, Some(least));
            if let Some(smaller) = least.0.checked_sub(1) {
                assert_ne!(system.verdict(Some(smaller), k)?, Violated, "b = {smaller}");
                tally.note("least b");
            }
        }
        let trace = answer.counterexample.as_ref().or(answer.witness.as_ref())?;
        if trace.minimal && trace.steps.len() > 1 {
            // Where only k is given, the lasso is the shortest for the least b that was found.
            let b = self.b.or(self.k.and(trace.b).map(|b| b.0));
            let shorter = has_lasso(&system, b, trace.k.map_or(0, |k| k.0), trace.steps.len() - 1)?;
            assert!(!shorter, "there is a lasso of fewer than {} steps", trace.steps.len());
            tally.note("shortest");
        }
        Some(())
    }
}

/// Checks that k = c·(b + 1) suffices at the least b that admits a run, and at one a little larger.
fn assert_factor(system: &System, factor: u32, tally: &mut Tally) {
    let (n, processes) = (system.instance.n, system.instance.processes.len() as u32);
    let at = |b: u32| system.verdict(Some(b), factor * (b + 1));
    let mut verdicts = (0..=4 * processes).map(|b| (b, at(b)));
    let Some((least, Some(verdict))) = verdicts.find(|(_, verdict)| *verdict != Some(Vacuous))
    else {
        return;
    };
    assert_eq!(verdict, Holds, "n = {n}, b = {least}, factor {factor}");
    assert_ne!(at(least + 2), Some(Violated), "n = {n}, b = {least} + 2, factor {factor}");
    tally.note("factors");
    if system.instance.protocol.topology.is_some() && n >= 4 {
        tally.note("factors with a token and n >= 4");
    }
}
