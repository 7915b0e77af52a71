//! Time, memory and cancellation: the reasons for which any search may have to stop.

use super::error::Error;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Stops a running check from another thread. Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes every check that holds this switch answer `unknown` soon.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`Cancel::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// The switch itself, for a signal handler to throw.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}

/// Why a search ended without an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Cancelled,
    Memory,
    /// The method has run its course, for the reason given.
    GaveUp(String),
    /// A result failed its own check. No other engine's answer is trusted after that.
    Bug(String),
    /// The spec is at fault, in a way that shows only at this size.
    Refused(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl Stop {
    /// The same stop, with its reason put in other words.
    pub fn reworded(self, words: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Refused(_) => self,
            _ => Self::GaveUp(words(self.to_string())),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stop::Timeout => "timeout",
            Stop::Cancelled => "interrupted",
            Stop::Memory => "the question needs more memory than --max-memory allows",
            Stop::GaveUp(why) => why,
            Stop::Refused(error) => error.message(),
            Stop::Bug(what) => return write!(f, "internal error, please report it: {what}"),
        })
    }
}

/// What a search may spend. Searches call [`Budget::check`] every few milliseconds.
#[derive(Clone)]
pub struct Budget {
    deadline: Option<Instant>,
    cancels: Vec<Cancel>,
    memory: Arc<MemoryWatch>,
}

impl Budget {
    pub fn new(cancel: Cancel, max_bytes: u64) -> Self {
        let memory = MemoryWatch {
            limit: max_bytes,
            since: Instant::now(),
            sampled_at: AtomicU64::new(0),
            resident: AtomicU64::new(0),
            overruns: AtomicU64::new(0),
            floor: AtomicU64::new(0),
        };
        Self { deadline: None, cancels: vec![cancel], memory: Arc::new(memory) }
    }

    /// No limit but the default one on memory.
    pub fn ample() -> Self {
        Self::new(Cancel::default(), default_max_bytes())
    }

    /// The same budget, ending no later than `time` from now.
    pub fn within(&self, time: Option<Duration>) -> Self {
        let end = time.and_then(|time| Instant::now().checked_add(time));
        Self { deadline: self.deadline.into_iter().chain(end).min(), ..self.clone() }
    }

    /// The same budget, which `cancel` ends too.
    pub fn or_until(&self, cancel: &Cancel) -> Self {
        let mut child = self.clone();
        child.cancels.push(cancel.clone());
        child
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.cancels.iter().any(Cancel::is_cancelled) {
            return Err(Stop::Cancelled);
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Timeout);
        }
        if self.memory.resident(now) > self.memory.limit {
            self.memory.overruns.fetch_add(1, Relaxed);
            return Err(Stop::Memory);
        }
        Ok(())
    }

    /// Refuses beforehand what is sure to need more than the memory allowed.
    pub fn reserve(&self, bytes: u64) -> Result<(), Stop> {
        if bytes > self.memory.limit { Err(Stop::Memory) } else { self.check() }
    }

    /// How often a search has been stopped because the whole process was over the limit.
    pub fn overruns(&self) -> u64 {
        self.memory.overruns.load(Relaxed)
    }

    /// Waits while the solvers of a search that has ended are torn down, so that their memory is not
    /// held against the next one.
    pub fn recover(&self) {
        /// The wait ends once nothing was freed for this long.
        const PATIENCE: Duration = Duration::from_millis(50);
        let enough = self.memory.floor.load(Relaxed).max(self.memory.limit / 2);
        let mut last = u64::MAX;
        loop {
            super::heap::trim();
            let resident = self.memory.sample();
            if resident <= enough || resident >= last {
                self.memory.floor.store(resident, Relaxed);
                return;
            }
            last = resident;
            std::thread::sleep(PATIENCE);
        }
    }

    /// `None` if there is no deadline.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn max_bytes(&self) -> u64 {
        self.memory.limit
    }
}

/// Samples the resident size of the process, which includes what a C++ solver allocates.
struct MemoryWatch {
    limit: u64,
    since: Instant,
    sampled_at: AtomicU64,
    resident: AtomicU64,
    overruns: AtomicU64,
    /// What stayed resident after the last recovery.
    floor: AtomicU64,
}

impl MemoryWatch {
    const SAMPLE_MILLIS: u64 = 5;

    fn resident(&self, now: Instant) -> u64 {
        let millis = now.duration_since(self.since).as_millis() as u64;
        if millis >= self.sampled_at.load(Relaxed) + Self::SAMPLE_MILLIS {
            self.sampled_at.store(millis, Relaxed);
            return self.sample();
        }
        self.resident.load(Relaxed)
    }

    fn sample(&self) -> u64 {
        let bytes = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem) as u64;
        self.resident.store(bytes, Relaxed);
        bytes
    }
}

/// 4 GiB, or less where Linux tells of a smaller machine, container or address space.
pub fn default_max_bytes() -> u64 {
    let number_after = |file: &str, label: &str| -> Option<u64> {
        let text = std::fs::read_to_string(file).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let caps = [
        number_after("/proc/meminfo", "MemTotal:").map(|kib| kib * 1024 / 2),
        super::cgroup::memory_limit().map(|bytes| bytes / 2),
        // Thread stacks and allocator arenas take address space without being resident.
        number_after("/proc/self/limits", "Max address space").map(|bytes| bytes / 4),
    ];
    caps.into_iter().flatten().fold(4 << 30, u64::min)
}
