//! Files that earlier releases wrote still open whole: `tests/data/v1` is from the first, `v2` from the
//! one that added variables, and `v3` from the one that added queues, further templates and clocks.
//! They are never regenerated.

use crate::support::{Workspace, root};
use promptmc::Trace;
use serde_json::Value;
use std::path::PathBuf;

fn stored(name: &str) -> PathBuf {
    root().join("tests/data").join(name)
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(stored(name)).unwrap()).unwrap()
}

/// A workspace with the stored files in it, the specs in place of today's.
fn workspace(release: &str) -> Workspace {
    let workspace = Workspace::new();
    for (from, to) in [("specs", "specs"), ("sweeps", "")] {
        for entry in std::fs::read_dir(stored(release).join(from)).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), workspace.path(to).join(entry.file_name())).unwrap();
        }
    }
    workspace
}

/// `new` has all that `old` has. It may have more fields, and other values under `free` keys.
#[track_caller]
fn assert_keeps(new: &Value, old: &Value, free: &[&str]) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (key, value) in old {
                let kept = new.get(key).unwrap_or_else(|| panic!("no `{key}` in {new:?}"));
                if !free.contains(&key.as_str()) {
                    assert_keeps(kept, value, free);
                }
            }
        }
        (Value::Array(new), Value::Array(old)) if new.len() == old.len() => {
            for (new, old) in new.iter().zip(old) {
                assert_keeps(new, old, free);
            }
        }
        _ => assert_eq!(new, old),
    }
}

#[test]
fn traces_replay_and_keep_every_field() {
    for (release, count) in [("v1", 5), ("v2", 9), ("v3", 5)] {
        let (workspace, mut seen) = (workspace(release), 0);
        for entry in std::fs::read_dir(stored(release).join("traces")).unwrap() {
            let file = entry.unwrap().file_name().into_string().unwrap();
            let old = json(&format!("{release}/traces/{file}"));
            assert_replays(&workspace, file.split('.').next().unwrap(), &old);
            seen += 1;
        }
        assert_eq!(seen, count);
    }
}

#[track_caller]
fn assert_replays(workspace: &Workspace, spec: &str, old: &Value) {
    workspace.write("run.json", old.to_string());
    workspace.run(&format!("promptmc replay specs/{spec}.pmc run.json")).expect(0);
    let trace = Trace::load(workspace.path("run.json")).unwrap();
    assert_keeps(&serde_json::to_value(&trace).unwrap(), old, &[]);
}

/// The question gets the answers in the stored `file`, and the runs in that file replay.
#[track_caller]
fn assert_answers(workspace: &Workspace, file: &str, spec: &str, flags: &str) {
    const FREE: &[&str] = &["seconds", "engine", "reason", "message", "counterexample", "witness"];
    let old = json(file);
    let line = format!("promptmc check specs/{spec}.pmc {flags} --minimize 0 --format json");
    assert_keeps(&workspace.run(&line).json(), &old, FREE);
    let results = old["results"].as_array().unwrap().iter();
    for run in results.flat_map(|x| [&x["counterexample"], &x["witness"]]).filter(|x| !x.is_null())
    {
        assert_replays(workspace, spec, run);
    }
}

#[test]
fn specs_give_their_stored_results() {
    let workspace = workspace("v1");
    let bounded = [
        "readers_writers",
        "token_ring",
        "retry_lock",
        "msi_cache",
        "writer_and_readers",
        "starter",
    ];
    let questions = bounded
        .map(|name| (name, name, "-n 3 -b 6"))
        .into_iter()
        .chain([("token_detour", "token_detour", "-b 12"), ("every_n", "readers_writers", "")]);
    for (file, name, flags) in questions {
        assert_answers(&workspace, &format!("v1/results/{file}.json"), name, flags);
    }
    let info = workspace.run("promptmc info specs/token_detour.pmc --format json").json();
    assert_keeps(&info, &json("v1/results/info.json"), &["reason"]);
}

