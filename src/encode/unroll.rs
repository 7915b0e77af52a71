//! Copies the circuit into a solver, one frame for each step, folding constants as it goes.

use super::Encoding;
use super::circuit::{CircuitNode, Clause, LatchId, Role, Signal};
use super::tableau::Stretch;
use crate::base::bounds::{Bounds, FairnessBound};
use crate::base::budget::{Budget, Stop, Work};
use crate::machine::ConstraintId;
use crate::sat::{Formula, Lit, Sink, Solver};
use crate::trace::lasso::Step;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Several searches run side by side, so one unrolling may take a quarter of the memory.
const SHARE: usize = 4;
/// Roughly what a solver takes.
const BYTES_PER_VARIABLE: usize = 200;
const BYTES_PER_LITERAL: usize = 20;
/// The work to copy a node, and to write a literal.
const WORK_PER_NODE: usize = 40;
const WORK_PER_LITERAL: usize = 15;
const NODES_BETWEEN_CHECKS: usize = 4096;

/// Which states frame 0 may have.
#[derive(Clone, Debug)]
pub enum Start {
    Initial,
    /// Any state in which the one-hot groups and the counters are well formed.
    Anywhere,
    /// A state in the middle of an earlier unrolling. `waits` says how many steps each of
    /// [`Encoding::windows`] has waited, and `ages` how many steps ago each [`Stretch`] last began.
    At {
        latches: Vec<bool>,
        waits: Vec<usize>,
        ages: Vec<Option<usize>>,
    },
}

/// Whether the solver may set an obligation latch that its next-state function leaves clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owing {
    /// It may not: each latch equals its next-state function.
    ForCause,
    /// It may. That admits no new run, since obligations only forbid. But the first state of a loop
    /// can then already have the obligations of its last, so the loop closes after one pass.
    AtWill,
}

/// The circuit unrolled into a solver, by the Tseitin transformation.
pub struct Unroller<S> {
    pub encoding: Rc<Encoding>,
    pub solver: S,
    start: Start,
    owing: Owing,
    variables: i32,
    literals: usize,
    /// The work that has been charged to the budget so far.
    spent: usize,
    /// The latches before each step, and after the last.
    states: Vec<Vec<Lit>>,
    /// Each node in each step.
    frames: Vec<Vec<Lit>>,
    /// For each b, the activation literal of its window clauses, and the number of frames that have
    /// them.
    windows: FxHashMap<FairnessBound, (Lit, usize)>,
    scratch: Vec<Lit>,
}

impl<S: Sink> Unroller<S> {
    pub fn new(encoding: Rc<Encoding>, solver: S, start: Start) -> Self {
        Self::with(Owing::ForCause, encoding, solver, start)
    }

