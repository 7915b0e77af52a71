//! The questions about one system. A larger k only helps the property, and a larger b only admits
//! more runs, so each is a monotone search over queries that share their solvers.

use super::bracket::Bracket;
use super::context::{Attempt, Context, Evidence, Finding, Proof};
use super::family::{Family, Reply};
use super::question::Posed;
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::Stop;
use crate::encode::problem::Clock;
use crate::logic::formula::Formula;
use crate::system::System;
use crate::system::claim::{Claim, bindings};
use itertools::Itertools;
use std::sync::Arc;
use std::time::Duration;

pub struct Size {
    claim: Arc<Claim>,
    steps: Family,
    rounds: Family,
    pumps: Family,
    /// Counterexamples to `false`: the runs that count.
    runs: Family,
}

fn any_k(b: Option<FairnessBound>) -> Bounds {
    Bounds { b, k: PromptBound(0) }
}

impl Size {
    /// The system with `n` copies, under every choice of indices.
    pub fn of(posed: &Posed, n: usize) -> Result<Self, String> {
        const MOST_CHOICES: usize = 250_000;
        let system = System::new(&posed.model, n);
        let choices = bindings(&system, &posed.property).take(MOST_CHOICES + 1).collect_vec();
        if choices.len() > MOST_CHOICES {
            return Err(format!("there are over {MOST_CHOICES} ways to choose the indices"));
        }
        Ok(Self::new(
            choices
                .into_iter()
                .map(|named| Claim::new(&system, posed.fairness, &posed.property.formula, named)),
        ))
    }

