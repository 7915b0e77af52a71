//! The facts about a spec that shortcuts rest on. Each shortcut asks here, and whatever is not shown
//! to hold is taken not to.

pub use super::likeness::{Likeness, Symmetry};
use crate::spec::expr::{Expr, ExprKind, Span};
use crate::spec::model::{Atom, Model, Property, Transition};

/// The part of a spec that keeps an argument from applying.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub span: Span,
    /// A phrase that completes "the spec has …".
    pub what: &'static str,
}

impl Obstacle {
    pub fn new(span: &Span, what: &'static str) -> Self {
        Self { span: span.clone(), what }
    }

    /// "a variable (line 3)". An empty span has no line.
    pub fn describe(&self, model: &Model) -> String {
        if self.span.0.is_empty() {
            return self.what.to_owned();
        } else if self.span.0.start > model.file_text().len() {
            return format!("{} (in the formula)", self.what);
        }
        let line = model.source[..self.span.0.start].matches('\n').count() + 1;
        format!("{} (line {line})", self.what)
    }
}

/// Whether the guard is one that the cutoff theorems allow: a conjunction of `some`, `none` and
/// `all` over states, or in a token system of `token` and `!token`.
pub fn is_papers_guard(model: &Model, transition: &Transition) -> bool {
    transition.guard.conjuncts().into_iter().all(|guard| match model.topology {
        Some(_) => guard.as_token_guard().is_some(),
        None => guard.as_state_guard().is_some(),
    })
}

/// The expressions that are the atoms of a property.
pub fn conditions(property: &Property) -> impl Iterator<Item = &Expr> {
    property.formula.atoms().into_iter().filter_map(|atom| match atom {
        Atom::Condition(expr) => Some(&**expr),
        _ => None,
    })
}

/// No argument for every n covers a second sized template.
pub fn further_template(model: &Model) -> Option<Obstacle> {
    let size = model.further().find_map(|template| template.size.as_ref())?;
    Some(Obstacle::new(&size.span, "a second template with a size"))
}

/// What takes the protocol out of the paper's language, in which alone its theorems hold.
pub fn protocol_beyond_paper(model: &Model) -> Option<Obstacle> {
    let variable = model.variables.first().map(|x| Obstacle::new(&x.span, "variables"));
    variable.or_else(|| further_template(model)).or_else(|| {
        model.transitions().find_map(|transition| match transition.choices.first() {
            Some(choice) => Some(Obstacle::new(&choice.span, "a `for` choice")),
            None => (!is_papers_guard(model, transition))
                .then(|| Obstacle::new(&transition.guard.span, "a guard of this form")),
        })
    })
}

/// The same for the protocol and a property.
pub fn beyond_paper(model: &Model, property: &Property) -> Option<Obstacle> {
    let is_index = |copy: &Expr| matches!(copy.kind, ExprKind::Bound(_));
    let is_plain = |expr: &&Expr| match &expr.kind {
        ExprKind::InState { copy, .. } => copy.as_deref().is_none_or(is_index),
        ExprKind::HasToken(copy) => is_index(copy),
        _ => false,
    };
    let atom = || conditions(property).find(|expr| !is_plain(expr));
    let clock = Obstacle::new(&Span::default(), "a clock other than steps");
    protocol_beyond_paper(model)
        .or_else(|| atom().map(|expr| Obstacle::new(&expr.span, "an atom of this form")))
        .or_else(|| (!super::clock::counts_steps(property)).then_some(clock))
}