    pub fn with(owing: Owing, encoding: Rc<Encoding>, mut solver: S, start: Start) -> Self {
        solver.add(&[Lit::TRUE]);
        let mut unroller = Self {
            encoding: Rc::clone(&encoding),
            solver,
            start,
            owing,
            variables: 1,
            literals: 0,
            spent: 0,
            states: Vec::new(),
            frames: Vec::new(),
            windows: FxHashMap::default(),
            scratch: Vec::new(),
        };
        let latches = encoding.circuit.latches.iter().enumerate().map(|(id, latch)| {
            let known = match &unroller.start {
                Start::Initial => latch.init,
                Start::Anywhere => None,
                Start::At { latches, .. } => Some(latches[id]),
            };
            let value = known.map_or_else(|| unroller.fresh(), |value| Lit::TRUE.equals(value));
            unroller.relax(value, latch.role)
        });
        let first = latches.collect_vec();
        if matches!(unroller.start, Start::Anywhere) {
            for group in &encoding.circuit.one_hot {
                unroller.add(first[group.clone()].iter().copied());
                unroller.at_most_one(&first[group.clone()]);
            }
            let higher =
                encoding.circuit.counters.iter().flat_map(|counter| counter.clone().skip(1));
            for latch in higher {
                unroller.add([!first[latch], first[latch - 1]]);
            }
        }
        unroller.states.push(first);
        unroller
    }

    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(self.variables)
    }

    pub fn variables(&self) -> usize {
        self.variables as usize
    }

    /// How many steps have their frames.
    pub fn steps(&self) -> usize {
        self.frames.len()
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.scratch.clear();
        self.scratch.extend(clause.into_iter().filter(|&lit| lit != Lit::FALSE));
        if !self.scratch.contains(&Lit::TRUE) {
            self.literals += self.scratch.len();
            self.solver.add(if self.scratch.is_empty() { &[Lit::FALSE] } else { &self.scratch });
        }
    }

    pub fn and(&mut self, mut operands: Vec<Lit>) -> Lit {
        operands.retain(|&lit| lit != Lit::TRUE);
        match operands[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ if operands.contains(&Lit::FALSE) => Lit::FALSE,
            _ => {
                let gate = self.fresh();
                for &operand in &operands {
                    self.add([!gate, operand]);
                }
                self.add(operands.iter().map(|&operand| !operand).chain([gate]));
                gate
            }
        }
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(operands.into_iter().map(|operand| !operand).collect())
    }

    pub fn at_most_one(&mut self, lits: &[Lit]) {
        let mut earlier = Lit::FALSE;
        for &lit in lits {
            self.add([!earlier, !lit]);
            earlier = self.or([earlier, lit]);
        }
    }

    /// The literal of a latch whose next-state function is `cause`; see [`Owing`].
    fn relax(&mut self, cause: Lit, role: Role) -> Lit {
        if self.owing == Owing::ForCause || role != Role::Obligation || cause == Lit::TRUE {
            return cause;
        }
        let owed = self.fresh();
        self.add([!cause, owed]);
        owed
    }

    /// Charges the work done since the last call. Stops if the budget is spent, or if the clauses
    /// outgrow their share of the memory.
    pub fn check(&mut self, budget: &Budget) -> Result<(), Stop> {
        let bytes = BYTES_PER_VARIABLE * self.variables() + BYTES_PER_LITERAL * self.literals;
        budget.reserve((SHARE * bytes) as u64)?;
        let work = WORK_PER_NODE * self.frames.len() * self.encoding.circuit.nodes.len()
            + WORK_PER_LITERAL * self.literals;
        budget.spend((work - std::mem::replace(&mut self.spent, work)) as Work)
    }

    /// Makes sure that there are frames for this many steps.
    pub fn extend(&mut self, steps: usize, budget: &Budget) -> Result<(), Stop> {
        let encoding = Rc::clone(&self.encoding);
        let circuit = &encoding.circuit;
        // Even a node that folds away takes its place in the frame.
        budget.reserve((SHARE * steps * circuit.nodes.len() * size_of::<Lit>()) as u64)?;
        while self.frames.len() < steps {
            let time = self.frames.len();
            let mut frame: Vec<Lit> = Vec::with_capacity(circuit.nodes.len());
            for (id, node) in circuit.nodes.iter().enumerate() {
                if id % NODES_BETWEEN_CHECKS == 0 {
                    self.check(budget)?;
                }
                frame.push(match node {
                    CircuitNode::False => Lit::FALSE,
                    CircuitNode::Input => self.fresh(),
                    CircuitNode::Parameter if time > 0 => self.frames[0][id],
                    CircuitNode::Parameter => self.fresh(),
                    CircuitNode::Latch(latch) => self.states[time][*latch],
                    CircuitNode::And(operands) => {
                        self.and(operands.iter().map(|&x| lit_in(&frame, x)).collect())
                    }
                });
            }
            let initial: &[Clause] = if time == 0 && matches!(self.start, Start::Initial) {
                &circuit.initial
            } else {
                &[]
            };
            for clause in circuit.constraints.iter().chain(initial) {
                self.add(clause.iter().map(|&signal| lit_in(&frame, signal)));
            }
            let next = circuit
                .latches
                .iter()
                .map(|latch| self.relax(lit_in(&frame, latch.next), latch.role))
                .collect();
            self.states.push(next);
            self.frames.push(frame);
            self.prolong_stretches(time + 1);
        }
        Ok(())
    }

    /// Sets the latch of each stretch before step `time`, if it has begun in the last k steps.
    fn prolong_stretches(&mut self, time: usize) {
        let encoding = Rc::clone(&self.encoding);
        for (nth, stretch) in encoding.stretches.iter().enumerate() {
            for (age, begins) in self.beginnings(nth, time) {
                let reaches = self.at(encoding.k.at_least(age), 0);
                self.add([!begins, !reaches, self.states[time][stretch.latch]]);
            }
        }
    }

    /// The steps at which the stretch `nth` may have begun if it still lasts before step `time`.
    /// Each is given by how many steps earlier it is, and by the literal that says the stretch
    /// began there.
    pub fn beginnings(&self, nth: usize, time: usize) -> Vec<(usize, Lit)> {
        let begins = self.encoding.stretches[nth].begins;
        let ages = 1..=time.min(self.encoding.k.most());
        let before_start = if let Start::At { ages, .. } = &self.start { ages[nth] } else { None };
        let in_frames = ages.map(|age| (age, self.at(begins, time - age)));
        in_frames.chain(before_start.map(|age| (age + time, Lit::TRUE))).collect()
    }

    /// A signal in a step that has its frame.
    pub fn at(&self, signal: Signal, time: usize) -> Lit {
        lit_in(&self.frames[time], signal)
    }

    /// The latches before step `time`.
    pub fn state(&self, time: usize) -> &[Lit] {
        &self.states[time]
    }

    pub fn progress(&self, process: ConstraintId, time: usize) -> Lit {
        self.at(self.encoding.steps.progress[process], time)
    }

    /// The constraint progresses by a move, and not just by being blocked.
    pub fn credited(&self, constraint: ConstraintId, time: usize) -> Lit {
        self.at(self.encoding.steps.credited[constraint], time)
    }

    /// The assumptions that choose `bounds` for all frames so far. There must be at least one
    /// frame.
    pub fn select(&mut self, bounds: Bounds, budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let parameters = self
            .encoding
            .selecting(bounds.b.filter(|_| self.encoding.windows.is_empty()), bounds.k);
        let mut assumptions = parameters.into_iter().map(|signal| self.at(signal, 0)).collect_vec();
        if let Some(b) = bounds.b
            && !self.encoding.windows.is_empty()
        {
            assumptions.push(self.add_windows(b, budget)?);
        }
        Ok(assumptions)
    }

    fn add_windows(&mut self, b: FairnessBound, budget: &Budget) -> Result<Lit, Stop> {
        let encoding = Rc::clone(&self.encoding);
        let (switch, done) =
            self.windows.get(&b).copied().unwrap_or_else(|| match encoding.span.b {
                Some((low, high)) if low == high => (Lit::TRUE, 0),
                _ => (self.fresh(), 0),
            });
        for last in done..self.frames.len() {
            self.check(budget)?;
            for (nth, &process) in encoding.windows.iter().enumerate() {
                let waited = if let Start::At { waits, .. } = &self.start { waits[nth] } else { 0 };
                if last >= b.0 as usize || last + waited == b.0 as usize {
                    let window = (last.saturating_sub(b.0 as usize)..=last)
                        .map(|time| self.progress(process, time));
                    self.add(window.chain([!switch]).collect_vec());
                }
            }
            self.windows.insert(b, (switch, last + 1));
        }
        Ok(switch)
    }
}

