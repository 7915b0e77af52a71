//! The labels that count rounds: who has progressed in the round under way, and how many have ended.

use super::front::Labelling;
use super::graph::{MOST_TRACKED, Step, Tracked};
use super::labels::Timer;
use std::array::from_fn;

/// Before the trigger, a round that ends early is no gain, so a label dominates only itself.
pub struct BeforeTrigger {
    pub everyone: Tracked,
}

impl Labelling for BeforeTrigger {
    /// Those who have progressed in this round; nobody if the last step ended one.
    type Label = Tracked;

    #[inline]
    fn after(&self, seen: &Tracked, step: &Step) -> Option<Tracked> {
        Some(match seen | self.everyone & !step.idle {
            seen if seen == self.everyone => 0,
            seen if step.renames => {
                let mut bits: [u8; MOST_TRACKED] = from_fn(|nth| (seen >> nth & 1) as u8);
                step.rename(&mut bits, |_| {});
                bits.iter().rev().fold(0, |all, &bit| all << 1 | Tracked::from(bit))
            }
            seen => seen,
        })
    }

    #[inline]
    fn dominates(&self, one: &Tracked, other: &Tracked) -> bool {
        one == other
    }
}

/// After the trigger, a path dominates another if it has ended more rounds, or as many and has seen
/// each process that the other has. It then ends each later round no later.
pub struct AfterTrigger(pub BeforeTrigger);

impl Labelling for AfterTrigger {
    type Label = (i32, Tracked);

    #[inline]
    fn after(&self, &(rounds, seen): &Self::Label, step: &Step) -> Option<Self::Label> {
        Some((rounds + i32::from(step.idle & !seen == 0), self.0.after(&seen, step)?))
    }

    #[inline]
    fn dominates(&self, one: &Self::Label, other: &Self::Label) -> bool {
        (one.0, one.1 & other.1) >= *other
    }
}

impl Timer for AfterTrigger {
    type Waits = Tracked;

    fn begin(&self, seen: &Tracked, _: u32) -> Self::Label {
        (0, *seen)
    }

    fn elapsed(label: &Self::Label) -> i32 {
        label.0
    }

    fn waits(label: &Self::Label) -> Tracked {
        label.1
    }
}
