//! The heaviest path through the strongly connected components of a response's unanswered states.
//!
//! Only states that a run which counts can pass take part. If a component that a trigger leads to has
//! a fair cycle, the answer may never come. If it has a tick, or a whole round, it has a pump. Either
//! breaks every k. Otherwise a path weighs as much as its links between the components.

use super::fairness::{Fairness, Tour};
use super::letters::Response;
use super::rounds::{Rounds, Seen};
use super::{ENDLESS, witness};
use crate::base::budget::{Budget, Stop, Work};
use crate::base::components::{Mark, Tarjan};
use crate::engine::explicit::product::cycles::{Goal, Purpose};
use crate::engine::explicit::product::edges::CLOCK_TICKS;
use crate::engine::explicit::store::shared::CompleteGraph;
use crate::engine::explicit::store::states::mask;
use crate::engine::explicit::unfold::{Plan, Segment};
use crate::machine::ConstraintId;
use crate::term::Term;
use crate::term::columns::Columns;
use rustc_hash::FxHashMap;

/// The states whose letters are worked out at once. Their columns should fit the fastest cache.
const CHUNK: u32 = 128;
const WORK_PER_LETTER: Work = 4;

/// What a path's weight counts.
#[derive(PartialEq)]
pub struct Scale {
    /// For each kind of link.
    pub ticks: Vec<bool>,
    /// Those that a round waits for; `None` if ticks are counted.
    pub constraints: Option<Vec<ConstraintId>>,
}

#[derive(Default)]
pub struct Weight {
    pub least_k: u32,
    /// A run that breaks every smaller k, or how one begins. In rounds, just some run that counts.
    pub plan: Option<Plan>,
    /// In rounds: for some triggers, the sets of processes that can progress before the whole rounds of
    /// a longest wait. If the round that is under way at the trigger lacks no more than such a set, it
    /// ends during the wait too, and the least k is one higher.
    pub one_more_if: FxHashMap<u32, Vec<Seen>>,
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
        let mut weight = Weight::default();
        for response in responses {
            self.add(response, &mut weight)?;
            if weight.least_k == ENDLESS {
                break;
            }
        }
        Ok(weight)
    }

    /// Raises `weight` to that of one more response.
    fn add(&self, response: &Response, weight: &mut Weight) -> Result<(), Stop> {
        let (states, Scale { ticks, constraints }) = (&self.graph.states, self.scale);
        let fairness = Fairness::new(states, ticks, self.budget);
        let marks = &mut vec![Mark::UNSEEN; states.len()][..];
        if !self.is_lenient || self.graph.has_fault {
            fairness.bar_doomed(marks)?;
        }
        let triggers = &self.mark_answered(response, marks)?;
        let rounds = &mut constraints.as_ref().map(|awaited| Rounds::new(states, awaited, ticks));
        let mut endless = None;
        let roots = triggers.iter().copied();
        let root =
            Tarjan::default().run((states, ticks, marks), roots, self.budget, |component| {
                let value = match rounds {
                    Some(rounds) => rounds.label(states, component),
                    None => (!component.has_tick).then(|| component.height.unwrap_or(0)),
                };
                if let Some(tour) = fairness.fair_cycle(component)? {
                    endless = Some((Purpose::Loop, tour));
                    return Ok(None);
                } else if value.is_none() {
                    let tour = fairness.tour(component, self.pump())?.ok_or_else(witness::lost)?;
                    endless = Some((Purpose::Pump, tour));
                }
                Ok(value.map(Mark::of))
            })?;
        match (root.zip(endless), rounds) {
            (Some((root, (purpose, tour))), _) => {
                let plan = Some(self.endless_plan(marks, root, purpose, tour)?);
                *weight = Weight { least_k: ENDLESS, plan, ..Weight::default() };
                Ok(())
            }
            (None, Some(rounds)) => self.note_rounds(weight, response, (marks, triggers), rounds),
            (None, None) => self.note_ticks(weight, marks, triggers),
        }
    }

    /// Marks the states in which the response is answered, and gives the triggers. A tick into an
    /// answered state is part of the wait, and a round that ends there is not.
    fn mark_answered(&self, response: &Response, marks: &mut [Mark]) -> Result<Vec<u32>, Stop> {
        let answered = if self.scale.constraints.is_some() { Mark::BARRED } else { Mark::of(0) };
        let (initial, mut triggers) = (self.graph.levels[0], Vec::new());
        let (states, mut columns, mut words) = (&self.graph.states, Columns::default(), Vec::new());
        let places = Vec::from_iter(self.conditions.iter().map(|condition| columns.add(condition)));
        for (marks, first) in marks.chunks_mut(CHUNK as usize).zip((0..).step_by(CHUNK as usize)) {
            self.budget.spend((WORK_PER_LETTER + columns.len() as Work) * marks.len() as Work)?;
            triggers.reserve(marks.len());
            words.clear();
            states.store.read(first..first + marks.len() as u32, &mut words);
            columns.evaluate(marks.len(), |slot, x| states.packing.read_column(&words, slot, x));
            let mut letters = [0; CHUNK as usize];
            for (bit, &place) in places.iter().enumerate() {
                let values = letters.iter_mut().zip(columns.column(place));
                values.for_each(|(letter, &value)| *letter |= u64::from(value != 0) << bit);
            }
            for (mark, letter, state) in itertools::izip!(marks, letters, first..) {
                // No processor could predict a branch here.
                let (is_open, len) = (*mark != Mark::BARRED, triggers.len());
                let waits = response.unanswered.passes(letter);
                let begins =
                    response.trigger.passes(letter) & (response.at_any_time | (state < initial));
                *mark = std::hint::select_unpredictable(is_open & !waits, answered, *mark);
                triggers.push(state);
                triggers.truncate(len + usize::from(is_open & waits & begins));
            }
        }
        Ok(triggers)
    }

    fn pump(&self) -> Goal {
        let watched = mask(self.scale.constraints.iter().flatten().copied());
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
        let cycle = cycle.into_iter().map(|link| Segment::Step(link, true)).collect();
        match purpose {
            Purpose::Loop => plan.cycle = cycle,
            Purpose::Pump => plan.stem.push(Segment::Pump(cycle)),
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
                weight.one_more_if.entry(trigger).or_default().extend(sets);
            }
        }
        Ok(())
    }
}
