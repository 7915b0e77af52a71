//! The protocol in Promela: the choice of an initial state, and one `d_step` for each way to take a step.

use super::names::Names;
use crate::base::error::Error;
use crate::system::claim::Claim;
use crate::system::ground::Assignment;
use crate::system::layout::Slot;
use crate::system::{System, TransitionInstance};
use crate::term::{SlotId, Term};
use crate::trace::lines::Lines;
use itertools::Itertools;

/// A longer range of initial values is written as a loop.
const MOST_LISTED: usize = 8;

/// The statements that give each slot one of its initial values, or end the run if it has none.
pub fn start(slots: &[Slot], names: &Names) -> Result<Vec<String>, Error> {
    let is_free = |slot: &Slot| slot.starts.iter().all(|start| start.when.is_true());
    let choose = |(id, slot): (SlotId, &Slot)| {
        let name = &names.variables[id].name;
        let set = |value| format!("{name} = {}", names.value(id, value));
        if let ([only], true) = (&slot.starts[..], is_free(slot)) {
            return Ok(set(only.value));
        }
        if is_free(slot) && slot.starts.len() == slot.size && slot.size > MOST_LISTED {
            let last = names.value(id, (slot.size - 1) as _);
            return Ok(format!("{}; do :: {name} < {last} -> {name}++ :: break od", set(0)));
        }
        let mut options = String::new();
        for start in slot.starts.iter() {
            options += &match start.when.is_true() {
                true => format!(":: {} ", set(start.value)),
                false => format!(":: {} -> {} ", names.expression(&start.when)?, set(start.value)),
            };
        }
        Ok(format!("if {options}{}fi", if is_free(slot) { "" } else { ":: else -> break " }))
    };
    // A condition reads only slots that have no condition themselves.
    slots.iter().enumerate().sorted_by_key(|(_, slot)| !is_free(slot)).map(choose).collect()
}

/// An option of the main loop for each step. `tick` gives the condition under which one ticks.
pub fn options(
    claim: &Claim,
    names: &Names,
    tick: impl Fn(Option<TransitionInstance>) -> Term,
) -> Result<String, Error> {
    let (system, mut text) = (&*claim.system, String::new());
    let mut add = |progressing: String, guard: String, mut statements: Vec<String>, tick: Term| {
        statements.push(format!("progressing = {progressing}"));
        if !tick.is_false() {
            statements.push(format!("ticked = {}", names.expression(&tick)?));
        }
        text += &format!(
            "       :: d_step {{ may_progress({progressing}) && {guard} ->\n            {} }}\n",
            statements.join(";\n            ")
        );
        match text.len() > super::MOST_BYTES {
            true => Err(super::cannot("an instance whose steps take over 16 MiB")),
            false => Ok(()),
        }
    };
    let lines = Lines::new(&system.model);
    for step in system.processes().flat_map(|process| system.instances(process)) {
        let progressing = system.credited(step.mover(), claim.fairness);
        let progressing = progressing.map_or("NOBODY".to_owned(), |process| process.to_string());
        let mut statements = vec![format!("printf(\"{}\\n\")", describe(system, &lines, step))];
        statements.extend(assignments(system, step.updates(), names)?);
        add(progressing, names.expression(&step.guard())?, statements, tick(Some(step)))?;
    }
    if claim.fairness.admits_deadlock() {
        let stuck = system.processes().map(|process| format!("blocked[{process}]")).join(" && ");
        add("NOBODY".to_owned(), stuck, vec![r#"printf("deadlock\n")"#.to_owned()], tick(None))?;
    }
    Ok(text)
}

/// "Thread[1]: idle -> wait (line 9)".
fn describe(system: &System, lines: &Lines, step: TransitionInstance) -> String {
    let parts = step.commands().map(|command| {
        let template = system.template(command.process);
        let transition = &template.transitions[command.transition];
        let [from, to] = [transition.from, transition.to].map(|state| template.state_name(state));
        let line = lines.of(transition);
        format!("{}: {from} -> {to} (line {line})", system.name(command.process))
    });
    parts.collect_vec().join(", ")
}

/// The updates of a step all read the state before it, and Promela's assignments run in turn. So a
/// new value waits in `new_value` if a later update reads its variable.
fn assignments<'a>(
    system: &System,
    updates: impl Iterator<Item = &'a Assignment>,
    names: &Names,
) -> Result<Vec<String>, Error> {
    let by_slot = updates.into_group_map_by(|update| update.slot);
    let new_value = |(slot, updates): (SlotId, Vec<&Assignment>)| {
        let old = Term::slot(slot, system.slots[slot].size);
        (slot, updates.iter().fold(old, |old, x| Term::select(&x.when, &x.value, &old)))
    };
    let values = by_slot.into_iter().sorted_by_key(|entry| entry.0).map(new_value).collect_vec();
    let (mut first, mut last) = (Vec::new(), Vec::new());
    for (nth, (slot, value)) in values.iter().enumerate() {
        let (name, value) = (&names.variables[*slot].name, names.assigned(*slot, value)?);
        if Term::slots_of(values[nth + 1..].iter().map(|later| &later.1)).contains(slot) {
            first.push(format!("new_value[{slot}] = {value}"));
            last.push(format!("{name} = new_value[{slot}]"));
        } else {
            first.push(format!("{name} = {value}"));
        }
    }
    Ok([first, last].concat())
}
