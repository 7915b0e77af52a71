//! Learns lemmas that are inductive at small sizes, and imply the goals there. Nothing here needs
//! trust: a wrong lemma fails the check for every n.
//!
//! Each *claim*, a goal or a lemma, is put to a SAT solver. A counterexample to induction is a state
//! that has all the lemmas, and that breaks the goal or has a step which breaks the lemma. It is ruled
//! out by a new lemma: the cheapest clause that it breaks and no sampled state does. If there is no
//! such clause, then every inductive invariant made of such clauses contains that state. So it joins
//! the samples with its successors, and the lemmas that they break are dropped. Once a sample breaks
//! a goal, no such invariant implies that goal.

mod atoms;
mod cube;
mod formulas;
mod ground;
mod repair;
mod sample;
mod separate;
mod size;
mod solver;
mod subjects;
mod support;
mod table;
mod usage;

use super::check::{Formula, Part, Problem};
use crate::base::budget::{Budget, Stop, Work};
use crate::sat::SatSolver;
use atoms::Cost;
pub use atoms::Vocabulary;
use cube::{Cube, Literal};
use fastrand::Rng;
use ground::Time;
use itertools::Itertools;
use sample::Sampler;
use size::Size;
pub use solver::Counterexample;
use solver::StepSolver;
use table::Table;
pub use usage::counting_round;

/// A learner that is not choosy gives up at this many lemmas.
const TOO_MANY_LEMMAS: usize = 150;
/// The states to sample at each size at first, and after a state that no lemma rules out.
const SAMPLES: usize = 10_000;
const SUCCESSORS: usize = 600;
/// Many lemmas are a sign of false ones. The samples are doubled at this many, and at each double.
const MANY_LEMMAS: usize = 60;
const WORK_FOR_PRUNING: Work = 200_000_000;

/// What there is for one small size.
struct Small<'a> {
    size: Size<'a>,
    /// Of the reachable states.
    sampler: Sampler,
    solver: Option<StepSolver>,
}

struct Claim {
    cube: Cube,
    /// A goal has to hold before the step, and a lemma after it.
    time: Time,
    is_universal: bool,
    cost: Cost,
    /// Whether a sample breaks it, or it is given up.
    is_refuted: bool,
    /// A small instance proves too much with lemmas that claim something to exist, since its chains
    /// end. So those are used only for a claim that the others cannot support.
    needs_existentials: bool,
    /// The lemmas from which it follows at each of the first `settled` sizes.
    support: Vec<usize>,
    settled: usize,
}

pub struct Learner<'a> {
    problem: &'a Problem,
    vocabulary: &'a Vocabulary,
    solver: SatSolver,
    /// From the least n on.
    sizes: Vec<Small<'a>>,
    /// How many lemmas have been learnt, and how often the samples have been doubled.
    learnt: usize,
    doublings: usize,
    /// Whether it prefers a lemma that needs no further one to the cheapest. That keeps the lemmas few,
    /// but favours those that are inductive only because a small size runs out of copies.
    is_choosy: bool,
    table: Table,
    /// The goals in their order, and then the lemmas.
    claims: Vec<Claim>,
    /// The claims that earlier parts of the proof rest on.
    pinned: Vec<usize>,
    /// The lemmas that were tried for the sake of the check, each with whether it is still on offer.
    extras: Vec<(usize, bool)>,
    broken: Vec<Broken>,
    /// The last counterexample to induction.
    pub last: Option<Counterexample>,
    rng: Rng,
}

/// A sample breaks a goal.
#[derive(Clone)]
pub struct Broken {
    pub goal: usize,
    pub n: usize,
    /// The state that no lemma rules out, and that leads there. `None` if an initial state does.
    pub from: Option<Counterexample>,
}

