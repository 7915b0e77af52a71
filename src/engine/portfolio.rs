//! Runs several engines on one problem. The first sound answer stops the others.

use super::accelerate::Accelerators;
use super::member::{Query, Setup};
use super::team::Team;
use super::worker::Report;
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Cancel, Stop};
use crate::base::text::count;
use crate::engine::explicit::Methods;
use crate::machine::problem::Outcome;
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
    /// No SAT: one longest path where that applies, as to most responses, and else graph.
    Longest,
    /// No SAT: the unobserved copies counted, and simulation.
    Counting,
}

impl Engine {
    /// The accelerators that this choice includes; `None` if it is SAT alone.
    pub(crate) fn methods(self) -> Option<Methods> {
        let none = Methods::default();
        match self {
            Engine::Auto => {
                Some(Methods { abstractions: true, exact: true, simulation: true, ..none })
            }
            Engine::Abstraction => Some(Methods { abstractions: true, simulation: true, ..none }),
            Engine::Simulation => Some(Methods { simulation: true, ..none }),
            Engine::Graph => Some(Methods { exact: true, ..none }),
            Engine::Longest => Some(Methods { exact: true, prefers_longest: true, ..none }),
            Engine::Counting => Some(Methods { counting: true, simulation: true, ..none }),
            Engine::Bmc | Engine::Kind | Engine::Pdr => None,
        }
    }
}

/// An outcome, and the engine that gave it. A lasso in it has passed the replay.
pub struct Decision {
    pub outcome: Outcome,
    pub engine: &'static str,
}

/// Most queries take the accelerators less time than this, and then no thread is started.
const ON_THE_SPOT: Duration = Duration::from_millis(3);

pub struct Portfolio {
    pub setup: Setup,
    engine: Engine,
    max_depth: Option<Depth>,
    accelerators: Option<Accelerators>,
    team: Team,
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
        let accelerators =
            engine.methods().map(|methods| Accelerators::new(&setup.problem, methods));
        let team = Team::new(setup.clone(), engine);
        Self { setup, engine, max_depth, accelerators, team, race: None }
    }

    /// A depth well past where a lasso is to be expected.
    fn ample_depth(&self, bounds: Bounds) -> Depth {
        /// So many times the steps for one lap by everyone, and so many steps more.
        const LAPS: usize = 4;
        const SLACK: usize = 24;
        let (problem, machine) = (&self.setup.problem, &self.setup.problem.machine);
        let waiting =
            problem.prompt_depth * bounds.k.0 as usize + bounds.b.map_or(0, |b| b.0 as usize);
        Depth(2 * waiting + LAPS * machine.shape.shortest.max(machine.parties.len()) + SLACK)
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
        let brief = budget.within(Some(ON_THE_SPOT));
        let on_the_spot = self.accelerators.as_mut().map(|all| all.on_the_spot(bounds, &brief));
        let running = if let Some(report @ (_, Ok(_) | Err(Stop::Bug(_)))) = on_the_spot {
            _ = reply.send(report);
            1
        } else {
            query.unlikely_from = (!stops).then(|| self.ample_depth(bounds));
            let explicit = self.accelerators.as_mut().map_or(0, |all| all.submit(&query, &reply));
            let delay = match on_the_spot {
                Some((_, Err(Stop::Timeout))) => self.team.head_start_of_others(bounds),
                _ => Duration::ZERO,
            };
            explicit + self.team.submit(&query, delay, &reply)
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
            Ok((engine, Ok(Outcome::Found(lasso)))) => {
                let (problem, bounds) = (&self.setup.problem, race.query.bounds);
                match problem.run(lasso).map(|run| (problem.measure.confirm(&run, bounds), run)) {
                    Some((Ok(()), run)) => {
                        Ok(Decision { outcome: Outcome::Found(run.lasso), engine })
                    }
                    Some((Err(why), _)) => Err(Stop::Bug(format!(
                        "a run from the engine {engine} failed its replay: {why}"
                    ))),
                    None => Ok(Decision { outcome: Outcome::Possible, engine }),
                }
            }
            Ok((engine, Ok(outcome))) => Ok(Decision { outcome, engine }),
            Ok((_, Err(stop @ (Stop::Bug(_) | Stop::Timeout)))) => Err(stop),
            // The work on an abstraction may be cancelled alone.
            Ok((_, Err(_))) if race.query.budget.check() == Err(Stop::Cancelled) => {
                Err(Stop::Cancelled)
            }
            Ok((_, Err(stop))) => {
                race.stops.push(stop);
                race.running += self.team.refine();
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
    let reasons = stops.iter().filter(|stop| **stop != Stop::Cancelled).map(Stop::to_string);
    let reasons: std::collections::BTreeSet<String> = reasons.collect();
    Stop::GaveUp(itertools::join(reasons, "; "))
}
