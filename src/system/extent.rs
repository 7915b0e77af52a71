//! Checks an instance before it is built: that each expression has a value within the limits, by
//! interval arithmetic, and that the expressions are not too large once they are written out.
//!
//! A part that a constant [switches off](super::switches) need not have a value. It is still written
//! out, so the limits apply to it.

use super::layout::Layout;
use super::switches::Switches;
use crate::base::error::Error;
use crate::base::limits;
use crate::logic::formula::{Binary, Formula};
use crate::spec::constant::{Values, check_range};
use crate::spec::expr::{Access, Domain, Expr, ExprKind, Interval, Operator, Quantifier, Update};
use crate::spec::model::{Atom, Transition};
use crate::spec::reads_state;
use crate::term::Term;
use crate::term::build::product_range;

/// The checks for one layout.
pub struct Extent<'a> {
    layout: &'a Layout,
    switches: Switches<'a>,
    values: Values<'a>,
    /// The size of the largest template, and at least 1.
    most_members: i64,
}

#[derive(Default)]
struct Scope {
    /// The range of each bound name.
    bound: Vec<Term>,
    /// The number of parts that grounding will make.
    parts: u64,
    /// The template of the moving process; a property has none.
    mover: Option<usize>,
    /// Whether a constant switches this place off.
    is_off: bool,
}

impl Scope {
    fn add(&mut self, parts: usize) {
        self.parts = self.parts.saturating_add(parts as u64);
    }
}

impl<'a> Extent<'a> {
    pub fn of(layout: &'a Layout) -> Self {
        let sizes =
            (0..layout.model.templates.len()).map(|template| layout.members(template).len());
        let values = Values::known(&layout.model, layout.n, &layout.constants);
        let most_members = sizes.fold(1, usize::max) as i64;
        Self { layout, switches: Switches::of(layout), values, most_members }
    }

    pub fn interval_or_empty(&self, interval: &Interval) -> (i64, i64) {
        self.values.interval_or_empty(interval)
    }

    fn any_process(&self) -> Term {
        Term::unknown(1, self.most_members)
    }

    /// Binds the next name, and gives the most values that it takes.
    fn bind(&self, domain: &Domain, scope: &mut Scope) -> Result<u64, Error> {
        let (low, high) = match domain {
            Domain::Copies => (1, self.layout.n as i64),
            Domain::Template(template) => (1, self.layout.members(*template).len() as i64),
            Domain::Range(range) if scope.is_off => self.interval_or_empty(range),
            Domain::Range(range) => self.values.interval(range)?,
        };
        scope.is_off |= self.switches.is_empty(domain, scope.mover);
        scope.bound.push(Term::unknown(low, high.max(low)));
        Ok((high - low + 1).max(0) as u64)
    }

    /// What `measure` finds with the next name bound, and how often that counts.
    fn for_each<T>(
        &self,
        domain: &Domain,
        scope: &mut Scope,
        measure: impl FnOnce(&mut Scope) -> Result<T, Error>,
    ) -> Result<(T, u64), Error> {
        let (before, was_off) = (std::mem::take(&mut scope.parts), scope.is_off);
        let members = self.bind(domain, scope)?;
        let found = measure(scope)?;
        scope.bound.pop();
        scope.is_off = was_off;
        scope.parts = before.saturating_add(scope.parts.saturating_mul(members));
        Ok((found, members))
    }

    /// The range of a variable, or of a queue's items.
    fn access(&self, access: &Access, scope: &mut Scope) -> Result<Term, Error> {
        let cells = &self.layout.cells[access.variable];
        let mut reached = cells.width;
        for (index, dimension) in access.indices.iter().zip(&cells.dimensions) {
            self.range(index, scope)?;
            if index.walk().any(reads_state) {
                reached = reached.saturating_mul(dimension.len);
            }
        }
        scope.add(reached - usize::from(reached > 0));
        Ok(cells
            .slots
            .clone()
            .next_back()
            .map_or(Term::unknown(0, 1), |x| self.layout.slots[x].read(x)))
    }

    /// The range of each operand, of which earlier ones may switch later ones off.
    fn operands(&self, expr: &Expr, scope: &mut Scope) -> Result<Vec<Term>, Error> {
        let (operands, was_off) = (expr.operands(), scope.is_off);
        let is = |nth: usize, value: bool| self.switches.condition(operands[nth]) == Some(value);
        let mut ranges = Vec::new();
        for (nth, operand) in operands.iter().enumerate() {
            scope.is_off = match &expr.kind {
                _ if was_off || nth == 0 => was_off,
                ExprKind::And(_) | ExprKind::Binary(Operator::Implies, ..) => {
                    scope.is_off || is(nth - 1, false)
                }
                ExprKind::Or(_) => scope.is_off || is(nth - 1, true),
                ExprKind::Choose(_) => is(0, nth == 2),
                _ => false,
            };
            ranges.push(self.range(operand, scope)?);
        }
        scope.is_off = was_off;
        Ok(ranges)
    }

