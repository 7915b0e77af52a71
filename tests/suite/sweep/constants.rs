//! Sweeps over constants and with clocks, and the laws that their values show.

use crate::support::{Workspace, root};
use itertools::Itertools;

/// The least k is `K · n + LAG + 1`: each copy counts down, and nobody else can move meanwhile.
const COUNTDOWN: &str = "const K = 1  const LAG = 0  var busy: bool = false
    process P[n] { var left: 0..99 = 0  initial idle
      idle -> wait when !busy do busy := true, left := K * n + LAG
      wait -> wait when left > 0 do left := left - 1
      wait -> idle when left == 0 do busy := false }
    fairness weak
    property done: forall i. G (wait[i] -> Fp idle[i])
    property safe: G count {wait} <= 1";

fn countdown() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("x.pmc", COUNTDOWN);
    workspace
}

/// The lines of a CSV file without the column `seconds`.
fn timeless(csv: &str) -> Vec<String> {
    let without =
        |line: &str| line.split(',').enumerate().filter(|x| x.0 != 7).map(|x| x.1).join(",");
    csv.lines().map(without).collect()
}

#[test]
fn each_swept_constant_adds_a_column() {
    let workspace = countdown();
    let line = "promptmc sweep x.pmc -p done -n 2,3 -D K=9 -D LAG=-1..1:2 -D K=1,2";
    let mut wanted = vec!["property,fairness,n,b,k,verdict,least_k,LAG,K".to_owned()];
    for (n, lag, k) in itertools::iproduct!([2, 3], [-1, 1], [1, 2]) {
        wanted.push(format!("done,weak,{n},,,holds,{},{lag},{k}", k * n + lag + 1));
    }
    assert_eq!(timeless(&workspace.run(&format!("{line} --format csv")).expect(0).out), wanted);
    let last = &workspace.run(&format!("{line} --format json")).json()["results"][7];
    assert_eq!([&last["K"], &last["LAG"], &last["least_k"]], [2, 1, 8]);
    let plain = workspace.run("promptmc sweep x.pmc -p done -n 2 -D K=3 --format csv").out;
    assert_eq!(
        timeless(&plain),
        ["property,fairness,n,b,k,verdict,least_k", "done,weak,2,,,holds,7"]
    );
}

#[test]
fn a_range_that_cannot_be_swept_is_refused() {
    let workspace = countdown();
    workspace.write("k.pmc", COUNTDOWN.replace('K', "k"));
    workspace
        .write("size.pmc", "const N = 2  process P[N] { initial a  a -> a }  property p: true");
    for (arguments, message) in [
        ("check x.pmc -D K=1..2", "ranges are for `promptmc sweep`"),
        ("sweep x.pmc -n 2 -D LAGS=1..2", "did you mean `LAG`?"),
        ("sweep x.pmc -n 2 -D K=2..1", "is reversed"),
        ("sweep x.pmc -n 2 -D K=1..x", "`x` is not"),
        ("sweep x.pmc -n 2 -D K=0..1000000000000", "limit of a million"),
        ("sweep x.pmc -n 2 -D K=1..2000 -D LAG=1..2000", "limit of a million"),
        ("sweep k.pmc -n 2 -D k=1..2", "already has a column `k`"),
        ("sweep x.pmc -p done -n 2 -D K=1,50", "with -D K=50"),
        ("sweep size.pmc -D N=0..2", "with -D N=0"),
    ] {
        workspace.run(&format!("promptmc {arguments}")).expect(2).says(message);
    }
}

#[test]
fn a_sweep_of_constants_resumes_in_each_format() {
    let workspace = countdown();
    for file in ["x.csv", "x.tsv", "x.json", "x.jsonl"] {
        let line = format!("promptmc sweep x.pmc -p done -n 2 -o {file} --resume -D K=1..3");
        workspace.run(&line).expect(0);
        let whole = workspace.read(file);
        let kept = whole.lines().filter(|line| !line.contains("]}")).dropping_back(1).join("\n");
        workspace.write(file, format!("{kept}\n"));
        workspace.run(&line).expect(0);
        let resumed = workspace.read(file);
        assert!(resumed.starts_with(&kept), "{resumed}");
        assert_eq!(resumed.lines().count(), whole.lines().count());
        workspace.run(&format!("{line},5")).expect(2).says("other ranges of constants");
        workspace.run(&format!("{line} --clock 'moves i'")).expect(2).says("other options (clock)");
    }
}

#[test]
fn a_row_without_its_time_is_kept() {
    let (workspace, line) = (countdown(), "promptmc sweep x.pmc -p done -n 2,3 -o x.csv --resume");
    workspace.run(line).expect(0);
    // The value is wrong, so that solving the cell again would show.
    let edited = "property,fairness,n,b,k,verdict,least_k,seconds\ndone,weak,2,,,holds,77,\n";
    workspace.write("x.csv", edited);
    workspace.run(line).expect(0);
    assert!(workspace.read("x.csv").starts_with(&format!("{edited}done,weak,3,,,holds,4,")));
}

