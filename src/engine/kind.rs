//! k-induction (Sheeran, Singh and Stålmarck, FMCAD 2000) that some number of laps is out of reach.
//!
//! Suppose a counterexample exists, and take one that reaches the target in the fewest steps; up to
//! there it repeats no state. If those are at most `depth` steps, the base case finds it, since the
//! target stays true once reached. If not, its last `depth` steps before the target satisfy the step
//! case. Frames past the target exclude nothing, as a counterexample goes on for ever.
//!
//! Its states are reachable, so they keep the machine's [exclusions](super::exclusions). They keep the
//! [lemmas](super::strengthen) too, which are sought where the step case fails. If the target
//! is no lap at all, the steps of either case can be [sorted](crate::encode::commute): that gives a
//! path of the same length to the same state, which is then a shortest one too.

use super::exclusions::{self, Exclusion};
use super::pdr::Orbit;
use super::strengthen::Lemmas;
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::EXCLUSIONS_FOR_PROOFS;
use crate::encode::commute::Sorting;
use crate::encode::unroll::{Start, Unroller};
use crate::encode::{Counters, Encoding};
use crate::engine::{Engine, Query, Setup, Spanned};
use crate::machine::problem::{Measure, Outcome, Problem};
use crate::sat::{Lit, SatSolver, Solver};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Beyond this many laps, PDR is the better method.
const MOST_LAPS: usize = 3;
/// Below a wait of k steps, only the depths up to one part in this many of it are tried.
const SHORT_OF_A_WAIT: usize = 4;

pub struct Induction {
    setup: Setup,
    exclusions: Option<Vec<Exclusion>>,
    lemmas: Lemmas,
    /// The base case and the step case.
    cases: Spanned<[Case; 2]>,
}

struct Case {
    paths: Unroller<Box<dyn Solver>>,
    sorting: Option<Sorting>,
    /// For each step, how many of the lemmas its state is known to keep.
    told: Vec<usize>,
}

impl Induction {
    pub fn new(setup: Setup) -> Self {
        Self { setup, exclusions: None, lemmas: Lemmas::default(), cases: Spanned::new() }
    }
}

impl Engine for Induction {
    fn decide(&mut self, query: &Query) -> Result<Outcome, Stop> {
        let (setup, problem, budget) = (&self.setup, &self.setup.problem, &query.budget);
        let exclusions = match &mut self.exclusions {
            Some(exclusions) => exclusions,
            unset => unset.insert(exclusions::within(EXCLUSIONS_FOR_PROOFS, setup, budget)?),
        };
        self.cases.discard_if(|[base, _]| query.is_burdened_by(base.paths.steps(), problem));
        let [base, step] = self.cases.get(query.bounds, |span| {
            let mut encoding = Encoding::new(problem, span, Counters::Latched, budget)?;
            encoding.count_laps(MOST_LAPS);
            let encoding = Rc::new(exclusions::repeated(exclusions, encoding));
            Ok([Start::Initial, Start::Anywhere]
                .map(|x| Case::new(setup, &encoding, x, exclusions)))
        })?;
        let mut reached = 0;
        'targets: for laps in 0..=MOST_LAPS {
            // The states that must differ are those before this target, so each target has its switch.
            let simple = step.paths.fresh();
            for depth in depths(problem, query) {
                reached = reached.max(depth);
                if base.reaches(laps, depth, Vec::new(), query)? {
                    continue 'targets;
                }
                loop {
                    step.keep(&self.lemmas.all, depth, budget)?;
                    if step.is_inductive(laps, depth, simple, query)? {
                        return self.lemmas.check(setup, query).map(|()| Outcome::Safe);
                    }
                    let first = |latch| step.paths.is_set(latch, 0);
                    if depth < wait(problem, query)
                        || !self.lemmas.rule_out(first, setup, budget)?
                    {
                        break;
                    }
                }
            }
        }
        Err(Stop::GaveUp(format!("k-induction found no proof up to depth {reached}")))
    }
}

