//! Runs several engines on one problem. The first sound answer stops the others.

use super::bmc::Bmc;
use super::graph::{Accelerator, Methods};
use super::kind::Induction;
use super::member::{Member, Outcome, Query, Setup};
use super::pdr::Pdr;
use super::prefix::Prefix;
use super::worker::{Report, Worker};
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Cancel, Stop};
use crate::base::text::count;
use crate::encode::lasso::LoopShape;
use crate::encode::problem::Clock;
use crate::trace::lasso::Run;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// How a question is decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// All methods side by side.
    #[default]
    Auto,
    /// SAT: bounded model checking, which only refutes.
    Bmc,
    /// SAT: bmc, and k-induction.
    Kind,
    /// SAT: bmc, and PDR with k-liveness. Given time, this decides every question at a fixed size.
    Pdr,
    /// No SAT: guided simulation alone, which only refutes.
    Simulation,
    /// No SAT: abstractions of the unobserved processes, and simulation guided by them.
    Abstraction,
    /// No SAT: a search of all states, up to symmetry.
    Graph,
}

impl Engine {
    /// The accelerators that this choice includes; `None` if it is SAT alone.
    pub(crate) fn methods(self) -> Option<Methods> {
        let methods =
            |abstractions, exact, simulation| Some(Methods { abstractions, exact, simulation });
        match self {
            Engine::Auto => methods(true, true, true),
            Engine::Abstraction => methods(true, false, true),
            Engine::Simulation => methods(false, false, true),
            Engine::Graph => methods(false, true, false),
            Engine::Bmc | Engine::Kind | Engine::Pdr => None,
        }
    }
}

/// A counterexample, or `None` for a proof that there is none; and the engine that gave it.
pub struct Decision {
    pub run: Option<Run>,
    pub engine: &'static str,
}

/// Most queries take the accelerators less time than this, and then no thread is started.
const ON_THE_SPOT: Duration = Duration::from_millis(20);
/// How long the accelerators have a core to themselves before the SAT engines join in.
const HEAD_START: Duration = Duration::from_millis(150);

pub struct Portfolio {
    pub setup: Setup,
    engine: Engine,
    max_depth: Option<Depth>,
    workers: Vec<Worker>,
    race: Option<Race>,
}

struct Race {
    query: Query,
    cancel: Cancel,
    reports: Receiver<Report>,
    running: usize,
    stops: Vec<Stop>,
}

impl Drop for Race {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

impl Portfolio {
    pub fn new(setup: Setup, engine: Engine, max_depth: Option<Depth>) -> Self {
        Self { setup, engine, max_depth, workers: Vec::new(), race: None }
    }

