//! A sweep at one n, as a walk along the boundary between `violated` and `holds`.
//!
//! Where a law in b is proved, it gives the least k of each b, or a quick search does. Elsewhere the
//! walk uses that the least k grows with b: each b starts from the last one's boundary and guesses
//! that it goes on in a straight line. That mostly settles a whole row of cells with one lasso and
//! one proof.

use super::answer::Verdict;
use super::bracket::Bracket;
use super::context::{Context, Finding};
use super::law::ProvedLaw;
use super::question::Request;
use super::size::Size;
use crate::base::bounds::{Bounds, FairnessBound, PromptBound};
use crate::base::budget::{Stop, Work};
use crate::base::error::Error;
use crate::machine::problem::Measure;
use std::time::Duration;

/// Up to this b, a map of given k mostly takes a few milliseconds for each b without any law. The
/// law then gets only this much work, or a law that is out of reach would take most of the sweep's time.
const SMALL_B: u32 = 64;
const LAW_IN_A_SMALL_MAP: Work = 10_000_000;

/// What is known of one (n, b).
#[derive(Clone, Debug)]
pub struct Line {
    /// Each k below this is violated; all are if it is `u32::MAX`.
    violated_below: u32,
    /// From this k on the verdict is `safe`.
    safe_from: Option<u32>,
    safe: Verdict,
    /// Why a query was left open.
    pub reason: Option<String>,
    /// A fault of the spec, which is the answer for each cell that is not violated.
    pub refusal: Option<Error>,
}

impl Line {
    /// The verdict of a cell, or of "some k works".
    pub fn verdict(&self, k: Option<PromptBound>) -> Verdict {
        match k.map_or(u32::MAX - 1, |k| k.0) {
            k if k < self.violated_below => Verdict::Violated,
            k if self.safe_from.is_some_and(|from| from <= k) => self.safe,
            _ => Verdict::Unknown,
        }
    }

    pub fn least_k(&self) -> Option<PromptBound> {
        self.safe_from.filter(|_| self.safe == Verdict::Holds).map(PromptBound)
    }

    /// What is proved of the least k, if it is not settled: no smaller k works.
    pub fn k_at_least(&self) -> Option<PromptBound> {
        let is_open = self.verdict(None) == Verdict::Unknown && self.refusal.is_none();
        (is_open && self.violated_below > 0).then_some(PromptBound(self.violated_below))
    }
}

pub struct Walk<'a> {
    request: &'a Request,
    n: usize,
    /// The solvers, kept from one query to the next while there is room for them.
    size: Option<Size>,
    prompt: bool,
    /// Whether [`Walk::seek_law`] has found one.
    has_law: bool,
    /// Each k below this was violated at a smaller b.
    violated_below: u32,
    /// The last two points (b, least k) on the boundary.
    boundary: Vec<(u32, u32)>,
    /// For each query, or for each search for a least k.
    timeout: Option<Duration>,
}

impl<'a> Walk<'a> {
    pub fn new(request: &'a Request, n: usize, timeout: Option<Duration>) -> Self {
        Self {
            request,
            n,
            size: None,
            prompt: request.property.formula.is_prompt(),
            has_law: false,
            violated_below: 0,
            boundary: Vec::new(),
            timeout,
        }
    }

    /// Tries to prove a law in b, which the lines after this then use. `is_map` says that
    /// the values of k are given. An error is an internal one:
    /// after any other, such as a fault, each line finds its own answer.
    pub fn seek_law(
        &mut self,
        largest_b: Option<FairnessBound>,
        is_map: bool,
        cx: &Context,
    ) -> Result<Option<ProvedLaw>, Stop> {
        let is_cheap = is_map && largest_b.is_some_and(|b| b.0 <= SMALL_B);
        let cx = &if is_cheap { cx.limited(LAW_IN_A_SMALL_MAP) } else { cx.clone() };
        // Where it shows without any work that all cells are vacuous, a law would go unused.
        let law = self.ask(cx, |size, cx| match size.has_run(largest_b, &cx.limited(1)) {
            Ok(false) => Ok(None),
            Err(bug @ Stop::Bug(_)) => Err(bug),
            Ok(true) | Err(_) => size.law(cx),
        });
        let law = law.or_else(|stop| stop.unless_bug().map(|_| None))?;
        self.has_law = law.is_some();
        Ok(law)
    }

    /// Whether the law has settled the line, or has left it open for a reason.
    fn by_law(&mut self, b: Option<FairnessBound>, line: &mut Line, cx: &Context) -> bool {
        let Some(b) = b.filter(|_| self.has_law) else { return false };
        match self.ask(cx, |size, cx| size.least_k_by_law(b, cx)) {
            Ok(Some(k)) if k.0 < line.violated_below => {
                let why = format!("the law in b gives k = {k}, which a smaller b breaks");
                line.reason = Some(Stop::Bug(why).to_string());
            }
            Ok(Some(k)) => (line.violated_below, line.safe_from) = (k.0, Some(k.0)),
            Err(bug @ Stop::Bug(_)) => line.reason = Some(bug.to_string()),
            Ok(None) | Err(_) => return false,
        }
        true
    }

