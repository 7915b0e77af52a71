//! Guided simulation: a depth-first search of the real system, restarted with new preferences.
//!
//! It never proves anything, and a lasso is returned only once it has passed the replay.

use super::concrete::{Player, Turn};
use super::guide::{Guide, Outlook};
use super::moves::Moves;
use super::policy::Policy;
use super::product::{Move, Product};
use super::rows::hash;
use super::view::View;
use crate::base::budget::Stop;
use crate::encode::problem::Problem;
use crate::engine::member::Query;
use crate::spec::model::Fairness;
use crate::trace::lasso::Lasso;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Simulates for about `quota` steps, and at least long enough for one straight attempt.
/// `attempts` counts those made so far, and seeds the next.
pub fn search(
    problem: &Problem,
    query: &Query,
    guide: Option<&Guide>,
    quota: usize,
    attempts: &mut u64,
) -> Result<Option<Lasso>, Stop> {
    let Some(product) = Product::new(problem, &View::concrete(problem, query.bounds), query.bounds)
    else {
        return Ok(None);
    };
    let waiting = problem.claim.formula.prompt_depth() * query.bounds.k.0 as usize;
    let most_steps = query.budget.max_bytes() as usize / 8 / (32 * product.width() + 200);
    let straight = most_steps.min(
        2 * waiting.min(if guide.is_some() { waiting } else { 16 * quota })
            + 24 * product.system.len()
            + 64,
    );
    let starts: Vec<Vec<u32>> = product.initial().take(64).collect();
    let mut search = Search {
        moves: Moves::new(&product),
        product,
        query,
        guide,
        path: Vec::new(),
        seen: Vec::new(),
        visits: FxHashMap::default(),
        exhausted: FxHashSet::default(),
    };
    // Short attempts and long ones get equal shares, the more so as the quota grows.
    let mut spent = 0;
    while spent < quota && !starts.is_empty() {
        let mut policy = Policy::new(*attempts);
        *attempts += 1;
        let steps = most_steps.min(straight << attempts.trailing_zeros());
        let outlook = |row: &&Vec<u32>| {
            (
                guide.map(|guide| guide.outlook(&search.product, row, &mut Vec::new())),
                policy.start_key(&search.product, row),
            )
        };
        let start = starts.iter().min_by_key(outlook).unwrap_or(&starts[0]);
        match search.attempt(start, &mut policy, steps) {
            Ok(None) => spent += steps,
            Err(Stop::GaveUp(_)) => break,
            result => return result,
        }
    }
    Ok(None)
}

struct Frame {
    row: Vec<u32>,
    /// Of the row without its debts.
    key: u64,
    outlook: Outlook,
    moves: Vec<Move>,
    choices: Range<usize>,
    /// Counts through the choices and moves, once for each rank that the guide can give a successor.
    tried: usize,
    /// The step being tried, and the untils that it fulfils.
    taken: (Move, u64),
    /// For each process, the time after its last progress and after its last move.
    times: Vec<[u32; 2]>,
    /// Under strong fairness, for each process, the time after the last step that it could have taken.
    enabled: Vec<usize>,
}

struct Search<'a> {
    product: Product<'a>,
    query: &'a Query,
    guide: Option<&'a Guide<'a>>,
    moves: Moves,
    path: Vec<Frame>,
    seen: Vec<u32>,
    /// Where on the path each key occurs.
    visits: FxHashMap<u64, Vec<usize>>,
    /// Hashes of rows from which every step has been tried in vain.
    exhausted: FxHashSet<u64>,
}

