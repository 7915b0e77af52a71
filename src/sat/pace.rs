//! Lets many SAT searches share few cores. A solver cannot be put aside without losing its work, so
//! each search has a thread, and the threads take turns: they pause wherever they look at their
//! budget. Pausing changes when an answer comes, and never what it is.

use crate::base::budget::{Budget, Stop};
use std::cell::{Cell, RefCell};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a thread works before it offers its core to the others.
const TURN: Duration = Duration::from_millis(4);
/// While threads that never pause have all the cores, each turn is followed by a rest of so many turns.
const TURNS_OF_REST: u32 = 2;

/// A thread's claim on the cores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    /// A core for as long as it runs.
    Whole,
    /// Turns on the remaining cores, in proportion to this weight.
    Turns(u32),
}

pub struct Cores {
    count: usize,
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    /// How many threads have a whole core, and how many are having their turn.
    whole: usize,
    seated: usize,
    /// The least goes first.
    waiting: Vec<Ticket>,
    arrivals: usize,
    /// The charge of the last thread to get a turn. A newcomer starts there.
    charge: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ticket {
    /// The time that the thread will have had after its next turn, over its weight.
    charge: Duration,
    arrival: usize,
}

struct Seat {
    cores: Arc<Cores>,
    weight: u32,
    ticket: Ticket,
    since: Instant,
}

thread_local! {
    static SEAT: RefCell<Option<Seat>> = const { RefCell::new(None) };
    /// How long this thread has paused in all.
    static PAUSED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    /// When the innermost [`slice`] ends, by the clock of [`now`].
    static SLICE_ENDS: Cell<Option<Instant>> = const { Cell::new(None) };
}

impl Cores {
    /// All cores, as the races share them in which some threads never pause.
    pub fn of_mixed_races() -> Arc<Self> {
        static CORES: LazyLock<Arc<Cores>> = LazyLock::new(Cores::all);
        Arc::clone(&CORES)
    }

    /// The same for the races of SAT alone, which owe nothing to the threads of other races.
    pub fn of_sat_races() -> Arc<Self> {
        static CORES: LazyLock<Arc<Cores>> = LazyLock::new(Cores::all);
        Arc::clone(&CORES)
    }

    fn all() -> Arc<Self> {
        Self::new(std::thread::available_parallelism().map_or(1, usize::from))
    }

    fn new(count: usize) -> Arc<Self> {
        Arc::new(Self { count, queue: Mutex::default(), changed: Condvar::new() })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut Queue)) {
        change(&mut self.queue());
        self.changed.notify_all();
    }

    /// Runs `work`, which must not panic, on this thread's share.
    pub fn run<T>(self: &Arc<Self>, share: Share, work: impl FnOnce() -> T) -> T {
        let Share::Turns(weight) = share else {
            self.update(|queue| queue.whole += 1);
            let result = work();
            self.update(|queue| queue.whole -= 1);
            return result;
        };
        let mut queue = self.queue();
        queue.arrivals += 1;
        let ticket = Ticket { charge: queue.charge + TURN / weight, arrival: queue.arrivals };
        self.wait_for_turn(queue, ticket);
        SEAT.set(Some(Seat { cores: Arc::clone(self), weight, ticket, since: Instant::now() }));
        let result = work();
        SEAT.set(None);
        self.update(|queue| queue.seated -= 1);
        result
    }

    fn wait_for_turn(&self, mut queue: MutexGuard<Queue>, ticket: Ticket) {
        let has_room = |queue: &Queue| queue.seated < self.count.saturating_sub(queue.whole).max(1);
        let is_next =
            |queue: &Queue| has_room(queue) && queue.waiting.iter().all(|other| ticket <= *other);
        queue.waiting.push(ticket);
        if !is_next(&queue) {
            self.changed.notify_all();
        }
        let waited = self.changed.wait_while(queue, |queue| !is_next(queue));
        let mut queue = waited.unwrap_or_else(PoisonError::into_inner);
        queue.waiting.retain(|other| *other != ticket);
        queue.seated += 1;
        queue.charge = queue.charge.max(ticket.charge);
        if has_room(&queue) {
            self.changed.notify_all();
        }
    }
}

