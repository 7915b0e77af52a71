//! The cores of the machine, shared by all searches of the process so that each has one busy thread.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static ALL: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
static BUSY: AtomicUsize = AtomicUsize::new(0);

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
