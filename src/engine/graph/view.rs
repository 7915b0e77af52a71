//! How much of the system a search looks at.
//!
//! Each way to look at less only adds runs. Not tracking a process lifts its bound. Counting copies
//! forgets which is which, and they are interchangeable. A capped count stands for all larger ones.
//! A dropped process is replaced by idle steps and by guards that pass wherever it might let them.

use crate::base::bounds::Bounds;
use crate::encode::problem::{Clock, Problem};
use crate::logic::negation::Node;
use crate::system::Process;
use crate::system::claim::Fact;
use itertools::Itertools;

/// The most kept processes and counted states for which fairness can be recorded.
pub const MOST_MARKS: usize = u128::BITS as usize;

/// What becomes of the copies that are neither kept nor in the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rest {
    Nobody,
    Dropped,
    /// So many copies, counted in each state up to `cap`.
    Counted {
        copies: usize,
        cap: u32,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View {
    /// The processes that keep their identity, in ascending order.
    pub kept: Vec<Process>,
    /// Those of them whose waits, or whose parts in a round, are tracked.
    pub tracked: Vec<Process>,
    /// How many more copies are tracked, sorted so as to forget which is which.
    pub group: usize,
    pub rest: Rest,
}

/// The processes that an exact view must track.
fn to_track(problem: &Problem, bounds: Bounds) -> Vec<Process> {
    if bounds.b.is_some() || problem.clock == Clock::Rounds {
        problem.claim.covered()
    } else {
        Vec::new()
    }
}

fn counted(copies: usize, cap: u32) -> Rest {
    if copies == 0 { Rest::Nobody } else { Rest::Counted { copies, cap } }
}

impl View {
    /// The system as it is.
    pub fn concrete(problem: &Problem, bounds: Bounds) -> Self {
        Self {
            kept: problem.claim.system.processes().collect(),
            tracked: to_track(problem, bounds),
            group: 0,
            rest: Rest::Nobody,
        }
    }

    /// Views from coarse to fine. The last one is exact.
    pub fn ladder(problem: &Problem, bounds: Bounds) -> Vec<Self> {
        const MOST_NEIGHBOURS: usize = 6;
        const CAP: u32 = 2;
        let (system, covered) = (&problem.claim.system, to_track(problem, bounds));
        let view = |kept: &[Process], tracked: &[Process], rest: Rest| Self {
            kept: kept.to_vec(),
            tracked: tracked
                .iter()
                .copied()
                .filter(|process| covered.binary_search(process).is_ok())
                .collect(),
            group: 0,
            rest,
        };
        let facts =
            problem.negation.nodes.iter().filter_map(|node| {
                if let Node::Literal(fact, _) = node { Some(*fact) } else { None }
            });
        let owner = |fact| {
            if let Fact::In(process, _) | Fact::HasToken(process) = fact {
                Some(process)
            } else {
                None
            }
        };
        // Whether nothing can move depends on everybody.
        let mentioned: Option<Vec<Process>> = facts.map(owner).sorted().dedup().collect();
        let (observed, everyone) = (problem.claim.observed(), system.processes().collect_vec());
        let others = system.len() - observed.len();

        let mut views = Vec::new();
        if let (Some(mentioned), true) = (&mentioned, others > 0) {
            views.extend([
                view(&observed, mentioned, Rest::Dropped),
                view(&observed, &observed, Rest::Dropped),
            ]);
        }
        if let Some(graph) = &system.graph {
            let near = observed
                .iter()
                .flat_map(|&node| graph.successors[node].iter().chain(&graph.predecessors[node]));
            let near = near.chain(&observed).copied().sorted().dedup().collect_vec();
            if mentioned.is_some() && near.len() < system.n.min(observed.len() + MOST_NEIGHBOURS) {
                views.push(view(&near, &near, Rest::Dropped));
            }
            views.extend([
                view(&everyone, &[], Rest::Nobody),
                view(&everyone, &observed, Rest::Nobody),
            ]);
        } else if others > 1 && observed.len() + system.model.replicated().states.len() < MOST_MARKS
        {
            views.extend(
                (others > 2 * CAP as usize)
                    .then(|| view(&observed, &observed, counted(others, CAP))),
            );
            views.push(view(&observed, &observed, counted(others, u32::MAX)));
            views.extend(
                (covered.len() > observed.len())
                    .then(|| Self { group: others, ..view(&observed, &observed, Rest::Nobody) }),
            );
            return views;
        }
        views.push(Self::concrete(problem, bounds));
        views
    }

    /// Whether a lasso of this view can be played by the real processes.
    pub fn has_everyone(&self) -> bool {
        matches!(self.rest, Rest::Nobody | Rest::Counted { cap: u32::MAX, .. })
    }

    pub fn tracks_all(&self, problem: &Problem, bounds: Bounds) -> bool {
        self.tracked.len() + self.group == to_track(problem, bounds).len()
    }

    pub fn is_exact(&self, problem: &Problem, bounds: Bounds) -> bool {
        self.has_everyone() && self.tracks_all(problem, bounds)
    }

    /// This view, refined to track `process`, or one copy in its place if it is only counted.
    pub fn tracking(&self, process: Process, bounds: Bounds) -> Self {
        match self.rest {
            _ if self.kept.contains(&process) => Self {
                tracked: self.tracked.iter().copied().chain([process]).sorted().dedup().collect(),
                ..self.clone()
            },
            Rest::Counted { copies, cap } if self.group == 0 && bounds.b.is_some() => {
                Self { group: 1, rest: counted(copies - 1, cap), ..self.clone() }
            }
            _ => self.clone(),
        }
    }
}
