//! The labels under a bound b. Before the trigger, a label is the wait of each tracked process. After
//! it, a label is a *zone*: it stands for one path with its [stalls](super::stalls) at any length.
//!
//! These are the zones of timed automata. Waits are only bounded from above, and only a long time is
//! of interest, so a zone needs just three kinds of bound (as under the LU-extrapolation of Behrmann,
//! Bouyer, Larsen and Pelánek): on the time, on each wait, and on the time of each last progress.
//! The path can end at each time t up to `elapsed`, in steps of the stride, with waits of at most
//! max(`least_waits`, t − `last_progress`). No timing of that path does better.

use super::front::Labelling;
use super::graph::Step;
use super::labels::Timer;
use super::line::Line;
use super::stalls::Stalls;
use std::array::from_fn;

/// For each tracked process, the steps since it progressed. Those past the last process are 0.
pub type WaitVector<const N: usize> = [i32; N];

#[inline]
pub fn are_at_most<const N: usize>(one: &[i32; N], other: &[i32; N]) -> bool {
    // Without a branch, the compiler compares several at once.
    let mut all = true;
    for nth in 0..N {
        all &= one[nth] <= other[nth];
    }
    all
}

/// The waits after a step, before the processes are renamed; `None` if one of them exceeds b.
#[inline]
pub fn advance<const N: usize>(waits: &WaitVector<N>, step: &Step, b: i32) -> Option<[i32; N]> {
    let next = from_fn(|nth| if step.is_idle(nth) { waits[nth] + 1 } else { 0 });
    are_at_most(&next, &[b; N]).then_some(next)
}

/// Labels a path with its waits, of which shorter ones are better.
pub struct WithinBound<const N: usize> {
    pub b: i32,
}

impl<const N: usize> Labelling for WithinBound<N> {
    type Label = WaitVector<N>;

    #[inline]
    fn after(&self, waits: &[i32; N], step: &Step) -> Option<[i32; N]> {
        let mut next = advance(waits, step, self.b)?;
        if step.renames {
            step.rename(&mut next, |_| {});
        }
        Some(next)
    }

    #[inline]
    fn dominates(&self, one: &[i32; N], other: &[i32; N]) -> bool {
        are_at_most(one, other)
    }
}

#[derive(Clone, Copy)]
pub struct Zone<const N: usize> {
    /// The latest time at which the path can end, counted from the trigger.
    pub elapsed: i32,
    /// The waits if no stall takes any time.
    pub least_waits: WaitVector<N>,
    /// For each process, the latest time at which it can have last progressed.
    last_progress: [i32; N],
}

/// Labels a path with its zone.
#[derive(Clone, Copy)]
pub struct Zones<'a, const N: usize> {
    pub b: i32,
    pub tracked: usize,
    pub stalls: &'a Stalls,
    /// Set if the times are [lines](Line) in b, and the zones are to be bounds for many b at once.
    pub as_lines: Option<LineOrder>,
}

/// How times are compared where they are lines in b. No run of a zone keeps a b below the zone's
/// longest wait, so for that zone both numbers are raised to it.
#[derive(Clone, Copy)]
pub struct LineOrder {
    /// One zone dominates another only if it does under this b, and under each larger one.
    pub from: i32,
    /// Of two bounds on one time, the one is kept that is lower under this b. Either would be true.
    pub tight_at: i32,
}

