//! Sweeps: against the reference, in every format, in shards, and resumed.

mod constants;
mod gates;
mod laws;
mod lower_bounds;
mod resuming;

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
        .says("Proved: k ≤ 2(b + 1)");
    workspace
        .run(&format!("{line} --plot least.svg"))
        .says("1 vacuous 8 18 █")
        .says("Proved: k ≤ 2(b + 1)");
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
            ["rests (n = 3, global fairness)", "proved", "vacuous", "violated"]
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

#[test]
fn a_fit_names_only_the_values_that_were_swept() {
    let spec = b"process P[n] { initial a; a -> b when all {a}; b -> c; c -> a }
        property back: forall i. G (a[i] -> Fp b[i])";
    for (bs, law) in [
        ("3..12:3", "k = b + 1 for b = 3, 6, 9, 12\n"),
        ("3..18:3,24", "k = b + 1 for b = 3, 6, …, 18, 24\n"),
    ] {
        let table =
            Workspace::new().feed(&format!("promptmc sweep - -n 2 -b {bs} --engine pdr"), spec).out;
        assert!(table.contains(law), "{table}");
    }
}

#[test]
fn a_coarse_map_gives_the_interval_of_the_least_k() {
    Workspace::new()
        .run("promptmc sweep specs/readers_writers.pmc -p rests -n 3 -b 4..6 -k 5,9,10,12,100,1000")
        .says("4 ██···· holds from k = 10")
        .says("6 ████·· least k in 13..100")
        .says("The cells are k = 5, 9, 10, 12, 100, 1000.");
}

#[test]
fn the_extension_picks_the_format_in_any_case() {
    let workspace = Workspace::new();
    for (file, start) in [
        ("X.JSON", "{\"format\":1,"),
        ("X.Jsonl", "{\"property\":\"done\","),
        ("x.tsv", "property\tfairness\tn\tb\tk\tverdict\tleast_k\tseconds\ndone\tglobal\t2\t9\t\t"),
        ("x.dat", "property,fairness,"),
    ] {
        workspace.run(&format!("promptmc sweep specs/slow_lock.pmc -n 2 -b 9 -o {file}")).expect(0);
        assert!(workspace.read(file).starts_with(start), "{}", workspace.read(file));
    }
}

#[test]
fn a_file_that_was_saved_again_keeps_its_rows() {
    let workspace = Workspace::new();
    workspace.run(&format!("{SWEEP} -o out.csv")).expect(0);
    let clean = workspace.read("out.csv");
    let each_line = |change: &dyn Fn(&str) -> String| clean.lines().map(change).join("\n") + "\n";
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect_vec();
    let forms: [Vec<u8>; 8] = [
        each_line(&|line| format!("\"{}\"", line.replace(',', "\",\""))).into(),
        format!("sep=;\r\n{}", clean.replace(',', ";").replace('.', ",")).into(),
        each_line(&|line| format!("\n{line},,\n,,,,,,,,,")).into(),
        each_line(&|line| line.split(',').rev().join(", ")).into(),
        clean.replace(",12,", ",12.0,").replace(",,", ",NA,").into(),
        format!("\u{feff}{}\u{1a}", clean.replace('\n', "\r")).into(),
        utf16(format!("\u{feff}{}", clean.replace(',', "\t").replace('\n', "\r\n"))),
        utf16(clean.clone()),
    ];
    for (nth, form) in forms.iter().enumerate() {
        workspace.write("out.csv", form);
        workspace.run(&format!("{SWEEP} -o out.csv --resume")).expect(0);
        assert_eq!(workspace.read("out.csv"), clean, "form {nth}");
    }
    workspace.run(&format!("{SWEEP} -o out.json")).expect(0);
    let document: Value = serde_json::from_str(&workspace.read("out.json")).unwrap();
    for form in [
        format!("{document:#}"),
        document.to_string().replace(":12,", ":12.0,").replace("\"n\":2,", "\"n\":2.0,"),
    ] {
        workspace.write("out.json", form);
        workspace.run(&format!("{SWEEP} -o out.json --resume")).expect(0);
        let resumed: Value = serde_json::from_str(&workspace.read("out.json")).unwrap();
        assert_eq!(resumed["results"], document["results"]);
    }
}

