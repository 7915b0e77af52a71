//! Packed states, numbered in the order of their arrival: one hash table with linear probing, to
//! which several threads can add at once (after Laarman, van de Pol and Weber's shared table).
//!
//! An entry has a state's number and, in the bits that this leaves, more of its hash. Once the table
//! has an entry for every possible state, a state is its own index.

use super::packing::width;
use crate::base::arrays::{lengthen, prefetch, zeros};
use crate::base::cores::side_by_side;
use std::hint::select_unpredictable;
use std::iter::zip;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

const FIRST_BITS: u32 = 8;
/// Up to this size the table grows fourfold, which saves rehashing and costs little memory.
const QUICK_BITS: u32 = 20;
/// From that size on, a table with an entry for every possible state is taken at once if it is this small.
const SMALL_BITS: usize = 22;
/// The entries that are read ahead together, so that their cache misses overlap.
const AHEAD: usize = 128;
/// What an entry can number.
pub const MOST_STATES: usize = 1 << 29;

/// On a cache line of its own, since every thread writes it.
#[repr(align(128))]
struct Counter(AtomicUsize);

pub struct Store {
    state_bits: usize,
    width: usize,
    words: Vec<AtomicU64>,
    table: Vec<AtomicU32>,
    /// The table has 2 to the power of this many entries.
    bits: u32,
    len: Counter,
}

/// Where the search for a state stands in the table, and what else of its hash an entry keeps.
type Spot = (usize, u32);
/// A search that is not over: the position of its state among those being added, and its spot.
type Open = (usize, Spot);

/// What a search of the table ends at.
enum Probe {
    Found(u32),
    /// The position of an empty entry, and what of the hash belongs in it.
    Empty(usize, u32),
    /// An entry that has no number yet, and may be for this state.
    Claimed,
}

impl Store {
    pub fn new(state_bits: usize) -> Self {
        Self {
            state_bits,
            width: state_bits.div_ceil(64).max(1),
            words: Vec::new(),
            table: zeros(1 << FIRST_BITS),
            bits: FIRST_BITS,
            len: Counter(0.into()),
        }
    }

