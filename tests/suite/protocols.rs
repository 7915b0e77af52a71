//! The protocols with variables in `specs/`, and the `example` command that prints them.

use crate::caveats::kinds;
use crate::support::{Workspace, root, spec};
use itertools::Itertools;
use serde_json::Value;

/// Each protocol, its bounds, and those of its properties that are violated there. The others hold.
const PROTOCOLS: [(&str, &str, &[&str]); 25] = [
    ("alternating_bit", "-b 2", &[]),
    ("bakery", "-n 2", &[]),
    ("batch_lock", "-n 3 -b 4", &[]),
    ("burns", "-n 3 -b 4", &["served", "overtaken"]),
    ("counter", "-n 2", &["wait_free"]),
    ("courtois", "-n 2 -b 4", &["writer_served"]),
    ("dekker", "", &["overtaken"]),
    ("dijkstra_ring", "-n 3", &[]),
    ("dolev_klawe_rodeh", "-n 3 -b 4", &[]),
    ("eisenberg_mcguire", "-n 2", &[]),
    ("filter_lock", "-n 3 -b 4", &["first_come"]),
    ("german", "-n 2 -b 4", &[]),
    ("knuth_lock", "-n 2", &[]),
    ("lamport_fast", "-n 2 -b 4", &["served", "overtaken"]),
    ("mcs_lock", "-n 3 -b 4", &[]),
    ("mesi", "-n 3 -b 4", &["written"]),
    ("philosophers", "-n 3 -b 4", &["fed"]),
    ("ricart_agrawala", "-n 2", &["overtaken"]),
    ("ring_election", "-n 3 -b 4", &[]),
    ("round_robin", "-n 3 -b 4", &[]),
    ("sense_barrier", "-n 3 -b 4", &[]),
    ("szymanski", "-n 3 -b 4", &[]),
    ("test_and_set", "-n 3 -b 4", &["served", "overtaken"]),
    ("ticket_lock", "-n 3 -b 4", &[]),
    ("two_phase_commit", "-n 3 -b 4", &[]),
];

#[test]
fn each_protocol_has_its_verdicts_and_no_caveat() {
    let workspace = Workspace::new();
    for (name, bounds, violated) in PROTOCOLS {
        let line = format!("promptmc check specs/{name}.pmc {bounds} --strict --minimize 0");
        let output = workspace.run(&format!("{line} --format json"));
        for result in output.json()["results"].as_array().unwrap() {
            let property = result["property"].as_str().unwrap();
            let verdict = if violated.contains(&property) { "violated" } else { "holds" };
            assert_eq!(result["verdict"], verdict, "{name}: {property}");
            assert_eq!(kinds(&result["caveats"]), [""; 0], "{name}: {property}");
        }
        output.expect(i32::from(!violated.is_empty()));
    }
}

