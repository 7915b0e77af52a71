//! The accelerators: searches over explicit states that use what a general solver cannot know.
//!
//! The system is explored through several [abstractions](Abstraction) at once, from one that keeps only the
//! observed processes to an exact one, each for a growing number of states. Every run shows in every
//! abstraction, so an abstraction without a counterexample is a proof. An abstraction with one yields a run directly, or is
//! refined, or guides a simulation of the real system.

mod accept;
mod cycles;
mod explore;
mod guide;
mod ledger;
pub mod longest;
pub mod nearest;
mod player;
mod policy;
mod relay;
mod rows;
mod simulate;
mod space;
mod stepper;
mod store;
mod tableau;
mod waits;

use crate::abstraction::Abstraction;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::logic::formula::Formula;
use crate::machine::problem::{Outcome, Problem};
use accept::Accepting;
use cycles::Product;
use explore::Explorer;
use guide::Guide;
use ledger::Ledger;
use rustc_hash::FxHashMap;
use simulate::Simulator;
use space::Space;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The states that an abstraction or a simulation gets in the first round. Each round doubles that.
const FIRST_QUOTA: usize = 256;
/// How many times the quota goes to an abstraction without the unobserved processes, which does not grow
/// with n at all; and to the coarsest abstraction, which is the likeliest to finish.
const SHARE_OF_PARTIAL_ABSTRACTION: usize = 32;
const SHARE_OF_FIRST_ABSTRACTION: usize = 8;
/// The abstractions together may take one part in so many of the memory.
const SHARE_OF_MEMORY: usize = 6;
/// With no abstraction left, simulation goes on until its quota is this many times the steps that the
/// clocks can run for, for each pair of processes; and within these ends.
const LAST_QUOTA_PER_STEP: usize = 16;
const LAST_QUOTA: RangeInclusive<usize> = 1 << 9..=1 << 21;

#[derive(Clone, Copy, Debug, Default)]
pub struct Methods {
    pub abstractions: bool,
    pub exact: bool,
    pub simulation: bool,
    /// The abstraction that counts the copies, however few they are.
    pub counting: bool,
    /// Where a longest path applies, nothing else is tried.
    pub prefers_longest: bool,
}

