//! A protocol at one size: its states and its moves.

use super::syntax::{
    Action, Domain, Expr, Protocol, Template, Topology, Transition, Type, Update, Variable, Word,
};
use super::values::{Fault, Scope, Value};
use itertools::{Itertools, iproduct};
use std::collections::BTreeMap;

pub struct Process<'a> {
    pub template: &'a Template,
    /// Its number, from 1, if its template has a size.
    pub copy: Option<i64>,
    pub is_main: bool,
}

/// A scalar, an element of an array, or one copy's variable.
pub struct Slot<'a> {
    pub variable: &'a Variable,
    pub owner: Option<Word>,
    /// The number of the process comes first.
    pub indices: Vec<i64>,
    /// The values of its type, or of a queue's items.
    pub domain: Vec<Value>,
    initial: Vec<Value>,
}

impl Slot<'_> {
    /// A value as this slot holds it, unless it is outside the type.
    fn admit(&self, value: Value) -> Result<Value, Fault> {
        match (value, &self.initial[0]) {
            (Value::Queue(_, items), &Value::Queue(room, _)) => {
                let fits = items.len() <= room && items.iter().all(|x| self.domain.contains(x));
                fits.then_some(Value::Queue(room, items)).ok_or(Fault)
            }
            (value, _) => self.domain.contains(&value).then_some(value).ok_or(Fault),
        }
    }
}

pub struct Instance<'a> {
    pub protocol: &'a Protocol,
    pub n: usize,
    /// The main template's come last.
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
        let main = protocol.replicated();
        let others = protocol.templates.iter().filter(|&template| Some(template) != main);
        let mut processes = Vec::new();
        for template in others.chain(main) {
            let is_main = Some(template) == main;
            let numbers = (1..=Self::size(protocol, n, template) as i64).map(Some);
            let numbers = if template.is_sized() { numbers.collect() } else { vec![None] };
            processes.extend(numbers.into_iter().map(|copy| Process { template, copy, is_main }));
        }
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

    /// How many processes a sized template has.
    pub fn size(protocol: &'a Protocol, n: usize, template: &Template) -> usize {
        let (empty, nowhere) =
            (Self { protocol, n, processes: Vec::new(), slots: Vec::new() }, State::default());
        let size = |size| empty.scope(&nowhere, None).number(size).unwrap() as usize;
        template.size.as_ref().map_or(n, size)
    }

    /// The processes of the template that a domain stands for.
    pub fn members(&self, domain: &Domain) -> impl Iterator<Item = usize> {
        let name = self.protocol.template_of(domain);
        self.processes.iter().positions(move |process| Some(process.template.name) == name)
    }

    pub fn process(&self, template: Word, copy: Option<i64>) -> Option<usize> {
        self.processes.iter().position(|x| x.template.name == template && x.copy == copy)
    }

    fn declare(&mut self, variable: &'a Variable, process: Option<usize>) {
        let nowhere = State::default();
        let scope = self.scope(&nowhere, process);
        let domain = match variable.kind.item() {
            Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Type::Range(ends) => scope.range(ends).map(Value::Number).collect(),
            Type::Enumeration(words) => words.iter().copied().map(Value::Symbol).collect(),
            Type::Copy => (0..=self.n as i64).map(Value::Number).collect(),
            Type::Queue(..) => panic!("{variable} is a queue of queues"),
        };
        let initial = match (&variable.initial, &variable.kind) {
            (_, Type::Queue(room, _)) => {
                vec![Value::Queue(scope.number(room).unwrap() as usize, Vec::new())]
            }
            (None, _) => domain.clone(),
            (Some(Expr::Name(name, _)), Type::Enumeration(_)) => vec![Value::Symbol(name.word)],
            (Some(value), _) => vec![scope.value(value).unwrap()],
        };
        let owner = process.map(|process| self.processes[process].template.name);
        let own = scope.own_number().map(|number| number..=number);
        let ranges = own.into_iter().chain(variable.indices.iter().map(|ends| scope.range(ends)));
        for indices in ranges.multi_cartesian_product().collect_vec() {
            let (domain, initial) = (domain.clone(), initial.clone());
            let slot = Slot { variable, owner, indices, domain, initial };
            assert!(slot.initial.iter().all(|x| slot.admit(x.clone()).is_ok()), "{variable}");
            self.slots.push(slot);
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
            if transition.from.contains(&state.local[process]) && transition.action == action {
                let mut scopes = vec![self.scope(state, Some(process))];
                for choice in &transition.choices {
                    scopes = scopes.iter().flat_map(|scope| scope.each(choice)).collect();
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
            let (place, value) = match update {
                Update::Each(index, inner) => {
                    for scope in scope.each(index) {
                        self.write(&scope, inner, written)?;
                    }
                    continue;
                }
                Update::Assign(place, value) => (place, value),
                Update::Apply(call @ Expr::Call(_, arguments)) => (&arguments[0], call),
                Update::Apply(other) => panic!("{other} is no update"),
            };
            let Expr::Name(name, indices) = place else { panic!("{place} is no variable") };
            let slot = scope.slot(name, &scope.indices(indices)?).unwrap()?;
            let value = self.slots[slot].admit(scope.value(value)?)?;
            if written.insert(slot, value.clone()).is_some_and(|other| other != value) {
                return Err(Fault);
            }
        }
        Ok(())
    }

    /// Every move from a state, unless it is faulty.
    pub fn moves(&self, state: &State) -> Result<Vec<Move>, Fault> {
        let mut moves = Vec::new();
        for process in 0..self.processes.len() {
            let (before, alone) = (moves.len(), self.candidates(state, process, Action::Internal));
            for is_else in [false, true] {
                if moves.len() == before {
                    for taken in alone.iter().filter(|taken| taken.0.is_else == is_else) {
                        moves.extend(self.attempt(state, &[taken])?);
                    }
                }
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
