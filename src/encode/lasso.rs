//! "There is a lasso of exactly L steps" as SAT, for any L in one solver; and the lasso extractor.
//!
//! The loop's start is copied to a set of variables of its own, as in the linear encoding of Biere,
//! Heljanko, Junttila, Latvala and Schuppan (2006). Obligations are relaxed and the fairness windows
//! wrap round the loop, so L is the length of the protocol's own lasso, with no lap to warm up.
//! Frames past L do no harm, since a lasso goes on for ever.

use super::Encoding;
use super::circuit::{Role, Signal};
use super::commute::Commuting;
use super::unroll::{Owing, Start, Unroller};
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::Problem;
use crate::machine::shape::LoopShape;
use crate::machine::{ConstraintId, Machine};
use crate::sat::{Lit, Sink, Solver};
use crate::trace::lasso::Lasso;
use itertools::Itertools;
use std::rc::Rc;

/// An unrolling, with the clauses that close it to a fair lasso.
pub struct LassoEncoder<S> {
    pub unroller: Unroller<S>,
    shape: LoopShape,
    /// A copy of the latches at the loop's start.
    anchor: Vec<Lit>,
    /// For each step, whether the loop starts there.
    starts: Vec<Lit>,
    /// For each step, whether the loop has started by then.
    inside: Vec<Lit>,
    /// For each step and justice signal: it has been raised in the loop by the end of this step.
    met: Vec<Vec<Lit>>,
    /// `early[j][p]`: the process p of [`Encoding::windows`] progresses in the first j + 1 steps of
    /// the loop. A window that wraps round the end of the loop needs this.
    early: Vec<Vec<Lit>>,
    /// `lingering[j][s]`: the stretch s wraps round the end of the loop, and lasts through its
    /// first j + 1 states.
    lingering: Vec<Vec<Lit>>,
    /// For each stretch, whether it lasts throughout the loop. With a variable for that, the solver
    /// refutes it once, and not once for each step in which the stretch may begin.
    endless: Vec<Lit>,
    /// For symmetry breaking: the interchangeable copies, each with the literal that it has moved
    /// so far.
    twins: Vec<(ConstraintId, Lit)>,
    commuting: Option<Commuting>,
    /// For each step, whether the lasso has ended before it. Only the partial-order reduction uses
    /// this.
    past_end: Vec<Lit>,
}

impl<S: Sink> LassoEncoder<S> {
    pub fn new(machine: &Machine, encoding: Rc<Encoding>, solver: S, start: Start) -> Self {
        let group = machine.group.as_ref().filter(|_| matches!(start, Start::Initial));
        let twins = group.into_iter().flat_map(|group| group.interchangeable().iter().copied());
        let (latches, stretches) = (encoding.circuit.latches.len(), encoding.stretches.len());
        let mut unroller = Unroller::with(Owing::AtWill, encoding, solver, start);
        Self {
            anchor: (0..latches).map(|_| unroller.fresh()).collect(),
            shape: machine.shape,
            twins: twins.map(|copy| (copy, Lit::FALSE)).collect(),
            commuting: None,
            past_end: Vec::new(),
            starts: Vec::new(),
            inside: Vec::new(),
            met: Vec::new(),
            early: Vec::new(),
            lingering: Vec::new(),
            endless: (0..stretches).map(|_| unroller.fresh()).collect(),
            unroller,
        }
    }

    /// Switches on the [partial-order reduction](super::commute), within the stem and within the
    /// loop. It must be called before the first search. The reduction may change who moves first,
    /// so it replaces symmetry breaking.
    pub fn sort_steps(&mut self, problem: &Problem) {
        self.commuting = Commuting::of(problem, &self.unroller.encoding);
        if self.commuting.is_some() {
            self.twins.clear();
        }
    }

