//! Terms worked out for many states at once, one operation at a time (vectorised interpretation).
//! The cost of interpreting is then shared by all of the states.

use super::{SlotId, Term, TermNode, element};
use rustc_hash::FxHashMap;
use std::iter::zip;

/// A set of terms with all their subterms. Each has a *column*: its value in each state of a batch.
#[derive(Default)]
pub struct Columns {
    /// The subterms, each after its operands, and with the positions of those operands.
    parts: Vec<(Term, Vec<usize>)>,
    positions: FxHashMap<Term, usize>,
    /// For each part, its value in each state.
    values: Vec<Vec<i64>>,
}

impl Columns {
    /// Adds a term if it is new, and returns the position of its column.
    pub fn add(&mut self, term: &Term) -> usize {
        self.positions.get(term).copied().unwrap_or_else(|| {
            let operands = term.operands().into_iter().map(|part| self.add(part)).collect();
            self.positions.insert(term.clone(), self.parts.len());
            self.parts.push((term.clone(), operands));
            self.values.push(Vec::new());
            self.parts.len() - 1
        })
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    pub fn column(&self, position: usize) -> &[i64] {
        &self.values[position]
    }

    /// Works out all columns for this many `states`. `read` gives the value of a slot in each of them.
    pub fn evaluate(&mut self, states: usize, read: impl Fn(SlotId, &mut [i64])) {
        for (at, (term, operands)) in self.parts.iter().enumerate() {
            let (earlier, later) = self.values.split_at_mut(at);
            let (own, operand) = (&mut later[0], |nth: usize| &earlier[operands[nth]][..]);
            own.resize(states, 0);
            let all = (0..operands.len()).map(operand);
            match *term.node() {
                TermNode::Number(number) | TermNode::Unknown(number, _) => own.fill(number),
                TermNode::Slot(slot) => read(slot, own),
                TermNode::Is(slot, value) => {
                    read(slot, own);
                    own.iter_mut().for_each(|x| *x = (*x == i64::from(value)).into());
                }
                TermNode::Not(_) => set(own, operand(0).iter().map(|&x| (x == 0).into())),
                TermNode::Offset(_, by) => set(own, operand(0).iter().map(|x| x + by)),
                TermNode::Quotient(_, by) => set(own, operand(0).iter().map(|x| x.div_euclid(by))),
                TermNode::Remainder(_, by) => set(own, operand(0).iter().map(|x| x.rem_euclid(by))),
                TermNode::And(_) => fold(own, 1, all, |x, y| x & y),
                TermNode::Or(_) => fold(own, 0, all, |x, y| x | y),
                TermNode::Count(_) | TermNode::Add(..) => fold(own, 0, all, |x, y| x + y),
                TermNode::Multiply(..) => fold(own, 1, all, |x, y| x * y),
                TermNode::Equal(..) => {
                    set(own, zip(operand(0), operand(1)).map(|(x, y)| (x == y).into()))
                }
                TermNode::AtMost(..) => {
                    set(own, zip(operand(0), operand(1)).map(|(x, y)| (x <= y).into()))
                }
                TermNode::Select(..) => {
                    let chosen = |(state, &test): (usize, &i64)| {
                        operand(if test == 0 { 2 } else { 1 })[state]
                    };
                    set(own, (0..states).zip(operand(0)).map(chosen));
                }
                TermNode::Pick(..) => {
                    let picked = |(state, &index): (usize, &i64)| {
                        earlier[*element(&operands[1..], index)][state]
                    };
                    set(own, (0..states).zip(operand(0)).map(picked));
                }
            }
        }
    }
}

fn set(column: &mut [i64], values: impl Iterator<Item = i64>) {
    zip(column, values).for_each(|(x, value)| *x = value);
}

fn fold<'a>(
    column: &mut [i64],
    neutral: i64,
    operands: impl Iterator<Item = &'a [i64]>,
    operation: impl Fn(i64, i64) -> i64,
) {
    column.fill(neutral);
    for operand in operands {
        zip(&mut *column, operand).for_each(|(x, &y)| *x = operation(*x, y));
    }
}
