//! A state as a few words, with a bit field for each slot.

use crate::system::layout::Slot;
use crate::term::compile::Slots;
use crate::term::{SlotId, State, Value};
use std::sync::Arc;

/// No field crosses the end of a word.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    pub word: u32,
    pub shift: u16,
    pub mask: u16,
}

impl Field {
    #[inline]
    pub fn get(self, words: &[u64]) -> Value {
        self.of(words[self.word as usize])
    }

    #[inline]
    pub fn of(self, word: u64) -> Value {
        (word >> self.shift) as Value & self.mask
    }

    #[inline]
    pub fn set(self, words: &mut [u64], value: Value) {
        let word = &mut words[self.word as usize];
        *word = *word & !(u64::from(self.mask) << self.shift)
            | u64::from(value & self.mask) << self.shift;
    }
}

#[derive(Clone)]
pub struct Packing {
    fields: Arc<[Field]>,
    /// Only this many of the lowest bits are in use.
    pub bits: usize,
}

impl Packing {
    pub fn new(slots: &[Slot]) -> Self {
        let mut used = 0;
        let mut place = |slot: &Slot| {
            let bits = (usize::BITS - (slot.size - 1).leading_zeros()) as usize;
            if bits == 0 {
                return Field::default();
            }
            let start = if used % 64 + bits > 64 { used / 64 * 64 + 64 } else { used };
            used = start + bits;
            let mask = Value::MAX >> (Value::BITS as usize - bits);
            Field { word: (start / 64) as u32, shift: (start % 64) as u16, mask }
        };
        Self { fields: slots.iter().map(&mut place).collect(), bits: used }
    }

    /// The words of a state.
    pub fn width(&self) -> usize {
        self.bits.div_ceil(64).max(1)
    }

    pub fn field(&self, slot: SlotId) -> Field {
        self.fields[slot]
    }

    pub fn pack(&self, state: &[Value], words: &mut [u64]) {
        words.fill(0);
        for (&value, field) in state.iter().zip(self.fields.iter()) {
            words[field.word as usize] |= u64::from(value) << field.shift;
        }
    }

    pub fn packed(&self, state: &[Value]) -> Vec<u64> {
        let mut words = vec![0; self.width()];
        self.pack(state, &mut words);
        words
    }

    pub fn unpack(&self, words: &[u64], state: &mut State) {
        state.clear();
        state.extend(self.fields.iter().map(|field| field.get(words)));
    }

    /// Writes the value of a slot in each of the `states` to `column`.
    pub fn read_column(&self, states: &[u64], slot: SlotId, column: &mut [i64]) {
        let field = self.fields[slot];
        for (value, state) in column.iter_mut().zip(states.chunks_exact(self.width())) {
            *value = field.get(state).into();
        }
    }

    pub fn read<'a>(&'a self, words: &'a [u64]) -> Packed<'a> {
        Packed { fields: &self.fields, words }
    }
}

/// A packed state, for terms to read.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    fields: &'a [Field],
    words: &'a [u64],
}

impl Slots for Packed<'_> {
    #[inline]
    fn get(self, slot: u32) -> Value {
        self.fields[slot as usize].get(self.words)
    }
}

/// The words of a state. Code that takes a `W` is compiled once for states of one word, and once
/// for any, with a `W` of 0.
#[inline]
pub fn width<const W: usize>(any: usize) -> usize {
    if W == 0 { any } else { W }
}
