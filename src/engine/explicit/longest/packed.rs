//! The waits of all parties in one word, a byte for each, so that they are compared and moved on at once.

use crate::engine::explicit::space::{Link, Space};
use crate::engine::explicit::waits::Waits;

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
    /// For each kind of link so far, the lanes of the parties that go on waiting.
    waiting: Vec<PackedWaits>,
    /// For each row of the machine's delays, or once, the longest waits that can still end in time.
    limits: Vec<PackedWaits>,
}

impl WaitTables {
    /// `None` if the waits do not fit.
    pub fn new(space: &Space, waits: Waits) -> Option<Self> {
        let b = u8::try_from(waits.b.map_or(1, |b| b.0)).ok().filter(|&b| b < i8::MAX as u8)?;
        let used =
            (waits.len() <= LANES).then(|| (0..waits.len()).map(|lane| 1 << (8 * lane)).sum())?;
        let limit = |steps: &Vec<u32>| -> PackedWaits {
            let left = waits.tracked.iter().map(|&party| u32::from(b).saturating_sub(steps[party]));
            left.enumerate().map(|(lane, left)| PackedWaits::from(left) << (8 * lane)).sum()
        };
        let limits = match &space.machine().delays {
            Some(delays) if waits.b.is_some() => delays.steps.iter().map(limit).collect(),
            _ => vec![used * PackedWaits::from(b)],
        };
        Some(Self { waits, used, waiting: Vec::new(), limits })
    }

    /// Expands a state, and gets ready for its links.
    pub fn expand(&mut self, space: &mut Space, state: u32) -> std::ops::Range<usize> {
        let links = space.expand(state);
        for kind in self.waiting.len()..space.kinds() {
            let progress = space.kind(kind as u32).progress;
            let idle = self.waits.tracked.iter().enumerate().filter(|x| progress >> x.1 & 1 == 0);
            self.waiting.push(idle.map(|(lane, _)| 0xff << (8 * lane)).sum());
        }
        links
    }

    /// Whether the lanes say who has progressed in this round, and not how long each has waited.
    pub fn counts_rounds(&self) -> bool {
        self.waits.b.is_none() && self.used != 0
    }

    /// The waits after a link into a state that is expanded, and whether the clock ticks; `None` if
    /// they break the bound.
    #[inline]
    pub fn advance(
        &self,
        space: &Space,
        waits: PackedWaits,
        link: Link,
    ) -> Option<(PackedWaits, bool)> {
        let waiting = self.waiting[link.kind as usize];
        let (mut next, tick) = match waits | self.used & !waiting {
            _ if !self.counts_rounds() => ((waits + self.used) & waiting, true),
            done if done == self.used => (0, true),
            done => (done, false),
        };
        if !self.waits.members.is_empty() {
            let (before, mut after) = (next.to_le_bytes(), next.to_le_bytes());
            self.waits.rename(&before, &mut after, (space, link), |_| {});
            next = PackedWaits::from_le_bytes(after);
        }
        let row = if self.limits.len() > 1 { space.traits(link.to).delay_row } else { 0 };
        are_at_most(next, self.limits[usize::from(row)]).then_some((next, tick))
    }

    /// Grows fastest with the longest wait.
    pub fn urgency(waits: PackedWaits) -> u64 {
        waits.to_le_bytes().iter().map(|&waited| u64::from(waited).pow(4)).sum()
    }
}
