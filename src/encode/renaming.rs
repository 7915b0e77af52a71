//! What a renaming of symmetric copies does to the latches.

use super::cell::Cell;
use super::circuit::{Circuit, LatchId};
use crate::machine::ConstraintId;
use crate::machine::symmetry::Group;
use crate::term::Value;
use itertools::Itertools;

impl Circuit {
    /// The image of each latch if member j of `group` goes to `places[j]`. There is none if the
    /// members are not encoded alike, or if a pointer is kept in binary.
    pub fn renaming(
        &self,
        cells: &[Cell],
        group: &Group,
        places: &[usize],
    ) -> Option<Vec<LatchId>> {
        let mut images = (0..self.latches.len()).collect_vec();
        for (slot, cell) in cells.iter().enumerate() {
            let image = &cells[group.slot_image(slot, places)];
            let is_alike = image.is_one_hot == cell.is_one_hot;
            if !is_alike || (group.pointer_base(slot).is_some() && !cell.is_one_hot) {
                return None;
            }
            for (latch, value) in cell.latches.clone().zip(0..=Value::MAX) {
                images[latch] =
                    image.latches.start + usize::from(group.value_image(slot, value, places));
            }
        }
        let latches = &self.latches;
        let owned = |constraint: ConstraintId| {
            latches.iter().positions(move |x| x.owner == Some(constraint))
        };
        for (&member, &place) in group.members.iter().zip(places) {
            for pair in owned(member).zip_longest(owned(group.members[place])) {
                let (latch, image) = pair.both()?;
                images[latch] = image;
            }
        }
        Some(images)
    }
}
