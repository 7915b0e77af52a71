//! Which cutoff applies to a property, and why (Jacobs, Sakr, Zimmermann, arXiv 1911.03122).

use crate::spec::expr::Quantifier;
use crate::spec::model::{Fairness, Model, Place, Property};
use crate::system::facts;
use serde::Serialize;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Class {
    /// No guard is `some`. A system without guards is counted here, as this cutoff is the smaller.
    Conjunctive,
    /// Each guard is a single `some`.
    Disjunctive,
    Mixed,
    Token,
}

impl Class {
    pub fn of(model: &Model) -> Self {
        let is_some = |(quantifier, _): (Quantifier, &[Place])| quantifier == Quantifier::Some;
        if model.topology.is_some() {
            Class::Token
        } else if !model.transitions().flat_map(|x| x.state_guards()).any(is_some) {
            Class::Conjunctive
        } else if model
            .transitions()
            .all(|x| x.state_guards().count() <= 1 && x.state_guards().all(is_some))
        {
            Class::Disjunctive
        } else {
            Class::Mixed
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Class::Conjunctive => "conjunctive",
            Class::Disjunctive => "disjunctive",
            Class::Mixed => "mixed",
            Class::Token => "token passing",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cutoff {
    /// The sizes up to this one decide every size.
    At(usize),
    /// The paper's open case. This is the cutoff under local fairness, where a proof carries over.
    Open(usize),
    /// An explicit graph, or a template of fixed size, allows one n.
    Fixed(usize),
    None,
}

/// The most indices for which kinds of nodes are computed.
pub const MOST_OBSERVED: usize = 64;

/// The cutoff for `property`, and the reason for it or for its absence.
pub fn cutoff(model: &Model, property: &Property, fairness: Fairness) -> (Cutoff, String) {
    let (class, h, start) = (Class::of(model), property.indices.len(), model.least_size(property));
    let prompt = property.formula.is_prompt();
    if let Some(nodes) = model.fixed_size() {
        let why = if nodes == 0 {
            "the spec has no copies".to_owned()
        } else {
            format!("{} fixes n = {nodes}", model.size_fixer())
        };
        return (Cutoff::Fixed(nodes), why);
    }
    let none = |why: &str| (Cutoff::None, format!("no cutoff is known for {why}"));
    if let Some(obstacle) = facts::beyond_paper(model, property) {
        return none(&obstacle.describe(model));
    }
    if let Some(what) = outside_theorems(class, property, fairness) {
        return none(what);
    }
    let states = model.replicated().states.len();
    let (size, rule) = match class {
        Class::Conjunctive => (h + 1, format!("h + 1 with h = {h}")),
        Class::Disjunctive => {
            (2 * states + h, format!("2|Q_B| + h with |Q_B| = {states}, h = {h}"))
        }
        Class::Mixed => return none("mixed guards"),
        Class::Token if h > MOST_OBSERVED => return none("token passing with over 64 indices"),
        // Where the named nodes are fixed, the gap after the last of them may be the one to open.
        Class::Token if property.literals.is_some() && h > 0 && (start + 1 > 2 * h) => (
            model.least_copies(property) + 1,
            format!("one more than the largest index, with h = {h}"),
        ),
        Class::Token => (2 * h, format!("2h with h = {h}")),
    };
    let raised =
        if start > size { format!(", raised to the least n = {start}") } else { String::new() };
    let (size, why) = (size.max(start), format!("{}: {rule}{raised}", class.name()));
    if class == Class::Disjunctive && prompt && fairness == Fairness::Global {
        let open = "no cutoff is known for Fp in a disjunctive system under global fairness";
        return (
            Cutoff::Open(size),
            format!("{open}; a proof under local fairness at its cutoff {size} carries over"),
        );
    }
    (Cutoff::At(size), why)
}

/// What no theorem covers under this fairness. Each mode is named, so that a new one gets no cutoff
/// unasked.
fn outside_theorems(class: Class, property: &Property, fairness: Fairness) -> Option<&'static str> {
    let (has_token, is_invariant) = (class == Class::Token, property.formula.is_invariant());
    match fairness {
        _ if class == Class::Mixed => Some("mixed guards"),
        Fairness::Local | Fairness::Global => None,
        Fairness::Unconditional => {
            property.formula.is_prompt().then_some("Fp under unconditional fairness")
        }
        Fairness::Strong => Some("strong fairness"),
        Fairness::None if has_token => Some("token passing without fairness"),
        Fairness::None => {
            (!is_invariant).then_some("properties other than invariants without fairness")
        }
        Fairness::Weak | Fairness::BoundedWeak if has_token => {
            Some("token passing under the weak modes")
        }
        Fairness::Weak | Fairness::BoundedWeak => {
            (!is_invariant).then_some("properties other than invariants under the weak modes")
        }
    }
}

/// The sizes of a token system that show every reduced graph.
pub fn token_sizes(model: &Model, property: &Property) -> RangeInclusive<usize> {
    let start = model.least_size(property);
    match (model.fixed_size(), &property.literals) {
        (Some(nodes), _) => nodes..=nodes,
        (_, Some(_)) => start..=start.max(model.least_copies(property) + 2),
        (_, None) => start..=start.max(2 * property.indices.len() + 1),
    }
}
