//! The partial model that a satisfying assignment describes, and formulas evaluated in it.

use crate::every_n::induction::check::kernel::Step;
use crate::every_n::induction::check::kernel::flat::{Flat, Flattener, QuantifierId, Quantifiers};
use crate::every_n::induction::check::kernel::ground::{Base, Ground, SIZE, ZERO};
use crate::every_n::induction::check::kernel::order::Point;
use crate::every_n::induction::check::language::{Formula, Name, Range, SymbolId, Term};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::Cell;

/// Nested quantifiers take exponential time, so after this many comparisons no more members are tried.
const MOST_VISITS: u64 = 100_000;

/// A value in a partial model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// The points of this rank in the order.
    Rank(usize),
    Number(i64),
    /// The model does not say.
    Unknown,
}

/// An element that a quantifier may be tried on, and the shallowest point that names it.
#[derive(Clone, Copy)]
pub struct Member {
    pub element: Element,
    pub point: Point,
    pub depth: usize,
}

/// What the search knows of a base.
#[derive(Clone, Copy)]
pub struct Origin {
    /// How many steps along pointers and witnesses lead to it from the obligation's own terms.
    pub depth: usize,
    /// Whether it is the number of a copy; `None` if it serves as anything, as 0 and n do.
    pub is_copy: Option<bool>,
}

/// A part of a state, at some n, that meets all instances so far. It may be part of no whole one.
#[derive(Default)]
pub struct PartialModel {
    /// By the position in the order.
    ranks: Vec<usize>,
    numbers: Vec<(i64, usize)>,
    size: usize,
    parameters: Vec<Element>,
    /// For each rank, that of the integer below it and that of the one above it.
    neighbours: Vec<[Option<usize>; 2]>,
    cells: FxHashMap<u64, Element>,
    /// Those for other ranges, and those for the copies.
    members: [Vec<Member>; 2],
}

impl PartialModel {
    pub(super) fn new(ground: &Ground, origins: &[Origin]) -> Self {
        let (order, solver) = (&ground.order, &ground.gates.solver);
        let above =
            order.at_most.iter().map(|row| row.iter().filter(|&&x| solver.value(x)).count());
        let ranks = above.map(|above| order.points.len() - above).collect_vec();
        let rank = |point: &Point| order.positions.get(point).map(|&position| ranks[position]);
        let mut model = Self {
            size: rank(&SIZE).unwrap_or(0),
            neighbours: vec![[None; 2]; ranks.len()],
            ..Self::default()
        };
        for &(low, high) in &order.neighbours {
            model.neighbours[ranks[low]][1] = Some(ranks[high]);
            model.neighbours[ranks[high]][0] = Some(ranks[low]);
        }
        let depth = |point: &Point| {
            let is_constant = [ZERO.base, SIZE.base].contains(&point.base);
            let steps = if is_constant { 0 } else { point.offset.unsigned_abs() as usize };
            origins[point.base].depth + steps
        };
        for (&point, &rank) in order.points.iter().zip(&ranks).sorted_by_key(|x| depth(x.0)) {
            let (element, depth) = (Element::Rank(rank), depth(&point));
            for (is_copy, members) in [false, true].into_iter().zip(&mut model.members) {
                let suits = origins[point.base].is_copy.is_none_or(|x| x == is_copy);
                if suits && members.iter().all(|member| member.element != element) {
                    members.push(Member { element, point, depth });
                }
            }
            match ground.bases[point.base] {
                Base::Zero => model.numbers.push((point.offset, rank)),
                Base::Parameter(nth) if point.offset == 0 => {
                    model.parameters.resize(model.parameters.len().max(nth + 1), Element::Unknown);
                    model.parameters[nth] = element;
                }
                _ => {}
            }
        }
        for (symbol, cells) in ground.cells.iter().enumerate() {
            for (indices, cases) in cells {
                let value = cases.iter().find(|case| solver.value(case.0)).map(|case| case.1);
                let value = value.map(|point| match point.base == ZERO.base {
                    true => Element::Number(point.offset),
                    false => rank(&point).map_or(Element::Unknown, Element::Rank),
                });
                model.cells.extend(key(symbol, indices.iter().map(rank)).zip(value));
            }
        }
        model.ranks = ranks;
        model
    }

    pub(super) fn element(&self, ground: &Ground, point: Point) -> Element {
        match ground.order.positions.get(&point) {
            _ if point.base == ZERO.base => Element::Number(point.offset),
            Some(&position) => Element::Rank(self.ranks[position]),
            None => Element::Unknown,
        }
    }

    pub(super) fn candidates(&self, range: Range) -> &[Member] {
        &self.members[usize::from(range == Range::COPIES)]
    }

    /// Its elements that lie in `range`, each with its depth: 0 for the mover and the lemma's copies.
    pub fn members(&self, range: Range) -> Vec<(Element, usize)> {
        let is_inside = range.contains(&Term::Name(Name(0)));
        let all = self.candidates(range).iter().map(|member| (member.element, member.depth));
        all.filter(|x| self.holds(&is_inside, &[(Name(0), x.0)]) == Some(true)).collect()
    }

    /// `None` where the model does not say.
    pub fn holds(&self, formula: &Formula, names: &[(Name, Element)]) -> Option<bool> {
        let mut quantifiers = Quantifiers::default();
        let (names, slots): (Vec<Name>, Vec<Element>) = names.iter().copied().unzip();
        let flat = Flattener::new(&mut quantifiers, None, names).formula(formula);
        Evaluator::new(self, &quantifiers, None).truth(&flat, &slots)
    }

