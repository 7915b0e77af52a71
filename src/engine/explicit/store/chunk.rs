//! The unit of work that one thread hands to another in a breadth-first search: a few states with
//! consecutive numbers, and their successors.

use super::cache::Successors;
use super::rules::Marks;
use super::table::Store;
use std::ops::Range;

#[derive(Clone, Default)]
pub struct Chunk {
    /// The number of the first state.
    pub first: u32,
    /// For each state, the conditions that hold in it, and in `ends` the index after its last successor.
    pub marks: Vec<Marks>,
    pub ends: Vec<u32>,
    /// The conditions that hold in any of the states. Mostly none does, and then `marks` need not be read.
    pub any: Marks,
    pub found: Successors,
    /// For each successor, the renaming that made it canonical. It is kept only where fairness has to
    /// follow each process through the renamings.
    pub orders: Vec<usize>,
    /// The numbers of the successors, once they are stored.
    pub targets: Vec<u32>,
}

impl Chunk {
    pub fn ids(&self) -> Range<u32> {
        self.first..self.first + self.marks.len() as u32
    }

    /// Numbers the successors. The store must have room for them all.
    pub fn store(&mut self, store: &Store, is_alone: bool) {
        store.add_all(&self.found.words, &mut self.targets, is_alone);
    }
}
