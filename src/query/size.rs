//! The questions about one system. A larger k only helps the property, and a larger b only admits
//! more runs, so each is a monotone search over queries that share their solvers.

use super::ascent::Ascent;
use super::bracket::Bracket;
use super::choices::Choices;
use super::context::{Attempt, Context, Finding, Proof, Unsettled};
use super::family::{Family, Reply};
use super::fault;
use super::law::{self, Laws, ProvedLaw};
use super::question::Request;
use super::side::SideSearch;
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::CAUSE_OF_VACUITY;
use crate::machine::problem::Measure;
use crate::system::System;
use crate::system::claim::Claim;
use std::sync::Arc;

/// From this b on, the search for a longest path is first tried alone. The engines that count waits
/// step by step stand no chance there, and would only take memory.
const LARGE_B: u32 = 1000;

pub struct Size {
    /// For the first choice of indices.
    claim: Claim,
    steps: Family,
    rounds: Family,
    pumps: Family,
    runs: Family,
    laws: Laws,
    /// A k that is known to work under every b, and the engine that has proved it.
    proved: Option<(PromptBound, &'static str)>,
    /// Whether it is known that no faulty state can be reached, or that does not matter.
    is_sound: bool,
    /// Whether it is known.
    is_fault_free: bool,
    /// What the last search for a least k in ticks has established, for when it gave no answer.
    pub unsettled: Unsettled,
}

impl Size {
    /// The system with `n` copies, under every choice of indices.
    pub fn of(request: &Request, n: usize, budget: &Budget) -> Result<Self, Stop> {
        request.check_atoms(n)?;
        let system = System::new(&request.model, n, budget)?;
        let size =
            Self::new(Choices::all(&system, request.fairness, &request.property, budget)?, budget)?;
        Ok(Self { is_sound: size.is_sound || !request.minds_faults, ..size })
    }

    pub fn new(choices: Choices, budget: &Budget) -> Result<Self, Stop> {
        let (claim, choices) = (choices.claim(0, budget)?, Arc::new(choices));
        Ok(Self {
            is_sound: claim.system.faulty.is_false() || claim.halts_at_fault,
            is_fault_free: claim.system.faulty.is_false(),
            claim,
            unsettled: Unsettled::default(),
            runs: Family::new(Arc::new(choices.of_runs()), Measure::Ticks),
            steps: Family::new(Arc::clone(&choices), Measure::Ticks),
            rounds: Family::new(Arc::clone(&choices), Measure::Rounds),
            proved: None,
            laws: Laws::new(Arc::clone(&choices)),
            pumps: Family::new(choices, Measure::Pumps),
        })
    }

    /// Takes a proof from elsewhere: the system has no fault, and this k suffices under every b.
    pub fn assume_proved(&mut self, k: PromptBound, engine: &'static str) {
        (self.proved, self.is_sound, self.is_fault_free) = (Some((k, engine)), true, true);
    }

    /// Answers a row of the question table. A k factor is at least `least_factor`.
    pub fn answer(
        &mut self,
        b: Option<FairnessBound>,
        k: Option<PromptBound>,
        least_factor: u32,
        cx: &Context,
    ) -> Attempt {
        let (prompt, every_b) =
            (self.claim.formula.is_prompt(), b.is_none() && self.claim.fairness.is_bounded());
        match k {
            Some(k) if every_b => self.least_b(if prompt { k } else { PromptBound(0) }, cx),
            Some(k) if prompt => self.at(Bounds { b, k }, cx),
            _ if !prompt => self.at(Bounds::any_k(b), cx),
            _ if every_b => {
                self.least(Measure::Rounds, None, Bracket::from(least_factor.max(1), 1), cx)
            }
            _ => {
                // A wait in steps grows by about b + 1 for each round.
                let stride = b.filter(|_| self.claim.ticks.every_step).map_or(2, |b| b.0 + 1);
                self.least(Measure::Ticks, b, Bracket::from(0, stride), cx)
            }
        }
    }

