//! A spec with every name resolved.

use super::clock::Clock;
use super::expr::{Choice, Expr, ExprKind, Interval, Quantifier, Span, Update};
pub use super::fairness::{Covered, Demand, Fairness, STRONG_WITH_TOKEN};
use super::show::Speller;
use super::syntax::Source;
use crate::base::error::Error;
use crate::base::limits;
use crate::base::paths::reach;
use crate::logic::formula::{Formula, Unary};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// A state of a template, numbered in the order of first mention.
pub type StateId = u16;

/// A state numbered across all templates, as guards see it.
pub type Place = usize;

/// The part that a transition plays in passing the token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Internal,
    Send,
    Receive,
}

/// Whether something is allowed without the token, and with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TokenGuard {
    pub without: bool,
    pub with: bool,
}

impl TokenGuard {
    pub fn allows(self, has_token: bool) -> bool {
        if has_token { self.with } else { self.without }
    }
}

/// `FROM -> TO for CHOICES when GUARD do UPDATES`, with a single source and with `else` written
/// out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    pub from: StateId,
    pub to: StateId,
    pub choices: Vec<Choice>,
    /// `true` if none is written.
    pub guard: Expr,
    pub action: Action,
    pub updates: Vec<Update>,
    pub span: Span,
}

impl Transition {
    /// The guards on the other processes' states that the guard joins with `&`.
    pub fn state_guards(&self) -> impl Iterator<Item = (Quantifier, &[Place])> {
        self.guard.conjuncts().into_iter().filter_map(Expr::as_state_guard)
    }

    /// Whether a process with, or without, the token may take this transition, other guards aside.
    pub fn suits(&self, has_token: bool) -> bool {
        let needs = match self.action {
            Action::Internal => has_token,
            Action::Send => true,
            Action::Receive => false,
        };
        let mut guards = self.guard.conjuncts().into_iter().filter_map(Expr::as_token_guard);
        needs == has_token && guards.all(|wanted| wanted == has_token)
    }
}

/// A `process` declaration.
#[derive(Clone, Debug)]
pub struct Template {
    pub name: String,
    /// How many processes it has; `None` for a single one. It depends on constants and n alone.
    pub size: Option<Expr>,
    pub states: Vec<String>,
    /// Where each state is first named.
    pub spans: Vec<Range<usize>>,
    pub first_place: Place,
    /// For each state, whether it is a proper place to stop.
    pub is_final: Vec<bool>,
    pub initial: Vec<(StateId, TokenGuard)>,
    /// Sorted by their source, and without repeats.
    pub transitions: Vec<Transition>,
    /// For each state, the range of `transitions` that leave it.
    pub outgoing: Vec<Range<usize>>,
}

impl Template {
    pub fn place(&self, state: StateId) -> Place {
        self.first_place + usize::from(state)
    }

    pub fn leaving(&self, state: StateId) -> &[Transition] {
        &self.transitions[self.outgoing[usize::from(state)].clone()]
    }

    pub fn state_ids(&self) -> Range<StateId> {
        0..self.states.len() as StateId
    }

    pub fn state_name(&self, state: StateId) -> &str {
        &self.states[usize::from(state)]
    }

    /// For each state, whether some path leads to it from an initial state, whatever the guards.
    pub fn reachable(&self) -> Vec<bool> {
        let starts = self.initial.iter().map(|(state, _)| usize::from(*state));
        reach(self.states.len(), starts, |state| self.successors(state))
    }

