//! What can be told of an instance before it is built: the values of its constants, the range of
//! each expression, and how large it is.

use super::layout::Layout;
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::expr::{Expr, Interval, Kind, Operator, Quantifier, Update};
use crate::spec::model::{Model, Transition};
use crate::term::Term;
use crate::term::build::product_range;

pub struct Extent<'a> {
    model: &'a Model,
    n: i64,
    pub constants: Vec<i64>,
}

/// What an expression is measured in: the range of `self`, of each bound name and of each variable.
#[derive(Default)]
struct Scope<'a> {
    me: Option<Term>,
    bound: Vec<Term>,
    layout: Option<&'a Layout>,
    /// The number of parts that grounding will make.
    parts: u64,
}

impl<'a> Extent<'a> {
    pub fn new(model: &'a Model, n: usize) -> Result<Self, Error> {
        let mut extent = Self { model, n: n as i64, constants: Vec::new() };
        for constant in &model.constants {
            extent.constants.push(extent.constant(&constant.value, 0)?);
        }
        Ok(extent)
    }

    /// For an instance whose layout has worked out the constants.
    pub fn of(layout: &'a Layout) -> Self {
        Self { model: &layout.model, n: layout.n as i64, constants: layout.constants.clone() }
    }

    pub fn at_this_size(&self, why: String) -> String {
        if self.model.has_copies() { format!("at n = {}, {why}", self.n) } else { why }
    }

    /// The value of an expression that reads no variable, for the copy with the number `me`.
    pub fn constant(&self, expr: &Expr, me: i64) -> Result<i64, Error> {
        let range =
            self.range(expr, &mut Scope { me: Some(Term::number(me)), ..Scope::default() })?;
        let unfixed = || self.model.error(&expr.span, "this must have one fixed value");
        range.constant().ok_or_else(unfixed)
    }

    pub fn interval(&self, interval: &Interval) -> Result<(i64, i64), Error> {
        Ok((self.constant(&interval.low, 0)?, self.constant(&interval.high, 0)?))
    }

    fn any_copy(&self) -> Term {
        Term::unknown(1, self.n.max(1))
    }

    /// A term with the range of `expr`.
    fn range(&self, expr: &Expr, scope: &mut Scope) -> Result<Term, Error> {
        let before = scope.parts;
        let binds = matches!(expr.kind, Kind::Over(..));
        scope.bound.extend(binds.then(|| self.any_copy()));
        let operands = expr.operands().into_iter().map(|operand| self.range(operand, scope));
        let operands: Vec<Term> = operands.collect::<Result<_, _>>()?;
        if binds {
            scope.bound.pop();
            scope.parts =
                before.saturating_add((scope.parts - before).saturating_mul(self.n as u64));
        }
        scope.parts = scope.parts.saturating_add(1);
        let processes = self.n + self.model.singles() as i64;
        let term = match &expr.kind {
            Kind::Constant(constant) => Term::number(self.constants[*constant]),
            Kind::Size => Term::number(self.n),
            Kind::Me => scope.me.clone().unwrap_or_else(|| self.any_copy()),
            Kind::Bound(level) => scope.bound[*level].clone(),
            Kind::Read(access) => {
                let cells =
                    scope.layout.map(|layout| (layout, &layout.cells[access.variable].slots));
                let Some((layout, slots)) = cells.filter(|(_, slots)| !slots.is_empty()) else {
                    return Ok(Term::unknown(0, 1));
                };
                let is_dynamic =
                    |index: &Expr| index.walk().any(|x| matches!(x.kind, Kind::Read(_)));
                if access.index.as_deref().is_some_and(is_dynamic) {
                    scope.parts = scope.parts.saturating_add(slots.len() as u64);
                }
                layout.slots[slots.start].read(slots.start)
            }
            Kind::Among(Quantifier::Count, _) | Kind::Over(Quantifier::Count, ..) => {
                Term::unknown(0, processes)
            }
            Kind::InState { .. } | Kind::HasToken(_) | Kind::Among(..) | Kind::Over(..) => {
                Term::unknown(0, 1)
            }
            _ => {
                self.check_operands(expr, &operands)?;
                operate(&expr.kind, &operands, self.n)
            }
        };
        self.check_range(expr, term.range())?;
        Ok(Term::unknown(term.low(), term.high()))
    }

    fn check_operands(&self, expr: &Expr, operands: &[Term]) -> Result<(), Error> {
        match (&expr.kind, operands) {
            (Kind::Binary(Operator::Divide | Operator::Remainder, _, divisor), [_, value])
                if value.low() <= 0 =>
            {
                let why = format!("this divisor is {}, and must be positive", value.low());
                Err(self.model.error(&divisor.span, self.at_this_size(why)))
            }
            (Kind::Binary(Operator::Multiply, ..), [x, y]) => {
                self.check_range(expr, product_range(x.range(), y.range()))
            }
            _ => Ok(()),
        }
    }

