//! A sweep for the terminal: a b × k map, or the least k against b.

use super::grid::{Grid, Line, Walk};
use super::rows::CellCaveat;
use super::{Screen, laws, verdict};
use crate::query::answer::Verdict;
use console::Style;
use itertools::Itertools;
use std::io::{self, Write};

/// The columns that the text beside a bar takes, and the longest bar.
const BESIDE_BAR: usize = 20;
const LONGEST_BAR: usize = 60;
/// The columns that the text on both sides of a map takes.
const BESIDE_MAP: usize = 30;
const LABEL_EVERY: usize = 10;

pub fn write(out: &mut dyn Write, grid: &Grid, screen: Screen) -> io::Result<()> {
    let ks = grid.axes.ks.as_ref().map(|ks| ks.iter().map(|k| k.0).collect_vec());
    for (nth, walk) in grid.walks().enumerate() {
        let asked = verdict::asked(Some(walk.n), None, None, walk.request.fairness);
        let title = format!("{} ({asked})", walk.request.property.name);
        let gap = if nth == 0 { "" } else { "\n" };
        writeln!(out, "{gap}{}", screen.paint(&title, Style::new().bold()))?;
        match &ks {
            Some(ks) => map(out, &walk, ks, screen)?,
            None => bars(out, &walk, screen)?,
        }
        let observed = laws::observations(&walk).join("; ");
        if !observed.is_empty() {
            let note = format!("Observed on the swept range, not proved beyond it: {observed}");
            write!(out, "{}", screen.wrap(&note))?;
        }
    }
    for (place, found) in &grid.caveats.iter().chunk_by(|found| place(found)) {
        writeln!(out, "\n{}", screen.paint(&place, Style::new().bold()))?;
        for found in found {
            write!(out, "{}", verdict::caveat(&found.caveat, screen))?;
        }
    }
    Ok(())
}

/// "served (n = 3, b = 4)".
pub fn place(found: &CellCaveat) -> String {
    match verdict::bounds(found.n, found.b, None).join(", ") {
        cell if cell.is_empty() => found.property.clone(),
        cell => format!("{} ({cell})", found.property),
    }
}

fn b_label(line: &Line) -> String {
    format!("{:>6}", line.b.map_or("-".to_owned(), |b| b.to_string()))
}

fn bars(out: &mut dyn Write, walk: &Walk, screen: Screen) -> io::Result<()> {
    let longest = walk.lines.iter().filter_map(Line::exact_least_k).fold(1, u32::max) as usize;
    let room = screen.width.saturating_sub(BESIDE_BAR).clamp(1, LONGEST_BAR).min(longest);
    let heading = if walk.request.property.formula.is_prompt() { "least k" } else { "verdict" };
    writeln!(out, "     b  {heading}")?;
    for line in &walk.lines {
        let (verdict, _) = line.stretches[0];
        let result = match line.exact_least_k() {
            Some(k) => {
                let bar = "█".repeat((k as usize * room).div_ceil(longest));
                format!("{k:>7}  {}", screen.paint(&bar, Style::new().dim()))
            }
            None => screen.paint(&format!("{verdict:>7}"), verdict::style(verdict)),
        };
        writeln!(out, "{}  {}", b_label(line), result.trim_end())?;
    }
    Ok(())
}

fn map(out: &mut dyn Write, walk: &Walk, ks: &[u32], screen: Screen) -> io::Result<()> {
    let per_column = ks.len().div_ceil(screen.width.saturating_sub(BESIDE_MAP).max(LABEL_EVERY));
    let labels = ks.iter().step_by(per_column * LABEL_EVERY).map(|k| format!("{k:<LABEL_EVERY$}"));
    writeln!(out, "   b\\k  {}", labels.collect::<String>().trim_end())?;
    for line in &walk.lines {
        let boundary = match &line.least_k {
            Some(k) if k.start() == k.end() => format!("  holds from k = {}", k.end()),
            Some(k) => format!("  least k in {}..{}", k.start(), k.end()),
            None => String::new(),
        };
        writeln!(out, "{}  {}{boundary}", b_label(line), signs(line, per_column, screen))?;
    }
    let mut legend = "  █ violated  · holds  - vacuous  ? unknown".to_owned();
    if per_column > 1 {
        legend += &format!("  ▌ mixed ({per_column} values of k in a column)");
    }
    writeln!(out, "{}", screen.paint(&legend, Style::new().dim()))?;
    if !laws::is_consecutive(ks) {
        write!(out, "{}", screen.wrap(&format!("The cells are k = {}.", laws::values(ks))))?;
    }
    Ok(())
}

fn signs(line: &Line, per_column: usize, screen: Screen) -> String {
    let cells =
        line.stretches.iter().flat_map(|(verdict, places)| places.clone().map(|_| *verdict));
    let columns = cells.chunks(per_column);
    let verdicts = columns.into_iter().map(|mut column| column.all_equal_value().ok());
    let stretch = |(count, verdict): (usize, Option<Verdict>)| {
        let sign = match verdict {
            Some(Verdict::Violated) => "█",
            Some(Verdict::Holds) => "·",
            Some(Verdict::Vacuous) => "-",
            Some(Verdict::Unknown) => "?",
            None => "▌",
        };
        screen.paint(&sign.repeat(count), verdict::style(verdict.unwrap_or(Verdict::Violated)))
    };
    verdicts.dedup_with_count().map(stretch).collect()
}
