//! The shape of the model that a text gives.

use super::Spec;
use super::expr::{ExprKind, Quantifier};
use super::model::{Atom, Model};
use super::show::Speller;
use crate::logic::formula::Formula;
use itertools::Itertools;
use std::sync::Arc;

fn model(guard: &str, formula: &str) -> Arc<Model> {
    let text = format!(
        "topology ring  var p: bool = any  var x: 0..3 = 0  var v: bool = any  var row[1..2]: bool = any
         process P[n] {{ var v: bool = any  initial a  a -> b when {guard} }}  property q: {formula}"
    );
    Spec::parse(&text).unwrap_or_else(|error| panic!("{error}")).model
}

#[test]
fn operators_bind_as_documented() {
    for (written, bracketed) in [
        ("-x * 2 + 1 < x - 1 - x % 2", "-x * 2 + 1 < (x - 1) - x % 2"),
        ("!x == - -1 & p | p", "!(x == -(-1)) & p | p"),
        ("p -> p -> p <-> v", "(p -> (p -> p)) == P.v"),
        ("p <-> p ? p : p ? p | p : p", "p == p ? p : (p ? p | p : p)"),
        ("p ? p ? p : p : p", "p ? (p ? p : p) : p"),
    ] {
        let model = model(written, "true");
        let guard = &model.replicated().transitions[0].guard;
        assert_eq!(Speller { model: &model, bound: Vec::new() }.show(guard), bracketed);
    }
}

#[test]
fn the_guards_of_the_paper_keep_their_shape() {
    let model = model("some {b, a, b} & !token & none {b}", "true");
    let transition = &model.replicated().transitions[0];
    let expected = [(Quantifier::Some, &[0, 1][..]), (Quantifier::None, &[1][..])];
    assert_eq!(transition.state_guards().collect_vec(), expected);
    assert_eq!((transition.suits(false), transition.suits(true)), (true, false));
}

#[test]
fn connectives_belong_to_the_formula_as_far_down_as_they_reach() {
    let model = model("p", "G (!x == 1 & true -> F (p & p) == p | all {j: !a[j]})");
    let name = |atom: &Atom| format!("<{}>", model.atom_name(&[], atom));
    assert_eq!(
        model.properties[0].formula.show(&name),
        "G ((!<(x == 1)> & true) -> (F <((p & p) == p)> | <all {j: !a[j]}>))"
    );
}

#[test]
fn numerals_that_name_copies_are_numbered_before_other_bound_names() {
    let model = model("p", "all {j: a[j] & b[3] & row[2] & P.v[1] & token[3]}");
    let property = &model.properties[0];
    let Formula::Atom(Atom::Condition(condition)) = &property.formula else {
        panic!("{property:?} is not an atom");
    };
    let leaves = condition.walk().filter(|part| part.operands().is_empty());
    assert_eq!(
        leaves.map(|leaf| leaf.kind.clone()).collect_vec(),
        [
            ExprKind::Bound(2),
            ExprKind::Bound(0),
            ExprKind::Number(2),
            ExprKind::Bound(1),
            ExprKind::Bound(0)
        ]
    );
    assert_eq!((property.indices.join(" "), &property.literals), ("3 1".into(), &Some(vec![2, 0])));
}

#[test]
fn a_defined_constant_becomes_a_number() {
    let spec = Spec::parse("const A = n  const B = A  process P[n >= 2] { initial a }").unwrap();
    let model = spec.define("A", 7).unwrap().model;
    let values = model.constants.iter().map(|x| x.value.kind.clone()).collect_vec();
    assert_eq!(values, [ExprKind::Number(7), ExprKind::Constant(0)]);
    assert_eq!((model.defined["A"], model.least_n, spec.model.defined.len()), (7, 2, 0));
}
