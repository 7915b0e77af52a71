//! A lasso as a table with a column for each process, folded to fit the screen.

pub mod cells;
mod columns;
mod rows;

use super::Screen;
use super::screen::fill;
use crate::base::text::count;
use crate::system::Process;
use cells::{BLOCKED, Cells, MOVES, RECEIVES};
use columns::Columns;
use console::{Alignment, Style, measure_text_width, pad_str};
use itertools::Itertools;
use std::ops::Range;

pub const PUMP: &str = "┃";
/// The margin, the step number and the pump's bar.
const GUTTER: usize = 8;
/// The most columns that are kept free for a step's changes; longer ones take more lines.
const ROOM_FOR_CHANGES: usize = 26;
/// The most changes of one step that a folded table spells out.
const MOST_CHANGES: usize = 6;

pub struct Table<'a> {
    cells: Cells<'a>,
    screen: Screen,
    /// Single steps, and folded stretches.
    rows: Vec<Range<usize>>,
    columns: Columns,
    /// For each step, in words; `None` in a table that only adds more processes to another.
    most_changes: Option<usize>,
}

impl<'a> Table<'a> {
    /// As many steps as fit into `height` lines, and at least those with a note.
    pub fn folded(cells: Cells<'a>, screen: Screen, height: usize) -> Self {
        let steps = rows::by_weight(cells, height);
        let with = |shown: usize| {
            Self::new(cells, screen, rows::fold(&cells.run.lasso, &steps[..shown]), MOST_CHANGES)
        };
        let fits = |&shown: &usize| with(shown).render().lines().count() <= height;
        let least = cells.story.notes.len().min(steps.len());
        // The whole run needs no lines for its folds, so it may fit where less of it does not.
        if fits(&steps.len()) {
            return with(steps.len());
        }
        with(least + (least + 1..steps.len()).collect_vec().partition_point(fits))
    }

    /// Every step. The processes for which a terminal has no room follow in tables of their own.
    pub fn full(cells: Cells<'a>, screen: Screen) -> Vec<Self> {
        let screen = Screen { width: screen.hard_width(), ..screen };
        let rows = (0..cells.run.lasso.len()).map(|at| at..at + 1).collect_vec();
        let first = Self::new(cells, screen, rows.clone(), usize::MAX);
        let rest =
            first.columns.rest(cells, &single_steps(&rows), screen.width.saturating_sub(GUTTER));
        let more =
            |columns| Self { cells, screen, rows: rows.clone(), columns, most_changes: None };
        std::iter::once(first).chain(rest.into_iter().map(more)).collect()
    }

    fn new(cells: Cells<'a>, screen: Screen, rows: Vec<Range<usize>>, most_changes: usize) -> Self {
        let steps = single_steps(&rows);
        let changes =
            steps.iter().map(|&at| measure_text_width(&cells.changes(at, most_changes).join(" ")));
        let notes = cells.story.notes.iter().map(|note| measure_text_width(&cells.note(note.0)));
        let spare = changes.chain(notes).max().unwrap_or(0).min(ROOM_FOR_CHANGES) + 1;
        let columns = Columns::choose(cells, &steps, screen.width.saturating_sub(GUTTER), spare);
        Self { cells, screen, rows, columns, most_changes: Some(most_changes) }
    }

    pub fn is_folded(&self) -> bool {
        let is_cut = |&at: &usize| self.cells.run.changed(at).count() > MOST_CHANGES;
        self.columns.others.is_some()
            || self.rows.len() < self.cells.run.lasso.len()
            || single_steps(&self.rows).iter().any(is_cut)
    }

    pub fn render(&self) -> String {
        let lasso = &self.cells.run.lasso;
        let mut text = self.heading();
        for row in &self.rows {
            if row.start == lasso.loop_start {
                text += &self.rule("loop");
            } else if row.start == 0 && self.rows.len() == lasso.len() {
                text += &self.rule("stem");
            }
            text += &if row.len() == 1 { self.step(row.start) } else { self.stretch(row) };
        }
        text + &self.rule(&format!("back to step {}", lasso.loop_start))
    }

