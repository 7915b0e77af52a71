//! The graph of a machine's states up to symmetry, as far as it is known. It knows nothing of b and
//! k, so all queries share it.

use super::catalogue::Catalogue;
use super::chunk::Chunk;
pub use super::links::Link;
use super::links::LinkList;
use super::packing::Packing;
use super::rules::Marks;
use super::rules::MoveId;
use super::table::Store;
use crate::base::arrays::{lengthen, prefetch};
use crate::base::budget::Stop;
use crate::base::components::Digraph;
use crate::machine::symmetry::Order;
use crate::machine::{ConstraintId, Machine};
use crate::system::Mover;
use crate::term::State;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// A set as bits: of fairness constraints, of classes of counted copies, or of the members of a symmetry.
pub type Mask = u128;

pub fn mask(members: impl IntoIterator<Item = usize>) -> Mask {
    members.into_iter().fold(0, |all, member| all | 1 << member)
}

/// A stand-in constraint for the property's clock, which progresses in each step that ticks. It lets a
/// round wait for a tick just as it waits for a process.
pub const CLOCK: ConstraintId = ConstraintId::MAX;

pub fn ticks(machine: &Machine, step: MoveId) -> bool {
    machine.moves.get(step as usize).map_or_else(|| machine.rest().ticks, |step| step.ticks)
}

/// What a step does besides changing the state. Few steps differ in that, so a link has just the number
/// of its kind. Processes are numbered as in the state before the step, and its renaming.
#[derive(Clone, Copy, Debug)]
pub struct StepKind {
    /// One past the machine's moves, if nobody moves.
    pub step: MoveId,
    /// The constraints that progress by the move.
    pub credits: Mask,
    /// The classes of counted copies that lose a copy, and in `filled` those that gain one.
    pub drained: Mask,
    pub filled: Mask,
    pub mover: Mover,
    pub ticks: bool,
    /// The number of the renaming that follows the step.
    order: u32,
}

const NONE: u32 = u32::MAX;

/// The links of a graph, and the *traits* of its states, which are the conditions that hold in them.
/// They are kept apart from the states so that one thread can add to each at once.
pub struct Links {
    machine: Arc<Machine>,
    /// For each state, its *place*: how many states were expanded before it. This stays empty as long as
    /// states are expanded in the order of their numbers.
    places: Vec<u32>,
    /// For each place, the number of the state's traits.
    traits_ids: Vec<u32>,
    /// The links of the state at place p are those from `ends[p]` up to `ends[p + 1]`.
    ends: Vec<u32>,
    links: LinkList,
    kinds: Vec<StepKind>,
    /// For each move, the kind of its step where no renaming follows and its effects depend on no state.
    plain: Vec<u32>,
    /// The kinds of all steps, by their move or variant and by their renaming.
    special: FxHashMap<(u32, u32), u32>,
    variants: Catalogue<super::cache::Variant>,
    orders: Catalogue<Order>,
    traits: Catalogue<Marks>,
    /// A buffer for the kinds of the links that are being added.
    new_kinds: Vec<u32>,
}

pub struct StateGraph {
    pub packing: Packing,
    pub store: Store,
    pub links: Links,
    /// For each state, the members that can be swapped with the one before them without changing the
    /// state. It is empty unless the waits of the members are tracked.
    pub twins: Vec<Mask>,
}

impl Links {
    /// Enters states whose successors are stored.
    pub fn absorb(&mut self, chunk: &Chunk) {
        let (ids, entered) = (chunk.ids(), self.traits_ids.len() as u32);
        if ids.start != entered || !self.places.is_empty() {
            if self.places.is_empty() {
                self.places.extend(0..entered);
            }
            lengthen(&mut self.places, ids.end as usize, || NONE);
            ids.zip(entered..).for_each(|(id, place)| self.places[id as usize] = place);
        }
        let base = self.links.len() as u32;
        self.ends.reserve(chunk.ends.len());
        self.ends.extend(chunk.ends.iter().map(|end| base + end));
        self.traits_ids.reserve(chunk.marks.len());
        let mut last = self.traits_ids.last().map_or(NONE, |&id| id);
        self.traits_ids.extend(chunk.marks.iter().map(|traits| {
            if self.traits.all().get(last as usize) != Some(traits) {
                last = self.traits.id(traits);
            }
            last
        }));
        let (labels, mut kinds) = (&chunk.found.labels, std::mem::take(&mut self.new_kinds));
        kinds.clear();
        kinds.extend(labels.iter().map(|&x| self.plain.get(x as usize).copied().unwrap_or(NONE)));
        for (nth, kind) in kinds.iter_mut().enumerate().filter(|x| *x.1 == NONE) {
            *kind = self.kind_of(chunk, nth);
        }
        self.links.extend(&chunk.targets, &kinds);
        self.new_kinds = kinds;
    }

    fn kind_of(&mut self, chunk: &Chunk, nth: usize) -> u32 {
        let (label, members) = (chunk.found.labels[nth], self.members().len());
        let order = self.orders.id(&chunk.orders[nth * members..][..members]);
        let variant = chunk.found.variant(label);
        let key = variant.map_or(label, |variant| !self.variants.id(variant));
        let id = *self.special.entry((key, order)).or_insert_with(|| {
            let step = variant.map_or(label, |variant| variant.step);
            let own = self.machine.moves.get(step as usize);
            let always = own.iter().flat_map(|own| &own.credits).map(|(constraint, _)| *constraint);
            self.kinds.push(StepKind {
                step,
                credits: variant.map_or_else(|| mask(always), |variant| variant.credits),
                drained: variant.map_or(0, |variant| variant.drained),
                filled: variant.map_or(0, |variant| variant.filled),
                mover: own.map_or(Mover::Nobody, |own| own.mover),
                ticks: ticks(&self.machine, step),
                order,
            });
            self.kinds.len() as u32 - 1
        });
        if members == 0 && variant.is_none() {
            self.plain[label as usize] = id;
        }
        id
    }

