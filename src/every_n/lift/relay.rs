//! The local run of a node that does nothing but pass the token straight on, for ever.

use crate::base::paths::shortest_path;
use crate::spec::model::{Action, StateId, Template, Transition};

/// From each state, a way to receive the token and send it on that can be followed by another.
pub struct Relay<'a> {
    template: &'a Template,
    /// The states without the token from which a node can relay for ever.
    lasting: Vec<bool>,
}

impl<'a> Relay<'a> {
    pub fn new(template: &'a Template) -> Self {
        let mut relay = Self { template, lasting: vec![true; template.states.len()] };
        let fails = |relay: &Self, state: StateId| {
            relay.lasting[usize::from(state)] && relay.visit(state, false, state).is_none()
        };
        loop {
            let failing: Vec<StateId> =
                template.state_ids().filter(|&state| fails(&relay, state)).collect();
            if failing.is_empty() {
                return relay;
            }
            for state in failing {
                relay.lasting[usize::from(state)] = false;
            }
        }
    }

    /// An initial state from which a node can relay for ever.
    pub fn start(&self, has_token: bool) -> Option<StateId> {
        self.template
            .starts(has_token)
            .into_iter()
            .find(|&state| self.visit(state, has_token, state).is_some())
    }

    /// The transitions up to and including the next send. A way back to `home` is preferred, as it
    /// lets the whole run close its loop sooner.
    pub fn visit(
        &self,
        from: StateId,
        has_token: bool,
        home: StateId,
    ) -> Option<Vec<&'a Transition>> {
        let node =
            |state: StateId, has_token: bool| 2 * usize::from(state) + usize::from(has_token);
        let edges = |at: usize| {
            let has_token = at % 2 == 1;
            let allowed = self
                .template
                .leaving((at / 2) as StateId)
                .iter()
                .filter(move |x| x.suits(has_token));
            allowed.map(move |x| (x, node(x.to, has_token == (x.action == Action::Internal))))
        };
        let search = |goal: &dyn Fn(StateId) -> bool| {
            let wanted = |x: &Transition| x.action != Action::Send || goal(x.to);
            let edges = |at: usize| edges(at).filter(|(x, _)| wanted(x));
            shortest_path(node(from, has_token), edges, |x, _| x.action == Action::Send)
        };
        let lasting = |state: StateId| self.lasting[usize::from(state)];
        search(&|state| state == home && lasting(state)).or_else(|| search(&lasting))
    }
}
