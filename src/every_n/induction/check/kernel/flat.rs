//! Formulas without quantifiers: each quantifier is taken out, and gets a number.
//!
//! What is left in its place is a predicate of the names that were free in it. Quantifiers that
//! differ only in their names get the same number, so they share their instances and witnesses.

use crate::every_n::induction::check::language::{Formula, Name, Range, SymbolId, Term};
use crate::every_n::induction::check::system::Transition;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A quantifier over at most this many numbers is written out.
const FEW_MEMBERS: usize = 8;
/// Nor is one written out inside this many others that are, which would take exponential room.
const DEEPEST_WRITTEN_OUT: usize = 3;

pub type QuantifierId = usize;

/// A term or a formula. What [`Term`] and [`Formula`] have too means the same here.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Flat {
    Number(i64),
    Size,
    /// A variable of the enclosing [`Quantifier`], or an index in an update.
    Slot(usize),
    /// A parameter of the transition, by its position.
    Parameter(usize),
    Read(SymbolId, Vec<Flat>),
    /// Only of a symbol that the transition updates.
    Next(SymbolId, Vec<Flat>),
    /// With these arguments: the value of this bound variable in a counterexample, if there is one.
    Witness(QuantifierId, usize, Vec<Flat>),
    Plus(Box<Flat>, i64),
    Choose(Box<[Flat; 3]>),
    Const(bool),
    Equal(Box<[Flat; 2]>),
    AtMost(Box<[Flat; 2]>),
    Not(Box<Flat>),
    And(Vec<Flat>),
    Or(Vec<Flat>),
    /// That the quantifier holds with these arguments.
    All(QuantifierId, Vec<Flat>),
}

impl Flat {
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Size | Self::Slot(_) | Self::Parameter(_) | Self::Const(_) => {
                &[]
            }
            Self::Plus(inner, _) | Self::Not(inner) => std::slice::from_ref(inner),
            Self::Choose(parts) => &parts[..],
            Self::Equal(sides) | Self::AtMost(sides) => &sides[..],
            Self::Read(_, parts)
            | Self::Next(_, parts)
            | Self::Witness(_, _, parts)
            | Self::All(_, parts)
            | Self::And(parts)
            | Self::Or(parts) => parts,
        }
    }
}

/// Says that `body` holds for all integers in its first slots, given arguments for the others.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Quantifier {
    /// One for each bound slot. The body is true outside them.
    pub ranges: Vec<Range>,
    pub arguments: usize,
    pub body: Flat,
}

#[derive(Clone, Default)]
pub struct Quantifiers {
    /// Each uses only earlier ones.
    pub all: Vec<Rc<Quantifier>>,
    ids: FxHashMap<Rc<Quantifier>, QuantifierId>,
}

/// The names that the body of one quantifier can use.
#[derive(Default)]
struct Scope {
    names: Vec<(Name, Flat)>,
    bound: usize,
    /// The arguments that it has needed so far, as slots of the scope around it.
    arguments: Vec<Flat>,
}

pub struct Flattener<'a> {
    quantifiers: &'a mut Quantifiers,
    transition: Option<&'a Transition>,
    scopes: Vec<Scope>,
    /// How many quantifiers around this place are being written out.
    written_out: usize,
    /// Whether it has met a name that nothing binds, or `Next` without a transition.
    pub is_malformed: bool,
}

impl<'a> Flattener<'a> {
    /// The names in `slots` become the first slots.
    pub fn new(
        quantifiers: &'a mut Quantifiers,
        transition: Option<&'a Transition>,
        slots: impl IntoIterator<Item = Name>,
    ) -> Self {
        let parameters = transition.iter().flat_map(|x| &x.parameters).map(|x| x.0);
        let parameters = parameters.zip((0..).map(Flat::Parameter));
        let names = parameters.chain(slots.into_iter().zip((0..).map(Flat::Slot))).collect();
        let scopes = vec![Scope { names, ..Scope::default() }];
        Self { quantifiers, transition, scopes, written_out: 0, is_malformed: false }
    }

    /// A formula without free slots as a quantifier, which may bind nothing.
    pub fn closed(&mut self, formula: &Formula) -> QuantifierId {
        let (names, body) = formula.prefix();
        let is_wide = |name: &&(Name, Range)| few_members(name.1).is_none();
        let (wide, few) = names.split_at(names.iter().take_while(is_wide).count());
        self.quantifier(wide, &Formula::all_of(few, body.clone())).0
    }

