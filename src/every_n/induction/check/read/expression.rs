//! Reads an expression as a term or a formula, and notes what has to hold for it to have no fault.

use super::Outside;
use super::arithmetic::Linear;
use crate::every_n::induction::check::language::{Formula, Name, Range, SymbolId, Term};
use crate::every_n::induction::check::system::{MOVER, TransitionSystem};
use crate::spec::expr::{Access, Expr, ExprKind, Operator};
use crate::spec::model::Type;

/// Some forms repeat their operands, so nesting them could take exponential time and room.
const MOST_PARTS: usize = 200_000;

pub struct Reader<'a> {
    pub system: &'a TransitionSystem,
    pub(super) constants: Vec<Linear>,
    /// The template of the moving process; a property has none.
    pub(super) mover: Option<usize>,
    /// What `self` stands for.
    pub(super) me: Term,
    /// What each bound name of the spec stands for.
    pub bound: Vec<Term>,
    /// The range of each name that has been given out. None is given out twice.
    pub(super) ranges: Vec<(Name, Range)>,
    /// What has to hold for the expressions read so far to have no fault.
    pub(super) demands: Vec<Formula>,
    parts: usize,
}

impl<'a> Reader<'a> {
    pub fn new(system: &'a TransitionSystem) -> Result<Self, Outside> {
        let mut reader = Self {
            system,
            constants: Vec::new(),
            mover: None,
            me: Term::Number(0),
            bound: Vec::new(),
            ranges: Vec::new(),
            demands: Vec::new(),
            parts: 0,
        };
        for constant in &system.model.constants {
            let value = reader.linear(&constant.value)?;
            if !reader.demands.is_empty() {
                return Err(reader.refuse(&constant.value, "this can go round 1..n from outside"));
            }
            reader.constants.push(value);
        }
        Ok(reader)
    }

    /// Forgets all names. Returns the parameter for the moving process, if it needs one.
    pub(super) fn start_transition(&mut self, template: usize) -> Vec<(Name, Range)> {
        self.ranges = self.system.members(template).map(|x| (MOVER, x)).into_iter().collect();
        self.me = if self.ranges.is_empty() { Term::Number(0) } else { Term::Name(MOVER) };
        self.mover = Some(template);
        self.bound.clear();
        self.ranges.clone()
    }

    pub fn fresh_name(&mut self, range: Range) -> Name {
        let name = Name(MOVER.0 + 1 + self.ranges.len());
        self.ranges.push((name, range));
        name
    }

    pub(super) fn refuse(&self, expr: &Expr, why: &str) -> Outside {
        Outside::at(&self.system.model, &expr.span, why)
    }

    pub(super) fn charge(&mut self, expr: &Expr, parts: usize) -> Result<(), Outside> {
        self.parts += parts;
        if self.parts > MOST_PARTS {
            return Err(self.refuse(expr, "the spec is too large once it is written out"));
        }
        Ok(())
    }

