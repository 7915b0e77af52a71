//! The variables of a state as a user sees them: a queue is one variable, with a list as its value.

use super::layout::Layout;
use crate::spec::model::Type;
use crate::term::{SlotId, State};
use itertools::Itertools;
use std::ops::Range;

impl Layout {
    /// The first slot of each variable, element of an array, and queue.
    pub fn shown(&self) -> impl Iterator<Item = SlotId> + '_ {
        self.cells.iter().flat_map(|cells| cells.slots.clone().step_by(cells.width))
    }

    pub fn values(&self, slot: SlotId) -> &Type {
        &self.model.variables[self.variable_of(slot)].values
    }

    /// If `slot` is a part of a queue, the slots of the items that it has in `state`.
    pub fn items(&self, state: &State, slot: SlotId) -> Option<Range<SlotId>> {
        let length = self.cell(slot).start;
        self.values(slot).room().map(|_| length + 1..length + 1 + usize::from(state[length]))
    }

    /// As in a trace: `drawn`, `victim[1]`, `Arbiter.turn` or `Thread.level[2]`.
    pub fn variable_name(&self, slot: SlotId) -> String {
        let (variable, indices) = self.variable(slot);
        let owner = variable.owner.map(|owner| format!("{}.", self.model.templates[owner].name));
        let indices = indices.iter().map(|index| format!("[{index}]")).join("");
        format!("{}{}{indices}", owner.unwrap_or_default(), variable.name)
    }

    /// A number in one of [`Self::variables`], or an item for that queue, as a spec would spell it.
    pub fn spell(&self, slot: SlotId, number: i64) -> String {
        match self.values(slot).item() {
            Type::Bool => (number != 0).to_string(),
            Type::Copy if number == 0 => "nobody".to_owned(),
            Type::Enumeration(_) => self.model.symbols[number as usize].clone(),
            _ => number.to_string(),
        }
    }

    /// The whole value of the variable that `slot` is a part of: "1", or "[2, 1]".
    pub fn spell_in(&self, state: &State, slot: SlotId) -> String {
        let spell = |slot: SlotId| self.spell(slot, self.number_in(state, slot));
        self.items(state, slot)
            .map_or_else(|| spell(slot), |items| format!("[{}]", items.map(spell).join(", ")))
    }

    /// "drawn = 1".
    pub fn spell_slot(&self, state: &State, slot: SlotId) -> String {
        format!("{} = {}", self.variable_name(slot), self.spell_in(state, slot))
    }
}
