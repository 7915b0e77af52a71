//! The states of a machine, one by one, for the SAT engines' small searches without a solver.

use crate::base::budget::{Budget, Stop};
use crate::machine::starts::Starts;
use crate::machine::{Machine, Move};
use crate::system::Mover;
use crate::system::ground::assign;
use crate::term::State;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The state that `step` leads to. Its guard must hold.
pub fn after(step: &Move, state: &State) -> State {
    assign(&step.updates, state)
}

/// All reachable states, with no reduction. The initial ones come first.
pub struct Graph {
    pub states: Vec<State>,
    pub initial: usize,
    pub edges: Vec<Vec<(usize, Mover)>>,
}

impl Graph {
    /// `None` if there are more than `most` states.
    pub fn of(machine: &Machine, most: usize, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (mut starts, moves) = (Starts::new(&machine.slots), machine.steps().collect_vec());
        let mut states =
            std::iter::from_fn(|| starts.advance().cloned()).take(most + 1).collect_vec();
        let mut numbers: FxHashMap<State, usize> = states.iter().cloned().zip(0..).collect();
        let (initial, mut edges) = (states.len(), Vec::new());
        while let Some(state) = states.get(edges.len()).cloned() {
            budget.spend(100 * moves.len() as u64)?;
            if states.len() > most {
                return Ok(None);
            }
            let edge = |step: &Move| {
                let number = numbers.entry(after(step, &state)).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() - 1
                });
                (*number, step.mover)
            };
            edges.push(moves.iter().filter(|step| step.guard.holds(&state)).map(edge).collect());
        }
        Ok(Some(Self { states, initial, edges }))
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.edges[node].iter().map(|edge| edge.0)
    }
}
