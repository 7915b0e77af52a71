//! The accelerators: searches over explicit states that use what a general solver cannot know.
//!
//! The system is explored through several *views* at once, from one that keeps only the observed
//! processes to an exact one, each for a growing number of states. Every run shows in every view,
//! so a view without a counterexample is a proof. A view with one yields a run directly, or is
//! refined, or guides a simulation of the real system.

mod accept;
mod concrete;
mod explore;
mod guide;
mod marks;
mod moves;
mod policy;
mod product;
mod rows;
pub mod shortest;
mod simulate;
mod tableau;
mod view;

use super::member::{Member, Outcome, Query, Setup};
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::encode::problem::Problem;
use crate::logic::formula::Formula;
use accept::Accepting;
use explore::Explorer;
use guide::Guide;
use product::Product;
use view::{Rest, View};

#[derive(Clone, Copy, Debug)]
pub struct Methods {
    pub abstractions: bool,
    pub exact: bool,
    pub simulation: bool,
}

pub struct Accelerator {
    setup: Setup,
    methods: Methods,
}

impl Accelerator {
    pub fn new(setup: Setup, methods: Methods) -> Self {
        Self { setup, methods }
    }
}

impl Member for Accelerator {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (problem, bounds) = (&*self.setup.problem, query.bounds);
        // With no view left, simulation goes on until its rounds are this long.
        let last_round =
            (16 * problem.claim.system.len().pow(2) * steps_of(bounds)).clamp(1 << 9, 1 << 21);
        let mut search = Search {
            problem,
            query,
            methods: self.methods,
            tried: Vec::new(),
            open: Vec::new(),
            guides: Vec::new(),
            full: false,
            attempts: vec![0],
        };
        View::ladder(problem, query.bounds)
            .into_iter()
            .for_each(|view| search.add(view, search.open.len()));
        let mut quota = 256;
        // If any run that counts will do, as in the check for vacuity, the plainest one mostly does.
        if problem.claim.formula == Formula::Const(false)
            && let Some(outcome) = search.simulate(None, 1)?
        {
            return Ok(outcome);
        }
        while !search.open.is_empty() || quota <= last_round {
            if let Some(outcome) = search.round(quota)? {
                return Ok(outcome);
            }
            quota *= 2;
        }
        Err(if search.full {
            Stop::Memory
        } else {
            Stop::GaveUp("the search without SAT found no answer".to_owned())
        })
    }
}

/// About how many steps the clocks can run for.
fn steps_of(bounds: Bounds) -> usize {
    bounds.sum() + 4
}

struct Search<'a> {
    problem: &'a Problem,
    query: &'a Query,
    methods: Methods,
    tried: Vec<View>,
    /// The views that are still being explored, coarsest first. One is set up when its turn comes.
    open: Vec<(View, Option<Explorer<'a>>)>,
    guides: Vec<Guide<'a>>,
    /// Whether a view was given up for lack of memory.
    full: bool,
    /// How many attempts each simulation has made: the one without a guide, then those with one.
    attempts: Vec<u64>,
}

impl<'a> Search<'a> {
    fn add(&mut self, view: View, at: usize) {
        let wanted = if view.is_exact(self.problem, self.query.bounds) {
            self.methods.exact
        } else {
            self.methods.abstractions
        };
        if wanted && !self.tried.contains(&view) {
            self.tried.push(view.clone());
            self.open.insert(at, (view, None));
        }
    }

    /// Gives each view and each simulation about `quota` more states.
    fn round(&mut self, quota: usize) -> Result<Option<Outcome>, Stop> {
        let known_guides = self.guides.len();
        let mut at = 0;
        while at < self.open.len() {
            let (view, explorer) = self.open.remove(at);
            let started = explorer
                .or_else(|| Explorer::new(Product::new(self.problem, &view, self.query.bounds)?));
            let Some(mut explorer) = started else { continue };
            let others: usize = self.open.iter().flat_map(|x| &x.1).map(Explorer::bytes).sum();
            let room = (self.query.budget.max_bytes() as usize / 6).saturating_sub(others);
            // The coarsest view is the likeliest to finish, and one without the unobserved processes
            // does not grow with n at all.
            let share = match view.rest {
                Rest::Dropped => 32 * (quota + steps_of(self.query.bounds)),
                _ if at == 0 => 8 * quota,
                _ => quota,
            };
            match explorer.advance(share, room, &self.query.budget) {
                Err(stop @ (Stop::GaveUp(_) | Stop::Memory)) => {
                    self.full |= stop == Stop::Memory;
                    continue;
                }
                other => other?,
            }
            match Accepting::find(&explorer, &self.query.budget)? {
                None if explorer.is_complete() => return Ok(Some(Outcome::Safe)),
                None => {
                    self.open.insert(at, (view, Some(explorer)));
                    at += 1;
                }
                Some(accepting) => {
                    if let Some(outcome) = self.follow_up(&view, explorer, &accepting, at, quota)? {
                        return Ok(Some(outcome));
                    }
                }
            }
        }
        for guide in (0..known_guides).map(Some).chain([None]) {
            if let Some(outcome) = self.simulate(guide, quota)? {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    /// Tries to turn a view's counterexample into a real one.
    fn follow_up(
        &mut self,
        view: &View,
        mut explorer: Explorer<'a>,
        accepting: &Accepting,
        at: usize,
        quota: usize,
    ) -> Result<Option<Outcome>, Stop> {
        if view.has_everyone() {
            let plan = accepting.plan(&mut explorer, &self.query.budget)?;
            if let Some(lasso) =
                concrete::play(&self.problem.claim, view, &plan, &self.query.budget)?
            {
                let run = self.problem.run(lasso);
                if view.is_exact(self.problem, self.query.bounds) {
                    return Ok(Some(Outcome::Found(run.lasso)));
                }
                // The view ignores the waits of some process. Watch the one that waits longest.
                let late = run
                    .longest_wait()
                    .filter(|wait| self.query.bounds.b.is_none_or(|b| wait.steps > b.0 as usize));
                match late {
                    Some(wait) => self.add(view.tracking(wait.process, self.query.bounds), at),
                    None if self.query.bounds.b.is_some() => {
                        return Ok(Some(Outcome::Found(run.lasso)));
                    }
                    None => {}
                }
            }
        }
        let Some(guide) = Guide::new(explorer, accepting) else { return Ok(None) };
        self.guides.push(guide);
        self.attempts.push(0);
        self.simulate(Some(self.guides.len() - 1), quota)
    }

    fn simulate(&mut self, guide: Option<usize>, quota: usize) -> Result<Option<Outcome>, Stop> {
        if !self.methods.simulation {
            return Ok(None);
        }
        let attempts = &mut self.attempts[guide.map_or(0, |at| at + 1)];
        let guide = guide.map(|at| &self.guides[at]);
        Ok(simulate::search(self.problem, self.query, guide, quota, attempts)?.map(Outcome::Found))
    }
}
