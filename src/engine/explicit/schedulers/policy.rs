//! The order in which a simulation tries its steps.
//!
//! Whoever has waited longest goes first, which keeps the run fair. While a wait of the property is
//! running, the processes that it names go last. Seed 0 does just that, and seed 1 first hurries them
//! to the trigger. Other seeds prefer other transitions, and add noise. Once the run has settled, the
//! order is a function of the state, so that the run soon repeats itself.

use crate::engine::explicit::store::rules::MoveId;
use crate::machine::Move;
use crate::system::claim::Claim;
use crate::system::{Mover, Process, State};
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};
use std::ops::Range;

// Chances are out of 256. A seed picks one from each list.
const NOISES: [u8; 4] = [0, 16, 64, 255];
const HESITATIONS: [u8; 4] = [0, 0, 128, 240];

/// When a process last did each thing, as the time after that step.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub progressed: u32,
    pub moved: u32,
    pub demanded: u32,
}

/// Where a simulation stands.
pub struct Situation<'a> {
    pub times: &'a [Times],
    pub is_settled: bool,
    /// A wait of the property is running.
    pub is_waiting: bool,
    /// Something will make a process move that is always put last.
    pub may_delay: bool,
}

pub struct Policy<'a> {
    claim: &'a Claim,
    moves: &'a [Move],
    seed: u64,
    random: fastrand::Rng,
    /// The chance that a step is chosen at random.
    noise: u8,
    /// The chance that an obligation is not begun although it could be.
    hesitation: u8,
}

impl<'a> Policy<'a> {
    pub fn new(claim: &'a Claim, moves: &'a [Move], seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pick = |options: [u8; 4]| options[if seed <= 1 { 0 } else { random.usize(..4) }];
        let (noise, hesitation) = (pick(NOISES), pick(HESITATIONS));
        Self { claim, moves, seed, random, noise, hesitation }
    }

    /// A number to break ties by, which is 0 for the first two seeds.
    fn shuffle_key(&self, what: impl Hash) -> u64 {
        if self.seed <= 1 {
            0
        } else {
            fastrand::Rng::with_seed(FxBuildHasher.hash_one(what) ^ self.seed).u64(..)
        }
    }

    /// The lower this is, the more the policy likes to start in `state`.
    pub fn start_key(&self, state: &State) -> u64 {
        self.shuffle_key(state)
    }

    /// The choices of the tableau to try. Now and then the most eager one is left out.
    pub fn allowed(&mut self, choices: Range<usize>) -> Range<usize> {
        let hesitates = choices.len() > 1 && self.random.u8(..) < self.hesitation;
        choices.start + usize::from(hesitates)..choices.end
    }

    /// The process that a move is about: of a sender and a receiver, the latter.
    fn actor(&self, step: MoveId) -> Process {
        match self.moves.get(step as usize).map_or(Mover::Nobody, |step| step.mover) {
            Mover::One(process) | Mover::Pass { receiver: process, .. } => process,
            Mover::Nobody => 0,
        }
    }

    pub fn order(&mut self, now: &Situation, steps: &mut [MoveId]) {
        let named = &self.claim.named;
        let hurries = self.seed == 1 && !now.is_waiting && !now.is_settled;
        steps.sort_by_cached_key(|&id| {
            let (step, process) = (self.moves.get(id as usize)?, self.actor(id));
            let class = match named.contains(&process) {
                true if hurries && !step.updates.is_empty() => 0,
                is_named => 1 + u8::from(is_named && now.is_waiting && now.may_delay),
            };
            let times = now.times[process];
            let since =
                if let Mover::Pass { .. } = step.mover { times.progressed } else { times.moved };
            Some((class, since, process, self.shuffle_key(&step.transitions)))
        });
        if !now.is_settled && self.random.u8(..) < self.noise {
            self.random.shuffle(steps);
        }
    }
}
