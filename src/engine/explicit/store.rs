//! States packed into words, and numbered in the order of their arrival.

use crate::system::layout::Slot;
use crate::term::{SlotId, Value};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};

/// States of up to so many bits are their own index into a table.
const MOST_DIRECT_BITS: u32 = 24;
/// Such a table pays once this share of it is in use.
const DIRECT_FROM_SHARE: usize = 256;

#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

pub struct Store {
    fields: Vec<Field>,
    /// The words of each state.
    width: usize,
    words: Vec<u64>,
    hashed: HashTable<u32>,
    /// For each packed state one more than its number, or 0; empty until it pays.
    direct: Vec<u32>,
    direct_len: Option<usize>,
}

impl Store {
    pub fn new(slots: &[Slot]) -> Self {
        let (mut fields, mut word, mut shift) = (Vec::new(), 0, 0);
        for slot in slots {
            let bits = usize::BITS - (slot.size - 1).leading_zeros();
            if shift + bits >= u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift, mask: (1 << bits) - 1 });
            shift += bits;
        }
        Self {
            fields,
            width: word + 1,
            words: Vec::new(),
            hashed: HashTable::new(),
            direct: Vec::new(),
            direct_len: (word == 0 && shift <= MOST_DIRECT_BITS).then(|| 1 << shift),
        }
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub fn bytes(&self) -> usize {
        8 * self.words.len() + 5 * self.hashed.capacity() + 4 * self.direct.len()
    }

    #[inline]
    pub fn packed(&self, id: u32) -> &[u64] {
        &self.words[id as usize * self.width..][..self.width]
    }

    pub fn unpack(&self, id: u32, state: &mut [Value]) {
        let words = self.packed(id);
        for (value, field) in state.iter_mut().zip(&self.fields) {
            *value = (words[field.word] >> field.shift & field.mask) as Value;
        }
    }

    pub fn pack(&self, state: &[Value], words: &mut Vec<u64>) {
        words.clear();
        words.resize(self.width, 0);
        for (&value, field) in state.iter().zip(&self.fields) {
            words[field.word] |= u64::from(value) << field.shift;
        }
    }

    #[inline]
    pub fn set(&self, words: &mut [u64], slot: SlotId, value: Value) {
        let Field { word, shift, mask } = self.fields[slot];
        words[word] = words[word] & !(mask << shift) | u64::from(value) << shift;
    }

    #[inline]
    pub fn find(&self, words: &[u64]) -> Option<u32> {
        match self.direct.get(words[0] as usize) {
            Some(entry) => entry.checked_sub(1),
            None => self
                .hashed
                .find(FxBuildHasher.hash_one(words), |&id| self.packed(id) == words)
                .copied(),
        }
    }

    /// Numbers a state that is not here yet.
    pub fn add(&mut self, words: &[u64]) -> u32 {
        let (id, width) = (self.len() as u32, self.width);
        self.words.extend_from_slice(words);
        if let Some(entry) = self.direct.get_mut(words[0] as usize) {
            *entry = id + 1;
        } else if let Some(len) =
            self.direct_len.filter(|len| self.words.len() > len / DIRECT_FROM_SHARE)
        {
            (self.direct, self.hashed) = (vec![0; len], HashTable::new());
            for (&word, entry) in self.words.iter().zip(1..) {
                self.direct[word as usize] = entry;
            }
        } else {
            let rehash =
                |&id: &u32| FxBuildHasher.hash_one(&self.words[id as usize * width..][..width]);
            self.hashed.insert_unique(FxBuildHasher.hash_one(words), id, rehash);
        }
        id
    }
}

/// Numbers the distinct values of a type that has few of them in any one search.
pub struct Catalogue<T> {
    items: Vec<T>,
    ids: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Catalogue<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), ids: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn get(&self, id: u32) -> &T {
        &self.items[id as usize]
    }

    /// `guess` is tried first, and is left at the result.
    pub fn id(&mut self, item: &T, guess: &mut u32) -> u32 {
        if self.items.get(*guess as usize) != Some(item) {
            *guess = self.ids.get(item).copied().unwrap_or_else(|| {
                self.ids.insert(item.clone(), self.items.len() as u32);
                self.items.push(item.clone());
                self.items.len() as u32 - 1
            });
        }
        *guess
    }
}
