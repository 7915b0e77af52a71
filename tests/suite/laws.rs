//! The least k under a b, and its law in b: against the reference checker on random responses, and
//! on protocols whose laws are known.

use crate::reference::parse;
use crate::reference::random::pick;
use crate::reference::system::System;
use crate::support::{Workspace, options, quick, spec};
use crate::tally::Tally;
use crate::trial::Trial;
use fastrand::Rng;
use itertools::Itertools;
use promptmc::Fairness::{self, BoundedWeak, Global, Local};
use promptmc::Verdict::{Holds, Vacuous, Violated};
use promptmc::{Answer, Engine, Options, Question, SatSolver, Spec, check};

fn longest() -> Options {
    let mut options = options(Engine::Longest, SatSolver::Auto, false);
    // The checks for caveats would take most of the time.
    options.effort = 0.05;
    options
}

/// Copies that go round a few states, with guards, shortcuts and self loops; and perhaps a single
/// process whose cycle has a length of its own. A copy is to get from one state to another.
fn random_response(random: &mut Rng) -> String {
    let (states, has_turn) = (random.usize(2..=5), random.u8(..3) == 0);
    let single = pick(random, &[0, 0, 0, 2, 3]);
    let mut ends = (0..states).circular_tuple_windows().collect_vec();
    ends.extend(random.bool().then_some((0, 0)));
    ends.extend((0..random.usize(..3)).map(|_| (random.usize(..states), random.usize(..states))));
    let mut edges = ends.into_iter().map(|(from, to)| {
        let other = format!("q{}", random.usize(1..states));
        let guard = match random.u8(..12) {
            0 | 1 => format!(" when none {{{other}}}"),
            2 if from > 0 => format!(" when some {{q0, {other}}}"),
            3..=5 if has_turn => " when turn == self do turn := succ(turn)".to_owned(),
            6 | 7 if single > 0 => format!(" when a{}", random.usize(..single)),
            _ => String::new(),
        };
        format!("q{from} -> q{to}{guard}")
    });
    let mut text = format!("process P[n] {{ initial q0; {} }}\n", edges.join("; "));
    if has_turn {
        text.insert_str(0, "var turn: 1..n = 1\n");
    }
    if single > 0 {
        let mut edges = (0..single).map(|at| format!("a{at} -> a{}", (at + 1) % single));
        text += &format!("process A {{ initial a0; {} }}\n", edges.join("; "));
    }
    let trigger = random.usize(..states);
    let goal = (trigger + random.usize(1..states)) % states;
    text + &match random.u8(..8) {
        0 => format!("property p: forall i. Fp q{goal}[i]"),
        1 => format!("property p: forall i. G (q{trigger}[i] -> Fp some {{q{goal}}})"),
        _ => format!("property p: forall i. G (q{trigger}[i] -> Fp q{goal}[i])"),
    }
}

/// A response that holds for every b, and that answer.
fn response_that_holds(seed: u64) -> (Trial, Answer) {
    let random = &mut Rng::with_seed(seed);
    let fairness = [Global, Local, BoundedWeak][seed as usize % 3];
    loop {
        let text = random_response(random);
        let mut trial = Trial::new(seed, parse::protocol(&text, "p"), fairness);
        trial.n = Some(if text.contains("process A") { 2 } else { random.usize(2..=3) });
        let answer = trial.ask(&longest());
        if answer.verdict == Holds {
            return (trial, answer);
        }
    }
}

fn compare_with_the_reference(usual_seeds: u64, bounds: &[u32]) {
    let mut tally = Tally::new(usual_seeds);
    for seed in tally.seeds() {
        let (mut trial, answer) = response_that_holds(seed);
        let (law, is_exact) = (answer.k_of_b.unwrap(), answer.k_of_b_is_exact.unwrap());
        assert!(law.slope <= answer.k_factor.unwrap(), "{answer:?}");
        tally.note(if is_exact { "exact" } else { "not exact" });
        let protocol = parse::protocol(&trial.protocol.to_string(), "p");
        let system = System::explore(&protocol, trial.fairness, trial.n.unwrap(), 20_000).unwrap();
        for b in bounds.iter().copied().chain([law.from]).unique() {
            trial.b = Some(b);
            // The reference has replayed the witness, so no smaller k works.
            let answer = trial.ask(&longest());
            assert_ne!(answer.verdict, Violated);
            let least = answer.least_k.map_or(0, |k| k.0);
            assert_eq!(answer.witness.map(|run| run.k.unwrap().0), least.checked_sub(1));
            if let Some(verdict) = (b < 20).then(|| system.verdict(Some(b), least)).flatten() {
                assert_eq!(verdict, answer.verdict, "k = {least}");
                tally.note(if b > 12 { "least k with strides" } else { "least k" });
            }
            let Some(bound) = law.at(b) else { continue };
            assert!(least <= bound.0, "{law:?}, and the least k is {least}");
            if is_exact {
                assert_eq!((answer.verdict, least), (Holds, bound.0), "{law:?}");
            }
            tally.note(if answer.verdict == Vacuous { "vacuous" } else { "law" });
        }
    }
    let required =
        [("exact", 60.0), ("least k", 400.0), ("least k with strides", 30.0), ("law", 300.0)];
    tally.require("laws", &required);
}

