//! Backward reachability with approximations and backtracking (BRAB: Conchon, Goel, Krstić, Mebsout
//! and Zaïdi, FMCAD 2013), for an invariant. It is PDR with one frame, whose lemmas are guesses.
//!
//! Each set of states that has a step into the target, or into a guess, is widened as far as it
//! misses all states known to be reachable, and guessed to be out of reach. If such a set has a known
//! state, that step gives a new one, and the guess is taken back. Once no guess has a step into it
//! from outside them all, they are an inductive invariant. Only that last pass bears on the proof,
//! and it is [checked again](super::certify). It speaks of all paths, so it serves every fairness.

mod oracle;
mod samples;
mod walks;

use super::certify;
use super::cube::{Cube, Layout};
use super::lift::Lifter;
use super::orbit::{Orbit, Renamings};
use super::sets::Sets;
use crate::base::budget::{Budget, Stop};
use crate::encode::circuit::{LatchId, Signal};
use crate::encode::partition::{OneState, Partition};
use crate::engine::{Engine, Query, Setup};
use crate::machine::problem::Outcome;
use crate::machine::symmetry::Group;
use crate::sat::{Lit, SatSolver};
use itertools::Itertools;
use oracle::{Guess, Link, Oracle};
use std::rc::Rc;

/// After a refutation, a pass ends once it has added this many guesses, and half as many as it began
/// with. Later ones would mostly be made for wrong ones.
const MORE_GUESSES: usize = 8;

pub struct Backward {
    setup: Setup,
}

impl Backward {
    pub fn new(setup: Setup) -> Self {
        Self { setup }
    }
}

impl Engine for Backward {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (problem, budget) = (&self.setup.problem, &query.budget);
        let not_mine = || Stop::GaveUp("the property is not an invariant".to_owned());
        let target = problem.invariant().ok_or_else(not_mine)?;
        let partition = &Partition::new(&problem.machine, &target, budget)?;
        let search = BackwardSearch::new(&self.setup, partition, budget);
        let mut oracle = Oracle::new(partition, self.setup.solver, budget)?;
        while oracle.forget_the_refuted() {
            let mut pass = Pass::new(&search, &mut oracle)?;
            while let Some(cube) = pass.states_with(&[partition.target], Signal::TRUE)? {
                pass.guess(&cube, None)?;
            }
            pass.close_all()?;
        }
        let invariant = oracle.guesses.into_iter().map(|guess| guess.orbit).collect_vec();
        certify::check_invariant(&self.setup, &invariant, &target, query)?;
        Ok(Outcome::Safe)
    }
}

/// Cubes whose complement is an inductive invariant, and lacks the state in which each latch has this
/// `value`. It gives up if that state can be reached. The caller has to check the invariant again.
pub fn rule_out(
    (setup, partition): (&Setup, &Partition),
    value: impl Fn(LatchId) -> bool,
    budget: &Budget,
) -> Result<Vec<Rc<Orbit>>, Stop> {
    let search = BackwardSearch::new(setup, partition, budget);
    let (mut oracle, layout) = (Oracle::new(partition, setup.solver, budget)?, &search.layout);
    let state = layout.cube((0..partition.circuit.latches.len()).map(|x| (x, value(x))));
    while oracle.forget_the_refuted() {
        let is_guessed = !oracle.guesses.is_empty();
        let mut pass = Pass::new(&search, &mut oracle)?;
        if !is_guessed && !pass.guess(&state, None)? {
            return Err(Stop::GaveUp("the state can be reached".to_owned()));
        }
        pass.close_all()?;
    }
    Ok(oracle.guesses.into_iter().map(|guess| guess.orbit).collect())
}

struct BackwardSearch<'a> {
    partition: &'a Partition,
    layout: Layout,
    lifter: Lifter,
    renamings: Renamings,
    solver: SatSolver,
    budget: &'a Budget,
}