    /// The same for the size that the user has asked about, whose answer has the law in b too.
    pub fn answer_with_law(
        &mut self,
        b: Option<FairnessBound>,
        k: Option<PromptBound>,
        cx: &Context,
    ) -> Attempt {
        let mut finding = self.answer(b, k, 1, cx);
        match (&mut finding, b) {
            (Ok(Finding::Holds(proof)), None) if proof.k_factor.is_some() => {
                if let Some((law, is_exact)) = self.law_if_any(cx)?.map(ProvedLaw::stated) {
                    (proof.k_of_b, proof.k_of_b_is_exact) = (Some(law), is_exact);
                }
            }
            (Err(Stop::GaveUp(_) | Stop::Memory), Some(b))
                if k.is_none() && self.is_sound && cx.options.engine.is_complete() =>
            {
                let by_law = self.law_if_any(cx)?.and_then(|law| law.at_most(b));
                self.unsettled.at_most = self.unsettled.at_most.into_iter().chain(by_law).min();
                if by_law.is_some() && by_law == self.unsettled.at_least() {
                    let (least_k, witness) = (by_law, self.unsettled.witness.take());
                    return Ok(Finding::Holds(Proof {
                        engine: law::ENGINE,
                        least_k,
                        witness,
                        ..Proof::default()
                    }));
                }
            }
            _ => {}
        }
        finding
    }

    /// The law, for an answer that can do without it.
    fn law_if_any(&mut self, cx: &Context) -> Result<Option<ProvedLaw>, Stop> {
        self.laws.law(cx).or_else(|stop| stop.unless_bug().map(|_| None))
    }

    /// The least k as a law in b, if one is proved and the system has no fault.
    pub fn law(&mut self, cx: &Context) -> Result<Option<ProvedLaw>, Stop> {
        let Some(law) = self.laws.law(cx)? else { return Ok(None) };
        match self.rule_out_faults(None, cx) {
            Ok(()) => Ok(Some(law)),
            Err(Stop::GaveUp(_)) => cx.budget.check().map(|()| None),
            Err(stop) => Err(stop),
        }
    }

    /// The least k of a property that holds under b, without a witness, and at a cost that does not
    /// grow with b. `None` leaves the question to [`Size::least`].
    pub fn least_k_by_law(
        &mut self,
        b: FairnessBound,
        cx: &Context,
    ) -> Result<Option<PromptBound>, Stop> {
        let Some(law) = self.law(cx)? else { return Ok(None) };
        match law.exactly(b) {
            Some(least) => Ok(Some(least)),
            None => Ok(self.laws.longest_wait(b, cx)?.map(|wait| wait.least_k())),
        }
    }

    pub fn at(&mut self, bounds: Bounds, cx: &Context) -> Attempt {
        self.complete(bounds.b, cx, |size| {
            let reply = match size.proved.filter(|(k, _)| *k <= bounds.k) {
                Some((_, engine)) => Reply::Safe(engine),
                None => size.steps.decide(bounds, cx, "searching", None)?,
            };
            Ok(match reply {
                Reply::Found(evidence) => Finding::Violated(evidence),
                Reply::Safe(engine) => Finding::Holds(Proof { engine, ..Proof::default() }),
            })
        })
    }

    /// The least k, in steps or in rounds.
    pub fn least(
        &mut self,
        measure: Measure,
        b: Option<FairnessBound>,
        bracket: Bracket,
        cx: &Context,
    ) -> Attempt {
        self.unsettled = Unsettled::default();
        self.complete(b, cx, |size| {
            if let Some(b) = b.filter(|b| b.0 >= LARGE_B && cx.options.engine.is_complete())
                && let Some(proof) = size.least_at_large(b, cx)?
            {
                return Ok(Finding::Holds(proof));
            }
            let late = if measure == Measure::Ticks { &mut size.steps } else { &mut size.rounds };
            let mut ascent = Ascent::new(late, &mut size.pumps, b, bracket);
            if let Some((k, engine)) = size.proved.filter(|_| measure == Measure::Ticks) {
                ascent.note_proof(k.0, engine, &mut size.unsettled);
                ascent.expect(k.0.saturating_sub(1));
            }
            ascent.run(&mut size.unsettled, cx)
        })
    }

    /// The least k of a response in steps. It has no witness if that is too long to write down.
    fn least_at_large(&mut self, b: FairnessBound, cx: &Context) -> Result<Option<Proof>, Stop> {
        let Some(wait) = self.laws.longest_wait(b, cx)? else { return Ok(None) };
        let least_k = Some(wait.least_k());
        self.unsettled.at_most = least_k.filter(|_| self.is_sound);
        let witness = self.laws.witness(&wait, &cx.budget)?;
        Ok(Some(Proof { engine: law::ENGINE, least_k, witness, ..Proof::default() }))
    }

