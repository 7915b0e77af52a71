//! Who is blocked while a counterexample keeps it waiting, and why, in words.

use super::reasons::{Reasons, listed};
use crate::system::Process;
use crate::trace::blocked::all_hindrances;
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::cmp::Reverse;

/// How many processes are compared, and how much is told of the one that is blocked most.
const MOST_CANDIDATES: usize = 16;
const MOST_HINDRANCES: usize = 2;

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

fn why(run: &Run, process: Process, at: usize) -> String {
    let history = run.history(at);
    let reasons = Reasons::brief(history, Some(process));
    match &all_hindrances(history.system, history.state, process)[..] {
        [] => "it has no step to start there".to_owned(),
        all => listed(all.iter().map(|x| reasons.hindrance(x)), MOST_HINDRANCES, "; "),
    }
}
