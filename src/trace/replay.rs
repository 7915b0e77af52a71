//! Checks from the definitions alone that a lasso is a counterexample.

use super::lasso::Run;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::text::count;
use crate::logic::pumped::{Pumped, PumpedWord};
use crate::spec::model::Action;
use crate::system::claim::Claim;
use crate::system::{Mover, Process, State, System};
use std::fmt;

/// The first reason why a run is not what it was claimed to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw(pub String);

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl<T: Into<String>> From<T> for Flaw {
    fn from(reason: T) -> Self {
        Self(reason.into())
    }
}

/// Returns from a check with a flaw.
macro_rules! refute {
    ($($words:tt)*) => {
        return Err($crate::trace::replay::Flaw(format!($($words)*)))
    };
}
pub(crate) use refute;

/// `Ok` if `run` is a run of its system that keeps `b` and breaks `k`; else the first reason why
/// not. No b admits any fair run. No k demands that the run, once pumped, breaks every k.
pub fn check(run: &Run, b: Option<FairnessBound>, k: Option<PromptBound>) -> Result<(), Flaw> {
    check_run(run, b)?;
    check_formula(run, k)
}

/// The part of [`check`] that does not look at the property.
pub fn check_run(run: &Run, b: Option<FairnessBound>) -> Result<(), Flaw> {
    check_start(run)?;
    first_flawed_step(run).map_or(Ok(()), |(_, flaw)| Err(flaw))?;
    check_pumps(run)?;
    check_fairness(run, b)
}

/// [`check`] for every k, accepting only pumps that work for a reason which shows in a single lap.
/// That is quick, and the report can point at the reason.
pub fn check_plain_pumps(run: &Run, b: Option<FairnessBound>) -> Result<(), Flaw> {
    check_run(run, b)?;
    let broken = run.as_word(|word| {
        PumpedWord { word, pumps: &run.lasso.pumps }.plainly_false(&run.claim.formula)[0]
    });
    if broken { Ok(()) } else { Err("the run does not plainly break every k".into()) }
}

/// The part of [`check`] that asks for an initial state, and a loop that starts within the lasso.
pub fn check_start(run: &Run) -> Result<(), Flaw> {
    let (system, lasso) = (&*run.claim.system, &run.lasso);
    let first = &lasso.steps.first().ok_or("the trace has no steps")?.state;
    if lasso.loop_start >= lasso.len() {
        let last = lasso.len() - 1;
        refute!("the loop starts at step {}, but the last step is {last}", lasso.loop_start);
    }
    for (id, slot) in system.slots.iter().enumerate() {
        if slot.starts.iter().any(|start| start.value == first[id] && start.when.holds(first)) {
            continue;
        }
        if id < system.len() {
            let (name, state) = (system.name(id), system.template(id).state_name(first[id]));
            refute!("step 0: {name} starts in {state}, which is not an initial state for it");
        }
        let (name, value) = (system.variable_name(id), system.spell_in(first, id));
        refute!("step 0: `{name}` starts as {value}, which is not its initial value");
    }
    Ok(())
}

/// The first step that the system cannot take, in a run that has passed [`check_start`].
pub fn first_flawed_step(run: &Run) -> Option<(usize, Flaw)> {
    let lasso = &run.lasso;
    lasso.steps.iter().enumerate().find_map(|(at, step)| {
        let why = check_step(&run.claim, &step.state, step.mover, lasso.after(at)).err()?;
        let start = lasso.loop_start;
        let flaw = match at + 1 < lasso.len() {
            true => format!("step {at}: {why}"),
            false => {
                format!("step {at} does not lead back to the loop's start, step {start}: {why}")
            }
        };
        Some((at, Flaw(flaw)))
    })
}

fn check_step(claim: &Claim, state: &State, mover: Mover, next: &State) -> Result<(), Flaw> {
    let (system, fairness) = (&*claim.system, claim.fairness);
    let rests = mover == Mover::Nobody && claim.resting().holds(state);
    if !rests && let Some(hazard) = system.hazards.iter().flatten().find(|x| x.happens.holds(state))
    {
        refute!("no run passes through this faulty state: {}", hazard.describe(system, state));
    }
    let outcomes: Vec<State> = match mover {
        Mover::Nobody if rests => vec![state.clone()],
        Mover::Nobody => match system.processes().find(|&x| system.enabled[x].holds(state)) {
            Some(process) if fairness.admits_deadlock() => {
                refute!("nobody moves, but this is no deadlock: {} can", system.name(process))
            }
            _ => refute!(
                "nobody moves, and a deadlocked run does not count under {fairness} fairness"
            ),
        },
        _ => system
            .instances_of(mover)
            .into_iter()
            .filter_map(|instance| instance.take(state))
            .collect(),
    };
    if outcomes.contains(next) {
        return Ok(());
    }
    let movers = mover.processes();
    let fits = |outcome: &&State| movers.iter().all(|&mover| outcome[mover] == next[mover]);
    let differences = |outcome: &&State| outcome.iter().zip(next).filter(|(x, y)| x != y).count();
    Err(match outcomes.iter().filter(fits).min_by_key(differences) {
        Some(outcome) => explain_difference(system, outcome, next),
        None => explain_refusal(system, state, mover, next),
    })
}

fn change(system: &System, process: Process, from: &State, to: &State) -> String {
    let template = system.template(process);
    format!("{} -> {}", template.state_name(from[process]), template.state_name(to[process]))
}

