//! Responses for every n. A state *waits* if the trigger has held, and the goal has not since.
//!
//! The views of the waiting states are a closure like those of the reachable ones, with a mark on the
//! copy that waits. If none of them lies on a weakly fair [cycle](super::cycles), each wait ends. Under
//! a b for every process, each size then has a k, since a wait of more rounds than it has states would
//! contain such a cycle. A clock of entries is bounded if no cycle of the views ticks.

use super::Outcome;
use super::closure::Closure;
use super::cycles::{self, Graph};
use super::image::{Sought, Stepper};
use super::scope::Response;
use super::set::Views;
use super::window::WAITER;
use crate::base::budget::Stop;
use crate::spec::clock::Clock;
use crate::system::clock::Ticks;

/// `reachable` is closed, and has no fault.
pub fn prove(
    stepper: &mut Stepper,
    response: &Response,
    reachable: &Views,
) -> Result<Outcome, Stop> {
    let waiting = waiting(stepper, response, reachable)?;
    if let Some(clock) = &response.entries
        && has_ticking_cycle(stepper, response, clock, &waiting)?
    {
        return Ok(Outcome::Overtaking);
    }
    let marks = if response.has_waiter { WAITER } else { 0 };
    let left = cycles::recurrent(stepper, response, waiting, marks)?;
    Ok(if left.list.is_empty() { Outcome::Proved } else { Outcome::Starvation })
}

/// Those of the `views` that may pass a test.
fn passing<'a>(stepper: &mut Stepper, test: usize, views: &Views<'a>) -> Result<Views<'a>, Stop> {
    let mut kept = Vec::new();
    for view in &views.list {
        let image = stepper.image(test, &views.window(view), views, Sought::Known)?;
        kept.extend((image.fails != 0).then_some(view));
    }
    Ok(views.with(kept))
}

pub fn waiting<'a>(
    stepper: &mut Stepper,
    response: &Response,
    reachable: &Views<'a>,
) -> Result<Views<'a>, Stop> {
    let waiters = 0..if response.has_waiter { reachable.copies } else { 0 };
    let marked = itertools::iproduct!(&reachable.list, waiters);
    let marked = marked.map(|(view, copy)| reachable.marked(view, copy, WAITER));
    let all = reachable.with(reachable.list.iter().cloned().chain(marked));
    let without_goal = passing(stepper, response.waiting, &all)?;
    let mut views = passing(stepper, response.trigger, &without_goal)?;
    let closure = Closure { steps: stepper.plan.moves.end, within: Some(&without_goal) };
    if closure.close(stepper, &mut views)?.is_some() || !closure.is_closed(stepper, &views)? {
        return Err(Stop::Bug("the views of the waiting states are not closed".to_owned()));
    }
    Ok(views)
}

/// Whether some process ticks on a cycle of the views that have the waiter.
pub fn has_ticking_cycle(
    stepper: &mut Stepper,
    response: &Response,
    clock: &Clock,
    views: &Views,
) -> Result<bool, Stop> {
    let (layout, graph) = (stepper.plan.layout(views.copies)?, Graph::new(stepper, views)?);
    let (ticks, first_copy) = (Ticks::new(&layout, clock, &[]), layout.copies().start);
    for (node, view) in graph.nodes.iter().enumerate() {
        let waiter = (0..views.copies).find(|&copy| views.marks(view, copy) != 0);
        let named = waiter.filter(|_| response.has_index).map(|copy| first_copy + copy);
        if response.has_waiter && waiter.is_none() {
            continue;
        }
        let on_cycles =
            graph.edges[node].iter().filter(|x| graph.component[x.0] == graph.component[node]);
        for (&(next, _), process) in itertools::iproduct!(on_cycles, layout.processes()) {
            let copy = process.checked_sub(first_copy);
            let at = copy.map_or(1 + process, |copy| views.row_of(copy).start);
            let step = (process, view[at], graph.nodes[next][at]);
            if named != Some(process) && ticks.part(&layout, step) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
