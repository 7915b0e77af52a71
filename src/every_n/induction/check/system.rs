//! A first-order transition system: one description of a spec's instances for every n.

use super::language::{Formula, Name, Range, SymbolId, Term};
use crate::spec::model::{Model, StateId};
use std::sync::Arc;

/// The most indices that a symbol may have.
pub const MOST_INDICES: usize = 4;

/// In an initial value or an update, the `nth` index of the cell.
pub const fn index(nth: usize) -> Term {
    Term::Name(Name(nth))
}

/// In a transition of a sized template, the number of the moving process.
pub const MOVER: Name = Name(MOST_INDICES);

/// What the values of a symbol stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Truth,
    /// A state of this template.
    State(usize),
    /// A position in [`Model::symbols`].
    Enumeration,
    /// The type `copy`, or the range `1..n`.
    Copy,
    Number,
}

/// Where a symbol comes from. All but the first two are *ghosts*, which restrict no run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The state of each process of this template.
    State(usize),
    /// One of [`Model::variables`].
    Variable(usize),
    /// The process that this index of the property names. It starts anywhere, and never changes.
    /// The first is the *waiter*.
    Index(usize),
    /// Whether the trigger has held and the response has not yet come.
    Waits,
    /// For each process of this template, its entries during this wait, up to one past the bound.
    Entries(usize),
    /// Of two copies: both have left the initial state, and the first did so earlier.
    Earlier,
}

/// A function from integers to integers, which is a part of the state.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub role: Role,
    pub sort: Sort,
    /// For a sized template, the number of the process comes first.
    pub indices: Vec<Range>,
    /// Never empty.
    pub values: Range,
    /// `None` for any value. It may use [`index`], and read earlier symbols.
    pub initial: Option<Term>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub template: usize,
    /// Its position among the transitions of the template.
    pub position: usize,
    pub from: StateId,
    pub to: StateId,
    /// [`MOVER`] if the template is sized, and then the choices.
    pub parameters: Vec<(Name, Range)>,
    /// That the process is at the source, has chosen other processes, and passes the guard.
    pub guard: Formula,
    /// That these parameters run into no fault. A step needs this and the guard.
    pub safe: Formula,
    /// The new value of each cell of the symbols that may change, sorted by the symbol. It may use
    /// [`index`], the parameters, and [`Term::Next`] of earlier symbols.
    pub updates: Vec<(SymbolId, Term)>,
    /// Whether it leaves every symbol of the spec as it is.
    pub is_idle: bool,
}

impl Transition {
    pub fn update(&self, symbol: SymbolId) -> Option<&Term> {
        self.updates.iter().find(|update| update.0 == symbol).map(|update| &update.1)
    }
}

#[derive(Clone, Debug)]
pub struct TransitionSystem {
    pub model: Arc<Model>,
    /// It describes every n from this one on.
    pub least_n: usize,
    /// The state of each template, then each variable, both in the model's order; then the ghosts.
    pub symbols: Vec<Symbol>,
    pub transitions: Vec<Transition>,
    /// That each initial value of the spec is in its type. Where one is not, the spec is in error.
    pub starts_in_type: Formula,
}

impl TransitionSystem {
    pub fn symbol(&self, role: Role) -> Option<SymbolId> {
        self.symbols.iter().position(|symbol| symbol.role == role)
    }

    /// The numbers of a template's processes; `None` for a single process.
    pub fn members(&self, template: usize) -> Option<Range> {
        self.symbols[template].indices.first().copied()
    }

    /// The state of a process. `number` is left out if the template has a single one.
    pub fn state_of(&self, template: usize, number: &Term) -> Term {
        Term::Read(template, self.members(template).map(|_| number.clone()).into_iter().collect())
    }

    /// What holds exactly in the initial states: one formula for each symbol with an initial value.
    pub fn initial(&self) -> impl Iterator<Item = (SymbolId, Formula)> {
        self.symbols.iter().enumerate().filter_map(|(id, symbol)| {
            let names: Vec<_> = (0..).map(Name).zip(symbol.indices.iter().copied()).collect();
            let cell = Term::Read(id, (0..names.len()).map(index).collect());
            Some((id, Formula::all_of(&names, cell.equals(symbol.initial.as_ref()?))))
        })
    }

    /// The line of the spec on which a transition stands.
    pub fn line(&self, transition: &Transition) -> usize {
        let written = &self.model.templates[transition.template].transitions[transition.position];
        line_at(&self.model, written.span.outermost().start)
    }

    /// Such as `idle -> wait`.
    pub fn label(&self, transition: &Transition) -> String {
        let template = &self.model.templates[transition.template];
        let [from, to] = [transition.from, transition.to].map(|state| template.state_name(state));
        format!("{from} -> {to}")
    }
}

/// The line, from 1, of a position in the source.
pub fn line_at(model: &Model, position: usize) -> usize {
    let before = &model.source.as_bytes()[..position.min(model.source.len())];
    let ends_line = |(at, &byte): (usize, &u8)| {
        byte == b'\n' || (byte == b'\r' && before.get(at + 1) != Some(&b'\n'))
    };
    1 + before.iter().enumerate().filter(|&x| ends_line(x)).count()
}
