//! `step`: a walk through one system by hand, or by a script, one command a line.

mod evaluate;
mod input;
mod instruction;
mod session;
mod start;
mod view;
mod walk;

use super::args::Source;
use super::exit::{BAD_INPUT, Exit};
use super::{files, range, terminal, trace_file};
use crate::base::budget::{Budget, Stop};
use crate::base::error::Error;
use crate::report::story;
use crate::spec::Spec;
use crate::system::System;
use crate::trace::lasso::{Run, Step};
use crate::trace::replay;
use crate::trace::resolve::{Refusal, Resolved};
use clap::Args;
use input::Input;
use instruction::Instruction;
use session::Session;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const STEP_EXAMPLES: &str = "\
It reads one command a line; `help` lists them.

Examples:
  promptmc step lock.pmc -n 3                     from an initial state
  promptmc step lock.pmc --from run.json          from where a counterexample fails
  printf 'random 20\\nwhy Thread[1]\\n' | promptmc step lock.pmc -n 3";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct StepArgs {
    #[command(flatten)]
    spec: Source,
    /// The number of copies, unless the spec or the trace fixes it
    #[arg(short, value_parser = range::copies)]
    n: Option<usize>,
    /// A trace to go back in and branch off from
    #[arg(long, value_name = "TRACE")]
    from: Option<PathBuf>,
    /// The seed for the command `random`
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// What a session begins with.
struct Opening {
    system: Arc<System>,
    /// The steps of the trace; empty without one.
    trace: Vec<Step>,
    /// The step to begin at, and a sentence on it.
    at: usize,
    remark: String,
    /// Whether a part of the trace was refused.
    is_cut: bool,
}

pub fn run(args: &StepArgs) -> Exit {
    if [&args.spec.path].into_iter().chain(&args.from).any(|path| files::is_dash(path)) {
        let error = Error::new("`step` reads its commands from standard input");
        return Err(error.help("give the spec and the trace as files").into());
    }
    let spec = files::load_defined(&args.spec)?;
    let Opening { system, trace, at, remark, is_cut } = match &args.from {
        Some(path) => along_trace(&spec, path, args.n)?,
        None => from_start(&spec, args.n)?,
    };
    let mut session = Session::new(&system, trace, args.seed)?;
    let mut input = Input::open()?;
    terminal::print(session.greeting(&remark, at, input.is_terminal()))?;
    let mut has_failed = is_cut;
    while let Some(line) = input.line(&session.prompt())? {
        let reply = match Instruction::parse(&line) {
            Ok(Instruction::Quit) => break,
            parsed => parsed.and_then(|instruction| session.obey(instruction)),
        };
        match reply {
            Ok(text) => terminal::print(text)?,
            Err(error) => {
                terminal::complain(&error);
                has_failed = true;
            }
        }
    }
    // A person has seen each error; a script has only the exit code.
    Ok(if has_failed && !input.is_terminal() { BAD_INPUT } else { 0 })
}

fn from_start(spec: &Spec, n: Option<usize>) -> Result<Opening, Error> {
    let n = n.or(spec.model.fixed_size()).ok_or_else(|| {
        Error::new("`step` needs the number of copies").help("give -n, or a trace with --from")
    })?;
    let system = System::new(&spec.model, n, &Budget::ample()).map_err(|stop| match stop {
        Stop::Refused(error) => error,
        other => Error::new(other.to_string()),
    })?;
    Ok(Opening { system, trace: Vec::new(), at: 0, remark: String::new(), is_cut: false })
}

/// The trace need not be a counterexample, so that one can see what a changed spec makes of it.
fn along_trace(spec: &Spec, path: &Path, n: Option<usize>) -> Result<Opening, Error> {
    let refusal = |why: &dyn ToString| {
        Error::new(format!("{} is no run of this spec: {}", path.display(), why.to_string()))
    };
    let Resolved { head, run } = trace_file::resolve(path, spec)?;
    if let Some(n) = n.filter(|&n| n != head.n) {
        let error = Error::new(format!("-n {n} is given, but the trace has n = {}", head.n));
        return Err(error.help("leave out -n"));
    }
    for (name, value) in &spec.model.defined {
        if let Some(own) = head.constants.get(name).filter(|own| *own != value) {
            let message = format!("-D sets {name} to {value}, but the trace has {name} = {own}");
            return Err(Error::new(message).help("change it in the trace's `constants`"));
        }
    }
    let run = run.map_err(|cause| match cause {
        Refusal::BadInput(error) => error,
        Refusal::Refuted(why) => refusal(&why),
    })?;
    replay::check_start(&run).map_err(|flaw| refusal(&flaw))?;
    let (length, loop_start) = (run.lasso.len(), run.lasso.loop_start);
    let flawed = replay::first_flawed_step(&run);
    let (at, remark) = match (&flawed, replay::check(&run, head.b, head.k)) {
        (Some((at, flaw)), _) => {
            terminal::warn(&Error::new(format!("the trace is cut short: {flaw}")));
            (*at, "The spec allows the trace only as far as this step.".to_owned())
        }
        (None, verdict) => {
            let (property, last) = (&head.property, length - 1);
            let (at, what) = match verdict {
                Ok(()) => {
                    (story::culmination(&run, head.k), format!("a counterexample to {property}"))
                }
                Err(flaw) => (last, format!("no counterexample to {property}: {flaw}")),
            };
            let remark = format!(
                "The trace is {what}. Its last step, {last}, leads back to step {loop_start}."
            );
            (at, remark)
        }
    };
    let Run { claim, lasso } = run;
    let mut trace = lasso.steps;
    match flawed {
        Some((at, _)) => trace.truncate(at + 1),
        None => trace.push(trace[loop_start].clone()),
    }
    let is_cut = flawed.is_some();
    Ok(Opening { system: Arc::clone(&claim.system), trace, at, remark, is_cut })
}
