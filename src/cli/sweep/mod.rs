//! `sweep`: collects the rows, and sends them to the screen, a file and a plot.

mod plan;
mod pool;
mod store;

use super::args::{SweepArgs, SweepFormat};
use super::exit::{Exit, Failure, exit_code};
use super::files;
use super::interrupt::Interrupts;
use super::output::{self, Output};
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
fn layout(args: &SweepArgs, output: &Output) -> Option<Layout> {
    match args.format {
        Some(SweepFormat::Table) => None,
        Some(SweepFormat::Csv) => Some(Layout::Csv),
        Some(SweepFormat::Json) => Some(Layout::Json),
        Some(SweepFormat::Jsonl) => Some(Layout::Jsonl),
        None if args.output.is_none() => None,
        None if output.ends_with(".json") => Some(Layout::Json),
        None if output.ends_with(".jsonl") || output.ends_with(".ndjson") => Some(Layout::Jsonl),
        None => Some(Layout::Csv),
    }
}

pub fn run(args: &SweepArgs, interrupts: &Interrupts) -> Exit {
    let spec = files::load_spec(&args.subject.spec)?;
    let plan = Plan::new(&spec, args)?;
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let output = Output::prepare(path, &[&args.subject.spec])?;
    let (layout, plot) = (layout(args, &output), prepare_plot(args, &output)?);
    if layout.is_none()
        && output.has_content()
        && !(args.resume && store::beside(path, ".jsonl.meta").exists())
    {
        return Err(output::already_exists(path).into());
    }
    // The timeout is for each cell, not for the whole.
    let options =
        Options { timeout: None, ..args.search.options(Duration::ZERO, interrupts.take_over())? };
    let (store, cells) = match (output.file(), layout) {
        // A table cannot be read back, so its rows are kept beside it.
        (Some(path), None) => {
            Store::open(&store::beside(path, ".jsonl"), Layout::Jsonl, &spec, args, &plan)
        }
        (Some(path), Some(layout)) => Store::open(path, layout, &spec, args, &plan),
        (None, _) => Ok((None, vec![None; plan.cells()])),
    }?;
    let mut sink =
        Sink { cells, store, stream: layout.filter(|_| output.is_stdout()), streamed: 0 };
    terminal::print(sink.stream.map_or("", Layout::header))?;
    compute(&plan, &mut sink, args, &options)?;

    let rows: Vec<Row> = sink.cells.into_iter().flatten().collect();
    let stored = sink.store.map(|store| store.finish(&rows)).transpose()?.is_some();
    let plain = Screen { colour: false, ..terminal::screen() };
    match (output.is_stdout(), layout) {
        (true, None) => terminal::print(report::sweep::show(&rows, terminal::screen()))?,
        (true, Some(layout)) => terminal::print(
            [layout.lines(&rows[sink.streamed..], sink.streamed), layout.footer().into()].concat(),
        )?,
        (false, None) => {
            output.write(|out| out.write_all(report::sweep::show(&rows, plain).as_bytes()))?
        }
        (false, Some(layout)) if !stored => {
            output.write(|out| out.write_all(&layout.whole(&rows)))?
        }
        (false, Some(_)) => {}
    }
    if let Some(plot) = plot {
        let svg = report::plot::svg(&rows)
            .map_err(|why| Error::new(format!("cannot draw the plot: {why}")))?;
        plot.renew(|out| out.write_all(svg.as_bytes()))?;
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

fn prepare_plot(args: &SweepArgs, rows: &Output) -> Result<Option<Output>, Error> {
    let Some(path) = &args.plot else { return Ok(None) };
    let plot = Output::beside_report(path, &[&args.subject.spec])?;
    if args.output.is_some() {
        plot.keep_apart(rows)?;
    }
    if plot.file().is_some() && !plot.ends_with(".svg") {
        return Err(Error::new(format!(
            "a plot is SVG, and {} does not end in .svg",
            path.display()
        )));
    }
    if args.resume { Ok(Some(plot)) } else { plot.unused().map(Some) }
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
