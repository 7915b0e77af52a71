//! Each shortcut on a spec that lacks the facts which it needs, where using it gives a wrong answer.

use crate::support::{options, quick, spec};
use promptmc::Fairness::{self, BoundedWeak, Global, Weak};
use promptmc::Verdict::{self, Holds, Unknown, Vacuous, Violated};
use promptmc::{Answer, Engine, PromptBound, Question, SatSolver, Spec, check};

const COMPLETE: [Engine; 4] = [Engine::Auto, Engine::Graph, Engine::Longest, Engine::Pdr];

fn ask(text: &str, question: Question, engine: Engine) -> Answer {
    check(&Spec::parse(text).unwrap(), &question, &options(engine, SatSolver::Auto, true)).unwrap()
}

#[track_caller]
fn assert_all(text: &str, question: &Question, verdict: Verdict) {
    for engine in COMPLETE {
        assert_eq!(ask(text, question.clone(), engine).verdict, verdict, "{engine:?}");
    }
}

/// The property never holds for every n, as it fails at `first`.
#[track_caller]
fn assert_not_proved(text: &str, fairness: Fairness, first: usize) {
    let question = Question::new("p").fairness(fairness);
    assert_all(text, &question.clone().n(first), Violated);
    let answer = check(&Spec::parse(text).unwrap(), &question, &quick()).unwrap();
    assert_eq!((answer.cutoff, answer.k_factor), (None, None));
    assert_eq!(answer.counterexample.map_or(first, |trace| trace.n), first);
    assert!(matches!(answer.verdict, Violated | Unknown));
}

const ONE_SEAT: &str = "process P[n] { initial out; out -> in when none {in}; in -> in }
    property p: forall i. Fp in[i]";

#[test]
fn blocked_processes_need_not_queue_for_their_progress() {
    let question = Question::new("p").n(3).b(1).k(3);
    assert_all(ONE_SEAT, &question.clone().fairness(Global), Vacuous);
    assert_all(ONE_SEAT, &question.fairness(BoundedWeak), Violated);
    let least = ask(ONE_SEAT, Question::new("p").n(3).k(3).fairness(BoundedWeak), Engine::Auto);
    assert_eq!(least.least_b.map(|b| b.0), Some(1));
}

#[test]
fn a_weakly_fair_loop_may_be_shorter_than_the_templates_cycles() {
    let answer =
        ask(ONE_SEAT, Question::new("p").n(4).b(4).k(3).fairness(BoundedWeak), Engine::Bmc);
    let trace = answer.counterexample.unwrap();
    assert_eq!((trace.steps.len(), trace.minimal), (2, true));
}

#[test]
fn a_weakly_fair_run_may_enter_a_state_on_no_cycle() {
    let text = "process P[n] { initial a; a -> a; a -> end } property p: forall i. G !end[i]";
    assert_all(text, &Question::new("p").n(2).fairness(Global), Holds);
    assert_all(text, &Question::new("p").n(2).fairness(Weak), Violated);
}

#[test]
fn under_a_weak_mode_the_token_need_not_come_in_time() {
    let text = "topology ring process P[n] { initial a; a -> a sends; a -> a receives }
        property p: forall i. G Fp token[i]";
    assert_all(text, &Question::new("p").n(4).b(0).k(2).fairness(BoundedWeak), Violated);
}

#[test]
fn a_hidden_process_may_block_a_kept_one() {
    let question = Question::new("served").n(3).b(3).k(9);
    let answer = check(
        &spec("test_and_set"),
        &question,
        &options(Engine::Abstraction, SatSolver::Auto, false),
    );
    assert_eq!(answer.unwrap().verdict, Violated);
    assert_ne!(
        ask(ONE_SEAT, Question::new("p").n(3).b(3).k(9).fairness(BoundedWeak), Engine::Abstraction)
            .verdict,
        Holds
    );
}

#[test]
fn copies_that_a_spec_tells_apart_are_each_checked() {
    let guards = [
        "self == 3",
        "self > 2",
        "some {j: j < self} & none {j: j > self}",
        "succ(self) == 1",
        "self == n",
        "pick == self",
    ];
    for guard in guards {
        let text = format!(
            "var pick: copy = 3 process P[n >= 3] {{ initial a; a -> a; a -> bad when {guard} }}
             fairness none property p: forall i. G !bad[i]"
        );
        assert_all(&text, &Question::new("p").n(3), Violated);
    }
}

