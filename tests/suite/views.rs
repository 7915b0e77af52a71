//! Proofs for every n by views, as a user sees them. The unit tests compare the sets of views with
//! the states of real instances.

use crate::support::{Workspace, brief, options, quick, spec, spec_path};
use promptmc::Verdict::{Holds, Unknown, Violated};
use promptmc::{Answer, Engine, Error, Fairness, Options, Question, SatSolver, Spec, check};

/// Induction reads no array with five indices, so this leaves a spec to views.
const NO_INDUCTION: &str = "var unused[1..1][1..1][1..1][1..1][1..1]: bool = false";

fn ask(text: &str, n: Option<usize>) -> Result<Answer, Error> {
    let spec = Spec::parse(&format!("fairness weak {NO_INDUCTION}\n{text}"))
        .unwrap_or_else(|x| panic!("{x}"));
    // Without a timeout, the limits on work end the search.
    let mut options = quick();
    options.timeout = None;
    check(&spec, &Question::new("p").n(n), &options)
}

#[track_caller]
fn assert_proved(name: &str, property: &str, options: &Options) {
    let text = std::fs::read_to_string(spec_path(name)).unwrap();
    let spec = Spec::parse(&format!("{NO_INDUCTION}\n{text}")).unwrap();
    let answer = check(&spec, &Question::new(property), options).unwrap();
    assert_eq!((answer.verdict, answer.engine), (Holds, Some("views")), "{answer:?}");
}

#[test]
fn ordered_locks_queue_locks_and_rings_are_safe_for_every_n() {
    for name in ["burns", "szymanski", "philosophers", "round_robin", "mcs_lock"] {
        assert_proved(name, "exclusive", &quick());
    }
    assert_proved("ring_election", "unique", &quick());
    assert_proved("german", "coherent", &quick());
}

#[test]
#[ignore = "long"]
fn the_locks_with_a_scan_are_safe_for_every_n() {
    for name in ["knuth_lock", "eisenberg_mcguire"] {
        assert_proved(name, "exclusive", &quick());
    }
    let answer = check(&spec("lamport_fast"), &Question::new("exclusive"), &quick()).unwrap();
    assert_eq!(answer.verdict, Holds);
}

#[test]
fn a_polling_arbiter_the_first_thread_and_some_philosopher_are_served_at_every_n() {
    assert_proved("round_robin", "granted", &quick());
    assert_proved("burns", "first_served", &quick());
    assert_proved("philosophers", "somebody_eats", &quick());
}

#[test]
fn views_show_that_waits_end_where_induction_has_only_the_bound() {
    let line = "promptmc check specs/round_robin.pmc -p granted --clock 'entries {transfer}'";
    let checked = Workspace::new().run(&format!("{line} --fairness weak")).expect(0);
    checked.says("by induction").says("Each Master is overtaken at most n − 1 times");
}

/// A wait that ends on each fair run has no bound unless b covers every process, and none that is the same at each n.
#[test]
fn views_give_no_bound_that_they_have_not_proved() {
    let text =
        "process P[n] { initial a; a -> a; a -> b; b -> a when none {j: j > self & b[j] & n == 0} }
                process Q { initial q; q -> q }
                property p: forall i. G (b[i] -> Fp a[i])";
    let spec = Spec::parse(&format!("{NO_INDUCTION}\n{text}")).unwrap();
    let ask = |question: Question| check(&spec, &question, &quick()).unwrap().engine;
    assert_eq!(ask(Question::new("p").fairness(Fairness::BoundedWeak)), Some("views"));
    assert_ne!(ask(Question::new("p").fairness(Fairness::BoundedWeak).b(3).k(50)), Some("views"));
    let workspace = Workspace::new();
    for (mode, why) in [
        ("local", "only by a b for every process"),
        ("weak", "only by a b"),
        ("none", "without fairness"),
    ] {
        workspace.feed(&format!("promptmc info - --fairness {mode}"), text.as_bytes()).says(why);
    }
}

#[test]
#[ignore = "long"]
fn a_wait_that_first_lasts_for_ever_at_ten_copies_is_never_proved() {
    let text = "process P[n] { initial a; a -> b when self != 10 }  property p: forall i. F b[i]";
    let verdict = |n| ask(text, n).unwrap().verdict;
    assert_eq!([verdict(Some(9)), verdict(Some(10))], [Holds, Violated]);
    assert!(matches!(verdict(None), Violated | Unknown));
}

#[test]
fn the_sat_engines_check_the_small_sizes_for_views() {
    assert_proved("szymanski", "exclusive", &options(Engine::Pdr, SatSolver::Auto, false));
}

#[test]
fn the_report_and_info_name_the_method() {
    let workspace = Workspace::new();
    let checked = workspace.run("promptmc check specs/burns.pmc -p first_served").expect(0);
    checked.says("holds for every n ≥ 1 and every b (by views of 2 copies)");
    let info = workspace.run("promptmc info specs/burns.pmc").expect(0);
    info.says("views apply");
    let ticket = "specs/ticket_lock.pmc -p exclusive";
    let refusal = "views do not apply, since the spec has a type that depends on n";
    workspace.run(&format!("promptmc info {ticket}")).says(refusal);
}