    fn spawn(&self) -> Vec<Worker> {
        fn worker<M: Member + 'static>(
            name: &'static str,
            setup: &Setup,
            new: impl Fn(Setup) -> M + Send + 'static,
        ) -> Worker {
            let setup = setup.clone();
            Worker::spawn(name, move || Box::new(new(setup.clone())))
        }
        let (setup, engine) = (&self.setup, self.engine);
        let mut workers = Vec::from_iter(
            self.engine
                .methods()
                .map(|x| worker("graph", setup, move |setup| Accelerator::new(setup, x))),
        );
        let uses_sat = engine == Engine::Auto || workers.is_empty();
        workers.extend(uses_sat.then(|| worker("bmc", setup, Bmc::new)));
        // That no pump exists is proved by finding a k that works.
        if uses_sat && setup.problem.clock != Clock::Pumps {
            let spare_cores =
                || std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 4);
            workers.push(worker("bmc", setup, Prefix::new));
            workers.extend(
                matches!(engine, Engine::Auto | Engine::Pdr)
                    .then(|| worker("pdr", setup, Pdr::new)),
            );
            let induction = engine == Engine::Kind || (engine == Engine::Auto && spare_cores());
            workers.extend(induction.then(|| worker("kind", setup, Induction::new)));
        }
        workers
    }

    /// A depth well past where a lasso is to be expected.
    fn ample_depth(&self, bounds: Bounds) -> Depth {
        let claim = &self.setup.problem.claim;
        let waiting = claim.formula.prompt_depth() * bounds.k.0 as usize
            + bounds.b.map_or(0, |b| b.0 as usize);
        Depth(2 * waiting + 4 * LoopShape::of(claim).shortest.max(claim.system.len()) + 24)
    }

    /// Begins a query, and abandons the last one.
    pub fn start(&mut self, bounds: Bounds, budget: &Budget) {
        let (cancel, (reply, reports)) = (Cancel::default(), channel());
        // The incomplete engines stop by themselves; beside a complete one, BMC only slows down.
        let stops = matches!(self.engine, Engine::Bmc | Engine::Kind);
        let limit = || if stops { self.ample_depth(bounds) } else { Depth(usize::MAX / 2) };
        let max_depth = self.max_depth.unwrap_or_else(limit);
        let mut query = Query::new(bounds, budget.or_until(&cancel), max_depth);
        self.race = None;
        let on_the_spot = self.engine.methods().map(|methods| {
            let brief = Query { budget: budget.within(Some(ON_THE_SPOT)), ..query.clone() };
            Accelerator::new(self.setup.clone(), methods).decide(&brief)
        });
        let running = if let Some(result @ (Ok(_) | Err(Stop::Bug(_)))) = on_the_spot {
            _ = reply.send(("graph", result));
            1
        } else {
            query.unlikely_from = (!stops).then(|| self.ample_depth(bounds));
            if self.workers.is_empty() {
                self.workers = self.spawn();
            }
            for (nth, worker) in self.workers.iter().enumerate() {
                let waits = nth > 0 && matches!(on_the_spot, Some(Err(Stop::Timeout)));
                worker.submit(
                    query.clone(),
                    if waits { HEAD_START } else { Duration::ZERO },
                    &reply,
                );
            }
            self.workers.len()
        };
        self.race = Some(Race { query, cancel, reports, running, stops: Vec::new() });
    }

    pub fn stop(&mut self) {
        self.race = None;
    }

    /// What the running query has established so far.
    pub fn established(&self) -> Option<String> {
        let cleared = self.race.as_ref()?.query.cleared.load(Relaxed);
        (cleared > 0).then(|| format!("no lasso of up to {}", count(cleared, "step")))
    }

    /// The result of the running query, if it comes within `wait`.
    pub fn poll(&mut self, wait: Duration) -> Option<Result<Decision, Stop>> {
        let race = self.race.as_mut()?;
        let result = match race.reports.recv_timeout(wait) {
            Ok((engine, Ok(Outcome::Safe))) => Ok(Decision { run: None, engine }),
            Ok((engine, Ok(Outcome::Found(lasso)))) => {
                let run = self.setup.problem.run(lasso);
                let replayed = self.setup.problem.confirm(&run, race.query.bounds);
                let refused = |why| {
                    Stop::Bug(format!("a run from the engine {engine} failed its replay: {why}"))
                };
                replayed.map(|()| Decision { run: Some(run), engine }).map_err(refused)
            }
            Ok((_, Err(stop @ (Stop::Bug(_) | Stop::Timeout | Stop::Cancelled)))) => Err(stop),
            Ok((_, Err(stop))) => {
                race.stops.push(stop);
                if race.stops.len() < race.running {
                    return None;
                }
                Err(combined(std::mem::take(&mut race.stops)))
            }
            // The engines see to the memory themselves, so that one of them can make way for the rest.
            Err(_) => Err(race.query.budget.check().err().filter(|stop| *stop != Stop::Memory)?),
        };
        race.cancel.cancel();
        Some(result)
    }
}

fn combined(stops: Vec<Stop>) -> Stop {
    if stops.contains(&Stop::Memory) {
        return Stop::Memory;
    }
    let reasons: std::collections::BTreeSet<String> = stops.iter().map(Stop::to_string).collect();
    Stop::GaveUp(itertools::join(reasons, "; "))
}
