//! The initial states of a machine, one at a time, since they can be very many.

use crate::system::layout::Slot;
use crate::term::{SlotId, State, Value};
use std::sync::Arc;

pub struct Starts {
    slots: Arc<[Slot]>,
    /// The slots that need a choice, each with the number of its next start to try. Those whose
    /// starts have conditions come last.
    open: Vec<(SlotId, usize)>,
    /// The one of them to choose for next; `None` at the end.
    current: Option<usize>,
    state: State,
}

impl Starts {
    pub fn new(slots: &Arc<[Slot]>) -> Self {
        let is_free = |id: SlotId| slots[id].starts.iter().all(|start| start.when.is_true());
        let is_open = |id: &SlotId| slots[*id].starts.len() != 1 || !is_free(*id);
        let mut open: Vec<_> = (0..slots.len()).rev().filter(is_open).map(|id| (id, 0)).collect();
        open.sort_by_key(|choice| !is_free(choice.0));
        let first = |slot: &Slot| slot.starts.first().map_or(0, |start| start.value);
        Self {
            slots: Arc::clone(slots),
            open,
            current: Some(0),
            state: slots.iter().map(first).collect(),
        }
    }

    /// The state that was given last; before that, one from which the first differs only by choices.
    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn advance(&mut self) -> Option<&State> {
        self.advance_telling(|_, _| {})
    }

    /// The next state. `chosen` hears of each value that may differ from the last one's.
    #[inline]
    pub fn advance_telling(&mut self, mut chosen: impl FnMut(SlotId, Value)) -> Option<&State> {
        loop {
            let at = self.current?;
            let Some((slot, next)) = self.open.get_mut(at) else {
                self.current = at.checked_sub(1);
                return Some(&self.state);
            };
            let starts = &self.slots[*slot].starts[*next..];
            match starts.iter().position(|x| x.when.is_true() || x.when.holds(&self.state)) {
                Some(skipped) => {
                    self.state[*slot] = starts[skipped].value;
                    chosen(*slot, starts[skipped].value);
                    (*next, self.current) = (*next + skipped + 1, Some(at + 1));
                }
                None => (*next, self.current) = (0, at.checked_sub(1)),
            }
        }
    }
}
