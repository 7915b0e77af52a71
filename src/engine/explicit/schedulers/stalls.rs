//! Lengthens a wait by *stalls*: idle steps, put in wherever b leaves room for them.
//!
//! An idle step changes no state, so the other steps stay as they are, and only move later. Each gap
//! without progress bounds the idle steps inside it. Going from left to right and stalling as long as
//! the open gaps allow makes each step as late as it can be. So a scheduler need only choose the order of
//! the steps that matter, and its cost does not grow with b.

use super::deadlines::{Deadlines, Gap, Time};
use crate::system::Process;
use std::ops::Range;

/// Before step `at`, these processes idle in turn, for this many steps in all.
pub struct Stall<'a> {
    pub at: Time,
    pub steps: Time,
    idlers: &'a [OpenGap],
}

impl Stall<'_> {
    pub fn movers(&self) -> impl Iterator<Item = Process> {
        self.idlers.iter().map(|idler| idler.gap.process).cycle().take(self.steps as usize)
    }
}

/// A gap that the next stall would lie in.
#[derive(Clone, Copy)]
struct OpenGap {
    gap: Gap,
    /// When it began, with the stalls counted.
    since: Time,
    /// The b that bounds it, or else a number that is never reached.
    b: Time,
}

impl OpenGap {
    /// Stalls before this step, and later ones, lie outside the gap.
    fn end(&self) -> Time {
        self.gap.until.saturating_add(Time::from(!self.gap.ends_blocked))
    }
}

/// Keeps its buffers from one run to the next.
#[derive(Default)]
pub struct Stalls {
    /// The gaps that a stall lengthens.
    busy: Vec<OpenGap>,
    /// Those that it can serve, oldest first.
    idlers: Vec<OpenGap>,
}

impl Stalls {
    /// Puts up to `most` idle steps before the steps `during`, tells `take` of each stall, and gives their
    /// sum. The run must keep b, and go on until each bounded gap that meets `during` has ended.
    pub fn insert(
        &mut self,
        deadlines: &Deadlines,
        during: Range<Time>,
        most: Time,
        mut take: impl FnMut(Stall),
    ) -> Time {
        let Some(b) = deadlines.b else { return 0 };
        self.busy.clear();
        self.idlers.clear();
        let (mut gaps, mut delay, mut at) = (deadlines.gaps.iter().peekable(), 0, during.start);
        while at < during.end && delay < most {
            while let Some(&gap) = gaps.next_if(|gap| gap.from <= at) {
                let is_bounded = deadlines.is_bounded(gap.process);
                let b = if is_bounded { b } else { Time::MAX };
                let open = OpenGap { gap, since: gap.from + delay, b };
                match gap.can_idle {
                    _ if open.end() <= at => {}
                    true => self.idlers.push(open),
                    false => self.busy.extend(is_bounded.then_some(open)),
                }
            }
            self.busy.retain(|open| open.end() > at);
            self.idlers.retain(|open| open.end() > at);
            let room = |open: &OpenGap| b - (open.gap.until + delay - open.since);
            let tightest = self.busy.iter().map(|open| (room(open), open.end())).min();
            let longest = tightest.map_or(b, |(room, _)| room).min(most - delay);
            let fits = |&steps: &Time| self.serves_idlers(at, delay, steps);
            if let Some(steps) = (1..=longest).rev().take(self.idlers.len()).find(fits) {
                take(Stall { at, steps, idlers: &self.idlers });
                self.serve_idlers(at + delay, steps);
                delay += steps;
            }
            at = tightest.filter(|&(room, _)| room == 0).map_or(at + 1, |(_, end)| end);
        }
        delay
    }

    /// Whether all who idle in a stall of this length keep b: before it, in it and after it.
    fn serves_idlers(&self, at: Time, delay: Time, steps: Time) -> bool {
        let lap = self.idlers.len() as Time;
        self.idlers.iter().zip(0..).all(|(idler, nth)| {
            let (waited, ahead) = (at + delay - idler.since, idler.gap.until - at);
            match last_turn(nth, lap, steps) {
                None => ahead.saturating_add(waited + steps) <= idler.b,
                Some(last) => {
                    waited + nth <= idler.b
                        && (last == nth || lap - 1 <= idler.b)
                        && ahead.saturating_add(steps - 1 - last) <= idler.b
                }
            }
        })
    }

    fn serve_idlers(&mut self, begins: Time, steps: Time) {
        let lap = self.idlers.len() as Time;
        for (idler, nth) in self.idlers.iter_mut().zip(0..) {
            idler.since = last_turn(nth, lap, steps).map_or(idler.since, |last| begins + last + 1);
        }
        self.idlers.rotate_left((steps % lap) as usize);
    }
}

/// The last step of a stall that the `nth` of `lap` idlers takes.
fn last_turn(nth: Time, lap: Time, steps: Time) -> Option<Time> {
    Some(nth + (steps - 1).checked_sub(nth)? / lap * lap)
}
