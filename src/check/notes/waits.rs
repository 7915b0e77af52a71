//! The note `waits`. The clock `moves i` counts the steps of one process, and a blocked process takes
//! none. So a bound on that clock shows it wait-free only if it is never blocked during a wait.

use super::allowance;
use crate::base::budget::Stop;
use crate::check::caveat::small_sizes;
use crate::check::probe;
use crate::logic::formula::{Binary, Formula, Unary};
use crate::query::caveat::{CaveatKind, Examined, Note};
use crate::query::choices::Choices;
use crate::query::context::Context;
use crate::query::question::Request;
use crate::spec::clock::Clock;
use crate::system::claim::{Claim, Fact};
use crate::system::{Process, System};
use crate::term::Term;
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::sync::Arc;

pub fn check(request: &Request, cx: &Context) -> Result<Examined, Stop> {
    let counts_moves =
        matches!(request.property.clock, Clock::MovesOfIndex(_) | Clock::MovesOfSingle(_));
    if !counts_moves || !request.property.formula.is_prompt() {
        return Ok(Examined::default());
    }
    let cx = &allowance(CaveatKind::Waits, cx);
    let (least, most) = small_sizes(request).into_inner();
    for n in request.n.map_or(least..=most.max(least), |n| n..=n) {
        match at_size(request, n, cx) {
            Ok(None) | Err(Stop::Refused(_)) => {}
            found => {
                let note = found?.map(|message| Note::new(CaveatKind::Waits, message));
                return Ok(Examined { note, ..Examined::default() });
            }
        }
    }
    Ok(Examined::default())
}

fn at_size(request: &Request, n: usize, cx: &Context) -> Result<Option<String>, Stop> {
    let system = System::new(&request.model, n, &cx.budget)?;
    let choices = Choices::all(&system, request.fairness, &request.property, &cx.budget)?;
    for nth in 0..choices.len() {
        let claim = choices.claim(nth, &cx.budget)?;
        let process = match request.property.clock {
            Clock::MovesOfIndex(index) => claim.named[index],
            Clock::MovesOfSingle(template) => system.members(template).start,
            Clock::Steps | Clock::Entries(_) => return Ok(None),
        };
        let never_blocked = throughout_waits(&claim, &system.enabled[process]);
        if let Some(run) = probe::counterexample(never_blocked, request.b, cx)? {
            let size = if request.n.is_none() { format!("At n = {n}, ") } else { String::new() };
            let state = where_blocked(&claim, process, &run).map(|state| format!(" in {state}"));
            return Ok(Some(format!(
                "{size}{} can be blocked{} while it waits, and the clock then stands still. So this bound does not show it wait-free.",
                system.name(process),
                state.unwrap_or_default()
            )));
        }
    }
    Ok(None)
}

/// The claim that `kept` holds throughout each wait: `Fp q` becomes `kept W q`.
fn throughout_waits(claim: &Claim, kept: &Term) -> Claim {
    fn rewrite(formula: &Formula<Fact>, kept: &Term) -> Formula<Fact> {
        let all = |parts: &[Formula<Fact>]| parts.iter().map(|x| rewrite(x, kept)).collect();
        let one = |part: &Formula<Fact>| Box::new(rewrite(part, kept));
        match formula {
            Formula::Unary(Unary::Promptly, wanted) => {
                let kept = Box::new(probe::condition(kept.clone()));
                Formula::Binary(Binary::WeakUntil, kept, one(wanted))
            }
            Formula::Unary(operator, body) => Formula::Unary(*operator, one(body)),
            Formula::Binary(operator, x, y) => Formula::Binary(*operator, one(x), one(y)),
            Formula::And(parts) => Formula::And(all(parts)),
            Formula::Or(parts) => Formula::Or(all(parts)),
            Formula::Const(_) | Formula::Atom(_) => formula.clone(),
        }
    }
    Claim { formula: rewrite(&claim.formula, kept), ..claim.clone() }
}

/// A state in which the process is blocked during a wait of this run.
fn where_blocked(claim: &Claim, process: Process, run: &Run) -> Option<String> {
    let system = &claim.system;
    let blocked = (0..run.lasso.len()).filter(|&at| run.is_blocked(process, at));
    let mut states = blocked.map(|at| run.lasso.steps[at].state[process]).unique();
    let state = states.find(|&state| {
        let elsewhere = !&system.slots[process].read(process).is(state.into());
        let kept = Term::or([system.enabled[process].clone(), elsewhere]);
        let run = Run { claim: Arc::new(throughout_waits(claim, &kept)), lasso: run.lasso.clone() };
        run.least_k().is_none()
    })?;
    Some(system.template(process).state_name(state).to_owned())
}