#[test]
fn specs_with_variables_give_their_stored_results_and_caveats() {
    let workspace = workspace("v2");
    for (name, flags) in [
        ("filter_lock", "-n 3 -b 4"),
        ("mcs_lock", "-n 2 -b 3"),
        ("mesi", "-n 2 -b 3"),
        ("philosophers", "-n 3 -b 4 -D LEFTY=0"),
        ("two_phase_commit", "-n 2 -b 3 -D CRASH=1"),
        ("dijkstra_ring", "-n 3"),
        ("round_robin", "-n 2 --fairness weak"),
        ("starving_lock", "-n 2 -b 4 --strict"),
        ("dead_guard", "-n 2 -b 4 --strict"),
        ("g_binds_tight", "-n 2 -b 4 --strict"),
    ] {
        assert_answers(&workspace, &format!("v2/results/{name}.json"), name, flags);
    }
    assert_answers(&workspace, "v2/results/every_n.json", "test_and_set", "");
    let info = workspace.run("promptmc info specs/mcs_lock.pmc -n 2 --format json").json();
    assert_keeps(&info, &json("v2/results/info.json"), &["reason", "counting_obstacle"]);
}

#[test]
fn specs_with_queues_roles_and_clocks_give_their_stored_results() {
    let workspace = workspace("v3");
    for (file, name, flags) in [
        ("alternating_bit", "alternating_bit", "-b 4 -D ROOM=1"),
        ("courtois", "courtois", "-n 1 -b 3"),
        ("knuth_lock", "knuth_lock", "-n 3"),
        ("ticket_lock", "ticket_lock", "-p served -n 2"),
        ("every_n", "test_and_set", ""),
    ] {
        assert_answers(&workspace, &format!("v3/results/{file}.json"), name, flags);
    }
}

#[test]
fn words_that_have_gained_a_meaning_are_still_names() {
    let workspace = workspace("v2");
    for name in ["words_as_states", "words_as_values"] {
        assert_answers(&workspace, &format!("v2/results/{name}.json"), name, "-n 2 -b 3");
    }
}

/// The fields of each row but for its time. In CSV that is the one number that is no integer.
fn without_times(text: &str) -> Vec<Vec<&str>> {
    let is_time = |field: &str| {
        field.contains("seconds") || (field.parse::<f64>().is_ok() && field.parse::<i64>().is_err())
    };
    text.lines().map(|row| row.split(',').filter(|field| !is_time(field)).collect()).collect()
}

/// Resumes each `(flags, file of rows, its format)`, and compares the table if there is one.
#[track_caller]
fn assert_resumes(
    release: &str,
    sweep: &str,
    files: impl IntoIterator<Item = (&'static str, &'static str, &'static str)>,
) {
    let workspace = workspace(release);
    for (flags, file, format) in files {
        let before = workspace.read(file);
        workspace.run(&format!("{sweep} --resume -o {flags}")).expect(0);
        let (after, fresh) =
            (workspace.read(file), workspace.run(&format!("{sweep} --format {format}")));
        let [resumed, fresh] = [&after, &fresh.out].map(|text| text.replace('\t', ","));
        assert_eq!(without_times(&resumed), without_times(&fresh), "{file}");
        // A row that was computed again would have another time.
        let after = after.replace("\"k_at_least\":null,", "");
        for row in before.lines().filter(|row| !row.contains("unknown")) {
            assert!(after.contains(row), "{file} lost {row}");
        }
    }
    if workspace.path("half.txt").exists() {
        assert_eq!(workspace.read("half.txt"), workspace.run(sweep).out);
    }
}

#[test]
fn half_done_sweeps_are_resumed_with_their_rows() {
    let files = |tabs| {
        [
            ("half.csv", "half.csv", "csv"),
            ("half.json", "half.json", "json"),
            ("half.jsonl", "half.jsonl", "jsonl"),
            tabs,
            ("half.txt --format table", "half.txt.jsonl", "jsonl"),
        ]
    };
    // The first release wrote commas whatever the extension.
    assert_resumes(
        "v1",
        "promptmc sweep specs/readers_writers.pmc -p writes -p rests -n 1..2 -b 2,3 -k 0,1,8",
        files(("commas.tsv", "commas.tsv", "csv")),
    );
    assert_resumes(
        "v2",
        "promptmc sweep specs/philosophers.pmc -D LEFTY=2 -p somebody_eats -p fed -n 2..3 -b 2,3",
        files(("half.tsv", "half.tsv", "tsv")),
    );
    assert_resumes(
        "v3",
        "promptmc sweep specs/courtois.pmc -p progress -D WRITERS=1..2 -n 1..2 -b 3,4 --clock 'entries {leave}'",
        [
            ("half.csv", "half.csv", "csv"),
            ("half.json", "half.json", "json"),
            ("half.jsonl", "half.jsonl", "jsonl"),
        ],
    );
}
