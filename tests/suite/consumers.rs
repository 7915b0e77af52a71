//! Other programs read what promptmc writes. The tests marked `ignore` need those programs, and
//! fail without them; `.ci/run` installs them and runs `cargo test -- --include-ignored`.

mod promela;

use crate::reference::automaton::verdict;
use crate::reference::random::{self, Class, pick};
use crate::support::{Workspace, root};
use crate::sweep::cells;
use promptmc::{Fairness, Verdict};
use std::collections::BTreeMap;

/// Specs and questions, and the length of the shortest counterexample if there is one.
const INSTANCES: [(&str, Option<usize>); 8] = [
    ("readers_writers.pmc -p rests -n 2 -b 3 -k 7", Some(9)),
    ("readers_writers.pmc -p rests -n 2 -b 3 -k 8", None),
    ("token_ring.pmc -p served -n 3 -b 10 -k 7", Some(15)),
    ("token_ring.pmc -p served -n 3 -b 10 -k 8", None),
    ("dead_end.pmc -p never_stuck -n 2 -b 3", None),
    ("dead_end.pmc -p never_stuck -n 1 --fairness none", Some(5)),
    ("retry_lock.pmc -p eventually -n 2 --fairness strong", None),
    ("writer_and_readers.pmc -p drained -n 1 -b 2 -k 30", Some(4)),
];

fn abc_finds_bad_state(workspace: &Workspace, question: &str, goal: &str) -> bool {
    _ = std::fs::remove_file(workspace.path("x.aig"));
    workspace.run(&format!("promptmc export {question} --format aiger {goal} -o x.aig")).expect(0);
    let said = workspace.run("berkeley-abc -q 'read x.aig; pdr'").out;
    assert_ne!(
        said.contains("was asserted"),
        said.contains("Property proved"),
        "{question}: {said}"
    );
    said.contains("was asserted")
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_gives_our_verdict() {
    compare_with_abc(|question| !question.starts_with("token_ring"));
}

#[test]
#[ignore = "needs berkeley-abc, and is too long for CI"]
fn exhaustive_abc_gives_our_verdict() {
    compare_with_abc(|_| true);
}

fn compare_with_abc(is_chosen: fn(&str) -> bool) {
    let workspace = Workspace::new();
    for (question, steps) in INSTANCES.into_iter().filter(|instance| is_chosen(instance.0)) {
        workspace
            .run(&format!("promptmc check specs/{question} --minimize 0"))
            .expect(steps.is_some().into());
        assert_eq!(
            abc_finds_bad_state(&workspace, &format!("specs/{question}"), "--safety"),
            steps.is_some(),
            "{question}"
        );
    }
    // The late prefix of this instance is doomed.
    assert!(abc_finds_bad_state(&workspace, &format!("specs/{}", INSTANCES[4].0), "--prefix"));
    assert!(!abc_finds_bad_state(&workspace, &format!("specs/{}", INSTANCES[1].0), "--prefix"));
    // Token systems have several initial states, and several choices of indices.
    for seed in 0..16 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (protocol, fairness) = (
            random::protocol(random, Class::Token),
            pick(random, &[Fairness::Local, Fairness::Global]),
        );
        workspace.write("random.pmc", protocol.to_string());
        let found = abc_finds_bad_state(
            &workspace,
            &format!("random.pmc -n 3 -b 3 -k 2 --fairness {fairness}"),
            "--safety",
        );
        assert_eq!(
            found,
            verdict(&protocol, fairness, 3, Some(3), 2) == Verdict::Violated,
            "{protocol}"
        );
    }
}

