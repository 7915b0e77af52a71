//! Symmetry reduction: the group of permutations of interchangeable processes, and a representative
//! for each orbit of states. The processes that the group permutes are its *members*, and a
//! permutation is called a *renaming*.
//!
//! It needs the facts in [`crate::system::likeness`], and that the property names no member.
//! Templates are permuted independently, so the group is a direct product with one [factor] for
//! each template.

mod factor;
#[cfg(test)]
mod tests;

use super::ConstraintId;
use crate::spec::model::Covered;
use crate::system::Process;
use crate::system::claim::Claim;
use crate::term::{SlotId, Value};
use factor::Factor;
use itertools::{Either, Itertools};
use std::borrow::Cow;
use std::ops::Range;

/// Further templates beyond these stay as they are, since each factor costs a pass over a state.
const MOST_FACTORS: usize = 8;

/// A renaming. Entry i is the member that moves to position i.
pub type Order = Vec<usize>;

/// The renamings that map the runs of a claim's system to runs, and leave its formula unchanged.
#[derive(Debug)]
pub struct Group {
    /// In ascending order, so those of one template stand together.
    pub members: Vec<ConstraintId>,
    /// Each with the positions of its members.
    factors: Vec<(Factor, Range<usize>)>,
}

/// The part of a renaming that concerns these positions, counted from the first of them.
fn part<'a>(whole: &'a [usize], positions: &Range<usize>) -> Cow<'a, [usize]> {
    match (positions.start, &whole[positions.clone()]) {
        (0, own) => own.into(),
        (first, own) => own.iter().map(|position| position - first).collect(),
    }
}

impl Group {
    /// For two groups of one system: whether they have the same renamings. The members do not tell,
    /// since one group may rotate those that the other permutes freely.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let kinds = |group: &Self| {
            group
                .factors
                .iter()
                .map(|(factor, places)| (factor.is_full, places.clone()))
                .collect_vec()
        };
        self.members == other.members && kinds(self) == kinds(other)
    }

    /// The processes of the symmetric templates, but for the `fixed` ones.
    pub fn of(claim: &Claim, fixed: &[Process]) -> Option<Self> {
        let templates = (0..claim.system.model.templates.len()).rev();
        let mut found =
            templates.filter_map(|x| Factor::of(claim, x, fixed)).take(MOST_FACTORS).collect_vec();
        // b bounds the waits of all members or of none, and here it bounds all but the copies'.
        if claim.fairness.covered() == Covered::Observed {
            found =
                Vec::from_iter(found.into_iter().rev().max_by_key(|factor| factor.members.len()));
        }
        let mut group = Self { members: Vec::new(), factors: Vec::new() };
        for factor in found.into_iter().rev() {
            let first = group.members.len();
            group.members.extend(&factor.members);
            group.factors.push((factor, first..group.members.len()));
        }
        (!group.members.is_empty()).then_some(group)
    }

    /// The members of the largest factor that allows every permutation.
    pub fn interchangeable(&self) -> &[ConstraintId] {
        let full = self.factors.iter().filter(|(factor, _)| factor.is_full);
        full.map(|(factor, _)| &factor.members[..]).max_by_key(|x| x.len()).unwrap_or_default()
    }

    /// Renamings from which all others can be composed.
    pub fn generators(&self) -> Vec<Order> {
        let rotating = |positions: Range<usize>| {
            let mut order = (0..self.members.len()).collect_vec();
            order[positions].rotate_left(1);
            order
        };
        let of_factor = |(factor, own): &(Factor, Range<usize>)| {
            let swap = (factor.is_full && own.len() > 2).then(|| own.start..own.start + 2);
            std::iter::once(own.clone()).chain(swap).map(rotating)
        };
        self.factors.iter().flat_map(of_factor).collect()
    }

    /// One renaming for each choice of the members that move to the positions of the `named`
    /// processes.
    pub fn namings<'a>(&'a self, named: &'a [Process]) -> impl Iterator<Item = Order> + 'a {
        let of_factor = move |(factor, own): &'a (Factor, Range<usize>)| {
            let places = own.clone().filter(|&x| named.contains(&self.members[x])).collect_vec();
            if !factor.is_full && !places.is_empty() {
                return Either::Left(
                    own.clone().map(|first| (first..own.end).chain(own.start..first).collect_vec()),
                );
            }
            Either::Right(own.clone().permutations(places.len()).map(move |chosen| {
                let mut others = own.clone().filter(|member| !chosen.contains(member));
                let choice = |place| places.iter().position(|&x| x == place).map(|nth| chosen[nth]);
                own.clone().filter_map(|place| choice(place).or_else(|| others.next())).collect()
            }))
        };
        self.factors.iter().map(of_factor).multi_cartesian_product().map(|parts| parts.concat())
    }

    /// Where the content of `slot` goes if each member j goes to `places[j]`.
    pub fn slot_image(&self, slot: SlotId, places: &[usize]) -> SlotId {
        self.factors
            .iter()
            .fold(slot, |slot, (factor, own)| factor.slot_image(slot, &part(places, own)))
    }

    /// What `value` in that slot then becomes.
    pub fn value_image(&self, slot: SlotId, value: Value, places: &[usize]) -> Value {
        self.factors
            .iter()
            .fold(value, |value, (factor, own)| factor.value_image(slot, value, &part(places, own)))
    }

    /// If the slot is a pointer to a member, the number that its value 0 stands for.
    pub fn pointer_base(&self, slot: SlotId) -> Option<Value> {
        self.factors.iter().find_map(|(factor, _)| factor.pointer_base(slot))
    }

    /// Sets `order` to the renaming that takes `state` to its representative. `scratch` is working
    /// space.
    pub fn sort(&self, state: &[Value], order: &mut Order, scratch: &mut Order) {
        self.factors[0].0.sort(state, order, scratch);
        for (factor, own) in &self.factors[1..] {
            let mut more = Vec::with_capacity(own.len());
            factor.sort(state, &mut more, scratch);
            order.extend(more.iter().map(|member| own.start + member));
        }
    }

    /// Writes `state` to `renamed`, with the member `order[place]` in each place.
    pub fn rename(&self, state: &[Value], order: &[usize], renamed: &mut [Value]) {
        let (first, own) = &self.factors[0];
        first.rename(state, &order[own.clone()], renamed);
        for (factor, own) in self.factors[1..].iter().filter(|x| !order[x.1.clone()].is_sorted()) {
            let so_far = renamed.to_vec();
            factor.rename(&so_far, &part(order, own), renamed);
        }
    }

    /// A bit for each member that can be swapped with the one before it without changing the state.
    /// The moves of such a member need not be explored. The group must have at most 128 members.
    pub fn twins(&self, state: &[Value]) -> u128 {
        self.factors.iter().fold(0, |set, (factor, own)| set | factor.twins(state) << own.start)
    }
}
