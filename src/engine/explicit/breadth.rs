//! Breadth-first search of a machine's states, on every idle core.
//!
//! The store numbers the states as they come, so it is the queue too. The threads take chunks of one
//! level from it, and none begins the next level before that one is done. So the states are numbered
//! by their distance from the initial ones, however many threads there were.

use super::chunk::Chunk;
use super::expand::Expander;
use super::store::{MOST_STATES, Store};
use crate::base::budget::{Budget, Stop, Work};
use crate::base::cores::side_by_side;
use crate::machine::Machine;
use crate::machine::starts::Starts;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

/// The work of a batch for one thread; and for each of several, where it must outweigh their start.
const BATCH: Work = 250_000;
const SHARED_BATCH: Work = 4_000_000;
/// The work that a thread takes at once.
const CHUNK: Work = 16_000;
/// The chunks of a level that are worth a further thread.
const CHUNKS_PER_THREAD: usize = 4;
const WORK_PER_START: Work = 10;

pub struct BreadthFirst {
    /// The first is this thread's own.
    expanders: Vec<Expander>,
    /// `None` once all initial states are stored.
    starts: Option<Starts>,
    /// For each distance so far, the first state beyond it.
    levels: Vec<u32>,
    /// The states before this one are expanded.
    next: u32,
    chunk: u32,
}

/// What the threads of a batch share.
struct Queue<'a> {
    search: &'a mut BreadthFirst,
    /// The chunks that are being expanded, and the successors that they are about to store.
    busy: usize,
    promised: usize,
    work: Work,
    states: Work,
    quota: Work,
}

/// Hears of each chunk once its successors are stored, and tells whether the batch should end.
pub trait Visitor: Fn(&Chunk) -> bool + Sync {}

impl<T: Fn(&Chunk) -> bool + Sync> Visitor for T {}

/// A thread that panics takes the others with it, so what it left behind does not matter.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl BreadthFirst {
    pub fn new(machine: &Machine, expander: Expander) -> Self {
        let starts = Some(Starts::new(&machine.slots));
        Self { expanders: vec![expander], starts, levels: Vec::new(), next: 0, chunk: 1 }
    }

    pub fn is_complete(&self, store: &Store) -> bool {
        self.starts.is_none() && self.next as usize == store.len()
    }

    pub fn levels(&self) -> &[u32] {
        &self.levels
    }

    pub fn expander(&mut self) -> &mut Expander {
        &mut self.expanders[0]
    }

    /// Does one batch, and tells the work that the caller has to spend for it. Besides the idle cores it
    /// may use those that are `lent` to it.
    pub fn advance(
        &mut self,
        store: &mut Store,
        (budget, lent): (&Budget, usize),
        visit: &dyn Visitor,
    ) -> Result<Work, Stop> {
        if store.len() > MOST_STATES {
            return Err(Stop::Memory);
        } else if self.starts.is_some() {
            return Ok(self.read_starts(store));
        }
        let chunks = (store.len() - self.next as usize) / self.chunk as usize;
        let wanted = (chunks / CHUNKS_PER_THREAD).saturating_sub(1);
        let cores = budget.idle_cores(wanted.saturating_sub(lent));
        let threads = 1 + wanted.min(lent) + cores.count();
        let mut expanders = std::mem::take(&mut self.expanders);
        while expanders.len() < threads {
            expanders.push(expanders[0].clone());
        }
        store.reserve(store.len(), threads);
        let quota = if threads == 1 { BATCH } else { SHARED_BATCH * threads as Work };
        let queue = Queue { search: self, busy: 0, promised: 0, work: 0, states: 0, quota };
        let (queue, store) = (Mutex::new(queue), RwLock::new(store));
        side_by_side(expanders[..threads].iter_mut(), |x| serve(&queue, &store, threads, x, visit));
        let Queue { work, states, .. } = *lock(&queue);
        self.chunk = (CHUNK * states / work.max(1)).max(1) as u32;
        self.expanders = expanders;
        Ok(work)
    }

    fn read_starts(&mut self, store: &mut Store) -> Work {
        let (expander, mut words, mut work) = (&mut self.expanders[0], Vec::new(), 0);
        let Some(starts) = &mut self.starts else { return 0 };
        let (packing, mut is_over) = (expander.packing.clone(), false);
        let mut packed = packing.packed(starts.state());
        while work < BATCH && !is_over {
            is_over = starts
                .advance_telling(|x, value| packing.field(x).set(&mut packed, value))
                .is_none();
            if !is_over {
                work += WORK_PER_START + expander.append(&packed, &mut words);
            }
        }
        self.starts.take_if(|_| is_over);
        store.reserve(store.len() + words.len() / expander.packing.width(), 1);
        store.add_all(&words, &mut expander.chunk.targets, true);
        self.levels.extend(self.starts.is_none().then_some(store.len() as u32));
        work
    }

    /// The states of a shortest path to one that has been expanded. No state knows its parent, which
    /// saves memory; the level before is searched for it.
    pub fn path_to(&mut self, store: &Store, id: u32, budget: &Budget) -> Result<Vec<u32>, Stop> {
        let (mut path, expander) = (vec![id], &mut self.expanders[0]);
        for level in (0..self.levels.partition_point(|&end| end <= id)).rev() {
            let (wanted, end) = (store.get(path[path.len() - 1]), self.levels[level]);
            let mut first = level.checked_sub(1).map_or(0, |before| self.levels[before]);
            path.push(loop {
                if first >= end {
                    return Err(Stop::Bug("a state has no predecessor".to_owned()));
                }
                budget.spend(expander.expand(store, first..end.min(first + self.chunk)))?;
                let Chunk { found, ends, .. } = &expander.chunk;
                let mut found = found.words.chunks_exact(wanted.len());
                if let Some(at) = found.position(|words| words == wanted) {
                    break first + ends.partition_point(|&end| end as usize <= at) as u32;
                }
                first += self.chunk;
            });
        }
        path.reverse();
        Ok(path)
    }
}

