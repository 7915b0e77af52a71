//! How threads share a part of a breadth-first search: as a pipeline of two stages.
//!
//! All threads expand chunks of states, and half of them store the successors, which is the smaller part
//! of the work. So the table's cache lines pass between fewer cores, and with two they stay with one.
//!
//! The chunks are stored in their order, and none of one level while one of the level before is being
//! stored. So the states are numbered by their distance from the initial ones, however many threads
//! there are.

use super::chunk::Chunk;
use super::expand::Expander;
use super::table::Store;
use crate::base::budget::Work;
use crate::base::cores::side_by_side;
use crate::base::locks::{lock_soon, spin_for};
use std::ops::Range;
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

/// The work that a thread takes at once.
const CHUNK: Work = 32_000;
/// How many chunks may be under way for each thread.
const BACKLOG: usize = 8;

/// Hears of each chunk once its successors are stored, and tells whether the batch should end.
pub trait Visitor: Fn(&Chunk) -> bool + Sync {}

impl<T: Fn(&Chunk) -> bool + Sync> Visitor for T {}

/// Where a search stands between its batches.
pub struct Frontier {
    /// For each distance so far, the first state beyond it.
    pub levels: Vec<u32>,
    /// The states before this one are expanded.
    pub next: u32,
    /// The number of states in a chunk.
    pub stride: u32,
    spare: Vec<Chunk>,
}

/// What the threads of a batch share.
struct Queue<'a> {
    frontier: &'a mut Frontier,
    /// The states before this one are whole in the store.
    readable: u32,
    /// The first state whose successors no thread has begun to store.
    unstored: u32,
    expanded: Vec<Chunk>,
    /// The chunks that have been taken and are not yet stored, and the most that there may be.
    under_way: usize,
    backlog: usize,
    /// The chunks that are being stored, and their successors.
    storing: usize,
    promised: usize,
    /// What has been expanded.
    work: Work,
    states: Work,
    quota: Work,
    has_panicked: bool,
}

enum Job {
    Expand(Range<u32>, Chunk),
    /// With the most states that it and the others being stored can add.
    Store(Chunk, usize),
    Wait,
}

impl Frontier {
    pub fn new() -> Self {
        Self { levels: Vec::new(), next: 0, stride: 1, spare: Vec::new() }
    }

    /// Goes on for about `quota` with a thread for each expander, and tells the work.
    pub fn advance(
        &mut self,
        store: &mut Store,
        expanders: &mut [Expander],
        quota: Work,
        visit: &dyn Visitor,
    ) -> Work {
        let (unstored, storers) = (self.next, (expanders.len() / 2).max(1));
        let queue = Mutex::new(Queue {
            frontier: self,
            readable: store.len() as u32,
            unstored,
            expanded: Vec::new(),
            under_way: 0,
            backlog: BACKLOG * expanders.len(),
            storing: 0,
            promised: 0,
            work: 0,
            states: 0,
            quota,
            has_panicked: false,
        });
        let batch = Batch { queue, store: RwLock::new(store), storers, visit };
        side_by_side(expanders.iter_mut().enumerate(), |(nth, x)| batch.serve(x, nth < storers));
        lock_soon(&batch.queue).work
    }
}

impl Queue<'_> {
    /// `None` ends the batch.
    fn take(&mut self, may_store: bool) -> Option<Job> {
        let Frontier { levels, next, stride, spare } = &mut *self.frontier;
        let mut end = *levels.last().filter(|_| !self.has_panicked)?;
        if self.unstored == end && self.storing == 0 && self.readable > end {
            end = self.readable;
            levels.push(end);
        }
        if may_store
            && self.unstored < end
            && let Some(at) = self.expanded.iter().position(|chunk| chunk.first == self.unstored)
        {
            let chunk = self.expanded.swap_remove(at);
            (self.unstored, self.storing) = (chunk.ids().end, self.storing + 1);
            self.promised += chunk.found.labels.len();
            return Some(Job::Store(chunk, self.promised));
        }
        // A chunk stays within a level. Past the end of this one, all readable states are in the next.
        let last = if *next < end { end.min(*next + *stride) } else { *next + *stride };
        if last > self.readable || self.work >= self.quota || self.under_way == self.backlog {
            return (self.under_way > 0).then_some(Job::Wait);
        }
        self.under_way += 1;
        Some(Job::Expand(std::mem::replace(next, last)..last, spare.pop().unwrap_or_default()))
    }

    fn put(&mut self, chunk: Chunk, work: Work) {
        (self.work, self.states) = (self.work + work, self.states + chunk.marks.len() as Work);
        self.frontier.stride = (CHUNK * self.states / self.work.max(1)).max(1) as u32;
        self.expanded.push(chunk);
    }
}

