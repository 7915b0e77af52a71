//! The text in the cells of a run's table.

use crate::report::story::Story;
use crate::system::command::Command;
use crate::system::{Mover, Process, TransitionInstance};
use crate::term::SlotId;
use crate::trace::lasso::Run;
use crate::trace::lines::Lines;
use crate::trace::narrate;
use itertools::Itertools;

pub const MOVES: char = '▸';
pub const RECEIVES: char = '▹';
pub const BLOCKED: char = '×';
pub const TOKEN: &str = "●";

/// The most changes of one step that a folded table spells out, and the most if the failure depends
/// on them.
const MOST_CHANGES: usize = 6;
const MOST_THAT_MATTER: usize = 24;

#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub run: &'a Run,
    /// How each step is taken.
    pub instances: &'a [Option<TransitionInstance<'a>>],
    pub story: &'a Story,
    pub lines: &'a Lines,
    /// The step at whose state the table ends, unless it shows the whole lasso.
    pub end: Option<usize>,
    /// Whether an assignment is shown even if it neither changes a value nor matters.
    pub is_full: bool,
}

impl<'a> Cells<'a> {
    /// How many steps the table covers.
    pub fn len(self) -> usize {
        self.end.map_or(self.run.lasso.len(), |end| end + 1)
    }

    /// `None` in the last state of a table that ends early.
    fn instance(self, at: usize) -> Option<TransitionInstance<'a>> {
        self.instances[at].filter(|_| self.end != Some(at))
    }

    fn mover(self, at: usize) -> Option<Mover> {
        let mover = self.run.lasso.steps[at].mover;
        (self.end != Some(at) || mover == Mover::Nobody).then_some(mover)
    }

    /// The line of the transition in the spec; in a token pass, those of the send and the receive.
    pub fn line(self, at: usize) -> String {
        let line = |command: &Command| self.lines.of(command.source(&self.run.claim.system));
        self.instance(at).into_iter().flat_map(TransitionInstance::commands).map(line).join(",")
    }

    /// Whether the steps in which this process is blocked are marked.
    pub fn is_starved(self, process: Process) -> bool {
        self.story.starved.iter().any(|starved| starved.process == process)
    }

    pub fn state(self, at: usize, process: Process) -> String {
        let (system, step) = (&self.run.claim.system, &self.run.lasso.steps[at]);
        let mark = match self.mover(at) {
            Some(Mover::One(mover) | Mover::Pass { sender: mover, .. }) if mover == process => {
                MOVES
            }
            Some(Mover::Pass { receiver, .. }) if receiver == process => RECEIVES,
            Some(Mover::Nobody)
                if !self.story.starved.is_empty() && self.run.is_stalled(process, at) =>
            {
                BLOCKED
            }
            _ if self.is_starved(process) && self.run.is_stalled(process, at) => BLOCKED,
            _ => ' ',
        };
        let token = if system.holder(&step.state) == Some(process) { TOKEN } else { "" };
        format!("{mark}{}{token}", system.template(process).state_name(step.state[process]))
    }

    /// What the processes without a column do in a step.
    pub fn other_moves(self, at: usize, is_hidden: impl Fn(Process) -> bool) -> String {
        let (system, lasso) = (&self.run.claim.system, &self.run.lasso);
        match self.mover(at) {
            Some(Mover::One(process)) if is_hidden(process) => {
                let target = system.template(process).state_name(lasso.after(at)[process]);
                format!("{MOVES}{} → {target}", system.name(process))
            }
            Some(Mover::Pass { sender, receiver }) if is_hidden(sender) || is_hidden(receiver) => {
                format!("{MOVES}{} {RECEIVES}{}", system.name(sender), system.name(receiver))
            }
            _ => String::new(),
        }
    }

    /// Whether the failure depends on what a step assigns to the variable at a slot.
    fn matters(self, at: usize, slot: SlotId) -> bool {
        let cell = self.run.claim.system.cell(slot);
        self.story.slice.latest.get(&at).is_some_and(|slots| slots.range(cell).next().is_some())
    }

    /// The variables that a step assigns, in ascending order.
    fn assigned(self, at: usize) -> Vec<SlotId> {
        let (system, state) = (&self.run.claim.system, &self.run.lasso.steps[at].state);
        let updates = self.instance(at).into_iter().flat_map(TransitionInstance::updates);
        let slots = updates.filter(|update| update.when.holds(state)).map(|update| update.slot);
        slots
            .filter(|slot| system.variables().contains(slot))
            .map(|slot| system.cell(slot).start)
            .sorted()
            .dedup()
            .collect()
    }

    /// The variables whose assignments a row spells out, and how many more changes it only counts.
    fn spelt_out(self, at: usize) -> (Vec<SlotId>, usize) {
        let mut slots = self.assigned(at);
        if self.is_full {
            return (slots, 0);
        }
        slots.retain(|&slot| self.run.changes(at, slot) || self.matters(at, slot));
        slots.sort_by_key(|&slot| !self.matters(at, slot));
        let mattering = slots.partition_point(|&slot| self.matters(at, slot));
        let shown = mattering.clamp(MOST_CHANGES, MOST_THAT_MATTER).min(slots.len());
        let more = slots.split_off(shown).len();
        slots.sort_unstable();
        (slots, more)
    }

    /// Whether `--full` shows more of this step.
    pub fn is_abridged(self, at: usize) -> bool {
        self.spelt_out(at).0.len() < self.assigned(at).len()
    }

    /// The choices that a step makes, and the new values.
    pub fn changes(self, at: usize) -> Vec<String> {
        let (system, lasso) = (&self.run.claim.system, &self.run.lasso);
        let Some(instance) = self.instance(at) else { return Vec::new() };
        let step = (&lasso.steps[at].state, instance, lasso.after(at));
        let (slots, more) = self.spelt_out(at);
        let changes = slots.into_iter().map(|slot| narrate::change(system, step, slot));
        let more = (more > 0).then(|| format!("+{more} more"));
        narrate::after_choices(system, instance, changes.chain(more).collect())
    }

    pub fn note(self, at: usize) -> String {
        let here = |(step, text): &'a (usize, String)| (*step == at).then_some(text);
        // A tick comes after the start of the obligation, and before its end.
        let mut notes = self.story.notes.iter().map(here);
        let (first, tick) = (notes.next().flatten(), self.story.ticks.get(&at));
        let text = first.into_iter().chain(tick).chain(notes.flatten()).join("; ");
        if text.is_empty() { text } else { format!("◀ {text}") }
    }
}
