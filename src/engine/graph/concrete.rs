//! Plays a lasso of a view with the real processes.
//!
//! Where the view has forgotten which copy moves, it is the one in that state that has waited
//! longest. One lap of a cycle may then leave the copies permuted, so it is repeated until they are back.

use super::product::{ELSEWHERE, HOLDER, LOCALS, Move};
use super::view::View;
use crate::base::budget::{Budget, Stop};
use crate::spec::model::StateId;
use crate::system::claim::Claim;
use crate::system::{Process, State};
use crate::trace::builder::Builder;
use crate::trace::lasso::Lasso;
use rustc_hash::FxHashMap;

/// A move, free of the numbering of slots.
#[derive(Clone, Copy, Debug)]
pub enum Turn {
    Stutter,
    Step(Process, StateId),
    Pass((Process, StateId), (Process, StateId)),
    /// A member of the group (pool 0) or a counted copy (pool 1) moves.
    Anonymous {
        pool: usize,
        from: StateId,
        to: StateId,
    },
}

impl Turn {
    /// The view must not have dropped anyone.
    pub fn of(view: &View, row: &[u32], step: Move) -> Self {
        let named = |(slot, to): (u32, StateId)| (view.kept[slot as usize], to);
        match step {
            Move::Slot((slot, to)) => match view.kept.get(slot as usize) {
                Some(&process) => Turn::Step(process, to),
                None => {
                    Turn::Anonymous { pool: 0, from: row[LOCALS + slot as usize] as StateId, to }
                }
            },
            Move::Counted { from, to, .. } => Turn::Anonymous { pool: 1, from, to },
            Move::Pass { sender: Some(sender), receiver: Some(receiver) } => {
                Turn::Pass(named(sender), named(receiver))
            }
            Move::Pass { .. } | Move::Idle => Turn::Stutter,
        }
    }
}

pub enum Part {
    Step(Turn),
    Pump(Vec<Part>),
}

pub struct Plan {
    /// The first row.
    pub start: Vec<u32>,
    pub stem: Vec<Part>,
    pub cycle: Vec<Part>,
}

pub struct Player {
    pub out: Builder,
    /// The anonymous copies, those that have waited longest first.
    pools: [Vec<Process>; 2],
}

/// `None` if the run would be too long to write down.
pub fn play(
    claim: &Claim,
    view: &View,
    plan: &Plan,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let mut player = Player::new(claim, view, &plan.start);
    let loop_start =
        player.play(&plan.stem, budget).and_then(|()| player.close(&plan.cycle, budget));
    budget.check()?;
    Ok(loop_start.map(|loop_start| player.out.finish(loop_start)))
}

impl Player {
    pub fn new(claim: &Claim, view: &View, row: &[u32]) -> Self {
        let system = &claim.system;
        let mut start = State {
            local: system
                .processes()
                .map(|process| system.template(process).initial[0].0)
                .collect(),
            token: (row[HOLDER] != ELSEWHERE).then(|| view.kept[row[HOLDER] as usize]),
        };
        view.kept
            .iter()
            .zip(&row[LOCALS..])
            .for_each(|(&process, &local)| start.local[process] = local as StateId);
        let mut group: Vec<Process> = system
            .processes()
            .filter(|process| view.kept.binary_search(process).is_err())
            .collect();
        let counted = group.split_off(view.group);
        Self { out: Builder::new(start), pools: [group, counted] }
    }

    pub fn take(&mut self, turn: Turn) -> Option<()> {
        match turn {
            Turn::Stutter => self.out.stutter(),
            Turn::Step(process, to) => self.out.step(process, to),
            Turn::Pass(sender, receiver) => self.out.pass(sender, receiver),
            Turn::Anonymous { pool, from, to } => {
                let queue = &mut self.pools[pool];
                let process = queue.remove(
                    queue.iter().position(|&process| self.out.state.local[process] == from)?,
                );
                queue.push(process);
                self.out.step(process, to);
            }
        }
        (!self.out.is_too_long()).then_some(())
    }

    fn play(&mut self, parts: &[Part], budget: &Budget) -> Option<()> {
        parts.iter().try_for_each(|part| match part {
            Part::Step(turn) => self.take(*turn),
            Part::Pump(cycle) => {
                self.close(cycle, budget).map(|start| self.out.pumps.push(start..self.out.len()))
            }
        })
    }

    /// Plays laps until the state and the order of the queues repeat; gives the step where they first came.
    fn close(&mut self, cycle: &[Part], budget: &Budget) -> Option<usize> {
        let mut seen = FxHashMap::default();
        loop {
            if let Some(start) =
                seen.insert((self.out.state.clone(), self.pools.clone()), self.out.len())
            {
                return Some(start);
            }
            budget.check().ok().and_then(|()| self.play(cycle, budget))?;
        }
    }
}
