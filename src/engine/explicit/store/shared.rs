//! What the explicit searches of one system share. One thing is the complete graph of its states, which
//! is the same whichever copies the property names and whatever k counts. The other is the knowledge
//! that no reachable state is faulty.
//!
//! A query under a limit on work shares nothing. Otherwise the work charged to it, and so its answer,
//! would depend on which search happened to build the graph first.

use super::breadth::BreadthFirst;
use super::chunk::Chunk;
use super::expand::Expander;
use super::rules::Interest;
use super::states::StateGraph;
use crate::base::budget::{Budget, Stop};
use crate::base::locks::{lock, lock_soon};
use crate::engine::Query;
use crate::engine::explicit::response::Passes;
use crate::machine::problem::Problem;
use crate::machine::{Machine, Move};
use crate::system::System;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

/// The graph may take this many parts in ten of the memory.
const TENTHS_OF_MEMORY: u64 = 7;

#[derive(Default)]
pub struct Shared(Mutex<Vec<Notes>>);

struct Notes {
    system: Weak<System>,
    is_fault_free: bool,
    graphs: Vec<Arc<JointGraph>>,
}

/// A graph that several searches need. Each extends it during its own turns, until it is complete.
pub struct JointGraph {
    machine: Arc<Machine>,
    stage: Mutex<Stage>,
    /// How many searches spend their turn waiting for `stage`. The one that holds it may use their cores.
    waiting: AtomicUsize,
}

enum Stage {
    Building(Box<(StateGraph, BreadthFirst)>),
    Complete(Arc<CompleteGraph>),
    TooLarge,
}

/// All reachable states of a machine. Searches for different properties share it, so it does not record
/// which conditions hold in a state. Whether a kind of step ticks is recorded for the search that began
/// the graph, so each search has to work that out again for its own clock.
pub struct CompleteGraph {
    pub states: StateGraph,
    /// For each distance from the initial states, the first state beyond it.
    pub levels: Vec<u32>,
    pub has_fault: bool,
    pub passes: Passes,
}

impl Shared {
    fn notes<T>(&self, system: &Arc<System>, read: impl FnOnce(&mut Notes) -> T) -> T {
        let (mut all, system) = (lock(&self.0), Arc::downgrade(system));
        all.retain(|notes| notes.system.strong_count() > 0);
        let at = all.iter().position(|notes| notes.system.ptr_eq(&system)).unwrap_or_else(|| {
            all.push(Notes { system, is_fault_free: false, graphs: Vec::new() });
            all.len() - 1
        });
        read(&mut all[at])
    }

    /// Whether a search has seen all the states of the system, and no faulty one.
    pub fn is_fault_free(&self, system: &Arc<System>) -> bool {
        self.notes(system, |notes| notes.is_fault_free)
    }

    /// A search has seen all the states of `problem`, and no faulty one. That says nothing about the
    /// system if the machine lacks some of its moves.
    pub fn note_fault_free(&self, problem: &Problem) {
        let Some(system) = problem.claim.as_ref().map(|claim| &claim.system) else { return };
        if system.processes().flat_map(|x| system.instances(x)).count()
            == problem.machine.moves.len()
        {
            self.notes(system, |notes| notes.is_fault_free = true);
        }
    }

    /// The graph of a problem's machine, which another search may have begun.
    pub fn graph(&self, problem: &Problem, budget: &Budget) -> Result<Arc<JointGraph>, Stop> {
        let Some(claim) = &problem.claim else {
            return JointGraph::new(problem, budget);
        };
        let known = |notes: &mut Notes| {
            notes.graphs.iter().find(|x| have_one_graph(&x.machine, &problem.machine)).cloned()
        };
        if let Some(graph) = self.notes(&claim.system, known) {
            return Ok(graph);
        }
        let own = JointGraph::new(problem, budget)?;
        Ok(self.notes(&claim.system, |notes| {
            known(notes).unwrap_or_else(|| {
                notes.graphs.retain(|graph| Arc::strong_count(graph) > 1);
                notes.graphs.push(Arc::clone(&own));
                own
            })
        }))
    }
}

