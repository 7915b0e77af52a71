//! Shortens a run that breaks a response, by delta debugging on its moves. It needs no solver, so it
//! serves runs of any length.
//!
//! The *script* of a run is the list of its moves without the idle ones. Playing a script skips the moves
//! that are not enabled, puts back just the idle steps that b and k need, and closes the run by
//! round-robin once the script has ended. So moves can be left out freely: first all those of one
//! process, then ever shorter stretches. A cut stands if the run still breaks k and is no longer.

use super::deadlines::Time;
use super::play::{Opening, Padding, Score, Terms, b_to_keep, patience, play};
use super::player::{Adversary, Moment, Player, Stage};
use crate::base::bounds::Bounds;
use crate::base::budget::{Budget, Stop, Work};
use crate::engine::explicit::store::rules::MoveId;
use crate::logic::shape::Response;
use crate::machine::problem::{Measure, Problem};
use crate::term::compile::Code;
use crate::trace::lasso::Lasso;
use std::cmp::Reverse;

const WORK_PER_SLOT: Work = 2;

/// What is left of a script that is being played.
struct Unread<'a>(&'a [MoveId]);

impl Adversary for Unread<'_> {
    fn pick(&mut self, moment: &Moment, candidates: &[MoveId]) -> Option<MoveId> {
        let facts = |step: MoveId| &moment.cursor.facts[step as usize];
        let is_enabled = |step: &MoveId| {
            let starter = facts(*step).mover.starter();
            starter.is_some_and(|process| moment.cursor.enabled[process].moves.contains(step))
        };
        let since = |step| facts(step).credited.map_or(Time::MAX, |x| moment.deadlines.since(x));
        self.0 = &self.0[self.0.iter().take_while(|step| !is_enabled(step)).count()..];
        let candidates = candidates.iter().copied();
        let is_urgent = moment.is_forced && moment.deadlines.urgent_since().is_some();
        match self.0.split_first() {
            Some((&next, rest)) if !is_urgent || candidates.clone().any(|x| x == next) => {
                self.0 = rest;
                Some(next)
            }
            Some(_) => candidates.min_by_key(|&x| (Reverse(facts(x).is_idle), since(x))),
            None if moment.stage != Stage::Tail => None,
            None => candidates.min_by_key(|&x| (since(x), Reverse(facts(x).is_idle))),
        }
    }
}

#[derive(Clone)]
struct Script {
    moves: Vec<MoveId>,
    opening: Opening,
    response: Response<Code>,
}

struct Cutter {
    player: Player,
    /// The ticks that a prompt wait needs; `None` if it must have no bound.
    ticks: Option<Time>,
    b: Option<Time>,
    patience: Time,
    /// The script of the shortest run so far, and the steps of that run.
    best: Option<(Script, usize)>,
}

/// A shorter lasso that breaks the same bounds, if `lasso` is one of a response and this much `work`
/// finds one. The caller replays it.
pub fn shorten(
    problem: &Problem,
    lasso: &Lasso,
    bounds: Bounds,
    work: Work,
    budget: &Budget,
) -> Result<Option<Lasso>, Stop> {
    let (Some(claim), Some(responses)) = (&problem.claim, problem.responses()) else {
        return Ok(None);
    };
    let mut cutter = Cutter {
        player: Player::new(problem, claim, budget)?,
        ticks: (problem.measure == Measure::Ticks).then_some(bounds.k.0 + 1),
        b: b_to_keep(claim, problem.measure, bounds),
        patience: patience(claim).max(lasso.len() as Time),
        best: None,
    };
    let moves = cutter.moves_of(lasso, budget)?;
    let opening = Opening { start: lasso.steps[0].state.clone(), skips: 0 };
    budget.slice(work, |budget| {
        for response in responses {
            let response = response.map(|condition| cutter.player.cursor.compile(&condition));
            let mut script = Script { moves: moves.clone(), opening: opening.clone(), response };
            // Any of its waits may be the late one.
            while cutter.consider(script.clone(), budget)?.0 != Score::LEAST {
                script.opening.skips += 1;
            }
        }
        cutter.cut(budget)
    })?;
    let Some((script, _)) = cutter.best.take().filter(|(_, steps)| *steps < lasso.len()) else {
        return Ok(None);
    };
    let padding = cutter.play(&script, budget)?.1;
    Ok(padding.and_then(|padding| cutter.player.lasso(padding.stalls, padding.laps)))
}

