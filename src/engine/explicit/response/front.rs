//! A label-correcting search with a Pareto front for each state: of the paths to a state, only those
//! whose label no other dominates are continued.

use super::graph::{Step, WaitGraph};
use crate::base::budget::{Stop, Work};
use crate::engine::Query;
use crate::engine::explicit::store::states::Link;
use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

pub const NOWHERE: u32 = u32::MAX;
const WORK_PER_LINK: Work = 60;
const WORK_PER_OFFER: Work = 20;
/// A comparison with a rival takes a unit of work for this many bytes of it.
const BYTES_PER_WORK: Work = 12;
const WORK_PER_CHECK: Work = 100_000;
/// This many paths are cheap, however few the states.
const SPARE_PATHS: usize = 2000;
/// The search may take one part in this many of the memory.
const SHARE_OF_MEMORY: u64 = 4;

/// What a search remembers of a path, and how it compares two paths to one state.
pub trait Labelling {
    type Label: Copy;

    /// The label after one more step; `None` if that step breaks the fairness bound.
    fn after(&self, label: &Self::Label, step: &Step) -> Option<Self::Label>;

    /// Whether whatever can follow `other` can follow `one` too, and gives no shorter a wait.
    fn dominates(&self, one: &Self::Label, other: &Self::Label) -> bool;
}

/// A path, as its label, its last link, and the position in the log of the path that it continues.
#[derive(Clone, Copy)]
pub struct Path<L> {
    pub label: L,
    pub parent: u32,
    pub link: Link,
}

impl<L> Path<L> {
    /// A path without a step. `origin` is its position in the log of an earlier search, if any.
    pub fn at(state: u32, label: L, origin: u32) -> Self {
        Self { label, parent: origin, link: Link { to: state, kind: NOWHERE } }
    }

    pub fn is_empty(&self) -> bool {
        self.link.kind == NOWHERE
    }

    pub fn state(&self) -> u32 {
        self.link.to
    }
}

/// The prefixes of a logged path, from the empty one to the path itself.
pub fn prefixes<L>(log: &[Path<L>], at: usize) -> Vec<&Path<L>> {
    let shorter = |path: &&Path<L>| (!path.is_empty()).then(|| &log[path.parent as usize]);
    let mut paths = Vec::from_iter(std::iter::successors(Some(&log[at]), shorter));
    paths.reverse();
    paths
}

/// The undominated paths to one state.
struct Rivals<L> {
    paths: Vec<Path<L>>,
    /// How many of the first ones have been continued.
    done: usize,
}

impl<L> Default for Rivals<L> {
    fn default() -> Self {
        Self { paths: Vec::new(), done: 0 }
    }
}

pub struct Front<'a, R: Labelling> {
    labelling: &'a R,
    rivals: Vec<Rivals<R::Label>>,
    /// The states that have paths to continue.
    pub queue: VecDeque<u32>,
    /// Every path that has been continued.
    pub log: Vec<Path<R::Label>>,
    stored: usize,
    /// The work that the budget has not heard of yet.
    work: Work,
}

impl<'a, R: Labelling> Front<'a, R> {
    pub fn new(labelling: &'a R) -> Self {
        let (rivals, log) = (Vec::new(), Vec::new());
        Self { labelling, rivals, queue: VecDeque::new(), log, stored: 0, work: 0 }
    }

    /// Keeps a path unless it is dominated. Tells whether its state has to be queued: the path is
    /// kept, and no other there is yet to be continued.
    pub fn offer(&mut self, path: Path<R::Label>) -> bool {
        let (state, labelling) = (path.state() as usize, self.labelling);
        if self.rivals.len() <= state {
            self.rivals.resize_with(state + 1, Rivals::default);
        }
        let Rivals { paths, done } = &mut self.rivals[state];
        let size = size_of::<Path<R::Label>>() as Work;
        self.work += WORK_PER_OFFER + size + size / BYTES_PER_WORK * paths.len() as Work;
        if paths.iter().rev().any(|other| labelling.dominates(&other.label, &path.label)) {
            return false;
        }
        let (was_done, before, mut at) = (*done, paths.len(), 0);
        paths.retain(|other| {
            let stays = !labelling.dominates(&path.label, &other.label);
            *done -= usize::from(!stays && at < was_done);
            at += 1;
            stays
        });
        paths.push(path);
        self.stored = self.stored + paths.len() - before;
        was_done == before
    }

    /// Frees the paths to a state to which no more will come.
    pub fn forget(&mut self, state: u32) {
        if let Some(rivals) = self.rivals.get_mut(state as usize) {
            self.stored -= std::mem::take(rivals).paths.len();
        }
    }

    /// Logs the new paths to an expanded state, and continues them along each link. `admits` says
    /// of each next state whether to go there, and if so whether to queue it.
    pub fn serve(&mut self, graph: &WaitGraph, state: u32, admits: impl Fn(u32) -> Option<bool>) {
        let Some(rivals) = self.rivals.get_mut(state as usize) else { return };
        let first = self.log.len();
        self.log.extend_from_slice(&rivals.paths[rivals.done..]);
        rivals.done = rivals.paths.len();
        for link in graph.space.links_from(state) {
            self.work += WORK_PER_LINK;
            let Some(is_due) = admits(link.to) else { continue };
            let step = graph.step(state, link);
            for parent in first..self.log.len() {
                if let Some(label) = self.labelling.after(&self.log[parent].label, &step)
                    && self.offer(Path { label, parent: parent as u32, link })
                    && is_due
                {
                    self.queue.push_back(link.to);
                }
            }
        }
    }

    /// Counts this much work besides the search's own, and now and then tells the budget.
    pub fn spend(&mut self, work: Work, graph: &WaitGraph, query: &Query) -> Result<(), Stop> {
        self.work += work;
        if self.work < WORK_PER_CHECK {
            return Ok(());
        }
        let room = |most: usize| most * graph.space.len() + SPARE_PATHS;
        if graph.most_paths_per_state.is_some_and(|most| self.log.len() > room(most)) {
            return Err(Stop::GaveUp("too many paths are undominated".to_owned()));
        }
        query.progress.states.store(self.log.len(), Relaxed);
        query.budget.spend(std::mem::take(&mut self.work))?;
        let paths = (self.log.len() + 2 * self.stored) * size_of::<Path<R::Label>>();
        let bytes = graph.space.bytes() + size_of_val(&self.rivals[..]) + paths;
        query.budget.reserve(SHARE_OF_MEMORY * bytes as u64)
    }

    /// The log, once the search is over.
    pub fn finish(self, query: &Query) -> Result<Vec<Path<R::Label>>, Stop> {
        query.budget.spend(self.work).map(|()| self.log)
    }
}
