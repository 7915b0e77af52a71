//! Whole proofs from lemmas that are written in the spec, and what has to spoil them.

use super::super::kernel::Theory;
use super::super::{
    Checker, Effort, Formula, Ghosts, Name, Obligation, Part, Problem, Proof, Term,
};
use super::{parse, problem};
use crate::base::budget::{Budget, Stop};
use crate::sat::SatSolver;
use crate::spec::Spec;
use crate::spec::model::Fairness;

const TEST_AND_SET: &str = "
    var owner: copy = nobody
    process P[n] {
      initial idle
      idle -> crit when owner == nobody do owner := self
      crit -> idle do owner := nobody
    }
    property p: G count {crit} <= 1
    property lemma: forall i. G (crit[i] -> owner == i)";

/// The spec's properties other than `p`.
fn lemmas(spec: &Spec, problem: &Problem) -> Vec<Formula> {
    let others = spec.model.properties.iter().filter(|property| property.name != "p");
    others.map(|property| problem.invariant(property).unwrap()).collect()
}

fn prove(text: &str, solver: SatSolver) -> Result<Proof, Obligation> {
    let spec = parse(text);
    let problem = problem(&spec, Fairness::Weak);
    let (lemmas, budget) = (lemmas(&spec, &problem), Budget::ample());
    let outcome =
        Checker::new(&problem, solver).check(&lemmas, &problem.parts, Effort::Quick, &budget);
    outcome.unwrap().map_err(|failure| failure.obligation)
}

#[test]
fn an_inductive_lemma_proves_its_goal_on_either_solver() {
    for solver in [SatSolver::Auto, SatSolver::Varisat] {
        let proof = prove(TEST_AND_SET, solver).unwrap();
        assert!(proof.is_complete() && proof.proves(Part::NoFault) && !proof.proves(Part::Bound));
        assert_eq!((proof.least_n(), proof.lemmas().len(), proof.ticks()), (1, 1, None));
    }
}

#[test]
fn a_bug_that_needs_many_copies_fails_its_obligation() {
    let failed = |right: &str, wrong: &str| {
        assert!(TEST_AND_SET.contains(right), "{right}");
        match prove(&TEST_AND_SET.replace(right, wrong), SatSolver::Auto).err() {
            Some(Obligation::Initially { .. }) => "initially",
            Some(Obligation::Kept { transition: 0, .. }) => "entering",
            Some(Obligation::Kept { .. }) => "leaving",
            Some(Obligation::Goal { .. }) => "goal",
            None => "nothing",
        }
    };
    let (guard, update) = ("when owner == nobody", "do owner := nobody");
    assert_eq!(failed(guard, &format!("{guard} | n > 40")), "entering");
    assert_eq!(failed(guard, &format!("{guard} | self == 9")), "entering");
    assert_eq!(
        failed(guard, &format!("{guard} | count {{idle}} > 3 & self > owner + 5")),
        "entering"
    );
    assert_eq!(failed("owner := self", "owner := (self == 17 ? 1 : self)"), "entering");
    assert_eq!(failed(update, &format!("{update}  crit -> crit when n == 12 {update}")), "leaving");
    assert_eq!(
        failed(update, &format!("{update}  idle -> idle for j when j > 30 {update}")),
        "leaving"
    );
    assert_eq!(
        failed("(crit[i] -> owner == i)", "((crit[i] -> owner == i) & n != 8)"),
        "initially"
    );
    assert_eq!(failed("G count {crit} <= 1", "G n < 1000"), "goal");
    // These are faults.
    assert_eq!(failed(update, "do owner := (n > 20 ? n + 1 : nobody)"), "goal");
    assert_eq!(failed(guard, &format!("{guard} & (self < 20 | idle[self + 1])")), "goal");
    assert_eq!(failed(update, &format!("{update}, owner := (n == 9 ? 1 : nobody)")), "goal");
}

#[test]
fn a_value_that_starts_outside_its_type_proves_nothing_about_that_size() {
    let text = "var x: 0..5 = n  process P[n] { initial a  a -> a }
                property p: G n <= 5  property lemma: G n <= 5";
    assert!(prove(text, SatSolver::Auto).is_err());
}

