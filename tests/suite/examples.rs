//! What the example specs are there to show.

use crate::support::{options, quick, spec};
use itertools::Itertools;
use promptmc::Verdict::{Holds, Vacuous, Violated};
use promptmc::{
    Answer, Engine, Fairness, PromptBound, Question, SatSolver, Spec, check, deadlock, lift,
};

fn ask(file: &str, question: Question) -> Answer {
    check(&spec(file), &question, &quick()).unwrap()
}

#[test]
fn verdicts_for_every_n() {
    let expected = [
        ("writer_and_readers", "drained", Violated, Some(5), Some(1)),
        ("readers_writers", "served", Holds, Some(2), None),
        ("relay", "quiet", Violated, Some(9), Some(4)),
        ("relay", "resets", Holds, Some(9), None),
        ("token_detour", "detours", Holds, None, None),
        ("token_shared_hub", "detours", Violated, None, Some(4)),
        ("barrier_lapping", "in_step", Violated, Some(3), Some(2)),
        ("barrier", "in_step", Holds, Some(3), None),
        ("barrier", "released", Holds, Some(2), None),
        ("semaphore", "at_most_two", Holds, Some(4), None),
        ("semaphore", "returned", Holds, Some(2), None),
        ("semaphore", "served", Violated, Some(2), Some(1)),
        ("msi_cache", "coherent", Holds, Some(3), None),
        ("msi_cache", "write_served", Holds, Some(2), None),
        ("msi_cache", "evicted", Violated, Some(2), Some(1)),
        ("bus_arbiter", "exclusive", Holds, None, None),
        ("bus_arbiter", "granted", Holds, None, None),
        ("bus_arbiter", "freed", Holds, None, None),
    ];
    for (file, property, verdict, cutoff, n) in expected {
        let answer = ask(file, Question::new(property));
        assert_eq!(
            (answer.verdict, answer.cutoff, answer.counterexample.map(|trace| trace.n)),
            (verdict, cutoff, n),
            "{file} {property}"
        );
    }
}

#[test]
fn the_open_case_is_proved_through_local_fairness_or_by_counting() {
    let global = |file, property| ask(file, Question::new(property).fairness(Fairness::Global));
    assert_eq!(
        (global("relay", "resets").verdict, global("relay", "resets").k_factor),
        (Holds, Some(3))
    );
    let open = global("writer_and_readers", "writer_rests");
    assert_eq!((open.verdict, open.cutoff, open.k_factor), (Holds, None, Some(2)));
}

#[test]
fn a_result_at_given_bounds_is_about_the_cutoff_size_alone() {
    let answer = ask("readers_writers", Question::new("rests").b(5));
    assert_eq!((answer.n, answer.cutoff, answer.least_k), (Some(2), None, Some(PromptBound(12))));
    assert!(answer.reason.unwrap().contains("this n alone"));
}

#[test]
fn a_retry_loop_needs_a_pump() {
    for engine in [Engine::Auto, Engine::Pdr] {
        let ask = |property, b: Option<u32>| {
            check(
                &spec("retry_lock"),
                &Question::new(property).n(2).b(b),
                &options(engine, SatSolver::Varisat, false),
            )
            .unwrap()
        };
        for b in [None, Some(2)] {
            assert_eq!(ask("eventually", b).verdict, Holds);
            assert!(!ask("promptly", b).counterexample.unwrap().pumps.is_empty());
            let settles = ask("settles", b).counterexample.unwrap();
            assert!(
                settles.k.is_none()
                    && settles.pumps.iter().any(|pump| pump.0 >= settles.loop_start)
            );
        }
    }
}

#[test]
fn two_waits_in_a_row_need_two_pumps() {
    let spec = Spec::parse("process P[n] { initial a  a -> a  a -> b  b -> b  b -> c  c -> c } property p: F c[1] -> (Fp !a[1] | G Fp !b[1])").unwrap();
    for engine in [Engine::Graph, Engine::Bmc] {
        let trace =
            check(&spec, &Question::new("p").n(2), &options(engine, SatSolver::Auto, false))
                .unwrap()
                .counterexample
                .unwrap();
        assert_eq!(trace.pumps.len(), 2);
        assert_eq!(lift(&spec, &trace, 50).unwrap().trace.pumps.len(), 2);
    }
}

#[test]
fn a_late_prefix_that_is_doomed_is_no_violation() {
    for engine in [Engine::Auto, Engine::Pdr] {
        let options = options(engine, SatSolver::Varisat, false);
        let ring =
            check(&spec("token_ring"), &Question::new("served").n(3).b(10), &options).unwrap();
        assert_eq!(
            (ring.least_k, ring.witness.unwrap().k),
            (Some(PromptBound(8)), Some(PromptBound(7)))
        );
        let stuck = |fairness| {
            check(
                &spec("dead_end"),
                &Question::new("never_stuck").n(2).fairness(fairness),
                &options,
            )
            .unwrap()
            .verdict
        };
        assert_eq!((stuck(Fairness::Global), stuck(Fairness::None)), (Holds, Violated));
    }
}

