//! The atoms of which lemmas are made, each with a cost. The learner takes the cheapest clause that
//! serves, so the costs say which lemmas are likely to be true at every n.
//!
//! Nothing here knows a protocol. The atoms speak of a few bound names, of the cells that those
//! names and the spec's own index expressions select, and of the spec's own conditions.

use super::formulas::{is_universal, members, mentions, substitute, substitute_in};
use super::usage::{Domain, Scope, Usage, is_constant};
use crate::every_n::induction::check::{
    Formula, Name, Problem, Range, Role, Sort, SymbolId, Term, TransitionSystem,
};
use itertools::Itertools;

pub type Cost = usize;

/// Of an atom such as `wait[x]`. None costs less.
pub const PLAIN: Cost = 2;
const EXISTENTIAL: Cost = 4;
/// Of another invariant of the spec, as a whole.
const HINT: Cost = 5;
/// The dearest atoms beyond this many are left out.
pub const MOST_ATOMS: usize = 511;
const MOST_NAMES: usize = 4;
/// A range with more members is treated like one that grows with n.
const FEW_VALUES: usize = 12;
/// A cell or a condition of the spec that can be filled in in more ways is left out.
const MOST_INSTANCES: usize = 100;
/// The name that an existential atom binds.
const WITNESS: Name = Name(MOST_NAMES + 1);

pub struct Atom {
    /// That each cell which `test` reads exists. The atom is `guard & test`.
    pub guard: Formula,
    pub test: Formula,
    pub cost: Cost,
    pub kind: Kind,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Kind {
    /// This term has one of its few values.
    Value(Term),
    /// Some process is in one of the states.
    Occupied,
    /// One of [`Problem::goals`]. It is part of no longer clause.
    Goal(usize),
    Other,
}

impl Atom {
    pub fn formula(&self) -> Formula {
        Formula::and([self.guard.clone(), self.test.clone()])
    }

    /// Whether a lemma that rules out this `value` of the atom claims nothing to exist.
    pub fn is_universal(&self, value: bool) -> bool {
        is_universal(&self.test, !value)
    }
}

pub struct Vocabulary {
    /// Those for copies come first.
    pub names: Vec<(Name, Range)>,
    pub copies: usize,
    /// The goals in their order, and then the others with the cheapest first.
    pub atoms: Vec<Atom>,
    /// Whether nothing tells one copy from another.
    pub is_symmetric: bool,
}

/// A term that atoms may speak of.
#[derive(Clone)]
struct Subject {
    term: Term,
    domain: Domain,
    /// What it adds to the cost of an atom.
    extra: Cost,
}

struct Builder<'a> {
    system: &'a TransitionSystem,
    usage: Usage,
    names: Vec<(Name, Range)>,
    /// The bound names, and the processes that the property names.
    roots: Vec<Subject>,
    subjects: Vec<Subject>,
    atoms: Vec<Atom>,
}

impl Vocabulary {
    /// With names for this many `copies`. The `hints` are other invariants. `varies` gives the states
    /// of a copy in which one of its variables takes several values.
    pub fn new(
        problem: &Problem,
        copies: usize,
        hints: &[Formula],
        varies: impl Fn(SymbolId) -> Vec<i64>,
    ) -> Self {
        let (system, usage) = (&problem.system, Usage::of(problem));
        let is_symmetric = usage.is_symmetric(usage.of_index(system.model.main(), 0));
        let [roots, subjects] = [Vec::new(), Vec::new()];
        let mut all =
            Builder { system, usage, names: Vec::new(), roots, subjects, atoms: Vec::new() };
        all.add_roots(copies);
        all.add_cells();
        all.add_values();
        all.add_comparisons();
        all.add_conditions();
        all.add_existentials(varies);
        let whole = |test: &Formula, cost, kind| Atom {
            guard: Formula::Const(true),
            test: test.clone(),
            cost,
            kind,
        };
        all.atoms.extend(hints.iter().map(|hint| whole(hint, HINT, Kind::Other)));
        all.atoms.sort_by_key(|atom| atom.cost);
        let goals = problem.goals.iter().enumerate();
        let goals = goals.map(|(nth, goal)| whole(&goal.formula, HINT, Kind::Goal(nth)));
        let others = all.atoms.into_iter().unique_by(Atom::formula);
        let atoms = goals.chain(others).take(MOST_ATOMS).collect();
        Self { names: all.names, copies, atoms, is_symmetric }
    }
}

