//! The [account](crate::trace::account) of a wait as a table, with a row for each kind of move.

use super::Screen;
use super::ticks::Unit;
use crate::base::text::count;
use crate::spec::model::{Model, Template, Transition};
use crate::system::{Process, System};
use crate::trace::account::{Account, Basis, Entry};
use crate::trace::lines::Lines;
use console::{Alignment, Style, measure_text_width, pad_str, truncate_str};
use itertools::Itertools;
use std::cmp::Reverse;

/// The last column is cut to the screen, but keeps this many characters.
const LEAST_FOR_MOVE: usize = 10;

/// An account, with the words that go with it.
pub struct Breakdown {
    pub account: Account,
    /// What it covers: "the wait", "the pump" or "the loop".
    pub stretch: &'static str,
    /// Whether that is the loop, in which the wait goes on for ever.
    pub is_endless: bool,
    pub unit: Unit,
    pub waiter: Option<Process>,
}

/// A heading, the side to which the cells keep, and a cell for each row.
type Column = (String, Alignment, Vec<String>);

/// The entries that one row sums up.
type Row<'a> = Vec<&'a Entry>;

impl Breakdown {
    /// With up to `most_rows` rows, which must be at least two.
    pub fn show(&self, system: &System, screen: Screen, most_rows: usize) -> String {
        let (total, stretch) = (self.unit.amount(self.account.total()), self.stretch);
        let endless = if self.is_endless { "The wait never ends. " } else { "" };
        let title = match (self.account.basis, self.account.total()) {
            (Basis::Due, 1) => format!("{endless}Where the {total} of {stretch} goes:"),
            (Basis::Due, _) => format!("{endless}Where the {total} of {stretch} go:"),
            _ => format!("{endless}The moves behind the {total} in {stretch}:"),
        };
        let table = layout(self.columns(system, &self.rows(most_rows)), screen);
        screen.wrap(&title) + &table + &self.delays().map(|x| screen.wrap(&x)).unwrap_or_default()
    }

    /// A row for each entry, if there is room. Otherwise the moves that the waiter makes just once
    /// share a row, and then the smallest entries share the last.
    fn rows(&self, most: usize) -> Vec<Row<'_>> {
        let entries = &self.account.entries;
        let is_shared = |entry: &&Entry| {
            entries.len() > most && entry.heading.is_waiter && entry.turns.len() == 1
        };
        let (own, rest): (Row, Row) = entries.iter().partition(is_shared);
        let rows = rest.into_iter().map(|entry| vec![entry]).chain([own]).filter(|x| !x.is_empty());
        let mut rows = rows.sorted_by_cached_key(|row| Reverse(amount(row))).collect_vec();
        if rows.len() > most {
            let smallest = rows.split_off(most - 1).concat();
            rows.push(smallest);
        }
        rows
    }

    fn columns(&self, system: &System, rows: &[Row]) -> Vec<Column> {
        let (model, total) = (&*system.model, self.account.total());
        let column = |heading: &str, side: Alignment, cell: &dyn Fn(&[&Entry]) -> String| {
            (heading.to_owned(), side, rows.iter().map(|row| cell(row)).collect_vec())
        };
        let (left, right) = (Alignment::Left, Alignment::Right);
        let has_turns = self.account.basis == Basis::Due;
        let mut columns = vec![
            column(if has_turns { "steps" } else { "times" }, right, &|row| {
                amount(row).to_string()
            }),
            column("", right, &|row| format!("{}%", (amount(row) * 100 + total / 2) / total)),
        ];
        if has_turns {
            columns.push(column("times", right, &|row| turns(row).count().to_string()));
            columns.push(column("each", right, &each));
        }
        columns.push(column("who", left, &|row| self.who(system, row)));
        let is_watched = self.account.entries.iter().any(|entry| entry.heading.waiter.is_some());
        if let Some(waiter) = self.waiter.filter(|_| is_watched) {
            let meanwhile =
                |row: &[&Entry]| match row.iter().map(|x| x.heading.waiter).all_equal_value() {
                    Ok(Some((state, can_advance))) => {
                        let state = system.template(waiter).state_name(state);
                        format!("{} in {state}", if can_advance { "could move" } else { "waits" })
                    }
                    _ => String::new(),
                };
            columns.push(column(&system.name(waiter), left, &meanwhile));
        }
        let lines = Lines::new(model);
        let template = |entry: &Entry| &model.templates[entry.heading.template];
        let transition = |entry: &Entry| &template(entry).transitions[entry.heading.transition];
        columns.push(column("line", right, &|row| match row {
            [entry] => lines.of(transition(entry)).to_string(),
            _ => String::new(),
        }));
        columns.push(column("move", left, &|row| match row {
            [entry] => {
                let not = if entry.heading.is_made { "" } else { "not taken: " };
                format!("{not}{}", as_written(model, template(entry), transition(entry)))
            }
            _ => {
                let numbers = row.iter().map(|entry| lines.of(transition(entry))).sorted().dedup();
                format!("{} moves, lines {}", row.len(), numbers.format(", "))
            }
        }));
        columns
    }

    /// "Thread[1] itself", "Thread[4]" or "6 other Threads".
    fn who(&self, system: &System, row: &[&Entry]) -> String {
        let all =
            row.iter().flat_map(|entry| entry.processes.iter().copied()).unique().collect_vec();
        match (&all[..], all.iter().map(|&process| system.template_of(process)).all_equal_value()) {
            (&[one], _) if self.waiter == Some(one) => format!("{} itself", system.name(one)),
            (&[one], _) => system.name(one),
            (_, Ok(template)) => {
                let is_apart = |x: Process| system.template_of(x) == template && !all.contains(&x);
                let other = if self.waiter.is_some_and(is_apart) { "other " } else { "" };
                count(all.len(), &format!("{other}{}", system.model.templates[template].name))
            }
            (_, Err(_)) => count(all.len(), "process"),
        }
    }

    /// How much of the stretch is moves, and how much is delay.
    fn delays(&self) -> Option<String> {
        let made = self.account.entries.iter().filter(|entry| entry.heading.is_made);
        let moves: usize = made.map(|entry| entry.turns.len()).sum();
        let delayed = self.account.total() - moves;
        let delay =
            if self.account.has_spins { "they are put off" } else { "the scheduler puts them off" };
        (self.account.basis == Basis::Due && delayed > 0 && moves > 0).then(|| {
            format!("The moves take {}; {delay} for the other {delayed}.", count(moves, "step"))
        })
    }
}

