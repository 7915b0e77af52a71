//! Checks from the definitions alone that a lasso is a counterexample.

use super::lasso::Run;
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::text::count;
use crate::logic::pumped::{Pumped, PumpedWord};
use crate::spec::model::{Action, Fairness};
use crate::system::{Mover, Process, State, System};

/// `Ok` if `run` is a run of its system that keeps `b` and breaks `k`; else the first reason why
/// not. No b admits any fair run. No k demands that the run, once pumped, breaks every k.
pub fn check(run: &Run, b: Option<FairnessBound>, k: Option<PromptBound>) -> Result<(), String> {
    check_run(run, b)?;
    check_formula(run, k)
}

/// The part of [`check`] that does not look at the property.
pub fn check_run(run: &Run, b: Option<FairnessBound>) -> Result<(), String> {
    check_steps(run)?;
    check_pumps(run)?;
    check_fairness(run, b)
}

/// [`check`] for every k, accepting only pumps that work for a reason which shows in a single lap.
/// That is quick, and the report can point at the reason.
pub fn check_plain_pumps(run: &Run, b: Option<FairnessBound>) -> Result<(), String> {
    check_run(run, b)?;
    let broken = run.as_word(|word| {
        PumpedWord { word, pumps: &run.lasso.pumps }.plainly_false(&run.claim.formula)[0]
    });
    if broken { Ok(()) } else { Err("the run does not plainly break every k".to_owned()) }
}

fn check_steps(run: &Run) -> Result<(), String> {
    let (system, lasso) = (&*run.claim.system, &run.lasso);
    let first = &lasso.steps.first().ok_or("the trace has no steps")?.state;
    if lasso.loop_start >= lasso.len() {
        return Err(format!(
            "the loop starts at step {}, but the last step is {}",
            lasso.loop_start,
            lasso.len() - 1
        ));
    }
    for (process, local) in first.local.iter().enumerate() {
        let template = system.template(process);
        if !template.starts(first.token == Some(process)).contains(local) {
            let (name, state) = (system.name(process), template.state_name(*local));
            return Err(format!(
                "step 0: {name} starts in {state}, which is not an initial state for it"
            ));
        }
    }
    for (at, step) in lasso.steps.iter().enumerate() {
        check_step(system, run.claim.fairness, &step.state, step.mover, lasso.after(at)).map_err(
            |why| match at + 1 == lasso.len() {
                true => format!(
                    "step {at} does not lead back to the loop's start, step {}: {why}",
                    lasso.loop_start
                ),
                false => format!("step {at}: {why}"),
            },
        )?;
    }
    Ok(())
}

fn check_step(
    system: &System,
    fairness: Fairness,
    state: &State,
    mover: Mover,
    next: &State,
) -> Result<(), String> {
    let name = |process: Process| system.name(process);
    let change = |process: Process| {
        let template = system.template(process);
        format!(
            "{} -> {}",
            template.state_name(state.local[process]),
            template.state_name(next.local[process])
        )
    };
    let census = system.census(state);
    let takes = |process: Process, action: Action, verb: &str| {
        let to = next.local[process];
        if system.options(state, &census, process, action).any(|transition| transition.to == to) {
            return Ok(());
        }
        let written = system.template(process).leaving(state.local[process]);
        Err(
            match written
                .iter()
                .any(|transition| transition.to == to && transition.action == action)
            {
                true => format!(
                    "the guard of {}{verb} does not let {} move",
                    change(process),
                    name(process)
                ),
                false => format!("{} has no transition {}{verb}", name(process), change(process)),
            },
        )
    };
    let mut holder = state.token;
    match mover {
        Mover::Nobody if fairness != Fairness::None => {
            return Err(format!(
                "nobody moves, and a deadlocked run does not count under {fairness} fairness"
            ));
        }
        Mover::Nobody => {
            if let Some(&process) = system.enabled(state).first() {
                return Err(format!(
                    "nobody moves, but this is no deadlock: {} can",
                    name(process)
                ));
            }
        }
        Mover::One(process) => takes(process, Action::Internal, "")?,
        Mover::Pass { sender, receiver } => {
            let graph =
                system.graph.as_ref().ok_or("two processes move, and there is no token to pass")?;
            if holder != Some(sender) {
                return Err(format!("{} sends, but does not hold the token", name(sender)));
            }
            if !graph.has_link(sender, receiver) {
                return Err(format!(
                    "the graph has no link from {} to {}",
                    name(sender),
                    name(receiver)
                ));
            }
            takes(sender, Action::Send, " sends")?;
            takes(receiver, Action::Receive, " receives")?;
            holder = Some(receiver);
        }
    }
    let movers = mover.processes();
    let changed = |process: &Process| {
        state.local[*process] != next.local[*process] && !movers.contains(process)
    };
    match (system.processes().find(changed), holder) {
        (Some(process), _) => {
            Err(format!("{} goes {} without moving", name(process), change(process)))
        }
        (_, Some(holder)) if next.token != Some(holder) => {
            Err(format!("{} should hold the token next", name(holder)))
        }
        _ => Ok(()),
    }
}