    fn heading(&self) -> String {
        let system = &self.cells.run.claim.system;
        let bold = |text: &str| format!(" {}", self.screen.paint(text, Style::new().bold()));
        let names = self.columns.shown.iter().map(|column| bold(&column.heading));
        let others = format!(" {} more", system.len() - self.columns.shown.len());
        let has_changes = self.most_changes.is_some() && !system.variables().is_empty();
        self.line(
            "  step  ",
            names,
            others,
            &Vec::from_iter(has_changes.then(|| "changes".to_owned())),
        )
    }

    fn rule(&self, label: &str) -> String {
        let start = format!("  ── {label} ");
        let dashes = (GUTTER + self.columns.width()).saturating_sub(measure_text_width(&start) + 1);
        self.screen.paint(&(start + &"─".repeat(dashes.max(2))), Style::new().dim()) + "\n"
    }

    fn bar(&self, row: &Range<usize>) -> String {
        let mut pumps = self.cells.run.lasso.pumps.iter();
        match pumps.any(|pump| pump.start < row.end && row.start < pump.end) {
            true => self.screen.paint(PUMP, Style::new().yellow()),
            false => " ".to_owned(),
        }
    }

    fn stretch(&self, row: &Range<usize>) -> String {
        let run = self.cells.run;
        let blocked = |process: Process| match row
            .clone()
            .filter(|&at| run.is_stalled(process, at))
            .count()
        {
            0 => None,
            steps => Some(format!(", {} blocked in {steps}", run.claim.system.name(process))),
        };
        let starved = self.cells.story.starved.first().and_then(|starved| blocked(starved.process));
        let text = count(row.len(), "step") + &starved.unwrap_or_default();
        format!("     ⋮ {} {}\n", self.bar(row), self.screen.paint(&text, Style::new().dim()))
    }

    fn step(&self, at: usize) -> String {
        let (cells, screen) = (self.cells, self.screen);
        let paint = |text: String| match text.chars().next() {
            Some(MOVES | RECEIVES) => screen.paint(&text, Style::new().cyan().bold()),
            Some(BLOCKED) => screen.paint(&text, Style::new().red()),
            _ => text,
        };
        let states = self.columns.shown.iter().map(|column| paint(cells.state(at, column.process)));
        let others = paint(cells.other_moves(at, |process| self.columns.hides(process)));
        let changes = self.most_changes.map(|most| cells.changes(at, most)).unwrap_or_default();
        let line =
            self.line(&format!("{at:>6} {}", self.bar(&(at..at + 1))), states, others, &changes);
        match cells.note(at) {
            note if note.is_empty() || self.most_changes.is_none() => line,
            note => self.with_note(&line, &note),
        }
    }

    /// A cell for each column, and `words` to their right.
    fn line(
        &self,
        gutter: &str,
        cells: impl Iterator<Item = String>,
        others: String,
        words: &[String],
    ) -> String {
        let widths =
            self.columns.shown.iter().map(|column| column.width).chain(self.columns.others);
        let padded = cells
            .chain([others])
            .zip(widths)
            .map(|(text, width)| pad_str(&text, width, Alignment::Left, None).into_owned());
        let start = gutter.to_owned() + &padded.collect::<String>();
        let (end, width) = (GUTTER + self.columns.width() + 1, self.screen.width);
        match words.iter().map(|word| measure_text_width(word)).max() {
            None => start.trim_end().to_owned() + "\n",
            Some(longest) if end + longest <= width => fill(&(start + " "), words, end, width),
            Some(_) => format!(
                "{}\n{}",
                start.trim_end(),
                fill(&" ".repeat(GUTTER + 1), words, GUTTER + 1, width)
            ),
        }
    }

    /// The note follows a step's line, or else gets one of its own.
    fn with_note(&self, line: &str, note: &str) -> String {
        let paint = |text: &str| self.screen.paint(text, Style::new().red().bold());
        let (line, width) = (line.trim_end(), self.screen.width);
        let used = line.lines().last().map_or(0, measure_text_width);
        let column = (used + 1).max(GUTTER + self.columns.width());
        if column + measure_text_width(note) <= width {
            return format!("{line}{}{}\n", " ".repeat(column - used), paint(note));
        }
        let words = note.split(' ').map(paint).collect_vec();
        format!("{line}\n{}", fill(&" ".repeat(GUTTER), &words, GUTTER, width))
    }
}

fn single_steps(rows: &[Range<usize>]) -> Vec<usize> {
    rows.iter().filter(|row| row.len() == 1).map(|row| row.start).collect()
}
