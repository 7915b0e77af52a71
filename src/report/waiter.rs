//! Why a waiter that is not blocked gets no further, in words: it is not scheduled, or it has to
//! try again.

use super::quote::excerpt;
use super::reasons::Reasons;
use crate::spec::model::Fairness;
use crate::system::Process;
use crate::trace::account::Stretch;
use crate::trace::blocked::{self, Hindrance};
use crate::trace::due::advance;
use crate::trace::lasso::Run;
use crate::trace::lines::Lines;
use crate::trace::retry::Miss;

/// A sentence, and the steps that it speaks of.
pub type Explanation = (String, Vec<usize>);

/// For a waiter that could move in a pump or the loop, which is called `name`, and never does.
pub fn unscheduled(run: &Run, cycle: &Stretch, name: &str, waiter: Process) -> Option<Explanation> {
    let (system, fairness) = (&run.claim.system, run.claim.fairness);
    let steps = cycle.steps.iter().map(|&at| (at, &run.lasso.steps[at]));
    if !cycle.is_cycle || steps.clone().any(|(_, step)| step.mover.processes().contains(&waiter)) {
        return None;
    }
    let mut chances = steps.filter(|(_, step)| advance(system, &step.state, waiter).is_some());
    let (at, step) = chances.next()?;
    let (who, state) =
        (system.name(waiter), system.template(waiter).state_name(step.state[waiter]));
    let sentence = match (1 + chances.count(), cycle.steps.len()) {
        (chances, all) if chances < all => format!(
            "{who} could move in {chances} of the {all} steps of {name}, and is not scheduled in them."
        ),
        _ => {
            let allowed = match fairness {
                Fairness::None => "without fairness nothing limits that delay".to_owned(),
                _ => format!("{fairness} fairness sets no limit on that delay"),
            };
            format!(
                "{who} could move on from {state} in every step of {name}, and is not scheduled: {allowed}."
            )
        }
    };
    Some((sentence, vec![at]))
}

/// For a waiter whom a `miss` sends round this many `times` in the stretch called `name`.
pub fn retrying(
    run: &Run,
    (miss, times): (Miss, usize),
    name: &str,
    waiter: Process,
) -> Option<Explanation> {
    let (system, history) = (&run.claim.system, run.history(miss.at));
    let (template, lines) = (system.template(waiter), Lines::new(&system.model));
    let spell = |nth: usize| {
        let transition = &template.transitions[nth];
        let [from, to] = [transition.from, transition.to].map(|state| template.state_name(state));
        format!("`{from} -> {to}` (line {})", lines.of(transition))
    };
    let (who, at) = (system.name(waiter), miss.at);
    let times = if times == 1 { "once".to_owned() } else { format!("{times} times") };
    if miss.is_enabled {
        let (taken, missed) = (spell(miss.taken), spell(miss.missed));
        let sentence = format!(
            "{who} goes round by its own choice, {times} in {name}: at step {at} it takes {taken}, although {missed} is enabled."
        );
        return Some((sentence, vec![at]));
    }
    let failures =
        blocked::of_guard(system, history.state, waiter, &template.transitions[miss.missed]);
    let Hindrance::Guard(failed) = failures.first()? else { return None };
    let sentence = format!(
        "{who} has to try again, {times} in {name}: at step {at} the test `{}` of {} fails{}.",
        excerpt(&failed.text(system)),
        spell(miss.missed),
        Reasons::brief(history, Some(waiter)).how(failed),
    );
    let writes =
        failed.slots.iter().take(Reasons::FEW).filter_map(|&slot| history.last_change(slot));
    Some((sentence, std::iter::once(at).chain(writes).collect()))
}
