//! The command line: exit codes, JSON, files and signals.

use crate::support::Workspace;
use serde_json::json;
use std::io::{BufRead, BufReader};

#[test]
fn exit_codes_follow_the_verdicts() {
    let workspace = Workspace::new();
    for (flags, code, message) in [
        (
            "readers_writers.pmc -p rests -n 2 -b 3 -k 8",
            0,
            "rests (n = 2, b = 3, k = 8, global fairness): holds",
        ),
        ("readers_writers.pmc -p rests -p served -n 2 -b 3 -k 7", 1, "violated"),
        (
            "readers_writers.pmc -p rests -n 2 -b 3 -k 8 --engine bmc --max-depth 12",
            3,
            "no lasso of up to 12 steps",
        ),
        (
            "readers_writers.pmc -p rests -n 2 -b 3 -k 8 --engine kind --max-depth 2",
            3,
            "no proof up to depth 2",
        ),
        ("readers_writers.pmc -p rests -n 3 -b 1 -k 8", 4, "b = 1 is too small"),
        ("slow_lock.pmc -n 3 -b 3", 4, "there are fair runs, but none keeps this bound"),
        ("readers_writers.pmc -p rests -n 2 -k 7", 1, "the least b that breaks it is 3"),
        (
            "readers_writers.pmc -p rests -n 2",
            0,
            "holds for every b, with k ≤ 2(b + 1) from b = 2 on",
        ),
        (
            "readers_writers.pmc -p rests",
            0,
            "holds for every n ≥ 1 and every b, with k ≤ 3(b + 1) (conjunctive, cutoff 2)",
        ),
        (
            "relay.pmc -p quiet -p resets -n 4 -b 9 --fairness global --engine bmc --max-depth 10",
            1,
            "unknown",
        ),
        ("readers_writers.pmc -p exclusive -n 1", 2, "has h = 2 distinct indices"),
        ("readers_writers.pmc -p rest", 2, "did you mean `rests`?"),
        ("readers_writers.pmc -b 3 --fairness none", 2, "fairness none has no bound"),
        ("readers_writers.pmc -n 2..4", 2, "promptmc sweep"),
        ("readers_writers.pmc -k -1", 2, "not negative"),
        ("readers_writers.pmc --timeout nan", 2, "number of seconds"),
        ("token_ring.pmc --fairness strong", 2, "not defined for token"),
        ("token_ring.pmc -p served -n 1", 2, "at least 2"),
        ("token_detour.pmc -n 5", 2, "fixes n = 4"),
        ("missing.pmc", 2, "cannot read specs/missing.pmc"),
    ] {
        workspace.run(&format!("promptmc check specs/{flags}")).expect(code).says(message);
    }
    workspace
        .run("promptmc deadlock specs/msi_cache.pmc -n 2")
        .expect(1)
        .says("Nothing can move after 6 steps");
    workspace
        .run("promptmc deadlock specs/barrier.pmc -n 4")
        .expect(0)
        .says("there is no deadlock");
    let cadical = workspace.run("promptmc check specs/slow_lock.pmc --solver cadical");
    assert_eq!(cadical.code, if cfg!(feature = "cadical") { 0 } else { 2 });
}

