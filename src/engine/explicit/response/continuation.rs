//! Whether a run can go on for ever within the bound, from a state with given waits.

use super::packed::{PackedWaits, WaitTables};
use crate::base::budget::{Budget, Stop, Work};

use crate::engine::explicit::store::space::Space;
use crate::engine::explicit::store::states::Link;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

const WORK_PER_POINT: Work = 400;

type Point = (u32, PackedWaits);

/// The links of a run, and the position among them where its loop starts.
type Run = (Vec<Link>, usize);

/// A depth-first search that serves those first who have waited longest.
#[derive(Default)]
pub struct Continuation {
    doomed: FxHashSet<Point>,
}

impl Continuation {
    /// A run whose first step ticks.
    pub fn with_tick(
        &mut self,
        (space, tables): (&mut Space, &mut WaitTables),
        start: Point,
        budget: &Budget,
    ) -> Result<Option<Run>, Stop> {
        let mut options = steps((space, tables), start);
        options.retain(|(link, _)| space.kind(*link).ticks);
        for (link, waits) in options.into_iter().rev() {
            if let Some((rest, loop_start)) =
                self.find((space, tables), (link.to, waits), budget)?
            {
                return Ok(Some(([link].into_iter().chain(rest).collect(), loop_start + 1)));
            }
        }
        Ok(None)
    }

    fn find(
        &mut self,
        (space, tables): (&mut Space, &mut WaitTables),
        start: Point,
        budget: &Budget,
    ) -> Result<Option<Run>, Stop> {
        let mut path: Vec<(Point, Vec<(Link, PackedWaits)>)> = Vec::new();
        let (mut on_path, mut next) = (FxHashMap::default(), start);
        loop {
            budget.spend(WORK_PER_POINT + space.take_work())?;
            if let Some(&loop_start) = on_path.get(&next) {
                let links = path.iter().filter_map(|(_, options)| Some(options.last()?.0));
                return Ok(Some((links.collect(), loop_start)));
            }
            let options =
                if self.doomed.contains(&next) { Vec::new() } else { steps((space, tables), next) };
            on_path.insert(next, path.len());
            path.push((next, options));
            while let Some((point, _)) = path.pop_if(|(_, options)| options.is_empty()) {
                on_path.remove(&point);
                self.doomed.insert(point);
                path.last_mut().and_then(|(_, options)| options.pop());
            }
            let Some((link, waits)) = path.last().and_then(|(_, options)| options.last()) else {
                return Ok(None);
            };
            next = (link.to, *waits);
        }
    }
}

/// The steps that keep the bound, the best one last.
fn steps((space, tables): (&mut Space, &mut WaitTables), from: Point) -> Vec<(Link, PackedWaits)> {
    let mut options = Vec::new();
    for at in tables.expand(space, from.0) {
        let link = space.link(at);
        tables.expand(space, link.to);
        options
            .extend(tables.step(space, from.0, link).take(from.1).map(|(waits, _)| (link, waits)));
    }
    // Among equals, the earliest state is the likeliest to come again.
    options.sort_by_key(|(link, waits)| std::cmp::Reverse((WaitTables::urgency(*waits), link.to)));
    options
}

/// Takes the quickest way to end each round, until two end in one state. It gives up if that leads
/// to a dead end, since a slower way might not.
pub fn round_by_round(
    (space, tables): (&mut Space, &mut WaitTables),
    mut at: Point,
    budget: &Budget,
) -> Result<Option<Run>, Stop> {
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
        budget.spend(WORK_PER_POINT + space.take_work())?;
        for at in tables.expand(space, point.0) {
            let link = space.link(at);
            tables.expand(space, link.to);
            let Some((waits, tick)) = tables.step(space, point.0, link).take(point.1) else {
                continue;
            };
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
