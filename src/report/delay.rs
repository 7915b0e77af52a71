//! The story of a response that does not come in time: how long it is missed, and by whom.

use super::account::Breakdown;
use super::causes::Causes;
use super::starvation::Starvation;
use super::story::{Focus, Story, note, show};
use super::ticks::Unit;
use super::waiter;
use crate::base::bounds::PromptBound;
use crate::logic::formula::{Formula, Unary};
use crate::spec::model::StateId;
use crate::system::claim::{Fact, condition};
use crate::system::{Process, TransitionInstance};
use crate::trace::account::{Account, Stretch};
use crate::trace::blame::Blame;
use crate::trace::lasso::Run;
use crate::trace::retry;
use itertools::Itertools;

/// A wait of up to this many steps is best read off its table. A longer one gets an account.
const LONGEST_SHORT_WAIT: usize = 12;
const THE_LOOP: &str = "the loop";

/// How long a response fails to come.
#[derive(Clone, Copy)]
pub enum Delay {
    /// Past `k` ticks, which take this many steps.
    Late {
        k: usize,
        steps: usize,
    },
    Pumped,
    Endless,
}

pub fn delay(
    run: &Run,
    blame: &Blame,
    (op, wanted): (Unary, &Formula<Fact>),
    k: Option<PromptBound>,
) -> Delay {
    let comes = || {
        let from = run.position(blame.time).min(run.lasso.loop_start);
        run.as_word(|word| word.truth(wanted, None)[from..].contains(&true))
    };
    match (op, k) {
        (Unary::Promptly, Some(k)) if run.claim.ticks.every_step => {
            Delay::Late { k: k.0 as usize, steps: k.0 as usize }
        }
        (Unary::Promptly, Some(k)) if comes() => {
            let wait = 0..time_until(run, blame.time, wanted);
            let mut ticks = wait.filter(|steps| run.ticks(run.position(blame.time + steps)));
            let k = k.0 as usize;
            ticks.nth(k).map_or(Delay::Endless, |steps| Delay::Late { k, steps })
        }
        (Unary::Promptly, None) if !run.lasso.pumps.is_empty() && comes() => Delay::Pumped,
        _ => Delay::Endless,
    }
}

