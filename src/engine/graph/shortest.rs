//! A shortest path to a deadlock, by breadth-first search up to symmetry.

use super::accept::Accepting;
use super::concrete;
use super::explore::Explorer;
use super::product::Product;
use super::view::View;
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop};
use crate::encode::problem::Problem;
use crate::trace::lasso::Lasso;

/// A lasso that reaches a fair cycle of the exact view in the fewest steps, if there is one and the
/// view fits in memory. Rows are expanded in the order of their distance, so where every fair cycle
/// is a single state, as in a deadlock, the first one found is the nearest.
pub fn nearest_cycle(
    problem: &Problem,
    bounds: Bounds,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let Some(view) = View::ladder(problem, bounds).pop() else { return Ok(None) };
    let Some(mut explorer) = Product::new(problem, &view, bounds).and_then(Explorer::new) else {
        return Ok(None);
    };
    while !explorer.is_complete() {
        explorer.advance(explorer.len(), budget.max_bytes() as usize / 6, budget)?;
        if let Some(accepting) = Accepting::find(&explorer, budget)? {
            return concrete::play(
                &problem.claim,
                &view,
                &accepting.plan(&mut explorer, budget)?,
                budget,
            );
        }
    }
    Ok(None)
}
