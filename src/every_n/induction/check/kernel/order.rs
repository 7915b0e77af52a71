//! The order of finitely many integers, as clauses: it is total and transitive, and nothing lies
//! between x and x + 1.

use super::gates::Gates;
use crate::sat::Lit;
use rustc_hash::FxHashMap;

/// If two points of one base are at most this far apart, those between them are ordered too, so
/// that the clauses know the distance. Leaving them out loses proofs, and no more.
const NEAR: i64 = 6;

/// The integer `base + offset`. What a base stands for is [`Ground`](super::Ground)'s affair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    pub base: usize,
    pub offset: i64,
}

impl Point {
    pub fn plus(self, more: i64) -> Self {
        Self { offset: self.offset + more, ..self }
    }
}

#[derive(Default)]
pub struct Order {
    pub points: Vec<Point>,
    pub positions: FxHashMap<Point, usize>,
    /// By their positions: that the first point is at most the second.
    pub at_most: Vec<Vec<Lit>>,
    /// The positions of each x and x + 1.
    pub neighbours: Vec<(usize, usize)>,
}

impl Order {
    pub fn at_most(&mut self, gates: &mut Gates, x: Point, y: Point) -> Lit {
        if x.base == y.base {
            return Lit::TRUE.equals(x.offset <= y.offset);
        }
        let (x, y) = (self.position(gates, x), self.position(gates, y));
        self.at_most[x][y]
    }

    pub fn equal(&mut self, gates: &mut Gates, x: Point, y: Point) -> Lit {
        let both = [self.at_most(gates, x, y), self.at_most(gates, y, x)];
        gates.and(both)
    }

    pub fn position(&mut self, gates: &mut Gates, point: Point) -> usize {
        if let Some(&position) = self.positions.get(&point) {
            return position;
        }
        let position = self.insert(gates, point);
        for direction in [-1, 1] {
            let is_known = |x: &i64| self.positions.contains_key(&point.plus(direction * x));
            for between in 1..(1..=NEAR).find(is_known).unwrap_or(0) {
                self.insert(gates, point.plus(direction * between));
            }
        }
        position
    }

    fn insert(&mut self, gates: &mut Gates, point: Point) -> usize {
        let new = self.points.len();
        let mut literal = |x: Point, y: Point| match x.base == y.base {
            true => Lit::TRUE.equals(x.offset <= y.offset),
            // A solver tries false first. So points start out equal, and models stay small.
            false => !gates.fresh(),
        };
        for (row, &old) in self.at_most.iter_mut().zip(&self.points) {
            row.push(literal(old, point));
        }
        self.points.push(point);
        self.positions.insert(point, new);
        self.at_most.push(self.points.iter().map(|&other| literal(point, other)).collect());

        let at_most = &self.at_most;
        for x in 0..new {
            gates.require(&[at_most[x][new], at_most[new][x]]);
            for y in (0..new).filter(|&y| y != x) {
                for [a, b, c] in [[x, y, new], [x, new, y], [new, x, y]] {
                    gates.require(&[!at_most[a][b], !at_most[b][c], at_most[a][c]]);
                }
            }
        }
        let mut not_between = |x: usize, (low, high): (usize, usize)| {
            gates.require(&[at_most[x][low], at_most[high][x]]);
        };
        self.neighbours.iter().for_each(|&pair| not_between(new, pair));
        let below = self.positions.get(&point.plus(-1)).map(|&low| (low, new));
        let above = self.positions.get(&point.plus(1)).map(|&high| (new, high));
        for pair in below.into_iter().chain(above) {
            (0..new).for_each(|x| not_between(x, pair));
            self.neighbours.push(pair);
        }
        new
    }
}
