//! Unfolds a lasso of the graph up to symmetry into one of the real processes.
//!
//! One lap of a cycle may leave the copies permuted, so it is repeated until they are back.

use super::space::{Link, Space};
use super::waits::Waits;
use crate::base::budget::{Budget, Stop};
use crate::term::State;
use crate::trace::lasso::{Lasso, Step};
use rustc_hash::FxHashMap;

pub enum Part {
    /// With whether the clock ticks if it can.
    Step(Link, bool),
    Pump(Vec<Part>),
}

pub struct Plan {
    pub start: u32,
    pub stem: Vec<Part>,
    pub cycle: Vec<Part>,
}

struct Unfolding<'a> {
    space: &'a Space,
    waits: &'a Waits,
    budget: &'a Budget,
    at: u32,
    /// The real member that stands in each place.
    who: Vec<usize>,
    clocks: Vec<u32>,
    lasso: Lasso,
}

impl Plan {
    /// Each round ends as soon as it can.
    pub fn along(start: u32, links: Vec<Link>, loop_start: usize) -> Self {
        let mut stem: Vec<Part> = links.into_iter().map(|link| Part::Step(link, true)).collect();
        Self { start, cycle: stem.split_off(loop_start), stem }
    }

    pub fn unfold(&self, space: &Space, waits: &Waits, budget: &Budget) -> Result<Lasso, Stop> {
        let mut unfolding = Unfolding {
            space,
            waits,
            budget,
            at: self.start,
            who: (0..space.members().len()).collect(),
            clocks: vec![0; waits.len()],
            lasso: Lasso { steps: Vec::new(), loop_start: 0, pumps: Vec::new() },
        };
        unfolding.unfold(&self.stem)?;
        let loop_start = unfolding.close(&self.cycle, |_| Vec::new())?;
        Ok(Lasso { loop_start, ..unfolding.lasso })
    }
}

impl Unfolding<'_> {
    /// The state and the clocks, with each process under its own name.
    fn real(&self) -> (State, Vec<u32>) {
        let (state, mut places) = (self.space.state(self.at), vec![0; self.who.len()]);
        let (mut real, mut clocks) = (state.clone(), self.clocks.clone());
        for (place, &member) in self.who.iter().enumerate() {
            places[member] = place;
        }
        for (&at, &place) in self.waits.members.iter().zip(&places) {
            clocks[at] = self.clocks[self.waits.members[place]];
        }
        if let Some(group) = &self.space.machine().group {
            group.rename(&state, &places, &mut real);
        }
        (real, clocks)
    }

    fn take(&mut self, link: Link, tick: bool) {
        let (kind, members) = (self.space.kind(link.kind), self.space.members());
        let real =
            |party| members.binary_search(&party).map_or(party, |place| members[self.who[place]]);
        self.lasso.steps.push(Step { state: self.real().0, mover: kind.mover.renamed(real) });
        let progresses = |party: usize| kind.progress >> party & 1 == 1;
        let tick = tick && self.waits.complete_round(&self.clocks, progresses);
        self.waits.advance(&mut self.clocks, progresses, tick);
        self.who = self.space.order(kind).iter().map(|&place| self.who[place]).collect();
        let swap = |place: usize| self.who.swap(place - 1, place);
        self.waits.rename(&self.clocks.clone(), &mut self.clocks, (self.space, link), swap);
        self.at = link.to;
    }

    fn unfold(&mut self, parts: &[Part]) -> Result<(), Stop> {
        self.budget.check()?;
        if Lasso::is_too_long(self.lasso.len() + parts.len(), self.space.machine().slots.len()) {
            return Err(Stop::GaveUp("a counterexample is too long to write down".to_owned()));
        }
        for part in parts {
            match part {
                Part::Step(link, tick) => self.take(*link, *tick),
                Part::Pump(cycle) => {
                    // The steps after a pump count on finding each member where it was, unless it has a clock.
                    let places = |unfolding: &Self| {
                        if unfolding.waits.members.is_empty() {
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
    fn close(&mut self, cycle: &[Part], also: fn(&Self) -> Vec<usize>) -> Result<usize, Stop> {
        let mut seen = FxHashMap::default();
        loop {
            if let Some(start) = seen.insert((self.real(), also(self)), self.lasso.len()) {
                return Ok(start);
            }
            self.unfold(cycle)?;
        }
    }
}
