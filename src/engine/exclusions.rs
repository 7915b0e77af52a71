//! Invariants of a machine: values that a slot never has, and values that two slots never have at
//! once. Random walks rule out most guesses, and those that are not inductive together are dropped
//! until the rest is (Houdini: Flanagan and Leino, FME 2001). A second solver then proves the rest.

use super::walk;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::tuning::EXCLUSIONS_FOR_RUNS;
use crate::encode::cell::Cell;
use crate::encode::circuit::LatchId;
use crate::encode::unroll::{Start, Unroller};
use crate::encode::{Counters, Encoding, Span};
use crate::engine::Setup;
use crate::logic::formula::Formula;
use crate::machine::problem::{Measure, Problem};
use crate::machine::starts::Starts;
use crate::machine::{Machine, Move};
use crate::sat::{Lit, SatSolver, Solver};
use crate::term::State;
use itertools::Itertools;
use std::rc::Rc;

/// With more latch values to pair up, or more guesses left after the walks, nothing is tried.
const MOST_ATOMS: usize = 1500;
const MOST_GUESSES: usize = 20_000;
const MOST_PER_NODE: usize = 4;
const WALKS: usize = 8;
const STEPS_PER_ATOM: usize = 6;

type Atom = (LatchId, bool);
type OneStep = Unroller<Box<dyn Solver>>;

/// No reachable state has both values. The slots have the same latches in each encoding of a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exclusion([Atom; 2]);

impl Exclusion {
    fn breach(self, state: &[Lit]) -> [Lit; 2] {
        self.0.map(|(latch, value)| state[latch].equals(value))
    }

    pub fn cube(self) -> Vec<Atom> {
        self.0.into_iter().dedup().collect()
    }

    pub fn clause(self, state: &[Lit]) -> [Lit; 2] {
        self.breach(state).map(|lit| !lit)
    }
}

/// As many as there are, or none if it takes more than `work` to find them.
pub fn within(work: Work, setup: &Setup, budget: &Budget) -> Result<Vec<Exclusion>, Stop> {
    let machine = &setup.problem.machine;
    let atoms: usize = machine.slots.iter().map(|slot| slot.size.min(Cell::MOST_ONE_HOT)).sum();
    if (WALKS * STEPS_PER_ATOM * atoms) as Work * work_per_step(atoms, machine.moves.len()) > work {
        return Ok(Vec::new());
    }
    Ok(budget.slice(work, |budget| prove(setup, budget))?.unwrap_or_default())
}

/// The encoding, in which each step repeats the exclusions unless they would swamp it.
pub fn repeated(exclusions: &[Exclusion], encoding: Encoding) -> Encoding {
    let are_few = exclusions.len() <= MOST_PER_NODE * encoding.circuit.nodes.len();
    encoding.knowing(exclusions.iter().filter(|_| are_few).map(|exclusion| exclusion.0))
}

/// An encoding for the search for a run, which is worth less work on exclusions than a proof is.
pub fn for_runs(setup: &Setup, span: Span, budget: &Budget) -> Result<Rc<Encoding>, Stop> {
    let exclusions = within(EXCLUSIONS_FOR_RUNS, setup, budget)?;
    let encoding = Encoding::new(&setup.problem, span, Counters::Windows, budget)?;
    Ok(Rc::new(repeated(&exclusions, encoding)))
}

pub fn prove(setup: &Setup, budget: &Budget) -> Result<Vec<Exclusion>, Stop> {
    let machine = &setup.problem.machine;
    let any_run = Problem::on(Machine::clone(machine), &Formula::Const(false), Measure::Ticks);
    let span = Span::only(Bounds::any_k(None));
    let encoding = Rc::new(Encoding::new(&any_run, span, Counters::Latched, budget)?);
    let mut guesses = guess(machine, &encoding.steps.cells, budget)?;
    let easy = || setup.solver.create_for_easy_calls();
    sift(&mut one_step(&encoding, easy(), None, budget)?, 0, &mut guesses, budget)?;
    loop {
        let before = guesses.len();
        sift(&mut one_step(&encoding, easy(), Some(&guesses), budget)?, 1, &mut guesses, budget)?;
        if guesses.len() == before {
            break;
        }
    }
    for (assumed, time) in [(None, 0), (Some(&guesses[..]), 1)] {
        let solver = setup.solver.or(SatSolver::Cadical).create();
        let mut step = one_step(&encoding, solver, assumed, budget)?;
        let breaches = guesses.iter().map(|x| step.and(x.breach(step.state(time)).into()));
        let some_breach = breaches.collect_vec();
        step.add(some_breach);
        if step.solver.solve(&[], budget)? {
            return Err(Stop::Bug("an invariant failed its second check".to_owned()));
        }
    }
    Ok(guesses)
}

