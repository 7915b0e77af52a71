//! The terminal report.

use crate::support::Workspace;

const LONG: &str =
    "promptmc check specs/readers_writers.pmc -p rests -n 30 -b 100 -k 201 --minimize 0";

fn step_numbers(report: &str) -> Vec<usize> {
    report.lines().filter_map(|line| line.get(..6)?.trim().parse().ok()).collect()
}

#[test]
fn a_violation_is_told_in_a_sentence_and_marked_in_the_table() {
    let output = Workspace::new()
        .run("promptmc check specs/readers_writers.pmc -p rests -n 1 -b 0 -k 1")
        .expect(1);
    let lines: Vec<&str> = output.out.lines().collect();
    assert_eq!(
        lines[..3],
        [
            "rests (n = 1, b = 0, k = 1, global fairness): violated",
            "  P[1] left init at step 1 and was not back within 1 step.",
            "  A shortest lasso of 3 steps (stem 0, loop 3), keeping b = 0, i = 1.",
        ]
    );
    assert!(
        lines[6].starts_with("     0  ▸init")
            && lines[7].ends_with("◀ obligation begins")
            && lines[8].ends_with("◀ k runs out"),
        "{}",
        output.out
    );
    assert!(
        lines[5].contains("loop")
            && lines[9].contains("back to step 0")
            && !output.out.contains('\u{1b}')
    );
}

#[test]
fn a_large_run_folds_to_the_width_and_keeps_its_landmarks() {
    let workspace = Workspace::new();
    for width in [60, 80, 132] {
        let output = workspace
            .run(&format!("env COLUMNS={width} {LONG}"))
            .expect(1)
            .says("--full")
            .says("more")
            .says("k runs out");
        assert!(
            output.out.lines().count() < 50
                && output.out.lines().all(|line| line.chars().count() <= width),
            "{}",
            output.out
        );
        assert!(
            [0, 1, 202].iter().all(|step| step_numbers(&output.out).contains(step)),
            "{}",
            output.out
        );
    }
    let full = workspace.run(&format!("{LONG} --full")).says("P[29] P[30]").out;
    assert!(
        step_numbers(&full).len() > 202
            && step_numbers(&full).iter().enumerate().all(|(nth, step)| nth == *step)
            && !full.contains('⋮')
    );
}

#[test]
fn tokens_pumps_and_later_laps_are_marked() {
    let workspace = Workspace::new();
    workspace
        .run("promptmc check specs/token_ring.pmc -p served -n 3 -b 10")
        .says("the least k is 8")
        .says("k = 7 is too small")
        .says("▸done● ▹");
    workspace
        .run("promptmc check specs/retry_lock.pmc -p promptly")
        .says("no k works")
        .says("┃▸")
        .says("delays the response for as long as one likes");
    workspace
        .run("promptmc check specs/readers_writers.pmc -p writes -n 1 -b 0 -k 10")
        .says("k runs out (step 10, a later lap)");
}