/// The atoms for lemmas about this many `copies`. The `hints` are other invariants of the spec.
pub fn vocabulary(
    problem: &Problem,
    copies: usize,
    hints: &[Formula],
    budget: &Budget,
) -> Result<Vocabulary, Stop> {
    if problem.goals.len() > atoms::MOST_ATOMS / 2 {
        return Err(Stop::GaveUp("too many transitions may have a fault".to_owned()));
    }
    let varying = sample::varying(&problem.system, budget)?;
    let varies = |symbol| varying.iter().filter(|x| x.0 == symbol).map(|x| x.1).collect();
    Ok(Vocabulary::new(problem, copies, hints, varies))
}

impl<'a> Learner<'a> {
    pub fn new(
        problem: &'a Problem,
        vocabulary: &'a Vocabulary,
        is_choosy: bool,
        solver: SatSolver,
    ) -> Self {
        let mut learner = Self {
            problem,
            vocabulary,
            solver,
            sizes: Vec::new(),
            learnt: 0,
            doublings: 0,
            is_choosy,
            table: Table::new(vocabulary.atoms.len()),
            claims: Vec::new(),
            pinned: Vec::new(),
            extras: Vec::new(),
            broken: Vec::new(),
            last: None,
            rng: Rng::with_seed(0),
        };
        for goal in 0..problem.goals.len() {
            learner.add_claim(Cube(vec![Literal::of(goal, false)]), Time::Before);
        }
        learner
    }

    fn add_claim(&mut self, cube: Cube, time: Time) -> usize {
        let is_universal = cube.is_universal(self.vocabulary);
        self.claims.push(Claim {
            time,
            is_universal,
            cost: cube.cost(self.vocabulary),
            is_refuted: false,
            needs_existentials: !is_universal,
            support: Vec::new(),
            settled: 0,
            cube,
        });
        self.claims.len() - 1
    }

    /// The first of the `goals` that a sample breaks.
    pub fn broken(&self, goals: &[usize]) -> Option<Broken> {
        self.broken.iter().find(|broken| goals.contains(&broken.goal)).cloned()
    }

    /// Samples the reachable states of each size up to `last`, unless they break one of the `goals`.
    pub fn sample(&mut self, last: usize, goals: &[usize], budget: &Budget) -> Result<(), Stop> {
        let system = &self.problem.system;
        for n in system.least_n + self.sizes.len()..=last {
            if self.broken(goals).is_none() {
                let size = Size::new(system, self.vocabulary, n, budget)?;
                let starts = sample::starts(&size.ground.instance, &mut self.rng);
                self.sizes.push(Small { size, sampler: Sampler::new(starts), solver: None });
                self.sample_more(self.sizes.len() - 1, SAMPLES, budget)?;
            }
        }
        Ok(())
    }

    fn sample_more(&mut self, nth: usize, more: usize, budget: &Budget) -> Result<(), Stop> {
        let (Small { size, sampler, .. }, known) = (&mut self.sizes[nth], self.table.len());
        sampler.run(more, size, &mut self.table, &mut self.rng, budget)?;
        self.refute(known, nth, None, budget)
    }

    /// Adds a state that no lemma rules out to the samples, with some that follow it.
    fn admit(&mut self, found: &Counterexample, nth: usize, budget: &Budget) -> Result<(), Stop> {
        let (size, known) = (&mut self.sizes[nth].size, self.table.len());
        let next = found.step.clone().and_then(|(transition, mut names)| {
            let transition = &self.problem.system.transitions[transition];
            size.ground.instance.step(&found.state, transition, &mut names)
        });
        let mut sampler = Sampler::new(next.into_iter().chain([found.state.clone()]).collect());
        sampler.run(SUCCESSORS, size, &mut self.table, &mut self.rng, budget)?;
        self.refute(known, nth, Some(found), budget)
    }

