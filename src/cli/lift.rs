//! `lift`.

use super::args::{Format, LiftArgs};
use super::exit::Exit;
use super::replay::{REFUSED, heading, judged, load};
use super::{files, terminal};
use crate::base::error::Error;
use crate::report::{self, json};

pub fn run(args: &LiftArgs) -> Exit {
    let (source, (spec, trace)) = (&args.source, load(&args.source)?);
    [&source.spec, &source.file]
        .into_iter()
        .try_for_each(|input| files::keep_apart(args.trace.as_deref(), input))?;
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
    if source.show.format == Format::Json {
        terminal::note(&summary);
        terminal::print(json::trace(new))?;
    } else {
        let run = judged(new.replayed(&spec))?.map_err(Error::new)?;
        terminal::print(format!(
            "{summary}\n{}",
            report::run::show(&run, new, terminal::screen(), source.show.full)
        ))?;
    }
    args.trace.iter().try_for_each(|file| files::write_trace(file, new, &source.spec))?;
    Ok(0)
}
