//! Turns formulas without quantifiers into clauses.
//!
//! Every clause is true for each n, state and parameters, if each literal is given its meaning: it
//! defines a gate, is a fact of the [order](super::order), keeps a cell in its type, or says that
//! equal indices give equal cells. A quantifier is a literal about which nothing is known, until
//! [`Ground::instance`] says something.

use super::flat::{Flat, QuantifierId};
use super::gates::Gates;
use super::order::{Order, Point};
use super::{Step, Theory};
use crate::every_n::induction::check::language::{End, SymbolId};
use crate::sat::{Lit, Solver};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A cell with at most this many values has a literal for each, and no place in the order.
const FEW_VALUES: usize = 40;

/// An integer that is no sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Zero,
    Size,
    Parameter(usize),
    Read(SymbolId, Vec<Point>),
    Witness(QuantifierId, usize, Vec<Point>),
}

pub const ZERO: Point = Point { base: 0, offset: 0 };
pub const SIZE: Point = Point { base: 1, offset: 0 };

/// The values that a term may have, each with the literal that it does. Exactly one is true.
pub type Cases = Vec<(Lit, Point)>;

/// A quantifier with its arguments.
pub type Occurrence = (QuantifierId, Vec<Point>);

pub struct Ground<'a> {
    pub theory: &'a Theory,
    /// The step that [`Flat::Next`] and [`Flat::Parameter`] speak of.
    pub step: Option<&'a Step>,
    pub gates: Gates,
    pub order: Order,
    pub bases: Vec<Base>,
    base_ids: FxHashMap<Base, usize>,
    /// For each symbol, the cells that have been read.
    pub cells: Vec<Vec<(Vec<Point>, Cases)>>,
    next_cells: FxHashMap<(SymbolId, Vec<Point>), Cases>,
    pub occurrences: Vec<(Occurrence, Lit)>,
    occurrence_lits: FxHashMap<Occurrence, Lit>,
}

impl<'a> Ground<'a> {
    pub fn new(theory: &'a Theory, step: Option<&'a Step>, solver: Box<dyn Solver>) -> Self {
        let mut ground = Self {
            theory,
            step,
            gates: Gates::new(solver),
            order: Order::default(),
            bases: vec![Base::Zero, Base::Size],
            base_ids: FxHashMap::default(),
            cells: vec![Vec::new(); theory.functions.len()],
            next_cells: FxHashMap::default(),
            occurrences: Vec::new(),
            occurrence_lits: FxHashMap::default(),
        };
        ground.require_at_most(ZERO.plus(theory.least_n as i64), SIZE);
        ground
    }

    fn require_at_most(&mut self, x: Point, y: Point) {
        let at_most = self.order.at_most(&mut self.gates, x, y);
        self.gates.require(&[at_most]);
    }

    fn point(&mut self, base: Base) -> Point {
        let base = *self.base_ids.entry(base).or_insert_with_key(|base| {
            self.bases.push(base.clone());
            self.bases.len() - 1
        });
        let point = Point { base, offset: 0 };
        self.order.position(&mut self.gates, point);
        point
    }

    /// That the quantifier holds with these arguments.
    pub fn holds(&mut self, occurrence: Occurrence) -> Lit {
        *self.occurrence_lits.entry(occurrence).or_insert_with_key(|occurrence| {
            let lit = self.gates.fresh();
            self.occurrences.push((occurrence.clone(), lit));
            lit
        })
    }

    /// The two rules for a quantifier, as a clause: if it holds, its body holds of any `members`;
    /// and without them, if it fails, its body fails of its witnesses.
    pub fn instance(&mut self, occurrence: &Occurrence, members: Option<&[Point]>) -> [Lit; 2] {
        let ((id, arguments), theory) = (occurrence, self.theory);
        let quantifier = &theory.quantifiers.all[*id];
        let witness = |nth| self.point(Base::Witness(*id, nth, arguments.clone()));
        let mut slots = match members {
            Some(members) => members.to_vec(),
            None => (0..quantifier.ranges.len()).map(witness).collect(),
        };
        slots.extend(arguments);
        let (holds, body) =
            (self.holds(occurrence.clone()), self.formula(&quantifier.body, &slots));
        if members.is_some() { [!holds, body] } else { [holds, !body] }
    }

    pub fn formula(&mut self, formula: &Flat, slots: &[Point]) -> Lit {
        match formula {
            Flat::Const(value) => Lit::TRUE.equals(*value),
            Flat::Not(inner) => !self.formula(inner, slots),
            Flat::And(parts) => self.all_are(true, parts, slots),
            Flat::Or(parts) => !self.all_are(false, parts, slots),
            Flat::Equal(sides) => self.compare(sides, slots, Order::equal),
            Flat::AtMost(sides) => self.compare(sides, slots, Order::at_most),
            Flat::All(id, arguments) => {
                let arguments = self.points(arguments, slots);
                self.holds((*id, arguments))
            }
            _ => unreachable!("a term stands where a formula is expected"),
        }
    }

    fn all_are(&mut self, value: bool, parts: &[Flat], slots: &[Point]) -> Lit {
        let mut lits = Vec::new();
        for part in parts {
            lits.push(self.formula(part, slots).equals(value));
            if lits.last() == Some(&Lit::FALSE) {
                break;
            }
        }
        self.gates.and(lits)
    }

