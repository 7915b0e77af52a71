//! Transition caching, as in LTSmin: what a group of [rules](super::rules) does is remembered by the
//! values that it read, so most successors cost a few look-ups and a masked copy.
//!
//! Which slot is read next depends on the values so far, as in `flag[j]`, so each group has a
//! decision tree. It grows where a search goes. A leaf is right for every state that reaches it,
//! because its rules read nothing but the slots on the way there. A rule that reads too much is left
//! to the interpreter.
//!
//! Where a state goes in a tree, and how many steps it has, no processor can predict. So many states go
//! down a tree side by side, and a leaf's first steps are written whether or not it has them.

use super::catalogue::Catalogue;
use super::packing::{Field, Packed, Packing, width};
use super::rules::MoveId;
use super::rules::{Effect, Marks, Rule, Rules};
use super::states::{Mask, mask};
use crate::base::budget::Work;
use crate::term::Value;
use crate::term::compile::{Evaluation, Slots};
use std::cell::RefCell;

/// The bits of a state that may be read on the way to a leaf. More would miss the processor's cache.
const MOST_BITS: u32 = 14;
/// The trees stop growing at about this size.
const MOST_BYTES: usize = 16 << 20;
const WORK_PER_GROUP: Work = 8;
const WORK_PER_RULE: Work = 60;
/// The number of steps that most leaves stay within.
pub const SHORT: usize = 2;
const UNKNOWN: u32 = u32::MAX;

/// A move as it was taken, where its credits or flows depend on the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    pub step: MoveId,
    pub credits: Mask,
    pub drained: Mask,
    pub filled: Mask,
}

/// A [`MoveId`], or the number of a [`Variant`] with this bit set.
pub type Label = u32;
const VARIES: Label = 1 << 31;

#[derive(Clone, Copy)]
struct DecisionNode {
    /// The slot to read. A leaf has an empty mask.
    field: Field,
    /// The node for the value 0. A leaf leads to itself.
    first: u32,
    leaf: u32,
}

fn unseen(at: usize) -> DecisionNode {
    DecisionNode { field: Field::default(), first: at as u32, leaf: UNKNOWN }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Leaf {
    marks: Marks,
    /// For each step its label, and for each word the bits that it keeps and those that it sets.
    steps: Vec<u64>,
    /// The positions in the group of the rules to interpret.
    open: Vec<u32>,
}

/// A leaf for states of one word.
#[derive(Clone, Default)]
struct ShortLeaf {
    marks: Marks,
    keeps: [u64; SHORT],
    sets: [u64; SHORT],
    labels: [Label; SHORT],
    steps: u8,
    /// If the leaf does not fit, all of this is empty.
    fits: bool,
}

impl ShortLeaf {
    fn of(leaf: &Leaf) -> Self {
        let (mut short, (steps, _)) = (Self::default(), leaf.steps.as_chunks());
        if leaf.open.is_empty() && steps.len() <= SHORT {
            (short.marks, short.steps, short.fits) = (leaf.marks, steps.len() as u8, true);
            for (nth, &[label, keeps, sets]) in steps.iter().enumerate() {
                (short.labels[nth], short.keeps[nth], short.sets[nth]) =
                    (label as Label, keeps, sets);
            }
        }
        short
    }
}

/// Next states, and the steps that lead to them.
#[derive(Clone, Default)]
pub struct Successors {
    pub words: Vec<u64>,
    pub labels: Vec<Label>,
    variants: Vec<Variant>,
}

impl Successors {
    /// It needs [`Cache::copy_variants`] first.
    pub fn variant(&self, label: Label) -> Option<&Variant> {
        (label & VARIES != 0).then(|| &self.variants[(label & !VARIES) as usize])
    }

    /// Cuts or pads it to this many states of `width` words.
    pub fn resize(&mut self, len: usize, width: usize) {
        self.words.resize(len * width, 0);
        self.labels.resize(len, 0);
    }
}

#[derive(Clone)]
pub struct Cache {
    rules: Rules,
    packing: Packing,
    /// The root of each group's tree comes first.
    nodes: Vec<DecisionNode>,
    leaves: Catalogue<Leaf>,
    /// The first is for [`UNKNOWN`].
    short: Vec<ShortLeaf>,
    /// The most slots on the way to a leaf, in each group.
    depths: Vec<usize>,
    /// For each group, the leaves of the states that were looked up last.
    reached: Vec<u32>,
    looked_up: usize,
    variants: Catalogue<Variant>,
    bytes: usize,
    /// The rules that were interpreted, for the account of work.
    interpreted: Work,
}

/// A state that notes which slots are read.
#[derive(Clone, Copy)]
struct Watched<'a>(Packed<'a>, &'a RefCell<Vec<u32>>);

impl Slots for Watched<'_> {
    fn get(self, slot: u32) -> Value {
        self.1.borrow_mut().push(slot);
        self.0.get(slot)
    }
}

