//! What an expression needs of a window to have the value that it has in the whole state.
//!
//! Each number is either *plain*, and the same at every n, or a *position* among the copies. Positions
//! may be stored, compared, used as the index of a copy, and moved by a constant. Nothing may flow from
//! one sort to the other. Numbering the cells of a window keeps all comparisons of positions that are
//! single copies, so each position that is computed gets a *probe*, which demands that of it.
//!
//! A quantifier ranges over fewer copies in a window. That keeps a `some` false and an `all` true.
//! Where the opposite value is wanted, it needs a *witness*.

use super::window::{Detail, Role, Which};
use crate::spec::constant::Values;
use crate::spec::expr::{Access, Domain, Expr, ExprKind, Operator, Quantifier, Update};
use crate::spec::model::{Model, Transition};
use crate::system::facts::Obstacle;

/// The most cells that a numeral or an added constant may pass.
const MOST_DISTANCE: i64 = 16;

/// `expr + offset` must not be a gap; if it is, it means this copy of the gap.
#[derive(Clone, Debug)]
pub struct Probe {
    pub expr: Expr,
    pub offset: i64,
    pub which: Which,
    /// Those of the quantifiers and each `each` around it, whose names it may use.
    pub domains: Vec<Domain>,
}

#[derive(Clone, Debug, Default)]
pub struct Needs {
    pub witnesses: usize,
    /// Whether anything ranges over the copies.
    pub has_range: bool,
    /// Inner expressions come before outer ones, and the guard's before the updates'.
    pub probes: Vec<Probe>,
    pub guard_probes: usize,
}

/// The values of a condition that a window has to keep.
#[derive(Clone, Copy)]
pub struct Wanted {
    yes: bool,
    no: bool,
}

impl Wanted {
    pub const TRUE: Self = Self { yes: true, no: false };
    pub const FALSE: Self = Self { yes: false, no: true };
    const BOTH: Self = Self { yes: true, no: true };

    fn flipped_if(self, flips: bool) -> Self {
        if flips { Self { yes: self.no, no: self.yes } } else { self }
    }
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Transition,
    Invariant,
    Response,
}

/// A constant expression: this number, or n and this number.
#[derive(Clone, Copy)]
pub enum Amount {
    Fixed(i64),
    FromEnd(i64),
}

type Verdict = Result<(), Obstacle>;

fn refuse(expr: &Expr, what: &'static str) -> Verdict {
    Err(Obstacle::new(&expr.span, what))
}

fn first_value(update: &Update) -> Option<&Expr> {
    match update {
        Update::Assign(_, value) => Some(value),
        Update::Each(_, inner) => inner.iter().find_map(first_value),
    }
}

pub struct Analysis<'a> {
    pub model: &'a Model,
    values: Values<'a>,
    constants: Vec<Option<Amount>>,
    pub roles: Vec<Role>,
    pub detail: Detail,
    /// For each bound name, whether it is a position.
    bound: Vec<bool>,
    site: Site,
    domains: Vec<Domain>,
    needs: Needs,
}

impl<'a> Analysis<'a> {
    pub fn new(model: &'a Model, n: usize) -> Self {
        let mut this = Self {
            model,
            values: model.values_at(n),
            constants: Vec::new(),
            roles: Vec::new(),
            detail: Detail::Unordered,
            bound: Vec::new(),
            site: Site::Transition,
            domains: Vec::new(),
            needs: Needs::default(),
        };
        for constant in &model.constants {
            this.constants.push(this.amount(&constant.value));
        }
        this
    }

