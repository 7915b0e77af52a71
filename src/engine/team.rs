//! The SAT engines of a portfolio: which of them work on which abstractions, and with what share of the time.
//!
//! All abstractions are searched side by side, so one that is too coarse to prove anything and too hard to
//! refute costs only its share. The engines on the problem itself never depend on the others.

use super::abstracted::{Abstracted, Spurious};
use super::bmc::Bmc;
use super::kind::Induction;
use super::member::{Member, Query, Setup};
use super::pdr::Pdr;
use super::portfolio::Engine;
use super::prefix::Prefix;
use super::worker::{Report, Worker};
use crate::abstraction::Abstraction;
use crate::base::bounds::Bounds;
use crate::base::budget::Cancel;
use crate::machine::problem::Measure;
use crate::sat::pace::{Cores, Share};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// How long the accelerators have the cores to themselves, unless the problem suits PDR.
const HEAD_START: Duration = Duration::from_millis(150);
/// The most abstractions for one query, refined ones included.
const MOST_ABSTRACTIONS: usize = 8;

/// The weights of the threads.
const MINOR: u32 = 8;
const USUAL: u32 = 64;
const MAJOR: u32 = 512;
/// The choices of indices from this one on get the same time.
const LAST_RANK: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Method {
    Pdr,
    Induction,
    Prefix,
    Bmc,
}

impl Method {
    fn builder(self) -> fn(Setup) -> Box<dyn Member> {
        match self {
            Method::Pdr => |setup| Box::new(Pdr::new(setup)),
            Method::Induction => |setup| Box::new(Induction::new(setup)),
            Method::Prefix => |setup| Box::new(Prefix::new(setup)),
            Method::Bmc => |setup| Box::new(Bmc::new(setup)),
        }
    }
}

/// The query that the team is working on.
struct Task {
    query: Query,
    reply: Sender<Report>,
    /// Each abstraction that has been tried, with what stops the work on it.
    abstractions: Vec<(Abstraction, Cancel)>,
}

pub struct Team {
    setup: Setup,
    engine: Engine,
    /// Those without an abstraction work on the problem itself.
    workers: FxHashMap<(Option<Abstraction>, Method), Worker>,
    task: Option<Task>,
    spurious: (Sender<Spurious>, Receiver<Spurious>),
}

impl Team {
    pub fn new(setup: Setup, engine: Engine) -> Self {
        Self { setup, engine, workers: FxHashMap::default(), task: None, spurious: channel() }
    }

    /// An invariant needs no long runs and no counting, and there PDR can beat an explicit search.
    fn suits_pdr(&self, bounds: Bounds) -> bool {
        self.setup.problem.invariant().is_some() && bounds.b.is_none()
    }

    pub fn head_start_of_others(&self, bounds: Bounds) -> Duration {
        if self.suits_pdr(bounds) { Duration::ZERO } else { HEAD_START }
    }

