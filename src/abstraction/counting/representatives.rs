//! The slots of the counting machine, and the small instance in which its steps are grounded.
//!
//! The copies of that instance are *representatives*, of four kinds and in this order: one for each
//! copy that the property names; a *pointee* for each shared `copy` variable, which stands for the
//! copy that it points at; some for the copies that are *drawn* from their classes to take part in
//! a step; and one for each class, which stands for all copies that are left in it.

use super::{Setting, scope};
use crate::base::budget::Stop;
use crate::spec::expr::Domain;
use crate::spec::model::{Action, Model, Transition, Type};
use crate::system::Process;
use crate::system::ground::World;
use crate::system::layout::{Layout, Slot, Start};
use crate::term::estimate::Estimator;
use crate::term::{SlotId, Term, Value};
use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

/// Stands for any number of copies. It is far above every other number that a spec can compare a
/// count with.
const COUNTLESS: i64 = 1 << 42;

pub type ClassId = usize;

/// The instance of the representatives, and how its slots map to those of the machine.
pub struct Representatives {
    pub layout: Layout,
    pub named: Range<Process>,
    pub pointees: Range<Process>,
    pub drawn: Range<Process>,
    pub classes: Range<Process>,
    /// For each class, the values of a copy's state and its own variables.
    pub locals: Vec<Vec<Value>>,
    /// The slots of the layout that point at copies, one for each pointee.
    pub pointers: Vec<SlotId>,
    /// For each slot of the layout, its number in the machine if it has one.
    pub place: Vec<Option<SlotId>>,
    pub slots: Vec<Slot>,
    /// The count that stands for all larger ones too. It is above the number drawn in one step.
    pub cap: usize,
    /// A class has one counter; or two, for those that have not progressed in this round and those that have.
    pub phases: usize,
    first_counter: SlotId,
}

/// The most copies that take part in a step, or are chosen for it.
fn most_drawn(model: &Model) -> usize {
    let chosen = |transition: &Transition| {
        transition.choices.iter().filter(|x| x.domain == Domain::Copies).count()
    };
    let most = |action: Action| {
        let own = model.replicated().transitions.iter().filter(|x| x.action == action);
        own.map(|transition| 1 + chosen(transition)).max().unwrap_or(0)
    };
    let singles = model.templates[..model.main()].iter().flat_map(|template| &template.transitions);
    singles
        .map(chosen)
        .fold(most(Action::Internal).max(most(Action::Send) + most(Action::Receive)), usize::max)
}

/// The slots of a sample copy, each with the values that it can hold.
fn domains(sample: &Layout) -> Vec<Vec<Value>> {
    let domain =
        |slot: SlotId| match sample.variables().contains(&slot).then(|| sample.values(slot)) {
            Some(Type::Enumeration(symbols)) => {
                symbols.iter().map(|&x| (x as i64 - sample.slots[slot].low) as Value).collect()
            }
            _ => (0..sample.slots[slot].size).map(|value| value as Value).collect(),
        };
    sample.slots_of(sample.copies().start).into_iter().map(domain).collect()
}

impl Representatives {
    pub fn new(model: &Arc<Model>, h: usize, setting: Setting) -> Result<Self, Stop> {
        let lay_out = |n| {
            Layout::of_any_size(model, n).map_err(|error| Stop::GaveUp(error.message().to_owned()))
        };
        if let Some(what) = scope::too_large(model) {
            return Err(Stop::GaveUp(format!("the spec has {what}")));
        }
        let sample = lay_out(1)?;
        let pointees = sample.slots.iter().filter(|slot| slot.is_pointer).count();
        let locals = domains(&sample).into_iter().multi_cartesian_product().collect_vec();
        let named = model.main()..model.main() + h;
        let pointees = named.end..named.end + pointees;
        let drawn = pointees.end..pointees.end + most_drawn(model);
        let classes = drawn.end..drawn.end + locals.len();
        let layout = lay_out(classes.end - named.start)?;
        let mut reps = Self {
            pointers: layout.slots.iter().positions(|slot| slot.is_pointer).collect(),
            place: vec![Some(0); layout.slots.len()],
            slots: Vec::new(),
            cap: setting.cap.max(drawn.len() + 1),
            phases: 1 + usize::from(setting.marks_progress),
            first_counter: 0,
            layout,
            named,
            pointees,
            drawn,
            classes,
            locals,
        };
        reps.keep_individuals();
        reps.add_counters(setting.least_n);
        Ok(reps)
    }

    /// Gives the machine each slot of the layout that belongs to no drawn copy and no class.
    fn keep_individuals(&mut self) {
        for slot in (self.drawn.start..self.classes.end).flat_map(|copy| self.layout.slots_of(copy))
        {
            self.place[slot] = None;
        }
        for (place, id) in self.place.iter_mut().flatten().zip(0..) {
            *place = id;
        }
        let mut estimator = Estimator::new(|slot: SlotId| self.place[slot]);
        for (slot, _) in
            self.layout.slots.iter().zip(&self.place).filter(|(_, place)| place.is_some())
        {
            let numbers =
                self.named.len() + self.pointees.len() + 1 - slot.low.clamp(0, 1) as usize;
            let size = if slot.is_pointer { numbers } else { slot.size };
            let starts = slot.starts.iter().filter(|start| usize::from(start.value) < size);
            let starts =
                starts.map(|start| Start { when: estimator.may(&start.when), ..*start }).collect();
            self.slots.push(Slot { size, starts, ..*slot });
        }
    }

