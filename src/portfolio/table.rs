//! The portfolio: which method works on what, when, and with which share of the work.
//!
//! For each abstraction and each method, the first row that fits counts. The rows for the problem
//! itself never depend on the others, so an abstraction that is too coarse to prove anything and too
//! hard to refute costs only its share.

use super::choice::EngineChoice::{self, *};
use crate::base::bounds::Bounds;
use crate::engine::bmc::Bmc as LassoSearch;
use crate::engine::explicit::response::{Heaviest, Longest as LongestPath};
use crate::engine::explicit::{
    GraphSearch, OrElseGraph, Reachability, SchedulerSearch, Simulation as Simulator,
};
use crate::engine::few::FewActive;
use crate::engine::kind::Induction;
use crate::engine::pdr::{Backward, Pdr as Ic3, Rlive};
use crate::engine::prefix::Prefix;
use crate::engine::{Engine, Refuting, Setup};
use crate::machine::problem::{Measure, Problem};
use crate::sat::SatSolver;
use On::*;
use std::sync::Arc;

/// What a method works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum On {
    /// The system itself.
    System,
    /// The counter abstraction for every n, which is all that such a query has.
    EveryN,
    /// An abstraction that has all processes, and ignores the waits of some.
    FewerWaits,
    /// One that leaves out some processes.
    FewerProcesses,
    /// One that counts the unobserved copies.
    Counters,
}

/// Makes an engine. That happens on the thread where it will work, since a SAT solver cannot move.
pub type Build = fn(Setup) -> Box<dyn Engine>;

#[derive(Clone, Copy)]
pub struct Method {
    /// For `--stats`.
    pub name: &'static str,
    /// For an answer's `engine`.
    pub engine: &'static str,
    /// Whether it enumerates states. Such a method costs little to set up, so it gets a head start.
    pub is_explicit: bool,
    pub build: Build,
}

pub struct Row {
    pub method: Method,
    pub on: &'static [On],
    pub when: fn(&Arc<Problem>, Bounds) -> bool,
    pub chosen_by: &'static [EngineChoice],
    pub share: u64,
}

const fn explicit(name: &'static str, build: Build) -> Method {
    Method { name, engine: name, is_explicit: true, build }
}

const fn sat(name: &'static str, build: Build) -> Method {
    Method { name, engine: name, is_explicit: false, build }
}

const GRAPH: Method = explicit("graph", |x| Box::new(GraphSearch::new(x)));
const ABSTRACTION: Method = Method { engine: "abstraction", ..GRAPH };
const COUNTING: Method = Method { engine: "counting", ..GRAPH };
const LONGEST: Method = explicit("longest", |x| Box::new(OrElseGraph::new(LongestPath::new, x)));
const COMPONENTS: Method = Method {
    engine: "longest",
    ..explicit("components", |x| Box::new(OrElseGraph::new(Heaviest::new, x)))
};
const REACH: Method = Method {
    engine: "graph",
    ..explicit("reachability", |x| Box::new(OrElseGraph::new(Reachability::new, x)))
};
const REACH_ONLY: Method = Method { build: |x| Box::new(Reachability::new(x)), ..REACH };
const SIMULATION: Method = explicit("simulation", |x| Box::new(Refuting::new(Simulator::new, x)));
const SCHEDULERS: Method = Method {
    engine: "simulation",
    ..explicit("schedulers", |x| Box::new(Refuting::new(SchedulerSearch::new, x)))
};
const PDR: Method = sat("pdr", |x| Box::new(Ic3::new(x)));
const BACKWARD: Method =
    Method { engine: "pdr", ..sat("backward", |x| Box::new(Backward::new(x))) };
