//! Which views may occur on a weakly fair cycle of some size.
//!
//! Fix such a cycle, and a set that has all its views. Three rules take views out of the set, and each
//! leaves those of the cycle. If nothing is left, no size has such a cycle.
//!
//! 1. The copies that a view implies exist: those that it points at, the ends of its gaps, and any that
//!    has a mark. So the set allows a window with each of them.
//! 2. Any K copies go round a closed walk of views, on which they and the single processes each start a
//!    step or are blocked. So their views lie in a strongly connected component that has all of that.
//! 3. If some copy visits a state, there is a first and a last that does. If the other rules leave no
//!    view of that copy in that state, then none visits it.

use super::image::{Actors, Sought, Stepper};
use super::scope::Response;
use super::set::{View, Views};
use super::window::{Cell, Column, Detail, OUTERMOST, UNKNOWN, WAITER, Which, Window};
use crate::base::budget::{Stop, Work};
use crate::base::components::components;
use crate::term::Value;
use itertools::Itertools;
use rustc_hash::FxHashMap;

const WORK_PER_VIEW: Work = 1500;
const WORK_PER_WINDOW: Work = 300;

/// The steps among a set of views. A copy keeps its place in a view, so each arrangement is a node.
pub struct Graph<'a> {
    pub nodes: Vec<&'a View>,
    pub edges: Vec<Vec<(usize, Actors)>>,
    /// For each node. No edge leads to a higher number.
    pub component: Vec<u32>,
}

impl<'a> Graph<'a> {
    pub fn new(stepper: &mut Stepper, views: &'a Views) -> Result<Self, Stop> {
        let nodes = views.known.iter().collect_vec();
        let numbers: FxHashMap<&[Value], usize> = nodes.iter().map(|x| &x[..]).zip(0..).collect();
        let mut edges = Vec::new();
        for view in &nodes {
            let (window, mut own) = (views.window(view), Vec::new());
            for step in stepper.plan.moves.clone() {
                let image = stepper.image(step, &window, views, Sought::Known)?;
                if image.fails != 0 {
                    return Err(Stop::Bug("views that had no fault have one".to_owned()));
                }
                own.extend(image.views.iter().map(|(next, actor)| (numbers[&next[..]], *actor)));
            }
            edges.push(own);
        }
        let component = components(nodes.len(), |node| edges[node].iter().map(|edge| edge.0));
        Ok(Self { nodes, edges, component })
    }
}

/// The views that the three rules leave. Some copy has each of the `marks`.
pub fn recurrent<'a>(
    stepper: &mut Stepper,
    response: &Response,
    views: Views<'a>,
    marks: Value,
) -> Result<Views<'a>, Stop> {
    let mut views = prune(stepper, response, views, marks)?;
    let states = stepper.plan.model.replicated().state_ids();
    let ends: &[bool] =
        if views.columns.detail == Detail::Unordered { &[] } else { &[false, true] };
    loop {
        let size = views.list.len();
        for (state, &is_last) in itertools::iproduct!(states.clone(), ends) {
            if !views.list.iter().any(|view| in_state(&views, view, state).next().is_some()) {
                continue;
            }
            let supposed = views.with(with_outermost(&views, state, is_last));
            let left = prune(stepper, response, supposed, marks | OUTERMOST)?;
            let shows_it = |view: &View| {
                in_state(&left, view, state).any(|copy| left.marks(view, copy) & OUTERMOST != 0)
            };
            if !left.list.iter().any(shows_it) {
                let rest =
                    views.list.iter().filter(|x| in_state(&views, x, state).next().is_none());
                views = prune(stepper, response, views.with(rest), marks)?;
            }
        }
        if views.list.len() == size {
            return Ok(views);
        }
    }
}

/// The copies of a view that are in a state.
fn in_state(views: &Views, view: &[Value], state: Value) -> impl Iterator<Item = usize> {
    (0..views.copies).filter(move |&copy| view[views.row_of(copy).start] == state)
}

