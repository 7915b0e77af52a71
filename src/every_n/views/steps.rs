//! The steps that are taken on windows: which copies each one picks, and what it then evaluates.

use super::needs::{Amount, Analysis, Needs, Site, Wanted};
use crate::spec::expr::{Domain, Expr, ExprKind, Interval, Span, Update};
use crate::spec::model::{Action, StateId, Transition};
use crate::system::facts::Obstacle;
use itertools::Itertools;

/// The most copies beside a view, a mover and its choices that one step may need.
const MOST_WITNESSES: usize = 4;
/// The same for showing that a process is blocked, where fewer only make the method weaker.
const MOST_BLOCKERS: usize = 2;
const MOST_CHOICES: usize = 8;
const MOST_MOVES: usize = 10_000;

/// A copy or a number that is chosen before a step is evaluated.
#[derive(Clone, Copy, Debug)]
pub enum Pick {
    /// A copy in this state. If the step `is_private`, only one of the view's.
    Mover {
        from: StateId,
        is_private: bool,
    },
    /// Any copy; but not the one that was picked at `unlike`.
    Copy {
        unlike: Option<usize>,
    },
    /// A number from `low`, which is 0 or 1, to n or to n + 1.
    Position {
        low: i64,
        passes_end: bool,
    },
    Number {
        low: i64,
        high: i64,
    },
    /// A copy that is in the window already, and was not picked before.
    Index,
    /// The copy whose wait a response is about.
    Waiter,
    /// The mover's neighbour on one side. Like a witness, it only joins the window.
    Neighbour {
        is_next: bool,
    },
    /// Up to this many more copies, for the quantifiers to range over.
    Witnesses(usize),
}

#[derive(Clone)]
pub struct Step {
    /// The single process whose step it is, and the state that it has to be in.
    pub single: Option<(usize, StateId)>,
    pub picks: Vec<Pick>,
    pub body: Body,
}

#[derive(Clone)]
pub enum Body {
    /// A transition, or a send and a receive. Each picks its mover, if that is a copy, and then its choices.
    Move(Vec<MoverTransition>),
    /// A condition on the copies that were picked.
    Test(Expr, Needs),
    /// That none of these moves is open, whichever copies of the window it picks.
    Blocked(Vec<Step>),
}

#[derive(Clone)]
pub struct MoverTransition {
    pub template: usize,
    pub transition: usize,
    pub needs: Needs,
}

impl Step {
    pub fn parts(&self) -> &[MoverTransition] {
        if let Body::Move(parts) = &self.body { parts } else { &[] }
    }

    /// Whether it matters which copies were picked, beyond their numbers.
    pub fn has_range(&self) -> bool {
        match &self.body {
            Body::Move(parts) => parts.iter().any(|part| part.needs.has_range),
            Body::Test(_, needs) => needs.has_range,
            Body::Blocked(_) => true,
        }
    }
}

/// A range of numbers that is the same at each n, or one of the four that a pointer may have.
pub fn range(analysis: &Analysis, interval: &Interval) -> Option<Pick> {
    match (analysis.amount(&interval.low)?, analysis.amount(&interval.high)?) {
        (Amount::Fixed(low), Amount::Fixed(high)) => Some(Pick::Number { low, high }),
        (Amount::Fixed(low @ 0..=1), Amount::FromEnd(past @ 0..=1)) => {
            Some(Pick::Position { low, passes_end: past == 1 })
        }
        _ => None,
    }
}

fn witnesses(wanted: usize, span: &Span) -> Result<Pick, Obstacle> {
    match wanted {
        0..=MOST_WITNESSES => Ok(Pick::Witnesses(wanted)),
        _ => Err(Obstacle::new(span, "a condition that takes over four more copies to show")),
    }
}

/// Any K of the copies that show a violation are a view, so only the rest have to be added.
pub fn violation(
    analysis: &mut Analysis,
    broken: Expr,
    h: usize,
    copies: usize,
) -> Result<Step, Obstacle> {
    let needs = analysis.condition(&broken, vec![true; h], Site::Invariant, Wanted::TRUE)?;
    let more = witnesses((needs.witnesses + h).saturating_sub(copies), &broken.span)?;
    let picks = std::iter::once(more).chain(std::iter::repeat_n(Pick::Index, h)).collect();
    Ok(Step { single: None, picks, body: Body::Test(broken, needs) })
}

/// Whether a condition of a response may hold in a state that has a given view.
pub fn test(analysis: &mut Analysis, condition: Expr, of_waiter: bool) -> Result<Step, Obstacle> {
    let bound = vec![true; of_waiter.into()];
    let needs = analysis.condition(&condition, bound, Site::Response, Wanted::TRUE)?;
    let more = witnesses(needs.witnesses, &condition.span)?;
    let picks = of_waiter.then_some(Pick::Waiter).into_iter().chain([more]).collect();
    Ok(Step { single: None, picks, body: Body::Test(condition, needs) })
}

/// Whether a transition changes nothing but its mover.
fn is_private(transition: &Transition) -> bool {
    transition.action == Action::Internal
        && transition.updates.iter().all(|update| match update {
            Update::Assign(access, _) => {
                access.indices.first().is_some_and(|x| x.kind == ExprKind::Me)
            }
            Update::Each(..) => false,
        })
}