    pub fn amount(&self, expr: &Expr) -> Option<Amount> {
        let is_fixed = |part: &Expr| match &part.kind {
            ExprKind::Constant(nth) => matches!(self.constants[*nth], Some(Amount::Fixed(_))),
            ExprKind::Number(_) | ExprKind::Truth(_) | ExprKind::Symbol(_) | ExprKind::Nobody => {
                true
            }
            ExprKind::Not(_) | ExprKind::Negate(_) | ExprKind::And(_) | ExprKind::Or(_) => true,
            ExprKind::Binary(..) | ExprKind::Choose(_) => true,
            _ => false,
        };
        match &expr.kind {
            _ if expr.walk().all(is_fixed) => self.values.of(expr, 0).ok().map(Amount::Fixed),
            ExprKind::Size => Some(Amount::FromEnd(0)),
            ExprKind::Constant(nth) => self.constants[*nth],
            ExprKind::Binary(operator, x, y) => {
                match (operator, self.amount(x)?, self.amount(y)?) {
                    (Operator::Add, Amount::FromEnd(x), Amount::Fixed(y))
                    | (Operator::Add, Amount::Fixed(y), Amount::FromEnd(x)) => x.checked_add(y),
                    (Operator::Subtract, Amount::FromEnd(x), Amount::Fixed(y)) => x.checked_sub(y),
                    _ => None,
                }
                .map(Amount::FromEnd)
            }
            _ => None,
        }
    }

    fn fixed(&self, expr: &Expr) -> Option<i64> {
        if let Amount::Fixed(number) = self.amount(expr)? { Some(number) } else { None }
    }

    /// `bound` says of each name around it whether that is a position.
    pub fn condition(
        &mut self,
        expr: &Expr,
        bound: Vec<bool>,
        site: Site,
        wanted: Wanted,
    ) -> Result<Needs, Obstacle> {
        (self.bound, self.site) = (bound, site);
        self.plain(expr, wanted)?;
        Ok(Needs { guard_probes: self.needs.probes.len(), ..std::mem::take(&mut self.needs) })
    }

    pub fn transition(&mut self, step: &Transition, bound: Vec<bool>) -> Result<Needs, Obstacle> {
        self.needs = self.condition(&step.guard, bound, Site::Transition, Wanted::TRUE)?;
        step.updates.iter().try_for_each(|update| self.update(update))?;
        Ok(std::mem::take(&mut self.needs))
    }

    pub fn initial(&mut self, variable: usize, value: &Expr) -> Result<Needs, Obstacle> {
        self.value_of(variable, value).map(|()| std::mem::take(&mut self.needs))
    }

    fn update(&mut self, update: &Update) -> Verdict {
        match update {
            Update::Each(domain, inner) => {
                let Some(near) = inner.iter().find_map(first_value) else { return Ok(()) };
                self.ranging(near, domain, |this| inner.iter().try_for_each(|x| this.update(x)))
            }
            Update::Assign(access, value) => {
                // Then the copies outside a window write nothing inside it.
                let level = self.bound.len() - self.domains.len();
                let is_own = |index: &Expr| index.kind == ExprKind::Bound(level);
                if self.domains.contains(&Domain::Copies)
                    && !access.indices.first().is_some_and(is_own)
                {
                    return refuse(
                        value,
                        "an `each` that sets more than each copy's own variables",
                    );
                }
                self.access(access)?;
                self.value_of(access.variable, value)
            }
        }
    }

    fn value_of(&mut self, variable: usize, value: &Expr) -> Verdict {
        match self.roles[variable].is_pointer {
            true => self.position(value),
            false => self.plain(value, Wanted::BOTH),
        }
    }

    /// A range that is the same at each n is as good as written out.
    fn ranging(
        &mut self,
        near: &Expr,
        domain: &Domain,
        visit: impl FnOnce(&mut Self) -> Verdict,
    ) -> Verdict {
        match domain {
            Domain::Copies if self.domains.is_empty() => self.needs.has_range = true,
            Domain::Copies => return refuse(near, "a quantifier inside another, or inside `each`"),
            Domain::Range(range)
                if self.fixed(&range.low).and(self.fixed(&range.high)).is_some() => {}
            Domain::Range(_) => {
                return refuse(near, "a quantifier or `each` over a range that depends on n");
            }
            Domain::Template(_) => return refuse(near, "a second template with a size"),
        }
        self.bound.push(*domain == Domain::Copies);
        self.domains.push(domain.clone());
        visit(self)?;
        self.bound.pop();
        self.domains.pop();
        Ok(())
    }

