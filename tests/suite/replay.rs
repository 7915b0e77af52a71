//! The paper's run replays, and each way to spoil a trace is refused for the right reason.

use crate::support::{Workspace, root};
use serde_json::{Value, json};

fn drained() -> Value {
    serde_json::from_slice(&std::fs::read(root().join("tests/data/drained.json")).unwrap()).unwrap()
}

/// Replays `trace` with each change in turn, and looks for the exit code and the message.
fn assert_changes(spec: &str, trace: &Value, changes: &[(&str, Value, i32, &str)]) {
    let workspace = Workspace::new();
    for (pointer, value, code, message) in changes {
        let mut changed = trace.clone();
        *changed.pointer_mut(pointer).unwrap() = value.clone();
        workspace
            .feed(&format!("promptmc replay specs/{spec}.pmc -"), changed.to_string().as_bytes())
            .says(message)
            .expect(*code);
    }
}

#[test]
fn the_papers_run_is_a_counterexample_and_its_variations_are_not() {
    assert_changes(
        "writer_and_readers",
        &drained(),
        &[
            ("/b", json!(3), 0, "the trace is a counterexample"),
            ("/k", json!(100_000), 0, "the trace is a counterexample"),
            ("/b", json!(2), 1, "breaks the fairness bound b = 2: R[1] waits 3 steps from step 1"),
            ("/loop", json!(2), 1, "step 6 does not lead back to the loop's start, step 2"),
            ("/loop", json!(7), 1, "the loop starts at step 7, but the last step is 6"),
            (
                "/steps/0/state/1",
                json!("r"),
                1,
                "step 0: R[1] starts in r, which is not an initial state",
            ),
            ("/steps/1/moves", json!(["W"]), 1, "step 1: W has no transition nw -> nw"),
            ("/steps/1/state/2", json!("r"), 1, "step 0: R[2] goes nr -> r without moving"),
            ("/steps/2/moves", json!([]), 1, "step 2: nobody moves"),
            ("/steps/2/moves", json!(["W", "R[1]"]), 1, "step 2: two processes move"),
            (
                "/steps/4/state/0",
                json!("w"),
                1,
                "step 4: the guard of r -> r does not let R[1] move",
            ),
            ("/steps/5/moves", json!(["R[1]"]), 1, "R[2] never progresses in the loop"),
            ("/steps/3/state/1", json!("reading"), 1, "step 3: R[1] has no state \"reading\""),
            ("/steps", json!([]), 1, "no steps"),
            ("/property", json!("writer_rests"), 1, "no index `i`"),
            ("/property", json!("yields"), 1, "the run satisfies the property with k = 1"),
            ("/indices/i", json!(3), 1, "cannot name copy 3 of 2"),
            ("/n", json!(3), 1, "each of the 4 processes"),
            ("/fairness", json!("strong"), 1, "fairness strong has no bound"),
            ("/pumps", json!([[3, 7]]), 0, "the trace is a counterexample"),
            ("/pumps", json!([[0, 2]]), 1, "the pump [0, 2] is not a cycle"),
            ("/pumps", json!([[2, 4]]), 1, "crosses the loop's start"),
            ("/pumps", json!([[4, 5], [3, 7]]), 1, "overlaps another pump"),
            ("/pumps", json!([[5, 99]]), 1, "is not a range of steps"),
            ("/pumps", json!([[4, 5]]), 1, "W never progresses in it"),
            ("/property", json!("draned"), 2, "did you mean `drained`?"),
            ("/format", json!(2), 2, "trace format 2"),
            ("/n", json!(1001), 2, "limit of 1,000"),
            ("/loop", json!(-1), 2, "is not a trace"),
        ],
    );
}

