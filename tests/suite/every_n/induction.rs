//! Proofs for every n by induction, as a user sees them. The unit tests of the check hold its rules
//! against exact search.

use crate::support::{Workspace, options, quick, root, spec};
use promptmc::Verdict::{Holds, Unknown, Violated};
use promptmc::{Answer, Engine, Fairness, Options, PromptBound, Question, SatSolver, Spec, check};

/// Without a timeout, the limits on work end the search.
fn patient() -> Options {
    let mut options = quick();
    options.timeout = None;
    options
}

fn ask(text: &str, n: Option<usize>) -> Answer {
    let spec = Spec::parse(&format!("fairness weak\n{text}")).unwrap_or_else(|x| panic!("{x}"));
    check(&spec, &Question::new("p").n(n), &patient()).unwrap()
}

#[track_caller]
fn proved(name: &str, question: Question, options: &Options) -> Answer {
    let answer = check(&spec(name), &question, options).unwrap();
    assert_eq!((answer.verdict, answer.engine), (Holds, Some("induction")), "{name}: {answer:?}");
    answer
}

/// The slope and the offset of the law in n.
#[track_caller]
fn overtakings(name: &str, options: &Options) -> (u32, i64) {
    let question = Question::new("overtaken").fairness(Fairness::Weak);
    let law = proved(name, question, options).k_of_n.unwrap();
    (law.slope, law.offset)
}

#[test]
fn a_bound_comes_with_its_sentence_and_its_lemmas() {
    let (workspace, line) = (Workspace::new(), "promptmc check specs/batch_lock.pmc -p overtaken");
    let full = workspace.run(&format!("{line} --fairness weak --full")).expect(0);
    full.says("Each Thread is overtaken at most 2(n − 1) times, for every n.")
        .says("all {x: crit[x] -> !open}");
    // Counting proves it first here, and has no bound.
    let report = workspace.run(&format!("{line} --format json")).expect(0).json();
    let law = serde_json::json!({"slope": 2, "offset": -2, "from": 1});
    assert_eq!(report["results"][0]["k_of_n"], law);
}

#[test]
fn varisat_alone_is_enough() {
    let varisat = options(Engine::Pdr, SatSolver::Varisat, false);
    assert_eq!(overtakings("batch_lock", &varisat), (2, -2));
}

#[test]
#[ignore = "long"]
fn the_locks_have_their_published_bounds() {
    assert_eq!(overtakings("szymanski", &patient()), (2, -2));
    assert_eq!(overtakings("mcs_lock", &patient()), (1, -1));
    proved("filter_lock", Question::new("exclusive"), &patient());
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_ticket_lock_is_proved_and_the_queue_locks_serve_each_thread() {
    assert_eq!(overtakings("ticket_lock", &patient()), (1, -1));
    for property in ["exclusive", "in_order", "served"] {
        proved("ticket_lock", Question::new(property), &patient());
    }
    for name in ["mcs_lock", "szymanski"] {
        assert_eq!(proved(name, Question::new("served"), &patient()).k_of_n, None);
    }
}

#[test]
fn ordered_locks_rings_and_a_directory_are_safe() {
    for name in ["burns", "szymanski", "philosophers", "round_robin"] {
        proved(name, Question::new("exclusive"), &patient());
    }
    proved("ring_election", Question::new("unique"), &patient());
    proved("german", Question::new("coherent"), &patient());
}

/// A matrix and a scan, a ring of messages, and a single process that scans.
const PROVED: [&str; 3] = [
    "var voted[1..n][1..n]: bool = false
     process Node[n >= 2] { var has_voted: bool = false; var next: 1..n = 1; initial tally
       tally -> tally for j in 1..n when !has_voted do has_voted := true, voted[self][j] := true
       tally -> tally when next < n & voted[next][self] do next := next + 1
       tally -> lead when next == n & voted[next][self] }
     property p: G count {lead} <= 1",
    "var pending[1..n][1..n]: bool = false
     process Node[n >= 2] { initial run
       run -> run do pending[self][pred(self)] := true
       run -> run for v in 1..n when pending[v][self] & v > self do pending[v][pred(self)] := true
       run -> lead when pending[self][self] }
     property p: forall i. G (lead[i] -> i == n)",
    "process Sweeper { var at: 1..n + 1 = 1; initial scan
       scan -> scan when at <= n do shut[at] := true, at := at + 1; scan -> done when at > n }
     process P[n] { var shut: bool = false; initial a; a -> a }
     property p: forall i. G (done -> shut[i])",
];

#[test]
fn matrices_scans_and_single_processes_are_covered() {
    for text in PROVED {
        let answer = ask(text, None);
        assert_eq!((answer.verdict, answer.engine), (Holds, Some("induction")), "{answer:?}");
    }
}

#[test]
fn some_copy_can_be_shown_to_exist() {
    let text = "process P[n >= 2] { var has: bool = false; var offered: bool = false; initial a
                  a -> b when self == 1 do has := true
                  b -> b for j when has & j > self do has := false, offered[j] := true
                  a -> b when offered do offered := false, has := true }
                property p: G (some {b} -> some {j: has[j] | offered[j]})";
    assert_eq!(ask(text, None).engine, Some("induction"));
}

