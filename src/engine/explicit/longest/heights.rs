//! The longest path where nobody's waits are counted. Then one number for each state does: how long
//! a run from there can stay unanswered.
//!
//! It needs that every state has a step, so that a run goes on from each.

use super::response::Response;
use crate::base::budget::{Budget, Stop};
use crate::engine::explicit::explore::BATCH;
use crate::engine::explicit::space::{Link, Space};

const UNSEEN: u32 = u32::MAX;
const ON_PATH: u32 = u32::MAX - 1;

/// A path from a trigger through unanswered states.
pub struct Stretch {
    pub start: u32,
    pub links: Vec<Link>,
    /// The position among the links to which the last one leads back, if it does.
    pub loop_start: Option<usize>,
}

pub struct Heights<'a> {
    space: &'a Space,
    response: &'a Response,
    /// The most unanswered states in a row from each state on.
    heights: Vec<u32>,
}

impl<'a> Heights<'a> {
    /// The space must be complete.
    pub fn new(space: &'a Space, response: &'a Response) -> Self {
        let first =
            |state| if response.unanswered.passes(space.traits(state).letter) { UNSEEN } else { 0 };
        Self { space, response, heights: (0..space.len() as u32).map(first).collect() }
    }

    /// A longest stretch, which has one link fewer than unanswered states; or one with a cycle.
    pub fn longest(mut self, budget: &Budget) -> Result<Option<Stretch>, Stop> {
        let (space, mut best) = (self.space, None);
        let candidates =
            if self.response.at_any_time { space.len() } else { space.initial_states() };
        for start in 0..candidates as u32 {
            if !self.response.trigger.passes(space.traits(start).letter) {
                continue;
            }
            if let Some(cycle) = self.measure(start, budget)? {
                return Ok(Some(cycle));
            }
            if self.heights[start as usize]
                > best.map_or(0, |best: u32| self.heights[best as usize])
            {
                best = Some(start);
            }
        }
        let onward = |from: u32| {
            let height = self.heights[from as usize];
            let mut links = space.links_from(from).map(|at| space.link(at));
            links.find(|link| height > 1 && self.heights[link.to as usize] == height - 1)
        };
        Ok(best.map(|start| Stretch {
            start,
            links: std::iter::successors(onward(start), |link| onward(link.to)).collect(),
            loop_start: None,
        }))
    }

    /// Depth first. Each entry of the path has the links that are left, and the greatest height below.
    fn measure(&mut self, start: u32, budget: &Budget) -> Result<Option<Stretch>, Stop> {
        if self.heights[start as usize] != UNSEEN {
            return Ok(None);
        }
        let (space, mut path) = (self.space, Vec::new());
        self.heights[start as usize] = ON_PATH;
        path.push((start, space.links_from(start), 0));
        while let Some((state, links, below)) = path.last_mut() {
            if links.start == links.end {
                if (*state as usize).is_multiple_of(BATCH * BATCH) {
                    budget.spend(20_000)?;
                }
                self.heights[*state as usize] = *below + 1;
                path.pop();
                continue;
            }
            let to = space.link(links.start).to;
            match self.heights[to as usize] {
                UNSEEN => {
                    self.heights[to as usize] = ON_PATH;
                    path.push((to, space.links_from(to), 0));
                }
                ON_PATH => {
                    let links = path.iter().map(|(_, links, _)| space.link(links.start)).collect();
                    return Ok(Some(Stretch {
                        start,
                        links,
                        loop_start: path.iter().position(|x| x.0 == to),
                    }));
                }
                height => (*below, links.start) = (height.max(*below), links.start + 1),
            }
        }
        Ok(None)
    }
}
