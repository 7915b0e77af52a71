//! Reductions keep the answers to the questions that they are used for. `graph` always reduces, and
//! `pdr` never does.

use crate::support::{Workspace, options};
use fastrand::Rng;
use promptmc::Verdict::{self, Holds, Violated};
use promptmc::{Engine, Fairness, Question, SatSolver, Spec, check};

/// The verdict, the least k and the factor; or the steps to a fault.
type Summary = Result<(Verdict, Option<u32>, Option<u32>), usize>;

fn ask(text: &str, question: &Question, engine: Engine) -> Summary {
    let spec = Spec::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let mut options = options(engine, SatSolver::Auto, false);
    // With more, one engine may find the lower factor for every n, and the other not.
    options.effort = 1e-9;
    let answer = check(&spec, question, &options)
        .map_err(|error| error.fault_steps().unwrap_or_else(|| panic!("{error}\n{text}")))?;
    assert_ne!(answer.verdict, Verdict::Unknown, "{answer:?}\n{text}");
    for trace in answer.counterexample.iter().chain(&answer.witness) {
        assert_eq!(trace.replay(&spec), Ok(()), "{text}");
    }
    Ok((answer.verdict, answer.least_k.map(|k| k.0), answer.k_factor))
}

fn verdict(text: &str, n: Option<usize>) -> Result<Verdict, usize> {
    ask(text, &Question::new("p").n(n), Engine::Graph).map(|summary| summary.0)
}

#[track_caller]
fn assert_violated(text: &str) {
    assert_eq!(verdict(&format!("{text} fairness weak"), None), Ok(Violated));
}

#[test]
fn a_variable_is_live_where_another_process_reads_it() {
    assert_violated(
        "process A { var x: bool = false  initial a  a -> b do x := true }
        process B { initial c  c -> bad when A.x }  property p: G !bad",
    );
}

#[test]
fn a_variable_is_live_where_the_property_reads_it() {
    assert_violated(
        "process A { var x: bool = false  initial a  a -> b do x := true }  property p: G !A.x",
    );
}

#[test]
fn a_variable_is_live_if_it_goes_into_a_live_one() {
    assert_violated(
        "process A { var x: bool = false  var y: bool = false  initial a
        a -> b do x := true  b -> c  c -> d do y := x  d -> bad when y }  property p: G !bad",
    );
}

#[test]
fn writing_one_element_leaves_an_array_live() {
    assert_violated(
        "var at: 1..2 = 1  process A { var x[1..2]: bool = false  initial a
        a -> b do x[2] := true  b -> c do x[at] := false  c -> bad when x[2] }  property p: G !bad",
    );
}

#[test]
fn a_variable_is_live_if_it_can_leave_its_type() {
    let text = "process A { var x: 0..2 = 0  initial a  a -> b do x := x + 1  b -> a  c -> a }
        fairness weak  property p: G !c";
    assert_eq!(verdict(text, None), Err(4));
}

/// The reduced loop has one step, and the real one three.
#[test]
fn a_trace_has_the_real_values_of_dead_variables() {
    assert_violated(
        "var laps: 0..2 = 0  process A { initial a  a -> a do laps := (laps + 1) % 3  a -> b }
        property p: F b",
    );
}

#[test]
fn another_process_sees_a_passing_state() {
    for (update, guard) in [("", "b"), ("do x := false", "x")] {
        assert_violated(&format!(
            "var x: bool = false  process A {{ initial a  a -> b do x := true  b -> c {update} }}
            process B {{ initial d  d -> bad when {guard} }}  property p: G !bad"
        ));
    }
}

#[test]
fn the_property_sees_a_passing_state() {
    assert_violated("process A { initial a  a -> bad  bad -> c }  property p: G !bad");
}

#[test]
fn a_step_reads_what_another_process_has_just_written() {
    assert_violated(
        "var x: bool = false  var go: bool = false
        process A { var y: bool = false  initial a
            a -> b do go := true  b -> c do y := x  c -> bad when y }
        process B { initial d  d -> e when go do x := true }  property p: G !bad",
    );
}

#[test]
fn each_branch_of_a_choice_is_followed() {
    assert_violated(
        "process A { initial a  a -> b  b -> c  b -> d  d -> bad }  property p: G !bad",
    );
}

