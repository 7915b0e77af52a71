//! The waits of all constraints in one word, a byte for each, so that they are compared and moved on at once.

use crate::engine::explicit::product::waits::Waits;
use crate::engine::explicit::store::space::Space;
use crate::engine::explicit::store::states::{Link, Mask, StateGraph};

pub type PackedWaits = u128;

const LANES: usize = size_of::<PackedWaits>();
const ONES: PackedWaits = PackedWaits::MAX / 255;
/// The top bit of each byte stays clear, and shows a borrow or a carry.
const TOPS: PackedWaits = ONES << 7;

pub fn are_at_most(x: PackedWaits, y: PackedWaits) -> bool {
    ((y | TOPS) - x) & TOPS == TOPS
}

pub struct WaitTables {
    pub waits: Waits,
    /// A 1 in each lane that is in use.
    used: PackedWaits,
    /// For each kind of link so far and for each state's traits, the lanes of those whom it leaves waiting.
    uncredited: Vec<PackedWaits>,
    unexcused: Vec<PackedWaits>,
    /// b in each lane.
    limit: PackedWaits,
}

impl WaitTables {
    /// `None` if the waits do not fit.
    pub fn new(waits: Waits) -> Option<Self> {
        let b = u8::try_from(waits.b.map_or(1, |b| b.0)).ok().filter(|&b| b < i8::MAX as u8)?;
        let used =
            (waits.len() <= LANES).then(|| (0..waits.len()).map(|lane| 1 << (8 * lane)).sum())?;
        let limit = used * PackedWaits::from(b);
        Some(Self { waits, used, uncredited: Vec::new(), unexcused: Vec::new(), limit })
    }

    /// Expands a state, and gets ready for its links.
    #[inline]
    pub fn expand(&mut self, space: &mut Space, state: u32) -> std::ops::Range<usize> {
        let links = space.expand(state);
        if self.uncredited.len() + self.unexcused.len()
            < space.kinds().len() + space.all_traits().len()
        {
            self.catch_up(space);
        }
        links
    }

    fn catch_up(&mut self, space: &StateGraph) {
        let others = |progress: Mask| -> PackedWaits {
            let idle = self.waits.tracked.iter().enumerate().filter(|x| progress >> x.1 & 1 == 0);
            idle.map(|(lane, _)| 0xff << (8 * lane)).sum()
        };
        let kinds = &space.kinds()[self.uncredited.len()..];
        self.uncredited.extend(kinds.iter().map(|kind| others(kind.credits)));
        let traits = &space.all_traits()[self.unexcused.len()..];
        self.unexcused.extend(traits.iter().map(|traits| others(traits.excused)));
    }

    /// Whether the lanes say who has progressed in this round, and not how long each has waited.
    pub fn counts_rounds(&self) -> bool {
        self.waits.b.is_none()
    }

    /// What a link does to the waits. It must lead to a state that is expanded.
    #[inline]
    pub fn step<'a>(&'a self, space: &'a StateGraph, from: u32, link: Link) -> WaitStep<'a> {
        let waiting = self.uncredited[link.kind as usize] & self.unexcused[space.traits_id(from)];
        let renames = !self.waits.members.is_empty()
            && (space.twins(link.to) != 0 || !space.order(link).is_sorted());
        WaitStep { tables: self, space, link, waiting, renames }
    }

    /// Grows fastest with the longest wait.
    pub fn urgency(waits: PackedWaits) -> u64 {
        waits.to_le_bytes().iter().map(|&waited| u64::from(waited).pow(4)).sum()
    }
}

pub struct WaitStep<'a> {
    tables: &'a WaitTables,
    space: &'a StateGraph,
    link: Link,
    waiting: PackedWaits,
    renames: bool,
}

impl WaitStep<'_> {
    /// The waits afterwards, and whether a round ends; `None` if they break the bound.
    #[inline]
    pub fn take(&self, waits: PackedWaits) -> Option<(PackedWaits, bool)> {
        let used = self.tables.used;
        let (mut next, ends_round) = match waits | used & !self.waiting {
            _ if !self.tables.counts_rounds() => ((waits + used) & self.waiting, false),
            done if done == used => (0, true),
            done => (done, false),
        };
        if self.renames {
            let (before, mut after) = (next.to_le_bytes(), next.to_le_bytes());
            self.tables.waits.rename(&before, &mut after, (self.space, self.link), |_| {});
            next = PackedWaits::from_le_bytes(after);
        }
        are_at_most(next, self.tables.limit).then_some((next, ends_round))
    }
}
