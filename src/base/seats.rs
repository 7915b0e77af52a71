//! Keeps the busy threads on different processors.
//!
//! In a virtual machine, Linux often wakes a thread beside a busy one although another processor is
//! idle, and takes ten milliseconds or more to move it. So a thread that wakes on a processor of
//! another busy thread moves on by itself. It stays free to run on any, and no result depends on this.

use super::locks::lock_soon;
use std::cell::RefCell;
use std::sync::Mutex;

/// The processors on which busy threads have begun.
static TAKEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

struct Seat(usize);

thread_local! {
    static OWN: RefCell<Option<Seat>> = const { RefCell::new(None) };
}

impl Seat {
    fn take() -> Option<Self> {
        let (here, mut taken) = (platform::processor()?, lock_soon(&TAKEN));
        if !taken.contains(&here) {
            taken.push(here);
            return Some(Self(here));
        }
        let others = taken.clone();
        drop(taken);
        let there = platform::move_off(&others)?;
        lock_soon(&TAKEN).push(there);
        Some(Self(there))
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut taken = lock_soon(&TAKEN);
        if let Some(at) = taken.iter().position(|&processor| processor == self.0) {
            taken.swap_remove(at);
        }
    }
}

/// Does this with the thread counted as busy.
pub fn while_busy<T>(work: impl FnOnce() -> T) -> T {
    let was_busy = OWN.take().is_some();
    OWN.set(Seat::take());
    let result = work();
    if !was_busy {
        OWN.take();
    }
    result
}

/// Does this, which may put the thread to sleep, with its processor counted as free.
pub fn while_idle<T>(wait: impl FnOnce() -> T) -> T {
    let was_busy = OWN.take().is_some();
    let result = wait();
    OWN.set(was_busy.then(Seat::take).flatten());
    result
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library cannot move a thread")]
mod platform {
    pub fn processor() -> Option<usize> {
        // SAFETY: it has no arguments and no effect.
        usize::try_from(unsafe { libc::sched_getcpu() }).ok()
    }

    /// Moves this thread to an allowed processor other than these, if there is one.
    pub fn move_off(taken: &[usize]) -> Option<usize> {
        const BYTES: usize = size_of::<libc::cpu_set_t>();
        // SAFETY: a set of processors is plain bits, and each call gets the set's true size.
        unsafe {
            let mut allowed = std::mem::zeroed();
            (libc::sched_getaffinity(0, BYTES, &mut allowed) == 0).then_some(())?;
            let mut free = allowed;
            taken.iter().filter(|&&x| x < 8 * BYTES).for_each(|&x| libc::CPU_CLR(x, &mut free));
            // An empty set is refused.
            (libc::sched_setaffinity(0, BYTES, &free) == 0).then_some(())?;
            libc::sched_setaffinity(0, BYTES, &allowed);
        }
        processor()
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod platform {
    pub fn processor() -> Option<usize> {
        None
    }

    pub fn move_off(_taken: &[usize]) -> Option<usize> {
        None
    }
}
