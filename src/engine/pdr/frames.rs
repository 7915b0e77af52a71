//! The frames of PDR in one solver. Frame i contains every state that is reachable in i steps.

use super::cube::{Cube, Layout, lits};
use super::lift::Lifter;
use super::orbit::{Orbit, Renamings};
use crate::base::budget::Stop;
use crate::encode::Encoding;
use crate::encode::circuit::Signal;
use crate::encode::unroll::{Start, Unroller};
use crate::engine::{Query, Setup};
use crate::sat::{Lit, SatSolver, Solver};
use itertools::Itertools;
use std::rc::Rc;

/// The solver is built anew after so many clauses that served one call.
const MOST_SPENT: usize = 2000;
/// varisat goes through all its clauses after each new unit, so there these come in batches.
const VARISAT_BATCH: usize = 32;

#[derive(Clone)]
pub struct Lemma {
    orbit: Rc<Orbit>,
    /// What switches on all images in the present solver, if there are several.
    switch: Option<Lit>,
}

/// For each frame, the cubes that are excluded from it and from no later one. Frame 0 is the
/// initial states and has none.
pub type Lemmas = Vec<Vec<Lemma>>;

pub type OneStep = Unroller<Box<dyn Solver>>;

/// One step from `start`, with the bounds of the query fixed.
pub fn one_step(
    encoding: &Rc<Encoding>,
    solver: Box<dyn Solver>,
    start: Start,
    query: &Query,
) -> Result<OneStep, Stop> {
    let mut step = Unroller::new(Rc::clone(encoding), solver, start);
    step.extend(1, &query.budget)?;
    for choice in step.select(query.bounds, &query.budget)? {
        step.add([choice]);
    }
    Ok(step)
}

pub struct Frames<'a> {
    pub layout: Layout,
    /// How many lemmas have needed each counter or other latch.
    pub activity: Vec<u32>,
    lifter: Lifter,
    renamings: Renamings,
    lemmas: &'a mut Lemmas,
    query: &'a Query,
    solver: SatSolver,
    step: OneStep,
    initial: OneStep,
    /// Switches on a frame's lemmas, and those of all later frames.
    switches: Vec<Lit>,
    /// The switches of the clauses that were needed for one call, and how many of them are off for good.
    spent: Vec<Lit>,
    retired: usize,
}

impl<'a> Frames<'a> {
    pub fn new(
        setup: &Setup,
        encoding: &Rc<Encoding>,
        lemmas: &'a mut Lemmas,
        query: &'a Query,
    ) -> Result<Self, Stop> {
        let solver = setup.solver;
        let mut frames = Self {
            layout: Layout::of(&encoding.circuit),
            activity: vec![0; encoding.circuit.latches.len()],
            lifter: Lifter::new(&encoding.circuit),
            renamings: Renamings::of(&setup.problem.machine, encoding),
            step: one_step(encoding, solver.create_for_easy_calls(), Start::Anywhere, query)?,
            initial: one_step(encoding, solver.create_for_easy_calls(), Start::Initial, query)?,
            switches: Vec::new(),
            spent: Vec::new(),
            retired: 0,
            lemmas,
            query,
            solver,
        };
        frames.load();
        Ok(frames)
    }

    /// Tells a fresh solver of the frames.
    fn load(&mut self) {
        (self.switches, self.spent, self.retired) = (Vec::new(), Vec::new(), 0);
        for _ in 0..self.lemmas.len() {
            self.add_switch();
        }
        let (encoding, initial) = (Rc::clone(&self.step.encoding), self.switches[0]);
        let circuit = &encoding.circuit;
        let known = circuit.latches.iter().filter_map(|x| Some(vec![x.current.equals(x.init?)]));
        for clause in known.chain(circuit.initial.iter().cloned()) {
            let clause = clause.into_iter().map(|signal| self.step.at(signal, 0));
            self.step.add(clause.chain([!initial]).collect_vec());
        }
        // A cube says where a group is not, and this tells the solver where it then is.
        for group in &circuit.one_hot {
            self.step.add(self.step.state(1)[group.clone()].to_vec());
        }
        for (lemmas, &switch) in self.lemmas.iter_mut().zip(&self.switches) {
            for lemma in lemmas {
                lemma.switch = None;
                lemma.impose(&mut self.step, switch);
            }
        }
    }

    fn add_switch(&mut self) {
        let switch = self.step.fresh();
        if let Some(&earlier) = self.switches.last() {
            self.step.add([!earlier, switch]);
        }
        self.switches.push(switch);
    }

    pub fn last(&self) -> usize {
        self.lemmas.len() - 1
    }

    pub fn add_frame(&mut self) {
        self.lemmas.push(Vec::new());
        self.add_switch();
    }

    /// States in which `target` can be true, one of them in the last frame.
    pub fn states_with(&mut self, target: Signal) -> Result<Option<Cube>, Stop> {
        let assumptions = [self.switches[self.last()], self.step.at(target, 0)];
        let exists = self.step.solver.solve(&assumptions, &self.query.budget)?;
        Ok(exists.then(|| self.layout.cube(self.lifter.causes(&self.step, vec![target]))))
    }

    /// After [`Self::blocked_part`] has found a step into `cube`: states that have such a step.
    pub fn predecessors(&self, cube: &Cube) -> Cube {
        let latches = &self.step.encoding.circuit.latches;
        let effects = cube.iter().map(|&(latch, _)| latches[latch].next).collect();
        self.layout.cube(self.lifter.causes(&self.step, effects))
    }

