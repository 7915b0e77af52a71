//! Looks for the instances that meet an implication, by model-based instantiation (Ge and de Moura).
//!
//! It solves the clauses so far, evaluates the quantifiers in the model, adds the instances that the
//! model breaks or leaves open, and solves again. Nothing here needs trust: the kernel verifies
//! the list of instances afresh.

mod model;

use super::kernel::flat::{Flat, QuantifierId};
use super::kernel::ground::{Base, Ground, Occurrence, ZERO};
use super::kernel::order::Point;
use super::kernel::{Implication, Instantiation, Theory};
use super::language::Range;
use super::system::Sort;
use crate::base::budget::{Budget, Stop, Work};
use crate::sat::{Lit, SatSolver};
use itertools::Itertools;
pub use model::PartialModel;
use model::{Evaluator, Member, Origin};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const WORK_PER_COMPARISON: Work = 25;
const WORK_PER_ROUND: Work = 5000;
/// No instance is tried on deeper terms.
const DEEPEST: usize = 4;
/// Of the instances of one quantifier that a model breaks, this many are added at a time.
const BROKEN_AT_A_TIME: usize = 3;

/// What met an implication.
#[derive(Clone, Debug)]
pub struct Found {
    /// The assumptions that it needs.
    pub used: Vec<usize>,
    pub instances: Rc<[Instantiation]>,
}

/// A use of a rule: the position of an occurrence, and members or else its witnesses.
type Use = (usize, Option<Vec<Point>>);

/// The lower, the sooner an instance is added. Those that the model breaks have 0.
type Cost = usize;

/// The cost of each level of depth.
const PER_LEVEL: Cost = 10;

/// What has been done about one occurrence of a quantifier.
#[derive(Default)]
struct Progress {
    /// The depth of its witnesses.
    depth: usize,
    /// The body of each instance.
    instances: Vec<Lit>,
    /// That the body fails of the witnesses.
    refuted: Option<Lit>,
}

pub struct Search<'a> {
    ground: Ground<'a>,
    /// The literals of the assumptions, then that of the negated conclusion.
    roots: Vec<Lit>,
    assumptions: Vec<usize>,
    /// Each with the literal that switches its clause on.
    uses: Vec<(Use, Lit)>,
    done: FxHashSet<Use>,
    progress: Vec<Progress>,
    origins: Vec<Origin>,
    /// For the variable of each occurrence, its position.
    positions: FxHashMap<i32, usize>,
    /// For each variable, whether it is an occurrence or a gate above one.
    is_quantified: Vec<bool>,
    pub model: PartialModel,
}

impl<'a> Search<'a> {
    /// `own` is the lemma whose next state is the conclusion, if any.
    pub fn new(
        theory: &'a Theory,
        implication: &Implication,
        own: Option<QuantifierId>,
        solver: SatSolver,
    ) -> Self {
        let step = implication.step.map(|step| &theory.steps[step]);
        let mut search = Self {
            ground: Ground::new(theory, step, solver.create_for_easy_calls()),
            roots: Vec::new(),
            assumptions: implication.assumptions.clone(),
            uses: Vec::new(),
            done: FxHashSet::default(),
            progress: Vec::new(),
            origins: vec![Origin { depth: 1, is_copy: None }; 2],
            positions: FxHashMap::default(),
            is_quantified: Vec::new(),
            model: PartialModel::default(),
        };
        // There is always a first copy to try, even where no formula names one.
        search.ground.order.position(&mut search.ground.gates, ZERO.plus(1));
        let broken = !search.ground.holds((implication.conclusion, Vec::new()));
        let taken = step.map(|step| search.ground.holds((step.is_taken, Vec::new())));
        search.note_news(0);
        search.add((0, None), 0);
        if let Some(taken) = taken {
            search.add((search.positions[&taken.0], Some(Vec::new())), 0);
        }
        let assume = |&id: &usize| search.ground.holds((id, Vec::new()));
        search.roots = implication.assumptions.iter().map(assume).chain([broken]).collect();
        search.note_news(1);
        // A fact is assumed because it is needed, so its witnesses count as the obligation's own.
        for (id, lit) in implication.assumptions.iter().zip(&search.roots) {
            if theory.facts.iter().any(|fact| fact.1 == *id) {
                search.progress[search.positions[&lit.0]].depth = 0;
            }
        }
        // Most steps keep a lemma because it held of the same copies before.
        if let Some(own) = own {
            let bound = 0..theory.quantifiers.all[own].ranges.len();
            let witness = |nth| Flat::Witness(implication.conclusion, nth, Vec::new());
            let members = search.ground.points(&bound.map(witness).collect_vec(), &[]);
            let holds = search.ground.holds((own, Vec::new()));
            search.add((search.positions[&holds.0], Some(members)), 1);
        }
        search
    }

