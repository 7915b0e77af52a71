//! The instance of one size as a circuit: a signal for each formula, in the state before one step or
//! in the state after it. The circuit is simulated for the samples, and given to a SAT solver for the
//! counterexamples to induction.

use super::formulas::{choices, members, parts, parts_of, total};
use crate::base::budget::Work;
use crate::encode::circuit::{Circuit, Signal};
use crate::every_n::induction::check::{
    Bindings, Formula, Instance, MOVER, Name, SymbolId, Term, TransitionSystem,
};
use itertools::Itertools;

/// The numbers that a term may have, in their order, each with the signal that it has it.
pub type Value = Vec<(i64, Signal)>;

#[derive(Clone, Copy)]
pub enum Time {
    Before,
    After,
}

/// A transition with values for its parameters, and the input that chooses it.
pub struct Move {
    pub transition: usize,
    pub parameters: Bindings,
    pub chosen: Signal,
}

pub struct Ground<'a> {
    pub instance: Instance<'a>,
    /// Its constraints say that each cell has one value, and that at most one move is chosen.
    pub circuit: Circuit,
    /// For each [`Time`], the value of each cell.
    pub cells: [Vec<Value>; 2],
    pub moves: Vec<Move>,
}

/// How many parts the cells and the transitions have at size `n`, once they are written out.
pub fn size_of(system: &TransitionSystem, n: usize) -> Work {
    let cells = |symbol: SymbolId| choices(system.symbols[symbol].indices.iter().copied(), n);
    let values = |symbol: SymbolId| members(system.symbols[symbol].values, n) as Work;
    let state = (0..system.symbols.len()).map(|x| cells(x).saturating_mul(values(x).pow(2)));
    let steps = system.transitions.iter().map(|transition| {
        let updates = transition.updates.iter();
        let updates =
            updates.map(|(symbol, value)| cells(*symbol).saturating_mul(parts_of(value, n)));
        let one = total(updates.chain([parts(&transition.guard, n), parts(&transition.safe, n)]));
        one.saturating_mul(choices(transition.parameters.iter().map(|x| x.1), n))
    });
    total(state.chain(steps))
}

impl<'a> Ground<'a> {
    /// As yet without a step.
    pub fn new(system: &'a TransitionSystem, n: usize) -> Self {
        let (instance, mut circuit) = (Instance::new(system, n), Circuit::new());
        let mut before = Vec::new();
        for (symbol, _) in &instance.cells {
            let numbers = system.symbols[*symbol].values.at(n);
            let mut signals = numbers.clone().map(|_| circuit.input()).collect_vec();
            if let [no, yes] = &mut signals[..] {
                *no = !*yes;
            } else {
                circuit.require_at_most_one(&signals);
                circuit.require(signals.iter().copied());
            }
            before.push(numbers.zip(signals).collect());
        }
        Self { instance, circuit, cells: [before.clone(), before], moves: Vec::new() }
    }

    /// Adds the step. If the copies are alike, it is enough that the first one moves.
    pub fn add_step(&mut self, is_symmetric: bool) {
        let (system, n) = (self.instance.system, self.instance.n);
        for (nth, transition) in system.transitions.iter().enumerate().filter(|x| !x.1.is_idle) {
            let only_first = is_symmetric && transition.template == system.model.main();
            let options = transition.parameters.iter().map(|&(name, range)| {
                range
                    .at(n)
                    .filter(move |&x| !only_first || name != MOVER || x == 1)
                    .map(move |x| (name, x))
            });
            for values in options.multi_cartesian_product() {
                let mut parameters = Bindings::default();
                values.into_iter().for_each(|(name, value)| _ = parameters.set(name, value));
                let [guard, safe] = [&transition.guard, &transition.safe]
                    .map(|formula| self.holds(formula, Time::Before, &mut parameters));
                let enabled = self.circuit.and([guard, safe]);
                if enabled != Signal::FALSE {
                    let chosen = self.circuit.input();
                    self.circuit.require([!chosen, enabled]);
                    self.moves.push(Move { transition: nth, parameters, chosen });
                }
            }
        }
        self.circuit.require_at_most_one(&self.moves.iter().map(|x| x.chosen).collect_vec());
        // An update reads the new values of earlier cells only.
        for cell in 0..self.instance.cells.len() {
            self.cells[Time::After as usize][cell] = self.updated(cell);
        }
    }

