//! The parts of any formula that the caveats ask about: its triggers, and what it claims never to happen.

use super::formula::{Binary, Formula, Unary};

/// A formula, or its negation.
type Signed<'a, A> = (&'a Formula<A>, bool);

/// The parts that `&` joins if `conjunction`, and else those that `|` joins.
fn parts<A>(whole: Signed<A>, conjunction: bool) -> Vec<Signed<A>> {
    let (mut found, mut open) = (Vec::new(), vec![whole]);
    while let Some((formula, positive)) = open.pop() {
        match formula {
            Formula::Unary(Unary::Not, body) => open.push((body, !positive)),
            Formula::And(parts) if positive == conjunction => {
                open.extend(parts.iter().rev().map(|x| (x, positive)))
            }
            Formula::Or(parts) if positive != conjunction => {
                open.extend(parts.iter().rev().map(|x| (x, positive)))
            }
            Formula::Binary(Binary::Implies, left, right) if positive != conjunction => {
                open.extend([(&**right, positive), (&**left, !positive)]);
            }
            _ => found.push((formula, positive)),
        }
    }
    found
}

/// What has to hold at all times for `whole` to hold, perhaps under assumptions.
fn invariants<A>(whole: Signed<A>, at_all_times: bool) -> Vec<Signed<A>> {
    let inside = |(formula, positive)| match (formula, positive) {
        (&Formula::Unary(Unary::Always, ref body), true)
        | (&Formula::Unary(Unary::Eventually, ref body), false) => {
            invariants((body, positive), true)
        }
        _ if at_all_times => vec![(formula, positive)],
        (&Formula::Binary(Binary::Implies, _, ref promise), true) => {
            invariants((promise, true), false)
        }
        _ => Vec::new(),
    };
    parts(whole, true).into_iter().flat_map(inside).collect()
}

impl<A: Clone> Formula<A> {
    /// The p of each `G (p -> …)` that the formula demands, where p is about one state and the rest is not.
    pub fn triggers(&self) -> Vec<Self> {
        let trigger = |demand: Signed<A>| {
            let (present, later): (Vec<_>, Vec<_>) =
                parts(demand, false).into_iter().partition(|x| x.0.temporal_depth() == 0);
            let fails = |(part, positive): Signed<A>| {
                if positive { Self::unary(Unary::Not, part.clone()) } else { part.clone() }
            };
            let mut conditions: Vec<Self> = present.into_iter().map(fails).collect();
            match conditions.len() {
                _ if later.is_empty() => None,
                0 | 1 => conditions.pop(),
                _ => Some(Self::And(conditions)),
            }
        };
        invariants((self, true), false).into_iter().filter_map(trigger).collect()
    }

    /// The atoms of which the formula says just that they are always true, or always false.
    pub fn constants(&self) -> Vec<(&A, bool)> {
        let demands = invariants((self, true), false).into_iter();
        demands
            .filter_map(|demand| {
                if let (Self::Atom(atom), value) = demand { Some((atom, value)) } else { None }
            })
            .collect()
    }
}