    fn check_range(&self, expr: &Expr, (low, high): (i64, i64)) -> Result<(), Error> {
        if low < -limits::MAGNITUDE || high > limits::MAGNITUDE {
            let why = "the value of this expression can be past the limit of ±2^40".to_owned();
            return Err(self.model.error(&expr.span, self.at_this_size(why)));
        }
        Ok(())
    }

    fn check_parts(&self, parts: u64, expr: &Expr) -> Result<(), Error> {
        if parts > limits::EXPRESSION_PARTS {
            let why =
                "written out for each copy, the expressions are past the limit of 50 million parts";
            return Err(self.model.error(&expr.span, self.at_this_size(why.to_owned())));
        }
        Ok(())
    }

    /// For an atom of a property with `h` indices.
    pub fn check_condition(&self, layout: &Layout, expr: &Expr, h: usize) -> Result<(), Error> {
        let bound = vec![self.any_copy(); h];
        let mut scope = Scope { bound, layout: Some(layout), ..Scope::default() };
        self.range(expr, &mut scope)?;
        self.check_parts(scope.parts, expr)
    }

    pub fn check_transitions(&self, layout: &Layout) -> Result<(), Error> {
        let (mut transitions, mut parts) = (0u64, 0u64);
        for (nth, template) in self.model.templates.iter().enumerate() {
            let owners = if nth < self.model.singles() { 1 } else { self.n as u64 };
            for transition in &template.transitions {
                let (ways, own_parts) = self.measure(layout, transition)?;
                let ways = ways.saturating_mul(owners);
                transitions = transitions.saturating_add(ways);
                if transitions > limits::TRANSITIONS {
                    let why = "this takes the instance past the limit of a million transitions";
                    return Err(self
                        .model
                        .error(&transition.span, self.at_this_size(why.to_owned())));
                }
                parts = parts.saturating_add(ways.saturating_mul(own_parts));
                self.check_parts(parts, &transition.guard)?;
            }
        }
        Ok(())
    }

    /// The number of ways to make the choices, and the parts that each one needs.
    fn measure(&self, layout: &Layout, transition: &Transition) -> Result<(u64, u64), Error> {
        let (mut scope, mut ways) = (Scope { layout: Some(layout), ..Scope::default() }, 1u64);
        for choice in &transition.choices {
            let ends = choice.range.as_ref().map(|range| self.interval(range)).transpose()?;
            let (low, high) = ends.unwrap_or((1, self.n));
            ways = ways.saturating_mul((high - low + 1).max(0) as u64);
            scope.bound.push(Term::unknown(low, high.max(low)));
        }
        self.range(&transition.guard, &mut scope)?;
        self.measure_updates(&transition.updates, &mut scope)?;
        Ok((ways, scope.parts))
    }

    fn measure_updates(&self, updates: &[Update], scope: &mut Scope) -> Result<(), Error> {
        for update in updates {
            match update {
                Update::Assign(access, value) => {
                    self.range(
                        &Expr { kind: Kind::Read(access.clone()), span: access.span.clone() },
                        scope,
                    )?;
                    self.range(value, scope)?;
                }
                Update::Each(inner) => {
                    let before = std::mem::take(&mut scope.parts);
                    scope.bound.push(self.any_copy());
                    self.measure_updates(inner, scope)?;
                    scope.bound.pop();
                    scope.parts = before.saturating_add(scope.parts.saturating_mul(self.n as u64));
                }
            }
        }
        Ok(())
    }
}

/// The meaning of the literals and of the operators, among `n` copies.
pub fn operate(kind: &Kind, operands: &[Term], n: i64) -> Term {
    match (kind, operands) {
        (Kind::Number(number), _) => Term::number(*number),
        (Kind::Truth(value), _) => Term::truth(*value),
        (Kind::Symbol(symbol), _) => Term::number(*symbol as i64),
        (Kind::Not(_), [x]) => !x,
        (Kind::Negate(_), [x]) => x.negated(),
        (Kind::And(_), _) => Term::and(operands.iter().cloned()),
        (Kind::Or(_), _) => Term::or(operands.iter().cloned()),
        (Kind::Choose(_), [test, yes, no]) => Term::select(test, yes, no),
        (Kind::Successor(_), [x]) => x.remainder(n.max(1)).offset(1),
        (Kind::Predecessor(_), [x]) => x.offset(-2).remainder(n.max(1)).offset(1),
        (Kind::Binary(operator, ..), [x, y]) => match operator {
            Operator::Add => x.plus(y),
            Operator::Subtract => x.plus(&y.negated()),
            Operator::Multiply => x.times(y),
            Operator::Divide => x.quotient(y.low()),
            Operator::Remainder => x.remainder(y.low()),
            Operator::Equal => x.equals(y),
            Operator::Unequal => !&x.equals(y),
            Operator::Less => !&y.at_most(x),
            Operator::AtMost => x.at_most(y),
            Operator::Greater => !&x.at_most(y),
            Operator::AtLeast => y.at_most(x),
            Operator::Implies => Term::or([!x, y.clone()]),
        },
        _ => Term::number(0),
    }
}
