//! The terms that atoms speak of: a few bound names, and the cells that those names and the spec's
//! own index expressions select.

use super::atoms::{Cost, MOST_ATOMS};
use super::formulas::{members, mentions, substitute_in};
use super::usage::{Domain, Scope, Usage};
use crate::every_n::induction::check::{
    Formula, Name, Range, Role, Sort, SymbolId, Term, TransitionSystem,
};
use itertools::Itertools;

pub const MOST_NAMES: usize = 4;
/// A range with more members is treated like one that grows with n.
pub const FEW_VALUES: usize = 12;
/// A cell or a condition of the spec that can be filled in in more ways is left out.
const MOST_INSTANCES: usize = 100;
/// Only this many of the spec's cells, and of its conditions, are looked at.
pub const MOST_PLACES: usize = 1_000;

/// A term that atoms may speak of.
#[derive(Clone)]
pub struct Subject {
    pub term: Term,
    pub domain: Domain,
    /// What it adds to the cost of an atom.
    pub extra: Cost,
}

pub struct Subjects<'a> {
    system: &'a TransitionSystem,
    usage: &'a Usage,
    pub names: Vec<(Name, Range)>,
    /// The bound names, and the processes that the property names.
    pub roots: Vec<Subject>,
    /// Those, and then the cells.
    pub all: Vec<Subject>,
}

impl<'a> Subjects<'a> {
    /// With names for this many `copies`.
    pub fn new(system: &'a TransitionSystem, usage: &'a Usage, copies: usize) -> Self {
        let mut subjects =
            Self { system, usage, names: Vec::new(), roots: Vec::new(), all: Vec::new() };
        subjects.add_roots(copies);
        subjects.add_cells();
        subjects
    }

    pub fn cells(&self) -> &[Subject] {
        &self.all[self.roots.len()..]
    }

    fn is_wide(&self, range: Range) -> bool {
        range.members().is_none() || members(range, 0) > FEW_VALUES
    }

    pub fn has_few_values(&self, symbol: SymbolId) -> bool {
        let symbol = &self.system.symbols[symbol];
        matches!(symbol.sort, Sort::State(_) | Sort::Enumeration) || !self.is_wide(symbol.values)
    }

    /// The symbol that a subject reads, if that has few values.
    pub fn narrow_symbol(&self, term: &Term) -> Option<SymbolId> {
        let Term::Read(symbol, _) = term else { return None };
        self.has_few_values(*symbol).then_some(*symbol)
    }

    /// Besides those for copies, there is a name for each other domain that is an index or a circle.
    fn add_roots(&mut self, copies: usize) {
        let (usage, symbols) = (self.usage, || self.system.symbols.iter().enumerate());
        let main = usage.of_index(self.system.model.main(), 0);
        let indices = symbols().flat_map(|(id, symbol)| {
            symbol.indices.iter().enumerate().map(move |(nth, &x)| (usage.of_index(id, nth), x))
        });
        let circles = symbols().map(|(id, symbol)| (usage.of_value(id), symbol.values));
        let others = indices.chain(circles.filter(|x| usage.is_cyclic(x.0)));
        let others = others.filter(|x| x.0 != main && self.is_wide(x.1)).unique_by(|x| x.0);
        let all = std::iter::repeat_n((main, Range::COPIES), copies).chain(others).collect_vec();
        for (nth, (domain, range)) in all.into_iter().take(MOST_NAMES).enumerate() {
            self.names.push((Name(nth), range));
            self.roots.push(Subject { term: Term::Name(Name(nth)), domain, extra: 0 });
        }
        for (id, _) in symbols().filter(|x| matches!(x.1.role, Role::Index(_))) {
            let term = Term::Read(id, Vec::new());
            self.roots.push(Subject { term, domain: usage.of_value(id), extra: 0 });
        }
        self.all.clone_from(&self.roots);
    }

    /// What may stand for an index or a bound name of the spec.
    fn fillers(&self, domain: Domain, range: Range) -> Vec<Term> {
        match range.members().filter(|_| !self.is_wide(range)) {
            Some(few) => few.map(Term::Number).collect(),
            None => {
                self.roots.iter().filter(|x| x.domain == domain).map(|x| x.term.clone()).collect()
            }
        }
    }

    /// The ways to fill in those names of `scope` that `formula` has.
    pub fn instances(&self, formula: &Formula, scope: &Scope) -> Vec<Vec<(Name, Term)>> {
        let free =
            scope.iter().rev().unique_by(|x| x.0).filter(|x| mentions(formula, &Term::Name(x.0)));
        let options = free.map(|&(name, range, member)| {
            self.fillers(self.usage.domain(member), range).into_iter().map(move |term| (name, term))
        });
        let all = options.multi_cartesian_product().take(MOST_INSTANCES + 1).collect_vec();
        if all.len() > MOST_INSTANCES { Vec::new() } else { all }
    }

    fn add_cell(&mut self, term: Term, extra: Cost) {
        if let Term::Read(symbol, _) = term
            && self.all.len() < MOST_ATOMS
            && self.all.iter().all(|known| known.term != term)
        {
            self.all.push(Subject { domain: self.usage.of_value(symbol), term, extra });
        }
    }

    fn add_cells(&mut self) {
        let symbols = || self.system.symbols.iter().enumerate();
        for (id, symbol) in symbols() {
            let indices = symbol.indices.iter().enumerate();
            let options = indices.map(|(nth, &x)| self.fillers(self.usage.of_index(id, nth), x));
            for indices in options.multi_cartesian_product().take(MOST_INSTANCES).collect_vec() {
                if symbol.role != Role::Earlier || indices[0] != indices[1] {
                    self.add_cell(
                        Term::Read(id, indices),
                        Cost::from(symbol.role == Role::Earlier),
                    );
                }
            }
        }
        // One step along a pointer: along each shared one, and along the others where the spec takes it.
        let pointers = self.cells().to_vec();
        for Subject { term: pointer, domain, .. } in pointers {
            let Term::Read(_, owner) = &pointer else { continue };
            for (id, symbol) in symbols() {
                let fits = !symbol.indices.is_empty() && self.usage.of_index(id, 0) == domain;
                let is_shared =
                    !owner.iter().any(|x| self.fillers(domain, Range::COPIES).contains(x));
                let is_pointer = self.usage.of_value(id) == domain;
                if fits && symbol.indices.len() == 1 && is_shared && !is_pointer {
                    self.add_cell(Term::Read(id, vec![pointer.clone()]), 1);
                } else if fits
                    && symbol.role == Role::Earlier
                    && matches!(owner[..], [Term::Name(_)])
                {
                    let others = self.fillers(domain, Range::COPIES).into_iter();
                    for other in others.filter(|x| matches!(x, Term::Name(_)) && *x != owner[0]) {
                        self.add_cell(Term::Read(id, vec![other.clone(), pointer.clone()]), 1);
                        self.add_cell(Term::Read(id, vec![pointer.clone(), other]), 1);
                    }
                }
            }
        }
        for (cell, scope) in self.usage.cells.iter().take(MOST_PLACES) {
            for instance in self.instances(&Formula::Equal(cell.clone(), Term::Size), scope) {
                self.add_cell(substitute_in(cell, &instance), 1);
            }
        }
    }
}
