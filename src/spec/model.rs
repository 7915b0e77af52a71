//! A spec with every name resolved.

use super::clock::Clock;
use super::expr::{Choice, Expr, Interval, Kind, Quantifier, Span, Update};
pub use super::fairness::{Fairness, STRONG_WITH_TOKEN};
use super::show::Speller;
use crate::base::error::Error;
use crate::base::paths::reach;
use crate::logic::formula::{Formula, Unary};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// A state of a template, numbered in the order of first mention.
pub type StateId = u16;

/// A state numbered across all templates, as guards see it.
pub type Place = usize;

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

#[derive(Clone, Debug)]
pub struct Template {
    pub name: String,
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
        itertools::Itertools::unique(allowed.map(|(state, _)| *state)).collect()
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
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// The template that declares it; `None` if it is shared.
    pub owner: Option<usize>,
    /// The indices of an array.
    pub indices: Option<Interval>,
    pub values: Type,
    /// `None` for `any`. It depends on constants, n and `self` alone.
    pub initial: Option<Expr>,
    pub span: Span,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Single(usize),
    /// The copy that the first index names.
    Named,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// The h indices, as written: all variables or all numbers.
    pub indices: Vec<String>,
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
        let (indices, literals) = (Vec::new(), Some(Vec::new()));
        Self { name: name.to_owned(), indices, literals, formula, clock: Clock::Steps }
    }

    /// The property with one of the names above.
    pub fn built_in(name: &str, model: &Model) -> Option<Self> {
        let singles = (0..model.singles()).map(Subject::Single);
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
        let names_a_copy = name != Self::DEADLOCK_FREE && model.has_copies();
        Some(Self {
            name: name.to_owned(),
            indices: Vec::from_iter(names_a_copy.then(|| "i".to_owned())),
            literals: (!names_a_copy).then(Vec::new),
            formula,
            clock: Clock::Steps,
        })
    }

    /// That no process of a template is ever in a state.
    pub fn never_in(model: &Model, template: usize, state: StateId) -> Self {
        let is_copy = template == model.singles();
        let copy = is_copy.then(|| Box::new(Expr::new(Kind::Bound(0), 0..0)));
        let atom =
            Atom::Condition(Arc::new(Expr::new(Kind::InState { template, state, copy }, 0..0)));
        Self {
            name: String::new(),
            indices: Vec::from_iter(is_copy.then(|| "i".to_owned())),
            literals: (!is_copy).then(Vec::new),
            formula: Formula::Atom(atom).never(),
            clock: Clock::Steps,
        }
    }

    /// The fewest copies with which the property makes sense.
    pub fn least_copies(&self) -> usize {
        self.literals.iter().flatten().map(|copy| copy + 1).fold(self.indices.len(), usize::max)
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    /// The name of the file, and its text.
    pub origin: String,
    pub source: Arc<str>,
    /// The single templates in the order of the file, then the replicated one if there is one.
    pub templates: Vec<Template>,
    /// The least n that the replicated template allows; 0 if there is no such template.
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

    pub fn singles(&self) -> usize {
        self.templates.len() - usize::from(self.has_copies())
    }

    /// The last template, which is the replicated one if the spec [has copies](Self::has_copies).
    pub fn replicated(&self) -> &Template {
        &self.templates[self.templates.len() - 1]
    }

    pub fn error(&self, span: &Span, message: impl Into<String>) -> Error {
        Error::new(message).at(&self.origin, &self.source, span.0.clone())
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.templates.iter().flat_map(|template| &template.transitions)
    }

    /// The n that an explicit graph fixes; 0 without copies.
    pub fn fixed_size(&self) -> Option<usize> {
        match self.topology {
            Some(Topology::Graph { nodes, .. }) => Some(nodes),
            _ => (!self.has_copies()).then_some(0),
        }
    }

    /// Where "every n" starts for a property.
    pub fn least_size(&self, property: &Property) -> usize {
        property.least_copies().max(self.least_n).max(2 * usize::from(self.topology.is_some()))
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
