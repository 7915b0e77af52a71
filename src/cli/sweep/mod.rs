//! The command `sweep`. [`plan`] turns the flags into cells, [`pool`] decides them on threads, and
//! [`sink`] takes in the results, which [`store`] keeps in a file. Then [`doubts`] adds the caveats and
//! notes. [`crate::report::sweep`] says what cells, lines and walks are.

mod agenda;
mod doubts;
mod merge;
mod meta;
mod plan;
mod pool;
mod read;
mod restore;
mod sink;
mod store;

use super::args::{SweepArgs, SweepFormat};
use super::exit::{BAD_INPUT, Exit, Failure, exit_code};
use super::interrupt::Interrupts;
use super::output::{self, Output};
use super::terminal;
use crate::base::budget::default_max_bytes;
use crate::base::error::Error;
use crate::base::{cores, heap};
use crate::query::answer::Verdict;
use crate::query::context::{Context, NoListener};
use crate::query::question::Options;
use crate::report::sweep::axes::Axes;
use crate::report::sweep::findings::Doubt;
use crate::report::sweep::grid::Grid;
use crate::report::sweep::rows::Layout;
use crate::report::{self, Screen};
use agenda::Agenda;
use itertools::Itertools;
use pool::Pool;
use sink::{Sink, Stream};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::channel;
use std::time::Duration;
use store::Store;

/// The format of the rows, from `--format` or else from the name of the file; `None` for the table.
fn layout(args: &SweepArgs, output: &Output) -> Option<Layout> {
    match args.format {
        Some(SweepFormat::Table) => None,
        Some(SweepFormat::Csv) => Some(Layout::Csv),
        Some(SweepFormat::Tsv) => Some(Layout::Tsv),
        Some(SweepFormat::Json) => Some(Layout::Json),
        Some(SweepFormat::Jsonl) => Some(Layout::Jsonl),
        None if args.output.is_none() => None,
        None if output.ends_with(".json") => Some(Layout::Json),
        None if output.ends_with(".jsonl") || output.ends_with(".ndjson") => Some(Layout::Jsonl),
        None if output.ends_with(".tsv") => Some(Layout::Tsv),
        None => Some(Layout::Csv),
    }
}

pub fn run(args: &SweepArgs, interrupts: &Interrupts) -> Exit {
    let axes = plan::axes(args)?;
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let output = Output::prepare(path, &inputs(args))?;
    let (layout, plot) = (layout(args, &output), prepare_plot(args, &axes, &output)?);
    let options = options(args, interrupts)?;
    let mut grid = Grid::new(&axes, args.lower_bounds);
    if !args.merge.is_empty() {
        merge::merge(args, &mut grid)?;
    }
    let store = output.file().map(|path| open_store(path, layout, args, &mut grid));
    let store = store.transpose()?;
    let stream = layout.filter(|_| output.is_stdout()).map(|layout| Stream::start(layout, &grid));
    let mut sink = Sink::new(grid, store, stream, plot.is_some());
    let format = sink.store.as_ref().filter(|_| layout.is_some()).map(Store::layout).or(layout);
    let shows_laws = plot.is_some() || format.is_none_or(|format| format == Layout::Json);
    compute(&mut sink, args, shows_laws, &options)?;
    let unfinished = doubts::add(&mut sink.grid, args.search.timeout, &options);

    // The rows and the plot are each written whatever becomes of the other.
    let remarks: Vec<String> =
        sink.note().into_iter().chain(sink.errors.drain(..)).chain(unfinished).collect();
    let written = write_rows(&mut sink, &output, layout);
    if let Some(plot) =
        plot.filter(|_| sink.refusal.is_none() || sink.grid.walks().next().is_some())
    {
        let svg = report::sweep::plot::svg(&sink.grid)?;
        plot.renew(|out| out.write_all(svg.as_bytes()))?;
    }
    if let Some((fault, setting)) = sink.refusal {
        axes.constants.note(setting).iter().for_each(|note| terminal::note(note));
        terminal::complain(&fault);
        return written.map(|()| BAD_INPUT);
    }
    written?;
    if layout.is_some() || !output.is_stdout() {
        for Doubt { place, kind, message, .. } in sink.grid.findings.doubts(terminal::screen()) {
            match kind.is_note() {
                true => terminal::note(&format!("note: {place}: {message}")),
                false => terminal::warn(&Error::new(format!("{place}: {message}"))),
            }
        }
    }
    for remark in &remarks {
        terminal::note(remark);
    }
    Ok(outcome(&sink.grid, !remarks.is_empty(), args, &options))
}