#[test]
fn a_sample_of_laws_agrees_with_the_reference() {
    compare_with_the_reference(12, &[0, 1, 2, 3, 5, 13, 100]);
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_laws_agree_with_the_reference() {
    compare_with_the_reference(150, &[0, 1, 2, 3, 4, 5, 7, 12, 13, 14, 15, 30, 100, 1001]);
}

fn law_of(spec: &Spec, question: &Question) -> (u32, i64, bool) {
    let answer = check(spec, question, &quick()).unwrap();
    let law = answer.k_of_b.unwrap_or_else(|| panic!("{answer:?}"));
    (law.slope, law.offset, answer.k_of_b_is_exact.unwrap())
}

fn least_k(spec: &Spec, question: &Question, b: u32) -> u32 {
    let answer = check(spec, &question.clone().b(b), &longest()).unwrap();
    answer.least_k.unwrap_or_else(|| panic!("{answer:?}")).0
}

#[test]
fn the_shipped_locks_have_exact_laws() {
    for (lock, slope, offset) in [
        ("ticket_lock", 3, 5),
        ("mcs_lock", 5, 4),
        ("szymanski", 14, 15),
        ("filter_lock", 14, 16),
        ("batch_lock", 9, 11),
    ] {
        let (spec, question) = (spec(lock), Question::new("served").n(3));
        assert_eq!(law_of(&spec, &question), (slope, offset, true), "{lock}");
        let from = check(&spec, &question, &longest()).unwrap().k_of_b.unwrap().from;
        for b in [from, 30, 127] {
            assert_eq!(least_k(&spec, &question, b), slope * b + offset as u32, "{lock}");
        }
    }
}

#[test]
fn the_factor_stays_beside_the_law_and_sat_alone_gives_none() {
    let (spec, question) = (spec("ticket_lock"), Question::new("served").n(2));
    let by_sat = check(&spec, &question, &options(Engine::Pdr, SatSolver::Auto, false)).unwrap();
    let answer = check(&spec, &question, &quick()).unwrap();
    assert_eq!((by_sat.k_of_b, by_sat.k_factor), (None, answer.k_factor));
    assert!(answer.k_of_b.is_some() && answer.k_factor.is_some());
}

/// The waiter can move only when the other process has made whole laps of three steps.
const LAPS_OF_THREE: &str = "process A { initial x; x -> y; y -> z; z -> x }
    process W { initial wait; wait -> done when x; done -> done }
    property p: Fp done";

#[test]
fn a_least_k_that_depends_on_a_remainder_is_exact_and_its_law_is_not() {
    let spec = Spec::parse(LAPS_OF_THREE).unwrap();
    let question = Question::new("p").fairness(Global);
    assert_eq!(law_of(&spec, &question), (1, 1, false));
    for b in [6, 7, 8, 99, 100, 101, 2999] {
        assert_eq!(least_k(&spec, &question, b), b / 3 * 3 + 1, "b = {b}");
    }
}

#[test]
fn stalls_without_a_self_loop_give_an_exact_law_in_each_mode() {
    let text =
        "process P[n] { initial a; a -> b; b -> a } property p: forall i. G (a[i] -> Fp b[i])";
    for fairness in [Global, Local, Fairness::BoundedWeak] {
        let (spec, question) =
            (Spec::parse(text).unwrap(), Question::new("p").n(2).fairness(fairness));
        assert_eq!(law_of(&spec, &question), (1, 1, true), "{fairness}");
        assert_eq!(least_k(&spec, &question, 1000), 1001, "{fairness}");
    }
}

/// Copies that one state of a cycle does not tell apart may differ in the next one.
#[test]
fn a_stall_lasts_until_the_copies_are_back_in_their_places() {
    let (spec, question) = (spec("readers_writers"), Question::new("rests").n(4));
    assert_eq!(law_of(&spec, &question).0, 2);
    for b in [13, 14, 15, 41] {
        assert_eq!(least_k(&spec, &question, b), 2 * b + 2, "b = {b}");
    }
}

#[test]
fn with_too_many_waits_the_law_counts_only_those_of_the_named_copy() {
    assert_eq!(law_of(&spec("readers_writers"), &Question::new("rests").n(6)), (2, 2, false));
}

#[test]
fn a_long_cycle_takes_one_query_for_a_run_and_one_for_the_proof() {
    let workspace = Workspace::new();
    let text = "var x: 0..999 = 0  process P { initial a; a -> a do x := (x + 1) % 1000 }
        property p: G (x == 1 -> Fp x == 0)";
    workspace.write("cycle.pmc", text);
    let output = workspace
        .run("promptmc check cycle.pmc --engine longest --effort 0.000001 --stats")
        .expect(0);
    let ends = output.err.lines().find(|line| line.contains("components")).unwrap();
    assert!(
        ends.contains("found a run; proved") && output.out.contains("999(b + 1)"),
        "{output:?}"
    );
}

#[test]
fn a_least_k_stands_where_its_witness_is_too_long_to_write_down() {
    let question = Question::new("served").n(3).b(100_000);
    let answer = check(&spec("filter_lock"), &question, &longest()).unwrap();
    assert_eq!((answer.verdict, answer.least_k.map(|k| k.0)), (Holds, Some(1_400_016)));
    assert!(answer.witness.is_none());
}