    fn rank(&self, element: Element) -> Option<usize> {
        match element {
            Element::Rank(rank) => Some(rank),
            Element::Number(number) => self.numbers.iter().find(|x| x.0 == number).map(|x| x.1),
            Element::Unknown => None,
        }
    }

    fn compare(&self, x: Element, y: Element) -> Option<std::cmp::Ordering> {
        match (x, y) {
            (Element::Number(x), Element::Number(y)) => Some(x.cmp(&y)),
            _ => Some(self.rank(x)?.cmp(&self.rank(y)?)),
        }
    }
}

/// A cell, by the ranks of its indices.
fn key(symbol: SymbolId, mut ranks: impl Iterator<Item = Option<usize>>) -> Option<u64> {
    ranks.try_fold(0, |key, rank| Some(key << 10 | rank? as u64)).map(|x| x << 24 | symbol as u64)
}

/// Evaluates in three values: `None` is that the model does not say.
pub struct Evaluator<'a> {
    model: &'a PartialModel,
    quantifiers: &'a Quantifiers,
    step: Option<&'a Step>,
    /// How many comparisons it has made since this was last taken.
    pub visits: Cell<u64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        model: &'a PartialModel,
        quantifiers: &'a Quantifiers,
        step: Option<&'a Step>,
    ) -> Self {
        Self { model, quantifiers, step, visits: Cell::new(0) }
    }

    fn value(&self, term: &Flat, slots: &[Element]) -> Element {
        let model = self.model;
        let known = match term {
            Flat::Number(number) => Some(Element::Number(*number)),
            Flat::Size => Some(Element::Rank(model.size)),
            Flat::Slot(slot) => Some(slots[*slot]),
            Flat::Parameter(nth) => model.parameters.get(*nth).copied(),
            Flat::Read(symbol, indices) => {
                let ranks = indices.iter().map(|index| model.rank(self.value(index, slots)));
                key(*symbol, ranks).and_then(|key| model.cells.get(&key).copied())
            }
            Flat::Next(symbol, indices) => self.step.map(|step| {
                let indices = indices.iter().map(|index| self.value(index, slots)).collect_vec();
                self.value(step.update(*symbol), &indices)
            }),
            Flat::Plus(base, offset) => match self.value(base, slots) {
                Element::Rank(rank) => {
                    let next = |rank: usize, _| model.neighbours[rank][usize::from(*offset > 0)];
                    (0..offset.abs()).try_fold(rank, next).map(Element::Rank)
                }
                Element::Number(number) => Some(Element::Number(number + offset)),
                Element::Unknown => None,
            },
            Flat::Choose(parts) => {
                let test = self.truth(&parts[0], slots);
                test.map(|test| self.value(&parts[if test { 1 } else { 2 }], slots))
            }
            _ => None,
        };
        known.unwrap_or(Element::Unknown)
    }

    pub fn truth(&self, formula: &Flat, slots: &[Element]) -> Option<bool> {
        match formula {
            Flat::Const(value) => Some(*value),
            Flat::Not(inner) => self.truth(inner, slots).map(|value| !value),
            Flat::Equal(sides) | Flat::AtMost(sides) => {
                self.visits.set(self.visits.get() + 1);
                let [x, y] = [self.value(&sides[0], slots), self.value(&sides[1], slots)];
                let order = self.model.compare(x, y)?;
                Some(if matches!(formula, Flat::Equal(_)) { order.is_eq() } else { order.is_le() })
            }
            Flat::And(parts) | Flat::Or(parts) => {
                let decisive = matches!(formula, Flat::Or(_));
                let mut result = Some(!decisive);
                for part in parts {
                    match self.truth(part, slots) {
                        Some(value) if value == decisive => return Some(decisive),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            // The model may lack a counterexample, so it never shows a quantifier true.
            Flat::All(id, arguments) => {
                let arguments = arguments.iter().map(|x| self.value(x, slots)).collect_vec();
                self.is_refuted(*id, &arguments).then_some(false)
            }
            _ => None,
        }
    }

    /// Whether the model has members of which the quantifier's body is false.
    pub fn is_refuted(&self, id: QuantifierId, arguments: &[Element]) -> bool {
        let mut is_refuted = false;
        self.doubts(id, arguments, &mut |_, is_false| is_refuted |= is_false);
        is_refuted
    }

    /// Gives `found` each choice of members of which the quantifier's body is not true, and whether
    /// it is false.
    pub fn doubts(
        &self,
        id: QuantifierId,
        arguments: &[Element],
        found: &mut dyn FnMut(&[Member], bool),
    ) {
        let unbound = self.quantifiers.all[id].ranges.iter().map(|_| &Element::Unknown);
        let mut slots = unbound.chain(arguments).copied().collect_vec();
        self.extend(id, &mut slots, &mut Vec::new(), found);
    }

    fn extend(
        &self,
        id: QuantifierId,
        slots: &mut [Element],
        chosen: &mut Vec<Member>,
        found: &mut dyn FnMut(&[Member], bool),
    ) {
        if self.visits.get() > MOST_VISITS {
            return;
        }
        let quantifier = &self.quantifiers.all[id];
        self.visits.set(self.visits.get() + 1);
        let truth = self.truth(&quantifier.body, slots);
        match quantifier.ranges.get(chosen.len()) {
            _ if truth == Some(true) => {}
            None => found(chosen, truth.is_some()),
            Some(&range) => {
                for &member in self.model.candidates(range) {
                    slots[chosen.len()] = member.element;
                    chosen.push(member);
                    self.extend(id, slots, chosen, found);
                    chosen.pop();
                }
                slots[chosen.len()] = Element::Unknown;
            }
        }
    }
}
