//! Each shortcut of the SAT engines by itself, with no race that another engine could win, against
//! the plain encoding or the search of all states.

mod clocks;
mod induction;

use super::bmc::LassoSearch;
use super::exclusions;
use super::few::FewActive;
use super::kind::Induction;
use super::pdr::{Backward, Pdr, Rlive};
use super::walk::Graph;
use crate::abstraction::Abstraction;
use crate::base::bounds::{Bounds, Depth, FairnessBound, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::encode::commute::Sorting;
use crate::encode::lasso::LassoEncoder;
use crate::encode::unroll::Start;
use crate::encode::{Counters, Encoding, Span};
use crate::engine::explicit::GraphSearch;
use crate::engine::{Engine, Query, Refuting, Setup};
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::minimize::unfair::{self, Unfair};
use crate::sat::{Lit, SatSolver};
use crate::spec::Spec;
use crate::system::claim::{Claim, bindings};
use crate::system::{State, System};
use fastrand::Rng;
use itertools::Itertools;
use std::rc::Rc;
use std::sync::Arc;

const LONGEST: usize = 11;
/// The depth for PDR where there is no proof, so that it soon stops counting laps.
const SHALLOW: usize = 6;

pub fn problem(text: &str, n: usize, measure: Measure) -> Problem {
    let (model, budget) = (Spec::parse(text).unwrap().model, Budget::ample());
    let (system, property) = (System::new(&model, n, &budget).unwrap(), &model.properties[0]);
    let named = bindings(&system, property).next().unwrap();
    let claim = Claim::new(&system, model.fairness, property, named, &Budget::ample()).unwrap();
    Problem::new(Arc::new(claim), measure, &budget).unwrap()
}

fn bounds(b: Option<u32>, k: u32) -> Bounds {
    Bounds { b: b.map(FairnessBound), k: PromptBound(k) }
}

/// A symmetric protocol with a pointer, in which many moves commute and some do not.
fn draw(seed: u64) -> (String, usize, Bounds) {
    let random = &mut Rng::with_seed(seed);
    let mut pick = |options: &[&'static str]| options[random.usize(..options.len())];
    let mut text =
        "var x: 0..2 = 0  var owner: copy = nobody  process P[n] { initial a\n".to_owned();
    for edge in ["a -> b", "b -> c", "c -> a", pick(&["a -> a", "b -> a", "c -> d  d -> a"])] {
        let guards = ["when none {c}", "when x != 1", "when owner == nobody | owner == self"];
        let updates =
            ["do x := (x + 1) % 3", "do x := 0", "do owner := self", "do owner := nobody"];
        let [guard, update] = [&guards[..], &updates].map(|x| pick(&[x, &[""; 6]].concat()));
        text += &format!("{edge} {guard} {update}\n");
    }
    let fairness = pick(&["global", "global", "local", "bounded-weak", "unconditional", "none"]);
    let formula = pick(&[
        "forall i. G (b[i] -> Fp a[i])",
        "forall i. G Fp a[i]",
        "forall i. F G Fp !b[i]",
        "forall i. G (b[i] -> Fp (c[i] & Fp a[i]))",
        "forall i. G (c[i] -> x < 2)",
        "G count {c} <= 1",
    ]);
    let has_b = ["global", "local", "bounded-weak"].contains(&fairness);
    let bounds = bounds(has_b.then(|| random.u32(2..6)), random.u32(..8));
    (format!("{text} }} fairness {fairness}  property p: {formula}"), random.usize(2..=3), bounds)
}

fn abstractions(problem: &Problem, bounds: Bounds) -> Vec<Problem> {
    let apply = |abstraction: &Abstraction| abstraction.apply(problem, &Budget::ample()).unwrap();
    Abstraction::coarse_to_fine(problem, bounds).iter().map(apply).collect()
}

pub(super) fn encoding(problem: &Problem, bounds: Bounds, counters: Counters) -> Rc<Encoding> {
    Rc::new(Encoding::new(problem, Span::only(bounds), counters, &Budget::ample()).unwrap())
}

/// The length of the shortest lasso, unless it is too long to look for.
fn shortest(
    problem: &Problem,
    (bounds, counters): (Bounds, Counters),
    prepare: impl Fn(&mut LassoSearch),
) -> Option<usize> {
    let (encoding, solver) = (encoding(problem, bounds, counters), SatSolver::Auto);
    let mut search = LassoEncoder::new(
        &problem.machine,
        encoding,
        solver.create_for_easy_calls(),
        Start::Initial,
    );
    prepare(&mut search);
    // The frames of a longer search must not get in the way.
    search.find(Depth(LONGEST), bounds, &Budget::ample()).unwrap()?;
    (1..=LONGEST).find(|&x| search.find(Depth(x), bounds, &Budget::ample()).unwrap().is_some())
}

fn is_safe(problem: &Problem, bounds: Bounds) -> bool {
    let query = Query::new(bounds, Budget::ample(), Depth(0));
    matches!(GraphSearch::new(setup(problem)).decide(&query).unwrap(), Outcome::Safe)
}

fn setup(problem: &Problem) -> Setup {
    Setup { problem: Arc::new(problem.clone()), solver: SatSolver::Auto }
}

fn proves(mut engine: impl Engine, bounds: Bounds, depth: usize) -> bool {
    match engine.decide(&Query::new(bounds, Budget::ample(), Depth(depth))) {
        Err(stop @ Stop::Bug(_)) => panic!("{stop}"),
        outcome => matches!(outcome, Ok(Outcome::Safe)),
    }
}

/// Whether the engine proves the problem safe, or finds a run that passes the replay.
fn decides(
    mut engine: impl Engine,
    problem: &Problem,
    bounds: Bounds,
    depth: usize,
) -> Option<bool> {
    match engine.decide(&Query::new(bounds, Budget::ample(), Depth(depth))) {
        Ok(Outcome::Found(lasso)) => {
            problem.measure.confirm(&problem.run(lasso).unwrap(), bounds).unwrap();
            Some(false)
        }
        Ok(Outcome::Safe) => Some(true),
        Ok(Outcome::Possible) | Err(Stop::GaveUp(_)) => None,
        Err(stop) => panic!("{stop}"),
    }
}

#[test]
fn rlive_decides_as_the_search_of_all_states_does() {
    let mut proved = 0;
    for (text, n, bounds) in (600..680).map(draw) {
        // Its duties are latches that only rise.
        let text = text.replace("unconditional", "strong");
        let problem = problem(&text, n, Measure::Ticks);
        let is_safe = is_safe(&problem, bounds);
        let outcome = decides(Rlive::new(setup(&problem)), &problem, bounds, 1000);
        assert_eq!(outcome, Some(is_safe), "{text} {n} {bounds:?}");
        proved += usize::from(is_safe);
    }
    assert!((10..70).contains(&proved), "{proved}");
}

/// No invariant over two variables rules out the first state of a long wait here.
#[test]
fn lemmas_let_induction_prove_the_least_k_of_a_directory() {
    let text = include_str!("../../specs/german.pmc").replace("property coherent", "#");
    let problem = problem(&text.replace("bounded-weak", "none"), 2, Measure::Ticks);
    assert!(proves(Induction::new(setup(&problem)), bounds(None, 15), 16));
    assert!(!proves(Induction::new(setup(&problem)), bounds(None, 14), 15));
}

/// The counter has room for the k of the first query, and must not start with that much to go.
#[test]
fn induction_proves_a_small_k_after_a_large_one() {
    let text = "process P { initial a  a -> b  b -> a  a -> c  c -> c }  fairness none
                property p: G (b -> Fp a)";
    let mut engine = Induction::new(setup(&problem(text, 0, Measure::Ticks)));
    for k in [30, 20] {
        let query = Query::new(bounds(None, k), Budget::ample(), Depth(k as usize + 3));
        assert!(matches!(engine.decide(&query), Ok(Outcome::Safe)), "{k}");
    }
}

/// One engine answers all three, so what it has learnt for one k must not spoil the next.
#[test]
fn rlive_finds_the_least_k_of_a_directory() {
    let text = include_str!("../../specs/german.pmc").replace("property coherent", "#");
    let problem = problem(&text.replace("bounded-weak", "none"), 2, Measure::Ticks);
    let mut engine = Rlive::new(setup(&problem));
    for (k, holds) in [(14, false), (15, true), (13, false)] {
        let outcome = engine.decide(&Query::new(bounds(None, k), Budget::ample(), Depth(1000)));
        assert_eq!(matches!(outcome.unwrap(), Outcome::Safe), holds, "{k}");
    }
}

/// Between the ends of two rounds the count stands still, and the obligations can form a cycle.
#[test]
fn rlive_counts_rounds_as_the_search_of_all_states_does() {
    let mut outcomes = [0, 0];
    for (text, n, drawn) in (700..790).map(draw).filter(|x| x.2.b.is_some() && x.0.contains("Fp")) {
        let (problem, bounds) = (problem(&text, n, Measure::Rounds), bounds(None, drawn.k.0 / 2));
        let is_safe = is_safe(&problem, bounds);
        let outcome = decides(Rlive::new(setup(&problem)), &problem, bounds, 1000);
        assert_eq!(outcome, Some(is_safe), "{text} {n} {bounds:?}");
        outcomes[usize::from(is_safe)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 3), "{outcomes:?}");
}

#[test]
fn few_active_processes_find_runs_and_prove_nothing() {
    for (most, outcome) in [(1, Some(false)), (2, None)] {
        let text = format!(
            "process P[n] {{ initial a  a -> a  a -> b  b -> b }}  fairness weak
             property p: G count {{b}} <= {most}"
        );
        let problem = problem(&text, 5, Measure::Ticks);
        assert!(FewActive::applies(&problem));
        assert_eq!(
            decides(Refuting::new(FewActive::new, setup(&problem)), &problem, bounds(None, 0), 30),
            outcome
        );
    }
}

#[test]
#[ignore = "long"]
fn windows_sorting_and_abstractions_keep_the_shortest_lasso() {
    let (mut found, mut sorted) = (0, 0);
    for (text, n, bounds) in (0..200).map(draw) {
        let problem = problem(&text, n, Measure::Ticks);
        let real = shortest(&problem, (bounds, Counters::Latched), |_| {});
        assert_eq!(shortest(&problem, (bounds, Counters::Windows), |_| {}), real, "{text}");
        for abstraction in abstractions(&problem, bounds) {
            let plain = shortest(&abstraction, (bounds, Counters::Windows), |_| {});
            let sort = |search: &mut LassoSearch| search.sort_steps(&abstraction);
            assert_eq!(shortest(&abstraction, (bounds, Counters::Windows), sort), plain, "{text}");
            assert!(real.is_none() || plain.is_some() && plain <= real, "{text}");
            let sorts =
                Sorting::of(&abstraction, &encoding(&abstraction, bounds, Counters::Windows))
                    .is_some();
            sorted += usize::from(sorts && plain.is_some());
        }
        found += usize::from(real.is_some());
    }
    assert!(found > 50 && sorted > 20, "{found} {sorted}");
}

/// Random graphs of one process, so that the loop lies in every way to the wait.
#[test]
fn the_shortest_unfair_lasso_is_the_shortest_under_no_fairness() {
    const STATES: usize = 8;
    let mut compared = 0;
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let path = (1..STATES).map(|state| (state - 1, state));
        let edges = path.chain((0..4).map(|_| (random.usize(..STATES), random.usize(..STATES))));
        let edges = edges.unique().map(|(from, to)| format!("s{from} -> s{to}")).join("  ");
        let [p, q] =
            [(); 2].map(|()| (0..2).map(|_| format!("s{}", random.usize(..STATES))).join(" | "));
        let text = format!(
            "process P {{ initial s0  {edges} }}  fairness none  property p: G ({p} -> Fp ({q}))"
        );
        let (problem, k) = (problem(&text, 0, Measure::Ticks), random.u32(..5));
        let length =
            match unfair::shortest(&problem, k as usize, LONGEST + 1, &Budget::ample()).unwrap() {
                Unfair::Unknown => continue,
                Unfair::NoneShorter => None,
                Unfair::Shortest(lasso) => {
                    let run = problem.run(lasso).unwrap();
                    assert!(problem.measure.confirm(&run, bounds(None, k)).is_ok(), "{text} {k}");
                    Some(run.lasso.len())
                }
            };
        assert_eq!(
            length,
            shortest(&problem, (bounds(None, k), Counters::Latched), |_| {}),
            "{text} {k}"
        );
        compared += usize::from(length.is_some());
    }
    assert!(compared > 200, "{compared}");
}

/// This wait runs round a cycle, so its lasso is shorter than k.
#[test]
fn the_shortest_unfair_lasso_needs_that_each_wait_ends() {
    let text = "process P { initial a  a -> b  b -> b  b -> a }  fairness none  property p: G Fp a";
    let found = unfair::shortest(&problem(text, 0, Measure::Ticks), 5, LONGEST, &Budget::ample());
    assert!(matches!(found, Ok(Unfair::Unknown)));
}

/// Under b = 2 three processes must keep one order, which sorting would upset.
#[test]
fn sorting_needs_that_no_wait_is_counted() {
    let text = "process P[n] { initial a  a -> b  b -> a }  fairness global  property p: false";
    let (problem, bounds) = (problem(text, 3, Measure::Ticks), bounds(Some(2), 0));
    let sorts = |bounds| Sorting::of(&problem, &encoding(&problem, bounds, Counters::Windows));
    assert!(sorts(bounds).is_none());
    assert!(sorts(Bounds { b: None, ..bounds }).is_some());
}

#[test]
#[ignore = "long"]
fn the_provers_agree_with_the_search_of_all_states_on_each_abstraction() {
    let (mut by_pdr, mut by_induction) = (0, 0);
    for (text, n, bounds) in (200..320).map(draw) {
        for abstraction in abstractions(&problem(&text, n, Measure::Ticks), bounds) {
            let is_safe = is_safe(&abstraction, bounds);
            let induction = proves(Induction::new(setup(&abstraction)), bounds, LONGEST);
            let pdr =
                proves(Pdr::new(setup(&abstraction)), bounds, if is_safe { 1000 } else { SHALLOW });
            assert!(pdr == is_safe && (is_safe || !induction), "{text} {n} {bounds:?}");
            by_pdr += usize::from(pdr);
            by_induction += usize::from(induction);
        }
    }
    assert!(by_pdr > 30 && by_induction > 30, "{by_pdr} {by_induction}");
}

/// With no fairness, an invariant holds exactly if no path breaks it.
#[test]
fn backward_reachability_agrees_with_the_search_of_all_states() {
    const INVARIANTS: [&str; 4] = [
        "G count {c} <= 1",
        "forall i. G (c[i] -> x < 2)",
        "forall i, j. G (b[i] & c[j] -> owner != i)",
        "G (all {a} -> owner == nobody)",
    ];
    let mut proved = 0;
    for ((text, n, _), invariant) in (0..300).map(draw).zip(INVARIANTS.iter().cycle()) {
        let system = text.split_once("fairness").unwrap().0;
        let text = format!("{system} fairness none  property p: {invariant}");
        let problem = problem(&text, n + 1, Measure::Ticks);
        let target = problem.invariant().unwrap();
        let holds = !reachable(&problem).iter().any(|state| target.holds(state));
        assert_eq!(proves(Backward::new(setup(&problem)), bounds(None, 0), 1), holds, "{text}");
        proved += usize::from(holds);
    }
    assert!((50..250).contains(&proved), "{proved}");
}

/// No random walk counts this far, so the guesses have to be refuted one by one.
#[test]
fn backward_reachability_finds_a_target_that_walks_miss() {
    for (most, holds) in [(44, false), (45, true)] {
        let text = format!(
            "var x: 0..60 = 0  process P {{ initial a  a -> a when x < 45 do x := x + 1
             a -> a do x := 0 }}  fairness none  property p: G x <= {most}"
        );
        let problem = problem(&text, 0, Measure::Ticks);
        assert_eq!(proves(Backward::new(setup(&problem)), bounds(None, 0), 1), holds);
    }
}