    /// What `read` gives, and the formula that it runs into no fault.
    pub fn demanding<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Outside>,
    ) -> Result<(T, Formula), Outside> {
        let earlier = self.demands.len();
        let value = read(self)?;
        Ok((value, Formula::and(self.demands.split_off(earlier))))
    }

    pub(super) fn demand(&mut self, condition: Formula) {
        if condition != Formula::Const(true) {
            self.demands.push(condition);
        }
    }

    /// Reads what is evaluated only if `condition` holds.
    fn under<T>(
        &mut self,
        condition: &Formula,
        read: impl FnOnce(&mut Self) -> Result<T, Outside>,
    ) -> Result<T, Outside> {
        let (value, is_safe) = self.demanding(read)?;
        self.demand(condition.clone().implies(is_safe));
        Ok(value)
    }

    /// That `term` is in `range`, without the ends that the types of its parts settle.
    pub(super) fn within(&self, term: &Term, range: Range) -> Formula {
        let (known, least_n) = (self.bounds(term), self.system.least_n);
        let low = !range.low.never_above(known.low, least_n);
        let high = !known.high.never_above(range.high, least_n);
        let low = low.then(|| range.low.term().at_most(term));
        Formula::and(low.into_iter().chain(high.then(|| term.at_most(&range.high.term()))))
    }

    /// That `value` is of the type `written`, whose ends are those of `values`.
    pub(super) fn fits(&self, value: &Term, written: &Type, values: Range) -> Formula {
        match written {
            Type::Enumeration(symbols) if symbols.len() < values.at(0).count() => {
                Formula::or(symbols.iter().map(|&symbol| value.is(symbol as i64)))
            }
            _ => self.within(value, values),
        }
    }

    /// A term that has to be in `range`.
    pub(super) fn index(&mut self, expr: &Expr, range: Range) -> Result<Term, Outside> {
        let term = self.term(expr)?;
        self.demand(self.within(&term, range));
        Ok(term)
    }

    pub(super) fn cell(&mut self, access: &Access) -> Result<(SymbolId, Vec<Term>), Outside> {
        let symbol = self.system.model.templates.len() + access.variable;
        let indices = access.indices.iter().zip(&self.system.symbols[symbol].indices);
        Ok((symbol, indices.map(|(x, &range)| self.index(x, range)).collect::<Result<_, _>>()?))
    }

    pub fn term(&mut self, expr: &Expr) -> Result<Term, Outside> {
        let why = "this adds n to a variable, or takes it more than once";
        self.linear(expr)?.term().ok_or_else(|| self.refuse(expr, why))
    }

    pub(super) fn linear(&mut self, expr: &Expr) -> Result<Linear, Outside> {
        let value = match &expr.kind {
            ExprKind::Number(number) => Term::Number(*number).into(),
            ExprKind::Symbol(symbol) => Term::Number(*symbol as i64).into(),
            ExprKind::Nobody => Term::Number(0).into(),
            ExprKind::Constant(constant) => self.constants[*constant].clone(),
            ExprKind::Size => Term::Size.into(),
            ExprKind::Me => self.me.clone().into(),
            ExprKind::Bound(level) => self.bound[*level].clone().into(),
            ExprKind::Read(access) => self.cell(access).map(|x| Term::Read(x.0, x.1))?.into(),
            ExprKind::Choose(parts) => {
                let test = self.formula(&parts[0])?;
                let yes = self.under(&test, |this| this.term(&parts[1]))?;
                let no = self.under(&!test.clone(), |this| this.term(&parts[2]))?;
                Term::choose(test, yes, no).into()
            }
            ExprKind::Successor(copy) => {
                let copy = self.index(copy, Range::COPIES)?;
                Term::choose(copy.equals(&Term::Size), Term::Number(1), copy.plus(1)).into()
            }
            ExprKind::Predecessor(copy) => {
                let copy = self.index(copy, Range::COPIES)?;
                Term::choose(copy.is(1), Term::Size, copy.plus(-1)).into()
            }
            ExprKind::Negate(operand) => {
                let operand = self.linear(operand)?;
                self.arithmetic(expr, Operator::Subtract, Term::Number(0).into(), operand)?
            }
            ExprKind::Binary(operator, left, right) if is_arithmetic(*operator) => {
                let (left, right) = (self.linear(left)?, self.linear(right)?);
                self.arithmetic(expr, *operator, left, right)?
            }
            _ => Term::truth_of(self.formula(expr)?).into(),
        };
        self.charge(expr, value.parts())?;
        if value.is_small() {
            Ok(value)
        } else {
            Err(self.refuse(expr, "this number is too large"))
        }
    }

    pub fn formula(&mut self, expr: &Expr) -> Result<Formula, Outside> {
        self.charge(expr, 1)?;
        match &expr.kind {
            ExprKind::Truth(value) => Ok(Formula::Const(*value)),
            ExprKind::Read(_) | ExprKind::Choose(_) => Ok(self.term(expr)?.is(1)),
            ExprKind::InState { template, state, copy } => {
                let number = match copy.as_ref().zip(self.system.members(*template)) {
                    Some((copy, members)) => self.index(copy, members)?,
                    None => Term::Number(0),
                };
                Ok(self.system.state_of(*template, &number).is((*state).into()))
            }
            ExprKind::Not(inner) => Ok(!self.formula(inner)?),
            ExprKind::And(parts) => self.short_circuit(parts, true).map(Formula::and),
            ExprKind::Or(parts) => self.short_circuit(parts, false).map(Formula::or),
            ExprKind::Binary(Operator::Implies, left, right) => {
                let left = self.formula(left)?;
                let right = self.under(&left, |this| this.formula(right))?;
                Ok(left.implies(right))
            }
            ExprKind::Binary(operator, left, right) if !is_arithmetic(*operator) => {
                self.comparison(*operator, left, right)
            }
            ExprKind::Among(..) | ExprKind::Over(..) => self.quantified(expr),
            _ => Err(self.refuse(expr, "this has no first-order reading")),
        }
    }

    /// Each part is evaluated only if all before it have the value `goes_on`.
    fn short_circuit(&mut self, parts: &[Expr], goes_on: bool) -> Result<Vec<Formula>, Outside> {
        let mut read: Vec<Formula> = Vec::new();
        for part in parts {
            let (formula, is_safe) = self.demanding(|this| this.formula(part))?;
            if is_safe != Formula::Const(true) {
                self.charge(part, read.len())?;
                let stops = read.iter().map(|x| if goes_on { !x.clone() } else { x.clone() });
                self.demand(Formula::or(stops.chain([is_safe])));
            }
            read.push(formula);
        }
        Ok(read)
    }

    fn comparison(
        &mut self,
        sign: Operator,
        left: &Expr,
        right: &Expr,
    ) -> Result<Formula, Outside> {
        if let Some(formula) = self.compare_total(sign, left, right)? {
            return Ok(formula);
        }
        let (left, right) = (self.term(left)?, self.term(right)?);
        Ok(match sign {
            Operator::Less => left.less(&right),
            Operator::AtMost => left.at_most(&right),
            Operator::Greater => right.less(&left),
            Operator::AtLeast => right.at_most(&left),
            Operator::Unequal => !left.equals(&right),
            _ => left.equals(&right),
        })
    }
}

fn is_arithmetic(operator: Operator) -> bool {
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    matches!(operator, Add | Subtract | Multiply | Divide | Remainder)
}