impl Builder<'_> {
    fn is_wide(&self, range: Range) -> bool {
        range.members().is_none() || members(range, 0) > FEW_VALUES
    }

    fn has_few_values(&self, symbol: SymbolId) -> bool {
        let symbol = &self.system.symbols[symbol];
        matches!(symbol.sort, Sort::State(_) | Sort::Enumeration) || !self.is_wide(symbol.values)
    }

    /// The symbol that a subject reads, if that has few values.
    fn narrow_symbol(&self, term: &Term) -> Option<SymbolId> {
        let Term::Read(symbol, _) = term else { return None };
        self.has_few_values(*symbol).then_some(*symbol)
    }

    /// Besides those for copies, there is a name for each other domain that is an index or a circle.
    fn add_roots(&mut self, copies: usize) {
        let (usage, symbols) = (&self.usage, || self.system.symbols.iter().enumerate());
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
        self.subjects.clone_from(&self.roots);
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
    fn instances(&self, formula: &Formula, scope: &Scope) -> Vec<Vec<(Name, Term)>> {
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
            && self.subjects.len() < MOST_ATOMS
            && self.subjects.iter().all(|known| known.term != term)
        {
            self.subjects.push(Subject { domain: self.usage.of_value(symbol), term, extra });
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
        let pointers = self.subjects[self.roots.len()..].to_vec();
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
        for (cell, scope) in std::mem::take(&mut self.usage.cells) {
            for instance in self.instances(&Formula::Equal(cell.clone(), Term::Size), &scope) {
                self.add_cell(substitute_in(&cell, &instance), 1);
            }
        }
    }

    /// That each index in `test` is in its range, where the types do not see to that.
    fn guard(&self, test: &Formula) -> Formula {
        let mut demands = Vec::new();
        test.visit(&mut |term| {
            let Term::Read(symbol, indices) = term else { return };
            for (index, range) in indices.iter().zip(&self.system.symbols[*symbol].indices) {
                let known = match index.split() {
                    (Some(Term::Read(pointer, _)), _) => self.system.symbols[*pointer].values,
                    (Some(Term::Name(name)), _) if name.0 < self.names.len() => {
                        self.names[name.0].1
                    }
                    _ => continue,
                };
                let [low, high] = [known.low, known.high].map(|end| end.plus(index.split().1));
                if low.plus(1) == range.low {
                    demands.push(!index.equals(&low.term()));
                } else if !range.low.never_above(low, self.system.least_n) {
                    demands.push(range.low.term().at_most(index));
                }
                if !high.never_above(range.high, self.system.least_n) {
                    demands.push(index.at_most(&range.high.term()));
                }
            }
        });
        Formula::and(demands.into_iter().unique())
    }

    fn add(&mut self, test: Formula, cost: Cost, kind: Kind) {
        if matches!(test, Formula::Const(_)) {
            return;
        }
        let is_open = is_universal(&test, true) && is_universal(&test, false);
        let guard = if is_open { self.guard(&test) } else { Formula::Const(true) };
        // A lemma about every copy is better than one about the waiter.
        let is_named = |x: &Subject| matches!(x.term, Term::Read(..)) && mentions(&test, &x.term);
        let cost = cost + Cost::from(self.roots.iter().any(is_named));
        self.atoms.push(Atom { guard, test, cost, kind });
    }

    fn add_values(&mut self) {
        for Subject { term, extra, .. } in self.subjects[self.roots.len()..].to_vec() {
            let Term::Read(id, _) = term else { continue };
            let symbol = &self.system.symbols[id];
            if !self.has_few_values(id) {
                for constant in self.usage.constants(id).unique().cloned().collect_vec() {
                    let cost = PLAIN + extra + Cost::from(constant != Term::Number(0));
                    self.add(term.equals(&constant), cost, Kind::Other);
                }
            } else if members(symbol.values, 0) == 2 {
                self.add(term.is(symbol.values.high.offset), PLAIN + extra, Kind::Other);
            } else {
                for value in symbol.values.at(0).take(MOST_ATOMS) {
                    self.add(term.is(value), PLAIN + extra, Kind::Value(term.clone()));
                }
            }
        }
    }

    fn add_comparisons(&mut self) {
        let may_be_nobody = |x: &Subject| {
            let Term::Read(id, _) = x.term else { return false };
            let symbol = &self.system.symbols[id];
            symbol.sort == Sort::Copy && symbol.values.low.offset == 0
        };
        let subjects = self.subjects.iter().map(|x| (x.clone(), may_be_nobody(x))).collect_vec();
        for domain in subjects.iter().map(|x| x.0.domain).unique() {
            let own = subjects.iter().filter(|x| x.0.domain == domain).collect_vec();
            let is_narrow = own.iter().all(|x| self.narrow_symbol(&x.0.term).is_some());
            if is_narrow && !self.usage.is_compared(domain) {
                continue;
            }
            for pair in own.iter().combinations(2).take(MOST_ATOMS) {
                let (x, y) = (&pair[0].0, &pair[1].0);
                let cost = PLAIN + x.extra.max(y.extra) + Cost::from(is_narrow);
                // Two pointers are often both `nobody` by accident.
                let is_somebody = (pair[0].1 && pair[1].1).then(|| !x.term.is(0));
                let dearer = cost + Cost::from(is_somebody.is_some());
                let same = Formula::and([y.term.equals(&x.term)].into_iter().chain(is_somebody));
                self.add(same, dearer, Kind::Other);
                if self.usage.is_ordered(domain) {
                    self.add(x.term.less(&y.term), cost, Kind::Other);
                    self.add(y.term.less(&x.term), cost, Kind::Other);
                }
            }
            let is_circle = self.usage.is_cyclic(domain) && !is_narrow;
            let near = own.iter().filter(|x| is_circle && x.0.extra == 0).map(|x| &x.0.term);
            for three in near.combinations(3).take(MOST_ATOMS) {
                self.add(in_cyclic_order([three[0], three[1], three[2]]), PLAIN + 1, Kind::Other);
                self.add(in_cyclic_order([three[2], three[1], three[0]]), PLAIN + 1, Kind::Other);
            }
        }
    }

    /// The spec's own conditions, where the atoms so far cannot say the same.
    fn add_conditions(&mut self) {
        let is_plain = |term: &Term| matches!(term, Term::Name(_) | Term::Read(..));
        for (condition, scope) in std::mem::take(&mut self.usage.conditions) {
            let cost = match &condition {
                Formula::Equal(x, y) | Formula::AtMost(x, y) => {
                    let is_value =
                        |x: &Term, y: &Term| self.narrow_symbol(x).is_some() && is_constant(y);
                    if (is_plain(x) && is_plain(y)) || is_value(x, y) || is_value(y, x) {
                        continue;
                    }
                    PLAIN + 1
                }
                _ => EXISTENTIAL + 1,
            };
            for instance in self.instances(&condition, &scope) {
                self.add(substitute(&condition, &instance), cost, Kind::Other);
            }
        }
    }

    /// That some process is in a state, has a flag set, or holds a value.
    fn add_existentials(&mut self, varies: impl Fn(SymbolId) -> Vec<i64>) {
        let (system, witness) = (self.system, Term::Name(WITNESS));
        for (id, symbol) in system.symbols.iter().enumerate() {
            let [range] = symbol.indices[..] else { continue };
            let some = |body| Formula::some(WITNESS, range, body);
            let cell = Term::Read(id, vec![witness.clone()]);
            match symbol.role {
                Role::State(_) => {
                    for state in symbol.values.at(0) {
                        self.add(some(cell.is(state)), EXISTENTIAL, Kind::Occupied);
                    }
                }
                Role::Variable(_) if self.has_few_values(id) => {
                    let is_later = |&value: &i64| symbol.initial != Some(Term::Number(value));
                    for value in symbol.values.at(0).filter(is_later).take(FEW_VALUES) {
                        self.add(some(cell.is(value)), EXISTENTIAL + 1, Kind::Other);
                    }
                }
                Role::Variable(_) => {
                    let state = system.state_of(system.model.main(), &witness);
                    let states = varies(id).into_iter().map(|value| state.is(value)).collect_vec();
                    let is_live =
                        if states.is_empty() { Formula::Const(true) } else { Formula::or(states) };
                    let is_shared = |x: &&Subject| match &x.term {
                        Term::Read(_, indices) => indices.is_empty(),
                        _ => true,
                    };
                    let held = self.subjects.iter().filter(|x| x.domain == self.usage.of_value(id));
                    for value in held.filter(is_shared).map(|x| x.term.clone()).collect_vec() {
                        let holds = Formula::and([is_live.clone(), cell.equals(&value)]);
                        self.add(some(holds), EXISTENTIAL, Kind::Other);
                    }
                }
                _ => {}
            }
        }
    }
}

/// That the three differ, and that one who goes upwards and round from the first meets the second
/// before the third.
pub fn in_cyclic_order([x, y, z]: [&Term; 3]) -> Formula {
    let rises = |[x, y, z]: [&Term; 3]| Formula::and([x.less(y), y.less(z)]);
    Formula::or([[x, y, z], [y, z, x], [z, x, y]].map(rises))
}
