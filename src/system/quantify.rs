//! Grounds what ranges over processes or numbers: `some {a, b}`, `{j in R: …}` and `each`.

use super::Process;
use super::ground::Grounder;
use crate::spec::expr::{Domain, Expr, Quantifier};
use crate::spec::model::{Place, StateId};
use crate::term::Term;
use itertools::{Either, Itertools};

/// A value of a bound name, and the process that it is the number of, if any.
pub type Member = (i64, Option<Process>);

impl<'a> Grounder<'a> {
    /// The members of a domain, without the moving process and without any process of weight 0.
    pub fn members(&self, domain: &Domain) -> impl Iterator<Item = Member> + Clone + use<'a> {
        let processes = match domain {
            Domain::Copies => self.layout.copies(),
            Domain::Template(template) => self.layout.members(*template),
            Domain::Range(range) => {
                let (low, high) = self.values.interval_or_empty(range);
                return Either::Left((low..=high).map(|number| (number, None)));
            }
        };
        let (world, mover) = (self.world, self.mover.map(|mover| mover.0));
        let is_other =
            move |x: &Member| x.1 != mover && x.1.is_some_and(|x| !world.weights[x].is_false());
        Either::Right((1..).zip(processes.map(Some)).filter(is_other))
    }

    fn is_present(&self, member: Member) -> Term {
        member.1.map_or(Term::truth(true), |process| self.world.weights[process].at_least(1))
    }

    /// Does `work` with each member bound to the next name.
    pub(super) fn for_each<T>(
        &mut self,
        domain: &Domain,
        mut work: impl FnMut(&mut Self) -> T,
    ) -> Vec<(Member, T)> {
        let mut results = Vec::new();
        for member in self.members(domain) {
            if !self.proceeds(1) {
                break;
            }
            self.bound.push(member.0);
            results.push((member, self.under(self.is_present(member), &mut work)));
            self.bound.pop();
        }
        results
    }

    /// `sum`, `min` and `max` over processes need a world in which each stands for itself.
    pub(super) fn over(&mut self, quantifier: Quantifier, domain: &Domain, body: &Expr) -> Term {
        let parts = self.for_each(domain, |this| this.term(body)).into_iter();
        let extreme = |parts: std::vec::IntoIter<(Member, Term)>, is_least: bool| {
            let better =
                |x: Term, y: Term| Term::select(&x.at_most(&y).equals_truth(is_least), &x, &y);
            parts.map(|x| x.1).tree_reduce(better).unwrap_or_else(|| Term::number(0))
        };
        match quantifier {
            Quantifier::Sum => Term::sum(parts.map(|x| x.1)),
            Quantifier::Min => extreme(parts, true),
            Quantifier::Max => extreme(parts, false),
            Quantifier::Count if matches!(domain, Domain::Range(_)) => {
                Term::count(parts.map(|x| x.1))
            }
            Quantifier::Count => self
                .tally(quantifier, parts.filter_map(|(member, x)| Some((member.1?, x))).collect()),
            Quantifier::Some | Quantifier::None | Quantifier::All => {
                let wanted = quantifier != Quantifier::All;
                let meets = |(member, x): (Member, Term)| {
                    Term::and([self.is_present(member), x.equals_truth(wanted)])
                };
                Term::or(parts.map(meets)).equals_truth(quantifier == Quantifier::Some)
            }
        }
    }

    /// How many processes meet their conditions, each counted by its weight. The surplus is added
    /// only for `count`, since the other quantifiers just ask whether there is any.
    fn tally(&self, quantifier: Quantifier, conditions: Vec<(Process, Term)>) -> Term {
        let weights = &self.world.weights;
        let (plain, weighted): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|(process, _)| weights[*process].is_true());
        let weigh = |(process, condition): (Process, Term)| {
            let more =
                (quantifier == Quantifier::Count).then(|| self.world.surplus[process].clone());
            Term::select(
                &condition,
                &Term::sum(more.into_iter().chain([weights[process].clone()])),
                &Term::number(0),
            )
        };
        Term::count(plain.into_iter().map(|x| x.1))
            .plus(&Term::sum(weighted.into_iter().map(weigh)))
    }

    /// Grounds `some {a, b}` and its like. All movers share one count over every process, from
    /// which the mover is subtracted: its own state is known from the transition.
    pub(super) fn among(&mut self, quantifier: Quantifier, places: &[Place]) -> Term {
        let (layout, inside) = (self.layout, quantifier != Quantifier::All);
        let key = (
            places.to_vec(),
            if quantifier == Quantifier::None { Quantifier::Some } else { quantifier },
        );
        let parts =
            if self.censuses.contains_key(&key) { 1 } else { layout.len() * (places.len() + 1) };
        if !self.proceeds(parts) {
            return Term::number(0);
        }
        let census = self.censuses.get(&key).cloned().unwrap_or_else(|| {
            let is_counted = |process: Process| {
                let template = layout.template(process);
                let own = places.iter().filter_map(|place| place.checked_sub(template.first_place));
                let states = own.take_while(|&state| state < template.states.len());
                let is_there = Term::or(states.map(|state| self.is_in(process, state as StateId)));
                (process, is_there.equals_truth(inside))
            };
            let census = self.tally(quantifier, layout.processes().map(is_counted).collect());
            self.censuses.insert(key, census.clone());
            census
        });
        let counts_itself = self.mover.is_some_and(|(process, state)| {
            places.contains(&layout.template(process).place(state)) == inside
        });
        let others = census.offset(-i64::from(counts_itself));
        match quantifier {
            Quantifier::Count | Quantifier::Sum | Quantifier::Min | Quantifier::Max => others,
            Quantifier::Some => others.at_least(1),
            Quantifier::None | Quantifier::All => !&others.at_least(1),
        }
    }
}
