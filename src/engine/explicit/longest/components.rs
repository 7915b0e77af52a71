//! Tarjan's algorithm on a complete graph of states, with one number for each state (as in Pearce's
//! variant). A component is finished after all that it leads to, so it can take a value from theirs.

use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::states::StateGraph;

const WORK_PER_STATE: Work = 180;
const STATES_PER_CHECK: Work = 4096;

/// What is known of a state: nothing; its place on the stack, from 1; or its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(u32);

impl Mark {
    pub const UNSEEN: Self = Self(0);
    /// No path that matters goes there.
    pub const BARRED: Self = Self(u32::MAX);
    const FINISHED: u32 = 1 << 31;

    pub const fn of(value: u32) -> Self {
        Self(Self::FINISHED | value)
    }

    /// Seen from the component that is being finished: whether the state belongs to it.
    #[inline]
    pub fn is_inside(self) -> bool {
        self.0 < Self::FINISHED
    }

    #[inline]
    pub fn value(self) -> Option<u32> {
        (!self.is_inside() && self != Self::BARRED).then_some(self.0 & !Self::FINISHED)
    }
}

/// A strongly connected component.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    pub states: &'a [u32],
    pub marks: &'a [Mark],
}

impl Component<'_> {
    /// Where a state stands among those of the component, if it is one of them.
    pub fn position(self, state: u32) -> Option<usize> {
        let (mark, first) = (self.marks[state as usize], self.marks[self.states[0] as usize]);
        mark.is_inside().then(|| (mark.0 - first.0) as usize)
    }
}

#[derive(Clone, Copy)]
struct Frame {
    state: u32,
    /// How many of the successors that wait are those of earlier states.
    behind: u32,
    low: Mark,
}

/// Looks at all successors without a branch, so that their cache misses overlap.
#[inline]
fn enter(graph: &StateGraph, marks: &[Mark], state: u32, ahead: &mut Vec<u32>) -> Frame {
    let (behind, mut low) = (ahead.len(), marks[state as usize]);
    for link in graph.links_from(state) {
        graph.prefetch_span(link.to);
        let (mark, len) = (marks[link.to as usize], ahead.len());
        ahead.push(link.to);
        ahead.truncate(len + usize::from(mark == Mark::UNSEEN));
        // An unseen one wraps round to the largest number.
        low = Mark((low.0 - 1).min(mark.0.wrapping_sub(1)) + 1);
    }
    ahead[behind..].iter().for_each(|&unseen| graph.prefetch_links(unseen));
    Frame { state, behind: behind as u32, low }
}

/// A search that can go on after its budget has stopped it.
#[derive(Default)]
pub struct Tarjan {
    /// The states whose components are not finished.
    open: Vec<u32>,
    path: Vec<Frame>,
    /// The successors that were unseen when their state was entered, and are yet to be followed.
    ahead: Vec<u32>,
    roots_taken: usize,
}

impl Tarjan {
    /// Gives each unseen state that `roots` lead to the mark that `finish` gives its component. If that
    /// is `None`, it stops, and tells the root.
    pub fn run(
        &mut self,
        (graph, marks): (&StateGraph, &mut [Mark]),
        roots: impl Iterator<Item = u32>,
        budget: &Budget,
        mut finish: impl FnMut(Component) -> Result<Option<Mark>, Stop>,
    ) -> Result<Option<u32>, Stop> {
        let Self { open, path, ahead, roots_taken } = self;
        let (mut roots, mut seen) = (roots.skip(*roots_taken).inspect(|_| *roots_taken += 1), 0);
        loop {
            let next = match path.last() {
                None => roots.next(),
                Some(top) if ahead.len() > top.behind as usize => ahead.pop(),
                Some(&top) => {
                    if top.low == marks[top.state as usize] {
                        let first = top.low.0 as usize - 1;
                        let Some(mark) = finish(Component { states: &open[first..], marks })?
                        else {
                            return Ok(Some(path[0].state));
                        };
                        open.drain(first..).for_each(|state| marks[state as usize] = mark);
                    }
                    path.pop();
                    lower(path, top.low);
                    continue;
                }
            };
            let Some(state) = next else { break };
            if marks[state as usize] != Mark::UNSEEN {
                lower(path, marks[state as usize]);
                continue;
            }
            open.push(state);
            marks[state as usize] = Mark(open.len() as u32);
            path.push(enter(graph, marks, state, ahead));
            seen += 1;
            if seen == STATES_PER_CHECK {
                budget.spend(WORK_PER_STATE * std::mem::take(&mut seen))?;
            }
        }
        budget.spend(WORK_PER_STATE * seen).map(|()| None)
    }
}

#[inline]
fn lower(path: &mut [Frame], low: Mark) {
    if let Some(top) = path.last_mut() {
        top.low = top.low.min(low);
    }
}
