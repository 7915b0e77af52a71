//! The most rounds on a path through components, without a copy of each state for each set of constraints
//! that have progressed.
//!
//! A path can be cut into as many rounds from its end as from its start. So each component gets, from
//! those behind it, a *label*: the most whole rounds, and the largest sets of constraints that can progress
//! before them. A label with more rounds subsumes all others, and a set subsumes its subsets.
//!
//! The real rounds are cut from the start of the run, and one is under way at the trigger. It adds one
//! if those who have progressed in it and a set of the label make up everyone. Only that last question
//! takes a search of the states with their sets.

use crate::base::budget::{Budget, Stop, Work};
use crate::base::components::{Component, Mark};
use crate::engine::explicit::store::catalogue::Catalogue;
use crate::engine::explicit::store::states::{Link, Mask, StateGraph};
use crate::engine::explicit::store::table::{MOST_STATES, Store};
use crate::machine::ConstraintId;
use rustc_hash::FxHashMap;

/// A bit for each constraint that a round waits for, and one for the clock.
pub type Seen = u32;
pub const MOST_CONSTRAINTS: usize = Seen::BITS as usize - 1;

pub struct Rounds {
    everyone: Seen,
    /// Who progresses by each kind of link, and by the traits of a state.
    credited: Vec<Seen>,
    excused: Vec<Seen>,
    /// Each is the number of rounds, and then the sets in ascending order.
    labels: Catalogue<Vec<u32>>,
    label: Vec<u32>,
}

impl Rounds {
    /// The graph's symmetry must rename none of the constraints.
    pub fn new(graph: &StateGraph, constraints: &[ConstraintId], ticks: &[bool]) -> Self {
        let seen = |progress: Mask| -> Seen {
            constraints
                .iter()
                .zip(1..)
                .map(|(constraint, bit)| ((progress >> constraint & 1) as Seen) << bit)
                .sum()
        };
        let kinds = graph.kinds().iter().zip(ticks);
        Self {
            everyone: seen(Mask::MAX) | 1,
            credited: kinds.map(|(kind, &ticks)| seen(kind.credits) | Seen::from(ticks)).collect(),
            excused: graph.all_traits().iter().map(|traits| seen(traits.excused)).collect(),
            labels: Catalogue::new(),
            label: Vec::new(),
        }
    }

    #[inline]
    fn steps(&self, graph: &StateGraph, from: u32) -> impl Iterator<Item = (Link, Seen)> {
        let excused = self.excused[graph.traits_id(from)];
        graph.links_from(from).map(move |link| (link, excused | self.credited[link.kind as usize]))
    }

    /// The number of a component's label; `None` if a whole round fits inside it.
    pub fn label(&mut self, graph: &StateGraph, component: Component) -> Option<u32> {
        let mut label = std::mem::take(&mut self.label);
        let steps = || component.states.iter().flat_map(|&state| self.steps(graph, state));
        let mark = |link: Link| component.marks[link.to as usize];
        let inside = steps().filter(|x| mark(x.0).is_inside()).fold(0, |all, step| all | step.1);
        if inside == self.everyone {
            return None;
        }
        label.clear();
        label.extend([0, inside]);
        steps().for_each(|(link, step)| {
            let Some(behind) = mark(link).value().map(|id| self.labels.get(id)) else { return };
            for &seen in &behind[1..] {
                match seen | step | inside {
                    all if all == self.everyone => {
                        // Another tour of the component comes before that round.
                        offer(&mut label, behind[0] + 1, inside);
                    }
                    seen => offer(&mut label, behind[0], seen),
                }
            }
        });
        label[1..].sort_unstable();
        let id = self.labels.id(&label[..]);
        self.label = label;
        Some(id)
    }

    /// The whole rounds of a label, and its sets.
    pub fn get(&self, mark: Mark) -> Option<(u32, &[Seen])> {
        let label = self.labels.get(mark.value()?);
        Some((label[0], &label[1..]))
    }
}

#[inline]
fn offer(label: &mut Vec<u32>, rounds: u32, seen: Seen) {
    if rounds > label[0] {
        label.truncate(1);
        label[0] = rounds;
    } else if rounds < label[0] || label[1..].iter().any(|other| seen & !other == 0) {
        return;
    }
    let mut is_first = true;
    label.retain(|other| std::mem::take(&mut is_first) || other & !seen != 0);
    label.push(seen);
}

impl Rounds {
    /// Whether a run comes to one of these states in a round that one of its sets completes.
    pub fn can_complete(
        &self,
        graph: &StateGraph,
        targets: &FxHashMap<u32, Vec<Seen>>,
        initial_states: u32,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        const CHUNK: u32 = 1024;
        const WORK_PER_STEP: Work = 12;
        const SHARE_OF_MEMORY: u64 = 4;
        let shift = self.everyone.count_ones();
        let state_bits = usize::BITS - graph.len().leading_zeros();
        let (mut store, mut next) = (Store::new((shift + state_bits) as usize), 0);
        let mut found = Vec::from_iter((0..initial_states).map(|id| u64::from(id) << shift));
        let (mut pairs, mut ids) = (Vec::new(), Vec::new());
        loop {
            budget.spend(WORK_PER_STEP * found.len() as Work)?;
            budget.reserve(SHARE_OF_MEMORY * store.bytes() as u64)?;
            if store.len() > MOST_STATES {
                return Err(Stop::Memory);
            }
            store.reserve(store.len() + found.len(), 1);
            store.add_all(&found, &mut ids, true);
            let chunk = next..(store.len() as u32).min(next + CHUNK);
            if chunk.is_empty() {
                return Ok(false);
            }
            next = chunk.end;
            found.clear();
            store.read(chunk, &mut pairs);
            for pair in pairs.drain(..) {
                let (state, seen) = ((pair >> shift) as u32, pair as Seen & self.everyone);
                if targets.get(&state).is_some_and(|x| x.iter().any(|x| x | seen == self.everyone))
                {
                    return Ok(true);
                }
                found.extend(self.steps(graph, state).map(|(link, step)| {
                    let seen = if seen | step == self.everyone { 0 } else { seen | step };
                    u64::from(link.to) << shift | u64::from(seen)
                }));
            }
        }
    }
}
