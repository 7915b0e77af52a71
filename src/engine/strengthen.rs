//! Invariant strengthening for k-induction. Where the step case has a path, its first state mostly
//! cannot be reached. [Backward reachability](super::pdr::rule_out) then finds an invariant that says so.

use super::pdr::{self, Orbit};
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::PER_LEMMA;
use crate::encode::circuit::LatchId;
use crate::encode::partition::Partition;
use crate::engine::{Query, Setup};
use crate::term::Term;
use itertools::Itertools;
use std::rc::Rc;

/// They are about the machine alone, so they serve every b and k.
#[derive(Default)]
pub struct Lemmas {
    /// The complement of these cubes is an inductive invariant.
    pub all: Vec<Rc<Orbit>>,
    partition: Option<Partition>,
}

impl Lemmas {
    /// Whether new lemmas exclude the state in which each latch has this `value`.
    pub fn rule_out(
        &mut self,
        value: impl Fn(LatchId) -> bool,
        setup: &Setup,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let partition = match &mut self.partition {
            Some(partition) => partition,
            unset => {
                unset.insert(Partition::new(&setup.problem.machine, &Term::truth(false), budget)?)
            }
        };
        let found = match budget.slice(PER_LEMMA, |x| pdr::rule_out((setup, partition), value, x)) {
            Err(Stop::GaveUp(_)) => None,
            other => other?,
        };
        let is_new = |x: &Rc<Orbit>| self.all.iter().all(|known| known.cube() != x.cube());
        let new = found.into_iter().flatten().filter(is_new).collect_vec();
        self.all.extend(new.iter().cloned());
        Ok(!new.is_empty())
    }

    /// The second check, before a proof rests on them.
    pub fn check(&self, setup: &Setup, query: &Query) -> Result<(), Stop> {
        match self.all.is_empty() {
            true => Ok(()),
            false => pdr::check_invariant(setup, &self.all, &Term::truth(false), query),
        }
    }
}
