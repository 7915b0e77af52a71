//! What the learner needs to know about terms and formulas, and the check does not.

use crate::base::budget::Work;
use crate::every_n::induction::check::{Formula, Name, Range, Term};
use itertools::Itertools;

/// A term for each of some names.
pub type Substitution = [(Name, Term)];

pub fn substitute(formula: &Formula, terms: &Substitution) -> Formula {
    let each = |parts: &[Formula]| parts.iter().map(|part| substitute(part, terms)).collect_vec();
    match formula {
        Formula::Const(_) => formula.clone(),
        Formula::Equal(x, y) => substitute_in(x, terms).equals(&substitute_in(y, terms)),
        Formula::AtMost(x, y) => substitute_in(x, terms).at_most(&substitute_in(y, terms)),
        Formula::Not(inner) => !substitute(inner, terms),
        Formula::And(parts) => Formula::and(each(parts)),
        Formula::Or(parts) => Formula::or(each(parts)),
        Formula::All(name, range, body) => {
            let outer = terms.iter().filter(|x| x.0 != *name).cloned().collect_vec();
            Formula::all(*name, *range, substitute(body, &outer))
        }
    }
}

pub fn substitute_in(term: &Term, terms: &Substitution) -> Term {
    match term {
        Term::Number(_) | Term::Size => term.clone(),
        Term::Name(name) => terms.iter().find(|x| x.0 == *name).map_or(term, |x| &x.1).clone(),
        Term::Read(symbol, indices) | Term::Next(symbol, indices) => {
            Term::Read(*symbol, indices.iter().map(|x| substitute_in(x, terms)).collect())
        }
        Term::Plus(base, offset) => substitute_in(base, terms).plus(*offset),
        Term::Choose(parts) => Term::choose(
            substitute(&parts.0, terms),
            substitute_in(&parts.1, terms),
            substitute_in(&parts.2, terms),
        ),
    }
}

pub fn mentions(formula: &Formula, wanted: &Term) -> bool {
    let mut is_found = false;
    formula.visit(&mut |term| is_found |= term == wanted);
    is_found
}

/// Whether saying that the formula has this `value` claims nothing to exist.
pub fn is_universal(formula: &Formula, value: bool) -> bool {
    match formula {
        Formula::Const(_) | Formula::Equal(..) | Formula::AtMost(..) => true,
        Formula::Not(inner) => is_universal(inner, !value),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().all(|x| is_universal(x, value)),
        Formula::All(_, _, body) => value && is_universal(body, value),
    }
}

pub fn members(range: Range, n: usize) -> usize {
    usize::try_from(range.high.at(n) - range.low.at(n) + 1).unwrap_or(0)
}

/// In how many ways a member of each of the ranges can be picked.
pub fn choices(ranges: impl IntoIterator<Item = Range>, n: usize) -> Work {
    ranges.into_iter().fold(1, |all, range| all.saturating_mul(members(range, n) as Work))
}

/// How many parts the formula has at size `n`, once its quantifiers are written out.
pub fn parts(formula: &Formula, n: usize) -> Work {
    match formula {
        Formula::Const(_) => 1,
        Formula::Equal(x, y) | Formula::AtMost(x, y) => {
            parts_of(x, n).saturating_add(parts_of(y, n))
        }
        Formula::Not(inner) => parts(inner, n),
        Formula::And(all) | Formula::Or(all) => total(all.iter().map(|x| parts(x, n))),
        Formula::All(_, range, body) => parts(body, n).saturating_mul(choices([*range], n)),
    }
}

pub fn parts_of(term: &Term, n: usize) -> Work {
    match term {
        Term::Number(_) | Term::Size | Term::Name(_) => 1,
        Term::Read(_, all) | Term::Next(_, all) => {
            total(all.iter().map(|x| parts_of(x, n)).chain([1]))
        }
        Term::Plus(base, _) => parts_of(base, n),
        Term::Choose(x) => total([parts(&x.0, n), parts_of(&x.1, n), parts_of(&x.2, n)]),
    }
}

pub fn total(amounts: impl IntoIterator<Item = Work>) -> Work {
    amounts.into_iter().fold(0, Work::saturating_add)
}
