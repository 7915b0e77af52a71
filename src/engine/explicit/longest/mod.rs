//! The least k of a response as one longest path, with no timer in the state and no bisection.
//!
//! First come the least waits with which each state can be reached. From the triggers among them,
//! the search goes on through the unanswered states, one strongly connected component after another.
//! The longest stretch after which a run can go on gives the least k; a cycle breaks every k.
//!
//! It needs that every cycle on which the clock ticks is fair: b bounds each party's waits, or rounds
//! wait for each party, or fairness demands nothing.

mod continuation;
mod front;
mod heights;
mod packed;
mod response;

use super::explore::BATCH;
use super::space::{Link, Space};
use super::unfold::Plan;
use super::waits::Waits;
use crate::abstraction::Abstraction;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::{Budget, Stop};
use crate::base::paths::components;
use crate::engine::{Engine, Query, Setup};
use crate::machine::Party;
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::trace::lasso::Lasso;
use continuation::Continuation;
use front::{Front, NOWHERE, Way};
use heights::Heights;
use itertools::Itertools;
use packed::WaitTables;
use response::Response;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The search may take one part in so many of the memory.
const SHARE: u64 = 4;

/// The least k that no run breaks, and a run that breaks every smaller one.
struct Worst {
    least_k: u32,
    run: Option<Lasso>,
}

pub struct Longest {
    problem: Arc<Problem>,
    space: Option<Space>,
    /// For the b that was asked about last.
    b: Option<FairnessBound>,
    search: Option<LabelSearch>,
    worst: Option<Worst>,
}

/// It can be interrupted between any two steps of its work.
struct LabelSearch {
    tables: WaitTables,
    front: Front,
    /// Every way that has been continued.
    log: Vec<Way>,
    /// How many initial states have been read; `None` once all have.
    starts: Option<usize>,
    /// The least ways to the states, once they are all known.
    reached: Option<Vec<Way>>,
    stretch: Option<Unanswered>,
    /// How many responses are done with.
    measured: usize,
    continuation: Continuation,
    worst: Worst,
    work: usize,
}

/// The search through the unanswered states of one response.
struct Unanswered {
    /// For each state; `NOWHERE` for one that is answered.
    component: Vec<u32>,
    /// The states that are still to come, the next ones last; and those that are being served.
    agenda: Vec<u32>,
    serving: Vec<u32>,
    first_logged: usize,
    /// A way that has lasted this long is searched for a cycle.
    suspicious_from: u32,
}

impl Longest {
    /// Whether the problem is about responses, and no party's progress matters.
    pub fn needs_no_waits(problem: &Problem) -> bool {
        problem.claim.is_some()
            && problem.machine.parties.iter().all(|party| party.demanded.is_false())
            && response::responses(problem).is_ok_and(|responses| responses.is_some())
    }

    /// Whether the method applies to the problem under such a b.
    pub fn applies(problem: &Problem, b: Option<FairnessBound>) -> bool {
        let has_clocks = match problem.measure {
            Measure::Ticks => b.is_some(),
            Measure::Rounds => true,
            Measure::Cycles | Measure::Pumps => return false,
        };
        let is_implied = |party: &Party| party.demanded.is_false() || (party.tracked && has_clocks);
        problem.claim.is_some()
            && problem.machine.parties.iter().all(is_implied)
            && response::responses(problem).is_ok_and(|responses| responses.is_some())
    }

    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, space: None, b: None, search: None, worst: None }
    }

    /// The outcome, if it has been worked out.
    fn known(&self, bounds: Bounds) -> Option<Outcome> {
        let worst = self.worst.as_ref().filter(|_| self.b == bounds.b)?;
        Some(
            worst
                .run
                .clone()
                .filter(|_| bounds.k.0 < worst.least_k)
                .map_or(Outcome::Safe, Outcome::Found),
        )
    }
}

impl Engine for Longest {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (bounds, budget) = (query.bounds, &query.budget);
        let unfit =
            || Stop::GaveUp("the waits are too many or too long for a longest path".to_owned());
        self.space.take_if(|_| self.b.is_some() != bounds.b.is_some());
        if self.b != bounds.b {
            (self.b, self.search, self.worst) = (bounds.b, None, None);
        }
        if self.worst.is_none() {
            let responses = response::responses(&self.problem)?.ok_or_else(unfit)?;
            let exact = Abstraction::exact(&self.problem, bounds).apply(&self.problem, budget)?;
            let space = match &mut self.space {
                Some(space) => space,
                unset => unset.insert(Space::new(&exact, budget)?),
            };
            let search = match &mut self.search {
                Some(search) => search,
                unset => unset.insert(LabelSearch::new(
                    WaitTables::new(space, Waits::new(&exact.machine, bounds.b))
                        .ok_or_else(unfit)?,
                )),
            };
            let result = search.run(space, &responses, budget);
            if result == Err(Stop::Memory) {
                (self.space, self.search) = (None, None);
            }
            result?;
            self.worst = self.search.take().map(|search| search.worst);
        }
        self.known(bounds).ok_or_else(unfit)
    }
}

