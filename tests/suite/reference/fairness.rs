//! What each mode of fairness makes of the moves: who progresses, who must, and whom b covers.

use super::model::{Instance, State};
use super::syntax::Expr;
use super::values::Fault;
use itertools::Itertools;
use promptmc::Fairness::{self, BoundedWeak, Global, Local, Strong, Weak};

/// A set of processes, with a bit for each.
pub type Processes = u64;

fn set(processes: impl IntoIterator<Item = usize>) -> Processes {
    processes.into_iter().fold(0, |set, process| set | 1 << process)
}

pub fn has_bound(fairness: Fairness) -> bool {
    matches!(fairness, Global | Local | BoundedWeak)
}

#[derive(Clone)]
pub struct Step<Next = State> {
    pub movers: Vec<usize>,
    pub progressing: Processes,
    /// Those who must progress infinitely often on a run that takes this step infinitely often.
    pub entitled: Processes,
    pub next: Next,
}

/// The steps that a run may take from a state, unless it is faulty.
pub fn steps(instance: &Instance, fairness: Fairness, state: &State) -> Result<Vec<Step>, Fault> {
    let mut moves = instance.moves(state)?;
    let everyone = set(0..instance.processes.len());
    let enabled = set(moves.iter().map(|(movers, _)| movers[0]));
    if moves.is_empty() && matches!(fairness, Fairness::None | Weak | BoundedWeak) {
        moves.push((Vec::new(), state.clone()));
    }
    let entitled = match fairness {
        Fairness::None => 0,
        Strong => enabled,
        _ => everyone,
    };
    let step = |(movers, next): (Vec<usize>, State)| {
        let progressing = match fairness {
            Weak | BoundedWeak => set(movers.first().copied()) | everyone & !enabled,
            _ if state.holder.is_some() => set(movers.get(1).copied()),
            _ => set(movers.first().copied()),
        };
        Step { movers, progressing, entitled, next }
    };
    Ok(moves.into_iter().map(step).collect())
}

/// An instance with its fairness and one choice of indices.
pub struct Setting<'a> {
    pub instance: &'a Instance<'a>,
    pub fairness: Fairness,
    /// The copies, from 1, that the quantified indices stand for; or else the literal ones.
    pub named: Vec<usize>,
}

impl<'a> Setting<'a> {
    /// One for each choice of indices; the first stands for all where the copies are plainly alike.
    pub fn all(instance: &'a Instance, fairness: Fairness) -> Vec<Self> {
        let protocol = instance.protocol;
        let mut choices = match protocol.quantified.len() {
            0 => vec![protocol.literals()],
            h => (1..=instance.n).permutations(h).collect(),
        };
        if protocol.is_plain() {
            choices.truncate(1);
        }
        choices.into_iter().map(|named| Self { instance, fairness, named }).collect()
    }

    /// The processes that may wait no more than b steps.
    pub fn covered(&self) -> Vec<usize> {
        let is_named = |copy: i64| self.named.contains(&(copy as usize));
        let covered = self.instance.processes.iter().positions(|process| match self.fairness {
            Local => process.copy.is_none_or(is_named),
            other => has_bound(other),
        });
        covered.collect()
    }

    pub fn holds(&self, condition: &Expr, state: &State) -> bool {
        let mut scope = self.instance.scope(state, None);
        let indices = self.instance.protocol.quantified.iter().zip(&self.named);
        scope.bound = indices.map(|(index, copy)| (*index, *copy as i64)).collect();
        scope.truth(condition).unwrap()
    }
}
