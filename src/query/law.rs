//! The least k at one size as a law in b, over all choices of indices; and the least k at many b.
//!
//! The searches run outside the portfolio, under a limit on work, so their answers repeat. They do
//! not look for faults.

use super::choices::Choices;
use super::context::{Context, Evidence};
use crate::base::bounds::{Bounds, Depth, FairnessBound, Law, PromptBound};
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::{LAW, LAW_STATES};
use crate::engine::Query;
use crate::engine::explicit::response::{LabelSearch, Lines, Worst};
use crate::machine::problem::Measure;
use crate::portfolio::stats::Activity;
use crate::spec::model::Covered;
use std::sync::Arc;

pub const ENGINE: &str = "longest";
/// For the searches to which it matters only that there is a b.
const ANY_B: FairnessBound = FairnessBound(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProvedLaw {
    /// A k that suffices.
    pub law: Law,
    /// From this b on, it is the least k. That is no earlier than the law's own `from`.
    pub exact_from: Option<u32>,
}

impl ProvedLaw {
    /// A k that suffices under b.
    pub fn at_most(self, b: FairnessBound) -> Option<PromptBound> {
        self.law.at(b.0)
    }

    /// The least k under b, where the law gives it. Some run counts under such a b.
    pub fn exactly(self, b: FairnessBound) -> Option<PromptBound> {
        self.at_most(b).filter(|_| self.exact_from.is_some_and(|from| from <= b.0))
    }

    /// The law as an answer states it, and whether it is exact at each b that it then covers.
    pub fn stated(self) -> (Law, bool) {
        (
            Law { from: self.exact_from.unwrap_or(self.law.from), ..self.law },
            self.exact_from.is_some(),
        )
    }
}

pub struct Laws {
    choices: Arc<Choices>,
    /// `None` until it has been sought.
    proved: Option<Option<ProvedLaw>>,
    /// For the first choices of indices, the searches with the states that they have found.
    searches: Vec<LabelSearch>,
    /// Whether those searches have proved too large, or do not apply.
    has_given_up: bool,
}

/// The longest wait under one b, and the number of the choice of indices that has it.
pub struct LongestWait {
    b: FairnessBound,
    choice: usize,
    worst: Worst,
}

impl LongestWait {
    pub fn least_k(&self) -> PromptBound {
        PromptBound(self.worst.least_k())
    }
}

impl Laws {
    pub fn new(choices: Arc<Choices>) -> Self {
        Self { choices, proved: None, searches: Vec::new(), has_given_up: false }
    }

    /// `None` if the property is no response in steps under a mode with b, if the engines are those
    /// of SAT alone, if there is a pump, or if the search is too large.
    pub fn law(&mut self, cx: &Context) -> Result<Option<ProvedLaw>, Stop> {
        if let Some(proved) = self.proved {
            return Ok(proved);
        }
        let cx = &cx.limited(LAW);
        let mut proved = self.attempt("law in b", cx, |laws, cx| laws.search(false, cx))?;
        if proved.is_none() {
            self.give_up_exact_searches();
            if self.choices.fairness.covered() == Covered::Everyone {
                proved = self.attempt("law in b", cx, |laws, cx| laws.search(true, cx))?;
            }
        }
        Ok(*self.proved.insert(proved))
    }

    fn give_up_exact_searches(&mut self) {
        (self.searches, self.has_given_up) = (Vec::new(), true);
    }

    /// A `coarse` search leaves out the waits of the copies that the property does not name.
    fn search(&mut self, coarse: bool, cx: &Context) -> Result<ProvedLaw, Stop> {
        let mut lines = Lines::default();
        for nth in 0..self.choices.len() {
            let limit = if coarse { LAW_STATES / 10 } else { LAW_STATES };
            let (exploring, query) = (query(ANY_B, &cx.limited(limit)), query(ANY_B, cx));
            lines = lines.join(match coarse {
                true => self.new_search(nth, true, cx)?.lines(&exploring, &query)?,
                false => self.exact_search(nth, cx)?.lines(&exploring, &query)?,
            });
        }
        let (line, from) = (lines.steepest(), lines.bounds_from());
        let law = Law { slope: line.slope as u32, offset: line.offset.into(), from };
        Ok(ProvedLaw { law, exact_from: lines.exact_from() })
    }

    /// The longest wait under b, by a search whose cost does not grow with b. `None` if that does not
    /// apply or is too large, if a wait can last for ever, or if no run that counts has one.
    pub fn longest_wait(
        &mut self,
        b: FairnessBound,
        cx: &Context,
    ) -> Result<Option<LongestWait>, Stop> {
        if self.has_given_up {
            return Ok(None);
        }
        let Some(longest) =
            self.attempt(ENGINE, &cx.limited(LAW), |laws, cx| laws.measure(b, cx))?
        else {
            self.give_up_exact_searches();
            return Ok(None);
        };
        let least = longest.as_ref().map_or(PromptBound(0), LongestWait::least_k);
        if let Some(proved) = self.proved.flatten()
            && (proved.at_most(b).is_some_and(|k| k < least)
                || proved.exactly(b).is_some_and(|k| k != least))
        {
            return Err(Stop::Bug(format!("the least k under b = {b} contradicts the law in b")));
        }
        Ok(longest.filter(|wait| !matches!(wait.worst, Worst::Endless(_))))
    }

    fn measure(&mut self, b: FairnessBound, cx: &Context) -> Result<Option<LongestWait>, Stop> {
        let mut longest: Option<LongestWait> = None;
        for choice in 0..self.choices.len() {
            let worst = self.exact_search(choice, cx)?.worst(&query(b, cx))?;
            if worst.least_k() > longest.as_ref().map_or(0, |wait| wait.least_k().0) {
                longest = Some(LongestWait { b, choice, worst });
            }
        }
        Ok(longest)
    }

    /// The search for one choice of indices. They are first asked for in order.
    fn exact_search(&mut self, choice: usize, cx: &Context) -> Result<&mut LabelSearch, Stop> {
        if choice == self.searches.len() {
            self.searches.push(self.new_search(choice, false, cx)?);
        }
        Ok(&mut self.searches[choice])
    }

    fn new_search(&self, choice: usize, coarse: bool, cx: &Context) -> Result<LabelSearch, Stop> {
        let problem = self.choices.problem(choice, Measure::Ticks, &cx.budget)?;
        LabelSearch::frugal(&problem, coarse, &cx.budget)
    }

    /// A replayed run with that wait; `None` if it is too long to write down.
    pub fn witness(&self, wait: &LongestWait, budget: &Budget) -> Result<Option<Evidence>, Stop> {
        let bounds = Bounds { b: Some(wait.b), k: PromptBound(wait.least_k().0 - 1) };
        match self.searches[wait.choice].replayed_run(&wait.worst, bounds, budget) {
            Ok(run) => Ok(Some(Evidence {
                run,
                bounds,
                measure: Measure::Ticks,
                engine: ENGINE,
                least_k: None,
                open: None,
            })),
            Err(Stop::GaveUp(_)) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// Runs a search under the limit on work of `cx`. `None` says that it does not apply, has given
    /// up, or is too large.
    fn attempt<T>(
        &mut self,
        method: &'static str,
        cx: &Context,
        search: impl FnOnce(&mut Self, &Context) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let Choices { fairness, property, system, .. } = &*self.choices;
        if !fairness.is_bounded()
            || !property.formula.is_prompt()
            || cx.options.engine.is_sat_alone()
        {
            return Ok(None);
        }
        let activity = Activity { n: Some(system.n), method, on: "the system" };
        match cx.account(activity, || search(self, cx)) {
            Err(Stop::GaveUp(_) | Stop::Work | Stop::Memory) => Ok(None),
            result => result.map(Some),
        }
    }
}

fn query(b: FairnessBound, cx: &Context) -> Query {
    Query::new(Bounds::any_k(Some(b)), cx.budget.clone(), Depth(0))
}
