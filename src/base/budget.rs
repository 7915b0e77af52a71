//! Work, time, memory and cancellation: the reasons for which any search may have to stop.
//!
//! Only the user sets a limit in time. Every other limit counts work, so that answers repeat.

use super::cores::{self, Cores};
use super::error::Error;
pub use super::memory::default_max_bytes;
use super::memory::{MemoryWatch, confined_bytes};
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// An amount of effort, counted from what a search does and never from a clock. Each search weighs
/// its steps so that a unit is about a nanosecond of a current core.
pub type Work = u64;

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
    /// A limit on work was reached.
    Work,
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
            Self::Refused(_) | Self::Bug(_) => self,
            _ => Self::GaveUp(words(self.to_string())),
        }
    }

    /// For a search that the answer can do without: only an internal error is passed on.
    pub fn unless_bug(self) -> Result<Self, Self> {
        if let Self::Bug(_) = self { Err(self) } else { Ok(self) }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stop::Timeout => "timeout",
            Stop::Cancelled => "interrupted",
            Stop::Memory => {
                f.write_str("the question needs more memory than --max-memory allows")?;
                let Some(bytes) = confined_bytes() else { return Ok(()) };
                return write!(
                    f,
                    ", or than the {} MiB that are a quarter of what ulimit allows",
                    bytes >> 20
                );
            }
            Stop::Work => "the limit on work was reached, which --effort raises",
            Stop::GaveUp(why) => why,
            Stop::Refused(error) => error.message(),
            Stop::Bug(what) => return write!(f, "internal error, please report it: {what}"),
        })
    }
}

/// Holds up a search whose turn is over. Gives the length of its next turn.
pub type Pause = Box<dyn Fn() -> Work + Send + Sync>;

/// The work that one search has done.
struct Meter {
    spent: AtomicU64,
    turn_ends: AtomicU64,
    pause: Option<Pause>,
    /// Whether the search may use idle cores, which makes its count of work vary.
    is_parallel: bool,
}

/// What a search may spend. Searches call [`Budget::spend`] at least once in a million units of work.
#[derive(Clone)]
pub struct Budget {
    deadline: Option<Instant>,
    cancels: Vec<Cancel>,
    memory: Arc<MemoryWatch>,
    meter: Arc<Meter>,
    /// The reading of the meter at which the work is used up.
    work_ends: Work,
    /// The most threads that may be busy at once.
    threads: usize,
    /// The first internal error in the work on this question. It ends all of that work.
    bug: Arc<OnceLock<Stop>>,
}

impl Meter {
    fn new(turns: Option<(Work, Pause)>, is_parallel: bool) -> Arc<Self> {
        let (first, pause) = turns.unzip();
        Arc::new(Self { spent: 0.into(), turn_ends: first.unwrap_or(0).into(), pause, is_parallel })
    }
}

impl Budget {
    pub fn new(cancel: Cancel, max_bytes: u64) -> Self {
        Self {
            deadline: None,
            cancels: vec![cancel],
            memory: Arc::new(MemoryWatch::new(max_bytes)),
            meter: Meter::new(None, true),
            work_ends: Work::MAX,
            threads: cores::available(),
            bug: Arc::default(),
        }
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

    /// The same budget, with no more than `threads` busy at once.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: self.threads.min(threads), ..self }
    }

    /// The most threads that may be busy at once.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The same budget, which `cancel` ends too.
    pub fn or_until(&self, cancel: &Cancel) -> Self {
        let mut child = self.clone();
        child.cancels.push(cancel.clone());
        child
    }

    /// The same budget, with no more than `work` left.
    pub fn limited(&self, work: Work) -> Self {
        Self { work_ends: self.work_ends.min(self.spent().saturating_add(work)), ..self.clone() }
    }

    /// The same time, memory and cancellation for a search whose work is counted apart. If it takes
    /// `turns`, these are the length of its first one and what holds it up after each.
    pub fn metered_apart(&self, turns: Option<(Work, Pause)>) -> Self {
        Self { meter: Meter::new(turns, self.is_parallel()), work_ends: Work::MAX, ..self.clone() }
    }

    /// The same time, memory and cancellation for a question of its own.
    pub fn for_another_question(&self) -> Self {
        Self { bug: Arc::default(), ..self.metered_apart(None) }
    }

    /// Keeps an internal error, so that no caller can drop it.
    pub fn note(&self, stop: &Stop) {
        if let Stop::Bug(_) = stop {
            self.bug.get_or_init(|| stop.clone());
        }
    }

    /// The internal error that was noted, if any.
    pub fn soundness(&self) -> Result<(), Stop> {
        self.bug.get().cloned().map_or(Ok(()), Err)
    }

    /// Lets `search` do this much `work`. `None` says that it ran out, and the budget has not.
    pub fn slice<T>(
        &self,
        work: Work,
        search: impl FnOnce(&Self) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        match search(&self.limited(work)) {
            Err(Stop::Work) => self.check().map(|()| None),
            other => other.map(Some),
        }
    }

    pub fn spent(&self) -> Work {
        self.meter.spent.load(Relaxed)
    }

    /// Whether a search may use several cores. Under a limit on work it may not, since what it
    /// achieves within the limit must not depend on how the threads interleave.
    pub fn is_parallel(&self) -> bool {
        self.meter.is_parallel && self.work_ends == Work::MAX
    }

    /// Up to `wanted` more cores, if they are idle. A search gives them back before it spends again.
    pub fn idle_cores(&self, wanted: usize) -> Cores {
        if self.is_parallel() { Cores::idle(wanted, self.threads) } else { Cores::default() }
    }

    /// Counts work that was done. The scheduler may hold the thread up here, so that another search
    /// gets its turn.
    pub fn spend(&self, work: Work) -> Result<(), Stop> {
        let spent = self.meter.spent.fetch_add(work, Relaxed).saturating_add(work);
        if let Some(pause) = &self.meter.pause
            && spent >= self.meter.turn_ends.load(Relaxed)
        {
            self.meter.turn_ends.store(spent.saturating_add(pause()), Relaxed);
        }
        self.check()
    }

    /// Whether there is a reason to stop. It counts no work and never pauses.
    pub fn check(&self) -> Result<(), Stop> {
        self.soundness()?;
        if self.cancels.iter().any(Cancel::is_cancelled) {
            return Err(Stop::Cancelled);
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Timeout);
        }
        if self.memory.is_exceeded(now) {
            return Err(Stop::Memory);
        }
        if self.spent() > self.work_ends { Err(Stop::Work) } else { Ok(()) }
    }

    /// Refuses beforehand what is sure to need more than the memory allowed.
    pub fn reserve(&self, bytes: u64) -> Result<(), Stop> {
        if bytes > self.memory.limit { Err(Stop::Memory) } else { self.check() }
    }

    /// How often a search has been stopped because the whole process was over the limit.
    pub fn overruns(&self) -> u64 {
        self.memory.overruns.load(Relaxed)
    }

    /// Waits until the memory of a search that has ended is given back.
    pub fn recover(&self) {
        self.memory.recover();
    }

    /// `None` if there is no deadline.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// What the whole process occupies.
    pub fn resident(&self) -> u64 {
        self.memory.resident(Instant::now())
    }

    pub fn max_bytes(&self) -> u64 {
        self.memory.limit
    }
}