    /// Goes on until the obligation is met, or no instance is left, or there are `most_points`.
    /// It may be called again with more.
    pub fn run(&mut self, most_points: usize, budget: &Budget) -> Result<Option<Found>, Stop> {
        loop {
            let switches = self.uses.iter().map(|x| x.1);
            let assumed = self.roots.iter().copied().chain(switches).collect_vec();
            if !self.ground.gates.solve(&assumed, budget)? {
                let core = self.ground.gates.solver.core(&assumed, budget)?;
                return Ok(Some(self.found(&core.into_iter().collect())));
            }
            self.model = PartialModel::new(&self.ground, &self.origins);
            let wanted = self.wanted(budget)?;
            let Some(least) = wanted.iter().map(|x| x.0).min() else {
                if self.origins.iter().all(|origin| origin.is_copy.is_none()) {
                    return Ok(None);
                }
                // A spec may use any number as a copy, so as a last resort each serves as either.
                self.origins.iter_mut().for_each(|origin| origin.is_copy = None);
                continue;
            };
            let points = |search: &Self| search.ground.order.points.len();
            let most = if least == 0 { most_points + most_points / 4 } else { most_points };
            if points(self) > most {
                return Ok(None);
            }
            for (_, wanted, depth) in wanted.into_iter().filter(|x| x.0 == least) {
                if points(self) <= most {
                    self.add(wanted, depth);
                    self.ground.gates.spend(budget)?;
                }
            }
        }
    }

    /// `depth` is for the witnesses of the quantifiers inside the instance.
    fn add(&mut self, wanted: Use, depth: usize) {
        let (position, members) = &wanted;
        let occurrence: Occurrence = self.ground.occurrences[*position].0.clone();
        let [holds, body] = self.ground.instance(&occurrence, members.as_deref());
        let switch = self.ground.gates.fresh();
        self.ground.gates.require(&[!switch, holds, body]);
        match members {
            Some(_) => self.progress[*position].instances.push(body),
            None => self.progress[*position].refuted = Some(body),
        }
        self.done.insert(wanted.clone());
        self.uses.push((wanted, switch));
        self.note_news(depth);
    }

    /// Takes note of the occurrences, bases and gates that the ground formula has gained.
    fn note_news(&mut self, depth: usize) {
        let (ground, theory) = (&self.ground, self.ground.theory);
        for (_, lit) in &ground.occurrences[self.progress.len()..] {
            self.positions.insert(lit.0, self.progress.len());
            self.progress.push(Progress { depth, ..Progress::default() });
        }
        for base in &ground.bases[self.origins.len()..] {
            let (depth, is_copy) = match base {
                Base::Zero | Base::Size => (1, false),
                Base::Parameter(nth) => {
                    (0, ground.step.is_some_and(|x| x.parameters[*nth] == Range::COPIES))
                }
                Base::Read(symbol, indices) => {
                    let depth = indices.iter().map(|x| self.origins[x.base].depth + 1).max();
                    (depth.unwrap_or(0), theory.functions[*symbol].sort == Sort::Copy)
                }
                Base::Witness(id, nth, arguments) => {
                    let is_own = |x: &(Occurrence, Lit)| x.0.0 == *id && x.0.1 == *arguments;
                    let own = ground.occurrences.iter().position(is_own);
                    let depth = own.map_or(depth, |own| self.progress[own].depth);
                    (depth, theory.quantifiers.all[*id].ranges[*nth] == Range::COPIES)
                }
            };
            self.origins.push(Origin { depth, is_copy: Some(is_copy) });
        }
        for inputs in &ground.gates.inputs()[self.is_quantified.len()..] {
            let is_own = self.positions.contains_key(&(self.is_quantified.len() as i32));
            let is_above = inputs.iter().any(|x| self.is_quantified[x.0.unsigned_abs() as usize]);
            self.is_quantified.push(is_own || is_above);
        }
    }

