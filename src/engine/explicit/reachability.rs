//! Plain reachability: how many states there are, and shortest paths to those that meet a condition.
//! It keeps nothing but the states.

use super::store::breadth::BreadthFirst;
use super::store::chunk::Chunk;
use super::store::expand::Expander;
use super::store::rules::Interest;
use super::store::space::Space;
use super::store::table::Store;
use super::unfold::{Plan, Stem};
use crate::abstraction::reduce::Reduced;
use crate::base::budget::{Budget, Stop, Work};
use crate::base::locks::lock;
use crate::engine::Progress;
use crate::logic::formula::Formula;
use crate::machine::Machine;
use crate::machine::problem::Problem;
use crate::system::Mover;
use crate::term::Term;
use crate::trace::lasso::{Lasso, Step};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The states may take one part in this many of the memory.
const SHARE_OF_MEMORY: u64 = 2;

pub struct ReachabilitySearch {
    /// With just the states, the moves and the symmetry.
    problem: Problem,
    store: Store,
    search: BreadthFirst,
    /// The wanted states that have not been handed out, the nearest last.
    found: Mutex<Vec<u32>>,
    has_met_fault: AtomicBool,
}

impl ReachabilitySearch {
    /// The machine's group must leave `wanted` as it is.
    pub fn new(problem: &Problem, wanted: &Term, budget: &Budget) -> Result<Self, Stop> {
        let group = problem.machine.group.clone();
        let machine = Machine { group, ..Machine::clone(&problem.machine).bare() };
        let problem = Problem::on(machine, &Formula::Const(true), problem.measure);
        let interest = Interest { conditions: &[wanted], fairness: false };
        let expander = Expander::new(&problem, interest, budget)?;
        Ok(Self {
            store: Store::new(expander.packing.bits),
            search: BreadthFirst::new(&problem.machine, expander),
            problem,
            found: Mutex::default(),
            has_met_fault: false.into(),
        })
    }

    pub fn has_met_fault(&self) -> bool {
        self.has_met_fault.load(Relaxed)
    }

    /// A shortest path to the next wanted state; `None` if there is no other within `most_steps`.
    pub fn next(
        &mut self,
        most_steps: usize,
        progress: &Progress,
        budget: &Budget,
    ) -> Result<Option<Stem>, Stop> {
        let id = loop {
            let depth = self.search.levels().len().saturating_sub(1);
            progress.states.store(self.store.len(), Relaxed);
            progress.depth.store(depth, Relaxed);
            if let Some(&id) = lock(&self.found).last() {
                break id;
            } else if depth > most_steps || self.search.is_complete(&self.store) {
                return Ok(None);
            }
            let work = self.advance(budget)?;
            budget.spend(work)?;
            budget.reserve(SHARE_OF_MEMORY * self.store.bytes() as u64)?;
        };
        let path = self.path_to(id, budget)?;
        lock(&self.found).pop();
        Ok(Some(path).filter(|path| path.lasso.len() <= most_steps))
    }

    fn advance(&mut self, budget: &Budget) -> Result<Work, Stop> {
        let visit = |chunk: &Chunk| {
            if chunk.any.is_faulty {
                self.has_met_fault.store(true, Relaxed);
            }
            if chunk.any.letter != 0 {
                let wanted = chunk.marks.iter().zip(chunk.ids()).filter(|x| x.0.letter != 0);
                let mut found = lock(&self.found);
                found.extend(wanted.map(|(_, id)| id));
                found.sort_unstable_by(|x, y| y.cmp(x));
            }
            chunk.any.letter != 0
        };
        self.search.advance(&mut self.store, (budget, 0), &visit)
    }

    fn path_to(&mut self, id: u32, budget: &Budget) -> Result<Stem, Stop> {
        let path = self.search.path_to(&self.store, id, budget)?;
        let (mut space, mut links) = (Space::new(&self.problem, budget)?, Vec::new());
        let ids: Vec<u32> = path.iter().map(|&id| space.add(&self.store.get(id))).collect();
        for pair in ids.windows(2) {
            space.expand(pair[0]);
            let link = space.links_from(pair[0]).find(|link| link.to == pair[1]);
            links.push(link.ok_or_else(|| Stop::Bug("a path has a gap".to_owned()))?);
        }
        Plan::path(ids[0], links).unfold_stem(&space, budget)
    }
}

/// The number of reachable states, up to the machine's symmetry; and whether one is faulty.
pub fn count_states(problem: &Problem, budget: &Budget) -> Result<(usize, bool), Stop> {
    let mut all = ReachabilitySearch::new(problem, &Term::truth(false), budget)?;
    all.next(usize::MAX, &Progress::default(), budget)?;
    Ok((all.store.len(), all.has_met_fault()))
}

/// For an invariant: a shortest path to a state that breaks it and in which nobody need move any
/// more, if there is one of up to `most_steps`.
pub fn nearest_halt(
    problem: &Problem,
    most_steps: usize,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let broken = problem
        .invariant()
        .ok_or_else(|| Stop::GaveUp("the formula is no invariant".to_owned()))?;
    let wanted = Term::and([broken, problem.machine.resting.clone()]);
    let reduced = Reduced::new(problem.clone(), budget)?;
    let mut search = ReachabilitySearch::new(&reduced.problem, &wanted, budget)?;
    let Some(Stem { mut lasso, end }) = search.next(most_steps, &Progress::default(), budget)?
    else {
        return Ok(None);
    };
    lasso.loop_start = lasso.len();
    lasso.steps.push(Step { state: end, mover: Mover::Nobody });
    reduced.restore(lasso, budget).map(Some)
}
