//! Checks PDR's invariant again in fresh solvers, so that a proof rests on nothing that it learnt.

use super::cube::{Cube, Layout, lits};
use super::frames::{OneStep, one_step};
use super::orbit::Orbit;
use super::rlive::Shoal;
use super::sets::Sets;
use super::stable;
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::encode::circuit::{LatchId, Signal};
use crate::encode::unroll::Start;
use crate::encode::{Counters, Encoding, Span};
use crate::engine::{Query, Setup};
use crate::logic::formula::Formula;
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::sat::{Lit, SatSolver};
use crate::term::Term;
use itertools::Itertools;
use std::rc::Rc;

/// About this many cubes are checked. The other renamings of a checked one follow by symmetry.
const CHECKED_CUBES: usize = 300;

#[derive(Clone, Copy)]
pub struct Proof<'a> {
    /// The cubes that are out of reach.
    pub orbits: &'a [Rc<Orbit>],
    /// The latches that change only finitely often once the target is met, in the order of their proofs.
    pub stable: &'a [LatchId],
    pub shoals: &'a [Shoal],
}

impl<'a> Proof<'a> {
    /// That the target is out of reach.
    pub fn by(orbits: &'a [Rc<Orbit>]) -> Self {
        Self { orbits, stable: &[], shoals: &[] }
    }
}

/// [`check`] for cubes over the slots alone, against a circuit that was not used to find them.
pub fn check_invariant(
    setup: &Setup,
    orbits: &[Rc<Orbit>],
    target: &Term,
    query: &Query,
) -> Result<(), Stop> {
    let machine = Machine::clone(&setup.problem.machine).bare();
    let any_run = Problem::on(machine, &Formula::Const(false), Measure::Ticks);
    let query = &Query { bounds: Bounds::any_k(None), ..query.clone() };
    let mut encoding =
        Encoding::new(&any_run, Span::only(query.bounds), Counters::Latched, &query.budget)?;
    let target = encoding.steps.condition(&mut encoding.circuit, target);
    check(&Rc::new(encoding), setup.solver, Proof::by(orbits), target, query)
}

/// The states outside all of the cubes must include the initial ones, be closed under steps, and
/// meet the target only by a step that changes a stable latch or enters a shoal. Those must be what
/// they are said to be. Only states that can take a step matter, as a counterexample never stops.
pub fn check(
    encoding: &Rc<Encoding>,
    solver: SatSolver,
    Proof { orbits, stable, shoals }: Proof,
    target: Signal,
    query: &Query,
) -> Result<(), Stop> {
    // That an image is closed under steps may rest on an image that was left out.
    let images = match orbits.iter().all(|orbit| orbit.is_whole) {
        true => CHECKED_CUBES.div_ceil(orbits.len().max(1)),
        false => 1,
    };
    let checked: Vec<&Cube> = orbits.iter().flat_map(|x| x.cubes().take(images)).collect();
    let enters = |step: &mut OneStep, time: usize| -> Result<bool, Stop> {
        for cube in &checked {
            let inside = lits(cube, step.state(time)).collect_vec();
            if !inside.contains(&Lit::FALSE) && step.solver.solve(&inside, &query.budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let (solver, layout) = (solver.or(SatSolver::Varisat), Layout::owing_waits(&encoding.circuit));
    let mut initial = one_step(encoding, solver.create(), Start::Initial, query)?;
    let mut step = one_step(encoding, solver.create(), Start::Anywhere, query)?;
    let [mut before, mut after] = [0, 1].map(|time| Sets::new(step.state(time), &layout));
    for cube in orbits.iter().flat_map(|orbit| orbit.cubes()) {
        before.exclude(cube, Lit::TRUE, &mut step);
    }
    let mut fails = enters(&mut initial, 0)? || enters(&mut step, 1)?;
    // The target stays true once it is, so the rest is about the steps that have it.
    let is_met = step.at(target, 0);
    step.add([is_met]);
    for &latch in stable {
        fails = fails || !stable::is_monotone(&mut step, Lit::TRUE, latch, &query.budget)?;
        stable::freeze(&mut step, Lit::TRUE, latch);
    }
    for shoal in shoals {
        let inside = step.fresh();
        for cube in &shoal.cubes {
            before.exclude(cube, inside, &mut step);
        }
        let leaves = after.any_of(&shoal.cubes, &mut step);
        step.add(leaves.iter().copied().chain([step.at(shoal.starved, 0), !inside]));
        fails = fails || step.solver.solve(&[inside], &query.budget)?;
        step.add(leaves);
    }
    if fails || step.solver.solve(&[], &query.budget)? {
        return Err(Stop::Bug("PDR's proof failed its second check".to_owned()));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::bounds::Depth;
    use crate::base::budget::Budget;
    use crate::engine::tests::{encoding, problem};

    /// The process has a latch for each of its states, in this order. It never comes to c or d.
    const SPEC: &str = "process P { initial a  a -> b  b -> a  c -> d  d -> d }  fairness none
                        property p: G !d";
    const STATES: &str = "abcd";

    fn passes(unreachable: &[&str], shoal: Option<(&str, char)>, target: char) -> bool {
        passes_with(unreachable, "", shoal, target)
    }

    fn passes_with(
        unreachable: &[&str],
        stable: &str,
        shoal: Option<(&str, char)>,
        target: char,
    ) -> bool {
        let (problem, bounds) = (problem(SPEC, 0, Measure::Ticks), Bounds::any_k(None));
        let encoding = encoding(&problem, bounds, Counters::Latched);
        let layout = Layout::of(&encoding.circuit);
        let cube = |states: &str| {
            STATES.chars().positions(|x| !states.contains(x)).map(|x| (x, false)).collect_vec()
        };
        let is_in = |state| encoding.circuit.current(STATES.find(state).unwrap());
        let orbits = unreachable.iter().map(|x| Rc::new(Orbit::alone(cube(x), &layout)));
        let shoals =
            shoal.map(|(outside, x)| Shoal { cubes: vec![cube(outside)], starved: is_in(x) });
        let stable = stable.chars().map(|x| STATES.find(x).unwrap()).collect_vec();
        let proof =
            Proof { orbits: &orbits.collect_vec(), stable: &stable, shoals: shoals.as_slice() };
        let query = Query::new(bounds, Budget::ample(), Depth(1));
        let target = if target == '*' { Signal::TRUE } else { is_in(target) };
        check(&encoding, SatSolver::Auto, proof, target, &query).is_ok()
    }

    #[test]
    fn an_invariant_must_hold_at_first_be_closed_and_miss_the_target() {
        assert!(passes(&["cd"], None, 'd'));
        assert!(!passes(&["ab", "cd"], None, 'd'));
        assert!(!passes(&["d"], None, 'd'));
        assert!(!passes(&["c"], None, 'd'));
    }

    #[test]
    fn a_shoal_must_be_closed_starve_its_condition_and_catch_the_target() {
        assert!(passes(&[], Some(("", 'a')), 'd'));
        assert!(!passes(&[], Some(("abc", 'd')), 'd'));
        assert!(!passes(&[], Some(("abc", 'a')), '*'));
        // This one is a alone. If it were closed, no path could avoid it.
        assert!(!passes(&["cd"], Some(("b", 'b')), '*'));
    }

    /// If the latch of a were stable, no step would be left.
    #[test]
    fn a_stable_latch_must_change_only_one_way() {
        assert!(!passes_with(&["cd"], "a", None, '*'));
        assert!(passes_with(&[], "c", Some(("", 'a')), 'd'));
    }
}
