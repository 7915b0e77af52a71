//! Grounds a queue as its length and a row of items, which a pop shifts to the front.
//!
//! An update assigns every slot of the queue, so two updates of one queue conflict exactly when
//! their results differ.

use super::access::Location;
use super::fault::{Mishap, Misuse};
use super::ground::Grounder;
use crate::spec::expr::{Expr, ExprKind, Span};
use crate::term::Term;

/// A `pop` or a `push` that an update applies to the queue which it assigns.
#[derive(Clone, Debug)]
pub struct QueueUpdate {
    /// The number of the queue's first slot.
    pub queue: Term,
    /// The item of a push; `None` for a pop.
    pub pushed: Option<Term>,
}

/// The value of an expression that is a queue.
pub struct Contents {
    pub length: Term,
    /// As many as there is room for.
    items: Vec<Term>,
    /// The queue variables that the value may come from, each with the condition under which it
    /// does. They decide its room and the type of its items.
    origins: Vec<(Term, Location)>,
    /// The pushes and pops that have been applied to it, as in [`QueueUpdate::pushed`].
    changes: Vec<Option<Term>>,
}

impl Contents {
    fn item(&self, at: usize) -> Term {
        self.items.get(at).cloned().unwrap_or_else(|| Term::number(0))
    }

    pub fn equals(&self, other: &Self) -> Term {
        let pairs = self.items.iter().zip(&other.items).zip(1..);
        let agree =
            pairs.map(|((x, y), count)| Term::or([!&self.length.at_least(count), x.equals(y)]));
        Term::and(std::iter::once(self.length.equals(&other.length)).chain(agree))
    }
}

impl Grounder<'_> {
    pub(super) fn is_queue(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Read(access) => {
                self.layout.model.variables[access.variable].values.room().is_some()
            }
            ExprKind::Choose(parts) => self.is_queue(&parts[1]),
            kind => matches!(kind, ExprKind::Pop(_) | ExprKind::Push(..)),
        }
    }

    fn room(&self, location: &Location) -> usize {
        self.layout.cells[location.variable].width - 1
    }

    /// The number in the unused slots of a queue.
    fn blank(&self, location: &Location) -> Term {
        let last = self.layout.cells[location.variable].slots.clone().next_back();
        Term::number(last.map_or(0, |slot| self.layout.slots[slot].low))
    }

    /// Notes the hazard that the queue at `location` cannot be used so while it has this `length`.
    fn demand_of(&mut self, location: &Location, length: &Term, misuse: Misuse, span: &Span) {
        let room = self.room(location) as i64;
        let is_fine = match misuse {
            Misuse::First | Misuse::Pop => length.at_least(1),
            Misuse::Push => !&length.at_least(room),
            Misuse::Overflow => !&length.at_least(room + 1),
        };
        // Where there is no such queue, the index is at fault.
        if !self.layout.cells[location.variable].slots.is_empty() {
            let (queue, length) = (self.address(location), length.clone());
            self.demand(&is_fine, span, || Mishap::Queue { queue, length, misuse });
        }
    }

    fn demand_of_all(&mut self, contents: &Contents, misuse: Misuse, span: &Span) {
        for (when, location) in &contents.origins {
            self.under(when.clone(), |this| {
                this.demand_of(location, &contents.length, misuse, span)
            });
        }
    }

    pub(super) fn first(&mut self, queue: &Expr, span: &Span) -> Term {
        let contents = self.queue(queue);
        self.demand_of_all(&contents, Misuse::First, span);
        contents.item(0)
    }

    pub(super) fn queue(&mut self, expr: &Expr) -> Contents {
        let contents = match &expr.kind {
            ExprKind::Read(access) => {
                let location = self.locate(access);
                Contents {
                    length: self.read(&location, 0),
                    items: (1..=self.room(&location))
                        .map(|offset| self.read(&location, offset))
                        .collect(),
                    origins: vec![(Term::truth(true), location)],
                    changes: Vec::new(),
                }
            }
            ExprKind::Pop(queue) => {
                let mut contents = self.queue(queue);
                self.demand_of_all(&contents, Misuse::Pop, &expr.span);
                contents.items.push(self.blank(&contents.origins[0].1));
                contents.items.remove(0);
                contents.changes.push(None);
                Contents { length: contents.length.offset(-1), ..contents }
            }
            ExprKind::Push(queue, item) => self.push(queue, item, &expr.span),
            ExprKind::Choose(parts) => self.either(parts),
            _ => unreachable!("typing lets no other expression be a queue"),
        };
        self.proceeds(contents.items.len());
        contents
    }

    fn push(&mut self, queue: &Expr, item: &Expr, span: &Span) -> Contents {
        let (mut contents, value) = (self.queue(queue), self.term(item));
        self.demand_of_all(&contents, Misuse::Push, span);
        for (when, location) in &contents.origins {
            self.under(when.clone(), |this| this.demand_fit(location, &value, &item.span));
        }
        for (old, at) in contents.items.iter_mut().zip(0..) {
            *old = Term::select(&contents.length.is(at), &value, old);
        }
        contents.changes.push(Some(value));
        Contents { length: contents.length.offset(1), ..contents }
    }

    fn either(&mut self, [test, yes, no]: &[Expr; 3]) -> Contents {
        let test = self.term(test);
        let yes = self.under(test.clone(), |this| this.queue(yes));
        let no = self.under(!&test, |this| this.queue(no));
        let room = yes.items.len().max(no.items.len());
        let origins = [(&yes, true), (&no, false)].into_iter().flat_map(|(side, value)| {
            let is_taken = test.equals_truth(value);
            side.origins
                .iter()
                .map(move |(when, x)| (Term::and([is_taken.clone(), when.clone()]), x.clone()))
        });
        Contents {
            length: Term::select(&test, &yes.length, &no.length),
            items: (0..room).map(|at| Term::select(&test, &yes.item(at), &no.item(at))).collect(),
            origins: origins.collect(),
            changes: Vec::new(),
        }
    }

    /// The number for each slot of the queue at `target`, once it is assigned `value`.
    pub(super) fn queue_for(&mut self, target: &Location, value: &Expr) -> Vec<Term> {
        let mut contents = self.queue(value);
        if let [(_, origin)] = &contents.origins[..]
            && origin == target
        {
            let queue = self.address(target);
            let changes = contents
                .changes
                .drain(..)
                .map(|pushed| QueueUpdate { queue: queue.clone(), pushed });
            self.queue_updates.extend(changes);
        }
        // What comes from the same variable has its room, its type and its blanks.
        if contents.origins.iter().any(|(_, origin)| origin.variable != target.variable) {
            let room = self.room(target);
            self.demand_of(target, &contents.length, Misuse::Overflow, &value.span);
            let item = |at: usize| {
                let (is_used, item) = (contents.length.at_least(at as i64 + 1), contents.item(at));
                self.under(is_used.clone(), |this| this.demand_fit(target, &item, &value.span));
                Term::select(&is_used, &item, &self.blank(target))
            };
            contents.items = (0..room).map(item).collect();
        }
        std::iter::once(contents.length).chain(contents.items).collect()
    }
}