    /// Whether an initial state that can take a step is in `cube`.
    pub fn meets_initial(&mut self, cube: &Cube) -> Result<bool, Stop> {
        let assumptions =
            lits(cube, self.initial.state(0)).filter(|&lit| lit != Lit::TRUE).collect_vec();
        Ok(!assumptions.contains(&Lit::FALSE)
            && (assumptions.is_empty()
                || self.initial.solver.solve(&assumptions, &self.query.budget)?))
    }

    /// The last frame, from `level` on, from which a lemma already excludes `cube`.
    pub fn blocked_up_to(&self, cube: &Cube, level: usize) -> Option<usize> {
        let summary = self.layout.summary(cube);
        let blocks = |lemma: &Lemma| lemma.orbit.includes(cube, summary, &self.layout);
        (level..=self.last()).rev().find(|&at| self.lemmas[at].iter().any(blocks))
    }

    fn tidy(&mut self) -> Result<(), Stop> {
        let batch = if self.solver == SatSolver::Varisat { VARISAT_BATCH } else { 1 };
        if self.spent.len() > MOST_SPENT {
            let solver = self.solver.create_for_easy_calls();
            self.step = one_step(&self.step.encoding, solver, Start::Anywhere, self.query)?;
            self.load();
        } else if self.spent.len() >= self.retired + batch {
            for &switch in &self.spent[self.retired..] {
                self.step.add([!switch]);
            }
            self.retired = self.spent.len();
        }
        Ok(())
    }

    /// If no state of frame `level` outside `cube` has a step into it: the part of the cube that was
    /// needed to show that.
    pub fn blocked_part(&mut self, cube: &Cube, level: usize) -> Result<Option<Cube>, Stop> {
        self.tidy()?;
        let outside = self.step.fresh();
        self.spent.push(outside);
        exclude(&mut self.step, cube, outside);
        let next = lits(cube, self.step.state(1)).collect_vec();
        // The literals that come first are the likeliest to be in the core.
        let activity = |at: &usize| self.activity[self.layout.counter(cube[*at].0).start];
        let order = (0..cube.len()).sorted_by_key(activity).rev().map(|at| next[at]);
        let assumptions = [self.switches[level], outside].into_iter().chain(order).collect_vec();
        if self.step.solver.solve(&assumptions, &self.query.budget)? {
            return Ok(None);
        }
        let core = self.step.solver.core(&assumptions, &self.query.budget)?;
        self.apart_from_initial(cube, |at| core.contains(&next[at])).map(Some)
    }

    /// The `needed` literals of `cube`, and enough others to keep the initial states out.
    fn apart_from_initial(
        &mut self,
        cube: &Cube,
        needed: impl Fn(usize) -> bool,
    ) -> Result<Cube, Stop> {
        let part = |extra: Option<usize>| {
            (0..cube.len())
                .filter(|&at| needed(at) || extra == Some(at))
                .map(|at| cube[at])
                .collect()
        };
        let core: Cube = part(None);
        if !self.meets_initial(&core)? {
            return Ok(core);
        }
        let separating = lits(cube, self.initial.state(0)).position(|lit| lit == Lit::FALSE);
        Ok(if separating.is_some() { part(separating) } else { cube.clone() })
    }

    pub fn add_lemma(&mut self, cube: Cube, level: usize) {
        let orbit = Rc::new(self.renamings.orbit(cube, &self.layout));
        self.insert(Lemma { orbit, switch: None }, level);
    }

    fn insert(&mut self, mut lemma: Lemma, level: usize) {
        let is_needless = |old: &Lemma| {
            Rc::ptr_eq(&old.orbit, &lemma.orbit) || lemma.orbit.subsumes(&old.orbit, &self.layout)
        };
        for lemmas in &mut self.lemmas[..=level] {
            lemmas.retain(|old| !is_needless(old));
        }
        lemma.impose(&mut self.step, self.switches[level]);
        self.lemmas[level].push(lemma);
    }

    /// Moves lemmas to later frames. If two frames become equal, gives their lemmas.
    pub fn propagate(&mut self) -> Result<Option<Vec<Rc<Orbit>>>, Stop> {
        for level in 1..self.last() {
            for lemma in self.lemmas[level].clone() {
                let entered = lits(lemma.orbit.cube(), self.step.state(1));
                let assumptions = [self.switches[level]].into_iter().chain(entered).collect_vec();
                if self.lemmas[level].iter().any(|x| Rc::ptr_eq(&x.orbit, &lemma.orbit))
                    && !self.step.solver.solve(&assumptions, &self.query.budget)?
                {
                    self.insert(lemma, level + 1);
                }
            }
            if self.lemmas[level].is_empty() {
                let lasting = self.lemmas[level + 1..].iter().flatten();
                return Ok(Some(lasting.map(|lemma| Rc::clone(&lemma.orbit)).collect()));
            }
        }
        Ok(None)
    }
}

impl Lemma {
    /// Makes the lemma hold while `frame` is on.
    fn impose(&mut self, step: &mut OneStep, frame: Lit) {
        if self.orbit.cubes().len() == 1 {
            return exclude(step, self.orbit.cube(), frame);
        }
        let switch = *self.switch.get_or_insert_with(|| {
            let switch = step.fresh();
            for cube in self.orbit.cubes() {
                exclude(step, cube, switch);
            }
            switch
        });
        step.add([!frame, switch]);
    }
}

/// While `switch` is on, the present state is not in `cube`.
pub fn exclude(step: &mut OneStep, cube: &Cube, switch: Lit) {
    step.add(lits(cube, step.state(0)).chain([switch]).map(|lit| !lit).collect_vec());
}