/// A wait of k steps shows whole only from depth k + 1 on, and the base case is easiest just there.
fn wait(problem: &Problem, query: &Query) -> usize {
    let counts_steps = problem.measure == Measure::Ticks && problem.machine.every_step_ticks;
    let steps = if counts_steps && problem.prompt_depth > 0 { query.bounds.k.0 } else { 0 };
    query.max_depth.0.min(steps as usize + 1)
}

fn depths(problem: &Problem, query: &Query) -> impl Iterator<Item = usize> + use<> {
    let (limit, wait) = (query.max_depth.0, wait(problem, query));
    let short = query.depths(1).take_while(move |depth| SHORT_OF_A_WAIT * depth <= wait);
    let long = query.depths(0).map(move |more| limit.min(wait + more));
    short.chain(long).dedup()
}

impl Case {
    fn new(setup: &Setup, encoding: &Rc<Encoding>, start: Start, exclusions: &[Exclusion]) -> Self {
        let solver = setup.solver.or(SatSolver::Varisat).create();
        let mut paths = Unroller::new(Rc::clone(encoding), solver, start);
        for exclusion in exclusions {
            paths.add(exclusion.clause(paths.state(0)));
        }
        Self { paths, sorting: Sorting::of(&setup.problem, encoding), told: Vec::new() }
    }

    /// Has each state up to this depth keep the lemmas.
    fn keep(&mut self, lemmas: &[Rc<Orbit>], depth: usize, budget: &Budget) -> Result<(), Stop> {
        self.paths.extend(depth + 1, budget)?;
        self.told.resize(self.paths.steps(), 0);
        for (time, told) in self.told.iter_mut().enumerate() {
            let state = self.paths.state(time).to_vec();
            for cube in lemmas[*told..].iter().flat_map(|orbit| orbit.cubes()) {
                self.paths.add(cube.iter().map(|&(latch, value)| state[latch].equals(!value)));
            }
            *told = lemmas.len();
        }
        Ok(())
    }

    fn target(&self, laps: usize, time: usize) -> Lit {
        self.paths.at(self.paths.encoding.laps[laps], time)
    }

    fn reaches(
        &mut self,
        laps: usize,
        depth: usize,
        mut assumptions: Vec<Lit>,
        query: &Query,
    ) -> Result<bool, Stop> {
        self.paths.extend(depth + 1, &query.budget)?;
        assumptions.extend(self.paths.select(query.bounds, &query.budget)?);
        let sorting = self.sorting.as_mut().filter(|_| laps == 0);
        assumptions.extend(sorting.map(|sorting| sorting.select(&mut self.paths, depth)));
        assumptions.push(self.target(laps, depth));
        self.paths.solver.solve(&assumptions, &query.budget)
    }

    /// Whether no simple path of `depth` steps ends by first reaching the target. States are made to
    /// differ only where a model has them equal.
    fn is_inductive(
        &mut self,
        laps: usize,
        depth: usize,
        simple: Lit,
        query: &Query,
    ) -> Result<bool, Stop> {
        self.paths.extend(depth + 1, &query.budget)?;
        let before = (0..depth).map(|time| !self.target(laps, time)).chain([simple]).collect_vec();
        while self.reaches(laps, depth, before.clone(), query)? {
            let (mut seen, paths) = (FxHashMap::default(), &self.paths);
            let values =
                |time| paths.state(time).iter().map(|&x| paths.solver.value(x)).collect_vec();
            let repeats = (0..=depth)
                .filter_map(|time| Some([seen.insert(values(time), time)?, time]))
                .collect_vec();
            if repeats.is_empty() {
                return Ok(false);
            }
            for times in repeats {
                self.tell_apart(times, simple);
            }
        }
        Ok(true)
    }

    /// While `switch` is on, the states at these times differ.
    fn tell_apart(&mut self, times: [usize; 2], switch: Lit) {
        let [earlier, later] = times.map(|time| self.paths.state(time).to_vec());
        let mut clause = vec![!switch];
        for (x, y) in earlier.into_iter().zip(later) {
            let differs = self.paths.fresh();
            self.paths.add([!differs, x, y]);
            self.paths.add([!differs, !x, !y]);
            clause.push(differs);
        }
        self.paths.add(clause);
    }
}