/// Each view as it is, and with the mark on each copy beyond which none is in the state.
fn with_outermost(views: &Views, state: Value, is_last: bool) -> Vec<View> {
    let mut all = views.list.clone();
    for (view, copy) in itertools::iproduct!(&views.list, 0..views.copies) {
        if !in_state(views, view, state).any(|other| other != copy && (other > copy) == is_last) {
            all.push(views.marked(view, copy, OUTERMOST));
        }
    }
    all
}

/// The first two rules, until they take out nothing more.
fn prune<'a>(
    stepper: &mut Stepper,
    response: &Response,
    mut views: Views<'a>,
    marks: Value,
) -> Result<Views<'a>, Stop> {
    loop {
        let (size, mut kept) = (views.list.len(), Vec::new());
        for view in &views.list {
            let mut work = WORK_PER_VIEW;
            kept.extend(has_implied_copies(&views, view, marks, &mut work).then_some(view));
            stepper.spend(work)?;
        }
        views = match kept.len() < size {
            true => views.with(kept),
            false => views.with(on_fair_walks(stepper, response, &views)?),
        };
        if views.list.len() == size {
            return Ok(views);
        }
    }
}

fn has_implied_copies(views: &Views, view: &[Value], marks: Value, work: &mut Work) -> bool {
    let (columns, window) = (views.columns, views.window(view));
    let mut is_possible = |windows: Vec<Window>| {
        *work += WORK_PER_WINDOW * windows.len() as Work;
        windows.iter().any(|wider| views.allows(wider, 1 << wider.cell_of(window.copies), work))
    };
    let gaps = window.cells.iter().positions(|&cell| cell == Cell::Gap);
    let gaps = gaps.filter(|_| columns.detail == Detail::Adjacent);
    let ends = gaps.flat_map(|gap| [(gap, Which::First, None), (gap, Which::Last, None)]);
    let slots = window.values.iter().zip(columns.all()).enumerate();
    let targets = slots.filter_map(|(at, (&value, column))| match column {
        Column::Pointer { low, .. } if value != UNKNOWN => {
            Some((window.gap_at(i64::from(value) + low as i64)?, Which::Any, Some(at)))
        }
        Column::Pointer { .. } | Column::Plain { .. } => None,
    });
    let absent = (0..views.copies).fold(marks, |rest, copy| rest & !views.marks(view, copy));
    let with_mark = |mark: Value| {
        let bearers =
            itertools::iproduct!(window.extensions(columns), [mark, absent].into_iter().dedup());
        let bear = |(mut wider, marks): (Window, Value)| {
            let at = columns.row_of(wider.cell_of(window.copies)).start + columns.marks();
            wider.values[at] = marks;
            wider
        };
        bearers.map(bear).collect()
    };
    ends.chain(targets).all(|(gap, which, at)| is_possible(window.split(columns, gap, which, at)))
        && [WAITER, OUTERMOST].into_iter().all(|x| absent & x == 0 || is_possible(with_mark(x)))
}

fn on_fair_walks<'a>(
    stepper: &mut Stepper,
    response: &Response,
    views: &'a Views,
) -> Result<Vec<&'a View>, Stop> {
    let Graph { nodes, edges, component } = Graph::new(stepper, views)?;
    let everybody: Actors = (1 << (views.copies + stepper.plan.model.main())) - 1;
    let mut lacking = vec![everybody; nodes.len()];
    for (node, edges) in edges.iter().enumerate() {
        let inner = edges.iter().filter(|edge| component[edge.0] == component[node]);
        lacking[component[node] as usize] &= !inner.fold(0, |all, edge| all | edge.1);
    }
    for (view, &component) in nodes.iter().zip(&component) {
        let (window, lacking) = (views.window(view), &mut lacking[component as usize]);
        for step in response.blocked.clone() {
            if *lacking != 0 {
                *lacking &= !stepper.image(step, &window, views, Sought::Known)?.fails;
            }
        }
    }
    Ok(nodes
        .into_iter()
        .zip(component)
        .filter(|x| lacking[x.1 as usize] == 0)
        .map(|x| x.0)
        .collect())
}
