//! The meaning of terms, formulas and steps at one n.
//!
//! No proof rests on this file. The learner samples with it, and the tests use it to hold the
//! first-order reading against the ground system.

use super::language::{Formula, Name, SymbolId, Term};
use super::system::{Transition, TransitionSystem};
use itertools::Itertools;

/// The number in a cell. A *state* is a slice with one for each of [`Instance::cells`].
pub type Cell = i16;

/// A number for each free name.
#[derive(Clone, Debug, Default)]
pub struct Bindings(Vec<i64>);

impl Bindings {
    pub fn get(&self, name: Name) -> i64 {
        self.0[name.0]
    }

    /// Returns what the name stood for before.
    pub fn set(&mut self, name: Name, value: i64) -> i64 {
        if self.0.len() <= name.0 {
            self.0.resize(name.0 + 1, 0);
        }
        std::mem::replace(&mut self.0[name.0], value)
    }
}

pub struct Instance<'a> {
    pub system: &'a TransitionSystem,
    pub n: usize,
    /// The symbol and the indices of each cell, the last index running fastest.
    pub cells: Vec<(SymbolId, Vec<i64>)>,
    /// The first cell of each symbol, and then the number of cells.
    starts: Vec<usize>,
}

/// The state before a step, and the one after it.
type States<'a> = [&'a [Cell]; 2];

impl<'a> Instance<'a> {
    pub fn new(system: &'a TransitionSystem, n: usize) -> Self {
        let (mut cells, mut starts) = (Vec::new(), vec![0]);
        for (id, symbol) in system.symbols.iter().enumerate() {
            let indices = symbol.indices.iter().map(|range| range.at(n)).multi_cartesian_product();
            cells.extend(indices.map(|indices| (id, indices)));
            starts.push(cells.len());
        }
        Self { system, n, cells, starts }
    }

    pub fn cells_of(&self, symbol: SymbolId) -> std::ops::Range<usize> {
        self.starts[symbol]..self.starts[symbol + 1]
    }

    /// `None` outside the symbol's indices, where a read gives the least value of its type.
    pub fn cell(&self, symbol: SymbolId, indices: impl IntoIterator<Item = i64>) -> Option<usize> {
        let mut position = 0;
        for (range, index) in self.system.symbols[symbol].indices.iter().zip(indices) {
            let (low, high) = (range.low.at(self.n), range.high.at(self.n));
            if index < low || index > high {
                return None;
            }
            position = position * (high - low + 1) + index - low;
        }
        Some(self.starts[symbol] + position as usize)
    }

    pub fn value(&self, term: &Term, state: &[Cell], names: &mut Bindings) -> i64 {
        self.value_in(term, [state, state], names)
    }

    pub fn holds(&self, formula: &Formula, state: &[Cell], names: &mut Bindings) -> bool {
        self.holds_in(formula, [state, state], names)
    }

    fn value_in(&self, term: &Term, states: States, names: &mut Bindings) -> i64 {
        match term {
            Term::Number(number) => *number,
            Term::Size => self.n as i64,
            Term::Name(name) => names.get(*name),
            Term::Read(symbol, indices) | Term::Next(symbol, indices) => {
                let state = states[usize::from(matches!(term, Term::Next(..)))];
                match self.cell(*symbol, indices.iter().map(|x| self.value_in(x, states, names))) {
                    Some(cell) => state[cell].into(),
                    None => self.system.symbols[*symbol].values.low.at(self.n),
                }
            }
            Term::Plus(base, offset) => self.value_in(base, states, names) + offset,
            Term::Choose(parts) => {
                let (test, yes, no) = &**parts;
                let chosen = if self.holds_in(test, states, names) { yes } else { no };
                self.value_in(chosen, states, names)
            }
        }
    }

    fn holds_in(&self, formula: &Formula, states: States, names: &mut Bindings) -> bool {
        match formula {
            Formula::Const(value) => *value,
            Formula::Equal(x, y) => {
                self.value_in(x, states, names) == self.value_in(y, states, names)
            }
            Formula::AtMost(x, y) => {
                self.value_in(x, states, names) <= self.value_in(y, states, names)
            }
            Formula::Not(inner) => !self.holds_in(inner, states, names),
            Formula::And(parts) => parts.iter().all(|part| self.holds_in(part, states, names)),
            Formula::Or(parts) => parts.iter().any(|part| self.holds_in(part, states, names)),
            Formula::All(name, range, body) => {
                let hidden = names.set(*name, 0);
                let holds = range.at(self.n).all(|member| {
                    names.set(*name, member);
                    self.holds_in(body, states, names)
                });
                names.set(*name, hidden);
                holds
            }
        }
    }

    fn bind_indices(&self, cell: usize, names: &mut Bindings) {
        for (nth, &index) in self.cells[cell].1.iter().enumerate() {
            names.set(Name(nth), index);
        }
    }

    /// Every initial state. There can be very many, so they are made as they are asked for.
    #[cfg(test)]
    pub fn initial_states(&self) -> impl Iterator<Item = Vec<Cell>> {
        let symbol = |cell: usize| &self.system.symbols[self.cells[cell].0];
        let open = (0..self.cells.len()).filter(move |&cell| symbol(cell).initial.is_none());
        let choices = open.map(move |cell| symbol(cell).values.at(self.n));
        choices.multi_cartesian_product().map(|chosen| {
            let mut chosen = chosen.into_iter();
            self.initial_state(|_| chosen.next().expect("each open cell has a value"))
        })
    }

    /// The initial state in which `choose` gives the value of each cell that may start anywhere.
    pub fn initial_state(&self, mut choose: impl FnMut(usize) -> i64) -> Vec<Cell> {
        let (mut state, mut names) = (vec![0; self.cells.len()], Bindings::default());
        for cell in 0..state.len() {
            self.bind_indices(cell, &mut names);
            state[cell] = match &self.system.symbols[self.cells[cell].0].initial {
                Some(initial) => self.value(initial, &state, &mut names),
                None => choose(cell),
            } as Cell;
        }
        state
    }

    /// The state after a transition whose parameters are bound in `names`, if it can be taken.
    pub fn step(
        &self,
        state: &[Cell],
        transition: &Transition,
        names: &mut Bindings,
    ) -> Option<Vec<Cell>> {
        if !self.holds(&transition.guard, state, names)
            || !self.holds(&transition.safe, state, names)
        {
            return None;
        }
        let mut next = state.to_vec();
        for (symbol, value) in &transition.updates {
            for cell in self.cells_of(*symbol) {
                self.bind_indices(cell, names);
                next[cell] = self.value_in(value, [state, &next], names) as Cell;
            }
        }
        Some(next)
    }

    /// Gives `visit` each step from `state`: the transition's number, its parameters, and the state
    /// after it.
    pub fn steps(&self, state: &[Cell], mut visit: impl FnMut(usize, &Bindings, Vec<Cell>)) {
        let mut names = Bindings::default();
        for (nth, transition) in self.system.transitions.iter().enumerate() {
            self.bind_all(&transition.parameters, &mut names, &mut |names| {
                if let Some(next) = self.step(state, transition, names) {
                    visit(nth, names, next);
                }
            });
        }
    }

    fn bind_all(
        &self,
        unbound: &[(Name, super::language::Range)],
        names: &mut Bindings,
        visit: &mut impl FnMut(&mut Bindings),
    ) {
        let Some(((name, range), rest)) = unbound.split_first() else { return visit(names) };
        for member in range.at(self.n) {
            names.set(*name, member);
            self.bind_all(rest, names, visit);
        }
    }
}
