//! The order in which a sweep does its cells, above all when it is resumed.

use crate::support::Workspace;
use itertools::Itertools;

/// It faults at one value of `AT`. A sweep stops there, so its file shows what it did before.
const TRAP: &str = "const AT = 0  var x: 0..1 = 0
    process P { initial a  a -> a do x := AT == 2 ? x + 1 : 0 }
    fairness none  property p: G a";

#[test]
fn untried_cells_come_first_and_then_those_that_get_more_time() {
    let workspace = Workspace::new();
    workspace.write("x.pmc", TRAP);
    let line = "promptmc sweep x.pmc -D AT=0..3 -j 1 -o x.csv --resume --timeout 300";
    workspace.run(line).expect(2);
    let header = "property,fairness,n,b,k,verdict,least_k,seconds,AT\n";
    // For each value of AT, the seconds that it has had; and the verdicts after the resumed sweep.
    for (had, verdicts) in [
        ([Some(9), None, Some(9), None], "holds holds unknown holds"),
        ([Some(300), None, Some(9), Some(9)], "unknown holds unknown unknown"),
        ([Some(9), Some(300), Some(300), Some(9)], "holds holds unknown holds"),
        ([Some(9), Some(9), None, Some(9)], "unknown unknown unknown"),
    ] {
        let row = |(at, had): (usize, &Option<u32>)| {
            had.map(|seconds| format!("p,none,0,,,unknown,,{seconds},{at}\n"))
        };
        let rows = had.iter().enumerate().filter_map(row).join("");
        workspace.write("x.csv", format!("{header}{rows}"));
        workspace.run(line).expect(2).says("with -D AT=2");
        let file = workspace.read("x.csv");
        let found = file.lines().skip(1).map(|row| row.split(',').nth(5).unwrap()).join(" ");
        assert_eq!(found, verdicts, "{had:?}");
    }
}

#[test]
fn one_thread_does_the_walks_in_turn_whatever_the_jobs() {
    let workspace = Workspace::new();
    workspace.write("x.pmc", TRAP);
    let line = "promptmc sweep x.pmc -D AT=0..40 -j 41 --threads 1 --format csv";
    let rows = workspace.run(line).expect(2).out;
    assert_eq!(rows.lines().filter_map(|row| row.rsplit(',').next()).join(" "), "AT 0 1");
}
