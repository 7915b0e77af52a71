//! Answers for every n that come from counting the copies, against the reference checker.

use crate::reference::automaton::FOR_EVER;
use crate::reference::pieces::Shape;
use crate::reference::random::{self, Class, pick};
use crate::reference::{parse, random_variables};
use crate::support::{brief, options, quick, spec_path};
use crate::tally::Tally;
use crate::trial::Trial;
use fastrand::Rng;
use promptmc::Fairness::{self, BoundedWeak, Global, Local, Strong, Unconditional, Weak};
use promptmc::Verdict::{Holds, Unknown, Vacuous, Violated};
use promptmc::{Engine, SatSolver};

/// Checks that a shipped property is proved without a cutoff, and gives its factor.
fn proved(name: &str, property: &str, fairness: Fairness) -> Option<u32> {
    let text = std::fs::read_to_string(spec_path(name)).unwrap();
    let trial = Trial::new(0, parse::protocol(&text, property), fairness);
    let (answer, mut tally) = (trial.ask(&quick()), Tally::once());
    assert_eq!((answer.verdict, answer.cutoff), (Holds, None), "{answer:?}");
    (trial.protocol.least_n()..=3).for_each(|n| trial.assert_safe(n, &answer, &mut tally));
    let compared = if answer.k_factor.is_some() { "factors" } else { "sizes" };
    tally.require(property, &[(compared, 200.0)]);
    answer.k_factor
}

#[track_caller]
fn assert_within(rounds: u32, factor: Option<u32>) {
    assert!(factor.is_some_and(|factor| factor <= rounds + 1), "{factor:?}");
}

#[test]
fn test_and_set_excludes_and_lets_somebody_in_within_two_rounds() {
    assert_eq!(proved("test_and_set", "exclusive", BoundedWeak), None);
    assert_within(2, proved("test_and_set", "progress", BoundedWeak));
}

#[test]
fn the_batch_lock_excludes_and_serves_in_a_time_that_grows_with_n() {
    assert_eq!(proved("batch_lock", "exclusive", BoundedWeak), None);
    assert_eq!(proved("batch_lock", "served", BoundedWeak), None);
}

#[test]
fn two_phase_commit_agrees_and_decides_in_a_time_that_grows_with_n() {
    assert_eq!(proved("two_phase_commit", "agree", BoundedWeak), None);
    assert_eq!(proved("two_phase_commit", "decides", BoundedWeak), None);
}

#[test]
fn mesi_is_coherent() {
    assert_eq!(proved("mesi", "coherent", BoundedWeak), None);
}

#[test]
fn mesi_frees_its_bus_in_a_time_that_does_not_grow() {
    assert!(proved("mesi", "bus_freed", BoundedWeak).is_some());
}

#[test]
fn the_bus_arbiter_is_proved_although_its_guards_are_mixed() {
    assert_eq!(proved("bus_arbiter", "exclusive", Global), None);
    assert_within(2, proved("bus_arbiter", "granted", Global));
    assert_within(2, proved("bus_arbiter", "freed", Global));
}

#[test]
fn the_papers_open_case_is_proved_within_one_round() {
    assert_within(1, proved("writer_and_readers", "writer_rests", Global));
}

#[test]
fn the_barrier_releases_within_three_rounds_of_a_weak_scheduler() {
    assert_within(3, proved("barrier", "released", BoundedWeak));
}

/// Each is right up to n = `LAST`. With more copies the first four are violated, and the fifth faults.
const LATE_FAILURES: [&str; 5] = [
    "process P[n] { initial idle; idle -> wait; wait -> alarm when count {wait} >= LAST }
     property p: forall i. G !alarm[i]",
    "process P[n] { initial idle; idle -> wait; wait -> idle when count {wait} < LAST }
     property p: forall i. G (wait[i] -> Fp idle[i])",
    "var raised: 0..LAST + 1 = 0
     process P[n] { initial idle; idle -> done when raised <= LAST do raised := raised + 1 }
     property p: G raised <= LAST",
    "var raised: 0..LAST = 0
     process P[n] { initial idle; idle -> done when raised < LAST do raised := raised + 1 }
     property p: forall i. Fp done[i]",
    "var raised: 0..LAST = 0
     process P[n] { initial idle; idle -> done do raised := raised + 1 }
     property p: forall i. Fp done[i]",
];

fn late_failure(text: &str, first: usize) -> Trial {
    let text = text.replace("LAST", &(first - 1).to_string());
    Trial::new(0, parse::protocol(&text, "p"), BoundedWeak)
}

