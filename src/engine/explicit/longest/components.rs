//! Tarjan's algorithm on a complete graph of states, with one number for each state (as in Pearce's
//! variant). A component is finished after all that it leads to, so it can take a value from theirs.

use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::states::StateGraph;

const WORK_PER_STATE: Work = 70;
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

struct Frame {
    state: u32,
    /// The links that are left.
    next: u32,
    end: u32,
    low: Mark,
}

/// Gives each unseen state that `roots` lead to the mark that `finish` gives its component. If that
/// is `None`, it stops, and tells the root.
pub fn condense(
    graph: &StateGraph,
    marks: &mut [Mark],
    roots: impl Iterator<Item = u32>,
    budget: &Budget,
    mut finish: impl FnMut(Component) -> Result<Option<Mark>, Stop>,
) -> Result<Option<u32>, Stop> {
    let (mut open, mut path, mut seen) = (Vec::new(), Vec::<Frame>::new(), 0);
    for root in roots {
        let mut entering = (marks[root as usize] == Mark::UNSEEN).then_some(root);
        while let Some(state) = entering.take() {
            open.push(state);
            let (links, low) = (graph.span(state), Mark(open.len() as u32));
            marks[state as usize] = low;
            let mut top = Frame { state, next: links.start as u32, end: links.end as u32, low };
            seen += 1;
            if seen == STATES_PER_CHECK {
                budget.spend(WORK_PER_STATE * std::mem::take(&mut seen))?;
            }
            while entering.is_none() {
                if top.next < top.end {
                    let to = graph.link(top.next as usize).to;
                    top.next += 1;
                    match marks[to as usize] {
                        Mark::UNSEEN => entering = Some(to),
                        mark => top.low = top.low.min(mark),
                    }
                    continue;
                }
                if top.low == marks[top.state as usize] {
                    let first = top.low.0 as usize - 1;
                    let Some(mark) = finish(Component { states: &open[first..], marks })? else {
                        return Ok(Some(root));
                    };
                    open.drain(first..).for_each(|state| marks[state as usize] = mark);
                }
                let Some(parent) = path.pop() else { break };
                top = Frame { low: parent.low.min(top.low), ..parent };
            }
            if entering.is_some() {
                path.push(top);
            }
        }
    }
    budget.spend(WORK_PER_STATE * seen).map(|()| None)
}
