//! Finds the part of a property that a counterexample breaks, and the time at which it does.

use super::lasso::Run;
use crate::base::bounds::PromptBound;
use crate::logic::formula::{Binary, Formula, Unary};
use crate::logic::word::Word;
use crate::system::claim::Fact;

/// A subformula that had to hold at some time, and does not.
#[derive(Clone)]
pub struct Blame<'a> {
    pub failed: &'a Formula<Fact>,
    /// Counted in steps from the start; it may lie in a later lap of the loop.
    pub time: usize,
    /// The left side of the implication that demanded it.
    pub trigger: Option<&'a Formula<Fact>>,
    /// The other parts without whose values the property would not be broken, each with its time.
    pub premises: Vec<(&'a Formula<Fact>, usize)>,
}

impl Blame<'_> {
    /// The time of the state that settles the failed part, if it needs no more than an invariant or
    /// an order of events does.
    pub fn settled_at(&self, run: &Run) -> Option<usize> {
        let kept = match self.failed {
            failed if failed.temporal_depth() == 0 => return Some(self.time),
            failed if failed.temporal_depth() > 1 => return None,
            Formula::Binary(Binary::Until | Binary::WeakUntil, kept, _) => kept,
            Formula::Binary(Binary::Release, _, kept) => kept,
            _ => return None,
        };
        run.as_word(|word| {
            let holds = word.truth(kept, None);
            (self.time..self.time + word.len).find(|&time| !holds[word.position(time)])
        })
    }
}

/// Follows a broken property down to one broken obligation. Without a k, a wait is too long if it
/// is endless or spans a pump.
pub fn find(run: &Run, k: Option<PromptBound>) -> Blame<'_> {
    run.as_word(|word| {
        let pumped = crate::logic::pumped::PumpedWord { word, pumps: &run.lasso.pumps };
        let fails = |formula: &Formula<Fact>| match k {
            None if !run.lasso.pumps.is_empty() => pumped.plainly_false(formula),
            _ => pumped.word.truth(formula, k).iter().map(|holds| !holds).collect(),
        };
        let mut blame =
            Blame { failed: &run.claim.formula, time: 0, trigger: None, premises: Vec::new() };
        while let Some(deeper) = descend(&blame, &pumped.word, &fails) {
            blame = deeper;
        }
        blame
    })
}

fn descend<'a>(
    blame: &Blame<'a>,
    word: &Word<Fact>,
    fails: &impl Fn(&Formula<Fact>) -> Vec<bool>,
) -> Option<Blame<'a>> {
    let now = word.position(blame.time);
    let part = |failed: &'a Formula<Fact>| Blame { failed, ..blame.clone() };
    let beside = |failed: &'a Formula<Fact>| {
        let others = blame.failed.operands().into_iter().filter(|x| !std::ptr::eq(*x, failed));
        let mut deeper = part(failed);
        deeper.premises.extend(others.map(|other| (other, blame.time)));
        deeper
    };
    match blame.failed {
        formula if formula.temporal_depth() == 0 => None,
        Formula::And(parts) => parts.iter().find(|part| fails(part)[now]).map(part),
        Formula::Or(parts) => {
            parts.iter().rev().max_by_key(|x| (x.is_prompt(), x.temporal_depth() > 0)).map(beside)
        }
        Formula::Binary(Binary::Implies, trigger, response) => Some(Blame {
            trigger: (trigger.temporal_depth() == 0).then_some(trigger),
            ..beside(response)
        }),
        Formula::Unary(Unary::Always, body) => {
            let failing = fails(body);
            let time =
                (blame.time..blame.time + word.len).find(|&time| failing[word.position(time)])?;
            Some(Blame { time, trigger: None, ..part(body) })
        }
        // `F G Fp p` fails through what happens in every lap.
        Formula::Unary(Unary::Eventually, body) if body.is_prompt() => {
            Some(Blame { time: blame.time.max(word.loop_start), trigger: None, ..part(body) })
        }
        _ => None,
    }
}
