//! One query, put to every choice of indices; with a memory of the answers so far.

use super::choices::Choices;
use super::context::{Context, Evidence};
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::Stop;
use crate::engine::member::Setup;
use crate::engine::portfolio::Portfolio;
use crate::machine::problem::{Measure, Outcome};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

/// How many choices are searched at once, and how many keep their solvers between queries.
const AT_ONCE: usize = 6;
/// How many earlier answers of each kind are remembered.
const REMEMBERED: usize = 8;
/// How long a caller waits for an engine before it sees to other things.
pub const POLL: Duration = Duration::from_millis(5);

#[derive(Clone, Debug)]
pub enum Reply {
    /// No choice has a counterexample, says this engine.
    Safe(&'static str),
    Found(Evidence),
}

pub struct Family {
    choices: Arc<Choices>,
    pub measure: Measure,
    /// The portfolios that are at work, and those kept for the next query, by the number of their claim.
    busy: VecDeque<(usize, Portfolio)>,
    idle: Vec<(usize, Portfolio)>,
    query: Option<Progress>,
    proofs: VecDeque<(Bounds, &'static str)>,
    /// Each with the least b that it keeps, and the least k that it does not break.
    lassos: VecDeque<(Evidence, Option<FairnessBound>, Option<PromptBound>)>,
    /// What the last query had established when it stopped.
    established: Option<String>,
}

struct Progress {
    bounds: Bounds,
    started: usize,
    /// The outcome, unless some choice has a counterexample.
    otherwise: Result<&'static str, Stop>,
}

impl Family {
    pub fn new(choices: Arc<Choices>, measure: Measure) -> Self {
        Self {
            choices,
            measure,
            busy: VecDeque::new(),
            idle: Vec::new(),
            query: None,
            proofs: VecDeque::new(),
            lassos: VecDeque::new(),
            established: None,
        }
    }

    /// The answer, if an earlier one implies it.
    fn recall(&self, bounds: Bounds) -> Option<Reply> {
        let fits = |(_, b, k): &&(Evidence, Option<FairnessBound>, Option<PromptBound>)| {
            bounds.b.is_none_or(|limit| *b <= Some(limit)) && k.is_none_or(|k| bounds.k < k)
        };
        let found = self
            .lassos
            .iter()
            .find(fits)
            .map(|(evidence, ..)| Reply::Found(Evidence { bounds, ..evidence.clone() }));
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

    /// Abandons the running query.
    pub fn stop(&mut self) {
        self.query = None;
        while let Some(busy) = self.busy.pop_front() {
            self.retire(busy);
        }
    }

    fn retire(&mut self, (nth, mut portfolio): (usize, Portfolio)) {
        portfolio.stop();
        self.idle.extend((self.choices.len() <= AT_ONCE).then_some((nth, portfolio)));
    }

    /// Works on the query for about `wait`, starting it if need be.
    pub fn poll(
        &mut self,
        bounds: Bounds,
        wait: Duration,
        cx: &Context,
    ) -> Option<Result<Reply, Stop>> {
        if self.query.as_ref().is_none_or(|query| query.bounds != bounds) {
            self.stop();
            if let Some(reply) = self.recall(bounds) {
                return Some(Ok(reply));
            }
            self.established = None;
        }
        let mut query =
            self.query.take().unwrap_or(Progress { bounds, started: 0, otherwise: Ok("") });
        let result = self.advance(&mut query, wait, cx);
        match &result {
            None => self.query = Some(query),
            Some(result) => {
                if let Ok(reply) = result {
                    self.remember(bounds, reply);
                }
                self.stop();
            }
        }
        result
    }

    fn advance(
        &mut self,
        query: &mut Progress,
        wait: Duration,
        cx: &Context,
    ) -> Option<Result<Reply, Stop>> {
        loop {
            let can_start = query.started < self.choices.len() && self.busy.len() < AT_ONCE;
            if can_start {
                let mut portfolio = match self.portfolio(query.started, cx) {
                    Ok(portfolio) => portfolio,
                    Err(stop) => return Some(Err(stop)),
                };
                portfolio.start(query.bounds, &cx.budget);
                self.busy.push_front((query.started, portfolio));
                query.started += 1;
            }
            let Some((nth, mut portfolio)) = self.busy.pop_front() else {
                return Some(query.otherwise.clone().map(Reply::Safe));
            };
            let Some(result) = portfolio.poll(if can_start { Duration::ZERO } else { wait }) else {
                self.established = portfolio.established().filter(|_| self.choices.len() == 1);
                self.busy.push_back((nth, portfolio));
                if can_start { continue } else { return None }
            };
            self.established = portfolio.established().filter(|_| self.choices.len() == 1);
            let problem = Arc::clone(&portfolio.setup.problem);
            self.retire((nth, portfolio));
            let found = |outcome| match outcome {
                Outcome::Safe => Ok(None),
                Outcome::Found(lasso) if problem.claim.is_some() => Ok(problem.run(lasso)),
                _ => Err(Stop::Bug("an engine gave no run for a system".to_owned())),
            };
            match result.and_then(|decision| Ok((found(decision.outcome)?, decision.engine))) {
                Ok((Some(run), engine)) => {
                    return Some(Ok(Reply::Found(Evidence {
                        run,
                        bounds: query.bounds,
                        measure: self.measure,
                        engine,
                        open: None,
                    })));
                }
                Ok((None, engine)) => query.otherwise = query.otherwise.clone().map(|_| engine),
                Err(stop @ Stop::GaveUp(_)) => query.otherwise = Err(stop),
                Err(stop) => return Some(Err(stop)),
            }
        }
    }

    fn portfolio(&mut self, nth: usize, cx: &Context) -> Result<Portfolio, Stop> {
        if let Some(at) = self.idle.iter().position(|(other, _)| *other == nth) {
            return Ok(self.idle.swap_remove(at).1);
        }
        let problem = Arc::new(self.choices.problem(nth, self.measure, &cx.budget)?);
        Ok(Portfolio::new(
            Setup { problem, solver: cx.options.solver },
            cx.options.engine,
            cx.options.max_depth,
        ))
    }

    /// Runs a query to its end, or until `meanwhile` has the answer to the larger question.
    /// `topic` says what the query is for.
    pub fn decide(
        &mut self,
        bounds: Bounds,
        cx: &Context,
        topic: &str,
        mut meanwhile: impl FnMut() -> Option<Evidence>,
    ) -> Result<Reply, Stop> {
        loop {
            if let Some(result) = self.poll(bounds, POLL, cx) {
                return result.map_err(|stop| stop.reworded(|why| self.with_established(why)));
            }
            if let Some(evidence) = meanwhile() {
                self.stop();
                return Ok(Reply::Found(evidence));
            }
            cx.listener.status(
                &self.with_established(format!("n = {}, {}", self.choices.system.n, topic)),
            );
        }
    }

    fn with_established(&self, text: String) -> String {
        self.established.iter().fold(text, |text, established| format!("{text}; {established}"))
    }
}
