//! Whether a run can go on for ever within the bound, from a state with given waits.

use super::lanes::{Dial, Lanes};
use crate::base::budget::{Budget, Stop};
use crate::explicit::explore::BATCH;
use crate::explicit::space::{Link, Space};
use rustc_hash::{FxHashMap, FxHashSet};

type Point = (u32, Lanes);

/// A depth-first search that serves those first who have waited longest.
#[derive(Default)]
pub struct Onward {
    doomed: FxHashSet<Point>,
}

impl Onward {
    /// The links of such a run, and the position among them where its loop starts.
    pub fn find(
        &mut self,
        (space, dial): (&mut Space, &mut Dial),
        start: Point,
        budget: &Budget,
    ) -> Result<Option<(Vec<Link>, usize)>, Stop> {
        let mut path: Vec<(Point, Vec<(Link, Lanes)>)> = Vec::new();
        let (mut on_path, mut next) = (FxHashMap::default(), start);
        for done in 0.. {
            if done % BATCH == 0 {
                budget.check()?;
            }
            if let Some(&loop_start) = on_path.get(&next) {
                let links = path.iter().filter_map(|(_, options)| Some(options.last()?.0));
                return Ok(Some((links.collect(), loop_start)));
            }
            let mut options = Vec::new();
            for at in if self.doomed.contains(&next) { 0..0 } else { dial.expand(space, next.0) } {
                let link = space.link(at);
                dial.expand(space, link.to);
                options.extend(dial.advance(space, next.1, link).map(|waits| (link, waits)));
            }
            // Among equals, the earliest state is the likeliest to come again.
            options
                .sort_by_key(|(link, waits)| std::cmp::Reverse((Dial::urgency(*waits), link.to)));
            on_path.insert(next, path.len());
            path.push((next, options));
            while let Some((point, _)) = path.pop_if(|(_, options)| options.is_empty()) {
                on_path.remove(&point);
                self.doomed.insert(point);
                path.last_mut().and_then(|(_, options)| options.pop());
            }
            let Some((link, waits)) = path.last().and_then(|(_, options)| options.last()) else {
                break;
            };
            next = (link.to, *waits);
        }
        Ok(None)
    }
}
