//! k-induction by itself, on properties that are false, but only some steps from the start.

use super::{bounds, problem, proves, setup};
use crate::engine::kind::Induction;
use crate::machine::problem::Measure;

/// Whether it proves, up to this depth, that a counter which stops at `end` never comes to 12.
fn proves_of_a_counter(end: u32, idles: bool, depth: usize) -> bool {
    let text = format!(
        "var x: 0..15 = 0  process P {{ initial a  a -> a when x < {end} do x := x + 1  {} }}
        fairness none  property p: G x != 12",
        if idles { "a -> a" } else { "" }
    );
    proves(Induction::new(setup(&problem(&text, 0, Measure::Ticks))), bounds(None, 0), depth)
}

#[test]
fn a_true_invariant_is_proved_with_and_without_idling() {
    assert!(proves_of_a_counter(11, false, 20) && proves_of_a_counter(11, true, 20));
}

/// No path of 20 steps ends at 12, so the step case holds, and only the base case sees the violation.
#[test]
fn a_violation_within_the_depth_is_not_proved_away() {
    assert!(!proves_of_a_counter(12, false, 20));
}

/// The base case holds, and only the step case sees the violation.
#[test]
fn a_violation_beyond_the_depth_is_not_proved_away() {
    assert!(!proves_of_a_counter(12, false, 6));
}

/// Some paths of the step case repeat a state. Ruling those out must leave the others.
#[test]
fn a_violation_behind_idle_steps_is_not_proved_away() {
    assert!(!proves_of_a_counter(12, true, 10));
}
