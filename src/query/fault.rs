//! Whether a faulty state can be reached by any path; and if so, the error that says where and how.

use super::choices::Choices;
use super::context::Context;
use super::family::{Family, Reply};
use super::shortest;
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::base::error::Error;
use crate::base::text::count;
use crate::machine::problem::Measure;
use crate::spec::model::{Fairness, Property};
use crate::system::System;
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::sync::Arc;

/// Of a longer path, the error shows this many steps at each end.
const SHOWN_AT_EACH_END: usize = 20;

/// A fault is a [`Stop::Refused`].
pub fn rule_out(system: &Arc<System>, cx: &Context) -> Result<(), Stop> {
    rule_out_beside(system, None, cx)
}

/// The same, where the search for a violation has stopped `undecided`.
pub fn rule_out_beside(
    system: &Arc<System>,
    undecided: Option<&Stop>,
    cx: &Context,
) -> Result<(), Stop> {
    let Some(property) = Property::built_in(Property::FAULT_FREE, &system.model, system.n) else {
        return Ok(());
    };
    if cx.budget.is_parallel() && cx.config.shared.is_fault_free(system) {
        return Ok(());
    }
    let choices = Arc::new(Choices::all(system, Fairness::None, &property, &cx.budget)?);
    let mut family = Family::new(Arc::clone(&choices), Measure::Ticks);
    let is_open = |why| {
        format!("no violation was found, but it is open whether a step can go out of range: {why}")
    };
    let reply = family.decide(Bounds::any_k(None), cx, "looking for a fault", None);
    let Reply::Found(evidence) = reply.map_err(|stop| stop.reworded(is_open))? else {
        return Ok(());
    };
    let (run, minimal) = shortest::halt(&choices, &evidence, cx)?;
    Err(describe(&run, minimal, undecided)
        .map_or(Stop::Bug("a path to a fault has none".to_owned()), Stop::Refused))
}

fn describe(run: &Run, minimal: bool, undecided: Option<&Stop>) -> Option<Error> {
    let (system, lasso) = (&run.claim.system, &run.lasso);
    let steps = lasso.steps.iter().position(|step| system.faulty.holds(&step.state))?;
    let state = &lasso.steps[steps].state;
    let mut hazards = system
        .processes()
        .flat_map(|process| system.hazards[process].iter().map(move |x| (process, x)));
    let (process, hazard) = hazards.find(|(_, hazard)| hazard.happens.holds(state))?;
    let size =
        if system.model.has_copies() { format!(" at n = {}", system.n) } else { String::new() };
    let what = format!(
        "a step of {} is faulty{size}: {}",
        system.name(process),
        hazard.describe(system, state)
    );

    let mut lines = vec![match (steps, minimal) {
        (0, _) => "this happens in an initial state".to_owned(),
        (_, true) => format!("a shortest path there has {}:", count(steps, "step")),
        (_, false) => format!("a path there, not proved shortest, has {}:", count(steps, "step")),
    }];
    let hidden = SHOWN_AT_EACH_END..steps.saturating_sub(SHOWN_AT_EACH_END);
    for at in 0..steps {
        if !hidden.contains(&at) {
            lines.push(format!("{at:>4}  {}", run.narrate(at)));
        } else if at == hidden.start {
            lines.push(format!("   ⋮  {}", count(hidden.len(), "step")));
        }
    }
    let read = hazard.happens.slots().into_iter().filter(|slot| system.variables().contains(slot));
    let read = read.map(|slot| system.cell(slot).start).dedup();
    let values = read.take(SHOWN_AT_EACH_END).map(|slot| system.spell_slot(state, slot)).join(", ");
    lines.extend((!values.is_empty()).then(|| format!("there {values}")));
    lines.extend(
        undecided.map(|why| {
            format!("the property may be violated too; that search is undecided: {why}")
        }),
    );
    Some(hazard.error(&system.model, what).help(lines.join("\n")).reached_in(steps))
}
