//! One small size: the atoms for each choice of copies, and their values in given states.

use super::atoms::Vocabulary;
use super::cube::Cube;
use super::formulas::{mentions, parts};
use super::ground::{Ground, Time, size_of};
use super::table::Row;
use crate::base::budget::{Budget, Stop, Work};
use crate::encode::circuit::{CircuitNode, Signal};
use crate::every_n::induction::check::{Bindings, Cell, Term, TransitionSystem};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// An instance or an atom with more parts is not written out.
const MOST_PARTS: Work = 2_000_000;
const MOST_CHOICES: usize = 2_000;
const WORK_PER_PART: Work = 100;
const WORK_PER_NODE: Work = 8;
const WORK_PER_TRANSPOSITION: Work = 600;

pub struct Size<'a> {
    pub ground: Ground<'a>,
    vocabulary: &'a Vocabulary,
    /// Each choice of values for the bound names.
    choices: Vec<Vec<i64>>,
    /// For each [`Time`] and each atom that has been needed then, its signal for each choice.
    signals: [Vec<Vec<Signal>>; 2],
    /// The nodes that the atoms need come first in the circuit. This has 64 values for each of them.
    values: Vec<u64>,
}

/// Refuses an instance that is too large to learn from.
pub fn check_size(system: &TransitionSystem, n: usize) -> Result<Work, Stop> {
    Some(size_of(system, n)).filter(|&parts| parts <= MOST_PARTS).ok_or_else(|| too_large(n))
}

fn too_large(n: usize) -> Stop {
    Stop::GaveUp(format!("the system at n = {n} is too large to learn from"))
}

impl<'a> Size<'a> {
    pub fn new(
        system: &'a TransitionSystem,
        vocabulary: &'a Vocabulary,
        n: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.spend(WORK_PER_PART * check_size(system, n)?)?;
        let choices = vocabulary.names.iter().map(|name| name.1.at(n)).multi_cartesian_product();
        let choices = choices.take(MOST_CHOICES + 1).collect_vec();
        let is_large = vocabulary.atoms.iter().any(|atom| parts(&atom.test, n) > MOST_PARTS);
        if is_large || choices.is_empty() || choices.len() > MOST_CHOICES {
            return Err(too_large(n));
        }
        let signals = [(); 2].map(|()| vec![Vec::new(); vocabulary.atoms.len()]);
        let ground = Ground::new(system, n);
        let mut size = Self { ground, vocabulary, choices, signals, values: Vec::new() };
        for atom in 0..vocabulary.atoms.len() {
            size.add_atom(atom, Time::Before, budget)?;
        }
        size.values.resize(size.ground.circuit.nodes.len(), 0);
        Ok(size)
    }

    fn add_atom(&mut self, atom: usize, time: Time, budget: &Budget) -> Result<(), Stop> {
        if !self.signals[time as usize][atom].is_empty() {
            return Ok(());
        }
        let (formula, names) = (self.vocabulary.atoms[atom].formula(), &self.vocabulary.names);
        let used = names.iter().positions(|x| mentions(&formula, &Term::Name(x.0))).collect_vec();
        let mut signals = Vec::new();
        let work = 2 * WORK_PER_PART * parts(&formula, self.ground.instance.n);
        let (mut known, mut bindings) = (FxHashMap::default(), Bindings::default());
        for choice in &self.choices {
            let key = used.iter().map(|&nth| choice[nth]).collect_vec();
            if !known.contains_key(&key) {
                budget.spend(work)?;
                used.iter().for_each(|&nth| _ = bindings.set(names[nth].0, choice[nth]));
                known.insert(key.clone(), self.ground.holds(&formula, time, &mut bindings));
            }
            signals.push(known[&key]);
        }
        self.signals[time as usize][atom] = signals;
        Ok(())
    }

