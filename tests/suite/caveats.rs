//! The caveats of a `holds`: each is raised where it should be, and nowhere else. All is asked with
//! `--strict`, so that nothing depends on time.

use crate::support::{Workspace, quick, root};
use itertools::Itertools;
use promptmc::{Question, Spec, Verdict, check};
use serde_json::Value;
use std::path::PathBuf;

/// A file in `data/misleading`, a property that holds, and the kinds of its caveats.
const MISLEADING: [(&str, &str, &[&str]); 13] = [
    ("starving_lock", "served", &["blocked"]),
    ("starving_lock", "mutex", &[]),
    ("raised_flags", "served", &["blocked"]),
    ("lock_order", "eats", &["blocked"]),
    ("bus_hog", "served", &["blocked"]),
    ("bus_fixed", "served", &[]),
    ("hidden_bug", "mutex", &["blocked"]),
    ("no_always", "mutex", &["initial-only"]),
    ("g_binds_tight", "no_parens", &["assumption"]),
    ("dead_guard", "mutex", &["unreached"]),
    ("sweep_trigger", "p", &["trigger", "unreached"]),
    ("vacuous_from_2", "live", &["sizes", "blocked"]),
    ("two_seats", "served", &["sizes", "blocked"]),
];

fn path(name: &str) -> PathBuf {
    root().join("tests/data/misleading").join(name).with_extension("pmc")
}

/// A workspace that has the file as `x.pmc`.
pub fn misleading(name: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("x.pmc", std::fs::read(path(name)).unwrap());
    workspace
}

pub fn kinds(caveats: &Value) -> Vec<&str> {
    caveats.as_array().into_iter().flatten().map(|x| x["kind"].as_str().unwrap()).collect()
}

fn strict_code(expected: &[&str]) -> i32 {
    if expected.is_empty() { 0 } else { 4 }
}

#[test]
fn check_gives_each_caveat_in_text_and_in_json() {
    for (name, property, expected) in MISLEADING {
        let (workspace, line) = (misleading(name), format!("promptmc check x.pmc -p {property}"));
        let report = workspace.run(&format!("{line} --strict --format json"));
        let report = report.expect(strict_code(expected)).json();
        let result = &report["results"][0];
        assert_eq!(
            (result["verdict"].as_str(), &kinds(&result["caveats"])[..]),
            (Some("holds"), expected),
            "{name}"
        );
        let mut text = workspace.run(&format!("{line} --strict")).expect(strict_code(expected));
        assert_eq!(text.out.matches("Caveat (").count(), expected.len(), "{text:?}");
        for kind in expected {
            text = text.says(&format!("Caveat ({kind}):"));
        }
        workspace.run(&line).expect(0);
    }
}