    /// There must be at least one claim.
    pub fn new(claims: impl IntoIterator<Item = Claim>) -> Self {
        let claims: Arc<[Arc<Claim>]> = claims.into_iter().map(Arc::new).collect();
        let refuted = |claim: &Arc<Claim>| {
            Arc::new(Claim { formula: Formula::Const(false), ..Claim::clone(claim) })
        };
        let runs = claims.iter().unique_by(|claim| claim.covered()).map(refuted).collect();
        Self {
            claim: Arc::clone(&claims[0]),
            steps: Family::new(Arc::clone(&claims), Clock::Steps),
            rounds: Family::new(Arc::clone(&claims), Clock::Rounds),
            pumps: Family::new(claims, Clock::Pumps),
            runs: Family::new(runs, Clock::Steps),
        }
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
            _ if !prompt => self.at(any_k(b), cx),
            _ if every_b => {
                self.least(Clock::Rounds, None, Bracket::from(least_factor.max(1), 1), cx)
            }
            _ => self.least(Clock::Steps, b, Bracket::from(0, b.map_or(2, |b| b.0 + 1)), cx),
        }
    }

    pub fn at(&mut self, bounds: Bounds, cx: &Context) -> Attempt {
        if let Some(why) = self.claim.plainly_vacuous(bounds.b) {
            return Ok(Finding::Vacuous(why));
        }
        match self.steps.decide(bounds, cx, &|| "searching".to_owned(), || None)? {
            Reply::Found(evidence) => Ok(Finding::Violated(evidence)),
            Reply::Safe(engine) => {
                self.unless_vacuous(bounds.b, Proof { engine, ..Proof::default() }, cx)
            }
        }
    }

    /// A proof is worth its name only if some run counts.
    fn unless_vacuous(&mut self, b: Option<FairnessBound>, proof: Proof, cx: &Context) -> Attempt {
        let mut has_run = |b, cx: &Context| {
            let reply = self.runs.decide(
                any_k(b),
                cx,
                &|| "looking for a run that counts".to_owned(),
                || None,
            );
            reply.map(|reply| matches!(reply, Reply::Found(_)))
        };
        let undecided = |why| {
            format!(
                "no run that counts breaks the property, but it is open whether any run counts: {why}"
            )
        };
        if proof.witness.is_some() || has_run(b, cx).map_err(undecided)? {
            return Ok(Finding::Holds(proof));
        }
        let stuck = match self.claim.fairness.demands_progress() {
            true => "in every run some process gets stuck or is kept from progress for ever",
            false => "every run ends in a deadlock",
        };
        Ok(Finding::Vacuous(
            match b.map(|b| (b, has_run(None, &cx.within(Some(Duration::from_millis(200)))))) {
                Some((b, Ok(true))) => {
                    format!("b = {b} is too small: there are fair runs, but none keeps this bound")
                }
                Some((b, Err(_))) => format!("no infinite run keeps the bound b = {b}"),
                _ => stuck.to_owned(),
            },
        ))
    }

    /// Every fair lasso keeps some b, so k works for every b exactly if it works without a bound.
    fn least_b(&mut self, k: PromptBound, cx: &Context) -> Attempt {
        let mut best = match self.at(Bounds { b: None, k }, cx)? {
            Finding::Violated(evidence) => evidence,
            other => return Ok(other),
        };
        let mut bracket =
            Bracket::from(self.claim.covered().len().saturating_sub(1) as u32, Bracket::OPEN);
        loop {
            best.bounds.b = best.run.least_b();
            bracket.high = best.bounds.b.map(|b| b.0);
            let Some(b) = bracket.next() else { return Ok(Finding::Violated(best)) };
            let topic = || format!("the least b is {bracket}");
            match self.steps.decide(Bounds { b: Some(FairnessBound(b)), k }, cx, &topic, || None) {
                Ok(Reply::Found(evidence)) => best = evidence,
                Ok(Reply::Safe(_)) => bracket.low = b + 1,
                Err(why) => {
                    best.open = Some(format!("{why}; {}", topic()));
                    return Ok(Finding::Violated(best));
                }
            }
        }
    }

    /// Raises k, in steps or in rounds, and searches for pumps side by side: one of them ends.
    pub fn least(
        &mut self,
        clock: Clock,
        b: Option<FairnessBound>,
        mut bracket: Bracket,
        cx: &Context,
    ) -> Attempt {
        /// While queries are quick, so many come before the search for pumps is started.
        const BEFORE_PUMPS: usize = 3;
        /// If that search has given up, nothing would end the ascent where no k works.
        const WITHOUT_PUMPS: usize = 8;
        if let Some(why) = self.claim.plainly_vacuous(b) {
            return Ok(Finding::Vacuous(why));
        }
        let (family, what) = if clock == Clock::Steps {
            (&mut self.steps, "k")
        } else {
            (&mut self.rounds, "k factor")
        };
        let mut pumps =
            PumpSearch { family: &mut self.pumps, bounds: any_k(b), over: false, gave_up: None };
        let (mut proof, mut queries) = (Proof::default(), 0);
        while let Some(k) = bracket.next() {
            queries += 1;
            let topic = || format!("the least {what} is {bracket}");
            if let Some(stop) =
                pumps.gave_up.as_ref().filter(|_| queries > WITHOUT_PUMPS && bracket.high.is_none())
            {
                return Err(format!("{stop}; {}", topic()));
            }
            let reply =
                match (queries > BEFORE_PUMPS).then(|| pumps.poll(Duration::ZERO, cx)).flatten() {
                    Some(evidence) => Ok(Reply::Found(evidence)),
                    None => family.decide(Bounds { b, k: PromptBound(k) }, cx, &topic, || {
                        pumps.poll(Duration::ZERO, cx)
                    }),
                };
            match reply {
                Ok(Reply::Safe(engine)) => {
                    (bracket.high, proof.engine) = (Some(k), engine);
                    pumps.end();
                }
                Ok(Reply::Found(evidence)) => {
                    match evidence.run.least_k().filter(|_| evidence.clock != Clock::Pumps) {
                        None => {
                            pumps.end();
                            return Ok(Finding::Violated(Evidence {
                                clock: Clock::Pumps,
                                bounds: any_k(b),
                                ..evidence
                            }));
                        }
                        Some(_) if clock == Clock::Rounds => bracket.low = k + 1,
                        Some(least) => {
                            bracket.low = least.0;
                            proof.witness = Some(Evidence {
                                bounds: Bounds { b, k: PromptBound(least.0 - 1) },
                                ..evidence
                            });
                        }
                    }
                }
                // A factor need not be the least one to be of use.
                Err(_) if clock == Clock::Rounds && bracket.high.is_some() => break,
                Err(why) => {
                    return pumps
                        .finish(cx)
                        .map(Finding::Violated)
                        .ok_or_else(|| format!("{why}; {}", topic()));
                }
            }
        }
        let Some(least) = bracket.high else {
            return pumps
                .finish(cx)
                .map(Finding::Violated)
                .ok_or(format!("the least {what} is {bracket}"));
        };
        if clock == Clock::Steps {
            proof.least_k = Some(PromptBound(least))
        } else {
            proof.k_factor = Some(least)
        }
        self.unless_vacuous(b, proof, cx)
    }
}

struct PumpSearch<'a> {
    family: &'a mut Family,
    bounds: Bounds,
    over: bool,
    gave_up: Option<Stop>,
}

impl PumpSearch<'_> {
    fn poll(&mut self, wait: Duration, cx: &Context) -> Option<Evidence> {
        let result = if self.over { None } else { self.family.poll(self.bounds, wait, cx) }?;
        (self.over, self.gave_up) = (true, result.as_ref().err().cloned());
        if let Ok(Reply::Found(evidence)) = result { Some(evidence) } else { None }
    }

    fn end(&mut self) {
        self.over = true;
        self.family.stop();
    }

    fn finish(&mut self, cx: &Context) -> Option<Evidence> {
        let mut found = None;
        while !self.over {
            found = self.poll(Duration::from_millis(5), cx);
        }
        found
    }
}