    /// Requires, if `condition` holds, that the state `later` simulates the state `earlier`; see
    /// [`Role`].
    fn stand_in(&mut self, condition: Lit, later: &[Lit], earlier: &[Lit]) {
        let encoding = Rc::clone(&self.unroller.encoding);
        for ((latch, &later), &earlier) in encoding.circuit.latches.iter().zip(later).zip(earlier) {
            if latch.role != Role::Scratch {
                self.unroller.add([!condition, !later, earlier]);
            }
            if latch.role == Role::Exact {
                self.unroller.add([!condition, later, !earlier]);
            }
        }
    }

    fn add_step(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (time, encoding) = (self.starts.len(), Rc::clone(&self.unroller.encoding));
        self.unroller.extend(time + 1, budget)?;
        let starts = self.unroller.fresh();
        let before = self.inside.last().copied().unwrap_or(Lit::FALSE);
        self.unroller.add([!starts, !before]);
        let inside = self.unroller.or([before, starts]);
        if let Some(commuting) = &self.commuting {
            // A lasso that has closed before this step is not sorted across its end.
            let is_past_end = self.unroller.fresh();
            commuting.sort(&mut self.unroller, time, &[starts, is_past_end]);
            self.past_end.push(is_past_end);
        }
        let (anchor, state) = (self.anchor.clone(), self.unroller.state(time).to_vec());
        self.stand_in(starts, &anchor, &state);
        if let Some(pump) = &encoding.pump {
            self.unroller.add([!starts, !self.unroller.at(pump.under_way, time)]);
        }
        let met = encoding
            .justice
            .iter()
            .enumerate()
            .map(|(nth, &signal)| {
                let met = self.unroller.fresh();
                let before = self.met.last().map_or(Lit::FALSE, |met| met[nth]);
                self.unroller.add([!met, before, self.unroller.at(signal, time)]);
                self.unroller.add([!met, inside]);
                met
            })
            .collect_vec();
        self.starts.push(starts);
        self.inside.push(inside);

        if encoding.span.most_b().is_some_and(|most| time < most) {
            self.early.push(encoding.windows.iter().map(|_| self.unroller.fresh()).collect());
        }
        for (nth, &constraint) in encoding.windows.iter().enumerate() {
            let is_progress = |&signal: &Signal| signal == encoding.steps.progress[constraint];
            let progressed = encoding.justice.iter().position(is_progress).map(|at| met[at]);
            for (offset, early) in self.early.iter().enumerate() {
                let not_yet = [!early[nth], !self.inside[time - offset]];
                self.unroller.add(not_yet.into_iter().chain(progressed));
            }
        }
        self.met.push(met);
        self.wrap_stretches(time);

        // Copies that the property does not name can be renamed so that they first move in order.
        for nth in (0..self.twins.len()).rev() {
            let (copy, moved) = self.twins[nth];
            let moves = self.unroller.credited(copy, time);
            if nth > 0 {
                self.unroller.add([!moves, self.twins[nth - 1].1]);
            }
            self.twins[nth].1 = self.unroller.or([moved, moves]);
        }
        Ok(())
    }

    /// Adds the clauses for the state before step `time` that give `lingering` and `endless` their
    /// meaning.
    fn wrap_stretches(&mut self, time: usize) {
        let encoding = Rc::clone(&self.unroller.encoding);
        if time < encoding.k.most() {
            let longer = encoding.stretches.iter().map(|_| self.unroller.fresh()).collect_vec();
            for (&longer, &shorter) in
                longer.iter().zip(self.lingering.last().into_iter().flatten())
            {
                self.unroller.add([!longer, shorter]);
            }
            self.lingering.push(longer);
        }
        for (stretch, &endless) in encoding.stretches.iter().zip(&self.endless) {
            let lasts = self.unroller.state(time)[stretch.latch];
            self.unroller.add([!endless, !self.inside[time], lasts]);
        }
        for (offset, lingering) in self.lingering.iter().enumerate() {
            for (stretch, &lingers) in encoding.stretches.iter().zip(lingering) {
                let lasts = self.unroller.state(time)[stretch.latch];
                self.unroller.add([!lingers, !self.starts[time - offset], lasts]);
            }
        }
    }

