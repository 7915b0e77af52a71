//! The heaviest path through the strongly connected components of a response's unanswered states.
//!
//! Only states that a run which counts can pass take part. If a component that a trigger leads to has
//! a fair cycle, the answer may never come. If it has a tick, or a whole round, it has a pump. Either
//! breaks every k. Otherwise a path weighs as much as its links between the components.

use super::components::{Component, Mark, condense};
use super::fairness::{Fairness, Tour};
use super::response::Response;
use super::rounds::{Rounds, Seen};
use super::{ENDLESS, witness};
use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::cycles::{Goal, Purpose};

use crate::engine::explicit::product::CLOCK_TICKS;
use crate::engine::explicit::shared::CompleteGraph;
use crate::engine::explicit::states::mask;
use crate::engine::explicit::unfold::{Part, Plan};
use crate::machine::PartyId;
use crate::term::Term;
use crate::term::compile::Program;
use rustc_hash::FxHashMap;

const CHUNK: u32 = 4096;
const WORK_PER_LETTER: Work = 20;

/// What a path's weight counts.
#[derive(PartialEq)]
pub struct Scale {
    /// For each kind of link.
    pub ticks: Vec<bool>,
    /// Those that a round waits for; `None` if ticks are counted.
    pub parties: Option<Vec<PartyId>>,
}

#[derive(Default)]
pub struct Weight {
    pub least_k: u32,
    /// A run that breaks every smaller k, or how one begins. In rounds, just some run that counts.
    pub plan: Option<Plan>,
    /// In rounds: the triggers from which `least_k` is broken too, if a run comes there in a round
    /// that one of these sets completes.
    pub close_calls: FxHashMap<u32, Vec<Seen>>,
}

pub struct Pass<'a> {
    pub graph: &'a CompleteGraph,
    pub scale: &'a Scale,
    pub conditions: &'a [&'a Term],
    /// Whether every path can be extended to a run that counts, unless it comes to a fault.
    pub is_lenient: bool,
    pub budget: &'a Budget,
}

