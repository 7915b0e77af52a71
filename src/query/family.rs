//! Puts one query to every choice of the property's indices. A counterexample under any choice answers
//! it, and a proof needs them all. Recent answers are remembered, since one at other bounds often
//! implies the next.

use super::choices::Choices;
use super::context::{Context, Evidence};
use super::side::SideSearch;
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::Stop;
use crate::base::text::count;
use crate::base::tuning::CHOICES_AT_ONCE;
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::portfolio::scheduler::{Racing, race};
use crate::portfolio::task::Task;
use crate::portfolio::{CALLED_OFF, Decision, Portfolio};
use crate::trace::replay;
use itertools::Itertools;
use std::collections::VecDeque;
use std::sync::Arc;

/// How many earlier answers of each kind are remembered.
const REMEMBERED: usize = 8;

#[derive(Clone, Debug)]
pub enum Reply {
    /// No choice has a counterexample, says this engine.
    Safe(&'static str),
    Found(Evidence),
}

pub struct Family {
    choices: Arc<Choices>,
    /// Whether all choices are one problem.
    is_joined: bool,
    pub measure: Measure,
    /// The portfolios that are at work, and those kept for the next query, by the number of their claim.
    busy: Vec<(usize, Portfolio)>,
    idle: Vec<(usize, Portfolio)>,
    query: Option<OpenQuery>,
    proofs: VecDeque<(Bounds, &'static str)>,
    /// Each with the least b that it keeps, and the least k that it does not break.
    lassos: VecDeque<(Evidence, Option<FairnessBound>, Option<PromptBound>)>,
    /// What the last query had established when it stopped.
    established: Option<String>,
    /// The latest of the runs that engines offered, with the least k that it does not break.
    offered: Option<(Evidence, u32)>,
}

struct OpenQuery {
    bounds: Bounds,
    started: usize,
    /// The outcome, unless some choice has a counterexample.
    otherwise: Result<&'static str, Stop>,
}

impl Family {
    pub fn new(choices: Arc<Choices>, measure: Measure) -> Self {
        Self {
            is_joined: choices.can_join(),
            choices,
            measure,
            busy: Vec::new(),
            idle: Vec::new(),
            query: None,
            proofs: VecDeque::new(),
            lassos: VecDeque::new(),
            established: None,
            offered: None,
        }
    }

    /// How many problems a query is put to.
    fn problems(&self) -> usize {
        if self.is_joined { 1 } else { self.choices.len() }
    }

    /// The answer, if an earlier one implies it.
    fn recall(&self, bounds: Bounds) -> Option<Reply> {
        let fits = |(_, b, k): &&(Evidence, Option<FairnessBound>, Option<PromptBound>)| {
            bounds.b.is_none_or(|limit| *b <= Some(limit)) && k.is_none_or(|k| bounds.k < k)
        };
        let found = self.lassos.iter().find(fits).map(|(evidence, ..)| {
            Reply::Found(Evidence { bounds, least_k: None, ..evidence.clone() })
        });
        found.or_else(|| {
            self.proofs
                .iter()
                .find(|(proved, _)| bounds.is_within(*proved))
                .map(|(_, engine)| Reply::Safe(engine))
        })
    }

    fn remember(&mut self, bounds: Bounds, reply: &Reply) {
        match reply {
            Reply::Safe(engine) => self.proofs.push_front((bounds, engine)),
            Reply::Found(_) if self.measure == Measure::Rounds => {}
            Reply::Found(evidence) => {
                let least_k =
                    if self.measure == Measure::Ticks { evidence.run.least_k() } else { None };
                self.lassos.push_front((evidence.clone(), evidence.run.least_b(), least_k));
            }
        }
        self.proofs.truncate(REMEMBERED);
        self.lassos.truncate(REMEMBERED);
    }

    /// The latest run that an engine has offered since the last call. It has passed the replay.
    pub fn take_offered(&mut self) -> Option<Evidence> {
        self.offered.take().map(|(evidence, _)| evidence)
    }

    /// Replays the runs that are on offer, and keeps the latest.
    fn collect_offers(&mut self, bounds: Bounds) -> Result<(), Stop> {
        let measure = self.measure;
        for (_, portfolio) in self.busy.iter_mut().chain(&mut self.idle) {
            for (lasso, engine) in portfolio.take_offered() {
                let run = portfolio.problem.run(lasso).filter(|_| measure == Measure::Ticks);
                let Some(run) = run.filter(|_| !self.is_joined) else { continue };
                replay::check_run(&run, bounds.b).map_err(|why| {
                    Stop::Bug(format!("a run from the engine {engine} failed its replay: {why}"))
                })?;
                let least_k = run.least_k().map_or(u32::MAX, |k| k.0);
                if self.offered.as_ref().is_none_or(|(_, known)| least_k > *known) {
                    let evidence =
                        Evidence { run, bounds, measure, engine, least_k: None, open: None };
                    self.offered = Some((evidence, least_k));
                }
            }
        }
        Ok(())
    }

