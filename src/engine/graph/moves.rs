//! The steps that a view allows from a row.

use super::product::{Change, ELSEWHERE, HOLDER, LOCALS, Move, Product};
use super::view::Rest;
use crate::spec::expr::Quantifier;
use crate::spec::model::{Action, Fairness, Model, StateId, Template, Transition};
use crate::system::Census;
use crate::system::topology::Graph;

pub struct Moves {
    pub list: Vec<Move>,
    /// Nothing can move; under fairness `none` the list then has the idle step.
    pub stuck: bool,
    census: Census,
    /// For each place, whether a dropped copy might be there.
    hidden: Vec<bool>,
}

impl Moves {
    pub fn new(product: &Product) -> Self {
        let model = &product.system.model;
        let mut hidden = vec![false; model.places()];
        if product.view.rest == Rest::Dropped {
            let copies = model.replicated().first_place..;
            hidden[copies.clone()].copy_from_slice(&attainable(model, &product.viable)[copies]);
        }
        Self {
            list: Vec::new(),
            stuck: false,
            census: Census { counts: vec![0; model.places()], total: 0 },
            hidden,
        }
    }

    pub fn fill(&mut self, product: &Product, row: &[u32]) {
        let mut list = std::mem::take(&mut self.list);
        list.clear();
        match &product.system.graph {
            Some(graph) => self.passes(product, graph, row, &mut list),
            None => self.count(product, row),
        }
        let kept = product.view.kept.len();
        for slot in 0..product.templates.len() {
            // Of group members in one state, the one that has waited longest is the best to move.
            let has_twin = |next: usize| {
                let clock = |slot: usize| product.clock_of[slot].map(|at| row[at]);
                row[LOCALS + slot] == row[LOCALS + next]
                    && (product.bounds.b.is_some() || clock(slot) == clock(next))
            };
            if slot < kept || slot + 1 == product.templates.len() || !has_twin(slot + 1) {
                list.extend(self.changes(product, row, slot, Action::Internal).map(Move::Slot));
            }
        }
        if let Rest::Counted { cap, .. } = product.view.rest {
            let template = product.system.model.replicated();
            for (&count, from) in
                row[product.counts.clone()].iter().zip(0..).filter(|(count, _)| **count > 0)
            {
                for to in self.targets(product, template, from, |_| true) {
                    list.push(Move::Counted { from, to, stays: false });
                    list.extend((count == cap && from != to).then_some(Move::Counted {
                        from,
                        to,
                        stays: true,
                    }));
                }
            }
        }
        self.stuck = list.is_empty();
        if product.view.rest == Rest::Dropped
            || (self.stuck && product.problem.claim.fairness == Fairness::None)
        {
            list.push(Move::Idle);
        }
        self.list = list;
    }

    fn count(&mut self, product: &Product, row: &[u32]) {
        let (census, counted) = (&mut self.census, &row[product.counts.clone()]);
        census.counts.fill(0);
        census.counts[product.system.model.replicated().first_place..][..counted.len()]
            .copy_from_slice(counted);
        for (template, &local) in product.templates.iter().zip(&row[LOCALS..]) {
            census.counts[template.first_place + local as usize] += 1;
        }
        census.total = product.templates.len() as u32 + counted.iter().sum::<u32>();
    }

    fn passes(&self, product: &Product, graph: &Graph, row: &[u32], list: &mut Vec<Move>) {
        let receiving = |slot: usize| self.changes(product, row, slot, Action::Receive);
        let is_dropped = |node: &usize| product.slot_of[*node].is_none();
        if row[HOLDER] == ELSEWHERE {
            for (slot, _) in product
                .view
                .kept
                .iter()
                .enumerate()
                .filter(|(_, node)| graph.predecessors[**node].iter().any(is_dropped))
            {
                list.extend(
                    receiving(slot)
                        .map(|receiver| Move::Pass { sender: None, receiver: Some(receiver) }),
                );
            }
            return;
        }
        let successors = &graph.successors[product.view.kept[row[HOLDER] as usize]];
        for sender in self.changes(product, row, row[HOLDER] as usize, Action::Send).map(Some) {
            let receivers =
                successors.iter().filter_map(|&node| product.slot_of[node]).flat_map(receiving);
            list.extend(receivers.map(|receiver| Move::Pass { sender, receiver: Some(receiver) }));
            list.extend(
                successors.iter().any(is_dropped).then_some(Move::Pass { sender, receiver: None }),
            );
        }
    }

    fn changes<'a>(
        &'a self,
        product: &'a Product,
        row: &[u32],
        slot: usize,
        action: Action,
    ) -> impl Iterator<Item = Change> + use<'a> {
        let has_token = row[HOLDER] as usize == slot;
        let fits = move |transition: &Transition| {
            transition.action == action && transition.suits(has_token)
        };
        self.targets(product, product.templates[slot], row[LOCALS + slot] as StateId, fits)
            .map(move |to| (slot as u32, to))
    }

    /// Where a process can go from `from`, leaving out the states that no counted run visits.
    fn targets<'a>(
        &'a self,
        product: &'a Product,
        template: &'a Template,
        from: StateId,
        fits: impl Fn(&Transition) -> bool + 'a,
    ) -> impl Iterator<Item = StateId> + 'a {
        let passes = move |guard: (Quantifier, &[usize])| {
            self.census.passes(guard, template.place(from))
                || (guard.0 == Quantifier::Some && guard.1.iter().any(|&place| self.hidden[place]))
        };
        let open = move |x: &&Transition| {
            fits(x) && product.viable[template.place(x.to)] && x.state_guards().all(passes)
        };
        template.leaving(from).iter().filter(open).map(|transition| transition.to)
    }
}

/// The `viable` places that some process may get to, if each `some` needs only another such place.
fn attainable(model: &Model, viable: &[bool]) -> Vec<bool> {
    let mut reached = vec![false; model.places()];
    model.templates.iter().for_each(|template| {
        template.initial.iter().for_each(|(state, _)| reached[template.place(*state)] = true)
    });
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for template in &model.templates {
            for transition in &template.transitions {
                let may_pass = |guard: (Quantifier, &[usize])| {
                    guard.0 != Quantifier::Some || guard.1.iter().any(|&place| reached[place])
                };
                let to = template.place(transition.to);
                if !reached[to]
                    && viable[to]
                    && reached[template.place(transition.from)]
                    && transition.state_guards().all(may_pass)
                {
                    (reached[to], changed) = (true, true);
                }
            }
        }
    }
    reached
}
