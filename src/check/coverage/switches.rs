//! The transitions that a constant switches off, as `when BUG == 1` does. That these never fire is
//! what their author meant.

use crate::spec::constant::Values;
use crate::spec::expr::{Domain, Expr, ExprKind, Operator, Quantifier, Update};
use crate::spec::model::{Model, Transition};
use crate::spec::varies;
use itertools::Itertools;

/// Whether the constants and n alone keep the transition from firing.
pub fn is_switched_off(values: &Values, template: usize, transition: &Transition) -> bool {
    let is_empty = |template| values.model.size_of(template, values.n).is_ok_and(|size| size == 0);
    let has_no_member = |domain: &Domain| match domain {
        Domain::Copies => false,
        Domain::Template(template) => is_empty(*template),
        Domain::Range(range) => values.interval(range).is_ok_and(|(low, high)| low > high),
    };
    is_empty(template)
        || transition.choices.iter().any(|choice| has_no_member(&choice.domain))
        || truth(values, &transition.guard) == Some(false)
}

/// The value of a condition, if its constant parts decide it.
fn truth(values: &Values, condition: &Expr) -> Option<bool> {
    let truth = |part: &Expr| truth(values, part);
    let joined = |parts: Vec<Option<bool>>, decisive: bool| match parts.contains(&Some(decisive)) {
        true => Some(decisive),
        false => (!parts.contains(&None)).then_some(!decisive),
    };
    match &condition.kind {
        ExprKind::Not(body) => truth(body).map(|value| !value),
        ExprKind::And(parts) => joined(parts.iter().map(truth).collect(), false),
        ExprKind::Or(parts) => joined(parts.iter().map(truth).collect(), true),
        ExprKind::Binary(Operator::Implies, premise, conclusion) => {
            joined(vec![truth(premise).map(|value| !value), truth(conclusion)], true)
        }
        ExprKind::Choose(parts) => truth(&parts[if truth(&parts[0])? { 1 } else { 2 }]),
        ExprKind::Over(Quantifier::Some, .., body) => truth(body).filter(|&value| !value),
        ExprKind::Over(Quantifier::All, .., body) => truth(body).filter(|&value| value),
        ExprKind::Over(Quantifier::None, .., body) => (!truth(body)?).then_some(true),
        _ if condition.walk().any(varies) => None,
        _ => values.of(condition, 0).ok().map(|value| value != 0),
    }
}

/// Other values for the constants that look like switches: those that are 0, and those that stand in
/// a comparison of constants alone. Each comes with the position of its constant.
///
/// A switch can also act from afar, as where only a lossy channel makes a sender repeat itself. A
/// transition that fires under one of these settings is switched off in that way.
pub fn other_settings(model: &Model, n: usize) -> Vec<(usize, i64)> {
    let values = model.values_at(n);
    let zeros = (0..model.constants.len()).filter(|&nth| values.constant(nth) == Ok(0));
    let mut settings = zeros.map(|nth| (nth, 1)).collect_vec();
    for part in model.transitions().flat_map(expressions).flat_map(Expr::walk) {
        use Operator::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let ExprKind::Binary(Equal | Unequal | Less | AtMost | Greater | AtLeast, x, y) =
            &part.kind
        else {
            continue;
        };
        for (constant, other) in [(x, y), (y, x)] {
            if let ExprKind::Constant(nth) = constant.kind
                && !other.walk().any(varies)
                && let Ok(value) = values.of(other, 0)
            {
                let near = [value, value + 1, value - 1];
                settings.extend(near.into_iter().filter(|&x| x >= value.min(0)).map(|x| (nth, x)));
            }
        }
    }
    settings
        .into_iter()
        .unique()
        .filter(|&(nth, value)| values.constant(nth) != Ok(value))
        .collect()
}

/// The guard, and the values that are assigned.
fn expressions(transition: &Transition) -> Vec<&Expr> {
    let (mut found, mut open) = (vec![&transition.guard], transition.updates.iter().collect_vec());
    while let Some(update) = open.pop() {
        match update {
            Update::Assign(_, value) => found.push(value),
            Update::Each(_, updates) => open.extend(updates),
        }
    }
    found
}
