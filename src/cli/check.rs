//! `check` and `deadlock`.

use super::args::{CheckArgs, DeadlockArgs, Format, RunArgs};
use super::exit::{Exit, Failure, exit_code};
use super::files;
use super::interrupt::Interrupts;
use super::progress::Progress;
use super::schedule::Schedule;
use super::terminal;
use super::trace_file::TraceFile;
use crate::base::error::Error;
use crate::report::{self, Screen, json};
use crate::search::answer::Answer;
use crate::search::check::pose_deadlock;
use crate::search::context::{Context, Deaf, Listener};
use crate::search::question::{Options, Posed};
use crate::spec::Spec;
use crate::spec::model::Property;
use itertools::Itertools;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

pub fn check(args: &CheckArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_defined(&args.subject.spec)?;
    let pose = |property: &Property| {
        args.bounds
            .question(&property.name, args.subject.fairness)
            .pose_for(&spec, property.clone())
    };
    let questions: Vec<Posed> = files::chosen_properties(&spec, &args.subject.properties)?
        .into_iter()
        .map(pose)
        .try_collect()?;
    let options = args.search.options(args.minimize, interrupts.take_over())?;
    answer_all(&spec, &args.subject.spec.path, &questions, &options, &args.output)
}

pub fn deadlock(args: &DeadlockArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_defined(&args.spec)?;
    let n = args
        .n
        .or(spec.model.fixed_size())
        .ok_or_else(|| Error::new("deadlock needs the number of copies").help("add -n N"))?;
    // The path is promised to be a shortest one, so only --timeout ends the shortening.
    let options = args.search.options(Duration::MAX, interrupts.take_over())?;
    answer_all(&spec, &args.spec.path, &[pose_deadlock(&spec, n)?], &options, &args.output)
}

/// Shows the progress, and prints the verdict line as soon as it is known.
struct Reporter<'a> {
    posed: &'a Posed,
    /// `None` for JSON.
    screen: Option<Screen>,
    progress: Progress,
    /// Set once the verdict line is printed.
    printed: OnceLock<Result<(), Failure>>,
}

impl Listener for Reporter<'_> {
    fn status(&self, status: &str) {
        self.progress.say(|| format!("{}: {status}", self.posed.property.name));
    }

    fn verdict(&self, answer: &Answer) {
        let Some(screen) = self.screen else { return };
        let line = report::verdict::line(answer, self.posed, screen);
        self.printed.get_or_init(|| self.progress.suspend(|| terminal::print(line)));
    }
}

fn answer_all(
    spec: &Spec,
    path: &Path,
    questions: &[Posed],
    options: &Options,
    output: &RunArgs,
) -> Exit {
    let prepare = |file| TraceFile::prepare(file, path, None);
    let file = output.trace.as_deref().map(prepare).transpose()?;
    let screen = (output.show.format == Format::Text).then(terminal::screen);
    let mut schedule = Schedule::new(questions, Context::new(options, &Deaf));
    let (mut verdicts, mut counterexample, mut printed) = (Vec::new(), None, Ok(()));
    for (nth, posed) in questions.iter().enumerate() {
        let reporter =
            Reporter { posed, screen, progress: Progress::new(None), printed: OnceLock::new() };
        let answer = schedule.answer(nth, &reporter)?;
        reporter.verdict(&answer);
        drop(reporter.progress);
        for warning in &answer.warnings {
            terminal::warn(&Error::new(warning));
        }
        let is_last = nth + 1 == questions.len();
        printed = printed.and(reporter.printed.into_inner().unwrap_or(Ok(())));
        printed = printed.and_then(|()| match screen {
            Some(screen) => print_run(spec, &answer, screen, output.show.full, is_last),
            None => print_json(&answer, nth, is_last),
        });
        verdicts.push(answer.verdict);
        counterexample = counterexample.or(answer.counterexample);
        // Once the report has no reader, only the trace is worth more work.
        if printed.is_err() && (file.is_none() || counterexample.is_some()) {
            break;
        }
    }
    match (file, counterexample) {
        (Some(file), Some(trace)) => file.save(&trace)?,
        (Some(file), None) => terminal::note(&format!(
            "note: there is no counterexample, so {} was not written",
            file.output.path().display()
        )),
        (None, _) => {}
    }
    printed.map(|()| exit_code(&verdicts))
}

/// What follows the verdict line.
fn print_run(
    spec: &Spec,
    answer: &Answer,
    screen: Screen,
    full: bool,
    is_last: bool,
) -> Result<(), Failure> {
    let Some(trace) = answer.counterexample.as_ref().or(answer.witness.as_ref()) else {
        return Ok(());
    };
    let run = trace
        .replayed(spec)
        .map_err(|refusal| Error::new(format!("internal error, please report it: {refusal}")))?;
    let role = trace
        .k
        .filter(|_| answer.witness.is_some())
        .map(|k| screen.wrap(&format!("This run shows that k = {k} is too small.")));
    let gap = if is_last { "" } else { "\n" };
    terminal::print(
        role.unwrap_or_default()
            + &report::run::show(
                &run,
                trace,
                answer.engine,
                screen,
                report::run::Detail::new(full, 1),
            )
            + gap,
    )
}

/// The report is printed an answer at a time, so that their runs need not all be kept.
fn print_json(answer: &Answer, nth: usize, is_last: bool) -> Result<(), Failure> {
    terminal::print_with(|out| {
        json::write_result(out, answer, nth)?;
        out.write_all(if is_last { json::REPORT_END.as_bytes() } else { b"" })
    })
}
