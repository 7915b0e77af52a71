//! The views of waits against the graphs of real instances, on random specs.

use super::*;
use crate::base::components::components;
use crate::base::paths::reach;
use rustc_hash::FxHashMap;

/// A part of an instance's graph. Its states are reachable and its cycles real, wherever it ends.
struct Graph {
    states: Vec<State>,
    /// With the process that starts the step.
    edges: Vec<Vec<(usize, usize)>>,
}

impl Graph {
    fn new(instance: &Instance, rng: &mut Rng) -> Self {
        const MOST_STATES: usize = 400;
        let (system, mut edges) = (&instance.system, Vec::new());
        let mut states = (0..4).map(|_| instance.start(rng)).unique().collect_vec();
        let mut numbers: FxHashMap<State, usize> = states.iter().cloned().zip(0..).collect();
        while let Some(state) = states.get(edges.len()).cloned() {
            let mut own = Vec::new();
            for process in system.processes() {
                for next in system.instances(process).filter_map(|way| way.take(&state)) {
                    if !numbers.contains_key(&next) && states.len() < MOST_STATES {
                        numbers.insert(next.clone(), states.len());
                        states.push(next.clone());
                    }
                    own.extend(numbers.get(&next).map(|&next| (next, process)));
                }
            }
            edges.push(own);
        }
        Self { states, edges }
    }

    /// The same, with only the steps between waiting states; and for each state, whether it waits.
    fn waits(&self, trigger: impl Fn(&State) -> bool, goal: &Formula<Fact>) -> (Self, Vec<bool>) {
        let is_open = self.states.iter().map(|state| !holds(goal, state)).collect_vec();
        let inner =
            |edges: &Vec<(usize, usize)>| edges.iter().filter(|x| is_open[x.0]).copied().collect();
        let edges: Vec<Vec<_>> = self.edges.iter().map(inner).collect();
        let starts = (0..edges.len()).filter(|&x| is_open[x] && trigger(&self.states[x]));
        let waits = reach(edges.len(), starts, |node| edges[node].iter().map(|edge| edge.0));
        (Self { states: self.states.clone(), edges }, waits)
    }

    fn on_fair_cycles(&self, system: &System) -> Vec<bool> {
        let component = components(self.edges.len(), |x| self.edges[x].iter().map(|edge| edge.0));
        let mut served = FxHashSet::default();
        for (node, state) in self.states.iter().enumerate() {
            let inner = self.edges[node].iter().filter(|edge| component[edge.0] == component[node]);
            let blocked = system.processes().filter(|&x| !system.enabled[x].holds(state));
            served.extend(inner.map(|edge| edge.1).chain(blocked).map(|x| (component[node], x)));
        }
        component
            .iter()
            .map(|&own| system.processes().all(|x| served.contains(&(own, x))))
            .collect()
    }

