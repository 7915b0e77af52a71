//! The least k of a response where the waits of the processes matter: a longest path by a
//! label-correcting search, with a Pareto [front](super::front) of waits for each state.
//!
//! First come the least waits with which each state can be reached. From the triggers among them,
//! the search goes on through the unanswered states, one strongly connected component after another.
//! The longest stretch after which a run can go on gives the least k; a cycle breaks every k.
//!
//! It needs that every cycle that it counts is fair: b bounds each constraint's waits, or rounds wait for
//! each constraint. Under a clock a cycle may count for nothing, so the steps are measured first.

use super::continuation::{Continuation, round_by_round};
use super::front::{Front, NOWHERE, ParetoLabel, Unit};
use super::letters::Response;
use super::packed::WaitTables;
use super::{ENDLESS, Worst};
use crate::base::budget::{Budget, Stop, Work};
use crate::base::components::components;
use crate::engine::Query;
use crate::engine::explicit::store::space::Space;
use crate::engine::explicit::store::states::Link;
use crate::engine::explicit::unfold::Plan;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::atomic::Ordering::Relaxed;

/// The search may take one part in this many of the memory.
const SHARE_OF_MEMORY: u64 = 4;
const WORK_PER_CHECK: Work = 100_000;

/// It can be interrupted between any two steps of its work.
pub struct LabelSearch {
    tables: WaitTables,
    front: Front,
    /// Every way that has been continued.
    log: Vec<ParetoLabel>,
    /// How many initial states have been read; `None` once all have.
    starts: Option<usize>,
    /// The least ways to the states, once they are all known.
    reached: Option<Vec<ParetoLabel>>,
    stretch: Option<Unanswered>,
    /// How many measurements are done.
    measured: usize,
    continuation: Continuation,
    pub worst: Worst,
    work: Work,
}

/// The search through the unanswered states of one response.
struct Unanswered {
    unit: Unit,
    /// For each state; `NOWHERE` for one that is answered.
    component: Vec<u32>,
    /// The states that are still to come, the next ones last; and those that are being served.
    agenda: Vec<u32>,
    serving: Vec<u32>,
    first_logged: usize,
    /// A way that has lasted this long is searched for a cycle.
    suspicious_from: u32,
}

impl LabelSearch {
    pub fn new(tables: WaitTables) -> Self {
        Self {
            front: Front::new(&tables),
            tables,
            log: Vec::new(),
            starts: Some(0),
            reached: None,
            stretch: None,
            measured: 0,
            continuation: Continuation::default(),
            worst: Worst { least_k: 0, run: None },
            work: 0,
        }
    }

    fn pause(&mut self, work: Work, space: &mut Space, query: &Query) -> Result<(), Stop> {
        self.work += work + space.take_work();
        if self.work < WORK_PER_CHECK {
            return Ok(());
        }
        query.progress.states.store(self.log.len(), Relaxed);
        query.budget.spend(std::mem::take(&mut self.work))?;
        let bytes = space.bytes() + self.front.bytes() + size_of_val(&self.log[..]);
        query.budget.reserve(SHARE_OF_MEMORY * bytes as u64)
    }

    pub fn run(
        &mut self,
        space: &mut Space,
        responses: &[Response],
        query: &Query,
    ) -> Result<(), Stop> {
        if self.reached.is_none() {
            self.reach(space, query)?;
        }
        query.progress.is_near_the_end.store(true, Relaxed);
        let units: &[Unit] = match space.machine().every_step_ticks {
            _ if self.tables.counts_rounds() => &[Unit::Rounds],
            true => &[Unit::Ticks],
            false => &[Unit::Steps, Unit::Ticks],
        };
        for (response, &unit) in responses.iter().cartesian_product(units).skip(self.measured) {
            if self.worst.least_k == ENDLESS {
                break;
            }
            let mut stretch =
                self.stretch.take().unwrap_or_else(|| self.begin(space, response, unit));
            let result = self.measure(&mut stretch, space, query);
            self.stretch = result.is_err().then_some(stretch);
            result?;
            self.measured += 1;
        }
        Ok(())
    }

    fn reach(&mut self, space: &mut Space, query: &Query) -> Result<(), Stop> {
        while let Some(nth) = self.starts {
            let start = space.start(nth);
            self.starts = start.map(|_| nth + 1);
            if let Some(state) = start.filter(|&state| self.front.offer(ParetoLabel::start(state)))
            {
                self.front.enqueue(state);
            }
            self.pause(1, space, query)?;
        }
        while !self.front.is_idle() {
            let work = self.front.serve((space, &mut self.tables), &mut self.log, |_| Some(true));
            self.pause(work, space, query)?;
        }
        self.reached =
            Some((0..space.len() as u32).flat_map(|state| self.front.take(state)).collect());
        Ok(())
    }

