//! Decides whether a lasso with pumps refutes a formula for every k. A *pump* is a cycle within the
//! lasso. For a given k, the run in question repeats each pump k + 1 more times.

use super::formula::{Binary, Formula, Unary};
use super::word::{Word, zip};
use crate::base::bounds::PromptBound;
use std::ops::Range;

/// The result of [`PumpedWord::judge`].
#[derive(Debug, PartialEq, Eq)]
pub enum Pumped {
    BreaksEveryK,
    /// The run for this k satisfies the formula.
    Satisfies(PromptBound),
    /// Breaks each k below this one; checking the rest would take too long.
    Undecided(PromptBound),
}

/// A word with its pumps, which are sorted, disjoint, and do not cross the loop's start. Each of them
/// must tick.
pub struct PumpedWord<'a, A> {
    pub word: Word<'a, A>,
    pub pumps: &'a [Range<usize>],
}

/// A three-valued truth for each position: `yes` or `no` is set where the formula has that value in
/// every repetition of the position, and for every k.
struct Certain {
    yes: Vec<bool>,
    no: Vec<bool>,
}

impl Certain {
    fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }

    fn and(&self, other: &Self) -> Self {
        Self {
            yes: zip(&self.yes, &other.yes, |x, y| x & y),
            no: zip(&self.no, &other.no, |x, y| x | y),
        }
    }

    fn or(&self, other: &Self) -> Self {
        Self {
            yes: zip(&self.yes, &other.yes, |x, y| x | y),
            no: zip(&self.no, &other.no, |x, y| x & y),
        }
    }
}

/// The positions of a lasso, in order, with each pump repeated `extra` more times.
pub fn expand(len: usize, pumps: &[Range<usize>], extra: usize) -> Vec<usize> {
    let mut positions = Vec::with_capacity(len);
    let mut done = 0;
    for pump in pumps {
        positions.extend(done..pump.end);
        (0..extra).for_each(|_| positions.extend(pump.clone()));
        done = pump.end;
    }
    positions.extend(done..len);
    positions
}

/// Where the loop starts in the result of [`expand`].
pub fn expanded_loop(loop_start: usize, pumps: &[Range<usize>], extra: usize) -> usize {
    let in_stem = pumps.iter().filter(|pump| pump.end <= loop_start);
    loop_start + extra * in_stem.map(ExactSizeIterator::len).sum::<usize>()
}

impl<A> PumpedWord<'_, A> {
    /// The positions at which `formula` fails in every lap of the pumps and with every k. This quick
    /// proof suffices for the runs that the engines build.
    pub fn plainly_false(&self, formula: &Formula<A>) -> Vec<bool> {
        self.certain(formula).no
    }

    /// Where the quick proof fails, tries each k. The truth of a subformula changes at distances
    /// a·k + c from the ends of the pumps, and c grows by at most one lasso per temporal operator.
    /// Past that, the outcome depends only on k modulo the ticks in the pumps.
    pub fn judge(&self, formula: &Formula<A>) -> Pumped {
        const MOST_POSITIONS: usize = 50_000_000;
        if self.plainly_false(formula)[0] {
            return Pumped::BreaksEveryK;
        }
        let lengths: std::collections::BTreeSet<usize> = self
            .pumps
            .iter()
            .map(|x| x.clone().filter(|&at| (self.word.ticks)(at)).count())
            .collect();
        let period = lengths.into_iter().fold(1, usize::saturating_mul);
        let enough = (3 * self.word.len * (formula.temporal_depth() + 1)).saturating_add(period);
        let mut work = 0;
        for k in 0..=enough {
            let bound = PromptBound(k as u32);
            let positions = expand(self.word.len, self.pumps, k + 1);
            work += positions.len();
            if work > MOST_POSITIONS {
                return Pumped::Undecided(bound);
            }
            let word = Word {
                len: positions.len(),
                loop_start: expanded_loop(self.word.loop_start, self.pumps, k + 1),
                holds: &|atom, at| (self.word.holds)(atom, positions[at]),
                ticks: &|at| (self.word.ticks)(positions[at]),
            };
            if word.truth(formula, Some(bound))[0] {
                return Pumped::Satisfies(bound);
            }
        }
        Pumped::BreaksEveryK
    }

    fn constant(&self, value: bool) -> Certain {
        Certain { yes: vec![value; self.word.len], no: vec![!value; self.word.len] }
    }

    fn certain(&self, formula: &Formula<A>) -> Certain {
        match formula {
            Formula::Const(value) => self.constant(*value),
            Formula::Atom(_) => {
                let yes = self.word.truth(formula, None);
                Certain { no: yes.iter().map(|x| !x).collect(), yes }
            }
            Formula::And(parts) => {
                parts.iter().fold(self.constant(true), |x, y| x.and(&self.certain(y)))
            }
            Formula::Or(parts) => {
                parts.iter().fold(self.constant(false), |x, y| x.or(&self.certain(y)))
            }
            Formula::Unary(op, body) => {
                let body = self.certain(body);
                match op {
                    Unary::Not => body.not(),
                    Unary::Eventually => self.until(&self.constant(true), &body),
                    Unary::Always => self.until(&self.constant(true), &body.not()).not(),
                    Unary::Promptly => {
                        Certain { no: self.outlasts_every_k(&body.no), yes: body.yes }
                    }
                }
            }
            Formula::Binary(op, left, right) => {
                let (left, right) = (self.certain(left), self.certain(right));
                match op {
                    Binary::Implies => left.not().or(&right),
                    Binary::Iff => left.and(&right).or(&left.or(&right).not()),
                    Binary::Until => self.until(&left, &right),
                    Binary::Release => self.until(&left.not(), &right.not()).not(),
                    Binary::WeakUntil => {
                        let neither = left.or(&right).not();
                        self.until(&right.not(), &neither).not()
                    }
                }
            }
        }
    }

    /// True if no way through the pumps loses `left` before `right`, and `right` does lie ahead.
    fn until(&self, left: &Certain, right: &Certain) -> Certain {
        let ahead = self.word.backwards(false, |at, later| right.yes[at] || later);
        let no_exit = |_: usize| false;
        let yes = self.on_every_path(no_exit, |at, later| {
            right.yes[at] || (left.yes[at] && ahead[at] && later)
        });
        let no = self.on_every_path(no_exit, |at, later| right.no[at] && (left.no[at] || later));
        Certain { yes, no }
    }

    /// Where `fails` goes on for ever, or through all of a pump that starts later.
    fn outlasts_every_k(&self, fails: &[bool]) -> Vec<bool> {
        let mut long_enough = vec![false; self.word.len];
        for pump in self.pumps {
            long_enough[pump.start] = pump.clone().all(|at| fails[at]);
        }
        self.on_every_path(|at| long_enough[at], |at, later| fails[at] && later)
    }

    /// The greatest solution of value(i) = rule(i, value at all successors of i). The end of a pump
    /// has its start as a second successor. Moving forward into an `exit` counts as true.
    fn on_every_path(
        &self,
        exit: impl Fn(usize) -> bool,
        rule: impl Fn(usize, bool) -> bool,
    ) -> Vec<bool> {
        let mut back = vec![None; self.word.len];
        self.pumps.iter().for_each(|pump| back[pump.end - 1] = Some(pump.start));
        let mut values = vec![true; self.word.len];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for at in (0..self.word.len).rev() {
                let next = self.word.position(at + 1);
                let later =
                    (exit(next) || values[next]) && back[at].is_none_or(|start| values[start]);
                if values[at] && !rule(at, later) {
                    (values[at], changed) = (false, true);
                }
            }
        }
        values
    }
}
