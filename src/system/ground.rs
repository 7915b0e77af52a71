//! Turns the expressions of a spec into terms over the slots of one instance, and notes each way in
//! which evaluating them can go wrong.

use super::Process;
use super::extent::operate;
use super::fault::{Hazard, Mishap};
use super::layout::Layout;
use crate::spec::expr::{Access, Expr, Kind, Operator, Quantifier, Span, Update};
use crate::spec::model::{Place, StateId, Type};
use crate::term::{SlotId, State, Term, Value};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// If `when` holds before a step, the slot has `value` after it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    pub slot: SlotId,
    pub when: Term,
    /// A [`Value`](crate::term::Value), not the number that it stands for.
    pub value: Term,
}

impl Assignment {
    pub fn always(slot: SlotId, value: Term) -> Self {
        Self { slot, when: Term::truth(true), value }
    }
}

/// The state after these assignments, which all read `state`.
pub fn assign<'a>(updates: impl IntoIterator<Item = &'a Assignment>, state: &State) -> State {
    let mut next = state.clone();
    for update in updates.into_iter().filter(|update| update.when.holds(state)) {
        next[update.slot] = update.value.value(state) as Value;
    }
    next
}

/// What the slots and the processes of a layout stand for.
pub struct World {
    /// The number in each slot.
    pub reads: Vec<Term>,
    /// How many processes each process stands for at least, which is 0 only if it stands for none;
    /// and how many more.
    pub weights: Vec<Term>,
    pub surplus: Vec<Term>,
    /// n.
    pub size: Term,
}

impl World {
    /// Everything stands for itself.
    pub fn concrete(layout: &Layout) -> Self {
        Self {
            reads: layout.slots.iter().enumerate().map(|(id, slot)| slot.read(id)).collect(),
            weights: vec![Term::number(1); layout.len()],
            surplus: vec![Term::number(0); layout.len()],
            size: Term::number(layout.n as i64),
        }
    }
}

pub struct Grounder<'a> {
    layout: &'a Layout,
    world: &'a World,
    /// The moving process and the state that it leaves; a property has none.
    pub mover: Option<(Process, StateId)>,
    pub bound: Vec<i64>,
    /// What has to hold for the evaluation to get to where it is.
    path: Vec<Term>,
    pub hazards: Vec<Hazard>,
    /// How many processes are inside, or else outside, a set of places.
    censuses: FxHashMap<(Vec<Place>, Quantifier), Term>,
}

impl<'a> Grounder<'a> {
    pub fn new(layout: &'a Layout, world: &'a World) -> Self {
        Self {
            layout,
            world,
            mover: None,
            bound: Vec::new(),
            path: Vec::new(),
            hazards: Vec::new(),
            censuses: FxHashMap::default(),
        }
    }

    pub fn is_in(&self, process: Process, state: StateId) -> Term {
        self.world.reads[process].is(state.into())
    }

    pub fn token(&self) -> Option<(SlotId, &Term)> {
        self.layout.token.map(|slot| (slot, &self.world.reads[slot]))
    }

    /// The copies but for the moving one, each with its number.
    fn others(&self) -> Vec<(Process, i64)> {
        let is_other = |&(copy, _): &(Process, i64)| {
            self.mover.is_none_or(|mover| mover.0 != copy) && !self.world.weights[copy].is_false()
        };
        self.layout.copies().zip(1..).filter(is_other).collect()
    }

    fn under<T>(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(condition);
        let result = work(self);
        self.path.pop();
        result
    }

    /// `work` for a copy that `{j: …}` or `each` has come to.
    fn with_copy<T>(&mut self, copy: (Process, i64), work: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.push(copy.1);
        let result = self.under(self.world.weights[copy.0].at_least(1), work);
        self.bound.pop();
        result
    }

    fn demand(&mut self, condition: &Term, span: &Span, mishap: impl FnOnce() -> Mishap) {
        if !condition.is_true() {
            let happens = Term::and(self.path.iter().cloned().chain([!condition]));
            let hazard =
                || Hazard { happens: happens.clone(), span: span.clone(), mishap: mishap() };
            self.hazards.extend((!happens.is_false()).then(hazard));
        }
    }

