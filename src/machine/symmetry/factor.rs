//! The renamings of one template's processes: all permutations, or the rotations.
//!
//! A renaming moves each member's slots, including the array elements that its number indexes, and
//! rewrites each *pointer* to it, which is a slot that holds its number. The representative of a
//! state is found by sorting the members. That is a heuristic: two states of one orbit may get
//! different representatives, which costs time and is sound.

use super::Order;
use crate::machine::ConstraintId;
use crate::system::Process;
use crate::system::claim::Claim;
use crate::system::facts::Symmetry;
use crate::term::{SlotId, Value};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// The members of one template, and where their slots and the pointers to them lie.
#[derive(Debug)]
pub struct Factor {
    /// Whether any order of the members will do, or only a rotation.
    pub is_full: bool,
    /// In ascending order.
    pub members: Vec<ConstraintId>,
    /// The slots of each member in turn, `width` of them.
    slots: Vec<SlotId>,
    width: usize,
    /// For each of a member's slots, whether it is a pointer.
    is_pointer: Vec<bool>,
    /// The pointers that belong to no member, each with the number that its value 0 stands for.
    roots: Vec<(SlotId, Value)>,
    /// Sorted by their slots.
    links: Vec<Link>,
    /// Each member's number, as `self` gives it.
    numbers: Vec<Value>,
    /// The inverse of `numbers`.
    member_at: Vec<Option<usize>>,
}

/// A slot whose indices name two or more members, as in `requests[i][j]`.
#[derive(Debug)]
struct Link {
    slot: SlotId,
    /// The slot that it would be if those indices were 1.
    base: SlotId,
    /// The member that each of them names, and its stride.
    parts: Vec<(usize, usize)>,
    is_pointer: bool,
}

/// The indices of a slot that name processes of `template`, each with its stride.
fn indices_of(claim: &Claim, template: usize, slot: SlotId) -> Vec<(usize, usize)> {
    let system = &claim.system;
    if !system.variables().contains(&slot) {
        return Vec::new();
    }
    let variable = system.variable_of(slot);
    let (cells, declared) = (&system.cells[variable], &claim.likeness.indices[variable]);
    let owner =
        (cells.dimensions.len() > declared.len()).then_some(system.model.variables[variable].owner);
    let all =
        itertools::izip!(owner.iter().chain(declared), cells.indices(slot), &cells.dimensions);
    all.filter(|x| *x.0 == Some(template))
        .map(|(_, number, x)| (number as usize, x.stride))
        .collect()
}

impl Factor {
    /// The processes of a template but for the `fixed` ones, if they have a renaming.
    pub fn of(claim: &Claim, template: usize, fixed: &[Process]) -> Option<Self> {
        let (system, main) = (&claim.system, claim.system.model.main());
        let members = system.members(template).filter(|x| !fixed.contains(x)).collect_vec();
        let symmetry =
            if template == main { claim.symmetry } else { claim.likeness.templates[template] };
        let applies = match symmetry {
            Symmetry::Full => true,
            Symmetry::Rotation => members.len() == system.n,
            Symmetry::None => false,
        };
        if !applies || members.len() < 2 {
            return None;
        }
        let numbers =
            members.iter().filter_map(|&x| Some(system.number(x)? as Value)).collect_vec();
        let most = system.members(template).len() as Value;
        let member_at = (0..=most).map(|x| numbers.binary_search(&x).ok()).collect_vec();
        let is_pointer = |slot: SlotId| template == main && system.slots[slot].is_pointer;

        let (mut columns, mut links, mut roots) = (Vec::new(), Vec::new(), Vec::new());
        for slot in system.len()..system.slots.len() {
            let indices = indices_of(claim, template, slot).into_iter();
            let parts = indices
                .filter_map(|(number, stride)| Some((member_at[number]?, stride)))
                .collect_vec();
            let base = slot
                - parts
                    .iter()
                    .map(|&(member, stride)| (usize::from(numbers[member]) - 1) * stride)
                    .sum::<usize>();
            match (parts.first().map(|part| part.0), parts.iter().map(|part| part.0).all_equal()) {
                (Some(0), true) => {
                    columns.push((base, parts.iter().map(|part| part.1).sum::<usize>()))
                }
                (Some(_), true) => {}
                (None, _) => {
                    roots.extend(is_pointer(slot).then(|| (slot, system.slots[slot].low as Value)))
                }
                (Some(_), false) => {
                    links.push(Link { slot, base, parts, is_pointer: is_pointer(slot) })
                }
            }
        }
        let own = |(&member, &number): (&ConstraintId, &Value)| {
            let variables =
                columns.iter().map(move |(base, stride)| base + (usize::from(number) - 1) * stride);
            std::iter::once(member).chain(variables)
        };
        let slots = members.iter().zip(&numbers).flat_map(own).collect_vec();
        let width = columns.len() + 1;
        Some(Self {
            is_full: symmetry == Symmetry::Full,
            is_pointer: slots[..width].iter().map(|&slot| is_pointer(slot)).collect(),
            roots,
            links,
            member_at,
            members,
            slots,
            width,
            numbers,
        })
    }

    fn link(&self, slot: SlotId) -> Option<&Link> {
        self.links.binary_search_by_key(&slot, |link| link.slot).ok().map(|at| &self.links[at])
    }

    /// Where a link goes if each member goes to its `place`.
    fn link_image(&self, link: &Link, place: impl Fn(usize) -> usize) -> SlotId {
        let offset = |&(member, stride): &(usize, usize)| {
            (usize::from(self.numbers[place(member)]) - 1) * stride
        };
        link.base + link.parts.iter().map(offset).sum::<usize>()
    }