impl Queue<'_> {
    /// The next chunk, which is empty while other threads finish the level; `None` ends the batch.
    fn take(&mut self, stored: impl Fn() -> usize) -> Option<Range<u32>> {
        let search = &mut *self.search;
        let mut end = *search.levels.last().filter(|_| self.work < self.quota)?;
        if search.next == end && self.busy == 0 {
            end = Some(stored() as u32).filter(|&stored| stored > end)?;
            search.levels.push(end);
        }
        let ids = search.next..end.min(search.next + search.chunk);
        search.next = ids.end;
        self.busy += usize::from(!ids.is_empty());
        Some(ids)
    }
}

/// Ends the batch if its thread panics, so that no other waits for that one's chunk.
struct Watch<'a, 'b>(&'a Mutex<Queue<'b>>);

impl Drop for Watch<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).quota = 0;
        }
    }
}

fn serve(
    queue: &Mutex<Queue>,
    store: &RwLock<&mut Store>,
    threads: usize,
    expander: &mut Expander,
    visit: &dyn Visitor,
) {
    let (read, _watch) = (|| store.read().unwrap_or_else(PoisonError::into_inner), Watch(queue));
    loop {
        // With no chunk under way, nobody holds the store.
        let Some(ids) = lock(queue).take(|| read().len()) else { return };
        if ids.is_empty() {
            std::thread::yield_now();
            continue;
        }
        let mut shared = read();
        let (work, successors) =
            (expander.expand(&shared, ids.clone()), expander.chunk.found.labels.len());
        let needed = {
            let mut queue = lock(queue);
            queue.promised += successors;
            shared.len() + queue.promised
        };
        if needed > shared.capacity() {
            drop(shared);
            store.write().unwrap_or_else(PoisonError::into_inner).squeeze_in(needed);
            shared = read();
        }
        expander.chunk.store(&shared, threads == 1);
        // The threads can share the work of enlarging the table only between batches.
        let is_tight = shared.len() > shared.table_capacity();
        drop(shared);
        let is_over = visit(&expander.chunk) || is_tight;
        let mut queue = lock(queue);
        (queue.busy, queue.promised) = (queue.busy - 1, queue.promised - successors);
        (queue.work, queue.states) = (queue.work + work, queue.states + ids.len() as Work);
        queue.quota = if is_over { 0 } else { queue.quota };
    }
}