fn turns<'a>(row: &'a [&Entry]) -> impl Iterator<Item = usize> + 'a {
    row.iter().flat_map(|entry| entry.turns.iter().copied())
}

fn amount(row: &[&Entry]) -> usize {
    turns(row).sum()
}

/// The length of a turn: "17", or "1–17".
fn each(row: &[&Entry]) -> String {
    match turns(row).minmax().into_option() {
        Some((least, most)) if least < most => format!("{least}–{most}"),
        both => both.map_or(0, |(least, _)| least).to_string(),
    }
}

/// "wait -> crit when ticket == called": the transition's text on one line, with its one source.
pub fn as_written(model: &Model, template: &Template, transition: &Transition) -> String {
    let (from, to) = (template.state_name(transition.from), template.state_name(transition.to));
    let lines = model.source[transition.span.0.clone()].lines();
    let mut code = lines.filter_map(|line| line.split('#').next()?.split("//").next());
    let code = code.join(" ");
    let after_arrow = code.split_once(['>', '→', '⟶']).map_or("", |(_, rest)| rest.trim_start());
    let rest = after_arrow.strip_prefix(to).unwrap_or_default().split_whitespace();
    [from, "->", to].into_iter().chain(rest).join(" ")
}

fn layout(columns: Vec<Column>, screen: Screen) -> String {
    let mut rows = vec!["  ".to_owned(); 1 + columns[0].2.len()];
    let last = columns.len() - 1;
    for (nth, (heading, side, cells)) in columns.into_iter().enumerate() {
        let cells = std::iter::once(heading).chain(cells).collect_vec();
        let width = cells.iter().map(|cell| measure_text_width(cell)).max().unwrap_or(0);
        for (row, cell) in rows.iter_mut().zip(&cells) {
            *row += "  ";
            let room = screen.width.saturating_sub(measure_text_width(row)).max(LEAST_FOR_MOVE);
            *row += &match nth == last {
                true if measure_text_width(cell) > room => truncate_str(cell, room, "…"),
                true => cell.into(),
                false => pad_str(cell, width, side, None),
            };
        }
    }
    let fit = |row: &String| match measure_text_width(row) > screen.hard_width() {
        true => truncate_str(row, screen.width, "…").into_owned(),
        false => row.clone(),
    };
    let heading = screen.paint(&fit(&rows[0]), Style::new().bold());
    std::iter::once(heading).chain(rows[1..].iter().map(fit)).map(|row| row + "\n").collect()
}
