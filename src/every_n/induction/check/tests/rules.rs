//! Each rule of the kernel has a claim that needs it, and one that is false by a hair.

use super::super::Ghosts;
use super::super::Term;
use super::super::kernel::Theory;
use super::super::proof::Obligation;
use super::super::search::Search;
use super::super::system::Symbol;
use super::super::{Bindings, Cell, Checker, Effort, Formula, Instance, Part, Problem};
use super::{parse, problem, random};
use crate::base::budget::Budget;
use crate::sat::SatSolver;
use crate::spec::model::Fairness;
use fastrand::Rng;
use itertools::Itertools;

fn problem_of(condition: &str) -> Problem {
    let spec = parse(&format!(
        "var x: 0..n = any  var y: 0..n = any  var z: 0..n = any  var few: 1..3 = any
         process P[n >= 2] {{
           var f: 0..n = any  var t: 0..n - 1 = any  var mark: bool = any
           initial a  a -> b when self < n  b -> a
         }}
         property p: G ({condition})"
    ));
    problem(&spec, Fairness::Weak)
}

/// Whether the check finds a condition true in every state, with no lemmas.
fn is_valid(condition: &str, effort: Effort) -> bool {
    let problem = problem_of(condition);
    let mut checker = Checker::new(&problem, SatSolver::Auto);
    checker.check(&[], &[Part::Safety], effort, &Budget::ample()).unwrap().is_ok()
}

fn judge(pairs: &[(&str, &str)]) {
    for (valid, invalid) in pairs {
        assert!(is_valid(valid, Effort::Full), "not proved: {valid}");
        assert!(!is_valid(invalid, Effort::Quick), "proved: {invalid}");
    }
}

#[test]
fn the_integers_have_their_order_and_no_more() {
    judge(&[
        ("n >= 2", "n >= 3"),
        ("n != 100 | n > 99", "n != 100"),
        ("x <= y | y <= x", "x < y | y < x"),
        ("x < y & y <= z -> x < z", "x <= y & y <= z -> x < z"),
        ("x < y -> x + 1 <= y", "x < y -> x + 2 <= y"),
        ("x + 3 > y & y > x + 1 -> y == x + 2", "x + 4 > y & y > x + 1 -> y == x + 2"),
        ("x - 1 == y -> y + 1 == x", "x - 1 == y -> y + 1 != x"),
        ("x < x + 1 & x + 1 <= x + 1", "x + 1 <= x"),
        ("(x > y ? x : y) >= y", "(x > y ? x : y) > y"),
        ("(x > y ? 1 : x > z ? 2 : 1) == 2 -> z < y", "(x > y ? 1 : x > z ? 2 : 1) == 2"),
    ]);
}

#[test]
fn cells_are_in_their_types_and_depend_on_their_indices() {
    judge(&[
        ("x >= 0", "x >= 1"),
        ("x <= n", "x <= n - 1"),
        ("few == 1 | few == 2 | few == 3", "few == 1 | few == 2"),
        ("few != 1 | few != 2", "few == 2 | few == 3"),
        ("all {i: all {j: i == j -> f[i] == f[j]}}", "all {i: all {j: i <= j -> f[i] == f[j]}}"),
        ("all {i: all {j: i == j & a[i] -> a[j]}}", "all {i: all {j: a[i] -> a[j]}}"),
    ]);
}

#[test]
fn quantifiers_keep_to_their_ranges_and_their_arguments() {
    judge(&[
        ("all {j: mark[j]} -> some {j: mark[j]}", "some {j: mark[j]} -> all {j: mark[j]}"),
        ("all {j: j != x} -> x == 0", "some {j: j == x}"),
        ("all {j: j >= 1 & j <= n}", "all {j: j < n}"),
        ("some {j in 1..3: j == few}", "some {j in 1..2: j == few}"),
        ("all {j in 1..3: j <= 3}", "all {j in 1..3: j <= 2}"),
        ("count {a} <= 1 -> count {a} <= 2", "count {a} <= 2 -> count {a} <= 1"),
        (
            "some {i: all {j: f[j] == i}} -> all {j: some {i: f[j] == i}}",
            "all {j: some {i: f[j] == i}} -> some {i: all {j: f[j] == i}}",
        ),
        (
            "all {i: mark[i] -> some {j: f[j] == i & some {k: k == i & mark[k]}} | none {j: f[j] == i}}",
            "all {i: all {k: some {j: f[j] == i} -> some {j: f[j] == k}}}",
        ),
    ]);
}

#[test]
fn deeply_nested_quantifiers_keep_to_the_budget() {
    let nest =
        |body: &str| (0..12).fold(body.to_owned(), |x, j| format!("all {{j{j} in 0..3: {x}}}"));
    let problem = problem_of(&nest("j0 <= 2"));
    let (mut checker, budget) = (Checker::new(&problem, SatSolver::Auto), Budget::ample());
    let outcome = checker.check(&[], &[Part::Safety], Effort::Quick, &budget.limited(10_000_000));
    assert!(!matches!(outcome, Ok(Ok(_))) && budget.spent() < 20_000_000, "{}", budget.spent());
}

#[test]
fn the_facts_about_finite_sets_say_no_more_than_is_true() {
    judge(&[
        (
            "some {b} -> some {i: b[i] & none {j: b[j] & j < i}}",
            "some {i: b[i] & none {j: b[j] & j < i}} | none {a}",
        ),
        (
            "some {b} -> some {i: b[i] & none {j: b[j] & j > i}}",
            "some {b} -> some {i: b[i] & none {j: b[j] & j >= i}}",
        ),
        (
            "all {v in 0..n - 1: some {j: b[j] & t[j] == v}} -> none {a}",
            "all {v in 1..n - 1: some {j: b[j] & t[j] == v}} -> none {a}",
        ),
        (
            "all {i: all {j: b[i] & (t[i] == t[j] -> i == j)}} -> some {j: t[j] == 0}",
            "all {i: all {j: b[i] & (f[i] == f[j] -> i == j)}} -> some {j: f[j] == 0}",
        ),
    ]);
}