fn check_pumps(run: &Run) -> Result<(), String> {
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
        } else {
            free_from = pump.end;
            continue;
        };
        return Err(format!("the pump [{}, {}] {fault}", pump.start, pump.end));
    }
    Ok(())
}

fn check_fairness(run: &Run, b: Option<FairnessBound>) -> Result<(), String> {
    let (claim, lasso) = (&run.claim, &run.lasso);
    let (system, fairness) = (&claim.system, claim.fairness);
    let cycle = lasso.loop_start..lasso.len();
    if b.is_some() && !fairness.is_bounded() {
        return Err(format!("the trace gives a b, but fairness {fairness} has no bound"));
    }
    let must_progress: Vec<Process> = match fairness {
        Fairness::None => Vec::new(),
        Fairness::Strong => {
            cycle.clone().flat_map(|at| system.enabled(&lasso.steps[at].state)).collect()
        }
        _ => system.processes().collect(),
    };
    if let Some(process) = run.idle_in(cycle, must_progress) {
        return Err(format!(
            "the run breaks {fairness} fairness: {} never progresses in the loop",
            system.name(process)
        ));
    }
    for pump in &lasso.pumps {
        if let Some(process) = run.idle_in(pump.clone(), claim.covered()) {
            let (name, start, end) = (system.name(process), pump.start, pump.end);
            return Err(format!(
                "repeating the pump [{start}, {end}] breaks every fairness bound b: {name} never progresses in it"
            ));
        }
    }
    match (b, run.longest_wait()) {
        (Some(b), Some(wait)) if wait.steps > b.0 as usize => Err(format!(
            "the run breaks the fairness bound b = {b}: {} waits {} from step {}{}",
            system.name(wait.process),
            count(wait.steps, "step"),
            wait.from,
            if lasso.pumps.is_empty() { "" } else { ", with the pumps repeated" },
        )),
        _ => Ok(()),
    }
}

fn check_formula(run: &Run, k: Option<PromptBound>) -> Result<(), String> {
    let (formula, pumps) = (&run.claim.formula, &run.lasso.pumps);
    let satisfied = |k: PromptBound| match formula.is_prompt() {
        true => format!("the run satisfies the property with k = {k}"),
        false => "the run satisfies the property".to_owned(),
    };
    run.as_word(|word| match k {
        Some(k) if word.truth(formula, Some(k))[0] => Err(satisfied(k)),
        Some(_) => Ok(()),
        None if pumps.is_empty() => word.least_k(formula).map_or(Ok(()), |k| Err(satisfied(k))),
        None => match (PumpedWord { word, pumps }).judge(formula) {
            Pumped::BreaksEveryK => Ok(()),
            Pumped::Satisfies(k) => {
                Err(format!("with each pump repeated k + 1 more times, {}", satisfied(k)))
            }
            Pumped::Undecided(k) => {
                Err(format!("the pumps break each k below {k}, but not demonstrably every k"))
            }
        },
    })
}
