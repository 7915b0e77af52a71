//! The least k of a response in steps as a law in b: the search for the least k, run once at a b so
//! large that each time is a [line](super::line).
//!
//! Each part of a [zone](super::zone) is then a true bound at every b, since a step only ever picks
//! one of two true bounds. A zone is dropped only if another dominates it under each b from some first
//! one on. So under such a b, each wait is bounded by the line of some logged path. The law is the line
//! that is highest at a large b, from the b on at which it passes the others.
//!
//! The law is exact where one lasso reaches it. The b and the lengths of the stalls with which a lasso
//! does so are the solutions of linear inequalities. So if it does at two values of b, it does at each
//! one between them that leaves the same remainder by the stride.

use super::front::Path;
use super::labels::{Route, Waiting, reach};
use super::late::{self, LateLasso};
use super::line::{HUGE_B, LONGEST_PATH, Line};
use super::longest::{LabelSearch, Worst, with_room};
use super::region::Region;
use super::stalls::Stalls;
use super::witness::lost;
use super::zone::{LineOrder, WaitVector, WithinBound, Zones};
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::{Stop, Work};
use crate::base::limits;
use crate::engine::Query;
use crate::engine::close::within_b::Continuation;
use std::cmp::min_by_key;
use std::collections::BTreeMap;

/// The values of b under which the bounds of one search after another are tight. A small one lets the
/// law begin early, and mostly gives the best law. If it is too small, the search swells.
const TIGHT_AT: [i32; 3] = [12, 48, HUGE_B];
/// So each search but the last gets this many times the work that finding the states took, and at
/// least the second amount.
const TRIAL: (Work, Work) = (4, 30_000_000);
/// With no more paths to the states than this, the search can afford to cover each b from 0 on.
const FEW_PATHS: usize = 2000;
/// With more than this, it cannot afford the first trial.
const MANY_PATHS: usize = 50_000;
/// Showing a law exact takes a search for each remainder by the stride.
const MOST_STRIDE: usize = 6;

/// What is proved of the least k under each b.
#[derive(Clone, Debug, Default)]
pub struct Lines {
    /// For each slope, an offset. The highest of these lines bounds the least k, or 0 does.
    offsets: BTreeMap<i32, i32>,
    /// The least b under which that is so.
    from: u32,
    /// From this b on, some run breaks each k below the steepest line.
    reached_from: Option<u32>,
}

impl Lines {
    /// The line that is highest at a large b.
    pub fn steepest(&self) -> Line {
        self.all().max().unwrap_or_default()
    }

    /// The least b from which the steepest line bounds the least k.
    pub fn bounds_from(&self) -> u32 {
        self.all().map(|line| self.steepest().passes(line)).fold(self.from, u32::max)
    }

    /// A b from which the steepest line is the least k.
    pub fn exact_from(&self) -> Option<u32> {
        Some(self.reached_from?.max(self.bounds_from()))
    }

    /// The lines for the longer of two waits.
    pub fn join(mut self, other: Self) -> Self {
        let steepest = self.steepest().max(other.steepest());
        let reached = [&self, &other].into_iter().filter(|lines| lines.steepest() == steepest);
        self.reached_from = reached.filter_map(|lines| lines.reached_from).min();
        self.from = self.from.max(other.from);
        other.all().for_each(|line| self.add(line));
        self
    }

    /// Of two results for one wait, that with the lower law, or else with the earlier one.
    fn better(self, other: Self) -> Self {
        let reached_from = self.reached_from.or(other.reached_from);
        Self { reached_from, ..min_by_key(self, other, |x| (x.steepest(), x.bounds_from())) }
    }

    fn add(&mut self, Line { slope, offset }: Line) {
        let known = self.offsets.entry(slope).or_insert(offset);
        *known = offset.max(*known);
    }

    fn all(&self) -> impl Iterator<Item = Line> {
        let lines = self.offsets.iter().map(|(&slope, &offset)| Line { slope, offset });
        lines.chain([Line::default()])
    }
}