    /// A term with the range of `expr`, or of its items if it is a queue.
    fn range(&self, expr: &Expr, scope: &mut Scope) -> Result<Term, Error> {
        let hull = |x: &Term, y: &Term| (x.low().min(y.low()), x.high().max(y.high()));
        let is_evaluated = !scope.is_off;
        let mut operands = || self.operands(expr, scope);
        let (low, high) = match &expr.kind {
            ExprKind::Constant(_) | ExprKind::Size => {
                Term::number(self.values.of(expr, 0)?).range()
            }
            ExprKind::Me => self.any_process().range(),
            ExprKind::Bound(level) => scope.bound[*level].range(),
            ExprKind::Read(access) => self.access(access, scope)?.range(),
            ExprKind::Among(Quantifier::Count, _) => (0, self.layout.len() as i64),
            ExprKind::InState { .. } | ExprKind::HasToken(_) | ExprKind::Among(..) => {
                operands().map(|_| (0, 1))?
            }
            ExprKind::Length(_) => operands().map(|_| (0, limits::QUEUE_ROOM as i64))?,
            ExprKind::First(_) | ExprKind::Pop(_) => hull(&operands()?[0], &Term::number(0)),
            ExprKind::Push(..) => operands().map(|both| hull(&both[0], &both[1]))?,
            ExprKind::Over(quantifier, _, domain, body) => {
                let (body, members) =
                    self.for_each(domain, scope, |scope| self.range(body, scope))?;
                match quantifier {
                    Quantifier::Some | Quantifier::None | Quantifier::All => (0, 1),
                    Quantifier::Count => (0, members as i64),
                    Quantifier::Sum => product_range(body.range(), (0, members as i64)),
                    Quantifier::Min | Quantifier::Max => hull(&body, &Term::number(0)),
                }
            }
            _ => {
                let result = self.values.operate(expr, &operands()?, is_evaluated);
                result.map_err(|failure| self.values.error(failure))?.range()
            }
        };
        let queue =
            expr.source().filter(|_| matches!(expr.kind, ExprKind::Pop(_) | ExprKind::Push(..)));
        scope.add(queue.map_or(1, |access| self.layout.cells[access.variable].width));
        check_range(expr, (low, high)).map_err(|x| self.values.error(x))?;
        Ok(Term::unknown(low, high))
    }

    fn check_parts(&self, parts: u64, expr: &Expr) -> Result<(), Error> {
        if parts > limits::EXPRESSION_PARTS {
            let why =
                "written out for each copy, the expressions are past the limit of 50 million parts";
            return Err(self.values.error((expr, why.to_owned())));
        }
        Ok(())
    }

    /// For the formula of a property with `h` indices.
    pub fn check_formula(&self, formula: &Formula<Atom>, h: usize) -> Result<(), Error> {
        self.check_subformula(formula, h, false)
    }

    fn check_subformula(
        &self,
        formula: &Formula<Atom>,
        h: usize,
        mut is_off: bool,
    ) -> Result<(), Error> {
        // The value of an operand after which the rest are not evaluated.
        let decisive = match formula {
            Formula::Atom(Atom::Condition(expr)) => return self.check_atom(expr, h, is_off),
            Formula::And(_) | Formula::Binary(Binary::Implies, ..) => Some(false),
            Formula::Or(_) => Some(true),
            _ => None,
        };
        for operand in formula.operands() {
            self.check_subformula(operand, h, is_off)?;
            is_off |= decisive.is_some() && self.switches.formula(operand) == decisive;
        }
        Ok(())
    }

    fn check_atom(&self, expr: &Expr, h: usize, is_off: bool) -> Result<(), Error> {
        let mut scope = Scope { bound: vec![self.any_process(); h], is_off, ..Scope::default() };
        self.range(expr, &mut scope)?;
        self.check_parts(scope.parts, expr)
    }

    pub fn check_transitions(&self) -> Result<(), Error> {
        let (model, mut transitions, mut parts) = (&self.layout.model, 0u64, 0u64);
        for (nth, template) in model.templates.iter().enumerate() {
            for transition in &template.transitions {
                let (ways, own_parts) = self.measure(nth, transition)?;
                let ways = ways.saturating_mul(self.layout.members(nth).len() as u64);
                transitions = transitions.saturating_add(ways);
                if transitions > limits::TRANSITIONS {
                    let why = "this takes the instance past the limit of a million transitions";
                    return Err(
                        model.error(&transition.span, model.at_size(self.layout.n, why.to_owned()))
                    );
                }
                parts = parts.saturating_add(ways.saturating_mul(own_parts));
                self.check_parts(parts, &transition.guard)?;
            }
        }
        Ok(())
    }

    /// The number of ways to make the choices, and the parts that each one needs.
    fn measure(&self, template: usize, transition: &Transition) -> Result<(u64, u64), Error> {
        let (mover, choices) = (Some(template), &transition.choices);
        let has_no_instance = self.switches.size(template) == Some(0)
            || choices.iter().any(|choice| self.switches.is_empty(&choice.domain, mover));
        let is_never_taken =
            has_no_instance || self.switches.condition(&transition.guard) == Some(false);
        let mut scope = Scope { mover, is_off: is_never_taken, ..Scope::default() };
        let mut ways = 1u64;
        for choice in choices {
            ways = ways.saturating_mul(self.bind(&choice.domain, &mut scope)?);
        }
        scope.is_off = has_no_instance;
        self.range(&transition.guard, &mut scope)?;
        scope.is_off = is_never_taken;
        self.measure_updates(&transition.updates, &mut scope)?;
        Ok((ways, scope.parts))
    }

    fn measure_updates(&self, updates: &[Update], scope: &mut Scope) -> Result<(), Error> {
        updates.iter().try_for_each(|update| match update {
            Update::Assign(access, value) => {
                scope.add(1);
                self.access(access, scope).and_then(|_| self.range(value, scope)).map(drop)
            }
            Update::Each(domain, inner) => {
                self.for_each(domain, scope, |scope| self.measure_updates(inner, scope)).map(drop)
            }
        })
    }
}
