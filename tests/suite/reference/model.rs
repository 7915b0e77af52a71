//! A protocol at one size: its states and its moves.

use super::syntax::{
    Action, Expr, Protocol, Template, Topology, Transition, Type, Update, Variable, Word,
};
use super::values::{Fault, Scope, Value};
use itertools::{Itertools, iproduct};
use std::collections::BTreeMap;

pub struct Process<'a> {
    pub template: &'a Template,
    /// Its number, from 1, if it is a copy.
    pub copy: Option<i64>,
}

/// A scalar, an element of an array, or one copy's variable.
pub struct Slot<'a> {
    pub variable: &'a Variable,
    pub owner: Option<Word>,
    pub index: Option<i64>,
    domain: Vec<Value>,
    initial: Vec<Value>,
}

pub struct Instance<'a> {
    pub protocol: &'a Protocol,
    pub n: usize,
    /// The single processes, then the copies.
    pub processes: Vec<Process<'a>>,
    pub slots: Vec<Slot<'a>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// One for each process.
    pub local: Vec<Word>,
    pub holder: Option<usize>,
    /// One for each slot.
    pub values: Vec<Value>,
}

/// The movers, a sender first, and the next state.
pub type Move = (Vec<usize>, State);

/// A transition whose guard has passed, with its mover and its choices.
type Taken<'a> = (&'a Transition, Scope<'a>);

impl<'a> Instance<'a> {
    pub fn new(protocol: &'a Protocol, n: usize) -> Self {
        let singles = protocol.templates.iter().filter(|template| template.least_n.is_none());
        let copies = iproduct!(protocol.replicated(), 1..=n as i64);
        let processes = singles
            .map(|template| Process { template, copy: None })
            .chain(copies.map(|(template, copy)| Process { template, copy: Some(copy) }))
            .collect_vec();
        let mut instance = Self { protocol, n, processes, slots: Vec::new() };
        let shared = protocol.variables.iter().map(|variable| (variable, None));
        let own = instance.processes.iter().enumerate().flat_map(|(nth, process)| {
            process.template.variables.iter().map(move |variable| (variable, Some(nth)))
        });
        for (variable, process) in shared.chain(own).collect_vec() {
            instance.declare(variable, process);
        }
        instance
    }

    fn declare(&mut self, variable: &'a Variable, process: Option<usize>) {
        let nowhere = State::default();
        let scope = self.scope(&nowhere, process);
        let domain = match &variable.kind {
            Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Type::Range(ends) => scope.range(ends).map(Value::Number).collect(),
            Type::Enumeration(words) => words.iter().copied().map(Value::Symbol).collect(),
            Type::Copy => (0..=self.n as i64).map(Value::Number).collect(),
        };
        let initial = match (&variable.initial, &variable.kind) {
            (None, _) => domain.clone(),
            (Some(Expr::Name(name, None)), Type::Enumeration(_)) => vec![Value::Symbol(name.word)],
            (Some(value), _) => vec![scope.value(value).unwrap()],
        };
        assert!(initial.iter().all(|value| domain.contains(value)), "{variable}");
        let owner = process.map(|process| self.processes[process].template.name);
        let indices = match &variable.indices {
            Some(ends) => scope.range(ends).map(Some).collect(),
            None => vec![process.and_then(|process| self.processes[process].copy)],
        };
        for index in indices {
            self.slots.push(Slot {
                variable,
                owner,
                index,
                domain: domain.clone(),
                initial: initial.clone(),
            });
        }
    }

    pub fn scope<'s>(&'s self, state: &'s State, mover: Option<usize>) -> Scope<'s> {
        Scope { instance: self, state, mover, bound: Vec::new() }
    }

    pub fn starts(&self) -> Vec<State> {
        let has_token = self.protocol.topology.is_some();
        let holders = if has_token { (0..self.n).map(Some).collect() } else { vec![None] };
        let values = self.slots.iter().map(|slot| slot.initial.clone()).multi_cartesian_product();
        let mut starts = Vec::new();
        for holder in holders {
            let allowed = |(nth, process): (usize, &Process)| {
                let initial = process.template.initial.iter();
                let fits = initial
                    .filter(|(_, token)| token.is_none_or(|has| has == (holder == Some(nth))));
                fits.map(|(state, _)| *state).unique().collect_vec()
            };
            let local = self.processes.iter().enumerate().map(allowed).multi_cartesian_product();
            starts.extend(iproduct!(local, values.clone()).map(|(local, values)| State {
                local,
                holder,
                values,
            }));
        }
        starts
    }

