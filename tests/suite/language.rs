//! What the language accepts and how it reads it; and the error for each way to get it wrong.

use crate::support::quick;
use promptmc::{Question, Spec, Verdict, check};

const CYCLE: &str = "process P[n] { initial a  a -> b  b -> c  c -> a }\n";

/// The verdict on the one run a b c a b c …
fn holds(formula: &str) -> bool {
    let spec = Spec::parse(&format!("{CYCLE} property p: {formula}"))
        .unwrap_or_else(|error| panic!("{error}"));
    check(&spec, &Question::new("p").n(1).b(0).k(1), &quick()).unwrap().verdict == Verdict::Holds
}

#[test]
fn operators_bind_as_documented() {
    // Each formula, and the other way to read it, which gives the other verdict.
    for (written, misread) in [
        ("true | true & false", "(true | true) & false"),
        ("true | true -> false", "true | (true -> false)"),
        ("false -> false -> false", "(false -> false) -> false"),
        ("false -> true <-> false", "false -> (true <-> false)"),
        ("false & true U true", "(false & true) U true"),
        ("a[1] U false U b[1]", "(a[1] U false) U b[1]"),
        ("! b[1] U a[1] W false", "!(b[1] U a[1]) W false | true"),
        ("G a[1] U b[1] | !F b[1] & a[1]", "(G a[1] U b[1] | !F b[1]) & a[1] | true"),
        ("F b[1] & a[1]", "F (b[1] & a[1])"),
        ("!a[1] | a[1]", "!(a[1] | a[1])"),
    ] {
        assert_ne!(holds(written), holds(misread), "{written}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    for (formula, expected) in [
        ("[] (a[1] -> F_p b[1]) && <> c[1] || false", true),
        ("∀ i. □(a[i] → Fₚ b[i] ∧ ¬a[i] ∨ ⊥) ∧ (◇c[i] ↔ ⊤)", false),
        ("∀ i. □(a[i] → Fₚ (b[i] ∧ ¬a[i]) ∨ ⊥) ∧ (◇c[i] ↔ ⊤)", true),
        ("forall i.𝐆(P.a[i] → 𝐅_𝐩 P.c[i])", false),
        ("G(Fp(!(c[1])))", true),
    ] {
        assert_eq!(holds(formula), expected, "{formula}");
    }
}

#[test]
fn names_may_look_like_operators_and_keywords() {
    let spec = Spec::parse(
        "process W { initial init; init -> on; on -> init when some {R.init, F}; }
         process R[n] { initial init  init -> send  send -> free  free -> F  F -> process  process -> W  W -> init }
         property p: forall i. G (W.on -> F W.init) & (R.init[i] W send[i]) & G (F[i] -> F W[i]) & G F process[i]",
    );
    assert_eq!(
        check(&spec.unwrap(), &Question::new("p").n(2), &quick()).unwrap().verdict,
        Verdict::Holds
    );
}

/// `‸` marks where the error must point.
#[track_caller]
pub fn assert_error(marked: &str, message: &str) {
    let before = marked.split('‸').next().unwrap();
    let position =
        (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
    let error = Spec::parse(&marked.replace('‸', "")).map(drop).expect_err(marked);
    assert!(
        error.to_string().contains(message) && error.position() == Some(position),
        "{marked}\n{error}"
    );
}

#[test]
fn errors_in_formulas_name_the_place_and_our_spelling() {
    for (formula, message) in [
        ("G (a[1] ‸=> b[1])", "write `->`"),
        ("a[1] ‸<=> b[1]", "write `<->`"),
        ("a[1] ‸~> b[1]", "G (p -> Fp q)"),
        ("‸~a[1]", "write `!`"),
        ("a[1] ‸/\\ b[1]", "write `&`"),
        ("a[1] ‸and b[1]", "write `&`"),
        ("a[1] ‸until b[1]", "write `U`"),
        ("‸AG a[1]", "no `A` or `E`"),
        ("‸AG(a[1])", "no `A` or `E`"),
        ("G (a[1] -> ‸AF b[1])", "no `A` or `E`"),
        ("‸GF a[1]", "write `G F`"),
        ("‸GFp(a[1])", "write `G Fp`"),
        ("‸g a[1]", "write `G`"),
        ("G ‸FP a[1]", "write `Fp`"),
        ("‸F<=5 a[1]", "-k"),
        ("‸Fp≤5 a[1]", "-k"),
        ("‸F[0,5] a[1]", "-k"),
        ("‸F[<=5] a[1]", "-k"),
        ("G ‸Fp[10..20] a[1]", "-k"),
        ("G (a[1] -> ‸X b[1])", "next-step operator"),
        ("‸X(b[1])", "next-step operator"),
        ("‸X !b[1]", "next-step operator"),
        ("!‸Fp a[1]", "negative place, under `!`"),
        ("G ‸Fp a[1] -> b[1]", "left of `->`"),
        ("b[1] <-> ‸Fp a[1]", "inside `<->`"),
        ("‸exists i. F a[i]", "`forall` only"),
        ("‸Forall i. F a[i]", "write `forall i.`"),
        ("forall i‸: F a[i]", "`.`"),
        ("forall i. G ‸a", "write `a[i]`"),
        ("forall i. G ‸A[i]", "did you mean `a`?"),
        ("forall i. G a[‸j]", "unknown index `j`"),
        ("G a[‸i]", "forall i."),
        ("forall i, ‸j. G a[i]", "`j` is not used"),
        ("forall i, ‸i. G a[i]", "duplicate index"),
        ("forall i. a[i] & b[‸2]", "not both"),
        ("a[‸0]", "numbered from 1"),
        ("‸Q.a[1]", "unknown process `Q`"),
        ("P.‸z[1]", "`P` has no state or variable `z`"),
        ("‸token[1]", "topology"),
        ("‸TRUE", "write `true`"),
        ("G ‸(a[1] | b[1]", "never closed"),
        ("G a[1]‸)", "has no `(`"),
        ("G a[1]‸;", "remove it"),
        ("G (a[1] ->‸", "expected a formula, found the end of the file"),
        ("a[1] &\n‸property q: true", "expected a formula"),
        ("true\nproperty ‸p: true", "duplicate property name `p`"),
    ] {
        assert_error(&format!("{CYCLE}property p: {formula}"), message);
    }
}

#[test]
fn errors_in_processes_name_the_place_and_our_spelling() {
    for (text, message) in [
        ("‸", "no process"),
        ("‸Process P[n] { initial a }", "write `process`"),
        ("process P[n] { ‸Initial a  a -> a }", "write `initial`"),
        ("process P[n] { ‸init a  a -> a }", "write `initial`"),
        ("process P[n] { initial a  a -> a ‸When some {a} }", "write `when`"),
        ("process P[n] { initial a  a -> a ‸if some {a} }", "write `when`"),
        ("process P[n] { initial a  a ‸=> a }", "write `->`"),
        ("process P[n] { initial a  a -> a when ‸exists {a} }", "write `some {…}`"),
        ("process P[n] { initial a  a -> a when ‸a }", "write `some {a}`"),
        ("process P[n] { initial a  a -> a when ‸None {a} }", "did you mean `none`?"),
        ("process P[n] { initial a  a -> a when none {a} ‸and some {a} }", "write `&`"),
        ("process P[n] { initial idle  idle -> idle when none {‸idel} }", "did you mean `idle`?"),
        ("process P[n] { initial a  a -> ‸token }", "reserved word"),
        ("process P[n] { initial a  a -> a\n‸property p: true", "`}` missing"),
        ("process P[n] { initial a  a -> a‸", "found the end of the file"),
        ("process ‸P[n] { a -> a }", "no initial state"),
        ("process P[n] { initial a  ‸initial b }", "second `initial`"),
        ("process P[‸0] { initial a }", "at least one process"),
        ("process P[‸n - 1] { initial a }", "no template has the size n"),
        ("process P[‸1001] { initial a }", "limit of 1,000"),
        ("topology ring process P[‸1] { initial a }", "at least 2 nodes"),
        ("topology ring process ‸P { initial a }", "`[n]`"),
        ("process P[n] { initial a } process Q[‸m] { initial b }", "unknown name `m`"),
        ("process P[n] { initial a } process ‸P { initial b }", "duplicate process name `P`"),
        (
            "process P[n] { initial a } process Q { initial a  a -> a when some {‸a} }",
            "write `Q.a` or `P.a`",
        ),
        ("process P[n] { initial a } process Q { initial q } property p: q[‸1]", "takes no index"),
        ("process P[n] { initial a  a -> a ‸sends }", "topology"),
        ("process P[n] { initial a } fairness ‸Global", "did you mean `global`?"),
        ("process P[n] { initial a } fairness none ‸fairness none", "duplicate `fairness`"),
        ("‸/* lock */ process P[n] { initial a }", "comments start with"),
        ("topology ‸rign process P[n] { initial a }", "did you mean `ring`?"),
        ("topology ring process P[n] { initial a  a -> a ‸send }", "write `sends`"),
        (
            "topology ring process P[n] { initial a  a -> a ‸Receives\n a -> a sends }",
            "write `receives`",
        ),
        ("topology ring process P[n] { initial a  a -> a when ‸Token }", "`token`"),
        ("topology ring process P[n] { initial a ‸when none {a} }", "only guards"),
        ("topology ring process ‸A { initial x } process P[n] { initial a }", "one template"),
        ("topology ring process P[n] { initial a } fairness ‸strong", "not defined for token"),
        ("topology graph { 1 -> 2, ‸2 -> 2 } process P[n] { initial a }", "no self loops"),
        (
            "topology graph { 1 -> 2, 2 -> 1 } process P[n] { initial a } property p: a[‸3]",
            "only 2 nodes",
        ),
    ] {
        assert_error(text, message);
    }
}

#[test]
fn a_typo_in_a_state_is_warned_of() {
    let spec =
        Spec::parse("process P[n] {\n initial idle\n idle -> wiat\n wait -> idle\n}").unwrap();
    let warnings: Vec<_> =
        spec.warnings().iter().map(|warning| (warning.message(), warning.position())).collect();
    assert_eq!(
        warnings,
        [
            ("state `wiat` of `P` has no way out", Some((3, 10))),
            ("state `wait` of `P` is unreachable", Some((4, 2)))
        ]
    );
    assert!(spec.warnings()[0].to_string().contains("did you mean `wait`?"));
    assert_eq!(Spec::parse(CYCLE).unwrap().warnings(), []);
}

#[test]
fn the_warning_that_sums_up_the_rest_has_a_place_too() {
    let lost: String = (0..21).map(|at| format!("\ns{at} -> a")).collect();
    let spec = Spec::parse(&format!("process P[n] {{ initial a  a -> a {lost} }}")).unwrap();
    let last = spec.warnings().last().unwrap();
    assert_eq!(
        (spec.warnings().len(), last.message(), last.position()),
        (21, "1 more state, from here on, cannot be reached or left", Some((22, 1)))
    );
}
