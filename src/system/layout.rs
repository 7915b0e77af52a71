//! The slots of an instance: each process's state, then the token's holder if there is a token,
//! then the variables. Working them out is cheap, and refuses an instance that cannot be built.

use super::extent::Extent;
use super::{Process, State};
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::model::{Model, Template, Variable};
use crate::term::{SlotId, Term, Value};
use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

/// A value with which a slot may start, if a condition holds. That condition reads only slots that
/// have no such condition themselves.
#[derive(Clone, Debug)]
pub struct Start {
    pub value: Value,
    pub when: Term,
}

/// One component of a state, with the values 0 to `size - 1`.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The number that the value 0 stands for.
    pub low: i64,
    pub size: usize,
    pub starts: Arc<[Start]>,
    /// Whether it holds the number of a copy, as a `copy` variable and the token do.
    pub is_pointer: bool,
}

impl Slot {
    pub fn new(size: usize, starts: impl IntoIterator<Item = Value>) -> Self {
        let when = Term::truth(true);
        let starts = starts.into_iter().map(|value| Start { value, when: when.clone() });
        Self { low: 0, size, starts: starts.collect(), is_pointer: false }
    }

    /// The number in this slot, which has the position `id`.
    pub fn read(&self, id: SlotId) -> Term {
        Term::slot(id, self.size).offset(self.low)
    }
}

/// One index of a variable.
#[derive(Clone, Copy, Debug)]
pub struct Dimension {
    pub first: i64,
    pub len: usize,
    /// How many slots lie between one element and the next.
    pub stride: usize,
}

/// The slots of one variable: a *cell* for each choice of its indices, the last index running
/// fastest. The cell of a queue has its length, then its items, first item first. The slots past
/// its last item hold the value 0, so equal contents are one state.
#[derive(Clone, Debug)]
pub struct Cells {
    pub slots: Range<SlotId>,
    /// For a variable of a sized template, the number of the process comes first.
    pub dimensions: Vec<Dimension>,
    /// The number of slots in a cell.
    pub width: usize,
}

impl Cells {
    /// The indices of the cell that has `slot`.
    pub fn indices(&self, slot: SlotId) -> impl Iterator<Item = i64> + '_ {
        let offset = slot - self.slots.start;
        self.dimensions.iter().map(move |x| x.first + (offset / x.stride % x.len) as i64)
    }
}

/// Which slot holds each control state and each variable of an instance.
#[derive(Clone, Debug)]
pub struct Layout {
    pub model: Arc<Model>,
    pub n: usize,
    pub constants: Vec<i64>,
    pub slots: Vec<Slot>,
    pub token: Option<SlotId>,
    /// For each of the model's variables.
    pub cells: Vec<Cells>,
    /// Whether it was made by [`Self::of_any_size`].
    pub(super) stands_for_other_sizes: bool,
    /// The first process of each template, and then the number of processes.
    first_processes: Vec<Process>,
}

impl Layout {
    /// Refuses an `n` for which the spec describes no system.
    pub fn new(model: &Arc<Model>, n: usize) -> Result<Self, Error> {
        check_size(model, n)?;
        Self::build(model, n, false)
    }

    /// For a size that stands in for others, and need not be one that the spec allows.
    pub fn of_any_size(model: &Arc<Model>, n: usize) -> Result<Self, Error> {
        Self::build(model, n, true)
    }

    fn build(model: &Arc<Model>, n: usize, stands_for_other_sizes: bool) -> Result<Self, Error> {
        let values = model.values_at(n);
        let constants = values.constants()?;
        let mut first_processes = vec![0];
        for (nth, template) in model.templates.iter().enumerate() {
            let size = if nth == model.main() { n } else { model.size_of(nth, n)? };
            first_processes.push(first_processes[nth] + size);
            if let Some(size) =
                template.size.as_ref().filter(|_| first_processes[nth + 1] > limits::PROCESSES)
            {
                let why = "this takes the instance past the limit of 100,000 processes";
                return Err(values.error((size, why.to_owned())));
            }
        }
        let mut layout = Self {
            model: Arc::clone(model),
            n,
            constants,
            stands_for_other_sizes,
            first_processes,
            slots: Vec::new(),
            token: model.topology.is_some().then_some(n),
            cells: Vec::new(),
        };
        layout.slots = layout.processes().map(|process| layout.state_slot(process)).collect();
        if layout.token.is_some() {
            layout.slots.push(Slot { low: 1, is_pointer: true, ..Slot::new(n, 0..n as Value) });
        }
        for variable in &model.variables {
            layout.declare(variable, &values)?;
        }
        Extent::of(&layout).check_transitions()?;
        Ok(layout)
    }

