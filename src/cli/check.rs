//! `check` and `deadlock`.

mod saved;

use super::args::{CheckArgs, DeadlockArgs, Format, RunArgs};
use super::exit::{BAD_INPUT, Exit, Failure, exit_code};
use super::files;
use super::interrupt::Interrupts;
use super::printer::Printer;
use super::progress::ProgressLine;
use super::schedule::Schedule;
use super::terminal;
use crate::base::error::Error;
use crate::check::{pose_deadlock, pose_local_deadlock};
use crate::query::answer::{Answer, Verdict};
use crate::query::context::{Context, Listener, NoListener};
use crate::query::question::{Options, Request};
use crate::report::{self, Screen};
use crate::spec::model::Property;
use crate::spec::{FORMULA, Spec};
use itertools::Itertools;
use saved::Saved;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

pub fn check(args: &CheckArgs, interrupts: &Interrupts) -> Exit {
    let (began, spec) = (Instant::now(), files::load_defined(&args.subject.spec)?);
    let (spec, names) = match &args.formula {
        Some(formula) => (files::add_formula(&spec, formula)?, &[FORMULA.to_owned()][..]),
        None => (spec, &args.subject.properties[..]),
    };
    let show = &args.output.show;
    // JSON always has the witness, but to shorten it may take far longer than the answer.
    let wants_witness =
        args.witness || show.full || (show.format == Format::Json && args.minimize.is_some());
    let wants_nearest = show.format == Format::Text;
    let wants_lasso = !wants_nearest || args.output.trace.is_some();
    let mut layout = None;
    let pose = |property: Property| {
        let question = args.bounds.question(&property.name, args.subject.fairness).clock(None);
        question.pose_in(&spec, property, &mut layout).map(|request| Request {
            wants_witness,
            wants_lasso,
            wants_nearest,
            ..request
        })
    };
    let questions: Vec<Request> =
        files::clocked_properties(&spec, names, args.bounds.clock.as_deref())?
            .into_iter()
            .map(pose)
            .try_collect()?;
    let minimize = args.minimize.unwrap_or(Options::default().minimize);
    let options = args.search.options(minimize, interrupts.take_over())?;
    // Thousands of properties take a while to read.
    let timeout = options.timeout.map(|time| time.saturating_sub(began.elapsed()));
    let options =
        Options { strict: args.strict, fail_on: args.fail_on.clone(), timeout, ..options };
    let options = Options { certificate: args.certificate.is_some(), ..options };
    let mut saved = Saved::prepare(&args.output, &args.subject.spec.path)?;
    if let Some(file) = &args.certificate {
        saved.prepare_certificate(file, &args.subject.spec.path, &questions)?;
    }
    answer_all(&spec, &questions, &options, &args.output, saved)
}

pub fn deadlock(args: &DeadlockArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_defined(&args.spec)?;
    let n = args
        .n
        .or(spec.model.fixed_size())
        .ok_or_else(|| Error::new("deadlock needs the number of copies").help("add -n N"))?;
    let (request, minimize) = match args.local {
        true => (pose_local_deadlock(&spec, n)?, Options::default().minimize),
        // The path is promised to be a shortest one, so only --timeout ends the shortening.
        false => (pose_deadlock(&spec, n)?, Duration::MAX),
    };
    let options = args.search.options(minimize, interrupts.take_over())?;
    let saved = Saved::prepare(&args.output, &args.spec.path)?;
    answer_all(&spec, &[request], &options, &args.output, saved)
}

/// Shows the progress, and prints the verdict line as soon as it is known.
struct Reporter<'a> {
    request: &'a Request,
    /// `None` for JSON.
    screen: Option<Screen>,
    progress: ProgressLine,
    /// Set once the verdict line is printed.
    printed: OnceLock<(Verdict, Result<(), Failure>)>,
}

impl Listener for Reporter<'_> {
    fn status(&self, status: &str) {
        self.progress.say(|| format!("{}: {status}", self.request.property.name));
    }

    fn verdict(&self, answer: &Answer) {
        let Some(screen) = self.screen else { return };
        let line = report::verdict::line(answer, self.request, screen);
        self.printed
            .get_or_init(|| (answer.verdict, self.progress.suspend(|| terminal::print(line))));
    }
}

fn answer_all(
    spec: &Spec,
    questions: &[Request],
    options: &Options,
    output: &RunArgs,
    mut saved: Saved,
) -> Exit {
    let mut printer = Printer::new(spec, questions, &output.show);
    let cx = Context::new(options, &NoListener);
    let mut schedule = Schedule::new(questions, cx.clone());
    let (mut verdicts, mut printed) = (Vec::new(), Ok(()));
    let mut has_error = false;
    for (nth, request) in questions.iter().enumerate() {
        let (screen, progress) = (printer.screen, ProgressLine::new(None));
        let mut reporter = Reporter { request, screen, progress, printed: OnceLock::new() };
        let result = schedule.answer(nth, &reporter);
        if let Ok(answer) = &result {
            // An internal error withdraws a verdict that was shown.
            if reporter.printed.get().is_some_and(|(shown, _)| *shown != answer.verdict) {
                reporter.printed.take();
            }
            reporter.verdict(answer);
        }
        drop(reporter.progress);
        printer.warn(result.as_ref());
        printed = printed.and(reporter.printed.into_inner().map_or(Ok(()), |(_, printed)| printed));
        printed = printed.and_then(|()| printer.print(nth, result.as_ref()));
        if output.stats {
            terminal::note(&report::stats::show(&request.property.name, &cx.config.stats.take()));
        }
        has_error |= result.is_err();
        if let Ok(answer) = result {
            // Under --strict or --fail-on, such a `holds` is worth as little as a `vacuous`.
            let mut kinds =
                answer.caveats.iter().map(|x| x.kind).chain(answer.notes.iter().map(|x| x.kind));
            let is_doubted = answer.verdict == Verdict::Holds && kinds.any(|x| options.fails_on(x));
            verdicts.push(if is_doubted { Verdict::Vacuous } else { answer.verdict });
            saved.take_from(answer);
        }
        // Once the report has no reader, only the trace is worth more work.
        if printed.is_err() && !saved.awaits_trace() {
            break;
        }
    }
    saved.write()?;
    printed.map(|()| if has_error { BAD_INPUT } else { exit_code(&verdicts) })
}
