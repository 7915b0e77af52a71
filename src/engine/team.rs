//! The SAT engines of a portfolio: which of them work on which views, and with what share of the time.
//!
//! All views are searched side by side, so one that is too coarse to prove anything and too hard to
//! refute costs only its share. The engines on the problem itself never depend on the others.

use super::bmc::Bmc;
use super::kind::Induction;
use super::member::{Member, Query, Setup};
use super::pdr::Pdr;
use super::portfolio::Engine;
use super::prefix::Prefix;
use super::viewed::{Spurious, Viewed};
use super::worker::{Report, Worker};
use crate::abstraction::View;
use crate::base::bounds::Bounds;
use crate::base::budget::Cancel;
use crate::machine::problem::Clock;
use crate::sat::pace::{Cores, Share};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// How long the accelerators have the cores to themselves, unless the problem suits PDR.
const HEAD_START: Duration = Duration::from_millis(150);
/// The most views for one query, refined ones included.
const MOST_VIEWS: usize = 8;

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
    /// Each view that has been tried, with what stops the work on it.
    views: Vec<(View, Cancel)>,
}

pub struct Team {
    setup: Setup,
    engine: Engine,
    /// Those without a view work on the problem itself.
    workers: FxHashMap<(Option<View>, Method), Worker>,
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
            _ if self.setup.problem.clock == Clock::Pumps => &[],
            Engine::Auto => &[Method::Pdr, Method::Induction],
            Engine::Pdr => &[Method::Pdr],
            Engine::Kind => &[Method::Induction],
            _ => &[],
        }
    }

    /// The methods for a view, or for the problem itself, each with its weight.
    fn roles(&self, view: Option<&View>, bounds: Bounds) -> Vec<(Method, u32)> {
        let problem = &self.setup.problem;
        let has_runs = problem.claim.is_some() && view.is_none_or(|x| x.has_everyone(problem));
        let seeks_any_run = problem.conditions().next().is_none();
        let weight = |method: Method| match method {
            _ if seeks_any_run && (view.is_some() || self.provers().contains(&method)) => MINOR,
            Method::Pdr if self.suits_pdr(bounds) => MAJOR,
            Method::Pdr | Method::Induction if view.is_some() => 2 * USUAL,
            Method::Pdr | Method::Induction => USUAL,
            // The lassos of such a view are slow to find, and mostly break the waits that it drops.
            _ if view.is_some() && has_runs => MINOR,
            _ if view.is_some() => USUAL / 2,
            _ => USUAL,
        };
        let mut methods = self.provers().to_vec();
        if has_runs && view.is_none() && problem.clock != Clock::Pumps {
            methods.push(Method::Prefix);
        }
        // On a view without real runs, a lasso serves only to call off the provers.
        if has_runs || view.is_none() || !methods.is_empty() {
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
        let exact = View::exact(problem, query.bounds);
        let mut views = View::ladder(problem, query.bounds);
        views.retain(|view| *view != exact && problem.clock != Clock::Pumps);
        self.workers.retain(|(view, _), _| view.as_ref().is_none_or(|view| views.contains(view)));
        let tried = vec![(exact, Cancel::default())];
        let mut query = query.clone();
        if self.engine != Engine::Auto {
            query.cores = Cores::of_sat_races();
        }
        self.task = Some(Task { query, reply: reply.clone(), views: tried });
        let views = views.into_iter().map(Some).chain([None]);
        views.map(|view| self.assign(view, delay)).sum()
    }

    fn assign(&mut self, view: Option<View>, delay: Duration) -> usize {
        let Some(mut task) = self.task.take() else { return 0 };
        let mut query = task.query.clone();
        if let Some(view) = &view {
            let cancel = Cancel::default();
            (query.budget, query.cleared) = (query.budget.or_until(&cancel), Arc::default());
            task.views.push((view.clone(), cancel));
        }
        let roles = self.roles(view.as_ref(), query.bounds);
        for &(method, weight) in &roles {
            let worker = self.workers.entry((view.clone(), method)).or_insert_with(|| {
                let (setup, view, build) = (self.setup.clone(), view.clone(), method.builder());
                let spurious = self.spurious.0.clone();
                Worker::spawn(move || match view.clone() {
                    Some(view) => {
                        Box::new(Viewed::new(setup.clone(), view, build, spurious.clone()))
                    }
                    None => build(setup.clone()),
                })
            });
            let query = Query { share: Share::Turns(weight), ..query.clone() };
            worker.submit(query, delay, &task.reply);
        }
        self.task = Some(task);
        roles.len()
    }

    /// Calls off the work on the views that have proved too coarse, and begins on finer ones. Tells
    /// how many more reports will come.
    pub fn refine(&mut self) -> usize {
        let mut reports = 0;
        while let Ok(Spurious { view, finer, serial }) = self.spurious.1.try_recv() {
            let is_current = |task: &&Task| task.query.serial == serial;
            let Some(Task { views, .. }) = self.task.as_ref().filter(is_current) else { continue };
            let switch = |wanted: &View| views.iter().find(|x| x.0 == *wanted).map(|x| &x.1);
            let Some(cancel) = switch(&view).filter(|x| !x.is_cancelled()) else { continue };
            cancel.cancel();
            if let Some(finer) = finer.filter(|x| switch(x).is_none() && views.len() < MOST_VIEWS) {
                reports += self.assign(Some(finer), Duration::ZERO);
            }
        }
        reports
    }
}