impl Cache {
    pub fn new(rules: Rules, packing: &Packing) -> Self {
        Self {
            nodes: (0..rules.groups.len()).map(unseen).collect(),
            packing: packing.clone(),
            leaves: Catalogue::new(),
            short: vec![ShortLeaf::default()],
            depths: vec![0; rules.groups.len()],
            reached: Vec::new(),
            looked_up: 0,
            variants: Catalogue::new(),
            bytes: 0,
            interpreted: 0,
            rules,
        }
    }

    /// Without the last one, which tells whether a run may rest.
    pub fn groups(&self) -> usize {
        self.rules.groups.len() - 1
    }

    pub fn always(&self) -> Marks {
        self.rules.always
    }

    /// The work since the last call, in which every group was applied to this many `states`.
    pub fn take_work(&mut self, states: usize) -> Work {
        WORK_PER_GROUP * (states * self.rules.groups.len()) as Work
            + WORK_PER_RULE * std::mem::take(&mut self.interpreted)
    }

    /// Makes the labels independent of this cache.
    pub fn copy_variants(&self, found: &mut Successors) {
        found.variants.clear();
        if self.variants.len() > 0 {
            for label in found.labels.iter_mut().filter(|label| **label & VARIES != 0) {
                found.variants.push(*self.variants.get(*label & !VARIES));
                *label = VARIES | (found.variants.len() as Label - 1);
            }
        }
    }

    /// Finds the leaf of each of these states in each group, as far as it is known.
    pub fn look_up<const W: usize>(&mut self, states: &[u64]) {
        let (nodes, width) = (&self.nodes[..], width::<W>(self.packing.width()));
        self.looked_up = states.len() / width;
        self.reached.resize(self.looked_up * self.groups(), UNKNOWN);
        let child = |node: &DecisionNode, state: &[u64]| {
            let word = state[if W == 1 { 0 } else { node.field.word as usize }];
            node.first + u32::from(node.field.of(word))
        };
        for (group, places) in self.reached.chunks_exact_mut(self.looked_up.max(1)).enumerate() {
            let root = nodes[group];
            places
                .iter_mut()
                .zip(states.chunks_exact(width))
                .for_each(|x| *x.0 = child(&root, x.1));
            for _ in 1..self.depths[group] {
                let mut masks = 0;
                for (place, state) in places.iter_mut().zip(states.chunks_exact(width)) {
                    let node = &nodes[*place as usize];
                    (*place, masks) = (child(node, state), masks | node.field.mask);
                }
                if masks == 0 {
                    break;
                }
            }
            places.iter_mut().for_each(|place| *place = nodes[*place as usize].leaf);
        }
    }

    /// Writes the steps of the short leaves of the `nth` state that was looked up, given room for [`SHORT`]
    /// in each group. Tells their number, their marks, and whether all its leaves are short.
    #[inline(always)]
    pub fn apply_short(
        &self,
        (nth, state): (usize, u64),
        words: &mut [u64],
        labels: &mut [Label],
    ) -> (usize, Marks, bool) {
        let (mut steps, mut marks, mut all_fit) = (0, self.rules.always, true);
        let (labels, mut at) = (&mut labels[..words.len()], nth);
        while let Some(leaf) = self.reached.get(at) {
            let short = &self.short[leaf.wrapping_add(1) as usize];
            let next: [u64; SHORT] =
                std::array::from_fn(|x| state & short.keeps[x] | short.sets[x]);
            words[steps..steps + SHORT].copy_from_slice(&next);
            labels[steps..steps + SHORT].copy_from_slice(&short.labels);
            marks |= &short.marks;
            (steps, all_fit) = (steps + usize::from(short.steps), all_fit & short.fits);
            at += self.looked_up;
        }
        (steps, marks, all_fit)
    }

    /// Adds the steps and the marks of its other leaves.
    pub fn apply_long(&mut self, nth: usize, state: &[u64], found: &mut Successors) -> Marks {
        let mut marks = Marks::default();
        for group in 0..self.groups() {
            let leaf = self.reached[group * self.looked_up + nth];
            if !self.short.get(leaf.wrapping_add(1) as usize).is_some_and(|short| short.fits) {
                self.apply(group, leaf, state, &mut marks, found);
            }
        }
        marks
    }

    pub fn may_rest(&mut self, state: &[u64]) -> bool {
        let mut marks = Marks::default();
        self.apply(self.groups(), UNKNOWN, state, &mut marks, &mut Successors::default());
        marks.may_rest
    }

    fn apply(
        &mut self,
        group: usize,
        leaf: u32,
        state: &[u64],
        marks: &mut Marks,
        found: &mut Successors,
    ) {
        let id = if leaf == UNKNOWN { self.find(group, state) } else { leaf };
        let leaf = self.leaves.get(id);
        *marks |= &leaf.marks;
        for step in leaf.steps.chunks_exact(1 + 2 * state.len()) {
            found.labels.push(step[0] as Label);
            let changes = state.iter().zip(step[1..].chunks_exact(2));
            found.words.extend(changes.map(|(word, change)| word & change[0] | change[1]));
        }
        if !leaf.open.is_empty() {
            self.interpret(group, id, state, marks, found);
        }
    }