impl Search<'_> {
    fn attempt(
        &mut self,
        start: &[u32],
        policy: &mut Policy,
        steps: usize,
    ) -> Result<Option<Lasso>, Stop> {
        self.path.clear();
        self.visits.clear();
        let mut next = start.to_vec();
        for step in 0..steps {
            if step % 16 == 0 {
                self.query.budget.check()?;
            }
            if let Some(lasso) = self.close(&next) {
                return Ok(Some(lasso));
            }
            self.enter(&next, policy)?;
            while !self.advance(&mut next) {
                let Some(frame) = self.path.pop() else { return Ok(None) };
                self.visits.entry(frame.key).or_default().pop();
                self.exhausted.insert(hash(&frame.row));
            }
        }
        Ok(None)
    }

    fn enter(&mut self, row: &[u32], policy: &mut Policy) -> Result<(), Stop> {
        let times = self.times_now();
        self.moves.fill(&self.product, row);
        let choices = self.product.choices(row, self.moves.stuck)?;
        let mut moves = self.moves.list.clone();
        policy.order(&self.product, row, &times, self.guide.is_some(), &mut moves);
        let key = hash(&row[..self.product.debts()]);
        self.visits.entry(key).or_default().push(self.path.len());
        let outlook = self
            .guide
            .map_or(Outlook::Unseen, |guide| guide.outlook(&self.product, row, &mut self.seen));
        let choices = policy.allowed(choices, self.guide.is_some());
        self.path.push(Frame {
            enabled: self.enabled_now(),
            row: row.to_vec(),
            key,
            outlook,
            moves,
            choices,
            tried: 0,
            taken: (Move::Idle, 0),
            times,
        });
        Ok(())
    }

    /// The times after the step that the last frame has taken.
    fn times_now(&self) -> Vec<[u32; 2]> {
        let Some(last) = self.path.last() else { return vec![[0; 2]; self.product.system.len()] };
        let (mut times, now) = (last.times.clone(), self.path.len() as u32);
        match last.taken.0 {
            Move::Slot((slot, _)) if self.product.system.graph.is_some() => {
                times[slot as usize][1] = now
            }
            step => step.progressing(false).into_iter().for_each(|slot| times[slot] = [now; 2]),
        }
        times
    }

    /// [`Frame::enabled`] for the frame that is being entered.
    fn enabled_now(&self) -> Vec<usize> {
        if self.product.problem.claim.fairness != Fairness::Strong {
            return Vec::new();
        }
        let never = || vec![0; self.product.system.len()];
        let mut enabled = self.path.last().map_or_else(never, |last| last.enabled.clone());
        for slot in self.moves.list.iter().filter_map(|step| step.progressing(false)) {
            enabled[slot] = self.path.len() + 1;
        }
        enabled
    }

    /// Takes the next untried step from the last frame, those that the guide likes best first.
    fn advance(&mut self, next: &mut Vec<u32>) -> bool {
        let Some(frame) = self.path.last_mut() else { return false };
        let (product, options) = (&self.product, frame.moves.len() * frame.choices.len());
        let ranks = if self.guide.is_some() { 3 } else { 1 };
        while frame.tried < ranks * options {
            let (rank, option) = (frame.tried / options, frame.tried % options);
            frame.tried += 1;
            let choice = product.tableau.choices[frame.choices.start + option / frame.moves.len()];
            let step = frame.moves[option % frame.moves.len()];
            if !product.apply(&frame.row, step, choice, product.ticks(&frame.row, step)[0], next) {
                continue;
            }
            let deserved =
                self.guide.map_or(0, |guide| match guide.outlook(product, next, &mut self.seen) {
                    Outlook::Bleak => 2,
                    _ if product.is_settled(&frame.row) => 0,
                    outlook => usize::from(outlook >= frame.outlook),
                });
            if deserved == rank && !self.exhausted.contains(&hash(next)) {
                frame.taken = (step, product.tableau.untils & !choice.pending);
                return true;
            }
        }
        false
    }

    /// A counterexample that ends with the step into `row`, if the path has been there before.
    fn close(&self, row: &[u32]) -> Option<Lasso> {
        const CANDIDATES: usize = 3;
        let (product, claim) = (&self.product, &self.product.problem.claim);
        let visits =
            self.visits.get(&hash(&row[..product.debts()])).filter(|visits| !visits.is_empty())?;
        let times = self.times_now();
        let everyone_since = times
            .iter()
            .map(|times| times[0] as usize)
            .min()
            .filter(|_| claim.fairness.demands_progress());
        let early =
            &visits[..visits.partition_point(|&at| everyone_since.is_none_or(|since| at < since))];
        let mut starts = early
            .iter()
            .rev()
            .take(CANDIDATES)
            .chain(early.first().filter(|_| early.len() > CANDIDATES));
        starts.find_map(|&start| {
            let earlier = &self.path[start].row;
            let owes_no_more = earlier[..product.debts()] == row[..product.debts()]
                && product.timers.clone().all(|at| row[at] <= earlier[at]);
            let fulfilled = || {
                self.path[start..].iter().fold(0, |all, frame| all | frame.taken.1)
                    == product.tableau.untils
            };
            let starves = (self.path.last()?.enabled.iter().zip(&times))
                .any(|(&enabled, times)| enabled > start && times[0] as usize <= start);
            if starves || !(owes_no_more && fulfilled() && self.keeps_b(start, row)) {
                return None;
            }
            let mut player = Player::new(claim, &product.view, &self.path[0].row);
            self.path.iter().try_for_each(|frame| {
                player.take(Turn::of(&product.view, &frame.row, frame.taken.0))
            })?;
            let run = product.problem.run(player.out.finish(start));
            product.problem.confirm(&run, self.query.bounds).ok().map(|()| run.lasso)
        })
    }

    /// Whether the waits that `row` has begun stay within b if the path goes on from `start`.
    fn keeps_b(&self, start: usize, row: &[u32]) -> bool {
        let Some(b) = self.query.bounds.b else { return true };
        let has_token = self.product.system.graph.is_some();
        self.path[start..].iter().zip(0..).all(|(frame, offset)| {
            let first_progress = frame
                .taken
                .0
                .progressing(has_token)
                .filter(|&slot| frame.times[slot][0] as usize <= start);
            first_progress
                .and_then(|slot| self.product.clock_of[slot])
                .is_none_or(|clock| row[clock] + offset <= b.0)
        })
    }
}
