//! What each mode of fairness makes of the moves: who progresses, who must, and whom b covers.
//! With a choice of indices also: which steps a clock counts.

use super::model::{Instance, State};
use super::syntax::{Clock, Domain, Expr};
use super::values::Fault;
use itertools::Itertools;
use promptmc::Fairness::{self, BoundedWeak, Global, Local, Strong, Weak};

/// A set of processes, with a bit for each.
pub type Processes = u64;

pub fn set(processes: impl IntoIterator<Item = usize>) -> Processes {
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
    /// The processes that the quantified indices stand for; or else the literal ones.
    pub named: Vec<usize>,
}

impl<'a> Setting<'a> {
    /// `number` gives the number, from 1, that a quantified index stands for.
    pub fn new(instance: &'a Instance, fairness: Fairness, number: impl Fn(&str) -> usize) -> Self {
        let protocol = instance.protocol;
        let member = |domain: &Domain, number: usize| instance.members(domain).nth(number - 1);
        let named: Option<Vec<usize>> = match &protocol.quantified[..] {
            [] => protocol.literals().into_iter().map(|x| member(&Domain::Copies, x)).collect(),
            indices => indices.iter().map(|(word, domain)| member(domain, number(word))).collect(),
        };
        let named = named.expect("an index names no process");
        assert!(named.iter().all_unique(), "two indices name one process");
        Self { instance, fairness, named }
    }

    /// One for each choice of indices; the first stands for all where the copies are plainly alike.
    pub fn all(instance: &'a Instance, fairness: Fairness) -> Vec<Self> {
        let protocol = instance.protocol;
        if protocol.quantified.is_empty() {
            return vec![Self::new(instance, fairness, |_| unreachable!())];
        }
        let members = protocol.quantified.iter().map(|x| instance.members(&x.1).collect_vec());
        let choices = members.multi_cartesian_product().filter(|named| named.iter().all_unique());
        let choices = choices.take(if protocol.is_plain() { 1 } else { usize::MAX });
        choices.map(|named| Self { instance, fairness, named }).collect()
    }

    /// The processes that may wait no more than b steps.
    pub fn covered(&self) -> Vec<usize> {
        let is_covered = |&process: &usize| match self.fairness {
            Local => !self.instance.processes[process].is_main || self.named.contains(&process),
            other => has_bound(other),
        };
        (0..self.instance.processes.len()).filter(is_covered).collect()
    }

    pub fn holds(&self, condition: &Expr, state: &State) -> bool {
        let mut scope = self.instance.scope(state, None);
        for ((index, _), &process) in self.instance.protocol.quantified.iter().zip(&self.named) {
            scope = scope.with(index, self.instance.processes[process].copy.unwrap());
        }
        scope.truth(condition).unwrap()
    }

    /// Whether the property's clock counts a step.
    pub fn ticks(&self, from: &State, movers: Processes, to: &State) -> bool {
        let (instance, protocol) = (self.instance, self.instance.protocol);
        match &protocol.clock {
            Clock::Steps => true,
            Clock::Moves(who) => {
                let index = protocol.quantified.iter().position(|(index, _)| index == who);
                let process = index.map(|index| self.named[index]).or(instance.process(who, None));
                movers >> process.unwrap() & 1 == 1
            }
            Clock::Entries(states) => (0..instance.processes.len()).any(|process| {
                let is_inside =
                    |state| states.iter().any(|x| instance.scope(state, None).is_in(process, x));
                !self.named.contains(&process) && !is_inside(from) && is_inside(to)
            }),
        }
    }
}
