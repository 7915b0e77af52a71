//! What a property's clock counts, in the words of those who publish such bounds.

use crate::base::text::count;
use crate::logic::formula::Formula;
use crate::spec::clock::Clock;
use crate::spec::expr::{Expr, ExprKind};
use crate::spec::model::{Atom, Model, Place, Property};
use crate::system::claim::Claim;
use itertools::Itertools;

/// What one tick is.
#[derive(Clone)]
pub enum Unit {
    Step,
    /// Another process enters a state that a named copy is waiting for.
    Overtaking,
    /// A process enters one of these states, and nobody waits for that state.
    Entry(String),
    /// A step of the process that has this name.
    Move(String),
}

impl Unit {
    /// With the indices as the property writes them.
    pub fn in_general(model: &Model, property: &Property) -> Self {
        Self::of(model, &property.clock, &property.formula, |index| {
            format!(
                "{}[{}]",
                model.templates[property.templates[index]].name, property.indices[index]
            )
        })
    }

    pub fn on(claim: &Claim, clock: &Clock) -> Self {
        let formula = claim.formula.map(&mut |fact| fact.atom.clone());
        Self::of(&claim.system.model, clock, &formula, |index| {
            claim.system.name(claim.named[index])
        })
    }

    /// `name` is that of the process at a position among the indices.
    fn of(
        model: &Model,
        clock: &Clock,
        formula: &Formula<Atom>,
        name: impl Fn(usize) -> String,
    ) -> Self {
        match clock {
            _ if !formula.is_prompt() => Self::Step,
            Clock::Steps => Self::Step,
            Clock::Entries(places) if is_awaited(model, formula, places) => Self::Overtaking,
            Clock::Entries(places) => {
                Self::Entry(places.iter().map(|&place| model.place_name(place)).join(" or "))
            }
            Clock::MovesOfIndex(index) => Self::Move(name(*index)),
            Clock::MovesOfSingle(single) => Self::Move(model.templates[*single].name.clone()),
        }
    }

    /// "7 overtakings".
    pub fn amount(&self, ticks: usize) -> String {
        match self {
            Self::Step => count(ticks, "step"),
            Self::Overtaking => count(ticks, "overtaking"),
            Self::Entry(states) if ticks == 1 => format!("1 entry into {states}"),
            Self::Entry(states) => format!("{ticks} entries into {states}"),
            Self::Move(process) => format!("{} of {process}", count(ticks, "step")),
        }
    }

    /// What k is a number of, unless that is steps.
    pub fn plural(&self) -> Option<String> {
        match self {
            Self::Step => None,
            Self::Overtaking => Some("overtakings".to_owned()),
            Self::Entry(states) => Some(format!("entries into {states}")),
            Self::Move(process) => Some(format!("steps of {process}")),
        }
    }

    /// The note on a step that ticks, unless all do.
    pub fn mark(&self, nth: usize) -> Option<String> {
        match self {
            Self::Step => None,
            Self::Overtaking => Some(format!("overtaking {nth}")),
            Self::Entry(_) => Some(format!("entry {nth}")),
            Self::Move(_) => Some(format!("own step {nth}")),
        }
    }

    /// For a cycle of the wait in which the processes with these names tick.
    pub fn without_bound(&self, names: &[String]) -> Option<String> {
        const MOST_NAMES: usize = 4;
        let who = match names {
            [] => return None,
            [name] => name.clone(),
            [first @ .., last] if names.len() <= MOST_NAMES => {
                format!("{} and {last}", first.join(", "))
            }
            _ => format!(
                "{} and {} more",
                names[..MOST_NAMES - 1].join(", "),
                names.len() + 1 - MOST_NAMES
            ),
        };
        let likes = if names.len() == 1 { "it likes" } else { "they like" };
        let what = match self {
            Self::Step => return None,
            Self::Overtaking => format!("overtake for as long as {likes}"),
            Self::Entry(states) => format!("enter {states} as often as {likes}"),
            Self::Move(_) => "take any number of steps meanwhile".to_owned(),
        };
        Some(format!("There is no bound: {who} can {what}."))
    }
}

/// Whether the formula speaks of a copy that it names being in one of these places.
fn is_awaited(model: &Model, formula: &Formula<Atom>, places: &[Place]) -> bool {
    fn names(expr: &Expr, is_entered: &impl Fn(usize, u16) -> bool) -> bool {
        match &expr.kind {
            ExprKind::InState { template, state, copy: Some(_) } => is_entered(*template, *state),
            ExprKind::Over(..) => false,
            _ => expr.operands().into_iter().any(|operand| names(operand, is_entered)),
        }
    }
    let is_entered =
        |template: usize, state| places.contains(&model.templates[template].place(state));
    let mut atoms = formula.atoms().into_iter();
    atoms.any(|atom| matches!(atom, Atom::Condition(expr) if names(expr, &is_entered)))
}
