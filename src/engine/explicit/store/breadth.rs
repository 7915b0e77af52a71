//! Breadth-first search of a machine's states, on every idle core.
//!
//! The store numbers the states as they come, so it is the queue too.

use super::batch::{Frontier, Visitor};
use super::chunk::Chunk;
use super::expand::Expander;
use super::table::{MOST_STATES, Store};
use crate::base::budget::{Budget, Stop, Work};
use crate::machine::Machine;
use crate::machine::starts::Starts;
use std::iter::zip;

/// The work of a batch for one thread; and for each of several, where it must outweigh their start.
const BATCH: Work = 250_000;
const SHARED_BATCH: Work = 4_000_000;
/// The chunks of a level that are worth a further thread.
const CHUNKS_PER_THREAD: usize = 2;
const WORK_PER_START: Work = 10;
const STARTS_AT_ONCE: usize = 256;

pub struct BreadthFirst {
    /// The first is this thread's own.
    expanders: Vec<Expander>,
    /// `None` once all initial states are stored.
    starts: Option<Starts>,
    /// The bits to flip in each of those, for each value of the slots that it leaves out.
    flips: Vec<u64>,
    frontier: Frontier,
}

impl BreadthFirst {
    pub fn new(machine: &Machine, expander: Expander) -> Self {
        let (mut starts, packing) = (Starts::new(&machine.slots), &expander.packing);
        let (mut others, mut flips) = (starts.split_off(STARTS_AT_ONCE), Vec::new());
        let first = packing.packed(others.state());
        while let Some(state) = others.advance() {
            flips.extend(zip(packing.packed(state), &first).map(|(x, y)| x ^ y));
        }
        Self { expanders: vec![expander], starts: Some(starts), flips, frontier: Frontier::new() }
    }

    pub fn is_complete(&self, store: &Store) -> bool {
        self.starts.is_none() && self.frontier.next as usize == store.len()
    }

    pub fn levels(&self) -> &[u32] {
        &self.frontier.levels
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
        let chunks = (store.len() - self.frontier.next as usize) / self.frontier.stride as usize;
        let wanted = (chunks / CHUNKS_PER_THREAD).saturating_sub(1);
        let cores = budget.idle_cores(wanted.saturating_sub(lent));
        let threads = 1 + wanted.min(lent) + cores.count();
        while self.expanders.len() < threads {
            self.expanders.push(self.expanders[0].clone());
        }
        store.reserve(store.len(), threads);
        let quota = if threads == 1 { BATCH } else { SHARED_BATCH * threads as Work };
        Ok(self.frontier.advance(store, &mut self.expanders[..threads], quota, visit))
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
                let first = words.len();
                words.extend(zip(&self.flips, packed.iter().cycle()).map(|(x, y)| x ^ y));
                work += expander.rename(&mut words[first..])
                    + WORK_PER_START * (self.flips.len() / packed.len()) as Work;
            }
        }
        self.starts.take_if(|_| is_over);
        store.reserve(store.len() + words.len() / expander.packing.width(), 1);
        store.add_all(&words, &mut expander.chunk.targets, true);
        self.frontier.levels.extend(self.starts.is_none().then_some(store.len() as u32));
        work
    }

    /// The states of a shortest path to one that has been expanded. No state knows its parent, which
    /// saves memory; the level before is searched for it.
    pub fn path_to(&mut self, store: &Store, id: u32, budget: &Budget) -> Result<Vec<u32>, Stop> {
        let (mut path, expander) = (vec![id], &mut self.expanders[0]);
        let Frontier { levels, stride, .. } = &self.frontier;
        for level in (0..levels.partition_point(|&end| end <= id)).rev() {
            let (wanted, end) = (store.get(path[path.len() - 1]), levels[level]);
            let mut first = level.checked_sub(1).map_or(0, |before| levels[before]);
            path.push(loop {
                if first >= end {
                    return Err(Stop::Bug("a state has no predecessor".to_owned()));
                }
                expander.fetch(store, first..end.min(first + stride));
                budget.spend(expander.expand())?;
                let Chunk { found, ends, .. } = &expander.chunk;
                let mut found = found.words.chunks_exact(wanted.len());
                if let Some(at) = found.position(|words| words == wanted) {
                    break first + ends.partition_point(|&end| end as usize <= at) as u32;
                }
                first += stride;
            });
        }
        path.reverse();
        Ok(path)
    }
}
