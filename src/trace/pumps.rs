//! Finds pumps in a given lasso. A wait that is long enough must repeat a state, so the search for the
//! least k soon meets a pump where there is one.

use super::lasso::{Lasso, ProgressTable, Run};
use super::replay;
use super::trim::drop_idle_pumps;
use crate::base::bounds::FairnessBound;
use crate::system::Process;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Of the earlier visits to a state, this many of the latest are tried as the start of a pump.
const RECENT_VISITS: usize = 8;

/// The same run with pumps that break every k and keep `b`, if its first cycles will do.
pub fn with_pumps(run: &Run, b: Option<FairnessBound>) -> Option<Run> {
    let (lasso, progress, covered) = (&run.lasso, run.progress(), run.claim.covered());
    let (mut visits, mut pumps) = (FxHashMap::<_, Vec<usize>>::default(), Vec::new());
    for at in 0..lasso.len() {
        if at == lasso.loop_start {
            visits.clear();
        }
        visits.entry(&lasso.steps[at].state).or_default().push(at);
        let starts = visits.get(lasso.after(at)).into_iter().flatten().rev().take(RECENT_VISITS);
        let pump = starts.map(|&start| start..at + 1).find(|cycle| {
            cycle.clone().any(|step| run.ticks(step))
                && covered.iter().all(|&process| is_served(&progress, process, cycle, b))
        });
        if let Some(pump) = pump {
            pumps.push(pump);
            visits.clear();
        }
    }
    let is_valid = |run: &Run| replay::check_plain_pumps(run, b).is_ok();
    let pumped = (!pumps.is_empty()).then(|| run.with(Lasso { pumps, ..lasso.clone() }));
    Some(drop_idle_pumps(pumped.filter(is_valid)?, is_valid))
}

/// Whether the process progresses in the cycle, and keeps `b` from one lap into the next.
fn is_served(
    progress: &ProgressTable,
    process: Process,
    cycle: &Range<usize>,
    b: Option<FairnessBound>,
) -> bool {
    let progresses = |step: usize| progress.has(step, process);
    let waits = cycle.clone().position(progresses).zip(cycle.clone().rev().position(progresses));
    waits.is_some_and(|(first, last)| b.is_none_or(|b| first + last <= b.0 as usize))
}