#[test]
fn an_edit_that_cannot_be_kept_is_named() {
    let workspace = Workspace::new();
    workspace.run(&format!("{SWEEP} -o out.csv")).expect(0);
    let clean = workspace.read("out.csv");
    for (edited, message) in [
        (format!("My results\n{clean}"), "line 1: it is not the header"),
        (clean.replacen("seconds", "seconds,remark", 1), "line 1: `remark` in column 9 was added"),
        (clean.replacen("violated", "bad", 1).replace('\n', "\r\n\r\n"), "line 3: `bad`"),
        (
            clean.replacen("violated,,", "violated,3,", 1),
            "line 2: the row for writes at n = 1 has a `least_k`",
        ),
        (clean.replacen("violated", "bad", 1), "line 2: `bad` cannot be the value of `verdict`"),
        (clean.replacen(",1,1,0,", ",1,1.000,0,", 1), "line 2: `1.000` cannot be the value of `b`"),
        (
            clean.replacen(",1,1,0,", ",9,1,0,", 1),
            "line 2: the row for writes at n = 9 is not a cell",
        ),
        (
            clean.clone() + "writes,global,1,1,0,holds,,0.1\n",
            "line 182: the row for writes at n = 1 contradicts",
        ),
    ] {
        workspace.write("out.csv", &edited);
        let refused = workspace.run(&format!("{SWEEP} -o out.csv --resume")).expect(2);
        refused.says(&format!("cannot resume out.csv, which was edited: {message}"));
        assert_eq!(workspace.read("out.csv"), edited);
    }
}

#[test]
fn a_cell_that_runs_out_of_memory_leaves_the_others_their_answers() {
    // With SMALL = 0 there are 2^48 states, and else 8.
    let spec = "const SMALL = 0  const TOP = SMALL == 0 ? 65535 : 1  var x[1..3]: 0..TOP = 0
        process P { initial a  a -> a for i in 1..3 do x[i] := (x[i] + 1) % (TOP + 1) }
        fairness none  property p: G x[1] + x[2] + x[3] != 190000";
    let line = "promptmc sweep - -D SMALL=0..2 --engine graph --max-memory 40M --format csv";
    for jobs in [1, 2] {
        let output = Workspace::new().feed(&format!("{line} -j {jobs}"), spec.as_bytes());
        let output = output.expect(3).says("--max-memory allows");
        let verdicts = output.out.lines().filter_map(|row| row.split(',').nth(5)).collect_vec();
        assert_eq!(verdicts, ["verdict", "unknown", "holds", "holds"], "{output:?}");
    }
}

#[test]
fn the_note_says_why_cells_are_unknown() {
    let line = "promptmc sweep specs/slow_lock.pmc -n 2 -b 9..16 --engine bmc --max-depth 2";
    Workspace::new()
        .run(&format!("{line} -k 30"))
        .expect(3)
        .says("8 of 8 cells undecided done (n = 2, b = 9, global fairness): at k = 30:")
        .says("no lasso of up to 2 steps")
        .says("and 3 more");
    let rows = Workspace::new().run(&format!("{line} -k 30 --format json")).json();
    assert!(rows["results"][7]["why_unknown"].as_str().unwrap().contains("no lasso of up to 2"));
}

#[test]
fn the_cells_of_a_large_sweep_leave_room_for_the_search() {
    let workspace = Workspace::new();
    let line = "promptmc sweep specs/readers_writers.pmc -p rests -n 2 -b 11..20 -k 0..99999";
    workspace.run(&format!("{line} --max-memory 50M")).expect(0).says("holds from k = 42");
}
