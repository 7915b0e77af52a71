//! The initial states of a machine, one at a time, since they can be very many.

use crate::system::layout::Slot;
use crate::term::{SlotId, State, Value};
use std::sync::Arc;

/// Enumerates the initial states by backtracking over the slots that have a choice of initial
/// value.
pub struct Starts {
    slots: Arc<[Slot]>,
    /// The slots with a choice, each with the position of the next initial value to try. Those
    /// whose initial values have conditions come last, since the conditions read the others.
    open: Vec<(SlotId, usize)>,
    /// The position in `open` of the slot to choose for next; `None` once all states have been
    /// given.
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

    /// Splits the enumeration into a product of two. The result takes over the slots that vary
    /// fastest, as many as have at most `most` combinations, and `self` keeps the rest. Nothing is
    /// split off if any initial value has a condition.
    pub fn split_off(&mut self, most: usize) -> Self {
        let starts = |choice: &(SlotId, usize)| &self.slots[choice.0].starts[..];
        let is_free = self.open.iter().flat_map(starts).all(|start| start.when.is_true());
        let mut states = 1usize;
        let fits = |choice: &&(SlotId, usize)| {
            states = states.saturating_mul(starts(choice).len());
            is_free && states <= most
        };
        let kept = self.open.len() - self.open.iter().rev().take_while(fits).count();
        let (slots, open) = (Arc::clone(&self.slots), self.open.split_off(kept));
        Self { slots, open, current: Some(0), state: self.state.clone() }
    }

    /// The state that was returned last. Before the first, a state in which the slots without a
    /// choice have their initial values.
    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn advance(&mut self) -> Option<&State> {
        self.advance_telling(|_, _| {})
    }

    /// The next state. `chosen` is called for each slot whose value may differ from that in the
    /// last state.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::layout::Start;

    /// How many states stay, and how many are split off.
    fn split(slots: &[Slot], most: usize) -> (usize, usize) {
        let count = |x: &mut Starts| std::iter::from_fn(|| x.advance().map(|_| ())).count();
        let mut starts = Starts::new(&slots.into());
        let others = count(&mut starts.split_off(most));
        (count(&mut starts), others)
    }

    #[test]
    fn choices_are_split_off_as_far_as_they_fit_unless_one_has_a_condition() {
        let mut slots = [3, 5, 7].map(|size| Slot::new(size, 0..size as Value));
        let parts = [2, 14, 15, 999].map(|most| split(&slots, most));
        assert_eq!(parts, [(105, 1), (35, 3), (7, 15), (1, 105)]);
        slots[2].starts = Arc::new([Start { value: 0, when: slots[0].read(0).is(1) }]);
        assert_eq!(split(&slots, 999), (5, 1));
    }
}
