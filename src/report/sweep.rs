//! A sweep for the terminal: a b × k map, or the least k against b.

use super::rows::Row;
use super::{Screen, verdict};
use crate::search::answer::Verdict;
use console::Style;
use itertools::Itertools;

/// The rows of each property and n.
pub fn walks(rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    rows.chunk_by(|x, y| x.property == y.property && x.n == y.n)
}

/// The rows of each b in one walk.
pub fn lines(walk: &[Row]) -> impl Iterator<Item = &[Row]> {
    walk.chunk_by(|x, y| x.b == y.b)
}

pub fn title(walk: &[Row]) -> String {
    format!(
        "{} ({})",
        walk[0].property,
        verdict::asked(Some(walk[0].n), None, None, walk[0].fairness)
    )
}

/// The least k of one b, if the rows show it.
pub fn least_k(line: &[Row]) -> Option<u32> {
    let first = line.iter().position(|row| row.verdict == Verdict::Holds)?;
    let Some(k) = line[first].k else { return line[first].least_k.map(|k| k.0) };
    let below =
        line[..first].last().filter(|row| row.verdict == Verdict::Violated).and_then(|row| row.k);
    (k.0 == below.map_or(0, |below| below.0 + 1)).then_some(k.0)
}

/// Each stretch of at least three b on which the least k is a line with a whole slope.
pub fn observations(walk: &[Row]) -> Vec<String> {
    let points = lines(walk).map(|line| Some((i64::from(line[0].b?.0), i64::from(least_k(line)?))));
    let segments = points.tuple_windows().map(|(from, to)| {
        let ((b0, k0), (b1, k1)) = (from?, to?);
        let slope = (k1 - k0) / (b1 - b0);
        (k0 + slope * (b1 - b0) == k1).then_some(((slope, k0 - slope * b0), b0, b1))
    });
    let stretches = segments.chunk_by(|segment| segment.map(|(line, ..)| line));
    let describe = |(_, stretch)| match Iterator::collect::<Vec<_>>(stretch)[..] {
        [Some(((slope, offset), first, _)), .., Some((_, _, last))] => {
            Some(format!("k = {} for b in {first}..{last}", term(slope, offset)))
        }
        _ => None,
    };
    stretches.into_iter().filter_map(describe).collect()
}

fn term(slope: i64, offset: i64) -> String {
    let multiple = if slope == 1 { "b".to_owned() } else { format!("{slope}b") };
    match (slope, offset) {
        (0, _) => offset.to_string(),
        (_, 0) => multiple,
        (_, 1..) => format!("{multiple} + {offset}"),
        _ => format!("{multiple} - {}", -offset),
    }
}

pub fn show(rows: &[Row], screen: Screen) -> String {
    let show_walk = |walk: &[Row]| {
        let body = if walk[0].k.is_some() { map(walk, screen) } else { bars(walk, screen) };
        let observed = observations(walk);
        let note = (!observed.is_empty()).then(|| {
            screen.wrap(&format!(
                "Observed on the swept range, not proved beyond it: {}",
                observed.join("; ")
            ))
        });
        format!(
            "{}\n{body}{}",
            screen.paint(&title(walk), Style::new().bold()),
            note.unwrap_or_default()
        )
    };
    walks(rows).map(show_walk).join("\n")
}

fn b_label(row: &Row) -> String {
    format!("{:>6}", row.b.map_or("-".to_owned(), |b| b.to_string()))
}

fn bars(walk: &[Row], screen: Screen) -> String {
    let longest =
        walk.iter().filter_map(|row| row.least_k).map(|k| k.0 as usize).fold(1, usize::max);
    let room = screen.width.saturating_sub(20).clamp(1, 60).min(longest);
    let line = |row: &Row| match row.least_k {
        Some(k) => format!(
            "{}  {k:>7}  {}",
            b_label(row),
            screen.paint(&"█".repeat((k.0 as usize * room).div_ceil(longest)), Style::new().dim())
        ),
        None => format!(
            "{}  {}",
            b_label(row),
            screen.paint(&format!("{:>7}", row.verdict), verdict::style(row.verdict))
        ),
    };
    format!(
        "     b  least k\n{}",
        walk.iter().map(|row| line(row).trim_end().to_owned() + "\n").join("")
    )
}

fn map(walk: &[Row], screen: Screen) -> String {
    const LABEL_EVERY: usize = 10;
    let ks = walk.iter().filter_map(|row| row.k).sorted().dedup().collect_vec();
    let per_column = ks.len().div_ceil(screen.width.saturating_sub(30).max(LABEL_EVERY));
    let axis = ks
        .iter()
        .step_by(per_column * LABEL_EVERY)
        .map(|k| format!("{:<LABEL_EVERY$}", k.0))
        .join("");
    let mut text = format!("   b\\k  {}\n", axis.trim_end());
    for line in lines(walk) {
        let columns = line
            .chunks(per_column)
            .map(|cells| cells.iter().map(|row| row.verdict).all_equal_value().ok());
        let cells = columns.dedup_with_count().map(|(count, verdict)| {
            let sign = match verdict {
                Some(Verdict::Violated) => "█",
                Some(Verdict::Holds) => "·",
                Some(Verdict::Vacuous) => "-",
                Some(Verdict::Unknown) => "?",
                None => "▌",
            };
            screen.paint(&sign.repeat(count), verdict::style(verdict.unwrap_or(Verdict::Violated)))
        });
        let boundary = line
            .iter()
            .find(|row| row.verdict == Verdict::Holds)
            .and_then(|row| row.k)
            .map(|k| format!("  holds from k = {k}"));
        text += &format!(
            "{}  {}{}\n",
            b_label(&line[0]),
            cells.collect::<String>(),
            boundary.unwrap_or_default()
        );
    }
    let mixed = if per_column > 1 {
        format!("  ▌ mixed ({per_column} values of k in a column)")
    } else {
        String::new()
    };
    text + &screen
        .paint(&format!("  █ violated  · holds  - vacuous  ? unknown{mixed}"), Style::new().dim())
        + "\n"
}
