//! The samples, as the truth values of the atoms. A *row* has those values for one state and one
//! choice of copies for the bound names. A lemma is true of the samples if its cube matches no row.

use super::atoms::MOST_ATOMS;
use super::cube::Literal;
use rustc_hash::FxHashSet;

pub const WORDS: usize = MOST_ATOMS / 64 + 1;

/// A set of atoms, with room for one member more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row(pub [u64; WORDS]);

impl Row {
    pub fn of(members: impl IntoIterator<Item = usize>) -> Self {
        let mut row = Self::default();
        members.into_iter().for_each(|member| row.insert(member));
        row
    }

    #[inline]
    pub fn has(&self, member: usize) -> bool {
        self.0[member / 64] >> (member % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, member: usize) {
        self.0[member / 64] |= 1 << (member % 64);
    }

    #[inline]
    pub fn remove(&mut self, member: usize) {
        self.0[member / 64] &= !(1 << (member % 64));
    }

    #[inline]
    pub fn and(mut self, other: &Self) -> Self {
        for word in 0..WORDS {
            self.0[word] &= other.0[word];
        }
        self
    }

    #[inline]
    pub fn or(mut self, other: &Self) -> Self {
        for word in 0..WORDS {
            self.0[word] |= other.0[word];
        }
        self
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0 == [0; WORDS]
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.0.iter().map(|&word| if word == 0 { 0 } else { word.count_ones() }).sum()
    }

    pub fn members(mut self) -> impl Iterator<Item = usize> {
        let mut word = 0;
        std::iter::from_fn(move || {
            while *self.0.get(word)? == 0 {
                word += 1;
            }
            let bit = self.0[word].trailing_zeros() as usize;
            self.0[word] &= self.0[word] - 1;
            Some(64 * word + bit)
        })
    }

    fn fingerprint(&self) -> u64 {
        let mut hash = 0_u64;
        for word in 0..WORDS {
            hash = (hash ^ self.0[word]).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            hash ^= hash >> 29;
        }
        hash
    }
}

/// The distinct rows, stored by column, so that a literal is tested on a *block* of 64 at once.
pub struct Table {
    pub columns: Vec<Vec<u64>>,
    /// For each block, the rows that it has.
    pub filled: Vec<u64>,
    fingerprints: FxHashSet<u64>,
}

impl Table {
    pub fn new(atoms: usize) -> Self {
        let (columns, filled) = (vec![Vec::new(); atoms], Vec::new());
        Self { columns, filled, fingerprints: FxHashSet::default() }
    }

    pub fn len(&self) -> usize {
        self.fingerprints.len()
    }

    pub fn contains(&self, row: &Row) -> bool {
        self.fingerprints.contains(&row.fingerprint())
    }

    /// Whether the row is new.
    pub fn insert(&mut self, row: &Row) -> bool {
        let (block, bit) = (self.len() / 64, 1 << (self.len() % 64));
        if !self.fingerprints.insert(row.fingerprint()) {
            return false;
        }
        if block == self.filled.len() {
            self.columns.iter_mut().chain([&mut self.filled]).for_each(|column| column.push(0));
        }
        self.filled[block] |= bit;
        row.members().for_each(|atom| self.columns[atom][block] |= bit);
        true
    }

    /// For each block from the `first` on, its rows that have all of the literals.
    pub fn matching(&self, literals: &[Literal], first: usize) -> Vec<u64> {
        let mut rows = self.filled[first..].to_vec();
        for literal in literals {
            for (block, rows) in (first..).zip(&mut rows).filter(|x| *x.1 != 0) {
                let some = literal.atoms.iter().fold(0, |x, &atom| x | self.columns[atom][block]);
                *rows &= if literal.value { some } else { !some };
            }
        }
        rows
    }

    pub fn has_match(&self, literals: &[Literal], first: usize) -> bool {
        self.matching(literals, first).iter().any(|&rows| rows != 0)
    }
}