fn any_state(instance: &Instance, rng: &mut Rng) -> Vec<Cell> {
    let values = instance.cells.iter().map(|cell| instance.system.symbols[cell.0].values);
    values.map(|values| rng.i64(values.at(instance.n)) as Cell).collect()
}

/// Whether some choice of the functions after the first `known` symbols makes `fact` true.
fn can_hold(instance: &Instance, known: usize, state: &[Cell], fact: &Formula) -> bool {
    let mut own = Vec::new();
    fact.visit(&mut |term| match term {
        Term::Read(symbol, _) if *symbol >= known => own.push(*symbol),
        _ => {}
    });
    let cells = own.into_iter().unique().flat_map(|symbol| instance.cells_of(symbol)).collect_vec();
    let values =
        |&cell: &usize| instance.system.symbols[instance.cells[cell].0].values.at(instance.n);
    cells.iter().map(values).multi_cartesian_product().any(|choice| {
        let mut state = state.to_vec();
        cells.iter().zip(choice).for_each(|(&cell, value)| state[cell] = value as Cell);
        instance.holds(fact, &state, &mut Bindings::default())
    })
}

#[test]
fn each_fact_and_each_given_lemma_is_true_along_random_runs() {
    let spec = parse(
        "process P[n] {
           var t: 0..n - 1 = any  var u: 1..n = any  var f: 0..n = any  var g: 1..n + 1 = any
           initial a  a -> b when self <= n  b -> c  b, c -> a
         }
         property p: G true",
    );
    let (property, ghosts) = (spec.property("p").unwrap(), Ghosts { entries: 1, arrival: true });
    let problem = Problem::new(&spec.model, property, Fairness::Weak, 1, ghosts).unwrap();
    let (theory, mut system) = (Theory::new(&problem.system).unwrap(), problem.system.clone());
    let known = system.symbols.len();
    for function in &theory.functions[known..] {
        let (indices, values) = (function.indices.clone(), function.values);
        system.symbols.push(Symbol { indices, values, initial: None, ..system.symbols[1].clone() });
    }
    assert_eq!(theory.facts.len(), 4 + 6 + 2 * 11);
    let mut rng = Rng::with_seed(16);
    for _ in 0..40 {
        let instance = Instance::new(&system, rng.usize(1..=3));
        let any = any_state(&instance, &mut rng);
        let mut state = instance.initial_state(|cell| any[cell].into());
        for _ in 0..rng.usize(..8) {
            let mut next = Vec::new();
            instance.steps(&state, |_, _, after| next.push(after));
            state = rng.choice(next).unwrap();
        }
        for fact in theory.facts.iter().map(|fact| &fact.0.formula).chain(&problem.given) {
            assert!(can_hold(&instance, known, &state, fact), "{fact:?} in {state:?}");
        }
    }
}

/// Looks for a step of this transition, from any state, that breaks the lemma. Returns how many
/// steps it has tried.
fn try_to_break(problem: &Problem, lemma: &Formula, transition: usize, rng: &mut Rng) -> usize {
    let mut tried = 0;
    for n in 1..=5 {
        let instance = Instance::new(&problem.system, n);
        let holds = |state: &[Cell]| instance.holds(lemma, state, &mut Bindings::default());
        for state in (0..4).map(|_| any_state(&instance, rng)).filter(|state| holds(state)) {
            instance.steps(&state, |taken, _, after| {
                if taken == transition {
                    assert!(
                        holds(&after),
                        "{taken} from {state:?}\n{}",
                        problem.system.model.source
                    );
                    tried += 1;
                }
            });
        }
    }
    tried
}

#[test]
fn no_step_breaks_a_random_formula_that_it_is_proved_to_keep() {
    let (mut rng, budget) = (Rng::with_seed(13), Budget::ample());
    let (mut proved, mut unproved, mut steps) = (0, 0, 0);
    for _ in 0..60 {
        let spec = parse(&random::wild_spec(&mut rng));
        let (property, ghosts) =
            (spec.property("p").unwrap(), Ghosts { entries: 1, arrival: false });
        let Ok(problem) = Problem::new(&spec.model, property, Fairness::Weak, 1, ghosts) else {
            continue;
        };
        let (lemma, mut theory) =
            (problem.invariant(property).unwrap(), Theory::new(&problem.system).unwrap());
        let own = theory.close(&lemma, None).unwrap();
        for transition in 0..problem.system.transitions.len() {
            let obligation = Obligation::Kept { lemma: lemma.clone(), transition };
            let implication = obligation.implication(&problem, &mut theory, &[own]).unwrap();
            if implication.is_trivial() {
                continue;
            }
            let found =
                Search::new(&theory, &implication, Some(own), SatSolver::Auto).run(14, &budget);
            let instances = found.unwrap().map(|found| found.instances).unwrap_or_default();
            if theory.verify(&implication, &instances, SatSolver::Varisat, &budget).unwrap() {
                proved += 1;
                steps += try_to_break(&problem, &lemma, transition, &mut rng);
            } else {
                unproved += 1;
            }
        }
    }
    assert!(proved > 100 && unproved > 50 && steps > 500, "{proved} {unproved} {steps}");
}
