//! The state, the enabled moves and the reasons against the others, as `step` prints them.

use super::walk::Walk;
use crate::base::text::count;
use crate::report::account::as_written;
use crate::report::reasons::{Reasons, listed};
use crate::report::{Screen, fill};
use crate::system::command::Command;
use crate::system::{Process, TransitionInstance};
use crate::term::SlotId;
use crate::trace::blocked::hindrances;
use crate::trace::lines::Lines;
use crate::trace::narrate::{self, name_for, spell_briefly};
use annotate_snippets::Level;
use console::{Alignment, Style, measure_text_width, pad_str};
use itertools::Itertools;
use std::ops::Range;

/// An overview keeps this many lines for the state and for the moves, however low the screen is.
const LEAST_LINES: usize = 5;
/// In a pipe or a file, an overview may take this many lines.
const LINES_FOR_SCRIPTS: usize = 400;
/// How many values `why` gives for one reason, and how many blocked processes an overview names.
const MOST_LISTED: usize = 8;

pub struct View<'a> {
    walk: &'a Walk<'a>,
    screen: Screen,
    lines: Lines,
}

impl<'a> View<'a> {
    /// How many of the steps just taken are told.
    pub const LATEST_STEPS: usize = 5;

    pub fn new(walk: &'a Walk<'a>, screen: Screen) -> Self {
        Self { walk, screen, lines: Lines::new(&walk.system.model) }
    }

    /// After the text `above`: the state, and the moves or else the fault, within one screen.
    pub fn overview(&self, above: String) -> String {
        let height = if self.screen.is_terminal { self.screen.height } else { LINES_FOR_SCRIPTS };
        // The two titles, the blocked processes, and the last prompt and the next take a line each.
        let room = height.saturating_sub(above.lines().count() + 5);
        let left_by_moves = room.saturating_sub(self.walk.moves().len());
        let state = self.state(left_by_moves.max(room / 2).max(LEAST_LINES));
        let room = (room + 1).saturating_sub(state.lines().count()).max(LEAST_LINES);
        above + &state + &self.moves(None, room)
    }

    fn title(&self, text: &str) -> String {
        self.screen.paint(text, Style::new().bold()) + "\n"
    }

    /// The first lines of `text`, and a hint at the `command` that shows all.
    fn abridged(&self, text: String, most_lines: usize, command: &str) -> String {
        if text.lines().count() <= most_lines {
            return text;
        }
        let hint = self.screen.paint(&format!("  ⋮ `{command}` shows all"), Style::new().dim());
        text.lines().take(most_lines - 1).chain([hint.as_str()]).join("\n") + "\n"
    }

    /// The shared variables, then a line for each process with its own.
    pub fn state(&self, most_lines: usize) -> String {
        let (system, state) = (self.walk.system, self.walk.state());
        let value = |owner: Option<Process>, slot: SlotId| {
            format!("{}={}", name_for(system, owner, slot), spell_briefly(system, state, slot))
        };
        let shared = system.shown().filter(|&slot| system.variable(slot).0.owner.is_none());
        let shared = shared.map(|slot| value(None, slot)).collect_vec();
        let mut text = String::new();
        text.extend((!shared.is_empty()).then(|| fill("  ", &shared, 2, self.screen.width)));
        let local = |process: Process| system.template(process).state_name(state[process]);
        let names = padded(system.processes().map(|process| system.name(process)));
        let locals = padded(system.processes().map(|process| local(process).to_owned()));
        for process in system.processes() {
            let own = system.slots_of(process).into_iter().skip(1);
            let own = own.filter(|&slot| system.cell(slot).start == slot);
            let token = (system.holder(state) == Some(process)).then(|| "token".to_owned());
            let words = token.into_iter().chain(own.map(|slot| value(Some(process), slot)));
            text += &self.row(&format!("  {}  {}  ", names[process], locals[process]), words);
        }
        let title = self.title(&format!("State at step {}", self.walk.at));
        title + &self.abridged(text, most_lines, "state")
    }

    /// `start`, and then `words` on as many lines as they need.
    fn row(&self, start: &str, words: impl Iterator<Item = String>) -> String {
        let indent = measure_text_width(start).min(self.screen.width / 2);
        fill(start, &words.collect_vec(), indent, self.screen.width).trim_end().to_owned() + "\n"
    }