#[test]
fn a_trace_that_has_its_formula_is_judged_by_that() {
    let mut trace = drained();
    (trace["property"], trace["formula"]) = (json!("formula"), json!("forall i. G Fp nr[i]"));
    assert_changes(
        "writer_and_readers",
        &trace,
        &[
            ("/k", json!(9), 0, "formula (n = 2, b = 3, k = 9, local fairness): the trace is a"),
            ("/formula", json!("forall i. G Fp r[i]"), 1, "the run satisfies the property"),
            ("/formula", json!("forall i. G Fp nrr[i]"), 2, "did you mean `nr`?"),
            ("/formula", json!(null), 2, "the spec has no property `formula`"),
        ],
    );
    let workspace = Workspace::new();
    workspace.write("x.json", trace.to_string());
    let lift = "promptmc lift specs/writer_and_readers.pmc x.json -n 3 --format json";
    assert_eq!(workspace.run(lift).expect(0).json()["formula"], trace["formula"]);
}

#[test]
fn a_trace_records_lines_and_choices_and_a_replay_ignores_them() {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "var hit: bool = false
         process P { initial s  final t
           s -> s for v in 0..9 when v * v == 49 & !hit do hit := true
           s -> t when hit }
         fairness none  property p: G !hit",
    );
    let check = workspace.run("promptmc check x.pmc --full --trace x.json");
    check.expect(1).says("3 for v = 7: hit=true");
    let mut trace: Value = serde_json::from_str(&workspace.read("x.json")).unwrap();
    let record = |step: &Value| json!([step["lines"], step.get("choices")]);
    let records = Value::from_iter(trace["steps"].as_array().unwrap().iter().map(record));
    assert_eq!(records, json!([[[3], {"v": 7}], [[4], null], [[], null]]));
    for (lines, choices) in [(json!([99]), json!({"v": 1})), (json!("three"), json!([-1.5]))] {
        (trace["steps"][0]["lines"], trace["steps"][0]["choices"]) = (lines, choices);
        let replay = workspace.feed("promptmc replay x.pmc -", trace.to_string().as_bytes());
        replay.expect(0).says("3 for v = 7: hit=true");
    }
}

#[test]
fn a_token_pass_records_the_lines_and_the_choices_of_both() {
    let spec = b"topology ring  process P[n] { initial a
          a -> a for v in 1..1 sends
          a -> b for v in 2..2 receives
          b -> b }
        fairness none  property p: G none {b}";
    let report =
        Workspace::new().feed("promptmc check - -n 2 --format json", spec).expect(1).json();
    let step = &report["results"][0]["counterexample"]["steps"][0];
    let receivers = format!("{}.v", step["moves"][1].as_str().unwrap());
    assert_eq!(
        (&step["lines"], &step["choices"]),
        (&json!([2, 3]), &json!({"v": 1, receivers: 2}))
    );
}

#[test]
fn a_file_of_over_a_gibibyte_is_refused_before_it_is_read() {
    let workspace = Workspace::new();
    // The file is a hole, which takes no room on the disk. Read, it would break the shell's limit.
    std::fs::File::create(workspace.path("x.json")).unwrap().set_len((1 << 30) + 1).unwrap();
    for trace in ["x.json", "- < x.json"] {
        let line = format!("ulimit -d 300000; promptmc replay specs/token_ring.pmc {trace}");
        workspace.shell(&line).expect(2).says("is past the limit of 1 GiB for a trace");
    }
}

#[test]
fn a_trace_too_large_to_list_within_the_memory_limit_is_reported_and_written() {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "var pad[1..1000]: bool = false  var x: 0..1000 = 0
         process P { initial a  a -> a when x < 1000 do x := x + 1 }
         fairness none  property p: G x < 1000",
    );
    // A list of these steps takes 24 MB, which is over a quarter of the smaller limit.
    let check = |limit: &str| {
        let flags = format!("--engine graph --max-memory {limit} --trace {limit}.json");
        let output = workspace.run(&format!("promptmc check x.pmc {flags}"));
        output.expect(1).says("does not hold at step 1000");
        workspace.read(&format!("{limit}.json"))
    };
    assert!(check("90M") == check("4G"));
    workspace.run("promptmc replay x.pmc 90M.json").expect(0);
}

