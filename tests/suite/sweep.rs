//! Sweeps: against the reference, in every format, in shards, and resumed.

use crate::reference::automaton::verdict;
use crate::reference::random::{self, Class, pick};
use crate::support::{Workspace, finish};
use itertools::Itertools;
use promptmc::{Fairness, Verdict};
use serde_json::Value;

const SWEEP: &str =
    "promptmc sweep specs/readers_writers.pmc -p writes -p rests -n 1..3 -b 1..5 -k 0..12:3,7";

/// The lines of a CSV file without their times.
pub fn cells(csv: &str) -> Vec<String> {
    csv.lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned()).collect()
}

/// The lines of a file in any format without their times.
pub fn without_times(text: &str) -> Vec<&str> {
    text.lines().map(|line| line.rsplit_once([',', '\t']).map_or(line, |parts| parts.0)).collect()
}

#[test]
fn a_sweep_equals_the_reference_cell_by_cell() {
    let workspace = Workspace::new();
    for seed in 0..40 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let class =
            pick(random, &[Class::Conjunctive, Class::Disjunctive, Class::Mixed, Class::Token]);
        let (protocol, fairness) =
            (random::protocol(random, class), pick(random, &[Fairness::Global, Fairness::Local]));
        for (ks, rows) in [("-k 0..3,6", 40), ("", 8)] {
            let line = format!(
                "promptmc sweep - -n 2,3 -b 1..3,5 {ks} --fairness {fairness} --format json"
            );
            let report = workspace.feed(&line, protocol.to_string().as_bytes()).expect(0).json();
            assert_eq!(report["results"].as_array().unwrap().len(), rows);
            for row in report["results"].as_array().unwrap() {
                let [n, b, k, least] = ["n", "b", "k", "least_k"]
                    .map(|key| row[key].as_u64().map(|value| value as u32));
                let reference = |k| verdict(&protocol, fairness, n.unwrap() as usize, b, k);
                assert_eq!(
                    row["verdict"],
                    reference(k.or(least).unwrap_or(15)).to_string(),
                    "{row}\n{protocol}"
                );
                assert_eq!(
                    least.is_some(),
                    k.is_none() && row["verdict"] == "holds" && protocol.formula.is_prompt()
                );
                assert!(least.is_none_or(|least| least == 0 || reference(least - 1) == Verdict::Violated), "{row}\n{protocol}");
            }
        }
    }
}

#[test]
fn the_formats_hold_the_same_rows_in_the_same_order() {
    let workspace = Workspace::new();
    let csv = cells(&workspace.run(&format!("{SWEEP} --format csv -j 3")).expect(0).out);
    assert_eq!(
        csv[..2],
        ["property,fairness,n,b,k,verdict,least_k", "writes,global,1,1,0,violated,"]
    );
    assert_eq!((csv.len(), csv[180].as_str()), (181, "rests,global,3,5,12,holds,"));
    let as_csv = |row: &Value| {
        csv[0]
            .split(',')
            .map(|key| row[key].to_string().replace('"', "").replace("null", ""))
            .join(",")
    };
    let document = workspace.run(&format!("{SWEEP} --format json -j 1")).json();
    assert_eq!(document["results"].as_array().unwrap().iter().map(as_csv).collect_vec(), csv[1..]);
    let lines = workspace.run(&format!("{SWEEP} --format jsonl --engine pdr")).out;
    assert_eq!(
        lines.lines().map(|line| as_csv(&serde_json::from_str(line).unwrap())).collect_vec(),
        csv[1..]
    );

    let shards = (1..=4)
        .map(|shard| {
            cells(&workspace.run(&format!("{SWEEP} --format csv --shard {shard}/4")).expect(0).out)
        })
        .collect_vec();
    assert_eq!(shards.iter().map(Vec::len).collect_vec(), [61, 61, 31, 31]);
    assert_eq!(
        shards.iter().flat_map(|shard| &shard[1..]).sorted().collect_vec(),
        csv[1..].iter().sorted().collect_vec()
    );
}

#[test]
fn the_table_and_the_plot_show_the_boundary() {
    let workspace = Workspace::new();
    let line = "promptmc sweep specs/readers_writers.pmc -p rests -n 3 -b 1,8..12";
    workspace
        .run(&format!("{line} -k 15..30 --plot map.svg"))
        .says("1 ---------------- 8 ███············· holds from k = 18")
        .says("k = 2b + 2 for b in 8..12");
    workspace
        .run(&format!("{line} --plot least.svg"))
        .says("1 vacuous 8 18 █")
        .says("k = 2b + 2 for b in 8..12");
    assert!(!workspace.run(&format!("{line} -k 0..30:5")).out.contains("Observed"));
    for file in ["map.svg", "least.svg"] {
        let text = workspace.read(file);
        let svg = roxmltree::Document::parse(&text).unwrap();
        let labels = svg
            .descendants()
            .filter(|node| node.has_tag_name("text"))
            .filter_map(|node| node.text())
            .map(str::trim)
            .collect_vec();
        assert!(
            ["rests (n = 3, global fairness)", "k = 2b + 2 for b in 8..12", "vacuous", "violated"]
                .iter()
                .all(|label| labels.contains(label)),
            "{labels:?}"
        );
    }
    workspace.run(&format!("{line} --plot map.svg")).expect(2).says("already exists");
}

