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
use super::set::{View, Views};
use super::window::WAITER;
use crate::base::budget::Stop;
use crate::spec::clock::Clock;
use crate::system::clock::Ticks;
use itertools::Itertools;

/// `reachable` is closed, and has no fault. Tells `overtaken` of a bound on how often one copy ticks
/// while another waits, which stands whatever comes after.
pub fn prove(
    stepper: &mut Stepper,
    response: &Response,
    reachable: &Views,
    overtaken: &mut Option<usize>,
) -> Result<Outcome, Stop> {
    let waiting = waiting(stepper, response, reachable)?;
    if let Some(clock) = &response.entries {
        let ticks = most_ticks(stepper, response, clock, &waiting)?;
        if ticks.is_none() && response.must_not_tick {
            return Ok(Outcome::Overtaking);
        }
        *overtaken = ticks.filter(|_| response.waiter_ends_it).and_then(|ticks| {
            let (singles, copies) = ticks.split_at(stepper.plan.model.main());
            copies.iter().copied().max().filter(|_| singles.iter().all(|&ticks| ticks == 0))
        });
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

/// For each process of a view, the most ticks that it makes on a path of the views with the waiter.
/// `None` if some cycle ticks.
pub fn most_ticks(
    stepper: &mut Stepper,
    response: &Response,
    clock: &Clock,
    views: &Views,
) -> Result<Option<Vec<usize>>, Stop> {
    let (layout, graph) = (stepper.plan.layout(views.copies)?, Graph::new(stepper, views)?);
    let (ticks, first_copy) = (Ticks::new(&layout, clock, &[]), layout.copies().start);
    let waiter = |view: &View| (0..views.copies).find(|&copy| views.marks(view, copy) != 0);
    let nodes = (0..graph.nodes.len())
        .filter(|&x| !response.has_waiter || waiter(graph.nodes[x]).is_some());
    let nodes = nodes.sorted_by_key(|&node| graph.component[node]).collect_vec();
    let mut most = Vec::new();
    for process in layout.processes() {
        let copy = process.checked_sub(first_copy);
        let state =
            |node: usize| graph.nodes[node][copy.map_or(1 + process, |x| views.row_of(x).start)];
        let mut ahead = vec![0; graph.nodes.len()];
        for &node in &nodes {
            let is_named =
                response.has_index && copy.is_some() && waiter(graph.nodes[node]) == copy;
            for &(next, _) in &graph.edges[node] {
                let tick = !is_named && ticks.part(&layout, (process, state(node), state(next)));
                let [here, there] = [node, next].map(|x| graph.component[x] as usize);
                if tick && here == there {
                    return Ok(None);
                }
                ahead[here] = ahead[here].max(ahead[there] + usize::from(tick));
            }
        }
        most.push(ahead.into_iter().max().unwrap_or(0));
    }
    Ok(Some(most))
}