    /// Adds the counters. They start with any numbers of copies in the initial classes that make at
    /// least `least_n` copies in all.
    fn add_counters(&mut self, least_n: usize) {
        let own = self.layout.slots_of(self.classes.start);
        let is_initial = |values: &Vec<Value>| {
            let starts = |(&slot, value): (&SlotId, &Value)| {
                self.layout.slots[slot].starts.iter().any(|x| x.value == *value)
            };
            self.layout.model.replicated().starts(false).contains(&values[0])
                && own.iter().zip(values).all(starts)
        };
        let initial = self.locals.iter().positions(is_initial).collect_vec();
        self.first_counter = self.slots.len();
        for (class, phase) in itertools::iproduct!(0..self.locals.len(), 0..self.phases) {
            let most = if phase == 0 && initial.contains(&class) { self.cap } else { 0 };
            self.slots.push(Slot::new(self.cap + 1, 0..=most as Value));
        }
        let Some((&last, others)) = initial.split_last() else { return };
        let present =
            Term::count((self.named.start..self.pointees.end).map(|copy| self.is_present(copy)));
        let counted = Term::sum(others.iter().map(|&class| self.counter(class, 0))).plus(&present);
        let many = Term::or(others.iter().map(|&class| self.is_many(class)));
        let start = |value: usize| {
            let enough = counted.at_least(least_n as i64 - value as i64);
            Start {
                value: value as Value,
                when: Term::or([Term::truth(value == self.cap), many.clone(), enough]),
            }
        };
        let (slot, starts) = (
            self.counter_slot(last, 0),
            (0..=self.cap).map(start).filter(|x| !x.when.is_false()).collect(),
        );
        self.slots[slot].starts = starts;
    }

    pub fn counter_slot(&self, class: ClassId, phase: usize) -> SlotId {
        self.first_counter + class * self.phases + phase
    }

    pub fn counter(&self, class: ClassId, phase: usize) -> Term {
        Term::slot(self.counter_slot(class, phase), self.cap + 1)
    }

    /// How many copies a class has at least.
    pub fn count(&self, class: ClassId) -> Term {
        Term::sum((0..self.phases).map(|phase| self.counter(class, phase)))
    }

    fn is_many(&self, class: ClassId) -> Term {
        Term::or((0..self.phases).map(|phase| self.counter(class, phase).is(self.cap as i64)))
    }

    /// The number in a slot of the layout; 0 if the machine has none for it.
    pub fn read(&self, slot: SlotId) -> Term {
        self.place[slot].map_or(Term::number(0), |place| self.slots[place].read(place))
    }

    pub fn number(&self, copy: Process) -> i64 {
        (copy + 1 - self.named.start) as i64
    }

    /// Whether a process that is not counted exists in a state. A pointee does while some variable
    /// points at it, and the others always do.
    pub fn is_present(&self, process: Process) -> Term {
        match self.pointees.contains(&process) {
            true => {
                Term::or(self.pointers.iter().map(|&slot| self.read(slot).is(self.number(process))))
            }
            false => Term::truth(true),
        }
    }

    /// How to read the layout once a copy has been drawn from each of these classes. The weight of
    /// a saturated class is only a lower bound, but it is 0 only if the class is empty.
    pub fn world(&self, drawn: &[ClassId]) -> World {
        let layout = &self.layout;
        let mut reads = (0..layout.slots.len()).map(|slot| self.read(slot)).collect_vec();
        let mut weights =
            (0..self.drawn.start).map(|process| self.is_present(process)).collect_vec();
        weights.extend((0..self.drawn.len()).map(|nth| Term::truth(nth < drawn.len())));
        let mut surplus = vec![Term::number(0); weights.len()];
        for class in 0..self.locals.len() {
            weights.push(
                self.count(class).offset(-(drawn.iter().filter(|&&x| x == class).count() as i64)),
            );
            surplus.push(Term::select(
                &self.is_many(class),
                &Term::unknown(0, COUNTLESS),
                &Term::number(0),
            ));
        }
        let members =
            self.drawn.clone().zip(drawn.iter().copied()).chain(self.classes.clone().zip(0..));
        for (copy, class) in members {
            for (slot, &value) in layout.slots_of(copy).into_iter().zip(&self.locals[class]) {
                reads[slot] = Term::number(layout.slots[slot].low + i64::from(value));
            }
        }
        let size = Term::sum(
            layout.copies().flat_map(|copy| [weights[copy].clone(), surplus[copy].clone()]),
        );
        World { reads, weights, surplus, size }
    }
}