const RLIVE: Method = Method { engine: "pdr", ..sat("rlive", |x| Box::new(Rlive::new(x))) };
const KIND: Method = sat("kind", |x| Box::new(Induction::new(x)));
/// With no explicit search beside it, it meets formulas on which CaDiCaL is several times as fast.
const DEEP_KIND: Method = sat("kind", |x| {
    Box::new(Induction::new(Setup { solver: x.solver.or(SatSolver::Cadical), ..x }))
});
const BMC: Method = sat("bmc", |x| Box::new(Refuting::new(LassoSearch::new, x)));
const PREFIX: Method =
    Method { engine: "bmc", ..sat("prefix", |x| Box::new(Refuting::new(Prefix::new, x))) };
const FEW: Method =
    Method { engine: "bmc", ..sat("few active", |x| Box::new(Refuting::new(FewActive::new, x))) };

const WHOLE: &[On] = &[System, EveryN];
const COARSE: &[On] = &[FewerWaits, FewerProcesses, Counters];
const ALL: &[On] = &[System, EveryN, FewerWaits, FewerProcesses, Counters];

const SAT: &[EngineChoice] = &[Auto, Bmc, Kind, Pdr];
const PROVING_SAT: &[EngineChoice] = &[Auto, Kind, Pdr];
const SEARCHING: &[EngineChoice] = &[Auto, Graph, Longest];
const SIMULATING: &[EngineChoice] = &[Auto, Simulation, Abstraction, Counting];

#[rustfmt::skip]
pub const TABLE: &[Row] = &[
    //  method       on                 when             chosen by                          share
    row(SIMULATION,  &[System],         any_run,         SIMULATING,                        4096),
    row(SCHEDULERS,  &[System],         pumpable,        SIMULATING,                         256),
    row(SCHEDULERS,  &[System],         large_without_b, SIMULATING,                       32768),
    row(SCHEDULERS,  &[System],         large_response,  SIMULATING,                        4096),
    row(SCHEDULERS,  &[System],         any_response,    SIMULATING,                         768),
    row(ABSTRACTION, &[FewerProcesses], always,          &[Auto, Abstraction],              2048),
    row(COMPONENTS,  &[System],         plain_response,  SEARCHING,                         8192),
    row(LONGEST,     &[System],         response,        SEARCHING,                         2048),
    row(REACH,       WHOLE,             invariant,       SEARCHING,                         2048),
    // Under a tight b, the product can be smaller than the plain states.
    row(REACH_ONLY,  &[System],         any_invariant,   SEARCHING,                         2048),
    // It finds a violation near the start of a graph that is too large to complete.
    row(GRAPH,       &[System],         plain_response,  &[Auto, Graph],                      64),
    row(GRAPH,       &[System],         response,        &[Auto, Graph],                     256),
    row(GRAPH,       WHOLE,             other_formula,   SEARCHING,                         1024),
    row(GRAPH,       &[EveryN],         always,          &[Counting],                       1024),
    row(SIMULATION,  &[System],         invariant,       SIMULATING,                         128),
    row(SIMULATION,  &[System],         in_rounds,       SIMULATING,                         256),
    row(SIMULATION,  &[System],         no_response,     SIMULATING,                         512),
    // In a tiny system under a tight b, it finds a few runs that the search over schedulers misses.
    row(SIMULATION,  &[System],         always,          &[Simulation, Abstraction, Counting], 128),
    row(COUNTING,    &[Counters],       always,          &[Auto, Abstraction, Counting],     512),
    row(ABSTRACTION, &[FewerWaits],     always,          &[Auto, Abstraction],               512),

    row(BACKWARD,    WHOLE,             any_invariant,   &[Auto, Pdr],                      2560),
    row(PDR,         WHOLE,             invariant,       &[Auto, Pdr],                       768),
    row(PDR,         ALL,               any_run,         &[Auto, Pdr],                         8),
    row(PDR,         WHOLE,             provable,        &[Auto, Pdr],                        64),
    row(PDR,         COARSE,            provable,        &[Auto, Pdr],                       128),
    row(RLIVE,       &[System],         long_wait,       &[Auto],                             64),
    row(RLIVE,       &[System],         provable,        &[Pdr],                             384),
    row(DEEP_KIND,   &[System],         timed,           &[Pdr],                             512),
    row(DEEP_KIND,   &[System],         any_run,         &[Pdr],                             128),
    row(KIND,        ALL,               any_run,         &[Auto, Kind],                        8),
    row(KIND,        WHOLE,             provable,        &[Auto, Kind],                       64),
    row(KIND,        COARSE,            provable,        &[Auto],                            128),
    row(KIND,        COARSE,            provable,        &[Kind],                            256),
    row(PREFIX,      &[System],         provable,        SAT,                                 64),
    row(FEW,         &[System],         many_can_idle,   &[Bmc],                              64),
    row(BMC,         WHOLE,             always,          SAT,                                 64),
    // Its lassos are slow to find, and mostly break the waits that it ignores.
    row(BMC,         &[FewerWaits],     provable,        SAT,                                  8),
    // Here a lasso serves only to call off the provers.
    row(BMC,         COARSE,            any_run,         PROVING_SAT,                          8),
    row(BMC,         COARSE,            provable,        PROVING_SAT,                         32),
];