    fn updated(&mut self, cell: usize) -> Value {
        let (symbol, indices) = self.instance.cells[cell].clone();
        let old = self.cells[Time::Before as usize][cell].clone();
        let mut changes: Vec<(Value, Vec<Signal>)> = Vec::new();
        for nth in 0..self.moves.len() {
            let Move { transition, chosen, .. } = self.moves[nth];
            let Some(update) = self.instance.system.transitions[transition].update(symbol) else {
                continue;
            };
            let mut names = self.moves[nth].parameters.clone();
            indices.iter().enumerate().for_each(|(nth, &index)| _ = names.set(Name(nth), index));
            let new = self.value(update, Time::Before, &mut names);
            match changes.iter_mut().find(|change| change.0 == new) {
                Some(change) => change.1.push(chosen),
                None if new == old => {}
                None => changes.push((new, vec![chosen])),
            }
        }
        let stays = !self.circuit.or(changes.iter().flat_map(|change| change.1.iter().copied()));
        let mut cases = changes.into_iter().map(|x| (self.circuit.or(x.1), x.0)).collect_vec();
        cases.push((stays, old));
        // A step that would leave the type is not enabled.
        let numbers = self.instance.system.symbols[symbol].values.at(self.instance.n);
        self.select(cases).into_iter().filter(|x| numbers.contains(&x.0)).collect()
    }

    /// The value of the one case whose signal is true.
    fn select(&mut self, cases: Vec<(Signal, Value)>) -> Value {
        let mut ways = Vec::new();
        for (applies, value) in cases {
            ways.extend(value.into_iter().map(|(x, has)| (x, self.circuit.and([applies, has]))));
        }
        ways.sort_unstable();
        let numbers = ways.chunk_by(|x, y| x.0 == y.0);
        let value = numbers.map(|ways| (ways[0].0, self.circuit.or(ways.iter().map(|x| x.1))));
        value.filter(|x| x.1 != Signal::FALSE).collect()
    }

    fn value(&mut self, term: &Term, time: Time, names: &mut Bindings) -> Value {
        let fixed = |number: i64| vec![(number, Signal::TRUE)];
        match term {
            Term::Number(number) => fixed(*number),
            Term::Size => fixed(self.instance.n as i64),
            Term::Name(name) => fixed(names.get(*name)),
            Term::Plus(base, offset) => {
                self.value(base, time, names).into_iter().map(|x| (x.0 + offset, x.1)).collect()
            }
            Term::Choose(parts) => match self.holds(&parts.0, time, names) {
                Signal::TRUE => self.value(&parts.1, time, names),
                Signal::FALSE => self.value(&parts.2, time, names),
                test => {
                    let [yes, no] = [&parts.1, &parts.2].map(|x| self.value(x, time, names));
                    self.select(vec![(test, yes), (!test, no)])
                }
            },
            Term::Read(symbol, indices) | Term::Next(symbol, indices) => {
                let indices = indices.iter().map(|x| self.value(x, time, names)).collect_vec();
                let time = if matches!(term, Term::Next(..)) { Time::After } else { time };
                let outside = self.instance.system.symbols[*symbol].values.low.at(self.instance.n);
                let mut cases = Vec::new();
                for at in indices.into_iter().multi_cartesian_product() {
                    let cell = self.instance.cell(*symbol, at.iter().map(|index| index.0));
                    let value = cell
                        .map_or_else(|| fixed(outside), |x| self.cells[time as usize][x].clone());
                    match self.circuit.and(at.iter().map(|index| index.1)) {
                        Signal::TRUE => return value,
                        applies => cases.push((applies, value)),
                    }
                }
                self.select(cases)
            }
        }
    }

    pub fn holds(&mut self, formula: &Formula, time: Time, names: &mut Bindings) -> Signal {
        match formula {
            Formula::Const(value) => Signal::TRUE.equals(*value),
            Formula::Not(inner) => !self.holds(inner, time, names),
            Formula::And(parts) | Formula::Or(parts) => {
                let (is_and, mut operands) = (matches!(formula, Formula::And(_)), Vec::new());
                for part in parts {
                    operands.push(self.holds(part, time, names).equals(is_and));
                    if operands.last() == Some(&Signal::FALSE) {
                        break;
                    }
                }
                self.circuit.and(operands).equals(is_and)
            }
            Formula::All(name, range, body) => {
                let (hidden, mut operands) = (names.set(*name, 0), Vec::new());
                for member in range.at(self.instance.n) {
                    names.set(*name, member);
                    operands.push(self.holds(body, time, names));
                }
                names.set(*name, hidden);
                self.circuit.and(operands)
            }
            Formula::Equal(left, right) | Formula::AtMost(left, right) => {
                let [left, right] = [left, right].map(|x| self.value(x, time, names));
                let is_order = matches!(formula, Formula::AtMost(..));
                let mut ways = Vec::new();
                for (x, has_x) in left {
                    let fitting = right.iter().filter(|y| x == y.0 || (is_order && x < y.0));
                    let fits = match fitting.clone().count() == right.len() {
                        true => Signal::TRUE,
                        false => self.circuit.or(fitting.map(|y| y.1)),
                    };
                    ways.push(self.circuit.and([has_x, fits]));
                }
                self.circuit.or(ways)
            }
        }
    }
}
