//! Whether a run can go on for ever within the bound, from a state with given waits.

use super::packed::{PackedWaits, WaitTables};
use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::explore::BATCH;
use crate::engine::explicit::space::{Link, Space};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

type Point = (u32, PackedWaits);

/// A depth-first search that serves those first who have waited longest.
#[derive(Default)]
pub struct Continuation {
    doomed: FxHashSet<Point>,
}

impl Continuation {
    /// The links of such a run, and the position among them where its loop starts.
    pub fn find(
        &mut self,
        (space, tables): (&mut Space, &mut WaitTables),
        start: Point,
        budget: &Budget,
    ) -> Result<Option<(Vec<Link>, usize)>, Stop> {
        if tables.counts_rounds() {
            return round_by_round((space, tables), start, budget);
        }
        let mut path: Vec<(Point, Vec<(Link, PackedWaits)>)> = Vec::new();
        let (mut on_path, mut next) = (FxHashMap::default(), start);
        for done in 0.. {
            if done % BATCH == 0 {
                budget.spend(1_000)?;
            }
            if let Some(&loop_start) = on_path.get(&next) {
                let links = path.iter().filter_map(|(_, options)| Some(options.last()?.0));
                return Ok(Some((links.collect(), loop_start)));
            }
            let mut options = Vec::new();
            for at in if self.doomed.contains(&next) { 0..0 } else { tables.expand(space, next.0) }
            {
                let link = space.link(at);
                tables.expand(space, link.to);
                options.extend(tables.advance(space, next.1, link).map(|(waits, _)| (link, waits)));
            }
            // Among equals, the earliest state is the likeliest to come again.
            options.sort_by_key(|(link, waits)| {
                std::cmp::Reverse((WaitTables::urgency(*waits), link.to))
            });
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

/// Takes the quickest way to end each round, until two end in one state. It gives up if that leads
/// to a dead end, since a slower way might not.
fn round_by_round(
    (space, tables): (&mut Space, &mut WaitTables),
    mut at: Point,
    budget: &Budget,
) -> Result<Option<(Vec<Link>, usize)>, Stop> {
    let (mut links, mut ends) = (Vec::new(), FxHashMap::default());
    loop {
        match rest_of_round((space, tables), at, budget)? {
            Some(round) => links.extend(round),
            None if links.is_empty() => return Ok(None),
            None => {
                return Err(Stop::GaveUp(
                    "the longest path may have no fair continuation".to_owned(),
                ));
            }
        }
        at = (links.last().map_or(at.0, |link| link.to), 0);
        if let Some(loop_start) = ends.insert(at.0, links.len()) {
            return Ok(Some((links, loop_start)));
        }
    }
}

fn rest_of_round(
    (space, tables): (&mut Space, &mut WaitTables),
    start: Point,
    budget: &Budget,
) -> Result<Option<Vec<Link>>, Stop> {
    let (mut parents, mut queue) = (FxHashMap::from_iter([(start, None)]), VecDeque::from([start]));
    while let Some(point) = queue.pop_front() {
        budget.spend(1_000)?;
        for at in tables.expand(space, point.0) {
            let link = space.link(at);
            tables.expand(space, link.to);
            let Some((waits, tick)) = tables.advance(space, point.1, link) else { continue };
            if tick {
                let back = std::iter::successors(Some((point, link)), |(point, _)| parents[point]);
                let mut links: Vec<Link> = back.map(|(_, link)| link).collect();
                links.reverse();
                return Ok(Some(links));
            }
            parents.entry((link.to, waits)).or_insert_with_key(|&next| {
                queue.push_back(next);
                Some((point, link))
            });
        }
    }
    Ok(None)
}
