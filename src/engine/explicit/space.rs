//! The graph of a machine's states up to symmetry, built as far as a search asks for it. It knows
//! nothing of b and k, so all queries share it.

use super::stepper::{MoveId, Stepper};
use super::store::{Catalogue, Store};
use crate::base::budget::{Budget, Stop};
use crate::machine::problem::Problem;
use crate::machine::starts::Starts;
use crate::machine::symmetry::Order;
use crate::machine::{Machine, PartyId};
use crate::system::Mover;
use crate::term::{State, Value};
use std::ops::Range;
use std::sync::Arc;

/// A set of parties, of classes or of a group's members.
pub type Mask = u128;

pub fn mask(members: impl IntoIterator<Item = usize>) -> Mask {
    members.into_iter().fold(0, |all, member| all | 1 << member)
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub to: u32,
    pub kind: u32,
}

/// What a step does besides changing the state. Parties have their names in the state before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind {
    pub progress: Mask,
    pub drained: Mask,
    pub filled: Mask,
    pub mover: Mover,
    /// The number of the renaming that follows the step.
    order: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Traits {
    pub letter: u64,
    pub demanded: Mask,
    /// The value of the slot that the machine's delays speak of.
    pub delay_row: Value,
}

/// Where the links of a state are, once it is expanded.
#[derive(Clone, Copy)]
struct Entry {
    first: u32,
    last: u32,
    traits: u32,
}

const UNEXPANDED: Entry = Entry { first: 0, last: 0, traits: u32::MAX };

/// The numbers of a move's last order and kind, and the excused parties and the order of that kind.
#[derive(Clone, Default)]
struct Guess {
    order: u32,
    kind: u32,
    seen_with: Option<(Mask, u32)>,
}

#[derive(Default)]
struct Scratch {
    state: State,
    next: State,
    renamed: State,
    order: Order,
    sorting: Order,
    words: Vec<u64>,
    moves: Vec<MoveId>,
    guesses: Vec<Guess>,
    last_traits: u32,
}

struct States {
    machine: Arc<Machine>,
    store: Store,
    entries: Vec<Entry>,
    twins: Vec<Mask>,
}

pub struct Space {
    stepper: Stepper,
    states: States,
    links: Vec<Link>,
    kinds: Catalogue<Kind>,
    orders: Catalogue<Order>,
    traits: Catalogue<Traits>,
    starts: Starts,
    initial: Vec<u32>,
    /// All states before this one are expanded.
    swept: u32,
    scratch: Scratch,
}

impl States {
    /// The number of the state that stands for `scratch.next`, with the renaming in `scratch.order`.
    fn intern(&mut self, scratch: &mut Scratch) -> u32 {
        let Some(group) = &self.machine.group else {
            self.store.pack(&scratch.next, &mut scratch.words);
            return self.intern_packed(&scratch.words);
        };
        group.sort(&scratch.next, &mut scratch.order, &mut scratch.sorting);
        group.rename(&scratch.next, &scratch.order, &mut scratch.renamed);
        self.store.pack(&scratch.renamed, &mut scratch.words);
        self.store.find(&scratch.words).unwrap_or_else(|| {
            self.twins.push(group.twins(&scratch.renamed));
            self.entries.push(UNEXPANDED);
            self.store.add(&scratch.words)
        })
    }

    #[inline]
    fn intern_packed(&mut self, words: &[u64]) -> u32 {
        self.store.find(words).unwrap_or_else(|| {
            self.entries.push(UNEXPANDED);
            self.store.add(words)
        })
    }
}

