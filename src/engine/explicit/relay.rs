//! How long the token of a ring needs at least to get to each node, given the states of those on
//! its way. A simulation gives up a path early with this; no proof rests on it.

use crate::base::paths::distances;
use crate::spec::model::{Action, Template};
use crate::system::claim::Claim;
use crate::system::{Process, State};

pub struct Relay {
    next: Vec<Process>,
    /// For each state, the fewest steps of its own that a node takes before it sends the token on:
    /// if it has yet to receive it, and if it holds it.
    tolls: [Vec<u32>; 2],
}

/// The internal steps on the way to a send, whatever the guards on other things than the token.
fn tolls(template: &Template) -> [Vec<u32>; 2] {
    let states = template.states.len();
    let node = |state: u16, holds: bool| usize::from(state) + states * usize::from(holds);
    let mut earlier = vec![Vec::new(); 2 * states];
    let mut senders = Vec::new();
    for (step, holds) in
        itertools::iproduct!(&template.transitions, [false, true]).filter(|x| x.0.suits(x.1))
    {
        match step.action {
            Action::Send => senders.push(node(step.from, true)),
            action => earlier[node(step.to, holds || action == Action::Receive)]
                .push(node(step.from, holds)),
        }
    }
    let steps = distances(2 * states, senders, |node| earlier[node].iter().copied());
    // The receive is a step of the node before.
    [0, 1].map(|holds| {
        steps[holds * states..][..states]
            .iter()
            .map(|x| x.map_or(0, |x| x + holds as u32 - 1))
            .collect()
    })
}

impl Relay {
    /// `None` unless the token has just one way to go, and progress is to receive it.
    pub fn of(claim: &Claim) -> Option<Self> {
        let graph = claim.system.graph.as_ref().filter(|_| claim.fairness.demands_moves())?;
        let only = |all: &Vec<Process>| if let [next] = all[..] { Some(next) } else { None };
        let next = graph.successors.iter().map(only).collect::<Option<_>>()?;
        Some(Self { next, tolls: tolls(claim.system.model.replicated()) })
    }

    /// The nodes in the order in which they get the token, each with the steps that must pass before.
    pub fn delays<'a>(
        &'a self,
        state: &'a State,
        holder: Process,
    ) -> impl Iterator<Item = (Process, u32)> + 'a {
        let first = (self.next[holder], self.tolls[1][usize::from(state[holder])]);
        let after = move |&(node, steps): &(Process, u32)| {
            (node != holder)
                .then(|| (self.next[node], steps + 1 + self.tolls[0][usize::from(state[node])]))
        };
        std::iter::successors(Some(first), after).take(self.next.len())
    }
}
