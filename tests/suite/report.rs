//! The terminal report.

mod account;
mod clocks;
mod step;

use crate::caveats::misleading;
use crate::support::Workspace;

const LONG: &str =
    "promptmc check specs/readers_writers.pmc -p rests -n 30 -b 100 -k 201 --minimize 0";

fn step_numbers(report: &str) -> Vec<usize> {
    report.lines().filter_map(|line| line.get(..6)?.trim().parse().ok()).collect()
}

#[test]
fn a_violation_is_told_in_a_sentence_and_marked_in_the_table() {
    let output = Workspace::new()
        .run("promptmc check specs/readers_writers.pmc -p rests -n 1 -b 0 -k 1")
        .expect(1);
    let lines: Vec<&str> = output.out.lines().collect();
    assert_eq!(
        lines[..3],
        [
            "rests (n = 1, b = 0, k = 1, global fairness): violated",
            "  P[1] left init at step 1 and was not back within 1 step.",
            "  A shortest lasso of 3 steps (stem 0, loop 3), keeping b = 0, i = 1.",
        ]
    );
    assert!(
        lines[6].starts_with("     0  ▸init")
            && lines[7].ends_with("◀ obligation begins")
            && lines[8].ends_with("◀ k runs out"),
        "{}",
        output.out
    );
    assert!(
        lines[5].contains("loop")
            && lines[9].contains("back to step 0")
            && !output.out.contains('\u{1b}')
    );
}

#[test]
fn a_large_run_folds_to_the_width_and_keeps_its_landmarks() {
    let workspace = Workspace::new();
    for width in [60, 80, 132] {
        let output = workspace
            .run(&format!("env COLUMNS={width} {LONG}"))
            .expect(1)
            .says("--full")
            .says("more")
            .says("obligation begins")
            .says("k runs out");
        assert!(
            output.out.lines().count() < 50
                && output.out.lines().all(|line| line.chars().count() <= width),
            "{}",
            output.out
        );
    }
    let full = workspace.run(&format!("{LONG} --full")).says("P[29] P[30]").out;
    assert!(
        step_numbers(&full).len() > 202
            && step_numbers(&full).iter().enumerate().all(|(nth, step)| nth == *step)
            && !full.contains('⋮')
    );
}

#[test]
fn tokens_pumps_and_later_laps_are_marked() {
    let workspace = Workspace::new();
    workspace
        .run("promptmc check specs/token_ring.pmc -p served -n 3 -b 10 --witness")
        .says("the least k is 8")
        .says("k = 7 is too small")
        .says("▸done● ▹");
    workspace
        .run("promptmc check specs/retry_lock.pmc -p promptly")
        .says("no k works")
        .says("┃▸")
        .says("makes the wait as long as one likes");
    workspace
        .run("promptmc check specs/readers_writers.pmc -p writes -n 1 -b 0 -k 10")
        .says("k runs out (step 10, a later lap)");
}

#[test]
fn a_holds_is_short_and_shows_its_witness_on_request() {
    let (workspace, line) =
        (Workspace::new(), "promptmc check specs/token_ring.pmc -p served -n 3 -b 10");
    let short = workspace.run(line).expect(0).says("--witness").says("engine: ");
    assert_eq!(short.out.lines().count(), 3, "{}", short.out);
    for flag in ["--witness", "--full"] {
        workspace
            .run(&format!("{line} {flag}"))
            .expect(0)
            .says("k = 7 is too small")
            .says("k runs out");
    }
    assert_eq!(
        workspace.run(&format!("{line} --format json")).json()["results"][0]["witness"]["k"],
        7
    );
}

#[test]
fn the_verdict_of_a_check_and_of_a_replay_says_which_constants_were_set() {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "const TOP = 1  const SPARE = 0  var x: 0..3 = 0
         process P { initial a  a -> a when x < TOP do x := x + 1 }
         fairness none  property p: G x < 2",
    );
    workspace.run("promptmc check x.pmc").expect(0).says("p (no fairness): holds");
    let check = workspace.run("promptmc check x.pmc -D TOP=3 --trace x.json");
    check.expect(1).says("p (TOP = 3, no fairness): violated");
    workspace.run("promptmc replay x.pmc x.json").expect(0).says("p (TOP = 3, no fairness): the");
}

