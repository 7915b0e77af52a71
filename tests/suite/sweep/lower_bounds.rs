//! A least k that is not settled is shown as a lower bound, and kept in the files.

use crate::support::{Workspace, root};
use itertools::Itertools;

/// The least k is 2b + 2. Bounded model checking finds late runs, and proves no bound.
const SWEEP: &str = "promptmc sweep specs/readers_writers.pmc -p rests -n 2,3 -b 2..4";
const BMC: &str = "--engine bmc --max-depth 10";

fn column(csv: &str, nth: usize) -> String {
    csv.lines().map(|row| row.split(',').nth(nth).unwrap_or("none")).join(" ")
}

/// The column `k_at_least`. How close it comes to the least k is the engine's affair.
#[track_caller]
fn bounds(csv: &str) -> Vec<u32> {
    let column = column(csv, 8);
    let numbers = column.strip_prefix("k_at_least ").unwrap().split(' ');
    let bounds = numbers.map(|number| number.parse().unwrap()).collect_vec();
    assert!(
        bounds.iter().zip_eq([6, 8, 10, 6, 8, 10]).all(|(&k, least)| 0 < k && k <= least),
        "{csv}"
    );
    bounds
}

#[test]
fn each_format_shows_the_lower_bounds_and_nothing_is_fitted_to_them() {
    let workspace = Workspace::new();
    workspace.run(&format!("{SWEEP} {BMC} -o x.jsonl")).expect(3);
    let show = |flags: &str| workspace.run(&format!("{SWEEP} {flags} --merge x.jsonl")).expect(3);
    assert!(!show("--format csv").out.contains("k_at_least"));
    let bounds = bounds(&show("--format csv --lower-bounds").out);
    assert_eq!(show("--format json").json()["results"][1]["k_at_least"], bounds[1]);
    let table = show(&format!("{BMC} --plot x.svg")).says("≥ is a lower bound");
    let table = table.says(&format!("2 ≥ {} ░", bounds[0])).says(&format!("4 ≥ {} ░", bounds[5]));
    let svg = workspace.read("x.svg");
    assert!(!table.out.contains("k = ") && !svg.contains("k = "), "{table:?}");
    // A triangle for each cell, and one in the legend.
    assert_eq!((svg.matches("<polygon").count(), svg.matches("<circle").count()), (7, 0));
    let settled = workspace.run(&format!("{SWEEP} --format jsonl")).out;
    assert_eq!(settled.matches("\"k_at_least\":null").count(), 6);
}

#[test]
fn a_resumed_sweep_keeps_the_column_and_the_better_bound() {
    let workspace = Workspace::new();
    let resume = |flags: &str| workspace.run(&format!("{SWEEP} -o x.csv --resume {flags}"));
    resume("--engine bmc --max-depth 2").expect(3);
    resume(&format!("{BMC} --lower-bounds")).expect(3);
    let file = workspace.read("x.csv");
    resume("--engine bmc --max-depth 2").expect(3);
    assert_eq!(bounds(&workspace.read("x.csv")), bounds(&file));
    workspace.write("x.csv", file.replacen("unknown", "violated", 1));
    resume("").expect(2).says("has a `k_at_least` that does not fit");
    workspace.write("x.csv", file);
    resume("").expect(0);
    let settled = workspace.read("x.csv");
    assert_eq!(column(&settled, 6), "least_k 6 8 10 6 8 10");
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
    assert_eq!(bounds(&merged.out).len(), 6);
}
