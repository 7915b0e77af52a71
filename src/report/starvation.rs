//! Who is blocked while a counterexample keeps it waiting, and why, in words.

use super::reasons::{Reasons, listed};
use crate::system::Process;
use crate::trace::account::Stretch;
use crate::trace::blocked::{Hindrance, all_hindrances};
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::cmp::Reverse;

/// How many processes are compared, and how much is told of the one that is blocked most.
const MOST_CANDIDATES: usize = 16;
const MOST_HINDRANCES: usize = 2;

pub struct Starvation {
    pub process: Process,
    /// The step that the sentence is about.
    pub at: usize,
    pub sentence: String,
}

impl Starvation {
    /// For the one of `candidates` that is blocked in most steps of the stretch called `name`, if any
    /// is. Unless it `gives_values`, it names only the guard.
    pub fn during(
        run: &Run,
        (wait, name): (&Stretch, &str),
        candidates: &[Process],
        gives_values: bool,
    ) -> Option<Self> {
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
        let sentence = match gives_values {
            true => format!("{who} in {share} of {name}. At step {at} {}.", why(run, process, at)),
            false => {
                let why = explain(run, process, at, Reasons::in_general);
                format!("{who} in {share} of {name}: {why}.")
            }
        };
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

fn why(run: &Run, process: Process, at: usize) -> String {
    explain(run, process, at, Reasons::hindrance)
}

/// What blocks a process at a step, with these `words` for each hindrance.
fn explain<'a>(
    run: &'a Run,
    process: Process,
    at: usize,
    words: fn(Reasons<'a>, &Hindrance) -> String,
) -> String {
    let history = run.history(at);
    let reasons = Reasons::brief(history, Some(process));
    match &all_hindrances(history.system, history.state, process)[..] {
        [] => "it has no step to start there".to_owned(),
        all => listed(all.iter().map(|x| words(reasons, x)), MOST_HINDRANCES, "; "),
    }
}
