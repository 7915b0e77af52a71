//! Packed states, numbered in the order of their arrival: one hash table with linear probing, to
//! which several threads can add at once (after Laarman, van de Pol and Weber's shared table).
//!
//! An entry has a state's number and, in the bits that this leaves, more of its hash. Once the table
//! has an entry for every possible state, a state is its own index.

use super::packing::width;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

const FIRST_BITS: u32 = 8;
/// Up to this size the table grows fourfold, which saves rehashing and costs little memory.
const QUICK_BITS: u32 = 18;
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

    pub fn find(&self, state: &[u64]) -> Option<u32> {
        if let Probe::Found(id) = self.probe::<0>(state) { Some(id) } else { None }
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

    /// Where the search for a state begins, and what else of its hash an entry keeps.
    #[inline(always)]
    fn home(&self, state: &[u64]) -> (usize, u32) {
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
    fn probe<const W: usize>(&self, state: &[u64]) -> Probe {
        let (width, mask) = (width::<W>(self.width), self.id_mask());
        let (mut at, tag) = self.home(&state[..width]);
        loop {
            let entry = self.table[at].load(Acquire);
            if entry == 0 {
                return Probe::Empty(at, tag);
            } else if entry == tag | mask {
                return Probe::Claimed;
            } else if entry & !mask == tag {
                let id = (entry & mask) - 1;
                let own = || self.words[id as usize * width..][..width].iter().zip(state);
                if self.is_direct() || own().all(|(x, &y)| x.load(Relaxed) == y) {
                    return Probe::Found(id);
                }
            }
            at = (at + 1) & (self.table.len() - 1);
        }
    }

    /// Safe Rust has no prefetch, but loads that nothing waits for do the same.
    #[inline(always)]
    fn read_ahead(&self, states: &[u64], width: usize) {
        // The fewer instructions lie between the loads, the more of them are under way at once.
        let (mut homes, table) = ([0; AHEAD], &self.table[..]);
        for some in states.chunks(AHEAD * width) {
            for (home, state) in homes.iter_mut().zip(some.chunks_exact(width)) {
                *home = self.home(state).0;
            }
            let entries = homes[..some.len() / width].iter().map(|&home| table[home].load(Relaxed));
            std::hint::black_box(entries.fold(0, |all, entry| all | entry));
        }
    }

    #[inline]
    fn write(&self, id: usize, state: &[u64], at: usize, tag: u32) {
        for (own, &word) in self.words[id * state.len()..].iter().zip(state) {
            own.store(word, Relaxed);
        }
        self.table[at].store(tag | (id as u32 + 1), Release);
    }

    /// How many states there is room for.
    pub fn capacity(&self) -> usize {
        self.table_capacity().min(self.words.len() / self.width)
    }

    fn table_capacity(&self) -> usize {
        if self.is_direct() { usize::MAX } else { 5 << (self.bits - 3) }
    }

    /// Makes room for this many `states`, which are at most [`MOST_STATES`] and a few.
    pub fn reserve(&mut self, states: usize, threads: usize) {
        if self.words.len() < states * self.width {
            self.words.resize_with((states + states / 16) * self.width, AtomicU64::default);
        }
        if self.table_capacity() >= states {
            return;
        }
        while self.table_capacity() < states {
            self.bits += 1;
            self.bits += u32::from(self.bits < QUICK_BITS && !self.is_direct());
        }
        // The old table goes first, so that the two never take memory together.
        self.close();
        self.table = zeros(1 << self.bits);
        let (len, store) = (self.len(), &*self);
        let part = |nth: usize| (len * nth / threads) as u32..(len * (nth + 1) / threads) as u32;
        std::thread::scope(|scope| {
            for nth in 1..threads {
                let enter = move || store.enter_again(part(nth));
                if std::thread::Builder::new().spawn_scoped(scope, enter).is_err() {
                    enter();
                }
            }
            store.enter_again(part(0));
        });
    }

    fn enter_again(&self, ids: Range<u32>) {
        let mut states = Vec::new();
        for first in ids.clone().step_by(AHEAD) {
            states.clear();
            self.read(first..ids.end.min(first + AHEAD as u32), &mut states);
            self.read_ahead(&states, self.width);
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
        self.add_one::<0>(state)
    }

    #[inline]
    fn add_one<const W: usize>(&self, state: &[u64]) -> u32 {
        match self.probe::<W>(state) {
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

    /// Replaces `ids` with the numbers of `states`, and adds the new ones. There must be room, and
    /// no other thread may be adding.
    pub fn add_alone<const W: usize>(&self, states: &[u64], ids: &mut Vec<u32>) {
        let width = width::<W>(self.width);
        ids.clear();
        for some in states.chunks(AHEAD * width) {
            self.read_ahead(some, width);
            ids.extend(some.chunks_exact(width).map(|state| self.add_one::<W>(state)));
        }
    }

    fn claim(&self, at: usize, tag: u32) -> bool {
        self.table[at].compare_exchange(0, tag | self.id_mask(), Relaxed, Relaxed).is_ok()
    }

    /// The same beside other threads. A thread claims entries, numbers them all at once, and only
    /// then comes back to the states that met a claim; so no two wait for each other.
    pub fn add_shared<const W: usize>(&self, states: &[u64], ids: &mut Vec<u32>) {
        let width = width::<W>(self.width);
        let state = |nth: usize| &states[nth * width..][..width];
        ids.resize(states.len() / width, 0);
        let mut open = Vec::from_iter(0..ids.len());
        let mut claims = Vec::with_capacity(open.len());
        self.read_ahead(states, width);
        while !open.is_empty() {
            let mut left = 0;
            for index in 0..open.len() {
                let nth = open[index];
                match self.probe::<W>(state(nth)) {
                    Probe::Found(id) => ids[nth] = id,
                    Probe::Empty(at, tag) if self.claim(at, tag) => claims.push((nth, at, tag)),
                    Probe::Empty(..) | Probe::Claimed => (open[left], left) = (nth, left + 1),
                }
            }
            open.truncate(left);
            if claims.is_empty() && !open.is_empty() {
                std::thread::yield_now();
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

fn zeros(len: usize) -> Vec<AtomicU32> {
    std::iter::repeat_with(AtomicU32::default).take(len).collect()
}
