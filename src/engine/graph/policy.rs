//! The order in which a simulation tries its steps.
//!
//! Whoever has waited longest goes first, which keeps the run fair. While a wait of the property is
//! running, the processes that it names go last and the token is held back. Seed 0 does just that.
//! Other seeds prefer other transitions, and either add noise or play a short random opening around
//! the named processes and then head for the trigger. Once the run has settled, the order is a
//! function of the state, so that the run soon repeats itself.

use super::product::{HOLDER, LOCALS, Move, Product};
use super::rows::hash;
use crate::system::Process;
use std::ops::Range;

/// Chances are out of 256.
pub struct Policy {
    seed: u64,
    random: fastrand::Rng,
    /// The steps that are left of the opening, if this seed has one.
    opening: Option<u8>,
    /// The chance that a step is chosen at random.
    noise: u8,
    /// The chance that an obligation is not begun although it could be.
    hesitation: u8,
    /// The chance that the token is passed on although a wait is running.
    haste: u8,
}

/// Whether a process is named by the property, or is next to one that is.
fn is_near(product: &Product, process: Process) -> bool {
    let linked = |named: Process| {
        product
            .system
            .graph
            .as_ref()
            .is_none_or(|x| x.has_link(named, process) || x.has_link(process, named))
    };
    product.problem.claim.named.iter().any(|&named| named == process || linked(named))
}

impl Policy {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let opening = (seed % 2 == 1).then(|| random.u8(..6));
        let mut pick = |options: [u8; 4]| options[if seed == 0 { 0 } else { random.usize(..4) }];
        let haste = pick([0, 0, 0, 1]) * pick([32, 64, 128, 255]);
        let (noise, hesitation) = if opening.is_some() {
            (0, 0)
        } else {
            (pick([0, 16, 64, 255]), pick([0, 0, 128, 240]))
        };
        Self { seed, random, opening, noise, hesitation, haste }
    }

    /// A number to break ties by, which is 0 for seed 0.
    fn shuffle_key(&self, numbers: &[u32]) -> u64 {
        if self.seed == 0 { 0 } else { fastrand::Rng::with_seed(hash(numbers) ^ self.seed).u64(..) }
    }

    /// The lower this is, the more the policy likes to start in `row`.
    pub fn start_key(&self, product: &Product, row: &[u32]) -> (bool, u64) {
        let is_far = product.system.graph.is_some() && !is_near(product, row[HOLDER] as usize);
        (self.opening.is_some() && is_far, self.shuffle_key(row))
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
        let (named, unsettled) = (&product.problem.claim.named, !product.is_settled(row));
        let waiting = row[product.timers.clone()].iter().any(|&timer| timer > 0);
        // Without a bound, nothing would ever make a process move that is always put last.
        let delays = waiting && !guided && product.bounds.b.is_some();
        let dawdles = waiting && unsettled && self.random.u8(..) >= self.haste;
        let hurries = !waiting && unsettled && self.opening == Some(0) && self.random.u8(..) < 224;
        let actor = |step: Move| match step {
            Move::Slot((slot, to)) | Move::Pass { receiver: Some((slot, to)), .. } => {
                (slot as usize, u32::from(to))
            }
            _ => (0, 0),
        };
        moves.sort_by_cached_key(|&step| {
            let ((process, to), is_pass) = (actor(step), matches!(step, Move::Pass { .. }));
            let from = row[LOCALS + process];
            let class = match product.system.graph {
                _ if hurries && from != to && named.contains(&process) => 0,
                None => 1 + u8::from(delays && named.contains(&process)),
                Some(_) if is_pass => 1 + 3 * u8::from(dawdles),
                Some(_) if process == row[HOLDER] as usize && from != to && !dawdles => 2,
                Some(_) => 3,
            };
            let sender_to =
                if let Move::Pass { sender: Some((_, to)), .. } = step { u32::from(to) } else { 0 };
            (
                class,
                times[process][usize::from(!is_pass)],
                process,
                self.shuffle_key(&[from, to, sender_to]),
            )
        });
        if let Some(left @ 1..) = &mut self.opening {
            *left -= 1;
            self.random.shuffle(moves);
            moves.sort_by_key(|&step| !is_near(product, actor(step).0));
        } else if unsettled && self.random.u8(..) < self.noise {
            self.random.shuffle(moves);
        }
    }
}
