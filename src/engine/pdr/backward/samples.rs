//! Reachable states, a bit for each in a column for each latch, and the widest cubes that miss them all.

use crate::base::budget::Work;
use crate::encode::circuit::LatchId;
use crate::engine::pdr::cube::{Cube, Layout};
use itertools::Itertools;

/// A bit for each of 64 states.
pub type Word = u64;

/// The most sets of slots that are tried one by one, the smallest first.
const MOST_SUBSETS: usize = 1000;

pub struct Samples {
    columns: Vec<Vec<Word>>,
    words: usize,
    /// The word that single states go to, and how many it has.
    open: (usize, u32),
}

/// The states among 64 that are in `cube`, given a word for each latch.
pub fn inside(cube: &[(LatchId, bool)], word: impl Fn(LatchId) -> Word) -> Word {
    let narrow = |inside: Word, &(latch, value): &(LatchId, bool)| {
        Some(inside & (word(latch) ^ spread(!value))).filter(|&inside| inside != 0)
    };
    cube.iter().try_fold(Word::MAX, narrow).unwrap_or(0)
}

pub fn spread(value: bool) -> Word {
    if value { Word::MAX } else { 0 }
}

/// The first of the states in `lanes`, 64 times.
pub fn pick(states: impl Iterator<Item = Word>, lanes: Word) -> Vec<Word> {
    states.map(|word| spread(word >> lanes.trailing_zeros() & 1 == 1)).collect()
}

/// Whether no state is in all of the `sets`.
fn are_disjoint<'a>(sets: impl Iterator<Item = &'a Vec<Word>> + Clone, words: usize) -> bool {
    (0..words).rev().all(|at| sets.clone().fold(Word::MAX, |all, set| all & set[at]) == 0)
}

impl Samples {
    pub fn new(latches: usize) -> Self {
        Self { columns: vec![Vec::new(); latches], words: 0, open: (0, Word::BITS) }
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn word(&self, at: usize) -> impl Iterator<Item = Word> {
        self.columns.iter().map(move |column| column[at])
    }

    pub fn add_all(&mut self, states: &[Word]) {
        for (column, &word) in self.columns.iter_mut().zip(states) {
            column.push(word);
        }
        self.words += 1;
    }

    /// Adds the first of the states in `lanes`.
    pub fn add_one(&mut self, states: &[Word], lanes: Word) {
        let state = pick(states.iter().copied(), lanes);
        if self.open.1 == Word::BITS {
            self.open = (self.words, 0);
            self.add_all(&state);
        }
        let (at, unused) = (self.open.0, Word::MAX << self.open.1);
        for (column, word) in self.columns.iter_mut().zip(state) {
            column[at] = column[at] & !unused | word & unused;
        }
        self.open.1 += 1;
    }

    /// One of the states in `cube`, 64 times.
    pub fn find(&self, cube: &Cube) -> Option<Vec<Word>> {
        let lanes = |at: usize| (at, inside(cube, |latch| self.columns[latch][at]));
        let (at, lanes) = (0..self.words).rev().map(lanes).find(|found| found.1 != 0)?;
        Some(pick(self.word(at), lanes))
    }

    /// The work of finding a state in `cube` or else widening it.
    pub fn work_on(&self, cube: &Cube) -> Work {
        (self.words * (3 * cube.len() + 30) + 500 * cube.len()) as Work
    }

    fn states_in(&self, cube: &[(LatchId, bool)]) -> Vec<Word> {
        let mut states = vec![Word::MAX; self.words];
        for &(latch, value) in cube {
            for (states, word) in states.iter_mut().zip(&self.columns[latch]) {
                *states &= word ^ spread(!value);
            }
        }
        states
    }

    /// A part of `cube`, which has none of the states, that has none either: on as few slots as
    /// can be found, and then with as many values of each as can be.
    pub fn widen(&self, cube: &Cube, layout: &Layout) -> Cube {
        let slots = cube.chunk_by(|x, y| layout.group[x.0] == layout.group[y.0]);
        let slots = slots.map(|literals| (literals.to_vec(), self.states_in(literals)));
        // That common values never meet is less likely to be chance than that rare ones do not.
        let count = |states: &[Word]| states.iter().step_by(8).map(|x| x.count_ones()).sum::<u32>();
        let (mut literals, mut states): (Vec<_>, Vec<_>) =
            slots.sorted_by_cached_key(|slot| std::cmp::Reverse(count(&slot.1))).unzip();
        let suffices =
            |kept: &Vec<usize>| are_disjoint(kept.iter().map(|&x| &states[x]), self.words);
        let kept = (0..states.len()).powerset().take(MOST_SUBSETS).find(suffices);
        let kept = kept.unwrap_or_else(|| {
            (0..states.len()).rev().fold((0..states.len()).collect_vec(), |kept, dropped| {
                let fewer = kept.iter().copied().filter(|&slot| slot != dropped).collect();
                Some(fewer).filter(suffices).unwrap_or(kept)
            })
        });
        for &slot in kept.iter().rev() {
            let mut others = vec![Word::MAX; self.words];
            for &other in kept.iter().filter(|&&other| other != slot) {
                others.iter_mut().zip(&states[other]).for_each(|(all, word)| *all &= word);
            }
            // Several literals say which values a one-hot slot does not have. One that stands alone is needed.
            if literals[slot].len() > 1 {
                let meets =
                    |latch| !are_disjoint([&others, &self.columns[latch]].into_iter(), self.words);
                literals[slot].retain(|&(latch, _)| meets(latch));
                states[slot] = self.states_in(&literals[slot]);
            }
        }
        kept.iter().flat_map(|&slot| &literals[slot]).copied().sorted_unstable().collect()
    }
}
