//! Ctrl-C. It ends the program at once, unless a search has taken it over in order to report what
//! it has, or a half-written file must be removed first. In each case the program dies of the
//! signal: a shell leaves its loop only then.

use crate::base::budget::Cancel;
use signal_hook::consts::SIGINT;
use signal_hook::{flag, low_level};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

/// Whether a search has taken Ctrl-C over.
static IS_TAKEN_OVER: AtomicBool = AtomicBool::new(false);

/// Runs `work`, which must soon return once its flag is raised. A Ctrl-C meanwhile raises the flag,
/// and ends the program when `work` has cleaned up. If a search has taken Ctrl-C over, its results
/// are to be written even so, and the flag stays down.
pub fn deferred<T>(work: impl FnOnce(&AtomicBool) -> T) -> T {
    static FLAGS: LazyLock<[Arc<AtomicBool>; 2]> = LazyLock::new(|| {
        let [is_fatal, received] = [true, false].map(|value| Arc::new(AtomicBool::new(value)));
        // Without a handler, the signal's default action still ends the program.
        _ = flag::register_conditional_default(SIGINT, Arc::clone(&is_fatal))
            .and_then(|_| flag::register(SIGINT, Arc::clone(&received)));
        [is_fatal, received]
    });
    if IS_TAKEN_OVER.load(Relaxed) {
        return work(&AtomicBool::new(false));
    }
    let [is_fatal, received] = &*FLAGS;
    is_fatal.store(false, Relaxed);
    let result = work(received);
    is_fatal.store(true, Relaxed);
    if received.load(Relaxed) {
        _ = low_level::emulate_default_handler(SIGINT);
    }
    result
}

#[derive(Default)]
pub struct Interrupts {
    received: Arc<AtomicBool>,
}

impl Interrupts {
    /// The switch that the first Ctrl-C throws from now on. A second one still ends the program.
    pub fn take_over(&self) -> Cancel {
        IS_TAKEN_OVER.store(true, Relaxed);
        let cancel = Cancel::default();
        // Without a handler, the signal's default action still ends the program.
        _ = flag::register_conditional_default(SIGINT, Arc::clone(&self.received))
            .and_then(|_| flag::register(SIGINT, Arc::clone(&self.received)))
            .and_then(|_| flag::register(SIGINT, cancel.flag()));
        cancel
    }

    /// Ends the program if a Ctrl-C was held back.
    pub fn pass_on(&self) {
        if self.received.load(Relaxed) {
            _ = low_level::emulate_default_handler(SIGINT);
        }
    }
}
