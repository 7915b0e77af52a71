//! `step`, driven by a script and in a terminal.

use crate::support::{Output, Workspace, root};
use itertools::Itertools;

fn step(workspace: &Workspace, arguments: &str, script: &str) -> Output {
    workspace.feed(&format!("promptmc step {arguments}"), script.replace("; ", "\n").as_bytes())
}

fn in_spec(spec: &str, flags: &str, script: &str) -> Output {
    let workspace = Workspace::new();
    workspace.write("x.pmc", spec);
    step(&workspace, &format!("x.pmc {flags}"), script)
}

fn ticket_lock(script: &str) -> Output {
    step(&Workspace::new(), "specs/ticket_lock.pmc -n 2", script)
}

/// The lines that follow each `print`.
fn printed(output: &Output) -> Vec<&str> {
    let pairs = output.out.lines().tuple_windows();
    pairs.filter(|(line, _)| line.contains("> print ")).map(|(_, value)| value).collect()
}

#[test]
fn moves_are_numbered_with_their_lines_and_changes_and_can_be_undone() {
    let output = ticket_lock("4; 2; print ticket; back 2; print drawn; next; print drawn; path");
    assert_eq!(printed(&output), ["ticket[1]=1 ticket[2]=0", "drawn = 0", "drawn = 1"]);
    output
        .expect(0)
        .says("State at step 0 drawn=0 called=0 Thread[1] idle ticket=0 Thread[2] idle ticket=0")
        .says("1 Thread[1] idle -> idle line 8 2 Thread[1] idle -> wait line 9 drawn=1 3 Thread[2]")
        .says("Blocked: Thread[1] (ask `why Thread[1]`)")
        .says("step 1> path 0 Thread[2] idle -> wait drawn=1");
}

#[test]
fn why_gives_the_part_of_each_guard_that_fails_with_the_values() {
    let spec = "var x: 0..3 = 0
        process P[n] { initial a
          a -> b when x < 3 & none {b} do x := x + 2
          a -> c when x > 0 & x % 2 == 1
          a -> c for j when b[j]
          b -> a  c -> a }";
    in_spec(spec, "-n 2", "1; why P[2]; why 1")
        .expect(0)
        .says("P[2] can move from a line 3: a -> b when x < 3 & none {b} do x := x + 2")
        .says("its guard `none {b}` fails, as P[1] is in b")
        .says("its guard `x % 2 == 1` fails, as x = 2 (set by P[1] at step 0)")
        .says("line 5: a -> c for j when b[j] enabled: move 2")
        .says("P[1] can move from b line 6: b -> a enabled: move 1");
}

#[test]
fn print_takes_an_expression_of_any_type() {
    let spec = "var last: copy = nobody  var light: {red, green} = green
        var q[1..n]: queue[2] of 1..3
        def busy = count {b}
        process P[n] { var own: 0..5 = self + 1  initial a
          a -> b do last := self, push(q[self], 3)
          b -> a }";
    let script = "print last; 2; print last; print own[last] * 2; print light; print busy == 1 & b[2]; \
                  print q[last]; print q; print sum {j: own[j]}";
    let output = in_spec(spec, "-n 2", script).expect(0);
    let values = printed(&output).into_iter().map(|line| line.rsplit(" = ").next().unwrap());
    assert_eq!(
        values.collect_vec(),
        ["nobody", "2", "6", "green", "true", "[3]", "q[1]=[] q[2]=[3]", "5"]
    );
    for (expression, error) in [
        ("own[last]", "the index 0 is outside 1..2"),
        ("first(q[1])", "is empty"),
        ("lights", "did you mean `light`?"),
        ("G b[1]", "cannot stand inside an expression"),
        ("forall i. b[i]", "this belongs in a property"),
        ("1 +", "expected"),
        ("sum {j in 1..100000000: j}", "past the limit"),
    ] {
        in_spec(spec, "-n 2", &format!("print {expression}")).expect(2).says(error);
    }
}

#[test]
fn a_fault_and_a_deadlock_are_shown_and_can_be_left() {
    let spec = "var x: 0..2 = 0  process P { initial a  a -> a do x := x + 1 }";
    let output = in_spec(spec, "", "random 50; print x; why P; back; print x").expect(0);
    assert_eq!(printed(&output), ["x = 2", "x = 1"]);
    output.says("fault: a step of P is faulty: `x` would become 3").says("x.pmc:1:");
    in_spec(spec, "", "1; 1; 1").expect(2).says("no move is enabled");
    let spec = "process P { initial a  a -> b }";
    in_spec(spec, "", "1; why P").says("Deadlock: nothing can move").says("no transition leaves");
    in_spec(&spec.replace("a -> b", "final b  a -> b"), "", "1").says("is in a final state");
}

#[test]
fn a_random_walk_repeats_with_its_seed() {
    let walk = |seed: u64| {
        let arguments = format!("specs/ticket_lock.pmc -n 3 --seed {seed}");
        step(&Workspace::new(), &arguments, "random 30; path")
            .expect(0)
            .says("State at step 30")
            .out
    };
    assert!(walk(1) == walk(1) && walk(1) != walk(2));
}

