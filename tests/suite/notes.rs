//! The notes of a `holds`, `--fail-on`, and the table of transitions in `info -n`.

use crate::caveats::kinds;
use crate::support::{Output, Workspace, quick, root};
use itertools::Itertools;
use promptmc::{CaveatKind, Engine, Question, Spec, Verdict, check};
use serde_json::{Value, json};

/// A workspace that also has the specs of this file.
fn workspace() -> Workspace {
    let workspace = Workspace::new();
    for path in ["notes/mistyped_guard.pmc", "notes/never_fires.pmc", "brlock_tso.pmc"] {
        let path = root().join("tests/data").join(path);
        workspace.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    workspace
}

fn feed(spec: &str, flags: &str) -> Output {
    Workspace::new().feed(&format!("promptmc check - {flags}"), spec.as_bytes())
}

/// The note of this kind in a result that holds, or null.
#[track_caller]
fn note(result: &Value, kind: &str) -> Value {
    assert_eq!(result["verdict"], "holds", "{result}");
    assert!(!result["unchecked"].as_array().unwrap().contains(&json!(kind)), "{result}");
    let mut notes = result["notes"].as_array().unwrap().iter();
    notes.find(|note| note["kind"] == kind).cloned().unwrap_or_default()
}

#[track_caller]
fn note_on(spec: &str, flags: &str, kind: &str) -> Value {
    note(&feed(spec, &format!("{flags} --format json")).expect(0).json()["results"][0], kind)
}

#[test]
fn a_typo_that_cuts_off_a_state_is_noted_with_its_cause() {
    let line =
        "promptmc check mistyped_guard.pmc -n 3 -D BUG=2 -p exclusive --strict --format json";
    let note = note(&workspace().run(line).expect(0).json()["results"][0], "unfired");
    assert_eq!(note["lines"], json!([22, 24]));
    assert_eq!(
        note["message"],
        "2 transitions, on lines 22 and 24, never fire at n = 3. \
         Line 22, `setp -> undo`: in setp, `pending` fails whenever `!pending & tail != nobody` holds. \
         Line 24, `undo -> init`: undo is never reached."
    );
}

#[test]
fn the_text_gives_a_shared_note_once_and_json_gives_it_for_each() {
    let spec = "process P[n] { initial a  a -> a  a -> b when some {b}  b -> a }  fairness none
                property p: G count {b} <= 1  property q: forall i. G !b[i]";
    assert_eq!(feed(spec, "").expect(0).out.matches("Note (unfired):").count(), 1);
    for result in feed(spec, "--format json").json()["results"].as_array().unwrap() {
        assert_eq!(note(result, "unfired")["lines"], json!([1]));
    }
}

#[test]
fn a_transition_between_reached_states_is_noted_too() {
    let (workspace, line) = (workspace(), "promptmc check never_fires.pmc");
    let cause = "Line 8, `r -> r`, never fires: `first(line) == pong` always fails in r.";
    workspace.run(line).expect(0).says(cause);
    for (flags, code) in [("--strict", 0), ("--fail-on unfired", 4), ("--fail-on waits,blocked", 0)]
    {
        let report = workspace.run(&format!("{line} {flags} --format json")).expect(code).json();
        assert_eq!(note(&report["results"][0], "unfired")["lines"], json!([8]));
    }
    workspace.run(&format!("{line} --fail-on unfird")).expect(2).says("unfired");
}

#[test]
fn each_cause_is_named() {
    let rows = [
        ("a -> b when x == 2", "`x == 2` always fails in a."),
        ("a -> b when x == 0 & y == 1", "in a, `y == 1` fails whenever `x == 0` holds."),
        (
            "a -> b for v in 0..1 when x == v & y != v",
            "in a, `y != v` fails whenever `x == v` holds.",
        ),
        ("b -> b when x < 2  a -> b  b -> a else", "another transition from b is always enabled."),
    ];
    for (transition, cause) in rows {
        let spec = format!(
            "var x: 0..2 = 0  var y: 0..2 = 0
             process P {{ initial a  final b  a -> a do x := 1 - x, y := 1 - y  {transition} }}
             fairness none  property p: G x == y"
        );
        feed(&spec, "").expect(0).says(cause);
    }
    let ring = "topology ring  process P[n] { initial a  a -> a sends  a -> a receives  a -> b when token  b -> a
        b -> a receives }  fairness none  property p: G true";
    feed(ring, "-n 2")
        .expect(0)
        .says("Line 2, `b -> a`, never fires at n = 2: nobody sends it the token");
}