#[test]
fn values_must_follow_from_the_steps_and_so_must_a_halt() {
    let spec = "var x: 0..2 = 0
        process P { initial a  a -> a  a -> b do x := x + 1  b -> a }
        process Q { initial q  q -> q }
        property p: G Fp x == 2";
    let replay = |spec: &str, steps: &[(&str, i64, &str)], more: Value| {
        let step = |&(state, x, mover): &(&str, i64, &str)| json!({"state": [state, "q"], "values": [x], "moves": Vec::from_iter(mover.split_whitespace())});
        let mut trace = json!({"format": 1, "property": "p", "fairness": "none", "n": 0, "b": null,
            "k": 0, "processes": ["P", "Q"], "variables": ["x"], "loop": steps.len() - 1,
            "steps": Value::from_iter(steps.iter().map(step))});
        trace.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let workspace = Workspace::new();
        workspace.write("x.pmc", spec);
        workspace.feed("promptmc replay x.pmc -", trace.to_string().as_bytes())
    };
    let refused = |steps: &[(&str, i64, &str)], more: Value| replay(spec, steps, more).expect(1);
    replay(spec, &[("a", 0, "P"), ("b", 1, "Q")], json!({})).expect(0);
    refused(&[("a", 0, "P"), ("b", 2, "Q")], json!({})).says("`x` should be 1 next, not 2");
    refused(&[("a", 0, "P"), ("b", 3, "Q")], json!({})).says("3 is not a value of `x`");
    refused(&[("a", 0, "")], json!({})).says("this is no deadlock: P can");
    let to_fault = [("a", 0, "P"), ("b", 1, "P"), ("a", 1, "P"), ("b", 2, "P"), ("a", 2, "Q")];
    refused(&to_fault, json!({})).says("no run passes through this faulty state");
    let pump = json!({"clock": "moves P", "pumps": [[0, 1]]});
    refused(&[("a", 0, "Q"), ("a", 0, "Q")], pump).says("has no step that the clock counts");
    // Q waits one step at each end of the loop, and so two in a row.
    let around = json!({"fairness": "global", "b": 1, "loop": 0});
    refused(&[("a", 0, "P"), ("a", 0, "Q"), ("a", 0, "P")], around).says("Q waits 2 steps");

    let ring = json!({"format": 1, "property": "p", "fairness": "none", "n": 2, "b": null, "k": null,
        "processes": ["P[1]", "P[2]"], "loop": 0,
        "steps": [{"state": ["has", "has"], "token": "P[1]", "moves": ["P[1]"]}]});
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "topology ring  property p: G count {has} == 1
         process P[n] { initial has when token  initial lacks when !token
           has -> has  has -> lacks sends  lacks -> has receives }",
    );
    workspace
        .feed("promptmc replay x.pmc -", ring.to_string().as_bytes())
        .expect(1)
        .says("P[2] starts in has, which is not");
}

#[test]
fn a_file_that_is_not_json_is_refused_with_the_cause() {
    let whole = drained().to_string();
    for (text, cause) in [
        (String::new(), "the file is empty"),
        (whole[..whole.len() / 2].to_owned(), "the file is cut off"),
        (format!("```json\n{whole}\n```"), "plain JSON, and this is not: ```json"),
        (whole.replace("null", "NaN"), "plain JSON, and this is not: NaN"),
    ] {
        for command in ["replay", "lift -n 3"] {
            let line = format!("promptmc {command} specs/writer_and_readers.pmc -");
            Workspace::new().feed(&line, text.as_bytes()).expect(2).says(cause);
        }
    }
}

fn retry(states: &[&str], pumps: Value) -> Value {
    let steps: Vec<Value> =
        states.iter().map(|state| json!({"state": [state], "moves": ["P[1]"]})).collect();
    json!({"format": 1, "property": "promptly", "fairness": "local", "n": 1, "b": 0, "k": null, "indices": {"i": 1},
           "processes": ["P[1]"], "steps": steps, "loop": 0, "pumps": pumps, "minimal": false})
}