/// The cells of each row in the table under a heading of `docs/protocols.md`.
fn table(heading: &str) -> Vec<Vec<String>> {
    let page = std::fs::read_to_string(root().join("docs/protocols.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let cells = |row: &str| row.split('|').skip(1).map(|x| x.trim().replace('`', "")).collect();
    section.lines().filter(|line| line.starts_with("| `")).map(cells).collect()
}

fn result(workspace: &Workspace, spec: &str, flags: &str) -> Value {
    let line = format!("promptmc check specs/{spec}.pmc {flags} --minimize 0 --format json");
    workspace.run(&line).json()["results"][0].take()
}

fn assert_overtakings(n: usize) {
    let (workspace, rows) = (Workspace::new(), table("Overtaking"));
    assert_eq!(rows.len(), 12);
    for row in rows.iter().filter(|row| !row[n].is_empty()) {
        let found = result(&workspace, &row[0], &format!("-p overtaken --fairness weak -n {n}"));
        let value = match found["verdict"].as_str().unwrap() {
            "violated" => "∞".to_owned(),
            _ => found["least_k"].to_string(),
        };
        assert_eq!(value, row[n], "{} at n = {n}", row[0]);
    }
}

#[test]
fn the_manuals_table_has_the_overtakings_of_two_threads() {
    assert_overtakings(2);
}

#[test]
#[ignore = "long"]
fn the_manuals_table_has_the_overtakings_of_three_and_four_threads() {
    (3..=4).for_each(assert_overtakings);
}

#[test]
fn the_manuals_table_has_the_longest_waits() {
    let (workspace, rows) = (Workspace::new(), table("Longest waits"));
    assert_eq!(rows.len(), 18);
    for row in rows {
        let found = result(&workspace, &row[0], &format!("-p {} {}", row[1], row[2]));
        assert_eq!(found["least_k"].to_string(), row[3], "{}", row[0]);
    }
}

/// The names in a cell, without what is said of them in brackets.
fn names(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(", ").filter_map(|entry| entry.split_whitespace().next())
}

#[test]
fn the_manual_says_how_far_each_property_is_proved() {
    let rows = table("How far");
    assert_eq!(rows.iter().map(|row| row[0].as_str()).collect_vec(), PROTOCOLS.map(|x| x.0));
    for row in rows {
        let listed = row[1..].iter().flat_map(|cell| names(cell)).sorted().collect_vec();
        assert_eq!(listed, spec(&row[0]).properties().sorted().collect_vec());
    }
}

#[test]
#[ignore = "too long for CI"]
fn exhaustive_what_the_manual_calls_proved_for_every_n_is_proved() {
    let workspace = Workspace::new();
    for row in table("How far") {
        for property in names(&row[1]) {
            let found = result(&workspace, &row[0], &format!("-p {property}"));
            assert_eq!(found["verdict"], "holds", "{} {property}", row[0]);
        }
    }
}

#[test]
fn the_longest_waits_are_the_known_ones() {
    let workspace = Workspace::new();
    for (question, least_k) in [
        ("ticket_lock.pmc -p served -n 3 -b 4", 17),
        ("ticket_lock.pmc -p served -n 4 -b 8", 47),
        ("mcs_lock.pmc -p served -n 3 -b 4", 28),
        ("filter_lock.pmc -p served -n 3 -b 4", 72),
        ("szymanski.pmc -p served -n 3 -b 4", 71),
        ("dijkstra_ring.pmc -n 4", 13),
        ("dijkstra_ring.pmc -n 5", 24),
        ("dijkstra_ring.pmc -n 6", 38),
    ] {
        let output = workspace.run(&format!("promptmc check specs/{question}")).expect(0);
        output
            .says(&format!("the least k is {least_k} "))
            .says(&format!("at most {least_k} steps"));
    }
}

#[test]
fn a_proof_by_counting_says_so_and_whether_one_bound_serves_every_n() {
    let workspace = Workspace::new();
    let bounded = workspace.run("promptmc check specs/test_and_set.pmc -p progress").expect(0);
    let bounded = bounded.says("holds for every n ≥ 1 and every b, with k ≤").says("(by counting)");
    assert!(!bounded.out.contains("its own k"));
    let growing = workspace.run("promptmc check specs/two_phase_commit.pmc -p decides").expect(0);
    growing.says("every b (by counting) Each n has its own k");
}

#[test]
fn every_spec_is_an_example() {
    let workspace = Workspace::new();
    let files = std::fs::read_dir(root().join("specs")).unwrap().map(|entry| entry.unwrap().path());
    let names = files.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).sorted();
    let list = workspace.run("promptmc example").expect(0).out;
    let entries = list.lines().map(|line| line.split_once(' ').unwrap()).collect_vec();
    assert_eq!(
        entries.iter().map(|x| x.0).collect_vec(),
        names.collect_vec(),
        "see src/cli/example.rs"
    );
    for (name, about) in entries {
        assert!(about.ends_with('.'), "{name} does not open with a sentence: {about}");
        let printed = workspace.run(&format!("promptmc example {name}")).expect(0).out;
        assert_eq!(printed, workspace.read(&format!("specs/{name}.pmc")));
    }
    workspace.run("promptmc example ticket_loc").expect(2).says("did you mean `ticket_lock`?");
}

#[test]
fn an_example_is_checked_through_a_pipe() {
    let line = "promptmc example ticket_lock | promptmc check - -p served -n 4 -b 8";
    let output = Workspace::new().shell(line).expect(0);
    output.says("Each Thread waits at most 47 steps to get from wait to crit.").says("engine: ");
}