    /// The constraints that the symmetry renames.
    fn members(&self) -> &[ConstraintId] {
        self.machine.group.as_ref().map_or(&[], |group| &group.members)
    }
}

impl StateGraph {
    pub fn new(machine: &Arc<Machine>) -> Result<Self, Stop> {
        if machine.constraints.len().max(machine.classes) > Mask::BITS as usize {
            return Err(Stop::GaveUp(
                "the search of all states is limited to 128 processes".to_owned(),
            ));
        }
        let packing = Packing::new(&machine.slots);
        let links = Links {
            machine: Arc::clone(machine),
            places: Vec::new(),
            traits_ids: Vec::new(),
            ends: vec![0],
            links: LinkList::default(),
            kinds: Vec::new(),
            plain: vec![NONE; machine.moves.len() + 1],
            special: FxHashMap::default(),
            variants: Catalogue::new(),
            orders: Catalogue::new(),
            traits: Catalogue::new(),
            new_kinds: Vec::new(),
        };
        Ok(Self { store: Store::new(packing.bits), packing, links, twins: Vec::new() })
    }

    pub fn machine(&self) -> &Machine {
        &self.links.machine
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// The memory in use. Shortly before the links would outgrow a `u32` this jumps past any limit, which
    /// ends the search.
    pub fn bytes(&self) -> usize {
        const MOST_LINKS: usize = 3 << 30;
        let (links, per_order) = (&self.links, 16 * self.members().len() + 64);
        if links.links.len() > MOST_LINKS {
            return usize::MAX >> 8;
        }
        self.store.bytes()
            + size_of_val(&links.places[..])
            + 2 * size_of_val(&links.ends[..])
            + size_of_val(&self.twins[..])
            + links.links.bytes()
            + 2 * size_of_val(&links.kinds[..])
            + 3 * size_of_val(links.traits.all())
            + per_order * links.orders.len()
    }

    /// The constraints that the symmetry renames.
    pub fn members(&self) -> &[ConstraintId] {
        self.links.members()
    }

    pub fn state(&self, id: u32) -> State {
        let mut state = State::new();
        self.packing.unpack(&self.store.get(id), &mut state);
        state
    }

    #[inline]
    pub fn is_expanded(&self, id: u32) -> bool {
        self.place(id) < self.links.traits_ids.len()
    }

    #[inline]
    fn place(&self, id: u32) -> usize {
        let places = &self.links.places;
        (if places.is_empty() { id } else { places.get(id as usize).map_or(NONE, |&x| x) }) as usize
    }

    /// The numbers of the links from a state; none until it is expanded.
    #[inline]
    pub fn span(&self, id: u32) -> Range<usize> {
        let place = self.place(id);
        let Some(&[first, last]) = self.links.ends.get(place..place.wrapping_add(2)) else {
            return 0..0;
        };
        first as usize..last as usize
    }

    #[inline]
    pub fn links_from(&self, id: u32) -> impl Iterator<Item = Link> + Clone + use<'_> {
        self.links.links.iter(self.span(id))
    }

    /// Begins to fetch where the links from a state are.
    #[inline]
    pub fn prefetch_span(&self, id: u32) {
        let Links { places, ends, .. } = &self.links;
        prefetch(if places.is_empty() { ends } else { places }, id as usize);
    }

    /// Begins to fetch the links from a state.
    #[inline]
    pub fn prefetch_links(&self, id: u32) {
        self.links.links.prefetch(self.span(id));
    }

    #[inline]
    pub fn link(&self, at: usize) -> Link {
        self.links.links.get(at)
    }

    pub fn kinds(&self) -> &[StepKind] {
        &self.links.kinds
    }

    #[inline]
    pub fn kind(&self, link: Link) -> &StepKind {
        &self.links.kinds[link.kind as usize]
    }

    /// For each place in the state after a step, the member that comes to stand there.
    pub fn order(&self, link: Link) -> &[usize] {
        self.links.orders.get(self.kind(link).order)
    }

    pub fn all_traits(&self) -> &[Marks] {
        self.links.traits.all()
    }

    /// The position of an expanded state's traits among them all.
    #[inline]
    pub fn traits_id(&self, id: u32) -> usize {
        self.links.traits_ids[self.place(id)] as usize
    }

    #[inline]
    pub fn traits(&self, id: u32) -> &Marks {
        &self.all_traits()[self.traits_id(id)]
    }

    /// The constraints that progress in a step.
    #[inline]
    pub fn progress(&self, from: u32, link: Link) -> Mask {
        self.traits(from).excused | self.kind(link).credits
    }

    /// The same as a test, which takes [`CLOCK`] too.
    #[inline]
    pub fn progresses(
        &self,
        from: u32,
        link: Link,
    ) -> impl Fn(ConstraintId) -> bool + Copy + use<> {
        let (progress, ticks) = (self.progress(from, link), self.kind(link).ticks);
        move |constraint| if constraint == CLOCK { ticks } else { progress >> constraint & 1 == 1 }
    }

    /// The members that can change places with the one before them.
    pub fn twins(&self, id: u32) -> Mask {
        self.twins.get(id as usize).copied().unwrap_or(0)
    }
}

impl Digraph for StateGraph {
    #[inline(always)]
    fn each_link(&self, state: u32, mut visit: impl FnMut(u32, u32)) {
        for link in self.links_from(state) {
            self.prefetch_span(link.to);
            visit(link.to, link.kind);
        }
    }

    #[inline(always)]
    fn expect(&self, state: u32) {
        self.prefetch_links(state);
    }
}
