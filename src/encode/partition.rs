//! A machine as a disjunctively partitioned transition relation (Burch, Clarke and Long, 1991): for
//! each move its guard and what it writes, as gates over one state. A question about one move then
//! involves no other, and there is no fairness, tableau or choice of a move to reason about.

use super::cell::{Cell, Write};
use super::circuit::{Circuit, CircuitNode, LatchId, Signal};
use super::terms::Terms;
use crate::base::budget::{Budget, Stop, Work};
use crate::machine::{ConstraintId, Machine, Move};
use crate::sat::{Formula, Lit, Solver};
use crate::term::Term;
use itertools::Itertools;

/// The work to make a gate, and to hand one to a solver.
const WORK_PER_NODE: Work = 250;

/// One partition of the relation: a move that changes some latch.
pub struct ChangingMove {
    pub starter: Option<ConstraintId>,
    /// In a state that is not faulty, the move is enabled if all of these are true.
    pub guard: Vec<Signal>,
    /// The latches that may change, in ascending order, with their next values.
    pub writes: Vec<(LatchId, Signal)>,
}

/// The transition relation move by move, and the `target` states whose reachability is in question.
pub struct Partition {
    /// It has no inputs, and its latches have no next values. Its constraints hold in every state.
    pub circuit: Circuit,
    pub cells: Vec<Cell>,
    pub parts: Vec<ChangingMove>,
    pub target: Signal,
    pub faulty: Signal,
    /// For each latch, the parts that can clear it and those that can set it.
    causes: Vec<[Vec<usize>; 2]>,
}

impl Partition {
    pub fn new(machine: &Machine, target: &Term, budget: &Budget) -> Result<Self, Stop> {
        let mut circuit = Circuit::new();
        let cells = Cell::all(&mut circuit, machine, &machine.steps().collect_vec(), budget)?;
        let mut terms = Terms::new(cells.iter().map(|cell| cell.number(&circuit)).collect());
        terms.restrict_starts(&mut circuit, machine);
        let mut parts = Vec::new();
        for step in machine.moves.iter() {
            let before = circuit.nodes.len();
            let part = ChangingMove::new(&mut circuit, &mut terms, &cells, step);
            if !part.writes.is_empty() {
                parts.push(part);
            }
            budget.spend(WORK_PER_NODE * (1 + circuit.nodes.len() - before) as Work)?;
        }
        for group in circuit.one_hot.clone() {
            let signals = group.map(|latch| circuit.current(latch)).collect_vec();
            circuit.require_at_most_one(&signals);
            circuit.require(signals);
        }
        let mut causes = vec![[Vec::new(), Vec::new()]; circuit.latches.len()];
        for (nth, part) in parts.iter().enumerate() {
            for (&(latch, next), value) in part.writes.iter().cartesian_product([false, true]) {
                let has_it = part.guard.contains(&circuit.current(latch).equals(value));
                if next.equals(value) != Signal::FALSE && !has_it {
                    causes[latch][usize::from(value)].push(nth);
                }
            }
        }
        let [target, faulty] = [target, &machine.faulty].map(|x| terms.condition(&mut circuit, x));
        Ok(Self { circuit, cells, parts, target, faulty, causes })
    }

    /// The parts that can lead into the states with these latch values from outside them.
    pub fn entering(&self, values: &[(LatchId, bool)]) -> Vec<usize> {
        let causes = values.iter().flat_map(|&(latch, to)| &self.causes[latch][usize::from(to)]);
        causes.copied().sorted_unstable().dedup().collect()
    }

    /// Signals that are all true where a part is enabled and leads to these latch values. `None`
    /// if it plainly never does.
    pub fn preimage(&self, part: usize, values: &[(LatchId, bool)]) -> Option<Vec<Signal>> {
        let ChangingMove { guard, writes, .. } = &self.parts[part];
        let mut signals = guard.clone();
        for &(latch, value) in values {
            let written = writes.binary_search_by_key(&latch, |write| write.0);
            match written.map_or(self.circuit.current(latch), |at| writes[at].1).equals(value) {
                Signal::FALSE => return None,
                Signal::TRUE => {}
                signal => signals.push(signal),
            }
        }
        Some(signals)
    }

    /// Gives the circuit to a solver, for questions about a single state.
    pub fn load(&self, solver: Box<dyn Solver>, budget: &Budget) -> Result<OneState, Stop> {
        let nodes = &self.circuit.nodes;
        let mut state = OneState { solver, variables: nodes.len() as i32, clause: Vec::new() };
        state.require([Lit::TRUE]);
        for (node, gate) in nodes.iter().zip((1..).map(Lit)) {
            let CircuitNode::And(operands) = node else { continue };
            for &operand in operands {
                state.require([!gate, OneState::lit(operand)]);
            }
            state.require(operands.iter().map(|&x| !OneState::lit(x)).chain([gate]));
        }
        for clause in &self.circuit.constraints {
            state.require(clause.iter().copied().map(OneState::lit));
        }
        budget.spend(WORK_PER_NODE * nodes.len() as Work)?;
        Ok(state)
    }
}

/// A solver that has a variable for each node of a [`Partition`].
pub struct OneState {
    pub solver: Box<dyn Solver>,
    variables: i32,
    clause: Vec<Lit>,
}

impl OneState {
    pub fn lit(signal: Signal) -> Lit {
        // The first node is false, and the first variable is true.
        Lit(signal.node() as i32 + 1).equals(signal.is_positive() == (signal.node() > 0))
    }

    /// Whether all `signals` can be true.
    pub fn admits(
        &mut self,
        signals: impl IntoIterator<Item = Signal>,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        self.solver.solve(&signals.into_iter().map(Self::lit).collect_vec(), budget)
    }

    /// The value in the state just found.
    pub fn is_true(&self, signal: Signal) -> bool {
        self.solver.value(Self::lit(signal))
    }
}

impl Formula for OneState {
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(self.variables)
    }

    fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.solver.add(&self.clause);
    }
}

impl ChangingMove {
    fn new(circuit: &mut Circuit, terms: &mut Terms, cells: &[Cell], step: &Move) -> Self {
        let guard = step.guard.conjuncts().iter().map(|x| terms.condition(circuit, x)).collect();
        let mut writes = Vec::new();
        let updates = step.updates.iter().sorted_by_key(|update| update.slot).collect_vec();
        for updates in updates.chunk_by(|x, y| x.slot == y.slot) {
            let own = updates.iter().map(|update| Write {
                active: terms.condition(circuit, &update.when),
                value: terms.number(circuit, &update.value),
                leaves: step.guard.fixes(update.slot),
            });
            let own = own.collect_vec();
            writes.extend(cells[updates[0].slot].after(circuit, &own));
        }
        writes.retain(|&(latch, next)| next != circuit.current(latch));
        Self { starter: step.mover.starter(), guard, writes }
    }
}
