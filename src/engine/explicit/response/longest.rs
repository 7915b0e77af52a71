//! The least k of a response where the waits of the processes matter: a longest path by a search of
//! [labels](super::labels), under a b or in rounds.
//!
//! The longest stretch of waiting states after which a run can go on gives the least k. A cycle of
//! them that keeps b, or ends a round, breaks every k if it is fair. Under a clock such a cycle may
//! count for nothing, so the steps are measured first.

use super::graph::WaitGraph;
use super::labels::{Waiting, reach};
use super::late::{self, Timetable};
use super::letters::{Response, responses};
use super::region::{Region, live_states};
use super::round_labels::{AfterTrigger, BeforeTrigger};
use super::stalls::Stalls;
use super::witness::lost;
use super::zone::{WithinBound, Zones};
use super::{ENDLESS, is_response};
use crate::abstraction::Abstraction;
use crate::abstraction::reduce::Reduced;
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::engine::close::within_b::Continuation;
use crate::engine::explicit::unfold::Plan;
use crate::engine::{Engine, Query, Setup};
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::trace::lasso::{Lasso, Run};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// Calls a method that is generic in the room for waits, with the least room that will do.
macro_rules! with_room {
    ($search:ident.$method:ident($($argument:expr),*)) => {
        match $search.graph.waits.len() {
            ..=4 => $search.$method::<4>($($argument),*),
            ..=8 => $search.$method::<8>($($argument),*),
            _ => $search.$method::<{ super::graph::MOST_TRACKED }>($($argument),*),
        }
    };
}
pub(super) use with_room;

/// The run with the longest wait.
pub enum Worst {
    /// No run that counts ever waits.
    Nothing,
    Ticks(Timetable),
    /// A run that counts, and the most rounds that some run waits. Nobody is shown this run.
    Rounds(Plan, i32),
    /// A run that waits for ever.
    Endless(Plan),
}

impl Worst {
    /// The least k that no run breaks, or [`ENDLESS`].
    pub fn least_k(&self) -> u32 {
        match *self {
            Self::Nothing => 0,
            Self::Ticks(Timetable { elapsed, .. }) | Self::Rounds(_, elapsed) => elapsed as u32 + 1,
            Self::Endless(_) => ENDLESS,
        }
    }
}

/// The responses of one problem, and its states as far as they are known. They serve every b.
pub struct LabelSearch {
    reduced: Reduced,
    pub(super) graph: WaitGraph,
    pub(super) responses: Vec<Response>,
}

impl LabelSearch {
    /// Whether the search applies to the problem under such a b.
    fn applies(problem: &Problem, b: Option<FairnessBound>) -> bool {
        let has_waits = match problem.measure {
            Measure::Ticks => b.is_some(),
            Measure::Rounds => problem.machine.every_step_ticks && tracks_everyone(problem),
            Measure::Cycles | Measure::Pumps => false,
        };
        has_waits && is_response(problem)
    }

    /// Of `b` it matters only whether there is one.
    fn new(problem: &Problem, b: Option<FairnessBound>, budget: &Budget) -> Result<Self, Stop> {
        Self::tracking(problem, &Abstraction::exact(problem, Bounds::any_k(b)), b, budget)
    }

    /// A search in steps that gives up where the waits make far more paths than there are states. If
    /// it is `coarse`, b bounds only the observed processes. That adds runs, so it gives upper bounds.
    pub fn frugal(problem: &Problem, coarse: bool, budget: &Budget) -> Result<Self, Stop> {
        const MOST_PATHS_PER_STATE: usize = 40;
        let b = Some(FairnessBound(0));
        let Some(claim) =
            problem.claim.as_ref().filter(|x| x.ticks.every_step && Self::applies(problem, b))
        else {
            return Err(Stop::GaveUp("the property is no response in steps".to_owned()));
        };
        let mut abstraction = Abstraction::exact(problem, Bounds::any_k(b));
        if coarse {
            abstraction.tracked = claim.observed();
        }
        let mut search = Self::tracking(problem, &abstraction, b, budget)?;
        search.graph.most_paths_per_state = Some(MOST_PATHS_PER_STATE);
        Ok(search)
    }

