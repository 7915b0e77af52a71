//! Terms as gates. A number with few values has a signal for each of them, on which solvers
//! propagate best; a larger one is in binary.

use super::circuit::{Circuit, Signal};
use super::word::{self, Bits};
use crate::machine::Machine;
use crate::term::{Term, TermNode};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// The most pairs of values for which an operation is written out case by case.
const MOST_PAIRS: usize = 2048;

/// The value of a term, as signals.
#[derive(Clone, Debug)]
pub enum Number {
    /// A signal for each possible value. Exactly one of them is true.
    Cases(Rc<BTreeMap<i64, Signal>>),
    /// A constant, plus an unsigned number in binary.
    Binary(i64, Bits),
}

/// Translates terms to gates, each subterm once.
#[derive(Clone)]
pub struct Terms {
    slots: Vec<Number>,
    numbers: FxHashMap<Term, Number>,
    conditions: FxHashMap<Term, Signal>,
    /// For a `Count` and each number from 1 so far: whether that many hold among its first 1, 2, … operands.
    tallies: FxHashMap<Term, Vec<Vec<Signal>>>,
}

fn cases(circuit: &mut Circuit, ways: impl IntoIterator<Item = (i64, Signal)>) -> Number {
    let grouped = ways.into_iter().filter(|way| way.1 != Signal::FALSE).into_group_map();
    let sorted = grouped.into_iter().sorted_by_key(|case| case.0);
    Number::Cases(Rc::new(sorted.map(|(value, ways)| (value, circuit.or(ways))).collect()))
}

impl Number {
    fn least(&self) -> i64 {
        match self {
            Number::Cases(cases) => cases.keys().next().copied().unwrap_or(0),
            Number::Binary(low, _) => *low,
        }
    }

    pub fn signals(&self) -> Vec<Signal> {
        match self {
            Number::Cases(cases) => cases.values().copied().collect(),
            Number::Binary(_, bits) => bits.clone(),
        }
    }

    /// The lowest `len` bits of what the number is above `base`.
    pub fn bits(&self, circuit: &mut Circuit, base: i64, len: usize) -> Bits {
        match self {
            Number::Cases(cases) => {
                let having = |at: usize| cases.iter().filter(move |x| (x.0 - base) >> at & 1 == 1);
                (0..len).map(|at| circuit.or(having(at).map(|case| *case.1))).collect()
            }
            Number::Binary(low, bits) => {
                circuit.add(bits, &word::constant((low - base).rem_euclid(1 << len)), len)
            }
        }
    }

    pub fn is(&self, circuit: &mut Circuit, value: i64) -> Signal {
        match self {
            Number::Cases(cases) => cases.get(&value).copied().unwrap_or(Signal::FALSE),
            Number::Binary(low, _) if value < *low => Signal::FALSE,
            Number::Binary(low, bits) => circuit.equal_bits(bits, &word::constant(value - low)),
        }
    }
}

impl Terms {
    pub fn new(slots: Vec<Number>) -> Self {
        Self {
            slots,
            numbers: FxHashMap::default(),
            conditions: FxHashMap::default(),
            tallies: FxHashMap::default(),
        }
    }

    pub fn condition(&mut self, circuit: &mut Circuit, term: &Term) -> Signal {
        if let Some(&signal) = self.conditions.get(term) {
            return signal;
        }
        let signal = match term.node() {
            TermNode::Number(number) => return Signal::TRUE.equals(*number != 0),
            TermNode::Is(slot, value) => return self.slots[*slot].is(circuit, (*value).into()),
            TermNode::Not(inner) => !self.condition(circuit, inner),
            TermNode::And(parts) | TermNode::Or(parts) => {
                let parts = parts.iter().map(|part| self.condition(circuit, part)).collect_vec();
                if let TermNode::And(_) = term.node() {
                    circuit.and(parts)
                } else {
                    circuit.or(parts)
                }
            }
            TermNode::Equal(x, y) => self.equal(circuit, x, y),
            TermNode::AtMost(x, y) => self.at_most(circuit, x, y),
            _ => !self.number(circuit, term).is(circuit, 0),
        };
        self.conditions.insert(term.clone(), signal);
        signal
    }

    /// Adds to the circuit's initial clauses the conditions under which each slot starts as it does.
    pub fn restrict_starts(&mut self, circuit: &mut Circuit, machine: &Machine) {
        for (id, slot) in machine.slots.iter().enumerate() {
            for start in slot.starts.iter().filter(|start| !start.when.is_true()) {
                let there = Term::slot(id, slot.size).is(start.value.into());
                let clause = [!&there, start.when.clone()].map(|x| self.condition(circuit, &x));
                circuit.initial.push(clause.into());
            }
        }
    }

