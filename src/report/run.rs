//! A counterexample or a witness for the terminal: what it shows, the account of a long wait, and
//! then its table.

use super::screen::fill;
use super::story::Focus;
use super::table::cells::{BLOCKED, Cells, MOVES, RECEIVES, TOKEN};
use super::table::{PUMP, Table};
use super::ticks::Unit;
use super::{Screen, story};
use crate::base::text::count;
use crate::spec::clock::Clock;
use crate::spec::model::Property;
use crate::system::Mover;
use crate::trace::file::Trace;
use crate::trace::lasso::{Lasso, Run};
use crate::trace::lines::Lines;
use crate::trace::narrate::name_for;
use crate::trace::slice::Slice;
use console::Style;
use itertools::Itertools;

/// However little of the screen is left, a table may take this many lines.
const LEAST_TABLE_LINES: usize = 9;
/// Unless everything is shown, this many pumps and initial values are spelt out.
const MOST_PUMPS: usize = 4;
const MOST_INITIAL_VALUES: usize = 8;
/// An account has at least and at most this many rows, unless everything is shown.
const ACCOUNT_ROWS: (usize, usize) = (3, 12);
/// What is broken, and why, follow the verdict again below a run that scrolls.
const REPEATED_SENTENCES: usize = 2;

/// How much of a run to show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Full,
    /// What fits on the screen with the verdict line, the shell's prompt and this many other lines.
    Beside(usize),
}

impl Detail {
    pub fn new(full: bool, other_lines: usize) -> Self {
        if full { Self::Full } else { Self::Beside(other_lines) }
    }

    fn limit(self, most: usize) -> usize {
        if self == Self::Full { usize::MAX } else { most }
    }
}

/// What a run is shown for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Counterexample,
    /// A counterexample that takes a shortest path to a state that breaks an invariant.
    Nearest,
    /// Nothing went wrong in it, so it has no causes to keep on the screen.
    Witness,
}

pub struct Exhibit<'a> {
    /// The verdict line, which stands above.
    pub headline: &'a str,
    pub trace: &'a Trace,
    /// The trace resolved.
    pub run: &'a Run,
    pub role: Role,
    pub engine: Option<&'a str>,
}

impl<'a> Exhibit<'a> {
    /// A counterexample that no engine of this command found.
    pub fn given(headline: &'a str, trace: &'a Trace, run: &'a Run) -> Self {
        Self { headline, trace, run, role: Role::Counterexample, engine: None }
    }
}

/// All but the headline.
pub fn show(exhibit: &Exhibit, screen: Screen, detail: Detail) -> String {
    let Exhibit { headline, trace, run, role, engine } = *exhibit;
    let (instances, is_full) = (&run.instances(), detail == Detail::Full);
    let mut story = story::tell(run, instances, trace.k, &unit(run, trace));
    if role == Role::Witness {
        story.slice = Slice::default();
    }
    let lines = &Lines::new(&run.claim.system.model);
    let end = story.end.filter(|_| !is_full);
    let cells = Cells { run, instances, story: &story, lines, end, is_full };
    let opening = story.sentence.iter().chain(&story.no_bound);
    let reasons = story.starved.iter().map(|x| &x.sentence).chain(&story.conduct);
    let told = story.sentence.iter().chain(reasons.clone()).chain(&story.no_bound).cloned();
    let closing = (reasons.cloned())
        .chain(pumps(&run.lasso, detail))
        .chain([shape(exhibit, story.end)])
        .chain(start(run, detail));
    let mut text = opening.map(|sentence| screen.wrap(sentence)).join("");
    let closing = closing.map(|sentence| screen.wrap(&sentence)).join("");
    let others = if let Detail::Beside(others) = detail { others } else { 0 };
    // One line is the shell's prompt.
    let room = screen.height.saturating_sub(headline.lines().count() + others + 1);
    if let Some(breakdown) =
        story.breakdown.as_ref().filter(|_| story.focus == Focus::Account || is_full)
    {
        let with = |rows: usize| format!("\n{}\n", breakdown.show(&run.claim.system, screen, rows));
        // The last line says what --full shows.
        let left = room.saturating_sub(text.lines().count() + closing.lines().count() + 1);
        let (least, most) = ACCOUNT_ROWS;
        let rows = (least..=most).rev().find(|&rows| with(rows).lines().count() <= left);
        text += &with(detail.limit(rows.unwrap_or(least)));
    }
    text += &closing;
    if is_full {
        text.extend(Table::full(cells, screen).iter().map(|table| format!("\n{}", table.render())));
        text += &legend(cells, engine, None, screen);
    } else {
        let left = room.saturating_sub(text.lines().count());
        text += &folded(cells, engine, screen, left);
    }
    if screen.is_terminal && text.lines().count() > room {
        text += headline;
        let repeated = if role == Role::Witness { 0 } else { REPEATED_SENTENCES };
        text.extend(told.take(repeated).map(|sentence| screen.wrap(&sentence)));
    }
    text
}