#[test]
fn json_is_one_document_with_every_field() {
    let workspace = Workspace::new();
    let output = workspace
        .feed(
            "promptmc check - -p served -n 3 -b 4 --strict --minimize 60 --format json",
            workspace.read("specs/dead_end.pmc").as_bytes(),
        )
        .expect(4);
    assert!(output.err.contains("<stdin>:10:13") && output.err.contains("has no way out"));
    let mut report = output.json();
    let digest = workspace.shell("printf %s \"$(cat specs/dead_end.pmc)\" | sha256sum").out;
    let result = &mut report["results"][0];
    assert!(result["seconds"].take().is_f64() && result["engine"].take().is_string());
    assert!(result["caveats"][0]["message"].take().is_string());
    let witness = result["witness"].take();
    assert_eq!(
        (&witness["k"], &witness["minimal"], &witness["processes"]),
        (&json!(4), &json!(true), &json!(["P[1]", "P[2]", "P[3]"]))
    );
    let expected = json!({"format": 1, "version": env!("CARGO_PKG_VERSION"), "spec": digest[..64], "constants": {},
        "results": [{"property": "served", "verdict": "holds", "fairness": "global", "n": 3, "b": 4, "k": null,
        "k_at_least": null, "k_at_most": null, "k_of_b": null, "k_of_b_is_exact": null, "k_of_n": null, "notes": [],
        "least_k": 5, "least_b": null, "k_factor": null, "cutoff": null, "vacuous_sizes": null, "reason": null,
        "clock": null, "unchecked": [], "vacuous_from": null, "caveats": [{"kind": "blocked", "message": null}],
        "engine": null, "seconds": null, "counterexample": null, "witness": null}]});
    assert_eq!(report, expected);
}

#[test]
fn json_records_the_constants_that_were_set() {
    let line = "promptmc check specs/qspinlock.pmc -p exclusive -n 2 -D BUG=1 --format json";
    assert_eq!(Workspace::new().run(line).expect(0).json()["constants"], json!({"BUG": 1}));
}

#[test]
fn a_witness_is_shortened_only_on_request() {
    let line = "promptmc check specs/test_and_set.pmc -p progress -n 2 -b 2 --format json --stats";
    for (flag, is_shortened) in
        [("", false), ("--witness", true), ("--full", true), ("--minimize 9", true)]
    {
        let output = Workspace::new().run(&format!("{line} {flag}")).expect(0);
        assert!(output.json()["results"][0]["witness"].is_object(), "{output:?}");
        assert_eq!(output.err.contains("shortening"), is_shortened, "{output:?}");
    }
}

#[test]
fn an_unsettled_least_k_has_a_witness_like_any_other() {
    let line =
        "promptmc check specs/ticket_lock.pmc -p served -n 2 -b 2 --engine bmc --max-depth 20";
    let workspace = Workspace::new();
    let result = &workspace.run(&format!("{line} --format json")).expect(3).json()["results"][0];
    let too_small = result["witness"]["k"].as_u64().unwrap();
    assert_eq!(result["k_at_least"], too_small + 1);
    workspace.run(line).expect(3).says("(--witness shows a run that needs k = ");
    workspace
        .run(&format!("{line} --witness"))
        .expect(3)
        .says("is too small")
        .says("obligation begins");
}

#[test]
fn a_certificate_is_saved_or_has_standard_output_to_itself() {
    let line = "promptmc check specs/test_and_set.pmc -p exclusive --certificate";
    let workspace = Workspace::new();
    workspace.run(&format!("{line} p.smt2 --full")).expect(0).says("(by induction) The proof has");
    let piped = workspace.run(&format!("{line} -")).expect(0);
    assert!(piped.out.contains("(check-sat)") && piped.err.contains("holds"), "{piped:?}");
    assert_eq!(piped.out, workspace.read("p.smt2"));
}