    pub fn len(&self) -> usize {
        self.len.0.load(Relaxed)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.table[..])
    }

    /// Appends the words of these states.
    pub fn read(&self, ids: Range<u32>, words: &mut Vec<u64>) {
        let own = &self.words[ids.start as usize * self.width..ids.end as usize * self.width];
        words.extend(own.iter().map(|word| word.load(Relaxed)));
    }

    pub fn get(&self, id: u32) -> Vec<u64> {
        let mut words = Vec::new();
        self.read(id..id + 1, &mut words);
        words
    }

    /// Frees the table. After that the states can only be read.
    pub fn close(&mut self) {
        self.table = Vec::new();
    }

    fn is_direct(&self) -> bool {
        self.state_bits <= self.bits as usize
    }

    /// The part of an entry that has one more than a state's number; all ones while it is claimed.
    fn id_mask(&self) -> u32 {
        u32::MAX >> (31 - self.bits)
    }

    #[inline(always)]
    fn home(&self, state: &[u64]) -> Spot {
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        if self.is_direct() {
            return (state[0] as usize, 0);
        }
        let hash = state.iter().fold(0, |hash: u64, word| {
            let product = u128::from(hash ^ word) * u128::from(SPREAD);
            (product as u64 ^ (product >> 64) as u64).wrapping_mul(SPREAD)
        });
        ((hash >> (64 - self.bits)) as usize, hash as u32 & !self.id_mask())
    }

    #[inline(always)]
    fn is_state<const W: usize>(&self, id: u32, state: &[u64]) -> bool {
        let width = width::<W>(self.width);
        let own = self.words.get(id as usize * width..(id as usize + 1) * width);
        own.is_some_and(|own| {
            zip(own, state).fold(true, |all, (x, &y)| all & (x.load(Relaxed) == y))
        })
    }

    #[inline(always)]
    fn probe<const W: usize>(&self, state: &[u64], (mut at, tag): Spot) -> Probe {
        let mask = self.id_mask();
        loop {
            let entry = self.table[at].load(Acquire);
            if entry == 0 {
                return Probe::Empty(at, tag);
            } else if entry == tag | mask {
                return Probe::Claimed;
            } else if entry & !mask == tag && self.is_state::<W>((entry & mask) - 1, state) {
                return Probe::Found((entry & mask) - 1);
            }
            at = (at + 1) & (self.table.len() - 1);
        }
    }

    /// Numbers most of the known ones among up to [`AHEAD`] states. For each of the others it gives its
    /// position, and where its search stands.
    ///
    /// It does so in stages, so that the cache misses overlap; and with no branch on what it reads,
    /// which no processor could predict.
    #[inline(always)]
    fn read_ahead<const W: usize>(&self, states: &[u64], ids: &mut [u32], open: &mut Vec<Open>) {
        /// Most searches end within this many further entries.
        const NEAR: usize = 3;
        let (width, table, mask) = (width::<W>(self.width), &self.table[..], self.id_mask());
        let states = states.chunks_exact(width);
        open.clear();
        if self.is_direct() {
            states.clone().for_each(|state| prefetch(table, state[0] as usize));
            for (nth, (state, id)) in zip(states, ids).enumerate() {
                *id = table[state[0] as usize].load(Acquire).wrapping_sub(1);
                if *id >= mask - 1 {
                    open.push((nth, (state[0] as usize, 0)));
                }
            }
            return;
        }
        open.extend(states.clone().enumerate().map(|(nth, state)| {
            let spot = self.home(state);
            prefetch(table, spot.0);
            prefetch(table, spot.0 + NEAR);
            (nth, spot)
        }));
        for ((_, (at, tag)), id) in zip(&mut *open, &mut *ids) {
            let mut entry = table[*at].load(Acquire);
            for _ in 0..NEAR {
                let goes_on = (entry != 0) & (entry & !mask != *tag);
                *at = (*at + usize::from(goes_on)) & (table.len() - 1);
                entry = table[*at].load(Acquire);
            }
            prefetch(&self.words, ((entry & mask) as usize).saturating_sub(1) * width);
            *id = entry & mask;
        }
        let (mut left, all) = (0, &mut open[..]);
        for (nth, (state, id)) in zip(states, ids).enumerate() {
            let is_numbered = (*id != 0) & (*id != mask);
            *id = select_unpredictable(is_numbered, id.wrapping_sub(1), 0);
            all[left] = all[nth];
            left += usize::from(!(is_numbered & self.is_state::<W>(*id, state)));
        }
        open.truncate(left);
    }

    #[inline(always)]
    fn write(&self, id: usize, state: &[u64], at: usize, tag: u32) {
        for (own, &word) in self.words[id * state.len()..].iter().zip(state) {
            own.store(word, Relaxed);
        }
        self.table[at].store(tag | (id as u32 + 1), Release);
    }

    /// How many states there is room for.
    pub fn capacity(&self) -> usize {
        self.table_capacity()
            .saturating_add(self.table.len() / 8)
            .min(self.words.len() / self.width)
    }

    /// Beyond this many states the table gets slow, and grows when room is made.
    pub fn table_capacity(&self) -> usize {
        if self.is_direct() { usize::MAX } else { 5 << (self.bits - 3) }
    }

    /// Makes room for this many `states`, which are at most [`MOST_STATES`] and a few. The caller has
    /// the cores for the `threads`.
    pub fn reserve(&mut self, states: usize, threads: usize) {
        self.reserve_words(states);
        if self.table_capacity() >= states {
            return;
        }
        while self.table_capacity() < states {
            self.bits += 1;
            self.bits += u32::from(self.bits < QUICK_BITS && !self.is_direct());
        }
        if self.bits >= QUICK_BITS && self.state_bits <= SMALL_BITS {
            self.bits = self.state_bits as u32;
        }
        // The old table goes first, so that the two never take memory together.
        self.close();
        self.table = zeros(1 << self.bits);
        let (len, store) = (self.len(), &*self);
        let part = |nth: usize| (len * nth / threads) as u32..(len * (nth + 1) / threads) as u32;
        side_by_side((0..threads).map(part), |ids| store.enter_again(ids));
    }

    /// The same, but it lets the table get a little fuller before it grows.
    pub fn squeeze_in(&mut self, states: usize) {
        self.reserve_words(states);
        if self.capacity() < states {
            self.reserve(states, 1);
        }
    }

    fn reserve_words(&mut self, states: usize) {
        if self.words.len() < states * self.width {
            lengthen(&mut self.words, (states + states / 16) * self.width, AtomicU64::default);
        }
    }

    fn enter_again(&self, ids: Range<u32>) {
        let mut states = Vec::new();
        for first in ids.clone().step_by(AHEAD) {
            states.clear();
            self.read(first..ids.end.min(first + AHEAD as u32), &mut states);
            for state in states.chunks_exact(self.width) {
                prefetch(&self.table, self.home(state).0);
            }
            for (state, entry) in states.chunks_exact(self.width).zip(first + 1..) {
                let (mut at, tag) = self.home(state);
                while self.table[at].compare_exchange(0, tag | entry, Relaxed, Relaxed).is_err() {
                    at = (at + 1) & (self.table.len() - 1);
                }
            }
        }
    }

    /// The number of one state, which is added if it is new.
    pub fn add(&mut self, state: &[u64]) -> u32 {
        self.reserve(self.len() + 1, 1);
        self.add_one::<0>(state, self.home(state))
    }

    #[inline(always)]
    fn add_one<const W: usize>(&self, state: &[u64], spot: Spot) -> u32 {
        match self.probe::<W>(state, spot) {
            Probe::Found(id) => id,
            Probe::Empty(at, tag) => {
                let id = self.len();
                self.write(id, state, at, tag);
                self.len.0.store(id + 1, Relaxed);
                id as u32
            }
            Probe::Claimed => unreachable!("no other thread is adding"),
        }
    }

    /// Replaces `ids` with the numbers of `states`, and adds the new ones. There must be room.
    /// `is_alone` promises that no other thread is adding.
    pub fn add_all(&self, states: &[u64], ids: &mut Vec<u32>, is_alone: bool) {
        match (self.width, is_alone) {
            (1, true) => self.add_alone::<1>(states, ids),
            (1, false) => self.add_shared::<1>(states, ids),
            (_, true) => self.add_alone::<0>(states, ids),
            (_, false) => self.add_shared::<0>(states, ids),
        }
    }

    fn add_alone<const W: usize>(&self, states: &[u64], ids: &mut Vec<u32>) {
        let width = width::<W>(self.width);
        ids.resize(states.len() / width, 0);
        let mut open = Vec::with_capacity(AHEAD.min(ids.len()));
        for (some, ids) in states.chunks(AHEAD * width).zip(ids.chunks_mut(AHEAD)) {
            self.read_ahead::<W>(some, ids, &mut open);
            for &(nth, spot) in &open {
                ids[nth] = self.add_one::<W>(&some[nth * width..][..width], spot);
            }
        }
    }

    fn claim(&self, at: usize, tag: u32) -> bool {
        self.table[at].compare_exchange(0, tag | self.id_mask(), Relaxed, Relaxed).is_ok()
    }

    /// A thread claims entries, numbers them all at once, and only then comes back to the states that
    /// met a claim; so no two wait for each other.
    fn add_shared<const W: usize>(&self, states: &[u64], ids: &mut Vec<u32>) {
        let width = width::<W>(self.width);
        ids.resize(states.len() / width, 0);
        let (mut open, mut claims) = (Vec::with_capacity(AHEAD), Vec::with_capacity(AHEAD));
        for (some, ids) in states.chunks(AHEAD * width).zip(ids.chunks_mut(AHEAD)) {
            let state = |nth: usize| &some[nth * width..][..width];
            self.read_ahead::<W>(some, ids, &mut open);
            open.iter().for_each(|(_, spot)| prefetch(&self.table, spot.0));
            while !open.is_empty() {
                open.retain(|&(nth, spot)| {
                    match self.probe::<W>(state(nth), spot) {
                        Probe::Found(id) => ids[nth] = id,
                        Probe::Empty(at, tag) if self.claim(at, tag) => claims.push((nth, at, tag)),
                        Probe::Empty(..) | Probe::Claimed => return true,
                    }
                    false
                });
                if claims.is_empty() {
                    if !open.is_empty() {
                        std::thread::yield_now();
                    }
                    continue;
                }
                let first = self.len.0.fetch_add(claims.len(), Relaxed);
                for ((nth, at, tag), id) in claims.drain(..).zip(first..) {
                    self.write(id, state(nth), at, tag);
                    ids[nth] = id as u32;
                }
            }
        }
    }
}
