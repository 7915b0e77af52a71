//! Unfolds a lasso of the graph up to symmetry into one of the real processes.
//!
//! One lap of a cycle may leave the copies permuted, so it is repeated until they are back.

use super::product::waits::Waits;
use super::store::states::{Link, StateGraph};
use crate::base::budget::{Budget, Stop, Work};
use crate::term::State;
use crate::trace::lasso::{Lasso, Step};
use rustc_hash::FxHashMap;

const WORK_PER_STEP: Work = 400;
const STEPS_PER_CHECK: usize = 16;

pub enum Segment {
    /// With whether a round ends if it can.
    Step(Link, bool),
    Pump(Vec<Segment>),
    /// This many steps round a cycle, after which the real state is back. The clocks stand still.
    Laps(Vec<Link>, usize),
}

pub struct Plan {
    pub start: u32,
    pub stem: Vec<Segment>,
    pub cycle: Vec<Segment>,
}

/// The beginning of a run: its steps and pumps, and the state that they lead to.
pub struct Stem {
    pub lasso: Lasso,
    pub end: State,
}

struct Unfolding<'a> {
    space: &'a StateGraph,
    /// `None` if no waits are tracked.
    waits: Option<&'a Waits>,
    budget: &'a Budget,
    at: u32,
    /// The real member that stands in each place.
    who: Vec<usize>,
    clocks: Vec<u32>,
    lasso: Lasso,
}

pub fn too_long() -> Stop {
    const LIMIT: &str = "its steps × (32 + processes + variables) are past the limit of 50,000,000";
    Stop::GaveUp(format!("a counterexample is too long to write down: {LIMIT}"))
}

impl Plan {
    /// Each round ends as soon as it can.
    pub fn along(start: u32, links: Vec<Link>, loop_start: usize) -> Self {
        let mut stem: Vec<Segment> =
            links.into_iter().map(|link| Segment::Step(link, true)).collect();
        Self { start, cycle: stem.split_off(loop_start), stem }
    }

    /// A plan without a cycle.
    pub fn path(start: u32, links: Vec<Link>) -> Self {
        let steps = links.len();
        Self::along(start, links, steps)
    }

    pub fn unfold(
        &self,
        space: &StateGraph,
        waits: Option<&Waits>,
        budget: &Budget,
    ) -> Result<Lasso, Stop> {
        let mut unfolding = Unfolding::after_stem(self, space, waits, budget)?;
        let loop_start = unfolding.close(&self.cycle, |_| Vec::new())?;
        Ok(Lasso { loop_start, ..unfolding.lasso })
    }

    pub fn unfold_stem(&self, space: &StateGraph, budget: &Budget) -> Result<Stem, Stop> {
        let unfolding = Unfolding::after_stem(self, space, None, budget)?;
        Ok(Stem { end: unfolding.real().0, lasso: unfolding.lasso })
    }
}

impl<'a> Unfolding<'a> {
    fn after_stem(
        plan: &Plan,
        space: &'a StateGraph,
        waits: Option<&'a Waits>,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut unfolding = Self {
            space,
            waits,
            budget,
            at: plan.start,
            who: (0..space.members().len()).collect(),
            clocks: vec![0; waits.map_or(0, Waits::len)],
            lasso: Lasso { steps: Vec::new(), loop_start: 0, pumps: Vec::new() },
        };
        unfolding.unfold(&plan.stem)?;
        Ok(unfolding)
    }

    /// The position of the clock of each member, if they have clocks.
    fn tracked_members(&self) -> &'a [usize] {
        self.waits.map_or(&[], |waits| &waits.members)
    }

    /// The state and the clocks, with each process under its own name.
    fn real(&self) -> (State, Vec<u32>) {
        let (state, mut places) = (self.space.state(self.at), vec![0; self.who.len()]);
        let (mut real, mut clocks) = (state.clone(), self.clocks.clone());
        for (place, &member) in self.who.iter().enumerate() {
            places[member] = place;
        }
        for (&at, &place) in self.tracked_members().iter().zip(&places) {
            clocks[at] = self.clocks[self.tracked_members()[place]];
        }
        if let Some(group) = &self.space.machine().group {
            group.rename(&state, &places, &mut real);
        }
        (real, clocks)
    }

    fn take(&mut self, link: Link, ends_round: bool) -> Result<(), Stop> {
        let (kind, members) = (self.space.kind(link), self.space.members());
        let real = |constraint| {
            members.binary_search(&constraint).map_or(constraint, |place| members[self.who[place]])
        };
        self.lasso.steps.push(Step { state: self.real().0, mover: kind.mover.renamed(real) });
        self.who = self.space.order(link).iter().map(|&place| self.who[place]).collect();
        if let Some(waits) = self.waits {
            let progresses = self.space.progresses(self.at, link);
            let ends_round = ends_round && waits.complete_round(&self.clocks, progresses);
            waits.advance(&mut self.clocks, progresses, ends_round);
            let swap = |place: usize| self.who.swap(place - 1, place);
            waits.rename(&self.clocks.clone(), &mut self.clocks, (self.space, link), swap);
        }
        self.at = link.to;
        match self.lasso.len() % STEPS_PER_CHECK {
            1 => self.budget.spend(WORK_PER_STEP * STEPS_PER_CHECK as Work),
            _ => Ok(()),
        }
    }

    fn unfold(&mut self, parts: &[Segment]) -> Result<(), Stop> {
        let steps = |part: &Segment| if let Segment::Laps(_, steps) = part { *steps } else { 1 };
        let steps = self.lasso.len() + parts.iter().map(steps).sum::<usize>();
        if Lasso::is_too_long(steps, self.space.machine().slots.len()) {
            return Err(too_long());
        }
        for part in parts {
            match part {
                Segment::Step(link, ends_round) => self.take(*link, *ends_round)?,
                Segment::Laps(cycle, steps) => {
                    let (who, waits) = (self.who.clone(), self.waits.take());
                    cycle
                        .iter()
                        .cycle()
                        .take(*steps)
                        .try_for_each(|&link| self.take(link, false))?;
                    (self.who, self.waits) = (who, waits);
                }
                Segment::Pump(cycle) => {
                    // The steps after a pump count on finding each member where it was, unless it has a clock.
                    let places = |unfolding: &Self| {
                        if unfolding.tracked_members().is_empty() {
                            unfolding.who.clone()
                        } else {
                            Vec::new()
                        }
                    };
                    let start = self.close(cycle, places)?;
                    self.lasso.pumps.push(start..self.lasso.len());
                }
            }
        }
        Ok(())
    }

    /// Takes laps until the state, the clocks and `also` repeat; gives the step where they first came.
    fn close(&mut self, cycle: &[Segment], also: fn(&Self) -> Vec<usize>) -> Result<usize, Stop> {
        let mut seen = FxHashMap::default();
        loop {
            if let Some(start) = seen.insert((self.real(), also(self)), self.lasso.len()) {
                return Ok(start);
            }
            self.unfold(cycle)?;
        }
    }
}
