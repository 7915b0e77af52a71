//! Clocks that count entries and moves.

use crate::support::{Workspace, options, quick};
use promptmc::{Engine, Question, Refusal, SatSolver, Spec, Trace, Verdict, check};

/// The other process can go round twice before it has to let the first one in.
const TWICE: &str = "var passes: 0..2 = 0
    process A { initial want  want -> crit when none {in} do passes := 0  crit -> want }
    process B[n] { initial out  out -> in when passes < 2 & none {crit} do passes := passes + 1  in -> out }
    fairness strong
    property served: G (want -> Fp crit) clock entries {in}";

fn counterexample(spec: &Spec, question: &Question) -> Trace {
    check(spec, question, &quick()).unwrap().counterexample.unwrap()
}

#[test]
fn the_question_may_override_the_clock() {
    let (spec, question) = (Spec::parse(TWICE).unwrap(), Question::new("served").n(1));
    for (clock, least, named) in [
        (None, 2, Some("entries {in}")),
        (Some("moves A"), 1, Some("moves A")),
        (Some("steps"), 5, None),
    ] {
        let answer = check(&spec, &question.clone().clock(clock), &quick()).unwrap();
        assert_eq!((answer.least_k.map(|k| k.0), answer.clock.as_deref()), (Some(least), named));
        assert_eq!(answer.witness.unwrap().clock.as_deref(), named);
    }
}

#[test]
fn the_replay_uses_the_clock_of_the_trace() {
    let spec = Spec::parse(TWICE).unwrap();
    let mut trace = counterexample(&spec, &Question::new("served").n(1).k(4).clock("steps"));
    assert_eq!(trace.replay(&spec), Ok(()));
    trace.clock = Some("entries {in}".to_owned());
    assert!(matches!(trace.replay(&spec), Err(Refusal::Refuted(why)) if why.contains("satisfies")));
    trace.clock = Some("laps".to_owned());
    assert!(matches!(trace.replay(&spec), Err(Refusal::BadInput(_))));
}

/// `Idler` can keep `A` waiting for any number of steps, and never enters.
#[test]
fn a_pump_must_tick() {
    let text = "process A { initial want  want -> crit  crit -> want }
        process Idler { initial out  out -> out  out -> in when false }
        fairness weak  property served: G (want -> Fp crit) clock entries {in}";
    let spec = Spec::parse(text).unwrap();
    let answer = check(&spec, &Question::new("served"), &quick()).unwrap();
    assert_eq!((answer.verdict, answer.least_k.map(|k| k.0)), (Verdict::Holds, Some(0)));
    let mut trace = counterexample(&spec, &Question::new("served").clock("steps"));
    trace.clock = Some("entries {in}".to_owned());
    assert!(matches!(trace.replay(&spec), Err(Refusal::Refuted(why)) if why.contains("no step")));
}

/// `A` needs several rounds of steps, and `B` can enter only around one of them.
#[test]
fn a_round_must_tick() {
    let text = "process A { initial want  want -> x  x -> y  y -> z  z -> crit  crit -> want }
        process B { initial out  out -> out  out -> in when some {x}  in -> out }
        fairness bounded-weak  property served: G (want -> Fp crit) clock entries {in}";
    let (spec, question) = (Spec::parse(text).unwrap(), Question::new("served"));
    for engine in [Engine::Graph, Engine::Pdr] {
        let answer = check(&spec, &question, &options(engine, SatSolver::Auto, false)).unwrap();
        assert_eq!((answer.verdict, answer.k_factor), (Verdict::Holds, Some(3)), "{engine:?}");
    }
}

#[test]
fn a_wait_that_never_ends_is_a_violation_without_any_tick() {
    let text = "process A { initial want  want -> want  want -> crit }
        fairness weak  property served: G (want -> Fp crit) clock entries {crit}";
    let spec = Spec::parse(text).unwrap();
    assert_eq!(counterexample(&spec, &Question::new("served").k(100)).replay(&spec), Ok(()));
}

#[test]
fn for_every_n_the_answer_gives_the_values_at_small_sizes() {
    let command = "promptmc check specs/knuth_lock.pmc -p overtaken --effort 0.05";
    Workspace::new().run(command).expect(3).says("where the least k is 1, 3");
}

#[test]
fn a_clock_for_all_properties_passes_over_those_without_fp() {
    let command = "promptmc check specs/ticket_lock.pmc -n 2 --fairness weak --clock 'moves i'";
    let report = Workspace::new().run(&format!("{command} --format json")).expect(0).json();
    let clock = |name: &str| {
        let mut results = report["results"].as_array().unwrap().iter();
        results.find(|result| result["property"] == name).unwrap()["clock"].clone()
    };
    assert_eq!((clock("exclusive"), clock("served")), (serde_json::Value::Null, "moves i".into()));
}

/// Random walks suggest other exclusions for one copy than for the other, and lemmas are renamed.
#[test]
fn a_proof_by_sat_that_rests_on_symmetry_passes_its_second_check() {
    let text = "process P[n] {
          var v: -1..1 = 0
          initial q0
          q0 -> q1 when sum {j in 1..n: v[j]} >= 0
          q0 -> q2 else
          q1 -> q2 when sum {j in 1..n: v[j]} >= 0
          q2 -> q0 when some {j: v[j] > v} do each {j: v[j] := v}
          q1 -> q1 do v := sum {j in 1..n: v[j]} + 1
        }
        fairness unconditional  property p: G Fp !some {q2} clock entries {q2}";
    let (spec, question) = (Spec::parse(text).unwrap(), Question::new("p").n(2).k(1));
    let sat_alone = options(Engine::Pdr, SatSolver::Auto, false);
    assert!(check(&spec, &question, &sat_alone).unwrap_err().is_fault());
}
