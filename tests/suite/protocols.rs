//! The protocols with variables in `specs/`, and the `example` command that prints them.

use crate::caveats::kinds;
use crate::support::{Workspace, root};
use itertools::Itertools;

/// Each protocol, and those of its properties that are violated at n = 3. The others hold.
const PROTOCOLS: [(&str, &[&str]); 14] = [
    ("batch_lock", &[]),
    ("burns", &["served"]),
    ("dijkstra_ring", &[]),
    ("filter_lock", &["first_come"]),
    ("mcs_lock", &[]),
    ("mesi", &["written"]),
    ("philosophers", &["fed"]),
    ("ring_election", &[]),
    ("round_robin", &[]),
    ("sense_barrier", &[]),
    ("szymanski", &[]),
    ("test_and_set", &["served"]),
    ("ticket_lock", &[]),
    ("two_phase_commit", &[]),
];

#[test]
fn each_protocol_has_its_verdicts_and_no_caveat() {
    let workspace = Workspace::new();
    for (name, violated) in PROTOCOLS {
        let b = if name == "dijkstra_ring" { "" } else { "-b 4" };
        let line =
            format!("promptmc check specs/{name}.pmc -n 3 {b} --strict --minimize 0 --format json");
        let report = workspace.run(&line).expect(i32::from(!violated.is_empty())).json();
        for result in report["results"].as_array().unwrap() {
            let property = result["property"].as_str().unwrap();
            let verdict = if violated.contains(&property) { "violated" } else { "holds" };
            assert_eq!(result["verdict"], verdict, "{name}: {property}");
            assert_eq!(kinds(&result["caveats"]), [""; 0], "{name}: {property}");
        }
    }
}

#[test]
fn the_manuals_table_has_the_least_k_of_each_protocol() {
    let (workspace, page) =
        (Workspace::new(), std::fs::read_to_string(root().join("docs/protocols.md")).unwrap());
    for (name, _) in PROTOCOLS {
        let row = page.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).unwrap();
        let cells = row.split(['|', ',']).map(|cell| cell.trim_matches([' ', '`'])).collect_vec();
        let b = if name == "dijkstra_ring" { "" } else { "-b 4" };
        let line = format!("promptmc check specs/{name}.pmc -p {} -n 3 {b}", cells[2]);
        workspace.run(&line).expect(0).says(&format!("the least k is {} ", cells[3]));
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
