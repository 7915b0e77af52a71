//! The protocol as a circuit: a latch for each local state, an input for each transition.

use super::circuit::{Circuit, LatchId, Signal};
use crate::base::budget::{Budget, Stop};
use crate::spec::expr::Quantifier;
use crate::spec::model::{Action, Fairness, Place, StateId};
use crate::system::claim::Fact;
use crate::system::{Mover, Process, State, System};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Clone)]
pub struct Steps {
    local: Vec<Range<LatchId>>,
    token: Range<LatchId>,
    /// For each process, whether it moves alone, sends, and receives.
    acts: Vec<[Signal; 3]>,
    /// For each process and each transition of its template, whether it is taken.
    pub fires: Vec<Vec<Signal>>,
    pub progress: Vec<Signal>,
    /// Empty unless the fairness speaks of who is enabled.
    pub enabled: Vec<Signal>,
    stuck: Signal,
}

impl Steps {
    pub fn new(
        circuit: &mut Circuit,
        system: &System,
        fairness: Fairness,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let size = |process| {
            system.template(process).states.len() + system.template(process).transitions.len()
        };
        budget.reserve(
            system.processes().map(size).sum::<usize>() as u64 * Circuit::BYTES_PER_LATCH / 2,
        )?;
        let nodes = if system.graph.is_some() { system.n } else { 0 };
        let token = if nodes > 0 { circuit.one_of(nodes, &(0..nodes).collect_vec()) } else { 0..0 };
        let mut steps = Self {
            local: Vec::new(),
            token,
            acts: Vec::new(),
            fires: Vec::new(),
            progress: Vec::new(),
            enabled: Vec::new(),
            stuck: Signal::FALSE,
        };
        for process in system.processes() {
            budget.check()?;
            steps.add_states(circuit, system, process);
        }
        let mut guards = Guards::default();
        let mut can = Vec::new();
        for process in system.processes() {
            budget.check()?;
            let wants_enabled = !fairness.demands_progress();
            can.push(steps.add_transitions(circuit, system, process, &mut guards, wants_enabled));
        }
        let [alone, sends, receives] =
            [0, 1, 2].map(|action| steps.acts.iter().map(|x| x[action]).collect_vec());
        if let Some(graph) = &system.graph {
            let any_pass = circuit.or(sends.iter().copied());
            for node in 0..nodes {
                budget.check()?;
                circuit.require(
                    graph.successors[node].iter().map(|&to| receives[to]).chain([!sends[node]]),
                );
                circuit.require(
                    graph.predecessors[node]
                        .iter()
                        .map(|&from| sends[from])
                        .chain([!receives[node]]),
                );
                let keeps = circuit.and([steps.has_token(circuit, node), !sends[node]]);
                circuit.latches[steps.token.start + node].next =
                    circuit.or([keeps, receives[node]]);
                let heard = circuit.or(graph.successors[node].iter().map(|&to| can[to][2]));
                can[node][1] = circuit.and([can[node][1], heard]);
            }
            circuit.require_at_most_one(&receives);
            circuit.require_at_most_one(&alone.iter().copied().chain([any_pass]).collect_vec());
        } else {
            circuit.require_at_most_one(&alone);
        }
        if !fairness.demands_progress() {
            steps.enabled = can.iter().map(|can| circuit.or([can[0], can[1]])).collect();
        }
        if fairness == Fairness::None {
            steps.stuck = circuit.and(steps.enabled.iter().map(|&enabled| !enabled));
        }
        circuit.require(alone.iter().chain(&sends).copied().chain([steps.stuck]));
        steps.progress = if nodes > 0 { receives } else { alone };
        Ok(steps)
    }

    fn add_states(&mut self, circuit: &mut Circuit, system: &System, process: Process) {
        let template = system.template(process);
        let starts =
            template.initial.iter().map(|(state, _)| usize::from(*state)).unique().collect_vec();
        self.local.push(circuit.one_of(template.states.len(), &starts));
        for has_token in [false, true] {
            let allowed = template.starts(has_token);
            if allowed.len() < starts.len() {
                let otherwise = self.has_token(circuit, process).equals(!has_token);
                let clause = allowed
                    .iter()
                    .map(|&state| self.is_in(circuit, process, state))
                    .chain([otherwise]);
                circuit.initial.push(clause.collect());
            }
        }
    }

