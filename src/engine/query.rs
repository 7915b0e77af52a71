//! What an engine is given.

use super::explicit::Shared;
use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop};
use crate::base::locks::lock;
use crate::encode::Span;
use crate::machine::problem::Problem;
use crate::sat::SatSolver;
use crate::trace::lasso::Lasso;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

#[derive(Clone)]
pub struct Setup {
    pub problem: Arc<Problem>,
    pub solver: SatSolver,
}

/// What an engine tells while it works.
#[derive(Default)]
pub struct Progress {
    pub states: AtomicUsize,
    pub depth: AtomicUsize,
    /// It has been shown that no lasso has up to this many steps.
    pub cleared: AtomicUsize,
    /// The engine is past the point where it was likely to succeed, and can do with a smaller share.
    pub is_unlikely: AtomicBool,
    /// What is left to do is about as much as has been done, and ends with the answer.
    pub is_near_the_end: AtomicBool,
    /// Set by an engine that finds a run, and knows more: each k below this one is broken too.
    pub least_k: OnceLock<u32>,
    /// Set by an engine that gives up, and knows that each other engine would for the same reason.
    pub is_hopeless: AtomicBool,
    offered: Mutex<Option<Lasso>>,
}

impl Progress {
    /// Hands over a run that counts, and is later than any offered before in this query, although it
    /// may not break the k that was asked. It raises the lower bound on the least k, even if the query
    /// ends without an answer. The run is replayed, so an offer has a cost.
    pub fn offer(&self, lasso: Lasso) {
        *lock(&self.offered) = Some(lasso);
    }

    pub fn take_offered(&self) -> Option<Lasso> {
        lock(&self.offered).take()
    }
}

#[derive(Clone)]
pub struct Query {
    pub bounds: Bounds,
    pub budget: Budget,
    pub max_depth: Depth,
    /// No lasso is expected beyond this depth, and some other engine is working on a proof.
    pub unlikely_from: Option<Depth>,
    pub progress: Arc<Progress>,
    pub shared: Arc<Shared>,
}

impl Query {
    pub fn new(bounds: Bounds, budget: Budget, max_depth: Depth) -> Self {
        Self {
            bounds,
            budget,
            max_depth,
            unlikely_from: None,
            progress: Arc::default(),
            shared: Arc::default(),
        }
    }

    /// A depth well past where a lasso is to be expected.
    pub fn ample_depth(problem: &Problem, bounds: Bounds) -> Depth {
        /// This many times the steps for one lap by everyone, and this many steps more.
        const LAPS: usize = 4;
        const SLACK: usize = 24;
        let machine = &problem.machine;
        /// Between two ticks, each process may take this many steps that the clock does not count.
        const STEPS_PER_TICK: usize = 8;
        let wait = match machine.every_step_ticks {
            true => bounds.k.0 as usize,
            false => {
                (bounds.k.0 as usize + 1)
                    * machine.moves.len().min(STEPS_PER_TICK * machine.constraints.len())
            }
        };
        let waiting = problem.prompt_depth * wait + bounds.b.map_or(0, |b| b.0 as usize);
        Depth(2 * waiting + LAPS * machine.shape.shortest.max(machine.constraints.len()) + SLACK)
    }

    /// Whether an unrolling of this many `steps`, left by an earlier query, is a burden to this one:
    /// a model has to fill all its frames, and under a tight b that is hard.
    pub fn is_burdened_by(&self, steps: usize, problem: &Problem) -> bool {
        steps > 2 * (self.bounds.sum() + problem.machine.shape.shortest)
    }

    /// Tells that a search for a lasso has come to this depth. Past the likely ones it makes way, or
    /// it would take the proof's core, and soon its memory.
    pub fn reach(&self, depth: usize) {
        self.progress.depth.store(depth, Relaxed);
        self.progress.is_unlikely.store(self.unlikely_from.is_some_and(|x| depth > x.0), Relaxed);
    }

    /// The depths to try, from `first` up to the limit. A result at one depth covers the smaller
    /// ones, so each is half as large again as the last.
    pub fn depths(&self, first: usize) -> impl Iterator<Item = usize> + use<> {
        let limit = self.max_depth.0;
        let next = move |&depth: &usize| (depth < limit).then(|| limit.min(depth + depth / 2 + 1));
        std::iter::successors(Some(first.min(limit)), next)
    }
}

/// Something built for a span of bounds, and built again when a query falls outside it.
pub struct Spanned<T>(Option<(Span, T)>);

impl<T> Spanned<T> {
    pub fn new() -> Self {
        Self(None)
    }

    /// Has the next query build afresh if `is_stale`.
    pub fn discard_if(&mut self, is_stale: impl FnOnce(&T) -> bool) {
        self.0.take_if(|(_, built)| is_stale(built));
    }

    pub fn get(
        &mut self,
        bounds: Bounds,
        build: impl FnOnce(Span) -> Result<T, Stop>,
    ) -> Result<&mut T, Stop> {
        let entry = match self.0.take() {
            Some(entry) if entry.0.contains(bounds) => entry,
            old => {
                let span = old.map_or(Span::only(bounds), |(span, _)| span.towards(bounds));
                (span, build(span)?)
            }
        };
        Ok(&mut self.0.insert(entry).1)
    }
}
