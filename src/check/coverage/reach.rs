//! Which goals are met in some reachable state, at any of some sizes.
//!
//! Random walks meet most of them. The engines then get the rest as one invariant, that none is ever
//! met, so SAT decides it where the states are too many. A proof rules them all out. A
//! counterexample meets at least one, and the walks go on from there.

use super::goal::{self, Cases, Goal};
use super::walk::Walker;
use crate::base::budget::Stop;
use crate::base::tuning::RANDOM_WALKS;
use crate::check::probe;
use crate::logic::formula::Formula;
use crate::query::context::Context;
use crate::spec::model::{Fairness, Model, Property};
use crate::system::System;
use crate::system::claim::Claim;
use crate::term::Term;
use crate::trace::lasso::Run;
use itertools::Itertools;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub struct Reached {
    /// For each goal whether it is met, or `None` if that is open.
    pub goals: Vec<Option<bool>>,
    /// Why some are open.
    pub stop: Option<Stop>,
}

struct Tally {
    is_met: Vec<bool>,
    /// For each goal, the number of sizes at which it is not ruled out.
    sizes_left: Vec<usize>,
}

/// A size at which the spec describes no system meets no goal. An error is an internal one.
pub fn reach(
    model: &Arc<Model>,
    sizes: RangeInclusive<usize>,
    goals: &[Goal],
    cx: &Context,
) -> Result<Reached, Stop> {
    let sizes_left = vec![sizes.clone().count(); goals.len()];
    let mut tally = Tally { is_met: vec![false; goals.len()], sizes_left };
    let stop =
        search(model, sizes, goals, &mut tally, cx).err().map(Stop::unless_bug).transpose()?;
    let verdict = |(is_met, left): (bool, usize)| (is_met || left == 0).then_some(is_met);
    let goals = tally.is_met.into_iter().zip(tally.sizes_left).map(verdict).collect_vec();
    Ok(Reached { stop: stop.filter(|_| goals.contains(&None)), goals })
}

fn search(
    model: &Arc<Model>,
    sizes: RangeInclusive<usize>,
    goals: &[Goal],
    tally: &mut Tally,
    cx: &Context,
) -> Result<(), Stop> {
    let mut grounded = Vec::new();
    for n in sizes {
        if !tally.is_met.contains(&false) {
            return Ok(());
        }
        let system = match System::new(model, n, &cx.budget) {
            Err(Stop::Refused(_)) => {
                tally.sizes_left.iter_mut().for_each(|left| *left -= 1);
                continue;
            }
            system => system?,
        };
        let cases = goal::ground(&system, goals, &cx.budget)?;
        for impossible in cases.iter().positions(Vec::is_empty) {
            tally.sizes_left[impossible] -= 1;
        }
        let mut walker = Walker::new(&system, &cases);
        cx.budget.slice(RANDOM_WALKS, |budget| walker.walk(None, &mut tally.is_met, budget))?;
        grounded.push((system, cases));
    }
    grounded.iter().try_for_each(|(system, cases)| settle(system, cases, tally, cx))
}

/// Meets or rules out each goal at one size.
fn settle(
    system: &Arc<System>,
    cases: &[Cases],
    tally: &mut Tally,
    cx: &Context,
) -> Result<(), Stop> {
    let mut walker = None;
    loop {
        let is_open = |&goal: &usize| !tally.is_met[goal] && !cases[goal].is_empty();
        let open = (0..cases.len()).filter(is_open).collect_vec();
        let wanted =
            Term::or(open.iter().flat_map(|&goal| &cases[goal]).map(|x| x.condition.clone()));
        let Some(run) = run_to(system, &wanted, cx)? else {
            open.into_iter().for_each(|goal| tally.sizes_left[goal] -= 1);
            return Ok(());
        };
        let state = run.lasso.steps.iter().map(|step| &step.state).find(|x| wanted.holds(x));
        let state = state.ok_or_else(|| Stop::Bug("a run to a goal meets none".to_owned()))?;
        let walker = walker.get_or_insert_with(|| Walker::new(system, cases));
        for process in system.processes() {
            walker.observe(state, process, &mut tally.is_met);
        }
        let walk = |budget: &_| walker.walk(Some(state), &mut tally.is_met, budget);
        cx.budget.slice(RANDOM_WALKS / 4, walk)?;
    }
}

/// A run through a state that is `wanted`, under no fairness.
fn run_to(system: &Arc<System>, wanted: &Term, cx: &Context) -> Result<Option<Run>, Stop> {
    if wanted.is_false() {
        return Ok(None);
    }
    let anything = Property::of_nobody("", Formula::Const(true));
    let claim = Claim {
        formula: probe::condition(wanted.clone()).never(),
        halts_where: wanted.clone(),
        ..Claim::new(system, Fairness::None, &anything, Vec::new(), &cx.budget)?
    };
    probe::counterexample(claim, None, cx)
}