#[test]
fn a_fault_in_a_private_step_is_found() {
    let text =
        "process A { var x: 0..2 = 2  initial a  a -> b  b -> c do x := x + 1  c -> d  e -> a }
        fairness weak  property p: G !e";
    assert_eq!(verdict(text, None), Err(1));
}

/// `A` runs into a fault in `c` unless it waits in `b` for the other, which it has just let go.
#[test]
fn a_fault_on_another_path_hides_no_violation() {
    let text = "var x: 0..1 = 1  var go: bool = false
        process A { var y: 0..1 = 0  initial a  a -> b do go := true  b -> c  c -> d do y := x + 1 }
        process B { initial e  e -> bad when go do x := 0 }  property p: G !bad";
    assert_violated(text);
}

#[test]
fn a_cycle_of_local_steps_holds_nobody_up() {
    assert_violated(
        "process A { initial a  a -> b  b -> a }  process B { initial c  c -> bad }
        property p: G !bad",
    );
}

#[test]
fn private_steps_of_twins_and_token_passes_are_steps_like_any_other() {
    let workspace = Workspace::new();
    for (name, flags, spec) in [
        ("twins.pmc", "-n 2", include_str!("../data/faults/merged_symmetry.pmc")),
        ("pass.pmc", "", include_str!("../data/faults/merged_pass.pmc")),
    ] {
        workspace.write(name, spec);
        workspace.run(&format!("promptmc check {name} {flags}")).expect(1).says("violated");
    }
}

/// `B` is overtaken by each entry of `A` into `x` while it waits.
fn overtakings(steps: &str) -> Summary {
    let text = format!(
        "var done: bool = false  process A {{ var laps: 0..2 = 0  initial a  {steps} }}
        process B {{ initial waits  waits -> in when done }}
        fairness weak  property p: Fp in clock entries {{x}}"
    );
    ask(&text, &Question::new("p"), Engine::Graph)
}

#[test]
fn each_entry_between_private_steps_ticks() {
    let steps = "a -> b  b -> x when laps < 2 do laps := laps + 1  x -> c  c -> b
        b -> e when laps == 2 do done := true";
    assert_eq!(overtakings(steps), Ok((Holds, Some(2), None)));
}

#[test]
fn a_process_may_stay_where_it_can_idle() {
    let steps = "a -> x  x -> b  b -> c  c -> d do done := true";
    assert_eq!(overtakings(steps), Ok((Holds, Some(1), None)));
    assert_eq!(overtakings(&format!("{steps}  b -> b")), Ok((Violated, None, None)));
}

#[test]
fn a_pump_has_its_private_steps() {
    let steps = "a -> x  x -> b  b -> c  c -> d  d -> x  d -> e do done := true";
    assert_eq!(overtakings(steps), Ok((Violated, None, None)));
}

/// The fault in `c` is gone once `B` has moved, and `A` may wait for that in `b`.
#[test]
fn a_fault_on_another_path_hides_no_starvation() {
    let text = "var x: 0..1 = 1  var go: bool = false
        process A { var y: 0..1 = 0  initial a  a -> b do go := true  b -> c  c -> d do y := x + 1 }
        process B { initial e  e -> f when go do x := 0  g -> g }  property p: Fp g clock entries {f}";
    assert_violated(text);
}

/// Whichever way the copies are sorted, one of these is broken only under another naming.
#[test]
fn an_invariant_is_tested_under_each_naming_of_the_copies() {
    for body in
        ["!(in[i] & out[j])", "!(out[i] & in[j])", "owner != i | in[j]", "owner != j | in[i]"]
    {
        let text = format!(
            "var owner: copy = nobody
            process P[n] {{ initial out  out -> in when owner == nobody do owner := self }}
            fairness weak  property p: forall i, j. G ({body})"
        );
        assert_eq!(verdict(&text, Some(3)), Ok(Violated), "{body}");
    }
}

/// The search for the property leaves out `b`, from which no run that counts goes on.
#[test]
fn a_search_without_the_dead_ends_rules_out_no_fault() {
    let text = "process A { var x: 0..1 = 1  initial a  a -> a  a -> b  b -> c do x := x + 1 }
        fairness unconditional  property p: G !c";
    assert_eq!(verdict(text, None), Err(1));
}

