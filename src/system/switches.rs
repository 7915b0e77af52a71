//! Conditions that the constants decide, such as `TAGS == 0`. What such a condition switches off is
//! never evaluated, so it is no error if that has no value, as `tag % TAGS` has not.

use super::layout::Layout;
use crate::logic::formula::{Binary, Formula, Unary};
use crate::spec::constant::Values;
use crate::spec::expr::{Domain, Expr, ExprKind, Operator};
use crate::spec::model::Atom;

pub struct Switches<'a> {
    layout: &'a Layout,
    values: Values<'a>,
}

/// The conjunction of truth values, of which `None` is one that the constants do not decide.
fn all(parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(true);
    for part in parts {
        match part {
            Some(false) => return Some(false),
            Some(true) => {}
            None => result = None,
        }
    }
    result
}

fn any(parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    not(all(parts.map(not)))
}

fn not(value: Option<bool>) -> Option<bool> {
    value.map(|value| !value)
}

impl<'a> Switches<'a> {
    pub fn of(layout: &'a Layout) -> Self {
        Self { layout, values: Values::known(&layout.model, layout.n, &layout.constants) }
    }

    /// The value of a condition, if it is the same in every state.
    pub fn condition(&self, expr: &Expr) -> Option<bool> {
        match &expr.kind {
            ExprKind::Not(inner) => not(self.condition(inner)),
            ExprKind::And(parts) => all(parts.iter().map(|part| self.condition(part))),
            ExprKind::Or(parts) => any(parts.iter().map(|part| self.condition(part))),
            ExprKind::Binary(Operator::Implies, left, right) => {
                any([not(self.condition(left)), self.condition(right)].into_iter())
            }
            _ => self.value(expr).map(|value| value != 0),
        }
    }

    /// The same for a part of a property.
    pub fn formula(&self, formula: &Formula<Atom>) -> Option<bool> {
        match formula {
            Formula::Const(value) => Some(*value),
            Formula::Atom(Atom::Condition(expr)) => self.condition(expr),
            Formula::Unary(Unary::Not, inner) => not(self.formula(inner)),
            Formula::And(parts) => all(parts.iter().map(|part| self.formula(part))),
            Formula::Or(parts) => any(parts.iter().map(|part| self.formula(part))),
            Formula::Binary(Binary::Implies, left, right) => {
                any([not(self.formula(left)), self.formula(right)].into_iter())
            }
            _ => None,
        }
    }

    /// Whether a domain has no member, for a step of a process of the template `mover`.
    pub fn is_empty(&self, domain: &Domain, mover: Option<usize>) -> bool {
        let template = match domain {
            Domain::Copies => self.layout.model.main(),
            Domain::Template(template) => *template,
            Domain::Range(range) => {
                let ends = self.value(&range.low).zip(self.value(&range.high));
                return ends.is_some_and(|(low, high)| low > high);
            }
        };
        // The moving process is left out.
        self.size(template).is_some_and(|size| size <= i64::from(mover == Some(template)))
    }

    /// The number of a template's processes.
    pub fn size(&self, template: usize) -> Option<i64> {
        self.layout.model.templates[template].size.as_ref().map_or(Some(1), |x| self.value(x))
    }

    /// In a layout that stands for other sizes too, n decides nothing.
    fn value(&self, expr: &Expr) -> Option<i64> {
        let is_open = !expr.is_constant()
            || (self.layout.stands_for_other_sizes && self.layout.model.uses_n(expr));
        if is_open { None } else { self.values.of(expr, 0).ok() }
    }
}
