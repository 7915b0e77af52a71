//! Taking a lock, poisoned or not. A thread that panics takes the others with it, so what it left
//! behind does not matter.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError, TryLockResult};

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits without sleeping for a lock that is held only briefly, since waking a core takes far longer.
pub fn spin_for<G>(attempt: impl Fn() -> TryLockResult<G>) -> G {
    loop {
        match attempt() {
            Ok(guard) => return guard,
            Err(TryLockError::Poisoned(poisoned)) => return poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => std::thread::yield_now(),
        }
    }
}

pub fn lock_soon<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    spin_for(|| mutex.try_lock())
}
