//! 64 random walks at once, one in each bit of a word (bit-parallel simulation).
//!
//! A race shows only if some processes stand still while others go a long way. So each walk lets
//! processes sleep, and the walks differ in how soon they change their minds.

use super::samples::{Word, spread};
use crate::base::budget::Work;
use crate::encode::circuit::{CircuitNode, Signal};
use crate::encode::partition::{ChangingMove, Partition};
use fastrand::Rng;

pub struct Walks<'a> {
    partition: &'a Partition,
    /// A word for each latch.
    pub states: Vec<Word>,
    /// A word for each node, in these states.
    values: Vec<Word>,
    /// For each process, the walks in which it may move.
    awake: Vec<Word>,
    order: Vec<&'a ChangingMove>,
    pub random: Rng,
    pub work_per_step: Work,
}

impl<'a> Walks<'a> {
    pub fn new(partition: &'a Partition) -> Self {
        let Partition { circuit, parts, .. } = partition;
        let processes = parts.iter().filter_map(|part| part.starter).max().unwrap_or(0) + 1;
        let writes: usize = parts.iter().map(|part| part.writes.len()).sum();
        Self {
            partition,
            states: Vec::new(),
            values: vec![0; circuit.nodes.len()],
            awake: vec![Word::MAX; processes],
            order: parts.iter().collect(),
            random: Rng::with_seed(0),
            work_per_step: (7 * circuit.nodes.len() + 28 * parts.len() + writes) as Work,
        }
    }

    /// The walks in whose state `signal` is true.
    pub fn lanes(&self, signal: Signal) -> Word {
        self.values[signal.node()] ^ spread(!signal.is_positive())
    }

    /// Goes on from these states, which must be reachable.
    pub fn jump(&mut self, states: Vec<Word>) {
        self.states = states;
        self.awake.fill_with(|| self.random.u64(..));
        self.evaluate();
    }

    fn evaluate(&mut self) {
        for (id, node) in self.partition.circuit.nodes.iter().enumerate() {
            self.values[id] = match node {
                CircuitNode::Latch(latch) => self.states[*latch],
                CircuitNode::And(operands) => self.all(operands),
                CircuitNode::False | CircuitNode::Input | CircuitNode::Parameter => 0,
            };
        }
    }

    fn all(&self, signals: &[Signal]) -> Word {
        signals.iter().fold(Word::MAX, |all, &signal| all & self.lanes(signal))
    }

    /// Takes `part` in those of the `lanes` in which it is enabled, and gives these.
    fn apply(&mut self, part: &ChangingMove, lanes: Word) -> Word {
        let lanes = lanes & self.all(&part.guard) & !self.lanes(self.partition.faulty);
        if lanes != 0 {
            for &(latch, next) in &part.writes {
                self.states[latch] = self.states[latch] & !lanes | self.lanes(next) & lanes;
            }
        }
        lanes
    }

    /// Takes this part wherever it is enabled. Tells whether that is anywhere.
    pub fn take(&mut self, part: usize) -> bool {
        let lanes = self.apply(&self.partition.parts[part], Word::MAX);
        self.evaluate();
        lanes != 0
    }

    pub fn step(&mut self) {
        // From one quarter of the walks to the next, a change of mind is four times as rare.
        let mut changes = Word::MAX;
        for quarter in 1..4 {
            changes &= self.random.u64(..) & self.random.u64(..) | Word::MAX >> (64 - 16 * quarter);
        }
        let process = self.random.usize(..self.awake.len());
        self.awake[process] ^= changes & self.random.u64(..);
        self.random.shuffle(&mut self.order);
        let mut idle = Word::MAX;
        for is_choosy in [true, false] {
            for nth in 0..self.order.len() {
                let part = self.order[nth];
                let awake = part.starter.map_or(Word::MAX, |process| self.awake[process]);
                let willing = if is_choosy { self.random.u64(..) } else { Word::MAX };
                idle &= !self.apply(part, idle & awake & willing);
            }
        }
        // Where nobody could move, another process wakes up.
        self.awake[process] |= idle;
        self.evaluate();
    }
}