impl<S: Sink> Formula for Unroller<S> {
    fn fresh(&mut self) -> Lit {
        self.fresh()
    }

    fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.add(clause);
    }
}

fn lit_in(frame: &[Lit], signal: Signal) -> Lit {
    frame[signal.node()].equals(signal.is_positive())
}

/// Reading the model just found.
impl Unroller<Box<dyn Solver>> {
    pub fn is_set(&self, latch: LatchId, time: usize) -> bool {
        self.solver.value(self.states[time][latch])
    }

    pub fn is_true(&self, signal: Signal, time: usize) -> bool {
        self.solver.value(self.at(signal, time))
    }

    pub fn step(&self, time: usize) -> Step {
        let steps = &self.encoding.steps;
        Step {
            state: steps.state(|latch| self.is_set(latch, time)),
            mover: steps.mover(|signal| self.is_true(signal, time)),
        }
    }

    /// The state before step `time`, as the start of another unrolling.
    pub fn resume_at(&self, time: usize) -> Start {
        let waited = |&process: &ConstraintId| {
            (0..time).rev().take_while(|&at| !self.solver.value(self.progress(process, at))).count()
        };
        let age =
            |stretch: &Stretch| (1..=time).find(|age| self.is_true(stretch.begins, time - age));
        Start::At {
            ages: self.encoding.stretches.iter().map(age).collect(),
            latches: (0..self.states[time].len()).map(|latch| self.is_set(latch, time)).collect(),
            waits: self.encoding.windows.iter().map(waited).collect(),
        }
    }
}
