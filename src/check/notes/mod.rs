//! What a `holds` did not exercise. A note is like a [caveat](super::caveat), but `--strict` ignores it.

mod larger_b;
mod unfired;
mod waits;

use super::caveat::{allowance, give_up};
use crate::base::budget::Stop;
use crate::query::answer::Answer;
use crate::query::caveat::{CaveatKind, Examined};
use crate::query::context::Context;
use crate::query::question::Request;

type Check = fn(&Request, &Context) -> Result<Examined, Stop>;

const CHECKS: [(CaveatKind, Check); 3] = [
    (CaveatKind::Unfired, unfired::check),
    (CaveatKind::LargerB, larger_b::check),
    (CaveatKind::Waits, waits::check),
];

/// Adds the notes to an answer that holds. If a check that had to run to its end did not, it gives
/// the reason. An error is an internal one.
pub fn add(request: &Request, answer: &mut Answer, cx: &Context) -> Result<Option<String>, Stop> {
    let request = &Request { n: answer.n, k: None, minds_faults: false, ..request.clone() };
    let mut unfinished = None;
    for (kind, check) in CHECKS.into_iter().filter(|x| cx.options.notes || cx.options.fails_on(x.0))
    {
        let examined = check(request, cx)
            .unwrap_or_else(|stop| Examined { unfinished: Some(stop), ..Examined::default() });
        answer.notes.extend(examined.note);
        answer.suspicions.extend(examined.suspicion);
        if let Some(stop) = examined.unfinished {
            unfinished = unfinished.or(give_up(kind, stop, answer, cx)?);
        }
    }
    cx.budget.soundness().map(|()| unfinished)
}