/// `instances` are [those of the run](Run::instances).
pub fn late(
    (run, instances): (&Run, &[Option<TransitionInstance>]),
    blame: &Blame,
    wanted: &Formula<Fact>,
    (delay, unit): (Delay, &Unit),
    causes: &mut Causes,
) -> Story {
    let time = blame.time;
    let (end, deadline) = match delay {
        Delay::Late { k, steps } => (time + steps, Some(format!(" within {}", unit.amount(k)))),
        Delay::Pumped => (
            time + time_until(run, time, wanted).saturating_sub(1),
            Some(" before the end of a pump".to_owned()),
        ),
        Delay::Endless => (time.max(run.lasso.loop_start) + run.lasso.len(), None),
    };
    let (stretch, name) = stretch(run, time, wanted, delay);
    let waiters = waiters(run, wanted, &stretch);
    let named = waiters.iter().filter(|x| waiters.len() == 1 || run.claim.named.contains(x));
    let waiter = named.copied().exactly_one().ok();
    causes.formula(wanted, time..end + 1);
    causes.moves(&waiters, time..end);

    let ticks = (time..=end).filter(|&time| run.ticks(run.position(time)));
    let ticks = ticks.unique_by(|&time| run.position(time)).zip(1..);
    let marks = ticks.map_while(|(time, nth)| Some((time, unit.mark(nth)?))).collect_vec();
    causes.criterion.steps.extend(marks.iter().map(|(time, _)| time));
    let is_late = matches!(delay, Delay::Late { .. });
    let runs_out = is_late.then(|| note(run, end, "k runs out"));

    // A waiter that stays blocked for ever is explained by the steps that led there, not by the loop.
    let is_endless = name == THE_LOOP;
    let stays_blocked = |&x: &Process| stretch.steps.iter().all(|&at| run.is_stalled(x, at));
    let span = stretch.steps.iter().max().map_or(0, |last| last.saturating_sub(time));
    let focus = match stretch.steps.len() {
        _ if is_endless && waiters.iter().any(stays_blocked) => Focus::Causes,
        length if length > LONGEST_SHORT_WAIT => Focus::Account,
        _ if stretch.is_cycle && span > LONGEST_SHORT_WAIT => Focus::Cycle,
        _ => Focus::Causes,
    };
    let counts_ticks = !matches!(unit, Unit::Step) && stretch.steps.iter().any(|&at| run.ticks(at));
    let goal = condition(wanted);
    let account = Account::of(run, instances, &stretch, (waiter, goal.as_ref()), counts_ticks);
    let unit_of_account = if counts_ticks { unit.clone() } else { Unit::Step };

    // In the paper's modes a run that counts frees each process in time, so none starves.
    let gives_values = focus != Focus::Account || stretch.is_cycle;
    let starved = (!run.claim.fairness.demands_moves())
        .then(|| Starvation::during(run, (&stretch, name), &waiters, gives_values));
    let retrying = |waiter: Process| {
        let goal = (run.position(time), goal.as_ref()?);
        let miss = retry::most_frequent(run, instances, &stretch, waiter, goal)?;
        // One more try does not explain a wait that ends.
        waiter::retrying(run, Some(miss).filter(|x| stretch.is_cycle || x.1 > 1)?, name, waiter)
    };
    let conduct =
        waiter.and_then(|x| waiter::unscheduled(run, &stretch, name, x).or_else(|| retrying(x)));
    let (conduct, cited) = conduct.unzip();

    let marked = marks.iter().map(|(time, _)| run.position(*time));
    let telling = match focus {
        Focus::Causes => marked.collect_vec(),
        Focus::Cycle => stretch.steps.clone(),
        Focus::Account => marked.chain(account.entries.iter().map(|x| x.example)).collect(),
    };
    // The step after the last state is one tick too many, and is worth seeing unless all steps tick.
    let last = end + usize::from(!run.claim.ticks.every_step);
    Story {
        sentence: Some(overdue(run, blame, wanted, deadline)),
        no_bound: unit.without_bound(&ticking(run, &stretch)).filter(|_| !is_late),
        notes: [note(run, time, "obligation begins")].into_iter().chain(runs_out).collect(),
        highlights: cited.into_iter().flatten().chain(telling).collect(),
        ticks: marks.iter().map(|(time, mark)| note(run, *time, mark)).collect(),
        breakdown: (account.total() > 0).then_some(Breakdown {
            account,
            stretch: name,
            is_endless,
            unit: unit_of_account,
            waiter,
        }),
        focus,
        starved: Vec::from_iter(starved.flatten()),
        conduct,
        deadline: (is_late && last < run.lasso.len()).then_some(last),
        ..Story::default()
    }
}

/// The names of the processes that make the clock tick in these steps.
fn ticking(run: &Run, wait: &Stretch) -> Vec<String> {
    let (system, lasso) = (&run.claim.system, &run.lasso);
    let parts = wait.steps.iter().flat_map(|&at| {
        let step = &lasso.steps[at];
        step.mover.processes().into_iter().map(move |x| (x, step.state[x], lasso.after(at)[x]))
    });
    let processes = parts.filter(|&part| run.claim.ticks.part(system, part)).map(|part| part.0);
    processes.unique().sorted().map(|process| system.name(process)).collect()
}

/// How many steps from `time` on pass without what is `wanted`, up to the length of the lasso.
fn time_until(run: &Run, time: usize, wanted: &Formula<Fact>) -> usize {
    let has_come = run.as_word(|word| word.truth(wanted, None));
    (time..time + run.lasso.len()).take_while(|&time| !has_come[run.position(time)]).count()
}