/// Each compares or follows copies, and so cannot be counted.
const PROVED: [&str; 6] = [
    // A guard that counts.
    "process P[n] { initial a; a -> b when count {j: b[j] & j != self} < 1 & self > 0; b -> c when count {a} >= 2; c -> a }
     property p: G count {b} <= 1",
    // A token ring.
    "topology ring
     var busy: bool = false
     process P[n] { initial a; a -> b when token & !busy do busy := true; b -> a do busy := false
                    a -> a sends; a -> a receives }
     property p: forall i. G (b[i] -> token[i] & busy)",
    // A loop that runs one past n.
    "process Sweeper { var at: 1..n + 1 = 1; initial scan
                       scan -> scan when at <= n do shut[at] := true, at := at + 1; scan -> done when at > n }
     process P[n] { var shut: bool = false; initial a; a -> a }
     property p: forall i. G (done -> shut[i])",
    // Several choices.
    "process Broker { initial on
       on -> on for x, y when x < y & peer[x] == nobody & peer[y] == nobody do peer[x] := y, peer[y] := x }
     process P[n] { var peer: copy = nobody; initial a; a -> a }
     property p: forall i, j. G (peer[i] == j -> peer[j] == i)",
    // Numerals in the property.
    "process P[n] { initial a; a -> b when self != 2 }
     property p: G (b[1] -> a[2])",
    // A violation that takes three copies to show.
    "process P[n] { initial a; a -> b when none {j: j < self & b[j]} & none {j: j > self & b[j]} }
     property p: forall i, j, k. G !(b[i] & a[j] & b[k])",
];

#[test]
fn counts_tokens_loops_choices_and_numerals_are_covered() {
    for text in PROVED {
        let answer = ask(text, None).unwrap();
        assert_eq!((answer.verdict, answer.engine), (Holds, Some("views")), "{text}\n{answer:?}");
    }
}

#[test]
fn where_two_copies_are_too_few_three_are_tried() {
    let workspace = Workspace::new();
    let text = "process P[n] { initial a; a -> b when count {j: b[j] & (j < self | j > self)} < 2; b -> a }
                fairness weak  property p: G count {b} <= 2";
    let checked = workspace.feed("promptmc check -", format!("{NO_INDUCTION} {text}").as_bytes());
    checked.expect(0).says("by views of 3 copies");
}

/// Each is right up to n = 9, and wrong at n = 10.
const LATE: [&str; 7] = [
    // A chain, in which each copy counts one further than its neighbour.
    "process P[n] { var depth: 0..10 = 0; initial a
       a -> b when self == 1 do depth := 1
       a -> b when self > 1 & b[self - 1] & depth[self - 1] < 10 do depth := depth[self - 1] + 1 }
     property p: forall i. G depth[i] < 10",
    // A count in a guard, and one in a variable.
    "process P[n] { initial a; a -> b when count {j: j < self} >= 9 }
     property p: forall i. G a[i]",
    "var done: 0..10 = 0
     process P[n] { initial a; a -> b when none {j: j < self & a[j]} & done < 10 do done := done + 1 }
     property p: G done < 10",
    // A numeral in a guard, beside n, and in an initial value.
    "process P[n] { initial a; a -> b when self == 10 }  property p: forall i. G a[i]",
    "process P[n] { initial a; a -> b when self == 1 & self + 9 == n }  property p: forall i. G a[i]",
    "process P[n] { var far: bool = (self > 9); initial a; a -> a }  property p: forall i. G !far[i]",
    // A fault, by a pointer that takes one step beyond a numeral.
    "var at: 1..n = 1
     process P[n] { initial a; a -> a when at < n do at := at + 1; a -> a when at == 10 do at := at + 1 }
     property p: forall i. G a[i]",
];

#[test]
#[ignore = "too long for CI"]
fn exhaustive_what_goes_wrong_first_at_ten_copies_is_found_there() {
    for text in LATE {
        assert_eq!(ask(text, Some(9)).unwrap().verdict, Holds, "{text}");
        match ask(text, None) {
            Ok(Answer { verdict: Violated, counterexample: Some(trace), .. }) => {
                assert_eq!(trace.n, 10)
            }
            // A count of nine is beyond both methods, so only the small sizes are searched.
            Ok(answer) => assert_eq!((text, answer.verdict), (LATE[1], Unknown)),
            Err(error) => {
                assert!(text == LATE[6] && error.message().contains("at n = 10"), "{error}")
            }
        }
    }
}

/// An initial value, a wait in which a copy is blocked, and entries without end.
const LARGE: [&str; 3] = [
    "process P[n] { var far: bool = (self > 6); initial a; a -> a }  property p: forall i. G !far[i]",
    "process P[n] { initial a; a -> b when self != 7 }  property p: forall i. F b[i]",
    "process P[n] { initial a; a -> c when self == 7; c -> a; a -> b; b -> d }
     property p: forall i. G (b[i] -> Fp d[i]) clock entries {c}",
];

