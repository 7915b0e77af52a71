//! What a constant switches off need not have a value.

use crate::support::{Workspace, root};

/// A spec in which `K` is 0, so that `x % K` has no value.
fn spec(declaration: &str, tail: &str, formula: &str) -> String {
    format!(
        "const K = 0  var x: 0..3 = 1  var q: queue[1] of 0..3
         {declaration}
         process P[n] {{ initial a  a -> a {tail} }}
         fairness none
         property p: {formula}"
    )
}

fn check(text: &str, flags: &str) -> crate::support::Output {
    Workspace::new().feed(&format!("promptmc check - {flags}"), text.as_bytes())
}

#[test]
fn a_counter_that_a_constant_switches_off_loads() {
    let text = std::fs::read_to_string(root().join("tests/data/faults/dead_division.pmc")).unwrap();
    check(&text, "-n 2").expect(0);
    check(&text, "-n 2 -D TAGS=3").expect(0);
    check(&text, "").expect(0).says("for every n");
    check(&text, "-n 2 -D TAGS=-1").expect(2);
}

#[test]
fn every_way_to_switch_a_division_off_leaves_the_rest_its_meaning() {
    for (declaration, tail) in [
        ("", "do x := K == 0 ? 1 : x % K"),
        ("", "do x := K > 0 ? x / K : 1"),
        ("", "do q := K > 0 ? push(q, x / K) : q"),
        ("", "when K > 0 do x := x % K"),
        ("", "when x == 1 & !(K == 0 | false) & x % K == 0 do x := 2"),
        ("", "when !(K == 0 | x % K == 0) do x := 2"),
        ("", "when !(K > 0 -> x % K == 0) do x := 2"),
        ("", "when K == 0  a -> a else do x := x % K"),
        ("", "when K > 0 & some {v in 0..6 / K: v == x} do x := 2"),
        ("", "for v in 0..3 / K when K > 0 do x := v"),
        ("", "for v in 1..K do x := v % K"),
        ("", "do each {v in 1..K: x := v % K}"),
        ("", "do x := 1 + sum {v in 1..K: v / K}"),
        ("def wrap(v, m) = m == 0 ? v : v % m", "do x := wrap(x, 0)"),
        ("const ONE = K == 0 ? 1 : 4 / K", "do x := ONE"),
        ("var y: 0..(K > 0 & 4 / K > 1 ? 0 : 1) = K == 0 | 1 / K > 0 ? 1 : 0", "do x := y"),
        ("process Q[K] { initial b  b -> b do x := x % K }", ""),
    ] {
        check(&spec(declaration, tail, "G x == 1"), "-n 2").expect(0);
    }
    check(&spec("", "for j do x := x % (n - 1)", "G x == 1"), "-n 1").expect(0);
    check(&spec("", "do x := K == 0 ? 2 : x % K", "G x == 1"), "-n 2").expect(1);
}

#[test]
fn a_property_may_switch_a_division_off() {
    for flags in ["-n 2", ""] {
        check(&spec("", "", "K > 0 -> G x % K == 0"), flags).expect(0);
        check(&spec("", "", "G (K == 0 | x % K == 0)"), flags).expect(0);
        check(&spec("", "", "G (K > 0 & x % K == 0)"), flags).expect(1);
    }
}

#[test]
fn a_division_that_may_be_evaluated_is_still_refused() {
    for (tail, formula) in [
        ("do x := K == 0 ? x % K : 1", "G x == 1"),
        ("do x := x == 1 ? 1 : x % K", "G x == 1"),
        ("when K == 0 & x % K == 0", "G x == 1"),
        ("when K > 0 | x % K == 0", "G x == 1"),
        ("when (K > 0 & x == 1) | x % K == 0", "G x == 1"),
        ("when all {v in 1..K: true} do x := x % K", "G x == 1"),
        ("for j do x := x % K", "G x == 1"),
        ("", "K == 0 -> G x % K == 0"),
    ] {
        check(&spec("", tail, formula), "-n 2").expect(2).says("this divisor is 0");
    }
}

#[test]
fn a_division_that_only_small_sizes_switch_off_has_no_proof_for_every_n() {
    let text = spec("", "do x := n < 40 ? 1 : x % K", "G x <= 1");
    check(&text, "-n 3").expect(0);
    check(&text, "-n 40").expect(2).says("at n = 40, this divisor is 0");
    assert_ne!(check(&text, "--effort 0.01").code, 0);
}