/// Each copy has 6 states, and the levels are wide enough for every core to take part.
#[test]
fn threads_that_share_a_table_count_each_state_once() {
    let workspace = Workspace::new();
    let text =
        "process P[n] { var x: 0..40 = 0  initial a  a -> b  b -> a when x < 2 do x := x + 1 }
        property p: G true";
    workspace.write("dials.pmc", text);
    workspace.run("promptmc info dials.pmc -n 6").expect(0).says("46656 reachable");
}

/// The initial states are too many to be made at once, and each copy's depends on the token.
#[test]
fn initial_states_with_conditions_are_not_combined_freely() {
    let workspace = Workspace::new();
    let text = "topology ring  process P[n] { initial a when token  initial b when !token
        a -> b sends  b -> a receives }  property p: G true";
    workspace.write("ring.pmc", text);
    workspace.run("promptmc info ring.pmc -n 9").expect(0).says("states: 9 reachable");
}

/// The long way ends blocked, and `global` fairness discards such a run.
#[test]
fn a_wait_that_no_run_continues_does_not_raise_the_factor() {
    let text = "var open: bool = true  process A { initial a  a -> wait  wait -> done  done -> a
        wait -> x do open := false  x -> y  y -> z  z -> done when open }
        fairness global  property p: G (wait -> Fp done)";
    assert_eq!(ask(text, &Question::new("p"), Engine::Graph), Ok((Holds, None, Some(1))));
}

const INVARIANTS: [&str; 3] = [
    "G count {q3} <= 1",
    "forall i, j. G !(q4[i] & q2[j] & s == 2)",
    "forall i. G (q1[i] -> y[i] < 2)",
];
const RESPONSES: [&str; 3] = [
    "forall i. G (q1[i] -> Fp q3[i])",
    "forall i. G (q2[i] -> Fp q0[i]) clock moves i",
    "forall i. G (q1[i] -> Fp q3[i]) clock entries {q3}",
];

/// Straight code with branches, over own variables that are often dead and one that is shared.
fn random_spec(random: &mut Rng, formulas: &[&str]) -> String {
    const GUARDS: [&str; 8] =
        ["true", "true", "x == 0", "x != y", "y < 2", "s == x", "s != 1", "none {q3}"];
    const UPDATES: [&str; 9] = [
        "",
        "",
        "do x := s",
        "do y := x",
        "do x := (y + 1) % 3",
        "do s := y",
        "do s := (s + 1) % 3",
        "do y := 1",
        "do y := x + s",
    ];
    let mut text =
        "var s: 0..2 = 0  process P[n] { var x: 0..2 = 0  var y: 0..2 = 0  initial q0\n".to_owned();
    for from in 0..5 {
        let (guard, other) = (GUARDS[random.usize(..GUARDS.len())], random.usize(..5));
        let mut update = || UPDATES[random.usize(..UPDATES.len())];
        text += &format!("q{from} -> q{} when {guard} {}\n", (from + 1) % 5, update());
        if other != from {
            text += &format!("q{from} -> q{other} else {}\n", update());
        }
    }
    text + "} property p: " + formulas[random.usize(..formulas.len())]
}

fn compare(seeds: u64, formulas: &[&str]) {
    let mut verdicts = Vec::new();
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let modes =
            [Fairness::Weak, Fairness::BoundedWeak, Fairness::Unconditional, Fairness::Strong];
        let (text, fairness) = (random_spec(random, formulas), modes[random.usize(..modes.len())]);
        let question = Question::new("p").n(2).fairness(fairness);
        let reduced = ask(&text, &question, Engine::Graph);
        assert_eq!(reduced, ask(&text, &question, Engine::Pdr), "seed {seed}, {fairness}\n{text}");
        verdicts.extend(reduced.map(|summary| summary.0));
    }
    assert!(verdicts.contains(&Holds) && verdicts.contains(&Violated), "{verdicts:?}");
}

#[test]
fn reduced_and_unreduced_searches_agree_on_invariants() {
    compare(20, &INVARIANTS);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_reduced_and_unreduced_searches_agree_on_overtakings() {
    compare(24, &RESPONSES[2..]);
}

#[test]
#[ignore = "long"]
fn reduced_and_unreduced_searches_agree_on_responses() {
    compare(16, &RESPONSES);
}