#[test]
fn pdr_proves_abstractions_by_rounds_and_by_cycles() {
    let text = "process P[n] { initial a  a -> b  b -> c  c -> a }  fairness global
                property p: forall i. G Fp a[i]";
    for measure in [Measure::Rounds, Measure::Cycles] {
        let problem = Problem { claim: None, ..problem(text, 3, measure) };
        assert!(!proves(Pdr::new(setup(&problem)), bounds(None, 2), SHALLOW), "{measure:?}");
        assert!(proves(Pdr::new(setup(&problem)), bounds(None, 3), LONGEST), "{measure:?}");
    }
}

fn reachable(problem: &Problem) -> Vec<State> {
    Graph::of(&problem.machine, 100_000, &Budget::ample()).unwrap().unwrap().states
}

fn latches(encoding: &Encoding, state: &State) -> Vec<bool> {
    let cells = encoding.steps.cells.iter().zip(state);
    cells
        .flat_map(|(cell, &value)| cell.latches.clone().map(move |x| cell.sets(x, value)))
        .collect()
}

#[test]
fn exclusions_hold_in_every_reachable_state() {
    let mut count = 0;
    for (text, n, bounds) in (0..60).map(draw) {
        let problem = problem(&text, n, Measure::Ticks);
        let encoding = encoding(&problem, bounds, Counters::Latched);
        let proved = exclusions::prove(&setup(&problem), &Budget::ample()).unwrap();
        for state in reachable(&problem) {
            let state =
                latches(&encoding, &state).iter().map(|&x| Lit::TRUE.equals(x)).collect_vec();
            assert!(proved.iter().all(|x| x.clause(&state).contains(&Lit::TRUE)), "{text}");
        }
        count += proved.len();
    }
    assert!(count > 100, "{count}");
}

