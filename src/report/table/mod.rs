//! A lasso as a table with a column for each process, folded to fit the screen.

pub mod cells;
mod columns;
mod rows;

use super::Screen;
use super::screen::fill;
use crate::base::text::count;
use crate::system::{Mover, Process};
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
const LINE: &str = "line";

pub struct Table<'a> {
    cells: Cells<'a>,
    screen: Screen,
    /// Single steps, and folded stretches.
    rows: Vec<Range<usize>>,
    columns: Columns,
    /// The width of the column of lines, which the changes and notes follow; `None` in a table that
    /// only adds more processes to another.
    line_width: Option<usize>,
}

impl<'a> Table<'a> {
    /// The [essential](rows::essential) steps, and as many others as fit into `height` lines with them.
    /// What follows a missed deadline is the first to go.
    pub fn folded(cells: Cells<'a>, screen: Screen, height: usize) -> Self {
        let whole = Self::fitted(cells, screen, height);
        let is_last = |&end: &usize| rows::essential(cells).all(|at| at <= end);
        match cells.story.deadline.filter(is_last) {
            Some(end) if whole.rows.len() < cells.len() => {
                Self::fitted(Cells { end: Some(end), ..cells }, screen, height)
            }
            _ => whole,
        }
    }

    fn fitted(cells: Cells<'a>, screen: Screen, height: usize) -> Self {
        let kept = rows::essential(cells).unique().collect_vec();
        let least = kept.len();
        let steps = kept.into_iter().chain(rows::by_weight(cells, height)).unique().collect_vec();
        let with = |shown: usize| Self::new(cells, screen, rows::fold(cells, &steps[..shown]));
        let fits = |&shown: &usize| with(shown).render().lines().count() <= height;
        // The whole run needs no lines for its folds, so it may fit where less of it does not.
        if fits(&steps.len()) {
            return with(steps.len());
        }
        with(least + (least + 1..steps.len()).collect_vec().partition_point(fits))
    }

    /// Every step. The processes for which a terminal has no room follow in tables of their own.
    pub fn full(cells: Cells<'a>, screen: Screen) -> Vec<Self> {
        let screen = Screen { width: screen.hard_width(), ..screen };
        let rows = (0..cells.len()).map(|at| at..at + 1).collect_vec();
        let first = Self::new(cells, screen, rows.clone());
        let rest =
            first.columns.rest(cells, &single_steps(&rows), screen.width.saturating_sub(GUTTER));
        let more = |columns| Self { cells, screen, rows: rows.clone(), columns, line_width: None };
        std::iter::once(first).chain(rest.into_iter().map(more)).collect()
    }

    fn new(cells: Cells<'a>, screen: Screen, rows: Vec<Range<usize>>) -> Self {
        let steps = single_steps(&rows);
        let changes = steps.iter().map(|&at| measure_text_width(&cells.changes(at).join(" ")));
        let notes = steps.iter().map(|&at| measure_text_width(&cells.note(at)));
        let spare = changes.chain(notes).max().unwrap_or(0).min(ROOM_FOR_CHANGES) + 1;
        let line_width =
            1 + steps.iter().map(|&at| cells.line(at).len()).fold(LINE.len(), usize::max);
        let room = screen.width.saturating_sub(GUTTER + line_width);
        let columns = Columns::choose(cells, &steps, room, spare);
        Self { cells, screen, rows, columns, line_width: Some(line_width) }
    }

    pub fn is_folded(&self) -> bool {
        self.columns.others.is_some()
            || self.rows.len() < self.cells.len()
            || self.cells.end != self.cells.story.end
            || single_steps(&self.rows).into_iter().any(|at| self.cells.is_abridged(at))
    }

    pub fn render(&self) -> String {
        let lasso = &self.cells.run.lasso;
        let mut text = self.heading();
        for row in &self.rows {
            match self.cells.end {
                None if row.start == lasso.loop_start => text += &self.rule("loop"),
                None if row.start == 0 && self.rows.len() == lasso.len() => {
                    text += &self.rule("stem")
                }
                _ => {}
            }
            text += &if row.len() == 1 { self.step(row.start) } else { self.stretch(row) };
        }
        text + &self.rule(&self.sequel())
    }

    /// What follows the last row.
    fn sequel(&self) -> String {
        let lasso = &self.cells.run.lasso;
        let Some(end) = self.cells.end else { return format!("back to step {}", lasso.loop_start) };
        let more = count(lasso.loop_start.saturating_sub(end), "more step");
        let cycle = count(lasso.len() - lasso.loop_start, "step");
        match (lasso.steps[lasso.loop_start].mover, end < lasso.loop_start) {
            (Mover::Nobody, false) => "nobody moves any more".to_owned(),
            (Mover::Nobody, true) => format!("the run stops after {more}"),
            (_, false) => format!("the run goes on in a loop of {cycle}"),
            (_, true) => format!("the run goes on: {more}, then a loop of {cycle}"),
        }
    }

    /// The columns to the left of the changes.
    fn width(&self) -> usize {
        GUTTER + self.columns.width() + self.line_width.unwrap_or(0)
    }

    fn heading(&self) -> String {
        let system = &self.cells.run.claim.system;
        let bold = |text: &str| format!(" {}", self.screen.paint(text, Style::new().bold()));
        let names = self.columns.shown.iter().map(|column| bold(&column.heading));
        let others = format!(" {} more", system.len() - self.columns.shown.len());
        let has_changes = self.line_width.is_some() && !system.variables().is_empty();
        self.line(
            "  step  ",
            names,
            (others, LINE),
            &Vec::from_iter(has_changes.then(|| "changes".to_owned())),
        )
    }

    fn rule(&self, label: &str) -> String {
        let start = format!("  ── {label} ");
        let dashes = self.width().saturating_sub(measure_text_width(&start) + 1);
        let room = self.screen.width.saturating_sub(measure_text_width(&start));
        let rule = start + &"─".repeat(dashes.max(2).min(room));
        self.screen.paint(rule.trim_end(), Style::new().dim()) + "\n"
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
        let causes = match self.cells.story.slice.count_in(row.clone()) {
            0 => String::new(),
            causes => format!(", of which the failure depends on {causes}"),
        };
        let text = count(row.len(), "step") + &causes + &starved.unwrap_or_default();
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
        let changes = self.line_width.map(|_| cells.changes(at)).unwrap_or_default();
        let gutter = format!("{at:>6} {}", self.bar(&(at..at + 1)));
        let line = self.line(&gutter, states, (others, &cells.line(at)), &changes);
        match cells.note(at) {
            note if note.is_empty() || self.line_width.is_none() => line,
            note => self.with_note(&line, &note),
        }
    }

    /// A cell for each column, and `words` to their right.
    fn line(
        &self,
        gutter: &str,
        cells: impl Iterator<Item = String>,
        (others, in_spec): (String, &str),
        words: &[String],
    ) -> String {
        let widths =
            self.columns.shown.iter().map(|column| column.width).chain(self.columns.others);
        let padded = cells
            .chain([others])
            .zip(widths)
            .map(|(text, width)| pad_str(&text, width, Alignment::Left, None).into_owned());
        let in_spec = self.line_width.map(|width| {
            let dim = self.screen.paint(in_spec, Style::new().dim());
            let text = if in_spec.is_empty() { "" } else { &dim };
            format!("{} ", pad_str(text, width - 1, Alignment::Right, None))
        });
        let start = gutter.to_owned() + &padded.chain(in_spec).collect::<String>();
        let (end, width) = (self.width() + 1, self.screen.width);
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
        let column = (used + 1).max(self.width() + 1);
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
