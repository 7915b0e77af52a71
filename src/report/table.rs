//! A lasso as a table with a column for each process, folded to fit the screen.

use super::Screen;
use crate::system::{Mover, Process};
use crate::trace::lasso::Run;
use console::{Alignment, Style, measure_text_width, pad_str};
use itertools::Itertools;
use std::cmp::Reverse;
use std::ops::Range;

pub struct Table<'a> {
    run: &'a Run,
    notes: Vec<(usize, String)>,
    screen: Screen,
    /// The processes that have a column, and its width.
    columns: Vec<(Process, usize)>,
    /// The width of the column for the moves of all other processes, if there are any.
    others: Option<usize>,
    /// Single steps, and folded stretches.
    rows: Vec<Range<usize>>,
}

/// The margin, the step number and the pump's bar.
const GUTTER: usize = 8;

impl<'a> Table<'a> {
    pub fn new(run: &'a Run, notes: Vec<(usize, String)>, screen: Screen, full: bool) -> Self {
        let mut table =
            Self { run, notes, screen, columns: Vec::new(), others: None, rows: Vec::new() };
        table.choose_rows(if full { usize::MAX } else { screen.height.saturating_sub(12).max(20) });
        table.choose_columns(if full { usize::MAX } else { screen.width });
        table
    }

    pub fn is_folded(&self) -> bool {
        self.others.is_some() || self.rows.len() < self.run.lasso.len()
    }

    /// Shows the landmarks and the named processes' moves, then as much around them as fits.
    fn choose_rows(&mut self, most: usize) {
        let lasso = &self.run.lasso;
        let ends = lasso.pumps.iter().take(4).flat_map(|pump| [pump.start, pump.end - 1]);
        let mut landmarks = ends
            .chain([0, lasso.loop_start, lasso.len() - 1])
            .chain(self.notes.iter().map(|note| note.0))
            .collect_vec();
        let first = self.notes.first().map_or(0, |note| note.0);
        let named_moves = |&at: &usize| {
            lasso.steps[at]
                .mover
                .processes()
                .iter()
                .any(|mover| self.run.claim.named.contains(mover))
        };
        landmarks.extend((first..lasso.len()).filter(named_moves).take(most.min(lasso.len()) / 5));
        let with_margin = |margin: usize| {
            let shown =
                |at: &usize| landmarks.iter().any(|landmark| landmark.abs_diff(*at) <= margin);
            let stretches = (0..lasso.len()).chunk_by(shown);
            let rows =
                stretches.into_iter().flat_map(|(shown, steps)| match steps.collect_vec()[..] {
                    [start, _, .., last] if !shown => {
                        Vec::from_iter(std::iter::once(start..last + 1))
                    }
                    ref steps => steps.iter().map(|&at| at..at + 1).collect(),
                });
            rows.collect_vec()
        };
        self.rows = match lasso.len() <= most {
            true => (0..lasso.len()).map(|at| at..at + 1).collect(),
            false => (1..most)
                .map(with_margin)
                .take_while(|rows| rows.len() <= most)
                .last()
                .unwrap_or_else(|| with_margin(0)),
        };
    }

    fn shown_steps(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().filter(|row| row.len() == 1).map(|row| row.start)
    }

    /// Gives a column to the observed processes, then to the busiest, for as long as there is room.
    fn choose_columns(&mut self, width: usize) {
        let (claim, system) = (&self.run.claim, &self.run.claim.system);
        let widest = |process: Process| {
            self.shown_steps().map(|at| measure_text_width(&self.cell(at, process))).max()
        };
        let column = |process: Process| {
            (
                process,
                1 + widest(process).unwrap_or(0).max(1 + measure_text_width(&system.name(process))),
            )
        };
        self.columns = system.processes().map(column).collect();
        let notes = self
            .notes
            .iter()
            .map(|note| self.note(note.0).split(" (").next().map_or(0, measure_text_width))
            .max()
            .unwrap_or(0);
        let room = width.saturating_sub(GUTTER + notes);
        if self.columns.iter().map(|column| column.1).sum::<usize>() <= room {
            return;
        }
        let moves =
            self.shown_steps().flat_map(|at| self.run.lasso.steps[at].mover.processes()).counts();
        let mut wanted = std::mem::take(&mut self.columns);
        wanted.sort_by_key(|&(process, _)| {
            (
                !claim.named.contains(&process),
                process >= system.model.singles(),
                Reverse(moves.get(&process)),
            )
        });
        let others_width = |table: &Self| {
            table
                .shown_steps()
                .map(|at| measure_text_width(&table.other_moves(at)))
                .fold(10, usize::max)
                + 2
        };
        let mut used = others_width(self);
        for (nth, column) in wanted.into_iter().enumerate() {
            used += column.1;
            if nth > 0 && used > room {
                break;
            }
            self.columns.push(column);
        }
        self.columns.sort_unstable();
        self.others = (self.columns.len() < system.len()).then(|| others_width(self));
    }