    /// Gives, if `wants_enabled`, whether the process for its part could act in each of the three ways.
    fn add_transitions(
        &mut self,
        circuit: &mut Circuit,
        system: &System,
        process: Process,
        guards: &mut Guards,
        wants_enabled: bool,
    ) -> [Signal; 3] {
        let template = system.template(process);
        let has_token = self.has_token(circuit, process);
        let (mut acts, mut can): ([Vec<Signal>; 3], [Vec<Signal>; 3]) = Default::default();
        let (mut entering, mut leaving) =
            (vec![Vec::new(); template.states.len()], vec![Vec::new(); template.states.len()]);
        self.fires.push(Vec::new());
        for transition in &template.transitions {
            let mut needs = vec![self.is_in(circuit, process, transition.from)];
            needs.extend(
                [false, true]
                    .into_iter()
                    .filter(|&x| !transition.suits(x))
                    .map(|x| has_token.equals(!x)),
            );
            needs.extend(
                transition
                    .state_guards()
                    .map(|guard| guards.passes(circuit, self, system, guard, process)),
            );
            let fires = circuit.input();
            self.fires[process].push(fires);
            needs.iter().for_each(|&need| circuit.require([!fires, need]));
            let action = [Action::Internal, Action::Send, Action::Receive]
                .iter()
                .position(|&x| x == transition.action)
                .unwrap_or(0);
            acts[action].push(fires);
            can[action].extend(wants_enabled.then(|| circuit.and(needs)));
            if transition.from != transition.to {
                entering[usize::from(transition.to)].push(fires);
                leaving[usize::from(transition.from)].push(fires);
            }
        }
        // Transitions from different states exclude each other already, but saying so helps the solver.
        circuit.require_at_most_one(&acts.concat());
        for ((latch, mut ways), leaving) in self.local[process].clone().zip(entering).zip(leaving) {
            let here = circuit.current(latch);
            ways.push(circuit.and(leaving.into_iter().map(|fires: Signal| !fires).chain([here])));
            circuit.latches[latch].next = circuit.or(ways);
        }
        self.acts.push(acts.map(|fires| circuit.or(fires)));
        can.map(|ways| circuit.or(ways))
    }

    fn is_in(&self, circuit: &Circuit, process: Process, state: StateId) -> Signal {
        circuit.current(self.local[process].start + usize::from(state))
    }

    fn has_token(&self, circuit: &Circuit, process: Process) -> Signal {
        self.token.clone().nth(process).map_or(Signal::FALSE, |latch| circuit.current(latch))
    }

    pub fn fact(&self, circuit: &Circuit, fact: Fact) -> Signal {
        match fact {
            Fact::In(process, state) => self.is_in(circuit, process, state),
            Fact::HasToken(process) => self.has_token(circuit, process),
            Fact::Stuck => self.stuck,
        }
    }

    /// The state in which the latches have these values.
    pub fn state(&self, is_set: impl Fn(LatchId) -> bool) -> State {
        let which = |latches: &Range<LatchId>| latches.clone().position(&is_set);
        State {
            local: self.local.iter().map(|x| which(x).unwrap_or(0) as StateId).collect(),
            token: which(&self.token),
        }
    }

    /// Who moves in a step in which the signals have these values.
    pub fn mover(&self, is_true: impl Fn(Signal) -> bool) -> Mover {
        match [0, 1, 2].map(|action| self.acts.iter().position(|acts| is_true(acts[action]))) {
            [Some(process), ..] => Mover::One(process),
            [_, Some(sender), Some(receiver)] => Mover::Pass { sender, receiver },
            _ => Mover::Nobody,
        }
    }
}

/// "Another process is in one of these places", for every process at a cost linear in their number.
#[derive(Default)]
struct Guards {
    /// For a set of places and whether it is complemented: someone before, and someone after, each process.
    seen: FxHashMap<(Vec<Place>, bool), [Vec<Signal>; 2]>,
}

impl Guards {
    fn passes(
        &mut self,
        circuit: &mut Circuit,
        steps: &Steps,
        system: &System,
        (quantifier, places): (Quantifier, &[Place]),
        process: Process,
    ) -> Signal {
        let outside = quantifier == Quantifier::All;
        let [before, after] = self.seen.entry((places.to_vec(), outside)).or_insert_with(|| {
            let inside = system
                .processes()
                .map(|other| {
                    let template = system.template(other);
                    let own = template.first_place..template.first_place + template.states.len();
                    let states = places.iter().filter(|place| own.contains(place));
                    let signals = states
                        .map(|place| steps.is_in(circuit, other, (place - own.start) as StateId));
                    circuit.or(signals.collect_vec()).equals(!outside)
                })
                .collect_vec();
            [inside.clone(), inside.into_iter().rev().collect()].map(|row| {
                row.into_iter()
                    .scan(Signal::FALSE, |any, next| {
                        Some(std::mem::replace(any, circuit.or([*any, next])))
                    })
                    .collect()
            })
        });
        let another = circuit.or([before[process], after[system.len() - 1 - process]]);
        another.equals(quantifier == Quantifier::Some)
    }
}