    /// The occurrences on whose values the roots rest in this model, each with its value.
    fn relevant(&self) -> Vec<(usize, bool)> {
        let is_quantified = |lit: &Lit| self.is_quantified[lit.0.unsigned_abs() as usize];
        let (gates, mut seen) = (&self.ground.gates, FxHashSet::default());
        let (mut open, mut found) = (self.roots.clone(), Vec::new());
        while let Some(lit) = open.pop() {
            if !is_quantified(&lit) || !seen.insert(lit) {
                continue;
            }
            let inputs = gates.inputs()[lit.0.unsigned_abs() as usize].iter();
            match self.positions.get(&lit.0.abs()) {
                Some(&position) if lit.0 > 0 => open.extend(&self.progress[position].instances),
                Some(&position) => open.extend(self.progress[position].refuted),
                None if lit.0 > 0 => open.extend(inputs),
                None => {
                    let reasons = inputs.map(|&x| !x).filter(|&x| gates.solver.value(x));
                    open.extend(reasons.min_by_key(is_quantified));
                }
            }
            found.extend(self.positions.get(&lit.0.abs()).map(|&position| (position, lit.0 > 0)));
        }
        found
    }

    /// The uses that the model calls for, each with its cost and the depth of what it brings.
    fn wanted(&self, budget: &Budget) -> Result<Vec<(Cost, Use, usize)>, Stop> {
        let (ground, mut wanted) = (&self.ground, Vec::new());
        let evaluator = Evaluator::new(&self.model, &ground.theory.quantifiers, ground.step);
        for (position, holds) in self.relevant() {
            let ((id, arguments), own) =
                (&ground.occurrences[position].0, &self.progress[position]);
            let arguments = arguments.iter().map(|&x| self.model.element(ground, x)).collect_vec();
            if !holds {
                if own.refuted.is_none() && own.depth <= DEEPEST + 1 {
                    // A witness can wait if the model has a counterexample without it.
                    let delay = if evaluator.is_refuted(*id, &arguments) { 2 } else { 0 };
                    let cost = PER_LEVEL * (own.depth + delay) + PER_LEVEL / 2;
                    wanted.push((cost, (position, None), own.depth));
                    budget.spend(WORK_PER_COMPARISON * evaluator.visits.take())?;
                }
                continue;
            }
            let mut broken = Vec::new();
            evaluator.doubts(*id, &arguments, &mut |members: &[Member], is_broken| {
                let depths = || members.iter().map(|member| member.depth);
                let deepest = depths().max().unwrap_or(0).max(own.depth.saturating_sub(1));
                let cost = PER_LEVEL * (deepest + 1) + depths().sum::<usize>();
                let instance = (position, Some(members.iter().map(|x| x.point).collect()));
                let depth = if members.is_empty() { own.depth } else { deepest + 1 };
                match is_broken {
                    _ if self.done.contains(&instance) => {}
                    true => broken.push((cost, instance, depth)),
                    false if deepest <= DEEPEST => wanted.push((cost, instance, depth)),
                    false => {}
                }
            });
            broken.sort_by_key(|x| x.0);
            wanted.extend(broken.into_iter().take(BROKEN_AT_A_TIME).map(|x| (0, x.1, x.2)));
            budget.spend(WORK_PER_COMPARISON * evaluator.visits.take())?;
        }
        budget.spend(WORK_PER_ROUND + 20 * self.is_quantified.len() as Work).map(|()| wanted)
    }

    fn found(&self, core: &FxHashSet<Lit>) -> Found {
        let used = self.assumptions.iter().zip(&self.roots).filter(|x| core.contains(x.1));
        let instance = |((position, members), _): &(Use, Lit)| {
            let (quantifier, arguments) = &self.ground.occurrences[*position].0;
            let members = members.as_ref().map(|members| self.terms(members));
            Instantiation { quantifier: *quantifier, arguments: self.terms(arguments), members }
        };
        let instances = self.uses.iter().filter(|x| core.contains(&x.1)).map(instance).collect();
        Found { used: used.map(|x| *x.0).collect(), instances }
    }

    /// The terms that name these points.
    fn terms(&self, points: &[Point]) -> Vec<Flat> {
        let term = |&Point { base, offset }: &Point| {
            let base = match &self.ground.bases[base] {
                Base::Zero => return Flat::Number(offset),
                Base::Size => Flat::Size,
                Base::Parameter(nth) => Flat::Parameter(*nth),
                Base::Read(symbol, indices) => Flat::Read(*symbol, self.terms(indices)),
                Base::Witness(id, nth, arguments) => {
                    Flat::Witness(*id, *nth, self.terms(arguments))
                }
            };
            if offset == 0 { base } else { Flat::Plus(Box::new(base), offset) }
        };
        points.iter().map(term).collect()
    }
}
