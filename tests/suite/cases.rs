//! The questions of `data/cases*.jsonl`, whose answers come from an independent explicit-state checker.
//!
//! A plain `cargo test` asks a sample of each file, and the ignored tests ask them all.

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

    /// The size that it asks about, which is 0 if the spec has no n.
    pub fn size(&self) -> Option<usize> {
        self.n.or_else(|| self.protocol().replicated().is_none().then_some(0))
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
fn assert_expected(case: &Case, trial: &Trial, answer: &Answer, context: &str) {
    let expect = &case.expect;
    assert_eq!(Expected::Verdict(answer.verdict), expect.verdict, "{context}");
    assert_eq!(
        answer.least_k.map(|k| k.0).filter(|_| case.size().is_some()),
        expect.least_k,
        "{context}"
    );
    match (answer.least_b, expect.least_b) {
        // A few cases leave the least b open, so the reference judges it.
        (Some(_), None) => {
            let mut tally = Tally::once();
            trial.assert_right(answer, &mut tally);
            tally.require(context, &[("least b", 100.0)]);
        }
        (found, least) => assert_eq!(found.map(|b| b.0), least, "{context}"),
    }
    assert_eq!(answer.witness.is_some(), expect.least_k > Some(0), "{context}");
    for trace in answer.counterexample.iter().chain(&answer.witness) {
        assert_eq!(Some(trace.n), case.size().or(expect.counterexample_n), "{context}");
        assert!(
            expect.steps.is_none_or(|steps| trace.minimal && trace.steps.len() == steps),
            "{context}\n{trace:?}"
        );
    }
}

/// Runs the chosen cases of a file, and gives how many there were and how many were decided.
/// `PROMPTMC_SEEDS=FROM..TO` keeps to those lines.
fn run(
    file: &str,
    mut chosen: impl FnMut(&Case) -> bool,
    options: impl Fn(&Case) -> Options,
    must_decide: impl Fn(&Case) -> bool,
) -> (usize, usize) {
    let (mut total, mut decided) = (0, 0);
    let lines = Tally::new(u64::MAX).seeds();
    for ((case, context), line) in cases(file).into_iter().zip(1..) {
        if !chosen(&case) || !lines.contains(&line) {
            continue;
        }
        // It prints the spec and the question if the reference objects, with the line as the seed.
        let mut trial = Trial::new(line, case.protocol(), case.fairness);
        (trial.n, trial.b, trial.k) = (case.size(), case.b, case.k);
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
            _ => assert_expected(&case, &trial, &answer, &context),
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

pub const FILES: [&str; 5] =
    ["cases", "cases_weak", "cases_variables", "cases_language", "cases_clocks"];

/// Chooses one in `stride` of the cases that `fits` admits.
pub fn one_in(stride: usize, fits: impl Fn(&Case) -> bool) -> impl FnMut(&Case) -> bool {
    let mut seen = 0..;
    move |case| fits(case) && seen.next().unwrap() % stride == 0
}

fn has_a_length(case: &Case) -> bool {
    case.expect.steps.is_some()
}

fn sample(file: &str) {
    let [auto, pdr] = [Engine::Auto, Engine::Pdr].map(|engine| with(engine, SatSolver::Auto));
    assert!(run(file, one_in(11, |_| true), auto, |_| true).1 > 50);
    assert!(run(file, one_in(23, |case| case.b.is_some()), pdr, |_| true).1 > 7);
    assert!(run(file, one_in(23, has_a_length), shallow(Engine::Bmc), |_| true).1 > 3);
}

#[test]
fn a_sample_of_the_plain_cases_is_answered() {
    sample("cases");
}

#[test]
fn a_sample_under_weak_fairness_is_answered() {
    sample("cases_weak");
}

#[test]
fn a_sample_with_variables_is_answered() {
    sample("cases_variables");
}

#[test]
fn a_sample_with_messages_and_roles_is_answered() {
    sample("cases_language");
}

#[test]
fn a_sample_with_clocks_is_answered() {
    sample("cases_clocks");
}

#[test]
#[ignore = "long"]
fn auto_answers_every_case() {
    assert_eq!(run("cases", |_| true, with(Engine::Auto, SatSolver::Auto), |_| true).0, 891);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_pdr_on_varisat_decides_every_third_case_with_an_n() {
    let chosen = one_in(3, |case| case.n.is_some());
    assert_eq!(run("cases", chosen, with(Engine::Pdr, SatSolver::Varisat), |_| true).0, 253);
}

#[test]
#[ignore = "long"]
fn the_graph_search_decides_every_case_with_an_n() {
    assert_eq!(
        run("cases", |case| case.n.is_some(), with(Engine::Graph, SatSolver::Varisat), |_| true).0,
        758
    );
}

#[test]
#[ignore = "long"]
fn bmc_on_varisat_finds_each_violation_at_its_exact_length() {
    assert_eq!(run("cases", has_all_bounds, shallow(Engine::Bmc), Case::is_violated).0, 231);
}

#[test]
#[ignore = "long"]
fn k_induction_proves_most_cases_and_is_never_wrong() {
    let holds = one_in(2, |case| has_all_bounds(case) && !case.is_violated());
    let (total, decided) = run("cases", holds, shallow(Engine::Kind), |_| false);
    assert!(decided * 4 > total * 3, "{decided} of {total}");
}

#[test]
#[ignore = "long"]
fn auto_answers_every_weak_case() {
    assert_eq!(run("cases_weak", |_| true, with(Engine::Auto, SatSolver::Auto), |_| true).1, 615);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_pdr_decides_every_weak_case_with_a_b() {
    let pdr = with(Engine::Pdr, SatSolver::Auto);
    assert_eq!(run("cases_weak", |case| case.b.is_some(), pdr, |_| true).1, 247);
}

#[test]
#[ignore = "long"]
fn bmc_on_varisat_finds_each_weak_violation_at_its_exact_length() {
    assert_eq!(run("cases_weak", has_a_length, shallow(Engine::Bmc), |_| true).1, 148);
}

#[test]
#[ignore = "long"]
fn auto_answers_every_case_with_variables() {
    assert_eq!(
        run("cases_variables", |_| true, with(Engine::Auto, SatSolver::Auto), |_| true).1,
        969
    );
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_pdr_decides_every_case_with_variables_and_a_b() {
    let pdr = with(Engine::Pdr, SatSolver::Auto);
    assert_eq!(run("cases_variables", |case| case.b.is_some(), pdr, |_| true).1, 416);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_bmc_on_varisat_finds_each_violation_with_variables_at_its_exact_length() {
    assert_eq!(run("cases_variables", has_a_length, shallow(Engine::Bmc), |_| true).1, 178);
}

#[test]
#[ignore = "long"]
fn auto_answers_every_case_with_messages_and_roles() {
    let auto = with(Engine::Auto, SatSolver::Auto);
    assert_eq!(run("cases_language", |_| true, auto, |_| true).1, 889);
}

/// Only k-induction soon shows that a b is just too small for any run.
#[test]
#[ignore = "too long for CI"]
fn exhaustive_pdr_finds_that_a_tight_b_leaves_no_run() {
    let is_tight = |case: &Case| {
        case.fairness == Fairness::BoundedWeak
            && case.expect.verdict == Expected::Verdict(Verdict::Vacuous)
    };
    assert!(run("cases_language", is_tight, with(Engine::Pdr, SatSolver::Auto), |_| true).1 > 1);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_pdr_decides_every_case_with_messages_and_roles() {
    let pdr = with(Engine::Pdr, SatSolver::Auto);
    assert_eq!(run("cases_language", |_| true, pdr, |_| true).1, 889);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_bmc_on_varisat_finds_each_violation_with_messages_and_roles_at_its_exact_length() {
    assert_eq!(run("cases_language", has_a_length, shallow(Engine::Bmc), |_| true).1, 114);
}

#[test]
#[ignore = "long"]
fn auto_answers_every_case_with_a_clock() {
    let auto = with(Engine::Auto, SatSolver::Auto);
    assert_eq!(run("cases_clocks", |_| true, auto, |_| true).1, 646);
}

/// Their loops have over 50 steps, and their pumps are read off late runs.
#[test]
#[ignore = "long"]
fn pdr_finds_the_long_violations_of_protocols_with_messages() {
    let is_long = |case: &Case| {
        let specs = [Some("alternating_bit.pmc"), Some("ricart_agrawala.pmc")];
        case.is_violated() && specs.contains(&case.spec.as_deref())
    };
    for file in ["cases_language", "cases_clocks"] {
        assert!(run(file, is_long, with(Engine::Pdr, SatSolver::Auto), |_| true).1 > 0);
    }
}

#[test]
#[ignore = "long"]
fn pdr_decides_every_third_generated_case_with_a_clock() {
    let (chosen, pdr) = (one_in(3, |case| case.text.is_some()), with(Engine::Pdr, SatSolver::Auto));
    assert!(run("cases_clocks", chosen, pdr, |_| true).1 > 180);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_pdr_decides_every_case_with_a_clock() {
    let pdr = with(Engine::Pdr, SatSolver::Auto);
    assert_eq!(run("cases_clocks", |_| true, pdr, |_| true).1, 646);
}

#[test]
#[ignore = "long"]
fn bmc_on_varisat_finds_each_violation_with_a_clock_at_its_exact_length() {
    assert_eq!(run("cases_clocks", has_a_length, shallow(Engine::Bmc), |_| true).1, 141);
}