    pub fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        self.leaving(state as StateId).iter().map(|transition| usize::from(transition.to))
    }

    /// The initial states of a process with, or without, the token.
    pub fn starts(&self, has_token: bool) -> Vec<StateId> {
        let allowed = self.initial.iter().filter(|(_, guard)| guard.allows(has_token));
        allowed.map(|(state, _)| *state).unique().collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Topology {
    Ring,
    Biring,
    Clique,
    Star,
    /// Nodes count from 0 here.
    Graph {
        nodes: usize,
        links: Vec<(usize, usize)>,
    },
}

impl Topology {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ring => "ring",
            Self::Biring => "biring",
            Self::Clique => "clique",
            Self::Star => "star",
            Self::Graph { .. } => "graph",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    /// It may use n and earlier constants. What `-D` sets stands here as a number.
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub enum Type {
    Bool,
    Range(Interval),
    /// Positions in [`Model::symbols`].
    Enumeration(Vec<usize>),
    Copy,
    /// Its room, which depends on constants and n alone, and the type of its items.
    Queue(Expr, Box<Type>),
}

impl Type {
    /// The type of a queue's items, or else this one.
    pub fn item(&self) -> &Self {
        if let Self::Queue(_, item) = self { item } else { self }
    }

    pub fn room(&self) -> Option<&Expr> {
        if let Self::Queue(room, _) = self { Some(room) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// The template that declares it; `None` if it is shared.
    pub owner: Option<usize>,
    /// The indices of an array.
    pub indices: Vec<Interval>,
    pub values: Type,
    /// `None` for `any`, and for a queue. It depends on constants, n and `self` alone.
    pub initial: Option<Expr>,
    pub span: Span,
}

impl Variable {
    /// Whether its initial value is `any`.
    pub fn starts_anywhere(&self) -> bool {
        self.initial.is_none() && self.values.room().is_none()
    }
}

/// What a formula can say about one state. No spec can write any but a condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Atom {
    Condition(Arc<Expr>),
    /// Nothing can move, and some process is not in a final state.
    Deadlock,
    /// This process is blocked, and not in a final state.
    Stalled(Subject),
    /// A step that this process starts runs into a fault.
    Fault(Subject),
}

/// The process that a built-in atom is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A process that is no copy.
    Single(usize),
    /// The copy that the first index names.
    Named,
}

/// A `property` of the spec, or a built-in one such as freedom from deadlock.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// The h indices, as written: all variables or all numbers.
    pub indices: Vec<String>,
    /// The template over which each index ranges.
    pub templates: Vec<usize>,
    /// The copy, from 0, that each index names if they are numbers.
    pub literals: Option<Vec<usize>>,
    pub formula: Formula<Atom>,
    pub clock: Clock,
}

impl Property {
    // No property of a spec can have these names.
    pub const DEADLOCK_FREE: &str = "deadlock-free";
    pub const STALL_FREE: &str = "local-deadlock-free";
    pub const FAULT_FREE: &str = "fault-free";

    /// A property that names no copy.
    pub fn of_nobody(name: &str, formula: Formula<Atom>) -> Self {
        Self {
            name: name.to_owned(),
            indices: Vec::new(),
            templates: Vec::new(),
            literals: Some(Vec::new()),
            formula,
            clock: Clock::Steps,
        }
    }

    /// A property with one index, which ranges over `template`.
    fn of_each(template: usize, name: &str, formula: Formula<Atom>) -> Self {
        let (indices, templates) = (vec!["i".to_owned()], vec![template]);
        Self { indices, templates, literals: None, ..Self::of_nobody(name, formula) }
    }

    pub fn is_built_in(name: &str) -> bool {
        [Self::DEADLOCK_FREE, Self::STALL_FREE, Self::FAULT_FREE].contains(&name)
    }

    /// The property with one of the names above, for `n` copies.
    pub fn built_in(name: &str, model: &Model, n: usize) -> Option<Self> {
        let sizes = (0..model.main()).map(|template| model.size_of(template, n).unwrap_or(0));
        let singles = (0..sizes.sum::<usize>().min(limits::PROCESSES)).map(Subject::Single);
        let subjects = singles.chain(model.has_copies().then_some(Subject::Named));
        let recurs = |atom| {
            let absent = Formula::unary(Unary::Not, Formula::Atom(atom));
            Formula::unary(Unary::Always, Formula::unary(Unary::Eventually, absent))
        };
        let formula = match name {
            Self::DEADLOCK_FREE => Formula::Atom(Atom::Deadlock).never(),
            Self::STALL_FREE => Formula::And(subjects.map(Atom::Stalled).map(recurs).collect()),
            Self::FAULT_FREE => {
                Formula::Or(subjects.map(Atom::Fault).map(Formula::Atom).collect()).never()
            }
            _ => return None,
        };
        Some(match name != Self::DEADLOCK_FREE && model.has_copies() {
            true => Self::of_each(model.main(), name, formula),
            false => Self::of_nobody(name, formula),
        })
    }

    /// That no process of a template is ever in a state.
    pub fn never_in(model: &Model, template: usize, state: StateId) -> Self {
        let is_sized = model.templates[template].size.is_some();
        let copy = is_sized.then(|| Box::new(Expr::new(ExprKind::Bound(0), 0..0)));
        let atom =
            Atom::Condition(Arc::new(Expr::new(ExprKind::InState { template, state, copy }, 0..0)));
        match is_sized {
            true => Self::of_each(template, "", Formula::Atom(atom).never()),
            false => Self::of_nobody("", Formula::Atom(atom).never()),
        }
    }

    /// The fewest processes of a template with which the property makes sense.
    pub fn least_members(&self, template: usize) -> usize {
        let own = self.templates.iter().positions(|&x| x == template);
        let number =
            |(nth, index): (usize, usize)| self.literals.as_ref().map_or(nth, |x| x[index]) + 1;
        own.enumerate().map(number).max().unwrap_or(0)
    }
}

/// A spec that has been read and type checked. It does not depend on n.
#[derive(Clone, Debug)]
pub struct Model {
    /// The name of the file, and its text.
    pub origin: String,
    pub source: Arc<str>,
    /// In the order of the file, but for the main one, which comes last.
    pub templates: Vec<Template>,
    /// The least n that the main template allows; 0 if there is no such template.
    pub least_n: usize,
    pub constants: Vec<Constant>,
    /// The constants that `-D` set.
    pub defined: BTreeMap<String, i64>,
    /// The shared ones in the order of the file, then those of each template in turn.
    pub variables: Vec<Variable>,
    /// The names of all enumerations, without repeats.
    pub symbols: Vec<String>,
    pub topology: Option<Topology>,
    pub topology_span: Span,
    pub fairness: Fairness,
    pub properties: Vec<Property>,
}

impl Model {
    pub fn has_copies(&self) -> bool {
        self.least_n > 0
    }

    /// The number of the main template, whose processes are the copies; one past the last
    /// template if there is none.
    pub fn main(&self) -> usize {
        self.templates.len() - usize::from(self.has_copies())
    }

    /// The sized templates other than the main one.
    pub fn further(&self) -> impl Iterator<Item = &Template> {
        self.templates[..self.main()].iter().filter(|template| template.size.is_some())
    }

    /// The last template, which is the main one if the spec [has copies](Self::has_copies).
    pub fn replicated(&self) -> &Template {
        &self.templates[self.templates.len() - 1]
    }

    pub fn error(&self, span: &Span, message: impl Into<String>) -> Error {
        let source = Source { origin: &self.origin, text: &self.source };
        source.with_use(source.error_in(span.0.clone(), message), &span.1)
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.templates.iter().flat_map(|template| &template.transitions)
    }

    /// An atom as a spec would spell it, with these names for the indices.
    pub fn atom_name(&self, indices: &[String], atom: &Atom) -> String {
        match atom {
            Atom::Condition(expr) => {
                Speller { model: self, bound: indices.to_vec() }.show_operand(expr)
            }
            Atom::Deadlock => "deadlock".to_owned(),
            Atom::Stalled(_) => "stalled".to_owned(),
            Atom::Fault(_) => "fault".to_owned(),
        }
    }

    /// The number of the template that a place belongs to, and the state there.
    pub fn locate(&self, place: Place) -> (usize, StateId) {
        let template = self.templates.partition_point(|x| x.first_place <= place) - 1;
        (template, (place - self.templates[template].first_place) as StateId)
    }

    /// A state's name, qualified if another template shares it.
    pub fn place_name(&self, place: Place) -> String {
        let (template, state) = self.locate(place);
        let (owner, name) =
            (&self.templates[template], &self.templates[template].states[usize::from(state)]);
        if self.templates.iter().filter(|template| template.states.contains(name)).count() > 1 {
            format!("{}.{name}", owner.name)
        } else {
            name.clone()
        }
    }
}
