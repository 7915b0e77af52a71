//! The least k of a response without a b, or its pump: one [pass](super::pass) over the complete graph,
//! which all choices of indices share.

use super::letters::responses;
use super::pass::{Pass, Scale, Weight};
use super::rounds::{MOST_CONSTRAINTS, Rounds};
use super::witness::lost;
use super::{ENDLESS, is_response};
use crate::abstraction::Abstraction;
use crate::abstraction::reduce::Reduced;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::{Budget, Stop};
use crate::base::locks::lock;
use crate::engine::close::round_robin::extend;
use crate::engine::explicit::store::rules::alphabet;
use crate::engine::explicit::store::shared::{CompleteGraph, JointGraph};
use crate::engine::explicit::store::states::{Mask, ticks};
use crate::engine::explicit::unfold::{Plan, too_long};
use crate::engine::{Engine, Query, Setup};
use crate::logic::negation::NnfNode;
use crate::logic::pumped::expand;
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::machine::{ConstraintId, Machine};
use crate::term::Term;
use crate::trace::lasso::Lasso;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

struct PassResult {
    weight: Weight,
    /// Whether the round that is under way at some trigger adds one to the least k. That takes a
    /// search of its own, which is made only if a query depends on it.
    has_one_more: OnceLock<bool>,
}

/// One formula and one way to weigh its paths, with the result once some search has it.
struct SharedPass {
    formula: Vec<NnfNode<Term>>,
    scale: Scale,
    result: OnceLock<PassResult>,
}

/// The passes over one graph. The searches for a pump and for the least k need the same one.
#[derive(Default)]
pub struct Passes(Mutex<Vec<Arc<SharedPass>>>);

/// The engine that `--stats` calls `components`.
pub struct Heaviest {
    problem: Arc<Problem>,
    graph: Option<(Reduced, Arc<JointGraph>)>,
}

/// Those who have to progress in a round or a pump, if anyone does.
fn awaited(problem: &Problem) -> Option<Vec<ConstraintId>> {
    match problem.measure {
        Measure::Ticks | Measure::Cycles => None,
        Measure::Rounds => Some(problem.machine.tracked()),
        Measure::Pumps => {
            Some(problem.machine.tracked()).filter(|constraints| !constraints.is_empty())
        }
    }
}

/// Whether the symmetry renames any of these.
fn renames(machine: &Machine, constraints: &[ConstraintId]) -> bool {
    machine.group.iter().flat_map(|group| &group.members).any(|member| constraints.contains(member))
}

impl Heaviest {
    /// A pass cannot count [rounds](super::rounds) if the symmetry renames the processes that they wait
    /// for. Such a problem is left to [`Longest`](super::Longest), unless it has a clock, which that
    /// engine cannot combine with rounds. The pass then does without the symmetry.
    pub fn applies(problem: &Problem, b: Option<FairnessBound>) -> bool {
        let (machine, constraints) = (&problem.machine, awaited(problem).unwrap_or_default());
        b.is_none()
            && problem.measure != Measure::Cycles
            && machine.constraints.len() <= Mask::BITS as usize
            && constraints.len() <= MOST_CONSTRAINTS
            && !(renames(machine, &constraints) && machine.every_step_ticks)
            && is_response(problem)
    }

    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, graph: None }
    }

    /// The problem without its dead variables, and without a symmetry that the pass cannot follow.
    fn reduce(problem: &Problem, bounds: Bounds, budget: &Budget) -> Result<Reduced, Stop> {
        let mut exact = Abstraction::exact(problem, bounds).apply(problem, budget)?;
        if renames(&exact.machine, &awaited(problem).unwrap_or_default()) {
            exact.machine = Arc::new(Machine { group: None, ..Machine::clone(&exact.machine) });
        }
        Reduced::new(exact, budget)
    }
}

impl SharedPass {
    fn of(problem: &Problem, graph: &CompleteGraph) -> Arc<Self> {
        let ticks = graph.states.kinds().iter().map(|kind| ticks(&problem.machine, kind.step));
        let scale = Scale { ticks: ticks.collect(), constraints: awaited(problem) };
        let (formula, mut all) = (&problem.negation.nodes, lock(&graph.passes.0));
        let known = all.iter().find(|x| x.formula == *formula && x.scale == scale).cloned();
        known.unwrap_or_else(|| {
            all.push(Arc::new(Self { formula: formula.clone(), scale, result: OnceLock::new() }));
            Arc::clone(&all[all.len() - 1])
        })
    }

