//! The facts about a spec that shortcuts rest on. Each shortcut asks here, and whatever is not shown
//! to hold is taken not to.

use crate::spec::expr::{Access, Expr, Kind, Operator, Span, Update};
use crate::spec::model::{Atom, Model, Property, Topology, Transition, Type};

/// The part of a spec that keeps an argument from applying.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub span: Span,
    /// To follow "the spec has".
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
        }
        let line = model.source[..self.span.0.start].matches('\n').count() + 1;
        format!("{} (line {line})", self.what)
    }
}

pub fn is_papers_guard(model: &Model, transition: &Transition) -> bool {
    transition.guard.conjuncts().into_iter().all(|guard| match model.topology {
        Some(_) => guard.as_token_guard().is_some(),
        None => guard.as_state_guard().is_some(),
    })
}

pub fn conditions(property: &Property) -> impl Iterator<Item = &Expr> {
    property.formula.atoms().into_iter().filter_map(|atom| match atom {
        Atom::Condition(expr) => Some(&**expr),
        _ => None,
    })
}

/// What takes the protocol out of the paper's language, in which alone its theorems hold.
pub fn protocol_beyond_paper(model: &Model) -> Option<Obstacle> {
    let variable = model.variables.first().map(|x| Obstacle::new(&x.span, "variables"));
    variable.or_else(|| {
        model.transitions().find_map(|transition| match transition.choices.first() {
            Some(choice) => Some(Obstacle::new(&choice.span, "a `for` choice")),
            None => (!is_papers_guard(model, transition))
                .then(|| Obstacle::new(&transition.guard.span, "a guard of this form")),
        })
    })
}

/// The same for the protocol and a property.
pub fn beyond_paper(model: &Model, property: &Property) -> Option<Obstacle> {
    let is_index = |copy: &Expr| matches!(copy.kind, Kind::Bound(_));
    let is_plain = |expr: &&Expr| match &expr.kind {
        Kind::InState { copy, .. } => copy.as_deref().is_none_or(is_index),
        Kind::HasToken(copy) => is_index(copy),
        _ => false,
    };
    let atom = || conditions(property).find(|expr| !is_plain(expr));
    let clock = Obstacle::new(&Span::default(), "a clock other than steps");
    protocol_beyond_paper(model)
        .or_else(|| atom().map(|expr| Obstacle::new(&expr.span, "an atom of this form")))
        .or_else(|| (!super::clock::counts_steps(property)).then_some(clock))
}

/// The renamings of the copies that map runs to runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symmetry {
    None,
    /// Those that add a number to each copy's, round 1..n.
    Rotation,
    Full,
}

/// How far the text of a spec treats the copies alike, the topology aside.
///
/// A copy's number may come from `self`, `nobody`, a bound copy or a `copy` variable, and may go
/// into a `copy` variable, the index of a copy, or a test for equality with another such number.
/// Nothing else may flow either way. Then no expression can tell one copy from another.
pub struct Likeness<'a> {
    model: &'a Model,
    /// For each bound name, whether it is a copy.
    bound: Vec<bool>,
    pub symmetry: Symmetry,
    /// The first thing that tells copies apart.
    pub obstacle: Option<Obstacle>,
}

impl<'a> Likeness<'a> {
    pub fn of(model: &'a Model, property: &Property) -> Self {
        let mut this = Self { model, bound: Vec::new(), symmetry: Symmetry::Full, obstacle: None };
        for variable in &model.variables {
            if let Some(initial) = &variable.initial {
                this.visit(initial, matches!(variable.values, Type::Copy));
            }
        }
        for transition in model.transitions() {
            this.bound = transition.choices.iter().map(|choice| choice.range.is_none()).collect();
            this.visit(&transition.guard, false);
            this.visit_updates(&transition.updates);
        }
        this.bound = vec![true; property.indices.len()];
        for condition in conditions(property) {
            this.visit(condition, false);
        }
        this
    }

    fn lower(&mut self, to: Symmetry, expr: &Expr) {
        self.symmetry = self.symmetry.min(to);
        self.obstacle
            .get_or_insert(Obstacle::new(&expr.span, "an expression that tells copies apart"));
    }

    fn is_pointer(&self, access: &Access) -> bool {
        matches!(self.model.variables[access.variable].values, Type::Copy)
    }

    fn is_copy(&self, expr: &Expr) -> bool {
        match &expr.kind {
            Kind::Me | Kind::Successor(_) | Kind::Predecessor(_) => true,
            Kind::Bound(level) => self.bound[*level],
            Kind::Read(access) => self.is_pointer(access),
            Kind::Choose(parts) => parts[1..].iter().any(|part| self.is_copy(part)),
            _ => false,
        }
    }

    fn visit_index(&mut self, access: &Access) {
        if let Some(index) = &access.index {
            self.visit(index, self.model.variables[access.variable].indices.is_none());
        }
    }

    fn visit_updates(&mut self, updates: &[Update]) {
        for update in updates {
            match update {
                Update::Assign(access, value) => {
                    self.visit_index(access);
                    self.visit(value, self.is_pointer(access));
                }
                Update::Each(inner) => {
                    self.bound.push(true);
                    self.visit_updates(inner);
                    self.bound.pop();
                }
            }
        }
    }

    /// `expr` stands where a copy is wanted, or where something else is.
    fn visit(&mut self, expr: &Expr, wants_copy: bool) {
        match &expr.kind {
            Kind::Nobody | Kind::Number(0) => {}
            Kind::Choose(parts) => {
                self.visit(&parts[0], false);
                self.visit(&parts[1], wants_copy);
                self.visit(&parts[2], wants_copy);
            }
            _ if self.is_copy(expr) != wants_copy => self.lower(Symmetry::None, expr),
            Kind::Read(access) => self.visit_index(access),
            Kind::Successor(copy) | Kind::Predecessor(copy) => {
                self.lower(Symmetry::Rotation, expr);
                // In a property `succ(nobody)` is no fault, and is one particular copy.
                if !copy.walk().all(|x| self.is_somebody(x)) {
                    self.lower(Symmetry::None, expr);
                }
                self.visit(copy, true);
            }
            Kind::InState { copy: Some(copy), .. } | Kind::HasToken(copy) => self.visit(copy, true),
            Kind::Binary(Operator::Equal | Operator::Unequal, left, right) => {
                let of_copies = self.is_copy(left) || self.is_copy(right);
                self.visit(left, of_copies);
                self.visit(right, of_copies);
            }
            Kind::Over(_, _, body) => {
                self.bound.push(true);
                self.visit(body, false);
                self.bound.pop();
            }
            _ => {
                for operand in expr.operands() {
                    self.visit(operand, false);
                }
            }
        }
    }

    fn is_somebody(&self, expr: &Expr) -> bool {
        matches!(expr.kind, Kind::Me | Kind::Bound(_) | Kind::Successor(_) | Kind::Predecessor(_))
    }
}

/// The symmetry of a protocol with its topology, as far as a property keeps it once its indices
/// are renamed along.
pub fn symmetry(model: &Model, property: &Property) -> Symmetry {
    Likeness::of(model, property).symmetry.min(match model.topology {
        None | Some(Topology::Clique) => Symmetry::Full,
        Some(Topology::Ring | Topology::Biring) => Symmetry::Rotation,
        Some(Topology::Star | Topology::Graph { .. }) => Symmetry::None,
    })
}
