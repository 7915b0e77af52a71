//! Fairness and eventualities as marks on the edges of a product.
//!
//! A kept process has a mark of its own. Counted copies share one for each local state, granted when
//! that state is left or empty: if the copy that has waited longest is always the one to leave, they
//! all move infinitely often exactly if every such mark recurs (Pnueli, Xu and Zuck, CAV 2002).

use super::product::{Move, Product};
use super::tableau::Choice;
use super::view::{MOST_MARKS, Rest};
use crate::encode::problem::Clock;
use crate::spec::model::Fairness;

/// A cycle is fair if it grants each mark that it demands, and fulfils every until.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub granted: u128,
    pub demanded: u128,
    pub fulfilled: u64,
    pub begun: u64,
    /// This is no step, but the end of the wait with this number.
    pub ends_wait: Option<u8>,
}

impl Label {
    pub fn join(&mut self, other: &Label) {
        self.granted |= other.granted;
        self.demanded |= other.demanded;
        self.fulfilled |= other.fulfilled;
    }
}

pub struct Marks {
    /// The marks that every step demands.
    always: u128,
    /// The marks that a pump must grant.
    pub for_pumps: u128,
    /// The first mark after those of the kept processes.
    shared: usize,
    /// The group is fair if rounds keep ending, and has one mark for that.
    by_rounds: bool,
    strong: bool,
}

impl Marks {
    pub fn new(product: &Product) -> Option<Self> {
        let (view, claim) = (&product.view, &product.problem.claim);
        let by_rounds = product.problem.clock == Clock::Rounds && view.group > 0;
        let (shared, total) =
            (view.kept.len(), view.kept.len() + product.counts.len() + usize::from(by_rounds));
        if total > MOST_MARKS {
            return None;
        }
        let covered = claim.covered();
        let marks = |wanted: &dyn Fn(usize) -> bool| {
            (0..total).filter(|&mark| wanted(mark)).map(|mark| 1 << mark).sum()
        };
        let is_covered = |mark: usize| {
            view.kept.get(mark).map_or(claim.fairness == Fairness::Global, |x| covered.contains(x))
        };
        Some(Self {
            always: marks(&|_| claim.fairness.demands_progress()),
            for_pumps: marks(&is_covered),
            // Who is enabled is not known once copies are dropped; then all runs are let count.
            strong: claim.fairness == Fairness::Strong && view.rest != Rest::Dropped,
            shared,
            by_rounds,
        })
    }

    fn of_mover(&self, product: &Product, step: Move) -> u128 {
        match step {
            Move::Counted { from, .. } => 1 << (self.shared + usize::from(from)),
            _ => step
                .progressing(product.system.graph.is_some())
                .filter(|&slot| slot < self.shared)
                .map_or(0, |slot| 1 << slot),
        }
    }

    /// The part of a label that all steps from `row` share.
    pub fn of_row(&self, product: &Product, row: &[u32], moves: &[Move]) -> Label {
        if self.strong {
            return Label {
                demanded: moves.iter().fold(0, |all, &step| all | self.of_mover(product, step)),
                ..Label::default()
            };
        }
        let empty =
            row[product.counts.clone()].iter().zip(self.shared..).filter(|(count, _)| **count == 0);
        Label {
            granted: empty.map(|(_, mark)| 1 << mark).sum(),
            demanded: self.always,
            ..Label::default()
        }
    }

    pub fn of_step(
        &self,
        product: &Product,
        of_row: Label,
        step: Move,
        choice: Choice,
        tick: bool,
    ) -> Label {
        let round = if self.by_rounds && tick { 1 << self.shared } else { 0 };
        Label {
            granted: of_row.granted | self.of_mover(product, step) | round,
            fulfilled: product.tableau.untils & !choice.pending,
            begun: choice.begun,
            ..of_row
        }
    }
}