#[test]
fn a_transition_that_needs_more_copies_says_how_many() {
    let spec = |others: usize| {
        format!(
            "process P[n] {{ initial a  a -> b  b -> a
               b -> b when count {{b}} >= {others} }}  fairness none  property p: G true"
        )
    };
    feed(&spec(2), "-n 1").says("Line 2, `b -> b`, never fires at n = 1; it fires from n = 3.");
    assert_eq!(note_on(&spec(2), "-n 3", "unfired"), Value::Null);
    assert_eq!(note_on(&spec(2), "", "unfired"), Value::Null);
    feed(&spec(3), "").says("never fires at n = 1 to 3; it fires from n = 4.");
}

#[test]
fn what_a_constant_switches_off_is_no_note() {
    let spec = |transitions: &str| {
        format!(
            "const ON = 0  var lost: bool = false  var tries: 0..ON = 0
             process P[n] {{ initial a  a -> a  {transitions} }}  fairness none  property p: G true"
        )
    };
    for transitions in [
        "a -> b when ON == 1  b -> c when !lost  c -> a",
        "a -> a when ON != 1  a -> b when lost | ON > 0  b -> a  b -> b do lost := true",
        "a -> a for v in 1..ON",
        "a -> a when ON == 7 do lost := true  a -> b when lost  b -> a",
        "a -> a when tries < ON do tries := tries + 1",
    ] {
        assert_eq!(note_on(&spec(transitions), "-n 2", "unfired"), Value::Null, "{transitions}");
    }
    // These fire under no value of the constant.
    for transitions in ["a -> a when ON == 0 & lost", "a -> a when tries > ON"] {
        assert_eq!(note_on(&spec(transitions), "-n 2", "unfired")["lines"], json!([2]));
    }
}

#[test]
fn a_list_of_sources_is_noted_only_if_it_fires_from_none() {
    let spec = |guard: &str| {
        format!(
            "var x: 0..2 = 0  process P {{ initial a  a -> b do x := 1
               a, b -> a when {guard} do x := 0 }}  fairness none  property p: G true"
        )
    };
    assert_eq!(note_on(&spec("x == 1"), "", "unfired"), Value::Null);
    feed(&spec("x == 2"), "").says("Line 2, `a, b -> a`, never fires: `x == 2` always fails in a.");
}

#[test]
fn each_transition_of_a_shipped_spec_fires_with_enough_copies() {
    for path in std::fs::read_dir(root().join("specs")).unwrap().map(|x| x.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let spec = Spec::parse(&format!("{text}\nproperty anything: G true")).unwrap();
        let mut options = quick();
        options.fail_on.push(CaveatKind::Unfired);
        let question = Question::new("anything").fairness(promptmc::Fairness::None);
        // The first size that the spec allows.
        let mut answers =
            (2..5).chain([0, 5, 6]).map(|n| check(&spec, &question.clone().n(n), &options));
        for note in answers.find_map(Result::ok).expect("a size").notes {
            let message = note.message;
            assert!(
                message.contains(" fires from n = ") && !message.contains(':'),
                "{path:?}: {message}"
            );
        }
    }
}

#[test]
fn the_engines_find_what_the_walks_miss_and_sat_rules_out_the_rest() {
    // No walk is long enough for line 2. There are 2^48 states, so line 3 needs SAT.
    let spec = "var x: 0..200 = 0  var bit[1..40]: bool = any  var odd: bool = false  process P { initial a
        a -> a when x == 200 do x := 0
        a -> a when odd & bit[1]
        a -> a when x < 200 do x := x + 1  a -> a for i in 1..40 do bit[i] := !bit[i]
        }  fairness none  property p: G true";
    let small = spec.replace("40", "1");
    assert_eq!(note_on(&small, "", "unfired")["lines"], json!([3]));
    assert_eq!(note_on(&spec.replace("200", "2"), "", "unfired")["lines"], json!([3]));
}

/// From seven copies on the engines also count them, which must not lose sight of a goal.
#[test]
fn a_rare_transition_of_many_alike_copies_fires() {
    let spec = "process P[n] { initial a  a -> b  b -> a  b -> c when none {a, c}  c -> a }
                fairness none  property p: G true";
    assert_eq!(note_on(spec, "-n 24 --fail-on unfired", "unfired"), Value::Null);
    assert_eq!(note_on(spec, "-n 24 --engine counting", "unfired"), Value::Null);
}

#[test]
fn a_check_that_runs_out_is_listed_and_fail_on_finishes_it() {
    let spec = "var x: 0..2000 = 0  process P { initial a  a -> a when x < 2000 do x := x + 1
                  a -> a when x == 2000 }  fairness none  property p: G true";
    let short = feed(spec, "--effort 0.01 --strict").expect(0);
    short.says("Notes not checked to the end: unfired").says("No run was found that takes line 2.");
    let report = feed(spec, "--effort 0.01 --format json").json();
    assert_eq!(report["results"][0]["unchecked"], json!(["unfired"]));
    assert_eq!(note_on(spec, "--effort 0.01 --fail-on unfired", "unfired"), Value::Null);
    let stopped =
        feed(&spec.replace("2000", "200"), "--fail-on unfired --engine kind --max-depth 5")
            .expect(3);
    stopped.says("the check for the note `unfired` did not finish");
}