#[test]
#[ignore = "needs cadical"]
fn cadical_finds_a_lasso_at_exactly_our_length() {
    let workspace = Workspace::new();
    for (question, steps) in INSTANCES {
        let depths = steps
            .map_or(vec![(16, 20)], |steps| vec![(steps - 1, 20), (steps, 10), (steps + 1, 10)]);
        for (depth, code) in depths {
            let cnf = workspace
                .run(&format!("promptmc export specs/{question} --format dimacs --depth {depth}"))
                .expect(0)
                .out;
            assert_eq!(
                workspace.feed("cadical -q --strict", cnf.as_bytes()).code,
                code,
                "{question} at depth {depth}"
            );
        }
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_the_templates() {
    let workspace = Workspace::new();
    workspace.write("odd.pmc", "process graph[n] { initial node  node -> edge when none {edge}  edge -> été  été -> node }");
    for (file, labels) in [
        ("odd.pmc", ["graph[n]", "none {edge}", "été"]),
        ("specs/token_ring.pmc", ["Node[n]", "!token", "receives"]),
    ] {
        let dot = workspace.run(&format!("promptmc export {file} --format dot")).expect(0).out;
        let drawn = workspace.feed("dot -Tsvg", dot.as_bytes()).expect(0);
        assert!(
            drawn.err.is_empty()
                && labels.iter().all(|label| drawn.out.contains(&format!(">{label}</text>"))),
            "{drawn:?}"
        );
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_labels_of_any_length() {
    let (workspace, name) = (Workspace::new(), "é".repeat(20_000));
    let many: String = (0..2000).map(|x| format!("a -> b when x == {x}\n")).collect();
    let long: String = (0..3000).map(|x| format!(" | x == {x}")).collect();
    let spec = format!(
        "var x: 0..2999 = 0  process P{name} {{ initial a {many} b -> {name} when false{long} }}"
    );
    let dot = workspace.feed("promptmc export - --format dot", spec.as_bytes()).expect(0).out;
    let drawn = workspace.feed("dot -Tsvg", dot.as_bytes()).expect(0);
    assert_eq!(drawn.err, "");
    let shown = drawn.out.matches(">x == ").count();
    assert!(shown > 1000 && drawn.out.contains(&format!("… and {} more", 2000 - shown)), "{shown}");
}

#[test]
#[ignore = "needs GNU parallel and jq"]
fn the_parallel_driver_merges_its_shards() {
    let workspace = Workspace::new();
    let flags = "specs/readers_writers.pmc -p writes -p rests -n 1..4 -b 3..6";
    let driver = root().join("scripts/sweep-parallel.sh");
    workspace
        .run(&format!("bash '{}' --shards 3 --output all.csv {flags}", driver.display()))
        .expect(0);
    assert_eq!(
        cells(&workspace.read("all.csv")),
        cells(&workspace.run(&format!("promptmc sweep {flags} --format csv")).out)
    );
    workspace
        .run(&format!("bash '{}' --shards 3 --output all.csv {flags}", driver.display()))
        .expect(2)
        .says("already exists");
    workspace
        .run(&format!(
            "bash '{}' --shards 2 --output part.csv {flags} --engine bmc --max-depth 3",
            driver.display()
        ))
        .expect(3);
    let lines = workspace.run(&format!("promptmc sweep {flags} --format jsonl")).out;
    assert_eq!(workspace.feed("jq -s 'map(.least_k) | max'", lines.as_bytes()).out, "14\n");
}

#[test]
fn the_itf_crate_parses_a_trace() {
    #[derive(serde::Deserialize)]
    struct State {
        #[serde(with = "itf::de::As::<itf::de::Integer>")]
        k: u32,
        state: BTreeMap<String, String>,
        moves: Vec<String>,
        token: String,
    }
    let workspace = Workspace::new();
    let report = workspace
        .run(&format!("promptmc check specs/{} --trace run.itf.json --format json", INSTANCES[2].0))
        .expect(1)
        .json();
    let (ours, text) = (&report["results"][0]["counterexample"], workspace.read("run.itf.json"));
    let trace = itf::trace_from_str::<State>(&text).unwrap();
    assert!(text.contains(r##""k":{"#bigint":"7"}"##));
    assert_eq!(
        (trace.loop_index, trace.states.len()),
        (ours["loop"].as_u64(), ours["steps"].as_array().unwrap().len())
    );
    for (state, step) in
        trace.states.iter().map(|state| &state.value).zip(ours["steps"].as_array().unwrap())
    {
        assert!(
            state.k == 7
                && step["token"] == state.token
                && step["state"][1] == state.state["Node[2]"]
                && step["moves"][0] == state.moves[0]
        );
    }
}

/// No packaged program reads a justice section, so this follows the AIGER 1.9 report itself.
#[test]
fn the_justice_circuit_has_a_fair_cycle_exactly_if_there_is_a_violation() {
    let workspace = Workspace::new();
    workspace.write("blink.pmc", "process P[n] { initial a  a -> b  b -> a  b -> c } property p: forall i. G Fp a[i] property q: G !c[1]");
    for (question, violated) in [("-p p -k 1", true), ("-p p -k 2", false), ("-p q", false)] {
        let export = workspace
            .command(&format!("promptmc export blink.pmc --format aiger -n 2 -b 1 {question}"))
            .output()
            .unwrap();
        assert_eq!(crate::reference::aiger::has_fair_cycle(&export.stdout), violated, "{question}");
    }
}

#[test]
fn transitions_with_the_same_ends_share_an_edge() {
    let spec = b"process P[n] { initial a  a -> a when some {b}  a -> b  a -> a when none {b}  a -> a  b -> a }";
    let dot = Workspace::new().feed("promptmc export - --format dot", spec).expect(0).out;
    let loops: Vec<&str> =
        dot.lines().map(str::trim).filter(|x| x.starts_with("s0 -> s0")).collect();
    assert_eq!(loops, [r#"s0 -> s0 [label="some {b}\nnone {b}\ntrue"];"#]);
}

/// For speed, ABC finds the violation without PDR, and rules one out by its late prefix alone.
#[test]
#[ignore = "needs berkeley-abc, and is too long for CI"]
fn exhaustive_abc_agrees_on_both_sides_of_the_ticket_locks_least_k() {
    let (workspace, question) = (Workspace::new(), "specs/ticket_lock.pmc -p served -n 3 -b 2");
    workspace.run(&format!("promptmc check {question}")).expect(0).says("the least k is 11 ");
    let export = format!("promptmc export {question} -k 10 --format aiger --safety -o late.aig");
    workspace.run(&export).expect(0);
    workspace.run("berkeley-abc -q 'read late.aig; bmc3 -F 40'").says("was asserted");
    assert!(!abc_finds_bad_state(&workspace, &format!("{question} -k 11"), "--prefix"));
}

#[test]
#[ignore = "needs cadical"]
fn cadical_finds_a_lasso_with_variables_at_exactly_our_length() {
    let (workspace, question) =
        (Workspace::new(), "specs/ticket_lock.pmc -p served -n 2 -b 2 -k 3");
    let report = workspace.run(&format!("promptmc check {question} --minimize 60 --format json"));
    let steps =
        report.expect(1).json()["results"][0]["counterexample"]["steps"].as_array().unwrap().len();
    for (depth, code) in [(steps - 1, 20), (steps, 10)] {
        let line = format!("promptmc export {question} --format dimacs --depth {depth}");
        workspace
            .feed("cadical -q --strict", workspace.run(&line).expect(0).out.as_bytes())
            .expect(code);
    }
}
