//! The frames of PDR in one solver. Frame i contains every state that is reachable in i steps.

mod load;
mod paths;
mod shoals;

use super::cube::{Cube, Layout, lits};
use super::lift::Lifter;
use super::orbit::{Orbit, Renamings};
use super::rlive::Shoal;
use super::sets::Sets;
use crate::base::budget::Stop;
use crate::encode::Encoding;
use crate::encode::circuit::{LatchId, Signal};
use crate::encode::unroll::{Start, Unroller};
use crate::engine::{Query, Setup};
use crate::sat::{Lit, SatSolver, Solver};
use itertools::Itertools;
pub use paths::Arrival;
use std::rc::Rc;

#[derive(Clone)]
pub struct Lemma {
    orbit: Rc<Orbit>,
    /// What switches on all images in the present solver, if there are several.
    switch: Option<Lit>,
}

/// For each frame, the cubes that are excluded from it and from no later one. Frame 0 is the
/// initial states and has none.
pub type Lemmas = Vec<Vec<Lemma>>;

/// The value of each latch.
pub type Latches = Vec<bool>;

/// What is to be shown out of reach.
pub enum Goal {
    /// A step in which this is true, and which avoids the shoals.
    Signal(Signal),
    Cube(Cube),
}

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
    /// The cubes that are known to be out of reach from the initial states.
    pub invariant: Vec<Rc<Orbit>>,
    pub shoals: Vec<Shoal>,
    /// `None` until the search is about the end of a counterexample: then the latches that it no
    /// longer changes there.
    pub stable: Option<Vec<LatchId>>,
    /// The one state of frame 0, in place of the initial ones. Paths from there avoid the shoals.
    origin: Option<Latches>,
    /// Keeps the state after the step out of the shoals, and the stable latches as they are.
    avoids: Lit,
    /// Before the step and after it.
    sets: [Sets; 2],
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
            lifter: Lifter::new(&encoding.circuit, &encoding.circuit.constraints),
            renamings: Renamings::of(
                setup.problem.machine.group.as_deref(),
                &encoding.circuit,
                &encoding.steps.cells,
            ),
            step: one_step(encoding, solver.create_for_easy_calls(), Start::Anywhere, query)?,
            initial: one_step(encoding, solver.create_for_easy_calls(), Start::Initial, query)?,
            invariant: Vec::new(),
            shoals: Vec::new(),
            stable: None,
            origin: None,
            avoids: Lit::FALSE,
            sets: Default::default(),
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

    pub fn last(&self) -> usize {
        self.lemmas.len() - 1
    }

    pub fn add_frame(&mut self) {
        self.lemmas.push(Vec::new());
        self.add_switch();
    }

    /// States that meet the goal, one of them in the last frame.
    pub fn states_with(&mut self, goal: &Goal) -> Result<Option<Cube>, Stop> {
        let target = match goal {
            Goal::Signal(target) => *target,
            Goal::Cube(cube) => {
                return Ok(self.blocked_up_to(cube, self.last()).is_none().then(|| cube.clone()));
            }
        };
        let assumptions = [self.switches[self.last()], self.avoids, self.step.at(target, 0)];
        if !self.step.solver.solve(&assumptions, &self.query.budget)? {
            return Ok(None);
        } else if self.stable.is_none() {
            return Ok(Some(self.causes(vec![target])));
        }
        // Whatever leads to this very state is in no shoal either.
        Ok(Some(self.layout.cube(self.latches(0).into_iter().enumerate())))
    }

    /// After [`Self::blocked_part`] has found a step into `cube`: states that have such a step.
    pub fn predecessors(&self, cube: &Cube) -> Cube {
        let latches = &self.step.encoding.circuit.latches;
        let mut effects = cube.iter().map(|&(latch, _)| latches[latch].next).collect_vec();
        // From an origin, the step must change no stable latch.
        for &latch in self.stable.iter().flatten().filter(|_| self.origin.is_some()) {
            effects.extend([latches[latch].current, latches[latch].next]);
        }
        self.causes(effects)
    }

    fn causes(&self, effects: Vec<Signal>) -> Cube {
        let is_true = |signal| self.step.is_true(signal, 0);
        self.layout.cube(self.lifter.causes(&self.step.encoding.circuit, is_true, effects))
    }

    /// Whether an initial state that can take a step is in `cube`.
    pub fn meets_initial(&mut self, cube: &Cube) -> Result<bool, Stop> {
        if let Some(state) = &self.origin {
            return Ok(cube.iter().all(|&(latch, value)| state[latch] == value));
        }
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

    /// If no state of frame `level` outside `cube` has a step into it: the part of the cube that was
    /// needed to show that.
    pub fn blocked_part(&mut self, cube: &Cube, level: usize) -> Result<Option<Cube>, Stop> {
        self.tidy()?;
        let outside = self.step.fresh();
        self.spent.push(outside);
        self.step
            .add(lits(cube, self.step.state(0)).chain([outside]).map(|lit| !lit).collect_vec());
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
        let separating = match &self.origin {
            Some(state) => cube.iter().position(|&(latch, value)| state[latch] != value),
            None => lits(cube, self.initial.state(0)).position(|lit| lit == Lit::FALSE),
        };
        Ok(if separating.is_some() { part(separating) } else { cube.clone() })
    }

    pub fn add_lemma(&mut self, cube: Cube, level: usize) {
        // Renaming keeps the initial states, but neither an origin nor the shoals.
        let orbit = Rc::new(match self.origin {
            None => self.renamings.orbit(cube, &self.layout),
            Some(_) => Orbit::alone(cube, &self.layout),
        });
        self.insert(Lemma { orbit, switch: None }, level);
    }

    fn insert(&mut self, mut lemma: Lemma, level: usize) {
        let is_needless = |old: &Lemma| {
            Rc::ptr_eq(&old.orbit, &lemma.orbit) || lemma.orbit.subsumes(&old.orbit, &self.layout)
        };
        for lemmas in &mut self.lemmas[..=level] {
            lemmas.retain(|old| !is_needless(old));
        }
        lemma.impose(&mut self.step, &mut self.sets[0], self.switches[level]);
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
