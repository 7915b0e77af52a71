//! A scheduler as a list of rules. Each rule raises or lowers the priority of the moves that have certain
//! [features](super::features), and the enabled move of highest priority is taken.
//!
//! Without rules, whoever is due goes first and the waiter goes last, and ties go to the process that has
//! gone longest without progress. In the tail only the last of these holds, which is round-robin.

use super::cursor::MoveFacts;
use super::features::{DUE, FeatureReader, NAMED};
use super::player::{Adversary, Moment, Stage};
use crate::engine::explicit::store::rules::MoveId;
use std::ops::Range;

/// The priority that being due is worth. Other amounts are measured against it.
pub const UNIT: i64 = 1 << 12;
/// After this many moves for each process and each kind, a lead-in stops sending processes round again.
/// In a large system it would take long to repeat a state, and so to give the waiter its turn.
const LONG_LEAD_IN: usize = 2;
/// A log takes no more decisions once it has this many candidates.
const MOST_LOGGED: usize = 1 << 18;

/// Who goes first among the moves of equal priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TieBreak {
    Oldest,
    Youngest,
    /// By their numbers, counting round from the waiter.
    Lowest,
    Highest,
}

#[derive(Clone, Copy, Debug)]
pub struct PriorityRule {
    /// The kind of move that it is about; `None` for all.
    pub kind: Option<u32>,
    /// It applies to a move whose features agree with these in the bits of the mask.
    pub features: u64,
    pub mask: u64,
    pub bonus: i64,
    pub tie_break: Option<TieBreak>,
}

#[derive(Clone, Copy, Debug)]
pub struct ScoredMove {
    pub kind: u32,
    pub features: u64,
    pub priority: i64,
}

/// A point in a run at which there was a choice.
#[derive(Clone, Debug)]
pub struct ChoicePoint {
    pub stage: Stage,
    /// Both are positions in the log's candidates.
    pub candidates: Range<usize>,
    pub taken: usize,
}

#[derive(Default)]
pub struct Log {
    pub decisions: Vec<ChoicePoint>,
    pub candidates: Vec<ScoredMove>,
    /// For each rule, whether it has applied to any candidate.
    pub is_used: Vec<bool>,
}

/// Follows a list of rules, and keeps a log of what it decides.
pub struct Priorities {
    pub reader: FeatureReader,
    /// For each kind of move, the rules about it, each with its position in the list.
    by_kind: Vec<Vec<(PriorityRule, usize)>>,
    pub log: Log,
}

impl Priorities {
    pub fn new(reader: FeatureReader, kinds: usize) -> Self {
        Self { reader, by_kind: vec![Vec::new(); kinds], log: Log::default() }
    }

    pub fn load(&mut self, rules: &[PriorityRule]) {
        self.by_kind.iter_mut().for_each(Vec::clear);
        for (nth, &rule) in rules.iter().enumerate() {
            match rule.kind {
                Some(kind) => self.by_kind[kind as usize].push((rule, nth)),
                None => self.by_kind.iter_mut().for_each(|own| own.push((rule, nth))),
            }
        }
        self.log.decisions.clear();
        self.log.candidates.clear();
        self.log.is_used.clear();
        self.log.is_used.resize(rules.len(), false);
    }
}

fn plain_priority(features: u64, facts: &MoveFacts, moment: &Moment) -> i64 {
    let is_long =
        moment.picks as usize > LONG_LEAD_IN * moment.cursor.kinds * moment.cursor.enabled.len();
    let has_returned = || facts.mover.starter().is_some_and(|mover| moment.has_returned(mover));
    let has = |mask: u64| i64::from(features & mask != 0);
    match moment.stage {
        Stage::Tail => 0,
        _ if facts.is_idle && moment.is_forced => 8 * UNIT,
        _ if facts.is_idle => -8 * UNIT,
        Stage::LeadIn if is_long && has(NAMED.mask()) == 0 && has_returned() => -8 * UNIT,
        Stage::Wait if moment.round.is_none() => -4 * UNIT * has(NAMED.mask()),
        _ => UNIT * has(DUE.mask()) - UNIT / 4 * has(NAMED.mask()),
    }
}

impl Adversary for Priorities {
    fn pick(&mut self, moment: &Moment, candidates: &[MoveId]) -> Option<MoveId> {
        if let [only] = candidates {
            return Some(*only);
        }
        self.reader.enter(moment);
        let (first, now) = (self.log.candidates.len(), moment.deadlines.now);
        let mut best = None;
        for (nth, &step) in candidates.iter().enumerate() {
            let facts = &moment.cursor.facts[step as usize];
            let mover = facts.mover.starter()?;
            let features = self.reader.of(facts, mover, moment);
            let mut priority = plain_priority(features, facts, moment);
            let mut tie_break = TieBreak::Oldest;
            for (rule, at) in &self.by_kind[facts.kind as usize] {
                if (features ^ rule.features) & rule.mask == 0 {
                    priority += rule.bonus;
                    tie_break = rule.tie_break.unwrap_or(tie_break);
                    self.log.is_used[*at] = true;
                }
            }
            let age = || facts.credited.map_or(0, |x| 1 + now - moment.deadlines.since(x));
            let rank = match tie_break {
                TieBreak::Oldest => i64::from(age()),
                TieBreak::Youngest => -i64::from(age()),
                TieBreak::Lowest => -(self.reader.position(mover) as i64),
                TieBreak::Highest => self.reader.position(mover) as i64,
            };
            let key = (priority, rank, facts.is_idle || moment.last == Some(mover));
            if best.is_none_or(|(highest, _)| key > highest) {
                best = Some((key, nth));
            }
            self.log.candidates.push(ScoredMove { kind: facts.kind, features, priority });
        }
        let (_, nth) = best?;
        if first < MOST_LOGGED {
            let (stage, candidates) = (moment.stage, first..self.log.candidates.len());
            self.log.decisions.push(ChoicePoint { stage, candidates, taken: first + nth });
        } else {
            self.log.candidates.truncate(first);
        }
        Some(candidates[nth])
    }
}