struct Batch<'a> {
    queue: Mutex<Queue<'a>>,
    store: RwLock<&'a mut Store>,
    storers: usize,
    visit: &'a dyn Visitor,
}

/// Ends the batch if its thread panics, so that no other waits for that one's chunk.
struct Watch<'a, 'b>(&'a Mutex<Queue<'b>>);

impl Drop for Watch<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock_soon(self.0).has_panicked = true;
        }
    }
}

impl<'a> Batch<'a> {
    fn read(&self) -> RwLockReadGuard<'_, &'a mut Store> {
        spin_for(|| self.store.try_read())
    }

    fn serve(&self, expander: &mut Expander, may_store: bool) {
        let _watch = Watch(&self.queue);
        loop {
            let Some(job) = lock_soon(&self.queue).take(may_store) else { return };
            match job {
                Job::Expand(ids, spare) => {
                    expander.fetch(&self.read(), ids);
                    let work = expander.expand();
                    lock_soon(&self.queue).put(std::mem::replace(&mut expander.chunk, spare), work);
                }
                Job::Store(chunk, promised) => self.store(chunk, promised),
                Job::Wait => std::thread::yield_now(),
            }
        }
    }

    fn store(&self, mut chunk: Chunk, promised: usize) {
        let mut store = self.read();
        let needed = store.len() + promised;
        if needed > store.capacity() {
            drop(store);
            self.store.write().unwrap_or_else(PoisonError::into_inner).squeeze_in(needed);
            store = self.read();
        }
        chunk.store(&store, self.storers == 1);
        // The threads can share the work of enlarging the table only between batches.
        let is_tight = store.len() > store.table_capacity();
        drop(store);
        let is_over = (self.visit)(&chunk) || is_tight;
        let mut queue = lock_soon(&self.queue);
        (queue.under_way, queue.storing) = (queue.under_way - 1, queue.storing - 1);
        queue.promised -= chunk.found.labels.len();
        queue.frontier.spare.push(chunk);
        queue.quota = if is_over { 0 } else { queue.quota };
        if queue.storing == 0 {
            queue.readable = self.read().len() as u32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::engine::explicit::store::rules::Interest;
    use crate::engine::tests::problem;
    use crate::machine::problem::Measure;
    use crate::machine::starts::Starts;
    use itertools::Itertools;

    /// The states of each level.
    fn levels(text: &str, n: usize, threads: usize) -> Vec<Vec<Vec<u64>>> {
        let problem = problem(text, n, Measure::Ticks);
        let interest = Interest { conditions: &[], fairness: true };
        let expander = Expander::new(&problem, interest, &Budget::ample()).unwrap();
        let (mut store, mut frontier) = (Store::new(expander.packing.bits), Frontier::new());
        store.add(&expander.packing.packed(Starts::new(&problem.machine.slots).advance().unwrap()));
        frontier.levels.push(1);
        let (mut expanders, visited) = (vec![expander; threads], Mutex::new(Vec::new()));
        let visit = |chunk: &Chunk| {
            lock_soon(&visited).push(chunk.clone());
            false
        };
        while (frontier.next as usize) < store.len() {
            store.reserve(store.len(), threads);
            frontier.advance(&mut store, &mut expanders, 20 * CHUNK, &visit);
        }
        let visited = visited.into_inner().unwrap();
        assert!(visited.iter().flat_map(Chunk::ids).sorted().eq(0..store.len() as u32));
        for chunk in visited {
            assert!(chunk.targets.iter().flat_map(|&id| store.get(id)).eq(chunk.found.words));
        }
        let level =
            |(first, end): (u32, u32)| (first..end).map(|id| store.get(id)).sorted().collect();
        [0].into_iter().chain(frontier.levels).tuple_windows().map(level).collect()
    }

    #[test]
    fn any_number_of_threads_finds_the_same_levels() {
        let lock = include_str!("../../../../specs/knuth_lock.pmc");
        // The first has states of two words.
        let wide = lock.replace("var turn", "var unused[1..6]: 0..255 = 0\nvar turn");
        for (text, n) in [(&wide[..], 3), (lock, 4)] {
            let [one, others @ ..] = [1, 2, 4].map(|threads| levels(text, n, threads));
            assert!(others.iter().all(|other| *other == one), "n = {n}");
        }
    }
}
