//! Whether a spec and a property are within the method, and if so, the plan for them. Whatever is not
//! named here, in [`steps`] or in [`needs`](super::needs), is refused.

use super::needs::{Amount, Analysis};
use super::steps::{self, Pick, Step, range};
use super::window::{Column, Columns, Detail, Role};
use crate::base::budget::Stop;
use crate::logic::formula::{Binary, Formula, Unary};
use crate::spec::clock::Clock;
use crate::spec::expr::{Domain, Expr, ExprKind, Operator, Quantifier, Span};
use crate::spec::model::{Atom, Fairness, Model, Property, Topology, Type, Variable};
use crate::system::extent::Extent;
use crate::system::facts::{self, Obstacle};
use crate::system::layout::Layout;
use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

/// A slot of a copy outside the view is read by trying each value.
const MOST_VALUES: i64 = 4096;
/// A set of the processes of a view is a `u64`.
const MOST_SINGLES: usize = 32;
const MOST_POINTERS: usize = 9;
const MOST_SLOTS: usize = 256;

pub struct Plan {
    pub model: Arc<Model>,
    pub least_n: usize,
    pub detail: Detail,
    /// For each variable.
    pub roles: Vec<Role>,
    /// How far an initial value looks from its own copy or from an end.
    pub reach: usize,
    /// The test for a violation of an invariant, then the moves, then the tests of a response.
    pub steps: Vec<Step>,
    pub moves: Range<usize>,
    pub response: Option<Response>,
}

/// `G (p -> F q)` or the same with `Fp`. The numbers are those of steps.
pub struct Response {
    /// The tests for p, and for `!q`.
    pub trigger: usize,
    pub waiting: usize,
    /// For each state of each template, the test that a process in it is blocked.
    pub blocked: Range<usize>,
    /// Whether the wait is that of one copy.
    pub has_waiter: bool,
    /// The clock of `Fp`, if no cycle of a wait, however unfair, may tick.
    pub entries: Option<Clock>,
    pub has_index: bool,
}

impl Plan {
    /// The plan for views of K `copies`, or else why views do not apply.
    pub fn new(
        model: &Arc<Model>,
        property: &Property,
        fairness: Fairness,
        copies: usize,
    ) -> Result<Self, String> {
        if model.fixed_size().is_some() {
            return Err("the spec fixes n".to_owned());
        }
        let least_n = model.least_size(property);
        let analysis = &mut Analysis::new(model, least_n);
        let in_the_way = |obstacle: Obstacle| format!("the spec has {}", obstacle.describe(model));
        facts::further_template(model).map_or(Ok(()), Err).map_err(in_the_way)?;
        let reach = declare(analysis).map_err(in_the_way)?;
        let sample = Layout::of_any_size(model, least_n.max(copies)).and_then(|layout| {
            Extent::of(&layout).check_formula(&property.formula, property.indices.len())?;
            Ok(layout)
        });
        let sample =
            sample.map_err(|error| format!("the spec has an error: {}", error.message()))?;
        check_width(&Columns::new(&sample, Detail::Unordered, &analysis.roles), copies)?;
        let mut steps = Vec::new();
        if let Some(broken) = violation(property) {
            let h = property.indices.len();
            steps.push(steps::violation(analysis, broken, h, copies).map_err(in_the_way)?);
        }
        let first_move = steps.len();
        steps.extend(steps::moves(analysis).map_err(in_the_way)?);
        let (moves, mut response) = (first_move..steps.len(), None);
        if first_move == 0 {
            let wait = Wait::of(model, property, fairness)?;
            response = Some(wait.plan(analysis, &mut steps).map_err(in_the_way)?);
        }
        let links = match model.topology {
            None | Some(Topology::Clique) => Detail::Unordered,
            Some(Topology::Ring | Topology::Biring | Topology::Star | Topology::Graph { .. }) => {
                Detail::Adjacent
            }
        };
        let (detail, roles) = (analysis.detail.max(links), analysis.roles.clone());
        Ok(Self { model: Arc::clone(model), least_n, detail, roles, reach, steps, moves, response })
    }

    /// An error here may be one of a size that only stands in for others.
    pub fn layout(&self, n: usize) -> Result<Layout, Stop> {
        Layout::of_any_size(&self.model, n).map_err(|error| Stop::GaveUp(error.message().into()))
    }
}