#[test]
#[ignore = "long"]
fn the_benchmark_rows_get_their_verdicts() {
    let rows = [
        ("readers_writers", "rests", 6, 20, 42),
        ("readers_writers", "rests", 12, 40, 82),
        ("readers_writers", "rests", 30, 100, 202),
        ("arbiter", "served", 8, 30, 62),
        ("slow_lock", "done", 6, 30, 39),
        ("token_ring", "served", 6, 30, 25),
        ("token_ring", "served", 6, 20, 18),
        ("token_ring", "served", 10, 50, 45),
    ];
    for (file, property, n, b, least_k) in rows {
        let verdicts = [least_k - 1, least_k]
            .map(|k| ask(file, Question::new(property).n(n).b(b).k(k)).verdict);
        assert_eq!(verdicts, [Violated, Holds], "{file} at n = {n}");
    }
    let cramped = ask("readers_writers", Question::new("rests").n(12).b(10).k(5));
    assert!(cramped.verdict == Vacuous && cramped.reason.unwrap().contains("b = 10 is too small"));
}

#[test]
fn sat_alone_settles_the_first_benchmark_row() {
    let ask = |engine, k| {
        check(
            &spec("readers_writers"),
            &Question::new("rests").n(6).b(20).k(k),
            &options(engine, SatSolver::Varisat, true),
        )
        .unwrap()
    };
    let trace = ask(Engine::Bmc, 41).counterexample.unwrap();
    assert_eq!((trace.steps.len(), trace.minimal), (44, true));
    assert_eq!((ask(Engine::Kind, 42).verdict, ask(Engine::Pdr, 42).verdict), (Holds, Holds));
}

#[test]
fn deadlocks_come_with_a_shortest_path() {
    for (engine, (file, n, steps)) in [Engine::Auto, Engine::Pdr].into_iter().cartesian_product([
        ("msi_cache", 2, Some(6)),
        ("dead_end", 2, Some(8)),
        ("barrier", 3, None),
        ("token_ring", 3, None),
    ]) {
        let answer = deadlock(&spec(file), n, &options(engine, SatSolver::Auto, true)).unwrap();
        let trace = answer.counterexample.inspect(|trace| {
            assert_eq!((trace.minimal, trace.replay(&spec(file))), (true, Ok(())))
        });
        assert_eq!(
            (trace.map(|trace| trace.loop_start), answer.verdict == Holds),
            (steps, steps.is_none()),
            "{file}"
        );
    }
    // The token goes round once, and then nobody can receive it.
    let once = "topology ring process P[n] { initial a  a -> b sends  a -> a receives }";
    let stuck = deadlock(&Spec::parse(once).unwrap(), 3, &quick()).unwrap();
    assert_eq!(stuck.counterexample.unwrap().loop_start, 2);
    assert_eq!(deadlock(&spec("readers_writers"), 1000, &quick()).unwrap().verdict, Holds);
}

#[test]
fn a_trigger_that_never_occurs_is_pointed_out() {
    let spec = Spec::parse("process P[n] { initial a  a -> a  a -> b  b -> c } property p: forall i. G (b[i] -> Fp a[i]) property q: forall i. G (a[i] -> Fp a[i])").unwrap();
    for question in [Question::new("p"), Question::new("p").n(2).b(3).k(1)] {
        assert!(
            check(&spec, &question, &quick()).unwrap().warnings[0]
                .contains("trigger `b[i]` occurs on no fair run")
        );
    }
    assert_eq!(check(&spec, &Question::new("q"), &quick()).unwrap().warnings, Vec::<String>::new());
}

#[test]
fn a_graph_of_hundreds_of_nodes_costs_what_its_reductions_do() {
    let links = (1..=300)
        .map(|node| format!("{node} -> {}", node % 300 + 1))
        .chain(["150 -> 20".to_owned()])
        .join(", ");
    let text = format!(
        "topology graph {{ {links} }} process N[n] {{ initial idle  idle -> idle receives  idle -> idle sends }}
         property back: forall i. G Fp token[i]
         property alternate: G (token[30] -> (token[30] U (!token[30] U token[200])))"
    );
    let spec = Spec::parse(&text).unwrap();
    assert_eq!(check(&spec, &Question::new("back"), &quick()).unwrap().k_factor, Some(1));
    let trace =
        check(&spec, &Question::new("alternate"), &quick()).unwrap().counterexample.unwrap();
    assert_eq!((trace.n, trace.replay(&spec)), (300, Ok(())));
}

/// At b = 3 there is no run, so BMC races to a great depth; at b = 4 the schedule is tight.
#[test]
fn the_frames_of_one_query_do_not_stall_the_next() {
    let spec = Spec::parse(
        "process P[n] { initial q0  q0 -> q1  q1 -> q2 when all {q0, q1, a0}  q2 -> q0 }
         process A { initial a0  a0 -> a1  a1 -> a0 when none {q0, a1}  a1 -> a1 }
         property p: forall i. G (q2[i] -> Fp a1)",
    );
    let options = options(Engine::Pdr, SatSolver::Varisat, false);
    let answer = check(&spec.unwrap(), &Question::new("p").n(3).k(3), &options).unwrap();
    assert_eq!((answer.least_b.map(|b| b.0), answer.reason), (Some(4), None));
}

/// Nearly every cycle that a simulation comes across here starves a process that is enabled.
#[test]
fn a_simulation_under_strong_fairness_ends_by_itself() {
    let spec = Spec::parse(
        "process P[n] { initial q0  q0 -> q1  q1 -> q2 when all {q0}  q2 -> q0 }
         fairness strong
         property p: forall i. G F q0[i] -> G F !q0[i]",
    );
    let options = options(Engine::Simulation, SatSolver::Varisat, false);
    let answer = check(&spec.unwrap(), &Question::new("p").n(4), &options).unwrap();
    assert!(answer.reason.unwrap().starts_with("the search without SAT found no answer"));
}
