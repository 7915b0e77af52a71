//! A sweep for the terminal: a b × k map, or the least k against b, n or a constant.

use super::axes::Axes;
use super::grid::{Grid, Line, Walk};
use super::growth::Fit;
use super::laws;
use crate::query::answer::Verdict;
use crate::query::question::Request;
use crate::report::ticks::Unit;
use crate::report::{Screen, verdict};
use console::Style;
use itertools::Itertools;
use std::io::{self, Write};

/// The columns that a value and the margins beside a bar take, and the longest bar.
const BESIDE_BAR: usize = 14;
const LONGEST_BAR: usize = 60;
/// The columns that the text on both sides of a map takes.
const BESIDE_MAP: usize = 30;
const LABEL_EVERY: usize = 10;

pub fn write(out: &mut dyn Write, grid: &Grid, screen: Screen) -> io::Result<()> {
    let (axes, mut gap) = (grid.axes, "");
    let mut heading = |out: &mut dyn Write, title: String| {
        let gap = std::mem::replace(&mut gap, "\n");
        writeln!(out, "{gap}{}", screen.paint(&title, Style::new().bold()))
    };
    if let (None, &[b]) = (&axes.ks, &axes.bs[..])
        && (b.is_none() || axes.has_several_n || !axes.constants.0.is_empty())
    {
        for series in grid.series() {
            let first = series[0].point;
            heading(out, axes.title(first, false, b))?;
            let rows = series.iter().map(|walk| (walk.x, &walk.lines[0])).collect_vec();
            bars(out, &first.request, axes.x_name(), &rows, screen)?;
            if let Some(fit) = Fit::of(&series) {
                let swept = if axes.x_name() == "n" { "sizes" } else { "values" };
                let law = fit.describe(axes.x_name());
                let note = format!("A fit to the {swept} swept, not proved beyond them: {law}");
                write!(out, "{}", screen.wrap(&note))?;
            }
        }
    } else {
        for walk in grid.walks() {
            heading(out, axes.title(walk.point, true, None))?;
            against_b(out, &walk, axes, screen)?;
        }
    }
    for (place, doubts) in &grid.findings.doubts(screen).chunk_by(|doubt| doubt.place.clone()) {
        writeln!(out, "\n{}", screen.paint(&place, Style::new().bold()))?;
        for doubt in doubts {
            write!(out, "{}", doubt.paragraph)?;
        }
    }
    Ok(())
}

fn against_b(out: &mut dyn Write, walk: &Walk, axes: &Axes, screen: Screen) -> io::Result<()> {
    if let Some(ks) = &axes.ks {
        map(out, walk, &ks.iter().map(|k| k.0.into()).collect_vec(), screen)?;
    } else {
        let rows = walk.lines.iter().filter_map(|line| Some((line.b?.0.into(), line)));
        bars(out, &walk.point.request, "b", &rows.collect_vec(), screen)?;
    }
    if let Some(law) = &walk.law {
        return write!(out, "{}", screen.wrap(&format!("Proved: {}", law.describe())));
    }
    let Some(observed) = laws::fit(walk) else { return Ok(()) };
    let note = format!("Observed on the swept range, not proved beyond it: {observed}");
    write!(out, "{}", screen.wrap(&note))
}

fn b_label(line: &Line) -> String {
    format!("{:>6}", line.b.map_or("-".to_owned(), |b| b.to_string()))
}

/// A row for each value of the quantity `name`.
fn bars(
    out: &mut dyn Write,
    request: &Request,
    name: &str,
    rows: &[(i64, &Line)],
    screen: Screen,
) -> io::Result<()> {
    let lengths = rows.iter().filter_map(|(_, line)| line.exact_least_k().or(line.k_at_least));
    let longest = lengths.fold(1, u32::max) as usize;
    let labels = rows.iter().map(|row| row.0.to_string().len()).chain([name.chars().count()]);
    let width = 2 + labels.fold(4, usize::max);
    let room = screen.width.saturating_sub(BESIDE_BAR + width).clamp(1, LONGEST_BAR).min(longest);
    let heading = if request.property.formula.is_prompt() { "least k" } else { "verdict" };
    let unit = Unit::in_general(&request.model, &request.property).plural();
    let counted = unit.as_ref().map(|unit| format!(" ({unit})")).unwrap_or_default();
    writeln!(out, "{name:>width$}  {heading}{counted}")?;
    for (value, line) in rows {
        let (verdict, _) = line.stretches[0];
        let bar = |sign: &str, k: u32| {
            screen.paint(&sign.repeat((k as usize * room).div_ceil(longest)), Style::new().dim())
        };
        let result = match (line.exact_least_k(), line.k_at_least) {
            (Some(k), _) => format!("{k:>7}  {}", bar("█", k)),
            (_, Some(k)) => {
                let bound = format!("{:>7}", format!("≥ {k}"));
                format!("{}  {}", screen.paint(&bound, verdict::style(verdict)), bar("░", k))
            }
            _ if verdict == Verdict::Violated && unit.is_some() => {
                screen.paint("violated: no bound", verdict::style(verdict))
            }
            _ => screen.paint(&format!("{verdict:>7}"), verdict::style(verdict)),
        };
        writeln!(out, "{value:>width$}  {}", result.trim_end())?;
    }
    if rows.iter().any(|(_, line)| line.k_at_least.is_some()) {
        let legend =
            "≥ is a lower bound: a run waits that long, and it is unknown whether any k works.";
        write!(out, "{}", screen.wrap(legend))?;
    }
    Ok(())
}

fn map(out: &mut dyn Write, walk: &Walk, ks: &[i64], screen: Screen) -> io::Result<()> {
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
    let Request { model, property, .. } = &*walk.point.request;
    legend.extend(Unit::in_general(model, property).plural().map(|x| format!("\n  k counts {x}")));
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