    fn begin(&mut self, space: &Space, response: &Response, unit: Unit) -> Unanswered {
        self.front.unit = Some(unit);
        let mut is_open = vec![false; space.len()];
        for way in self.reached.iter().flatten() {
            let letter = space.traits(way.link.to).letter;
            is_open[way.link.to as usize] = response.unanswered.passes(letter);
            let may_begin = response.at_any_time || way.parent == NOWHERE;
            if may_begin && response.trigger.passes(letter) && response.unanswered.passes(letter) {
                self.front.offer(*way);
            }
        }
        let mut component = components(space.len(), |state| {
            let links = if is_open[state] { space.span(state as u32) } else { 0..0 };
            links.map(|at| space.link(at).to as usize)
        });
        for state in is_open.iter().positions(|is_open| !is_open) {
            component[state] = NOWHERE;
        }
        // Tarjan's algorithm numbers a component after all those that it leads to.
        let open = is_open.iter().positions(|&is_open| is_open).map(|state| state as u32);
        let agenda = open.sorted_unstable_by_key(|&state| component[state as usize]).collect();
        Unanswered {
            unit,
            component,
            agenda,
            serving: Vec::new(),
            first_logged: self.log.len(),
            suspicious_from: 1,
        }
    }

    fn measure(
        &mut self,
        stretch: &mut Unanswered,
        space: &mut Space,
        query: &Query,
    ) -> Result<(), Stop> {
        let budget = &query.budget;
        while let Some(&state) = stretch.serving.first().or(stretch.agenda.last()) {
            let current = stretch.component[state as usize];
            while let Some(state) =
                stretch.agenda.pop_if(|x| stretch.component[*x as usize] == current)
            {
                stretch.serving.push(state);
                self.front.enqueue(state);
            }
            while !self.front.is_idle() {
                let (logged, component) = (self.log.len(), &stretch.component);
                let admits = |to: u32| {
                    component.get(to as usize).filter(|x| **x != NOWHERE).map(|x| *x == current)
                };
                let work = self.front.serve((space, &mut self.tables), &mut self.log, admits);
                if let Some(late) = (logged..self.log.len())
                    .find(|&at| self.log[at].elapsed >= stretch.suspicious_from)
                {
                    if let Some(plan) = self.cycle_behind(late, stretch.first_logged) {
                        let run = plan.unfold(space, Some(&self.tables.waits), budget)?;
                        self.worst = Worst { least_k: ENDLESS, run: Some(run) };
                        return Ok(());
                    }
                    stretch.suspicious_from =
                        self.log[late].elapsed + self.log[late].elapsed / 4 + 1;
                }
                self.pause(work, space, query)?;
            }
            for state in stretch.serving.drain(..) {
                self.front.take(state);
            }
        }
        if stretch.unit == Unit::Steps { Ok(()) } else { self.pick_worst(stretch, space, budget) }
    }

    /// The logged ways that lead to this one, from an initial state on.
    fn history(&self, at: usize) -> Vec<ParetoLabel> {
        let earlier = |way: &ParetoLabel| self.log.get(way.parent as usize).copied();
        let mut ways = std::iter::successors(Some(self.log[at]), earlier).collect_vec();
        ways.reverse();
        ways
    }

    /// A cycle on the way to the one at `at`, among those that were logged from `first` on.
    fn cycle_behind(&self, at: usize, first: usize) -> Option<Plan> {
        let (ways, mut seen) = (self.history(at), FxHashMap::default());
        let trigger =
            ways.iter().rposition(|way| way.parent == NOWHERE || (way.parent as usize) < first)?;
        let mut unanswered = ways.iter().enumerate().skip(trigger);
        let (from, to) = unanswered
            .find_map(|(time, way)| Some((seen.insert((way.link.to, way.waits), time)?, time)))?;
        Some(plan(&ways[..=to], Vec::new(), from))
    }

    /// Tries the ways from the longest down, until a run goes on from one. A wait in ticks ends with
    /// a step that ticks, which may lead to the answer.
    fn pick_worst(
        &mut self,
        stretch: &Unanswered,
        space: &mut Space,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (first, mut below) = (stretch.first_logged, u32::MAX);
        let lengths = |log: &[ParetoLabel], below: u32| {
            log[first..].iter().map(|way| way.elapsed).filter(|&x| x < below).max()
        };
        while let Some(elapsed) =
            lengths(&self.log, below).filter(|&elapsed| elapsed >= self.worst.least_k)
        {
            for at in (first..self.log.len()).filter(|&at| self.log[at].elapsed == elapsed) {
                let point = (self.log[at].link.to, self.log[at].waits);
                let found = match stretch.unit {
                    Unit::Rounds => round_by_round((space, &mut self.tables), point, budget),
                    Unit::Steps | Unit::Ticks => {
                        self.continuation.with_tick((space, &mut self.tables), point, budget)
                    }
                };
                if let Some((links, loop_start)) = found? {
                    let ways = self.history(at);
                    let plan = plan(&ways, links, ways.len() - 1 + loop_start);
                    let run = plan.unfold(space, Some(&self.tables.waits), budget)?;
                    self.worst = Worst { least_k: elapsed + 1, run: Some(run) };
                    return Ok(());
                }
            }
            below = elapsed;
        }
        Ok(())
    }
}

/// The links of `ways` and then `more`, looping from the one at `loop_start`.
fn plan(ways: &[ParetoLabel], more: Vec<Link>, loop_start: usize) -> Plan {
    Plan::along(
        ways[0].link.to,
        ways[1..].iter().map(|way| way.link).chain(more).collect(),
        loop_start,
    )
}
