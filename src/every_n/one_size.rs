//! A bound on the entries for every n, put to use at one large n.
//!
//! No search can show that k suffices among 64 copies. Induction can, and then one late run for
//! k − 1 settles the least k.

use super::induction;
use super::prover::{Method, Prover};
use super::sizes::Sizes;
use crate::base::budget::{Stop, Work};
use crate::query::context::{Attempt, Context};
use crate::query::question::Request;
use crate::query::size::Size;

/// Below this size a search is mostly quicker than a proof for every n.
const LARGE: usize = 8;
/// At a large size too, the search has this much work first. It finds most violations.
const WORK_BEFORE_INDUCTION: Work = 300_000_000;

/// Answers a question about `size`, which has the n of the request.
pub fn at_one_size(request: &Request, size: &mut Size, cx: &Context) -> Attempt {
    let asks_for_factor =
        request.fairness.is_bounded() && request.b.is_none() && request.k.is_none();
    let is_large = request.n.is_some_and(|n| n >= LARGE);
    if is_large && !asks_for_factor && induction::counts_entries(&request.property) {
        let for_any_k = Request { k: None, ..request.clone() };
        let mut prover = Prover::new(Method::Induction, &for_any_k, cx);
        if prover.applies() && induction::may_prove(request) {
            let briefly = cx.limited(WORK_BEFORE_INDUCTION);
            let finding = size.answer_with_law(request.b, request.k, &briefly);
            if briefly.budget.check() != Err(Stop::Work) || matches!(finding, Err(Stop::Refused(_)))
            {
                return finding;
            }
            let proved = prover.attempt(&Sizes::default(), &cx.limited(induction::WORK))?;
            let law = proved.and(prover.findings.ticks);
            if let Some(k) = law.zip(request.n).and_then(|(law, n)| law.at(n as u32)) {
                size.assume_proved(k, induction::ENGINE);
            }
        }
    }
    size.answer_with_law(request.b, request.k, cx)
}
