//! Who is blocked while a counterexample keeps it waiting, and why, in words.

use super::quote::excerpt;
use crate::system::Process;
use crate::term::{SlotId, Term};
use crate::trace::blocked::Hindrance;
use crate::trace::lasso::Run;
use crate::trace::reads::deciding;
use itertools::Itertools;
use std::cmp::Reverse;

/// How many processes are compared, and how much is told of the one that is blocked most.
const MOST_CANDIDATES: usize = 16;
const MOST_HINDRANCES: usize = 2;
const MOST_FACTS: usize = 3;

/// The steps of a wait, as positions in the lasso.
pub struct Stretch {
    pub steps: Vec<usize>,
    /// To follow "the 3 steps".
    pub name: &'static str,
}

pub struct Starvation {
    pub process: Process,
    /// The step that the sentence is about.
    pub at: usize,
    pub sentence: String,
}

impl Starvation {
    /// For the one of `candidates` that is blocked in most steps of the wait, if any is.
    pub fn during(run: &Run, wait: &Stretch, candidates: &[Process]) -> Option<Self> {
        let stays = |&process: &Process| {
            let stalled = wait.steps.iter().copied().filter(|&at| run.is_stalled(process, at));
            let by_state = stalled.into_group_map_by(|&at| run.lasso.steps[at].state[process]);
            by_state.into_values().map(move |steps| (Reverse(steps.len()), process, steps[0]))
        };
        let (Reverse(blocked), process, at) =
            candidates.iter().take(MOST_CANDIDATES).flat_map(stays).min()?;
        let share = match wait.steps.len() {
            all if all == blocked => "every step".to_owned(),
            all => format!("{blocked} of the {all} steps"),
        };
        let who = blocked_in(run, process, at);
        let sentence =
            format!("{who} in {share} of {}. At step {at} {}.", wait.name, why(run, process, at));
        Some(Self { process, at, sentence })
    }

    /// For a process that is blocked in each step from `at` on.
    pub fn for_ever(run: &Run, process: Process, at: usize) -> Self {
        let who = blocked_in(run, process, at);
        let sentence = format!("{who} for ever from step {at}, where {}.", why(run, process, at));
        Self { process, at, sentence }
    }

    /// For one of the processes in a deadlock.
    pub fn in_deadlock(run: &Run, process: Process, at: usize) -> Self {
        let sentence = format!("{}: {}.", blocked_in(run, process, at), why(run, process, at));
        Self { process, at, sentence }
    }
}

fn state_name(run: &Run, process: Process, at: usize) -> &str {
    run.claim.system.template(process).state_name(run.lasso.steps[at].state[process])
}

fn blocked_in(run: &Run, process: Process, at: usize) -> String {
    format!("{} is blocked in {}", run.claim.system.name(process), state_name(run, process, at))
}

/// The first `most` of some clauses, and how many more there are.
fn listed(clauses: impl ExactSizeIterator<Item = String>, most: usize, separator: &str) -> String {
    let more = clauses.len().checked_sub(most).filter(|&more| more > 0);
    clauses.take(most).chain(more.map(|more| format!("and {more} more"))).join(separator)
}

fn why(run: &Run, process: Process, at: usize) -> String {
    let system = &run.claim.system;
    let clause = |hindrance: &Hindrance| match hindrance {
        Hindrance::NoToken { holder } => {
            format!(
                "it needs the token, which {} holds in {}",
                system.name(*holder),
                state_name(run, *holder, at)
            )
        }
        Hindrance::NoReceiver => {
            let successors = system.graph.as_ref().map_or(&[][..], |x| &x.successors[process]);
            let places = successors.iter().map(|&to| fact(run, Some(process), to, at));
            match listed(places, MOST_FACTS, ", ") {
                places if places.is_empty() => {
                    "it has no successor to send the token to".to_owned()
                }
                places => format!("no successor can receive the token, as {places}"),
            }
        }
        Hindrance::Guard { text, choices, slots } => {
            let mut clause = format!("its guard `{}` fails", excerpt(text));
            clause.extend(
                (!choices.is_empty()).then(|| format!(" for every {}", choices.join(" and "))),
            );
            let facts = slots.iter().map(|&slot| fact(run, Some(process), slot, at));
            clause.extend(
                (!slots.is_empty()).then(|| format!(", as {}", listed(facts, MOST_FACTS, ", "))),
            );
            clause
        }
    };
    match &run.hindrances(process, at)[..] {
        [] => "it has no step to start there".to_owned(),
        hindrances => listed(hindrances.iter().map(clause), MOST_HINDRANCES, "; "),
    }
}

/// ", as x = 1 (set by P at step 3)", for the variables that decide a condition. The table shows
/// the processes' states, but a variable only where it is set.
pub fn because(run: &Run, condition: &Term, at: usize) -> Option<String> {
    let variables = run.claim.system.variables();
    let reads = deciding(condition, &run.lasso.steps[at].state).into_iter().map(|read| read.slot);
    let slots = reads
        .filter(|slot| variables.contains(slot))
        .map(|slot| run.claim.system.cell(slot).start)
        .unique()
        .collect_vec();
    let facts = slots.iter().map(|&slot| fact(run, None, slot, at));
    (!slots.is_empty()).then(|| format!(", as {}", listed(facts, MOST_FACTS, ", ")))
}

/// What a slot holds at step `at`, and for a variable who put it there.
fn fact(run: &Run, blocked: Option<Process>, slot: SlotId, at: usize) -> String {
    let (system, state) = (&run.claim.system, &run.lasso.steps[at].state);
    if system.processes().contains(&slot) {
        return format!("{} is in {}", system.name(slot), state_name(run, slot, at));
    }
    if let Some(holder) = system.holder(state).filter(|_| system.token == Some(slot)) {
        return format!("{} has the token", system.name(holder));
    }
    let origin =
        run.last_change(slot, at).map(|step| match &run.lasso.steps[step].mover.processes()[..] {
            [mover] if Some(*mover) == blocked => format!(" (which it set at step {step})"),
            movers => format!(
                " (set by {} at step {step})",
                movers.iter().map(|&x| system.name(x)).join(" and ")
            ),
        });
    let value = system.spell_in(state, slot);
    format!("{} = {value}{}", run.name_for(blocked, slot), origin.unwrap_or_default())
}
