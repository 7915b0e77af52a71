//! Holds the goals of a property against exact search: where they hold in each reachable state at
//! some n, the property has to hold there, within the bound that they give.

use super::super::{Bindings, Instance, Problem};
use super::{options, parse, problem, random};
use crate::spec::Spec;
use crate::spec::model::Fairness;
use crate::{Question, Verdict};
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// Whether a proof of all parts could be right about this size.
fn goals_hold(problem: &Problem, n: usize) -> bool {
    let instance = Instance::new(&problem.system, n);
    let mut open: Vec<_> = instance.initial_states().collect();
    let mut seen: FxHashSet<_> = open.iter().cloned().collect();
    while let Some(state) = open.pop() {
        let holds = |formula| instance.holds(formula, &state, &mut Bindings::default());
        if problem.endless.is_some() || !problem.goals.iter().all(|goal| holds(&goal.formula)) {
            return false;
        }
        instance.steps(&state, |_, _, next| open.extend(seen.insert(next.clone()).then_some(next)));
    }
    true
}

/// Whether exact search finds no fault and no violation, and no more ticks than the goals allow.
fn is_true(spec: &Spec, problem: &Problem, fairness: Fairness, n: usize) -> bool {
    let question = Question::new("p").n(n).fairness(fairness);
    let Ok(answer) = crate::check(spec, &question, &options()) else { return false };
    assert_ne!(answer.verdict, Verdict::Unknown, "{}", spec.model.source);
    let most = problem.ticks.map(|(slope, offset)| slope * n as i64 + offset);
    let is_within = answer.least_k.zip(most).is_none_or(|(k, most)| i64::from(k.0) <= most);
    answer.verdict != Verdict::Violated && is_within
}

/// In these cases the goals hold just if the property does, at n = 2.
fn judge(cases: &[(&str, Fairness, bool)]) {
    for &(text, fairness, expected) in cases {
        let spec = parse(text);
        let problem = problem(&spec, fairness);
        assert_eq!(is_true(&spec, &problem, fairness, 2), expected, "search, {fairness}: {text}");
        assert_eq!(goals_hold(&problem, 2), expected, "goals, {fairness}: {text}");
    }
}

/// Each copy goes from `wait` to `crit` once. `more` goes into the template.
fn once(more: &str, property: &str) -> String {
    format!(
        "process P[n] {{ var c: 0..2 = 0  initial idle  idle -> wait  wait -> crit  {more} }}
         property p: {property}"
    )
}

const COMES: &str = "forall i. G (wait[i] -> F crit[i])";
const SOON: &str = "forall i. G (wait[i] -> Fp crit[i])";
const OVERTAKEN: &str = "forall i. G (wait[i] -> Fp crit[i]) clock entries {crit}";

#[test]
fn a_wait_ends_only_if_the_fairness_mode_ends_it() {
    let (idles, quiet) = ("crit -> crit", "");
    for fairness in Fairness::ALL {
        let is_fair = fairness != Fairness::None;
        let bounds_all = matches!(fairness, Fairness::Global | Fairness::BoundedWeak);
        judge(&[
            (&once(idles, COMES), fairness, is_fair),
            (&once(idles, OVERTAKEN), fairness, is_fair),
            (&once(quiet, SOON), fairness, true),
            (&once("crit -> crit  wait -> wait", COMES), fairness, false),
        ]);
        // The first copy has to wait for the second, which `local` lets sleep.
        let text = "process P[n] { initial wait  wait -> crit when self == n | some {crit}
                      wait -> wait else  crit -> crit }
                    property p: G (wait[1] -> Fp crit[1])";
        judge(&[(text, fairness, bounds_all)]);
    }
    let stuck = "process P[n] { initial wait  wait -> crit when none {crit} }";
    let stuck = format!("{stuck} property p: {COMES}");
    judge(&[(&stuck, Fairness::Weak, false), (&stuck, Fairness::None, false)]);
}