#[test]
fn a_ring_of_variables_is_rotated_and_never_sorted() {
    let text = "process P[n] { initial a; a -> b when !b[succ(self)] & !b[pred(self)] }
        fairness none property p: G count {b} < 3";
    assert_all(text, &Question::new("p").n(5), Holds);
    assert_all(text, &Question::new("p").n(6), Violated);
}

#[test]
fn copies_that_keep_their_places_each_have_to_progress() {
    // The copy in c can move for ever, and the one in b must move too.
    let text = "process P[n] { initial a; a -> b when none {b, d}; a -> c when none {c}; b -> d; c -> c; d -> d }
        property p: G (some {b} -> F some {d})";
    assert_all(text, &Question::new("p").n(2).fairness(Weak), Holds);
}

#[test]
fn the_longest_path_must_go_on_to_a_run() {
    let question = Question::new("served").n(3).b(10);
    let answer =
        check(&spec("token_ring"), &question, &options(Engine::Longest, SatSolver::Auto, false))
            .unwrap();
    assert_eq!((answer.least_k, answer.engine), (Some(PromptBound(8)), Some("longest")));
}

#[test]
fn the_longest_path_is_not_used_where_a_cycle_can_be_unfair() {
    let question = Question::new("p").n(2).k(5).fairness(Fairness::Local).b(3);
    let text = "process P[n] { initial a; a -> a; a -> b when none {b}; b -> end; end -> end }
        process Q { initial q; q -> q } property p: G (some {b} -> Fp false)";
    let stuck = text.replace("; end -> end", "; end -> end when none {q}");
    assert_all(text, &question, Violated);
    assert_all(&stuck, &question, Holds);
}

#[test]
fn a_cutoff_needs_the_papers_language_and_modes() {
    assert_not_proved(
        "process P[n] { initial a; a -> a; a -> b; b -> b } property p: G count {b} < 3",
        Global,
        3,
    );
    let counter = "var seen: 0..3 = 0
        process P[n] { initial a; a -> b do seen := (seen < 3 ? seen + 1 : 3); b -> b } property p: G seen < 3";
    assert_not_proved(counter, Global, 3);
    let text = "process P[n] { initial a; a -> b when none {b}; a -> c; b -> b; c -> c }
        property p: forall i. F !a[i]";
    let answer =
        check(&Spec::parse(text).unwrap(), &Question::new("p").fairness(Weak), &quick()).unwrap();
    assert_eq!((answer.verdict, answer.cutoff), (Holds, None));
}

#[test]
fn counting_needs_each_of_its_facts() {
    let bad = "property p: forall i. G !bad[i]";
    let specs = [
        // A type that depends on n.
        format!("var x: 0..n = any process P[n] {{ initial a; a -> bad when x == 30 }} {bad}"),
        format!("const K = n process P[n] {{ initial a; a -> bad when K == 30 }} {bad}"),
        format!("process P[n] {{ initial a; a -> bad when self == 30 }} {bad}"),
        format!("process P[n] {{ initial a; a -> bad when n == 30 }} {bad}"),
        format!("process P[n] {{ initial a; a -> bad when count {{a}} * 2 == 58 }} {bad}"),
        // Two copies of one class are not the same copy.
        format!(
            "process P[n] {{ initial a; a -> bad when n >= 30 & some {{j: some {{k: j != k}}}} }} {bad}"
        ),
    ];
    for text in specs {
        let (spec, question) =
            (Spec::parse(&text).unwrap(), Question::new("p").fairness(Fairness::None));
        assert_eq!(
            check(&spec, &question.clone().n(30), &quick()).unwrap().verdict,
            Violated,
            "{text}"
        );
        assert_eq!(check(&spec, &question, &quick()).unwrap().verdict, Unknown, "{text}");
    }
}

#[test]
fn counting_follows_the_copies_that_variables_point_at() {
    let text = "var first: copy = nobody var second: copy = nobody
        process P[n] { var marked: bool = false; initial a
          a -> a for j when first == nobody do first := j
          a -> b when first != nobody & first != self & second == nobody do second := first, first := self
          b -> c do marked[second] := true }
        fairness none
        property p: G (some {c} -> count {j: marked[j]} == 1 & none {j: marked[j] & c[j]})
        property q: G none {j: marked[j]}";
    let verdict =
        |name| check(&Spec::parse(text).unwrap(), &Question::new(name), &quick()).unwrap().verdict;
    assert_eq!((verdict("p"), verdict("q")), (Holds, Violated));
}