    /// Whether `process` enters `state` on a cycle of the states that `waits` has.
    fn enters_on_a_cycle(&self, waits: &[bool], process: usize, state: Value) -> bool {
        let component = components(self.edges.len(), |x| self.edges[x].iter().map(|edge| edge.0));
        let is_in = |node: usize| self.states[node][process] == state;
        (0..self.edges.len()).filter(|&node| waits[node] && !is_in(node)).any(|node| {
            self.edges[node].iter().any(|&(to, _)| is_in(to) && component[to] == component[node])
        })
    }
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_views_of_waits_and_of_their_fair_and_ticking_cycles_are_kept() {
    let (mut proofs, mut on_cycles, mut ticking) = (0, 0, 0);
    for (case, mut rng) in cases(200, Kind::Response) {
        let (plan, budget) = (&case.plan, &Budget::ample().limited(3 * WORK));
        let (mut views, stepper) =
            (Views::new(&case.columns, case.copies), &mut Stepper::new(plan, budget));
        let response = plan.response.as_ref().unwrap();
        let marks = if response.has_waiter { window::WAITER } else { 0 };
        let mut analyse = || {
            if saturate(plan, &mut views, budget)? != Outcome::Proved {
                return Err(Stop::Work);
            }
            let waiting = response::waiting(stepper, response, &views)?;
            let ticks = response::has_ticking_cycle(
                stepper,
                response,
                response.entries.as_ref().unwrap(),
                &waiting,
            )?;
            Ok((
                cycles::recurrent(stepper, response, waiting.with(&waiting.list), marks)?,
                waiting,
                ticks,
            ))
        };
        let (recurrent, waiting, ticks) = match analyse() {
            Err(Stop::Work) => continue,
            sets => sets.unwrap_or_else(|stop| panic!("{stop}\n{}", case.text)),
        };
        proofs += usize::from(recurrent.list.is_empty() && !waiting.list.is_empty());
        for n in [case.copies, rng.usize(3..=5)] {
            let (instance, waiter) = (Instance::new(&case, n), rng.usize(..n));
            let (system, claim) =
                (&instance.system, &instance.claims[if response.has_index { waiter } else { 0 }]);
            let [trigger, promise] = claim.formula.operands()[0].operands()[..] else { panic!() };
            let number = |name: &str| {
                system.model.replicated().states.iter().position(|x| x == name).unwrap() as Value
            };
            let own = system.copies().start + waiter;
            let is_triggered = |state: &State| match response.has_waiter && !response.has_index {
                true => state[own] == number("b"),
                false => holds(trigger, state),
            };
            let (graph, waits) =
                Graph::new(&instance, &mut rng).waits(is_triggered, promise.operands()[0]);
            let is_fair = graph.on_fair_cycles(system);
            for node in waits.iter().positions(|&waits| waits) {
                let state = &graph.states[node];
                let kept = if is_fair[node] { &recurrent } else { &waiting };
                let seen =
                    instance.marked_views(state, response.has_waiter.then_some(waiter), kept);
                assert!(
                    seen.iter().all(|x| kept.contains(x)),
                    "{state:?}, copy {waiter} of {n}\n{}",
                    case.text
                );
                on_cycles += usize::from(is_fair[node]);
            }
            for other in system.copies().filter(|&other| other != own || !response.has_index) {
                let enters = graph.enters_on_a_cycle(&waits, other, number("c"));
                assert!(ticks || !enters, "n = {n}\n{}", case.text);
                ticking += usize::from(enters);
            }
        }
    }
    assert!(proofs > 2 && on_cycles > 200 && ticking > 8, "{proofs}, {on_cycles}, {ticking}");
}

#[test]
fn a_wait_without_end_is_kept_where_a_view_lacks_its_cause() {
    // The copy that blocks is outside the view; and the waiter, which is the outermost in its state too.
    for steps in [
        "a -> b when self > 1; a -> c when self == 1; b -> a when none {c}",
        "a -> b when self == 1",
    ] {
        let text = format!(
            "process P[n >= 3] {{ initial a; a -> a; {steps} }} property p: forall i. G (b[i] -> F a[i])"
        );
        let request = crate::Question::new("p").pose(&Spec::parse(&text).unwrap()).unwrap();
        assert_eq!(prove(&request, 2, &Budget::ample()), Ok(Outcome::Starvation));
    }
}

#[test]
fn entries_during_a_wait_are_bounded_unless_they_are_on_a_cycle() {
    let outcome = |step: &str| {
        let text = format!(
            "process P[n] {{ var t: 0..2 = 0; initial a; a -> c {step}; c -> a; a -> b; b -> d }}
             fairness weak  property p: forall i. G (b[i] -> Fp d[i]) clock entries {{c}}"
        );
        let request = crate::Question::new("p").pose(&Spec::parse(&text).unwrap()).unwrap();
        prove(&request, 2, &Budget::ample())
    };
    assert_eq!(outcome("when t < 2 do t := t + 1"), Ok(Outcome::Proved));
    assert_eq!(outcome("when t < 2"), Ok(Outcome::Overtaking));
}
