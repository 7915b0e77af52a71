//! An invariant as plain reachability.
//!
//! If no state that breaks it can be reached, it holds under every fairness. Otherwise a shortest
//! path to one is [extended](crate::engine::close::round_robin) to a run that counts. Under the weak modes and `none`
//! that fails only through a fault or a b; where it fails, this method gives up.
//!
//! The copies that the property names differ from the others only in the formula, and not in their
//! steps. So the search treats all copies as symmetric, and asks of each state whether it breaks the
//! invariant under any choice of the named ones.

use super::reachability::ReachabilitySearch;
use crate::engine::close::round_robin::extend;

use super::unfold::{Stem, too_long};
use crate::abstraction::reduce::Reduced;
use crate::base::budget::{Budget, Stop};
use crate::engine::{Engine, Query, Setup};
use crate::machine::Machine;
use crate::machine::problem::{Outcome, Problem};
use crate::machine::symmetry::{Group, Order};
use crate::term::Term;
use crate::term::estimate::Estimator;
use itertools::Itertools;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// How many broken states are tried as the start of a continuation.
const MOST_PATHS: usize = 4;
/// The most ways to name the copies that each state is tested for.
const MOST_NAMINGS: usize = 1024;

pub struct Reachability {
    problem: Arc<Problem>,

    search: Option<BrokenStates>,
}

struct BrokenStates {
    reduced: Reduced,
    /// Each renaming, with the condition under which it gives a broken state.
    namings: Vec<(Order, Term)>,
    /// `None` once it has found all the paths that it will.
    nearest: Option<ReachabilitySearch>,
    paths: Vec<Stem>,
}

/// The symmetry of all copies, and the ways to choose the named ones. It needs that `broken` reads
/// no pointer, whose values would have to be renamed too.
fn whole_symmetry(problem: &Problem, broken: &Term) -> Option<(Group, Vec<(Order, Term)>)> {
    let claim = problem.claim.as_ref()?;
    let group = Group::of(claim, &[])?;
    let orders = group.namings(&claim.named).take(MOST_NAMINGS + 1).collect_vec();
    let reads_pointer = broken.slots().iter().any(|&slot| problem.machine.slots[slot].is_pointer);
    if reads_pointer || orders.len() > MOST_NAMINGS {
        return None;
    }
    let naming = |order: Order| {
        let image = Estimator::new(|slot| Some(group.slot_image(slot, &order))).may(broken);
        (order, image)
    };
    let namings = orders.into_iter().map(naming).collect();
    Some((group, namings))
}

impl BrokenStates {
    fn new(problem: &Problem, budget: &Budget) -> Result<Self, Stop> {
        let broken = problem.invariant().ok_or_else(undecided)?;
        let mut reduced = Reduced::new(problem.clone(), budget)?;
        let (mut wanted, mut namings) = (broken.clone(), Vec::new());
        if let Some((group, all)) = whole_symmetry(problem, &broken) {
            let machine = Machine::clone(&reduced.problem.machine);
            reduced.problem.machine = Arc::new(Machine { group: Some(Arc::new(group)), ..machine });
            (wanted, namings) = (Term::or(all.iter().map(|(_, image)| image.clone())), all);
        }
        let nearest = Some(ReachabilitySearch::new(&reduced.problem, &wanted, budget)?);
        Ok(Self { reduced, namings, nearest, paths: Vec::new() })
    }

    /// The same path, with the copies named so that it ends in a broken state.
    fn named(&self, mut path: Stem) -> Stem {
        let naming = self.namings.iter().find(|(_, image)| image.holds(&path.end));
        let Some((group, (order, _))) = self.reduced.problem.machine.group.as_ref().zip(naming)
        else {
            return path;
        };
        let place =
            |constraint| order.iter().position(|&member| group.members[member] == constraint);
        for step in &mut path.lasso.steps {
            group.rename(&step.state.clone(), order, &mut step.state);
            step.mover = step.mover.renamed(|x| place(x).map_or(x, |place| group.members[place]));
        }
        group.rename(&path.end.clone(), order, &mut path.end);
        path
    }
}

fn undecided() -> Stop {
    Stop::GaveUp("a state that breaks the invariant may be on no run that counts".to_owned())
}

impl Reachability {
    pub fn new(setup: Setup) -> Self {
        Self { problem: setup.problem, search: None }
    }
}
impl Engine for Reachability {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let search = match &mut self.search {
            Some(search) => search,
            unset => unset.insert(BrokenStates::new(&self.problem, &query.budget)?),
        };
        let each_path_counts = query.bounds.b.is_none()
            && self.problem.claim.as_ref().is_some_and(|claim| claim.fairness.admits_deadlock());
        for nth in 0..if self.problem.claim.is_some() { MOST_PATHS } else { 1 } {
            if let Some(nearest) = search.nearest.as_mut().filter(|_| nth == search.paths.len()) {
                let path = nearest.next(usize::MAX, &query.progress, &query.budget);
                if nth == 0 && each_path_counts && path.as_ref().err() == Some(&too_long()) {
                    // The property is broken, and no counterexample is shorter than this one.
                    query.progress.is_hopeless.store(true, Relaxed);
                }
                match path? {
                    Some(path) => search.paths.push(search.named(path)),
                    None => {
                        if !nearest.has_met_fault() {
                            query.shared.note_fault_free(&self.problem);
                        }
                        search.nearest = None;
                    }
                }
            }
            let Some(path) = search.paths.get(nth) else { break };
            if let Some(lasso) = extend(&search.reduced, path, query.bounds.b, &query.budget)? {
                return Ok(Outcome::Found(lasso));
            }
        }
        search.nearest = None;
        if search.paths.is_empty() { Ok(Outcome::Safe) } else { Err(undecided()) }
    }
}