    /// `undecided` is why the search for a violation has stopped, if it has.
    fn rule_out_faults(&mut self, undecided: Option<&Stop>, cx: &Context) -> Result<(), Stop> {
        if !self.is_sound {
            fault::rule_out_beside(&self.claim.system, undecided, cx)?;
            (self.is_sound, self.is_fault_free) = (true, true);
        }
        Ok(())
    }

    /// What `search` finds, unless that is no violation and there is a fault, or no run counts.
    fn complete(
        &mut self,
        b: Option<FairnessBound>,
        cx: &Context,
        search: impl FnOnce(&mut Self) -> Attempt,
    ) -> Attempt {
        let finding = self
            .claim
            .plainly_vacuous(b)
            .map_or_else(|| search(self), |why| Ok(Finding::Vacuous(why)));
        if !matches!(finding, Ok(Finding::Violated(_)) | Err(Stop::Refused(_) | Stop::Bug(_)))
            && let Err(stop) = self.rule_out_faults(finding.as_ref().err(), cx)
            && (finding.is_ok() || matches!(stop, Stop::Refused(_) | Stop::Bug(_)))
        {
            return Err(stop);
        }
        match finding {
            Ok(Finding::Holds(proof)) if proof.witness.is_none() => {
                self.unless_vacuous(b, proof, cx)
            }
            other => other,
        }
    }

    pub fn has_run(&mut self, b: Option<FairnessBound>, cx: &Context) -> Result<bool, Stop> {
        // Serving the processes in turn gives a run, whoever is blocked.
        let fairness = self.claim.fairness;
        let is_roomy = b.is_none_or(|b| b.0 as usize + 1 >= self.claim.system.len());
        if self.claim.plainly_vacuous(b).is_some() {
            return Ok(false);
        } else if fairness.admits_deadlock() && is_roomy && self.is_fault_free {
            return Ok(true);
        }
        // A run that breaks k = 0 counts too. Under a tight b, the longest path may have one at hand.
        let mut late = SideSearch::new(&mut self.steps, Bounds::any_k(b));
        let reply =
            self.runs.decide(late.bounds, cx, "looking for a run that counts", Some(&mut late));
        late.end();
        Ok(matches!(reply?, Reply::Found(_)))
    }

    /// A proof is worth its name only if some run counts.
    fn unless_vacuous(&mut self, b: Option<FairnessBound>, proof: Proof, cx: &Context) -> Attempt {
        let undecided = |why| {
            format!(
                "no run that counts breaks the property, but it is open whether any run counts: {why}"
            )
        };
        if self.has_run(b, cx).map_err(|stop| stop.reworded(undecided))? {
            return Ok(Finding::Holds(proof));
        }
        Ok(Finding::Vacuous(
            match b.map(|b| (b, self.has_run(None, &cx.limited(CAUSE_OF_VACUITY)))) {
                Some((b, Ok(true))) => {
                    format!("b = {b} is too small: there are fair runs, but none keeps this bound")
                }
                Some((_, Err(bug @ Stop::Bug(_)))) => return Err(bug),
                Some((b, Err(_))) => format!("no infinite run keeps the bound b = {b}"),
                _ if self.claim.fairness.demands_moves() => {
                    format!(
                        "in every run some process gets stuck or is kept from progress for ever; {}",
                        Claim::IF_IT_STOPS
                    )
                }
                _ => format!("every run ends in a deadlock; {}", Claim::IF_IT_STOPS),
            },
        ))
    }

    /// Every fair lasso keeps some b, so k works for every b exactly if it works without a bound.
    fn least_b(&mut self, k: PromptBound, cx: &Context) -> Attempt {
        let mut best = match self.at(Bounds { b: None, k }, cx)? {
            Finding::Violated(evidence) => evidence,
            other => return Ok(other),
        };
        let mut bracket = Bracket::from(self.claim.least_possible_b().0, Bracket::OPEN);
        loop {
            best.bounds.b = best.run.least_b();
            bracket.high = best.bounds.b.map(|b| b.0);
            let Some(b) = bracket.next() else { return Ok(Finding::Violated(best)) };
            let topic = format!("the least b is {bracket}");
            match self.steps.decide(Bounds { b: Some(FairnessBound(b)), k }, cx, &topic, None) {
                Ok(Reply::Found(evidence)) => best = evidence,
                Ok(Reply::Safe(_)) => bracket.low = b + 1,
                Err(why) => {
                    best.open = Some(format!("{}; {topic}", why.unless_bug()?));
                    return Ok(Finding::Violated(best));
                }
            }
        }
    }
}