impl LabelSearch {
    fn new(tables: WaitTables) -> Self {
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

    fn pause(&mut self, work: usize, space: &Space, budget: &Budget) -> Result<(), Stop> {
        self.work += work;
        if self.work < BATCH {
            return Ok(());
        }
        budget.spend(100 * std::mem::take(&mut self.work) as u64)?;
        budget.reserve(
            SHARE * (space.bytes() + self.front.bytes() + size_of_val(&self.log[..])) as u64,
        )
    }

    fn run(
        &mut self,
        space: &mut Space,
        responses: &[Response],
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.tables.waits.len() == 0
            && space.machine().faulty.is_false()
            && !space.machine().resting.is_false()
        {
            space.complete(SHARE, budget)?;
            return responses
                .iter()
                .try_for_each(|response| self.measure_plainly(response, space, budget));
        }
        if self.reached.is_none() {
            self.reach(space, budget)?;
        }
        while let Some(response) =
            responses.get(self.measured).filter(|_| self.worst.least_k < u32::MAX)
        {
            let mut stretch = self.stretch.take().unwrap_or_else(|| self.begin(space, response));
            let result = self.measure(&mut stretch, space, budget);
            self.stretch = result.is_err().then_some(stretch);
            result?;
            self.measured += 1;
        }
        Ok(())
    }

    fn measure_plainly(
        &mut self,
        response: &Response,
        space: &mut Space,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let Some(stretch) = Heights::new(space, response).longest(budget)? else { return Ok(()) };
        let least_k = stretch.loop_start.map_or(stretch.links.len() as u32 + 1, |_| u32::MAX);
        if least_k <= self.worst.least_k {
            return Ok(());
        }
        let (start, mut links) = space.path_to(stretch.start);
        let mut loop_start = links.len() + stretch.loop_start.unwrap_or(stretch.links.len());
        links.extend(stretch.links);
        if stretch.loop_start.is_none() {
            let end = (links.last().map_or(start, |link| link.to), 0);
            let onward = self.continuation.find((space, &mut self.tables), end, budget)?;
            let (more, from) = onward.ok_or_else(|| Stop::Bug("a state has no step".to_owned()))?;
            links.extend(more);
            loop_start += from;
        }
        self.worst = Worst {
            least_k,
            run: Some(Plan::along(start, links, loop_start).unfold(
                space,
                &self.tables.waits,
                budget,
            )?),
        };
        Ok(())
    }

    fn reach(&mut self, space: &mut Space, budget: &Budget) -> Result<(), Stop> {
        while let Some(nth) = self.starts {
            let start = space.start(nth);
            self.starts = start.map(|_| nth + 1);
            if let Some(state) = start.filter(|&state| self.front.offer(Way::start(state))) {
                self.front.enqueue(state);
            }
            self.pause(1, space, budget)?;
        }
        while !self.front.is_idle() {
            let work =
                self.front.serve((space, &mut self.tables), &mut self.log, 0, |_, _| Some(true));
            self.pause(work, space, budget)?;
        }
        self.reached =
            Some((0..space.len() as u32).flat_map(|state| self.front.take(state)).collect());
        Ok(())
    }

    fn begin(&mut self, space: &Space, response: &Response) -> Unanswered {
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
            let links = if is_open[state] { space.links_from(state as u32) } else { 0..0 };
            links.map(|at| space.link(at).to as usize)
        });
        for state in is_open.iter().positions(|is_open| !is_open) {
            component[state] = NOWHERE;
        }
        // Tarjan's algorithm numbers a component after all those that it leads to.
        let open = is_open.iter().positions(|&is_open| is_open).map(|state| state as u32);
        let agenda = open.sorted_unstable_by_key(|&state| component[state as usize]).collect();
        Unanswered {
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
        budget: &Budget,
    ) -> Result<(), Stop> {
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
                let admits = |_: &Space, to: u32| {
                    component.get(to as usize).filter(|x| **x != NOWHERE).map(|x| *x == current)
                };
                let work = self.front.serve((space, &mut self.tables), &mut self.log, 1, admits);
                if let Some(late) = (logged..self.log.len())
                    .find(|&at| self.log[at].elapsed >= stretch.suspicious_from)
                {
                    if let Some(plan) = self.cycle_behind(late, stretch.first_logged) {
                        self.worst = Worst {
                            least_k: u32::MAX,
                            run: Some(plan.unfold(space, &self.tables.waits, budget)?),
                        };
                        return Ok(());
                    }
                    stretch.suspicious_from =
                        self.log[late].elapsed + self.log[late].elapsed / 4 + 1;
                }
                self.pause(work, space, budget)?;
            }
            for state in stretch.serving.drain(..) {
                self.front.take(state);
            }
        }
        self.pick_worst(stretch.first_logged, space, budget)
    }

    /// The logged ways that lead to this one, from an initial state on.
    fn history(&self, at: usize) -> Vec<Way> {
        let earlier = |way: &Way| self.log.get(way.parent as usize).copied();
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

    /// Tries the ways from the longest down, until a run goes on from one.
    fn pick_worst(&mut self, first: usize, space: &mut Space, budget: &Budget) -> Result<(), Stop> {
        let mut below = u32::MAX;
        let lengths = |log: &[Way], below: u32| {
            log[first..].iter().map(|way| way.elapsed).filter(|&x| x < below).max()
        };
        while let Some(elapsed) =
            lengths(&self.log, below).filter(|&elapsed| elapsed >= self.worst.least_k)
        {
            for at in (first..self.log.len()).filter(|&at| self.log[at].elapsed == elapsed) {
                let point = (self.log[at].link.to, self.log[at].waits);
                if let Some((links, loop_start)) =
                    self.continuation.find((space, &mut self.tables), point, budget)?
                {
                    let ways = self.history(at);
                    let run = plan(&ways, links, ways.len() - 1 + loop_start).unfold(
                        space,
                        &self.tables.waits,
                        budget,
                    )?;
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
fn plan(ways: &[Way], more: Vec<Link>, loop_start: usize) -> Plan {
    Plan::along(
        ways[0].link.to,
        ways[1..].iter().map(|way| way.link).chain(more).collect(),
        loop_start,
    )
}
