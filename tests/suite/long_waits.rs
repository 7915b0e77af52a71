//! The search over schedulers, and the shortening of the long runs that it finds.

use crate::support::{options, quick, spec};
use itertools::Itertools;
use promptmc::Verdict::{Unknown, Violated};
use promptmc::{Answer, Engine, Fairness, Question, SatSolver, Spec, Trace, check};
use std::time::Duration;

/// Asks the search alone, and replays each run that comes with the answer.
fn search(spec: &Spec, question: &Question) -> Answer {
    let options = options(Engine::Simulation, SatSolver::Auto, false);
    let answer = check(spec, question, &options).unwrap();
    for trace in answer.counterexample.iter().chain(&answer.witness) {
        assert_eq!(trace.replay(spec), Ok(()));
    }
    answer
}

#[track_caller]
fn late_run(spec: &Spec, question: &Question) -> Trace {
    let answer = search(spec, question);
    assert_eq!(answer.verdict, Violated, "{:?}", answer.reason);
    answer.counterexample.unwrap()
}

#[track_caller]
fn assert_no_run(spec: &Spec, question: &Question) {
    let answer = search(spec, question);
    let reason = answer.reason.unwrap_or_default();
    assert!(answer.verdict == Unknown && reason.contains("found no answer"), "{reason}");
}

#[test]
fn the_worst_wait_is_found_where_the_least_k_is_known() {
    for (name, n, b, least_k) in [
        ("ticket_lock", 5, 10, 79),
        ("mcs_lock", 4, 8, 73),
        ("batch_lock", 5, 10, 227),
        ("token_ring", 6, 30, 25),
        ("arbiter", 8, 30, 62),
    ] {
        late_run(&spec(name), &Question::new("served").n(n).b(b).k(least_k - 1));
    }
}

#[test]
fn sizes_are_reached_that_no_complete_search_does() {
    let served = |n, b, k| Question::new("served").n(n).b(b).k(k);
    late_run(&spec("ticket_lock"), &served(32, 64, 3_900));
    late_run(&spec("mcs_lock"), &served(16, 32, 1_400));
    late_run(&spec("ticket_lock"), &served(3, 5_000, 15_004));
    let overtaken = Question::new("overtaken").n(70).k(68).fairness(Fairness::Weak);
    late_run(&spec("ticket_lock"), &overtaken);
}

#[test]
fn knuths_lock_is_overtaken_by_threads_that_pass_out_of_turn() {
    late_run(&spec("knuth_lock"), &Question::new("overtaken").n(4).k(4));
}

#[test]
fn an_unsettled_least_k_has_the_longest_wait_as_its_lower_bound() {
    let answer = search(&spec("ticket_lock"), &Question::new("served").n(3).b(20));
    assert_eq!((answer.verdict, answer.k_at_least.map(|k| k.0)), (Unknown, Some(65)));
    assert_eq!(answer.witness.unwrap().k.map(|k| k.0), Some(64));
}

/// On the ring a node can be kept waiting for 9 steps and more, but not on a run that keeps b.
#[test]
fn a_late_prefix_that_is_doomed_does_not_count() {
    let (ring, served) = (spec("token_ring"), Question::new("served").n(3).b(10));
    late_run(&ring, &served.clone().k(7));
    assert_no_run(&ring, &served.k(8));
}

#[test]
fn no_run_goes_through_a_faulty_state() {
    let text = "var x: 0..1 = 0
        process P[n] { initial a  a -> a  a -> b  b -> c do x := 1  c -> c  c -> d do x := x + 1 }
        fairness bounded-weak
        property p: forall i. G (c[i] -> Fp d[i])";
    let options = options(Engine::Simulation, SatSolver::Auto, false);
    let result = check(&Spec::parse(text).unwrap(), &Question::new("p").n(2).b(3).k(2), &options);
    let reason = result.map_or_else(|fault| fault.to_string(), |x| x.reason.unwrap_or_default());
    assert!(reason.contains("found no answer") || reason.contains("0..1"), "{reason}");
    assert!(!reason.contains("internal error"), "{reason}");
}

#[test]
fn a_wait_without_a_bound_is_found_as_a_loop_or_as_a_pump() {
    let starved = late_run(&spec("test_and_set"), &Question::new("served").n(20).b(40));
    assert_eq!((starved.k, starved.pumps.len()), (None, 0));
    let overtaken = Question::new("overtaken").n(6).fairness(Fairness::Weak);
    assert_eq!(late_run(&spec("filter_lock"), &overtaken).k, None);
    let pumped = late_run(&spec("filter_lock"), &overtaken.k(500));
    assert_eq!(pumped.k.map(|k| k.0), Some(500));
}

/// The waiter can be held up for any number of steps, but each fair run lets it go in the end.
#[test]
fn a_pump_does_not_break_a_response_that_is_not_prompt() {
    let text = "process P[n] { initial a  a -> a  a -> b  b -> a }
        fairness weak
        property promptly: forall i. G (b[i] -> Fp a[i])
        property eventually: forall i. G (b[i] -> F a[i])";
    let spec = Spec::parse(text).unwrap();
    assert_eq!(late_run(&spec, &Question::new("promptly").n(2)).pumps.len(), 1);
    assert_no_run(&spec, &Question::new("eventually").n(2));
}

