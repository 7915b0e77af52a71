//! The questions of `data/cases*.jsonl`, whose answers come from an independent explicit-state checker.

use crate::reference::parse;
use crate::reference::runs::assert_counterexample;
use crate::reference::syntax::Protocol;
use crate::support::{options, root, spec_path};
use crate::tally::Tally;
use crate::trial::Trial;
use promptmc::Verdict::{Unknown, Violated};
use promptmc::{
    Answer, Depth, Engine, Fairness, Options, Question, SatSolver, Spec, Verdict, check,
};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Case {
    spec: Option<String>,
    text: Option<String>,
    property: String,
    pub fairness: Fairness,
    pub n: Option<usize>,
    pub b: Option<u32>,
    pub k: Option<u32>,
    pub expect: Expect,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expect {
    pub verdict: Expected,
    pub least_k: Option<u32>,
    pub least_b: Option<u32>,
    pub steps: Option<usize>,
    counterexample_n: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expected {
    Fault,
    #[serde(untagged)]
    Verdict(Verdict),
}

impl Case {
    fn text(&self) -> String {
        let shipped = |name: &String| std::fs::read_to_string(spec_path(name)).unwrap();
        self.spec.as_ref().map(shipped).or(self.text.clone()).unwrap()
    }

    pub fn protocol(&self) -> Protocol {
        parse::protocol(&self.text(), &self.property)
    }

    fn is_violated(&self) -> bool {
        self.expect.verdict == Expected::Verdict(Violated)
    }
}

/// Each case of a file, with words that say which it is.
pub fn cases(file: &str) -> Vec<(Case, String)> {
    let path = root().join("tests/data").join(file).with_extension("jsonl");
    let read =
        |(line, nth)| (serde_json::from_str(line).unwrap(), format!("{file}, line {nth}: {line}"));
    std::fs::read_to_string(path).unwrap().lines().zip(1..).map(read).collect()
}

/// Compares a decided answer with what the case expects.
fn assert_expected(case: &Case, answer: &Answer, context: &str) {
    let expect = &case.expect;
    assert_eq!(Expected::Verdict(answer.verdict), expect.verdict, "{context}");
    assert_eq!(
        answer.least_k.map(|k| k.0).filter(|_| case.n.is_some()),
        expect.least_k,
        "{context}"
    );
    assert_eq!(answer.least_b.map(|b| b.0), expect.least_b, "{context}");
    assert_eq!(answer.witness.is_some(), expect.least_k > Some(0), "{context}");
    for trace in answer.counterexample.iter().chain(&answer.witness) {
        assert_eq!(Some(trace.n), case.n.or(expect.counterexample_n), "{context}");
        assert!(
            expect.steps.is_none_or(|steps| trace.minimal && trace.steps.len() == steps),
            "{context}\n{trace:?}"
        );
    }
}

/// Runs the chosen cases of a file, and gives how many there were and how many were decided.
fn run(
    file: &str,
    chosen: impl Fn(&Case) -> bool,
    options: impl Fn(&Case) -> Options,
    must_decide: impl Fn(&Case) -> bool,
) -> (usize, usize) {
    let (mut total, mut decided) = (0, 0);
    for ((case, context), line) in
        cases(file).into_iter().zip(1..).filter(|((case, _), _)| chosen(case))
    {
        // It prints the spec and the question if the reference objects, with the line as the seed.
        let mut trial = Trial::new(line, case.protocol(), case.fairness);
        (trial.n, trial.b, trial.k) = (case.n, case.b, case.k);
        let spec = Spec::parse(&case.text()).unwrap();
        let question =
            Question::new(&case.property).n(case.n).b(case.b).k(case.k).fairness(case.fairness);
        total += 1;
        let answer = match check(&spec, &question, &options(&case)) {
            Ok(answer) => answer,
            Err(error) => {
                assert!(
                    error.is_fault() && case.expect.verdict == Expected::Fault,
                    "{context}\n{error}"
                );
                trial.assert_fault(&error, true);
                decided += 1;
                continue;
            }
        };
        let context = format!("{context}\n{:?}", answer.reason);
        assert!(!context.contains("internal error"), "{context}");
        assert_eq!(answer.counterexample.is_some(), answer.verdict == Violated, "{context}");
        for trace in answer.counterexample.iter().chain(&answer.witness) {
            assert_eq!(trace.replay(&spec), Ok(()), "{context}");
            assert_counterexample(&trial.protocol, trace);
        }
        match (answer.verdict, case.expect.verdict) {
            (Unknown, Expected::Verdict(Unknown)) | (Violated, Expected::Verdict(Unknown)) => {}
            (Unknown, _) => assert!(!must_decide(&case), "{context}"),
            (_, Expected::Verdict(Unknown)) => {
                let mut tally = Tally::once();
                (trial.protocol.least_n()..=4)
                    .for_each(|n| trial.assert_safe(n, &answer, &mut tally));
                tally.require(&context, &[("sizes", 100.0)]);
            }
            _ => assert_expected(&case, &answer, &context),
        }
        decided += usize::from(answer.verdict != Unknown);
    }
    (total, decided)
}

fn with(engine: Engine, solver: SatSolver) -> impl Fn(&Case) -> Options {
    move |case| options(engine, solver, case.expect.steps.is_some())
}

fn shallow(engine: Engine) -> impl Fn(&Case) -> Options {
    move |case| {
        let mut options = with(engine, SatSolver::Varisat)(case);
        options.max_depth = Some(Depth(18));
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
fn pdr_on_varisat_decides_every_third_case_with_an_n() {
    let seen = std::cell::Cell::new(0);
    let chosen = |case: &Case| case.n.is_some() && seen.replace(seen.get() + 1) % 3 == 0;
    assert_eq!(run("cases", chosen, with(Engine::Pdr, SatSolver::Varisat), |_| true).0, 253);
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
    assert_eq!(run("cases", has_all_bounds, shallow(Engine::Bmc), Case::is_violated).0, 231);
}

#[test]
fn k_induction_proves_most_cases_and_is_never_wrong() {
    let holds = |case: &Case| has_all_bounds(case) && !case.is_violated();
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

#[test]
fn auto_answers_every_case_with_variables() {
    assert_eq!(
        run("cases_variables", |_| true, with(Engine::Auto, SatSolver::Auto), |_| true).1,
        969
    );
}

#[test]
fn pdr_decides_every_case_with_variables_and_a_b() {
    let pdr = with(Engine::Pdr, SatSolver::Auto);
    assert_eq!(run("cases_variables", |case| case.b.is_some(), pdr, |_| true).1, 416);
}

#[test]
fn bmc_on_varisat_finds_each_violation_with_variables_at_its_exact_length() {
    assert_eq!(
        run("cases_variables", |case| case.expect.steps.is_some(), shallow(Engine::Bmc), |_| true)
            .1,
        178
    );
}
