//! Standard output and standard error.

use super::exit::Failure;
use super::output::buffered;
use crate::base::error::Error;
use crate::report::Screen;
use annotate_snippets::Level;
use anstream::{AutoStream, ColorChoice};
use console::Term;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static STDOUT_CEDED: AtomicBool = AtomicBool::new(false);

/// Leaves standard output to a trace or a plot. From now on [`print`] writes to standard error.
pub fn cede_stdout() {
    STDOUT_CEDED.store(true, Relaxed);
}

/// By `NO_COLOR`, `CLICOLOR_FORCE`, `CLICOLOR` and `TERM`, exactly as for the help text.
fn wants_colour(stream: &impl anstream::stream::RawStream) -> bool {
    AutoStream::choice(stream) != ColorChoice::Never
}

/// The terminal's size; for a file or a pipe, `COLUMNS` or a page of ordinary size.
pub fn screen() -> Screen {
    let columns =
        || std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok()).unwrap_or(100);
    let (term, colour) = if STDOUT_CEDED.load(Relaxed) {
        (Term::stderr(), wants_colour(&io::stderr()))
    } else {
        (Term::stdout(), wants_colour(&io::stdout()))
    };
    let size = term.size_checked().map(|(rows, columns)| (rows.into(), columns.into()));
    let (height, width) = size.unwrap_or_else(|| (50, columns()));
    Screen { width, height, colour, is_terminal: size.is_some() }
}

/// Whether whoever reads the report sees standard error in the same place.
pub fn shows_both_streams() -> bool {
    STDOUT_CEDED.load(Relaxed) || (io::stdout().is_terminal() && io::stderr().is_terminal())
}

pub fn write_failure(cause: &io::Error) -> Failure {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Error::new(format!("cannot write to standard output: {cause}")).into(),
    }
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    print_with(|out| out.write_all(bytes.as_ref()))
}

/// Prints what is too large to be put together first.
pub fn print_with(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let written = if STDOUT_CEDED.load(Relaxed) {
        buffered(io::stderr().lock(), content)
    } else {
        buffered(io::stdout().lock(), content)
    };
    written.map_err(|cause| write_failure(&cause))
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
