//! Counts the busy cores across all searches of the process, so that together they run no more threads
//! at once than there are cores, or than `--threads` allows.

use super::locks::lock;
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};

static BUSY: AtomicUsize = AtomicUsize::new(0);

/// How many cores the system lets this process use.
pub fn available() -> usize {
    static ALL: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *ALL
}

/// A pool with a thread for each busy core but one, and at least `wanted`. The threads stay, since the
/// system can take many milliseconds to move a new one to an idle core.
fn helpers(wanted: usize) -> Option<Arc<ThreadPool>> {
    static POOL: Mutex<Option<Arc<ThreadPool>>> = Mutex::new(None);
    let (mut pool, threads) = (lock(&POOL), wanted.max(BUSY.load(Relaxed).saturating_sub(1)));
    if pool.as_ref().is_none_or(|pool| pool.current_num_threads() < threads) {
        *pool = ThreadPoolBuilder::new().num_threads(threads).build().ok().map(Arc::new);
    }
    pool.clone()
}

/// Does the first job on this thread and each other one beside it, for a caller that has their cores.
/// If no thread can be started, they are done in turn. A job must not call this again.
pub fn side_by_side<T: Send>(jobs: impl ExactSizeIterator<Item = T>, work: impl Fn(T) + Sync) {
    let Some(helpers) = (jobs.len() > 1).then(|| helpers(jobs.len() - 1)).flatten() else {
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

    /// Up to `wanted` more cores, as long as that leaves at most `limit` busy.
    pub fn idle(wanted: usize, limit: usize) -> Self {
        let free = |busy: usize| wanted.min(limit.saturating_sub(busy.max(1)));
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Other tests may hold cores meanwhile, which can only lower the counts.
    #[test]
    fn no_core_is_lent_beyond_the_limit() {
        let _own = Cores::own();
        assert_eq!(Cores::idle(64, 1).count(), 0);
        let first = Cores::idle(64, 4);
        assert!(first.count() + Cores::idle(64, 4).count() <= 3);
    }
}
