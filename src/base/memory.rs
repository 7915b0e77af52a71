//! How much memory the process may take, and how much it has taken.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// What `ulimit -v` and `ulimit -d` allow, each with the column of `/proc/self/statm` that it bounds.
/// Past one of these an allocation fails, and the process aborts.
static CEILINGS: LazyLock<Vec<(u64, usize)>> = LazyLock::new(|| {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let ceiling = |(label, column): (&str, usize)| {
        Some((limits.split_once(label)?.1.split_whitespace().next()?.parse().ok()?, column))
    };
    let ceilings = [("Max address space", 0), ("Max data size", 5)].map(ceiling);
    ceilings.into_iter().flatten().collect()
});

/// Whether `ulimit` bounds the memory.
pub fn is_confined() -> bool {
    !CEILINGS.is_empty()
}

/// The memory that `ulimit` leaves a search: a quarter of what it allows, since the stacks of threads and
/// the spare room of growing tables count there too.
pub fn confined_bytes() -> Option<u64> {
    CEILINGS.iter().map(|(bytes, _)| bytes / 4).min()
}

/// 4 GiB, or half of a smaller machine or container.
pub fn default_max_bytes() -> u64 {
    static MACHINE: LazyLock<Option<u64>> = LazyLock::new(|| {
        let mut system = sysinfo::System::new();
        system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
        // It tells 0 where it does not know.
        let installed = Some(system.total_memory()).filter(|&bytes| bytes > 0);
        installed.into_iter().chain(super::cgroup::memory_limit()).min()
    });
    MACHINE.iter().map(|bytes| bytes / 2).fold(4 << 30, u64::min)
}

/// Samples the size of the process, which includes what a C++ solver allocates.
pub struct MemoryWatch {
    pub limit: u64,
    since: Instant,
    sampled_at: AtomicU64,
    resident: AtomicU64,
    /// Whether over half of a ceiling is taken. Stacks and spare capacity count there without being
    /// resident, and a table that doubles must still fit.
    is_near_ceiling: AtomicBool,
    pub overruns: AtomicU64,
    /// What stayed resident after the last recovery.
    floor: AtomicU64,
}

impl MemoryWatch {
    const SAMPLE_MILLIS: u64 = 5;

    pub fn new(max_bytes: u64) -> Self {
        Self {
            limit: confined_bytes().map_or(max_bytes, |bytes| bytes.min(max_bytes)),
            since: Instant::now(),
            sampled_at: AtomicU64::new(0),
            resident: AtomicU64::new(0),
            is_near_ceiling: AtomicBool::new(false),
            overruns: AtomicU64::new(0),
            floor: AtomicU64::new(0),
        }
    }

    pub fn is_exceeded(&self, now: Instant) -> bool {
        let is_exceeded = self.resident(now) > self.limit || self.is_near_ceiling.load(Relaxed);
        if is_exceeded {
            self.overruns.fetch_add(1, Relaxed);
        }
        is_exceeded
    }

    pub fn resident(&self, now: Instant) -> u64 {
        let millis = now.duration_since(self.since).as_millis() as u64;
        if millis >= self.sampled_at.load(Relaxed) {
            self.sampled_at.store(millis + Self::SAMPLE_MILLIS, Relaxed);
            return self.sample();
        }
        self.resident.load(Relaxed)
    }

    fn sample(&self) -> u64 {
        let (resident, mapped) = memory_stats::memory_stats()
            .map_or((0, 0), |stats| (stats.physical_mem as u64, stats.virtual_mem as u64));
        self.resident.store(resident, Relaxed);
        self.is_near_ceiling.store(is_confined() && is_near_ceiling(mapped), Relaxed);
        resident
    }

    /// Waits while the solvers of a search that has ended are torn down, so that their memory is not
    /// held against the next one.
    pub fn recover(&self) {
        /// The wait ends once nothing was freed for this long.
        const PATIENCE: Duration = Duration::from_millis(50);
        let enough = self.floor.load(Relaxed).max(self.limit / 2);
        let mut last = u64::MAX;
        loop {
            super::heap::trim();
            let resident = self.sample();
            if resident <= enough || resident >= last {
                self.floor.store(resident, Relaxed);
                return;
            }
            last = resident;
            std::thread::sleep(PATIENCE);
        }
    }
}

/// The file counts pages, and its first column is the `mapped` bytes.
fn is_near_ceiling(mapped: u64) -> bool {
    let text = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let pages: Vec<u64> = text.split_whitespace().filter_map(|x| x.parse().ok()).collect();
    let bytes = |column: usize| Some(pages.get(column)? * mapped.checked_div(*pages.first()?)?);
    CEILINGS.iter().any(|&(ceiling, column)| bytes(column).is_some_and(|used| used > ceiling / 2))
}
