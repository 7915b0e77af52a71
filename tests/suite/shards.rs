//! The scripts that run a sweep in shards and merge them.
#![cfg(unix)]

use crate::support::{Output, Workspace, root};
use crate::sweep::cells;

const FLAGS: &str = "specs/readers_writers.pmc -p writes -p rests -n 1..3 -b 3..4 -k 0,9";

fn script(workspace: &Workspace, name: &str, arguments: &str) -> Output {
    workspace.run(&format!("bash '{}' {arguments}", root().join("scripts").join(name).display()))
}

/// Writes `1.csv` to `3.csv` with their `.meta` files, and `1.rows` to `3.rows` without.
fn sharded() -> Workspace {
    let workspace = Workspace::new();
    for shard in 1..=3 {
        workspace
            .run(&format!("promptmc sweep {FLAGS} --shard {shard}/3 -o {shard}.csv"))
            .expect(0);
        workspace.write(&format!("{shard}.rows"), workspace.read(&format!("{shard}.csv")));
    }
    workspace
}

#[test]
fn whole_shards_merge_into_the_whole_sweep() {
    let workspace = sharded();
    let whole = cells(&workspace.run(&format!("promptmc sweep {FLAGS} --format csv")).out);
    for (files, warns) in [
        ("3.csv 1.csv 2.csv", false),
        ("--shards 3 1.rows 2.rows 3.rows", false),
        ("1.rows 2.rows 3.rows", true),
    ] {
        let merged = script(&workspace, "merge-shards.sh", files).expect(0);
        assert_eq!((cells(&merged.out), merged.err.contains("warning")), (whole.clone(), warns));
    }
}

#[test]
fn merged_shards_give_the_report_of_one_sweep() {
    let workspace = Workspace::new();
    for flags in [format!("{FLAGS} --strict"), format!("{FLAGS} --engine bmc --max-depth 3")] {
        let sweep = |more: &str| workspace.run(&format!("promptmc sweep {flags} {more}"));
        for (shard, format) in [(1, "json"), (2, "jsonl"), (3, "json")] {
            workspace.write(
                &shard.to_string(),
                sweep(&format!("--shard {shard}/3 --format {format}")).out,
            );
        }
        let (whole, merged) = (sweep(""), sweep("--merge 3 1 2"));
        assert_ne!(whole.code, 0);
        assert_eq!((merged.code, merged.out, merged.err), (whole.code, whole.out, whole.err));
    }
}

#[test]
fn a_merge_by_the_sweep_refuses_what_is_not_all_of_it() {
    let workspace = sharded();
    let merge = |flags: &str, files: &str| {
        workspace.run(&format!("promptmc sweep {flags} --format csv --merge {files}"))
    };
    let whole = cells(&workspace.run(&format!("promptmc sweep {FLAGS} --format csv")).out);
    assert_eq!(cells(&merge(FLAGS, "2.csv 1.rows 3.csv").expect(0).out), whole);
    for (flags, files, message) in [
        ("", "1.csv 3.csv", "lack 8 of 24 cells, the first in writes (n = 2, b = 3, global"),
        (",10", "1.csv 2.csv 3.csv", "cannot merge 1.csv: it was made with other options (k)"),
        (" --fairness local", "1.rows", "line 2: the row for writes at n = 1 is not a cell"),
        (" -o 1.csv", "1.csv 2.csv 3.csv", "1.csv is used twice"),
    ] {
        assert_eq!(merge(&format!("{FLAGS}{flags}"), files).expect(2).says(message).out, "");
    }
}