    /// Abandons the running query, for this reason.
    pub fn stop(&mut self, why: &str) {
        self.query = None;
        for busy in std::mem::take(&mut self.busy) {
            self.retire(busy, why);
        }
    }

    fn retire(&mut self, (nth, mut portfolio): (usize, Portfolio), why: &str) {
        self.established = portfolio.established().filter(|_| self.problems() == 1);
        portfolio.stop(why);
        self.idle.extend((self.problems() <= CHOICES_AT_ONCE).then_some((nth, portfolio)));
    }

    /// The reply, if the turns so far have given one. It starts the query if need be.
    pub fn poll(&mut self, bounds: Bounds, cx: &Context) -> Option<Result<Reply, Stop>> {
        if self.query.as_ref().is_none_or(|query| query.bounds != bounds) {
            self.stop(CALLED_OFF);
            if let Some(reply) = self.recall(bounds) {
                return Some(Ok(reply));
            }
            self.established = None;
        }
        let mut query =
            self.query.take().unwrap_or(OpenQuery { bounds, started: 0, otherwise: Ok("") });
        let result = self.advance(&mut query, cx).transpose();
        match &result {
            None => self.query = Some(query),
            Some(result) => {
                if let Ok(reply) = result {
                    self.remember(bounds, reply);
                }
                self.stop(CALLED_OFF);
            }
        }
        result
    }

    fn advance(&mut self, query: &mut OpenQuery, cx: &Context) -> Result<Option<Reply>, Stop> {
        loop {
            let poll = |(at, busy): (usize, &mut (usize, Portfolio))| Some((at, busy.1.poll()?));
            if let Some((at, result)) = self.busy.iter_mut().enumerate().find_map(poll) {
                if let Some(evidence) = self.settle(at, result, query, cx)? {
                    return Ok(Some(Reply::Found(evidence)));
                }
            } else if query.started < self.problems()
                && self.busy.len() < CHOICES_AT_ONCE
                && !self.is_in_head_start()
            {
                let nth = from_both_ends(query.started, self.problems());
                let mut portfolio = self.portfolio(nth, cx)?;
                portfolio.start(query.bounds, &cx.budget);
                if !self.busy.is_empty() {
                    portfolio.skip_head_start();
                }
                self.busy.push((nth, portfolio));
                query.started += 1;
            } else if self.busy.is_empty() {
                return query.otherwise.clone().map(|engine| Some(Reply::Safe(engine)));
            } else {
                return Ok(None);
            }
        }
    }

    /// Takes the result for one choice.
    fn settle(
        &mut self,
        at: usize,
        result: Result<Decision, Stop>,
        query: &mut OpenQuery,
        cx: &Context,
    ) -> Result<Option<Evidence>, Stop> {
        let busy = self.busy.remove(at);
        let problem = Arc::clone(&busy.1.problem);
        self.retire(busy, CALLED_OFF);
        let no_run = || Stop::Bug("an engine gave no run for a system".to_owned());
        match result {
            Ok(Decision { outcome: Outcome::Found(lasso), engine, least_k }) => {
                let mut run = problem.run(lasso).ok_or_else(no_run)?;
                if self.is_joined {
                    run = self.choices.attribute(run, &cx.budget)?;
                }
                let (bounds, measure) = (query.bounds, self.measure);
                return Ok(Some(Evidence { run, bounds, measure, engine, least_k, open: None }));
            }
            Ok(Decision { outcome: Outcome::Possible, .. }) => return Err(no_run()),
            Ok(Decision { outcome: Outcome::Safe, engine, .. }) => {
                query.otherwise = query.otherwise.clone().map(|_| engine);
            }
            Err(stop @ Stop::GaveUp(_)) => query.otherwise = Err(stop),
            Err(stop) => return Err(stop),
        }
        Ok(None)
    }

