//! The solvers against brute force, used as the engines use them: incrementally and with cores.

use super::{Lit, SatSolver};
use crate::base::budget::{Budget, Cancel, Stop};
use itertools::Itertools;
use std::time::Duration;

const CHOICES: [SatSolver; 3] = [SatSolver::Auto, SatSolver::Varisat, SatSolver::Cadical];

fn budget() -> Budget {
    Budget::new(Cancel::default(), u64::MAX)
}

#[test]
fn answers_models_and_cores_agree_with_brute_force() {
    const VARIABLES: i32 = 11;
    let holds =
        |assignment: u32, lit: &Lit| (assignment >> (lit.0.abs() - 1) & 1 == 1) == (lit.0 > 0);
    for (choice, seed) in CHOICES.into_iter().cartesian_product(0..1500) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut solver = choice.create_for_easy_calls();
        let mut models = (0..1u32 << VARIABLES).collect_vec();
        for round in 0..30 {
            // New variables keep arriving after old ones were fixed, as in an unrolling.
            let known = VARIABLES.min(3 + round / 2);
            let lengths = [[1, 2, 2, 2, 3, 3, 3, 3][random.usize(..8)], random.usize(..6)];
            let [clause, assumptions] = lengths.map(|len| {
                (0..len).map(|_| Lit(random.i32(1..=known)).equals(random.bool())).collect_vec()
            });
            solver.add(&clause);
            models.retain(|&model| clause.iter().any(|lit| holds(model, lit)));
            let satisfiable =
                |lits: &[Lit]| models.iter().any(|&model| lits.iter().all(|lit| holds(model, lit)));
            assert_eq!(
                solver.solve(&assumptions, &budget()),
                Ok(satisfiable(&assumptions)),
                "{choice:?} {seed}"
            );
            if satisfiable(&assumptions) {
                let model =
                    (1..=known).map(|variable| Lit(variable).equals(solver.value(Lit(variable))));
                assert!(
                    satisfiable(&model.chain(assumptions).collect_vec()),
                    "{choice:?} {seed}: model"
                );
            } else {
                let core = solver.core(&assumptions, &budget()).unwrap();
                assert!(!satisfiable(&core), "{choice:?} {seed}: core");
            }
        }
    }
}

#[test]
fn an_interrupted_solver_keeps_its_clauses() {
    const HOLES: i32 = 14;
    let sits = |pigeon: i32, hole: i32| Lit(2 + pigeon * HOLES + hole);
    for choice in CHOICES {
        let (mut solver, crowded) = (choice.create_for_easy_calls(), Lit(1));
        for pigeon in 0..=HOLES {
            solver.add(&(0..HOLES).map(|hole| sits(pigeon, hole)).chain([!crowded]).collect_vec());
            for (other, hole) in (0..pigeon).cartesian_product(0..HOLES) {
                solver.add(&[!sits(pigeon, hole), !sits(other, hole)]);
            }
        }
        assert_eq!(
            solver.solve(&[crowded], &budget().within(Some(Duration::from_millis(20)))),
            Err(Stop::Timeout)
        );
        assert_eq!(solver.solve(&[sits(0, 0), sits(1, 0)], &budget()), Ok(false));
        assert_eq!(solver.solve(&[sits(0, 0), !crowded], &budget()), Ok(true));
    }
}

/// These take enough conflicts for restarts and sweeps, which the small formulas never reach.
#[test]
fn the_solvers_agree_on_hard_random_formulas() {
    const VARIABLES: i32 = 130;
    const CLAUSES: usize = 530;
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut three = || [(); 3].map(|()| Lit(random.i32(1..=VARIABLES)).equals(random.bool()));
        let clauses = (0..CLAUSES).map(|_| three()).collect_vec();
        let mut solvers =
            [SatSolver::Auto, SatSolver::Varisat].map(SatSolver::create_for_easy_calls);
        for (clause, nth) in clauses.iter().cartesian_product(0..solvers.len()) {
            solvers[nth].add(clause);
        }
        let [ours, theirs] = &mut solvers;
        for assumptions in (0..20).map(|_| three()) {
            let answer = ours.solve(&assumptions, &budget()).unwrap();
            if answer {
                assert!(assumptions.iter().all(|&lit| ours.value(lit)), "{seed}");
                assert!(clauses.iter().all(|x| x.iter().any(|&lit| ours.value(lit))), "{seed}");
            } else {
                let core = ours.core(&assumptions, &budget()).unwrap();
                assert_eq!(theirs.solve(&core, &budget()), Ok(false), "{seed}");
            }
        }
    }
}