impl Seat {
    /// Ends this turn, does `meanwhile` without a core, and waits for the next turn.
    fn pause(&mut self, meanwhile: Option<&dyn Fn()>) {
        let (began, worked) = (Instant::now(), self.since.elapsed());
        self.ticket.charge += worked / self.weight;
        if self.cores.queue().whole >= self.cores.count {
            std::thread::sleep(TURNS_OF_REST * worked.min(TURN));
        }
        let mut queue = self.cores.queue();
        queue.seated -= 1;
        if let Some(meanwhile) = meanwhile {
            drop(queue);
            self.cores.changed.notify_all();
            meanwhile();
            queue = self.cores.queue();
            self.ticket.charge = self.ticket.charge.max(queue.charge);
        }
        self.cores.wait_for_turn(queue, self.ticket);
        self.since = Instant::now();
        PAUSED.set(PAUSED.get() + (self.since - began));
    }
}

/// A clock that stands still while this thread pauses.
pub fn now() -> Instant {
    Instant::now() - PAUSED.get()
}

/// Pauses if this thread's turn is over. Stops if its budget or its slice is spent.
pub fn check(budget: &Budget) -> Result<(), Stop> {
    budget.check()?;
    SEAT.with_borrow_mut(|seat| {
        if let Some(seat) = seat.as_mut().filter(|seat| seat.since.elapsed() >= TURN) {
            seat.pause(None);
        }
    });
    if SLICE_ENDS.get().is_some_and(|end| now() >= end) { Err(Stop::Timeout) } else { Ok(()) }
}

/// Leaves the core to others while `idle` runs.
pub fn step_aside(idle: &dyn Fn()) {
    SEAT.with_borrow_mut(|seat| match seat {
        Some(seat) => seat.pause(Some(idle)),
        None => idle(),
    });
}

/// Lets `work` have `time` of its own, pauses aside. `None` says that this ran out.
pub fn slice<T>(
    time: Duration,
    budget: &Budget,
    work: impl FnOnce() -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    let outer = SLICE_ENDS.get();
    SLICE_ENDS.set(now().checked_add(time).into_iter().chain(outer).min());
    let result = work();
    SLICE_ENDS.set(outer);
    match result {
        Err(Stop::Timeout) => check(budget).map(|()| None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    /// Each thread goes on until all have begun, so this ends only if they do take turns.
    #[test]
    fn threads_take_turns_on_the_cores_that_are_left() {
        const THREADS: usize = 4;
        let (cores, budget) = (Cores::new(2), Budget::ample());
        let (begun, working, most) =
            (AtomicUsize::new(0), AtomicUsize::new(0), AtomicUsize::new(0));
        let search = || {
            begun.fetch_add(1, SeqCst);
            while begun.load(SeqCst) < THREADS {
                most.fetch_max(working.fetch_add(1, SeqCst) + 1, SeqCst);
                std::thread::yield_now();
                working.fetch_sub(1, SeqCst);
                _ = check(&budget);
            }
        };
        cores.run(Share::Whole, || {
            std::thread::scope(|scope| {
                for _ in 0..THREADS {
                    scope.spawn(|| cores.run(Share::Turns(1), search));
                }
            });
        });
        assert_eq!(most.load(SeqCst), 1);
    }

    #[test]
    fn a_slice_ends_and_leaves_the_budget() {
        let budget = Budget::ample();
        assert_eq!(slice(Duration::ZERO, &budget, || check(&budget)), Ok(None));
        assert_eq!(slice(Duration::MAX, &budget, || check(&budget)), Ok(Some(())));
    }
}
