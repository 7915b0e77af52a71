//! k-induction (Sheeran, Singh and Stålmarck, FMCAD 2000) that some number of laps is out of reach.
//!
//! Suppose a counterexample exists, and take one that reaches the target in the fewest steps; up to
//! there it repeats no state. If those are at most `depth` steps, the base case finds it, since the
//! target stays true once reached. If not, its last `depth` steps before the target satisfy the step
//! case. Frames past the target exclude nothing, as a counterexample goes on for ever.

use super::member::{Member, Query, Setup, Spanned};
use crate::base::budget::Stop;
use crate::encode::circuit::Signal;
use crate::encode::unroll::{Start, Unroller};
use crate::encode::{Counters, Encoding};
use crate::machine::problem::Outcome;
use crate::sat::{Lit, SatSolver, Solver};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Beyond this many laps, PDR is the better method.
const MOST_LAPS: usize = 3;

type Paths = Unroller<Box<dyn Solver>>;

pub struct Induction {
    setup: Setup,
    /// The base case and the step case.
    cases: Spanned<[Paths; 2]>,
}

impl Induction {
    pub fn new(setup: Setup) -> Self {
        Self { setup, cases: Spanned::new() }
    }
}

impl Member for Induction {
    fn name(&self) -> &'static str {
        "kind"
    }

    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let problem = &self.setup.problem;
        self.cases.discard_if(|[base, _]| query.is_burdened_by(base.steps(), problem));
        let [base, step] = self.cases.get(query.bounds, |span| {
            let mut encoding =
                Encoding::new(&self.setup.problem, span, Counters::Latched, &query.budget)?;
            encoding.count_laps(MOST_LAPS);
            let encoding = Rc::new(encoding);
            let solver = || self.setup.solver.or(SatSolver::Cadical).create();
            Ok([Start::Initial, Start::Anywhere]
                .map(|start| Unroller::new(Rc::clone(&encoding), solver(), start)))
        })?;
        let mut reached = 0;
        'targets: for target in base.encoding.laps.clone() {
            // The states that must differ are those before this target, so each target has its switch.
            let simple = step.fresh();
            for depth in query.depths(1) {
                reached = reached.max(depth);
                if reaches(base, target, depth, Vec::new(), query)? {
                    continue 'targets;
                }
                if is_inductive(step, target, depth, simple, query)? {
                    return Ok(Outcome::Safe);
                }
            }
        }
        Err(Stop::GaveUp(format!("k-induction found no proof up to depth {reached}")))
    }
}

fn reaches(
    paths: &mut Paths,
    target: Signal,
    depth: usize,
    mut assumptions: Vec<Lit>,
    query: &Query,
) -> Result<bool, Stop> {
    paths.extend(depth + 1, &query.budget)?;
    assumptions.extend(paths.select(query.bounds, &query.budget)?);
    assumptions.push(paths.at(target, depth));
    paths.solver.solve(&assumptions, &query.budget)
}

/// Whether no simple path of `depth` steps ends by first reaching the target. States are made to
/// differ only where a model has them equal.
fn is_inductive(
    step: &mut Paths,
    target: Signal,
    depth: usize,
    simple: Lit,
    query: &Query,
) -> Result<bool, Stop> {
    step.extend(depth + 1, &query.budget)?;
    let before = (0..depth).map(|time| !step.at(target, time)).chain([simple]).collect_vec();
    while reaches(step, target, depth, before.clone(), query)? {
        let mut seen = FxHashMap::default();
        let values =
            |time: usize| step.state(time).iter().map(|&lit| step.solver.value(lit)).collect_vec();
        let repeats = (0..=depth)
            .filter_map(|time| Some((seen.insert(values(time), time)?, time)))
            .collect_vec();
        if repeats.is_empty() {
            return Ok(false);
        }
        for (earlier, later) in repeats {
            let pairs = step
                .state(earlier)
                .iter()
                .copied()
                .zip(step.state(later).iter().copied())
                .collect_vec();
            let differs = pairs.into_iter().map(|(x, y)| {
                let differs = step.fresh();
                step.add([!differs, x, y]);
                step.add([!differs, !x, !y]);
                differs
            });
            let clause = differs.chain([!simple]).collect_vec();
            step.add(clause);
        }
    }
    Ok(true)
}