impl LabelSearch {
    /// It gives up if there is a pump. `exploring` is the query for the first part, which finds the
    /// states, and may have a lower limit on work.
    pub fn lines(&mut self, exploring: &Query, query: &Query) -> Result<Lines, Stop> {
        with_room!(self.lines_with_room(exploring, query))
    }

    fn lines_with_room<const N: usize>(
        &mut self,
        exploring: &Query,
        query: &Query,
    ) -> Result<Lines, Stop> {
        let before = query.budget.spent();
        let reached = reach(&mut self.graph, &WithinBound::<N> { b: HUGE_B }, [0; N], exploring)?;
        let trial = TRIAL.1.max(TRIAL.0 * (query.budget.spent() - before));
        check_lengths(&reached)?;
        let live = self.live_states(&query.budget)?;
        let mut lines = Lines::default();
        for &response in &self.responses {
            let is_live = |state| live[state as usize];
            let region = &Region::new(&self.graph.space, response, is_live, &query.budget)?;
            let search = LawSearch { search: self, reached: &reached, live: &live, region, query };
            lines = lines.join(search.lines(trial)?);
        }
        Ok(lines)
    }
}

/// The search for the law of one response.
struct LawSearch<'a, const N: usize> {
    search: &'a LabelSearch,
    reached: &'a [Path<WaitVector<N>>],
    live: &'a [bool],
    region: &'a Region,
    query: &'a Query,
}