/// Each lemma of an invariant's proof is an invariant, and is spelt so that the spec can say it.
#[test]
fn the_lemmas_read_back_as_invariants() {
    let (workspace, mut lemmas) = (Workspace::new(), 0);
    for (name, property) in [("philosophers", "exclusive"), ("ring_election", "unique")] {
        let line = format!("COLUMNS=1000 promptmc check specs/{name}.pmc -p {property} --full");
        let output = workspace.shell(&line).expect(0);
        for lemma in output.out.lines().filter_map(|line| line.strip_prefix("    ")) {
            let text = std::fs::read_to_string(root().join(format!("specs/{name}.pmc"))).unwrap();
            let spec = Spec::parse(&format!("{text}\nproperty lemma: G ({lemma})")).unwrap();
            let answer = check(&spec, &Question::new("lemma").n(3), &quick()).unwrap();
            assert_eq!(answer.verdict, Holds, "{lemma}");
            lemmas += 1;
        }
    }
    assert!(lemmas > 5, "{lemmas}");
}

#[test]
fn a_bound_covers_the_least_size_where_a_single_process_enters() {
    let spec = Spec::parse(include_str!("../../data/faults/bound_n1.pmc")).unwrap();
    let ask = |n| check(&spec, &Question::new("p").n(n), &quick()).unwrap();
    let law = ask(None).k_of_n.unwrap();
    assert_eq!([law.at(1), ask(Some(1)).least_k], [Some(PromptBound(1)); 2]);
}

/// Each is right at the sizes that are sampled, and wrong at n = 8.
const LATE: [&str; 3] = [
    "process P[n] { initial a; a -> b when none {b} | self == 8; b -> a }  property p: G count {b} <= 1",
    // One copy may go round and round.
    "var turn: 1..n = 1
     process P[n] { initial a; a -> w; w -> c when turn == self | self == 8
                    c -> a do turn := (turn == self ? succ(turn) : turn) }
     property p: forall i. G (w[i] -> Fp c[i]) clock entries {c}",
    // The turn is lost, so a wait has few entries and no end.
    "var turn: 1..n = 1
     process P[n] { initial a; a -> w; w -> c when turn == self & self != 8; c -> a do turn := succ(turn) }
     property p: forall i. G (w[i] -> Fp c[i]) clock entries {c}",
];

#[test]
#[ignore = "long"]
fn what_goes_wrong_only_above_the_samples_is_never_proved() {
    for text in LATE {
        assert_eq!([6, 8].map(|n| ask(text, Some(n)).verdict), [Holds, Violated], "{text}");
        let answer = ask(text, None);
        assert!(
            matches!(answer.verdict, Violated | Unknown) && answer.k_of_n.is_none(),
            "{answer:?}"
        );
    }
}

/// No atom says how far apart two numbers are.
const APART: &str = "var low: 0..n = 0
var high: 2..n + 2 = 2
process P[n] {
  initial idle
  idle -> idle when low < n do low := low + 1, high := high + 1
}
fairness weak
property p: G (low == n -> high == n + 2)
";

#[test]
fn an_unknown_shows_the_step_and_another_invariant_gets_past_it() {
    let stuck = ask(&APART.replace("fairness weak", ""), None);
    let reason = stuck.reason.unwrap();
    let parts = [
        "no lemma rules out the state (idle[1]",
        "takes `idle -> idle` (line 6)",
        "add an invariant",
    ];
    assert!(stuck.verdict == Unknown && parts.iter().all(|part| reason.contains(part)), "{reason}");
    let helped = format!("{APART}property apart: G high == low + 2");
    let output = Workspace::new().feed("promptmc check - -p p --full", helped.as_bytes());
    output.expect(0).says("by induction").says("high == low + 2");
}

#[test]
fn another_invariant_is_never_assumed() {
    let text = "process P[n] { initial a; a -> b when self == 30; b -> c }
                property p: G none {c}  property false_from_30_on: G none {b}";
    assert_eq!(ask(text, None).verdict, Unknown);
}

#[test]
fn an_unknown_says_which_parts_are_proved() {
    let text = "var spare[1..n][1..n]: bool = false
                process P[n] { initial a; a -> w; w -> c; a -> a when self == 30 do spare[self][n + 1] := true }
                property p: forall i. G (c[i] -> !a[i])";
    let answer = ask(text, None);
    let proved = "proves for every n that the invariant holds, but not that there is no fault";
    assert!(answer.verdict == Unknown && answer.reason.unwrap().contains(proved));
}

#[test]
fn a_certificate_needs_a_proof_by_induction() {
    let mut certifying = quick();
    certifying.certificate = true;
    let ask = |name, property| check(&spec(name), &Question::new(property), &certifying).unwrap();
    // Counting proves the first, and the second has a cutoff.
    let (counted, with_token) = (ask("batch_lock", "exclusive"), ask("token_ring", "served"));
    assert_eq!((counted.verdict, counted.engine), (Holds, Some("induction")));
    assert!(counted.certificate.unwrap().contains("(check-sat)"));
    assert_eq!((with_token.verdict, with_token.certificate), (Unknown, None));
    assert!(with_token.reason.unwrap().contains("a certificate needs a proof by induction"));
}

#[test]
fn info_names_the_line_that_is_in_the_way() {
    let text = "var x: 0..n = 0\nprocess P[n] {\ninitial a; a -> a when x * x == n }\nproperty p: G x == 0";
    let info = Workspace::new().feed("promptmc info - --format json", text.as_bytes()).json();
    let property = &info["properties"][0];
    assert_eq!(property["induction_applies"], false);
    assert!(property["induction_obstacle"].as_str().unwrap().starts_with("line 3: "));
}

#[test]
#[ignore = "long"]
fn the_bound_settles_the_least_k_of_a_large_size() {
    let question = Question::new("overtaken").fairness(Fairness::Weak).n(32);
    let answer = proved("mcs_lock", question, &patient());
    assert_eq!((answer.least_k, answer.k_of_n), (Some(PromptBound(31)), None));
}
