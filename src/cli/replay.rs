//! `replay`, and the reading of a trace that `lift` shares with it.

use super::args::{Format, TraceArgs};
use super::exit::Exit;
use super::{files, terminal, trace_file};
use crate::base::error::Error;
use crate::report::run::{Detail, Exhibit};
use crate::report::{self, json, verdict};
use crate::spec::Spec;
use crate::trace::file::Trace;
use crate::trace::replay;
use crate::trace::resolve::{Refusal, Resolved};

pub const REFUSED: u8 = 1;

fn load_spec(args: &TraceArgs) -> Result<Spec, Error> {
    if files::is_dash(&args.spec) && files::is_dash(&args.file) {
        return Err(Error::new("only one of the spec and the trace can come from standard input"));
    }
    files::load_spec(&args.spec)
}

pub fn load(args: &TraceArgs) -> Result<(Spec, Trace), Error> {
    Ok((load_spec(args)?, trace_file::load(&args.file)?))
}

/// Tells apart bad input, which is an error, from a trace that is refused, which is a result.
pub fn judged<T>(result: Result<T, Refusal>) -> Result<Result<T, String>, Error> {
    match result {
        Ok(value) => Ok(Ok(value)),
        Err(Refusal::Refuted(reason)) => Ok(Err(reason)),
        Err(Refusal::BadInput(error)) => Err(error),
    }
}

pub fn heading(trace: &Trace) -> String {
    format!(
        "{} ({}{})",
        trace.property,
        verdict::asked_with((Some(trace.n), trace.b, trace.k), &trace.constants, trace.fairness),
        verdict::clock(trace.clock.as_deref())
    )
}

pub fn run(args: &TraceArgs) -> Exit {
    let Resolved { head: mut trace, run } = trace_file::resolve(&args.file, &load_spec(args)?)?;
    // That no run is shorter is the file's claim, and a replay does not check it.
    trace.minimal = false;
    let checked = |run| Ok(replay::check(&run, trace.b, trace.k).map(|()| run)?);
    let result = judged(run.and_then(checked))?;
    let screen = terminal::screen();
    let headline = |outcome: &str| screen.line("", &format!("{}: {outcome}", heading(&trace)), 2);
    terminal::print(match (&result, args.show.format) {
        (_, Format::Json) => json::document(
            &serde_json::json!({ "format": 1, "counterexample": result.is_ok(), "reason": result.as_ref().err() }),
        ),
        (Err(reason), _) => headline(&format!("not a counterexample: {reason}")).into(),
        (Ok(run), _) => {
            let line = headline("the trace is a counterexample");
            let exhibit = Exhibit::given(&line, &trace, run);
            let shown = report::run::show(&exhibit, screen, Detail::new(args.show.full, 0));
            (line + &shown).into()
        }
    })?;
    Ok(if result.is_ok() { 0 } else { REFUSED })
}