    fn cell(&self, at: usize, process: Process) -> String {
        let step = &self.run.lasso.steps[at];
        let mark = match step.mover {
            Mover::One(mover) | Mover::Pass { sender: mover, .. } if mover == process => '▸',
            Mover::Pass { receiver, .. } if receiver == process => '▹',
            _ => ' ',
        };
        let token =
            if self.run.claim.system.holder(&step.state) == Some(process) { "●" } else { "" };
        format!(
            "{mark}{}{token}",
            self.run.claim.system.template(process).state_name(step.state[process])
        )
    }

    /// What the processes without a column do in a step.
    fn other_moves(&self, at: usize) -> String {
        let (system, lasso) = (&self.run.claim.system, &self.run.lasso);
        let hidden = |process: Process| self.columns.iter().all(|column| column.0 != process);
        match lasso.steps[at].mover {
            Mover::One(process) if hidden(process) => {
                format!(
                    "▸{} → {}",
                    system.name(process),
                    system.template(process).state_name(lasso.after(at)[process])
                )
            }
            Mover::Pass { sender, receiver } if hidden(sender) || hidden(receiver) => {
                format!("▸{} ▹{}", system.name(sender), system.name(receiver))
            }
            _ => String::new(),
        }
    }

    fn note(&self, at: usize) -> String {
        let text = self.notes.iter().filter(|note| note.0 == at).map(|note| &note.1).join("; ");
        if text.is_empty() { text } else { format!("◀ {text}") }
    }

    fn line(
        &self,
        gutter: String,
        cell: impl Fn(Process) -> String,
        others: String,
        note: &str,
    ) -> String {
        let paint = |text: String, width: usize| {
            let moves = text.starts_with(['▸', '▹']);
            let text =
                if moves { self.screen.paint(&text, Style::new().cyan().bold()) } else { text };
            pad_str(&text, width, Alignment::Left, None).into_owned()
        };
        let cells = self.columns.iter().map(|&(process, width)| paint(cell(process), width));
        let mut line =
            gutter + &cells.chain(self.others.map(|width| paint(others, width))).join("");
        if !note.is_empty() {
            let overflows =
                measure_text_width(&line) + measure_text_width(note) > self.screen.width;
            line.extend(overflows.then(|| format!("\n{:GUTTER$}", "")));
            line += &self.screen.paint(note, Style::new().red().bold());
        }
        line.lines().map(|line| format!("{}\n", line.trim_end())).collect()
    }

    pub fn render(&self) -> String {
        let (system, lasso) = (&self.run.claim.system, &self.run.lasso);
        let width =
            GUTTER + self.columns.iter().map(|column| column.1).chain(self.others).sum::<usize>();
        let rule = |label: &str| {
            let dashes = "─".repeat(width.saturating_sub(measure_text_width(label) + 7).max(2));
            self.screen.paint(&format!("  ── {label} {dashes}"), Style::new().dim()) + "\n"
        };
        let name = |process: Process| {
            format!(" {}", self.screen.paint(&system.name(process), Style::new().bold()))
        };
        let mut text = self.line(
            "  step  ".to_owned(),
            name,
            format!(" {} more", system.len() - self.columns.len()),
            "",
        );
        for row in &self.rows {
            let at = row.start;
            text.extend(
                (at == lasso.loop_start)
                    .then(|| rule("loop"))
                    .or_else(|| (at == 0).then(|| rule("stem"))),
            );
            let bar = if lasso.pumps.iter().any(|pump| pump.contains(&at)) {
                self.screen.paint("┃", Style::new().yellow())
            } else {
                " ".to_owned()
            };
            text += &match row.len() {
                1 => self.line(
                    format!("{at:>6} {bar}"),
                    |process| self.cell(at, process),
                    self.other_moves(at),
                    &self.note(at),
                ),
                steps => format!(
                    "     ⋮ {bar} {}\n",
                    self.screen.paint(&format!("{steps} steps"), Style::new().dim())
                ),
            };
        }
        text + &rule(&format!("back to step {}", lasso.loop_start))
    }
}
