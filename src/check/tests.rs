//! What the engines cannot change: an answer by being slow, and an internal error by dropping it.

use super::answer;
use crate::base::budget::Stop;
use crate::portfolio::{EngineChoice, Tamper};
use crate::query::answer::{Answer, Verdict};
use crate::query::context::{Context, NoListener};
use crate::query::question::{Options, Question};
use crate::spec::Spec;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

fn spec(name: &str) -> Spec {
    Spec::load(format!("{}/specs/{name}.pmc", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn ask(spec: &Spec, question: &Question, options: &Options, tamper: Option<Tamper>) -> Answer {
    let mut cx = Context::new(options, &NoListener);
    cx.config.tamper = tamper;
    answer(&question.pose(spec).unwrap(), &cx).unwrap()
}

fn options(engine: EngineChoice) -> Options {
    Options { engine, minimize: Duration::ZERO, ..Options::default() }
}

#[track_caller]
fn assert_is_internal_error(answer: &Answer) {
    let reason = answer.reason.as_deref().unwrap_or_default();
    assert!(answer.verdict == Verdict::Unknown && reason.contains("internal error"), "{answer:?}");
}

fn fail_if(is_meant: bool) -> Result<(), Stop> {
    if is_meant { Err(Stop::Bug("planted".to_owned())) } else { Ok(()) }
}

#[test]
fn an_error_in_each_engine_reaches_the_answer() {
    let rows: [(EngineChoice, Tamper); 8] = [
        (EngineChoice::Graph, |name| fail_if(name == "graph")),
        (EngineChoice::Longest, |name| fail_if(name == "longest")),
        (EngineChoice::Simulation, |name| fail_if(name == "simulation")),
        (EngineChoice::Bmc, |name| fail_if(name == "bmc")),
        (EngineChoice::Bmc, |name| fail_if(name == "prefix")),
        (EngineChoice::Kind, |name| fail_if(name == "kind")),
        (EngineChoice::Pdr, |name| fail_if(name == "pdr")),
        (EngineChoice::Auto, |_| panic!("planted")),
    ];
    let (spec, question) = (spec("readers_writers"), Question::new("rests").n(3).b(6).k(14));
    for (engine, tamper) in rows {
        assert_is_internal_error(&ask(&spec, &question, &options(engine), Some(tamper)));
    }
}

/// The engines work for small sizes, counting, factors, caveats and shortening. Whichever call fails,
/// the verdict must go.
#[test]
fn an_error_in_any_phase_reaches_the_answer() {
    static CALLS_LEFT: AtomicUsize = AtomicUsize::new(0);
    let tamper: Tamper = |_| fail_if(CALLS_LEFT.fetch_sub(1, SeqCst) == 1);
    let options = Options { minimize: Duration::from_secs(60), ..options(EngineChoice::Auto) };
    for (name, question) in [
        ("test_and_set", Question::new("progress")),
        ("test_and_set", Question::new("progress").n(2)),
        ("readers_writers", Question::new("rests").n(2).k(5)),
        ("token_ring", Question::new("served")),
    ] {
        let (spec, mut failed) = (spec(name), 0);
        for call in (0..).map(|nth: usize| 1 + nth * nth / 4 + nth) {
            CALLS_LEFT.store(call, SeqCst);
            let request = question.pose(&spec).unwrap();
            let mut cx = Context::new(&options, &NoListener);
            // Under a limit, no engine is still at work when the answer comes.
            (cx.budget, cx.config.tamper) = (cx.budget.limited(u64::MAX / 2), Some(tamper));
            let answer = answer(&request, &cx).unwrap();
            if (1..=call).contains(&CALLS_LEFT.load(SeqCst)) {
                break;
            }
            assert_is_internal_error(&answer);
            failed += 1;
        }
        assert!(failed > 3, "{name}: {failed}");
    }
}

#[test]
fn slow_engines_give_the_same_answers() {
    let slow: Tamper = |name| {
        std::thread::sleep(Duration::from_micros(if name == "graph" { 2000 } else { 300 }));
        Ok(())
    };
    for name in ["bus_arbiter", "test_and_set", "writer_and_readers", "token_ring", "relay"] {
        let spec = spec(name);
        for property in &spec.model.properties {
            let promised = |tamper| {
                let question = Question::new(&property.name);
                let x = ask(&spec, &question, &options(EngineChoice::Auto), tamper);
                let sizes = (x.n, x.cutoff, x.vacuous_sizes, x.vacuous_from);
                (
                    x.verdict,
                    x.least_k,
                    x.least_b,
                    x.k_factor,
                    sizes,
                    x.caveats,
                    x.notes,
                    x.unchecked,
                )
            };
            assert_eq!(promised(Some(slow)), promised(None), "{name} {}", property.name);
        }
    }
}