    /// Drops the claims that the rows after the first `known` break. Those are of the `nth` size.
    fn refute(
        &mut self,
        known: usize,
        nth: usize,
        from: Option<&Counterexample>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (first, n) = (known / 64, self.problem.system.least_n + nth);
        budget.spend((10 * self.claims.len() * (self.table.filled.len() - first)) as Work)?;
        for (id, claim) in self.claims.iter_mut().enumerate().filter(|x| !x.1.is_refuted) {
            claim.is_refuted = self.table.has_match(&claim.cube.0, first);
            if claim.is_refuted && id < self.problem.goals.len() {
                self.broken.push(Broken { goal: id, n, from: from.cloned() });
            }
        }
        for id in 0..self.claims.len() {
            if self.claims[id].support.iter().any(|&lemma| self.claims[lemma].is_refuted) {
                (self.claims[id].support, self.claims[id].settled) = (Vec::new(), 0);
            }
        }
        Ok(())
    }

    /// The `goals`, the pinned lemmas, and all that they rest on.
    fn needed(&self, goals: &[usize]) -> Vec<usize> {
        let (mut needed, mut is_needed) = (Vec::new(), vec![false; self.claims.len()]);
        let (mut next, mut done) = (&[goals, &self.pinned].concat(), 0);
        loop {
            for &id in next.iter().filter(|&&id| !self.claims[id].is_refuted) {
                if !std::mem::replace(&mut is_needed[id], true) {
                    needed.push(id);
                }
            }
            let Some(&id) = needed.get(done) else { return needed };
            (next, done) = (&self.claims[id].support, done + 1);
        }
    }

    /// Finds lemmas that are inductive and imply the `goals` at each size up to `last`, which is sampled.
    pub fn learn(
        &mut self,
        goals: &[usize],
        last: usize,
        budget: &Budget,
    ) -> Result<Result<(), Broken>, Stop> {
        let sizes = last + 1 - self.problem.system.least_n;
        let mut has_changed = false;
        loop {
            if let Some(broken) = self.broken(goals) {
                return Ok(Err(broken));
            }
            // A false lemma mostly shows at a small size, where that is cheap.
            let needed = self.needed(goals);
            budget.spend(50 * self.claims.len() as u64)?;
            let open = needed.iter().copied().filter(|&id| self.claims[id].settled < sizes);
            let Some(id) = open.min_by_key(|&id| self.claims[id].settled) else { break };
            if self.learnt > TOO_MANY_LEMMAS && !self.is_choosy {
                return Err(Stop::Work);
            } else if self.learnt > MANY_LEMMAS << self.doublings {
                for nth in 0..sizes.min(self.claims[id].settled + 2) {
                    self.sample_more(nth, (2 * SAMPLES) << self.doublings, budget)?;
                }
                self.doublings += 1;
                continue;
            }
            self.settle(id, needed, budget)?;
            has_changed = true;
        }
        if has_changed {
            budget.slice(WORK_FOR_PRUNING, |budget| self.prune(goals, budget))?;
        }
        Ok(Ok(()))
    }

    /// Those that the `goals` need, and the extra ones.
    fn offered(&self, goals: &[usize]) -> Vec<usize> {
        let extras =
            self.extras.iter().filter(|x| x.1 && !self.claims[x.0].is_refuted).map(|x| x.0);
        let all = self.needed(goals).into_iter().chain(extras).unique();
        all.filter(|&id| id >= self.problem.goals.len()).collect()
    }

    /// The lemmas for the check, the cheapest first.
    pub fn lemmas(&self, goals: &[usize]) -> Vec<Formula> {
        let sorted =
            self.offered(goals).into_iter().sorted_by_key(|&id| (self.claims[id].cost, id));
        sorted.map(|id| self.claims[id].cube.lemma(self.vocabulary)).collect()
    }

    /// Keeps the lemmas that these `parts` rest on from now on, since they are proved.
    pub fn keep(&mut self, parts: &[Part]) {
        let goals = self.problem.goals.iter().positions(|goal| parts.contains(&goal.part));
        self.pinned = self.needed(&goals.collect_vec());
    }
}