#[test]
#[cfg(unix)]
fn shards_with_constants_and_a_clock_merge() {
    let workspace = countdown();
    let line = "promptmc sweep x.pmc -n 1,2 -D K=1,2 -D LAG=-1,0 --clock 'entries {idle, wait}'";
    let whole = workspace.run(&format!("{line} --format csv")).expect(0).out;
    assert!(
        whole.contains("seconds,clock,K,LAG\n") && whole.contains(",\"entries {idle, wait}\",2,-1")
    );
    for shard in 1..=3 {
        workspace.run(&format!("{line} --shard {shard}/3 -o {shard}.csv")).expect(0);
    }
    let merge =
        format!("bash '{}' 1.csv 2.csv 3.csv", root().join("scripts/merge-shards.sh").display());
    assert_eq!(timeless(&workspace.run(&merge).expect(0).out), timeless(&whole));
    workspace.run(&format!("{line} --shard 1/3 -o 1.csv --resume")).expect(0);
    workspace.write("1.csv", workspace.read("1.csv").lines().dropping_back(1).join("\n") + "\n");
    workspace.run(&merge).expect(2).says("rows of safe at n = 2, K = 2, LAG = 0 are missing");
}

#[test]
fn a_constant_takes_the_place_of_a_single_n() {
    let (workspace, line) = (countdown(), "promptmc sweep x.pmc -p done -n 3 -D LAG=-2..1");
    let law = "k = LAG + 4 (linear) for LAG in -2..1";
    workspace.run(line).expect(0).says("done (n = 3, weak fairness) LAG least k -2 2").says(law);
    let svg = workspace.run(&format!("{line} --plot -")).expect(0).out;
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let texts = svg.descendants().filter_map(|node| node.text()).map(str::trim).collect_vec();
    assert!(["LAG", "-2", "fit"].iter().all(|text| texts.contains(text)), "{texts:?}");
    let points = svg.descendants().filter_map(|node| node.attribute("points"));
    assert!(points.map(|points| points.split(' ').count()).max() > Some(20));
}

#[test]
fn a_law_is_named_only_if_it_meets_more_values_than_it_has_parameters() {
    let workspace = countdown();
    for (nth, (sizes, values, law)) in [
        ("2..4", &[1, 3, 7][..], Some("2^(n - 1) - 1 (doubling) for n in 2..4")),
        ("2..5", &[1, 3, 6, 10], Some("n(n - 1)/2 (quadratic) for n in 2..5")),
        ("2..5", &[1, 3, 7, 13], Some("n² - 3n + 3 (quadratic) for n in 2..5")),
        ("2,3,5", &[2, 4, 8], Some("2n - 2 (linear) for n = 2, 3, 5")),
        ("2,4,6", &[2, 3, 4], Some("(n + 2)/2 (linear) for n = 2, 4, 6")),
        ("1..3", &[7, 13, 25], Some("3·2^n + 1 (doubling) for n in 1..3")),
        ("1..3", &[5, 5, 5], Some("5 (constant) for n in 1..3")),
        ("1..5", &[0, 5, 6, 7, 8], Some("n + 3 (linear) for n in 2..5")),
        ("1..4", &[0, 5, 6, 7], None),
        ("2..4", &[1, 3, 6], None),
        ("2..3", &[1, 2], None),
        ("2..6", &[1, 2, 3, 4, 6], None),
    ]
    .into_iter()
    .enumerate()
    {
        let line =
            format!("promptmc sweep x.pmc -p done -n {sizes} -o {nth} --format table --resume");
        workspace.run(&line).expect(0);
        let rows = workspace.read(&format!("{nth}.jsonl"));
        let edited = rows.lines().zip_eq(values).map(|(row, k)| {
            let mut row: serde_json::Value = serde_json::from_str(row).unwrap();
            row["least_k"] = (*k).into();
            format!("{row}\n")
        });
        workspace.write(&format!("{nth}.jsonl"), edited.collect::<String>());
        workspace.run(&line).expect(0);
        let table = workspace.read(&nth.to_string()).split_whitespace().join(" ");
        let named = table.split_once("A fit to the sizes swept, not proved beyond them: k = ");
        assert_eq!(named.map(|parts| parts.1), law, "{values:?}");
    }
}

#[test]
fn a_sweep_with_a_clock_needs_no_b() {
    let (workspace, line) =
        (Workspace::new(), "promptmc sweep specs/ticket_lock.pmc -p served -n 2..4");
    workspace.run(line).expect(2).says("needs the bounds b").says("--clock");
    workspace
        .run("promptmc sweep specs/ticket_lock.pmc -p exclusive -n 2..3")
        .expect(0)
        .says("holds");
    let line = format!("{line} --clock 'entries {{crit}}'");
    workspace.run(&line).expect(0).says("least k (overtakings)").says("k = n - 1 (linear)");
    let rows = workspace.run(&format!("{line} --format csv")).out;
    assert_eq!(timeless(&rows)[3], "served,weak,4,,,holds,3,entries {crit}");
}
