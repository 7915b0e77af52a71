//! The nodes of a product: rows of numbers, each stored once and numbered in the order of arrival.
//!
//! The set can refuse a row that another *subsumes*: one that is the same but for its last numbers, the
//! [debts](super::monitor::Monitor::debts), and has none that is larger.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const NONE: u32 = u32::MAX;

pub fn hash(numbers: &[u32]) -> u64 {
    FxBuildHasher.hash_one(numbers)
}

pub struct Rows {
    width: usize,
    numbers: Vec<u32>,
    index: HashTable<u32>,
    /// Rows that differ only in their debts are rivals. This has the latest of each kind, and
    /// `earlier` links each row to the rival before it that has not been outdone.
    latest: HashTable<u32>,
    earlier: Vec<u32>,
    outdone: Vec<bool>,
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            numbers: Vec::new(),
            index: HashTable::new(),
            latest: HashTable::new(),
            earlier: Vec::new(),
            outdone: Vec::new(),
        }
    }

    pub fn get(&self, node: u32) -> &[u32] {
        &self.numbers[node as usize * self.width..][..self.width]
    }

    pub fn find(&self, row: &[u32]) -> Option<u32> {
        self.index.find(hash(row), |&node| self.get(node) == row).copied()
    }

    /// Whether a later row has no more debts than this one, and is otherwise the same.
    pub fn is_outdone(&self, node: usize) -> bool {
        self.outdone[node]
    }

    /// Adds a new row, unless `debts` says where its debts begin and a rival has no more of them.
    pub fn insert(&mut self, row: &[u32], debts: Option<usize>) -> Option<u32> {
        let (node, width) = (self.earlier.len() as u32, self.width);
        let earlier = debts.map_or(Some(NONE), |debts| self.challenge(row, debts))?;
        self.index.insert_unique(hash(row), node, |&other| {
            hash(&self.numbers[other as usize * width..][..width])
        });
        self.numbers.extend_from_slice(row);
        self.earlier.push(earlier);
        self.outdone.push(false);
        Some(node)
    }

    /// Makes the row that is about to be added the latest of its kind, and gives the rival before it;
    /// `None` if a rival is at least as good.
    fn challenge(&mut self, row: &[u32], debts: usize) -> Option<u32> {
        /// Refusing a row is optional, so only the latest rivals are looked at.
        const RIVALS: usize = 48;
        let (kind, owed) = row.split_at(debts);
        let split =
            |node: u32| self.numbers[node as usize * self.width..][..self.width].split_at(debts);
        let entry = self.latest.entry(
            hash(kind),
            |&node| split(node).0 == kind,
            |&node| hash(split(node).0),
        );
        let head = entry.or_insert(NONE).into_mut();
        // A row that has outdone a rival stands in for it, and so must not be refused after that.
        let (mut rival, mut linked_from, mut has_won) = (*head, NONE, false);
        for _ in 0..RIVALS {
            let Some(&next) = self.earlier.get(rival as usize) else { break };
            let compare = |(less, more): (bool, bool), (own, other)| {
                (less | (own < other), more | (own > other))
            };
            match owed.iter().zip(split(rival).1).fold((false, false), compare) {
                (false, _) if !has_won => return None,
                (_, false) => {
                    (self.outdone[rival as usize], has_won) = (true, true);
                    *self.earlier.get_mut(linked_from as usize).unwrap_or(head) = next;
                }
                _ => linked_from = rival,
            }
            rival = next;
        }
        Some(std::mem::replace(head, self.earlier.len() as u32))
    }
}