    /// At least `least` of the operands of `count` hold.
    fn at_least(&mut self, circuit: &mut Circuit, count: &Term, least: i64) -> Signal {
        if least <= 0 || least > count.high() {
            return Signal::TRUE.equals(least <= 0);
        }
        let operands =
            count.operands().into_iter().map(|x| self.condition(circuit, x)).collect_vec();
        if least == 1 {
            return circuit.or(operands);
        }
        let rows = self.tallies.entry(count.clone()).or_default();
        while rows.len() < least as usize {
            let mut row = vec![Signal::FALSE];
            for (at, &operand) in operands.iter().enumerate() {
                let tips = circuit.and([operand, rows.last().map_or(Signal::TRUE, |row| row[at])]);
                row.push(circuit.or([row[at], tips]));
            }
            rows.push(row);
        }
        rows[least as usize - 1][operands.len()]
    }

    /// The constant that a count is compared with, if counting up to it takes few gates.
    fn threshold(count: &Term, other: &Term) -> Option<i64> {
        const MOST_GATES: i64 = 1 << 14;
        let is_cheap = |value: &i64| value * count.high() <= MOST_GATES;
        other
            .constant()
            .filter(|value| matches!(count.node(), TermNode::Count(_)) && is_cheap(value))
    }

    fn equal(&mut self, circuit: &mut Circuit, x: &Term, y: &Term) -> Signal {
        if let Some(value) = Self::threshold(x, y) {
            let ends = [self.at_least(circuit, x, value), !self.at_least(circuit, x, value + 1)];
            return circuit.and(ends);
        }
        match [self.number(circuit, x), self.number(circuit, y)] {
            [Number::Cases(cases), other] | [other, Number::Cases(cases)] => {
                let both = cases.iter().map(|(&value, &signal)| {
                    let also = other.is(circuit, value);
                    circuit.and([signal, also])
                });
                let both = both.collect_vec();
                circuit.or(both)
            }
            _ => {
                let (_, [x, y]) = self.aligned(circuit, [x, y]);
                circuit.equal_bits(&x, &y)
            }
        }
    }

    fn at_most(&mut self, circuit: &mut Circuit, x: &Term, y: &Term) -> Signal {
        if let Some(value) = Self::threshold(x, y) {
            return !self.at_least(circuit, x, value + 1);
        }
        if let Some([left, right]) = self.few_cases(circuit, x, y) {
            let fits = right.iter().map(|(&value, &signal)| {
                let below = circuit.or(left.range(..=value).map(|case| *case.1));
                circuit.and([signal, below])
            });
            let fits = fits.collect_vec();
            return circuit.or(fits);
        }
        let (_, [x, y]) = self.aligned(circuit, [x, y]);
        circuit.at_most_bits(&x, &y)
    }

    fn few_cases(
        &mut self,
        circuit: &mut Circuit,
        x: &Term,
        y: &Term,
    ) -> Option<[Rc<BTreeMap<i64, Signal>>; 2]> {
        match [self.number(circuit, x), self.number(circuit, y)] {
            [Number::Cases(x), Number::Cases(y)] if x.len() * y.len() <= MOST_PAIRS => Some([x, y]),
            _ => None,
        }
    }

    /// The terms in binary, above one base.
    fn aligned<const N: usize>(
        &mut self,
        circuit: &mut Circuit,
        terms: [&Term; N],
    ) -> (i64, [Bits; N]) {
        let base = terms.iter().map(|term| term.low()).min().unwrap_or(0);
        (base, terms.map(|term| self.above(circuit, term, base)))
    }

    fn above(&mut self, circuit: &mut Circuit, term: &Term, base: i64) -> Bits {
        self.number(circuit, term).bits(circuit, base, word::width(term.high() - base))
    }

    pub fn number(&mut self, circuit: &mut Circuit, term: &Term) -> Number {
        if let Some(number) = self.numbers.get(term) {
            return number.clone();
        }
        let number = match term.node() {
            TermNode::Number(number) | TermNode::Unknown(number, _) => {
                cases(circuit, [(*number, Signal::TRUE)])
            }
            TermNode::Slot(slot) => self.slots[*slot].clone(),
            TermNode::Count(parts) => self.count(circuit, term, parts),
            TermNode::Offset(x, by) => match self.number(circuit, x) {
                Number::Binary(low, bits) => Number::Binary(low + by, bits),
                Number::Cases(all) => {
                    cases(circuit, all.iter().map(|(value, &is)| (value + by, is)))
                }
            },
            TermNode::Add(x, y) | TermNode::Multiply(x, y) => self.combine(circuit, term, x, y),
            TermNode::Quotient(x, divisor) | TermNode::Remainder(x, divisor) => {
                self.divide(circuit, term, x, *divisor)
            }
            TermNode::Select(test, yes, no) => {
                let test = self.condition(circuit, test);
                self.one_of(circuit, term, &[(test, yes), (!test, no)])
            }
            TermNode::Pick(index, elements) => {
                let index = self.number(circuit, index);
                let mut options = elements
                    .iter()
                    .zip(0..)
                    .map(|(x, at)| (index.is(circuit, at), x))
                    .collect_vec();
                options[0].0 = circuit.and(options[1..].iter().map(|option| !option.0));
                self.one_of(circuit, term, &options)
            }
            _ => {
                let holds = self.condition(circuit, term);
                cases(circuit, [(0, !holds), (1, holds)])
            }
        };
        self.numbers.insert(term.clone(), number.clone());
        number
    }