#[test]
fn the_library_gives_each_caveat() {
    let mut options = quick();
    options.strict = true;
    for (name, property, expected) in MISLEADING {
        let answer =
            check(&Spec::load(path(name)).unwrap(), &Question::new(property), &options).unwrap();
        let found = answer.caveats.iter().map(|caveat| caveat.kind.to_string()).collect_vec();
        assert_eq!(answer.verdict, Verdict::Holds);
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn a_sweep_gives_each_caveat_once() {
    for (name, property, expected) in MISLEADING.into_iter().filter(|x| !x.2.contains(&"sizes")) {
        let line =
            format!("promptmc sweep x.pmc -p {property} -n 2..3 -b 8,9 --strict --format json");
        let output = misleading(name).run(&line).expect(strict_code(expected));
        assert_eq!(kinds(&output.json()["caveats"]), expected, "{name}");
        assert_eq!(output.err.matches(&format!("warning: {property} (")).count(), expected.len());
    }
}

#[test]
fn a_sweep_from_one_copy_sees_the_starvation_that_needs_two() {
    let workspace = misleading("starving_lock");
    let line = "promptmc sweep x.pmc -p served -n 1..4 -b 4..6 --strict";
    let table = workspace.run(line).expect(4).says("served (n = 3, b = 4) Caveat (blocked):");
    assert_eq!(table.err, "");
    let rows = workspace.run(&format!("{line} --format csv")).expect(4);
    assert!(rows.out.lines().count() == 13 && rows.err.contains("is blocked in wait"), "{rows:?}");
    workspace.run(&format!("{line} -o rows.json")).expect(4);
    let first = workspace.read("rows.json");
    // Release 0.1.0 reads each complete line after the first as a row.
    let (complete, _) = first.rsplit_once('\n').unwrap();
    assert!(complete.lines().skip(1).all(|row| row.contains("\"verdict\"")), "{first}");
    workspace.run(&format!("{line} -o rows.json --resume")).expect(4);
    let [first, second] =
        [first, workspace.read("rows.json")].map(|x| serde_json::from_str::<Value>(&x).unwrap());
    assert_eq!(
        (&first["results"], kinds(&second["caveats"])),
        (&second["results"], vec!["blocked"])
    );
}

#[test]
fn the_command_in_a_caveat_shows_the_run() {
    let workspace = misleading("starving_lock");
    let report = workspace.run("promptmc check x.pmc -p served --strict --format json").json();
    let message = report["results"][0]["caveats"][0]["message"].as_str().unwrap();
    workspace.run(message.split('`').nth(1).unwrap()).expect(1).says("is blocked in wait");
}

#[test]
fn a_caveat_speaks_of_no_token_where_there_is_none() {
    let spec = b"var x: 0..4 = 0  process P { initial a  a -> a do x := 0 }
        process Q { initial ok  ok -> ok do x := (x + 1) % 5 }  property p: G x < 4";
    let output = Workspace::new().feed("promptmc check - -b 2 --strict", spec).expect(4);
    output.says("Caveat (blocked): It fails under bounded-weak fairness for some b.");
}

#[test]
fn the_verdict_line_names_the_size_from_which_no_run_counts() {
    for (name, property, from, sizes) in
        [("vacuous_from_2", "live", 2, "n = 1"), ("two_seats", "served", 3, "n = 1 to 2")]
    {
        let (workspace, line) =
            (misleading(name), format!("promptmc check x.pmc -p {property} --strict"));
        assert_eq!(
            workspace.run(&format!("{line} --format json")).json()["results"][0]["vacuous_from"],
            from
        );
        let text = workspace.run(&line).out;
        let verdict = text.lines().next().unwrap();
        assert!(verdict.contains(&format!("holds for {sizes} and every b")), "{verdict}");
        assert!(
            verdict.contains(&format!("vacuous from n = {from}")) && !text.contains("every n"),
            "{text}"
        );
    }
}

fn kinds_for(spec: &str, flags: &str) -> Vec<String> {
    let line = format!("promptmc check - --strict --format json {flags}");
    let report = Workspace::new().feed(&line, spec.as_bytes()).json();
    assert_eq!(report["results"][0]["verdict"], "holds", "{spec}");
    kinds(&report["results"][0]["caveats"]).into_iter().map(str::to_owned).collect()
}

#[test]
fn a_response_is_known_however_it_is_spelt() {
    for formula in [
        "G (req[i] -> Fp idle[i])",
        "G (!req[i] | Fp idle[i])",
        "G (Fp idle[i] | !req[i])",
        "!F (req[i] & G !idle[i])",
    ] {
        for (guard, is_dead) in [("when some {req}", true), ("", false)] {
            let spec = format!(
                "process P[n] {{ initial idle  idle -> idle  idle -> req {guard}  req -> idle }}
                 property p: forall i. {formula}"
            );
            let expected: &[&str] = if is_dead { &["trigger", "unreached"] } else { &[] };
            assert_eq!(kinds_for(&spec, "-n 2 -b 3"), expected, "{spec}");
        }
    }
}

#[test]
fn a_state_that_is_claimed_never_to_be_reached_is_no_caveat() {
    let spec = "process P[n] { initial a  a -> a  a -> alarm when some {alarm}  alarm -> a }
                property quiet: forall i. G !alarm[i]";
    assert_eq!(kinds_for(spec, ""), [""; 0]);
}

#[test]
fn strong_fairness_that_hides_a_deadlock_is_a_caveat() {
    for (guard, expected) in [("none {raised, crit}", &["deadlock"][..]), ("none {crit}", &[])] {
        let spec = format!(
            "process P[n] {{ initial idle  idle -> idle  idle -> raised  raised -> crit when {guard}  crit -> idle }}
             property served: forall i. G (raised[i] -> F crit[i])"
        );
        assert_eq!(kinds_for(&spec, "-n 2 --fairness strong"), expected, "{spec}");
    }
}

#[test]
fn a_correct_barrier_has_no_caveat() {
    for bounds in ["-n 3 -b 4", ""] {
        Workspace::new()
            .run(&format!("promptmc check specs/barrier.pmc {bounds} --strict --minimize 0"))
            .expect(0);
    }
}

#[test]
fn a_dead_trigger_is_also_a_warning_where_the_report_goes_elsewhere() {
    for format in ["text", "json"] {
        let output = misleading("sweep_trigger")
            .run(&format!("promptmc check x.pmc --strict --format {format}"));
        assert!(output.err.contains("warning: `p` holds only because its trigger"), "{output:?}");
    }
}
