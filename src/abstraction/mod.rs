//! Abstractions of one instance. Each only adds runs, so one that has no counterexample proves the
//! property.
//!
//! There are two ways to abstract a process. If it is not *tracked*, b no longer bounds its waits,
//! and a round need not wait for it. If it is not *kept*, its slots are hidden too: it is
//! [projected](project) away, or [counted](counting).

pub mod counting;
mod project;
pub mod reduce;

use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::machine::symmetry::Group;
use crate::system::Process;
use crate::system::claim::Claim;
use crate::system::topology::Graph;
use crate::term::estimate::Estimator;
use crate::term::{SlotId, Term};
use crate::trace::lasso::Lasso;
use counting::{Counting, Setting, scope};
use itertools::Itertools;
use project::renumber;
use std::sync::Arc;

/// Which processes an abstraction keeps and tracks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Abstraction {
    /// In ascending order, as is `tracked`.
    pub kept: Vec<Process>,
    pub tracked: Vec<Process>,
    /// Whether the copies that are not kept are [counted](counting), and not just left out.
    pub counts_the_rest: bool,
}

impl Abstraction {
    /// The problem as it is. Without a b or rounds, there is nothing to track.
    pub fn exact(problem: &Problem, bounds: Bounds) -> Self {
        let has_clocks = bounds.b.is_some() || problem.measure == Measure::Rounds;
        Self {
            kept: (0..problem.machine.constraints.len()).collect(),
            tracked: if has_clocks { problem.machine.tracked() } else { Vec::new() },
            counts_the_rest: false,
        }
    }

    /// The observed processes with the other copies counted, if they can be.
    pub fn counted(problem: &Problem, bounds: Bounds) -> Option<Self> {
        let claim = problem
            .claim
            .as_ref()
            .filter(|claim| claim.system.model.has_copies() && scope::covers(claim))?;
        let tracked = if Self::exact(problem, bounds).tracked.is_empty() {
            Vec::new()
        } else {
            claim.observed()
        };
        Some(Self { kept: claim.observed(), tracked, counts_the_rest: true })
    }

    /// The abstractions that are worth trying, from coarse to fine. The last one is exact.
    pub fn coarse_to_fine(problem: &Problem, bounds: Bounds) -> Vec<Self> {
        /// Keeping the neighbours of the observed processes too is tried only if they are fewer
        /// than this.
        const MOST_NEIGHBOURS: usize = 6;
        /// Fewer copies than this are no easier to count than to keep.
        const LEAST_COUNTED: usize = 7;
        let exact = Self::exact(problem, bounds);
        let Some(claim) = &problem.claim else { return vec![exact] };
        let abstraction = |kept: &[Process], tracked: &[Process]| Self {
            kept: kept.to_vec(),
            tracked: tracked.iter().copied().filter(|x| exact.tracked.contains(x)).collect(),
            counts_the_rest: false,
        };
        let (system, observed) = (&claim.system, claim.observed());
        let read = problem.conditions().flat_map(|term| term.slots()).collect_vec();
        let is_read =
            |process: &Process| system.slots_of(*process).iter().any(|x| read.contains(x));
        let mentioned = observed.iter().copied().filter(is_read).collect_vec();
        let mut abstractions =
            vec![abstraction(&observed, &mentioned), abstraction(&observed, &observed)];
        let near = with_neighbours(claim, &observed);
        if near.len() < observed.len() + MOST_NEIGHBOURS && near.len() < system.len() {
            abstractions.push(abstraction(&near, &near));
        }
        if system.len() - observed.len() >= LEAST_COUNTED {
            abstractions.extend(Self::counted(problem, bounds));
        }
        if system.graph.is_some() {
            abstractions.push(abstraction(&exact.kept, &[]));
        }
        abstractions.push(abstraction(&exact.kept, &observed));
        abstractions.retain(|abstraction| *abstraction != exact);
        abstractions.into_iter().unique().chain([exact.clone()]).collect()
    }

    /// Whether a lasso of this abstraction is a path of the system.
    pub fn has_everyone(&self, problem: &Problem) -> bool {
        self.kept.len() == problem.machine.constraints.len() && !self.counts_the_rest
    }

    fn tracking(&self, process: Process) -> Self {
        let tracked = self.tracked.iter().copied().chain([process]).sorted().dedup().collect();
        Self { tracked, ..self.clone() }
    }

    /// Checks a counterexample of an abstraction that keeps every process, and refines the
    /// abstraction if it is spurious (CEGAR).
    ///
    /// It is spurious if an untracked process waits too long. The error is then the abstraction
    /// that also tracks the process that waits longest, or `None` if tracking cannot help.
    pub fn judge(
        &self,
        problem: &Problem,
        bounds: Bounds,
        lasso: Lasso,
    ) -> Result<Lasso, Option<Self>> {
        if *self == Self::exact(problem, bounds) {
            return Ok(lasso);
        }
        let run = problem.run(lasso).ok_or(None)?;
        let longest = run.longest_wait(&run.progress());
        match longest.filter(|wait| bounds.b.is_none_or(|b| wait.steps > b.0 as usize)) {
            None if bounds.b.is_some() => Ok(run.lasso),
            Some(wait) if problem.machine.constraints[wait.process].tracked => {
                Err(Some(self.tracking(wait.process)))
            }
            _ => Err(None),
        }
    }

