//! What can be told of an instance before it is built: the range of each expression, and how large
//! it is.

use super::layout::Layout;
use crate::base::error::Error;
use crate::base::limits;
use crate::spec::constant::{Values, check_range};
use crate::spec::expr::{Access, Domain, Expr, ExprKind, Interval, Quantifier, Update};
use crate::spec::model::Transition;
use crate::spec::reads_state;
use crate::term::Term;
use crate::term::build::product_range;

pub struct Extent<'a> {
    layout: &'a Layout,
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
        Self { layout, values, most_members: sizes.fold(1, usize::max) as i64 }
    }

    pub fn interval(&self, interval: &Interval) -> Result<(i64, i64), Error> {
        self.values.interval(interval)
    }

    fn any_process(&self) -> Term {
        Term::unknown(1, self.most_members)
    }

    /// Binds the next name, and gives the most values that it takes.
    fn bind(&self, domain: &Domain, scope: &mut Scope) -> Result<u64, Error> {
        let (low, high) = match domain {
            Domain::Copies => (1, self.layout.n as i64),
            Domain::Template(template) => (1, self.layout.members(*template).len() as i64),
            Domain::Range(range) => self.interval(range)?,
        };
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
        let (before, members) = (std::mem::take(&mut scope.parts), self.bind(domain, scope)?);
        let found = measure(scope)?;
        scope.bound.pop();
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

    /// A term with the range of `expr`, or of its items if it is a queue.
    fn range(&self, expr: &Expr, scope: &mut Scope) -> Result<Term, Error> {
        let hull = |x: &Term, y: &Term| (x.low().min(y.low()), x.high().max(y.high()));
        let mut operands = || -> Result<Vec<Term>, Error> {
            expr.operands().into_iter().map(|operand| self.range(operand, scope)).collect()
        };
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
            _ => self.values.operate(expr, &operands()?).map_err(|x| self.values.error(x))?.range(),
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

    /// For an atom of a property with `h` indices.
    pub fn check_condition(&self, expr: &Expr, h: usize) -> Result<(), Error> {
        let mut scope = Scope { bound: vec![self.any_process(); h], parts: 0 };
        self.range(expr, &mut scope)?;
        self.check_parts(scope.parts, expr)
    }

    pub fn check_transitions(&self) -> Result<(), Error> {
        let (model, mut transitions, mut parts) = (&self.layout.model, 0u64, 0u64);
        for (nth, template) in model.templates.iter().enumerate() {
            for transition in &template.transitions {
                let (ways, own_parts) = self.measure(transition)?;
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
    fn measure(&self, transition: &Transition) -> Result<(u64, u64), Error> {
        let (mut scope, mut ways) = (Scope::default(), 1u64);
        for choice in &transition.choices {
            ways = ways.saturating_mul(self.bind(&choice.domain, &mut scope)?);
        }
        self.range(&transition.guard, &mut scope)?;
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
