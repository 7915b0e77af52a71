//! The commands that need no search: `replay`, `lift`, `info`, `init`, `completions` and `man`.

use super::args::{Cli, Format, InfoArgs, LiftArgs, TraceArgs};
use super::exit::Exit;
use super::{files, terminal};
use crate::base::error::{Error, suggest};
use crate::cutoff::info::Info;
use crate::report::{self, json, verdict};
use crate::search::question::effective_fairness;
use crate::spec::Spec;
use crate::trace::file::Trace;
use crate::trace::resolve::Refusal;
use clap::CommandFactory;
use std::path::Path;

const REFUSED: u8 = 1;

fn load(args: &TraceArgs) -> Result<(Spec, Trace), Error> {
    if files::is_dash(&args.spec) && files::is_dash(&args.file) {
        return Err(Error::new("only one of the spec and the trace can come from standard input"));
    }
    Ok((files::load_spec(&args.spec)?, files::load_trace(&args.file)?))
}

/// Tells apart bad input, which is an error, from a trace that is refused, which is a result.
fn judged<T>(result: Result<T, Refusal>) -> Result<Result<T, String>, Error> {
    match result {
        Ok(value) => Ok(Ok(value)),
        Err(Refusal::Refuted(reason)) => Ok(Err(reason)),
        Err(Refusal::BadInput(error)) => Err(error),
    }
}

fn heading(trace: &Trace) -> String {
    format!(
        "{} ({})",
        trace.property,
        verdict::asked(Some(trace.n), trace.b, trace.k, trace.fairness)
    )
}

pub fn replay(args: &TraceArgs) -> Exit {
    let (spec, trace) = load(args)?;
    let result = judged(trace.replayed(&spec))?;
    terminal::print(match (&result, args.show.format) {
        (_, Format::Json) => json::document(
            &serde_json::json!({ "format": 1, "counterexample": result.is_ok(), "reason": result.as_ref().err() }),
        ),
        (Err(reason), _) => format!("{}: not a counterexample: {reason}\n", heading(&trace)).into(),
        (Ok(run), _) => {
            let table = report::run::show(run, &trace, terminal::screen(), args.show.full);
            format!("{}: the trace is a counterexample\n{table}", heading(&trace)).into()
        }
    })?;
    Ok(if result.is_ok() { 0 } else { REFUSED })
}

pub fn lift(args: &LiftArgs) -> Exit {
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

pub fn info(args: &InfoArgs) -> Exit {
    let spec = files::load_spec(&args.subject.spec)?;
    let named = args
        .subject
        .properties
        .iter()
        .map(|name| spec.property(name))
        .collect::<Result<Vec<_>, _>>()?;
    let properties = if named.is_empty() { spec.model.properties.iter().collect() } else { named };
    let info =
        Info::of(&spec.model, &properties, effective_fairness(&spec.model, args.subject.fairness)?);
    terminal::print(match args.format {
        Format::Text => report::info::show(&info, terminal::screen()).into(),
        Format::Json => json::document(&info),
    })?;
    Ok(0)
}

pub fn init(file: &Path) -> Exit {
    const STARTER: &str = include_str!("starter.pmc");
    if files::is_dash(file) {
        return terminal::print(STARTER).map(|()| 0);
    }
    files::write_new(file, STARTER.as_bytes())?;
    terminal::note(&format!("Wrote {0}. Next: promptmc check {0}", file.display()));
    Ok(0)
}

pub fn completions(shell: clap_complete::Shell) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "promptmc", &mut script);
    terminal::print(script).map(|()| 0)
}

pub fn man(name: Option<&str>) -> Exit {
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    let unknown = |name| {
        Error::new(format!("there is no command `{name}`"))
            .help(suggest(name, top.get_subcommands().map(clap::Command::get_name)))
    };
    let command =
        name.map_or(Ok(&top), |name| top.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone())
        .render(&mut page)
        .map_err(|cause| terminal::write_failure(&cause))?;
    terminal::print(page).map(|()| 0)
}
