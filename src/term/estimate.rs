//! Lower and upper bounds for a term of which some slots are hidden. Each bound is itself a term,
//! over the visible slots. For a condition, the lower bound says that it *must* hold whatever the
//! hidden slots are, and the upper bound that it *may*.
//!
//! Every abstraction rests on this. If it allows a step wherever the guard may pass, it has every
//! step of the concrete system.

use super::build::WIDEST;
use super::{SlotId, Term, TermNode};
use rustc_hash::FxHashMap;

/// `low <= term <= high` in every state.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub low: Term,
    pub high: Term,
}

impl Estimate {
    fn exact(term: Term) -> Self {
        Self { low: term.clone(), high: term }
    }

    pub fn is_exact(&self) -> bool {
        self.low == self.high
    }

    /// The condition under which the term may be `number`.
    pub fn may_be(&self, number: i64) -> Term {
        match self.is_exact() {
            true => self.low.is(number),
            false => {
                Term::and([self.low.at_most(&Term::number(number)), self.high.at_least(number)])
            }
        }
    }

    fn must_be(&self, number: i64) -> Term {
        Term::and([self.low.is(number), self.high.is(number)])
    }
}

/// Computes estimates, and remembers those of shared subterms.
pub struct Estimator<F> {
    /// The number of each visible slot in the abstraction; `None` for a hidden one.
    renumber: F,
    done: FxHashMap<Term, Estimate>,
}

/// No value in an instance comes near this number, and a sum of two estimates within it is exact.
const FARTHEST: i64 = WIDEST / 8;

/// The estimate that says nothing: the whole range of the term.
fn all_of(term: &Term) -> Estimate {
    let end = |number: i64| Term::number(number.clamp(-FARTHEST, FARTHEST));
    Estimate { low: end(term.low()), high: end(term.high()) }
}

/// Replaces a bound that has grown too large to compute with by the end of the term's range.
fn narrowed(estimate: Estimate, term: &Term) -> Estimate {
    let fits = |end: &Term| -FARTHEST <= end.low() && end.high() <= FARTHEST;
    Estimate {
        low: if fits(&estimate.low) { estimate.low } else { all_of(term).low },
        high: if fits(&estimate.high) { estimate.high } else { all_of(term).high },
    }
}

impl<F: Fn(SlotId) -> Option<SlotId>> Estimator<F> {
    pub fn new(renumber: F) -> Self {
        Self { renumber, done: FxHashMap::default() }
    }

    pub fn may(&mut self, condition: &Term) -> Term {
        self.estimate(condition).high
    }

    pub fn must(&mut self, condition: &Term) -> Term {
        self.estimate(condition).low
    }

    pub fn estimate(&mut self, term: &Term) -> Estimate {
        let renamed = |slot: Option<SlotId>, make: &dyn Fn(SlotId) -> Term| {
            slot.map_or_else(|| all_of(term), |slot| Estimate::exact(make(slot)))
        };
        match *term.node() {
            TermNode::Number(_) => Estimate::exact(term.clone()),
            TermNode::Unknown(..) => all_of(term),
            TermNode::Slot(slot) => {
                renamed((self.renumber)(slot), &|slot| Term::slot(slot, term.high() as usize + 1))
            }
            TermNode::Is(slot, value) => {
                renamed((self.renumber)(slot), &|slot| Term::new(TermNode::Is(slot, value), 0, 1))
            }
            _ => self.done.get(term).cloned().unwrap_or_else(|| {
                let parts: Vec<Estimate> =
                    term.operands().into_iter().map(|part| self.estimate(part)).collect();
                let estimate = narrowed(combine(term, &parts), term);
                self.done.insert(term.clone(), estimate.clone());
                estimate
            }),
        }
    }
}

/// The estimate of `term`, given those of its operands.
fn combine(term: &Term, parts: &[Estimate]) -> Estimate {
    let lows = || term.rebuilt(parts.iter().map(|part| part.low.clone()).collect());
    let highs = || term.rebuilt(parts.iter().map(|part| part.high.clone()).collect());
    if parts.iter().all(Estimate::is_exact) {
        return Estimate::exact(lows());
    }
    let (low, high) = match (term.node(), parts) {
        (TermNode::Not(_), _) => (highs(), lows()),
        (TermNode::AtMost(..), [x, y]) => (x.high.at_most(&y.low), x.low.at_most(&y.high)),
        (TermNode::Equal(..), [x, y]) => (
            Term::and([x.high.at_most(&y.low), y.high.at_most(&x.low)]),
            Term::and([x.low.at_most(&y.high), y.low.at_most(&x.high)]),
        ),
        (TermNode::Multiply(..), [x, y]) if x.low.low() < 0 || y.low.low() < 0 => {
            match (x.is_exact() && x.low.high() <= 0, y.is_exact() && y.low.high() <= 0) {
                (false, false) => return all_of(term),
                _ => (highs(), lows()),
            }
        }
        (TermNode::Select(..), [test, yes, no]) => {
            let either = |yes: &Term, no: &Term, unsure: Term| {
                Term::select(&test.low, yes, &Term::select(&test.high, &unsure, no))
            };
            match test.is_exact() {
                true => (lows(), highs()),
                false => (
                    either(&yes.low, &no.low, smaller(&yes.low, &no.low)),
                    either(&yes.high, &no.high, larger(&yes.high, &no.high)),
                ),
            }
        }
        (TermNode::Pick(..), [index, elements @ ..]) if !index.is_exact() => {
            return pick_any(term, index, elements);
        }
        (TermNode::Remainder(..), _) => return all_of(term),
        // All else grows with its operands.
        _ => (lows(), highs()),
    };
    Estimate { low, high }
}

fn smaller(x: &Term, y: &Term) -> Term {
    Term::select(&x.at_most(y), x, y)
}

fn larger(x: &Term, y: &Term) -> Term {
    Term::select(&x.at_most(y), y, x)
}

/// Estimates a `Pick` whose index is not exact: by the element in the states where the two bounds
/// of the index agree, and elsewhere by the whole range.
fn pick_any(term: &Term, index: &Estimate, elements: &[Estimate]) -> Estimate {
    let known = Term::or((0..elements.len() as i64).map(|at| index.must_be(at)));
    let end = |end: fn(&Estimate) -> &Term, otherwise: i64| {
        let picked = Term::pick(&index.low, elements.iter().map(end).cloned().collect());
        Term::select(&known, &picked, &Term::number(otherwise))
    };
    let any = all_of(term);
    Estimate { low: end(|x| &x.low, any.low.low()), high: end(|x| &x.high, any.high.high()) }
}