/// The exit code.
fn outcome(grid: &Grid, is_unfinished: bool, args: &SweepArgs, options: &Options) -> u8 {
    let verdicts = (0..grid.axes.cells()).map(|cell| grid.verdict(cell));
    let mut flaws = verdicts.filter(|&verdict| args.fails_on(verdict)).dedup().collect_vec();
    flaws.extend(is_unfinished.then_some(Verdict::Unknown));
    let caveats = grid.findings.caveats.iter().map(|found| found.caveat.kind);
    let mut kinds = caveats.chain(grid.findings.notes.iter().map(|found| found.note.kind));
    flaws.extend(kinds.any(|kind| options.fails_on(kind)).then_some(Verdict::Vacuous));
    exit_code(&flaws)
}

fn options(args: &SweepArgs, interrupts: &Interrupts) -> Result<Options, Error> {
    let options = args.search.options(Duration::ZERO, interrupts.take_over())?;
    let memory = options.max_memory.unwrap_or_else(default_max_bytes);
    let threads = options.threads.map_or_else(cores::available, usize::from);
    Ok(Options {
        // It counts for each cell, not for the whole.
        timeout: None,
        strict: args.strict,
        fail_on: args.fatal_kinds(),
        max_memory: Some(memory / u64::from(args.share)),
        threads: NonZeroUsize::new((threads / usize::from(args.share)).max(1)),
        ..options
    })
}

fn inputs(args: &SweepArgs) -> Vec<&Path> {
    args.merge.iter().chain([&args.subject.spec.path]).map(|path| path.as_path()).collect()
}

fn prepare_plot(args: &SweepArgs, axes: &Axes, rows: &Output) -> Result<Option<Output>, Error> {
    let Some(path) = &args.plot else { return Ok(None) };
    let plot = Output::beside_report(path, &inputs(args))?;
    if args.output.is_some() {
        plot.keep_apart(rows)?;
    }
    if plot.file().is_some() && !plot.ends_with(".svg") {
        return Err(Error::new(format!(
            "a plot is SVG, and {} does not end in .svg",
            path.display()
        )));
    }
    report::sweep::plot::check_size(axes)?;
    if args.resume { Ok(Some(plot)) } else { plot.unused().map(Some) }
}

fn open_store(
    path: &Path,
    layout: Option<Layout>,
    args: &SweepArgs,
    grid: &mut Grid,
) -> Result<Store, Error> {
    if let Some(layout) = layout {
        return Store::open(path, layout, args, grid);
    }
    // A table cannot be read back, so its rows are kept beside it.
    if output::has_content(path) && !(args.resume && store::beside(path, ".jsonl.meta").exists()) {
        return Err(output::already_exists(path));
    }
    Store::open(&store::beside(path, ".jsonl"), Layout::Jsonl, args, grid)
}

fn compute(
    sink: &mut Sink,
    args: &SweepArgs,
    shows_laws: bool,
    options: &Options,
) -> Result<(), Failure> {
    let (axes, cx) = (sink.grid.axes, Context::new(options, &NoListener));
    // Each walk keeps a thread busy. Without --threads, --jobs may exceed the cores.
    let most = args.search.threads.and(options.threads).map_or(usize::MAX, usize::from);
    let jobs = args.jobs.map_or(cx.budget.threads(), usize::from).min(most);
    let agenda = match args.merge.is_empty() {
        true => Agenda::new(&sink.grid, args.search.timeout),
        false => Agenda::empty(),
    };
    let pool = Pool { axes, agenda, shows_laws, timeout: args.search.timeout, cx };
    heap::keep_lean(pool.cx.budget.max_bytes());
    std::thread::scope(|scope| {
        let (sender, results) = channel();
        std::thread::Builder::new()
            .spawn_scoped(scope, move || pool.run(jobs, &sender))
            .map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))?;
        sink.collect(results).inspect_err(|_| options.cancel.cancel())
    })
}

/// Brings the output to its final form.
fn write_rows(sink: &mut Sink, output: &Output, layout: Option<Layout>) -> Result<(), Failure> {
    let (grid, screen) = (&sink.grid, terminal::screen());
    if let Some(store) = sink.store.take() {
        store.finish(grid)?;
    }
    match (layout, sink.stream.take()) {
        (_, Some(stream)) => stream.finish(grid),
        (None, _) if output.is_stdout() => {
            terminal::print_with(|out| report::sweep::text::write(out, grid, screen))
        }
        (None, _) => output.write(|out| {
            report::sweep::text::write(
                out,
                grid,
                Screen { colour: false, is_terminal: false, ..screen },
            )
        }),
        (Some(_), _) if output.file().is_some() => Ok(()),
        (Some(layout), _) => output.write(|out| grid.write(out, layout)),
    }
}