#[test]
fn a_file_cut_off_anywhere_is_resumed() {
    let workspace = Workspace::new();
    for file in ["out.csv", "out.tsv", "out.json", "out.jsonl"] {
        workspace.run(&format!("{SWEEP} --output {file}")).expect(0);
        let whole = workspace.read(file);
        for cut in [0, 5, whole.len() / 3, whole.len() - 4, whole.len() - 1, whole.len()] {
            workspace.write(file, &whole[..cut]);
            workspace.run(&format!("{SWEEP} --output {file} --resume")).expect(0);
            assert_eq!(
                without_times(&workspace.read(file)),
                without_times(&whole),
                "{file} cut at {cut}"
            );
            let kept = whole[..cut].rfind('\n').unwrap_or(0);
            assert!(workspace.read(file).starts_with(&whole[..kept]));
        }
    }
}

#[test]
fn a_killed_sweep_is_resumed() {
    let workspace = Workspace::new();
    let line = "promptmc sweep specs/slow_lock.pmc -n 2..5 -b 20..60 -k 0..70";
    let mut child = workspace.command(&format!("{line} --output out.csv")).spawn().unwrap();
    while std::fs::metadata(workspace.path("out.csv")).map_or(0, |file| file.len()) < 20_000
        && child.try_wait().unwrap().is_none()
    {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    finish(child);
    workspace.run(&format!("{line} --output out.csv --resume")).expect(0);
    assert_eq!(
        cells(&workspace.read("out.csv")),
        cells(&workspace.run(&format!("{line} --format csv")).out)
    );
}

#[test]
fn resuming_retries_unknown_cells_and_refuses_another_sweep() {
    let workspace = Workspace::new();
    workspace
        .run(&format!("{SWEEP} --output out.csv --engine bmc --max-depth 4"))
        .expect(3)
        .says("undecided; --resume");
    let partial = workspace.read("out.csv");
    assert!(partial.contains("unknown") && partial.contains("violated"));
    workspace.write(
        "other.pmc",
        workspace.read("specs/readers_writers.pmc").replace("none {w}", "none {r}"),
    );
    for (line, message) in [
        (SWEEP.to_owned(), "already exists"),
        (SWEEP.replace("specs/readers_writers", "other") + " --resume", "another spec"),
        (SWEEP.replace("1..5", "1..6") + " --resume", "other options (b)"),
        (format!("{SWEEP} --resume --fairness local"), "other options (fairness)"),
        (format!("{SWEEP} --resume --format jsonl"), "other options"),
    ] {
        workspace.run(&format!("{line} --output out.csv")).expect(2).says(message);
        assert_eq!(workspace.read("out.csv"), partial);
    }
    workspace
        .run(&format!("{SWEEP} --output other.pmc --resume"))
        .expect(2)
        .says("not known which sweep made it");
    workspace.run(&format!("{SWEEP} --output out.csv --resume")).expect(0);
    assert_eq!(
        cells(&workspace.read("out.csv")),
        cells(&workspace.run(&format!("{SWEEP} --format csv")).out)
    );
}

#[test]
fn bad_ranges_are_explained() {
    let workspace = Workspace::new();
    for (flags, message) in [
        ("-n 6..2 -b 3", "write `2..6`"),
        ("-n 2-6 -b 3", "write a range as `2..6`"),
        ("-n 2 -b 1..9:0", "at least 1"),
        ("-n 2 -b 3,,4", "whole number"),
        ("-n 0..2 -b 3", "too small"),
        ("-n 2", "needs the bounds b"),
        ("-b 2", "needs the numbers of copies"),
        ("-n 2 -b 3 --shard 0/2", "from 1"),
        ("-n 2 -b 3 --plot x.png", ".svg"),
    ] {
        workspace
            .run(&format!("promptmc sweep specs/slow_lock.pmc {flags}"))
            .expect(2)
            .says(message);
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let workspace = Workspace::new();
    let mut child = workspace
        .command("promptmc sweep specs/slow_lock.pmc -n 2..3 -b 9..20 -k 0..9999 --format csv")
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert_eq!(finish(child).expect(141).err, "");
}
