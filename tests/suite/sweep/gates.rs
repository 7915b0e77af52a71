//! `--fail-on` lets a sweep gate a build.

use crate::support::Workspace;

#[test]
fn the_verdicts_that_are_named_decide_the_exit_code() {
    let workspace = Workspace::new();
    // b = 1 is vacuous, and the least k at b = 4 is 10.
    for (flags, code) in [
        ("-b 1,4 -k 9,10", 0),
        ("-b 1,4 -k 9,10 --fail-on violated", 1),
        ("-b 1,4 -k 9,10 --fail-on vacuous", 4),
        ("-b 1,4 -k 9,10 --fail-on vacuous --fail-on violated", 1),
        ("-b 1,4 -k 10 --fail-on violated", 0),
        ("-b 4 -k 10 --fail-on violated,vacuous,trigger", 0),
        ("-b 4 -k 10 --fail-on violated,blocked", 4),
        ("-b 1,4 -k 9,10 --fail-on violated --engine bmc --max-depth 20", 1),
        ("-b 1,4 -k 9,10 --fail-on vacuous --engine bmc --max-depth 20", 3),
        ("-b 4 --fail-on holds", 2),
    ] {
        let line = format!("promptmc sweep specs/readers_writers.pmc -p rests -n 3 {flags}");
        assert_eq!(workspace.run(&line).code, code, "{flags}");
    }
}

#[test]
fn the_rows_of_an_earlier_run_count_too() {
    let workspace = Workspace::new();
    let line = "promptmc sweep specs/readers_writers.pmc -p rests -n 3 -b 4 -k 9 -o x.csv --resume";
    workspace.run(line).expect(0);
    workspace.run(&format!("{line} --fail-on violated")).expect(1);
}
