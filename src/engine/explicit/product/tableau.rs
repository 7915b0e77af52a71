//! The negated property as an automaton whose steps are worked out when first needed.

use crate::base::budget::Stop;
use crate::engine::explicit::store::rules::alphabet;
use crate::logic::negation::{Negation, NnfNode};
use crate::machine::problem::{Measure, Problem};
use crate::term::Term;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The obligation that the first state has: the whole formula.
pub const FIRST: u64 = 1 << 63;
/// The two highest bits are taken: by [`FIRST`], and by the ticks of the clock in a search for cycles.
const MOST_TEMPORAL: usize = 62;

/// One way to meet the obligations of a step. Each temporal subformula has a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    /// The untils and releases that are passed on to the next step.
    pub pending: u64,
    /// The waits that begin in this step.
    pub begun: u64,
}

pub struct Tableau {
    negation: Negation<Term>,
    facts: Vec<Term>,
    bits: Vec<u64>,
    pub untils: u64,
    /// The bit of each `Lasts`.
    pub waits: Vec<u64>,
    /// The obligations that every counterexample is done with at some time.
    pub transient: u64,
    known: FxHashMap<(u64, u64), Range<usize>>,
    pub choices: Vec<Choice>,
}

impl Tableau {
    pub fn new(problem: &Problem) -> Result<Self, Stop> {
        let (negation, facts) =
            (&problem.negation, alphabet(problem)?.into_iter().cloned().collect());
        let temporal = negation.nodes.iter().positions(NnfNode::is_temporal).collect_vec();
        if temporal.len() > MOST_TEMPORAL {
            return Err(Stop::GaveUp(
                "the search without SAT is limited to 62 temporal operators".to_owned(),
            ));
        }
        let mut bits = vec![0; negation.nodes.len()];
        for (bit, &id) in temporal.iter().enumerate() {
            bits[id] = 1 << bit;
        }
        let may_stop = problem.measure == Measure::Pumps || !problem.machine.every_step_ticks;
        let transient = negation.transient(may_stop);
        let those = |test: &dyn Fn(usize) -> bool| {
            temporal.iter().filter(|&&id| test(id)).map(|&id| bits[id]).collect_vec()
        };
        Ok(Self {
            untils: those(&|id| matches!(negation.nodes[id], NnfNode::Until(..))).iter().sum(),
            waits: those(&|id| matches!(negation.nodes[id], NnfNode::Lasts(_))),
            transient: FIRST + those(&|id| transient[id]).iter().sum::<u64>(),
            known: FxHashMap::default(),
            choices: Vec::new(),
            negation: negation.clone(),
            facts,
            bits,
        })
    }

    /// The ways to meet `owed` where the facts in `letter` hold, as a range of `choices`; those that
    /// postpone least come first.
    pub fn choices_for(&mut self, letter: u64, owed: u64) -> Result<Range<usize>, Stop> {
        if let Some(range) = self.known.get(&(letter, owed)) {
            return Ok(range.clone());
        }
        let ways = self.ways(letter)?;
        let mut choices = if owed & FIRST == 0 {
            vec![Choice::default()]
        } else {
            ways[self.negation.root].clone()
        };
        for (id, node) in
            self.negation.nodes.iter().enumerate().filter(|(id, _)| owed & self.bits[*id] != 0)
        {
            choices = both(
                &choices,
                &ways[if let NnfNode::Lasts(operand) = node { *operand } else { id }],
            )?;
        }
        choices.sort_by_key(|choice| (choice.pending & self.untils).count_ones());
        let range = self.choices.len()..self.choices.len() + choices.len();
        self.choices.extend(choices);
        self.known.insert((letter, owed), range.clone());
        Ok(range)
    }

    /// For each subformula, the ways to make it true in this step.
    fn ways(&self, letter: u64) -> Result<Vec<Vec<Choice>>, Stop> {
        let truth = |holds: bool| Vec::from_iter(holds.then(Choice::default));
        let mut ways: Vec<Vec<Choice>> = Vec::with_capacity(self.bits.len());
        for (node, &bit) in self.negation.nodes.iter().zip(&self.bits) {
            let later = [Choice { pending: bit, begun: 0 }];
            ways.push(match node {
                NnfNode::Const(value) => truth(*value),
                NnfNode::Literal(fact, value) => truth(
                    self.facts.iter().positions(|x| x == fact).any(|at| letter >> at & 1 == 1)
                        == *value,
                ),
                NnfNode::And(parts) => {
                    parts.iter().try_fold(truth(true), |all, &part| both(&all, &ways[part]))?
                }
                NnfNode::Or(parts) => {
                    least(parts.iter().flat_map(|&part| ways[part].iter().copied()))?
                }
                NnfNode::Until(left, right) => least(
                    both(&ways[*left], &later)?.into_iter().chain(ways[*right].iter().copied()),
                )?,
                NnfNode::Release(left, right) => {
                    both(&ways[*right], &least(ways[*left].iter().copied().chain(later))?)?
                }
                NnfNode::Lasts(operand) => {
                    both(&ways[*operand], &[Choice { pending: 0, begun: bit }])?
                }
            });
        }
        Ok(ways)
    }
}

fn both(left: &[Choice], right: &[Choice]) -> Result<Vec<Choice>, Stop> {
    least(
        left.iter()
            .cartesian_product(right)
            .map(|(x, y)| Choice { pending: x.pending | y.pending, begun: x.begun | y.begun }),
    )
}

/// Leaves out each choice that owes all that another does: the other can do whatever it can.
fn least(choices: impl Iterator<Item = Choice>) -> Result<Vec<Choice>, Stop> {
    const MOST_CHOICES: usize = 128;
    let owes_less = |x: &Choice, y: &Choice| x.pending & !y.pending == 0 && x.begun & !y.begun == 0;
    let mut kept: Vec<Choice> = Vec::new();
    for choice in choices {
        if !kept.iter().any(|other| owes_less(other, &choice)) {
            kept.retain(|other| !owes_less(&choice, other));
            kept.push(choice);
        }
        if kept.len() > MOST_CHOICES {
            return Err(Stop::GaveUp(
                "the formula branches too widely for a search without SAT".to_owned(),
            ));
        }
    }
    Ok(kept)
}