#[test]
fn a_merge_names_what_is_missing() {
    let workspace = sharded();
    let refuses = |files: &str, message: &str| {
        assert_eq!(script(&workspace, "merge-shards.sh", files).expect(2).says(message).out, "");
    };
    refuses("1.csv 3.csv", "missing shards: 2/3");
    refuses("--shards 3 1.rows 2.rows", "missing shards: 3/3");
    refuses("1.csv 1.csv 2.csv", "are both shard 1");
    refuses("2.rows 1.rows 3.rows", "out of order");
    let whole = workspace.read("2.csv");
    let first_lines = |count| whole.split_inclusive('\n').take(count).collect::<String>();
    for (content, message) in [
        (whole[..whole.len() - 3].to_owned(), "is cut off in its last row"),
        (first_lines(8) + "rests,global,2\n", "line 9 is not a whole row"),
        (first_lines(8), "1 of the 4 rows of rests at n = 2 are missing"),
        (first_lines(5), "4 of the 4 rows of rests at n = 2 are missing"),
    ] {
        for kind in ["csv", "rows"] {
            workspace.write(&format!("2.{kind}"), &content);
            refuses(&format!("1.{kind} 2.{kind} 3.{kind}"), message);
        }
    }
    workspace.run(&format!("promptmc sweep {FLAGS},10 --shard 2/3 -o other.csv")).expect(0);
    refuses("1.csv other.csv 3.csv", "parts of different sweeps");
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_driver_takes_a_large_spec_and_can_be_run_again() {
    let workspace = Workspace::new();
    let spec = workspace.read("specs/readers_writers.pmc") + &"# padding\n".repeat(20_000);
    workspace.write("specs/readers_writers.pmc", spec);
    let drive = |flags: &str| {
        script(&workspace, "sweep-parallel.sh", &format!("--shards 2 --output all.csv {flags}"))
    };
    drive(&FLAGS.replace("rests", "rest")).expect(2).says("did you mean `rests`?");
    drive(&format!("{FLAGS} --engine bmc --max-depth=3")).expect(3);
    assert!(workspace.read("all.csv").contains("unknown"));
    drive(&format!("{FLAGS},10")).expect(2).says("other flags");
    drive(FLAGS).expect(0);
    let whole = workspace.run(&format!("promptmc sweep {FLAGS} --format csv")).out;
    assert_eq!(cells(&workspace.read("all.csv")), cells(&whole));
    drive(FLAGS).expect(2).says("already exists");
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_driver_prints_and_returns_what_one_sweep_would() {
    for (file, flags) in [
        ("b=8.csv", "--strict -j 2"),
        ("a{1}.csv", "-j1 --lower-bounds --engine bmc --max-depth 3"),
        ("-x.tsv", "--clock 'entries {r, w}' --plot x.svg"),
    ] {
        let (alone, driven) = (Workspace::new(), Workspace::new());
        let whole = alone.run(&format!("promptmc sweep {FLAGS} {flags} --output={file}"));
        let arguments = format!("--shards 3 --output {file} {FLAGS} {flags}");
        let merged = script(&driven, "sweep-parallel.sh", &arguments);
        assert!(!whole.err.is_empty(), "{flags}");
        assert_eq!((merged.code, merged.out, merged.err), (whole.code, whole.out, whole.err));
        let rows = |workspace: &Workspace| {
            let timeless = |row: &str| row.split([',', '\t']).take(7).collect::<String>();
            workspace.read(file).lines().map(timeless).collect::<Vec<_>>()
        };
        assert_eq!(rows(&driven), rows(&alone));
        assert_eq!(driven.path("x.svg").exists(), flags.contains("--plot"));
    }
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_drivers_shards_share_the_memory_and_one_that_is_short_of_it_runs_alone() {
    let workspace = Workspace::new();
    let line = "specs/readers_writers.pmc -p rests -n 2,3 -b 3 --max-memory 60M";
    // No search fits into 60 MiB / 60.
    workspace.run(&format!("promptmc sweep {line} --share 60")).expect(3).says("--max-memory");
    script(&workspace, "sweep-parallel.sh", &format!("--shards 20 --output x.csv {line} -j 20"))
        .expect(0);
    assert!(workspace.read("x.csv.shards/log").contains("slots=1;"));
}
