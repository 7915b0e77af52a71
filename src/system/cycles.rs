//! What the cycles of a template, guards aside, tell about every run.

use crate::base::components::components;
use crate::base::paths::{distances, gcd, reach, shortest_path};
use crate::spec::model::{StateId, Template};

/// For each state, whether it is reachable and lies on a cycle; and its component.
fn on_cycle(template: &Template) -> (Vec<bool>, Vec<u32>) {
    let component = components(template.states.len(), |state| template.successors(state));
    let mut cyclic = template.reachable();
    for (state, cyclic) in cyclic.iter_mut().enumerate() {
        *cyclic &= template.successors(state).any(|next| component[next] == component[state]);
    }
    (cyclic, component)
}

/// For each state, whether a process there can still move infinitely often.
pub fn live(template: &Template) -> Vec<bool> {
    let mut predecessors = vec![Vec::new(); template.states.len()];
    for transition in &template.transitions {
        predecessors[usize::from(transition.to)].push(usize::from(transition.from));
    }
    let cyclic = on_cycle(template).0;
    let starts = (0..cyclic.len()).filter(|&state| cyclic[state]);
    reach(cyclic.len(), starts, |state| predecessors[state].iter().copied())
}

/// The length of the shortest reachable cycle.
pub fn shortest(template: &Template) -> Option<usize> {
    let cyclic = on_cycle(template).0;
    let edges = |state: usize| template.successors(state).map(|next| ((), next));
    let length =
        |start: usize| shortest_path(start, edges, |(), next| next == start).map(|path| path.len());
    (0..cyclic.len()).filter(|&state| cyclic[state]).filter_map(length).min()
}

/// The greatest common divisor of the lengths of the reachable cycles; 0 if there are none.
pub fn period(template: &Template) -> usize {
    let (cyclic, component) = on_cycle(template);
    let component = &component;
    let inside = |state: usize| {
        template.successors(state).filter(move |&next| component[next] == component[state])
    };
    let roots =
        itertools::Itertools::unique_by((0..cyclic.len()).filter(|&state| cyclic[state]), |&x| {
            component[x]
        });
    // Around any cycle, the amounts by which its edges fail to raise the level add up to its length.
    let level = distances(cyclic.len(), roots, inside);
    let edges = (0..cyclic.len()).flat_map(|state| inside(state).map(move |next| (state, next)));
    edges.filter_map(|(state, next)| Some((level[state]? + 1 - level[next]?) as usize)).fold(0, gcd)
}

/// A state on a cycle that avoids the initial state; none if the template is bounded initializing.
pub fn avoiding_initial(template: &Template) -> Option<StateId> {
    let initial = usize::from(template.initial[0].0);
    let others = |state: usize| template.successors(state).filter(move |&next| next != initial);
    let component = components(template.states.len(), others);
    let reachable = template.reachable();
    let cyclic = |state: usize| {
        reachable[state] && others(state).any(|next| component[next] == component[state])
    };
    template.state_ids().find(|&state| cyclic(usize::from(state)))
}
