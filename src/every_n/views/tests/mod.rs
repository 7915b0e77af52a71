//! The views against the states of real instances, on random specs.

mod random;
mod responses;

use super::image::Sought;
use super::window::Window;
use super::*;
use crate::logic::formula::{Binary, Formula};
use crate::spec::Spec;
use crate::system::System;
use crate::system::claim::{Claim, Fact};
use crate::term::{State, Value};
use fastrand::Rng;
use itertools::Itertools;
use random::Kind;
use rustc_hash::FxHashSet;

/// What one spec may cost.
const WORK: u64 = 30_000_000;

struct Case {
    text: String,
    spec: Spec,
    plan: Plan,
    columns: Columns,
    copies: usize,
}

/// `usual` random specs that are within the method, or `VIEWS_TIMES` as many.
fn cases(usual: usize, kind: Kind) -> impl Iterator<Item = (Case, Rng)> {
    let times = std::env::var("VIEWS_TIMES").map_or(1, |times| times.parse().unwrap());
    let case = move |seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let (text, copies) =
            (random::spec(&mut rng, kind), if seed.is_multiple_of(6) { 3 } else { 2 });
        let spec = Spec::parse(&text).ok()?;
        let plan =
            Plan::new(&spec.model, &spec.model.properties[0], Fairness::Weak, copies).ok()?;
        let columns = Columns::new(&plan.layout(4).ok()?, plan.detail, &plan.roles);
        Some((Case { text, spec, plan, columns, copies }, rng))
    };
    (0..).filter_map(case).take(usual * times)
}

/// One size of a case.
struct Instance<'a> {
    case: &'a Case,
    system: Arc<System>,
    /// For each choice of indices.
    claims: Vec<Claim>,
}

impl<'a> Instance<'a> {
    fn new(case: &'a Case, n: usize) -> Self {
        let property = &case.spec.model.properties[0];
        let system = System::new(&case.spec.model, n, &Budget::ample()).unwrap();
        let named: Vec<Vec<usize>> = match &property.literals {
            Some(copies) => vec![copies.iter().map(|x| system.copies().start + x).collect()],
            None => system.copies().permutations(property.indices.len()).collect(),
        };
        let claim =
            |named| Claim::new(&system, Fairness::None, property, named, &Budget::ample()).unwrap();
        Self { case, claims: named.into_iter().map(claim).collect(), system }
    }

    fn views(&self, state: &State, views: &Views) -> Vec<Vec<Value>> {
        self.marked_views(state, None, views)
    }

    fn marked_views(&self, state: &State, waiter: Option<usize>, views: &Views) -> Vec<Vec<Value>> {
        let (n, columns) = (self.system.n, &self.case.columns);
        let mut window = Window::of_state(n, &columns.positions(&self.system), state);
        if let Some(waiter) = waiter {
            window.values[columns.row_of(waiter).start + columns.marks()] = window::WAITER;
        }
        (0..n).combinations(views.copies).map(|x| views.view(&window, x.into_iter())).collect()
    }

    fn successors(&self, state: &State) -> Vec<State> {
        let ways = self.system.processes().flat_map(|process| self.system.instances(process));
        ways.filter_map(|way| way.take(state)).collect()
    }

    fn is_broken(&self, state: &State) -> bool {
        self.claims.iter().any(|claim| !holds(claim.formula.operands()[0], state))
    }

    fn start(&self, rng: &mut Rng) -> State {
        let mut state = vec![0; self.system.slots.len()];
        // A process's start may depend on the token, which comes later.
        for (at, slot) in self.system.slots.iter().enumerate().rev() {
            let starts = slot.starts.iter().filter(|start| start.when.holds(&state)).collect_vec();
            state[at] = starts[rng.usize(..starts.len())].value;
        }
        state
    }
}

/// For a formula about one state.
fn holds(formula: &Formula<Fact>, state: &State) -> bool {
    match formula {
        Formula::Const(value) => *value,
        Formula::Atom(fact) => fact.term.holds(state),
        Formula::And(parts) => parts.iter().all(|part| holds(part, state)),
        Formula::Or(parts) => parts.iter().any(|part| holds(part, state)),
        Formula::Unary(_, negated) => !holds(negated, state),
        Formula::Binary(Binary::Implies, x, y) => !holds(x, state) || holds(y, state),
        Formula::Binary(_, x, y) => holds(x, state) == holds(y, state),
    }
}