#[test]
fn a_wait_ends_only_if_each_loop_runs_out() {
    let counted = "wait -> back when c < 2 do c := c + 1";
    for (more, ends) in [
        ("wait -> back  back -> wait", false),
        ("wait -> wait do c := c", false),
        ("wait -> wait when c < 2 do c := c + 0", false),
        ("wait -> wait when c < 2 do c := (c + 1) % 2", false),
        ("wait -> wait when c < 2 & self == 1 do c := c[2] + 1", false),
        ("wait -> wait when c > 0 do c := c - 1  wait -> wait when c < 2 do c := c + 1", false),
        ("wait -> wait when c < 2 do each {j in 1..0: c[j] := c[j] + 1}", false),
        (&format!("{counted}  back -> wait"), true),
        (&format!("{counted}  back -> wait do c := 0"), false),
        (&format!("{counted}  back -> wait  idle -> wait do c := 0"), true),
        (
            &format!("{counted}  back -> wait  crit -> crit when c[1] > 0 do c[1] := c[1] - 1"),
            false,
        ),
    ] {
        judge(&[(&once(more, COMES), Fairness::Weak, ends)]);
    }
    let enters_for_ever = "process P[n] { initial a  a -> b when self == 1  b -> a }
                           property p: G (a[1] -> Fp n == 0) clock entries {b}";
    judge(&[(enters_for_ever, Fairness::Weak, false)]);
}

#[test]
fn the_bound_counts_each_entry_of_each_other_process() {
    let twice = once("crit -> wait when c < 1 do c := c + 1", OVERTAKEN);
    let single = "process S { initial out  out -> in }
                  process P[n] { initial wait  wait -> crit }
                  property p: forall i. G (wait[i] -> Fp crit[i]) clock entries {in, crit}";
    // The entry that ends the wait counts too.
    let last =
        "process P[n] { var c: 0..2 = 0  initial a  a -> b when self == 2 & c < 2 do c := c + 1
                  b -> a }
                property p: G (a[1] -> Fp max {j: c[j]} == 2) clock entries {b}";
    judge(&[
        (&twice, Fairness::Weak, false),
        (single, Fairness::Weak, true),
        (last, Fairness::Weak, false),
    ]);
    assert_eq!(problem(&parse(single), Fairness::Weak).ticks, Some((1, 0)));
    assert_eq!(problem(&parse(&once("", SOON)), Fairness::Weak).ticks, None);
}

#[test]
fn a_wait_starts_at_each_trigger_for_each_choice_of_indices() {
    let again = "crit -> done";
    for (property, holds) in [
        ("forall i. F crit[i]", true),
        ("forall i. G F crit[i]", false),
        ("forall i. idle[i] -> F n == 0", false),
        ("forall i. wait[i] -> F n == 0", true),
        ("forall i. G (done[i] -> F crit[i])", false),
        ("forall i. G (done[i] & i == n -> F crit[i])", false),
        ("forall i, j. G (i == j -> F n == 0)", true),
        ("forall i, j. G (i > j -> F n == 0)", false),
        ("forall i. G (idle[i] -> (!done[i] U crit[i]))", true),
        ("forall i. G (idle[i] -> (!wait[i] U crit[i]))", false),
        ("forall i. G (done[i] -> (done[i] W crit[i]))", true),
        ("forall i. G (done[i] -> (done[i] U crit[i]))", false),
        ("forall i, j. G i != j", true),
        ("forall i, j. G i < j", false),
        ("G (c[2] == 0 <-> !done[1])", false),
        ("forall i. G (c[i + 1] == 0)", false),
    ] {
        judge(&[(&once(again, property), Fairness::Weak, holds)]);
    }
}

#[test]
fn the_goals_of_random_responses_imply_them() {
    let (mut rng, mut held, mut failed) = (Rng::with_seed(14), 0, 0);
    for _ in 0..600 {
        let (spec, fairness) =
            (parse(&random::lock_spec(&mut rng)), rng.choice(Fairness::ALL).unwrap());
        let (problem, n) = (problem(&spec, fairness), rng.usize(2..=3));
        if goals_hold(&problem, n) {
            assert!(
                is_true(&spec, &problem, fairness, n),
                "{fairness}, n = {n}\n{}",
                spec.model.source
            );
            held += 1;
        } else {
            failed += 1;
        }
    }
    assert!(held > 60 && failed > 60, "{held} {failed}");
}
