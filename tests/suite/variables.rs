//! The commands on specs with constants, variables, final states and faults.

use crate::caveats::misleading;
use crate::support::Workspace;
use serde_json::json;

/// Three copies overflow `x`.
const FAULTY: &str = "var x: 0..2 = 0
process P[n] { initial a  a -> a  b -> b
  a -> b do x := x + 1 }
fairness bounded-weak
property calm: G x <= 2
property low: G x == 0
";

const NO_COPIES: &str = "const K = 2
var x: 0..K = any
process A { initial a  final c  a -> b when x > 0 do x := x - 1  b -> a  a -> c when x == 0 }
fairness weak
property ends: Fp c
";

fn with(spec: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("x.pmc", spec);
    workspace
}

#[test]
fn a_constant_is_set_in_each_command() {
    let workspace = with(NO_COPIES);
    workspace.run("promptmc check x.pmc").expect(0).says("the least k is 5");
    workspace.run("promptmc check x.pmc -D K=9 -DK=3").expect(0).says("the least k is 7");
    workspace
        .run("promptmc sweep x.pmc -D K=3 --format csv")
        .expect(0)
        .says("ends,weak,0,,,holds,7,");
    workspace
        .run("promptmc info x.pmc -D K=3")
        .expect(0)
        .says("const K = 3 (set by -D)")
        .says("states: 8");
    for command in ["check", "sweep", "deadlock", "info", "export --format dimacs --depth 2 -k 1"] {
        let run = |flag: &str| workspace.run(&format!("promptmc {command} x.pmc {flag}")).expect(2);
        run("-D K=70000").says("past the limit of 65,536 values").says("x.pmc:2:1");
        run("-D k=1").says("no constant `k`").says("did you mean `K`?");
        run("-D K").says("write a name and its value");
        run("-D K=true").says("a whole number");
    }
}

#[test]
fn a_trace_brings_its_constants_to_replay() {
    let workspace = Workspace::new();
    let line = "promptmc deadlock specs/philosophers.pmc -n 3";
    workspace.run(line).expect(0);
    workspace.run(&format!("{line} -D LEFTY=0 --trace t.json")).expect(1);
    workspace.run("promptmc replay specs/philosophers.pmc t.json").expect(0);
    workspace.write("other.json", workspace.read("t.json").replace("\"LEFTY\":0", "\"LEFTY\":1"));
    workspace.run("promptmc replay specs/philosophers.pmc other.json").expect(1);
    workspace.write("odd.json", workspace.read("t.json").replace("LEFTY", "RIGHTY"));
    workspace
        .run("promptmc replay specs/philosophers.pmc odd.json")
        .expect(2)
        .says("no constant `RIGHTY`");
}

#[test]
fn a_sweep_is_resumed_only_with_its_own_constants() {
    let workspace = with(NO_COPIES);
    workspace.run("promptmc sweep x.pmc -D K=3 -o set.csv").expect(0);
    workspace.run("promptmc sweep x.pmc -o plain.csv").expect(0);
    let rows = workspace.read("set.csv");
    for flag in ["", "-D K=4"] {
        let line = format!("promptmc sweep x.pmc {flag} -o set.csv --resume");
        workspace.run(&line).expect(2).says("other constants, with -D K=3");
    }
    workspace.run("promptmc sweep x.pmc -D K=3 -o plain.csv --resume").expect(2).says("without -D");
    workspace.run("promptmc sweep x.pmc -D K=3 -o set.csv --resume").expect(0);
    assert_eq!(workspace.read("set.csv"), rows);
}

#[test]
fn a_spec_without_copies_has_no_n() {
    let workspace = with(NO_COPIES);
    for command in [
        "check",
        "sweep",
        "deadlock",
        "deadlock --local",
        "info",
        "export --format dimacs --depth 2 -k 1",
    ] {
        let output = workspace.run(&format!("promptmc {command} x.pmc")).expect(0);
        assert!(!output.out.contains("n = ") && !output.out.contains("every n"), "{output:?}");
    }
    workspace.run("promptmc deadlock x.pmc").says("there is no deadlock outside the final states");
    assert_eq!(workspace.run("promptmc check x.pmc --format json").json()["results"][0]["n"], 0);
}

#[test]
fn a_local_deadlock_is_found_and_explained() {
    let workspace = misleading("lock_order");
    workspace.run("promptmc deadlock x.pmc -n 1").expect(0);
    let found = workspace.run("promptmc deadlock x.pmc -n 1 --local --trace t.json").expect(1);
    found
        .says("Left is blocked in l_hasA for ever")
        .says("`none {r_hasB, r_both}` fails, as Right is in r_hasB");
    workspace.run("promptmc replay x.pmc t.json").expect(0);
    let line = "promptmc deadlock specs/philosophers.pmc -n 2 --local -D LEFTY=0";
    let found = workspace.run(line).expect(1).says("for ever from step");
    found
        .says("its guard `!taken[f]` fails for")
        .says("as taken[")
        .says("= true (set by Philosopher[");
    let line = "promptmc deadlock specs/ticket_lock.pmc -n 3 --local";
    workspace.run(line).expect(0).says("no process stays blocked for ever");
}

#[test]
fn a_fault_is_an_error_with_its_place_its_values_and_a_path() {
    let workspace = with(FAULTY);
    for command in
        ["check -p calm -b 4", "sweep -p calm -b 4", "deadlock", "deadlock --local", "info"]
    {
        workspace
            .run(&format!("promptmc {command} x.pmc -n 3"))
            .expect(2)
            .says("`x` would become 3, which is outside its type 0..2")
            .says("x.pmc:3:")
            .says("a shortest path there has 2 steps")
            .says("a -> b; x = 1")
            .says("there x = 2");
    }
    let line = "promptmc export x.pmc -p calm -n 3 -b 4 --format dimacs --depth 2";
    let exported = workspace.run(line).expect(0);
    assert!([exported.out, exported.err].iter().all(|text| text.contains("does not look for one")));
    let plain = "promptmc export specs/relay.pmc -p quiet -n 2 -b 2 --format dimacs --depth 2";
    assert_eq!(workspace.run(plain).expect(0).err, "");
}

