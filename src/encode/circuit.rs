//! A sequential circuit of wide AND gates, with structural hashing and constant folding.

use crate::machine::ConstraintId;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal(u32);

impl Signal {
    pub const FALSE: Signal = Signal(0);
    pub const TRUE: Signal = Signal(1);

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// This signal if `value`, else its negation.
    pub fn equals(self, value: bool) -> Signal {
        if value { self } else { !self }
    }
}

impl std::ops::Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        Signal(self.0 ^ 1)
    }
}

pub type LatchId = usize;

/// The operands of a gate come before it.
#[derive(Clone, Debug)]
pub enum CircuitNode {
    False,
    /// Free in each step.
    Input,
    /// Free, and the same in every step.
    Parameter,
    Latch(LatchId),
    And(Box<[Signal]>),
}

/// How a latch is compared when a loop is closed. The later state must simulate the earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It must have the same value in both.
    Exact,
    /// If it is set in the later state, it must be set in the earlier one.
    Obligation,
    /// It is not compared, since it is written before it is read again.
    Scratch,
}

/// One bit of state.
#[derive(Clone, Debug)]
pub struct Latch {
    pub current: Signal,
    pub next: Signal,
    /// `None` leaves it to [`Circuit::initial`].
    pub init: Option<bool>,
    pub role: Role,
    /// The fairness constraint that the latch belongs to. A symmetry moves the latch along with it.
    pub owner: Option<ConstraintId>,
}

pub type Clause = Vec<Signal>;

/// An and-inverter graph with latches and invariant constraints. Its gates take any number of
/// operands.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub nodes: Vec<CircuitNode>,
    pub latches: Vec<Latch>,
    /// Clauses that every step must satisfy.
    pub constraints: Vec<Clause>,
    /// Clauses over latches that the first state must satisfy.
    pub initial: Vec<Clause>,
    /// Groups of latches of which exactly one is set in each reachable state.
    pub one_hot: Vec<Range<LatchId>>,
    /// Unary counters: in each reachable state, the latches that are set come first.
    pub counters: Vec<Range<LatchId>>,
    gates: FxHashMap<Box<[Signal]>, Signal>,
}

impl Circuit {
    /// Roughly what a latch with its gates takes, in the circuit and in one frame of a solver.
    pub const BYTES_PER_LATCH: u64 = 1000;

    pub fn new() -> Self {
        Self {
            nodes: vec![CircuitNode::False],
            latches: Vec::new(),
            constraints: Vec::new(),
            initial: Vec::new(),
            one_hot: Vec::new(),
            counters: Vec::new(),
            gates: FxHashMap::default(),
        }
    }

    fn node(&mut self, node: CircuitNode) -> Signal {
        self.nodes.push(node);
        Signal(2 * (self.nodes.len() as u32 - 1))
    }

    pub fn input(&mut self) -> Signal {
        self.node(CircuitNode::Input)
    }

    pub fn parameter(&mut self) -> Signal {
        self.node(CircuitNode::Parameter)
    }

    /// A latch that is false from the second state on, until it is given a `next`.
    pub fn latch(&mut self, init: Option<bool>, role: Role) -> LatchId {
        let current = self.node(CircuitNode::Latch(self.latches.len()));
        self.latches.push(Latch { current, next: Signal::FALSE, init, role, owner: None });
        self.latches.len() - 1
    }

    /// Runs `build`, and gives this owner to the latches that it makes.
    pub fn owned_by<T>(
        &mut self,
        owner: Option<ConstraintId>,
        build: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let first = self.latches.len();
        let built = build(self);
        for latch in &mut self.latches[first..] {
            latch.owner = owner;
        }
        built
    }

    /// A unary counter of obligations that starts at 0.
    pub fn counter(&mut self, len: usize) -> Range<LatchId> {
        let start = self.latches.len();
        for _ in 0..len {
            self.latch(Some(false), Role::Obligation);
        }
        self.counters.push(start..start + len);
        start..start + len
    }

    /// `len` latches of which exactly one is set. It is one of `starts` at first.
    pub fn one_of(&mut self, len: usize, starts: &[usize]) -> Range<LatchId> {
        let first = self.latches.len();
        for at in 0..len {
            let init = if starts.contains(&at) {
                (starts.len() == 1).then_some(true)
            } else {
                Some(false)
            };
            self.latch(init, Role::Exact);
        }
        if starts.len() != 1 {
            let signals: Clause = starts.iter().map(|at| self.current(first + at)).collect();
            let clauses = self.at_most_one(&signals);
            self.initial.extend(clauses.into_iter().chain([signals]));
        }
        self.one_hot.push(first..first + len);
        first..first + len
    }

    /// One of `options` signals is true, the same one in every step.
    pub fn choose_once(&mut self, options: usize) -> Vec<Signal> {
        if options == 1 {
            return vec![Signal::TRUE];
        }
        let latches = self.one_of(options, &(0..options).collect::<Vec<_>>());
        latches
            .map(|latch| {
                self.latches[latch].next = self.current(latch);
                self.current(latch)
            })
            .collect()
    }

    pub fn current(&self, latch: LatchId) -> Signal {
        self.latches[latch].current
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Signal>) -> Signal {
        let mut operands: Vec<Signal> =
            operands.into_iter().filter(|&x| x != Signal::TRUE).collect();
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Signal::TRUE,
            [only] | [only @ Signal::FALSE, ..] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Signal::FALSE,
            _ => self.gates.get(&operands[..]).copied().unwrap_or_else(|| {
                let gate = self.node(CircuitNode::And(operands.as_slice().into()));
                self.gates.insert(operands.into(), gate);
                gate
            }),
        }
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Signal>) -> Signal {
        !self.and(operands.into_iter().map(|x| !x))
    }

    pub fn select(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let cases = [self.and([condition, then]), self.and([!condition, otherwise])];
        self.or(cases)
    }

    /// Signals that are all true if the values `later` and `earlier` of a latch compare as its
    /// [`Role`] requires.
    pub fn stands_in(&mut self, role: Role, later: Signal, earlier: Signal) -> Vec<Signal> {
        let mut conditions = vec![self.or([!later, earlier])];
        if role == Role::Exact {
            conditions.push(self.or([later, !earlier]));
        }
        conditions
    }

    pub fn require(&mut self, clause: impl IntoIterator<Item = Signal>) {
        let clause: Clause = clause.into_iter().filter(|&x| x != Signal::FALSE).collect();
        if !clause.contains(&Signal::TRUE) {
            self.constraints.push(clause);
        }
    }

    /// Clauses that allow at most one of `signals`: pairs within small groups, then the same
    /// among the groups.
    pub fn at_most_one(&mut self, signals: &[Signal]) -> Vec<Clause> {
        const PAIRWISE: usize = 6;
        let signals: Vec<Signal> =
            signals.iter().copied().filter(|&x| x != Signal::FALSE).collect();
        if signals.len() <= PAIRWISE {
            return signals.into_iter().map(|signal| !signal).combinations(2).collect();
        }
        let mut clauses: Vec<Clause> =
            signals.chunks(4).flat_map(|group| self.at_most_one(group)).collect();
        let groups: Vec<Signal> =
            signals.chunks(4).map(|group| self.or(group.iter().copied())).collect();
        clauses.extend(self.at_most_one(&groups));
        clauses
    }

    pub fn require_at_most_one(&mut self, signals: &[Signal]) {
        let clauses = self.at_most_one(signals);
        self.constraints.extend(clauses);
    }
}