/// Why the movers cannot get to their states in `next`.
fn explain_refusal(system: &System, state: &State, mover: Mover, next: &State) -> Flaw {
    let name = |process: Process| system.name(process);
    let parts = match (mover, &system.graph) {
        (Mover::Pass { .. }, None) => {
            return "two processes move, and there is no token to pass".into();
        }
        (Mover::Pass { sender, .. }, _) if system.holder(state) != Some(sender) => {
            return format!("{} sends, but does not hold the token", name(sender)).into();
        }
        (Mover::Pass { sender, receiver }, Some(graph)) if !graph.has_link(sender, receiver) => {
            return format!("the graph has no link from {} to {}", name(sender), name(receiver))
                .into();
        }
        (Mover::Pass { .. }, _) => vec![(Action::Send, " sends"), (Action::Receive, " receives")],
        _ => vec![(Action::Internal, "")],
    };
    for (process, (action, verb)) in mover.processes().into_iter().zip(parts) {
        let (template, change) = (system.template(process), change(system, process, state, next));
        let is_meant = |nth: &usize| {
            let transition = &template.transitions[*nth];
            (transition.from, transition.to, transition.action)
                == (state[process], next[process], action)
        };
        let mut commands = system.commands[process].iter().filter(|x| is_meant(&x.transition));
        if !(0..template.transitions.len()).any(|nth| is_meant(&nth)) {
            return format!("{} has no transition {change}{verb}", name(process)).into();
        } else if !commands.any(|command| command.guard.holds(state)) {
            return format!("the guard of {change}{verb} does not let {} move", name(process))
                .into();
        }
    }
    "there is no such step".into()
}

/// How `next` departs from the `outcome` of the step.
fn explain_difference(system: &System, outcome: &State, next: &State) -> Flaw {
    let slot = outcome.iter().zip(next).position(|(x, y)| x != y).unwrap_or(0);
    let spell = |state: &State| system.spell_in(state, slot);
    Flaw(if slot < system.len() {
        format!("{} goes {} without moving", system.name(slot), change(system, slot, outcome, next))
    } else if system.token == Some(slot) {
        format!("{} should hold the token next", system.name(outcome[slot].into()))
    } else {
        format!(
            "`{}` should be {} next, not {}",
            system.variable_name(slot),
            spell(outcome),
            spell(next)
        )
    })
}

fn check_pumps(run: &Run) -> Result<(), Flaw> {
    let lasso = &run.lasso;
    let mut free_from = 0;
    for pump in &lasso.pumps {
        let fault = if pump.is_empty() || pump.end > lasso.len() {
            "is not a range of steps"
        } else if pump.start < free_from {
            "overlaps another pump"
        } else if pump.start < lasso.loop_start && lasso.loop_start < pump.end {
            "crosses the loop's start"
        } else if lasso.after(pump.end - 1) != &lasso.steps[pump.start].state {
            "is not a cycle: it ends in another state than it starts in"
        } else if !pump.clone().any(|at| run.ticks(at)) {
            "has no step that the clock counts"
        } else {
            free_from = pump.end;
            continue;
        };
        refute!("the pump [{}, {}] {fault}", pump.start, pump.end);
    }
    Ok(())
}

fn check_fairness(run: &Run, b: Option<FairnessBound>) -> Result<(), Flaw> {
    let (claim, lasso) = (&run.claim, &run.lasso);
    let (system, fairness) = (&claim.system, claim.fairness);
    let cycle = lasso.loop_start..lasso.len();
    if b.is_some() && !fairness.is_bounded() {
        refute!("the trace gives a b, but fairness {fairness} has no bound");
    }
    let progress = run.progress();
    let must_progress = system.processes().filter(|&process| {
        let demanded = system.demanded(process, fairness);
        lasso.steps[cycle.clone()].iter().any(|step| demanded.holds(&step.state))
    });
    if let Some(process) = progress.idle_in(cycle.clone(), must_progress) {
        refute!(
            "the run breaks {fairness} fairness: {} never progresses in the loop",
            system.name(process)
        );
    }
    for pump in &lasso.pumps {
        if let Some(process) = progress.idle_in(pump.clone(), claim.covered()) {
            let (name, start, end) = (system.name(process), pump.start, pump.end);
            refute!(
                "repeating the pump [{start}, {end}] breaks every fairness bound b: {name} never progresses in it"
            );
        }
    }
    match (b, run.longest_wait(&progress)) {
        (Some(b), Some(wait)) if wait.steps > b.0 as usize => refute!(
            "the run breaks the fairness bound b = {b}: {} waits {} from step {}{}",
            system.name(wait.process),
            count(wait.steps, "step"),
            wait.from,
            if lasso.pumps.is_empty() { "" } else { ", with the pumps repeated" },
        ),
        _ => Ok(()),
    }
}

fn check_formula(run: &Run, k: Option<PromptBound>) -> Result<(), Flaw> {
    let (formula, pumps) = (&run.claim.formula, &run.lasso.pumps);
    let satisfied = |k: PromptBound| match formula.is_prompt() {
        true => Flaw(format!("the run satisfies the property with k = {k}")),
        false => "the run satisfies the property".into(),
    };
    run.as_word(|word| match k {
        Some(k) if word.truth(formula, Some(k))[0] => Err(satisfied(k)),
        Some(_) => Ok(()),
        None if pumps.is_empty() => word.least_k(formula).map_or(Ok(()), |k| Err(satisfied(k))),
        None => match (PumpedWord { word, pumps }).judge(formula) {
            Pumped::BreaksEveryK => Ok(()),
            Pumped::Satisfies(k) => {
                refute!("with each pump repeated k + 1 more times, {}", satisfied(k))
            }
            Pumped::Undecided(k) => {
                refute!("the pumps break each k below {k}, but not demonstrably every k")
            }
        },
    })
}
