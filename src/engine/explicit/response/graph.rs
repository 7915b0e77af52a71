//! The graph of states as the search of labels sees it: each step says which of the tracked
//! processes progress in it, and how the symmetry renames them.

use crate::base::bounds::FairnessBound;
use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::product::waits::Waits;
use crate::engine::explicit::store::space::Space;
use crate::engine::explicit::store::states::{Link, Mask};
use crate::machine::problem::Problem;

/// A bit for each tracked process, in the order of [`Waits::tracked`].
pub type Tracked = u32;
pub const MOST_TRACKED: usize = 16;

pub struct WaitGraph {
    pub space: Space,
    pub waits: Waits,
    /// A search gives up once it has continued more paths than this for each state.
    pub most_paths_per_state: Option<usize>,
    /// Who progresses by each kind of link so far, and who by the traits of a state.
    credited: Vec<Tracked>,
    excused: Vec<Tracked>,
}

impl WaitGraph {
    /// Of `b` it matters only whether there is one.
    pub fn new(problem: &Problem, b: Option<FairnessBound>, budget: &Budget) -> Result<Self, Stop> {
        let waits = Waits::new(problem, b);
        if waits.len() > MOST_TRACKED {
            return Err(Stop::GaveUp(format!(
                "the search for a longest path is limited to the waits of {MOST_TRACKED} processes"
            )));
        }
        let space = Space::new(problem, budget)?;
        Ok(Self {
            space,
            waits,
            most_paths_per_state: None,
            credited: Vec::new(),
            excused: Vec::new(),
        })
    }

    /// Works out the steps from a state, unless that has been done.
    pub fn expand(&mut self, state: u32) {
        self.space.expand(state);
        let tracked = |progress: Mask| -> Tracked {
            let bits =
                self.waits.tracked.iter().map(|process| (progress >> process & 1) as Tracked);
            bits.enumerate().map(|(nth, bit)| bit << nth).sum()
        };
        let kinds = &self.space.kinds()[self.credited.len()..];
        self.credited.extend(kinds.iter().map(|kind| tracked(kind.credits)));
        let traits = &self.space.all_traits()[self.excused.len()..];
        self.excused.extend(traits.iter().map(|traits| tracked(traits.excused)));
    }

    /// The step along a link from an expanded state.
    #[inline]
    pub fn step(&self, from: u32, link: Link) -> Step<'_> {
        let space = &self.space;
        let progress = self.credited[link.kind as usize] | self.excused[space.traits_id(from)];
        Step {
            graph: self,
            link,
            idle: !progress & ((1 << self.waits.len()) - 1),
            ticks: space.kind(link).ticks,
            renames: !self.waits.members.is_empty()
                && (space.twins(link.to) != 0 || !space.order(link).is_sorted()),
        }
    }

    /// The steps of a path.
    pub fn steps<'a>(&'a self, start: u32, links: &'a [Link]) -> impl Iterator<Item = Step<'a>> {
        links.iter().scan(start, |at, &link| Some(self.step(std::mem::replace(at, link.to), link)))
    }
}

pub struct Step<'a> {
    graph: &'a WaitGraph,
    pub link: Link,
    /// Those who do not progress.
    pub idle: Tracked,
    pub ticks: bool,
    /// Whether [`Step::rename`] may change anything.
    pub renames: bool,
}

impl Step<'_> {
    #[inline]
    pub fn is_idle(&self, nth: usize) -> bool {
        self.idle & (1 << nth) != 0
    }

    /// Moves a value for each tracked process to that process's place in the next state. Processes
    /// that this state does not tell apart are sorted by their values; `swapped` hears of each
    /// member of the group that changes places with the one before it.
    pub fn rename<T: Copy + Ord, const N: usize>(
        &self,
        values: &mut [T; N],
        swapped: impl FnMut(usize),
    ) {
        let WaitGraph { space, waits, .. } = self.graph;
        waits.rename(&{ *values }, values, (space, self.link), swapped);
    }
}
