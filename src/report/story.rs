//! What went wrong in a counterexample, in a sentence and as notes on its steps.

use crate::base::bounds::PromptBound;
use crate::base::text::count;
use crate::logic::formula::{Formula, Unary};
use crate::spec::model::{Atom, StateId};
use crate::system::Process;
use crate::system::claim::Fact;
use crate::trace::blame::{self, Blame};
use crate::trace::lasso::Run;

pub struct Story {
    pub sentence: String,
    /// Steps of the lasso, each with what happens there.
    pub notes: Vec<(usize, String)>,
}

pub fn tell(run: &Run, k: Option<PromptBound>) -> Story {
    let blame = blame::find(run, k);
    let note = |time: usize, text: &str| match run.as_word(|word| word.position(time)) {
        at if at == time => (at, text.to_owned()),
        at => (at, format!("{text} (step {time}, a later lap)")),
    };
    let (time, shown) = (blame.time, show(run, blame.failed));
    let (sentence, notes) = match blame.failed {
        Formula::Unary(op @ (Unary::Promptly | Unary::Eventually), wanted) => {
            let k = k.filter(|_| *op == Unary::Promptly).map(|k| k.0 as usize);
            let comes = || {
                run.as_word(|word| {
                    word.truth(wanted, None)[word.position(time).min(word.loop_start)..]
                        .contains(&true)
                })
            };
            let deadline = match k {
                Some(k) => Some(format!(" within {}", count(k, "step"))),
                None => (*op == Unary::Promptly && !run.lasso.pumps.is_empty() && comes())
                    .then(|| " before the end of a pump".to_owned()),
            };
            let notes = std::iter::once(note(time, "obligation begins"))
                .chain(k.map(|k| note(time + k, "k runs out")));
            (overdue(run, &blame, wanted, deadline), notes.collect())
        }
        Formula::Unary(Unary::Not, stuck) if matches!(&**stuck, Formula::Atom(fact) if fact.atom == Atom::Deadlock) => {
            (
                format!("Nothing can move after {}.", count(time, "step")),
                vec![note(time, "deadlock")],
            )
        }
        _ => {
            let cause =
                blame.trigger.map(|trigger| format!(", although `{}` does", show(run, trigger)));
            (
                format!("`{shown}` does not hold at step {time}{}.", cause.unwrap_or_default()),
                vec![note(time, "fails here")],
            )
        }
    };
    Story { sentence, notes }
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

fn show(run: &Run, formula: &Formula<Fact>) -> String {
    const MOST_CHARS: usize = 200;
    let system = &run.claim.system;
    let numbers = run.claim.named.iter().filter_map(|&copy| Some(system.number(copy)?.to_string()));
    let numbers: Vec<String> = numbers.collect();
    let text = formula.show(&|fact| system.model.atom_name(&numbers, &fact.atom));
    console::truncate_str(&text, MOST_CHARS, "…").into_owned()
}
