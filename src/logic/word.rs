//! Truth on a lasso, straight from the definitions.

use super::formula::{Binary, Formula, Unary};
use crate::base::bounds::PromptBound;

/// An infinite word: `len` positions, of which the last is followed by `loop_start`.
pub struct Word<'a, A> {
    pub len: usize,
    pub loop_start: usize,
    /// Whether an atom holds at a position.
    pub holds: &'a dyn Fn(&A, usize) -> bool,
    /// Whether the clock counts the step from a position.
    pub ticks: &'a dyn Fn(usize) -> bool,
}

impl<A> Word<'_, A> {
    /// The position that the word is at after `time` steps.
    pub fn position(&self, time: usize) -> usize {
        match time.checked_sub(self.loop_start) {
            None => time,
            Some(into_loop) => self.loop_start + into_loop % (self.len - self.loop_start),
        }
    }

    /// The truth of `formula` at each position. Without a k, `Fp` is read as `F`.
    pub fn truth(&self, formula: &Formula<A>, k: Option<PromptBound>) -> Vec<bool> {
        let truth = |operand: &Formula<A>| self.truth(operand, k);
        let all = |value: bool| vec![value; self.len];
        match formula {
            Formula::Const(value) => all(*value),
            Formula::Atom(atom) => (0..self.len).map(|at| (self.holds)(atom, at)).collect(),
            Formula::And(parts) => {
                parts.iter().fold(all(true), |x, y| zip(&x, &truth(y), |x, y| x & y))
            }
            Formula::Or(parts) => {
                parts.iter().fold(all(false), |x, y| zip(&x, &truth(y), |x, y| x | y))
            }
            Formula::Unary(op, body) => {
                let body = truth(body);
                match (op, k) {
                    (Unary::Not, _) => body.iter().map(|x| !x).collect(),
                    (Unary::Always, _) => self.backwards(true, |at, later| body[at] && later),
                    (Unary::Promptly, Some(k)) => {
                        let never = usize::MAX;
                        let wait = |at: usize, later: usize| {
                            if body[at] { 0 } else { later.saturating_add((self.ticks)(at).into()) }
                        };
                        self.backwards(never, wait)
                            .into_iter()
                            .map(|wait| wait <= k.0 as usize)
                            .collect()
                    }
                    _ => self.backwards(false, |at, later| body[at] || later),
                }
            }
            Formula::Binary(op, left, right) => {
                let (left, right) = (truth(left), truth(right));
                match op {
                    Binary::Implies => zip(&left, &right, |x, y| !x || y),
                    Binary::Iff => zip(&left, &right, |x, y| x == y),
                    Binary::Release => {
                        self.backwards(true, |at, later| right[at] && (left[at] || later))
                    }
                    Binary::Until | Binary::WeakUntil => {
                        let for_ever = *op == Binary::WeakUntil;
                        self.backwards(for_ever, |at, later| right[at] || (left[at] && later))
                    }
                }
            }
        }
    }

    /// Solves value(i) = rule(i, value(i + 1)) by two backward passes. The first pass over the loop
    /// gives the right value at its start, from which the whole loop lies ahead. The second gives
    /// all others.
    pub fn backwards<T: Copy>(&self, at_infinity: T, rule: impl Fn(usize, T) -> T) -> Vec<T> {
        let mut values = vec![at_infinity; self.len];
        let mut later = at_infinity;
        for at in (self.loop_start..self.len).rev().chain((0..self.len).rev()) {
            later = rule(at, later);
            values[at] = later;
        }
        values
    }

    /// The least k with which `formula` holds at the start; `None` if it fails with every k.
    pub fn least_k(&self, formula: &Formula<A>) -> Option<PromptBound> {
        let holds = |k: u32| self.truth(formula, Some(PromptBound(k)))[0];
        // No wait on a lasso is as long as the lasso, unless it is endless.
        let (mut low, mut high) = (0, self.len as u32);
        if !holds(high) {
            return None;
        }
        while low < high {
            let middle = low.midpoint(high);
            if holds(middle) { high = middle } else { low = middle + 1 }
        }
        Some(PromptBound(low))
    }
}

pub fn zip(left: &[bool], right: &[bool], op: impl Fn(bool, bool) -> bool) -> Vec<bool> {
    left.iter().zip(right).map(|(&x, &y)| op(x, y)).collect()
}
