//! Takes in the results of a sweep as they come: into the grid, the file and standard output.

use super::pool::{Batch, News};
use super::store::Store;
use crate::base::budget::Stop;
use crate::base::error::Error;
use crate::base::text::count;
use crate::cli::exit::Failure;
use crate::cli::progress::ProgressLine;
use crate::cli::terminal;
use crate::query::answer::Verdict;
use crate::query::law::ProvedLaw;
use crate::report::sweep::findings::WalkLaw;
use crate::report::sweep::grid::{CellOutcome, Grid};
use crate::report::sweep::rows::Layout;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// How often the progress bar is told the count.
const TICK: Duration = Duration::from_millis(100);
/// The most lines for which the closing note says why they are unknown.
const REASONS_SHOWN: usize = 5;

pub struct Sink<'a> {
    pub grid: Grid<'a>,
    pub store: Option<Store>,
    pub stream: Option<Stream>,
    /// The fault that ended the sweep, and the setting that has it.
    pub refusal: Option<(Error, usize)>,
    /// The internal errors that belong to no cell.
    pub errors: Vec<String>,
    /// Whether the sweep goes on after standard output is closed, as it does for a plot.
    outlives_stream: bool,
}

/// Rows on standard output, in their order.
pub struct Stream {
    layout: Layout,
    /// How many rows have been printed, which is also the number of the next cell.
    written: usize,
    /// The first failure to print. Nothing is printed after it.
    state: Result<(), Failure>,
}

impl Stream {
    pub fn start(layout: Layout, grid: &Grid) -> Self {
        Self { layout, written: 0, state: terminal::print(layout.header(&grid.more_columns())) }
    }

    /// Prints the rows that are next, up to the first cell that has none yet.
    fn advance(&mut self, grid: &Grid) {
        let ready = (self.written..).take_while(|&cell| grid.get(cell).is_some());
        if self.state.is_ok() {
            self.state = terminal::print_with(|out| {
                self.layout.write(out, &grid.more_columns(), grid.rows(ready), &mut self.written)
            });
        }
    }

    pub fn finish(mut self, grid: &Grid) -> Result<(), Failure> {
        self.state?;
        terminal::print_with(|out| {
            self.layout.write(
                out,
                &grid.more_columns(),
                grid.rows(self.written..grid.axes.cells()),
                &mut self.written,
            )?;
            out.write_all(self.layout.footer(&grid.findings).as_bytes())
        })
    }
}

impl<'a> Sink<'a> {
    pub fn new(
        grid: Grid<'a>,
        store: Option<Store>,
        stream: Option<Stream>,
        outlives_stream: bool,
    ) -> Self {
        Self { grid, store, stream, refusal: None, errors: Vec::new(), outlives_stream }
    }

    pub fn collect(&mut self, results: Receiver<News>) -> Result<(), Failure> {
        let (progress, mut done) = (ProgressLine::new(Some(self.grid.undecided() as u64)), 0);
        loop {
            if let Some(stream) = &mut self.stream {
                if self.grid.get(stream.written).is_some() {
                    progress.suspend(|| stream.advance(&self.grid));
                }
                if !self.outlives_stream {
                    std::mem::replace(&mut stream.state, Ok(()))?;
                }
            }
            match results.recv_timeout(TICK) {
                // The searches go on while the disk works, and the lines that they find meanwhile
                // share the next wait for it. So a slow disk does not slow the sweep down.
                Ok(first) => {
                    let waiting: Vec<News> = results.try_iter().collect();
                    for news in std::iter::once(first).chain(waiting) {
                        match news {
                            News::Line(batch) => done += self.take(batch)? as u64,
                            News::Law(walk, law) => self.take_law(walk, law),
                        }
                    }
                    self.store.iter().try_for_each(Store::sync)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            progress.advance_to(done);
        }
    }

    fn take_law(&mut self, walk: usize, law: Result<ProvedLaw, Stop>) {
        let (axes, point) = (self.grid.axes, &self.grid.axes.walks[walk]);
        match law {
            Ok(law) => {
                _ = self.grid.findings.laws.insert(walk, WalkLaw::new(axes.name(point), law))
            }
            Err(bug) => self.errors.push(format!("note: {}: {bug}", axes.title(point, true, None))),
        }
    }

    /// Gives the number of new cells.
    fn take(&mut self, batch: Batch) -> Result<usize, Failure> {
        let (axes, found) = (self.grid.axes, &batch.found);
        let cells = axes.line(batch.walk, batch.line);
        let [least_k, k_at_least] = [found.least_k(), found.k_at_least()]
            .map(|k| k.filter(|_| axes.seeks_least_k(cells.start)));
        let (mut new, seconds) = (Vec::new(), Some(batch.seconds));
        let reason = found.reason.as_deref().map(Arc::<str>::from);
        for cell in cells {
            let verdict = found.verdict(axes.k(cell));
            let is_news = !batch.interrupted || verdict != Verdict::Unknown || k_at_least.is_some();
            if is_news && self.grid.verdict(cell) == Verdict::Unknown {
                let why_unknown = reason.clone().filter(|_| verdict == Verdict::Unknown);
                let outcome = CellOutcome { verdict, least_k, k_at_least, why_unknown, seconds };
                self.grid.set(cell, outcome);
                new.push(cell);
            }
        }
        self.refusal = self
            .refusal
            .take()
            .or(batch.found.refusal.map(|x| (x, axes.walks[batch.walk].setting)));
        if let Some(store) = &mut self.store {
            store.append(&self.grid, &new)?;
        }
        Ok(new.len())
    }

    /// How many cells are undecided, and why; `None` if there are none.
    pub fn note(&self) -> Option<String> {
        let (axes, open) = (self.grid.axes, Some(self.grid.undecided()).filter(|&open| open > 0)?);
        let advice = if self.store.is_some() { "; --resume tries them again" } else { "" };
        let mut note = format!("note: {open} of {} undecided{advice}", count(axes.cells(), "cell"));
        let mut reasons = self.grid.reasons();
        for (point, b, reason) in reasons.by_ref().take(REASONS_SHOWN) {
            note += &format!("\n  {}: {reason}", axes.title(point, true, b));
        }
        if let more @ 1.. = reasons.count() {
            note += &format!("\n  and {more} more");
        }
        Some(note)
    }
}
