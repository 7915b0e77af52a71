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

/// `P` can hold back for b steps, and from b = LIMIT on `Q` gets as far as `bad` meanwhile. Line 4
/// never fires.
const SLOW_BUG: &str = "const LIMIT = 5  var x: 0..LIMIT = 0
    process P { initial a  a -> a do x := 0 }
    process Q { initial ok  ok -> ok when x < LIMIT do x := x + 1  ok -> bad when x == LIMIT - 1
        ok -> bad when x == 1 & x == 2
        bad -> bad }
    fairness bounded-weak  property safe: G !bad  property also: G ok";

#[test]
fn a_sweep_has_notes_as_it_has_caveats() {
    let workspace = Workspace::new();
    workspace.write("x.pmc", SLOW_BUG);
    let sweep = |flags: &str| workspace.run(&format!("promptmc sweep x.pmc -b 2..4 {flags}"));
    let table = sweep("--strict").expect(0).says("safe (b = 4) Note (unfired): Line 4");
    let counts = ["(unfired)", "(larger-b)"].map(|kind| table.out.matches(kind).count());
    assert_eq!(counts, [1, 2], "{table:?}");
    let warned = sweep("--format csv --fail-on unfired").expect(4);
    assert!(warned.err.contains("safe (b = 4): Line 4"), "{warned:?}");
    let notes = &sweep("-p safe --format json --fail-on waits").expect(0).json()["notes"];
    assert_eq!(
        (&notes[0]["lines"][0], &notes[1]["at_b"], &notes[1]["b"]),
        (&4.into(), &4.into(), &5.into())
    );
}

#[test]
fn a_gate_looks_for_a_larger_b_in_every_walk() {
    let workspace = Workspace::new();
    workspace.write("x.pmc", SLOW_BUG.replace("x == LIMIT - 1", "x == 3 & LIMIT == 5"));
    let line = "promptmc sweep x.pmc -p safe -b 2 --fail-on larger-b -D";
    workspace.run(&format!("{line} LIMIT=4,6")).expect(0);
    workspace.run(&format!("{line} LIMIT=4..6")).expect(4).says("safe (b = 2, LIMIT = 5)");
}