    fn access(&mut self, access: &Access) -> Verdict {
        let is_per_copy = self.roles[access.variable].is_per_copy;
        access.indices.iter().enumerate().try_for_each(|(nth, index)| match nth {
            0 if is_per_copy => self.copy(index),
            _ if self.site != Site::Transition && !self.is_in_range(access, nth, index) => {
                refuse(index, "an index in the property that may be out of range")
            }
            _ => self.plain(index, Wanted::BOTH),
        })
    }

    fn is_in_range(&self, access: &Access, nth: usize, index: &Expr) -> bool {
        let ranges = &self.model.variables[access.variable].indices;
        let range = (nth + ranges.len()).checked_sub(access.indices.len()).map(|at| &ranges[at]);
        let ends = range.and_then(|range| self.fixed(&range.low).zip(self.fixed(&range.high)));
        ends.zip(self.fixed(index)).is_some_and(|((low, high), at)| (low..=high).contains(&at))
    }

    /// A position that has to be a copy. Where it is not, a transition has a fault, which is looked
    /// for; but in a property `succ` would go round from beyond the ends.
    fn copy(&mut self, expr: &Expr) -> Verdict {
        match expr.kind {
            ExprKind::Bound(_) | ExprKind::Successor(_) | ExprKind::Predecessor(_) => {
                self.position(expr)
            }
            _ if self.site != Site::Transition => refuse(expr, "a computed copy in the property"),
            _ => self.position(expr),
        }
    }