impl Cutter {
    /// The script of a lasso, with its loop twice: a wait may run from one lap into the next.
    fn moves_of(&mut self, lasso: &Lasso, budget: &Budget) -> Result<Vec<MoveId>, Stop> {
        // Without stalls, an idle step that ticks is a part of the wait like any other.
        let keeps_ticks = !(self.player.claim.ticks.every_step && self.b.is_some());
        let (cursor, mut moves) = (&mut self.player.cursor, Vec::new());
        cursor.reset(&lasso.steps[0].state);
        for at in (0..lasso.len()).chain(lasso.loop_start..lasso.len()) {
            let (mover, next) = (lasso.steps[at].mover, lasso.after(at));
            budget.spend(WORK_PER_SLOT * next.len() as Work + cursor.take_work())?;
            let Some(process) = mover.starter() else { break };
            let leads_on = |&step: &MoveId| {
                let mut state = cursor.state.clone();
                cursor.writes(step).for_each(|(slot, value)| state[slot] = value);
                cursor.facts[step as usize].mover == mover && state == *next
            };
            let step = cursor.enabled[process].moves.iter().copied().find(leads_on);
            let step =
                step.ok_or_else(|| Stop::Bug(format!("no move makes step {at} of a run")))?;
            let facts = cursor.facts[step as usize];
            moves.extend((!facts.is_idle || (keeps_ticks && facts.ticks)).then_some(step));
            cursor.take(step);
        }
        Ok(moves)
    }

    /// The score of a script; and if its run is a counterexample, what that needs added.
    fn play(&mut self, script: &Script, budget: &Budget) -> Result<(Score, Option<Padding>), Stop> {
        let ticks = self.ticks.filter(|_| script.response.is_prompt);
        let wanted = ticks.map_or(Score::Unbounded, Score::Wait);
        let terms = Terms {
            response: script.response.clone(),
            b: self.b,
            enough: (ticks.unwrap_or(Time::MAX), 0),
            patience: self.patience,
            tail: self.best.as_ref().map_or(2 * self.patience, |(_, steps)| *steps as Time),
            closes_from: if ticks.is_some() { wanted } else { Score::LEAST },
        };
        let mut unread = Unread(&script.moves);
        let score = play(&mut self.player, &mut unread, &script.opening, &terms, budget)?;
        Ok((score, (score >= wanted).then(|| Padding::of(&self.player, score, ticks))))
    }

    /// Keeps the script if its run is a counterexample that is no longer than the best. Gives its score,
    /// and whether it was kept.
    fn consider(&mut self, script: Script, budget: &Budget) -> Result<(Score, bool), Stop> {
        let (score, padding) = self.play(&script, budget)?;
        let steps = padding.map(|padding| padding.total_steps(&self.player));
        let steps = steps.filter(|steps| self.best.as_ref().is_none_or(|best| *steps <= best.1));
        if let Some(steps) = steps {
            self.best = Some((script, steps));
        }
        Ok((score, steps.is_some()))
    }

    /// Tries the best script without the moves that are `left_out`, given their positions. A cut may take
    /// away some of the waits that precede the late one.
    fn leave_out(
        &mut self,
        left_out: impl Fn(usize, MoveId) -> bool,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let Some((best, _)) = self.best.clone() else { return Ok(false) };
        let kept = best.moves.iter().enumerate().filter(|&(at, &step)| !left_out(at, step));
        let mut script = Script { moves: kept.map(|(_, &step)| step).collect(), ..best };
        if script.moves.len() == best.moves.len() {
            return Ok(false);
        }
        let mut all_skips = vec![0, script.opening.skips.saturating_sub(1), script.opening.skips];
        all_skips.dedup();
        for skips in all_skips {
            script.opening.skips = skips;
            if self.consider(script.clone(), budget)?.1 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Goes on until no single cut stands.
    fn cut(&mut self, budget: &Budget) -> Result<(), Stop> {
        let starters: Vec<_> = self.player.cursor.facts.iter().map(|x| x.mover.starter()).collect();
        let len = |this: &Self| this.best.as_ref().map_or(0, |(script, _)| script.moves.len());
        let mut before = usize::MAX;
        while len(self) < before {
            before = len(self);
            for process in self.player.claim.system.processes().rev() {
                self.leave_out(|_, step| starters[step as usize] == Some(process), budget)?;
            }
            let halves =
                std::iter::successors(Some(len(self)), |x| (*x > 1).then(|| x.div_ceil(2)));
            for stretch in halves {
                let mut end = len(self);
                while end > 0 {
                    let cut = end.saturating_sub(stretch)..end;
                    end = cut.start;
                    self.leave_out(|at, _| cut.contains(&at), budget)?;
                }
            }
        }
        Ok(())
    }
}
