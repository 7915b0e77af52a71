//! A few states of consecutive numbers with their successors, as one thread can hand them to another.

use super::cache::Successors;
use super::rules::Marks;
use super::table::Store;
use std::ops::Range;

#[derive(Clone, Default)]
pub struct Chunk {
    /// The number of the first state.
    pub first: u32,
    /// For each state, its marks and where its successors end.
    pub marks: Vec<Marks>,
    pub ends: Vec<u32>,
    /// All the marks together, which often saves another core from fetching them.
    pub any: Marks,
    pub found: Successors,
    /// Under a symmetry and if fairness is of interest, the renaming of each successor.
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
