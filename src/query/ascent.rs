//! Raises k, in steps or in rounds, and searches for pumps side by side: one of them ends.

use super::bracket::Bracket;
use super::context::{Attempt, Context, Evidence, Finding, Proof, Unsettled};
use super::family::{Family, Reply};
use super::side::SideSearch;
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::Stop;
use crate::machine::problem::Measure;
use crate::trace::pumps::with_pumps;

/// While queries are quick, this many come before the search for pumps is started.
const BEFORE_PUMPS: usize = 3;
/// If that search has given up, nothing would end the ascent where no k works.
const WITHOUT_PUMPS: usize = 8;

pub struct Ascent<'a> {
    late: &'a mut Family,
    pumps: SideSearch<'a>,
    bracket: Bracket,
    queries: usize,
    /// The engine that has proved the upper end of the bracket.
    engine: &'static str,
}

impl<'a> Ascent<'a> {
    /// `late` has the clock that k counts, and `pumps` has none.
    pub fn new(
        late: &'a mut Family,
        pumps: &'a mut Family,
        b: Option<FairnessBound>,
        bracket: Bracket,
    ) -> Self {
        let pumps = SideSearch::new(pumps, Bounds::any_k(b));
        Self { late, pumps, bracket, queries: 0, engine: "" }
    }

    /// Lowers the upper bound to a k that is proved to work. Then there is no pump.
    pub fn note_proof(&mut self, k: u32, engine: &'static str, known: &mut Unsettled) {
        (self.bracket.high, self.engine) = (Some(k), engine);
        known.at_most = (self.late.measure == Measure::Ticks).then_some(PromptBound(k));
        self.pumps.end();
    }

    /// Asks about this k next, and then about those near it.
    pub fn expect(&mut self, k: u32) {
        self.bracket.expect(k);
    }

    /// What holds may still be vacuous. `known` follows the bounds on the least k as they close in.
    pub fn run(mut self, known: &mut Unsettled, cx: &Context) -> Attempt {
        let in_steps = self.late.measure == Measure::Ticks;
        while let Some(k) = self.bracket.next() {
            let reply = self.ask(k, cx);
            if let Some(offered) = self.late.take_offered()
                && let Some(finding) = self.raise(offered, known)
            {
                return Ok(finding);
            }
            match reply.map(|reply| self.pumped(reply)) {
                Ok(Reply::Safe(engine)) => self.note_proof(k, engine, known),
                Ok(Reply::Found(evidence)) => {
                    if let Some(finding) = self.note_run(k, evidence, known) {
                        return Ok(finding);
                    }
                }
                // A factor need not be the least one to be of use.
                Err(stop @ Stop::Bug(_)) => return Err(stop),
                Err(_) if !in_steps && self.bracket.high.is_some() => break,
                Err(stop) => {
                    return self.unless_pumped(
                        stop.reworded(|why| format!("{why}; {}", self.topic())),
                        cx,
                    );
                }
            }
        }
        let mut proof = Proof { engine: self.engine, ..Proof::default() };
        match self.bracket.high {
            Some(high) if self.bracket.low > high => {
                Err(Stop::Bug(format!("k = {high} was proved, and a run breaks it")))
            }
            Some(least) if in_steps => {
                proof.witness = known.witness.clone();
                Ok(Finding::Holds(Proof { least_k: Some(PromptBound(least)), ..proof }))
            }
            Some(least) => Ok(Finding::Holds(Proof { k_factor: Some(least), ..proof })),
            None => self.unless_pumped(Stop::GaveUp(self.topic()), cx),
        }
    }

    /// Takes a run that breaks k. Gives the violation if it breaks every k.
    fn note_run(&mut self, k: u32, late: Evidence, known: &mut Unsettled) -> Option<Finding> {
        let least = late.least_k;
        if late.measure == Measure::Rounds && late.run.least_k().is_some() {
            self.bracket.low = least.unwrap_or(0).max(k + 1);
        } else if let Some(finding) = self.raise(late, known) {
            return Some(finding);
        }
        if let Some(least) = least {
            // The engine knows the least k of its own choice of indices. A witness may be missing.
            self.expect(if self.bracket.low < least { least - 1 } else { least });
        }
        None
    }

    /// Raises the lower bound to what a late run shows. Gives the violation if the run breaks every k.
    fn raise(&mut self, late: Evidence, known: &mut Unsettled) -> Option<Finding> {
        let Some(least) = late.run.least_k().filter(|_| late.measure == Measure::Ticks) else {
            return Some(self.breaks_every_k(late));
        };
        if least.0 > known.at_least().map_or(0, |k| k.0) {
            self.bracket.low = self.bracket.low.max(least.0);
            let bounds = Bounds { k: PromptBound(least.0 - 1), ..self.pumps.bounds };
            known.witness = Some(Evidence { bounds, ..late });
        }
        None
    }

    fn topic(&self) -> String {
        topic(self.late.measure, self.bracket)
    }

    /// The reply for this k, unless a pump turns up first.
    fn ask(&mut self, k: u32, cx: &Context) -> Result<Reply, Stop> {
        self.queries += 1;
        let is_hopeless = self.queries > WITHOUT_PUMPS && self.bracket.high.is_none();
        if let Some(stop) = self.pumps.gave_up.clone().filter(|_| is_hopeless) {
            return Err(stop);
        }
        let bounds = Bounds { k: PromptBound(k), ..self.pumps.bounds };
        if self.queries > BEFORE_PUMPS {
            // Quick queries never get as far as sharing the cores with it.
            let found = self.pumps.get_ahead(cx)?;
            if let Some(evidence) = found {
                return Ok(Reply::Found(evidence));
            }
        }
        let (measure, bracket) = (self.late.measure, self.bracket);
        let topic = |offered: u32| topic(measure, bracket.raised_to(offered));
        self.late.decide_telling(bounds, cx, &topic, Some(&mut self.pumps))
    }

    /// The reply, as a pump if its run has one.
    fn pumped(&self, reply: Reply) -> Reply {
        match reply {
            Reply::Found(late) if late.measure != Measure::Pumps && !self.pumps.is_ruled_out() => {
                Reply::Found(match with_pumps(&late.run, late.bounds.b) {
                    Some(run) => Evidence { run, measure: Measure::Pumps, ..late },
                    None => late,
                })
            }
            other => other,
        }
    }

    fn breaks_every_k(&mut self, evidence: Evidence) -> Finding {
        self.pumps.end();
        Finding::Violated(Evidence {
            measure: Measure::Pumps,
            bounds: self.pumps.bounds,
            ..evidence
        })
    }

    /// Lets the search for pumps run to its end.
    fn unless_pumped(&mut self, stop: Stop, cx: &Context) -> Attempt {
        self.pumps.finish("looking for a pump", cx)?.map(Finding::Violated).ok_or(stop)
    }
}

/// What is known so far, for the progress line and for the reason of an `unknown`.
fn topic(measure: Measure, bracket: Bracket) -> String {
    let what = if measure == Measure::Ticks { "k" } else { "k factor" };
    format!("the least {what} is {bracket}")
}