    /// The abstraction must keep every process.
    fn tracking(
        problem: &Problem,
        abstraction: &Abstraction,
        b: Option<FairnessBound>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let no_response = || Stop::Bug("a longest path was sought without a response".to_owned());
        let responses = responses(problem)?.ok_or_else(no_response)?;
        let reduced = Reduced::new(abstraction.apply(problem, budget)?, budget)?;
        Ok(Self { graph: WaitGraph::new(&reduced.problem, b, budget)?, reduced, responses })
    }

    /// Under the b of the query, or in rounds if it has none.
    pub fn worst(&mut self, query: &Query) -> Result<Worst, Stop> {
        match query.bounds.b {
            Some(b) => with_room!(self.worst_in_ticks(b.0 as i32, query)),
            None => with_room!(self.worst_in_rounds(query)),
        }
    }

    fn worst_in_ticks<const N: usize>(&mut self, b: i32, query: &Query) -> Result<Worst, Stop> {
        let reached = reach(&mut self.graph, &WithinBound::<N> { b }, [0; N], query)?;
        query.progress.is_near_the_end.store(true, Relaxed);
        let (graph, space, budget) = (&self.graph, &self.graph.space, &query.budget);
        let live = self.live_states(budget)?;
        let mut continuation = Continuation::new(graph, &live, Some(b), budget);
        let mut worst = Worst::Nothing;
        let passes: &[bool] =
            if space.machine().every_step_ticks { &[false] } else { &[true, false] };
        for &response in &self.responses {
            let region = Region::new(space, response, |state| live[state as usize], budget)?;
            for &counts_every_step in passes {
                let mut stalls = Stalls::of_one_step(space, &region, counts_every_step);
                if let Some(most) = most_stride(b) {
                    stalls = stalls.with_cycles(space, &region, most, budget)?;
                }
                let tracked = graph.waits.len();
                let zones = Zones::<N> { b, tracked, stalls: &stalls, as_lines: None };
                let waiting = match Waiting::search(graph, &region, &reached, &zones, query)? {
                    Ok(_) if counts_every_step => continue,
                    Ok(waiting) => waiting,
                    Err(lasso) => return self.endless(lasso),
                };
                let least = worst.least_k() as i32;
                if let Some(late) =
                    late::longest(&waiting, &zones, least, &mut continuation, budget)?
                {
                    worst =
                        Worst::Ticks(late.timetable(graph, &zones, late.elapsed).ok_or_else(lost)?);
                }
            }
        }
        Ok(worst)
    }

    fn worst_in_rounds<const N: usize>(&mut self, query: &Query) -> Result<Worst, Stop> {
        let before = BeforeTrigger { everyone: (1 << self.graph.waits.len()) - 1 };
        let reached = reach(&mut self.graph, &before, 0, query)?;
        query.progress.is_near_the_end.store(true, Relaxed);
        let (graph, timer, budget) = (&self.graph, AfterTrigger(before), &query.budget);
        let live = self.live_states(budget)?;
        let mut worst = Worst::Nothing;
        for &response in &self.responses {
            let region = Region::new(&graph.space, response, |state| live[state as usize], budget)?;
            let waiting = match Waiting::search(graph, &region, &reached, &timer, query)? {
                Ok(waiting) => waiting,
                Err(lasso) => return self.endless(lasso),
            };
            let longest = waiting.log.iter().map(|path| path.label.0).zip(0..).max();
            if let Some((rounds, at)) = longest.filter(|x| x.0 as u32 >= worst.least_k()) {
                let (mut route, end) = (waiting.route(at), (waiting.log[at].state(), [0; N]));
                let tail = Continuation::new(graph, &live, None, budget).with_tick(end)?;
                let tail = tail.ok_or_else(lost)?;
                let loop_start = route.links.len() + tail.loop_start;
                route.links.extend(tail.links);
                worst = Worst::Rounds(Plan::along(route.start, route.links, loop_start), rounds);
            }
        }
        Ok(worst)
    }

