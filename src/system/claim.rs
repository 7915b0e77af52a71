//! A property on one system, with its indices chosen: what a single run can refute.

use super::{Process, State, System, cycles};
use crate::base::bounds::FairnessBound;
use crate::base::text::count;
use crate::logic::formula::Formula;
use crate::spec::expr::{Expr, Kind};
use crate::spec::model::{Atom, Fairness, Property, StateId, Topology};
use itertools::Itertools;
use std::sync::Arc;

/// An atom about a particular process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    In(Process, StateId),
    HasToken(Process),
    /// Nothing can move.
    Stuck,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub system: Arc<System>,
    pub fairness: Fairness,
    /// The process that each index names.
    pub named: Vec<Process>,
    pub formula: Formula<Fact>,
}

impl Claim {
    pub fn new(
        system: &Arc<System>,
        fairness: Fairness,
        formula: &Formula<Atom>,
        named: Vec<Process>,
    ) -> Self {
        let process =
            |copy: &Expr| if let Kind::Bound(index) = copy.kind { named[index] } else { 0 };
        let formula = formula.map(&|atom| match atom {
            Atom::Condition(expr) => match &expr.kind {
                Kind::InState { template, state, copy } => {
                    Fact::In(copy.as_deref().map_or(*template, process), *state)
                }
                _ => Fact::HasToken(process(expr.operands()[0])),
            },
            Atom::Deadlock => Fact::Stuck,
        });
        Self { system: Arc::clone(system), fairness, named, formula }
    }

    /// The single processes and the named copies, in ascending order.
    pub fn observed(&self) -> Vec<Process> {
        (0..self.system.model.singles()).chain(self.named.iter().copied().sorted()).collect()
    }

    /// The processes whose waits b bounds.
    pub fn covered(&self) -> Vec<Process> {
        match self.fairness {
            Fairness::Global => self.system.processes().collect(),
            Fairness::Local => self.observed(),
            _ => Vec::new(),
        }
    }

    pub fn holds(&self, fact: Fact, state: &State) -> bool {
        match fact {
            Fact::In(process, local) => state.local[process] == local,
            Fact::HasToken(process) => state.token == Some(process),
            Fact::Stuck => self.system.enabled(state).is_empty(),
        }
    }

    /// Why no run counts, where that shows without a search.
    pub fn plainly_vacuous(&self, b: Option<FairnessBound>) -> Option<String> {
        let system = &self.system;
        if system.graph.is_some()
            && let Some(has) =
                [true, false].into_iter().find(|&has| system.template(0).starts(has).is_empty())
        {
            return Some(format!(
                "no initial state is allowed {} the token",
                if has { "with" } else { "without" }
            ));
        }
        if !self.fairness.demands_progress() {
            return None;
        }
        if let Some((from, to)) = system.graph.as_ref().and_then(|graph| graph.missing_path()) {
            let (from, to) = (from + 1, to + 1);
            return Some(format!(
                "the graph is not strongly connected: no path leads from node {from} to node {to}"
            ));
        }
        if let Some(stuck) = system.model.templates.iter().find(|x| cycles::period(x) == 0) {
            return Some(format!(
                "{} gets stuck: it has no cycle to move along for ever",
                stuck.name
            ));
        }
        // One process progresses in a step.
        let (b, covered) = (b?, self.covered().len());
        (b.0 as usize + 1 < covered).then(|| {
            let window = count(b.0 as usize + 1, "step");
            format!("b = {b} is too small: {covered} processes cannot all progress within {window}")
        })
    }
}

/// The choices of processes for the indices of `property`, leaving out those that a symmetry of
/// the system maps to an earlier one.
pub fn bindings(system: &System, property: &Property) -> Box<dyn Iterator<Item = Vec<Process>>> {
    let (h, n, first) = (property.indices.len(), system.n, system.model.singles());
    if let Some(literals) = &property.literals {
        return Box::new(std::iter::once(literals.iter().map(|copy| first + copy).collect()));
    }
    match system.model.topology {
        None | Some(Topology::Clique) => Box::new(std::iter::once((first..first + h).collect())),
        Some(Topology::Ring | Topology::Biring) => Box::new(
            (1..n).permutations(h - 1).map(|rest| std::iter::once(0).chain(rest).collect()),
        ),
        Some(Topology::Star) => {
            let with_centre = (0..h).map(move |at| (1..=at).chain([0]).chain(at + 1..h).collect());
            Box::new(with_centre.chain((h < n).then(|| (1..=h).collect())))
        }
        Some(Topology::Graph { .. }) => {
            Box::new((0..n).combinations(h).flat_map(move |set| set.into_iter().permutations(h)))
        }
    }
}