    /// `index` as a position among `len` elements, of which the first has the index `first`.
    fn position(&mut self, index: &Expr, first: i64, len: usize) -> Term {
        let (value, last) = (self.term(index), first + len as i64 - 1);
        let mishap = || Mishap::Index { value: value.clone(), first, last };
        self.demand(&value.within(first, last), &index.span, mishap);
        value.offset(-first)
    }

    fn locate(&mut self, access: &Access) -> (Range<SlotId>, Term) {
        let cells = &self.layout.cells[access.variable];
        let position = match (&access.index, cells.first_index) {
            (Some(index), Some(first)) => self.position(index, first, cells.slots.len()),
            _ => Term::number(0),
        };
        (cells.slots.clone(), position)
    }

    fn pick(slots: Range<SlotId>, position: &Term, read: impl Fn(SlotId) -> Term) -> Term {
        match position.constant() {
            Some(at) => slots.into_iter().nth(at as usize).map_or(Term::number(0), read),
            None if slots.is_empty() => Term::number(0),
            None => Term::pick(position, slots.map(read).collect()),
        }
    }

    pub fn term(&mut self, expr: &Expr) -> Term {
        let (layout, world) = (self.layout, self.world);
        match &expr.kind {
            Kind::Constant(constant) => Term::number(layout.constants[*constant]),
            Kind::Size => world.size.clone(),
            Kind::Me => {
                Term::number(self.mover.and_then(|x| layout.number(x.0)).unwrap_or(0) as i64)
            }
            Kind::Bound(level) => Term::number(self.bound[*level]),
            Kind::Read(access) => {
                let (slots, position) = self.locate(access);
                Self::pick(slots, &position, |slot| world.reads[slot].clone())
            }
            Kind::InState { template, state, copy: None } => self.is_in(*template, *state),
            Kind::InState { state, copy: Some(copy), .. } => {
                let position = self.position(copy, 1, layout.n);
                Self::pick(layout.copies(), &position, |copy| self.is_in(copy, *state))
            }
            Kind::HasToken(copy) => {
                let number = self.position(copy, 1, layout.n).offset(1);
                layout.token.map_or(Term::truth(false), |slot| world.reads[slot].equals(&number))
            }
            Kind::Successor(copy) | Kind::Predecessor(copy) => {
                let number = match self.mover {
                    Some(_) => self.position(copy, 1, layout.n).offset(1),
                    None => self.term(copy),
                };
                operate(&expr.kind, &[number], layout.n as i64)
            }
            Kind::And(parts) => Term::and(self.while_all_are(true, parts)),
            Kind::Or(parts) => Term::or(self.while_all_are(false, parts)),
            Kind::Binary(Operator::Implies, left, right) => {
                let left = self.term(left);
                Term::or([!&left, self.under(left, |this| this.term(right))])
            }
            Kind::Choose(parts) => {
                let test = self.term(&parts[0]);
                let yes = self.under(test.clone(), |this| this.term(&parts[1]));
                let no = self.under(!&test, |this| this.term(&parts[2]));
                Term::select(&test, &yes, &no)
            }
            Kind::Among(quantifier, places) => self.among(*quantifier, places),
            Kind::Over(quantifier, _, body) => self.over(*quantifier, body),
            _ => {
                let operands: Vec<Term> =
                    expr.operands().into_iter().map(|operand| self.term(operand)).collect();
                operate(&expr.kind, &operands, layout.n as i64)
            }
        }
    }

    /// Evaluates from the left, for as long as each part has this value.
    fn while_all_are(&mut self, value: bool, parts: &[Expr]) -> Vec<Term> {
        let (depth, mut terms) = (self.path.len(), Vec::new());
        for part in parts {
            terms.push(self.term(part));
            self.path.extend(terms.last().map(|term| term.equals_truth(value)));
            if self.path.last().is_some_and(Term::is_false) {
                break;
            }
        }
        self.path.truncate(depth);
        terms
    }