    pub(super) fn live_states(&self, budget: &Budget) -> Result<Vec<bool>, Stop> {
        let claim = self.reduced.problem.claim.as_ref();
        live_states(&self.graph.space, claim.is_some_and(|x| x.fairness.admits_deadlock()), budget)
    }

    /// Whether b bounds the same processes here as in the system, so that each run is the system's.
    pub(super) fn is_exact(&self) -> bool {
        self.reduced.problem.machine.constraints.iter().all(|x| x.tracked == x.covered)
    }

    /// The loop of the lasso lets the tracked processes progress. It need not be fair to the others.
    fn endless(&self, lasso: Plan) -> Result<Worst, Stop> {
        if tracks_everyone(&self.reduced.problem) {
            Ok(Worst::Endless(lasso))
        } else {
            Err(Stop::GaveUp("a cycle of waiting states may be unfair".to_owned()))
        }
    }

    /// A run that breaks k, which must be less than the least k of `worst`.
    fn run(&self, worst: &Worst, k: PromptBound, budget: &Budget) -> Result<Lasso, Stop> {
        /// The longest wait tells the caller most, unless it is far longer than this and than k.
        const SHORT_WAIT: i32 = 1000;
        let (space, waits) = (&self.graph.space, Some(&self.graph.waits));
        let lasso = match worst {
            Worst::Nothing => Err(lost()),
            Worst::Ticks(timetable) => {
                let is_near = timetable.elapsed / 4 <= SHORT_WAIT.max(k.0 as i32);
                let wait = if is_near { timetable.elapsed } else { k.0 as i32 };
                timetable.plan(wait).unfold(space, waits, budget)
            }
            Worst::Rounds(plan, _) => plan.unfold(space, None, budget),
            Worst::Endless(plan) => plan.unfold(space, waits, budget),
        }?;
        self.reduced.restore(lasso, budget)
    }

    /// The same, for a caller outside the portfolio, which replays each run of an engine itself.
    pub fn replayed_run(
        &self,
        worst: &Worst,
        bounds: Bounds,
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let run = self.reduced.problem.run(self.run(worst, bounds.k, budget)?).ok_or_else(lost)?;
        let failed = |why| Stop::Bug(format!("the longest path failed its replay: {why}"));
        Measure::Ticks.confirm(&run, bounds).map_err(failed)?;
        Ok(run)
    }
}

fn tracks_everyone(problem: &Problem) -> bool {
    problem.machine.constraints.iter().all(|x| x.tracked || x.demanded.is_false())
}

/// A stride multiplies the labels of each state, and so does each lap of a cycle that has no jump. This
/// one balances the two. Under a small b no cycle is worth looking for.
fn most_stride(b: i32) -> Option<usize> {
    const SMALL_B: i32 = 12;
    (b > SMALL_B).then(|| 2 * b.isqrt() as usize)
}

/// The search as an engine. It measures once for each b, and then knows the answer for each k.
pub struct Longest {
    problem: Arc<Problem>,
    search: Option<LabelSearch>,
    /// For the b that was asked about last.
    worst: Option<(Option<FairnessBound>, Worst)>,
}

impl Longest {
    pub fn applies(problem: &Problem, b: Option<FairnessBound>) -> bool {
        LabelSearch::applies(problem, b)
    }

    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, search: None, worst: None }
    }
}

impl Engine for Longest {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let Bounds { b, k } = query.bounds;
        let search = match &mut self.search {
            Some(search) => search,
            unset => unset.insert(LabelSearch::new(&self.problem, b, &query.budget)?),
        };
        let worst = match self.worst.take().filter(|(known, _)| *known == b) {
            Some((_, worst)) => worst,
            None => search.worst(query)?,
        };
        let (_, worst) = self.worst.insert((b, worst));
        if k.0 >= worst.least_k() {
            return Ok(Outcome::Safe);
        }
        if worst.least_k() != ENDLESS {
            query.progress.least_k.get_or_init(|| worst.least_k());
        }
        search.run(worst, k, &query.budget).map(Outcome::Found)
    }
}
