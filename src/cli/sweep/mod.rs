//! `sweep`: collects the rows, and sends them to the screen, a file and a plot.

mod plan;
mod pool;
mod store;

use super::args::{SweepArgs, SweepFormat};
use super::exit::{Exit, Failure, exit_code};
use super::files;
use super::interrupt::Interrupts;
use super::progress::Progress;
use super::terminal;
use crate::base::error::Error;
use crate::base::text::count;
use crate::report::rows::{Layout, Row};
use crate::report::{self, Screen};
use crate::search::answer::Verdict;
use crate::search::context::{Context, Deaf};
use crate::search::question::Options;
use plan::Plan;
use pool::{Batch, Pool};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;
use store::Store;

/// `None` for the table.
fn layout(args: &SweepArgs) -> Option<Layout> {
    let extension = args
        .output
        .as_ref()
        .map(|path| path.extension().and_then(|x| x.to_str()).unwrap_or_default());
    match (args.format, extension) {
        (Some(SweepFormat::Table), _) | (None, None) => None,
        (Some(SweepFormat::Json), _) | (None, Some("json")) => Some(Layout::Json),
        (Some(SweepFormat::Jsonl), _) | (None, Some("jsonl" | "ndjson")) => Some(Layout::Jsonl),
        _ => Some(Layout::Csv),
    }
}

pub fn run(args: &SweepArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_spec(&args.subject.spec)?;
    let (plan, layout) = (Plan::new(&spec, args)?, layout(args));
    let output = args.output.as_deref().filter(|path| !files::is_dash(path));
    // The timeout is for each cell, not for the whole.
    let options =
        Options { timeout: None, ..args.search.options(Duration::ZERO, interrupts.take_over())? };
    check_paths(args, output, layout)?;
    let (store, cells) = match output.filter(|path| !files::is_special(path)) {
        // A table cannot be read back, so its rows are kept beside it.
        Some(path) if layout.is_none() => {
            Store::open(&store::beside(path, ".jsonl"), Layout::Jsonl, &spec, args, &plan)
        }
        Some(path) => Store::open(path, layout.unwrap_or(Layout::Csv), &spec, args, &plan),
        None => Ok((None, vec![None; plan.cells()])),
    }?;
    let mut sink = Sink { cells, store, stream: layout.filter(|_| output.is_none()), streamed: 0 };
    terminal::print(sink.stream.map_or("", Layout::header))?;
    compute(&plan, &mut sink, args, &options)?;

    let rows: Vec<Row> = sink.cells.into_iter().flatten().collect();
    let stored = sink.store.map(|store| store.finish(&rows)).transpose()?.is_some();
    let plain = Screen { colour: false, ..terminal::screen() };
    match (output, layout) {
        (None, None) => terminal::print(report::sweep::show(&rows, terminal::screen()))?,
        (None, Some(layout)) => terminal::print(
            [layout.lines(&rows[sink.streamed..], sink.streamed), layout.footer().into()].concat(),
        )?,
        (Some(path), None) => files::replace(path, report::sweep::show(&rows, plain).as_bytes())?,
        (Some(path), Some(layout)) if !stored => files::replace(path, &layout.whole(&rows))?,
        (Some(_), Some(_)) => {}
    }
    if let Some(path) = &args.plot {
        files::renew(
            path,
            report::plot::svg(&rows)
                .map_err(|why| Error::new(format!("cannot draw the plot: {why}")))?
                .as_bytes(),
        )?;
    }
    let open = plan.cells() - rows.iter().filter(|row| row.verdict != Verdict::Unknown).count();
    if open > 0 {
        let advice = if stored { "; --resume tries them again" } else { "" };
        terminal::note(&format!(
            "note: {open} of {} undecided{advice}",
            count(plan.cells(), "cell")
        ));
    }
    Ok(exit_code(&Vec::from_iter((open > 0).then_some(Verdict::Unknown))))
}

/// Refuses before the work what could not be written after it.
fn check_paths(
    args: &SweepArgs,
    output: Option<&Path>,
    layout: Option<Layout>,
) -> Result<(), Error> {
    files::keep_apart(output, &args.subject.spec)?;
    if let Some(table) = output.filter(|path| layout.is_none() && files::has_content(path))
        && !(args.resume && store::beside(table, ".jsonl.meta").exists())
    {
        return Err(files::already_exists(table));
    }
    let Some(plot) = &args.plot else { return Ok(()) };
    files::keep_apart(output, plot)?;
    if !plot.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
        && !files::is_special(plot)
    {
        return Err(Error::new(format!(
            "a plot is SVG, and {} does not end in .svg",
            plot.display()
        )));
    }
    if files::has_content(plot) && !args.resume { Err(files::already_exists(plot)) } else { Ok(()) }
}

struct Sink {
    cells: Vec<Option<Row>>,
    store: Option<Store>,
    /// How rows go to standard output, which has had the first `streamed` cells.
    stream: Option<Layout>,
    streamed: usize,
}

impl Sink {
    fn take(&mut self, (cells, rows): Batch, progress: &Progress) -> Result<(), Failure> {
        self.store.iter_mut().try_for_each(|store| store.append(&rows))?;
        cells.into_iter().zip(rows).for_each(|(cell, row)| self.cells[cell] = Some(row));
        if let Some(layout) = self.stream {
            let ready = self.cells[self.streamed..].iter().map_while(Option::as_ref);
            let (count, lines) = (ready.clone().count(), layout.lines(ready, self.streamed));
            self.streamed += count;
            progress.suspend(|| terminal::print(lines))?;
        }
        Ok(())
    }

    fn collect(&mut self, results: Receiver<Batch>) -> Result<(), Failure> {
        let progress =
            Progress::new(Some(self.cells.iter().filter(|cell| cell.is_none()).count() as u64));
        let mut done = 0;
        loop {
            match results.recv_timeout(Duration::from_millis(100)) {
                Ok(batch) => {
                    done += batch.0.len() as u64;
                    self.take(batch, &progress)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            progress.advance_to(done);
        }
    }
}

fn compute(
    plan: &Plan,
    sink: &mut Sink,
    args: &SweepArgs,
    options: &Options,
) -> Result<(), Failure> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let wanted = sink.cells.iter().map(Option::is_none).collect();
    let pool = Pool {
        plan,
        wanted,
        timeout: args.search.timeout,
        cx: Context::new(options, &Deaf),
        next_walk: 0.into(),
    };
    std::thread::scope(|scope| {
        let (sender, results) = channel();
        for sender in std::iter::repeat_n(
            sender,
            args.jobs.map_or_else(cores, usize::from).min(plan.walks.len()),
        ) {
            let pool = &pool;
            // If the system refuses a thread, the others take on its walks.
            _ = std::thread::Builder::new().spawn_scoped(scope, move || pool.work(&sender));
        }
        sink.collect(results).inspect_err(|_| options.cancel.cancel())
    })
}
