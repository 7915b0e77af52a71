//! The meaning of the operators, and the values of expressions that depend on constants and n alone.
//!
//! Every range is held within ±2^40 before it is used again, so no arithmetic on ranges wraps.

use super::expr::{Expr, ExprKind, Interval, Operator};
use super::model::Model;
use crate::base::error::Error;
use crate::base::limits;
use crate::term::Term;
use crate::term::build::product_range;

/// The constants of a model among `n` copies.
pub struct Values<'a> {
    pub model: &'a Model,
    pub n: usize,
    /// A constant that has no value is an error only where it is asked for.
    constants: Vec<Result<i64, Failure<'a>>>,
}

/// An expression that has no value, and why.
type Failure<'a> = (&'a Expr, String);

impl Model {
    pub fn values_at(&self, n: usize) -> Values<'_> {
        let mut values = Values { model: self, n, constants: Vec::new() };
        for constant in &self.constants {
            values.constants.push(values.evaluate(&constant.value, 0));
        }
        values
    }

    /// Whether n stands in `expr`, or in a constant that it uses.
    pub fn uses_n(&self, expr: &Expr) -> bool {
        // A constant uses only earlier ones, so one pass backwards finds all that this depends on.
        let (mut is_used, mut found) = (vec![false; self.constants.len()], false);
        let mut note = |expr: &Expr, is_used: &mut [bool]| {
            for part in expr.walk() {
                found |= matches!(
                    part.kind,
                    ExprKind::Size | ExprKind::Successor(_) | ExprKind::Predecessor(_)
                );
                if let ExprKind::Constant(constant) = part.kind {
                    is_used[constant] = true;
                }
            }
        };
        note(expr, &mut is_used);
        for (nth, constant) in self.constants.iter().enumerate().rev() {
            if is_used[nth] {
                note(&constant.value, &mut is_used);
            }
        }
        found
    }
}

impl<'a> Values<'a> {
    /// For a model whose constants at this n have already been evaluated.
    pub fn known(model: &'a Model, n: usize, constants: &[i64]) -> Self {
        Self { model, n, constants: constants.iter().copied().map(Ok).collect() }
    }

    pub fn constant(&self, nth: usize) -> Result<i64, Error> {
        self.constants[nth].clone().map_err(|failure| self.error(failure))
    }

    pub fn constants(&self) -> Result<Vec<i64>, Error> {
        (0..self.constants.len()).map(|nth| self.constant(nth)).collect()
    }

    /// The value of an expression that reads no variable, for the process with the number `me`.
    pub fn of(&self, expr: &Expr, me: i64) -> Result<i64, Error> {
        self.evaluate(expr, me).map_err(|failure| self.error(failure))
    }

    pub fn interval(&self, interval: &Interval) -> Result<(i64, i64), Error> {
        Ok((self.of(&interval.low, 0)?, self.of(&interval.high, 0)?))
    }

    /// The ends of a range in a guard or an update. One without a value is refused with its instance,
    /// unless a constant switches it off, and then it is taken as empty.
    pub fn interval_or_empty(&self, interval: &Interval) -> (i64, i64) {
        self.evaluate(&interval.low, 0)
            .ok()
            .zip(self.evaluate(&interval.high, 0).ok())
            .unwrap_or((1, 0))
    }

    /// `&`, `|`, `->` and `?:` stop once their value is known, as they do in a step.
    fn evaluate<'e>(&self, expr: &'e Expr, me: i64) -> Result<i64, Failure<'e>>
    where
        'a: 'e,
    {
        match &expr.kind {
            ExprKind::Constant(constant) => self.constants[*constant].clone(),
            ExprKind::Size => Ok(self.n as i64),
            ExprKind::Me => Ok(me),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let decisive = i64::from(matches!(expr.kind, ExprKind::Or(_)));
                for part in parts {
                    if self.evaluate(part, me)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(1 - decisive)
            }
            ExprKind::Binary(Operator::Implies, left, right) => match self.evaluate(left, me)? {
                0 => Ok(1),
                _ => self.evaluate(right, me),
            },
            ExprKind::Choose(parts) => match self.evaluate(&parts[0], me)? {
                0 => self.evaluate(&parts[2], me),
                _ => self.evaluate(&parts[1], me),
            },
            _ => {
                let operands =
                    expr.operands().into_iter().map(|x| self.evaluate(x, me).map(Term::number));
                Ok(self.operate(expr, &operands.collect::<Result<Vec<_>, _>>()?, true)?.low())
            }
        }
    }

    /// [`operate`], refused where it can leave the limit, or has no meaning and yet `is_evaluated`.
    pub fn operate<'e>(
        &self,
        expr: &'e Expr,
        operands: &[Term],
        is_evaluated: bool,
    ) -> Result<Term, Failure<'e>> {
        match (&expr.kind, operands) {
            (ExprKind::Binary(Operator::Divide | Operator::Remainder, _, divisor), [_, value])
                if is_evaluated && value.low() <= 0 =>
            {
                return Err((
                    divisor,
                    format!("this divisor is {}, and must be positive", value.low()),
                ));
            }
            (ExprKind::Binary(Operator::Multiply, ..), [x, y]) => {
                check_range(expr, product_range(x.range(), y.range()))?;
            }
            _ => {}
        }
        let term = operate(&expr.kind, operands, self.n as i64);
        check_range(expr, term.range()).map(|()| term)
    }

    pub fn error(&self, (expr, why): Failure) -> Error {
        self.model.error(&expr.span, self.model.at_size(self.n, why))
    }
}

pub fn check_range(expr: &Expr, (low, high): (i64, i64)) -> Result<(), Failure<'_>> {
    if low < -limits::MAGNITUDE || high > limits::MAGNITUDE {
        return Err((
            expr,
            "the value of this expression can be past the limit of ±2^40".to_owned(),
        ));
    }
    Ok(())
}

/// The meaning of the literals and of the operators, among `n` copies.
pub fn operate(kind: &ExprKind, operands: &[Term], n: i64) -> Term {
    match (kind, operands) {
        (ExprKind::Number(number), _) => Term::number(*number),
        (ExprKind::Truth(value), _) => Term::truth(*value),
        (ExprKind::Symbol(symbol), _) => Term::number(*symbol as i64),
        (ExprKind::Not(_), [x]) => !x,
        (ExprKind::Negate(_), [x]) => x.negated(),
        (ExprKind::And(_), _) => Term::and(operands.iter().cloned()),
        (ExprKind::Or(_), _) => Term::or(operands.iter().cloned()),
        (ExprKind::Choose(_), [test, yes, no]) => Term::select(test, yes, no),
        (ExprKind::Successor(_), [x]) => x.remainder(n.max(1)).offset(1),
        (ExprKind::Predecessor(_), [x]) => x.offset(-2).remainder(n.max(1)).offset(1),
        (ExprKind::Binary(operator, ..), [x, y]) => match operator {
            Operator::Add => x.plus(y),
            Operator::Subtract => x.plus(&y.negated()),
            Operator::Multiply => x.times(y),
            // Only where a constant switches the division off, so any value will do.
            Operator::Divide | Operator::Remainder if y.low() <= 0 => Term::number(0),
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
