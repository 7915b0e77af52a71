//! A least k that is not settled is shown as a lower bound, and kept in the files.

use crate::support::{Workspace, root};
use itertools::Itertools;

/// The least k is 2b + 2. Bounded model checking finds the late runs, and proves no bound.
const SWEEP: &str = "promptmc sweep specs/readers_writers.pmc -p rests -n 2,3 -b 3..5";
const BMC: &str = "--engine bmc --max-depth 20";

fn column(csv: &str, nth: usize) -> String {
    csv.lines().map(|row| row.split(',').nth(nth).unwrap_or("none")).join(" ")
}

#[test]
fn the_table_and_the_plot_show_lower_bounds_and_fit_nothing_to_them() {
    let workspace = Workspace::new();
    let table = workspace.run(&format!("{SWEEP} {BMC} --plot x.svg")).expect(3);
    let table = table.says("3 ≥ 8 ░").says("5 ≥ 12 ░").says("≥ is a lower bound");
    let svg = workspace.read("x.svg");
    assert!(!table.out.contains("k = ") && !svg.contains("k = "), "{table:?}");
    // A triangle for each cell, and one in the legend.
    assert_eq!((svg.matches("<polygon").count(), svg.matches("<circle").count()), (7, 0));
}

#[test]
fn json_always_has_the_lower_bound_and_csv_has_it_on_request() {
    let workspace = Workspace::new();
    let run = |flags: &str| workspace.run(&format!("{SWEEP} {flags}"));
    assert_eq!(run(&format!("{BMC} --format json")).json()["results"][1]["k_at_least"], 10);
    assert_eq!(run("--format jsonl").out.matches("\"k_at_least\":null").count(), 6);
    assert!(!run(&format!("{BMC} --format csv")).out.contains("k_at_least"));
    let csv = run(&format!("{BMC} --format csv --lower-bounds")).out;
    assert_eq!(column(&csv, 8), "k_at_least 8 10 12 8 10 12");
}

#[test]
fn a_resumed_sweep_keeps_the_column_and_the_better_bound() {
    let workspace = Workspace::new();
    let resume = |flags: &str| workspace.run(&format!("{SWEEP} -o x.csv --resume {flags}"));
    resume("--engine bmc --max-depth 2").expect(3);
    resume(&format!("{BMC} --lower-bounds")).expect(3);
    resume("--engine bmc --max-depth 2").expect(3);
    let bounds = workspace.read("x.csv");
    assert_eq!(column(&bounds, 8), "k_at_least 8 10 12 8 10 12");
    workspace.write("x.csv", bounds.replacen("unknown", "violated", 1));
    resume("").expect(2).says("has a `k_at_least` that does not fit");
    workspace.write("x.csv", bounds);
    resume("").expect(0);
    let settled = workspace.read("x.csv");
    assert_eq!(column(&settled, 6), "least_k 8 10 12 8 10 12");
    assert_eq!(column(&settled, 8).trim_end(), "k_at_least");
}

#[test]
#[cfg(unix)]
fn shards_with_lower_bounds_merge() {
    let workspace = Workspace::new();
    for shard in 1..=2 {
        let flags = format!("{BMC} --lower-bounds --shard {shard}/2 -o {shard}.csv");
        workspace.run(&format!("{SWEEP} {flags}")).expect(3);
    }
    let script = root().join("scripts/merge-shards.sh");
    let merged = workspace.run(&format!("bash '{}' 1.csv 2.csv", script.display())).expect(0);
    assert_eq!(column(&merged.out, 8), "k_at_least 8 10 12 8 10 12");
}