    fn quantifier(&mut self, names: &[(Name, Range)], body: &Formula) -> (QuantifierId, Vec<Flat>) {
        let slots = names.iter().map(|x| x.0).zip((0..).map(Flat::Slot)).collect();
        self.scopes.push(Scope { names: slots, bound: names.len(), arguments: Vec::new() });
        let outside = names.iter().map(|&(name, range)| !range.contains(&Term::Name(name)));
        let body = self.formula(&Formula::or([body.clone()].into_iter().chain(outside)));
        let arguments = self.scopes.pop().expect("it was pushed above").arguments;
        let ranges = names.iter().map(|x| x.1).collect();
        let quantifier = Rc::new(Quantifier { ranges, arguments: arguments.len(), body });
        let Quantifiers { all, ids } = self.quantifiers;
        let id = ids.entry(Rc::clone(&quantifier)).or_insert_with(|| {
            all.push(quantifier);
            all.len() - 1
        });
        (*id, arguments)
    }

    /// What `name` stands for in the innermost of the first `depth` scopes.
    fn name(&mut self, name: Name, depth: usize) -> Flat {
        if depth == 0 {
            self.is_malformed = true;
            return Flat::Number(0);
        }
        if let Some((_, meaning)) = self.scopes[depth - 1].names.iter().rfind(|x| x.0 == name) {
            return meaning.clone();
        }
        let outer = self.name(name, depth - 1);
        if !matches!(outer, Flat::Slot(_)) {
            return outer;
        }
        let Scope { bound, arguments, .. } = &mut self.scopes[depth - 1];
        if !arguments.contains(&outer) {
            arguments.push(outer.clone());
        }
        Flat::Slot(*bound + arguments.iter().take_while(|x| **x != outer).count())
    }

    pub fn term(&mut self, term: &Term) -> Flat {
        match term {
            Term::Number(number) => Flat::Number(*number),
            Term::Size => Flat::Size,
            Term::Name(name) => self.name(*name, self.scopes.len()),
            Term::Read(symbol, indices) => Flat::Read(*symbol, self.terms(indices)),
            Term::Next(symbol, indices) => {
                self.is_malformed |= self.transition.is_none();
                let changes = self.transition.is_some_and(|x| x.update(*symbol).is_some());
                (if changes { Flat::Next } else { Flat::Read })(*symbol, self.terms(indices))
            }
            Term::Plus(base, offset) => Flat::Plus(Box::new(self.term(base)), *offset),
            Term::Choose(parts) => {
                let (test, yes, no) = &**parts;
                Flat::Choose(Box::new([self.formula(test), self.term(yes), self.term(no)]))
            }
        }
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Flat> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn formula(&mut self, formula: &Formula) -> Flat {
        match formula {
            Formula::Const(value) => Flat::Const(*value),
            Formula::Equal(x, y) => Flat::Equal(Box::new([self.term(x), self.term(y)])),
            Formula::AtMost(x, y) => Flat::AtMost(Box::new([self.term(x), self.term(y)])),
            Formula::Not(inner) => Flat::Not(Box::new(self.formula(inner))),
            Formula::And(parts) => Flat::And(parts.iter().map(|x| self.formula(x)).collect()),
            Formula::Or(parts) => Flat::Or(parts.iter().map(|x| self.formula(x)).collect()),
            Formula::All(name, range, body) => match few_members(*range) {
                Some(members) if self.written_out < DEEPEST_WRITTEN_OUT => {
                    Flat::And(members.map(|x| self.with(*name, x, body)).collect())
                }
                _ => {
                    let (id, arguments) = self.quantifier(&[(*name, *range)], body);
                    Flat::All(id, arguments)
                }
            },
        }
    }

    /// `body` with `number` in place of `name`.
    fn with(&mut self, name: Name, number: i64, body: &Formula) -> Flat {
        let innermost = self.scopes.len() - 1;
        self.scopes[innermost].names.push((name, Flat::Number(number)));
        self.written_out += 1;
        let flat = self.formula(body);
        self.written_out -= 1;
        self.scopes[innermost].names.pop();
        flat
    }
}

fn few_members(range: Range) -> Option<std::ops::RangeInclusive<i64>> {
    range.members().filter(|members| members.clone().nth(FEW_MEMBERS).is_none())
}