    /// The slots of the system that the abstraction has, in ascending order. Of an array these are just the
    /// elements that a kept process or the formula reads.
    pub fn slots(&self, claim: &Claim) -> Vec<SlotId> {
        let mut is_kept = vec![true; claim.system.slots.len()];
        if self.kept.len() < claim.system.len() {
            for slot in claim.system.variables().filter(|&slot| is_element(claim, slot)) {
                is_kept[slot] = false;
            }
            let atoms = claim.formula.atoms().into_iter().flat_map(|fact| fact.term.slots());
            for slot in read_by(claim, &self.kept).into_iter().chain(atoms) {
                is_kept[slot] = true;
            }
        }
        let hidden = claim.system.processes().filter(|x| self.kept.binary_search(x).is_err());
        for slot in hidden.flat_map(|process| claim.system.slots_of(process)) {
            is_kept[slot] = false;
        }
        is_kept.into_iter().positions(|is_kept| is_kept).collect()
    }

    /// `problem` as this abstraction sees it. It keeps its claim only if its lassos are the system's.
    pub fn apply(&self, problem: &Problem, budget: &Budget) -> Result<Problem, Stop> {
        let mut machine = Machine::clone(&problem.machine);
        machine.rounds_linger |= self.tracked != machine.tracked();
        for (constraint, process) in machine.constraints.iter_mut().zip(0..) {
            constraint.tracked = self.tracked.binary_search(&process).is_ok();
        }
        let Some(claim) = &problem.claim else {
            return Ok(Problem { machine: Arc::new(machine), ..problem.clone() });
        };
        if self.counts_the_rest {
            return self.count(claim, problem.measure, machine.rounds_linger, budget);
        } else if self.has_everyone(problem) {
            // The members of a group are all tracked, or none is.
            if machine.constraints.iter().any(|constraint| !constraint.tracked) {
                let fixed = [&claim.named[..], &self.tracked].concat();
                let is_whole = |group: &Arc<Group>| {
                    group.members.iter().all(|x| machine.constraints[*x].tracked)
                };
                machine.group = machine
                    .group
                    .clone()
                    .filter(is_whole)
                    .or_else(|| Group::of(claim, &fixed).map(Arc::new));
            }
            return Ok(Problem { machine: Arc::new(machine), ..problem.clone() });
        }
        let slots = self.slots(claim);
        let machine = machine.project(&slots, &self.kept, budget)?;
        Ok(problem.estimated(machine, &mut Estimator::new(renumber(&slots))))
    }

    /// The abstraction must keep just the observed processes, and track all of them or none.
    fn count(
        &self,
        claim: &Claim,
        measure: Measure,
        rounds_linger: bool,
        budget: &Budget,
    ) -> Result<Problem, Stop> {
        let setting =
            Setting { cap: Setting::LEAST_CAP, least_n: claim.system.n, marks_progress: false };
        let counting =
            Counting::new(&claim.system.model, claim.named.len(), claim.fairness, setting, budget)?;
        let problem =
            counting.problem(&claim.formula.map(&mut |fact| fact.atom.clone()), measure, budget)?;
        let mut machine = Machine { rounds_linger, ..Machine::clone(&problem.machine) };
        for (nth, constraint) in machine.constraints.iter_mut().enumerate() {
            constraint.tracked = nth < self.tracked.len();
        }
        Ok(Problem { machine: Arc::new(machine), ..problem })
    }
}

fn is_element(claim: &Claim, slot: SlotId) -> bool {
    claim.system.variables().contains(&slot) && !claim.system.variable(slot).0.indices.is_empty()
}

/// The slots that the guards and updates of these processes read, in ascending order.
fn read_by(claim: &Claim, processes: &[Process]) -> Vec<SlotId> {
    let commands = processes.iter().flat_map(|&process| &claim.system.commands[process]);
    Term::slots_of(commands.flat_map(|command| {
        command
            .updates
            .iter()
            .flat_map(|(update, _)| [&update.when, &update.value])
            .chain([&command.guard])
    }))
}

/// These processes with those that are linked to them, that they look at, or that write an element
/// of an array which they read. In ascending order.
fn with_neighbours(claim: &Claim, processes: &[Process]) -> Vec<Process> {
    let (system, read) = (&claim.system, read_by(claim, processes));
    let is_read = |slot: &SlotId| read.binary_search(slot).is_ok();
    let is_near = |&other: &Process| {
        let is_linked = |graph: &Graph| {
            processes.iter().any(|&x| graph.has_link(x, other) || graph.has_link(other, x))
        };
        let mut written =
            system.commands[other].iter().flat_map(|x| &x.updates).map(|(update, _)| update.slot);
        processes.contains(&other)
            || system.graph.as_ref().is_some_and(is_linked)
            || system.slots_of(other).iter().any(is_read)
            || written.any(|slot| is_element(claim, slot) && is_read(&slot))
    };
    system.processes().filter(is_near).collect()
}