#[test]
fn a_certificate_that_makes_no_sense_is_refused_before_the_work() {
    let workspace = Workspace::new();
    for (arguments, message) in [
        ("specs/ticket_lock.pmc -p exclusive -n 3 --certificate p.smt2", "cannot be used with"),
        ("specs/ticket_lock.pmc -p served -b 3 --certificate p.smt2", "cannot be used with"),
        ("specs/ticket_lock.pmc --certificate p.smt2", "a certificate proves one property"),
        ("specs/alternating_bit.pmc --certificate p.smt2", "this spec has only one size"),
        (
            "specs/ticket_lock.pmc -p exclusive --certificate specs/ticket_lock.pmc",
            "would be overwritten",
        ),
        (
            "specs/ticket_lock.pmc -p exclusive --certificate specs/burns.pmc",
            "would be overwritten",
        ),
        ("specs/ticket_lock.pmc -p exclusive --certificate p.smt2 --trace p.smt2", "used twice"),
        ("specs/ticket_lock.pmc -p exclusive --certificate no/p.smt2", "there is no folder"),
    ] {
        let output = workspace.run(&format!("promptmc check {arguments}")).expect(2).says(message);
        assert!(output.out.is_empty() && !workspace.path("p.smt2").exists(), "{output:?}");
    }
    let violated = "promptmc check specs/ticket_lock.pmc -e 'G none {crit}' --certificate p.smt2";
    workspace.run(violated).expect(1).says("p.smt2 was not written");
    assert!(!workspace.path("p.smt2").exists());
}

#[test]
fn vacuous_sizes_are_named() {
    let spec = b"process P[n] { initial a  a -> b when some {a}  b -> c when some {b}  c -> a  b -> a when some {c} } property p: forall i. G F a[i]";
    let workspace = Workspace::new();
    assert_eq!(
        workspace.feed("promptmc check - --format json", spec).expect(0).json()["results"][0]["vacuous_sizes"],
        json!([1, 2])
    );
    workspace
        .feed("promptmc check -", spec)
        .says("It is vacuous at n = 1, 2: no run counts there.");
}

#[test]
fn a_trace_file_replays_and_never_replaces_the_spec() {
    let workspace = Workspace::new();
    let report = workspace
        .run("promptmc check specs/readers_writers.pmc --trace run.json --format json")
        .expect(1)
        .json();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&workspace.read("run.json")).unwrap(),
        report["results"][4]["counterexample"]
    );
    workspace.run("promptmc replay specs/readers_writers.pmc run.json").expect(0);
    workspace
        .run("promptmc check specs/relay.pmc --trace ./specs/relay.pmc")
        .expect(2)
        .says("would be overwritten");
}

#[test]
fn info_gives_classes_side_conditions_and_cutoffs() {
    let workspace = Workspace::new();
    let info = |arguments: &str| {
        workspace.run(&format!("promptmc info specs/{arguments} --format json")).expect(0).json()
    };
    let paper = info("writer_and_readers.pmc");
    assert_eq!(
        (&paper["class"], &paper["templates"][1]["states"], &paper["properties"][0]["cutoff"]),
        (&json!("disjunctive"), &json!(2), &json!(5))
    );
    assert_eq!(
        info("writer_and_readers.pmc --fairness global")["properties"][0]["cutoff"],
        json!(null)
    );
    let conditions = |file| {
        ["guards_allow_initial", "bounded_initializing"]
            .map(|key| info(file)[key].as_bool().unwrap())
    };
    assert_eq!(
        ["readers_writers.pmc", "retry_lock.pmc", "barrier.pmc"].map(conditions),
        [[true, true], [true, false], [false, true]]
    );
    let [detour, shared] = ["token_detour.pmc", "token_shared_hub.pmc"]
        .map(|file| info(file)["properties"][0]["reduced_graphs"][0].clone());
    assert_eq!(
        [&detour["connectivity_vector"], &shared["connectivity_vector"]],
        [&json!([1, 0, 1, 0, 1, 0]); 2]
    );
    assert_eq!([&detour["nodes"], &shared["nodes"]], [&json!(4), &json!(3)]);
    workspace
        .run("promptmc info specs/token_ring.pmc -p exclusive")
        .says("cutoff 4 (token passing: 2h with h = 2) 4 reduced graphs");
    workspace
        .run("promptmc info specs/bus_arbiter.pmc")
        .says("class: mixed")
        .says("no cutoff is known for mixed guards");
}

