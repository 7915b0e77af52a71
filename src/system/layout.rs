//! The slots of an instance: each process's state, then the token's holder if there is a token,
//! then the variables. Working them out is cheap, and refuses an instance that cannot be built.

use super::extent::Extent;
use super::{Process, State};
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::expr::Interval;
use crate::spec::model::{Model, Template, Type, Variable};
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

#[derive(Clone, Debug)]
pub struct Slot {
    /// The number that the value 0 stands for.
    pub low: i64,
    pub size: usize,
    pub starts: Arc<[Start]>,
    /// Whether its numbers name copies.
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

/// The slots of one variable.
#[derive(Clone, Debug)]
pub struct Cells {
    pub slots: Range<SlotId>,
    /// The index of the first one, for an array or a variable of the copies.
    pub first_index: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub model: Arc<Model>,
    pub n: usize,
    pub constants: Vec<i64>,
    pub slots: Vec<Slot>,
    pub token: Option<SlotId>,
    /// For each of the model's variables.
    pub cells: Vec<Cells>,
}

impl Layout {
    /// Refuses an `n` for which the spec describes no system.
    pub fn new(model: &Arc<Model>, n: usize) -> Result<Self, Error> {
        check_size(model, n)?;
        Self::of_any_size(model, n)
    }

    /// For a size that stands in for others, and need not be one that the spec allows.
    pub fn of_any_size(model: &Arc<Model>, n: usize) -> Result<Self, Error> {
        let extent = Extent::new(model, n)?;
        let mut layout = Self {
            model: Arc::clone(model),
            n,
            constants: extent.constants.clone(),
            slots: Vec::new(),
            token: model.topology.is_some().then_some(n),
            cells: Vec::new(),
        };
        layout.slots = layout.processes().map(|process| layout.state_slot(process)).collect();
        if layout.token.is_some() {
            layout.slots.push(Slot { low: 1, is_pointer: true, ..Slot::new(n, 0..n as Value) });
        }
        for variable in &model.variables {
            layout.declare(variable, &extent)?;
        }
        extent.check_transitions(&layout)?;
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

    fn declare(&mut self, variable: &Variable, extent: &Extent) -> Result<(), Error> {
        let model = Arc::clone(&self.model);
        let refuse = |why: String| model.error(&variable.span, extent.at_this_size(why));
        let (name, of_copies) = (&variable.name, variable.owner == Some(model.singles()));
        let ends = |interval: &Interval| extent.interval(interval);
        let indices = variable.indices.as_ref().map(ends).transpose()?;
        let indices = indices.or(of_copies.then_some((1, self.n as i64)));
        let (first, last) = indices.unwrap_or((0, 0));
        let declared = self.cells.iter().map(|cells| cells.slots.len() as i64).sum::<i64>();
        if declared + last - first >= limits::VARIABLES as i64 {
            return Err(refuse(format!(
                "`{name}` takes the instance past the limit of 100,000 variables"
            )));
        }
        let (low, high) = match &variable.values {
            Type::Bool => (0, 1),
            Type::Copy => (0, self.n as i64),
            Type::Range(interval) => ends(interval)?,
            Type::Enumeration(symbols) => {
                symbols.iter().map(|&symbol| symbol as i64).minmax().into_option().unwrap_or((1, 0))
            }
        };
        if low > high {
            return Err(refuse(format!("the type of `{name}` is {low}..{high}, which is empty")));
        }
        if high - low >= limits::TYPE_VALUES as i64 {
            return Err(refuse(format!("the type of `{name}` is past the limit of 65,536 values")));
        }
        let allowed = |number: &i64| match &variable.values {
            Type::Enumeration(symbols) => symbols.contains(&(*number as usize)),
            _ => (low..=high).contains(number),
        };
        let slot = |starts: &mut dyn Iterator<Item = i64>| Slot {
            low,
            is_pointer: matches!(variable.values, Type::Copy),
            ..Slot::new((high - low + 1) as usize, starts.map(|number| (number - low) as Value))
        };
        let start = self.slots.len();
        let any = variable.initial.is_none().then(|| slot(&mut (low..=high).filter(allowed)));
        for index in first..=last {
            let Some(initial) = &variable.initial else {
                self.slots.extend(any.clone());
                continue;
            };
            let number = extent.constant(initial, index)?;
            if !allowed(&number) {
                let why = format!("`{name}` starts as {number}, outside its type {low}..{high}");
                return Err(model.error(&initial.span, extent.at_this_size(why)));
            }
            self.slots.push(slot(&mut std::iter::once(number)));
        }
        self.cells
            .push(Cells { slots: start..self.slots.len(), first_index: indices.map(|x| x.0) });
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.model.singles() + self.n
    }

    pub fn processes(&self) -> Range<Process> {
        0..self.len()
    }

    pub fn copies(&self) -> Range<Process> {
        self.model.singles()..self.len()
    }

    /// The number of a copy, from 1; `None` for a single process.
    pub fn number(&self, process: Process) -> Option<usize> {
        process.checked_sub(self.model.singles()).map(|copy| copy + 1)
    }

    pub fn template(&self, process: Process) -> &Template {
        &self.model.templates[process.min(self.model.singles())]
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
        let template = process.min(self.model.singles());
        let declared = self.model.variables.iter().zip(&self.cells);
        let own = declared.filter(|(variable, _)| variable.owner == Some(template));
        let slots = own.map(|(_, cells)| cells.slots.start + process - template);
        std::iter::once(process).chain(slots).collect()
    }

    /// The variable that one of [`Self::variables`] belongs to, and its index there.
    pub fn variable(&self, slot: SlotId) -> (&Variable, Option<i64>) {
        let nth = self.cells.partition_point(|cells| cells.slots.end <= slot);
        let cells = &self.cells[nth];
        let index = cells.first_index.map(|first| first + (slot - cells.slots.start) as i64);
        (&self.model.variables[nth], index)
    }

    /// As in a trace: `drawn`, `victim[1]`, `Arbiter.turn` or `Thread.level[2]`.
    pub fn variable_name(&self, slot: SlotId) -> String {
        let (variable, index) = self.variable(slot);
        let owner = variable.owner.map(|owner| format!("{}.", self.model.templates[owner].name));
        let index = index.map(|index| format!("[{index}]"));
        format!("{}{}{}", owner.unwrap_or_default(), variable.name, index.unwrap_or_default())
    }

    /// A number in one of [`Self::variables`], as a spec would spell it.
    pub fn spell(&self, slot: SlotId, number: i64) -> String {
        match self.variable(slot).0.values {
            Type::Bool => (number != 0).to_string(),
            Type::Copy if number == 0 => "nobody".to_owned(),
            Type::Enumeration(_) => self.model.symbols[number as usize].clone(),
            _ => number.to_string(),
        }
    }

    /// "drawn = 1".
    pub fn spell_slot(&self, state: &State, slot: SlotId) -> String {
        format!("{} = {}", self.variable_name(slot), self.spell(slot, self.number_in(state, slot)))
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
            format!("n = {n} does not fit the graph, which fixes n = {nodes}")
        }
        _ if n < 2 && model.topology.is_some() => {
            "n must be at least 2 in a token-passing system".to_owned()
        }
        _ if n < model.least_n => format!("n must be at least {}", model.least_n),
        _ => return Ok(()),
    }))
}
