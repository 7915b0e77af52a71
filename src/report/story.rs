//! What went wrong in a counterexample, in a sentence and as notes on its steps.

use super::account::Breakdown;
use super::causes::Causes;
use super::delay::{Delay, delay, late};
use super::quote::quote;
use super::reasons::Reasons;
use super::starvation::Starvation;
use super::ticks::Unit;
use crate::base::bounds::PromptBound;
use crate::base::text::count;
use crate::logic::formula::{Formula, Unary};
use crate::spec::model::{Atom, Subject};
use crate::system::TransitionInstance;
use crate::system::claim::{Fact, condition};
use crate::trace::blame::{self, Blame};
use crate::trace::lasso::Run;
use crate::trace::slice::{self, Slice};
use std::collections::BTreeMap;

/// Of the processes in a deadlock, this many are explained.
const MOST_IN_DEADLOCK: usize = 2;

/// What must be on the screen for the failure to be understood.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Focus {
    /// Each step on which it depends.
    #[default]
    Causes,
    /// The short pump or loop to which a long way leads.
    Cycle,
    /// The account of a wait that is too long to follow step by step.
    Account,
}

#[derive(Default)]
pub struct Story {
    /// What is broken; `None` if `starved` says it all.
    pub sentence: Option<String>,
    /// Who makes the clock tick without end, unless it counts steps.
    pub no_bound: Option<String>,
    /// The steps of the lasso at which the failure begins and ends, each with what happens there.
    pub notes: Vec<(usize, String)>,
    /// The note on each step at which the property's clock ticks, unless it counts steps.
    pub ticks: BTreeMap<usize, String>,
    /// Further steps that deserve a row of the table, the most deserving first.
    pub highlights: Vec<usize>,
    /// Where the steps of a wait go.
    pub breakdown: Option<Breakdown>,
    pub focus: Focus,
    /// What the waiter does while it is not blocked: it is not scheduled, or it has to try again.
    pub conduct: Option<String>,
    /// The processes whose being blocked is part of it.
    pub starved: Vec<Starvation>,
    /// The steps on which the failure depends.
    pub slice: Slice,
    /// The step whose state breaks the property whatever follows, if there is one.
    pub end: Option<usize>,
    /// The step by which k has run out, if that is in the first lap.
    pub deadline: Option<usize>,
}

/// `instances` are [those of the run](Run::instances).
pub fn tell(
    run: &Run,
    instances: &[Option<TransitionInstance>],
    k: Option<PromptBound>,
    unit: &Unit,
) -> Story {
    let blame = blame::find(run, k);
    let mut causes = Causes::new(run, instances, &blame);
    let story = match blame.failed {
        Formula::Unary(op @ (Unary::Promptly | Unary::Eventually), wanted) => {
            match denied(wanted) {
                Some(Atom::Stalled(subject)) => stalled(run, blame.time, *subject),
                _ => {
                    let unit = if *op == Unary::Promptly { unit } else { &Unit::Step };
                    let delay = delay(run, &blame, (*op, wanted), k);
                    late((run, instances), &blame, wanted, (delay, unit), &mut causes)
                }
            }
        }
        _ => broken(run, &blame, &mut causes),
    };
    if story.focus != Focus::Causes {
        return story;
    }
    story.starved.iter().for_each(|starved| causes.blocked(starved));
    Story { slice: slice::backward(run, instances, &causes.criterion), ..story }
}

/// The step of a counterexample at which its failure is complete: an invariant is broken, or k runs
/// out. For a wait without a bound, it is the last step.
pub fn culmination(run: &Run, k: Option<PromptBound>) -> usize {
    let blame = blame::find(run, k);
    match blame.failed {
        Formula::Unary(op @ (Unary::Promptly | Unary::Eventually), wanted) => {
            match delay(run, &blame, (*op, wanted), k) {
                Delay::Late { steps, .. } => run.position(blame.time + steps),
                Delay::Pumped | Delay::Endless => run.lasso.len() - 1,
            }
        }
        _ => run.position(blame.settled_at(run).unwrap_or(blame.time)),
    }
}

fn stalled(run: &Run, time: usize, subject: Subject) -> Story {
    let process = match subject {
        Subject::Single(process) => process,
        Subject::Named => run.claim.named[0],
    };
    Story {
        notes: vec![note(run, time, "blocked from here on")],
        starved: vec![Starvation::for_ever(run, process, run.position(time))],
        ..Story::default()
    }
}

/// For a failure that is no wait.
fn broken(run: &Run, blame: &Blame, causes: &mut Causes) -> Story {
    let (time, settled) = (blame.time, blame.settled_at(run));
    causes.formula(blame.failed, time..settled.map_or(usize::MAX, |settled| settled + 1));
    let is_all = blame.premises.iter().all(|(premise, _)| premise.temporal_depth() == 0)
        && !run.claim.formula.is_prompt();
    let end = settled.filter(|&settled| is_all && settled < run.lasso.len());
    if denied(blame.failed) == Some(&Atom::Deadlock) {
        let at = run.position(time);
        let stalled = run.claim.system.processes().filter(|&x| run.is_stalled(x, at));
        let stalled = stalled.take(MOST_IN_DEADLOCK);
        return Story {
            sentence: Some(format!("Nothing can move after {}.", count(time, "step"))),
            notes: vec![note(run, time, "deadlock")],
            starved: stalled.map(|x| Starvation::in_deadlock(run, x, at)).collect(),
            end,
            ..Story::default()
        };
    }
    let cause = blame.trigger.map(|x| format!(", although `{}` does", show(run, x)));
    let reasons = Reasons::brief(run.history(run.position(time)), None);
    let values = || condition(blame.failed).map(|condition| reasons.because(&condition));
    let cause = cause.or_else(values);
    let (shown, cause) = (show(run, blame.failed), cause.unwrap_or_default());
    let notes = match settled.filter(|&settled| settled > time) {
        Some(later) => vec![note(run, time, "obligation begins"), note(run, later, "fails here")],
        None => vec![note(run, time, "fails here")],
    };
    let sentence = Some(format!("`{shown}` does not hold at step {time}{cause}."));
    Story { sentence, notes, end, ..Story::default() }
}

pub fn note(run: &Run, time: usize, text: &str) -> (usize, String) {
    match run.position(time) {
        at if at == time => (at, text.to_owned()),
        at => (at, format!("{text} (step {time}, a later lap)")),
    }
}

/// The atom, if the formula just denies one.
fn denied(formula: &Formula<Fact>) -> Option<&Atom> {
    let Formula::Unary(Unary::Not, inner) = formula else { return None };
    if let Formula::Atom(fact) = &**inner { Some(&fact.atom) } else { None }
}

pub fn show(run: &Run, formula: &Formula<Fact>) -> String {
    let system = &run.claim.system;
    let numbers = run.claim.named.iter().filter_map(|&copy| Some(system.number(copy)?.to_string()));
    let numbers: Vec<String> = numbers.collect();
    quote(&system.model, &numbers, &formula.map(&mut |fact| fact.atom.clone()))
}