/// A transition fires exactly if a variable that it alone sets can become true.
#[test]
fn random_specs_have_the_unfired_lines_that_a_search_for_each_finds() {
    const STATES: [&str; 3] = ["a", "b", "c"];
    const GUARDS: [&str; 10] = [
        "true",
        "x == 0",
        "x == 2",
        "own",
        "!own & x > 0",
        "some {b}",
        "none {a}",
        "all {c}",
        "count {b, c} == 2",
        "some {j: own[j] & j > self}",
    ];
    const UPDATES: [&str; 4] = ["x := x", "x := (x + 1) % 3", "own := !own", "x := 0"];
    let (mut fired, mut unfired) = (0, 0);
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pick = |from: &[&'static str]| from[random.usize(..from.len())];
        let transitions = (0..6).map(|_| {
            let (from, to) = (pick(&STATES), pick(&STATES));
            format!("{from} -> {to} when {} do {}", pick(&GUARDS), pick(&UPDATES))
        });
        let transitions = transitions.unique().collect_vec();
        let holds = |marked: Option<usize>, engine: Engine| {
            let mark = |nth| if marked == Some(nth) { ", hit := true" } else { "" };
            let lines = transitions.iter().enumerate().map(|(nth, x)| format!("{x}{}", mark(nth)));
            let spec = Spec::parse(&format!(
                "var x: 0..2 = 0  var hit: bool = false  process P[n] {{ var own: bool = false  initial a  a -> b  b -> c  c -> a
                 {} }}  fairness none  property p: G !hit",
                lines.format("\n")
            ));
            let mut options = quick();
            options.engine = engine;
            options.fail_on.extend(marked.is_none().then_some(CaveatKind::Unfired));
            let question = Question::new("p").n(1 + seed as usize % 3);
            let answer = check(&spec.unwrap(), &question, &options).unwrap();
            (answer.verdict == Verdict::Holds).then_some(answer.notes)
        };
        let is_dead = |nth: &usize| holds(Some(*nth), Engine::Graph).is_some();
        let expected = (0..transitions.len()).filter(is_dead).map(|nth| nth + 2).collect_vec();
        let notes = holds(None, if seed % 4 == 0 { Engine::Pdr } else { Engine::Auto }).unwrap();
        let lines = notes.into_iter().flat_map(|note| note.lines).collect_vec();
        assert_eq!(lines, expected, "seed {seed}: {transitions:#?}");
        (fired, unfired) = (fired + transitions.len() - lines.len(), unfired + lines.len());
    }
    assert!(fired > 30 && unfired > 30, "{fired} {unfired}");
}

#[test]
fn a_b_that_is_too_small_for_the_bug_is_noted_with_the_command_that_shows_it() {
    let workspace = workspace();
    for (question, least) in [
        ("specs/qspinlock.pmc -D BUG=1 -p served -n 2 -b 5", 6),
        ("specs/qspinlock.pmc -D BUG=1 -p served -n 2 -b 2 -k 100", 6),
        ("specs/treiber.pmc -D TAGS=1 -p unshared -n 3 -b 3", 4),
        ("brlock_tso.pmc -D FENCE=0 -p exclusive -n 2 -b 3", 4),
        ("brlock_tso.pmc -D FENCE=0 -e 'G (write -> none {read})' -n 2 -b 3", 4),
    ] {
        let line = format!("promptmc check {question} --strict --format json");
        let note = note(&workspace.run(&line).expect(0).json()["results"][0], "larger-b");
        assert_eq!(note["b"], least, "{question}");
        let command = note["message"].as_str().unwrap().split('`').nth(1).unwrap();
        workspace.run(&format!("{command} --minimize 0")).expect(1).says(&format!("b = {least}"));
    }
}

#[test]
fn a_k_that_only_grows_with_b_is_no_note() {
    for flags in ["", "-k 17", "--engine pdr"] {
        let line = format!(
            "promptmc check specs/ticket_lock.pmc -p served -n 2 -b 2 {flags} --fail-on larger-b --format json"
        );
        let report = Workspace::new().run(&line).expect(0).json();
        assert_eq!(kinds(&report["results"][0]["notes"]), [""; 0]);
    }
}