impl Pass<'_> {
    pub fn weigh(&self, responses: &[Response]) -> Result<Weight, Stop> {
        let (states, mut weight) = (&self.graph.states, Weight::default());
        let fairness = Fairness::new(states, &self.scale.ticks, self.budget);
        for response in responses {
            let mut marks = vec![Mark::UNSEEN; states.len()];
            if !self.is_lenient || self.graph.has_fault {
                fairness.bar_doomed(&mut marks)?;
            }
            let triggers = self.mark_answered(response, &mut marks)?;
            let parties = self.scale.parties.as_ref();
            let mut rounds = parties.map(|parties| Rounds::new(states, parties, &self.scale.ticks));
            let mut endless = None;
            // The links mostly lead to higher numbers, so in this order the search stays shallow.
            let roots = triggers.iter().rev().copied();
            let root = condense(states, &mut marks, roots, self.budget, |component| {
                let (has_cycle, value) = match &mut rounds {
                    Some(rounds) => (true, rounds.label(component)),
                    None => self.height(component),
                };
                if has_cycle && let Some(tour) = fairness.fair_cycle(component)? {
                    endless = Some((Purpose::Loop, tour));
                    return Ok(None);
                } else if value.is_none() {
                    let tour = fairness.tour(component, self.pump())?.ok_or_else(witness::lost)?;
                    endless = Some((Purpose::Pump, tour));
                }
                Ok(value.map(Mark::of))
            })?;
            if let Some((root, (purpose, tour))) = root.zip(endless) {
                let plan = Some(self.endless_plan(&marks, root, purpose, tour)?);
                return Ok(Weight { least_k: ENDLESS, plan, ..Weight::default() });
            }
            match &rounds {
                Some(rounds) => {
                    self.note_rounds(&mut weight, response, (&marks, &triggers), rounds)?
                }
                None => self.note_ticks(&mut weight, &marks, &triggers)?,
            }
        }
        Ok(weight)
    }

    /// Gives the triggers. A tick into an answered state counts, and the end of a round does not.
    fn mark_answered(&self, response: &Response, marks: &mut [Mark]) -> Result<Vec<u32>, Stop> {
        let answered = if self.scale.parties.is_some() { Mark::BARRED } else { Mark::of(0) };
        let (initial, mut triggers) = (self.graph.levels[0], Vec::new());
        let (states, mut program, mut words) = (&self.graph.states, Program::default(), Vec::new());
        let codes = Vec::from_iter(self.conditions.iter().map(|condition| program.add(condition)));
        for (marks, first) in marks.chunks_mut(CHUNK as usize).zip((0..).step_by(CHUNK as usize)) {
            self.budget.spend(WORK_PER_LETTER * marks.len() as Work)?;
            words.clear();
            states.store.read(first..first + marks.len() as u32, &mut words);
            let packed = words.chunks_exact(states.packing.width());
            for (mark, words, state) in itertools::izip!(marks, packed, first..) {
                let values = program.over(states.packing.read(words));
                let letter =
                    codes.iter().rfold(0, |all, &code| all << 1 | u64::from(values.holds(code)));
                if *mark == Mark::BARRED {
                    continue;
                } else if !response.unanswered.passes(letter) {
                    *mark = answered;
                } else if response.trigger.passes(letter)
                    && (response.at_any_time || state < initial)
                {
                    triggers.push(state);
                }
            }
        }
        Ok(triggers)
    }

    /// Whether a component has a cycle, and the most ticks on a path from it; `None` if one is inside.
    #[inline]
    fn height(&self, component: Component) -> (bool, Option<u32>) {
        let (mut has_cycle, mut has_pump, mut height) = (false, false, 0);
        for &state in component.states {
            for link in self.graph.states.links_from(state) {
                let mark = component.marks[link.to as usize];
                let ticks = self.scale.ticks[link.kind as usize];
                (has_cycle, has_pump) =
                    (has_cycle | mark.is_inside(), has_pump | mark.is_inside() & ticks);
                height = height.max(mark.value().map_or(0, |behind| behind + u32::from(ticks)));
            }
        }
        (has_cycle, (!has_pump).then_some(height))
    }

    fn pump(&self) -> Goal {
        let watched = mask(self.scale.parties.iter().flatten().copied());
        Goal { purpose: Purpose::Pump, watched, untils: CLOCK_TICKS }
    }

    fn endless_plan(
        &self,
        marks: &[Mark],
        trigger: u32,
        purpose: Purpose,
        (entry, cycle): Tour,
    ) -> Result<Plan, Stop> {
        let mut waiting = witness::inside(&self.graph.states, marks, trigger, entry)?;
        if waiting.is_empty() && purpose == Purpose::Pump {
            // A wait spans a pump only if it begins before it.
            waiting.clone_from(&cycle);
        }
        let mut plan = witness::by_way_of(self.graph, trigger, waiting, self.budget)?;
        let cycle = cycle.into_iter().map(|link| Part::Step(link, true)).collect();
        match purpose {
            Purpose::Loop => plan.cycle = cycle,
            Purpose::Pump => plan.stem.push(Part::Pump(cycle)),
        }
        Ok(plan)
    }

    fn note_ticks(
        &self,
        weight: &mut Weight,
        marks: &[Mark],
        triggers: &[u32],
    ) -> Result<(), Stop> {
        let heights = triggers.iter().rev().filter_map(|&x| Some((marks[x as usize].value()?, x)));
        let highest = heights.max_by_key(|(height, _)| *height);
        if let Some((height, trigger)) = highest.filter(|(height, _)| *height > weight.least_k) {
            let known = (marks, &self.scale.ticks[..]);
            let waiting = witness::descent(&self.graph.states, known, trigger, self.budget)?;
            weight.plan = Some(witness::by_way_of(self.graph, trigger, waiting, self.budget)?);
            weight.least_k = height;
        }
        Ok(())
    }

    fn note_rounds(
        &self,
        weight: &mut Weight,
        response: &Response,
        (marks, triggers): (&[Mark], &[u32]),
        rounds: &Rounds,
    ) -> Result<(), Stop> {
        let labels = || triggers.iter().filter_map(|&x| Some((x, rounds.get(marks[x as usize])?)));
        let Some(most) = labels().map(|(_, (whole, _))| whole).max() else { return Ok(()) };
        if most + 1 > weight.least_k {
            let plan = Some(witness::by_way_of(self.graph, triggers[0], Vec::new(), self.budget)?);
            *weight = Weight { least_k: most + 1, plan, ..Weight::default() };
        }
        // In the first state nobody has progressed yet.
        for (trigger, (whole, sets)) in labels().filter(|_| response.at_any_time) {
            if whole + 1 == weight.least_k && sets != [0] {
                weight.close_calls.entry(trigger).or_default().extend(sets);
            }
        }
        Ok(())
    }
}