#[test]
fn the_initial_values_are_searched_too() {
    let text = "var left: 0..40 = any
        process Timer { initial run  run -> run when left > 0 do left := left - 1 }
        fairness weak
        property p: Fp left == 0";
    let trace = late_run(&Spec::parse(text).unwrap(), &Question::new("p").k(35));
    assert!(trace.steps.len() > 36);
}

#[test]
fn each_response_of_a_conjunction_is_tried() {
    let text = "process P[n] { initial a  a -> a  a -> b  b -> c  c -> d  d -> e  e -> a }
        fairness global
        property p: forall i. G (e[i] -> Fp a[i]) & G (!b[i] | Fp e[i])";
    late_run(&Spec::parse(text).unwrap(), &Question::new("p").n(3).b(9).k(29));
}

#[test]
fn a_trigger_without_a_g_counts_in_the_first_state_only() {
    let text = "process P[n] { initial a  a -> a  a -> b  b -> a }
        fairness global
        property now: forall i. b[i] -> Fp a[i]
        property ever: forall i. G (b[i] -> Fp a[i])";
    let (spec, ask) = (Spec::parse(text).unwrap(), |name| Question::new(name).n(2).b(5).k(3));
    late_run(&spec, &ask("ever"));
    assert_no_run(&spec, &ask("now"));
}

/// Seven clients idle, which takes most of each window of eleven steps.
#[test]
fn those_who_idle_in_a_stall_keep_b_too() {
    late_run(&spec("arbiter"), &Question::new("served").n(8).b(10).k(20));
}

/// The idler is served each third step, so the first cycle of the wheel would break b when repeated.
#[test]
fn a_loop_keeps_b_from_one_lap_into_the_next() {
    let text = "var done: bool = false
        process Wheel { initial a  a -> b  b -> c  c -> d  d -> e  e -> a }
        process Idler { initial rest  rest -> rest }
        property p: G Fp done clock moves Wheel";
    late_run(&Spec::parse(text).unwrap(), &Question::new("p").b(2).k(9));
}

/// The guest is enabled only while the door is open, which it is in one state of the door's cycle.
#[test]
fn a_loop_under_strong_fairness_serves_whoever_is_enabled_anywhere_in_it() {
    let text = "process Door { initial shut  shut -> ajar  ajar -> open  open -> shut }
        process Guest { initial out  out -> inside when open  inside -> inside }
        property p: G (out -> F inside)";
    let (spec, ask) = (Spec::parse(text).unwrap(), |mode| Question::new("p").fairness(mode));
    late_run(&spec, &ask(Fairness::Weak));
    assert_no_run(&spec, &ask(Fairness::Strong));
}

/// A run that failed its replay would be an internal error.
#[test]
fn every_run_keeps_a_tight_b_and_most_reach_the_least_k() {
    let modes = [Fairness::BoundedWeak, Fairness::Global, Fairness::Local];
    let (mut asked, mut found) = (0, 0);
    for name in ["ticket_lock", "mcs_lock", "test_and_set", "token_ring"] {
        for (mode, (n, b)) in modes.into_iter().cartesian_product([(3, 3), (4, 4)]) {
            let (spec, question) = (spec(name), Question::new("served").n(n).b(b).fairness(mode));
            let known = check(&spec, &question, &quick()).unwrap();
            let question = match known.least_k {
                Some(least_k) if least_k.0 > 0 => question.k(least_k.0 - 1),
                None if known.verdict == Violated => question,
                _ => continue,
            };
            let answer = search(&spec, &question);
            let reason = answer.reason.unwrap_or_default();
            assert!(!reason.contains("internal error"), "{name}, {mode}, n = {n}: {reason}");
            (asked, found) = (asked + 1, found + usize::from(answer.verdict == Violated));
        }
    }
    assert!(asked >= 16 && found + 3 >= asked, "{found} of {asked}");
}

fn shortened(name: &str, question: &Question) -> Trace {
    let mut options = options(Engine::Simulation, SatSolver::Auto, true);
    options.minimize = Duration::from_secs(2);
    let trace = check(&spec(name), question, &options).unwrap().counterexample.unwrap();
    assert_eq!(trace.replay(&spec(name)), Ok(()));
    trace
}

/// A wait of 1,600 steps at b = 400 needs two threads ahead of the waiter, and the search lines up all.
#[test]
fn shortening_leaves_out_the_threads_that_play_no_part() {
    let trace = shortened("ticket_lock", &Question::new("served").n(8).b(400).k(1_500));
    let has_moved = |&nth: &usize| trace.steps.iter().any(|step| &*step.state[nth] != "idle");
    assert_eq!((0..8).filter(has_moved).count(), 3);
    assert!(trace.steps.len() < 1_501 + 50 && !trace.minimal, "{}", trace.steps.len());
}

#[test]
fn a_short_run_is_proved_shortest_whoever_found_it() {
    let question = Question::new("served").n(3).b(4).k(6);
    let run = |engine| {
        let answer =
            check(&spec("ticket_lock"), &question, &options(engine, SatSolver::Auto, true));
        let trace = answer.unwrap().counterexample.unwrap();
        (trace.steps.len(), trace.minimal)
    };
    assert_eq!([run(Engine::Simulation), run(Engine::Bmc)], [(10, true); 2]);
}