/// The steps that make up a delay which begins at `time`, and their name: a pump in the wait, or
/// else the whole wait, or the loop if that has no end.
fn stretch(
    run: &Run,
    time: usize,
    wanted: &Formula<Fact>,
    delay: Delay,
) -> (Stretch, &'static str) {
    let (lasso, length) = (&run.lasso, time_until(run, time, wanted));
    if length == lasso.len() {
        let steps = (lasso.loop_start..lasso.len()).collect();
        return (Stretch { steps, is_cycle: true, sequel: Vec::new() }, THE_LOOP);
    }
    let mut wait = (time..time + length).map(|time| run.position(time)).collect_vec();
    let has_come = run.as_word(|word| word.truth(wanted, None));
    let pumps = lasso.pumps.iter().filter(|pump| !has_come[pump.start..pump.end].contains(&true));
    let ends =
        pumps.filter_map(|pump| Some((wait.iter().position(|at| at + 1 == pump.end)?, pump)));
    match ends.min_by_key(|(last, _)| *last).filter(|_| matches!(delay, Delay::Pumped)) {
        Some((last, pump)) => {
            let (steps, sequel) = (pump.clone().collect(), wait.split_off(last + 1));
            let name = if lasso.pumps.len() == 1 { "the pump" } else { "a pump" };
            (Stretch { steps, is_cycle: true, sequel }, name)
        }
        None => (Stretch { steps: wait, is_cycle: false, sequel: Vec::new() }, "the wait"),
    }
}

/// Who waits: the processes whose states a response names, or else the named copies, or else those
/// that are blocked throughout.
fn waiters(run: &Run, wanted: &Formula<Fact>, wait: &Stretch) -> Vec<Process> {
    let system = &run.claim.system;
    let slots = wanted.atoms().into_iter().flat_map(|fact| fact.term.slots());
    let read = slots.filter(|slot| system.processes().contains(slot)).unique().collect_vec();
    let is_stuck = |&process: &Process| wait.steps.iter().all(|&at| run.is_stalled(process, at));
    [read, run.claim.named.clone()]
        .into_iter()
        .find(|processes| !processes.is_empty())
        .unwrap_or_else(|| Vec::from_iter(system.processes().find(is_stuck)))
}

/// Without a `deadline`, what is `wanted` never comes.
fn overdue(run: &Run, blame: &Blame, wanted: &Formula<Fact>, deadline: Option<String>) -> String {
    let (system, time) = (&run.claim.system, blame.time);
    let held_before =
        time > 0 && run.as_word(|word| word.truth(wanted, None)[word.position(time - 1)]);
    let (not, reached, came) = match deadline {
        Some(_) => ("not", "did not reach", "did not come true"),
        None => ("never", "never reached", "never came true"),
    };
    let how_long = deadline.unwrap_or_default();
    match (as_state(run, wanted), blame.trigger) {
        (Some((process, state)), trigger) => {
            let (name, target) = (system.name(process), system.template(process).state_name(state));
            match trigger.map(|trigger| (trigger, as_state(run, trigger))) {
                Some((_, Some((other, from)))) => {
                    let (subject, from) =
                        (system.name(other), system.template(other).state_name(from));
                    let then = if other == process { String::new() } else { format!("{name} ") };
                    format!(
                        "{subject} was in {from} at step {time} and {then}{reached} {target}{how_long}."
                    )
                }
                Some((trigger, _)) => format!(
                    "`{}` held at step {time} and {name} {reached} {target}{how_long}.",
                    show(run, trigger)
                ),
                None if held_before => {
                    format!("{name} left {target} at step {time} and was {not} back{how_long}.")
                }
                None => format!("From step {time} on, {name} {reached} {target}{how_long}."),
            }
        }
        (_, trigger) => {
            let cause = trigger.map_or_else(
                || format!("From step {time} on,"),
                |x| format!("`{}` held at step {time} and", show(run, x)),
            );
            format!("{cause} `{}` {came}{how_long}.", show(run, wanted))
        }
    }
}

/// The process and the state, if the formula just says that the one is in the other.
fn as_state(run: &Run, formula: &Formula<Fact>) -> Option<(Process, StateId)> {
    let Formula::Atom(fact) = formula else { return None };
    fact.term.as_test().filter(|(slot, _)| run.claim.system.processes().contains(slot))
}
