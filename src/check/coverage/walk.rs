//! Seeded random walks, which meet most goals of coverage before any engine is started.

use super::goal::Cases;
use crate::base::budget::{Budget, Stop, Work};
use crate::spec::model::StateId;
use crate::system::{Process, State, System, TransitionInstance};
use crate::term::Term;
use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The walks end after this many turns for each process without a new goal.
const PATIENCE: usize = 300;
/// A walk has between these many turns for each process.
const SHORTEST: usize = 16;
const LONGEST: usize = 128;
/// How likely a process is to get the next turn too, in eighths. Each walk draws one.
const STICKINESS: [u8; 3] = [0, 4, 7];

/// What matters to a process in one of its states.
#[derive(Default)]
struct Turn<'a> {
    instances: Vec<TransitionInstance<'a>>,
    /// Each with the number of its goal.
    cases: Vec<(usize, &'a Term)>,
}

pub struct Walker<'a> {
    system: &'a System,
    turns: FxHashMap<(Process, StateId), Turn<'a>>,
    /// The goals that have a case in this system.
    possible: Vec<usize>,
    random: Rng,
}

impl<'a> Walker<'a> {
    pub fn new(system: &'a System, cases: &'a [Cases]) -> Self {
        let mut turns: FxHashMap<_, Turn> = FxHashMap::default();
        for process in system.processes() {
            for instance in system.instances(process) {
                let from = system.template(process).transitions[instance.first.transition].from;
                turns.entry((process, from)).or_default().instances.push(instance);
            }
        }
        for (goal, cases) in cases.iter().enumerate() {
            for case in cases {
                let turn = turns.entry((case.process, case.source)).or_default();
                turn.cases.push((goal, &case.condition));
            }
        }
        let possible = cases.iter().positions(|cases| !cases.is_empty()).collect();
        Self { system, turns, possible, random: Rng::with_seed(0) }
    }

    /// Marks the goals that `process` meets in this state, and says how many were new.
    pub fn observe(&self, state: &State, process: Process, is_met: &mut [bool]) -> usize {
        let cases = self.turns.get(&(process, state[process])).map_or(&[][..], |x| &x.cases);
        let is_new = |(goal, case): &&(usize, &Term)| {
            !is_met[*goal] && case.holds(state) && !std::mem::replace(&mut is_met[*goal], true)
        };
        cases.iter().filter(is_new).count()
    }

    /// Walks from `start`, or else from initial states, for as long as that meets new goals.
    pub fn walk(
        &mut self,
        start: Option<&State>,
        is_met: &mut [bool],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let processes = self.system.len();
        let mut open = self.possible.iter().filter(|&&goal| !is_met[goal]).count();
        let mut fruitless = 0;
        while open > 0 && fruitless < PATIENCE * processes {
            let Some(mut state) = start.cloned().or_else(|| self.initial_state()) else { break };
            let stickiness = STICKINESS[self.random.usize(..STICKINESS.len())];
            let (mut process, mut has_moved) = (0, false);
            for _ in 0..self.random.usize(SHORTEST..=LONGEST) * processes {
                if !has_moved || self.random.u8(..8) >= stickiness {
                    process = self.random.usize(..processes);
                }
                budget.spend(self.work_of_turn(&state, process))?;
                // Only the mover's faults are looked for, since the others' cost n times as much.
                if self.system.hazards[process].iter().any(|x| x.happens.holds(&state)) {
                    fruitless += 1;
                    break;
                }
                match self.observe(&state, process, is_met) {
                    0 => fruitless += 1,
                    new if new == open => return Ok(()),
                    new => (open, fruitless) = (open - new, 0),
                }
                has_moved = self.step(&mut state, process);
            }
        }
        Ok(())
    }

    fn work_of_turn(&self, state: &State, process: Process) -> Work {
        let turn = self.turns.get(&(process, state[process]));
        let guards = turn.map_or(0, |turn| turn.instances.len() + turn.cases.len());
        // A guard may look at every process, and most hazards fail at their first test.
        let hazards = self.system.hazards[process].len();
        (100 + state.len() / 8 + guards * (20 + self.system.len()) + hazards * 10) as Work
    }

    /// Takes one of the steps that `process` can start, if there is one.
    fn step(&mut self, state: &mut State, process: Process) -> bool {
        let Some(turn) = self.turns.get(&(process, state[process])) else { return false };
        let is_open = |instance: &&TransitionInstance| {
            instance.commands().all(|x| x.ready.holds(state) && x.guard.holds(state))
        };
        let open = turn.instances.iter().filter(is_open).collect_vec();
        let next = self.random.choice(open).and_then(|instance| instance.take(state));
        next.map(|next| *state = next).is_some()
    }

    fn initial_state(&mut self) -> Option<State> {
        let slots = &self.system.slots;
        let has_condition = |&id: &usize| slots[id].starts.iter().any(|x| !x.when.is_true());
        let mut state = vec![0; slots.len()];
        // A condition reads only slots that have none.
        for id in (0..slots.len()).sorted_by_key(has_condition) {
            let allowed = slots[id].starts.iter().filter(|x| x.when.holds(&state)).collect_vec();
            state[id] = self.random.choice(allowed)?.value;
        }
        Some(state)
    }
}