#[test]
fn one_line_lists_the_caveats_that_were_not_checked_to_the_end() {
    // The verdict is plain, but the trigger lies behind TOP³ states.
    let spec = b"const TOP = 1023  var x[1..3]: 0..TOP = 0
        process P { initial a  a -> b  b -> a for i in 1..3 do x[i] := (x[i] + 1) % (TOP + 1) }
        fairness weak  property p: G (x[1] + x[2] + x[3] == 3 * TOP -> Fp b)";
    let check =
        |flags: &str| Workspace::new().feed(&format!("promptmc check - -k 1 {flags}"), spec);
    check("").expect(0).says("holds Caveats not checked to the end: trigger");
    assert!(!check("-D TOP=1").expect(0).out.contains("not checked"));
}

#[test]
fn starvation_names_the_guard_and_who_makes_it_fail() {
    let question = "-p served -n 2 -b 2 --fairness bounded-weak";
    let by_state =
        misleading("starving_lock").run(&format!("promptmc check x.pmc {question}")).expect(1);
    by_state
        .says("T[1] is blocked in wait")
        .says("its guard `none {crit}` fails, as T[2] is in crit.");
    let by_token = misleading("bus_hog").run(&format!("promptmc check x.pmc {question}")).expect(1);
    by_token.says("M[1] is blocked in req").says("it needs the token, which M[2] holds in own.");
    let by_variable = Workspace::new()
        .run(&format!("promptmc check specs/test_and_set.pmc {question}"))
        .expect(1);
    let by_variable =
        by_variable.says("its guard `!locked` fails, as locked = true (set by Thread[2] at step");
    let rows = by_variable.out.lines().filter(|line| !step_numbers(line).is_empty());
    let marks: Vec<_> = rows.map(|row| (row.contains("×wait"), row.contains("crit"))).collect();
    assert!(
        marks.contains(&(true, true)) && marks.iter().all(|(marked, held)| marked == held),
        "{}",
        by_variable.out
    );
}

#[test]
fn a_send_without_a_receiver_is_explained() {
    let spec = b"topology ring
        process P[n] { initial has when token  initial deaf when !token
          has -> deaf sends  deaf -> deaf }
        fairness weak
        property passes: forall i. G (has[i] -> F deaf[i])";
    let output = Workspace::new().feed("promptmc check - -n 2", spec).expect(1);
    output
        .says("P[1] is blocked in has in every step")
        .says("no successor can receive the token, as P[2] is in deaf.");
}

#[test]
fn a_choice_is_explained_by_what_it_lacks_or_by_the_part_of_its_guard_that_fails() {
    let deadlock = |transition: &str, n: usize| {
        let spec = format!(
            "const LOW = 2  process P[n] {{ var x: 0..9 = self  initial a  {transition}  b -> a }}"
        );
        Workspace::new().feed(&format!("promptmc deadlock - -n {n}"), spec.as_bytes()).expect(1)
    };
    deadlock("a -> b for j", 1)
        .says("P[1] is blocked in a: there is no other copy to choose for j.");
    deadlock("a -> b for v in LOW..n", 1).says("the range LOW..n has no number to choose for v.");
    deadlock("a -> b for j when a[j] & x[j] > LOW", 2).says(
        "P[1] is blocked in a: its guard `x[j] > LOW` fails for every j, as x[2] = 2, LOW = 2.",
    );
    deadlock("a -> b for v in 0..3 when v > 1 & x == v", 1).says(
        "its guard `x == v` fails for v = 2, 3, as x = 1; its guard `v > 1` fails for v = 0, 1.",
    );
}

#[test]
fn a_long_queue_is_shown_by_its_ends() {
    let spec = b"var q: queue[40] of 0..39
        process P { initial a  a -> a when len(q) < 40 do push(q, len(q)) }
        fairness none  property p: G len(q) < 40";
    let output = Workspace::new().feed("promptmc check - --full", spec).expect(1);
    let output = output.says("as q = [0, 1, …36 more…, 38, 39]").says("=[0, 1, 2, 3, 4, 5, 6, 7]");
    assert!(output.out.lines().all(|line| line.chars().count() <= 100), "{}", output.out);
}

#[test]
fn a_process_that_spins_is_not_called_blocked() {
    let spec =
        b"process P[n] { initial a  a -> a  a -> b  b -> a }  property p: forall i. G F b[i]";
    let output = Workspace::new().feed("promptmc check - -n 2 --fairness weak", spec).expect(1);
    assert!(!output.out.contains("blocked"), "{}", output.out);
}

