//! The one search for strongly connected components: Tarjan's algorithm without recursion, with one
//! number for each state (as in Pearce's variant). A component is finished after all that it leads to,
//! so it can take a value from theirs, such as the length of a longest path.

use super::budget::{Budget, Stop, Work};
use std::convert::Infallible;

const WORK_PER_STATE: Work = 120;
const STATES_PER_CHECK: Work = 4096;

/// A graph whose states are numbered, and whose links each have a kind.
pub trait Digraph {
    /// Tells the target and the kind of each link from `state`.
    fn each_link(&self, state: u32, visit: impl FnMut(u32, u32));

    /// A hint that the links from `state` will soon be asked for.
    fn expect(&self, _state: u32) {}
}

/// For each of the nodes below `nodes`, the number of its component. A component has a higher number
/// than those that it leads to.
pub fn components<I: Iterator<Item = usize>>(
    nodes: usize,
    successors: impl FnMut(usize) -> I,
) -> Vec<u32> {
    struct Successors<F>(std::cell::RefCell<F>);

    impl<I: Iterator<Item = usize>, F: FnMut(usize) -> I> Digraph for Successors<F> {
        fn each_link(&self, state: u32, mut visit: impl FnMut(u32, u32)) {
            (self.0.borrow_mut())(state as usize).for_each(|target| visit(target as u32, 0));
        }
    }

    let (graph, mut marks) = (Successors(successors.into()), vec![Mark::UNSEEN; nodes]);
    let mut numbers = (0..).map(Mark::of);
    let number = |_: Component| Ok::<_, Infallible>(numbers.next());
    let Ok(_) = Tarjan::default().search(
        (&graph, &[false], &mut marks),
        0..nodes as u32,
        |_| Ok(()),
        number,
    );
    marks.into_iter().map(|mark| mark.0 - Mark::ZERO).collect()
}

/// What is known of a state: nothing; its place on the stack, from 1; or its value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(u32);

impl Mark {
    pub const UNSEEN: Self = Self(0);
    /// No path that matters goes there.
    pub const BARRED: Self = Self(Self::FINISHED);
    const FINISHED: u32 = 1 << 31;
    /// Even with a tick added, a barred state is below every value.
    const ZERO: u32 = Self::FINISHED + 2;

    pub const fn of(value: u32) -> Self {
        Self(Self::ZERO + value)
    }

    /// Seen from the component that is being finished: whether the state belongs to it.
    #[inline]
    pub fn is_inside(self) -> bool {
        self.0 < Self::FINISHED
    }

    #[inline]
    pub fn value(self) -> Option<u32> {
        self.0.checked_sub(Self::ZERO)
    }
}

/// A strongly connected component.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    pub states: &'a [u32],
    pub marks: &'a [Mark],
    pub has_cycle: bool,
    /// Whether a link within it ticks.
    pub has_tick: bool,
    /// The highest value that a link out of it leads to, with one more for a link that ticks.
    pub height: Option<u32>,
}

impl Component<'_> {
    /// Where a state stands among those of the component, if it is one of them.
    pub fn position(self, state: u32) -> Option<usize> {
        let (mark, first) = (self.marks[state as usize], self.marks[self.states[0] as usize]);
        mark.is_inside().then(|| (mark.0 - first.0) as usize)
    }
}

/// A state on the search's path, with what its links have shown. That includes the links of the later
/// states of its component, once the search is back from them.
#[derive(Clone, Copy)]
struct Frame {
    state: u32,
    /// Whether the link to it ticks.
    ticks: bool,
    /// How many of the successors that wait are those of earlier states.
    behind: u32,
    /// One less than the lowest mark, so that an unseen one wraps round to the largest number.
    low: u32,
    high: u32,
    has_tick: bool,
}

