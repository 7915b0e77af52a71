//! The questions of `data/cases*.jsonl`, whose answers come from an independent explicit-state checker.

use crate::support::{options, root, spec};
use promptmc::{Depth, Engine, Fairness, Options, Question, SatSolver, Spec, Verdict, check};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
struct Case {
    spec: Option<String>,
    text: Option<String>,
    property: String,
    fairness: Fairness,
    n: Option<usize>,
    b: Option<u32>,
    k: Option<u32>,
    expect: Expect,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Expect {
    verdict: Verdict,
    least_k: Option<u32>,
    least_b: Option<u32>,
    steps: Option<usize>,
    counterexample_n: Option<usize>,
}

/// Runs the chosen cases of a file, and gives how many there were and how many were decided.
fn run(
    file: &str,
    chosen: impl Fn(&Case) -> bool,
    options: impl Fn(&Case) -> Options,
    must_decide: impl Fn(&Case) -> bool,
) -> (usize, usize) {
    let lines =
        std::fs::read_to_string(root().join("tests/data").join(file).with_extension("jsonl"))
            .unwrap();
    let cases = lines.lines().map(|line| serde_json::from_str::<Case>(line).unwrap()).zip(1..);
    let (mut total, mut decided) = (0, 0);
    for (case, line) in cases.filter(|(case, _)| chosen(case)) {
        let spec = case
            .spec
            .as_deref()
            .map_or_else(|| Spec::parse(case.text.as_ref().unwrap()).unwrap(), spec);
        let question =
            Question::new(&case.property).n(case.n).b(case.b).k(case.k).fairness(case.fairness);
        let answer = check(&spec, &question, &options(&case)).unwrap();
        let (expect, context) =
            (&case.expect, format!("{file}, line {line}: {case:?}\n{:?}", answer.reason));
        total += 1;
        assert!(!context.contains("internal error"), "{context}");
        let is_open = expect.verdict == Verdict::Unknown;
        if answer.verdict == Verdict::Unknown && (is_open || !must_decide(&case)) {
            continue;
        }
        decided += 1;
        if is_open {
            assert!(
                answer.counterexample.iter().all(|trace| trace.replay(&spec).is_ok()),
                "{context}"
            );
            continue;
        }
        assert_eq!(answer.verdict, expect.verdict, "{context}");
        assert_eq!(
            answer.least_k.map(|k| k.0).filter(|_| case.n.is_some()),
            expect.least_k,
            "{context}"
        );
        assert_eq!(answer.least_b.map(|b| b.0), expect.least_b, "{context}");
        assert_eq!(
            answer.counterexample.is_some(),
            expect.verdict == Verdict::Violated,
            "{context}"
        );
        assert_eq!(answer.witness.is_some(), expect.least_k > Some(0), "{context}");
        for trace in answer.counterexample.iter().chain(&answer.witness) {
            assert_eq!(trace.replay(&spec), Ok(()), "{context}");
            assert_eq!(Some(trace.n), case.n.or(expect.counterexample_n), "{context}");
            assert!(
                expect.steps.is_none_or(|steps| trace.minimal && trace.steps.len() == steps),
                "{context}\n{trace:?}"
            );
        }
    }
    (total, decided)
}

fn with(engine: Engine, solver: SatSolver) -> impl Fn(&Case) -> Options {
    move |case| options(engine, solver, case.expect.steps.is_some())
}

fn shallow(engine: Engine) -> impl Fn(&Case) -> Options {
    move |case| {
        let mut options = with(engine, SatSolver::Varisat)(case);
        options.max_depth = Some(Depth(case.expect.steps.unwrap_or(0).max(18)));
        options
    }
}

fn has_all_bounds(case: &Case) -> bool {
    case.n.is_some() && case.k.is_some() && (case.b.is_some() || case.expect.steps.is_some())
}

#[test]
fn auto_answers_every_case() {
    assert_eq!(run("cases", |_| true, with(Engine::Auto, SatSolver::Auto), |_| true).0, 891);
}

#[test]
fn pdr_on_varisat_decides_every_case_with_an_n() {
    assert_eq!(
        run("cases", |case| case.n.is_some(), with(Engine::Pdr, SatSolver::Varisat), |_| true).0,
        758
    );
}

#[test]
fn the_graph_search_decides_every_case_with_an_n() {
    assert_eq!(
        run("cases", |case| case.n.is_some(), with(Engine::Graph, SatSolver::Varisat), |_| true).0,
        758
    );
}

#[test]
fn bmc_on_varisat_finds_each_violation_at_its_exact_length() {
    let violated = |case: &Case| case.expect.verdict == Verdict::Violated;
    assert_eq!(run("cases", has_all_bounds, shallow(Engine::Bmc), violated).0, 231);
}

#[test]
fn k_induction_proves_most_cases_and_is_never_wrong() {
    let holds = |case: &Case| has_all_bounds(case) && case.expect.verdict != Verdict::Violated;
    let (total, decided) = run("cases", holds, shallow(Engine::Kind), |_| false);
    assert!(decided * 4 > total * 3, "{decided} of {total}");
}

#[test]
fn auto_answers_every_weak_case() {
    assert_eq!(run("cases_weak", |_| true, with(Engine::Auto, SatSolver::Auto), |_| true).1, 615);
}

#[test]
fn pdr_decides_every_weak_case_with_a_b() {
    let pdr = with(Engine::Pdr, SatSolver::Auto);
    assert_eq!(run("cases_weak", |case| case.b.is_some(), pdr, |_| true).1, 247);
}

#[test]
fn bmc_on_varisat_finds_each_weak_violation_at_its_exact_length() {
    assert_eq!(
        run("cases_weak", |case| case.expect.steps.is_some(), shallow(Engine::Bmc), |_| true).1,
        148
    );
}
