//! `lift`.

use super::args::{Format, LiftArgs};
use super::exit::Exit;
use super::replay::{REFUSED, heading, judged, load};
use super::terminal;
use super::trace_file::TraceFile;
use crate::base::error::Error;
use crate::base::limits;
use crate::every_n::lift::lift;
use crate::report::run::{Detail, Exhibit};
use crate::report::{self, json};
use crate::spec::Spec;
use crate::trace::file::Trace;

pub fn run(args: &LiftArgs) -> Exit {
    let (source, (spec, trace)) = (&args.source, load(&args.source)?);
    let prepare = |path| TraceFile::prepare(path, &source.spec, Some(&source.file));
    let file = args.trace.as_deref().map(prepare).transpose()?;
    check_size(&spec, &trace, args.n)?;
    let lifted = match judged(lift(&spec, &trace, args.n))? {
        Ok(lifted) => lifted,
        Err(reason) => {
            terminal::complain(&Error::new(format!("cannot lift to n = {}: {reason}", args.n)));
            return Ok(REFUSED);
        }
    };
    let (new, d) = (&lifted.trace, lifted.stutter_factor);
    let summary = format!(
        "{}: lifted from n = {}, stutter factor d = {d}; {}",
        heading(new),
        trace.n,
        lifted.construction
    );
    // The trace is saved whatever becomes of the report, and the other way round.
    let saved = file.map_or(Ok(()), |file| file.save(new));
    if source.show.format == Format::Json {
        terminal::note(&summary);
        terminal::print_with(|out| json::write_trace(out, new))?;
    } else {
        let run = judged(new.replayed(&spec))?.map_err(Error::new)?;
        let screen = terminal::screen();
        let line = screen.line("", &summary, 2);
        let exhibit = Exhibit::given(&line, new, &run);
        let shown = report::run::show(&exhibit, screen, Detail::new(source.show.full, 0));
        terminal::print(line + &shown)?;
    }
    saved.map(|()| 0)
}

/// Refuses a run that is too large before it is built. Each new copy adds about as many steps as the
/// last, so two small lifts tell the length. If those fail, the lift itself says why.
fn check_size(spec: &Spec, trace: &Trace, n: usize) -> Result<(), Error> {
    /// The numbers of copies that the small lifts add.
    const PROBES: [usize; 2] = [1, 5];
    let [near, far] = PROBES.map(|added| trace.n.saturating_add(added));
    if n <= far {
        return Ok(());
    }
    let length = |n| lift(spec, trace, n).map(|lifted| lifted.trace.steps.len());
    let (Ok(short), Ok(long)) = (length(near), length(far)) else { return Ok(()) };
    let steps = long + long.saturating_sub(short) * (n - far) / (far - near);
    limits::check_trace(steps, trace.processes.len() + n - trace.n).map_err(|error| {
        Error::new(format!("cannot lift to n = {n}: about {}", error.message()))
            .help("lift to a smaller n, or start from a shorter trace")
    })
}
