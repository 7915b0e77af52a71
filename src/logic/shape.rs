//! The one classification of properties: is a formula an invariant, or a response?
//!
//! It reads the negation normal form, so the spelling does not matter: `G (p -> Fp q)` and
//! `G (Fp q | !p)` are the same response, and `G p & !F q` is an invariant.

use super::formula::{Formula, Unary};
use super::negation::{Negation, NnfNode, NodeId};
use std::hash::Hash;

/// A conjunction of more invariants and responses than this counts as neither. Subformulas are
/// shared, so without a limit a small formula could stand for very many.
const MOST_CONJUNCTS: usize = 4096;

/// `G (trigger -> Fp goal)`, or one of its variants. `C` is the type of a condition on one state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response<C> {
    /// False without the `G`: then only a trigger in the first state counts.
    pub at_any_time: bool,
    /// True where the formula has none, as in `G Fp goal`.
    pub trigger: C,
    pub goal: C,
    /// False for `F` in place of `Fp`.
    pub is_prompt: bool,
}

impl<C> Response<C> {
    pub fn map<D>(self, mut convert: impl FnMut(C) -> D) -> Response<D> {
        let Self { at_any_time, trigger, goal, is_prompt } = self;
        Response { at_any_time, trigger: convert(trigger), goal: convert(goal), is_prompt }
    }
}

/// A condition on one state: each of these atoms has the value beside it.
pub type Literals<A> = Vec<(A, bool)>;

/// One of the things that a formula joins with `&`.
#[derive(Clone)]
enum Conjunct<A> {
    /// No state meets this condition.
    Never(Literals<A>),
    /// Its goal is a single literal.
    Response(Response<Literals<A>>),
}

impl<A: Clone + Eq + Hash> Negation<A> {
    /// If the formula is an invariant: the conditions of which a state that breaks it meets one.
    pub fn bad_states(&self) -> Option<Vec<Literals<A>>> {
        let bad = |conjunct| match conjunct {
            Conjunct::Never(bad) => Some(bad),
            Conjunct::Response(_) => None,
        };
        self.conjuncts()?.into_iter().map(bad).collect()
    }

    /// The responses that the formula joins with `&`; `None` if it says anything else. Each goal is a
    /// single literal.
    pub fn responses(&self) -> Option<Vec<Response<Literals<A>>>> {
        let response = |conjunct| match conjunct {
            Conjunct::Response(response) => Some(response),
            Conjunct::Never(_) => None,
        };
        self.conjuncts()?.into_iter().map(response).collect()
    }

    fn conjuncts(&self) -> Option<Vec<Conjunct<A>>> {
        let mut found = Vec::new();
        self.read(self.root, false, &[], &mut found)?;
        Some(found)
    }

    fn literal(&self, id: NodeId) -> Option<(A, bool)> {
        match &self.nodes[id] {
            NnfNode::Literal(atom, value) => Some((atom.clone(), *value)),
            _ => None,
        }
    }

    /// A counterexample comes to a state that meets `trigger`, which is the first state unless
    /// `at_any_time`. From there on it satisfies the node `id`.
    fn read(
        &self,
        id: NodeId,
        at_any_time: bool,
        trigger: &[(A, bool)],
        found: &mut Vec<Conjunct<A>>,
    ) -> Option<()> {
        let unanswered = |operand: NodeId, is_prompt: bool| {
            let (atom, value) = self.literal(operand)?;
            let (trigger, goal) = (trigger.to_vec(), vec![(atom, !value)]);
            Some(Conjunct::Response(Response { at_any_time, trigger, goal, is_prompt }))
        };
        let conjunct = match &self.nodes[id] {
            NnfNode::Or(cases) => {
                return cases.iter().try_for_each(|&x| self.read(x, at_any_time, trigger, found));
            }
            NnfNode::Until(left, later)
                if self.nodes[*left] == NnfNode::Const(true) && trigger.is_empty() =>
            {
                return self.read(*later, true, trigger, found);
            }
            NnfNode::And(parts) => {
                let (mut trigger, mut rest) = (trigger.to_vec(), Vec::new());
                for &part in parts {
                    match self.literal(part) {
                        Some(literal) => trigger.push(literal),
                        None => rest.push(part),
                    }
                }
                let [only] = rest[..] else { return None };
                return self.read(only, at_any_time, &trigger, found);
            }
            NnfNode::Literal(..) if at_any_time => {
                Conjunct::Never(trigger.iter().cloned().chain(self.literal(id)).collect())
            }
            NnfNode::Lasts(operand) => unanswered(*operand, true)?,
            NnfNode::Release(left, operand) if self.nodes[*left] == NnfNode::Const(false) => {
                unanswered(*operand, false)?
            }
            _ => return None,
        };
        found.push(conjunct);
        (found.len() <= MOST_CONJUNCTS).then_some(())
    }
}

