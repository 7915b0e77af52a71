//! Ctrl-C. It ends the program at once, unless a search has taken it over in order to report what
//! it has. Either way the program dies of the signal: a shell leaves its loop only then.

use crate::base::budget::Cancel;
use signal_hook::consts::SIGINT;
use signal_hook::{flag, low_level};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Default)]
pub struct Interrupts {
    received: Arc<AtomicBool>,
}

impl Interrupts {
    /// The switch that the first Ctrl-C throws from now on. A second one still ends the program.
    pub fn take_over(&self) -> Cancel {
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
