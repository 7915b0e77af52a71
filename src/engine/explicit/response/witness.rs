//! Recovers a path from the weights that the [pass](super::pass) has left on the states.

use crate::base::budget::{Budget, Stop, Work};
use crate::base::components::Mark;
use crate::base::paths::shortest_path;
use crate::engine::explicit::store::shared::CompleteGraph;
use crate::engine::explicit::store::states::{Link, StateGraph};
use crate::engine::explicit::unfold::Plan;
use std::cell::Cell;

const WORK_PER_LINK: Work = 3;
const WORK_PER_STATE: Work = 200;

/// For a run that a search has shown to exist, and then cannot produce.
pub fn lost() -> Stop {
    Stop::Bug("the longest path lost its counterexample".to_owned())
}

/// The first state and the links of a shortest path to a state.
fn approach(
    graph: &CompleteGraph,
    mut state: u32,
    budget: &Budget,
) -> Result<(u32, Vec<Link>), Stop> {
    let (levels, mut links) = (&graph.levels, Vec::new());
    for level in (0..levels.partition_point(|&end| end <= state)).rev() {
        let first = level.checked_sub(1).map_or(0, |before| levels[before]);
        let into = |from| Some((from, graph.states.links_from(from).find(|x| x.to == state)?));
        let (from, link) = (first..levels[level]).find_map(into).ok_or_else(lost)?;
        budget.spend(
            WORK_PER_LINK * Work::from(from - first + 1) * graph.states.span(from).len() as Work,
        )?;
        links.push(link);
        state = from;
    }
    links.reverse();
    Ok((state, links))
}

/// A shortest path to `trigger`, and then these links.
pub fn by_way_of(
    graph: &CompleteGraph,
    trigger: u32,
    more: Vec<Link>,
    budget: &Budget,
) -> Result<Plan, Stop> {
    let (start, mut links) = approach(graph, trigger, budget)?;
    links.extend(more);
    Ok(Plan::path(start, links))
}

/// A shortest path between two states, through states that are on Tarjan's stack.
pub fn inside(graph: &StateGraph, marks: &[Mark], from: u32, to: u32) -> Result<Vec<Link>, Stop> {
    if from == to {
        return Ok(Vec::new());
    }
    let is_open = |link: &Link| {
        marks[link.to as usize] != Mark::UNSEEN && marks[link.to as usize].is_inside()
    };
    let links = |state| graph.links_from(state as u32).filter(is_open).map(|x| (x, x.to as usize));
    shortest_path(from as usize, links, |link, _| link.to == to).ok_or_else(lost)
}

/// A path from `state` with as many ticks as its mark says, each as soon as can be.
pub fn descent(
    graph: &StateGraph,
    (marks, ticks): (&[Mark], &[bool]),
    mut state: u32,
    budget: &Budget,
) -> Result<Vec<Link>, Stop> {
    let mut path = Vec::new();
    while let Some(height @ 1..) = marks[state as usize].value() {
        let (ticks, seen) = (|link: Link| ticks[link.kind as usize], Cell::new(0));
        let is_tight =
            |link: &Link| marks[link.to as usize] == Mark::of(height - u32::from(ticks(*link)));
        let links = |state| {
            seen.set(seen.get() + 1);
            graph.links_from(state as u32).filter(is_tight).map(|x| (x, x.to as usize))
        };
        path.extend(shortest_path(state as usize, links, |link, _| ticks(link)).ok_or_else(lost)?);
        state = path.last().ok_or_else(lost)?.to;
        budget.spend(WORK_PER_STATE * seen.get())?;
    }
    Ok(path)
}
