//! A sweep over b proves the law of its least k, and settles its cells by it.

use crate::support::Workspace;
use serde_json::{Value, json};

const SWEEP: &str = "promptmc sweep specs/ticket_lock.pmc -p served -n 3";

fn least(report: &Value) -> Vec<Option<u64>> {
    report["results"].as_array().unwrap().iter().map(|row| row["least_k"].as_u64()).collect()
}

#[test]
fn the_law_settles_cells_at_any_b() {
    let line = format!("{SWEEP} -b 2..500,100000 --format json");
    let report = Workspace::new().run(&line).expect(0).json();
    let wanted: Vec<_> = (2..=500).chain([100_000]).map(|b| Some(3 * b + 5)).collect();
    assert_eq!(least(&report), wanted);
    let law = &report["laws"][0];
    assert_eq!(
        json!([law["n"], law["k_of_b"]["slope"], law["k_of_b"]["offset"]]),
        json!([3, 3, 5])
    );
}

#[test]
fn the_cells_are_those_of_a_check_also_below_the_law() {
    let workspace = Workspace::new();
    for question in ["mcs_lock.pmc -p served -n 2", "token_ring.pmc -p served -n 3"] {
        let report =
            workspace.run(&format!("promptmc sweep specs/{question} -b 0..6 --format json"));
        for row in report.expect(0).json()["results"].as_array().unwrap() {
            let line = format!("promptmc check specs/{question} -b {} --engine graph", row["b"]);
            let answer = &workspace.run(&format!("{line} --format json")).json()["results"][0];
            assert_eq!(
                [&row["verdict"], &row["least_k"]],
                [&answer["verdict"], &answer["least_k"]]
            );
        }
    }
}

#[test]
fn the_law_takes_the_place_of_the_fit_also_when_the_rows_come_from_a_file() {
    let workspace = Workspace::new();
    workspace.run(&format!("{SWEEP} -b 2..5 -o x.csv")).expect(0);
    let table = workspace.run(&format!("{SWEEP} -b 2..5 --plot x.svg --merge x.csv")).expect(0);
    assert!(!table.says("Proved: k ≤ 3b + 5").out.contains("Observed"));
    let svg = workspace.read("x.svg");
    assert!(svg.contains("proved: k ≤ 3b + 5") && !svg.contains("a fit"));
    // The line in the panel, and that in the legend.
    assert_eq!(svg.matches("stroke-width=\"2\"").count(), 2);
}