impl Frame {
    /// Looks at all successors without a branch, so that their cache misses overlap.
    #[inline(always)]
    fn enter(
        (graph, kinds, marks): (&impl Digraph, &[bool], &[Mark]),
        (state, ticks): (u32, bool),
        ahead: &mut Vec<(u32, bool)>,
    ) -> Self {
        let behind = ahead.len();
        let mut frame =
            Self { state, ticks, behind: behind as u32, low: u32::MAX, high: 0, has_tick: false };
        let mut len = behind;
        graph.each_link(state, |target, kind| {
            let (mark, ticks) = (marks[target as usize], kinds[kind as usize]);
            ahead.push((target, ticks));
            len += usize::from(mark == Mark::UNSEEN);
            ahead.truncate(len);
            frame.note(mark, ticks);
        });
        ahead[behind..].iter().for_each(|&(unseen, _)| graph.expect(unseen));
        frame
    }

    /// Takes in a link to a state with this mark. An unseen one changes nothing that matters.
    #[inline(always)]
    fn note(&mut self, mark: Mark, ticks: bool) {
        let below = mark.0.wrapping_sub(1);
        (self.low, self.high) = (self.low.min(below), self.high.max(mark.0 + u32::from(ticks)));
        self.has_tick |= ticks & (below < Mark::FINISHED - 1);
    }
}

/// The stacks of the search.
#[derive(Default)]
pub struct Tarjan {
    /// The states whose components are not finished.
    open: Vec<u32>,
    path: Vec<Frame>,
    /// The successors that were unseen when their state was entered, and are yet to be followed.
    ahead: Vec<(u32, bool)>,
    roots_taken: usize,
}

impl Tarjan {
    /// Gives each unseen state that `roots` lead to the mark that `finish` gives its component. If that
    /// is `None`, it stops, and tells the root. `ticks` has an item for each kind of link.
    pub fn run(
        &mut self,
        (graph, ticks, marks): (&impl Digraph, &[bool], &mut [Mark]),
        roots: impl Iterator<Item = u32>,
        budget: &Budget,
        finish: impl FnMut(Component) -> Result<Option<Mark>, Stop>,
    ) -> Result<Option<u32>, Stop> {
        self.search((graph, ticks, marks), roots, |work| budget.spend(work), finish)
    }

    fn search<E>(
        &mut self,
        (graph, ticks, marks): (&impl Digraph, &[bool], &mut [Mark]),
        roots: impl Iterator<Item = u32>,
        spend: impl Fn(Work) -> Result<(), E>,
        mut finish: impl FnMut(Component) -> Result<Option<Mark>, E>,
    ) -> Result<Option<u32>, E> {
        let Self { open, path, ahead, roots_taken } = self;
        let (mut roots, mut seen) = (roots.skip(*roots_taken).inspect(|_| *roots_taken += 1), 0);
        loop {
            let next = match path.last() {
                None => roots.next().map(|root| (root, false)),
                Some(top) if ahead.len() > top.behind as usize => ahead.pop(),
                Some(&top) => {
                    let (first, mut mark) =
                        (marks[top.state as usize].0 - 1, Mark(top.low.wrapping_add(1)));
                    if top.low >= first {
                        let component = Component {
                            states: &open[first as usize..],
                            marks,
                            has_cycle: top.low == first,
                            has_tick: top.has_tick,
                            height: Mark(top.high).value(),
                        };
                        let Some(given) = finish(component)? else {
                            return Ok(Some(path[0].state));
                        };
                        mark = given;
                        open.drain(first as usize..).for_each(|state| marks[state as usize] = mark);
                    }
                    path.pop();
                    if let Some(before) = path.last_mut() {
                        before.note(mark, top.ticks);
                        if top.low < first {
                            before.high = before.high.max(top.high);
                            before.has_tick |= top.has_tick;
                        }
                    }
                    continue;
                }
            };
            let Some((state, is_tick)) = next else { break };
            if marks[state as usize] != Mark::UNSEEN {
                if let Some(top) = path.last_mut() {
                    top.note(marks[state as usize], is_tick);
                }
                continue;
            }
            open.push(state);
            marks[state as usize] = Mark(open.len() as u32);
            path.push(Frame::enter((graph, ticks, marks), (state, is_tick), ahead));
            seen += 1;
            if seen == STATES_PER_CHECK {
                spend(WORK_PER_STATE * std::mem::take(&mut seen))?;
            }
        }
        spend(WORK_PER_STATE * seen).map(|()| None)
    }
}