/// A split of a gap sends each pointer into it three ways, and a search goes a call deeper for each slot.
fn check_width(columns: &Columns, copies: usize) -> Result<(), &'static str> {
    let slots = || columns.all().take(columns.row_of(copies).start);
    let pointers = slots().filter(|column| matches!(column, Column::Pointer { .. })).count();
    match pointers <= MOST_POINTERS && slots().count() <= MOST_SLOTS {
        true => Ok(()),
        false => Err("a view would have over 9 pointers, or over 256 values"),
    }
}

fn beside(expr: &Expr, kind: ExprKind) -> Expr {
    Expr { kind, span: expr.span.clone() }
}

/// `condition`, for copies with the numbers that the property gives them.
fn numbered(property: &Property, condition: &Expr) -> Expr {
    let numbers = property.literals.iter().flatten().enumerate().map(|(level, &copy)| {
        let sides = [ExprKind::Bound(level), ExprKind::Number(copy as i64 + 1)];
        let [index, number] = sides.map(|side| beside(condition, side).into());
        beside(condition, ExprKind::Binary(Operator::Equal, index, number))
    });
    beside(condition, ExprKind::And(numbers.chain([condition.clone()]).collect()))
}

/// If the property is an invariant, the condition that breaks it.
fn violation(property: &Property) -> Option<Expr> {
    let holds = condition(&property.formula.invariant()?)?;
    Some(numbered(property, &beside(&holds, ExprKind::Not(holds.clone().into()))))
}

/// The p and the q of a response. Each has at most the one index, for the copy that waits.
struct Wait {
    trigger: Expr,
    goal: Expr,
    trigger_names_a_copy: bool,
    has_index: bool,
    entries: Option<Clock>,
}

impl Wait {
    fn of(model: &Model, property: &Property, fairness: Fairness) -> Result<Self, &'static str> {
        let other = "the property is neither `G p` nor `G (p -> Fp q)`";
        let responses = property.formula.responses().unwrap_or_default();
        // Without its `G` a response asks for less, so the same proof serves.
        let [response] = &responses[..] else { return Err(other) };
        let (trigger, goal) =
            condition(&response.trigger).zip(condition(&response.goal)).ok_or(other)?;
        if property.indices.len() > 1 || model.templates.len() > MOST_SINGLES {
            return Err("the response has more than one index, or over 31 single processes");
        }
        // A trigger that asks for some copy is one for each copy.
        let has_index = !property.indices.is_empty();
        let witnessed = for_some_copy(model, &trigger).filter(|_| !has_index);
        let trigger_names_a_copy = has_index || witnessed.is_some();
        let trigger = witnessed.unwrap_or_else(|| numbered(property, &trigger));
        let entries = (!is_enough(property, fairness)?).then(|| property.clock.clone());
        if entries.as_ref().is_some_and(|clock| !matches!(clock, Clock::Entries(_))) {
            return Err(
                "they bound a wait only by a b for every process, or by a clock of entries",
            );
        }
        Ok(Self { trigger, goal, trigger_names_a_copy, has_index, entries })
    }

    fn plan(self, analysis: &mut Analysis, steps: &mut Vec<Step>) -> Result<Response, Obstacle> {
        let Self { trigger, goal, trigger_names_a_copy: has_waiter, has_index, entries } = self;
        let (blocked, first) = (steps::blocked(analysis, steps)?, steps.len());
        steps.push(steps::test(analysis, trigger, has_waiter)?);
        steps.push(steps::test(
            analysis,
            beside(&goal, ExprKind::Not(goal.clone().into())),
            has_index,
        )?);
        steps.extend(blocked);
        Ok(Response {
            trigger: first,
            waiting: first + 1,
            blocked: first + 2..steps.len(),
            has_waiter,
            entries,
            has_index,
        })
    }
}

/// What `some {…}` says of the copy that it finds, which is then the first index.
fn for_some_copy(model: &Model, trigger: &Expr) -> Option<Expr> {
    let is_in = |&place: &usize| {
        let (template, state) = model.locate(place);
        let copy = Some(beside(trigger, ExprKind::Bound(0)).into());
        (template == model.main())
            .then(|| beside(trigger, ExprKind::InState { template, state, copy }))
    };
    match &trigger.kind {
        ExprKind::Over(Quantifier::Some, _, Domain::Copies, body) => Some(Expr::clone(body)),
        ExprKind::Among(Quantifier::Some, places) => {
            Some(beside(trigger, ExprKind::Or(places.iter().map(is_in).collect::<Option<_>>()?)))
        }
        _ => None,
    }
}