#[test]
fn counting_covers_a_token_on_a_clique() {
    let text = "topology clique fairness bounded-weak
        process P[n] { initial idle; idle -> crit when token; crit -> done; done -> idle sends; idle -> idle receives }
        property p: G count {crit, done} <= 1
        property q: G Fp some {crit}
        property r: forall i. G Fp crit[i]";
    let answer = |name| check(&Spec::parse(text).unwrap(), &Question::new(name), &quick()).unwrap();
    assert_eq!((answer("p").verdict, answer("q").verdict), (Holds, Holds));
    assert_eq!(answer("r").counterexample.unwrap().n, 3);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_the_sat_engines_alone_prove_by_counting() {
    let rows = [
        ("test_and_set", "exclusive", false),
        ("test_and_set", "progress", true),
        ("two_phase_commit", "decides", false),
    ];
    for (name, property, has_factor) in rows {
        let answer = check(
            &spec(name),
            &Question::new(property),
            &options(Engine::Pdr, SatSolver::Auto, false),
        )
        .unwrap();
        assert_eq!((answer.verdict, answer.k_factor.is_some()), (Holds, has_factor), "{answer:?}");
    }
}

#[test]
fn an_index_that_a_condition_rules_out_is_no_error() {
    let text = "var x[1..n]: bool = false process P[n] { initial a; a -> a }
        property p: forall i. G (i < n -> !x[i + 1])
        property q: forall i. G !x[i + 1]";
    assert_all(text, &Question::new("p").n(3), Holds);
    let error = check(&Spec::parse(text).unwrap(), &Question::new("q").n(3), &quick()).unwrap_err();
    assert_eq!(error.message(), "at n = 3, the index 4 is outside 1..3");
}

#[test]
fn the_factor_for_every_n_covers_a_detour_that_needs_two_copies() {
    let text = "process P[n] { initial idle; idle -> idle; idle -> go; go -> idle
          go -> far when some {idle}; far -> farther; farther -> idle }
        fairness local property p: forall i. G Fp idle[i]";
    let factor = ask(text, Question::new("p"), Engine::Auto).k_factor.unwrap();
    let least = ask(text, Question::new("p").n(2).b(4), Engine::Auto).least_k.unwrap();
    assert_eq!((factor, least), (3, PromptBound(15)));
}

#[test]
fn pdr_proves_a_bound_that_is_exactly_tight() {
    let mut options = options(Engine::Pdr, SatSolver::Auto, false);
    options.max_depth = Some(promptmc::Depth(40));
    let verdict = |k| {
        check(&spec("readers_writers"), &Question::new("rests").n(2).b(3).k(k), &options)
            .unwrap()
            .verdict
    };
    assert_eq!((verdict(7), verdict(8)), (Violated, Holds));
}

#[test]
fn a_class_that_stays_empty_does_not_make_a_run_unfair() {
    let text = "process P[n] { initial start; start -> a; a -> a; a -> b; b -> a; b -> b when count {b} >= 2 }
        property p: forall i. G (b[i] -> F a[i])";
    assert_not_proved(text, Global, 3);
}

/// Only the last copy can go wrong, and the trace must name it.
#[test]
fn the_choices_of_an_invariant_are_searched_as_one() {
    let text = "process P[n] { initial a; a -> a; a -> b when self == n; b -> b }
        property p: forall i. G a[i]";
    assert_all(text, &Question::new("p").n(3).fairness(Weak), Violated);
    let answer = check(&Spec::parse(text).unwrap(), &Question::new("p").n(3), &quick()).unwrap();
    assert_eq!(answer.counterexample.unwrap().indices["i"], 3);
}

/// One named copy can keep b = 1, and three cannot.
#[test]
fn under_local_fairness_the_choices_of_an_invariant_are_not_joined() {
    let text = "process P[n] { initial a; a -> a; a -> b when self == n; b -> b }
        fairness local  property p: forall i. G a[i]";
    assert_all(text, &Question::new("p").n(3).b(1), Violated);
}
