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
mod sample;
mod separate;
mod size;
mod solver;
mod table;
mod usage;

use super::check::{Formula, PartialModel, Problem};
use crate::base::budget::{Budget, Stop};
use crate::sat::SatSolver;
pub use atoms::Vocabulary;
use atoms::{Cost, Kind};
use cube::{Cube, Literal};
use fastrand::Rng;
use ground::Time;
use itertools::Itertools;
use separate::{Target, separate};
use size::Size;
pub use solver::Counterexample;
use solver::StepSolver;
use table::{Row, Table};
pub use usage::counting_round;

/// No lemma costs more: about eight plain atoms.
const MOST_COST: Cost = 18;
/// A long clause that rules out a model of the check is mostly true of small sizes only.
const MOST_COST_FROM_THE_CHECK: Cost = 10;
/// The most states to sample at one size, and how many in a row may give nothing new.
const SAMPLES: (usize, usize) = (12_000, 2_000);
/// The same after a state that no lemma rules out.
const SUCCESSORS: (usize, usize) = (600, 200);

struct Claim {
    cube: Cube,
    /// A goal has to hold before the step, and a lemma after it.
    time: Time,
    is_universal: bool,
    cost: Cost,
    /// Whether a sample breaks it.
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
    sizes: Vec<(Size<'a>, Option<StepSolver>)>,
    table: Table,
    /// The goals in their order, and then the lemmas.
    claims: Vec<Claim>,
    /// Lemmas that are kept whether or not a small size needs them.
    pinned: Vec<usize>,
    /// The goals that a sample breaks, each with the state from which that was reached, unless it is
    /// reachable.
    broken: Vec<(usize, usize, Option<Counterexample>)>,
    /// The last counterexample to induction.
    pub last: Option<Counterexample>,
    rng: Rng,
}

/// A sample breaks a goal.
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
    pub fn new(problem: &'a Problem, vocabulary: &'a Vocabulary, solver: SatSolver) -> Self {
        let mut learner = Self {
            problem,
            vocabulary,
            solver,
            sizes: Vec::new(),
            table: Table::new(vocabulary.atoms.len()),
            claims: Vec::new(),
            pinned: Vec::new(),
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
        let (goal, n, from) = self.broken.iter().find(|x| goals.contains(&x.0))?.clone();
        Some(Broken { goal, n, from })
    }

    /// Samples the reachable states of each size up to `last`, unless they break one of the `goals`.
    pub fn sample(&mut self, last: usize, goals: &[usize], budget: &Budget) -> Result<(), Stop> {
        let system = &self.problem.system;
        for n in system.least_n + self.sizes.len()..=last {
            if self.broken(goals).is_none() {
                let size = Size::new(system, self.vocabulary, n, budget)?;
                let starts = sample::starts(&size.ground.instance, &mut self.rng);
                self.sizes.push((size, None));
                self.admit(n, starts, None, budget)?;
            }
        }
        Ok(())
    }

    /// Adds the `states` to the samples, with some that follow them.
    fn admit(
        &mut self,
        n: usize,
        states: Vec<Vec<super::check::Cell>>,
        from: Option<&Counterexample>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (size, _) = &mut self.sizes[n - self.problem.system.least_n];
        let first = self.table.len() / 64;
        let limits = if from.is_some() { SUCCESSORS } else { SAMPLES };
        sample::explore(size, states, limits, &mut self.table, &mut self.rng, budget)?;
        budget.spend((10 * self.claims.len() * (self.table.filled.len() - first)) as u64)?;
        for (id, claim) in self.claims.iter_mut().enumerate().filter(|x| !x.1.is_refuted) {
            claim.is_refuted = self.table.has_match(&claim.cube.0, first);
            if claim.is_refuted && id < self.problem.goals.len() {
                self.broken.push((id, n, from.cloned()));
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

    /// Lemmas that are inductive and imply the `goals` at each size up to `last`, which is sampled.
    pub fn learn(
        &mut self,
        goals: &[usize],
        last: usize,
        budget: &Budget,
    ) -> Result<Result<Vec<Formula>, Broken>, Stop> {
        let sizes = last + 1 - self.problem.system.least_n;
        loop {
            if let Some(broken) = self.broken(goals) {
                return Ok(Err(broken));
            }
            // A false lemma mostly shows at a small size, where that is cheap.
            let needed = self.needed(goals);
            budget.spend(50 * self.claims.len() as u64)?;
            let open = needed.iter().copied().filter(|&id| self.claims[id].settled < sizes);
            let Some(id) = open.min_by_key(|&id| self.claims[id].settled) else { break };
            self.settle(id, needed, budget)?;
        }
        self.prune(goals, budget)?;
        let lemmas = self.needed(goals).into_iter().filter(|&id| id >= self.problem.goals.len());
        let lemmas = lemmas.sorted_by_key(|&id| (self.claims[id].cost, id));
        Ok(Ok(lemmas.map(|id| self.claims[id].cube.lemma(self.vocabulary)).collect()))
    }

    fn may_support(&self, lemma: usize, id: usize) -> bool {
        let claim = &self.claims[lemma];
        let fits = claim.is_universal || self.claims[id].needs_existentials;
        lemma >= self.problem.goals.len() && !claim.is_refuted && fits
    }

    /// Whether a claim follows from itself and the `lemmas` at the `nth` size, and from which of them.
    fn ask(
        &mut self,
        id: usize,
        lemmas: &[usize],
        nth: usize,
        budget: &Budget,
    ) -> Result<Result<Vec<usize>, Counterexample>, Stop> {
        let claim = &self.claims[id];
        let usable = lemmas.iter().copied().chain([id]).filter(|&x| self.may_support(x, id));
        let order = |&x: &usize| (x != id, !claim.support.contains(&x), self.claims[x].cost, x);
        let lemmas =
            usable.sorted_by_key(order).dedup().map(|x| (x, &self.claims[x].cube)).collect_vec();
        let (size, solver) = &mut self.sizes[nth];
        let is_symmetric = self.vocabulary.is_symmetric;
        let solver = solver
            .get_or_insert_with(|| StepSolver::new(size, self.problem, is_symmetric, self.solver));
        solver.ask(size, &lemmas, ((id, &claim.cube), claim.time), budget)
    }

    /// Adds to the `lemmas` until a claim follows from them at its next size, or the samples grow.
    fn settle(&mut self, id: usize, mut lemmas: Vec<usize>, budget: &Budget) -> Result<(), Stop> {
        let nth = self.claims[id].settled;
        loop {
            let found = match self.ask(id, &lemmas, nth, budget)? {
                Ok(used) => {
                    let claim = &mut self.claims[id];
                    claim.support = claim.support.iter().copied().chain(used).unique().collect();
                    claim.settled += 1;
                    return Ok(());
                }
                Err(found) => found,
            };
            self.last = Some(found.clone());
            let rows = self.sizes[nth].0.rows_of(&found.state, budget)?;
            let mut lemma = self.rule_out(&rows, id, budget)?;
            if lemma.is_none() && !self.claims[id].needs_existentials {
                self.claims[id].needs_existentials = true;
                lemma = self.rule_out(&rows, id, budget)?;
                self.claims[id].needs_existentials = lemma.is_some();
            }
            let Some(lemma) = lemma else {
                let instance = &self.sizes[nth].0.ground.instance;
                let next = found.step.clone().and_then(|(transition, mut names)| {
                    instance.step(
                        &found.state,
                        &instance.system.transitions[transition],
                        &mut names,
                    )
                });
                let states = next.into_iter().chain([found.state.clone()]).collect();
                self.admit(found.n, states, Some(&found), budget)?;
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
        let cube =
            separate(&targets.collect_vec(), MOST_COST, &self.table, self.vocabulary, budget)?;
        // A goal that is about more copies than the atoms are has to be its own lemma.
        let itself = (any && id < self.problem.goals.len()).then(|| self.claims[id].cube.clone());
        Ok(cube.or(itself).map(|cube| self.add_claim(cube, Time::After)))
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
                    let Ok(used) = self.ask(id, &others, nth, budget)? else { break 'users };
                    support.extend(used);
                }
                self.claims[id].support = support.into_iter().unique().collect();
            }
        }
        Ok(())
    }

    /// Keeps the lemmas that the `goals` rest on from now on, since they are proved.
    pub fn keep(&mut self, goals: &[usize]) {
        self.pinned = self.needed(goals);
    }

    /// Adds a lemma that rules out the model on which the check for every n got stuck, if there is
    /// a short one that is new. Its elements play the part of the copies.
    pub fn learn_from(&mut self, model: &PartialModel, budget: &Budget) -> Result<bool, Stop> {
        const MOST_CHOICES: usize = 300;
        const WORK_PER_ATOM: u64 = 300;
        let Vocabulary { names, atoms, .. } = self.vocabulary;
        let formulas = atoms.iter().map(atoms::Atom::formula).collect_vec();
        let choices = names.iter().map(|name| model.members(name.1)).multi_cartesian_product();
        let nearest = choices.sorted_by_key(|choice| choice.iter().map(|x| x.1).max());
        let mut targets = Vec::new();
        for choice in nearest.take(MOST_CHOICES) {
            budget.spend(WORK_PER_ATOM * atoms.len() as u64)?;
            let bound = names.iter().zip(&choice).map(|(name, x)| (name.0, x.0)).collect_vec();
            let mut target = Target { values: Row::default(), usable: Row::default() };
            for atom in self.problem.goals.len()..atoms.len() {
                if let Some(value) = model.holds(&formulas[atom], &bound) {
                    target.usable.insert(atom);
                    target.values = target.values.or(&Row::of(value.then_some(atom)));
                }
            }
            targets.push(target);
        }
        let cube =
            separate(&targets, MOST_COST_FROM_THE_CHECK, &self.table, self.vocabulary, budget)?;
        let Some(cube) = cube else { return Ok(false) };
        let old =
            (self.problem.goals.len()..self.claims.len()).find(|&x| self.claims[x].cube == cube);
        let lemma = old.unwrap_or_else(|| self.add_claim(cube, Time::After));
        let is_new = !self.pinned.contains(&lemma);
        self.pinned.push(lemma);
        Ok(is_new)
    }
}