    fn state_slot(&self, process: Process) -> Slot {
        let template = self.template(process);
        let has_token = self.has_token(process);
        let starts = template.initial.iter().map(|(state, _)| *state).unique().map(|value| {
            let [without, with] = [false, true].map(|x| template.starts(x).contains(&value));
            Start {
                value,
                when: Term::select(&has_token, &Term::truth(with), &Term::truth(without)),
            }
        });
        Slot { starts: starts.collect(), ..Slot::new(template.states.len(), []) }
    }

    pub fn len(&self) -> usize {
        self.first_processes[self.model.templates.len()]
    }

    pub fn processes(&self) -> Range<Process> {
        0..self.len()
    }

    /// The number of processes that are not copies. They come first.
    pub fn singles(&self) -> usize {
        self.first_processes[self.model.main()]
    }

    /// The processes of the main template.
    pub fn copies(&self) -> Range<Process> {
        self.singles()..self.len()
    }

    pub fn members(&self, template: usize) -> Range<Process> {
        self.first_processes[template]..self.first_processes[template + 1]
    }

    /// The number, from 1, of a process within a sized template; `None` for a single process.
    pub fn number(&self, process: Process) -> Option<usize> {
        let template = self.template_of(process);
        self.model.templates[template]
            .size
            .as_ref()
            .map(|_| process - self.first_processes[template] + 1)
    }

    /// The position of a process's template in the model.
    pub fn template_of(&self, process: Process) -> usize {
        self.first_processes.partition_point(|&first| first <= process) - 1
    }

    pub fn template(&self, process: Process) -> &Template {
        &self.model.templates[self.template_of(process)]
    }

    /// The templates that have a process.
    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        let all = self.model.templates.iter().enumerate();
        all.filter(|(nth, _)| !self.members(*nth).is_empty()).map(|x| x.1)
    }

    pub fn name(&self, process: Process) -> String {
        let name = &self.template(process).name;
        self.number(process).map_or_else(|| name.clone(), |number| format!("{name}[{number}]"))
    }

    pub fn has_token(&self, process: Process) -> Term {
        self.token.map_or(Term::truth(false), |slot| Term::slot(slot, self.n).is(process as i64))
    }

    pub fn holder(&self, state: &State) -> Option<Process> {
        self.token.map(|slot| state[slot].into())
    }

    /// The slots of all variables.
    pub fn variables(&self) -> Range<SlotId> {
        self.len() + usize::from(self.token.is_some())..self.slots.len()
    }

    /// A process's state and its own variables.
    pub fn slots_of(&self, process: Process) -> Vec<SlotId> {
        let template = self.template_of(process);
        let members = self.members(template);
        let declared = self.model.variables.iter().zip(&self.cells);
        let own = declared.filter(|(variable, _)| variable.owner == Some(template));
        let slots = own.flat_map(|(_, cells)| {
            let share = cells.slots.len() / members.len();
            (cells.slots.start + (process - members.start) * share..).take(share)
        });
        std::iter::once(process).chain(slots).collect()
    }

    /// The position in the model of the variable that one of [`Self::variables`] belongs to.
    pub fn variable_of(&self, slot: SlotId) -> usize {
        self.cells.partition_point(|cells| cells.slots.end <= slot)
    }

    /// That variable, and the indices of the slot's cell.
    pub fn variable(&self, slot: SlotId) -> (&Variable, Vec<i64>) {
        let nth = self.variable_of(slot);
        (&self.model.variables[nth], self.cells[nth].indices(slot).collect())
    }

    /// The slots of the queue that `slot` is a part of, or else that slot alone.
    pub fn cell(&self, slot: SlotId) -> Range<SlotId> {
        let cells = self.variables().contains(&slot).then(|| &self.cells[self.variable_of(slot)]);
        let (first, width) = cells.map_or((0, 1), |cells| (cells.slots.start, cells.width));
        let start = slot - (slot - first) % width;
        start..start + width
    }

    pub fn number_in(&self, state: &State, slot: SlotId) -> i64 {
        self.slots[slot].low + i64::from(state[slot])
    }
}

fn check_size(model: &Model, n: usize) -> Result<(), Error> {
    limits::check_copies(n)?;
    Err(Error::new(match model.fixed_size() {
        Some(0) if n > 0 => format!("n = {n} is given, but the spec has no replicated process"),
        Some(nodes) if nodes != n => {
            format!("n = {n} does not fit {}, which fixes n = {nodes}", model.size_fixer())
        }
        _ if n < 2 && model.topology.is_some() => {
            "n must be at least 2 in a token-passing system".to_owned()
        }
        _ if n < model.least_n => format!("n must be at least {}", model.least_n),
        _ => return Ok(()),
    }))
}
