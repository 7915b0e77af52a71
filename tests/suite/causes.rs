//! A counterexample shows its cause: with a bug planted in a protocol, the faulty step is on an
//! 80×24 terminal.
#![cfg(target_os = "linux")]

use crate::support::{Workspace, root};
use crate::terminal::{ROWS_OF_OUTPUT, assert_last_screen_shows, lines};
use itertools::Itertools;

/// The shipped spec, what is replaced by what, and the question that finds the bug.
const BUGS: [(&str, &str, &str, &str); 7] = [
    ("ticket_lock", "ticket == called", "ticket >= called", "-p exclusive -n 3"),
    ("filter_lock", "level[j] < level", "level[j] <= level", "-p exclusive -n 2"),
    ("mesi", "line := M, each {j: line[j] := I}", "line := M", "-p coherent -n 3"),
    ("szymanski", "j < self -> idle[j] | knock[j]", "j < self -> !crit[j]", "-p exclusive -n 3"),
    ("two_phase_commit", "all {j: heard[j]}", "some {j: heard[j]}", "-p agree -n 4"),
    // In these two the cause is an assignment that is missing.
    ("mcs_lock", "blocked[behind] := false, ", "", "-p served -n 2"),
    ("test_and_set", "locked := false", "locked := true", "-p progress -n 3 -b 4"),
];

/// The step and the line of the spec in each row of a table.
fn rows(lines: &[String]) -> Vec<(usize, Option<usize>)> {
    let row = |line: &String| {
        let step = line.get(..6)?.trim().parse().ok()?;
        Some((step, line[6..].split_whitespace().find_map(|word| word.parse().ok())))
    };
    lines.iter().filter_map(row).collect()
}

fn planted(name: &str) -> Workspace {
    let workspace = Workspace::new();
    let path = root().join("tests/data/planted").join(name);
    workspace.write("x.pmc", std::fs::read(path).unwrap());
    workspace
}

#[test]
fn the_faulty_step_of_a_planted_bug_is_on_the_screen() {
    let workspace = Workspace::new();
    for (name, right, wrong, question) in BUGS {
        let spec = workspace.read(&format!("specs/{name}.pmc"));
        let line = 1 + spec.lines().position(|line| line.contains(right)).expect(name);
        workspace.write("x.pmc", spec.replacen(right, wrong, 1));
        let lines = lines(&workspace, 80, &format!("check x.pmc {question}"));
        let screen = &lines[lines.len().saturating_sub(ROWS_OF_OUTPUT)..];
        assert!(rows(screen).iter().any(|row| row.1 == Some(line)), "{name}:{line} {lines:#?}");
        assert_last_screen_shows(&lines, &["fairness): violated"]);
    }
}

#[test]
fn the_wrong_grant_of_a_cache_is_on_the_screen() {
    let lines = lines(&planted("german_bug.pmc"), 80, "check x.pmc -p coherent -n 2");
    assert!(lines.len() <= ROWS_OF_OUTPUT, "{lines:#?}");
    assert_last_screen_shows(&lines, &["A shortest path of 8 steps", "11 exg=true", "fails here"]);
}

#[test]
fn the_text_takes_the_shortest_way_and_the_trace_the_shortest_lasso() {
    // The short way to `bad` leads on to a long loop.
    let spec = "var far: bool = false  var x: 0..9 = 0
        process P { initial a  a -> bad  a -> b  b -> c  c -> bad do far := true
          bad -> bad when far  bad -> bad when !far do x := (x + 1) % 10 }
        fairness weak  property p: G !bad";
    let workspace = Workspace::new();
    workspace.write("x.pmc", spec);
    for engine in ["auto", "pdr"] {
        let line = format!("promptmc check x.pmc --engine {engine} --minimize 60 --trace x.json");
        workspace.run(&line).expect(1).says("A shortest path of 1 step.").says("loop of 10 steps");
        let trace: serde_json::Value = serde_json::from_str(&workspace.read("x.json")).unwrap();
        assert!(trace["steps"].as_array().unwrap().len() == 4 && trace["minimal"] == true);
    }
}

#[test]
fn a_short_way_that_no_counted_run_takes_is_not_shown() {
    let spec = b"var stuck: bool = false
        process P { initial a  a -> bad do stuck := true  a -> b  b -> bad  bad -> a when !stuck }
        property p: G !bad";
    let output = Workspace::new().feed("promptmc check - --fairness unconditional", spec);
    output.expect(1).says("does not hold at step 2");
}