/// The table and its legend, in `room` lines if the essential steps allow. The table of a long wait
/// is left out rather than push the account off the screen.
fn folded(cells: Cells, engine: Option<&str>, screen: Screen, room: usize) -> String {
    let (hint, is_optional) = ("(--full shows everything)", cells.story.focus == Focus::Account);
    let taken = 1 + legend(cells, engine, Some(hint), screen).lines().count();
    let least = if is_optional { 0 } else { LEAST_TABLE_LINES };
    let table = Table::folded(cells, screen, room.saturating_sub(taken).max(least));
    let legend = legend(cells, engine, table.is_folded().then_some(hint), screen);
    let text = format!("\n{}{legend}", table.render());
    if is_optional && text.lines().count() > room {
        let engine = engine.map(|engine| format!("engine: {engine}"));
        return dimmed([engine, Some("(--full shows the run)".to_owned())], screen);
    }
    text
}

/// The trace has passed its replay, so its property and its clock are the spec's.
fn unit(run: &Run, trace: &Trace) -> Unit {
    let model = &run.claim.system.model;
    let property = model.properties.iter().find(|property| property.name == trace.property);
    let clock = trace.clock.as_ref().zip(property);
    let clock = clock.and_then(|(text, property)| Clock::parse(text, "", model, property).ok());
    Unit::on(&run.claim, &clock.unwrap_or_default())
}

fn pumps(lasso: &Lasso, detail: Detail) -> Option<String> {
    let span = |pump: &std::ops::Range<usize>| match pump.len() {
        1 => pump.start.to_string(),
        _ => format!("{} to {}", pump.start, pump.end - 1),
    };
    let subject = match &lasso.pumps[..] {
        [] => return None,
        [pump] if pump.len() == 1 => format!("Step {} is a pump: repeating it", pump.start),
        [pump] => format!("Steps {} are a pump: repeating it", span(pump)),
        pumps => {
            let most = detail.limit(MOST_PUMPS);
            let more = if pumps.len() > most { " and more" } else { "" };
            format!(
                "Steps {}{more} are pumps: repeating them",
                pumps.iter().take(most).map(span).join(", ")
            )
        }
    };
    Some(format!("{subject} makes the wait as long as one likes."))
}

/// With an `end`, it speaks of the path there.
fn shape(&Exhibit { trace, run, role, .. }: &Exhibit, end: Option<usize>) -> String {
    let lasso = &run.lasso;
    let (steps, stem) = (lasso.len(), lasso.loop_start);
    let shape = match (end, lasso.steps[stem].mover) {
        (Some(end), _) => format!("path of {}", count(end, "step")),
        (_, Mover::Nobody) => format!("path of {}", count(stem, "step")),
        _ => format!("lasso of {} (stem {stem}, loop {})", count(steps, "step"), steps - stem),
    };
    // A shortest lasso need not take a shortest path to the state that breaks an invariant.
    let is_shortest = match end {
        Some(0) => true,
        Some(_) if trace.property != Property::DEADLOCK_FREE => role == Role::Nearest,
        _ => trace.minimal,
    };
    let (article, proved) =
        if is_shortest { ("A shortest", "") } else { ("A", "; not proved shortest") };
    let indices = trace.indices.iter().filter(|(index, copy)| {
        **index != copy.to_string() && trace.property != Property::STALL_FREE
    });
    let indices = indices.map(|(index, copy)| format!(", {index} = {copy}"));
    let keeps = trace.b.map(|b| format!(", keeping b = {b}"));
    format!("{article} {shape}{}{proved}.", keeps.into_iter().chain(indices).join(""))
}

/// The initial values that the spec leaves open.
fn start(run: &Run, detail: Detail) -> Option<String> {
    let (system, state) = (&run.claim.system, &run.lasso.steps[0].state);
    let mut open = system.shown().filter(|&slot| system.variable(slot).0.starts_anywhere());
    let spell =
        |slot| format!("{} = {}", name_for(system, None, slot), system.spell_in(state, slot));
    let values = open.by_ref().take(detail.limit(MOST_INITIAL_VALUES)).map(spell).join(", ");
    let more = match open.count() {
        0 => String::new(),
        more => format!(", and {more} more that --full shows"),
    };
    (!values.is_empty()).then(|| format!("It starts with {values}{more}."))
}

fn legend(cells: Cells, engine: Option<&str>, hint: Option<&str>, screen: Screen) -> String {
    let has_token = cells.run.claim.system.token.is_some();
    let entries = [
        Some(format!("{MOVES} moves")),
        has_token.then(|| format!("{RECEIVES} receives")),
        has_token.then(|| format!("{TOKEN} has the token")),
        (!cells.story.starved.is_empty()).then(|| format!("{BLOCKED} blocked")),
        (!cells.run.lasso.pumps.is_empty()).then(|| format!("{PUMP} pump")),
        engine.map(|engine| format!("engine: {engine}")),
        hint.map(str::to_owned),
    ];
    dimmed(entries, screen)
}

fn dimmed(entries: impl IntoIterator<Item = Option<String>>, screen: Screen) -> String {
    let dim = |entry: String| format!(" {}", screen.paint(&entry, Style::new().dim()));
    fill(" ", &entries.into_iter().flatten().map(dim).collect_vec(), 1, screen.width)
}