#[test]
fn pumps_must_break_every_k() {
    // The obligation begins in the first lap of this pump, so the quick proof does not apply.
    assert_changes(
        "retry_lock",
        &retry(&["idle", "wait", "backoff", "wait", "crit"], json!([[1, 3]])),
        &[
            ("/k", json!(null), 0, "Steps 1 to 2 are a pump"),
            ("/pumps", json!([]), 1, "satisfies the property with k = 3"),
            (
                "/pumps",
                json!([[0, 5]]),
                1,
                "with each pump repeated k + 1 more times, the run satisfies the property with k = 3",
            ),
            ("/k", json!(3), 1, "satisfies the property with k = 3"),
        ],
    );
}

#[test]
fn a_token_moves_only_from_its_holder_along_a_link() {
    let step = |holder: usize| json!({"state": ["idle", "idle", "idle"], "moves": [format!("Node[{holder}]"), format!("Node[{}]", holder % 3 + 1)], "token": format!("Node[{holder}]")});
    let trace = json!({"format": 1, "property": "enters", "fairness": "global", "n": 3, "b": 2, "k": null, "indices": {"i": 2},
                       "processes": ["Node[1]", "Node[2]", "Node[3]"], "steps": [step(1), step(2), step(3)], "loop": 0});
    assert_changes(
        "token_ring",
        &trace,
        &[
            ("/b", json!(2), 0, "Node[2] never reached crit"),
            ("/b", json!(1), 1, "b = 1: Node[1] waits 2 steps from step 0"),
            ("/steps/0/moves/1", json!("Node[3]"), 1, "no link from Node[1] to Node[3]"),
            ("/steps/0/token", json!("Node[2]"), 1, "Node[1] sends, but does not hold the token"),
            ("/steps/1/token", json!("Node[3]"), 1, "step 0: Node[2] should hold the token next"),
            ("/steps/1/token", json!(null), 1, "must name the holder"),
        ],
    );
}

#[test]
fn lift_reports_its_bounds_or_the_side_condition_that_fails() {
    let workspace = Workspace::new();
    workspace.write("drained.json", drained().to_string());
    workspace
        .run("promptmc lift specs/writer_and_readers.pmc drained.json -n 3")
        .expect(0)
        .says("(n = 3, b = 4, local fairness): lifted from n = 2, stutter factor d = 2");
    let large = workspace
        .run("promptmc lift specs/writer_and_readers.pmc drained.json -n 50 --format json")
        .expect(0);
    assert_eq!((&large.json()["n"], &large.json()["b"]), (&json!(50), &json!(51)));
    workspace
        .feed("promptmc replay specs/writer_and_readers.pmc -", large.out.as_bytes())
        .expect(0);
    workspace
        .run("promptmc lift specs/writer_and_readers.pmc drained.json -n 1")
        .expect(2)
        .says("already has n = 2");

    workspace.write("alone.pmc", "process P[n] { initial a  a -> b when none {a}  b -> a  a -> a } property p: forall i. G a[i]");
    workspace.write("away.pmc", "process P[n] { initial a  a -> b when none {c}  b -> b  b -> c } property p: forall i. G a[i]");
    for (spec, question, reason) in [
        ("alone.pmc", "-n 1", "a guard does not allow the initial state a"),
        ("away.pmc", "-n 2", "not bounded initializing"),
        ("specs/readers_writers.pmc", "-p writes -n 1", "no unobserved copy"),
        ("specs/bus_arbiter.pmc", "-p granted -n 2 -k 0", "mixed guards"),
    ] {
        workspace.run(&format!("promptmc check {spec} {question} --trace t.json")).expect(1);
        workspace.run(&format!("promptmc lift {spec} t.json -n 5")).expect(1).says(reason);
    }
}