impl<const N: usize> LawSearch<'_, N> {
    /// Tries ever tighter bounds until a lasso reaches the law. `trial` limits each try but the last.
    fn lines(&self, trial: Work) -> Result<Lines, Stop> {
        let (space, budget) = (&self.search.graph.space, &self.query.budget);
        let real = Stalls::of_one_step(space, self.region, true);
        let generous = real.on_every_cycle(space, self.region, budget)?;
        let mut best: Option<Lines> = None;
        let (paths, stalls) = (self.reached.len(), generous.as_ref().unwrap_or(&real));
        for &tight_at in &TIGHT_AT[usize::from(paths > MANY_PATHS)..] {
            let from = if paths <= FEW_PATHS { 0 } else { tight_at.min(TIGHT_AT[1]) };
            let is_last = tight_at == HUGE_B;
            let budget = if is_last { budget.clone() } else { budget.limited(trial) };
            let search = LawSearch { query: &Query { budget, ..self.query.clone() }, ..*self };
            let lines = match search.lines_in(LineOrder { from, tight_at }, &real, stalls) {
                Err(Stop::GaveUp(_) | Stop::Work) if !is_last => continue,
                Err(Stop::GaveUp(_)) if best.is_some() => continue,
                lines => lines?,
            };
            let lines = best.take().into_iter().fold(lines, Lines::better);
            if lines.reached_from.is_some() || lines.offsets.is_empty() {
                return Ok(lines);
            }
            best = Some(lines);
        }
        let mut lines = best.ok_or_else(lost)?;
        if generous.is_some() && self.search.is_exact() {
            let stalls = real.with_cycles(space, self.region, MOST_STRIDE, budget)?;
            if stalls.on_every_cycle(space, self.region, budget)?.is_none() {
                lines.reached_from = match self.reached_by_laps(lines.steepest(), &stalls) {
                    Err(Stop::GaveUp(_)) => None,
                    from => from?,
                };
            }
        }
        Ok(lines)
    }

    /// `generous` allows a jump on each cycle, and `real` only those that stand for a real path.
    fn lines_in(&self, order: LineOrder, real: &Stalls, generous: &Stalls) -> Result<Lines, Stop> {
        let zones = Zones { as_lines: Some(order), ..self.zones(HUGE_B, generous) };
        let (waiting, late) = self.longest(&zones)?;
        check_lengths(&waiting.log)?;
        let Some(late) = late else {
            return if waiting.log.is_empty() { Ok(Lines::default()) } else { Err(lost()) };
        };
        let law = Line::of(late.elapsed + 1);
        let mut lines = Lines { from: order.from as u32, ..Lines::default() };
        for Path { label, .. } in &waiting.log {
            let (own, end) = (Line::of(label.elapsed + 1), Line::of(zones.end(label) + 1));
            if end.slope > law.slope {
                return Err(too_long());
            }
            // No run goes on from a wait above the law, for want of a few steps before some deadline.
            // Those steps are missing under every b.
            lines.add(if own <= law { own } else { end.min(law) });
        }
        lines.add(law);
        if self.search.is_exact() {
            lines.reached_from = self.reached_from(law, late.route, &self.zones(HUGE_B, real))?;
        }
        Ok(lines)
    }

    fn zones<'s>(&self, b: i32, stalls: &'s Stalls) -> Zones<'s, N> {
        Zones { b, tracked: self.search.graph.waits.len(), stalls, as_lines: None }
    }

    fn continuation(&self, b: i32) -> Continuation<'_, N> {
        Continuation::new(&self.search.graph, self.live, Some(b), &self.query.budget)
    }

    fn longest<'s>(
        &self,
        zones: &Zones<'s, N>,
    ) -> Result<(Waiting<'_, Zones<'s, N>>, Option<LateLasso>), Stop> {
        let (graph, budget) = (&self.search.graph, &self.query.budget);
        let waiting = Waiting::search(graph, self.region, self.reached, zones, self.query)?;
        let waiting = waiting.map_err(|_| Stop::GaveUp("the wait has a pump".to_owned()))?;
        let late = late::longest(&waiting, zones, 0, &mut self.continuation(zones.b), budget)?;
        Ok((waiting, late))
    }

    /// A b from which the law is reached, by a lasso for each remainder by the stride.
    fn reached_by_laps(&self, law: Line, stalls: &Stalls) -> Result<Option<u32>, Stop> {
        let mut from = 0;
        for b in HUGE_B..HUGE_B + stalls.stride {
            let zones = self.zones(b, stalls);
            let route = self.longest(&zones)?.1.ok_or_else(lost)?.route;
            let Some(least) = self.reached_from(law, route, &zones)? else { return Ok(None) };
            from = from.max((least + 1).saturating_sub(stalls.stride as u32));
        }
        Ok(Some(from))
    }

    /// The least b at which a lasso along this route reaches the law, among those that lie whole
    /// strides below the b of `zones`; `None` if none does even there. That run is replayed.
    fn reached_from(&self, law: Line, route: Route, zones: &Zones<N>) -> Result<Option<u32>, Stop> {
        let (graph, stride) = (&self.search.graph, zones.stalls.stride);
        let continuation = &mut self.continuation(zones.b);
        let Some(late) =
            LateLasso::along(route, law.at(zones.b) - 1, (graph, zones), continuation)?
        else {
            return Ok(None);
        };
        let at = |b: i32| {
            late.timetable(graph, &Zones { b, ..*zones }, law.at(b) - 1).filter(|x| x.elapsed >= 0)
        };
        let (mut low, mut high) = (zones.b % stride, zones.b);
        while low < high {
            let middle = low + (high - low) / stride / 2 * stride;
            (low, high) =
                if at(middle).is_some() { (low, middle) } else { (middle + stride, high) };
        }
        if high as u32 > limits::BOUND {
            return Ok(None);
        }
        let timetable = at(high).ok_or_else(lost)?;
        let (b, k) = (FairnessBound(high as u32), PromptBound(timetable.elapsed as u32));
        let bounds = Bounds { b: Some(b), k };
        self.search.replayed_run(&Worst::Ticks(timetable), bounds, &self.query.budget)?;
        Ok(Some(b.0))
    }
}

fn too_long() -> Stop {
    Stop::GaveUp("a path is too long for a law".to_owned())
}

/// Makes sure that no offset can be taken for a multiple of b.
fn check_lengths<L>(log: &[Path<L>]) -> Result<(), Stop> {
    let mut lengths: Vec<u32> = Vec::with_capacity(log.len());
    for path in log {
        lengths.push(if path.is_empty() { 0 } else { lengths[path.parent as usize] + 1 });
    }
    if lengths.iter().all(|&length| length as usize <= LONGEST_PATH) {
        Ok(())
    } else {
        Err(too_long())
    }
}