#[test]
fn what_only_a_large_size_has_is_never_proved() {
    for text in LARGE {
        let spec = Spec::parse(&format!("fairness weak {NO_INDUCTION} {text}")).unwrap();
        let ask = |n| check(&spec, &Question::new("p").n(n), &brief()).unwrap().verdict;
        assert_eq!(ask(Some(7)), Violated, "{text}");
        assert!(matches!(ask(None), Violated | Unknown), "{text}");
    }
}

#[test]
fn a_size_below_that_of_a_view_is_checked_as_it_is() {
    let text =
        "process P[n] { initial a; a -> b when self == 1 & self == n }  property p: G none {b}";
    assert_eq!(ask(text, None).unwrap().counterexample.map(|trace| trace.n), Some(1));
    assert_eq!(ask(&text.replace("[n]", "[n >= 2]"), None).unwrap().engine, Some("views"));
}

#[test]
fn a_size_below_that_of_a_view_that_is_undecided_leaves_the_answer_unknown() {
    let text =
        "process P[n] { initial a; a -> b; b -> c; c -> d; d -> e when self == 1 & self == n }
                fairness none  property p: G none {e}";
    let line = "promptmc check - --engine kind --max-depth 1";
    let text = format!("{NO_INDUCTION} {text}");
    Workspace::new().feed(line, text.as_bytes()).expect(3).says("only for n ≥ 2");
}

#[test]
fn a_fault_behind_guards_that_two_other_copies_make_false_is_found() {
    let text = "var at: copy = nobody
                process P[n] { initial a; a -> b; a -> c; a -> a when self > 0 & (none {b} | none {c} | a[at]) }
                property p: G at == nobody";
    assert!(ask(text, None).unwrap_err().message().contains("at n = 3"));
}

#[test]
fn a_size_at_which_a_constant_has_no_value_is_an_error_under_each_method() {
    // By a cutoff, by counting, and by views.
    for guard in ["", "when count {a} >= 0", "when self > 1"] {
        let text = format!(
            "const SHARE = 12 / (40 - n)  process P[n] {{ initial a; a -> a {guard} }}
             property p: forall i. G a[i]"
        );
        let error = ask(&text, None).unwrap_err();
        assert!(error.message().contains("at n = 40, this divisor is 0"), "{error}");
        assert_eq!(ask(&text.replace("40", "1001"), None).unwrap().verdict, Holds);
    }
}

/// A declaration, a transition and an invariant; and the words that refuse them.
const REFUSED: [[&str; 4]; 21] = [
    ["var x: 0..n - 1 = 0", "", "", "a type that depends on n"],
    ["var x: 0..5000 = 0", "", "", "a type with over 4,096 values"],
    ["var x[0..n]: bool = false", "", "", "an array that grows with n"],
    ["", "for v in 2..n", "", "a choice whose range depends on n"],
    ["var x: 0..3 = 0", "do x := self", "", "a copy's number in the place of another number"],
    ["", "when self % 2 == 0", "", "a copy's number in the place of another number"],
    ["var x: 1..3 = 1", "when b[x]", "", "another number in the place of a copy's"],
    ["", "for j when self + j == n", "", "arithmetic on copies beyond adding a constant"],
    ["", "when self == 17", "", "a constant over 16"],
    ["", "when count {a} == count {b}", "", "a count that is not compared with a constant"],
    ["", "when count {a} > 4", "", "takes over four more copies to show"],
    ["", "when all {j: some {k: k > j}}", "", "a quantifier inside another"],
    ["var x: bool = false", "do each {j: x := b[j]}", "", "more than each copy's own variables"],
    ["var x: queue[2] of copy", "", "", "a queue of copies"],
    ["var x[1..n][1..n]: bool = false", "", "", "an array that grows with n"],
    ["process Q[2] { initial q }", "", "", "a second template with a size"],
    ["", "when some {j in 1..n: b[j]}", "", "over a range that depends on n"],
    ["", "when sum {j: 1} > 1", "", "`sum`, `min` or `max` over the copies"],
    ["var x[1..2]: bool = false", "", "(n == 9 -> x[3])", "an index in the property"],
    ["var x[1..n]: bool = false", "", "x[n]", "a computed copy in the property"],
    ["", "when self > 1", "some {a}", "needs a copy which a view may lack"],
];

#[test]
fn what_is_outside_the_method_is_refused_by_name_and_line() {
    let workspace = Workspace::new();
    for [declaration, step, invariant, words] in REFUSED {
        let line = [declaration, step, invariant].iter().rposition(|x| !x.is_empty()).unwrap() + 1;
        let invariant = if invariant.is_empty() { "none {b}" } else { invariant };
        let text = format!(
            "{declaration}\nprocess P[n] {{ initial a; a -> b {step} }}\nproperty p: G {invariant}"
        );
        let info = workspace.feed("promptmc info - --format json", text.as_bytes()).json();
        let why = info["properties"][0]["views_obstacle"].as_str().unwrap_or_default();
        assert!(why.contains(words) && why.ends_with(&format!("(line {line})")), "{text}\n{why}");
        assert_eq!(info["properties"][0]["views_apply"], false);
    }
}