    /// How many processes meet their conditions. Only a `count` needs to know how many more than one.
    fn tally(&self, quantifier: Quantifier, conditions: Vec<(Process, Term)>) -> Term {
        let weights = &self.world.weights;
        let (plain, weighted): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|(process, _)| weights[*process].is_true());
        let weigh = |(process, condition): (Process, Term)| {
            let more =
                (quantifier == Quantifier::Count).then(|| self.world.surplus[process].clone());
            Term::select(
                &condition,
                &Term::sum(more.into_iter().chain([weights[process].clone()])),
                &Term::number(0),
            )
        };
        Term::count(plain.into_iter().map(|x| x.1))
            .plus(&Term::sum(weighted.into_iter().map(weigh)))
    }

    /// The mover's own place is known, so all processes can share one census.
    fn among(&mut self, quantifier: Quantifier, places: &[Place]) -> Term {
        let (layout, inside) = (self.layout, quantifier != Quantifier::All);
        let key = (
            places.to_vec(),
            if quantifier == Quantifier::None { Quantifier::Some } else { quantifier },
        );
        let census = self.censuses.get(&key).cloned().unwrap_or_else(|| {
            let is_counted = |process: Process| {
                let template = layout.template(process);
                let own = places.iter().filter_map(|place| place.checked_sub(template.first_place));
                let states = own.take_while(|&state| state < template.states.len());
                let is_there = Term::or(states.map(|state| self.is_in(process, state as StateId)));
                (process, is_there.equals_truth(inside))
            };
            let census = self.tally(quantifier, layout.processes().map(is_counted).collect());
            self.censuses.insert(key, census.clone());
            census
        });
        let counts_itself = self.mover.is_some_and(|(process, state)| {
            places.contains(&layout.template(process).place(state)) == inside
        });
        let others = census.offset(-i64::from(counts_itself));
        match quantifier {
            Quantifier::Count => others,
            Quantifier::Some => others.at_least(1),
            Quantifier::None | Quantifier::All => !&others.at_least(1),
        }
    }

    fn over(&mut self, quantifier: Quantifier, body: &Expr) -> Term {
        let wanted = quantifier != Quantifier::All;
        let others = self.others();
        let mut meets = |copy| self.with_copy(copy, |this| this.term(body)).equals_truth(wanted);
        let conditions: Vec<(Process, Term)> =
            others.into_iter().map(|x| (x.0, meets(x))).collect();
        if quantifier == Quantifier::Count {
            return self.tally(quantifier, conditions);
        }
        let present = |(copy, meets): (Process, Term)| {
            Term::and([self.world.weights[copy].at_least(1), meets])
        };
        Term::or(conditions.into_iter().map(present)).equals_truth(quantifier == Quantifier::Some)
    }

    /// Each assignment that `updates` make, with its place in the source.
    pub fn updates(&mut self, updates: &[Update], made: &mut Vec<(Assignment, Span)>) {
        for update in updates {
            match update {
                Update::Assign(access, value) => self.assign(access, value, made),
                Update::Each(inner) => {
                    for copy in self.others() {
                        self.with_copy(copy, |this| this.updates(inner, made));
                    }
                }
            }
        }
    }

    fn assign(&mut self, access: &Access, value: &Expr, made: &mut Vec<(Assignment, Span)>) {
        let ((slots, position), number) = (self.locate(access), self.term(value));
        let Some(slot) = slots.clone().next().map(|first| &self.layout.slots[first]) else {
            return;
        };
        let fits = match &self.layout.model.variables[access.variable].values {
            Type::Enumeration(symbols) if symbols.len() < slot.size => {
                Term::or(symbols.iter().map(|&symbol| number.is(symbol as i64)))
            }
            _ => number.within(slot.low, slot.low + slot.size as i64 - 1),
        };
        let target = position.offset(slots.start as i64);
        self.demand(&fits, &value.span, || Mishap::Value { target, value: number.clone() });
        for at in position.low().max(0)..=position.high().min(slots.len() as i64 - 1) {
            let assignment = Assignment {
                slot: slots.start + at as usize,
                when: Term::and(self.path.iter().cloned().chain([position.is(at)])),
                value: number.offset(-slot.low),
            };
            made.push((assignment, access.span.clone()));
        }
    }
}
