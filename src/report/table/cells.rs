//! The text in the cells of a run's table.

use crate::report::story::Story;
use crate::system::{Mover, Process};
use crate::trace::lasso::Run;
use itertools::Itertools;

pub const MOVES: char = '▸';
pub const RECEIVES: char = '▹';
pub const BLOCKED: char = '×';
pub const TOKEN: &str = "●";

#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub run: &'a Run,
    pub story: &'a Story,
}

impl Cells<'_> {
    /// Whether the steps in which this process is blocked are marked.
    pub fn is_starved(self, process: Process) -> bool {
        self.story.starved.iter().any(|starved| starved.process == process)
    }

    pub fn state(self, at: usize, process: Process) -> String {
        let (system, step) = (&self.run.claim.system, &self.run.lasso.steps[at]);
        let mark = match step.mover {
            Mover::One(mover) | Mover::Pass { sender: mover, .. } if mover == process => MOVES,
            Mover::Pass { receiver, .. } if receiver == process => RECEIVES,
            Mover::Nobody if !self.story.starved.is_empty() && self.run.is_stalled(process, at) => {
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
        match lasso.steps[at].mover {
            Mover::One(process) if is_hidden(process) => {
                let target = system.template(process).state_name(lasso.after(at)[process]);
                format!("{MOVES}{} → {target}", system.name(process))
            }
            Mover::Pass { sender, receiver } if is_hidden(sender) || is_hidden(receiver) => {
                format!("{MOVES}{} {RECEIVES}{}", system.name(sender), system.name(receiver))
            }
            _ => String::new(),
        }
    }

    /// The new values, of which at most `most` are spelt out. A variable of the process that moves
    /// has no index.
    pub fn changes(self, at: usize, most: usize) -> Vec<String> {
        let (run, system) = (self.run, &self.run.claim.system);
        let mover = run.lasso.steps[at].mover.processes().into_iter().exactly_one().ok();
        let spell = |slot| {
            let value = system.spell(slot, system.number_in(run.lasso.after(at), slot));
            format!("{}={value}", run.name_for(mover, slot))
        };
        let more = run.changed(at).skip(most).count();
        run.changed(at)
            .take(most)
            .map(spell)
            .chain((more > 0).then(|| format!("+{more} more")))
            .collect()
    }

    pub fn note(self, at: usize) -> String {
        let text =
            self.story.notes.iter().filter(|note| note.0 == at).map(|note| &note.1).join("; ");
        if text.is_empty() { text } else { format!("◀ {text}") }
    }
}
