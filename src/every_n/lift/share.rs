//! Conjunctive systems: the new copies share the run of an unobserved copy.
//!
//! One of them plays that copy while the rest wait in the initial state, where they block nobody.
//! Each time the player is back in the initial state, the next one takes over.

use super::follow::{Follower, Made};
use crate::spec::expr::Quantifier;
use crate::spec::model::{Covered, Demand, Model, Place, StateId};
use crate::system::claim::Claim;
use crate::system::{Mover, Process};
use crate::trace::lasso::Run;
use crate::trace::replay::{Flaw, refute};
use std::ops::Range;

/// A state that some guard does not tolerate in another process, among `initial`.
pub fn blocking(model: &Model, initial: impl IntoIterator<Item = Place>) -> Option<Place> {
    let guards = || model.transitions().flat_map(|transition| transition.state_guards());
    initial.into_iter().find(|place| {
        guards().any(|(quantifier, places)| match quantifier {
            Quantifier::None => places.binary_search(place).is_ok(),
            Quantifier::All => places.binary_search(place).is_err(),
            Quantifier::Some
            | Quantifier::Count
            | Quantifier::Sum
            | Quantifier::Min
            | Quantifier::Max => false,
        })
    })
}

pub fn share(source: &Run, claim: Claim) -> Result<Made, Flaw> {
    let (system, lasso) = (&source.claim.system, &source.lasso);
    let template = system.model.replicated();
    let initial = template.initial[0].0;
    let name = template.state_name(initial);
    if blocking(&system.model, [template.place(initial)]).is_some() {
        refute!(
            "a guard does not allow the initial state {name}, so a waiting copy would block others"
        );
    }
    let mut start = lasso.steps[0].state.clone();
    start.resize(claim.system.len(), initial);
    let mut sharer =
        Sharer { follower: Follower::new(source, start), initial, players: Vec::new(), turn: 0 };
    if claim.fairness.demand() != Demand::Never {
        let shared = choose(source, initial)?;
        sharer.players = std::iter::once(shared).chain(system.len()..claim.system.len()).collect();
    }
    sharer.play(0..lasso.loop_start)?;
    let loop_start = sharer.follower.mark();
    sharer.rotate(|sharer| sharer.play(lasso.loop_start..lasso.len()))?;
    Ok(sharer.follower.finish(claim, loop_start))
}

/// An unobserved copy that returns to the initial state in the loop, and in each pump if the new
/// copies have to move there too.
fn choose(source: &Run, initial: StateId) -> Result<Process, Flaw> {
    let (claim, lasso) = (&source.claim, &source.lasso);
    let mut unobserved =
        claim.system.copies().filter(|copy| !claim.named.contains(copy)).peekable();
    if unobserved.peek().is_none() {
        let least = claim.named.len() + 1;
        refute!(
            "the trace has no unobserved copy whose run could be shared; find one with -n {least}"
        );
    }
    let pumps = if claim.fairness.covered() == Covered::Everyone { &lasso.pumps[..] } else { &[] };
    let returns = |copy: Process, mut range: Range<usize>| {
        range
            .any(|at| lasso.steps[at].mover == Mover::One(copy) && lasso.after(at)[copy] == initial)
    };
    let cycles = || std::iter::once(lasso.loop_start..lasso.len()).chain(pumps.iter().cloned());
    unobserved.find(|&copy| cycles().all(|cycle| returns(copy, cycle))).ok_or_else(|| {
        let name = claim.system.model.replicated().state_name(initial);
        format!("no unobserved copy keeps returning to its initial state {name}: the template is not bounded initializing").into()
    })
}

struct Sharer<'a> {
    follower: Follower<'a>,
    initial: StateId,
    /// The shared copy, then the new ones; empty if the new ones need never move.
    players: Vec<Process>,
    turn: usize,
}

impl Sharer<'_> {
    fn play(&mut self, range: Range<usize>) -> Result<(), Flaw> {
        for (piece, is_pump) in self.follower.source.pieces(range) {
            if is_pump {
                let start = self.follower.out.len();
                self.rotate(|sharer| sharer.steps(piece.clone()))?;
                self.follower.out.pumps.push(start..self.follower.out.len());
            } else {
                self.steps(piece)?;
            }
        }
        Ok(())
    }

    /// Repeats a cycle until it is the same player's turn again.
    fn rotate(&mut self, lap: impl Fn(&mut Self) -> Result<(), Flaw>) -> Result<(), Flaw> {
        let first = self.turn;
        lap(self)?;
        while self.turn != first {
            lap(self)?;
        }
        Ok(())
    }

    fn steps(&mut self, range: Range<usize>) -> Result<(), Flaw> {
        let source = self.follower.source;
        for at in range {
            self.follower.follow(at)?;
            let (mover, next) = (source.steps[at].mover, source.after(at));
            match self.players.first() {
                Some(&shared) if mover == Mover::One(shared) => {
                    self.follower.out.step(self.players[self.turn], next[shared]);
                    self.turn = (self.turn + usize::from(next[shared] == self.initial))
                        % self.players.len();
                }
                _ => self.follower.out.repeat(mover, next, |process| process),
            }
        }
        Ok(())
    }
}