    fn provers(&self) -> &'static [Method] {
        match self.engine {
            // That no pump exists is proved by finding a k that works.
            _ if self.setup.problem.measure == Measure::Pumps => &[],
            Engine::Auto => &[Method::Pdr, Method::Induction],
            Engine::Pdr => &[Method::Pdr],
            Engine::Kind => &[Method::Induction],
            _ => &[],
        }
    }

    /// The methods for an abstraction, or for the problem itself, each with its weight.
    fn roles(&self, abstraction: Option<&Abstraction>, bounds: Bounds) -> Vec<(Method, u32)> {
        let problem = &self.setup.problem;
        let has_runs =
            problem.claim.is_some() && abstraction.is_none_or(|x| x.has_everyone(problem));
        let seeks_any_run = problem.conditions().next().is_none();
        let weight = |method: Method| match method {
            _ if seeks_any_run && (abstraction.is_some() || self.provers().contains(&method)) => {
                MINOR
            }
            Method::Pdr if self.suits_pdr(bounds) => MAJOR,
            Method::Pdr | Method::Induction if abstraction.is_some() => 2 * USUAL,
            Method::Pdr | Method::Induction => USUAL,
            // The lassos of such an abstraction are slow to find, and mostly break the waits that it drops.
            _ if abstraction.is_some() && has_runs => MINOR,
            _ if abstraction.is_some() => USUAL / 2,
            _ => USUAL,
        };
        let mut methods = self.provers().to_vec();
        if has_runs && abstraction.is_none() && problem.measure != Measure::Pumps {
            methods.push(Method::Prefix);
        }
        // On an abstraction without real runs, a lasso serves only to call off the provers.
        if has_runs || abstraction.is_none() || !methods.is_empty() {
            methods.push(Method::Bmc);
        }
        let discount = self.rank().min(LAST_RANK).pow(2);
        methods.into_iter().map(|method| (method, weight(method).div_ceil(discount))).collect()
    }

    /// Several choices of indices are searched at once, and a violation mostly shows in each. So the
    /// later ones get less time. This is 1 for the first choice.
    fn rank(&self) -> u32 {
        let Some(claim) = &self.setup.problem.claim else { return 1 };
        let first_choice = claim.system.model.singles() + claim.named.len();
        claim
            .named
            .iter()
            .max()
            .map_or(1, |last| (last + 2).saturating_sub(first_choice).max(1) as u32)
    }

    /// Begins a query after `delay`. Tells how many reports will come.
    pub fn submit(&mut self, query: &Query, delay: Duration, reply: &Sender<Report>) -> usize {
        if self.engine != Engine::Auto && self.engine.methods().is_some() {
            return 0;
        }
        let problem = &self.setup.problem;
        let exact = Abstraction::exact(problem, query.bounds);
        let mut abstractions = Abstraction::coarse_to_fine(problem, query.bounds);
        abstractions
            .retain(|abstraction| *abstraction != exact && problem.measure != Measure::Pumps);
        self.workers.retain(|(abstraction, _), _| {
            abstraction.as_ref().is_none_or(|abstraction| abstractions.contains(abstraction))
        });
        let tried = vec![(exact, Cancel::default())];
        let mut query = query.clone();
        if self.engine != Engine::Auto {
            query.cores = Cores::of_sat_races();
        }
        self.task = Some(Task { query, reply: reply.clone(), abstractions: tried });
        let abstractions = abstractions.into_iter().map(Some).chain([None]);
        abstractions.map(|abstraction| self.assign(abstraction, delay)).sum()
    }

    fn assign(&mut self, abstraction: Option<Abstraction>, delay: Duration) -> usize {
        let Some(mut task) = self.task.take() else { return 0 };
        let mut query = task.query.clone();
        if let Some(abstraction) = &abstraction {
            let cancel = Cancel::default();
            (query.budget, query.cleared) = (query.budget.or_until(&cancel), Arc::default());
            task.abstractions.push((abstraction.clone(), cancel));
        }
        let roles = self.roles(abstraction.as_ref(), query.bounds);
        for &(method, weight) in &roles {
            let worker = self.workers.entry((abstraction.clone(), method)).or_insert_with(|| {
                let (setup, abstraction, build) =
                    (self.setup.clone(), abstraction.clone(), method.builder());
                let spurious = self.spurious.0.clone();
                Worker::spawn(move || match abstraction.clone() {
                    Some(abstraction) => Box::new(Abstracted::new(
                        setup.clone(),
                        abstraction,
                        build,
                        spurious.clone(),
                    )),
                    None => build(setup.clone()),
                })
            });
            let query = Query { share: Share::Turns(weight), ..query.clone() };
            worker.submit(query, delay, &task.reply);
        }
        self.task = Some(task);
        roles.len()
    }

    /// Calls off the work on the abstractions that have proved too coarse, and begins on finer ones. Tells
    /// how many more reports will come.
    pub fn refine(&mut self) -> usize {
        let mut reports = 0;
        while let Ok(Spurious { abstraction, finer, serial }) = self.spurious.1.try_recv() {
            let is_current = |task: &&Task| task.query.serial == serial;
            let Some(Task { abstractions, .. }) = self.task.as_ref().filter(is_current) else {
                continue;
            };
            let switch =
                |wanted: &Abstraction| abstractions.iter().find(|x| x.0 == *wanted).map(|x| &x.1);
            let Some(cancel) = switch(&abstraction).filter(|x| !x.is_cancelled()) else { continue };
            cancel.cancel();
            if let Some(finer) =
                finer.filter(|x| switch(x).is_none() && abstractions.len() < MOST_ABSTRACTIONS)
            {
                reports += self.assign(Some(finer), Duration::ZERO);
            }
        }
        reports
    }
}
