//! The copies that can be renamed among themselves, and the state that stands for all its renamings.
//!
//! Renaming moves each copy's slots, and changes each pointer to it. It needs the facts in
//! [`crate::system::facts`], and that the property names none of these copies. Any renaming is
//! sound, so the order below need not find the same one for all states that are alike.

use super::PartyId;
use crate::system::Process;
use crate::system::claim::Claim;
use crate::system::facts::Symmetry;
use crate::term::{SlotId, Value};
use itertools::Itertools;

#[derive(Debug)]
pub struct Group {
    /// Whether any order of the members will do, or only a rotation.
    pub is_full: bool,
    /// In ascending order.
    pub members: Vec<PartyId>,
    /// The slots of each member in turn, `width` of them.
    slots: Vec<SlotId>,
    width: usize,
    /// For each of a member's slots, whether it is a pointer.
    is_pointer: Vec<bool>,
    /// The other pointers, each with the number that its value 0 stands for.
    roots: Vec<(SlotId, Value)>,
    /// Each member's number, and the member that each number names.
    numbers: Vec<Value>,
    member_at: Vec<Option<usize>>,
}

/// A renaming: the member that comes to stand in each place.
pub type Order = Vec<usize>;

impl Group {
    /// The copies but for the `fixed` ones.
    pub fn of(claim: &Claim, fixed: &[Process]) -> Option<Self> {
        let system = &claim.system;
        let members = system.copies().filter(|copy| !fixed.contains(copy)).collect_vec();
        let applies = match claim.symmetry {
            Symmetry::Full => true,
            Symmetry::Rotation => members.len() == system.n,
            Symmetry::None => false,
        };
        if !applies || members.len() < 2 {
            return None;
        }
        let slots = members.iter().flat_map(|&member| system.slots_of(member)).collect_vec();
        let (width, mut is_own) = (slots.len() / members.len(), vec![false; system.slots.len()]);
        for &slot in &slots {
            is_own[slot] = true;
        }
        let roots = system.slots.iter().enumerate().filter(|(id, x)| x.is_pointer && !is_own[*id]);
        let numbers =
            members.iter().filter_map(|&x| Some(system.number(x)? as Value)).collect_vec();
        Some(Self {
            is_full: claim.symmetry == Symmetry::Full,
            is_pointer: slots[..width].iter().map(|&slot| system.slots[slot].is_pointer).collect(),
            roots: roots.map(|(id, slot)| (id, slot.low as Value)).collect(),
            member_at: (0..=system.n as Value).map(|x| numbers.binary_search(&x).ok()).collect(),
            members,
            slots,
            width,
            numbers,
        })
    }

    pub fn slots_of(&self, member: usize) -> &[SlotId] {
        &self.slots[member * self.width..][..self.width]
    }

    pub fn has_pointers(&self) -> bool {
        !self.roots.is_empty() || self.is_pointer.contains(&true)
    }

    /// Where the content of `slot` goes if each member j goes to `places[j]`.
    pub fn slot_image(&self, slot: SlotId, places: &[usize]) -> SlotId {
        let image = |at: usize| self.slots_of(places[at / self.width])[at % self.width];
        self.slots.iter().position(|&own| own == slot).map_or(slot, image)
    }

    /// What `value` in that slot then becomes.
    pub fn value_image(&self, slot: SlotId, value: Value, places: &[usize]) -> Value {
        let Some(low) = self.pointer_base(slot) else { return value };
        let member = self.member_at[usize::from(value + low)];
        member.map_or(value, |member| self.numbers[places[member]] - low)
    }

    /// If the slot is a pointer, the number that its value 0 stands for.
    pub fn pointer_base(&self, slot: SlotId) -> Option<Value> {
        match self.slots.iter().position(|&own| own == slot) {
            Some(at) => self.is_pointer[at % self.width].then_some(0),
            None => self.roots.iter().find(|root| root.0 == slot).map(|root| root.1),
        }
    }