#[test]
fn lemmas_do_not_vouch_for_themselves() {
    // It would be kept if it held, and nothing is assumed of the initial states but how they start.
    let text = "var x: bool = any  process P[n] { initial a  a -> a }
                property p: G x  property lemma: G x";
    assert!(matches!(prove(text, SatSolver::Auto), Err(Obligation::Initially { .. })));
}

#[test]
fn the_kernel_does_not_take_the_word_of_the_search() {
    let spec = parse(TEST_AND_SET);
    let problem = problem(&spec, Fairness::Weak);
    let (theory, lemmas) = (Theory::new(&problem.system).unwrap(), lemmas(&spec, &problem));
    let (claim, budget) = ((lemmas, &problem.parts[..]), Budget::ample());
    let outcome =
        Proof::verify(&problem, theory, claim, |_| [].into(), SatSolver::Varisat, &budget);
    assert!(outcome.unwrap().is_err());
}

#[test]
fn a_lemma_with_a_free_name_or_a_next_state_is_an_internal_error() {
    let problem = problem(&parse(TEST_AND_SET), Fairness::Weak);
    for lemma in [Term::Name(Name(4)).is(1), Term::Next(1, Vec::new()).is(0)] {
        let mut checker = Checker::new(&problem, SatSolver::Auto);
        let outcome = checker.check(&[lemma], &problem.parts, Effort::Quick, &Budget::ample());
        assert!(matches!(outcome, Err(Stop::Bug(_))));
    }
}

#[test]
fn waits_end_only_with_the_bound_and_without_loops() {
    // In both specs the response always holds, so that no wait ever starts.
    for (more, parts, ends) in [
        ("", &[Part::Bound, Part::WaitsEnd, Part::NoFault][..], true),
        ("", &[Part::WaitsEnd, Part::NoFault], false),
        ("a -> c  c -> a", &[Part::Bound, Part::WaitsEnd, Part::NoFault], false),
    ] {
        let spec = parse(&format!(
            "process P[n] {{ initial a  a -> b  b -> a  {more} }}
             property p: forall i. G (a[i] -> Fp n > 0) clock entries {{b}}"
        ));
        let ghosts = Ghosts { entries: 2, arrival: true };
        let problem =
            Problem::new(&spec.model, spec.property("p").unwrap(), Fairness::Weak, 1, ghosts);
        let problem = problem.unwrap();
        let waits =
            problem.system.symbols.iter().position(|symbol| symbol.name == "waits").unwrap();
        let lemmas = [Term::Read(waits, Vec::new()).is(0), problem.goals[0].formula.clone()];
        let mut checker = Checker::new(&problem, SatSolver::Auto);
        let proof =
            checker.check(&lemmas, parts, Effort::Quick, &Budget::ample()).unwrap().ok().unwrap();
        assert_eq!((proof.proves(Part::WaitsEnd), proof.is_complete()), (ends, ends), "{more}");
        assert_eq!(proof.ticks(), parts.contains(&Part::Bound).then_some((2, -2)));
        assert!(problem.given.iter().all(|lemma| proof.lemmas().contains(lemma)));
    }
}

#[test]
fn the_check_stops_when_its_work_is_spent() {
    let spec = parse(TEST_AND_SET);
    let problem = problem(&spec, Fairness::Weak);
    let (mut checker, lemmas) = (Checker::new(&problem, SatSolver::Auto), lemmas(&spec, &problem));
    let mut check = |budget: Budget| checker.check(&lemmas, &problem.parts, Effort::Full, &budget);
    assert!(matches!(check(Budget::ample().limited(10_000)), Err(Stop::Work)));
    assert!(matches!(check(Budget::ample()), Ok(Ok(_))));
}

#[test]
fn the_last_transition_is_checked_too() {
    let text = "process P[n] { initial a  a -> a  a -> b when n == 50 }
                property p: G none {b}  property lemma: G none {b}";
    assert!(matches!(prove(text, SatSolver::Auto), Err(Obligation::Kept { transition: 1, .. })));
}

#[test]
fn the_first_copy_is_tried_where_no_formula_names_it() {
    let text = "process P[n >= 2] { var has: bool = (self == 1)  initial a  a -> a }
                property p: G some {j: has[j]}  property lemma: G some {j: has[j]}";
    assert!(prove(text, SatSolver::Auto).is_ok());
}