/// Whether two machines of one system have the same states and steps. Which steps tick does not matter.
fn have_one_graph(one: &Machine, other: &Machine) -> bool {
    let but_for_ticks = |(x, y): (&Move, &Move)| *x == Move { ticks: x.ticks, ..y.clone() };
    let is_symmetry_the_same = match (&one.group, &other.group) {
        (Some(one), Some(other)) => one.is_same_as(other),
        (one, other) => one.is_none() && other.is_none(),
    };
    let mut constraints = one.constraints.iter().zip(&other.constraints);
    one.moves.len() == other.moves.len()
        && one.moves.iter().zip(other.moves.iter()).all(but_for_ticks)
        && constraints.all(|(x, y)| x.excused == y.excused && x.demanded == y.demanded)
        && one.resting == other.resting
        && is_symmetry_the_same
}

impl JointGraph {
    fn new(problem: &Problem, budget: &Budget) -> Result<Arc<Self>, Stop> {
        let (machine, graph) = (Arc::clone(&problem.machine), StateGraph::new(&problem.machine)?);
        let expander =
            Expander::new(problem, Interest { conditions: &[], fairness: true }, budget)?;

        let stage = Stage::Building(Box::new((graph, BreadthFirst::new(&machine, expander))));
        Ok(Arc::new(Self { machine, stage: Mutex::new(stage), waiting: 0.into() }))
    }

    /// Builds the rest of the graph. It spends its work only after it has let go of the lock, since
    /// spending may pause the thread, and the other searches would then be stuck behind it.
    pub fn complete(&self, query: &Query) -> Result<Arc<CompleteGraph>, Stop> {
        let budget = &query.budget;
        loop {
            let crashed = |_| Stop::Bug("the search of all states crashed".to_owned());
            self.waiting.fetch_add(1, Relaxed);
            let mut stage = self.stage.lock().map_err(crashed)?;
            let lent = self.waiting.fetch_sub(1, Relaxed) - 1;
            let lent = if budget.is_parallel() { lent } else { 0 };
            let mut building = match std::mem::replace(&mut *stage, Stage::TooLarge) {
                Stage::Building(building) => building,
                Stage::TooLarge => return Err(Stop::Memory),
                Stage::Complete(graph) => {
                    *stage = Stage::Complete(Arc::clone(&graph));
                    return Ok(graph);
                }
            };
            let (graph, search) = &mut *building;
            let links = Mutex::new(&mut graph.links);
            let work = search.advance(&mut graph.store, (budget, lent), &|chunk: &Chunk| {
                lock_soon(&links).absorb(chunk);
                false
            })?;
            query.progress.states.store(graph.len(), Relaxed);
            query.progress.depth.store(search.levels().len(), Relaxed);
            if graph.bytes() as u64 > budget.max_bytes() / 10 * TENTHS_OF_MEMORY {
                return Err(Stop::Memory);
            }
            *stage = match search.is_complete(&graph.store) {
                true => Stage::Complete(Arc::new(CompleteGraph::new(*building))),
                false => Stage::Building(building),
            };
            drop(stage);
            // Entering the links costs about half as much again.
            if let Err(stop) = budget.spend(work + work / 2) {
                if stop == Stop::Memory {
                    *lock(&self.stage) = Stage::TooLarge;
                }
                return Err(stop);
            }
        }
    }
}

impl CompleteGraph {
    fn new((mut states, search): (StateGraph, BreadthFirst)) -> Self {
        states.store.close();
        Self {
            levels: search.levels().to_vec(),
            has_fault: states.all_traits().iter().any(|traits| traits.is_faulty),
            passes: Passes::default(),
            states,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::tests::problem;
    use crate::machine::problem::Measure;

    #[test]
    fn a_rotation_and_a_full_symmetry_do_not_share_a_graph() {
        let machine = |condition: &str| {
            let text =
                format!("process P[n] {{ initial a  a -> b  b -> a }}  property p: G {condition}");
            problem(&text, 3, Measure::Ticks).machine
        };
        let (full, rotated) = (machine("some {a}"), machine("some {j: a[j] & b[succ(j)]}"));
        let members = |machine: &Machine| machine.group.as_ref().unwrap().members.clone();
        assert_eq!(members(&full), members(&rotated));
        assert!(have_one_graph(&full, &machine("some {b}")));
        assert!(!have_one_graph(&full, &rotated));
    }
}