    fn interpret(
        &mut self,
        group: usize,
        leaf: u32,
        state: &[u64],
        marks: &mut Marks,
        found: &mut Successors,
    ) {
        let (values, open) =
            (self.rules.program.over(self.packing.read(state)), &self.leaves.get(leaf).open);
        self.interpreted += open.len() as u64;
        for rule in open.iter().map(|&at| &self.rules.groups[group][at as usize]) {
            if rule.needs.iter().all(|&need| values.holds(need)) {
                let start = found.words.len();
                found.words.extend_from_slice(if let Effect::Mark(_) = rule.effect {
                    &[]
                } else {
                    state
                });
                let next = &mut found.words[start..];
                let write = |slot, value| self.packing.field(slot).set(next, value);
                found.labels.extend(fire(rule, values, marks, &mut self.variants, write));
            }
        }
    }

    fn find(&mut self, group: usize, state: &[u64]) -> u32 {
        let mut node = self.nodes[group];
        while node.field.mask != 0 {
            node = self.nodes[node.first as usize + usize::from(node.field.get(state))];
        }
        if node.leaf == UNKNOWN { self.learn(group, state) } else { node.leaf }
    }

    /// Grows the group's tree down to a leaf for `state`.
    #[cold]
    fn learn(&mut self, group: usize, state: &[u64]) -> u32 {
        let (mut at, mut depth, mut known) = (group, 0, vec![0; state.len()]);
        while let DecisionNode { field: field @ Field { mask: 1.., .. }, first, .. } =
            self.nodes[at]
        {
            field.set(&mut known, Value::MAX);
            (at, depth) = (first as usize + usize::from(field.get(state)), depth + 1);
        }
        let (mut leaf, read) = (Leaf::default(), RefCell::default());
        let watched = Watched(self.packing.read(state), &read);
        let (mut written, mut next) = (vec![0; state.len()], vec![0; state.len()]);
        self.interpreted += 2 * self.rules.groups[group].len() as u64;
        for (rule, nth) in self.rules.groups[group].iter().zip(0..) {
            if self.bytes > MOST_BYTES {
                leaf.open.push(nth);
                continue;
            }
            let (values, mut marks, mut label) =
                (self.rules.program.over(watched), Marks::default(), None);
            if rule.needs.iter().all(|&need| values.holds(need)) {
                written.fill(0);
                next.fill(0);
                label = fire(rule, values, &mut marks, &mut self.variants, |slot, value| {
                    self.packing.field(slot).set(&mut written, Value::MAX);
                    self.packing.field(slot).set(&mut next, value);
                });
            }
            let mut unknown = Vec::new();
            for field in read.borrow_mut().drain(..).map(|slot| self.packing.field(slot as usize)) {
                if field.get(&known) != field.mask {
                    field.set(&mut known, Value::MAX);
                    unknown.push(field);
                }
            }
            if !unknown.is_empty() && known.iter().map(|x| x.count_ones()).sum::<u32>() > MOST_BITS
            {
                unknown.iter().for_each(|field| field.set(&mut known, 0));
                leaf.open.push(nth);
                continue;
            }
            for field in unknown {
                let (first, children) = (self.nodes.len(), usize::from(field.mask) + 1);
                self.nodes[at] = DecisionNode { field, first: first as u32, leaf: UNKNOWN };
                self.nodes.extend((first..first + children).map(unseen));
                self.bytes += children * size_of::<DecisionNode>();
                (at, depth) = (first + usize::from(field.get(state)), depth + 1);
            }
            leaf.marks |= &marks;
            if let Some(label) = label {
                leaf.steps.push(label.into());
                leaf.steps.extend(written.iter().zip(&next).flat_map(|(x, &y)| [!x, y]));
            }
        }
        let known_leaves = self.leaves.len();
        self.nodes[at].leaf = self.leaves.id(&leaf);
        self.depths[group] = self.depths[group].max(depth);
        if self.leaves.len() > known_leaves {
            self.short.extend((state.len() == 1).then(|| ShortLeaf::of(&leaf)));
            self.bytes += 3 * (size_of::<Leaf>() + 8 * leaf.steps.len() + 4 * leaf.open.len());
        }
        self.nodes[at].leaf
    }
}

/// Does what a rule does once its guard has passed. The label, if that is a step.
fn fire<S: Slots>(
    rule: &Rule,
    values: Evaluation<S>,
    marks: &mut Marks,
    variants: &mut Catalogue<Variant>,
    mut write: impl FnMut(usize, Value),
) -> Option<Label> {
    match &rule.effect {
        Effect::Mark(own) => {
            *marks |= own;
            None
        }
        &Effect::Step { step, ref updates, ref credits, ref flows } => {
            for &(slot, _, value) in updates.iter().filter(|update| values.holds(update.1)) {
                write(slot, values.value(value) as Value);
            }
            if credits.is_empty() && flows.is_empty() {
                return Some(step);
            }
            let credits = mask(credits.iter().filter(|x| values.holds(x.1)).map(|x| x.0));
            let flows = flows.iter().filter(|flow| values.holds(flow.2));
            let (drained, filled) =
                flows.fold((0, 0), |all, x| (all.0 | 1 << x.0, all.1 | 1 << x.1));
            Some(VARIES | variants.id(&Variant { step, credits, drained, filled }))
        }
    }
}