/// The same for a formula as the spec has it. The conditions are its own subformulas.
impl<A: Clone> Formula<A> {
    /// If the formula is an invariant: what must hold in each state.
    pub fn invariant(&self) -> Option<Self> {
        let mut conditions = Vec::new();
        let bad = Negation::of(&self.over_conditions(&mut conditions)).bad_states()?;
        let good = |bad| Self::all_of(bad, &conditions).negated();
        Some(Self::conjunction(bad.into_iter().map(good).collect()))
    }

    pub fn is_invariant(&self) -> bool {
        self.invariant().is_some()
    }

    /// The responses that the formula joins with `&`; `None` if it says anything else.
    pub fn responses(&self) -> Option<Vec<Response<Self>>> {
        let mut conditions = Vec::new();
        let all = Negation::of(&self.over_conditions(&mut conditions)).responses()?;
        let spell = |literals| Self::all_of(literals, &conditions);
        Some(all.into_iter().map(|response| response.map(spell)).collect())
    }

    /// The formula with one atom for each largest part that speaks of one state. The atom is that
    /// part's place in `conditions`.
    fn over_conditions<'a>(&'a self, conditions: &mut Vec<&'a Self>) -> Formula<usize> {
        let mut convert = |part: &'a Self| part.over_conditions(conditions);
        match self {
            Self::And(parts) if self.temporal_depth() > 0 => {
                Formula::And(parts.iter().map(convert).collect())
            }
            Self::Or(parts) if self.temporal_depth() > 0 => {
                Formula::Or(parts.iter().map(convert).collect())
            }
            Self::Unary(op, body) if self.temporal_depth() > 0 => {
                Formula::unary(*op, convert(body))
            }
            Self::Binary(op, left, right) if self.temporal_depth() > 0 => {
                Formula::Binary(*op, Box::new(convert(left)), Box::new(convert(right)))
            }
            _ => {
                conditions.push(self);
                Formula::Atom(conditions.len() - 1)
            }
        }
    }

    fn all_of(literals: Literals<usize>, conditions: &[&Self]) -> Self {
        let spell = |(at, value): (usize, bool)| match value {
            true => conditions[at].clone(),
            false => conditions[at].clone().negated(),
        };
        Self::conjunction(literals.into_iter().map(spell).collect())
    }

    fn conjunction(mut parts: Vec<Self>) -> Self {
        match parts.len() {
            0 => Self::Const(true),
            1 => parts.remove(0),
            _ => Self::And(parts),
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Unary(Unary::Not, body) => *body,
            other => Self::unary(Unary::Not, other),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::formula::Binary;
    use Unary::{Always, Eventually, Not, Promptly};

    type F = Formula<char>;
    const P: F = F::Atom('p');
    const Q: F = F::Atom('q');

    fn nest(operators: &[Unary], body: F) -> F {
        operators.iter().rev().fold(body, |body, &op| F::unary(op, body))
    }

    fn implies(left: F, right: F) -> F {
        F::Binary(Binary::Implies, Box::new(left), Box::new(right))
    }

    #[test]
    fn an_invariant_is_one_however_it_is_spelt() {
        for formula in [nest(&[Always], P), nest(&[Not, Eventually, Not], P), nest(&[Always; 2], P)]
        {
            assert_eq!(formula.invariant(), Some(P), "{formula:?}");
        }
        let both = F::And(vec![nest(&[Always], P), nest(&[Always], Q)]);
        assert_eq!(both.invariant(), Some(F::And(vec![P, Q])));
    }

    #[test]
    fn a_response_is_one_however_it_is_spelt() {
        let (soon, not_p) = (nest(&[Promptly], Q), nest(&[Not], P));
        let plain = Response { at_any_time: true, trigger: P, goal: Q, is_prompt: true };
        for body in [implies(P, soon.clone()), F::Or(vec![soon.clone(), not_p])] {
            assert_eq!(nest(&[Always], body).responses(), Some(vec![plain.clone()]));
        }
        let at_the_start = Response { at_any_time: false, ..plain.clone() };
        assert_eq!(implies(P, soon).responses(), Some(vec![at_the_start]));
        let again_and_again = Response { trigger: F::Const(true), is_prompt: false, ..plain };
        assert_eq!(nest(&[Always, Eventually], Q).responses(), Some(vec![again_and_again]));
    }

    #[test]
    fn other_formulas_are_neither() {
        let (always, soon) = (nest(&[Always], P), nest(&[Promptly], Q));
        for formula in [
            P,
            implies(Q, always.clone()),
            implies(always.clone(), soon.clone()),
            implies(P, nest(&[Always], soon.clone())),
            F::Or(vec![always.clone(), nest(&[Always], Q)]),
            F::And(vec![always, soon]),
            nest(&[Eventually, Always], P),
            nest(&[Always, Promptly, Promptly], P),
        ] {
            assert_eq!((formula.invariant(), formula.responses()), (None, None), "{formula:?}");
        }
    }
}
