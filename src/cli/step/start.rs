//! Choosing among the initial states, which differ in the values `any`, in who has the token, and
//! where a template has several `initial` states.

use crate::base::error::{Error, suggest};
use crate::base::text::normal_name;
use crate::system::{State, System};
use crate::term::{SlotId, Value};
use itertools::Itertools;

/// The initial state in which each slot has the first value that it may start with.
pub fn first_state(system: &System) -> Result<State, Error> {
    let firsts = system.slots.iter().map(|slot| slot.starts.first().map_or(0, |start| start.value));
    initial_state(system, &firsts.collect())
}

/// The initial state that has the `wanted` values where it can, and else the first possible ones.
fn initial_state(system: &System, wanted: &State) -> Result<State, Error> {
    let mut state = wanted.clone();
    // Where a process may start depends on the token, whose slot comes after those of the processes.
    for (id, slot) in system.slots.iter().enumerate().rev() {
        let allowed = slot.starts.iter().filter(|start| start.when.holds(&state));
        let allowed = allowed.map(|start| start.value).collect_vec();
        state[id] = match allowed.first() {
            _ if allowed.contains(&wanted[id]) => wanted[id],
            Some(&first) => first,
            None => return Err(Error::new(format!("{} has no initial state", name(system, id)))),
        };
    }
    Ok(state)
}

/// The slots in which another initial state differs from `state`.
pub fn open_slots(system: &System, state: &State) -> Vec<SlotId> {
    let is_open = |&id: &SlotId| {
        let mut starts = system.slots[id].starts.iter();
        starts.any(|start| start.value != state[id] && start.when.holds(state))
    };
    (0..system.slots.len()).filter(is_open).collect()
}

/// The initial state that differs from `state` by some `settings`, as in "x = 2, token = Node[3]".
pub fn changed(system: &System, state: &State, settings: &str) -> Result<State, Error> {
    let mut state = state.clone();
    for setting in normal_name(settings).split(',').filter(|text| !text.trim().is_empty()) {
        let Some((left, right)) = setting.split_once('=') else {
            return Err(Error::new(format!("expected NAME = VALUE, found `{}`", setting.trim())));
        };
        let (left, right) = (left.trim(), right.trim());
        let open = open_slots(system, &state).into_iter().map(|id| (id, name(system, id)));
        let open = open.collect_vec();
        // A variable of a template may go without the template's name.
        let is_meant =
            |name: &str| name == left || name.split_once('.').is_some_and(|x| x.1 == left);
        let Some(&(id, _)) = open.iter().find(|(_, name)| is_meant(name)) else {
            let error = Error::new(format!("the initial states do not differ in `{left}`"));
            let names = open.iter().map(|(_, name)| name.as_str());
            return Err(if open.is_empty() { error } else { error.help(suggest(left, names)) });
        };
        let starts = system.slots[id].starts.iter().filter(|start| start.when.holds(&state));
        let values =
            starts.map(|start| (start.value, spell(system, id, start.value))).collect_vec();
        state[id] = values.iter().find(|value| value.1 == right).map(|x| x.0).ok_or_else(|| {
            let help = suggest(right, values.iter().map(|value| value.1.as_str()));
            Error::new(format!("`{left}` cannot start as `{right}`")).help(help)
        })?;
        state = initial_state(system, &state)?;
    }
    Ok(state)
}

pub fn name(system: &System, slot: SlotId) -> String {
    match slot {
        _ if slot < system.len() => system.name(slot),
        _ if system.token == Some(slot) => "token".to_owned(),
        _ => system.variable_name(slot),
    }
}

pub fn spell(system: &System, slot: SlotId, value: Value) -> String {
    match slot {
        _ if slot < system.len() => system.template(slot).state_name(value).to_owned(),
        _ if system.token == Some(slot) => system.name(value.into()),
        _ => system.spell(slot, system.slots[slot].low + i64::from(value)),
    }
}
