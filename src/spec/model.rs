//! A spec with every name resolved.

pub use super::fairness::{Fairness, STRONG_WITH_TOKEN};
use crate::base::paths::reach;
use crate::logic::formula::Formula;
use std::ops::Range;

/// A state of a template, numbered in the order of first mention.
pub type StateId = u16;

/// A state numbered across all templates, as guards see it.
pub type Place = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Some,
    None,
    All,
}

/// A condition on the states of the other processes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    pub quantifier: Quantifier,
    /// Sorted and without repeats.
    pub places: Vec<Place>,
}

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
    pub const ANY: Self = Self { without: true, with: true };

    pub fn allows(self, has_token: bool) -> bool {
        if has_token { self.with } else { self.without }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    pub from: StateId,
    pub to: StateId,
    pub guards: Vec<Guard>,
    pub token: TokenGuard,
    pub action: Action,
}

impl Transition {
    /// Whether a process with, or without, the token may take this transition.
    pub fn suits(&self, has_token: bool) -> bool {
        let needs = match self.action {
            Action::Internal => has_token,
            Action::Send => true,
            Action::Receive => false,
        };
        needs == has_token && self.token.allows(has_token)
    }
}

#[derive(Clone, Debug)]
pub struct Template {
    pub name: String,
    pub states: Vec<String>,
    /// Where each state is first named.
    pub spans: Vec<Range<usize>>,
    pub first_place: Place,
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

/// A copy is named by its position in [`Property::indices`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atom {
    Single {
        template: usize,
        state: StateId,
    },
    Copy {
        index: usize,
        state: StateId,
    },
    Token {
        index: usize,
    },
    /// Nothing can move. No spec can write this.
    Stuck,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// The h indices, as written: all variables or all numbers.
    pub indices: Vec<String>,
    /// The copy, from 0, that each index names if they are numbers.
    pub literals: Option<Vec<usize>>,
    pub formula: Formula<Atom>,
}

impl Property {
    /// No property of a spec can have this name.
    pub const DEADLOCK_FREE: &str = "deadlock-free";

    pub fn deadlock_free() -> Self {
        let formula = Formula::Atom(Atom::Stuck).never();
        Self {
            name: Self::DEADLOCK_FREE.to_owned(),
            indices: Vec::new(),
            literals: Some(Vec::new()),
            formula,
        }
    }

    /// The fewest copies with which the property makes sense.
    pub fn least_copies(&self) -> usize {
        self.literals.iter().flatten().map(|copy| copy + 1).fold(self.indices.len(), usize::max)
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    /// The single templates in the order of the file, then the replicated one.
    pub templates: Vec<Template>,
    pub topology: Option<Topology>,
    pub fairness: Fairness,
    pub properties: Vec<Property>,
}

impl Model {
    pub fn singles(&self) -> usize {
        self.templates.len() - 1
    }

    pub fn replicated(&self) -> &Template {
        &self.templates[self.singles()]
    }

    pub fn places(&self) -> usize {
        self.replicated().first_place + self.replicated().states.len()
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.templates.iter().flat_map(|template| &template.transitions)
    }

    /// The n that an explicit graph fixes.
    pub fn fixed_size(&self) -> Option<usize> {
        match self.topology {
            Some(Topology::Graph { nodes, .. }) => Some(nodes),
            _ => None,
        }
    }

    /// Where "every n" starts for a property.
    pub fn least_size(&self, property: &Property) -> usize {
        property.least_copies().max(1 + usize::from(self.topology.is_some()))
    }

    /// An atom as `property` spells it.
    pub fn atom_name(&self, property: &Property, atom: Atom) -> String {
        match atom {
            Atom::Single { template, state } => {
                self.place_name(self.templates[template].place(state))
            }
            Atom::Copy { index, state } => format!(
                "{}[{}]",
                self.place_name(self.replicated().place(state)),
                property.indices[index]
            ),
            Atom::Token { index } => format!("token[{}]", property.indices[index]),
            Atom::Stuck => "deadlock".to_owned(),
        }
    }

    /// A state's name, qualified if another template shares it.
    pub fn place_name(&self, place: Place) -> String {
        let owner = &self.templates[self.templates.partition_point(|x| x.first_place <= place) - 1];
        let name = &owner.states[place - owner.first_place];
        if self.templates.iter().filter(|template| template.states.contains(name)).count() > 1 {
            format!("{}.{name}", owner.name)
        } else {
            name.clone()
        }
    }
}