#[test]
fn open_initial_values_and_each_change_are_shown() {
    let spec = b"var x: 0..3 = any  var y: 0..3 = 0
        process P[n] { var z: bool = false  initial a  a -> a when x == 2 do y := 1, z := true, each {j: z[j] := true} }
        fairness none
        property p: G y == 0";
    let output = Workspace::new()
        .feed("promptmc check - -n 2", spec)
        .expect(1)
        .says("It starts with x = 2.");
    assert!(
        ["y=1 z=true z[2]=true", "y=1 z[1]=true z=true"].iter().any(|x| output.out.contains(x)),
        "{}",
        output.out
    );
}

#[test]
fn queues_further_indices_and_further_templates_are_spelt_as_in_the_spec() {
    let spec = "var q: queue[2] of 1..3  var seen[1..2][0..1]: bool = false
        process Client[n] { var own[1..2]: bool = false  initial a  final c
          a -> b do push(q, 2), own[2] := true
          b -> c do push(q, 1) }
        process Server[2] { initial idle  final done
          idle -> turned when self == 2 & len(q) == 2 do q := push(pop(q), 3)
          turned -> done do pop(q), seen[2][1] := true, own[1][1] := true }
        fairness weak
        property unseen: G !(seen[2][1] & len(q) == 1)
        property ends: forall s in Server. G (turned[s] -> Fp done[s]) clock moves s";
    let check = |spec: &str, property: &str| {
        Workspace::new().feed(&format!("promptmc check - -n 1 -p {property}"), spec.as_bytes())
    };
    check(spec, "unseen")
        .expect(1)
        .says("q = [3] (set by Server[2] at step 3).")
        .says("Server[1] Server[2] Client[1]")
        .says("push(q, 2)=[2] own[2]=true")
        .says("push(q, 1)=[2, 1]")
        .says("push(pop(q), 3)=[1, 3]")
        .says("pop(q)=[3] seen[2][1]=true own[1][1]=true");
    check(spec, "ends")
        .says("Each Server takes at most 1 step of its own to get from turned to done.");
    check(&spec.replace("push(pop(q), 3)", "push(q, 3)"), "ends")
        .expect(2)
        .says("Client[1] b -> c; push(q, 1) = [2, 1]");
}

#[test]
fn a_protocol_that_ends_is_pointed_to_the_weak_modes() {
    let (workspace, spec) =
        (Workspace::new(), b"process P[n] { initial a  a -> b }  property p: forall i. F b[i]");
    workspace
        .feed("promptmc check - -n 2", spec)
        .expect(4)
        .says("use `--fairness bounded-weak` or `weak`");
    workspace.feed("promptmc check - -n 2 --fairness weak", spec).expect(0);
}

#[test]
fn one_size_gets_no_worse_factor_than_every_n() {
    let spec = b"topology ring  process P[n] { initial a  a -> a sends  a -> a receives }
        property p: forall i. G Fp token[i]";
    for size in ["", "-n 5", "-n 6"] {
        let output = Workspace::new().feed(&format!("promptmc check - {size} --format json"), spec);
        assert_eq!(output.expect(0).json()["results"][0]["k_factor"], 1, "{size}");
    }
}

#[test]
fn the_graph_search_says_that_it_gave_up_at_its_limit_of_atoms() {
    let atoms: Vec<String> = (1..=70).map(|value| format!("F x == {value}")).collect();
    let spec = format!(
        "var x: 0..70 = 0  process P[n] {{ initial a  a -> a }}  property p: G x == 0 | {}",
        atoms.join(" | ")
    );
    let output =
        Workspace::new().feed("promptmc check - -n 1 -b 1 --engine graph", spec.as_bytes());
    output.expect(3).says("limited to 64 atoms");
}

#[test]
fn very_many_choices_of_indices_stop_at_the_memory_limit() {
    let formula = ["G Fp (token[i] | token[j] | token[l])"; 100].join(" & ");
    let spec = format!(
        "topology ring  process P[n] {{ initial a  a -> a sends  a -> a receives }}
         property p: forall i, j, l. {formula}"
    );
    // Were the limit not kept, the program would die of the shell's.
    let workspace = Workspace::new();
    workspace.write("x.pmc", spec);
    let line = "ulimit -d 1000000; promptmc check x.pmc -n 300 -b 600 --max-memory 40M";
    workspace.shell(line).expect(3).says("--max-memory allows");
}
