//! `lift`.

use super::args::{Format, LiftArgs};
use super::exit::Exit;
use super::replay::{REFUSED, heading, judged, load};
use super::terminal;
use super::trace_file::TraceFile;
use crate::base::error::Error;
use crate::report::{self, json};

pub fn run(args: &LiftArgs) -> Exit {
    let (source, (spec, trace)) = (&args.source, load(&args.source)?);
    let prepare = |path| TraceFile::prepare(path, &source.spec, Some(&source.file));
    let file = args.trace.as_deref().map(prepare).transpose()?;
    let lifted = match judged(crate::cutoff::lift::lift(&spec, &trace, args.n))? {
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
        terminal::print(format!(
            "{summary}\n{}",
            report::run::show(&run, new, terminal::screen(), source.show.full)
        ))?;
    }
    saved.map(|()| 0)
}
