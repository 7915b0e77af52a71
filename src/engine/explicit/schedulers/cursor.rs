//! One state of a system together with its enabled moves, kept up to date as moves are taken.
//!
//! While the guards of a process are evaluated, each slot that they read notes that process as a
//! reader. A step evaluates again only the guards of those that read a slot which it changed. So a step
//! in a queue lock costs about the same with 64 threads as with 4.

use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::store::rules::MoveId;
use crate::machine::Move;
use crate::machine::problem::Problem;
use crate::system::claim::Claim;
use crate::system::{Mover, Process, State};
use crate::term::compile::{Code, Program, Slots};
use crate::term::{SlotId, Term, Value};
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Processes, as a bit for each. Past 64 they share bits, which only costs some needless evaluations.
type Readers = u64;

const WORK_PER_MOVE: Work = 3_000;
const WORK_PER_READ: Work = 5;
const WORK_PER_PROCESS: Work = 20;

/// What a scheduler may know of a move.
#[derive(Clone, Copy)]
pub struct MoveFacts {
    pub mover: Mover,
    /// The process that progresses by it.
    pub credited: Option<Process>,
    pub ticks: bool,
    /// It changes nothing, and the process that starts it progresses.
    pub is_idle: bool,
    /// Moves of one kind are instances of the same transition, or of the same send and receive.
    pub kind: u32,
    /// Tells apart the moves of one kind that one process starts.
    pub variant: u32,
    /// The state of its template that the starting process goes to.
    pub target: Value,
}

struct CompiledMove {
    /// The conjuncts of the guard, but for the test of the mover's own state.
    needs: Vec<Code>,
    /// The slot, the condition and the value.
    updates: Vec<(SlotId, Code, Code)>,
}

/// What has to be evaluated for a process in one state of its template.
#[derive(Clone, Default)]
struct StateMoves {
    moves: Vec<MoveId>,
    hazards: Vec<Code>,
}

/// What a process can do in the present state.
#[derive(Clone, Default)]
pub struct Enabled {
    pub moves: Vec<MoveId>,
    /// One of them that is idle.
    pub idle: Option<MoveId>,
    is_faulty: bool,
}

pub struct Cursor {
    program: Program,
    compiled: Vec<CompiledMove>,
    /// For each process and each state of its template.
    sources: Vec<Vec<StateMoves>>,
    pub facts: Vec<MoveFacts>,
    pub kinds: usize,
    pub state: State,
    /// Of the state, as a sum over its slots (Zobrist hashing).
    pub hash: u64,
    /// For each process.
    pub enabled: Vec<Enabled>,
    /// The processes that had read a slot since its last change, which the last step has changed again.
    pub touched: Vec<Process>,
    faulty: usize,
    readers: Vec<Cell<Readers>>,
    changes: Vec<(SlotId, Value)>,
    work: Cell<Work>,
}

/// A state that notes who reads which slot.
#[derive(Clone, Copy)]
struct Recording<'a> {
    state: &'a [Value],
    readers: &'a [Cell<Readers>],
    reader: Readers,
    work: &'a Cell<Work>,
}

impl Slots for Recording<'_> {
    #[inline]
    fn get(self, slot: u32) -> Value {
        let readers = &self.readers[slot as usize];
        readers.set(readers.get() | self.reader);
        self.work.set(self.work.get() + WORK_PER_READ);
        self.state[slot as usize]
    }
}

fn bit(process: Process) -> Readers {
    1 << (process % Readers::BITS as usize)
}