#[test]
fn a_fault_does_not_cost_the_other_properties_their_answers() {
    let (workspace, line) = (with(FAULTY), "promptmc check x.pmc -n 3 -b 4 --minimize 0");
    workspace.run(line).expect(2).says("Summary calm error: a step of").says("low violated");
    let report = workspace.run(&format!("{line} --format json --trace t.json")).expect(2).json();
    let [calm, low] = [0, 1].map(|nth| &report["results"][nth]);
    assert_eq!((&calm["verdict"], &low["verdict"]), (&json!("unknown"), &json!("violated")));
    assert!(calm["reason"].as_str().unwrap().contains("would become 3"));
    workspace.run("promptmc replay x.pmc t.json").expect(0);
}

#[test]
fn a_fault_ends_a_sweep_and_keeps_its_rows() {
    let (workspace, line) = (with(FAULTY), "promptmc sweep x.pmc -p calm -n 1..5 -b 4,5 -j 1");
    let streamed = workspace.run(&format!("{line} --format json")).expect(2).out;
    workspace.run(&format!("{line} -o rows.json")).expect(2).says("is faulty at n = 3");
    workspace.run(&format!("{line} -o rows.json --resume")).expect(2).says("is faulty at n = 3");
    for text in [streamed, workspace.read("rows.json")] {
        let document: serde_json::Value = serde_json::from_str(&text).unwrap();
        let rows = document["results"].as_array().unwrap().iter();
        let cells: Vec<String> =
            rows.map(|row| format!("{} {}", row["n"], row["verdict"])).collect();
        assert_eq!(cells, [1, 1, 2, 2].map(|n| format!("{n} \"holds\"")));
    }
}

#[test]
fn info_counts_states_and_claims_no_class_outside_the_papers_language() {
    let workspace = Workspace::new();
    let line = "promptmc info specs/test_and_set.pmc -n 3";
    let text =
        workspace.run(line).expect(0).says("var locked: bool = false").says("can be counted");
    assert!(!text.out.contains("junctive") && !text.out.contains("initializing"), "{text:?}");
    // With the lock free each thread is idle or waits; else one of the three has it.
    let states = 2 * 2 * 2 + 3 * 2 * 2;
    text.says(&format!("states: {states} reachable at n = 3"));
    let info = workspace.run(&format!("{line} --format json")).json();
    assert_eq!(
        json!([
            info["states"],
            info["class"],
            info["bounded_initializing"],
            info["properties"][0]["countable"]
        ]),
        json!([states, null, null, true])
    );
    workspace
        .run("promptmc info specs/ticket_lock.pmc -p served")
        .says("var Thread.ticket: 0..n - 1 = 0")
        .says("cannot be counted, since the spec has a type that depends on n (line 2)");
    let large = "promptmc info specs/mcs_lock.pmc -n 30 --max-memory 30M";
    workspace.run(large).expect(3).says("states: unknown at n = 30");
}

#[test]
fn lift_says_why_it_does_not_apply() {
    let workspace = misleading("starving_lock");
    for (command, spec, code, why) in [
        ("check -p served -b 3", "specs/test_and_set.pmc", 1, "the spec has variables (line 2)"),
        (
            "check -p served -b 3 --fairness bounded-weak",
            "x.pmc",
            1,
            "no construction is known for the weak modes",
        ),
        ("deadlock", "specs/msi_cache.pmc", 2, "a deadlock cannot be lifted"),
    ] {
        workspace.run(&format!("promptmc {command} {spec} -n 2 --trace t.json")).expect(1);
        let refused =
            workspace.run(&format!("promptmc lift {spec} t.json -n 20")).expect(code).says(why);
        assert_eq!(refused.out, "");
    }
}

#[test]
fn itf_has_the_values_and_the_constants() {
    let workspace = with(
        "const K = 1  var x: 0..K = K  var owner: copy = nobody  var on: bool = true  var hue: {red, green} = green
         process P[n] { initial a  a -> a }  property p: G !on",
    );
    workspace.run("promptmc check x.pmc -n 1 -D K=2 --trace t.itf.json").expect(1);
    let text = workspace.read("t.itf.json");
    let trace = itf::trace_from_str::<itf::Value>(&text).unwrap();
    assert!(trace.vars.contains(&"values".to_owned()));
    let first = &serde_json::from_str::<serde_json::Value>(&text).unwrap()["states"][0];
    let number = |digits: &str| json!({ "#bigint": digits });
    assert_eq!(
        first["values"],
        json!({ "x": number("2"), "owner": number("0"), "on": true, "hue": "green" })
    );
    assert_eq!(first["constants"], json!({ "K": number("2") }));
}

#[test]
fn a_drawing_has_choices_updates_and_final_states() {
    let step =
        "for j, v in 0..1 when x[j] == v do x := v, each {m: y[m] := some {l: x[l] == x[m]}}";
    let workspace = with(&format!(
        "process P[n] {{ var x: 0..1 = 0  var y: bool = false  initial a  final b  a -> b {step} }}"
    ));
    let drawn = workspace.run("promptmc export x.pmc --format dot").expect(0);
    drawn.says(step).says("[label=\"a\"];").says("[label=\"b\", peripheries=2];");
}