/// A step from a state that keeps what is `assumed`, or else from an initial state.
fn one_step(
    encoding: &Rc<Encoding>,
    solver: Box<dyn Solver>,
    assumed: Option<&[Exclusion]>,
    budget: &Budget,
) -> Result<OneStep, Stop> {
    let start = if assumed.is_some() { Start::Anywhere } else { Start::Initial };
    let mut step = Unroller::new(Rc::clone(encoding), solver, start);
    step.extend(1, budget)?;
    for exclusion in assumed.unwrap_or_default() {
        step.add(exclusion.clause(step.state(0)));
    }
    Ok(step)
}

/// Drops the guesses that the state before step `time` can break.
fn sift(
    step: &mut OneStep,
    time: usize,
    guesses: &mut Vec<Exclusion>,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut open = std::mem::take(guesses);
    while let Some(guess) = open.pop() {
        if step.solver.solve(&guess.breach(step.state(time)), budget)? {
            open.retain(|x| x.0.iter().any(|&(latch, value)| step.is_set(latch, time) != value));
        } else {
            guesses.push(guess);
        }
    }
    Ok(())
}

/// The exclusions that no state of some random walks breaks.
fn guess(machine: &Machine, cells: &[Cell], budget: &Budget) -> Result<Vec<Exclusion>, Stop> {
    let atoms_of = |cell: &Cell| {
        let values: &[bool] = if cell.is_one_hot { &[true] } else { &[false, true] };
        cell.latches.clone().cartesian_product(values.iter().copied()).collect_vec()
    };
    let atoms = cells
        .iter()
        .enumerate()
        .flat_map(|(slot, cell)| atoms_of(cell).into_iter().map(move |atom| (slot, atom)));
    let atoms = atoms.collect_vec();
    if atoms.len() > MOST_ATOMS {
        return Ok(Vec::new());
    }
    let mut have_met = vec![vec![false; atoms.len()]; atoms.len()];
    let (mut starts, mut random) = (Starts::new(&machine.slots), fastrand::Rng::with_seed(0));
    let (moves, mut start) = (machine.steps().collect_vec(), None);
    for _ in 0..WALKS {
        start = starts.advance().cloned().or(start);
        let states = std::iter::successors(start.clone(), |x| successor(&moves, x, &mut random));
        let mut before = State::new();
        for state in states.take(STEPS_PER_ATOM * atoms.len()) {
            budget.spend(work_per_step(atoms.len(), moves.len()))?;
            let holds = |&(slot, (latch, value)): &(usize, Atom)| {
                cells[slot].sets(latch, state[slot]) == value
            };
            let present = atoms.iter().positions(holds).collect_vec();
            let is_new = |at: &&usize| before.get(atoms[**at].0) != Some(&state[atoms[**at].0]);
            for (&x, &y) in present.iter().filter(is_new).cartesian_product(&present) {
                have_met[x.min(y)][x.max(y)] = true;
            }
            before = state;
        }
    }
    let is_guess = |&(x, y): &(usize, usize)| {
        let is_news = x == y || (atoms[x].0 != atoms[y].0 && have_met[x][x] && have_met[y][y]);
        is_news && !have_met[x][y]
    };
    let pairs = (0..atoms.len()).flat_map(|x| (x..atoms.len()).map(move |y| (x, y)));
    let guesses = pairs.filter(is_guess).map(|(x, y)| Exclusion([atoms[x].1, atoms[y].1]));
    Ok(Some(guesses.collect_vec()).filter(|all| all.len() <= MOST_GUESSES).unwrap_or_default())
}

fn work_per_step(atoms: usize, moves: usize) -> Work {
    (8 * atoms + 2 * moves) as Work
}

fn successor(moves: &[Move], state: &State, random: &mut fastrand::Rng) -> Option<State> {
    let (earlier, later) = moves.split_at(random.usize(..=moves.len()));
    later.iter().chain(earlier).find(|x| x.guard.holds(state)).map(|step| walk::after(step, state))
}