    /// If `closes` holds, a stretch that is not over after `length` steps goes on at the loop's
    /// start. One that covers a whole pass through the loop lasts for ever.
    fn close_stretches(&mut self, closes: Lit, length: usize, k: usize) {
        // The loop is longer than a stretch.
        let has_room = length.checked_sub(k + 2).map_or(Lit::FALSE, |time| self.inside[time]);
        for nth in 0..self.endless.len() {
            for (age, begins) in self.unroller.beginnings(nth, length) {
                let Some(rest) = k.checked_sub(age) else { continue };
                let lingers = self.lingering[rest.min(length - 1)][nth];
                self.unroller.add([!closes, !begins, lingers]);
                self.unroller.add([!closes, !begins, has_room, self.endless[nth]]);
            }
        }
    }

    /// The assumptions under which the clauses describe the lassos of exactly `length` ≥ 1 steps.
    pub fn close_after(
        &mut self,
        Depth(length): Depth,
        bounds: Bounds,
        budget: &Budget,
    ) -> Result<Vec<Lit>, Stop> {
        while self.starts.len() < length {
            self.add_step(budget)?;
        }
        let (closes, encoding) = (self.unroller.fresh(), Rc::clone(&self.unroller.encoding));
        let (anchor, state) = (self.anchor.clone(), self.unroller.state(length).to_vec());
        self.stand_in(closes, &state, &anchor);
        for &goal in self.met[length - 1].iter().chain([&self.inside[length - 1]]) {
            self.unroller.add([!closes, goal]);
        }
        for time in (0..length).filter(|time| !self.shape.allows(length - time)) {
            self.unroller.add([!closes, !self.starts[time]]);
        }
        for &is_past_end in self.past_end.iter().take(length) {
            self.unroller.add([!closes, !is_past_end]);
        }
        self.close_stretches(closes, length, bounds.k.0 as usize);
        // A window has `late` steps before the end, and the rest after the loop's start.
        let b = bounds.b.map_or(0, |b| b.0 as usize);
        for (nth, &process) in encoding.windows.iter().enumerate() {
            self.unroller.check(budget)?;
            let mut clause = vec![!closes];
            for late in 1..=b.min(length) {
                clause.push(self.unroller.progress(process, length - late));
                if b - late < length {
                    self.unroller.add(clause.iter().copied().chain([self.early[b - late][nth]]));
                }
            }
        }
        let mut assumptions = self.unroller.select(bounds, budget)?;
        assumptions.push(closes);
        Ok(assumptions)
    }
}

impl LassoEncoder<Box<dyn Solver>> {
    /// A lasso of exactly `length` steps. As a lasso unrolls into a longer one, `None` rules out
    /// all shorter ones too.
    pub fn find(
        &mut self,
        length: Depth,
        bounds: Bounds,
        budget: &Budget,
    ) -> Result<Option<Lasso>, Stop> {
        self.find_with(length, bounds, &[], budget)
    }

    /// [`Self::find`] among the lassos that satisfy further assumptions.
    pub fn find_with(
        &mut self,
        length: Depth,
        bounds: Bounds,
        extra: &[Lit],
        budget: &Budget,
    ) -> Result<Option<Lasso>, Stop> {
        if length.0 < self.shape.shortest {
            return Ok(None);
        }
        let assumptions = self.close_after(length, bounds, budget)?;
        let result = self.unroller.solver.solve(&[extra, &assumptions].concat(), budget);
        let lasso = result.map(|found| found.then(|| self.extract(length.0)));
        self.unroller.add(assumptions.last().map(|&closes| !closes));
        lasso
    }

    fn extract(&self, length: usize) -> Lasso {
        let unroller = &self.unroller;
        let times = |signal| (0..length).filter(move |&time| unroller.is_true(signal, time));
        let pumps =
            unroller.encoding.pump.iter().flat_map(|pump| times(pump.begins).zip(times(pump.ends)));
        Lasso {
            steps: (0..length).map(|time| unroller.step(time)).collect(),
            loop_start: self
                .starts
                .iter()
                .position(|&starts| unroller.solver.value(starts))
                .unwrap_or(length),
            pumps: pumps.map(|(first, last)| first..last + 1).collect(),
        }
    }
}
