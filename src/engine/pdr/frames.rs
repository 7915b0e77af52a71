//! The frames of PDR in one solver. Frame i contains every state that is reachable in i steps.

use super::cube::{Cube, Layout, lits};
use crate::base::budget::Stop;
use crate::encode::Encoding;
use crate::encode::circuit::Signal;
use crate::encode::unroll::{Start, Unroller};
use crate::engine::member::Query;
use crate::sat::{Lit, SatSolver, Solver};
use itertools::Itertools;
use std::rc::Rc;

/// For each frame, the cubes that are excluded from it and from no later one. Frame 0 is the
/// initial states and has none.
pub type Lemmas = Vec<Vec<Cube>>;

pub type OneStep = Unroller<Box<dyn Solver>>;

pub enum Step {
    From(Cube),
    /// With the part of the cube that was needed to show it.
    Impossible(Cube),
}

/// One step from `start`, with the bounds of the query fixed.
pub fn one_step(
    encoding: &Rc<Encoding>,
    solver: SatSolver,
    start: Start,
    query: &Query,
) -> Result<OneStep, Stop> {
    let mut step = Unroller::new(Rc::clone(encoding), solver.create(), start, false);
    step.extend(1, &query.budget)?;
    step.select(query.bounds, &query.budget)?.into_iter().for_each(|choice| step.add([choice]));
    Ok(step)
}

pub struct Frames<'a> {
    pub layout: Layout,
    /// How many lemmas have needed each counter.
    pub activity: Vec<u32>,
    lemmas: &'a mut Lemmas,
    query: &'a Query,
    solver: SatSolver,
    step: OneStep,
    initial: OneStep,
    /// Switches on a frame's lemmas, and those of all later frames.
    switches: Vec<Lit>,
    /// The switches of the clauses that were needed for one call.
    spent: Vec<Lit>,
}

impl<'a> Frames<'a> {
    pub fn new(
        encoding: &Rc<Encoding>,
        solver: SatSolver,
        lemmas: &'a mut Lemmas,
        query: &'a Query,
    ) -> Result<Self, Stop> {
        let mut frames = Self {
            layout: Layout::of(&encoding.circuit),
            activity: vec![0; encoding.circuit.latches.len()],
            step: one_step(encoding, solver, Start::Anywhere, query)?,
            initial: one_step(encoding, solver, Start::Initial, query)?,
            switches: Vec::new(),
            spent: Vec::new(),
            lemmas,
            query,
            solver,
        };
        frames.load();
        Ok(frames)
    }

    /// Tells a fresh solver of the frames.
    fn load(&mut self) {
        self.switches.clear();
        (0..self.lemmas.len()).for_each(|_| self.add_switch());
        let (encoding, initial) = (Rc::clone(&self.step.encoding), self.switches[0]);
        let known = encoding
            .circuit
            .latches
            .iter()
            .filter_map(|latch| Some(vec![latch.current.equals(latch.init?)]));
        for clause in known.chain(encoding.circuit.initial.iter().cloned()) {
            self.step.add(
                clause
                    .into_iter()
                    .map(|signal| self.step.at(signal, 0))
                    .chain([!initial])
                    .collect_vec(),
            );
        }
        for (lemmas, &switch) in self.lemmas.iter().zip(&self.switches) {
            lemmas.iter().for_each(|cube| exclude(&mut self.step, cube, switch));
        }
    }

    fn add_switch(&mut self) {
        let switch = self.step.fresh();
        self.switches.last().into_iter().for_each(|&earlier| self.step.add([!earlier, switch]));
        self.switches.push(switch);
    }

    pub fn last(&self) -> usize {
        self.lemmas.len() - 1
    }

    pub fn add_frame(&mut self) {
        self.lemmas.push(Vec::new());
        self.add_switch();
    }

    fn present_state(&self) -> Cube {
        self.layout.cube(|latch| self.step.is_set(latch, 0))
    }

    /// A state of the last frame in which `target` is true.
    pub fn state_with(&mut self, target: Signal) -> Result<Option<Cube>, Stop> {
        let assumptions = [self.switches[self.last()], self.step.at(target, 0)];
        Ok(self.step.solver.solve(&assumptions, &self.query.budget)?.then(|| self.present_state()))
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
        (level..=self.last())
            .rev()
            .find(|&at| self.lemmas[at].iter().any(|lemma| self.layout.includes(lemma, cube)))
    }

    /// Whether a state of frame `level` outside `cube` has a step into it.
    pub fn step_into(&mut self, cube: &Cube, level: usize) -> Result<Step, Stop> {
        const MOST_SPENT: usize = 500;
        /// varisat goes through all its clauses after each new unit, so these come in batches.
        const BATCH: usize = 32;
        if self.spent.len() > MOST_SPENT {
            self.step = one_step(&self.step.encoding, self.solver, Start::Anywhere, self.query)?;
            self.spent.clear();
            self.load();
        }
        let outside = self.step.fresh();
        exclude(&mut self.step, cube, outside);
        let next = lits(cube, self.step.state(1)).collect_vec();
        let assumptions =
            [self.switches[level], outside].into_iter().chain(next.iter().copied()).collect_vec();
        let result = if self.step.solver.solve(&assumptions, &self.query.budget)? {
            Step::From(self.present_state())
        } else {
            let core = self.step.solver.core(&assumptions, &self.query.budget)?;
            Step::Impossible(self.apart_from_initial(cube, |at| core.contains(&next[at]))?)
        };
        self.spent.push(outside);
        if self.spent.len().is_multiple_of(BATCH) {
            self.spent.iter().rev().take(BATCH).for_each(|&switch| self.step.add([!switch]));
        }
        Ok(result)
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
        self.lemmas[..=level]
            .iter_mut()
            .for_each(|lemmas| lemmas.retain(|old| !self.layout.includes(&cube, old)));
        exclude(&mut self.step, &cube, self.switches[level]);
        self.lemmas[level].push(cube);
    }

    /// Moves lemmas to later frames. If two frames become equal, gives their lemmas.
    pub fn propagate(&mut self) -> Result<Option<Vec<Cube>>, Stop> {
        for level in 1..self.last() {
            for cube in self.lemmas[level].clone() {
                let assumptions =
                    lits(&cube, self.step.state(1)).chain([self.switches[level]]).collect_vec();
                if self.lemmas[level].contains(&cube)
                    && !self.step.solver.solve(&assumptions, &self.query.budget)?
                {
                    self.add_lemma(cube, level + 1);
                }
            }
            if self.lemmas[level].is_empty() {
                return Ok(Some(self.lemmas[level + 1..].concat()));
            }
        }
        Ok(None)
    }
}

/// While `switch` is on, the present state is not in `cube`.
pub fn exclude(step: &mut OneStep, cube: &Cube, switch: Lit) {
    step.add(lits(cube, step.state(0)).chain([switch]).map(|lit| !lit).collect_vec());
}
