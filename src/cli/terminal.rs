//! Standard output, standard error and Ctrl-C.

use super::exit::{Failure, INTERRUPTED};
use crate::base::budget::Cancel;
use crate::base::error::Error;
use crate::report::Screen;
use annotate_snippets::Level;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

fn wants_colour(stream: &impl IsTerminal) -> bool {
    let set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    stream.is_terminal()
        && set("NO_COLOR").is_none()
        && set("TERM").is_none_or(|term| term != "dumb")
}

/// The terminal's size; for a file or a pipe, `COLUMNS` or a page of ordinary size.
pub fn screen() -> Screen {
    let columns =
        || std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok()).unwrap_or(100);
    let size =
        console::Term::stdout().size_checked().map(|(rows, columns)| (rows.into(), columns.into()));
    let (height, width) = size.unwrap_or_else(|| (50, columns()));
    Screen { width, height, colour: wants_colour(&io::stdout()) }
}

pub fn write_failure(cause: &io::Error) -> Failure {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Error::new(format!("cannot write to standard output: {cause}")).into(),
    }
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    out.write_all(bytes.as_ref()).and_then(|()| out.flush()).map_err(|cause| write_failure(&cause))
}

/// If standard error cannot be written, there is nowhere left to say so.
pub fn note(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

pub fn complain(error: &Error) {
    note(&error.render(Level::ERROR, wants_colour(&io::stderr())));
}

pub fn warn(warning: &Error) {
    note(&warning.render(Level::WARNING, wants_colour(&io::stderr())));
}

/// Ctrl-C ends the program at once, unless a search has taken it over in order to report what it has.
pub struct Interrupts {
    cancel: Cancel,
    taken_over: Arc<AtomicBool>,
}

impl Interrupts {
    pub fn watch(cancel: &Cancel) -> Self {
        let interrupts = Self { cancel: cancel.clone(), taken_over: Arc::default() };
        let (cancel, taken_over) = (cancel.clone(), Arc::clone(&interrupts.taken_over));
        // Without a handler, the signal's default action still ends the program.
        _ = ctrlc::set_handler(move || {
            if !taken_over.load(Relaxed) || cancel.is_cancelled() {
                std::process::exit(INTERRUPTED.into());
            }
            cancel.cancel();
        });
        interrupts
    }

    /// The switch that the first Ctrl-C throws from now on. A second one still ends the program.
    pub fn take_over(&self) -> Cancel {
        self.taken_over.store(true, Relaxed);
        self.cancel.clone()
    }
}