#[test]
fn the_command_in_a_note_keeps_the_fairness_and_the_clock() {
    let workspace = Workspace::new();
    workspace.write(
        "it's.pmc",
        "var x: 0..3 = 0
         process Slow { initial a  a -> a when x < 3 do x := 0  a -> stuck else  stuck -> stuck }
         process Fast { initial f  f -> f do x := x < 3 ? x + 1 : 3 }
         fairness weak  property p: G Fp a",
    );
    let line =
        "promptmc check \"it's.pmc\" -b 1 --fairness global --clock 'moves Slow' --format json";
    let note = note(&workspace.run(line).expect(0).json()["results"][0], "larger-b");
    let command = note["message"].as_str().unwrap().split('`').nth(1).unwrap();
    workspace.run(command).expect(1).says("(b = 3, global fairness, clock moves Slow): violated");
}

#[test]
fn a_bound_on_own_steps_notes_where_the_process_is_blocked() {
    let line =
        "promptmc check specs/ticket_lock.pmc -p served -n 3 --fairness weak --clock 'moves i'";
    let workspace = Workspace::new();
    workspace
        .run(line)
        .expect(0)
        .says("Note (waits): Thread[1] can be blocked in wait while it waits");
    workspace.run(&format!("{line} --fail-on waits")).expect(4);

    // P is blocked in `rest` alone, and the second index names the process that the clock counts.
    let spec = |formula: &str| {
        format!(
            "process P[n] {{ initial rest  rest -> work when none {{work}}  work -> done  done -> rest }}
             fairness weak  property p: forall i, j. {formula}"
        )
    };
    for (formula, is_noted) in [
        ("G (work[j] & !work[i] -> Fp done[j]) clock moves j", false),
        ("G (work[j] & !work[i] -> Fp done[j]) clock moves i", true),
        ("G (work[j] & !work[i] -> Fp done[j]) clock entries {work}", false),
    ] {
        let flags = "-n 2 --fairness bounded-weak -b 2";
        assert_eq!(note_on(&spec(formula), flags, "waits").is_object(), is_noted, "{formula}");
    }
}

#[test]
fn fail_on_takes_a_caveat_too() {
    let line = "promptmc check specs/test_and_set.pmc -p served -n 2 --fairness global --fail-on";
    Workspace::new().run(&format!("{line} trigger,blocked")).expect(4);
    Workspace::new().run(&format!("{line} trigger")).expect(0).says("Caveat (blocked)");
}

#[test]
fn the_library_has_notes_unless_they_are_switched_off() {
    let spec = Spec::load(root().join("tests/data/notes/never_fires.pmc")).unwrap();
    let mut options = promptmc::Options::default();
    let answer = check(&spec, &Question::new("fine"), &options).unwrap();
    let notes = answer.notes.iter().map(|note| (note.kind, &note.lines[..])).collect_vec();
    assert_eq!((notes, answer.caveats.len()), (vec![(CaveatKind::Unfired, &[8][..])], 0));
    options.notes = false;
    assert_eq!(check(&spec, &Question::new("fine"), &options).unwrap().notes, []);
}

#[test]
fn info_has_a_row_for_each_transition() {
    let (workspace, line) = (workspace(), "promptmc info mistyped_guard.pmc -D BUG=2");
    let info = workspace.run(&format!("{line} -n 3 --format json")).expect(0).json();
    assert_eq!((&info["unfired"], &info["unreached"]), (&json!([22, 24]), &json!(["Cpu.undo"])));
    let statuses =
        info["transitions"].as_array().unwrap().iter().map(|x| x["status"].as_str().unwrap());
    let statuses = statuses.counts().into_iter().sorted().collect_vec();
    assert_eq!(statuses, [("fires", 27), ("switched-off", 2), ("unfired", 2)]);
    workspace
        .run(&format!("{line} -n 2"))
        .expect(0)
        .says("14 idle -> fast yes")
        .says("24 undo -> init never: undo is never reached")
        .says("32 queued -> link switched off by a constant")
        .says("never reached: Cpu.undo");
    assert_eq!(workspace.run(&format!("{line} --format json")).json()["unfired"], Value::Null);
}

#[test]
fn info_shows_an_error_at_the_least_size_as_an_error() {
    let spec = b"var x: 0..3 = 0  process P[n] { initial a  a -> a do x := 3 % (n - 1) }  property p: G x < 3";
    let info = |flags: &str| Workspace::new().feed(&format!("promptmc info - {flags}"), spec);
    for flags in ["", "-n 1", "--format json"] {
        let output =
            info(flags).expect(2).says("error: at n = 1, this divisor is 0").says("<stdin>:1:");
        assert_eq!(output.out, "");
    }
    info("-n 2").expect(0).says("warning: at n = 1, this divisor is 0");
}