const fn row(
    method: Method,
    on: &'static [On],
    when: fn(&Arc<Problem>, Bounds) -> bool,
    chosen_by: &'static [EngineChoice],
    share: u64,
) -> Row {
    Row { method, on, when, chosen_by, share }
}

fn always(_: &Arc<Problem>, _: Bounds) -> bool {
    true
}

/// Any run that counts will do, as in the check for vacuity, and the plainest one mostly does.
fn any_run(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    problem.conditions().all(|x| x.constant().is_some()) && provable(problem, bounds)
}

/// It needs no long runs and no counters.
fn invariant(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    problem.invariant().is_some() && bounds.b.is_none()
}

/// No number of steps ends a wait, so it may take more laps than k-liveness can count.
fn long_wait(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    provable(problem, bounds)
        && !any_run(problem, bounds)
        && problem.invariant().is_none()
        && !timed(problem, bounds)
}

/// Each wait of the property ends after some steps, or some rounds.
fn timed(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    provable(problem, bounds) && problem.prompt_depth > 0 && problem.machine.every_step_ticks
}

/// SAT shows that there is no pump only by finding a k that works.
fn provable(problem: &Arc<Problem>, _: Bounds) -> bool {
    problem.measure != Measure::Pumps
}

fn many_can_idle(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    provable(problem, bounds) && FewActive::applies(problem)
}

fn any_invariant(problem: &Arc<Problem>, _: Bounds) -> bool {
    problem.invariant().is_some()
}

/// A response for which no state has to remember who has waited.
fn plain_response(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    Heaviest::applies(problem, bounds.b)
}

fn response(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    LongestPath::applies(problem, bounds.b) && !plain_response(problem, bounds)
}

fn any_response(problem: &Arc<Problem>, _: Bounds) -> bool {
    SchedulerSearch::applies(problem)
}

/// From this many processes on, a complete search of a lock's waits seldom ends.
fn large_response(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    any_response(problem, bounds) && problem.machine.constraints.len() >= 8
}

/// The search for pumps, beside which the same method mostly works on a given k and finds them too.
fn pumpable(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    any_response(problem, bounds) && !provable(problem, bounds)
}

/// The search of components has a large share here, and takes it once for each choice of indices.
fn large_without_b(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    large_response(problem, bounds) && plain_response(problem, bounds)
}

fn in_rounds(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    plain_response(problem, bounds) && no_response(problem, bounds)
}

/// The search over schedulers does not apply: the formula is of another kind, or k counts rounds.
fn no_response(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    !any_response(problem, bounds)
}

fn other_formula(problem: &Arc<Problem>, bounds: Bounds) -> bool {
    ![invariant, plain_response, response].iter().any(|fits| fits(problem, bounds))
}

impl On {
    /// For `--stats`.
    pub fn name(self) -> &'static str {
        match self {
            System => "the system",
            EveryN | Counters => "counted copies",
            FewerWaits => "fewer waits",
            FewerProcesses => "fewer processes",
        }
    }
}
