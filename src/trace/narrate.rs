//! The steps of a run in words.

use super::lasso::Run;
use crate::system::{Mover, Process, TransitionInstance};
use crate::term::SlotId;
use itertools::Itertools;

impl Run {
    /// The step that the run is at after `time` steps.
    pub fn position(&self, time: usize) -> usize {
        self.as_word(|word| word.position(time))
    }

    /// How a step is taken; `None` if nobody moves. Of transitions with the same effect, the first
    /// stands for all.
    pub fn instance(&self, at: usize) -> Option<TransitionInstance<'_>> {
        let step = &self.lasso.steps[at];
        let mut instances = self.claim.system.instances_of(step.mover).into_iter();
        instances.find(|instance| instance.take(&step.state).as_ref() == Some(self.lasso.after(at)))
    }

    pub fn instances(&self) -> Vec<Option<TransitionInstance<'_>>> {
        (0..self.lasso.len()).map(|at| self.instance(at)).collect()
    }

    /// The `name` of the variable at `slot`, inside the pushes and pops that `way` applies to it in
    /// step `at`. That expression has the variable's next value.
    pub fn updated(
        &self,
        at: usize,
        instance: Option<TransitionInstance>,
        slot: SlotId,
        name: String,
    ) -> String {
        let (system, state) = (&self.claim.system, &self.lasso.steps[at].state);
        let updates = instance
            .into_iter()
            .flat_map(TransitionInstance::commands)
            .flat_map(|x| &x.queue_updates);
        let own = updates.filter(|update| update.queue.value(state) == slot as i64);
        own.fold(name, |queue, update| match &update.pushed {
            Some(item) => format!("push({queue}, {})", system.spell(slot, item.value(state))),
            None => format!("pop({queue})"),
        })
    }

    /// Whether step `at` changes a slot, or any other of the same queue.
    pub fn changes(&self, at: usize, slot: SlotId) -> bool {
        let cell = self.claim.system.cell(slot);
        self.lasso.steps[at].state[cell.clone()] != self.lasso.after(at)[cell]
    }

    /// The variables that step `at` changes, each by its first slot.
    pub fn changed(&self, at: usize) -> impl Iterator<Item = SlotId> {
        self.claim.system.shown().filter(move |&slot| self.changes(at, slot))
    }

    /// A variable as `process` would write it: its own without an index, and none qualified unless
    /// two have the name.
    pub fn name_for(&self, process: Option<Process>, slot: SlotId) -> String {
        let system = &self.claim.system;
        let (variable, indices) = system.variable(slot);
        let is_own = process.is_some_and(|process| system.slots_of(process).contains(&slot));
        if system.model.variables.iter().filter(|x| x.name == variable.name).count() > 1 {
            return system.variable_name(slot);
        }
        let written = &indices[if is_own { indices.len() - variable.indices.len() } else { 0 }..];
        variable.name.clone() + &written.iter().map(|index| format!("[{index}]")).join("")
    }

    /// The process that is blocked in most steps of the pumps, or else of the loop, outside a final
    /// state, and one such step. A named one comes first.
    pub fn most_blocked(&self) -> Option<(Process, usize)> {
        let (system, lasso) = (&self.claim.system, &self.lasso);
        let repeated = match lasso.pumps.is_empty() {
            true => (lasso.loop_start..lasso.len()).collect_vec(),
            false => lasso.pumps.iter().cloned().flatten().collect(),
        };
        let tally = |process: Process| {
            let mut blocked = repeated
                .iter()
                .filter(|&&at| !system.enabled[process].holds(&lasso.steps[at].state));
            let first = *blocked.next()?;
            let is_stuck = !system.is_final(process).holds(&lasso.steps[first].state);
            Some((
                (is_stuck, self.claim.named.contains(&process), blocked.count()),
                (process, first),
            ))
        };
        system
            .processes()
            .rev()
            .filter_map(tally)
            .max_by_key(|(rank, _)| *rank)
            .map(|(_, found)| found)
    }

    /// "Thread[1] idle -> wait; drawn = 1".
    pub fn narrate(&self, at: usize) -> String {
        let (system, step, after) =
            (&self.claim.system, &self.lasso.steps[at], self.lasso.after(at));
        let goes = |process: Process| {
            let [from, to] =
                [&step.state, after].map(|x| system.template(process).state_name(x[process]));
            format!("{} {from} -> {to}", system.name(process))
        };
        let moves = match step.mover {
            Mover::Nobody => "nobody moves".to_owned(),
            Mover::One(process) => goes(process),
            Mover::Pass { sender, receiver } => {
                format!("{} sends, {} receives", goes(sender), goes(receiver))
            }
        };
        let instance = self.instance(at);
        let spell = |slot| {
            let name = self.updated(at, instance, slot, system.variable_name(slot));
            format!("{name} = {}", system.spell_in(after, slot))
        };
        match self.changed(at).map(spell).join(", ") {
            changes if changes.is_empty() => moves,
            changes => format!("{moves}; {changes}"),
        }
    }
}