    fn is_position(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Me | ExprKind::Size | ExprKind::Successor(_) | ExprKind::Predecessor(_) => {
                true
            }
            ExprKind::Bound(level) => self.bound[*level],
            ExprKind::Read(access) => self.roles[access.variable].is_pointer,
            ExprKind::Constant(nth) => matches!(self.constants[*nth], Some(Amount::FromEnd(_))),
            ExprKind::Choose(parts) => parts[1..].iter().any(|part| self.is_position(part)),
            ExprKind::Binary(Operator::Add | Operator::Subtract, x, y) => {
                self.is_position(x) || self.is_position(y)
            }
            // A wrong guess leads to a refusal.
            _ => false,
        }
    }

    fn probe(&mut self, expr: &Expr, offset: i64, which: Which) {
        let probe = Probe { expr: expr.clone(), offset, which, domains: self.domains.clone() };
        self.needs.probes.push(probe);
        self.detail = Detail::Adjacent;
    }

    /// `base + distance`, where each cell on the way has to be a single copy.
    fn walk(&mut self, base: &Expr, distance: i64) -> Verdict {
        if distance.unsigned_abs() > MOST_DISTANCE as u64 {
            return refuse(base, "a copy's number beside a constant over 16");
        }
        let which = if distance > 0 { Which::First } else { Which::Last };
        (1..=distance.abs()).for_each(|way| self.probe(base, way * distance.signum(), which));
        Ok(())
    }

    fn position(&mut self, expr: &Expr) -> Verdict {
        let near = |kind: ExprKind| Expr { kind, span: expr.span.clone() };
        match (self.amount(expr), &expr.kind) {
            (Some(Amount::Fixed(number)), _) => self.walk(&near(ExprKind::Nobody), number),
            (Some(Amount::FromEnd(past)), _) => {
                self.probe(&near(ExprKind::Size), 0, Which::Last);
                self.walk(&near(ExprKind::Size), past)
            }
            (None, ExprKind::Me | ExprKind::Bound(_)) if self.is_position(expr) => Ok(()),
            (None, ExprKind::Read(access)) if self.is_position(expr) => self.access(access),
            (None, ExprKind::Successor(inner)) => {
                self.copy(inner).map(|()| self.probe(expr, 0, Which::First))
            }
            (None, ExprKind::Predecessor(inner)) => {
                self.copy(inner).map(|()| self.probe(expr, 0, Which::Last))
            }
            (None, ExprKind::Choose(parts)) => {
                self.plain(&parts[0], Wanted::BOTH)?;
                parts[1..].iter().try_for_each(|part| self.position(part))
            }
            (None, ExprKind::Binary(operator, x, y)) => {
                let (base, distance) = match (operator, self.fixed(x), self.fixed(y)) {
                    (Operator::Add, Some(distance), _) => (y, distance),
                    (Operator::Add, _, Some(distance)) => (x, distance),
                    (Operator::Subtract, _, Some(distance)) => (x, -distance),
                    _ => return refuse(expr, "arithmetic on copies beyond adding a constant"),
                };
                self.position(base)?;
                self.walk(base, distance)
            }
            (None, _) => refuse(expr, "another number in the place of a copy's"),
        }
    }

    /// Whether a quantifier ranges over copies, and not over single processes alone.
    fn ranges_over_copies(&self, expr: &Expr) -> Option<Quantifier> {
        let is_a_copys = |place: &usize| *place >= self.model.replicated().first_place;
        match &expr.kind {
            ExprKind::Among(Quantifier::All, _) => Some(Quantifier::All),
            ExprKind::Among(quantifier, places) if places.iter().any(is_a_copys) => {
                Some(*quantifier)
            }
            ExprKind::Over(quantifier, _, Domain::Copies, _) => Some(*quantifier),
            _ => None,
        }
    }

    /// A quantifier of which a window has to keep that it finds at least `found` copies, and if
    /// `is_capped`, that it finds no more than some number.
    fn quantifier(&mut self, expr: &Expr, found: i64, is_capped: bool) -> Verdict {
        if self.site == Site::Invariant && is_capped {
            return refuse(expr, "an invariant that needs a copy which a view may lack");
        }
        self.needs.witnesses += found.clamp(0, 1000) as usize;
        self.ranging(expr, &Domain::Copies, |this| match &expr.kind {
            ExprKind::Over(.., body) => this.plain(body, Wanted::BOTH),
            _ => Ok(()),
        })
    }

    fn compare(&mut self, operator: Operator, x: &Expr, y: &Expr, wanted: Wanted) -> Verdict {
        let is_count = |expr: &Expr| self.ranges_over_copies(expr) == Some(Quantifier::Count);
        let (count, bound, is_mirrored) = match (self.fixed(x), self.fixed(y)) {
            (_, Some(bound)) if is_count(x) => (x, bound, false),
            (Some(bound), _) if is_count(y) => (y, bound, true),
            _ if is_count(x) || is_count(y) || !(self.is_position(x) || self.is_position(y)) => {
                return [x, y].into_iter().try_for_each(|part| self.plain(part, Wanted::BOTH));
            }
            (left, right) => {
                let is_equality = matches!(operator, Operator::Equal | Operator::Unequal);
                if !is_equality && left.or(right).is_none() {
                    self.detail = self.detail.max(Detail::Ordered);
                }
                return [x, y].into_iter().try_for_each(|part| self.position(part));
            }
        };
        // The value that the comparison has where the count is above the bound, and where it is at it.
        let above = match operator {
            Operator::Greater | Operator::AtLeast => !is_mirrored,
            Operator::Less | Operator::AtMost => is_mirrored,
            _ => operator == Operator::Unequal,
        };
        let at = matches!(operator, Operator::Equal | Operator::AtLeast | Operator::AtMost);
        let below =
            if matches!(operator, Operator::Equal | Operator::Unequal) { above } else { !above };
        let keeps = |value: bool| if value { wanted.yes } else { wanted.no };
        let found = match () {
            () if keeps(above) && above != at => bound + 1,
            () if keeps(at) && at != below => bound,
            () => 0,
        };
        self.quantifier(count, found, keeps(below) || keeps(!above))
    }

    /// Parts that are evaluated until one has the `decisive` value. A later part may have a fault, so
    /// a window has to get as far as the state does.
    fn in_turn(&mut self, parts: &[(&Expr, bool)], decisive: bool, wanted: Wanted) -> Verdict {
        parts.iter().enumerate().try_for_each(|(nth, &(part, is_negated))| {
            let goes_on = nth + 1 < parts.len() && self.site == Site::Transition;
            let (yes, no) = (wanted.yes || goes_on && !decisive, wanted.no || goes_on && decisive);
            self.plain(part, Wanted { yes, no }.flipped_if(is_negated))
        })
    }

    /// A condition, or a number that is no position.
    fn plain(&mut self, expr: &Expr, wanted: Wanted) -> Verdict {
        const ON_N: &str = "n or a copy's number in the place of another number";
        match &expr.kind {
            ExprKind::Number(_) | ExprKind::Truth(_) | ExprKind::Symbol(_) | ExprKind::Nobody => {
                Ok(())
            }
            ExprKind::Constant(_) if self.fixed(expr).is_some() => Ok(()),
            ExprKind::Bound(level) if !self.bound[*level] => Ok(()),
            ExprKind::Read(access) if !self.is_position(expr) => self.access(access),
            ExprKind::Constant(_) | ExprKind::Bound(_) | ExprKind::Read(_) => refuse(expr, ON_N),
            ExprKind::Size | ExprKind::Me | ExprKind::Successor(_) | ExprKind::Predecessor(_) => {
                refuse(expr, ON_N)
            }
            ExprKind::First(_) | ExprKind::Pop(_) | ExprKind::Push(..)
                if self.site != Site::Transition =>
            {
                refuse(expr, "`first`, `pop` or `push` in the property")
            }
            ExprKind::InState { copy: None, .. } => Ok(()),
            ExprKind::InState { copy: Some(copy), .. } | ExprKind::HasToken(copy) => {
                self.copy(copy)
            }
            ExprKind::Not(inner) => self.plain(inner, wanted.flipped_if(true)),
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| (part, false)).collect();
                self.in_turn(&parts, matches!(expr.kind, ExprKind::Or(_)), wanted)
            }
            ExprKind::Binary(Operator::Implies, x, y) => {
                self.in_turn(&[(x, true), (y, false)], true, wanted)
            }
            ExprKind::Binary(
                operator @ (Operator::Equal
                | Operator::Unequal
                | Operator::Less
                | Operator::AtMost
                | Operator::Greater
                | Operator::AtLeast),
                x,
                y,
            ) => self.compare(*operator, x, y, wanted),
            ExprKind::Binary(
                Operator::Add
                | Operator::Subtract
                | Operator::Multiply
                | Operator::Divide
                | Operator::Remainder,
                ..,
            )
            | ExprKind::Negate(_)
            | ExprKind::Choose(_)
            | ExprKind::Length(_)
            | ExprKind::First(_)
            | ExprKind::Pop(_)
            | ExprKind::Push(..) => {
                expr.operands().into_iter().try_for_each(|part| self.plain(part, Wanted::BOTH))
            }
            ExprKind::Over(_, _, domain @ (Domain::Range(_) | Domain::Template(_)), body) => {
                self.ranging(expr, domain, |this| this.plain(body, Wanted::BOTH))
            }
            ExprKind::Among(..) | ExprKind::Over(_, _, Domain::Copies, _) => {
                match self.ranges_over_copies(expr) {
                    None => Ok(()),
                    Some(Quantifier::Sum | Quantifier::Min | Quantifier::Max) => {
                        refuse(expr, "`sum`, `min` or `max` over the copies")
                    }
                    Some(Quantifier::Count) => {
                        refuse(expr, "a count that is not compared with a constant")
                    }
                    Some(quantifier @ (Quantifier::Some | Quantifier::None | Quantifier::All)) => {
                        let finds = wanted.flipped_if(quantifier != Quantifier::Some);
                        self.quantifier(expr, finds.yes.into(), finds.no)
                    }
                }
            }
        }
    }
}