/// An outcome, and the name of the method that came to it.
pub type Named = (Outcome, &'static str);

pub struct Accelerator {
    problem: Arc<Problem>,
    methods: Methods,
    /// What does not depend on the values of b and k is kept from one query to the next.
    spaces: FxHashMap<Abstraction, (Problem, Space)>,
    simulators: FxHashMap<Abstraction, Simulator>,
    /// The query that was interrupted last.
    search: Option<Search>,
}

struct Search {
    bounds: Bounds,
    exact: Abstraction,
    /// Whether the problem itself is an abstraction.
    is_abstract: bool,
    quota: usize,
    tried: Vec<Abstraction>,
    /// The abstractions that are still being explored, coarsest first. One is set up when its turn comes.
    open: Vec<(Abstraction, Option<Explorer>)>,
    /// The one whose turn it is in this round.
    turn: usize,
    guides: Vec<(Abstraction, Guide)>,
    /// How many attempts each simulation has made: the one without a guide, then those with one.
    attempts: Vec<u64>,
    /// Why an abstraction was given up.
    hindrance: Option<Stop>,
}

impl Search {
    fn add(&mut self, abstraction: Abstraction, at: usize, methods: Methods) {
        let is_counting = abstraction.counts_the_rest || self.is_abstract;
        let wanted = (is_counting && methods.counting)
            || if abstraction == self.exact { methods.exact } else { methods.abstractions };
        if wanted && !self.tried.contains(&abstraction) {
            self.tried.push(abstraction.clone());
            self.open.insert(at, (abstraction, None));
        }
    }

    /// About how many steps the clocks can run for.
    fn steps(&self) -> usize {
        self.bounds.sum() + 4
    }
}

impl Accelerator {
    pub fn new(problem: Arc<Problem>, methods: Methods) -> Self {
        Self {
            problem,
            methods,
            spaces: FxHashMap::default(),
            simulators: FxHashMap::default(),
            search: None,
        }
    }

    /// After a timeout, a call with the same bounds goes on where this one stopped.
    pub fn decide(&mut self, bounds: Bounds, budget: &Budget) -> Result<Named, Stop> {
        let resumed = self.search.take().filter(|search| search.bounds == bounds);
        let mut search = resumed.unwrap_or_else(|| self.begin(bounds));
        let result = self.rounds(&mut search, budget);
        match result {
            Err(Stop::Timeout) => self.search = Some(search),
            Err(Stop::Memory) => self.spaces.clear(),
            _ => {}
        }
        result
    }

    /// Leaves the exact abstraction to a search that does the same work better.
    pub fn forgo_exact(&mut self) {
        self.methods.exact = false;
        if let Some(search) = &mut self.search {
            search.open.retain(|(abstraction, _)| *abstraction != search.exact);
        }
    }

    fn begin(&self, bounds: Bounds) -> Search {
        let mut search = Search {
            bounds,
            exact: Abstraction::exact(&self.problem, bounds),
            is_abstract: self.problem.claim.is_none(),
            quota: FIRST_QUOTA,
            tried: Vec::new(),
            open: Vec::new(),
            turn: 0,
            guides: Vec::new(),
            attempts: vec![0],
            hindrance: None,
        };
        let counted = Abstraction::counted(&self.problem, bounds).filter(|_| self.methods.counting);
        for abstraction in
            Abstraction::coarse_to_fine(&self.problem, bounds).into_iter().chain(counted)
        {
            search.add(abstraction, search.open.len(), self.methods);
        }
        search
    }

    fn rounds(&mut self, search: &mut Search, budget: &Budget) -> Result<Named, Stop> {
        let pairs = self.problem.machine.parties.len().pow(2);
        let last_quota = (LAST_QUOTA_PER_STEP * pairs * search.steps())
            .clamp(*LAST_QUOTA.start(), *LAST_QUOTA.end());
        // If any run that counts will do, as in the check for vacuity, the plainest one mostly does.
        let any_will_do =
            self.problem.claim.as_ref().is_some_and(|x| matches!(x.formula, Formula::Const(false)));
        if any_will_do
            && search.attempts[0] == 0
            && let Some(found) = self.simulate(search, None, 1, budget)?
        {
            return Ok(found);
        }
        while !search.open.is_empty() || search.quota <= last_quota {
            while search.turn < search.open.len() {
                match self.explore(search, budget) {
                    Ok(Some(outcome)) => return Ok(outcome),
                    Ok(None) => {}
                    Err(stop @ (Stop::GaveUp(_) | Stop::Memory)) => {
                        let (abstraction, _) = search.open.remove(search.turn);
                        self.spaces.remove(&abstraction);
                        search.hindrance.take_if(|other| *other != Stop::Memory);
                        search.hindrance.get_or_insert(stop);
                    }
                    Err(stop) => return Err(stop),
                }
            }
            for guide in (0..search.guides.len()).map(Some).chain([None]) {
                if let Some(found) = self.simulate(search, guide, search.quota, budget)? {
                    return Ok(found);
                }
            }
            (search.quota, search.turn) = (2 * search.quota, 0);
        }
        Err(search
            .hindrance
            .take()
            .unwrap_or_else(|| Stop::GaveUp("the search without SAT found no answer".to_owned())))
    }

    /// Gives its share to the abstraction whose turn it is.
    fn explore(&mut self, search: &mut Search, budget: &Budget) -> Result<Option<Named>, Stop> {
        let (abstraction, steps) = (search.open[search.turn].0.clone(), search.steps());
        if !self.spaces.contains_key(&abstraction) {
            let problem = abstraction.apply(&self.problem, budget)?;
            let space = Space::new(&problem, budget)?;
            self.spaces.insert(abstraction.clone(), (problem, space));
        }
        let others = search.open.iter().filter(|other| other.0 != abstraction);
        let taken = others.map(|(abstraction, explorer)| {
            explorer.as_ref().map_or(0, Explorer::bytes)
                + self.spaces.get(abstraction).map_or(0, |x| x.1.bytes())
        });
        let room = (budget.max_bytes() as usize / SHARE_OF_MEMORY).saturating_sub(taken.sum());
        let Some((problem, space)) = self.spaces.get_mut(&abstraction) else { return Ok(None) };
        let explorer = match &mut search.open[search.turn].1 {
            Some(explorer) => explorer,
            unset => unset.insert(Explorer::new(Ledger::new(problem, search.bounds)?)),
        };
        let share = match search.turn {
            _ if !abstraction.has_everyone(&self.problem) && !abstraction.counts_the_rest => {
                SHARE_OF_PARTIAL_ABSTRACTION * (search.quota + steps)
            }
            0 => SHARE_OF_FIRST_ABSTRACTION * search.quota,
            _ => search.quota,
        };
        explorer.advance(space, share, room, budget)?;
        let method = match abstraction == search.exact {
            true => "graph",
            false if abstraction.counts_the_rest => "counting",
            false => "abstraction",
        };
        let product = Product { graph: explorer, space };
        let Some(accepting) = Accepting::find(product, budget)? else {
            search.turn += 1;
            return Ok(explorer.is_complete().then_some((Outcome::Safe, method)));
        };
        if abstraction == search.exact && problem.claim.is_none() {
            return Ok(Some((Outcome::Possible, method)));
        }
        let mut finer = None;
        if problem.claim.is_some() {
            let lasso = accepting.plan(product)?.play(space, &explorer.ledger.waits, budget)?;
            match abstraction.judge(&self.problem, search.bounds, lasso) {
                Ok(lasso) => return Ok(Some((Outcome::Found(lasso), method))),
                Err(refined) => finer = refined,
            }
        }
        let (_, explorer) = search.open.remove(search.turn);
        if let Some(finer) = finer {
            search.add(finer, search.turn, self.methods);
        }
        let guiding = explorer.filter(|explorer| {
            explorer.ledger.waits.members.is_empty() && !abstraction.counts_the_rest
        });
        let (Some(explorer), Some(claim)) = (guiding, &self.problem.claim) else { return Ok(None) };
        search.guides.push((
            abstraction.clone(),
            Guide::new(explorer, &accepting, abstraction.slots(claim), abstraction.tracked),
        ));
        search.attempts.push(0);
        self.simulate(search, Some(search.guides.len() - 1), search.quota, budget)
    }

    fn simulate(
        &mut self,
        search: &mut Search,
        guide: Option<usize>,
        quota: usize,
        budget: &Budget,
    ) -> Result<Option<Named>, Stop> {
        if !self.methods.simulation || self.problem.claim.is_none() {
            return Ok(None);
        }
        if !self.simulators.contains_key(&search.exact) {
            let simulator = Simulator::new(search.exact.apply(&self.problem, budget)?, budget)?;
            self.simulators.insert(search.exact.clone(), simulator);
        }
        let attempts = &mut search.attempts[guide.map_or(0, |at| at + 1)];
        let guide = guide
            .map(|at| &search.guides[at])
            .and_then(|(abstraction, guide)| Some((guide, &self.spaces.get(abstraction)?.1)));
        let found = self.simulators[&search.exact].search(
            (search.bounds, budget),
            guide,
            quota,
            attempts,
        )?;
        Ok(found.map(|lasso| (Outcome::Found(lasso), "simulation")))
    }
}