    /// The enabled moves by number, or only those in which one process takes part.
    pub fn moves(&self, only: Option<Process>, most_lines: usize) -> String {
        let (system, state) = (self.walk.system, self.walk.state());
        if let Some(fault) = self.fault() {
            return fault;
        }
        let all = self.walk.moves();
        let is_wanted = |instance: &TransitionInstance| {
            only.is_none_or(|process| instance.mover().processes().contains(&process))
        };
        let shown = (1..).zip(&all).filter(|(_, instance)| is_wanted(instance));
        let shown = shown.take(most_lines.saturating_add(1)).collect_vec();
        let line = |command: &Command| self.lines.of(command.source(system));
        let lines =
            padded(shown.iter().map(|(_, instance)| instance.commands().map(line).join(",")));
        let goes = padded(shown.iter().map(|(_, instance)| narrate::movement(system, **instance)));
        let digits = all.len().to_string().len();
        let row = |(nth, &(number, &instance)): (usize, &(usize, &TransitionInstance))| {
            let number =
                self.screen.paint(&format!("{number:>digits$}"), Style::new().cyan().bold());
            let start = format!("  {number}  {}  line {}  ", goes[nth], lines[nth]);
            self.row(&start, narrate::effects(system, state, instance).into_iter())
        };
        let rows = self.abridged(shown.iter().enumerate().map(row).collect(), most_lines, "moves");

        let is_final = |&process: &Process| system.is_final(process).holds(state);
        let blocked = system.processes().filter(|&x| only.is_none_or(|only| only == x));
        let blocked = blocked.filter(|x| !system.enabled[*x].holds(state) && !is_final(x));
        let blocked = blocked.map(|process| system.name(process)).collect_vec();
        let title = match all.len() {
            0 if system.processes().all(|x| is_final(&x)) => "Every process is in a final state",
            0 => "Deadlock: nothing can move",
            _ if shown.is_empty() => "No such move is enabled",
            _ => "Moves",
        };
        let blocked = blocked.first().map(|first| {
            let names = listed(blocked.iter().cloned(), Reasons::FEW, ", ");
            self.screen.line("", &format!("Blocked: {names} (ask `why {first}`)"), 2)
        });
        self.title(title) + &rows + &blocked.unwrap_or_default()
    }

    fn fault(&self) -> Option<String> {
        let (system, (process, hazard)) = (self.walk.system, self.walk.fault()?);
        let what = hazard.describe(system, self.walk.state());
        let message = format!("a step of {} is faulty: {what}", system.name(process));
        let error = hazard.error(&system.model, message);
        let error = error.help("no run goes on from a faulty state; `back` leaves it");
        Some(error.render(Level::ERROR.with_name("fault"), self.screen.colour) + "\n")
    }

    /// The last `most` of these steps of the path, each on a line.
    pub fn steps(&self, steps: Range<usize>, most: usize) -> String {
        let (system, path) = (self.walk.system, &self.walk.path);
        let hidden = steps.len().saturating_sub(most);
        let tell = |at: usize| {
            let Some(instance) = narrate::instance_between(system, &path[at], &path[at + 1].state)
            else {
                return format!("{at:>4}  nobody moves\n");
            };
            let start = format!("{at:>4}  {}  ", narrate::movement(system, instance));
            self.row(&start, narrate::effects(system, &path[at].state, instance).into_iter())
        };
        let gap =
            (hidden > 0).then(|| format!("   ⋮  {}, which `path` shows\n", count(hidden, "step")));
        gap.into_iter().chain(steps.skip(hidden).map(tell)).collect()
    }

    /// For each transition from the state of a process: its moves, or what keeps it from being taken.
    pub fn why(&self, process: Process) -> String {
        let (system, state) = (self.walk.system, self.walk.state());
        if let Some(fault) = self.fault() {
            return fault;
        }
        let (template, moves) = (system.template(process), self.walk.moves());
        let history = self.walk.history();
        let reasons = Reasons { history, subject: Some(process), most_facts: MOST_LISTED };
        let explain = |nth: usize| {
            let transition = &template.transitions[nth];
            let is_this = |x: &Command| x.process == process && x.transition == nth;
            let numbers = moves.iter().positions(|instance| instance.commands().any(is_this));
            let numbers = numbers.map(|position| (position + 1).to_string()).collect_vec();
            let verdicts = match &numbers[..] {
                [] => hindrances(system, state, process, nth)
                    .iter()
                    .map(|hindrance| reasons.hindrance(hindrance))
                    .collect(),
                [one] => vec![format!("enabled: move {one}")],
                _ => vec![format!(
                    "enabled: moves {}",
                    listed(numbers.into_iter(), MOST_LISTED, ", ")
                )],
            };
            let start = format!("  line {}: ", self.lines.of(transition));
            self.screen.line(&start, &as_written(&system.model, template, transition), 6)
                + &verdicts.iter().map(|verdict| self.screen.line("    ", verdict, 4)).join("")
        };
        let leaving = template.outgoing[usize::from(state[process])].clone();
        let how = match system.enabled[process].holds(state) {
            true => "can move from",
            false if template.is_final[usize::from(state[process])] => {
                "has stopped in the final state"
            }
            false => "is blocked in",
        };
        let title = format!("{} {how} {}", system.name(process), reasons.state_name(process));
        let none = if leaving.is_empty() { "  no transition leaves that state\n" } else { "" };
        self.title(&title) + none + &leaving.map(explain).join("")
    }
}

/// Each text filled with spaces to the width of the longest.
fn padded(texts: impl Iterator<Item = String>) -> Vec<String> {
    let texts = texts.collect_vec();
    let width = texts.iter().map(|text| measure_text_width(text)).max().unwrap_or(0);
    texts.iter().map(|text| pad_str(text, width, Alignment::Left, None).into_owned()).collect()
}
