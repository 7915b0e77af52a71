//! Files that release 0.1.0 wrote, in `tests/data/v1`, still open whole. They are never regenerated.

use crate::support::{Workspace, root};
use crate::sweep::without_times;
use promptmc::{Spec, Trace};
use serde_json::Value;
use std::path::PathBuf;

fn stored(name: &str) -> PathBuf {
    root().join("tests/data/v1").join(name)
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(stored(name)).unwrap()).unwrap()
}

fn spec(name: &str) -> Spec {
    Spec::load(stored(&format!("specs/{name}.pmc"))).unwrap()
}

/// A workspace with the stored files in it, the specs in place of today's.
fn workspace() -> Workspace {
    let workspace = Workspace::new();
    for (from, to) in [("specs", "specs"), ("sweeps", "")] {
        for entry in std::fs::read_dir(stored(from)).unwrap().map(Result::unwrap) {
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
    for name in ["readers_writers", "token_ring", "retry_lock", "msi_cache", "writer_and_readers"] {
        let file = format!("traces/{name}.json");
        let trace = Trace::load(stored(&file)).unwrap();
        assert_eq!(trace.replay(&spec(name)), Ok(()), "{name}");
        assert_keeps(&serde_json::to_value(&trace).unwrap(), &json(&file), &[]);
    }
}

#[test]
fn specs_give_their_stored_results() {
    const FREE: [&str; 5] = ["seconds", "engine", "reason", "counterexample", "witness"];
    let workspace = workspace();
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
        let old = json(&format!("results/{file}.json"));
        let line = format!("promptmc check specs/{name}.pmc {flags} --minimize 0 --format json");
        assert_keeps(&workspace.run(&line).json(), &old, &FREE);
        let results = old["results"].as_array().unwrap().iter();
        for run in
            results.flat_map(|x| [&x["counterexample"], &x["witness"]]).filter(|x| !x.is_null())
        {
            let trace = Trace::from_bytes(run.to_string().as_bytes(), file).unwrap();
            assert_eq!(trace.replay(&spec(name)), Ok(()), "{file}");
        }
    }
    let info = workspace.run("promptmc info specs/token_detour.pmc --format json").json();
    assert_keeps(&info, &json("results/info.json"), &["reason"]);
}

#[test]
fn half_done_sweeps_are_resumed_with_their_rows() {
    let workspace = workspace();
    let sweep =
        "promptmc sweep specs/readers_writers.pmc -p writes -p rests -n 1..2 -b 2,3 -k 0,1,8";
    // That release wrote commas whatever the extension.
    for (flags, file, format) in [
        ("half.csv", "half.csv", "csv"),
        ("half.json", "half.json", "json"),
        ("half.jsonl", "half.jsonl", "jsonl"),
        ("commas.tsv", "commas.tsv", "csv"),
        ("half.txt --format table", "half.txt.jsonl", "jsonl"),
    ] {
        let before = workspace.read(file);
        workspace.run(&format!("{sweep} --resume -o {flags}")).expect(0);
        let (after, fresh) =
            (workspace.read(file), workspace.run(&format!("{sweep} --format {format}")));
        assert_eq!(without_times(&after), without_times(&fresh.out), "{file}");
        // A row that was computed again would have another time.
        for row in before.lines().filter(|row| !row.contains("unknown")) {
            assert!(after.contains(row), "{file} lost {row}");
        }
    }
    assert_eq!(workspace.read("half.txt"), workspace.run(sweep).out);
}