    fn rooted<'a>(&'a self, state: &'a [Value]) -> impl Iterator<Item = usize> + 'a {
        self.roots.iter().filter_map(|&(slot, low)| self.member_at[usize::from(state[slot] + low)])
    }

    fn pointed_at<'a>(&'a self, state: &'a [Value], by: usize) -> impl Iterator<Item = usize> + 'a {
        let pointers = self.slots_of(by).iter().zip(&self.is_pointer).filter(|x| *x.1);
        pointers.filter_map(|(&slot, _)| self.member_at[usize::from(state[slot])])
    }

    /// A member's values, as far as they do not depend on the members' names.
    fn looks<'a>(&'a self, state: &'a [Value], member: usize) -> impl Iterator<Item = Value> + 'a {
        self.slots_of(member).iter().zip(&self.is_pointer).map(move |(&slot, &is_pointer)| {
            match is_pointer.then(|| self.member_at[usize::from(state[slot])]).flatten() {
                Some(other) => Value::MAX - Value::from(other == member),
                None => state[slot],
            }
        })
    }

    /// Finds the renaming to the state that stands for this one. `scratch` is for its own use.
    pub fn sort(&self, state: &[Value], order: &mut Order, scratch: &mut Order) {
        let count = self.members.len();
        order.clear();
        if !self.is_full {
            let from = |first: usize| (first..count).chain(0..first);
            let values = |first: usize| from(first).flat_map(|member| self.looks(state, member));
            let least = || (0..count).min_by(|&x, &y| values(x).cmp(values(y)));
            order.extend(from(self.rooted(state).next().or_else(least).unwrap_or(0)));
            return;
        }
        order.extend(0..count);
        order.sort_by(|&x, &y| self.looks(state, x).cmp(self.looks(state, y)));
        if !self.has_pointers() {
            return;
        }
        // First come those that the fixed pointers lead to; then each other one, with those that it leads to.
        std::mem::swap(order, scratch);
        order.clear();
        let mut followed = 0;
        for start in self.rooted(state).chain(scratch.iter().copied()) {
            order.extend((!order.contains(&start)).then_some(start));
            while let Some(&member) = order.get(followed) {
                followed += 1;
                for next in self.pointed_at(state, member) {
                    order.extend((!order.contains(&next)).then_some(next));
                }
            }
        }
    }

    /// Writes `state` to `renamed`, with the member `order[place]` in each place.
    pub fn rename(&self, state: &[Value], order: &[usize], renamed: &mut [Value]) {
        renamed.copy_from_slice(state);
        let new_number = |number: Value| {
            let place = |member| order.iter().position(|&other| other == member);
            self.member_at[usize::from(number)].and_then(place).map_or(number, |x| self.numbers[x])
        };
        for &(slot, low) in &self.roots {
            renamed[slot] = new_number(state[slot] + low) - low;
        }
        for (place, &member) in order.iter().enumerate() {
            let slots = self.slots_of(place).iter().zip(self.slots_of(member));
            for ((&to, &from), &is_pointer) in slots.zip(&self.is_pointer) {
                renamed[to] = if is_pointer { new_number(state[from]) } else { state[from] };
            }
        }
    }

    /// The members that can change places with the one before them and leave the state as it is.
    /// There must be no more members than the result has bits.
    pub fn twins(&self, state: &[Value]) -> u128 {
        let count = if self.is_full { self.members.len() } else { 0 };
        let values = |member: usize| self.slots_of(member).iter().map(|&slot| state[slot]);
        let alike = (1..count).filter(|&member| values(member).eq(values(member - 1)));
        let alike = alike.fold(0, |set, member| set | 1u128 << member);
        if alike == 0 || !self.has_pointers() {
            return alike;
        }
        let targets = (0..count).flat_map(|member| self.pointed_at(state, member));
        let known = self.rooted(state).chain(targets).fold(0, |set, member| set | 1u128 << member);
        alike & !known & !(known << 1)
    }
}
