//! How much of a system a search looks at. Each way to look at less only adds runs, so a view
//! without a counterexample is a proof.
//!
//! A process that is not *tracked* has no bound on its waits. One that is not *kept* is
//! [projected](super::project) away. A round that waits for one that is not tracked may end at any time
//! after the tracked ones have progressed.

use super::Machine;
use super::problem::{Clock, Problem};
use super::project::renumber;
use super::symmetry::Group;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::system::Process;
use crate::system::claim::Claim;
use crate::term::SlotId;
use crate::term::estimate::Estimator;
use crate::trace::lasso::Lasso;
use itertools::Itertools;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct View {
    /// Both in ascending order.
    pub kept: Vec<Process>,
    pub tracked: Vec<Process>,
}

impl View {
    /// The problem as it is. Without a b or rounds, there is nothing to track.
    pub fn exact(problem: &Problem, bounds: Bounds) -> Self {
        let has_clocks = bounds.b.is_some() || problem.clock == Clock::Rounds;
        Self {
            kept: (0..problem.machine.parties.len()).collect(),
            tracked: if has_clocks { problem.machine.tracked() } else { Vec::new() },
        }
    }

    /// Views from coarse to fine. The last one is exact.
    pub fn ladder(problem: &Problem, bounds: Bounds) -> Vec<Self> {
        /// A view of the observed nodes' neighbours is tried if they are fewer than this.
        const MOST_NEIGHBOURS: usize = 6;
        let exact = Self::exact(problem, bounds);
        let Some(claim) = &problem.claim else { return vec![exact] };
        let view = |kept: &[Process], tracked: &[Process]| Self {
            kept: kept.to_vec(),
            tracked: tracked.iter().copied().filter(|x| exact.tracked.contains(x)).collect(),
        };
        let (system, observed) = (&claim.system, claim.observed());
        let read = problem.conditions().flat_map(|term| term.slots()).collect_vec();
        let is_read =
            |process: &Process| system.slots_of(*process).iter().any(|x| read.contains(x));
        let mentioned = observed.iter().copied().filter(is_read).collect_vec();
        let mut views = vec![view(&observed, &mentioned), view(&observed, &observed)];
        if let Some(graph) = &system.graph {
            let links =
                |node: &Process| graph.successors[*node].iter().chain(&graph.predecessors[*node]);
            let near = observed.iter().flat_map(links).chain(&observed).copied().sorted().dedup();
            let near = near.collect_vec();
            views.extend(
                (near.len() < observed.len() + MOST_NEIGHBOURS).then(|| view(&near, &near)),
            );
            views.push(view(&exact.kept, &[]));
        }
        views.push(view(&exact.kept, &observed));
        views.retain(|view| *view != exact);
        views.into_iter().unique().chain([exact.clone()]).collect()
    }

    /// Whether a lasso of this view is a path of the system.
    pub fn has_everyone(&self, problem: &Problem) -> bool {
        self.kept.len() == problem.machine.parties.len()
    }

    fn tracking(&self, process: Process) -> Self {
        let tracked = self.tracked.iter().copied().chain([process]).sorted().dedup().collect();
        Self { tracked, ..self.clone() }
    }

    /// Takes a counterexample of a view that has everyone. If it is none of `problem`, since the
    /// view ignores the waits of some process, gives the view that tracks the one that waits longest.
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
        match run
            .longest_wait(&run.progress())
            .filter(|wait| bounds.b.is_none_or(|b| wait.steps > b.0 as usize))
        {
            None if bounds.b.is_some() => Ok(run.lasso),
            late => Err(late
                .filter(|x| problem.machine.parties[x.process].tracked)
                .map(|x| self.tracking(x.process))),
        }
    }

    /// The slots of the system that the view has, in ascending order.
    pub fn slots(&self, claim: &Claim) -> Vec<SlotId> {
        let mut is_kept = vec![true; claim.system.slots.len()];
        let hidden = claim.system.processes().filter(|x| self.kept.binary_search(x).is_err());
        for slot in hidden.flat_map(|process| claim.system.slots_of(process)) {
            is_kept[slot] = false;
        }
        is_kept.into_iter().positions(|is_kept| is_kept).collect()
    }

    /// `problem` as this view sees it. It keeps its claim only if its lassos are the system's.
    pub fn apply(&self, problem: &Problem, budget: &Budget) -> Result<Problem, Stop> {
        let mut machine = Machine::clone(&problem.machine);
        machine.rounds_linger |= self.tracked != machine.tracked();
        for (party, process) in machine.parties.iter_mut().zip(0..) {
            party.tracked = self.tracked.binary_search(&process).is_ok();
        }
        let Some(claim) = &problem.claim else {
            return Ok(Problem { machine: Arc::new(machine), ..problem.clone() });
        };
        if self.has_everyone(problem) {
            // The members of a group are all tracked, or none is.
            if claim.system.copies().any(|copy| !machine.parties[copy].tracked) {
                let fixed = [&claim.named[..], &self.tracked].concat();
                let is_whole =
                    |group: &Arc<Group>| group.members.iter().all(|x| machine.parties[*x].tracked);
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
}
