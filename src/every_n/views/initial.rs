//! The views of the initial states of every size.
//!
//! An initial value looks no further than its *reach* from its own copy or from an end. So taking a
//! copy out of the middle of a gap that is longer than twice that, and one more, changes no view, and
//! the sizes with no longer gaps show them all.

use super::scope::Plan;
use super::set::Views;
use super::window::{UNKNOWN, Window};
use crate::base::budget::{Budget, Stop, Work};
use crate::system::layout::Layout;
use crate::term::Value;
use itertools::Itertools;
use std::collections::BTreeSet;

const WORK_PER_SLOT: Work = 10;

/// Those that `views` lacks, at the sizes from K and the plan's least on.
pub fn views(plan: &Plan, views: &Views, budget: &Budget) -> Result<BTreeSet<Vec<Value>>, Stop> {
    let mut found = BTreeSet::new();
    let (least, longest_gap) = (plan.least_n.max(views.copies), 2 * plan.reach + 1);
    for n in least..=least.max(views.copies + (views.copies + 1) * longest_gap) {
        let layout = plan.layout(n)?;
        let (owners, positions) = (views.columns.owners(&layout), views.columns.positions(&layout));
        for members in (0..n).combinations(views.copies) {
            let kept = owners.iter().positions(|x| x.0.is_none_or(|copy| members.contains(&copy)));
            each_start(&layout, &kept.collect_vec(), budget, |state| {
                let window = Window::of_state(n, &positions, state);
                let view = views.view(&window, members.iter().copied());
                found.extend((!views.contains(&view)).then_some(view));
            })?;
        }
    }
    Ok(found)
}

/// Each way in which these slots start. The token's holder, on which a start may depend, is shared
/// and so among them.
fn each_start(
    layout: &Layout,
    slots: &[usize],
    budget: &Budget,
    mut visit: impl FnMut(&Vec<Value>),
) -> Result<(), Stop> {
    let mut state = vec![UNKNOWN; layout.slots.len()];
    for starts in slots.iter().map(|&x| layout.slots[x].starts.iter()).multi_cartesian_product() {
        budget.spend(WORK_PER_SLOT * state.len() as Work)?;
        for (&slot, start) in slots.iter().zip(&starts) {
            state[slot] = start.value;
        }
        if starts.iter().all(|start| start.when.holds(&state)) {
            visit(&state);
        }
    }
    Ok(())
}