impl Space {
    pub fn new(problem: &Problem, budget: &Budget) -> Result<Self, Stop> {
        let machine = &problem.machine;
        if machine.parties.len().max(machine.classes) > Mask::BITS as usize {
            return Err(Stop::GaveUp(
                "the search of all states is limited to 128 processes".to_owned(),
            ));
        }
        let (stepper, blank) = (Stepper::new(problem, budget)?, vec![0; machine.slots.len()]);
        Ok(Self {
            states: States {
                machine: Arc::clone(machine),
                store: Store::new(&machine.slots),
                entries: Vec::new(),
                twins: Vec::new(),
            },
            links: Vec::new(),
            kinds: Catalogue::new(),
            orders: Catalogue::new(),
            traits: Catalogue::new(),
            starts: Starts::new(&machine.slots),
            initial: Vec::new(),
            swept: 0,
            scratch: Scratch {
                state: blank.clone(),
                next: blank.clone(),
                renamed: blank,
                guesses: vec![Guess::default(); stepper.len()],
                ..Scratch::default()
            },
            stepper,
        })
    }

    pub fn machine(&self) -> &Machine {
        &self.states.machine
    }

    pub fn len(&self) -> usize {
        self.states.entries.len()
    }

    pub fn bytes(&self) -> usize {
        let per_order = 16 * self.members().len() + 64;
        self.states.store.bytes()
            + size_of_val(&self.states.entries[..])
            + size_of_val(&self.states.twins[..])
            + size_of_val(&self.links[..])
            + 3 * size_of::<Kind>() * self.kinds.len()
            + per_order * self.orders.len()
    }

    /// The parties that the symmetry renames.
    pub fn members(&self) -> &[PartyId] {
        self.machine().group.as_ref().map_or(&[], |group| &group.members)
    }

    /// The initial states in turn, perhaps with repeats; `None` past the last.
    pub fn start(&mut self, nth: usize) -> Option<u32> {
        while self.initial.len() <= nth {
            self.scratch.next.copy_from_slice(self.starts.advance()?);
            self.initial.push(self.states.intern(&mut self.scratch));
        }
        Some(self.initial[nth])
    }

    /// How many of the first states are initial, if all of these were read before any was expanded.
    pub fn initial_states(&self) -> usize {
        self.initial.iter().max().map_or(0, |&last| last as usize + 1)
    }

    pub fn state(&self, id: u32) -> State {
        let mut state = vec![0; self.machine().slots.len()];
        self.states.store.unpack(id, &mut state);
        state
    }

    /// The number of the state that stands for this one, if it has been met.
    pub fn find(&self, state: &[Value]) -> Option<u32> {
        let (mut renamed, mut order, mut words) = (state.to_vec(), Order::new(), Vec::new());
        if let Some(group) = &self.machine().group {
            group.sort(state, &mut order, &mut Order::new());
            group.rename(state, &order, &mut renamed);
        }
        self.states.store.pack(&renamed, &mut words);
        self.states.store.find(&words)
    }

    /// The numbers of the links from a state; none until it is expanded.
    #[inline]
    pub fn links_from(&self, id: u32) -> Range<usize> {
        let entry = self.states.entries[id as usize];
        entry.first as usize..entry.last as usize
    }

    #[inline]
    pub fn link(&self, at: usize) -> Link {
        self.links[at]
    }

    pub fn kinds(&self) -> usize {
        self.kinds.len()
    }

    #[inline]
    pub fn kind(&self, id: u32) -> &Kind {
        self.kinds.get(id)
    }

    /// For each place in the state after a step, the member that comes to stand there.
    pub fn order(&self, kind: &Kind) -> &[usize] {
        if self.machine().group.is_some() { self.orders.get(kind.order) } else { &[] }
    }

    /// Of a state that is expanded.
    #[inline]
    pub fn traits(&self, id: u32) -> &Traits {
        self.traits.get(self.states.entries[id as usize].traits)
    }

    /// The members that can change places with the one before them.
    pub fn twins(&self, id: u32) -> Mask {
        self.states.twins.get(id as usize).copied().unwrap_or(0)
    }

    /// Works out the links from a state, unless that has been done; and gives their numbers.
    #[inline]
    pub fn expand(&mut self, id: u32) -> Range<usize> {
        if self.states.entries[id as usize].traits == UNEXPANDED.traits {
            let (mut state, mut moves) =
                (std::mem::take(&mut self.scratch.state), std::mem::take(&mut self.scratch.moves));
            self.states.store.unpack(id, &mut state);
            self.add_links(id, &state, &mut moves);
            (self.scratch.state, self.scratch.moves) = (state, moves);
        }
        self.links_from(id)
    }