    /// The slots that belong to this member alone.
    fn slots_of(&self, member: usize) -> &[SlotId] {
        &self.slots[member * self.width..][..self.width]
    }

    fn has_pointers(&self) -> bool {
        !self.roots.is_empty()
            || self.is_pointer.contains(&true)
            || self.links.iter().any(|link| link.is_pointer)
    }

    /// Where the content of `slot` goes if each member j goes to `places[j]`.
    pub fn slot_image(&self, slot: SlotId, places: &[usize]) -> SlotId {
        if let Some(link) = self.link(slot) {
            return self.link_image(link, |member| places[member]);
        }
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
        if let Some(link) = self.link(slot) {
            return link.is_pointer.then_some(0);
        }
        match self.slots.iter().position(|&own| own == slot) {
            Some(at) => self.is_pointer[at % self.width].then_some(0),
            None => self.roots.iter().find(|root| root.0 == slot).map(|root| root.1),
        }
    }

    /// The members that the `roots` point at.
    fn rooted<'a>(&'a self, state: &'a [Value]) -> impl Iterator<Item = usize> + 'a {
        self.roots.iter().filter_map(|&(slot, low)| self.member_at[usize::from(state[slot] + low)])
    }

    fn pointed_at<'a>(&'a self, state: &'a [Value], by: usize) -> impl Iterator<Item = usize> + 'a {
        let pointers = self.slots_of(by).iter().zip(&self.is_pointer).filter(|x| *x.1);
        pointers.filter_map(|(&slot, _)| self.member_at[usize::from(state[slot])])
    }

    /// The key by which members are sorted: a member's values, with each pointer to a member
    /// reduced to whether it points at its owner. So no renaming changes the key.
    fn looks<'a>(&'a self, state: &'a [Value], member: usize) -> impl Iterator<Item = Value> + 'a {
        self.slots_of(member).iter().zip(&self.is_pointer).map(move |(&slot, &is_pointer)| {
            match is_pointer.then(|| self.member_at[usize::from(state[slot])]).flatten() {
                Some(other) => Value::MAX - Value::from(other == member),
                None => state[slot],
            }
        })
    }

    /// Sets `digests` to a hash of each member's links, which no renaming changes and which breaks
    /// ties in the sort. It is left empty if there are no links.
    fn digest_links(&self, state: &[Value], digests: &mut Vec<usize>) {
        digests.clear();
        digests.resize(if self.links.is_empty() { 0 } else { self.members.len() }, 0);
        for link in &self.links {
            let names_one =
                link.is_pointer && self.member_at[usize::from(state[link.slot])].is_some();
            let value = if names_one { Value::MAX } else { state[link.slot] };
            for &(member, stride) in &link.parts {
                let hash = FxBuildHasher.hash_one((link.base, stride, value)) as usize;
                digests[member] = digests[member].wrapping_add(hash);
            }
        }
    }

    /// See [`super::Group::sort`].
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
        self.digest_links(state, scratch);
        let digest = |member: usize| scratch.get(member);
        order.sort_by(|&x, &y| {
            self.looks(state, x).cmp(self.looks(state, y)).then_with(|| digest(x).cmp(&digest(y)))
        });
        if !self.has_pointers() {
            return;
        }
        // Reorder by a breadth-first walk along the pointers: from the roots first, and then from each
        // remaining member in sorted order.
        std::mem::swap(order, scratch);
        order.clear();
        let mut followed = 0;
        for start in self.rooted(state).chain(scratch.iter().copied()) {
            if !order.contains(&start) {
                order.push(start);
            }
            while let Some(&member) = order.get(followed) {
                followed += 1;
                for next in self.pointed_at(state, member) {
                    if !order.contains(&next) {
                        order.push(next);
                    }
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
        for link in &self.links {
            let value = state[self.link_image(link, |place| order[place])];
            renamed[link.slot] = if link.is_pointer { new_number(value) } else { value };
        }
        for (place, &member) in order.iter().enumerate() {
            let slots = self.slots_of(place).iter().zip(self.slots_of(member));
            for ((&to, &from), &is_pointer) in slots.zip(&self.is_pointer) {
                renamed[to] = if is_pointer { new_number(state[from]) } else { state[from] };
            }
        }
    }

    fn links_allow_swap(&self, state: &[Value], first: usize, second: usize) -> bool {
        let is_swapped = |member: usize| member == first || member == second;
        let place =
            |member: usize| if is_swapped(member) { first + second - member } else { member };
        self.links.iter().all(|link| {
            let value = state[link.slot];
            value == state[self.link_image(link, place)]
                && !(link.is_pointer && self.member_at[usize::from(value)].is_some_and(is_swapped))
        })
    }

    /// See [`super::Group::twins`].
    pub fn twins(&self, state: &[Value]) -> u128 {
        let count = if self.is_full { self.members.len() } else { 0 };
        let values = |member: usize| self.slots_of(member).iter().map(|&slot| state[slot]);
        let alike = (1..count).filter(|&member| values(member).eq(values(member - 1)));
        let alike = alike.filter(|&member| self.links_allow_swap(state, member - 1, member));
        let alike = alike.fold(0, |set, member| set | 1u128 << member);
        if alike == 0 || !self.has_pointers() {
            return alike;
        }
        let targets = (0..count).flat_map(|member| self.pointed_at(state, member));
        let known = self.rooted(state).chain(targets).fold(0, |set, member| set | 1u128 << member);
        alike & !known & !(known << 1)
    }
}