    fn count(&mut self, circuit: &mut Circuit, count: &Term, parts: &[Term]) -> Number {
        if parts.len().pow(2) <= MOST_PAIRS {
            let exactly = |value| (value, self.equal(circuit, count, &Term::number(value)));
            let all = (0..=count.high()).map(exactly).collect_vec();
            return cases(circuit, all);
        }
        let ones = parts.iter().map(|part| vec![self.condition(circuit, part)]).collect_vec();
        let sum =
            ones.into_iter().tree_reduce(|x, y| circuit.add(&x, &y, x.len().max(y.len()) + 1));
        Number::Binary(0, sum.unwrap_or_default())
    }

    /// A sum or a product. In binary both are worked out modulo a power of two that the result fits.
    fn combine(&mut self, circuit: &mut Circuit, result: &Term, x: &Term, y: &Term) -> Number {
        let is_sum = matches!(result.node(), TermNode::Add(..));
        if let Some([left, right]) = self.few_cases(circuit, x, y) {
            let pairs =
                left.iter().cartesian_product(right.iter()).map(|((x, &first), (y, &second))| {
                    (if is_sum { x + y } else { x * y }, circuit.and([first, second]))
                });
            let pairs = pairs.collect_vec();
            return cases(circuit, pairs);
        }
        let len = word::width(result.high() - result.low());
        if is_sum {
            let [left, right] = [x, y].map(|term| self.above(circuit, term, term.low()));
            return Number::Binary(x.low() + y.low(), circuit.add(&left, &right, len));
        }
        let [left, right] = [x, y].map(|term| self.number(circuit, term).bits(circuit, 0, len));
        let product = Number::Binary(0, circuit.multiply(&left, &right, len));
        Number::Binary(result.low(), product.bits(circuit, result.low(), len))
    }

    fn divide(&mut self, circuit: &mut Circuit, result: &Term, x: &Term, divisor: i64) -> Number {
        let wants_quotient = matches!(result.node(), TermNode::Quotient(..));
        let number = self.number(circuit, x);
        if let Number::Cases(all) = number {
            let part = |x: &i64| {
                if wants_quotient { x.div_euclid(divisor) } else { x.rem_euclid(divisor) }
            };
            return cases(circuit, all.iter().map(|(value, &is)| (part(value), is)));
        }
        let whole = number.least().min(x.low()).div_euclid(divisor);
        let bits = self.above(circuit, x, whole * divisor);
        let (quotient, rest) = circuit.divide(&bits, divisor);
        if wants_quotient { Number::Binary(whole, quotient) } else { Number::Binary(0, rest) }
    }

    /// The option whose signal is true; exactly one is.
    fn one_of(
        &mut self,
        circuit: &mut Circuit,
        result: &Term,
        options: &[(Signal, &Term)],
    ) -> Number {
        let numbers =
            options.iter().map(|&(is, term)| (is, self.number(circuit, term))).collect_vec();
        let mut ways = Vec::new();
        for (chosen, number) in &numbers {
            let Number::Cases(all) = number else {
                let len = word::width(result.high() - result.low());
                let words = numbers
                    .iter()
                    .map(|x| (x.0, x.1.bits(circuit, result.low(), len)))
                    .collect_vec();
                let bit = |at: usize| {
                    let ways =
                        words.iter().map(|(is, bits)| circuit.and([*is, bits[at]])).collect_vec();
                    circuit.or(ways)
                };
                return Number::Binary(result.low(), (0..len).map(bit).collect());
            };
            ways.extend(all.iter().map(|(&value, &is)| (value, circuit.and([*chosen, is]))));
        }
        cases(circuit, ways)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::{number, random_state};

    /// Constants fold, so on constant slots the gates work out each term's value.
    #[test]
    fn gates_agree_with_the_meaning_of_terms() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let state = random_state(&mut random);
            let (term, value) = number(&mut random, &state, 4);
            let circuit = &mut Circuit::new();
            let slots = state.iter().map(|&value| match random.bool() {
                true => Number::Binary(0, word::constant(value.into())),
                false => cases(circuit, [(value.into(), Signal::TRUE)]),
            });
            let encoded = Terms::new(slots.collect()).number(circuit, &term);
            assert_eq!(encoded.is(circuit, value), Signal::TRUE, "{term:?} in {state:?}");
        }
    }
}