impl<'a> BackwardSearch<'a> {
    fn new(setup: &Setup, partition: &'a Partition, budget: &'a Budget) -> Self {
        // The guesses speak of the system alone, so a copy that the property names is like any other.
        let whole = setup.problem.claim.as_ref().and_then(|claim| Group::of(claim, &[]));
        let group = whole.as_ref().or(setup.problem.machine.group.as_deref());
        Self {
            partition,
            layout: Layout::of(&partition.circuit),
            lifter: Lifter::new(&partition.circuit, &[]),
            renamings: Renamings::of(group, &partition.circuit, &partition.cells),
            solver: setup.solver,
            budget,
        }
    }
}

/// One solver, which keeps each guess that it was told of, even a refuted one.
struct Pass<'a, 'b> {
    search: &'b BackwardSearch<'a>,
    oracle: &'b mut Oracle<'a>,
    state: OneState,
    sets: Sets,
}

impl<'a, 'b> Pass<'a, 'b> {
    fn new(search: &'b BackwardSearch<'a>, oracle: &'b mut Oracle<'a>) -> Result<Self, Stop> {
        let state = search.partition.load(search.solver.create_for_easy_calls(), search.budget)?;
        let latches = search.partition.circuit.latches.iter().map(|x| OneState::lit(x.current));
        let sets = Sets::new(&latches.collect_vec(), &search.layout);
        let mut pass = Self { search, oracle, state, sets };
        (0..pass.oracle.guesses.len()).try_for_each(|nth| pass.exclude(nth))?;
        Ok(pass)
    }

    /// Closes the guesses under predecessors, unless one is refuted.
    fn close_all(mut self) -> Result<(), Stop> {
        let (mut nth, known) = (0, self.oracle.guesses.len());
        while nth < self.oracle.guesses.len()
            && !(self.oracle.has_refuted
                && self.oracle.guesses.len() > known * 3 / 2 + MORE_GUESSES)
        {
            self.close(nth)?;
            nth += 1;
        }
        Ok(())
    }

    fn exclude(&mut self, nth: usize) -> Result<(), Stop> {
        let orbit = &self.oracle.guesses[nth].orbit;
        for cube in orbit.cubes() {
            self.sets.exclude(cube, Lit::TRUE, &mut self.state);
        }
        self.search.budget.spend(orbit.work())
    }

    /// States in which all `signals` are true. One of them is outside the guesses, and has `also`.
    fn states_with(&mut self, signals: &[Signal], also: Signal) -> Result<Option<Cube>, Stop> {
        let BackwardSearch { partition, layout, lifter, budget, .. } = self.search;
        let exists =
            self.state.admits([also].into_iter().chain(signals.iter().copied()), budget)?;
        let is_true = |signal| self.state.is_true(signal);
        Ok(exists.then(|| layout.cube(lifter.causes(&partition.circuit, is_true, signals.into()))))
    }

    /// Guesses until no step leads into this guess, or it falls.
    fn close(&mut self, guess: usize) -> Result<(), Stop> {
        let (partition, guesses) = (self.search.partition, &mut self.oracle.guesses);
        guesses[guess].stands &= guesses[guess].leads_to.is_none_or(|to| guesses[to.guess].stands);
        let orbit = Rc::clone(&guesses[guess].orbit);
        for part in partition.entering(orbit.cube()) {
            let Some(signals) = partition.preimage(part, orbit.cube()) else { continue };
            while self.oracle.guesses[guess].stands
                && let Some(cube) = self.states_with(&signals, !partition.faulty)?
            {
                self.guess(&cube, Some(Link { guess, part }))?;
            }
        }
        Ok(())
    }

    /// Guesses that `cube` and more is out of reach, unless a state in it is known not to be. Tells which.
    fn guess(&mut self, cube: &Cube, leads_to: Option<Link>) -> Result<bool, Stop> {
        let BackwardSearch { layout, renamings, budget, .. } = self.search;
        let Some(wider) = self.oracle.widen(cube, leads_to, layout)? else { return Ok(false) };
        let orbit = Rc::new(renamings.orbit(wider, layout));
        budget.spend(2 * orbit.work())?;
        self.oracle.guesses.push(Guess { orbit, leads_to, stands: true });
        self.exclude(self.oracle.guesses.len() - 1).map(|()| true)
    }
}
