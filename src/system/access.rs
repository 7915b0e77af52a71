//! Grounds reads and writes of variables. Where an index depends on the state, a read becomes a
//! choice among the elements that the index can reach, and a write becomes a conditional assignment
//! to each.

use super::fault::Mishap;
use super::ground::{Assignment, Grounder};
use crate::spec::expr::{Access, Expr, Span, Update};
use crate::spec::model::Type;
use crate::term::{SlotId, Term};
use itertools::Itertools;

/// A variable with its indices evaluated to terms: a scalar, an element of an array, or a queue.
#[derive(Clone, PartialEq)]
pub struct Location {
    pub variable: usize,
    /// For each dimension, the position from 0.
    positions: Vec<Term>,
}

impl Grounder<'_> {
    pub(super) fn locate(&mut self, access: &Access) -> Location {
        let dimensions = &self.layout.cells[access.variable].dimensions;
        let indices = access.indices.iter().zip(dimensions);
        let positions = indices.map(|(index, x)| self.position(index, x.first, x.len)).collect();
        Location { variable: access.variable, positions }
    }

    /// The `element` at `position`, out of `len`. A position out of range makes the state faulty,
    /// so the result does not matter there.
    pub(super) fn pick(
        &mut self,
        position: &Term,
        len: usize,
        mut element: impl FnMut(&mut Self, usize) -> Term,
    ) -> Term {
        match position.constant().map(usize::try_from) {
            Some(Ok(at)) if at < len => element(self, at),
            None if len > 0 && self.proceeds(len) => {
                Term::pick(position, (0..len).map(|at| element(self, at)).collect())
            }
            _ => Term::number(0),
        }
    }

    /// The number in the slot `offset` of a cell.
    pub(super) fn read(&mut self, location: &Location, offset: usize) -> Term {
        let slots = &self.layout.cells[location.variable].slots;
        if slots.is_empty() {
            Term::number(0)
        } else {
            self.read_from(location, 0, slots.start + offset)
        }
    }

    fn read_from(&mut self, location: &Location, depth: usize, slot: SlotId) -> Term {
        match self.layout.cells[location.variable].dimensions.get(depth) {
            None => self.world.reads[slot].clone(),
            Some(dimension) => self.pick(&location.positions[depth], dimension.len, |this, at| {
                this.read_from(location, depth + 1, slot + at * dimension.stride)
            }),
        }
    }

    /// The number of the cell's first slot.
    pub(super) fn address(&self, location: &Location) -> Term {
        let cells = &self.layout.cells[location.variable];
        let each =
            location.positions.iter().zip(&cells.dimensions).filter(|_| !cells.slots.is_empty());
        let offsets = each.map(|(position, x)| position.times(&Term::number(x.stride as i64)));
        Term::sum(offsets).offset(cells.slots.start as i64)
    }

    /// Notes the hazard that `number` is not in the type of the variable, or of its items.
    pub(super) fn demand_fit(&mut self, location: &Location, number: &Term, span: &Span) {
        let cells = &self.layout.cells[location.variable];
        let values = &self.layout.model.variables[location.variable].values;
        // A queue without room has no slot for an item, and is full.
        let has_items = values.room().is_none() || cells.width > 1;
        let Some(last) = cells.slots.clone().next_back().filter(|_| has_items) else { return };
        let slot = &self.layout.slots[last];
        let fits = match values.item() {
            Type::Enumeration(symbols) if symbols.len() < slot.size => {
                Term::or(symbols.iter().map(|&symbol| number.is(symbol as i64)))
            }
            _ => number.within(slot.low, slot.low + slot.size as i64 - 1),
        };
        if !fits.is_true() {
            let target = self.address(location);
            self.demand(&fits, span, || Mishap::Value { target, value: number.clone() });
        }
    }

    /// Each assignment that `updates` make, with its place in the source.
    pub fn updates(&mut self, updates: &[Update], made: &mut Vec<(Assignment, Span)>) {
        for update in updates {
            match update {
                Update::Assign(access, value) => self.assign(access, value, made),
                Update::Each(domain, inner) => {
                    _ = self.for_each(domain, |this| this.updates(inner, made))
                }
            }
        }
    }

    fn assign(&mut self, access: &Access, value: &Expr, made: &mut Vec<(Assignment, Span)>) {
        let (layout, location) = (self.layout, self.locate(access));
        let numbers = if self.is_queue(value) {
            self.queue_for(&location, value)
        } else {
            let number = self.term(value);
            self.demand_fit(&location, &number, &value.span);
            vec![number]
        };
        let cells = &layout.cells[access.variable];
        let Some(first) = layout.slots.get(cells.slots.clone()).filter(|x| !x.is_empty()) else {
            return;
        };
        let values =
            numbers.iter().zip(first).map(|(number, slot)| number.offset(-slot.low)).collect_vec();
        let each = || location.positions.iter().zip(&cells.dimensions);
        let reached = each()
            .map(|(position, x)| position.low().max(0)..=position.high().min(x.len as i64 - 1));
        for cell in reached.multi_cartesian_product() {
            if !self.proceeds(values.len()) {
                return;
            }
            let is_there = each().zip(&cell).map(|((position, _), &at)| position.is(at));
            let when = Term::and(self.path.iter().cloned().chain(is_there));
            let offset: usize = each().zip(&cell).map(|((_, x), &at)| at as usize * x.stride).sum();
            made.extend((cells.slots.start + offset..).zip(&values).map(|(slot, value)| {
                (Assignment { slot, when: when.clone(), value: value.clone() }, access.span.clone())
            }));
        }
    }
}