/// The finaliser of SplitMix64. Sums of a weaker hash would collide.
fn scrambled(slot: SlotId, value: Value) -> u64 {
    let mut x =
        ((slot as u64) << Value::BITS | u64::from(value)).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

fn compile(program: &mut Program, step: &Move, source: Option<(SlotId, Value)>) -> CompiledMove {
    let needs = step.guard.conjuncts().iter().filter(|x| source.is_none() || x.as_test() != source);
    let needs = needs.map(|need| program.add(need)).collect();
    let updates =
        step.updates.iter().map(|x| (x.slot, program.add(&x.when), program.add(&x.value)));
    CompiledMove { needs, updates: updates.collect() }
}

impl Cursor {
    /// `claim` is that of the problem. The cursor has no state until it is [reset](Self::reset).
    pub fn new(problem: &Problem, claim: &Claim, budget: &Budget) -> Result<Self, Stop> {
        let (system, mut program) = (&*claim.system, Program::default());
        let empty = |process| vec![StateMoves::default(); system.template(process).states.len()];
        let mut sources: Vec<_> = system.processes().map(empty).collect();
        let (mut compiled, mut facts) = (Vec::new(), Vec::new());
        let (mut kinds, mut variants) = (FxHashMap::default(), FxHashMap::default());
        let rest = problem.machine.rest();
        for (step, id) in problem.machine.moves.iter().chain([&rest]).zip(0..) {
            budget.spend(WORK_PER_MOVE)?;
            let starter = step.mover.starter();
            let transition =
                starter.map(|x| (x, &system.template(x).transitions[step.transitions[0]]));
            if let Some((process, transition)) = transition {
                sources[process][usize::from(transition.from)].moves.push(id);
            }
            compiled.push(compile(&mut program, step, transition.map(|(x, own)| (x, own.from))));
            let fresh = kinds.len() as u32;
            let key = (starter.map(|x| system.template_of(x)), &step.transitions);
            let kind = *kinds.entry(key).or_insert(fresh);
            let credited = system.credited(step.mover, claim.fairness);
            facts.push(MoveFacts {
                mover: step.mover,
                credited,
                ticks: step.ticks,
                is_idle: step.updates.is_empty() && credited == starter,
                kind,
                variant: *variants.entry((starter, kind)).and_modify(|x| *x += 1).or_insert(0),
                target: transition.map_or(0, |(_, own)| own.to),
            });
        }
        for (process, hazards) in system.hazards.iter().enumerate() {
            for hazard in hazards {
                budget.spend(WORK_PER_MOVE / 4)?;
                let (code, only) = (program.add(&hazard.happens), hazard.happens.fixes(process));
                for (source, state) in sources[process].iter_mut().zip(0..) {
                    source.hazards.extend(only.is_none_or(|only| only == state).then_some(code));
                }
            }
        }
        Ok(Self {
            program,
            compiled,
            sources,
            facts,
            kinds: kinds.len(),
            state: Vec::new(),
            hash: 0,
            enabled: vec![Enabled::default(); system.len()],
            touched: Vec::new(),
            faulty: 0,
            readers: vec![Cell::new(0); system.slots.len()],
            changes: Vec::new(),
            work: Cell::new(0),
        })
    }

    /// Compiles a condition for [`Self::holds`].
    pub fn compile(&mut self, condition: &Term) -> Code {
        self.program.add(condition)
    }

    pub fn holds(&self, condition: Code) -> bool {
        self.program.over(self.recording(0)).holds(condition)
    }

    /// No run passes through such a state.
    pub fn is_faulty(&self) -> bool {
        self.faulty > 0
    }

    /// The step in which nobody moves, if a run may take it here.
    pub fn rest(&self) -> Option<MoveId> {
        let needs = &self.compiled.last()?.needs;
        needs.iter().all(|&need| self.holds(need)).then(|| self.compiled.len() as MoveId - 1)
    }

    /// The work done since the last call.
    pub fn take_work(&self) -> Work {
        self.work.take()
    }

    pub fn reset(&mut self, state: &[Value]) {
        state.clone_into(&mut self.state);
        self.readers.fill(Cell::new(0));
        let hashes = state.iter().enumerate().map(|(slot, &value)| scrambled(slot, value));
        self.hash = hashes.fold(0, u64::wrapping_add);
        *self.work.get_mut() += WORK_PER_READ * state.len() as Work;
        self.evaluate(Readers::MAX);
    }

    /// The slots that an enabled move writes, with their new values.
    pub fn writes(&self, step: MoveId) -> impl Iterator<Item = (SlotId, Value)> {
        let starter = self.facts[step as usize].mover.starter();
        let values = self.program.over(self.recording(starter.map_or(0, bit)));
        let made = self.compiled[step as usize].updates.iter().filter(move |x| values.holds(x.1));
        made.map(move |&(slot, _, value)| (slot, values.value(value) as Value))
    }

    /// `step` must be enabled.
    pub fn take(&mut self, step: MoveId) {
        let mut changes = std::mem::take(&mut self.changes);
        changes.extend(self.writes(step));
        let mut stale = 0;
        for (slot, value) in changes.drain(..) {
            let old = std::mem::replace(&mut self.state[slot], value);
            if old != value {
                let difference = scrambled(slot, value).wrapping_sub(scrambled(slot, old));
                self.hash = self.hash.wrapping_add(difference);
                stale |= self.readers[slot].take();
            }
        }
        self.changes = changes;
        self.evaluate(stale);
    }

    fn recording(&self, reader: Readers) -> Recording<'_> {
        Recording { state: &self.state, readers: &self.readers, reader, work: &self.work }
    }

    fn evaluate(&mut self, mut stale: Readers) {
        self.touched.clear();
        while stale != 0 {
            let first = stale.trailing_zeros() as usize;
            stale &= stale - 1;
            for process in (first..self.enabled.len()).step_by(Readers::BITS as usize) {
                self.evaluate_process(process);
                self.touched.push(process);
            }
        }
    }

    fn evaluate_process(&mut self, process: Process) {
        let mut moves = std::mem::take(&mut self.enabled[process].moves);
        let state = self.recording(bit(process));
        let source = &self.sources[process][usize::from(state.get(process as u32))];
        let values = self.program.over(state);
        let passes =
            |id: &MoveId| self.compiled[*id as usize].needs.iter().all(|&x| values.holds(x));
        moves.clear();
        moves.extend(source.moves.iter().copied().filter(passes));
        let idle = moves.iter().copied().find(|&id| self.facts[id as usize].is_idle);
        let is_faulty = source.hazards.iter().any(|&hazard| values.holds(hazard));
        self.faulty += usize::from(is_faulty);
        self.faulty -= usize::from(self.enabled[process].is_faulty);
        self.enabled[process] = Enabled { moves, idle, is_faulty };
        *self.work.get_mut() += WORK_PER_PROCESS;
    }
}
