//! The learner and the check take turns on some parts of a proof.
//!
//! A failed check has one of three causes: the lemmas are false at a larger size, one is missing, or
//! the check has not looked hard enough. Nothing tells which, so the cheap cures are tried first.

use super::check::{Checker, Effort, Part, Problem, Proof};
use super::learn::Learner;
use super::obstacle::Obstacle;
use crate::base::budget::{Budget, Stop, Work};
use itertools::Itertools;

/// The lemmas are made inductive up to the first n, and up to the second if that is not enough.
const SMALL_SIZES: [usize; 2] = [4, 5];
/// For one check at full effort. It keeps what it has proved by then.
const WORK_PER_CHECK: Work = 1_500_000_000;
const MOST_REPAIRS: usize = 8;

#[derive(Clone, Copy)]
enum Cure {
    LargerSize,
    /// Extra lemmas of at most this cost, for as long as there are new ones.
    Repair(usize),
    FullEffort,
}

const CURES: [Cure; 5] =
    [Cure::Repair(5), Cure::FullEffort, Cure::LargerSize, Cure::Repair(10), Cure::FullEffort];

pub fn prove(
    problem: &Problem,
    parts: &[Part],
    learner: &mut Learner,
    checker: &mut Checker,
    budget: &Budget,
) -> Result<Result<Proof, Obstacle>, Stop> {
    let goals = problem.goals.iter().positions(|goal| parts.contains(&goal.part)).collect_vec();
    let [mut last, largest] = SMALL_SIZES.map(|n| n.max(problem.system.least_n));
    learner.sample(largest, &goals, budget)?;
    let (mut cures, mut repairs, mut tried_in_full) = (CURES.into_iter().peekable(), 0, Vec::new());
    loop {
        if let Err(broken) = learner.learn(&goals, last, budget)? {
            return Ok(Err(Obstacle::Broken(broken)));
        }
        let lemmas = learner.lemmas(&goals);
        let mut failure = match checker.check(&lemmas, parts, Effort::Quick, budget)? {
            Ok(proof) => return Ok(Ok(proof)),
            Err(failure) => failure,
        };
        // Until there are other lemmas to check.
        loop {
            let stuck = (failure.obligation.clone(), lemmas.clone());
            match cures.peek() {
                None => return Ok(Err(Obstacle::Unchecked(failure.obligation, last))),
                Some(Cure::LargerSize) if last < largest => {
                    last = largest;
                    break;
                }
                Some(&Cure::Repair(cost))
                    if repairs < MOST_REPAIRS
                        && learner.repair(&goals, &failure, cost, budget)? =>
                {
                    repairs += 1;
                    break;
                }
                Some(Cure::FullEffort) if !tried_in_full.contains(&stuck) => {
                    tried_in_full.push(stuck);
                    let check =
                        |budget: &Budget| checker.check(&lemmas, parts, Effort::Full, budget);
                    failure = match budget.slice(WORK_PER_CHECK, check)? {
                        Some(Ok(proof)) => return Ok(Ok(proof)),
                        Some(Err(failure)) => failure,
                        // The quick check will tell how far it has come.
                        None => break,
                    };
                    tried_in_full.push((failure.obligation.clone(), lemmas.clone()));
                    if learner.withdraw(&goals, &failure) {
                        break;
                    }
                }
                Some(_) => {
                    cures.next();
                    repairs = 0;
                }
            }
        }
    }
}