impl<const N: usize> Zones<'_, N> {
    /// The zone at a trigger, before any stall.
    pub fn at_trigger(waits: &WaitVector<N>) -> Zone<N> {
        Zone { elapsed: 0, least_waits: *waits, last_progress: waits.map(|wait| -wait) }
    }

    /// The zone after a step, before any stall.
    #[inline]
    pub fn step(&self, zone: &Zone<N>, step: &Step) -> Option<Zone<N>> {
        let least_waits = advance(&zone.least_waits, step, self.b)?;
        let (tick, mut last_progress) = (self.stalls.counts(step.ticks), zone.last_progress);
        let unhindered = zone.elapsed + i32::from(tick);
        let (mut deadline, tighter) = (unhindered, self.tighter(&least_waits));
        for nth in (0..self.tracked).filter(|&nth| step.is_idle(nth)) {
            // A step that the clock leaves out still brings each deadline nearer.
            last_progress[nth] -= i32::from(!tick);
            deadline = tighter(deadline, last_progress[nth] + self.b);
        }
        let elapsed = self.latest_by(deadline, unhindered);
        for nth in 0..self.tracked {
            // A deadline shortens the last stall, and whatever came after that comes earlier too.
            let latest = elapsed - least_waits[nth];
            let last = &mut last_progress[nth];
            *last = if step.is_idle(nth) { tighter(latest, *last) } else { elapsed };
        }
        if !step.renames {
            return Some(Zone { elapsed, least_waits, last_progress });
        }
        let mut both: [(i32, i32); N] = from_fn(|nth| (least_waits[nth], last_progress[nth]));
        step.rename(&mut both, |_| {});
        Some(Zone { elapsed, least_waits: both.map(|x| x.0), last_progress: both.map(|x| x.1) })
    }

    /// Lets time run to the first deadline, if the state allows a stall.
    #[inline]
    pub fn stall(&self, zone: Zone<N>, state: u32) -> Zone<N> {
        if !self.stalls.allows(state) {
            return zone;
        }
        let times = zone.last_progress[..self.tracked].iter().copied();
        match times.reduce(self.tighter(&zone.least_waits)) {
            Some(first) => Zone { elapsed: self.latest_by(first + self.b, zone.elapsed), ..zone },
            None => zone,
        }
    }

    /// The latest time at which the path can end. That is `elapsed`, unless the zone was made with
    /// the bounds that are tight under another b.
    pub fn end(&self, zone: &Zone<N>) -> i32 {
        zone.last_progress[..self.tracked]
            .iter()
            .map(|last| last + self.b)
            .fold(zone.elapsed, i32::min)
    }

    /// The waits if the path ends at this time.
    pub fn waits_at(&self, zone: &Zone<N>, time: i32) -> WaitVector<N> {
        let mut waits = zone.least_waits;
        for (wait, last) in waits.iter_mut().zip(&zone.last_progress[..self.tracked]) {
            *wait = (time - last).max(*wait);
        }
        waits
    }

    /// Picks one of two bounds on a time, for a zone with these waits.
    #[inline]
    fn tighter(&self, waits: &WaitVector<N>) -> impl Fn(i32, i32) -> i32 + use<N> {
        let b = self.as_lines.map(|order| waits.iter().copied().fold(order.tight_at, i32::max));
        move |one, other| match b.map_or(0, |b| Line::of(one - other).at(b)) {
            ..0 => one,
            0 => one.min(other),
            1.. => other,
        }
    }

    /// The latest time up to `deadline` that differs from `time` by whole strides.
    #[inline]
    fn latest_by(&self, deadline: i32, time: i32) -> i32 {
        match self.stalls.stride {
            1 => deadline,
            stride => deadline - (deadline - time).rem_euclid(stride),
        }
    }
}

impl<const N: usize> Labelling for Zones<'_, N> {
    type Label = Zone<N>;

    #[inline]
    fn after(&self, zone: &Zone<N>, step: &Step) -> Option<Zone<N>> {
        Some(self.stall(self.step(zone, step)?, step.link.to))
    }

    #[inline]
    fn dominates(&self, one: &Zone<N>, other: &Zone<N>) -> bool {
        let is_no_worse = (other.elapsed <= one.elapsed)
            & are_at_most(&one.least_waits, &other.least_waits)
            & are_at_most(&other.last_progress, &one.last_progress);
        if !is_no_worse {
            return false;
        }
        let mut leads = (0..self.tracked).map(|x| one.last_progress[x] - other.last_progress[x]);
        let lead = one.elapsed - other.elapsed;
        match (self.as_lines, self.stalls.stride) {
            (Some(order), _) => {
                let b = other.least_waits.into_iter().fold(order.from, i32::max);
                leads.chain([lead]).all(|lead| Line::of(lead).at(b) >= 0)
            }
            (None, 1) => true,
            // To match a time of the other zone, this one may have to end a little later.
            (None, stride) => leads.all(|own| own >= lead % stride),
        }
    }
}

impl<const N: usize> Timer for Zones<'_, N> {
    type Waits = WaitVector<N>;

    fn begin(&self, waits: &[i32; N], state: u32) -> Zone<N> {
        self.stall(Self::at_trigger(waits), state)
    }

    fn elapsed(zone: &Zone<N>) -> i32 {
        zone.elapsed
    }

    fn waits(zone: &Zone<N>) -> [i32; N] {
        zone.least_waits
    }
}
