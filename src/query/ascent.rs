//! Raises k, in steps or in rounds, and searches for pumps side by side: one of them ends.

use super::bracket::Bracket;
use super::context::{Attempt, Context, Evidence, Finding, Proof};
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
        Self { late, pumps, bracket, queries: 0 }
    }

    /// What holds may still be vacuous.
    pub fn run(mut self, cx: &Context) -> Attempt {
        let (in_steps, b) = (self.late.measure == Measure::Ticks, self.pumps.bounds.b);
        let mut proof = Proof::default();
        while let Some(k) = self.bracket.next() {
            match self.ask(k, cx).map(|reply| self.pumped(reply)) {
                Ok(Reply::Safe(engine)) => {
                    (self.bracket.high, proof.engine) = (Some(k), engine);
                    self.pumps.end();
                }
                Ok(Reply::Found(evidence)) => match evidence.run.least_k() {
                    Some(_) if evidence.measure == Measure::Rounds => self.bracket.low = k + 1,
                    Some(least) if evidence.measure == Measure::Ticks => {
                        self.bracket.low = least.0;
                        proof.witness = Some(Evidence {
                            bounds: Bounds { b, k: PromptBound(least.0 - 1) },
                            ..evidence
                        });
                    }
                    _ => return Ok(self.breaks_every_k(evidence)),
                },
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
        match self.bracket.high {
            Some(least) if in_steps => {
                Ok(Finding::Holds(Proof { least_k: Some(PromptBound(least)), ..proof }))
            }
            Some(least) => Ok(Finding::Holds(Proof { k_factor: Some(least), ..proof })),
            None => self.unless_pumped(Stop::GaveUp(self.topic()), cx),
        }
    }

    fn topic(&self) -> String {
        let what = if self.late.measure == Measure::Ticks { "k" } else { "k factor" };
        format!("the least {what} is {}", self.bracket)
    }

    /// The reply for this k, unless a pump turns up first.
    fn ask(&mut self, k: u32, cx: &Context) -> Result<Reply, Stop> {
        self.queries += 1;
        let is_hopeless = self.queries > WITHOUT_PUMPS && self.bracket.high.is_none();
        if let Some(stop) = self.pumps.gave_up.clone().filter(|_| is_hopeless) {
            return Err(stop);
        }
        let (bounds, topic) = (Bounds { k: PromptBound(k), ..self.pumps.bounds }, self.topic());
        if self.queries > BEFORE_PUMPS {
            // Quick queries never get as far as sharing the cores with it.
            let found = self.pumps.get_ahead(cx)?;
            if let Some(evidence) = found {
                return Ok(Reply::Found(evidence));
            }
        }
        self.late.decide(bounds, cx, &topic, Some(&mut self.pumps))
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
