//! The order in which a simulation tries its steps.
//!
//! Whoever has waited longest goes first, which keeps the run fair. While a wait of the property is
//! running, the processes that it names go last. Seed 0 does just that; other seeds prefer other
//! transitions and, until the run has settled, add noise. After that the order is a function of
//! the state, so that the run soon repeats itself.

use super::explore::hash;
use super::product::{HOLDER, LOCALS, Move, Product};
use std::ops::Range;

pub struct Policy {
    seed: u64,
    random: fastrand::Rng,
    /// How often, out of 256, a step is chosen at random.
    noise: u8,
    /// How often, out of 256, a chance to begin an obligation is passed over.
    hesitation: u8,
    /// Whether the token is held back while a wait is running.
    dawdles: bool,
}

impl Policy {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pick = |options: [u8; 4]| options[if seed == 0 { 0 } else { random.usize(..4) }];
        Self {
            noise: pick([0, 16, 64, 255]),
            hesitation: pick([0, 0, 128, 240]),
            dawdles: pick([1, 1, 1, 0]) == 1,
            random,
            seed,
        }
    }

    /// A number to break ties by, which is 0 for seed 0.
    pub fn shuffle_key(&self, numbers: &[u32]) -> u64 {
        if self.seed == 0 { 0 } else { fastrand::Rng::with_seed(hash(numbers) ^ self.seed).u64(..) }
    }

    /// The choices of the tableau to try; without a guide, not always the most eager one.
    pub fn allowed(&mut self, choices: Range<usize>, guided: bool) -> Range<usize> {
        let hesitates = !guided && choices.len() > 1 && self.random.u8(..) < self.hesitation;
        choices.start + usize::from(hesitates)..choices.end
    }

    /// `times` has, for each process, when it last progressed and when it last moved.
    pub fn order(
        &mut self,
        product: &Product,
        row: &[u32],
        times: &[[u32; 2]],
        guided: bool,
        moves: &mut [Move],
    ) {
        let waiting = row[product.timers.clone()].iter().any(|&timer| timer > 0);
        let claim = &product.problem.claim;
        // Without a bound, nothing would ever make a process move that is always put last.
        let delays = waiting && !guided && product.bounds.b.is_some();
        let dawdles = waiting && self.dawdles && !product.is_settled(row);
        moves.sort_by_cached_key(|&step| {
            let (Move::Slot((slot, to)) | Move::Pass { receiver: Some((slot, to)), .. }) = step
            else {
                return (0, 0, 0, 0);
            };
            let (process, from) = (slot as usize, row[LOCALS + slot as usize]);
            let is_pass = matches!(step, Move::Pass { .. });
            let class = match product.system.graph {
                None => u8::from(delays && claim.named.contains(&process)),
                Some(_) if is_pass => 3 * u8::from(dawdles),
                Some(_) if slot == row[HOLDER] && from != u32::from(to) && !dawdles => 1,
                Some(_) => 2,
            };
            let sender_to =
                if let Move::Pass { sender: Some((_, to)), .. } = step { u32::from(to) } else { 0 };
            (
                class,
                times[process][usize::from(!is_pass)],
                slot,
                self.shuffle_key(&[from, u32::from(to), sender_to]),
            )
        });
        if !product.is_settled(row) && self.random.u8(..) < self.noise {
            self.random.shuffle(moves);
        }
    }
}