#[test]
fn renaming_latches_is_renaming_copies_and_pointers() {
    let problem = problem(include_str!("../../specs/mcs_lock.pmc"), 3, Measure::Ticks);
    let encoding = encoding(&problem, bounds(None, 0), Counters::Latched);
    let (group, states) = (problem.machine.group.as_ref().unwrap(), reachable(&problem));
    for order in (0..3).permutations(3) {
        let places = (0..3).sorted_by_key(|&place| order[place]).collect_vec();
        let images = encoding.circuit.renaming(&encoding.steps.cells, group, &places).unwrap();
        for state in &states {
            let mut renamed = state.clone();
            group.rename(state, &order, &mut renamed);
            let [before, after] = [state, &renamed].map(|state| latches(&encoding, state));
            assert!(before.iter().zip(&images).all(|(&value, &image)| after[image] == value));
        }
    }
}

/// Only the first copy ever leaves, so what is true of the others is not true of it.
#[test]
fn lemmas_are_not_renamed_where_copies_differ() {
    let text = "process P[n] { initial a  a -> b when self == 1  b -> c }  fairness none
                property p: G none {c}";
    let problem = problem(text, 3, Measure::Ticks);
    assert!(problem.machine.group.is_none());
    assert!(!proves(Pdr::new(setup(&problem)), bounds(None, 0), LONGEST));
    assert!(!proves(Backward::new(setup(&problem)), bounds(None, 0), LONGEST));
}
