//! Keeps the solver in step with the frames: it is told of all that is known, and built anew when too
//! many of its clauses have served their turn.

use super::{Frames, Latches, Lemma, OneStep, one_step};
use crate::base::budget::Stop;
use crate::encode::circuit::Latch;
use crate::encode::unroll::Start;
use crate::engine::pdr::cube::Cube;
use crate::engine::pdr::orbit::Orbit;
use crate::engine::pdr::sets::Sets;
use crate::engine::pdr::stable;
use crate::sat::{Lit, SatSolver};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::mem::take;
use std::rc::Rc;

/// The solver is built anew after this many clauses that served one call.
const MOST_SPENT: usize = 2000;
/// varisat goes through all its clauses after each new unit, so there these come in batches.
const VARISAT_BATCH: usize = 32;

impl Frames<'_> {
    /// Tells a fresh solver of all that is known.
    pub(super) fn load(&mut self) {
        (self.switches, self.spent, self.retired) = (Vec::new(), Vec::new(), 0);
        self.sets = [0, 1].map(|time| Sets::new(self.step.state(time), &self.layout));
        self.avoids = self.step.fresh();
        // A cube says where a group is not, and this tells the solver where it then is.
        for group in self.step.encoding.circuit.one_hot.clone() {
            self.step.add(self.step.state(1)[group].to_vec());
        }
        let (invariant, shoals) = (take(&mut self.invariant), take(&mut self.shoals));
        self.assume(invariant);
        if let Some(latches) = &self.stable {
            self.step.add([!self.avoids, self.step.at(self.step.encoding.settled, 0)]);
            latches.iter().for_each(|&latch| stable::freeze(&mut self.step, self.avoids, latch));
        }
        shoals.into_iter().for_each(|shoal| self.avoid(shoal));
        self.load_frames();
    }

    /// Begins again with a solver that knows nothing else.
    pub fn reload(&mut self) -> Result<(), Stop> {
        let solver = self.solver.create_for_easy_calls();
        self.step = one_step(&self.step.encoding, solver, Start::Anywhere, self.query)?;
        self.load();
        Ok(())
    }

    fn load_frames(&mut self) {
        for _ in 0..self.lemmas.len() {
            self.add_switch();
        }
        let circuit = &self.step.encoding.circuit;
        let value = |(id, latch): (usize, &Latch)| {
            let value = self.origin.as_ref().map(|state| state[id]).or(latch.init)?;
            Some(vec![latch.current.equals(value)])
        };
        let others = circuit.initial.iter().filter(|_| self.origin.is_none()).cloned();
        for clause in
            circuit.latches.iter().enumerate().filter_map(value).chain(others).collect_vec()
        {
            let clause = clause.into_iter().map(|signal| self.step.at(signal, 0));
            self.step.add(clause.chain([!self.switches[0]]).collect_vec());
        }
        for (lemmas, &switch) in self.lemmas.iter_mut().zip(&self.switches) {
            for lemma in lemmas {
                lemma.switch = None;
                lemma.impose(&mut self.step, &mut self.sets[0], switch);
            }
        }
    }

    /// Takes these cubes to be out of reach from now on.
    pub fn assume(&mut self, orbits: Vec<Rc<Orbit>>) {
        for cube in orbits.iter().flat_map(|orbit| orbit.cubes()) {
            self.sets[0].exclude(cube, Lit::TRUE, &mut self.step);
        }
        self.invariant.extend(orbits);
    }

    /// The same for these cubes and all of their renamings. A lemma may rest on one of them, and then
    /// the lemma's images rest on its images.
    pub fn assume_renamed(&mut self, cubes: impl Iterator<Item = Cube>) {
        let (mut seen, mut orbits) = (FxHashSet::default(), Vec::new());
        for cube in cubes {
            if !seen.contains(&cube) {
                let orbit = self.renamings.orbit(cube, &self.layout);
                seen.extend(orbit.cubes().cloned());
                orbits.push(Rc::new(orbit));
            }
        }
        self.assume(orbits);
    }

    pub(super) fn add_switch(&mut self) {
        let switch = self.step.fresh();
        if let Some(&earlier) = self.switches.last() {
            self.step.add([!earlier, switch]);
        }
        if self.origin.is_some() {
            self.step.add([!switch, self.avoids]);
        }
        self.switches.push(switch);
    }

    /// Forgets the frames, and begins again from `origin` or else from the initial states.
    pub fn restart(&mut self, origin: Option<Latches>) {
        self.spent.append(&mut self.switches);
        (self.origin, *self.lemmas) = (origin, vec![Vec::new(); 2]);
        self.load_frames();
    }

    pub(super) fn tidy(&mut self) -> Result<(), Stop> {
        let batch = if self.solver == SatSolver::Varisat { VARISAT_BATCH } else { 1 };
        if self.spent.len() > MOST_SPENT {
            self.reload()?;
        } else if self.spent.len() >= self.retired + batch {
            for &switch in &self.spent[self.retired..] {
                self.step.add([!switch]);
            }
            self.retired = self.spent.len();
        }
        Ok(())
    }
}

impl Lemma {
    /// Makes the lemma hold while `frame` is on.
    pub(super) fn impose(&mut self, step: &mut OneStep, sets: &mut Sets, frame: Lit) {
        if self.orbit.cubes().len() == 1 {
            return sets.exclude(self.orbit.cube(), frame, step);
        }
        let switch = *self.switch.get_or_insert_with(|| {
            let switch = step.fresh();
            for cube in self.orbit.cubes() {
                sets.exclude(cube, switch, step);
            }
            switch
        });
        step.add([!frame, switch]);
    }
}
