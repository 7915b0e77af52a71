//! The steps of a run in words.

use super::lasso::{Run, Step};
use crate::spec::model::Action;
use crate::system::command::Command;
use crate::system::ground::assign;
use crate::system::{Process, State, System, TransitionInstance};
use crate::term::SlotId;
use itertools::Itertools;

/// A longer queue is spelt with only a few items from each end.
const LONGEST_WHOLE_QUEUE: usize = 8;
const ITEMS_AT_EACH_END: usize = 2;

/// How `step` leads to `next`; `None` if nobody moves. Of transitions with the same effect, the
/// first stands for all.
pub fn instance_between<'a>(
    system: &'a System,
    step: &Step,
    next: &State,
) -> Option<TransitionInstance<'a>> {
    let mut instances = system.instances_of(step.mover).into_iter();
    instances.find(|instance| instance.take(&step.state).as_ref() == Some(next))
}

/// A variable as `process` would write it: its own without an index, and none qualified unless
/// two have the name.
pub fn name_for(system: &System, process: Option<Process>, slot: SlotId) -> String {
    let (variable, indices) = system.variable(slot);
    let is_own = process.is_some_and(|process| system.slots_of(process).contains(&slot));
    if system.model.variables.iter().filter(|x| x.name == variable.name).count() > 1 {
        return system.variable_name(slot);
    }
    let written = &indices[if is_own { indices.len() - variable.indices.len() } else { 0 }..];
    variable.name.clone() + &written.iter().map(|index| format!("[{index}]")).join("")
}

/// The value of the variable at `slot`, with the middle of a long queue left out:
/// "[1, 2, …96 more…, 2, 3]".
pub fn spell_briefly(system: &System, state: &State, slot: SlotId) -> String {
    let Some(items) = system.items(state, slot).filter(|x| x.len() > LONGEST_WHOLE_QUEUE) else {
        return system.spell_in(state, slot);
    };
    let [front, back] = [items.start, items.end - ITEMS_AT_EACH_END].map(|first| {
        let end = first..first + ITEMS_AT_EACH_END;
        end.map(|slot| system.spell(slot, system.number_in(state, slot))).join(", ")
    });
    format!("[{front}, …{} more…, {back}]", items.len() - 2 * ITEMS_AT_EACH_END)
}

/// The `name` of the variable at `slot`, inside the pushes and pops that `instance` applies to it
/// from `state`. That expression has the variable's next value.
fn updated(
    system: &System,
    (state, instance): (&State, TransitionInstance),
    slot: SlotId,
    name: String,
) -> String {
    let updates = instance.commands().flat_map(|command| &command.queue_updates);
    let own = updates.filter(|update| update.queue.value(state) == slot as i64);
    own.fold(name, |queue, update| match &update.pushed {
        Some(item) => format!("push({queue}, {})", system.spell(slot, item.value(state))),
        None => format!("pop({queue})"),
    })
}

/// "drawn=1" or "pop(q)=[2]": what the step from `state` to `next` makes of the variable at `slot`.
/// A variable of the process that moves has no index.
pub fn change(
    system: &System,
    (state, instance, next): (&State, TransitionInstance, &State),
    slot: SlotId,
) -> String {
    let mover = instance.second.is_none().then_some(instance.first.process);
    let name = updated(system, (state, instance), slot, name_for(system, mover, slot));
    format!("{name}={}", spell_briefly(system, next, slot))
}

/// The variables that differ between two states, each by its first slot.
pub fn changed<'a>(
    system: &'a System,
    state: &'a State,
    next: &'a State,
) -> impl Iterator<Item = SlotId> + 'a {
    system.shown().filter(|&slot| state[system.cell(slot)] != next[system.cell(slot)])
}

/// The name and the value of each choice that a step makes. A receiver's name is qualified if its
/// sender uses the same.
pub fn choices(system: &System, instance: TransitionInstance) -> Vec<(String, i64)> {
    let mut all: Vec<(String, i64)> = Vec::new();
    for command in instance.commands() {
        for (choice, &value) in command.source(system).choices.iter().zip(&command.choices) {
            let name = match all.iter().any(|(earlier, _)| *earlier == choice.name) {
                true => format!("{}.{}", system.name(command.process), choice.name),
                false => choice.name.clone(),
            };
            all.push((name, value));
        }
    }
    all
}

/// "for v = 7", if the step makes a choice.
fn chosen(system: &System, instance: TransitionInstance) -> Option<String> {
    let all = choices(system, instance);
    let spelt = all.iter().map(|(name, value)| format!("{name} = {value}")).join(", ");
    (!all.is_empty()).then(|| format!("for {spelt}"))
}

/// The choices that `instance` makes from `state`, and then its [changes](change).
pub fn effects(system: &System, state: &State, instance: TransitionInstance) -> Vec<String> {
    let next = assign(instance.updates(), state);
    let changes =
        changed(system, state, &next).map(|x| change(system, (state, instance, &next), x));
    after_choices(system, instance, changes.collect())
}

/// The words `changes`, after "for v = 7:" if the step makes a choice.
pub fn after_choices(
    system: &System,
    instance: TransitionInstance,
    changes: Vec<String>,
) -> Vec<String> {
    let colon = if changes.is_empty() { "" } else { ":" };
    chosen(system, instance).map(|text| text + colon).into_iter().chain(changes).collect()
}

/// "Thread[1] idle -> wait", or "Node[1] done -> idle sends, Node[2] want -> crit receives".
pub fn movement(system: &System, instance: TransitionInstance) -> String {
    let goes = |command: &Command| {
        let (template, transition) = (system.template(command.process), command.source(system));
        let [from, to] = [transition.from, transition.to].map(|state| template.state_name(state));
        let action = match command.action {
            Action::Internal => "",
            Action::Send => " sends",
            Action::Receive => " receives",
        };
        format!("{} {from} -> {to}{action}", system.name(command.process))
    };
    instance.commands().map(goes).join(", ")
}

impl Run {
    /// The step that the run is at after `time` steps.
    pub fn position(&self, time: usize) -> usize {
        self.as_word(|word| word.position(time))
    }

    /// How step `at` is taken; see [`instance_between`].
    pub fn instance(&self, at: usize) -> Option<TransitionInstance<'_>> {
        instance_between(&self.claim.system, &self.lasso.steps[at], self.lasso.after(at))
    }

    pub fn instances(&self) -> Vec<Option<TransitionInstance<'_>>> {
        (0..self.lasso.len()).map(|at| self.instance(at)).collect()
    }

    /// Whether step `at` changes a slot, or any other of the same queue.
    pub fn changes(&self, at: usize, slot: SlotId) -> bool {
        let cell = self.claim.system.cell(slot);
        self.lasso.steps[at].state[cell.clone()] != self.lasso.after(at)[cell]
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
        let (system, state, next) =
            (&*self.claim.system, &self.lasso.steps[at].state, self.lasso.after(at));
        let Some(instance) = self.instance(at) else { return "nobody moves".to_owned() };
        let spell = |slot| {
            let name = updated(system, (state, instance), slot, system.variable_name(slot));
            format!("{name} = {}", spell_briefly(system, next, slot))
        };
        let moves =
            [movement(system, instance)].into_iter().chain(chosen(system, instance)).join(" ");
        match changed(system, state, next).map(spell).join(", ") {
            changes if changes.is_empty() => moves,
            changes => format!("{moves}; {changes}"),
        }
    }
}