/// For each choice of a transition: its pick, and whether that is a position.
fn choices(
    analysis: &Analysis,
    transition: &Transition,
    mover: Option<usize>,
) -> Result<(Vec<Pick>, Vec<bool>), Obstacle> {
    if let Some(choice) = transition.choices.get(MOST_CHOICES) {
        return Err(Obstacle::new(&choice.span, "over eight choices in a step"));
    }
    let picks = transition.choices.iter().map(|choice| {
        let pick = match &choice.domain {
            Domain::Copies => Some(Pick::Copy { unlike: mover }),
            Domain::Range(interval) => range(analysis, interval),
            Domain::Template(_) => None,
        };
        let what = "a choice whose range depends on n, and is not 0 or 1 to n or n + 1";
        let pick = pick.ok_or_else(|| Obstacle::new(&choice.span, what))?;
        Ok((pick, !matches!(pick, Pick::Number { .. })))
    });
    picks.collect()
}

/// The move in which these transitions of a template are taken together.
fn joint(analysis: &mut Analysis, template: usize, numbers: &[usize]) -> Result<Step, Obstacle> {
    let (model, mut picks, mut parts) = (analysis.model, Vec::new(), Vec::new());
    let transitions = &model.templates[template].transitions;
    let (first, is_copy) = (&transitions[numbers[0]], template == model.main());
    for &nth in numbers {
        let (transition, mover) = (&transitions[nth], is_copy.then_some(picks.len()));
        let (from, is_private) = (transition.from, is_private(transition));
        picks.extend(mover.map(|_| Pick::Mover { from, is_private }));
        let (choices, bound) = choices(analysis, transition, mover)?;
        picks.extend(choices);
        parts.push(MoverTransition {
            template,
            transition: nth,
            needs: analysis.transition(transition, bound)?,
        });
    }
    picks.push(witnesses(parts.iter().map(|part| part.needs.witnesses).sum(), &first.span)?);
    Ok(Step {
        single: (!is_copy).then_some((template, first.from)),
        picks,
        body: Body::Move(parts),
    })
}

pub fn moves(analysis: &mut Analysis) -> Result<Vec<Step>, Obstacle> {
    let mut steps = Vec::new();
    for (number, template) in analysis.model.templates.iter().enumerate() {
        let receives = template.transitions.iter().positions(|x| x.action == Action::Receive);
        let receives = receives.collect_vec();
        for (nth, transition) in template.transitions.iter().enumerate() {
            let ways = match transition.action {
                Action::Internal => vec![vec![nth]],
                Action::Send => receives.iter().map(|&receive| vec![nth, receive]).collect(),
                Action::Receive => Vec::new(),
            };
            if steps.len() + ways.len() > MOST_MOVES {
                return Err(Obstacle::new(&transition.span, "over 10,000 ways to take a step"));
            }
            for way in ways {
                steps.push(joint(analysis, number, &way)?);
            }
        }
    }
    Ok(steps)
}

/// For each state of each template, the test that a process in it may be blocked. Leaving a move out
/// lets the test pass more often, so one that would take too many witnesses to be closed is left out.
pub fn blocked(analysis: &mut Analysis, moves: &[Step]) -> Result<Vec<Step>, Obstacle> {
    let (model, mut tests) = (analysis.model, Vec::new());
    let transition =
        |part: &MoverTransition| &model.templates[part.template].transitions[part.transition];
    let source = |step: &&Step| (step.parts()[0].template, transition(&step.parts()[0]).from);
    let leaving = moves.iter().into_group_map_by(source);
    for (number, template) in model.templates.iter().enumerate() {
        for from in template.state_ids() {
            let is_copy = number == model.main();
            let (mut kept, mut blockers, mut has_partner) = (Vec::new(), 0, false);
            for &step in leaving.get(&(number, from)).into_iter().flatten() {
                let mut wanted = 0;
                for transition in step.parts().iter().map(transition) {
                    let (guard, bound) =
                        (&transition.guard, choices(analysis, transition, None)?.1);
                    wanted += analysis
                        .condition(guard, bound, Site::Transition, Wanted::FALSE)?
                        .witnesses;
                }
                // Each way to make a choice might need other witnesses.
                let has_choice = step.picks.len() > 1 + usize::from(is_copy);
                if wanted == 0 || !has_choice && blockers + wanted <= MOST_BLOCKERS {
                    (blockers, has_partner) = (blockers + wanted, has_partner || has_choice);
                    kept.push(step.clone());
                }
            }
            let mover = is_copy.then_some(Pick::Mover { from, is_private: true });
            let sides = [false, true].into_iter().filter(|_| is_copy && has_partner);
            let neighbours = sides.map(|is_next| Pick::Neighbour { is_next });
            tests.push(Step {
                single: (!is_copy).then_some((number, from)),
                picks: mover
                    .into_iter()
                    .chain(neighbours)
                    .chain([Pick::Witnesses(blockers)])
                    .collect(),
                body: Body::Blocked(kept),
            });
        }
    }
    Ok(tests)
}
