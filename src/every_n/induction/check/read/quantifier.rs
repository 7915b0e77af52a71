//! Reads what ranges over processes or numbers: `some`, `none` and `all`, and the comparisons of
//! `count`, `min` and `max`.

use super::{Outside, Reader};
use crate::every_n::induction::check::language::{Formula, Name, Range, Term};
use crate::spec::expr::{Domain, Expr, ExprKind, Operator, Quantifier};
use crate::spec::model::Place;

/// `count … >= k` takes k quantifiers.
const LARGEST_COUNT: i64 = 4;

/// What a bound name ranges over.
#[derive(Clone, Copy)]
pub struct Members {
    pub range: Range,
    /// If they are the processes of a template.
    pub template: Option<usize>,
}

/// One more member that a `count` may take: the quantifier that it needs unless it is a single
/// process, and that it is counted.
type Candidate = (Option<(Name, Range)>, Formula);

impl Reader<'_> {
    pub(super) fn members(&mut self, domain: &Domain) -> Result<Members, Outside> {
        let template = match domain {
            Domain::Copies => self.system.model.main(),
            Domain::Template(template) => *template,
            Domain::Range(range) => {
                return Ok(Members { range: self.range(range)?, template: None });
            }
        };
        let range = self.system.members(template).expect("a domain is a sized template");
        Ok(Members { range, template: Some(template) })
    }

    /// That the process of this template with this number is not the moving one.
    pub(super) fn is_other(&self, template: Option<usize>, number: &Term) -> Formula {
        let may_move = template.is_some() && template == self.mover;
        if may_move { !number.equals(&self.me) } else { Formula::Const(true) }
    }

    /// Reads with the spec's next bound name standing for any member of `domain`. Returns the
    /// quantifier, the formula that the member is not left out, and what `read` gives.
    pub(super) fn bind<T>(
        &mut self,
        domain: &Domain,
        read: impl FnOnce(&mut Self) -> Result<T, Outside>,
    ) -> Result<((Name, Range), Formula, T), Outside> {
        let Members { range, template } = self.members(domain)?;
        let name = self.fresh_name(range);
        let counts = self.is_other(template, &Term::Name(name));
        self.bound.push(Term::Name(name));
        let (value, is_safe) = self.demanding(read)?;
        self.bound.pop();
        self.demand(Formula::all(name, range, counts.clone().implies(is_safe)));
        Ok(((name, range), counts, value))
    }

    /// `some`, `none` or `all`.
    pub(super) fn quantified(&mut self, expr: &Expr) -> Result<Formula, Outside> {
        match quantifier_of(expr) {
            Some(Quantifier::Some) => self.at_least(expr, true, 1, 0, &[]),
            Some(Quantifier::None) => Ok(!self.at_least(expr, true, 1, 0, &[])?),
            Some(Quantifier::All) => Ok(!self.at_least(expr, false, 1, 0, &[])?),
            Some(Quantifier::Sum) => Err(self.refuse(expr, "this takes a sum")),
            _ => Err(self.refuse(expr, "this `count`, `min` or `max` is not just compared")),
        }
    }

    /// That at least `count` members give the condition of `expr` the value `wanted`. They come from
    /// the templates from `first` on, and those of `first` differ from the `taken` ones.
    fn at_least(
        &mut self,
        expr: &Expr,
        wanted: bool,
        count: i64,
        first: usize,
        taken: &[Name],
    ) -> Result<Formula, Outside> {
        if count <= 0 {
            return Ok(Formula::Const(true));
        }
        let is_among = matches!(expr.kind, ExprKind::Among(..));
        let mut options = Vec::new();
        for group in first..if is_among { self.system.model.templates.len() } else { 1 } {
            self.charge(expr, 1)?;
            let (quantifier, is_counted) = self.candidate(expr, wanted, group)?;
            if is_counted == Formula::Const(false) {
                continue;
            }
            let Some((name, range)) = quantifier else {
                let others = self.at_least(expr, wanted, count - 1, group + 1, &[])?;
                options.push(Formula::and([is_counted, others]));
                continue;
            };
            let earlier = if group == first { taken } else { &[] };
            let differs = earlier.iter().map(|&x| !Term::Name(name).equals(&Term::Name(x)));
            let others =
                self.at_least(expr, wanted, count - 1, group, &[earlier, &[name]].concat())?;
            options.push(Formula::some(
                name,
                range,
                Formula::and(differs.chain([is_counted, others])),
            ));
        }
        Ok(Formula::or(options))
    }

    fn candidate(&mut self, expr: &Expr, wanted: bool, group: usize) -> Result<Candidate, Outside> {
        match &expr.kind {
            ExprKind::Among(_, places) => Ok(self.process_in(group, places, wanted)),
            ExprKind::Over(_, _, domain, body) => {
                let (quantifier, counts, body) = self.bind(domain, |this| this.formula(body))?;
                Ok((Some(quantifier), Formula::and([counts, if wanted { body } else { !body }])))
            }
            _ => Err(self.refuse(expr, "this has no first-order reading")),
        }
    }

    /// A process of `template`, other than the moving one, that is inside `places` or else outside.
    fn process_in(&mut self, template: usize, places: &[Place], inside: bool) -> Candidate {
        let quantifier = self.system.members(template).map(|x| (self.fresh_name(x), x));
        let number = quantifier.map_or(Term::Number(0), |x| Term::Name(x.0));
        let written = &self.system.model.templates[template];
        let states = written.state_ids().filter(|&x| places.contains(&written.place(x)) == inside);
        let state = self.system.state_of(template, &number);
        let is_there = Formula::or(states.map(|x| state.is(x.into())));
        (quantifier, Formula::and([self.is_other(Some(template), &number), is_there]))
    }

    /// The comparison, if one side is a `count`, a `min` or a `max`.
    pub(super) fn compare_total(
        &mut self,
        sign: Operator,
        left: &Expr,
        right: &Expr,
    ) -> Result<Option<Formula>, Outside> {
        use Operator::{AtLeast, AtMost, Equal, Greater, Less};
        let is_total = |expr: &Expr| {
            matches!(
                quantifier_of(expr),
                Some(Quantifier::Count | Quantifier::Min | Quantifier::Max)
            )
        };
        let (total, other) = if is_total(left) { (left, right) } else { (right, left) };
        if !is_total(total) {
            return Ok(None);
        }
        let other = self.term(other)?;
        // The body is evaluated for every member, even where the comparison is settled without it.
        if let ExprKind::Over(_, _, domain, body) = &total.kind {
            self.bind(domain, |this| this.term(body))?;
        }
        let mut reaches = |more: i64| {
            self.demanding(|this| this.reaches(total, &other.plus(more))).map(|read| read.0)
        };
        Ok(Some(match (sign, is_total(left)) {
            (AtLeast, true) | (AtMost, false) => reaches(0)?,
            (Less, true) | (Greater, false) => !reaches(0)?,
            (Greater, true) | (Less, false) => reaches(1)?,
            (AtMost, true) | (AtLeast, false) => !reaches(1)?,
            (Equal, _) => Formula::and([reaches(0)?, !reaches(1)?]),
            _ => Formula::or([!reaches(0)?, reaches(1)?]),
        }))
    }

    /// `total >= least`.
    fn reaches(&mut self, total: &Expr, least: &Term) -> Result<Formula, Outside> {
        let ExprKind::Over(quantifier @ (Quantifier::Min | Quantifier::Max), _, domain, body) =
            &total.kind
        else {
            return match least {
                Term::Number(count @ ..=LARGEST_COUNT) => {
                    self.at_least(total, true, *count, 0, &[])
                }
                _ => Err(self.refuse(total, "this count is compared with more than 3")),
            };
        };
        let ((name, range), counts, value) = self.bind(domain, |this| this.term(body))?;
        let zero_reaches = least.at_most(&Term::Number(0));
        let is_empty = Formula::all(name, range, !counts.clone());
        let reaches = least.at_most(&value);
        Ok(if *quantifier == Quantifier::Max {
            let some = Formula::some(name, range, Formula::and([counts, reaches]));
            Formula::or([some, Formula::and([zero_reaches, is_empty])])
        } else {
            let all = Formula::all(name, range, counts.implies(reaches));
            Formula::and([all, Formula::or([zero_reaches, !is_empty])])
        })
    }
}

fn quantifier_of(expr: &Expr) -> Option<Quantifier> {
    match expr.kind {
        ExprKind::Among(quantifier, _) | ExprKind::Over(quantifier, ..) => Some(quantifier),
        _ => None,
    }
}
