//! The least set of views that has some given ones and is closed under steps, and the check of it.

use super::image::{Sought, Stepper};
use super::set::Views;
use crate::base::budget::Stop;
use crate::term::Value;

/// The steps to take, and the views that may follow.
#[derive(Clone, Copy)]
pub struct Closure<'a> {
    /// The steps before this one.
    pub steps: usize,
    pub within: Option<&'a Views<'a>>,
}

impl Closure<'_> {
    fn admits(self, view: &[Value]) -> bool {
        self.within.is_none_or(|within| within.contains(view))
    }

    /// Adds views until the set is closed, or else gives a step that fails. A step that was cut
    /// somewhere is taken again once the set has grown.
    pub fn close(self, stepper: &mut Stepper, views: &mut Views) -> Result<Option<usize>, Stop> {
        let (mut next, mut waiting) = (0, Vec::<(usize, Vec<usize>)>::new());
        loop {
            let (size, mut again) = (views.list.len(), std::mem::take(&mut waiting).into_iter());
            loop {
                let fresh = (next < views.list.len()).then(|| (next, (0..self.steps).collect()));
                next += usize::from(fresh.is_some());
                let Some((view, steps)) = fresh.or_else(|| again.next()) else { break };
                let (window, mut cut) = (views.window(&views.list[view]), Vec::new());
                for step in steps {
                    let image = stepper.image(step, &window, views, Sought::New)?;
                    if image.fails != 0 {
                        return Ok(Some(step));
                    }
                    image
                        .views
                        .iter()
                        .filter(|x| self.admits(&x.0))
                        .for_each(|x| views.insert(&x.0));
                    cut.extend(image.was_cut.then_some(step));
                }
                waiting.extend((!cut.is_empty()).then_some((view, cut)));
            }
            if views.list.len() == size {
                return Ok(None);
            }
        }
    }

    /// The check of a closure, which trusts nothing of the search but its list of views: no step
    /// leads out of them, or fails.
    pub fn is_closed(self, stepper: &mut Stepper, found: &Views) -> Result<bool, Stop> {
        let views = found.with(&found.list);
        for window in views.list.iter().map(|view| views.window(view)) {
            for step in 0..self.steps {
                let image = stepper.image(step, &window, &views, Sought::New)?;
                if image.fails != 0 || image.views.iter().any(|(view, _)| self.admits(view)) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