    fn bracket(&self, b: Option<FairnessBound>, low: u32) -> Bracket {
        let b = b.map_or(1, |b| b.0);
        match self.boundary[..] {
            [.., (b0, k0), (b1, k1)] => {
                let rise =
                    u64::from(k1.saturating_sub(k0)) * u64::from(b - b1) / u64::from(b1 - b0);
                Bracket::around(low, k1 + rise.min(u64::from(Bracket::OPEN)) as u32)
            }
            [(_, k)] => Bracket::around(low, k + 1),
            [] => Bracket::from(low, b + 1),
        }
    }

    /// Decides the cells of `b`, which must be larger than the last: those for `ks`, which are in
    /// ascending order, or else the least k.
    pub fn line(
        &mut self,
        b: Option<FairnessBound>,
        ks: Option<&[PromptBound]>,
        cx: &Context,
    ) -> Line {
        let mut line = Line {
            violated_below: self.violated_below,
            safe_from: None,
            safe: Verdict::Holds,
            reason: None,
            refusal: None,
        };
        if line.violated_below < u32::MAX && !self.by_law(b, &mut line, cx) {
            match ks {
                _ if !self.prompt => self.cells(b, &[PromptBound(0)], &mut line, cx),
                Some(ks) => self.cells(b, ks, &mut line, cx),
                None => self.least_k(b, &mut line, cx),
            }
        }
        self.violated_below = line.violated_below;
        self.boundary.extend(b.zip(line.least_k()).map(|(b, k)| (b.0, k.0)));
        line
    }

    /// Runs a query on the walk's solvers, within the timeout. If the memory runs out, the solvers are
    /// dropped, or all later queries would fail too. The query is then tried once more on new solvers,
    /// unless it already had new ones.
    fn ask<T>(
        &mut self,
        cx: &Context,
        mut query: impl FnMut(&mut Size, &Context) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let cx = &cx.for_another_question().within(self.timeout);
        loop {
            let is_fresh = self.size.is_none();
            if is_fresh && cx.budget.check() == Err(Stop::Memory) {
                cx.budget.recover();
            }
            let overruns = cx.budget.overruns();
            let cx = &cx.within(self.timeout);
            let size =
                self.size.take().map_or_else(|| Size::of(self.request, self.n, &cx.budget), Ok);
            let attempt = size.and_then(|size| query(self.size.insert(size), cx));
            if let Err(bug) = cx.budget.soundness() {
                self.size = None;
                return Err(bug);
            } else if cx.budget.overruns() == overruns {
                return attempt;
            }
            self.size = None;
            cx.budget.recover();
            if attempt.is_ok() || is_fresh {
                return attempt;
            }
        }
    }

    fn least_k(&mut self, b: Option<FairnessBound>, line: &mut Line, cx: &Context) {
        let bracket = self.bracket(b, line.violated_below);
        let search = |size: &mut Size, cx: &Context| {
            let finding = size.least(Measure::Ticks, b, bracket, cx);
            // A late run under a smaller b counts under this one too.
            let at_least = size.unsettled.at_least().map_or(0, |k| k.0);
            line.violated_below = line.violated_below.max(at_least);
            finding
        };
        match self.ask(cx, search) {
            Ok(Finding::Violated(_)) => line.violated_below = u32::MAX,
            Ok(Finding::Vacuous(_)) => (line.safe_from, line.safe) = (Some(0), Verdict::Vacuous),
            Ok(Finding::Holds(proof)) => {
                line.safe_from = proof.least_k.map(|k| k.0);
                line.violated_below = line.safe_from.unwrap_or(0);
            }
            Err(Stop::Refused(error)) => line.refusal = Some(error),
            Err(why) => line.reason = Some(why.to_string()),
        }
    }

    fn cells(
        &mut self,
        b: Option<FairnessBound>,
        ks: &[PromptBound],
        line: &mut Line,
        cx: &Context,
    ) {
        /// After this many cells have run out of time, those between them are left for `--resume`.
        const MOST_UNDECIDED: usize = 3;
        let mut bracket = self.bracket(b, line.violated_below);
        let mut undecided = Vec::new();
        while undecided.len() < MOST_UNDECIDED && !cx.options.cancel.is_cancelled() {
            let open = &ks[ks.partition_point(|k| k.0 < line.violated_below)..];
            let open =
                &open[..open.partition_point(|k| line.safe_from.is_none_or(|from| k.0 < from))];
            (bracket.low, bracket.high) = (line.violated_below, line.safe_from);
            let wanted = bracket.next().unwrap_or(0);
            // Cells near one that was too hard are likely to be hard too.
            let distance = |k: &&PromptBound| {
                undecided.iter().map(|other: &PromptBound| other.0.abs_diff(k.0)).min()
            };
            let candidates = open.iter().filter(|k| !undecided.contains(k));
            let Some(&k) =
                candidates.min_by_key(|k| (std::cmp::Reverse(distance(k)), k.0.abs_diff(wanted)))
            else {
                return;
            };
            match self.ask(cx, |size, cx| size.at(Bounds { b, k }, cx)) {
                Ok(Finding::Violated(evidence)) => {
                    line.violated_below = evidence.run.least_k().map_or(u32::MAX, |least| least.0)
                }
                Ok(Finding::Holds(_)) => line.safe_from = Some(k.0),
                Ok(Finding::Vacuous(_)) => {
                    (line.safe_from, line.safe) = (Some(0), Verdict::Vacuous)
                }
                Err(Stop::Refused(error)) => {
                    line.refusal = Some(error);
                    return;
                }
                Err(why) => {
                    line.reason.get_or_insert_with(|| format!("at k = {k}: {why}"));
                    undecided.push(k);
                }
            }
        }
    }
}
