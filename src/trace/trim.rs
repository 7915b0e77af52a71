//! Shortens a counterexample without a solver, by cutting out cycles that it does not need.

use super::lasso::{Lasso, Run};
use crate::base::budget::{Budget, Work};
use rustc_hash::FxHashMap;

/// The work of replaying one step, and what each process adds to that.
const WORK_PER_STEP: Work = 600;
const WORK_PER_PROCESS: Work = 100;

/// Drops each pump that `run` does not need in order to stay `valid`.
pub fn drop_idle_pumps(mut run: Run, valid: impl Fn(&Run) -> bool) -> Run {
    let without = |run: &Run, keep: &dyn Fn(usize) -> bool| {
        let pumps =
            run.lasso.pumps.iter().enumerate().filter(|(at, _)| keep(*at)).map(|(_, x)| x.clone());
        Some(run.with(Lasso { pumps: pumps.collect(), ..run.lasso.clone() })).filter(&valid)
    };
    if run.lasso.pumps.is_empty() {
        return run;
    }
    if let Some(plain) = without(&run, &|_| false) {
        return plain;
    }
    for dropped in (0..run.lasso.pumps.len()).rev() {
        run = without(&run, &|at| at != dropped).unwrap_or(run);
    }
    run
}

/// Takes shortcuts between equal states for as long as the result is `valid` and the budget lasts.
pub fn trim(mut run: Run, valid: impl Fn(&Run) -> bool, budget: &Budget) -> Run {
    loop {
        let per_step = WORK_PER_STEP + WORK_PER_PROCESS * run.claim.system.len() as Work;
        let in_time = |lasso: &Lasso| budget.spend(per_step * lasso.len() as Work).is_ok();
        let shorter =
            shortcuts(&run.lasso).take_while(in_time).map(|lasso| run.with(lasso)).find(&valid);
        match shorter {
            Some(shorter) => run = shorter,
            None => return run,
        }
    }
}

/// For equal states at `from` and `to`: the lasso that loops between them, and the one that skips
/// from one to the other.
fn shortcuts(lasso: &Lasso) -> impl Iterator<Item = Lasso> {
    const RECENT_VISITS: usize = 4;
    let mut visits: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    let mut pairs = Vec::new();
    for to in 0..=lasso.len() {
        let state = if to == 0 { &lasso.steps[0].state } else { lasso.after(to - 1) };
        let earlier = visits.entry(state).or_default();
        let recent = earlier.len().saturating_sub(RECENT_VISITS);
        pairs.extend(
            earlier[..recent.min(1)].iter().chain(&earlier[recent..]).map(|&from| (from, to)),
        );
        earlier.push(to);
    }
    let closing =
        pairs.clone().into_iter().filter(|&(_, to)| to < lasso.len()).map(|(from, to)| {
            let pumps = lasso.pumps.iter().filter(|pump| pump.end <= to).cloned().collect();
            Lasso { steps: lasso.steps[..to].to_vec(), loop_start: from, pumps }
        });
    pairs.sort_by_key(|&(from, to)| std::cmp::Reverse(to - from));
    closing.chain(pairs.into_iter().filter_map(|(from, to)| {
        let moved = |at: usize| if at <= from { at } else { at.max(to) - (to - from) };
        let steps = [&lasso.steps[..from], &lasso.steps[to..]].concat();
        let pumps = lasso
            .pumps
            .iter()
            .map(|pump| moved(pump.start)..moved(pump.end))
            .filter(|x| !x.is_empty());
        let loop_start = moved(lasso.loop_start);
        (loop_start < steps.len()).then(|| Lasso { steps, loop_start, pumps: pumps.collect() })
    }))
}
