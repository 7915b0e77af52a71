//! The negation of a property in negation normal form: what a counterexample must satisfy.

use super::formula::{Binary, Formula, Unary};
use rustc_hash::FxHashMap;
use std::hash::Hash;

pub type NodeId = usize;

/// A subformula in negation normal form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NnfNode<A> {
    Const(bool),
    /// An atom, and the truth value that it must have.
    Literal(A, bool),
    And(Vec<NodeId>),
    Or(Vec<NodeId>),
    Until(NodeId, NodeId),
    Release(NodeId, NodeId),
    /// The dual of `Fp`: the operand holds now and until k ticks have passed.
    Lasts(NodeId),
}

impl<A> NnfNode<A> {
    pub fn operands(&self) -> Vec<NodeId> {
        match self {
            NnfNode::Const(_) | NnfNode::Literal(..) => Vec::new(),
            NnfNode::And(parts) | NnfNode::Or(parts) => parts.clone(),
            NnfNode::Until(left, right) | NnfNode::Release(left, right) => vec![*left, *right],
            NnfNode::Lasts(operand) => vec![*operand],
        }
    }

    pub fn is_temporal(&self) -> bool {
        matches!(self, NnfNode::Until(..) | NnfNode::Release(..) | NnfNode::Lasts(_))
    }
}

/// A shared graph of subformulas. Operands come before the nodes that use them.
#[derive(Clone, Debug)]
pub struct Negation<A> {
    pub nodes: Vec<NnfNode<A>>,
    pub root: NodeId,
}

impl<A: Clone + Eq + Hash> Negation<A> {
    /// `formula` must not have `Fp` in a negative place; the parser sees to that.
    pub fn of(formula: &Formula<A>) -> Self {
        let mut builder =
            Builder { nodes: Vec::new(), ids: FxHashMap::default(), done: FxHashMap::default() };
        let root = builder.convert(formula, false);
        Self { nodes: builder.nodes, root }
    }

    /// For each node, whether a counterexample needs it for only finitely many steps. That is so
    /// for an until, unless it lies under an operator that can ask for it again for ever. A `Lasts`
    /// is like an until, unless the clock may stop ticking (`clock_may_stop`).
    pub fn transient(&self, clock_may_stop: bool) -> Vec<bool> {
        let mut endless = vec![false; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate().rev() {
            endless[id] |= matches!(node, NnfNode::Release(..))
                || (clock_may_stop && matches!(node, NnfNode::Lasts(_)));
            if endless[id] {
                node.operands().into_iter().for_each(|operand| endless[operand] = true);
            }
        }
        self.nodes
            .iter()
            .zip(endless)
            .map(|(node, endless)| node.is_temporal() && !endless)
            .collect()
    }
}

struct Builder<A> {
    nodes: Vec<NnfNode<A>>,
    ids: FxHashMap<NnfNode<A>, NodeId>,
    /// `<->` visits its operands in both polarities; without this, nesting it costs 2^depth.
    done: FxHashMap<(*const Formula<A>, bool), NodeId>,
}

impl<A: Clone + Eq + Hash> Builder<A> {
    fn add(&mut self, node: NnfNode<A>) -> NodeId {
        *self.ids.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    fn join(&mut self, conjunction: bool, mut parts: Vec<NodeId>) -> NodeId {
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] => only,
            _ => self.add(if conjunction { NnfNode::And(parts) } else { NnfNode::Or(parts) }),
        }
    }

    fn temporal(&mut self, until: bool, left: NodeId, right: NodeId) -> NodeId {
        self.add(if until { NnfNode::Until(left, right) } else { NnfNode::Release(left, right) })
    }

    /// The node for `formula` if `positive`, else for its negation.
    fn convert(&mut self, formula: &Formula<A>, positive: bool) -> NodeId {
        let key = (std::ptr::from_ref(formula), positive);
        if let Some(&id) = self.done.get(&key) {
            return id;
        }
        let id = match formula {
            Formula::Const(value) => self.add(NnfNode::Const(*value == positive)),
            Formula::Atom(atom) => self.add(NnfNode::Literal(atom.clone(), positive)),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.convert(part, positive)).collect();
                self.join(matches!(formula, Formula::And(_)) == positive, parts)
            }
            Formula::Unary(Unary::Not, body) => self.convert(body, !positive),
            Formula::Unary(Unary::Promptly, body) => {
                assert!(!positive, "the parser refuses Fp in a negative place");
                let body = self.convert(body, false);
                self.add(NnfNode::Lasts(body))
            }
            Formula::Unary(op, body) => {
                let until = (*op == Unary::Eventually) == positive;
                let (left, body) = (self.add(NnfNode::Const(until)), self.convert(body, positive));
                self.temporal(until, left, body)
            }
            Formula::Binary(op, left, right) => self.binary(*op, left, right, positive),
        };
        self.done.insert(key, id);
        id
    }

    fn binary(
        &mut self,
        op: Binary,
        left: &Formula<A>,
        right: &Formula<A>,
        positive: bool,
    ) -> NodeId {
        let second = self.convert(right, positive);
        match op {
            Binary::Until | Binary::Release => {
                let first = self.convert(left, positive);
                self.temporal((op == Binary::Until) == positive, first, second)
            }
            // a W b is b R (a | b).
            Binary::WeakUntil => {
                let first = self.convert(left, positive);
                let either = self.join(!positive, vec![first, second]);
                self.temporal(!positive, second, either)
            }
            Binary::Implies => {
                let first = self.convert(left, !positive);
                self.join(!positive, vec![first, second])
            }
            Binary::Iff => {
                let with = vec![self.convert(left, true), second];
                let without = vec![self.convert(left, false), self.convert(right, !positive)];
                let cases = vec![self.join(true, with), self.join(true, without)];
                self.join(false, cases)
            }
        }
    }
}
