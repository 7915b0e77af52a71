//! Past each limit comes a refusal that names it; below, large input is handled without recursion.

use crate::support::{Workspace, options, quick, spec};
use itertools::Itertools;
use promptmc::{Engine, Question, SatSolver, Spec, Verdict, check};
use std::time::Duration;

const CYCLE: &str = "process P[n] { initial a  a -> b  b -> a } property p: ";

fn ring_of_states(states: usize) -> String {
    format!(
        "process P[n] {{ initial s0 {} }} property p: G Fp s0[1]",
        (0..states).map(|at| format!("s{at} -> s{}", (at + 1) % states)).join(" ")
    )
}

#[test]
fn a_spec_past_a_limit_is_refused() {
    for (text, limit) in [
        (format!("{CYCLE}true{}", " ".repeat(1 << 20)), "1 MiB"),
        (format!("{CYCLE}{}true", "!".repeat(257)), "depth 256"),
        (format!("{CYCLE}{}true", "G ".repeat(400_000)), "depth 256"),
        (format!("{CYCLE}{}true{}", "(".repeat(400_000), ")".repeat(400_000)), "depth 256"),
        (format!("{CYCLE}{}true", "true -> ".repeat(100_000)), "depth 256"),
        (format!("{CYCLE}{}true", "true <-> ".repeat(100_000)), "depth 256"),
        (ring_of_states(1001), "1,000 states"),
        (format!("{CYCLE}a[1001]"), "1,000 copies"),
        (
            "topology graph { 1 -> 99999999999999999999999 } process P[n] { initial a }".to_owned(),
            "1,000 copies",
        ),
    ] {
        let shown = Spec::parse(&text).unwrap_err().to_string();
        assert!(shown.contains(limit) && shown.len() < 2000, "{limit}: {shown:.300}");
    }
}

#[test]
fn a_spec_at_the_limits_is_checked() {
    for (text, verdict) in [
        (format!("{CYCLE}{}a[1]", "!".repeat(256)), Verdict::Holds),
        (format!("{CYCLE}{}b[1]{}", "(".repeat(256), ")".repeat(256)), Verdict::Violated),
        (format!("{CYCLE}{}a[1]", "b[1] U ".repeat(256)), Verdict::Holds),
        (format!("{CYCLE}{}F b[1]", "F a[1] <-> ".repeat(200)), Verdict::Holds),
        (format!("{CYCLE}{}b[1]", "a[1] & ".repeat(100_000)), Verdict::Violated),
        (ring_of_states(1000), Verdict::Violated),
    ] {
        let answer =
            check(&Spec::parse(&text).unwrap(), &Question::new("p").n(1).b(0).k(3), &quick())
                .unwrap();
        assert_eq!(answer.verdict, verdict, "{text:.80}: {:?}", answer.reason);
    }
}

#[test]
fn flags_past_a_limit_are_refused() {
    let workspace = Workspace::new();
    for (flags, limit) in [
        ("check specs/relay.pmc -n 1001", "1,000 copies"),
        ("check specs/relay.pmc -b 100001", "100,000"),
        ("check specs/relay.pmc -k 99999999999999999999999", "100,000"),
        ("sweep specs/relay.pmc -n 1..4000000000 -b 2", "1,000 copies"),
        ("sweep specs/relay.pmc -n 1..10 -b 0..999 -k 0..50", "a million"),
        ("check /dev/zero", "1 MiB"),
    ] {
        workspace.run(&format!("promptmc {flags}")).expect(2).says(limit);
    }
    assert!(
        check(&spec("relay"), &Question::new("quiet").b(100_001), &quick())
            .unwrap_err()
            .message()
            .contains("100,000")
    );
}

#[test]
#[ignore = "long"]
fn a_question_too_large_for_memory_is_unknown() {
    for (engine, n) in [("bmc", 1000), ("kind", 1000), ("pdr", 1000), ("graph", 100)] {
        let line = format!(
            "promptmc check specs/readers_writers.pmc -p rests -n {n} -b 100000 -k 100000 --engine {engine} --max-memory 100M"
        );
        Workspace::new().run(&line).expect(3).says("--max-memory");
    }
}

#[test]
fn a_timeout_reports_the_interval_that_is_left() {
    for engine in [
        Engine::Bmc,
        Engine::Kind,
        Engine::Pdr,
        Engine::Graph,
        Engine::Simulation,
        Engine::Abstraction,
        Engine::Auto,
    ] {
        let mut options = options(engine, SatSolver::Varisat, false);
        options.timeout = Some(Duration::from_millis(100));
        let answer =
            check(&spec("token_ring"), &Question::new("served").n(40).b(300), &options).unwrap();
        assert_eq!(answer.verdict, Verdict::Unknown);
        assert!(
            answer
                .reason
                .as_ref()
                .is_some_and(|why| why.starts_with("timeout") && why.contains("the least k is")),
            "{answer:?}"
        );
    }
}

#[test]
fn a_lift_past_the_limit_is_refused_before_it_is_built() {
    let workspace = Workspace::new();
    workspace.write("long.pmc", ring_of_states(200));
    workspace.run("promptmc check long.pmc -n 1 -b 0 -k 3 --trace run.json").expect(1);
    workspace
        .run("promptmc lift long.pmc run.json -n 1000")
        .expect(2)
        .says("about 200000 steps of 1000 processes are past the limit of 100,000,000");
}

#[test]
fn a_trace_that_is_read_stores_each_name_once() {
    let trace = promptmc::Trace::from_bytes(include_bytes!("../data/drained.json"), "x").unwrap();
    let names = || trace.steps.iter().flat_map(|step| &step.state);
    assert!(names().count() > names().unique().count());
    assert_eq!(names().unique_by(|name| name.as_ptr()).count(), names().unique().count());
}

#[test]
fn a_hard_property_leaves_time_for_the_others() {
    let workspace = Workspace::new();
    // Without a proof method or a depth to stop at, a property that holds takes any time it is given.
    let spec = format!("{CYCLE}G F a[1] property easy: G a[1] property last: G F b[1]");
    let line = "promptmc check - -n 2 -b 3 --engine bmc --max-depth 1000000 --timeout 3";
    let report = workspace.feed(&format!("{line} --format json"), spec.as_bytes()).expect(1).json();
    let verdicts = [0, 1, 2].map(|nth| report["results"][nth]["verdict"].clone());
    assert_eq!(verdicts, ["unknown", "violated", "unknown"]);
}

#[test]
fn no_search_is_set_up_once_the_time_is_over() {
    let properties = (0..2000).map(|nth| format!("property q{nth}: G Fp a[1]")).join("\n");
    let spec = format!("{CYCLE}G Fp a[1] {properties}");
    let line = "promptmc check - -n 300 -b 600 --timeout 0 --format json";
    let report = Workspace::new().feed(line, spec.as_bytes()).expect(3).json();
    let results = report["results"].as_array().unwrap();
    assert_eq!(results.len(), 2001);
    assert!(results[1..].iter().all(|result| result["reason"] == "timeout"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "long"]
fn under_ulimit_a_large_question_is_unknown_and_does_not_abort() {
    for limit in ["-v 300000", "-d 100000"] {
        let check = "promptmc check specs/filter_lock.pmc -p served -n 7 -b 14 --max-memory 8G";
        Workspace::new().shell(&format!("ulimit {limit}; {check}")).expect(3).says("ulimit");
    }
}