fn assert_never_proved(first: usize) {
    for text in LATE_FAILURES {
        let trial = late_failure(text, first);
        match trial.try_ask(&quick()) {
            Ok(answer) => match answer.counterexample {
                Some(trace) => assert_eq!(trace.n, first),
                None => assert_eq!(answer.verdict, Unknown),
            },
            Err(fault) => {
                assert_eq!((text, fault.fault_steps()), (LATE_FAILURES[4], Some(first - 1)))
            }
        }
    }
}

#[test]
fn the_late_failures_begin_where_they_claim_to() {
    for text in LATE_FAILURES {
        let trial = late_failure(text, 6);
        let is_right = |n| {
            let system = trial.at_size(n).unwrap();
            system.fault_steps.is_none() && system.verdict(None, FOR_EVER).unwrap() == Holds
        };
        assert_eq!((1..).find(|&n| !is_right(n)), Some(6));
    }
}

#[test]
fn what_fails_only_from_six_copies_is_never_proved() {
    assert_never_proved(6);
}

#[test]
fn what_fails_only_from_fifteen_copies_is_never_proved() {
    assert_never_proved(15);
}

/// Mostly within the reach of counting. The other shapes must not be proved wrongly either.
fn without_a_cutoff(seed: u64) -> Trial {
    let random = &mut Rng::with_seed(seed ^ 0xc0_0417_0000_0000);
    let protocol = match random.u8(..8) {
        0 | 1 => random::protocol(random, Class::Mixed),
        2 => {
            let shape =
                pick(random, &[Shape::Symmetric, Shape::Asymmetric, Shape::Faulty, Shape::Faulty]);
            random_variables::protocol(random, shape)
        }
        _ => random_variables::protocol(random, Shape::Countable),
    };
    let modes = [
        BoundedWeak,
        BoundedWeak,
        BoundedWeak,
        Global,
        Global,
        Local,
        Local,
        Weak,
        Unconditional,
        Strong,
        Fairness::None,
    ];
    Trial::new(seed, protocol, pick(random, &modes))
}

#[test]
#[ignore = "long"]
fn what_is_proved_for_every_n_holds_at_each_size() {
    let mut tally = Tally::new(100);
    for seed in tally.seeds() {
        let mut trial = without_a_cutoff(seed);
        let start = trial.protocol.least_n();
        let Ok(answer) = trial.try_ask(&brief()) else {
            tally.note("fault");
            continue;
        };
        let end = match &answer.counterexample {
            Some(trace) => trace.n.min(6),
            None if answer.verdict == Unknown => start,
            None => 6,
        };
        (start..end)
            .take_while(|&n| n < 4 || trial.at_size(n).is_some())
            .for_each(|n| trial.assert_safe(n, &answer, &mut tally));
        tally.note(answer.verdict);
        if answer.verdict == Holds && answer.cutoff.is_none() {
            tally.note("proved by counting");
            // With no factor the reference sees only waits without end. The exact search sees pumps too.
            if answer.k_factor.is_none() && trial.protocol.formula.is_prompt() {
                trial.n = Some(3);
                let at_n = trial.ask(&options(Engine::Graph, SatSolver::Auto, false)).verdict;
                assert!(matches!(at_n, Holds | Vacuous), "{at_n}");
            }
        }
    }
    tally.require(
        "counting",
        &[("proved by counting", 12.0), ("violated", 20.0), ("sizes", 50.0), ("factors", 8.0)],
    );
}

#[test]
fn counting_never_contradicts_a_cutoff() {
    let (mut tally, mut counting) = (Tally::new(80), quick());
    counting.cutoffs = false;
    for seed in tally.seeds() {
        let random = &mut Rng::with_seed(seed ^ 0xc0_0418_0000_0000);
        let class = pick(random, &[Class::Conjunctive, Class::Disjunctive]);
        let trial =
            Trial::new(seed, random::protocol(random, class), pick(random, &[Global, Local]));
        let (cut, counted) = (trial.ask(&quick()), trial.ask(&counting));
        assert_eq!(counted.cutoff, None);
        if cut.cutoff.is_none() && cut.verdict != Violated
            || cut.verdict == Unknown
            || counted.verdict == Unknown
        {
            continue;
        }
        let [by_cutoff, by_counting] = [&cut, &counted]
            .map(|answer| (answer.verdict, answer.counterexample.as_ref().map(|trace| trace.n)));
        assert_eq!(by_counting, by_cutoff);
        if counted.verdict == Holds {
            (trial.protocol.least_n()..=3).for_each(|n| trial.assert_safe(n, &counted, &mut tally));
        }
        tally.note(counted.verdict);
    }
    tally
        .require("counting and cutoffs", &[("holds", 15.0), ("violated", 20.0), ("factors", 10.0)]);
}