    fn is_linked(&self, from: usize, to: usize) -> bool {
        let follows = |x: usize, y: usize| (x + 1) % self.n == y;
        from != to
            && match &self.protocol.topology {
                Some(Topology::Named("ring")) => follows(from, to),
                Some(Topology::Named("biring")) => follows(from, to) || follows(to, from),
                Some(Topology::Named("star")) => from == 0 || to == 0,
                Some(Topology::Graph(links)) => links.contains(&(from, to)),
                _ => true,
            }
    }

    /// The transitions of a process that start where it is, each with every value of its choices.
    fn candidates<'s>(
        &'s self,
        state: &'s State,
        process: usize,
        action: Action,
    ) -> Vec<Taken<'s>> {
        let mut candidates = Vec::new();
        for transition in &self.processes[process].template.transitions {
            if transition.from == state.local[process] && transition.action == action {
                let mut scopes = vec![self.scope(state, Some(process))];
                for (word, ends) in &transition.choices {
                    let choose = |scope: &Scope<'s>| {
                        let numbers = ends.as_ref().map_or_else(
                            || scope.other_copies(),
                            |ends| scope.range(ends).collect(),
                        );
                        numbers.into_iter().map(|number| scope.with(word, number)).collect_vec()
                    };
                    scopes = scopes.iter().flat_map(choose).collect();
                }
                candidates.extend(scopes.into_iter().map(|scope| (transition, scope)));
            }
        }
        candidates
    }

    /// The move that these transitions make together, if their guards pass.
    fn attempt(&self, state: &State, parts: &[&Taken]) -> Result<Option<Move>, Fault> {
        for (transition, scope) in parts {
            if !transition.guard.as_ref().map_or(Ok(true), |guard| scope.truth(guard))? {
                return Ok(None);
            }
        }
        let (mut movers, mut next, mut written) = (Vec::new(), state.clone(), BTreeMap::new());
        for (transition, scope) in parts {
            movers.extend(scope.mover);
            next.local[scope.mover.unwrap()] = transition.to;
            self.write(scope, &transition.updates, &mut written)?;
        }
        written.into_iter().for_each(|(slot, value)| next.values[slot] = value);
        next.holder = movers.get(1).copied().or(state.holder);
        Ok(Some((movers, next)))
    }

    fn write(
        &self,
        scope: &Scope,
        updates: &[Update],
        written: &mut BTreeMap<usize, Value>,
    ) -> Result<(), Fault> {
        for update in updates {
            match update {
                Update::Each(index, inner) => {
                    for copy in scope.other_copies() {
                        self.write(&scope.with(index, copy), inner, written)?;
                    }
                }
                Update::Assign(Expr::Name(name, index), value) => {
                    let slot = scope.slot(name, scope.index(index)?).unwrap()?;
                    let value = scope.value(value)?;
                    let clashes = written.insert(slot, value).is_some_and(|other| other != value);
                    if clashes || !self.slots[slot].domain.contains(&value) {
                        return Err(Fault);
                    }
                }
                Update::Assign(place, _) => panic!("{place} is no variable"),
            }
        }
        Ok(())
    }

    /// Every move from a state, unless it is faulty.
    pub fn moves(&self, state: &State) -> Result<Vec<Move>, Fault> {
        let mut moves = Vec::new();
        for process in 0..self.processes.len() {
            for alone in self.candidates(state, process, Action::Internal) {
                moves.extend(self.attempt(state, &[&alone])?);
            }
            if let Some(holder) = state.holder.filter(|&holder| self.is_linked(holder, process)) {
                let sends = self.candidates(state, holder, Action::Sends);
                let receives = self.candidates(state, process, Action::Receives);
                for (sender, receiver) in iproduct!(&sends, &receives) {
                    moves.extend(self.attempt(state, &[sender, receiver])?);
                }
            }
        }
        Ok(moves.into_iter().unique().collect())
    }
}