#[test]
fn another_initial_state_can_be_chosen() {
    let spec = "topology ring  var x: 3..5 = any
        process P[n] { initial has when token  initial lacks when !token
          has -> lacks sends  lacks -> has receives }";
    in_spec(spec, "-n 3", "start x = 5, token = P[3]; why P[2]")
        .expect(0)
        .says("Other initial states differ in token, x;")
        .says("x=5 P[1] lacks P[2] lacks P[3] has token")
        .says("1 P[3] has -> lacks sends, P[1] lacks -> has receives line 3,3")
        .says("it needs the token, which P[3] holds in has");
    in_spec(spec, "-n 3", "start x = 6").expect(2).says("`x` cannot start as `6`");
    in_spec(spec, "-n 3", "start P[2] = has").expect(2).says("do not differ in `P[2]`");
}

#[test]
fn a_bad_command_is_an_error_and_the_walk_goes_on() {
    for (command, error) in [
        ("0", "choose from 1 to 4"),
        ("99999999999999999999999", "there is no such move"),
        ("bakc", "did you mean `back`?"),
        ("back", "this is step 0, of 0 to 0"),
        ("back -1", "`back` takes a number of steps, not `-1`"),
        ("random 18446744073709551615", "too long to keep in memory"),
        ("why", "`why` needs the name of a process"),
        ("why Thread[3]", "the system has no process `Thread[3]`"),
        ("trace", "no trace is loaded"),
    ] {
        ticket_lock(&format!("{command}; print n")).expect(2).says(error).says("n = 2");
    }
    let saved_on_windows = ticket_lock("\u{feff}# a comment\r\n\r\n2\r\nquit\r\nnonsense");
    saved_on_windows.expect(0).says("State at step 1");
    let workspace = Workspace::new();
    step(&workspace, "specs/ticket_lock.pmc", "").expect(2).says("needs the number of copies");
    step(&workspace, "- -n 2", "").expect(2).says("reads its commands from standard input");
}

#[test]
fn a_counterexample_is_loaded_at_its_failure_to_go_back_and_branch_off() {
    let workspace = Workspace::new();
    let spec = "const TOP = 9  var x: 0..9 = 0
        process P { initial a  final z  a -> a when x < TOP do x := x + 1  a -> z }
        fairness none  property p: G x < 3";
    workspace.write("x.pmc", spec);
    workspace.run("promptmc check x.pmc -D TOP=4 --trace x.json").expect(1);
    let script = "print x; print TOP; back 2; 2; print z; trace; next; print x";
    let output = step(&workspace, "x.pmc --from x.json", script).expect(0);
    assert_eq!(printed(&output), ["x = 3", "TOP = 4", "z = true", "x = 2"]);
    output.says("The trace is a counterexample to p.");
    step(&workspace, "x.pmc --from x.json -n 2", "").expect(2).says("the trace has n = 0");
    step(&workspace, "x.pmc --from x.json -D TOP=5", "").expect(2).says("the trace has TOP = 4");

    workspace.write("x.pmc", spec.replace("x < TOP", "x < 2"));
    step(&workspace, "x.pmc --from x.json", "why P")
        .expect(2)
        .says("the trace is cut short: step 2: the guard of a -> a does not let P move")
        .says("its guard `x < 2` fails, as x = 2");
    workspace.write("x.pmc", spec.replace("= 0", "= 1"));
    step(&workspace, "x.pmc --from x.json", "").expect(2).says("x.json is no run of this spec");
}

#[test]
fn a_trace_that_breaks_no_property_can_be_walked_too() {
    let workspace = Workspace::new();
    let trace = std::fs::read_to_string(root().join("tests/data/drained.json")).unwrap();
    workspace.write("x.json", trace.replace("\"drained\"", "\"yields\""));
    step(&workspace, "specs/writer_and_readers.pmc --from x.json", "goto 7; print w")
        .expect(0)
        .says("is no counterexample to yields")
        .says("w = true");
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_has_history_and_line_editing() {
    use std::io::{Read, Write};
    let inner = "stty cols 80 rows 24; TERM=xterm promptmc step specs/ticket_lock.pmc -n 40";
    let line = format!("script -qec {} /dev/null", shlex::try_quote(inner).unwrap());
    let mut child = Workspace::new().command(&line).current_dir(root()).spawn().unwrap();
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    // Keys that arrive before the prompt would be read by the terminal, not by the editor.
    let mut until = |wanted: &str| {
        let mut seen = Vec::new();
        while !seen.ends_with(wanted.as_bytes()) {
            seen.push(0);
            let last = seen.len() - 1;
            screen.read_exact(&mut seen[last..]).unwrap();
        }
        String::from_utf8_lossy(&seen).into_owned()
    };
    let first = until("step 0> ");
    assert!(first.lines().count() <= 24 && first.contains("`moves` shows all"), "{first}");
    keys.write_all(b"2\r").unwrap();
    until("step 1> ");
    // The last command again, by the up arrow.
    keys.write_all(b"\x1b[A\r").unwrap();
    until("step 2> ");
    // Ctrl-A goes to the start of the line.
    keys.write_all(b"ack\x01b\r").unwrap();
    until("step 1> ");
    keys.write_all(b"quit\r").unwrap();
    assert!(child.wait().unwrap().success());
}
