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
mod table;
mod usage;

use super::check::{Formula, Part, Problem};
use crate::base::budget::{Budget, Stop, Work};
use crate::sat::SatSolver;
pub use atoms::Vocabulary;
use atoms::{Cost, Kind};
use cube::{Cube, Literal};
use fastrand::Rng;
use ground::Time;
use itertools::Itertools;
use sample::Sampler;
use separate::{Target, separate};
use size::Size;
pub use solver::Counterexample;
use solver::StepSolver;
use table::{Row, Table};
pub use usage::counting_round;

/// No lemma costs more: about seven plain atoms.
const MOST_COST: Cost = 15;
/// A learner that is not choosy gives up at this many lemmas.
const TOO_MANY_LEMMAS: usize = 150;
/// The states to sample at each size at first, and after a state that no lemma rules out.
const SAMPLES: usize = 10_000;
const SUCCESSORS: usize = 600;
/// Many lemmas are a sign of false ones. The samples are doubled at this many, and at each double.
const MANY_LEMMAS: usize = 60;
/// A question to the solver that takes more is mostly about pigeonholes, and has no counterexample.
/// The check for every n has the last word on it anyway.
const WORK_PER_QUESTION: Work = 10_000_000;
const WORK_FOR_PRUNING: Work = 200_000_000;
/// A choosy learner looks at this many clauses that rule out a state, which cost at most this much
/// more than the cheapest.
const CANDIDATES: usize = 4;
const DEARER: Cost = 3;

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

    fn may_support(&self, lemma: usize, id: usize) -> bool {
        let claim = &self.claims[lemma];
        let fits = claim.is_universal || self.claims[id].needs_existentials;
        lemma >= self.problem.goals.len() && !claim.is_refuted && fits
    }

    /// Whether a claim follows from itself and the `lemmas` at the `nth` size, and from which of them.
    /// `None` if that is too hard to tell.
    fn ask(
        &mut self,
        id: usize,
        lemmas: &[usize],
        nth: usize,
        budget: &Budget,
    ) -> Result<Option<Result<Vec<usize>, Counterexample>>, Stop> {
        let claim = &self.claims[id];
        let usable = lemmas.iter().copied().chain([id]).filter(|&x| self.may_support(x, id));
        let order = |&x: &usize| (x != id, !claim.support.contains(&x), self.claims[x].cost, x);
        let lemmas =
            usable.sorted_by_key(order).dedup().map(|x| (x, &self.claims[x].cube)).collect_vec();
        let Small { size, solver, .. } = &mut self.sizes[nth];
        let is_symmetric = self.vocabulary.is_symmetric;
        let solver = solver
            .get_or_insert_with(|| StepSolver::new(size, self.problem, is_symmetric, self.solver));
        let claim = ((id, &claim.cube), claim.time);
        budget.slice(WORK_PER_QUESTION, |budget| solver.ask(size, &lemmas, claim, budget))
    }

    /// Adds to the `lemmas` until a claim follows from them at its next size, or the samples grow.
    fn settle(&mut self, id: usize, mut lemmas: Vec<usize>, budget: &Budget) -> Result<(), Stop> {
        let nth = self.claims[id].settled;
        loop {
            let answer = self.ask(id, &lemmas, nth, budget)?;
            let all = || lemmas.iter().copied().filter(|&x| self.may_support(x, id)).collect();
            let found = match answer.unwrap_or_else(|| Ok(all())) {
                Ok(used) => {
                    let claim = &mut self.claims[id];
                    claim.support = claim.support.iter().copied().chain(used).unique().collect();
                    claim.settled += 1;
                    return Ok(());
                }
                Err(found) => found,
            };
            self.last = Some(found.clone());
            let rows = self.sizes[nth].size.rows_of(&found.state, budget)?;
            let mut lemma = self.rule_out(&rows, id, &lemmas, budget)?;
            if lemma.is_none() && !self.claims[id].needs_existentials {
                self.claims[id].needs_existentials = true;
                lemma = self.rule_out(&rows, id, &lemmas, budget)?;
                self.claims[id].needs_existentials = lemma.is_some();
            }
            let Some(lemma) = lemma else {
                self.admit(&found, nth, budget)?;
                return match self.claims[id].is_refuted {
                    true => Ok(()),
                    false => {
                        Err(Stop::Bug("a counterexample to induction breaks no claim".to_owned()))
                    }
                };
            };
            lemmas.push(lemma);
        }
    }

    /// A lemma, old or new, that may support the claim and is broken in the state with these rows.
    fn rule_out(
        &mut self,
        rows: &[(Row, bool)],
        id: usize,
        lemmas: &[usize],
        budget: &Budget,
    ) -> Result<Option<usize>, Stop> {
        budget.spend((5 * rows.len() * self.claims.len()) as u64)?;
        let old = (0..self.claims.len()).filter(|&x| self.may_support(x, id));
        let old = old.filter(|&x| rows.iter().any(|row| self.claims[x].cube.matches(&row.0)));
        if let Some(old) = old.min_by_key(|&x| self.claims[x].cost) {
            return Ok(Some(old));
        }
        let any = self.claims[id].needs_existentials;
        let targets = rows.iter().filter(|row| row.1).map(|&(values, _)| {
            let atoms = self.vocabulary.atoms.iter().enumerate();
            let usable = atoms.filter(|(nth, atom)| {
                !matches!(atom.kind, Kind::Goal(_)) && (any || atom.is_universal(values.has(*nth)))
            });
            Target { values, usable: Row::of(usable.map(|x| x.0)) }
        });
        let (mut targets, mut most, mut best) = (targets.collect_vec(), MOST_COST, None);
        for _ in 0..CANDIDATES {
            let cube = separate(&targets, most, &self.table, self.vocabulary, budget)?;
            let Some(cube) = cube else { break };
            targets.iter_mut().for_each(|target| target.avoid(&cube));
            let new = self.add_claim(cube, Time::After);
            most = most.min(self.claims[new].cost + DEARER);
            if !self.is_choosy
                || self.is_inductive(new, lemmas, (self.claims[id].settled + 1).max(2), budget)?
            {
                best = Some(new);
                break;
            }
            // Only the cheapest is kept, in case none is inductive.
            self.claims[new].is_refuted = *best.get_or_insert(new) != new;
        }
        self.learnt += 1;
        // A goal that is about more copies than the atoms are has to be its own lemma.
        let itself = (any && id < self.problem.goals.len()).then(|| self.claims[id].cube.clone());
        Ok(best.or_else(|| itself.map(|cube| self.add_claim(cube, Time::After))))
    }

    /// Whether a lemma needs none but the `others`, at the first `sizes`.
    fn is_inductive(
        &mut self,
        id: usize,
        others: &[usize],
        sizes: usize,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        for nth in 0..sizes.min(self.sizes.len()) {
            if let Some(Err(_)) = self.ask(id, others, nth, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Drops the lemmas that the others make needless, the dearest first. Those are the ones most
    /// likely to be true of small sizes only, and each lemma adds to the work of the check.
    fn prune(&mut self, goals: &[usize], budget: &Budget) -> Result<(), Stop> {
        let order =
            |&id: &usize| (self.claims[id].is_universal, std::cmp::Reverse(self.claims[id].cost));
        for lemma in self.needed(goals).into_iter().sorted_by_key(order).collect_vec() {
            if goals.contains(&lemma) || self.pinned.contains(&lemma) {
                continue;
            }
            let others = self.needed(goals).into_iter().filter(|&id| id != lemma).collect_vec();
            let users =
                others.iter().copied().filter(|&id| self.claims[id].support.contains(&lemma));
            'users: for id in users.collect_vec() {
                let mut support = Vec::new();
                for nth in 0..self.claims[id].settled {
                    let Some(Ok(used)) = self.ask(id, &others, nth, budget)? else { break 'users };
                    support.extend(used);
                }
                self.claims[id].support = support.into_iter().unique().collect();
            }
        }
        Ok(())
    }

    /// Keeps the lemmas that these `parts` rest on from now on, since they are proved.
    pub fn keep(&mut self, parts: &[Part]) {
        let goals = self.problem.goals.iter().positions(|goal| parts.contains(&goal.part));
        self.pinned = self.needed(&goals.collect_vec());
    }
}
