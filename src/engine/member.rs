//! What all engines have in common.

use crate::base::bounds::{Bounds, Depth};
use crate::base::budget::{Budget, Stop};
use crate::encode::Span;
use crate::machine::problem::{Outcome, Problem};
use crate::sat::SatSolver;
use crate::sat::pace::{self, Cores, Share};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// An engine for one problem. It keeps what it has learnt from one query to the next.
pub trait Member {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop>;

    /// The engine or method that gave the last outcome.
    fn name(&self) -> &'static str;
}

#[derive(Clone)]
pub struct Setup {
    pub problem: Arc<Problem>,
    pub solver: SatSolver,
}

#[derive(Clone)]
pub struct Query {
    /// Tells this query from earlier ones.
    pub serial: usize,
    pub bounds: Bounds,
    pub budget: Budget,
    pub max_depth: Depth,
    /// No lasso is expected beyond this depth, and some other engine is working on a proof.
    pub unlikely_from: Option<Depth>,
    /// It has been shown that no lasso has up to this many steps.
    pub cleared: Arc<AtomicUsize>,
    /// What the engines run on, and this one's part of it.
    pub cores: Arc<Cores>,
    pub share: Share,
}

impl Query {
    pub fn new(bounds: Bounds, budget: Budget, max_depth: Depth) -> Self {
        static SERIAL: AtomicUsize = AtomicUsize::new(0);
        Self {
            serial: SERIAL.fetch_add(1, Relaxed),
            bounds,
            budget,
            max_depth,
            unlikely_from: None,
            cleared: Arc::default(),
            cores: Cores::of_mixed_races(),
            share: Share::Whole,
        }
    }

    /// Whether an unrolling of so many `steps`, left by an earlier query, is a burden to this one:
    /// a model has to fill all its frames, and under a tight b that is hard.
    pub fn is_burdened_by(&self, steps: usize, problem: &Problem) -> bool {
        steps > 2 * (self.bounds.sum() + problem.machine.shape.shortest)
    }

    /// Rests after refuting an unlikely `depth` since `began`, by [`pace::now`]. Otherwise a search
    /// for a lasso that does not exist would take the proof's core, and soon its memory.
    pub fn make_way(&self, depth: usize, began: Instant) -> Result<(), Stop> {
        const REST_PER_WORK: u32 = 3;
        if self.unlikely_from.is_some_and(|from| depth > from.0) {
            let until = Instant::now() + REST_PER_WORK * (pace::now() - began);
            pace::step_aside(&|| _ = self.wait_until(until));
        }
        self.budget.check()
    }

    pub fn wait_until(&self, time: Instant) -> Result<(), Stop> {
        const NAP: Duration = Duration::from_millis(2);
        while self.budget.check().is_ok() && Instant::now() < time {
            std::thread::sleep(NAP);
        }
        self.budget.check()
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