/// Whether it is enough that no wait has a weakly fair cycle. That ends each wait on a run of any mode
/// but `none`. It bounds the wait only if b covers every process, so that a pump is such a cycle.
fn is_enough(property: &Property, fairness: Fairness) -> Result<bool, &'static str> {
    match fairness {
        Fairness::None => Err("without fairness nothing has to end a wait"),
        Fairness::Global | Fairness::BoundedWeak => Ok(true),
        Fairness::Local | Fairness::Unconditional | Fairness::Weak | Fairness::Strong => {
            Ok(!property.formula.is_prompt())
        }
    }
}

/// A formula about one state as an expression.
fn condition(formula: &Formula<Atom>) -> Option<Expr> {
    let mut parts: Vec<Expr> =
        formula.operands().into_iter().map(condition).collect::<Option<_>>()?;
    let span = parts.first().map_or(Span::default(), |part| part.span.clone());
    let mut next = || Box::new(parts.remove(0));
    let kind = match formula {
        Formula::Atom(Atom::Condition(expr)) => return Some(Expr::clone(expr)),
        Formula::Const(value) => ExprKind::Truth(*value),
        Formula::And(_) => ExprKind::And(parts),
        Formula::Or(_) => ExprKind::Or(parts),
        Formula::Unary(Unary::Not, _) => ExprKind::Not(next()),
        Formula::Binary(Binary::Implies, ..) => ExprKind::Binary(Operator::Implies, next(), next()),
        Formula::Binary(Binary::Iff, ..) => ExprKind::Binary(Operator::Equal, next(), next()),
        Formula::Atom(Atom::Deadlock | Atom::Stalled(_) | Atom::Fault(_))
        | Formula::Unary(Unary::Always | Unary::Eventually | Unary::Promptly, _)
        | Formula::Binary(Binary::Until | Binary::Release | Binary::WeakUntil, ..) => return None,
    };
    Some(Expr { kind, span })
}

fn is_pointer(analysis: &Analysis, values: &Type) -> Result<bool, &'static str> {
    Ok(match values {
        Type::Queue(room, item) => match (analysis.amount(room), is_pointer(analysis, item)?) {
            (Some(Amount::Fixed(_)), false) => false,
            _ => return Err("a queue of copies, or one whose room depends on n"),
        },
        Type::Bool => false,
        Type::Copy => true,
        Type::Enumeration(_) if analysis.model.symbols.len() as i64 <= MOST_VALUES => false,
        Type::Enumeration(_) => return Err("a type with over 4,096 values"),
        Type::Range(interval) => match range(analysis, interval) {
            Some(Pick::Number { low, high }) if high - low < MOST_VALUES => false,
            Some(Pick::Number { .. }) => return Err("a type with over 4,096 values"),
            Some(_) => true,
            None => return Err("a type that depends on n, and is not 0 or 1 to n or n + 1"),
        },
    })
}

fn role(analysis: &Analysis, variable: &Variable) -> Result<Role, &'static str> {
    let is_pointer = is_pointer(analysis, &variable.values)?;
    let mut is_per_copy = variable.owner == Some(analysis.model.main());
    for (nth, indices) in variable.indices.iter().enumerate() {
        match range(analysis, indices) {
            Some(Pick::Number { .. }) => {}
            Some(Pick::Position { low: 1, passes_end: false }) if nth == 0 && !is_per_copy => {
                is_per_copy = true;
            }
            _ => return Err("an array that grows with n, other than by one element for each copy"),
        }
    }
    Ok(Role { is_per_copy, is_pointer })
}

/// Gives each variable its role, and finds the reach of the initial values.
fn declare(analysis: &mut Analysis) -> Result<usize, Obstacle> {
    let (variables, mut reach) = (&analysis.model.variables, 0);
    let role = |x: &Variable| role(analysis, x).map_err(|what| Obstacle::new(&x.span, what));
    analysis.roles = variables.iter().map(role).try_collect()?;
    for (nth, variable) in variables.iter().enumerate() {
        if let Some(initial) = &variable.initial {
            reach = reach.max(analysis.initial(nth, initial)?.probes.len());
        }
    }
    Ok(reach)
}