/// The induction step, where it is tightest: the set has the views of one arbitrary state alone.
#[test]
#[ignore = "long"]
fn the_views_of_a_state_give_those_of_its_successors_and_show_its_faults() {
    let (mut steps, mut faults, mut violations) = (0, 0, 0);
    for (case, mut rng) in cases(400, Kind::Careless) {
        let budget = Budget::ample().limited(WORK);
        let mut stepper = Stepper::new(&case.plan, &budget);
        let instance = Instance::new(&case, rng.usize(case.plan.least_n.max(case.copies)..=7));
        for _ in 0..6 {
            let slots = instance.system.slots.iter();
            let mut value = |size: usize| rng.usize(..size).min(rng.usize(..2 * size)) as Value;
            let state: State = slots.map(|slot| value(slot.size)).collect();
            let mut views = Views::new(&case.columns, case.copies);
            instance.views(&state, &views).iter().for_each(|view| views.insert(view));
            let images =
                itertools::iproduct!(&views.list, 0..case.plan.steps.len()).map(|(view, step)| {
                    stepper.image(step, &views.window(view), &views, Sought::New).map(|x| (step, x))
                });
            let images: Vec<_> = match images.collect() {
                Err(Stop::Work) => break,
                images => images.unwrap_or_else(|stop| panic!("{stop}\n{}", case.text)),
            };
            let fails = |is_test: bool| {
                images.iter().any(|(step, x)| x.fails != 0 && (*step == 0) == is_test)
            };
            let context = || {
                format!(
                    "{state:?} at n = {}, K = {}\n{}",
                    instance.system.n, case.copies, case.text
                )
            };
            if instance.is_broken(&state) {
                violations += 1;
                assert!(fails(true), "the violation is missed in {}", context());
            }
            if instance.system.faulty.holds(&state) {
                faults += 1;
                assert!(fails(false), "the fault is missed in {}", context());
            } else if !fails(false) {
                images.iter().flat_map(|x| &x.1.views).for_each(|view| views.insert(&view.0));
                for next in instance.successors(&state) {
                    steps += 1;
                    let all_known = instance.views(&next, &views).iter().all(|x| views.contains(x));
                    assert!(all_known, "a view of {next:?} is missed after {}", context());
                }
            }
        }
    }
    assert!(steps > 2000 && faults > 150 && violations > 150, "{steps}, {faults}, {violations}");
}

#[test]
fn the_initial_views_are_those_of_far_larger_sizes_too() {
    let mut checked = 0;
    for (case, mut rng) in cases(60, Kind::Invariant) {
        let mut views = Views::new(&case.columns, case.copies);
        let Ok(initial) = initial::views(&case.plan, &views, &Budget::ample().limited(WORK)) else {
            continue;
        };
        initial.iter().for_each(|view| views.insert(view));
        for n in [case.plan.least_n.max(case.copies), 5, 22] {
            let system = System::new(&case.spec.model, n, &Budget::ample()).unwrap();
            let instance = Instance { case: &case, system, claims: Vec::new() };
            let state = instance.start(&mut rng);
            assert!(
                instance.views(&state, &views).iter().all(|x| views.contains(x)),
                "n = {n}\n{}",
                case.text
            );
        }
        checked += 1;
    }
    assert!(checked > 40, "{checked}");
}

#[test]
#[ignore = "long"]
fn a_proof_has_every_view_of_every_reachable_state_up_to_six_copies() {
    /// The states of one size that are looked at, at most; the search then takes them at random.
    const MOST_STATES: usize = 300;
    let (mut proofs, mut states) = (0, 0);
    for (case, mut rng) in cases(150, Kind::Invariant) {
        let (mut views, budget) = (Views::new(&case.columns, case.copies), Budget::ample());
        match saturate(&case.plan, &mut views, &budget.limited(WORK)) {
            Ok(Outcome::Proved) => proofs += 1,
            Ok(_) | Err(Stop::Work) => continue,
            Err(stop) => panic!("{stop}\n{}", case.text),
        }
        assert_eq!(is_inductive(&case.plan, &views, &budget), Ok(true), "{}", case.text);
        for n in case.plan.least_n.max(case.copies)..=6 {
            let instance = Instance::new(&case, n);
            let mut open = (0..10).map(|_| instance.start(&mut rng)).unique().collect_vec();
            let mut seen: FxHashSet<State> = open.iter().cloned().collect();
            for _ in 0..MOST_STATES {
                let Some(at) = rng.choice(0..open.len()) else { break };
                let state = open.swap_remove(at);
                let is_covered = instance.views(&state, &views).iter().all(|x| views.contains(x));
                let is_bad = instance.is_broken(&state) || instance.system.faulty.holds(&state);
                assert!(is_covered && !is_bad, "{state:?} at n = {n}\n{}", case.text);
                open.extend(
                    instance.successors(&state).into_iter().filter(|x| seen.insert(x.clone())),
                );
                states += 1;
            }
        }
    }
    assert!(proofs > 20 && states > 5000, "{proofs}, {states}");
}

#[test]
fn a_set_that_lacks_any_one_view_or_has_a_bad_one_is_not_inductive() {
    let (spec, budget) =
        (Spec::parse(include_str!("../../../../specs/burns.pmc")).unwrap(), Budget::ample());
    let plan = Plan::new(&spec.model, &spec.model.properties[0], Fairness::Weak, 2).unwrap();
    let columns = Columns::new(&plan.layout(2).unwrap(), plan.detail, &plan.roles);
    let mut views = Views::new(&columns, 2);
    assert_eq!(saturate(&plan, &mut views, &budget), Ok(Outcome::Proved));
    assert_eq!(is_inductive(&plan, &views, &budget), Ok(true));
    let is_inductive_as = |list: Vec<_>| {
        let mut other = Views::new(&columns, 2);
        other.list = list;
        is_inductive(&plan, &other, &budget).unwrap()
    };
    assert!(!is_inductive_as(Vec::new()));
    for missing in &views.list {
        assert!(!is_inductive_as(views.list.iter().filter(|x| *x != missing).cloned().collect()));
    }
    let rows = itertools::iproduct!(0..5, 0..2, 0..5, 0..2);
    assert!(!is_inductive_as(rows.map(|(a, b, c, d)| [7, a, b, 0, c, d, 0].into()).collect()));
}
