//! A *claim* is a property of one instance under one fairness mode, with a process chosen for each
//! index. A single run can refute it. `forall i. …` holds if the claim for each choice of i does.

use super::clock::Ticks;
use super::extent::Extent;
use super::facts::{Likeness, Symmetry};
use super::ground::{Grounder, World};
use super::{Process, System, cycles, undefined};
use crate::base::bounds::FairnessBound;
use crate::base::budget::{Budget, Stop};
use crate::base::text::count;
use crate::logic::formula::{Binary, Formula, Unary};
use crate::spec::model::{Atom, Covered, Fairness, Property, Subject};
use crate::term::Term;
use itertools::Itertools;
use std::sync::Arc;

pub use super::bindings::bindings;

/// An atom of the property, and its ground term for the chosen processes.
#[derive(Clone, Debug)]
pub struct Fact {
    pub atom: Atom,
    pub term: Term,
}

/// A ground formula, with the system and the fairness mode that it is about.
#[derive(Clone, Debug)]
pub struct Claim {
    pub system: Arc<System>,
    pub fairness: Fairness,
    /// The process that each index names.
    pub named: Vec<Process>,
    pub formula: Formula<Fact>,
    /// The steps that `Fp` counts.
    pub ticks: Ticks,
    /// How the copies that no index names may be permuted without changing the system or the
    /// formula.
    pub symmetry: Symmetry,
    /// The symmetry of each template, before the topology is taken into account.
    pub likeness: Arc<Likeness>,
    /// Whether the claim is about faults. If so, a run may reach a faulty state, and then stays
    /// there.
    pub halts_at_fault: bool,
    /// Further states in which a run may stay for ever, so that a finite path to one counts as a
    /// run.
    pub halts_where: Term,
}

impl Claim {
    /// Advice for when no run counts because processes stop.
    pub const IF_IT_STOPS: &str =
        "for a protocol that may stop or block, use `--fairness bounded-weak` or `weak`";

    /// `named` has the process for each index. It is an error if the formula may have no value in
    /// some state, as with an index out of range.
    pub fn new(
        system: &Arc<System>,
        fairness: Fairness,
        property: &Property,
        named: Vec<Process>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        Extent::of(system).check_formula(&property.formula, named.len())?;
        let process = |subject: &Subject| match subject {
            Subject::Single(process) => *process,
            Subject::Named => named[0],
        };
        let mut hazards = Vec::new();
        let formula = Grounder::within(system, &World::concrete(system), budget, |grounder| {
            grounder.bound = named.iter().filter_map(|&x| Some(system.number(x)? as i64)).collect();
            property.formula.map(&mut |atom: &Atom| {
                let term = match atom {
                    Atom::Condition(expr) => grounder.term(expr),
                    Atom::Deadlock => {
                        let all_done = Term::and(system.processes().map(|x| system.is_final(x)));
                        Term::and([system.stuck(), !&all_done])
                    }
                    Atom::Stalled(subject) => {
                        let process = process(subject);
                        Term::and([!&system.enabled[process], !&system.is_final(process)])
                    }
                    Atom::Fault(subject) => system.runs_into_fault(process(subject)),
                };
                hazards.push(std::mem::take(&mut grounder.hazards));
                Fact { atom: atom.clone(), term }
            })
        })?;
        let terms = formula.map(&mut |fact: &Fact| fact.term.clone());
        if let Some(hazard) = undefined::first_hazard(&terms, hazards, budget)? {
            return Err(undefined::describe(system, &hazard).into());
        }
        let has_own_graph = system.model.topology.as_ref().is_some_and(|topology| {
            system.graph.as_ref().is_some_and(|graph| !graph.is_named(topology))
        });
        let likeness = Likeness::of(&system.model, property);
        Ok(Self {
            symmetry: if has_own_graph {
                Symmetry::None
            } else {
                likeness.with_topology(&system.model)
            },
            likeness: Arc::new(likeness),
            halts_at_fault: property.formula.atoms().iter().any(|x| matches!(x, Atom::Fault(_))),
            ticks: Ticks::new(system, &property.clock, &named),
            halts_where: Term::truth(false),
            system: Arc::clone(system),
            fairness,
            named,
            formula,
        })
    }

    /// The named copies and all processes that are not copies, in ascending order.
    pub fn observed(&self) -> Vec<Process> {
        (0..self.system.singles()).chain(self.named.iter().copied()).sorted().dedup().collect()
    }

    /// The processes whose waits b bounds.
    pub fn covered(&self) -> Vec<Process> {
        match self.fairness.covered() {
            Covered::Nobody => Vec::new(),
            Covered::Observed => self.observed(),
            Covered::Everyone => self.system.processes().collect(),
        }
    }

    /// The states that a run may repeat for ever with nobody moving.
    pub fn resting(&self) -> Term {
        let system = &self.system;
        match self.halts_at_fault {
            true => Term::or([system.faulty.clone(), system.stuck()]),
            false if self.fairness.admits_deadlock() => {
                Term::and([Term::or([system.stuck(), self.halts_where.clone()]), !&system.faulty])
            }
            false => Term::truth(false),
        }
    }

    /// A b below which no run counts, by the pigeonhole principle: m processes that progress one at
    /// a time need a window of m steps.
    pub fn least_possible_b(&self) -> FairnessBound {
        let queue = if self.fairness.demands_moves() { self.covered().len() } else { 0 };
        FairnessBound(queue.saturating_sub(1) as u32)
    }

    /// Why no run counts, where that shows without a search.
    pub fn plainly_vacuous(&self, b: Option<FairnessBound>) -> Option<String> {
        let system = &self.system;
        if system.token.is_some()
            && let Some(has) =
                [true, false].into_iter().find(|&has| system.template(0).starts(has).is_empty())
        {
            return Some(format!(
                "no initial state is allowed {} the token",
                if has { "with" } else { "without" }
            ));
        }
        if !self.fairness.demands_moves() {
            return None;
        }
        if let Some((from, to)) = system.graph.as_ref().and_then(|graph| graph.missing_path()) {
            let (from, to) = (from + 1, to + 1);
            return Some(format!(
                "the graph is not strongly connected: no path leads from node {from} to node {to}"
            ));
        }
        if let Some(stuck) = system.templates().find(|x| cycles::period(x) == 0) {
            return Some(format!(
                "{} gets stuck: it has no cycle to move along for ever; {}",
                stuck.name,
                Self::IF_IT_STOPS
            ));
        }
        let (b, covered) = (b?, self.covered().len());
        (b < self.least_possible_b()).then(|| {
            let window = count(b.0 as usize + 1, "step");
            format!("b = {b} is too small: {covered} processes cannot all progress within {window}")
        })
    }
}

/// The formula as a term, if it speaks of one state alone.
pub fn condition(formula: &Formula<Fact>) -> Option<Term> {
    let all = |parts: &[Formula<Fact>]| parts.iter().map(condition).collect::<Option<Vec<_>>>();
    Some(match formula {
        Formula::Const(value) => Term::truth(*value),
        Formula::Atom(fact) => fact.term.clone(),
        Formula::And(parts) => Term::and(all(parts)?),
        Formula::Or(parts) => Term::or(all(parts)?),
        Formula::Unary(Unary::Not, body) => !&condition(body)?,
        Formula::Binary(Binary::Implies, x, y) => Term::or([!&condition(x)?, condition(y)?]),
        Formula::Binary(Binary::Iff, x, y) => condition(x)?.equals(&condition(y)?),
        Formula::Unary(..) | Formula::Binary(..) => return None,
    })
}