    fn compare(
        &mut self,
        [left, right]: &[Flat; 2],
        slots: &[Point],
        relation: fn(&mut Order, &mut Gates, Point, Point) -> Lit,
    ) -> Lit {
        let (left, right) = (self.term(left, slots), self.term(right, slots));
        let mut options = Vec::new();
        for (&(is_x, x), &(is_y, y)) in left.iter().cartesian_product(&right) {
            let related = relation(&mut self.order, &mut self.gates, x, y);
            if related != Lit::FALSE {
                options.push(self.gates.and([is_x, is_y, related]));
            }
        }
        self.gates.or(options)
    }

    /// For terms that have one case each, as the arguments of a quantifier do.
    pub fn points(&mut self, terms: &[Flat], slots: &[Point]) -> Vec<Point> {
        let point = |term| match self.term(term, slots)[..] {
            [(_, point)] => point,
            _ => unreachable!("an argument is a slot, or the term of a point"),
        };
        terms.iter().map(point).collect()
    }

    fn term(&mut self, term: &Flat, slots: &[Point]) -> Cases {
        let point = match term {
            Flat::Number(number) => ZERO.plus(*number),
            Flat::Size => SIZE,
            Flat::Slot(slot) => slots[*slot],
            Flat::Parameter(nth) => self.point(Base::Parameter(*nth)),
            Flat::Witness(id, nth, arguments) => {
                let arguments = self.points(arguments, slots);
                self.point(Base::Witness(*id, *nth, arguments))
            }
            Flat::Read(symbol, indices) => return self.select(*symbol, indices, slots, Self::cell),
            Flat::Next(symbol, indices) => return self.select(*symbol, indices, slots, Self::next),
            Flat::Plus(base, offset) => {
                return self.term(base, slots).iter().map(|x| (x.0, x.1.plus(*offset))).collect();
            }
            Flat::Choose(parts) => {
                let test = self.formula(&parts[0], slots);
                let mut cases = Vec::new();
                for (when, term) in [(test, &parts[1]), (!test, &parts[2])] {
                    if when != Lit::FALSE {
                        let inner = self.term(term, slots);
                        self.add_cases(&mut cases, when, inner);
                    }
                }
                return cases;
            }
            _ => unreachable!("a formula stands where a term is expected"),
        };
        vec![(Lit::TRUE, point)]
    }

    /// Adds the cases that apply `when` that literal is true.
    fn add_cases(&mut self, cases: &mut Cases, when: Lit, inner: Cases) {
        for (lit, point) in inner {
            let lit = self.gates.and([when, lit]);
            match cases.iter_mut().find(|case| case.1 == point) {
                Some(case) => case.0 = self.gates.or([case.0, lit]),
                None => cases.push((lit, point)),
            }
        }
    }

    /// What `cell` gives, for each case of the indices.
    fn select(
        &mut self,
        symbol: SymbolId,
        indices: &[Flat],
        slots: &[Point],
        cell: fn(&mut Self, SymbolId, Vec<Point>) -> Cases,
    ) -> Cases {
        let indices = indices.iter().map(|index| self.term(index, slots)).collect_vec();
        if indices.iter().all(|cases| cases.len() == 1) {
            return cell(self, symbol, indices.iter().map(|cases| cases[0].1).collect());
        }
        let mut cases = Vec::new();
        for choice in indices.into_iter().multi_cartesian_product() {
            let (lits, points): (Vec<Lit>, Vec<Point>) = choice.into_iter().unzip();
            let (when, inner) = (self.gates.and(lits), cell(self, symbol, points));
            self.add_cases(&mut cases, when, inner);
        }
        cases
    }

    fn next(&mut self, symbol: SymbolId, indices: Vec<Point>) -> Cases {
        let key = (symbol, indices);
        if let Some(cases) = self.next_cells.get(&key) {
            return cases.clone();
        }
        let step = self.step.expect("only a step has a next state");
        let cases = self.term(step.update(symbol), &key.1);
        self.next_cells.insert(key, cases.clone());
        cases
    }

    fn cell(&mut self, symbol: SymbolId, indices: Vec<Point>) -> Cases {
        if let Some((_, cases)) = self.cells[symbol].iter().find(|cell| cell.0 == indices) {
            return cases.clone();
        }
        for &index in &indices {
            self.order.position(&mut self.gates, index);
        }
        let cases = self.any_value(symbol, &indices);
        for (others, other_cases) in &self.cells[symbol] {
            let differ = |(&x, &y)| !self.order.equal(&mut self.gates, x, y);
            let mut clause = indices.iter().zip(others).map(differ).collect_vec();
            for (&(is_x, x), &(is_y, y)) in cases.iter().zip(other_cases) {
                clause.truncate(indices.len());
                let same = if x == y { is_y } else { self.order.equal(&mut self.gates, x, y) };
                clause.extend([!is_x, same]);
                self.gates.require(&clause);
            }
        }
        self.cells[symbol].push((indices, cases.clone()));
        cases
    }

    /// A new cell, of which only the type is known.
    fn any_value(&mut self, symbol: SymbolId, indices: &[Point]) -> Cases {
        let values = self.theory.functions[symbol].values;
        if let Some(members) = values.members().filter(|x| x.clone().nth(FEW_VALUES).is_none()) {
            let cases = members.map(|value| (self.gates.fresh(), ZERO.plus(value))).collect_vec();
            self.gates.require(&cases.iter().map(|case| case.0).collect_vec());
            for (nth, x) in cases.iter().enumerate() {
                cases[..nth].iter().for_each(|y| self.gates.require(&[!x.0, !y.0]));
            }
            return cases;
        }
        let point = self.point(Base::Read(symbol, indices.to_vec()));
        let end = |end: End| (if end.grows { SIZE } else { ZERO }).plus(end.offset);
        self.require_at_most(end(values.low), point);
        self.require_at_most(point, end(values.high));
        vec![(Lit::TRUE, point)]
    }
}
