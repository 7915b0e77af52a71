//! `check` and `deadlock`.

use super::args::{CheckArgs, DeadlockArgs, Format, RunArgs};
use super::exit::{Exit, Failure, exit_code};
use super::files;
use super::interrupt::Interrupts;
use super::progress::Progress;
use super::terminal;
use crate::base::error::Error;
use crate::report::{self, Screen, json};
use crate::search::answer::Answer;
use crate::search::check::{answer, pose_deadlock};
use crate::search::context::{Context, Deaf, Listener};
use crate::search::question::{Options, Posed};
use crate::spec::Spec;
use itertools::Itertools;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

pub fn check(args: &CheckArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_spec(&args.subject.spec)?;
    let pose = |name: &String| args.bounds.question(name, args.subject.fairness).pose(&spec);
    let questions: Vec<Posed> = files::chosen_properties(&spec, &args.subject.properties)?
        .iter()
        .map(pose)
        .try_collect()?;
    let options = args.search.options(args.minimize, interrupts.take_over())?;
    answer_all(&spec, &args.subject.spec, &questions, &options, &args.output)
}

pub fn deadlock(args: &DeadlockArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_spec(&args.spec)?;
    let n = args
        .n
        .or(spec.model.fixed_size())
        .ok_or_else(|| Error::new("deadlock needs the number of copies").help("add -n N"))?;
    // The path is promised to be a shortest one, so only --timeout ends the shortening.
    let options = args.search.options(Duration::MAX, interrupts.take_over())?;
    answer_all(&spec, &args.spec, &[pose_deadlock(&spec, n)?], &options, &args.output)
}

/// Shows the progress, and prints the verdict line as soon as it is known.
struct Reporter<'a> {
    posed: &'a Posed,
    /// `None` for JSON.
    screen: Option<Screen>,
    progress: Progress,
    failure: OnceLock<Failure>,
}

impl Listener for Reporter<'_> {
    fn status(&self, status: &str) {
        self.progress.say(|| format!("{}: {status}", self.posed.property.name));
    }

    fn verdict(&self, answer: &Answer) {
        let line = self.screen.map(|screen| report::verdict::line(answer, self.posed, screen));
        if let Some(Err(failure)) = line.map(|line| self.progress.suspend(|| terminal::print(line)))
        {
            _ = self.failure.set(failure);
        }
    }
}

fn answer_all(
    spec: &Spec,
    path: &Path,
    questions: &[Posed],
    options: &Options,
    output: &RunArgs,
) -> Exit {
    files::keep_apart(output.trace.as_deref(), path)?;
    let screen = (output.show.format == Format::Text).then(terminal::screen);
    let shared = Context::new(options, &Deaf);
    let mut answers = Vec::new();
    for posed in questions {
        let reporter =
            Reporter { posed, screen, progress: Progress::new(None), failure: OnceLock::new() };
        let answer = answer(posed, &Context { listener: &reporter, ..shared.clone() })?;
        drop(reporter.progress);
        reporter.failure.into_inner().map_or(Ok(()), Err)?;
        answer.warnings.iter().for_each(|warning| terminal::warn(&Error::new(warning)));
        if let (Some(screen), Some(trace)) =
            (screen, answer.counterexample.as_ref().or(answer.witness.as_ref()))
        {
            let run = trace.replayed(spec).map_err(|refusal| {
                Error::new(format!("internal error, please report it: {refusal}"))
            })?;
            let role = trace
                .k
                .filter(|_| answer.witness.is_some())
                .map(|k| screen.wrap(&format!("This run shows that k = {k} is too small.")));
            let gap = if answers.len() + 1 < questions.len() { "\n" } else { "" };
            terminal::print(
                role.unwrap_or_default()
                    + &report::run::show(&run, trace, screen, output.show.full)
                    + gap,
            )?;
        }
        answers.push(answer);
    }
    if screen.is_none() {
        terminal::print(json::report(&answers))?;
    }
    match (&output.trace, answers.iter().find_map(|answer| answer.counterexample.as_ref())) {
        (Some(file), Some(trace)) => files::write_trace(file, trace, path)?,
        (Some(file), None) => terminal::note(&format!(
            "note: there is no counterexample, so {} was not written",
            file.display()
        )),
        _ => {}
    }
    Ok(exit_code(&answers.iter().map(|answer| answer.verdict).collect_vec()))
}