    /// Makes the pass unless another search has finished it. One that has only begun it may be
    /// paused for long, so nobody waits for it.
    fn result(
        &self,
        problem: &Problem,
        graph: &CompleteGraph,
        query: &Query,
    ) -> Result<&PassResult, Stop> {
        let budget = &query.budget;
        query.progress.is_near_the_end.store(true, Relaxed);
        if let Some(result) = self.result.get() {
            return Ok(result);
        }
        let is_lenient =
            problem.claim.as_ref().is_some_and(|claim| claim.fairness.admits_deadlock());
        let (scale, conditions) = (&self.scale, &alphabet(problem)?);
        let pass = Pass { graph, scale, conditions, is_lenient, budget };
        let weight = pass.weigh(&responses(problem)?.ok_or_else(no_run)?)?;
        Ok(self.result.get_or_init(|| PassResult { weight, has_one_more: OnceLock::new() }))
    }
}

fn no_run() -> Stop {
    Stop::GaveUp("no fair continuation of the longest path was found".to_owned())
}

impl PassResult {
    fn has_one_more(
        &self,
        scale: &Scale,
        graph: &CompleteGraph,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let one_more_if = &self.weight.one_more_if;
        let Some(constraints) = scale.constraints.as_ref().filter(|_| !one_more_if.is_empty())
        else {
            return Ok(false);
        };
        if let Some(&known) = self.has_one_more.get() {
            return Ok(known);
        }
        let rounds = Rounds::new(&graph.states, constraints, &scale.ticks);
        let found = rounds.can_complete(&graph.states, one_more_if, graph.levels[0], budget)?;
        Ok(*self.has_one_more.get_or_init(|| found))
    }
}

/// The run of the system that follows a plan. A plan without a loop is continued to a fair one.
fn run(
    reduced: &Reduced,
    graph: &CompleteGraph,
    plan: &Plan,
    query: &Query,
) -> Result<Lasso, Stop> {
    let budget = &query.budget;
    if !plan.cycle.is_empty() {
        return reduced.restore(plan.unfold(&graph.states, None, budget)?, budget);
    }
    let mut prefix = plan.unfold_stem(&graph.states, budget)?;
    if reduced.problem.measure == Measure::Ticks {
        // Each lap of a pump has a tick.
        let (Lasso { steps, pumps, .. }, laps) = (&mut prefix.lasso, query.bounds.k.0 as usize);
        let added = laps * pumps.iter().map(ExactSizeIterator::len).sum::<usize>();
        if Lasso::is_too_long(steps.len() + added, prefix.end.len()) {
            return Err(too_long());
        }
        let positions = expand(steps.len(), &std::mem::take(pumps), laps);
        *steps = positions.into_iter().map(|at| steps[at].clone()).collect();
    }
    extend(reduced, &prefix, None, budget)?.ok_or_else(no_run)
}

impl Engine for Heaviest {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (k, budget) = (query.bounds.k.0, &query.budget);
        let (reduced, joint) = match &mut self.graph {
            Some(graph) => graph,
            unset => {
                let reduced = Self::reduce(&self.problem, query.bounds, budget)?;
                let joint = query.shared.graph(&reduced.problem, budget)?;
                unset.insert((reduced, joint))
            }
        };
        let graph = joint.complete(query)?;
        if !graph.has_fault {
            query.shared.note_fault_free(&self.problem);
        }
        let shared = SharedPass::of(&self.problem, &graph);
        let result = shared.result(&self.problem, &graph, query)?;
        let Weight { least_k, plan, .. } = &result.weight;
        let is_broken = match self.problem.measure {
            Measure::Pumps => *least_k == ENDLESS,
            Measure::Ticks | Measure::Rounds | Measure::Cycles => {
                k < *least_k
                    || (k == *least_k && result.has_one_more(&shared.scale, &graph, budget)?)
            }
        };
        if !is_broken {
            return Ok(Outcome::Safe);
        }
        if *least_k != ENDLESS {
            query.progress.least_k.get_or_init(|| *least_k);
        }
        run(reduced, &graph, plan.as_ref().ok_or_else(lost)?, query).map(Outcome::Found)
    }
}
