//! Small random changes to a scheduler.
//!
//! Most changes overturn one decision of its last run, by a new rule about some features of one
//! candidate. With few features the rule holds all along the run. With many it is an exception at one
//! point, which makes the climb a local search round the run as well.

use super::features::{
    AGAIN, AT_SOURCE, AT_TARGET, DUE, Feature, FeatureReader, MOVER, NAMED, PICKS, STAGE, STATE,
    VARIANT, WAITER,
};
use super::play::Opening;
use super::player::Stage;
use super::rules::{ChoicePoint, Log, PriorityRule, ScoredMove, TieBreak, UNIT};
use crate::system::layout::Slot;
use crate::term::{SlotId, State};
use fastrand::Rng;
use std::sync::Arc;

/// The mask that tells the tail from the other stages, and not these from each other.
const BEFORE_TAIL: u64 = STAGE.coarser(1).mask();
/// How many moves of a log are looked at to see which features vary.
const SAMPLE: usize = 200;
const TIE_BREAKS: [TieBreak; 4] =
    [TieBreak::Oldest, TieBreak::Youngest, TieBreak::Lowest, TieBreak::Highest];

// Chances, in percent.
/// That one change is followed by another.
const ANOTHER_CHANGE: u8 = 35;
/// That the decision to overturn is drawn by the kind of the move that it took.
const BY_KIND: u8 = 60;
/// That a new rule is about one state only; else that it sets a tie-break; else that it asks about one feature.
const EXCEPTION: u8 = 12;
const TIE_BREAK: u8 = 10;
const ONE_FEATURE: u8 = 40;
/// That any other new rule asks about one more feature, and that it is about moves of all kinds.
const ANOTHER_FEATURE: u8 = 55;
const ALL_KINDS: u8 = 8;
/// That it holds in both the lead-in and the wait.
const BOTH_STAGES: u8 = 20;
/// That a fresh strategy delays one more kind of move.
const ANOTHER_DELAY: u8 = 65;
/// That one more wait is taken into the lead-in, once their number is drawn anew.
const ANOTHER_SKIP: u8 = 60;

/// All that decides a run.
#[derive(Clone, Debug)]
pub struct Strategy {
    pub opening: Opening,
    pub rules: Vec<PriorityRule>,
}

pub struct Mutator {
    random: Rng,
    kinds: u32,
    slots: Arc<[Slot]>,
    /// The slots with a choice of initial values.
    open: Vec<SlotId>,
    /// What a rule may ask about, besides the stage and who is named.
    features: Vec<Feature>,
}