    /// For each choice at which it can match, the signals of the cube's literals.
    pub fn instances(
        &mut self,
        cube: &Cube,
        time: Time,
        budget: &Budget,
    ) -> Result<Vec<Vec<Signal>>, Stop> {
        for &atom in cube.0.iter().flat_map(|literal| &literal.atoms) {
            self.add_atom(atom, time, budget)?;
        }
        budget.spend(WORK_PER_PART * (self.choices.len() * (cube.0.len() + 1)) as Work)?;
        let (signals, circuit) = (&self.signals[time as usize], &mut self.ground.circuit);
        let instances = (0..self.choices.len()).map(|choice| {
            let literals = cube.0.iter().map(|literal| {
                circuit.or(literal.atoms.iter().map(|&x| signals[x][choice])).equals(literal.value)
            });
            literals.sorted().dedup().collect_vec()
        });
        Ok(instances.filter(|literals| !literals.contains(&Signal::FALSE)).unique().collect())
    }

    /// Gives `visit` each row of each of up to 64 states, with the position of the state.
    pub fn rows(
        &mut self,
        states: &[Vec<Cell>],
        budget: &Budget,
        mut visit: impl FnMut(usize, &Row),
    ) -> Result<(), Stop> {
        self.simulate(states, budget)?;
        let signals = &self.signals[Time::Before as usize];
        let mut rows = [Row::default(); 64];
        for choice in 0..self.choices.len() {
            for (word, atoms) in signals.chunks(64).enumerate() {
                let mut square = [0; 64];
                for (lanes, atom) in square.iter_mut().zip(atoms) {
                    *lanes = value(&self.values, atom[choice]);
                }
                transpose(&mut square);
                for lane in 0..states.len() {
                    rows[lane].0[word] = square[lane];
                }
            }
            rows[..states.len()].iter().enumerate().for_each(|(lane, row)| visit(lane, row));
        }
        budget.spend(
            WORK_PER_TRANSPOSITION * (self.choices.len() * signals.len().div_ceil(64)) as Work,
        )
    }

    /// The rows of one state, each with whether its copies are in ascending order. The others have
    /// the same cubes as those, but for a renaming.
    pub fn rows_of(&mut self, state: &[Cell], budget: &Budget) -> Result<Vec<(Row, bool)>, Stop> {
        self.simulate(&[state.to_vec()], budget)?;
        let signals = &self.signals[Time::Before as usize];
        budget.spend(2 * (self.choices.len() * signals.len()) as Work)?;
        let row = |(nth, choice): (usize, &Vec<i64>)| {
            let atoms = signals.iter().positions(|atom| value(&self.values, atom[nth]) & 1 == 1);
            (Row::of(atoms), choice[..self.vocabulary.copies].is_sorted())
        };
        Ok(self.choices.iter().enumerate().map(row).collect())
    }

    fn simulate(&mut self, states: &[Vec<Cell>], budget: &Budget) -> Result<(), Stop> {
        self.values.fill(0);
        for (cell, options) in self.ground.cells[Time::Before as usize].iter().enumerate() {
            for (lane, state) in states.iter().enumerate() {
                let signal = options[(i64::from(state[cell]) - options[0].0) as usize].1;
                self.values[signal.node()] |= u64::from(signal.is_positive()) << lane;
            }
        }
        for (at, node) in self.ground.circuit.nodes[..self.values.len()].iter().enumerate() {
            if let CircuitNode::And(operands) = node {
                let mut all = u64::MAX;
                for &operand in operands {
                    all &= value(&self.values, operand);
                }
                self.values[at] = all;
            }
        }
        budget.spend(WORK_PER_NODE * self.values.len() as Work)
    }
}

#[inline]
fn value(values: &[u64], signal: Signal) -> u64 {
    if signal.is_positive() { values[signal.node()] } else { !values[signal.node()] }
}

/// Swaps bit j of word i with bit i of word j, by swapping ever smaller blocks.
fn transpose(square: &mut [u64; 64]) {
    let (mut width, mut mask) = (32, 0xFFFF_FFFF_u64);
    while width > 0 {
        let mut at = 0;
        while at < 64 {
            let swapped = (square[at] >> width ^ square[at + width]) & mask;
            square[at] ^= swapped << width;
            square[at + width] ^= swapped;
            at = (at + width + 1) & !width;
        }
        width /= 2;
        mask ^= mask << width;
    }
}
