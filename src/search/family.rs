//! One query, put to every choice of indices; with a memory of the answers so far.

use super::context::{Context, Evidence};
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::Stop;
use crate::encode::problem::{Clock, Problem};
use crate::engine::member::Setup;
use crate::engine::portfolio::Portfolio;
use crate::system::claim::Claim;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

/// How many choices are searched at once, and how many keep their solvers between queries.
const AT_ONCE: usize = 6;
/// How many earlier answers of each kind are remembered.
const REMEMBERED: usize = 8;

#[derive(Clone, Debug)]
pub enum Reply {
    /// No choice has a counterexample, says this engine.
    Safe(&'static str),
    Found(Evidence),
}

pub struct Family {
    claims: Arc<[Arc<Claim>]>,
    clock: Clock,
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
    pub fn new(claims: Arc<[Arc<Claim>]>, clock: Clock) -> Self {
        Self {
            claims,
            clock,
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
            Reply::Found(_) if self.clock == Clock::Rounds => {}
            Reply::Found(evidence) => {
                let least_k =
                    if self.clock == Clock::Steps { evidence.run.least_k() } else { None };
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
        self.idle.extend((self.claims.len() <= AT_ONCE).then_some((nth, portfolio)));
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
                result.iter().for_each(|reply| self.remember(bounds, reply));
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
            let can_start = query.started < self.claims.len() && self.busy.len() < AT_ONCE;
            if can_start {
                let mut portfolio = self.portfolio(query.started, cx);
                portfolio.start(query.bounds, &cx.budget);
                self.busy.push_front((query.started, portfolio));
                query.started += 1;
            }
            let Some((nth, mut portfolio)) = self.busy.pop_front() else {
                return Some(query.otherwise.clone().map(Reply::Safe));
            };
            let Some(result) = portfolio.poll(if can_start { Duration::ZERO } else { wait }) else {
                self.established = portfolio.established().filter(|_| self.claims.len() == 1);
                self.busy.push_back((nth, portfolio));
                if can_start { continue } else { return None }
            };
            self.established = portfolio.established().filter(|_| self.claims.len() == 1);
            self.retire((nth, portfolio));
            match result.map(|decision| (decision.run, decision.engine)) {
                Ok((Some(run), engine)) => {
                    return Some(Ok(Reply::Found(Evidence {
                        run,
                        bounds: query.bounds,
                        clock: self.clock,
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

    fn portfolio(&mut self, nth: usize, cx: &Context) -> Portfolio {
        match self.idle.iter().position(|(other, _)| *other == nth) {
            Some(at) => self.idle.swap_remove(at).1,
            None => {
                let problem = Arc::new(Problem::new(Arc::clone(&self.claims[nth]), self.clock));
                Portfolio::new(
                    Setup { problem, solver: cx.options.solver },
                    cx.options.engine,
                    cx.options.max_depth,
                )
            }
        }
    }

    /// Runs a query to its end, or until `meanwhile` has the answer to the larger question.
    /// `topic` says what the query is for.
    pub fn decide(
        &mut self,
        bounds: Bounds,
        cx: &Context,
        topic: &dyn Fn() -> String,
        mut meanwhile: impl FnMut() -> Option<Evidence>,
    ) -> Result<Reply, String> {
        loop {
            if let Some(result) = self.poll(bounds, Duration::from_millis(5), cx) {
                return result.map_err(|stop| self.with_established(stop.to_string()));
            }
            if let Some(evidence) = meanwhile() {
                self.stop();
                return Ok(Reply::Found(evidence));
            }
            cx.listener.status(&self.with_established(format!(
                "n = {}, {}",
                self.claims[0].system.n,
                topic()
            )));
        }
    }

    fn with_established(&self, text: String) -> String {
        self.established.iter().fold(text, |text, established| format!("{text}; {established}"))
    }
}