impl Mutator {
    pub fn new(slots: &Arc<[Slot]>, reader: &FeatureReader, kinds: usize, seed: u64) -> Self {
        let fixed = [DUE, AGAIN, AT_SOURCE, AT_TARGET, WAITER, MOVER, VARIANT, PICKS];
        Self {
            random: Rng::with_seed(seed),
            kinds: kinds as u32,
            open: (0..slots.len()).filter(|&slot| slots[slot].starts.len() > 1).collect(),
            slots: Arc::clone(slots),
            features: fixed.into_iter().chain(reader.variables()).collect(),
        }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    /// A strategy to start a climb from, with a random opening. Its rules break ties, and delay a few
    /// kinds of move.
    pub fn fresh(&mut self, start: &State) -> Strategy {
        let (mut start, mut rules) = (start.clone(), Vec::new());
        for nth in 0..self.open.len() {
            self.redraw(&mut start, self.open[nth]);
        }
        self.mend(&mut start);
        let any =
            PriorityRule { kind: None, features: 0, mask: BEFORE_TAIL, bonus: 0, tie_break: None };
        rules.push(PriorityRule { tie_break: self.random.choice(TIE_BREAKS), ..any });
        if self.chance(25) {
            let (features, mask) = (AGAIN.mask(), BEFORE_TAIL | AGAIN.mask());
            rules.push(PriorityRule { features, mask, bonus: UNIT / 8, ..any });
        }
        while self.chance(ANOTHER_DELAY) {
            let (kind, mask) = (self.random.choice(0..self.kinds), BEFORE_TAIL | NAMED.mask());
            rules.push(PriorityRule { kind, mask, bonus: -self.random.i64(1..UNIT), ..any });
        }
        let skips = if self.chance(25) { self.skips() } else { 0 };
        Strategy { opening: Opening { start, skips }, rules }
    }

    /// A number of waits to precede the one that counts.
    fn skips(&mut self) -> usize {
        (0..).take_while(|_| self.chance(ANOTHER_SKIP)).count()
    }

    /// Gives a slot one of the initial values that the rest of `state` allows it.
    fn redraw(&mut self, state: &mut State, slot: SlotId) {
        let starts = &self.slots[slot].starts;
        let round = starts.iter().cycle().skip(self.random.usize(..starts.len().max(1)));
        let allowed = round.take(starts.len()).find(|start| start.when.holds(state));
        state[slot] = allowed.map_or(state[slot], |start| start.value);
    }

    /// A condition on an initial value reads only slots that have none, so one pass is enough.
    fn mend(&mut self, state: &mut State) {
        for slot in 0..state.len() {
            if !self.is_initial(state, slot) {
                self.redraw(state, slot);
            }
        }
    }

    fn is_initial(&self, state: &State, slot: SlotId) -> bool {
        self.slots[slot].starts.iter().any(|x| x.value == state[slot] && x.when.holds(state))
    }

    /// `log` is that of the strategy's run.
    pub fn mutate(&mut self, strategy: &mut Strategy, log: &Log) {
        self.change(strategy, log);
        while self.chance(ANOTHER_CHANGE) {
            self.change(strategy, log);
        }
    }

    fn change(&mut self, strategy: &mut Strategy, log: &Log) {
        let Strategy { opening, rules } = strategy;
        let old = self.random.choice(0..rules.len());
        match (self.random.u8(..100), old) {
            (0, _) => opening.skips = self.skips(),
            (1..15, _) if !self.open.is_empty() => {
                let slot = self.open[self.random.usize(..self.open.len())];
                self.redraw(&mut opening.start, slot);
                self.mend(&mut opening.start);
            }
            (15..30, Some(old)) => _ = rules.remove(old),
            (30..38, Some(old)) => rules[old].mask ^= self.feature(),
            (38..42, Some(old)) => rules[old].bonus = self.random.i64(-2 * UNIT..2 * UNIT),
            _ => rules.extend(self.choice_point(log).map(|point| self.overturn(point, log))),
        }
    }

    /// The mask of a random feature. That of the picks so far stands for a stretch of the run.
    fn feature(&mut self) -> u64 {
        match self.features[self.random.usize(..self.features.len())] {
            PICKS => PICKS.coarser(self.random.u32(..PICKS.bits)).mask(),
            other => other.mask(),
        }
    }

    /// The mask of a feature in which some moves of the subject's kind differ from it, if one is soon drawn.
    fn varying_feature(&mut self, subject: &ScoredMove, log: &Log) -> u64 {
        let (before, after) = log.candidates.split_at(self.random.usize(..log.candidates.len()));
        let sample = after.iter().chain(before).take(SAMPLE).filter(|x| x.kind == subject.kind);
        let varying = sample.fold(0, |bits, other| bits | (other.features ^ subject.features));
        (0..self.features.len()).map(|_| self.feature()).find(|x| x & varying != 0).unwrap_or(0)
    }

    /// Each stage has its share of the changes, however many decisions it takes, and so has each kind of move.
    fn choice_point<'a>(&mut self, log: &'a Log) -> Option<&'a ChoicePoint> {
        let stage = match self.random.u8(..16) {
            0..5 => Stage::LeadIn,
            5..15 => Stage::Wait,
            _ => Stage::Tail,
        };
        let all = &log.decisions[..];
        let own = &all[all.partition_point(|x| x.stage < stage)..];
        let own = &own[..own.partition_point(|x| x.stage == stage)];
        let from = if own.is_empty() { all } else { own };
        let (before, after) = from.split_at(self.random.choice(0..from.len())?);
        let kind = self.chance(BY_KIND).then(|| self.random.u32(..self.kinds));
        let takes_kind = |point: &&ChoicePoint| Some(log.candidates[point.taken].kind) == kind;
        kind.and_then(|_| after.iter().chain(before).find(takes_kind)).or(after.first())
    }

    /// A rule under which this decision would have gone another way.
    fn overturn(&mut self, point: &ChoicePoint, log: &Log) -> PriorityRule {
        let taken = log.candidates[point.taken];
        let mut draw = || {
            let nth = self.random.usize(point.candidates.start..point.candidates.end - 1);
            log.candidates[nth + usize::from(nth >= point.taken)]
        };
        // A move of the same kind is drawn again, or the many copies that can make it would crowd out the rest.
        let rival = Some(draw()).filter(|rival| rival.kind != taken.kind).unwrap_or_else(draw);
        let margin = taken.priority - rival.priority + self.random.i64(1..UNIT);
        let (subject, bonus) = if self.chance(50) { (rival, margin) } else { (taken, -margin) };
        let mut rule = PriorityRule {
            kind: Some(subject.kind),
            features: subject.features,
            mask: NAMED.mask() | if self.chance(BOTH_STAGES) { BEFORE_TAIL } else { STAGE.mask() },
            bonus,
            tie_break: None,
        };
        if self.chance(EXCEPTION) {
            rule.mask |= STATE.mask() | MOVER.mask() | VARIANT.mask();
        } else if self.chance(TIE_BREAK) {
            rule.tie_break = self.random.choice(TIE_BREAKS);
            rule.bonus = if self.chance(50) { 0 } else { bonus };
        } else if self.chance(ONE_FEATURE) {
            rule.mask |= self.varying_feature(&subject, log);
        } else {
            while self.chance(ANOTHER_FEATURE) {
                rule.mask |= self.feature();
            }
            rule.kind = rule.kind.filter(|_| !self.chance(ALL_KINDS));
            // The rule has to tell the two moves apart.
            for _ in 0..self.features.len() {
                let fits_both = (taken.features ^ rival.features) & rule.mask == 0;
                if fits_both && rule.kind.is_none_or(|_| taken.kind == rival.kind) {
                    rule.mask |= self.feature();
                }
            }
        }
        rule
    }
}