#[test]
fn init_help_completions_and_man_pages() {
    let workspace = Workspace::new();
    workspace.run("promptmc init").expect(0);
    assert_eq!(workspace.run("promptmc check protocol.pmc").expect(0).err, "");
    workspace.run("promptmc init").expect(2).says("protocol.pmc already exists");
    assert_eq!(workspace.run("promptmc init -").out, workspace.read("protocol.pmc"));
    workspace.run("promptmc check --help").expect(0).says("Examples: promptmc check");
    workspace.run("promptmc completions bash").expect(0).says("--max-depth");
    workspace.run("promptmc man").expect(0).says(".TH promptmc 1");
    workspace.run("promptmc man sweep").expect(0).says("resume");
    workspace.run("promptmc").expect(2).says("Usage:");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error() {
    let workspace = Workspace::new();
    for line in [
        "check specs/slow_lock.pmc > /dev/full",
        "check specs/slow_lock.pmc --format json > /dev/full",
        "check specs/relay.pmc --trace /dev/full",
        "info specs/relay.pmc > /dev/full",
        "export specs/relay.pmc --format dot -o /dev/full",
        "sweep specs/slow_lock.pmc -n 2 -b 9 > /dev/full",
        "sweep specs/slow_lock.pmc -n 2 -b 9 --output /dev/full",
        "--help > /dev/full",
    ] {
        workspace.run(&format!("sh -c 'promptmc {line}'")).expect(2).says("cannot write");
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_reports_what_was_established() {
    let workspace = Workspace::new();
    let mut child = workspace
        .command("promptmc check specs/token_ring.pmc -p exclusive -p served -n 60 -b 400 -k 295")
        .spawn()
        .unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    let mut first = String::new();
    out.read_line(&mut first).unwrap();
    workspace.run(&format!("sh -c 'kill -INT {}'", child.id())).expect(0);
    let rest = std::io::read_to_string(out).unwrap();
    // A shell reports this as 130, and leaves its loop.
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()), Some(2));
    assert!(
        first.contains("holds") && rest.contains("unknown") && rest.contains("interrupted"),
        "{first}{rest}"
    );
}

#[test]
fn results_errors_and_help_follow_the_same_colour_variables() {
    let workspace = Workspace::new();
    for line in ["check specs/slow_lock.pmc -n 2 -b 9", "check missing.pmc", "--help"] {
        for (variables, coloured) in [
            ("", false),
            ("CLICOLOR=1", false),
            ("CLICOLOR_FORCE=1", true),
            ("CLICOLOR_FORCE=1 NO_COLOR=1", false),
        ] {
            let output = workspace.run(&format!("env {variables} promptmc {line}"));
            assert_eq!(
                (output.out + &output.err).contains('\u{1b}'),
                coloured,
                "{variables} {line}"
            );
        }
    }
}

#[test]
fn a_man_page_names_values_and_keeps_each_example_on_its_line() {
    let page = Workspace::new().run("promptmc man check").expect(0).out.replace("\\-", "-");
    assert!(
        page.contains("[-p NAME]... [--fairness MODE] [-e FORMULA] [-n N] [-b B] [-k K]"),
        "{page}"
    );
    assert!(page.contains("[--full]"), "{page}");
    let example = ".nf\n# the least k\npromptmc check lock.pmc -p served -n 6 -b 20\n.fi\n";
    assert!(page.contains(example), "{page}");
}

#[test]
fn replay_does_not_call_a_run_shortest() {
    let workspace = Workspace::new();
    let mut trace: serde_json::Value =
        serde_json::from_str(include_str!("../data/drained.json")).unwrap();
    let start = trace["loop"].as_u64().unwrap() as usize;
    trace["steps"].as_array_mut().unwrap().extend_from_within(start..);
    trace["minimal"] = json!(true);
    let replayed = workspace
        .feed("promptmc replay specs/writer_and_readers.pmc -", trace.to_string().as_bytes())
        .expect(0);
    assert!(!replayed.says("A lasso of").out.contains("A shortest"));
}
