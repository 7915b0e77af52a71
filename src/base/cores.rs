//! The cores of the machine, shared by all searches of the process so that each has one busy thread.

use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static ALL: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// The threads stay, since the system can take many milliseconds to move a new one to an idle core.
static HELPERS: LazyLock<Option<ThreadPool>> =
    LazyLock::new(|| ThreadPoolBuilder::new().num_threads((*ALL - 1).max(1)).build().ok());

/// Does the first job on this thread and each other one beside it, for a caller that has their cores.
/// If no thread can be started, they are done in turn. A job must not call this again.
pub fn side_by_side<T: Send>(jobs: impl ExactSizeIterator<Item = T>, work: impl Fn(T) + Sync) {
    let Some(helpers) = (jobs.len() > 1).then(|| HELPERS.as_ref()).flatten() else {
        return jobs.for_each(work);
    };
    let (mut jobs, work) = (jobs, &work);
    helpers.in_place_scope(|scope| {
        let own = jobs.next();
        jobs.for_each(|job| scope.spawn(move |_| work(job)));
        own.into_iter().for_each(work);
    });
}

/// Cores that count as busy until this is dropped.
#[derive(Debug, Default)]
pub struct Cores(usize);

impl Cores {
    /// The core of the calling thread, which it has whether or not one is idle.
    pub fn own() -> Self {
        BUSY.fetch_add(1, Relaxed);
        Self(1)
    }

    /// Up to `wanted` of the idle cores.
    pub fn idle(wanted: usize) -> Self {
        let free = |busy: usize| wanted.min(ALL.saturating_sub(busy.max(1)));
        let before = BUSY.fetch_update(Relaxed, Relaxed, |busy| Some(busy + free(busy)));
        Self(before.map_or(0, free))
    }

    pub fn count(&self) -> usize {
        self.0
    }
}

impl Drop for Cores {
    fn drop(&mut self) {
        BUSY.fetch_sub(self.0, Relaxed);
    }
}
