//! Runs the methods of the [table] on one problem and on its abstractions. The first sound answer
//! stops the others.
//!
//! This is also the one loop of abstraction refinement. An abstraction has all the runs of the
//! problem, so its proofs stand. Once it has a spurious counterexample, the work on it is called
//! off, and a finer one takes its place.

mod choice;
pub mod scheduler;
pub mod stats;
mod table;
pub mod task;
mod worker;

use crate::abstraction::Abstraction;
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop, Work};
use crate::base::text::count;
use crate::base::tuning::{HEAD_START, MOST_ABSTRACTIONS};
use crate::engine::explicit::Shared;
use crate::engine::{Progress, Query, Setup};
use crate::machine::problem::{Outcome, Problem};
use crate::sat::SatSolver;
use crate::trace::lasso::Lasso;
pub use choice::EngineChoice;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use scheduler::{Racing, race};
use stats::{Activity, Stats};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use table::{On, TABLE};
use task::Task;
use worker::{Recipe, Worker};

/// Is called with the name of each method that begins to work.
#[cfg(test)]
pub type Tamper = fn(&'static str) -> Result<(), Stop>;

/// What the user has chosen, and where the account goes.
#[derive(Clone, Default)]
pub struct Config {
    pub engine: EngineChoice,
    pub solver: SatSolver,
    pub max_depth: Option<Depth>,
    pub stats: Arc<Stats>,
    pub shared: Arc<Shared>,
    #[cfg(test)]
    pub tamper: Option<Tamper>,
}

/// An outcome, and the engine that gave it. A lasso in it has passed the replay.
pub struct Decision {
    pub outcome: Outcome,
    pub engine: &'static str,
    /// With a run of the problem itself: the engine knows that each k below this one is broken too.
    pub least_k: Option<u32>,
}

type Key = (&'static str, Option<Abstraction>);

pub struct Portfolio {
    pub problem: Arc<Problem>,
    config: Config,
    /// The engines that are kept for the next query.
    idle: FxHashMap<Key, Worker>,
    query: Option<Query>,
    tasks: Vec<Task>,
    tried: Vec<Abstraction>,
    /// Why the methods that have ended gave no answer, and the work that they did.
    stops: Vec<Stop>,
    spent: Work,
    /// It has been shown that no lasso has up to this many steps.
    cleared: usize,
    /// Whether the explicit searches have the query to themselves at first.
    has_head_start: bool,
    /// The runs that methods which have ended left on offer, each with its engine.
    offered: Vec<(Lasso, &'static str)>,
}

impl Portfolio {
    pub fn new(problem: Arc<Problem>, config: &Config) -> Self {
        Self {
            problem,
            config: config.clone(),
            idle: FxHashMap::default(),
            query: None,
            tasks: Vec::new(),
            tried: Vec::new(),
            stops: Vec::new(),
            spent: 0,
            cleared: 0,
            has_head_start: true,
            offered: Vec::new(),
        }
    }

    /// Runs a query to its end. `meanwhile` is called now and then.
    pub fn decide(
        &mut self,
        bounds: Bounds,
        budget: &Budget,
        mut meanwhile: impl FnMut(&Self),
    ) -> Result<Decision, Stop> {
        self.start(bounds, budget);
        let result = race(self, budget, |this, _| {
            meanwhile(this);
            this.poll().transpose()
        });
        result.inspect_err(|stop| self.stop(&stop.to_string()))
    }

    /// Begins a query, and abandons the last one.
    pub fn start(&mut self, bounds: Bounds, budget: &Budget) {
        self.stop(CALLED_OFF);
        // Beside a complete method the incomplete ones go on, with a smaller share.
        let ample = Query::ample_depth(&self.problem, bounds);
        let unlikely_from = self.config.engine.is_complete().then_some(ample);
        let limit = unlikely_from.map_or(ample, |_| Depth(usize::MAX / 2));
        let query = Query::new(bounds, budget.clone(), self.config.max_depth.unwrap_or(limit));
        let shared =
            if budget.is_parallel() { Arc::clone(&self.config.shared) } else { Arc::default() };
        (self.query, self.spent, self.cleared) =
            (Some(Query { unlikely_from, shared, ..query }), 0, 0);
        (self.tried, self.stops, self.has_head_start) = (Vec::new(), Vec::new(), true);
        let counted = Abstraction::counted(&self.problem, bounds)
            .filter(|_| self.config.engine == EngineChoice::Counting);
        for abstraction in
            Abstraction::coarse_to_fine(&self.problem, bounds).into_iter().chain(counted)
        {
            self.open(abstraction, bounds);
        }
        self.idle.retain(|(_, key), _| key.as_ref().is_none_or(|x| self.tried.contains(x)));
    }

    fn open(&mut self, abstraction: Abstraction, bounds: Bounds) {
        if self.tried.contains(&abstraction) || self.tried.len() >= MOST_ABSTRACTIONS {
            return;
        }
        self.tried.push(abstraction.clone());
        let is_exact = abstraction == Abstraction::exact(&self.problem, bounds);
        let on = match is_exact {
            true if self.problem.claim.is_none() => On::EveryN,
            true => On::System,
            false if abstraction.counts_the_rest => On::Counters,
            false if abstraction.has_everyone(&self.problem) => On::FewerWaits,
            false => On::FewerProcesses,
        };
        self.assign(on, Some(abstraction).filter(|_| !is_exact));
    }

    /// Adds a task for each method that has a row for this.
    fn assign(&mut self, on: On, abstraction: Option<Abstraction>) {
        let Some(query) = &self.query else { return };
        let rows = TABLE.iter().filter(|row| {
            row.on.contains(&on)
                && row.chosen_by.contains(&self.config.engine)
                && (row.when)(&self.problem, query.bounds)
        });
        for row in rows.unique_by(|row| row.method.name) {
            let worker = self.idle.remove(&(row.method.name, abstraction.clone()));
            let worker = worker.unwrap_or_else(|| {
                Worker::new(Recipe {
                    method: row.method,
                    setup: Setup { problem: Arc::clone(&self.problem), solver: self.config.solver },
                    abstraction: abstraction.clone(),
                    #[cfg(test)]
                    tamper: self.config.tamper,
                })
            });
            let query = Query { progress: Arc::default(), ..query.clone() };
            self.tasks.push(Task::new((row, on), abstraction.clone(), worker, query));
        }
    }

    /// For a query that is much like one which outlasted its head start.
    pub fn skip_head_start(&mut self) {
        self.has_head_start = false;
    }

    /// Whether the explicit searches still have the query to themselves. They settle most queries
    /// before a SAT engine would have encoded them.
    pub fn is_in_head_start(&self) -> bool {
        self.has_head_start
            && self.spent + self.tasks.iter().map(|task| task.spent).sum::<Work>() < HEAD_START
            && self.tasks.iter().any(|task| task.row.method.is_explicit)
    }

    /// The tasks that want a turn, each with its share divided by `discount`.
    pub fn discounted_tasks(&mut self, discount: u64) -> impl Iterator<Item = &mut Task> {
        let is_open_to_all = !self.is_in_head_start();
        self.tasks.iter_mut().for_each(|task| task.discount = discount);
        let has_turns = move |task: &&mut Task| {
            is_open_to_all || task.row.method.is_explicit || task.is_running()
        };
        self.tasks.iter_mut().filter(has_turns)
    }

    /// The result of the query, if the turns so far have given one.
    pub fn poll(&mut self) -> Option<Result<Decision, Stop>> {
        let bounds = self.query.as_ref()?.bounds;
        while let Some(at) = self.tasks.iter().position(|task| task.result.is_some()) {
            let mut task = self.tasks.remove(at);
            let (engine, on) = (task.row.method.engine, task.on);
            let abstraction = task.abstraction.clone();
            let least_k = task.query.progress.least_k.get().copied().filter(|_| on == On::System);
            let is_hopeless = on == On::System && task.query.progress.is_hopeless.load(Relaxed);
            let result = task.result.take()?;
            self.retire(task, &describe(&result));
            let outcome = match (result, abstraction) {
                (Ok(Outcome::Safe), _) => Ok(Outcome::Safe),
                (Ok(outcome), None) => self.confirm(outcome, bounds, engine),
                (Ok(outcome), Some(abstraction)) => match self.refine(abstraction, outcome, bounds)
                {
                    Some(outcome) => self.confirm(outcome, bounds, engine),
                    None => continue,
                },
                (Err(stop @ (Stop::Bug(_) | Stop::Timeout | Stop::Cancelled)), _) => Err(stop),
                (Err(stop), _) if is_hopeless => Err(stop),
                // Why an abstraction has failed says nothing about the problem.
                (Err(stop), abstraction) => {
                    self.stops
                        .extend((abstraction.is_none() || stop == Stop::Memory).then_some(stop));
                    continue;
                }
            };
            if let (Some(query), Err(stop)) = (&self.query, &outcome) {
                query.budget.note(stop);
            }
            self.stop(&outcome.as_ref().map_or_else(Stop::to_string, |_| CALLED_OFF.to_owned()));
            return Some(outcome.map(|outcome| Decision { outcome, engine, least_k }));
        }
        self.tasks.is_empty().then(|| Err(combined(&self.stops)))
    }

    /// Takes a counterexample of an abstraction, and gives it back if it is one of the problem too.
    /// Otherwise the work on that abstraction ends, and a finer one takes its place.
    fn refine(&mut self, coarse: Abstraction, found: Outcome, bounds: Bounds) -> Option<Outcome> {
        let finer = match found {
            Outcome::Found(lasso) => match coarse.judge(&self.problem, bounds, lasso) {
                Ok(lasso) => return Some(Outcome::Found(lasso)),
                Err(finer) => finer,
            },
            Outcome::Possible | Outcome::Safe => None,
        };
        let is_on_it = |task: &mut Task| task.abstraction.as_ref() == Some(&coarse);
        for task in self.tasks.extract_if(.., is_on_it).collect_vec() {
            self.retire(task, "the abstraction was too coarse");
        }
        if let Some(finer) = finer {
            self.open(finer, bounds);
        }
        None
    }

    fn confirm(&self, outcome: Outcome, bounds: Bounds, engine: &str) -> Result<Outcome, Stop> {
        let Outcome::Found(lasso) = outcome else { return Ok(outcome) };
        let Some(run) = self.problem.run(lasso) else { return Ok(Outcome::Possible) };
        self.problem.measure.confirm(&run, bounds).map_err(|why| {
            Stop::Bug(format!("a run from the engine {engine} failed its replay: {why}"))
        })?;
        Ok(Outcome::Found(run.lasso))
    }

    /// Abandons the query, for this reason.
    pub fn stop(&mut self, why: &str) {
        for task in std::mem::take(&mut self.tasks) {
            self.retire(task, why);
        }
        self.query = None;
    }

    fn retire(&mut self, task: Task, why: &str) {
        self.cleared = self.cleared.max(cleared_by(&task));
        self.offered.extend(offered_by(&task));
        let (method, on, bytes) = (task.row.method.name, task.on, task.query.budget.resident());
        let key = (method, task.abstraction.clone());
        let (worker, work, time) = task.end();
        self.spent += work;
        self.idle.insert(key, worker);
        if !time.is_zero() {
            let n = self.problem.claim.as_ref().map(|claim| claim.system.n);
            let subject = Activity { n, method, on: on.name() };
            self.config.stats.record(subject, (work, time, bytes), why.to_owned());
        }
    }

    /// The runs that were [offered](Progress::offer) since the last call, each with its engine. They
    /// have not been replayed.
    pub fn take_offered(&mut self) -> Vec<(Lasso, &'static str)> {
        self.offered.drain(..).chain(self.tasks.iter().filter_map(offered_by)).collect()
    }

    /// What the query has established so far.
    pub fn established(&self) -> Option<String> {
        let cleared = self.tasks.iter().map(cleared_by).fold(self.cleared, usize::max);
        (cleared > 0).then(|| format!("no lasso of up to {}", count(cleared, "step")))
    }

    /// The most states that a method has stored, and the greatest depth that one has reached.
    pub fn extent(&self) -> (usize, usize) {
        let most = |read: fn(&Progress) -> usize| {
            self.tasks.iter().map(|task| read(&task.query.progress)).max().unwrap_or_default()
        };
        (most(|x| x.states.load(Relaxed)), most(|x| x.depth.load(Relaxed)))
    }
}

impl Racing for Portfolio {
    fn tasks(&mut self, _: bool) -> Vec<&mut Task> {
        self.discounted_tasks(1).collect()
    }
}

impl Drop for Portfolio {
    fn drop(&mut self) {
        self.stop(CALLED_OFF);
    }
}

pub const CALLED_OFF: &str = "called off";

/// The lassos of a counter abstraction need not close when those of the system do.
fn cleared_by(task: &Task) -> usize {
    if task.abstraction.is_none() { task.query.progress.cleared.load(Relaxed) } else { 0 }
}

/// A run of an abstraction says nothing about the least k.
fn offered_by(task: &Task) -> Option<(Lasso, &'static str)> {
    let lasso = task.query.progress.take_offered().filter(|_| task.on == On::System)?;
    Some((lasso, task.row.method.engine))
}

fn describe(result: &Result<Outcome, Stop>) -> String {
    match result {
        Ok(Outcome::Safe) => "proved".to_owned(),
        Ok(Outcome::Found(_) | Outcome::Possible) => "found a run".to_owned(),
        Err(stop) => stop.to_string(),
    }
}

fn combined(stops: &[Stop]) -> Stop {
    match stops {
        _ if stops.contains(&Stop::Memory) => Stop::Memory,
        [] => Stop::GaveUp("the methods of this --engine found no answer".to_owned()),
        _ => Stop::GaveUp(stops.iter().map(Stop::to_string).sorted().dedup().join("; ")),
    }
}
