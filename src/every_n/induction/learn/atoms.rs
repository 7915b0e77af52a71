//! The atoms of which lemmas are made, each with a cost. The learner takes the cheapest clause that
//! serves, so the costs say which lemmas are likely to be true at every n.
//!
//! Nothing here knows a protocol. The atoms compare the [subjects](super::subjects) in the ways in
//! which the spec does, say that some process exists, or repeat the spec's own conditions.

use super::formulas::{is_universal, members, mentions, substitute};
use super::subjects::{FEW_VALUES, MOST_NAMES, MOST_PLACES, Subject, Subjects};
use super::usage::{Usage, is_constant};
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

struct Builder<'a> {
    system: &'a TransitionSystem,
    usage: &'a Usage,
    subjects: &'a Subjects<'a>,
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
        let subjects = Subjects::new(system, &usage, copies);
        let mut all = Builder { system, usage: &usage, subjects: &subjects, atoms: Vec::new() };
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
        Self { names: subjects.names.clone(), copies, atoms, is_symmetric }
    }
}

impl Builder<'_> {
    /// That each index in `test` is in its range, where the types do not see to that.
    fn guard(&self, test: &Formula) -> Formula {
        let mut demands = Vec::new();
        test.visit(&mut |term| {
            let Term::Read(symbol, indices) = term else { return };
            for (index, range) in indices.iter().zip(&self.system.symbols[*symbol].indices) {
                let known = match index.split() {
                    (Some(Term::Read(pointer, _)), _) => self.system.symbols[*pointer].values,
                    (Some(Term::Name(name)), _) if name.0 < self.subjects.names.len() => {
                        self.subjects.names[name.0].1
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
        let cost = cost + Cost::from(self.subjects.roots.iter().any(is_named));
        self.atoms.push(Atom { guard, test, cost, kind });
    }

    fn add_values(&mut self) {
        for Subject { term, extra, .. } in self.subjects.cells().iter().cloned() {
            let Term::Read(id, _) = term else { continue };
            let symbol = &self.system.symbols[id];
            if !self.subjects.has_few_values(id) {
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
        let subjects =
            self.subjects.all.iter().map(|x| (x.clone(), may_be_nobody(x))).collect_vec();
        for domain in subjects.iter().map(|x| x.0.domain).unique() {
            let own = subjects.iter().filter(|x| x.0.domain == domain).collect_vec();
            let is_narrow = own.iter().all(|x| self.subjects.narrow_symbol(&x.0.term).is_some());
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
        for (condition, scope) in self.usage.conditions.iter().take(MOST_PLACES) {
            let cost = match condition {
                Formula::Equal(x, y) | Formula::AtMost(x, y) => {
                    let is_value = |x: &Term, y: &Term| {
                        self.subjects.narrow_symbol(x).is_some() && is_constant(y)
                    };
                    if (is_plain(x) && is_plain(y)) || is_value(x, y) || is_value(y, x) {
                        continue;
                    }
                    PLAIN + 1
                }
                _ => EXISTENTIAL + 1,
            };
            for instance in self.subjects.instances(condition, scope) {
                self.add(substitute(condition, &instance), cost, Kind::Other);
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
                Role::Variable(_) if self.subjects.has_few_values(id) => {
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
                    let held =
                        self.subjects.all.iter().filter(|x| x.domain == self.usage.of_value(id));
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
fn in_cyclic_order([x, y, z]: [&Term; 3]) -> Formula {
    let rises = |[x, y, z]: [&Term; 3]| Formula::and([x.less(y), y.less(z)]);
    Formula::or([[x, y, z], [y, z, x], [z, x, y]].map(rises))
}