#[test]
fn a_broken_invariant_gives_the_values_that_break_it() {
    let spec = b"var x: 0..3 = 0  var y: 0..3 = 1  var z: bool = false
        process P { initial a  a -> a do x := (x + 1) % 4 }  property p: G (z | x <= y)";
    let output = Workspace::new().feed("promptmc check -", spec).expect(1);
    output.says("at step 2, as z = false, x = 2 (set by P at step 1), y = 1.");
}

#[test]
fn causes_that_do_not_fit_scroll_and_the_verdict_comes_again() {
    let lines = lines(&planted("scan_bug.pmc"), 80, "check x.pmc -p mutex -n 3 --minimize 0");
    assert!(lines.len() > ROWS_OF_OUTPUT, "{lines:#?}");
    assert_eq!(lines[..2], lines[lines.len() - 2..]);
    let scans = lines.iter().filter(|line| line.ends_with("13  flag=ACTIVE idx=2"));
    assert!(scans.count() >= 2, "{lines:#?}");
    let last_row = lines.iter().rposition(|line| line.contains("◀ fails here")).unwrap();
    assert!(lines[last_row + 1].contains("the run goes on"), "{lines:#?}");
    assert_eq!(rows(&lines[last_row + 1..]), []);
}

/// A run of `Reader` and `Writer`, with 60 steps of `Noise` before each of their steps.
fn noisy_run() -> Workspace {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "var x: 0..1 = 0  var y: 0..1 = 0  var noise: 0..1 = 0
         process Noise { initial a  a -> a do noise := 1 - noise }
         process Writer { initial a  final c
           a -> b do x := 1
           b -> c do y := 0, noise := 0 }
         process Reader { initial a  final bad
           a -> b when x == 1
           b -> bad when y == 0 }
         fairness none  property p: G !bad",
    );
    let mut steps = Vec::new();
    for (writer, reader, x, mover) in [
        ("a", "a", 0, "Writer"),
        ("b", "a", 1, "Reader"),
        ("b", "b", 1, "Writer"),
        ("c", "b", 1, "Reader"),
        ("c", "bad", 1, "Noise"),
    ] {
        steps.extend((0..=60).map(|nth| {
            let mover = if nth < 60 { "Noise" } else { mover };
            let values = [x, 0, nth % 2];
            serde_json::json!({"state": ["a", writer, reader], "values": values, "moves": [mover]})
        }));
    }
    steps.pop();
    let trace = serde_json::json!({
        "format": 1, "property": "p", "fairness": "none", "n": 0, "b": null, "k": null,
        "indices": {}, "processes": ["Noise", "Writer", "Reader"], "variables": ["x", "y", "noise"],
        "steps": steps, "loop": 244, "pumps": [], "minimal": false,
    });
    workspace.write("x.json", trace.to_string());
    workspace
}

#[test]
fn only_steps_that_the_failure_does_not_depend_on_are_folded() {
    let lines = lines(&noisy_run(), 80, "replay x.pmc x.json");
    assert!(lines.len() <= ROWS_OF_OUTPUT, "{lines:#?}");
    let causes = rows(&lines).into_iter().filter(|row| row.1 != Some(2)).collect_vec();
    assert_eq!(
        causes,
        [(60, Some(4)), (121, Some(7)), (182, Some(5)), (243, Some(8)), (244, None)]
    );
}

#[test]
fn an_assignment_that_changes_nothing_is_shown_if_it_matters_or_on_request() {
    let workspace = noisy_run();
    let row = |flag: &str| {
        let out = workspace.run(&format!("promptmc replay x.pmc x.json {flag}")).expect(0).out;
        out.lines().find(|line| line.starts_with("   182")).unwrap().to_owned()
    };
    assert!(row("").ends_with("5  y=0"), "{}", row(""));
    assert!(row("--full").ends_with("5  y=0 noise=0"), "{}", row("--full"));
}

#[test]
fn a_move_that_is_made_many_times_in_a_row_is_shown_by_its_first_and_last() {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "var x: 0..200 = 0  process P { initial a  a -> a when x < 200 do x := x + 1 }
         fairness none  property p: G x < 200",
    );
    let lines = lines(&workspace, 80, "check x.pmc");
    assert!(lines.len() <= ROWS_OF_OUTPUT, "{lines:#?}");
    assert_last_screen_shows(&lines, &["x=1 ", "of which the failure depends on", "x=200"]);
}