    fn portfolio(&mut self, nth: usize, cx: &Context) -> Result<Portfolio, Stop> {
        if let Some(at) = self.idle.iter().position(|(other, _)| *other == nth) {
            return Ok(self.idle.swap_remove(at).1);
        }
        let problem = match self.is_joined {
            true => Problem::new(self.choices.joined(&cx.budget)?.into(), self.measure, &cx.budget),
            false => self.choices.problem(nth, self.measure, &cx.budget),
        }?;
        Ok(Portfolio::new(Arc::new(problem), &cx.config))
    }

    /// Whether a choice may still be settled within its head start, so that nothing else is worth starting.
    fn is_in_head_start(&self) -> bool {
        self.busy.iter().any(|(_, portfolio)| portfolio.is_in_head_start())
    }

    /// A violation mostly shows under each choice, and a proof needs them all in any order. So the
    /// share of a choice falls with the square of its place in the line.
    pub fn tasks(&mut self) -> impl Iterator<Item = &mut Task> {
        self.busy
            .iter_mut()
            .zip(1..)
            .flat_map(|((_, portfolio), at)| portfolio.discounted_tasks(at * at))
    }

    /// Runs a query to its end, or until the `side` search has the answer to the larger question.
    /// `topic` says what the query is for.
    pub fn decide(
        &mut self,
        bounds: Bounds,
        cx: &Context,
        topic: &str,
        side: Option<&mut SideSearch>,
    ) -> Result<Reply, Stop> {
        self.decide_telling(bounds, cx, &|_| topic.to_owned(), side)
    }

    /// The same, where `topic` is given the lower bound on the least k that offered runs have shown.
    pub fn decide_telling(
        &mut self,
        bounds: Bounds,
        cx: &Context,
        topic: &dyn Fn(u32) -> String,
        side: Option<&mut SideSearch>,
    ) -> Result<Reply, Stop> {
        // What an earlier query left on offer may keep another b.
        for (_, portfolio) in self.busy.iter_mut().chain(&mut self.idle) {
            portfolio.take_offered();
        }
        self.offered = None;
        let result = self.race(bounds, cx, topic, side);
        let result = self.collect_offers(bounds).and(result);
        self.stop(&result.as_ref().map_or_else(Stop::to_string, |_| CALLED_OFF.to_owned()));
        let with_established = |why| self.established.iter().fold(why, |x, y| format!("{x}; {y}"));
        result.map_err(|stop| stop.reworded(with_established))
    }

    fn race(
        &mut self,
        bounds: Bounds,
        cx: &Context,
        topic: &dyn Fn(u32) -> String,
        side: Option<&mut SideSearch>,
    ) -> Result<Reply, Stop> {
        race(&mut WithSide { main: self, side }, &cx.budget, |queries, is_under_way| {
            let WithSide { main, side } = queries;
            if let Some(result) = main.poll(bounds, cx) {
                return result.map(Some);
            }
            if !is_under_way {
                return Ok(None);
            }
            if let Some(side) = side
                && let Some(evidence) = side.poll(cx)?
            {
                return Ok(Some(Reply::Found(evidence)));
            }
            main.collect_offers(bounds)?;
            let offered = main.offered.as_ref().map_or(0, |(_, least_k)| *least_k);
            cx.listener.status(&main.status(&topic(offered), cx));
            Ok(None)
        })
    }

    fn status(&self, topic: &str, cx: &Context) -> String {
        let extents = self.busy.iter().map(|(_, portfolio)| portfolio.extent());
        let (states, depth) = extents.fold((0, 0), |all, own| (all.0 + own.0, all.1.max(own.1)));
        let parts = [
            Some(format!("n = {}, {topic}", self.choices.system.n)),
            (states > 0).then(|| count(states, "state")),
            (depth > 0).then(|| format!("depth {depth}")),
            Some(format!("{} MiB", cx.budget.resident() >> 20)),
        ];
        parts.into_iter().flatten().join("; ")
    }
}

/// A query, and one beside it that gets turns once the first has proved to be no quick one.
struct WithSide<'a, 'b> {
    main: &'a mut Family,
    side: Option<&'a mut SideSearch<'b>>,
}

impl Racing for WithSide<'_, '_> {
    fn tasks(&mut self, is_under_way: bool) -> Vec<&mut Task> {
        let side = self.side.as_mut().filter(|_| is_under_way);
        self.main.tasks().chain(side.into_iter().flat_map(|side| side.tasks(true))).collect()
    }
}

/// The order in which choices are started: first, last, second, and so on. Where a spec tells copies
/// apart by their numbers, the first or the last one usually waits longest.
fn from_both_ends(started: usize, choices: usize) -> usize {
    if started.is_multiple_of(2) { started / 2 } else { choices - 1 - started / 2 }
}