    /// Expands the states in the order of their distance from the initial ones, until one is `wanted`,
    /// in one part in `share` of the memory. Nothing else may have expanded any.
    pub fn sweep(
        &mut self,
        share: u64,
        budget: &Budget,
        mut wanted: impl FnMut(&Self, u32) -> bool,
    ) -> Result<Option<u32>, Stop> {
        const STATES_PER_CHECK: usize = 256;
        let pause = |space: &Self, done: usize| match done % STATES_PER_CHECK {
            0 => budget.spend(100_000).and_then(|()| budget.reserve(share * space.bytes() as u64)),
            _ => Ok(()),
        };
        while self.start(self.initial.len()).is_some() {
            pause(self, self.initial.len())?;
        }
        while (self.swept as usize) < self.len() {
            pause(self, self.swept as usize)?;
            self.expand(self.swept);
            self.swept += 1;
            if wanted(self, self.swept - 1) {
                return Ok(Some(self.swept - 1));
            }
        }
        Ok(None)
    }

    pub fn complete(&mut self, share: u64, budget: &Budget) -> Result<(), Stop> {
        self.sweep(share, budget, |_, _| false).map(|_| ())
    }

    /// The first state and the links of a shortest path to a state that has been swept.
    pub fn path_to(&self, mut state: u32) -> (u32, Vec<Link>) {
        // The states got their numbers from the links that found them, so those lead ever higher.
        let (initial, mut finders, mut path) = (self.initial_states(), Vec::new(), Vec::new());
        for from in (0..state).take_while(|_| state as usize >= initial) {
            for link in self.links_from(from).map(|at| self.link(at)) {
                finders
                    .extend((link.to as usize == initial + finders.len()).then_some((from, link)));
            }
        }
        while let Some(&(from, link)) = (state as usize).checked_sub(initial).map(|at| &finders[at])
        {
            path.push(link);
            state = from;
        }
        path.reverse();
        (state, path)
    }

    fn add_links(&mut self, id: u32, state: &[Value], moves: &mut Vec<MoveId>) {
        let (here, states, scratch) = (self.stepper.at(state), &mut self.states, &mut self.scratch);
        let (first, excused) = (self.links.len() as u32, mask(here.excused()));
        here.moves(moves);
        for &step in moves.iter() {
            let (to, order) = if states.machine.group.is_some() {
                here.take(step, &mut scratch.next);
                let to = states.intern(scratch);
                (to, self.orders.id(&scratch.order, &mut scratch.guesses[step as usize].order))
            } else {
                scratch.words.clear();
                scratch.words.extend(states.store.packed(id).iter().copied());
                for (slot, value) in here.changes(step) {
                    states.store.set(&mut scratch.words, slot, value);
                }
                (states.intern_packed(&scratch.words), 0)
            };
            // Mostly a move is of the kind that it was the last time.
            let guess = &mut scratch.guesses[step as usize];
            if self.stepper.varies(step) || guess.seen_with != Some((excused, order)) {
                let (drained, filled) = here
                    .flows(step)
                    .fold((0, 0), |all, (from, to)| (all.0 | 1 << from, all.1 | 1 << to));
                let (progress, mover) =
                    (excused | mask(here.credited(step)), self.stepper.mover(step));
                self.kinds.id(&Kind { progress, drained, filled, mover, order }, &mut guess.kind);
                guess.seen_with = Some((excused, order));
            }
            self.links.push(Link { to, kind: guess.kind });
        }
        let traits = Traits {
            letter: here.letter(),
            demanded: mask(here.demanded()),
            delay_row: states.machine.delays.as_ref().map_or(0, |delays| state[delays.slot]),
        };
        let traits = self.traits.id(&traits, &mut scratch.last_traits);
        states.entries[id as usize] = Entry { first, last: self.links.len() as u32, traits };
    }
}
