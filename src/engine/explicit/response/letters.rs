//! Recognises the formulas whose least k is the length of one stretch of a run.

use crate::base::budget::Stop;
use crate::engine::explicit::store::rules::alphabet;
use crate::logic::negation::{NnfNode, NodeId};
use crate::machine::problem::Problem;
use crate::term::Term;

/// The letters in which the bits of `asked` are those of `set`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Test {
    asked: u64,
    set: u64,
    is_impossible: bool,
}

impl Test {
    #[inline]
    pub fn passes(self, letter: u64) -> bool {
        (letter & self.asked == self.set) & !self.is_impossible
    }

    fn and(self, other: Self) -> Self {
        let clashes = (self.set ^ other.set) & self.asked & other.asked != 0;
        Self {
            asked: self.asked | other.asked,
            set: self.set | other.set,
            is_impossible: self.is_impossible || other.is_impossible || clashes,
        }
    }
}

/// A run breaks k if it comes to a `trigger`, and is `unanswered` there and for k more steps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Response {
    /// Whether the trigger may come after the first state.
    pub at_any_time: bool,
    pub trigger: Test,
    pub unanswered: Test,
}

struct Reader<'a> {
    nodes: &'a [NnfNode<Term>],
    alphabet: Vec<&'a Term>,
    found: Vec<Response>,
}

/// The responses that the formula joins with `&`; `None` if it says anything else.
pub fn responses(problem: &Problem) -> Result<Option<Vec<Response>>, Stop> {
    let mut reader =
        Reader { nodes: &problem.negation.nodes, alphabet: alphabet(problem)?, found: Vec::new() };
    Ok(reader.read(problem.negation.root, Response::default()).map(|()| reader.found))
}

impl Reader<'_> {
    fn test(&self, id: NodeId) -> Option<Test> {
        let NnfNode::Literal(term, value) = &self.nodes[id] else { return None };
        let asked = 1 << self.alphabet.iter().position(|other| *other == term)?;
        Some(Test { asked, set: if *value { asked } else { 0 }, is_impossible: false })
    }

    fn read(&mut self, id: NodeId, so_far: Response) -> Option<()> {
        const MOST_RESPONSES: usize = 64;
        match &self.nodes[id] {
            NnfNode::Or(parts) => parts.iter().try_for_each(|&part| self.read(part, so_far)),
            NnfNode::Until(left, right)
                if self.nodes[*left] == NnfNode::Const(true) && so_far.trigger.asked == 0 =>
            {
                self.read(*right, Response { at_any_time: true, ..so_far })
            }
            NnfNode::And(parts) => {
                let trigger = parts
                    .iter()
                    .filter_map(|&part| self.test(part))
                    .fold(so_far.trigger, Test::and);
                let rest: Vec<NodeId> =
                    parts.iter().copied().filter(|&part| self.test(part).is_none()).collect();
                let [only] = rest[..] else { return None };
                self.read(only, Response { trigger, ..so_far })
            }
            NnfNode::Lasts(operand) if self.found.len() < MOST_RESPONSES => {
                self.found.push(Response { unanswered: self.test(*operand)?, ..so_far });
                Some(())
            }
            _ => None,
        }
    }
}
