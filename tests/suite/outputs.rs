//! Output paths are checked before the work, follow their extensions, and lose nothing.

use crate::support::Workspace;
use itertools::Itertools;

const CHECK: &str = "promptmc check specs/relay.pmc -p quiet";
const REPLAY: &str = "promptmc replay specs/relay.pmc";
const SWEEP: &str = "promptmc sweep specs/slow_lock.pmc -n 2 -b 9";

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_work() {
    let workspace = Workspace::new();
    workspace.run(&format!("{CHECK} --trace run.json")).expect(1);
    for command in [
        format!("{CHECK} --trace"),
        format!("{SWEEP} --output"),
        format!("{SWEEP} --plot"),
        "promptmc deadlock specs/msi_cache.pmc -n 2 --trace".to_owned(),
        "promptmc lift specs/relay.pmc run.json -n 6 --trace".to_owned(),
        "promptmc export specs/relay.pmc --format dot -o".to_owned(),
        "promptmc init".to_owned(),
    ] {
        for (path, cause) in [
            ("nowhere/x.svg", "there is no folder nowhere"),
            ("results/", "it names a folder"),
            ("specs", "it names a folder"),
        ] {
            let refused = workspace.run(&format!("{command} {path}")).expect(2);
            assert_eq!(refused.says(&format!("cannot write {path}: {cause}")).out, "", "{command}");
        }
    }
    workspace.run(&format!("{SWEEP} -o x.svg --plot ./x.svg")).expect(2).says("used twice");
    let left = std::fs::read_dir(workspace.path("")).unwrap().map(|x| x.unwrap().file_name());
    assert_eq!(left.sorted().collect_vec(), ["run.json", "specs"]);
}

#[test]
#[cfg(unix)]
fn an_input_is_never_replaced() {
    let workspace = Workspace::new();
    let spec = workspace.read("specs/relay.pmc");
    workspace.write("my.txt", &spec);
    workspace.write("my.pmc", &spec);
    workspace.run(&format!("{CHECK} --trace run.json")).expect(1);
    let trace = workspace.read("run.json");
    for line in [
        "promptmc check - --trace my.txt < my.txt",
        "cat my.pmc | promptmc check - --trace my.pmc",
        "promptmc sweep - -n 2 -b 3 -o my.txt --resume < my.txt",
        "promptmc lift my.pmc - -n 6 --trace run.json < run.json",
    ] {
        workspace.shell(line).expect(2).says("would be overwritten");
    }
    assert_eq!(
        ["my.txt", "my.pmc", "run.json"].map(|x| workspace.read(x)),
        [&*spec, &spec, &trace]
    );
}

#[test]
#[cfg(unix)]
fn a_dash_is_standard_output_and_the_report_makes_way() {
    let workspace = Workspace::new();
    let piped = workspace.shell(&format!("{CHECK} --trace - | {REPLAY} -")).expect(0);
    assert!(piped.err.contains("violated at n = 4"), "{piped:?}");
    let plotted = workspace.run(&format!("{SWEEP} --plot -")).expect(0);
    assert!(plotted.out.starts_with("<svg") && plotted.err.contains("least k"), "{plotted:?}");
    assert!(!workspace.path("-").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_redirected_stream_gets_both_the_report_and_the_trace() {
    let workspace = Workspace::new();
    for redirection in ["/dev/stdout > out", "out > out", "/dev/stderr > out 2>&1"] {
        workspace.shell(&format!("{CHECK} --trace {redirection}")).expect(1);
        let both = workspace.read("out");
        let (report, trace) = both.split_at(both.find("{\"format\"").unwrap());
        assert!(report.contains("violated at n = 4"), "{both}");
        workspace.feed(&format!("{REPLAY} -"), trace.as_bytes()).expect(0);
    }
}

#[test]
fn a_closed_pipe_does_not_cost_the_trace() {
    let workspace = Workspace::new();
    // The violated property is the second one.
    let spec = "specs/readers_writers.pmc";
    workspace
        .run_unread(&format!("promptmc check {spec} -p exclusive -p writes --trace run.json"))
        .expect(141);
    workspace.run(&format!("promptmc replay {spec} run.json")).expect(0);
    workspace.run(&format!("{CHECK} --trace small.json")).expect(1);
    workspace
        .run_unread("promptmc lift specs/relay.pmc small.json -n 9 --trace large.json")
        .expect(141);
    workspace.run(&format!("{REPLAY} large.json")).expect(0).says("n = 9");
}

#[test]
fn a_trace_has_a_line_for_each_step_unless_it_is_itf() {
    let workspace = Workspace::new();
    workspace.run(&format!("{CHECK} --trace run.json")).expect(1);
    let steps = promptmc::Trace::load(workspace.path("run.json")).unwrap().steps.len();
    assert_eq!(workspace.read("run.json").lines().count(), steps + 2);
    workspace.run(&format!("{CHECK} --trace RUN.ITF.JSON")).expect(1);
    assert!(workspace.read("RUN.ITF.JSON").contains(r#""format":"ITF""#));
}

#[test]
fn ascii_aiger_is_the_binary_circuit_written_out() {
    let workspace = Workspace::new();
    let export = "promptmc export specs/token_ring.pmc -p served -n 2 -b 3 -k 2 --format aiger";
    workspace.run(&format!("{export} -o x.aag")).expect(0);
    let text = workspace.read("x.aag");
    let mut lines =
        text.strip_prefix("aag ").unwrap().lines().map(|line| {
            line.split(' ').map(|number| number.parse::<usize>().unwrap()).collect_vec()
        });
    let header = lines.next().unwrap();
    let [_, inputs, latches, 0, ands, 0, 1, 1, 0] = header[..] else { panic!("{header:?}") };
    let mut defined = lines.by_ref().take(inputs).map(|line| line[0]).collect_vec();
    let mut plain = Vec::new();
    for latch in lines.by_ref().take(latches) {
        defined.push(latch[0]);
        plain.push(latch[1]);
    }
    plain.extend(lines.by_ref().take(2).flatten());
    plain.extend(lines.by_ref().take(plain[latches + 1]).flatten());
    let mut binary =
        format!("aig {}\n{}\n", header.iter().join(" "), plain.iter().join("\n")).into_bytes();
    for gate in lines.take(ands) {
        defined.push(gate[0]);
        for delta in [gate[0] - gate[1], gate[1] - gate[2]] {
            let rests = std::iter::successors(Some(delta), |&x| (x >= 128).then_some(x / 128));
            binary.extend(rests.map(|x| (x % 128 + usize::from(x >= 128) * 128) as u8));
        }
    }
    assert_eq!(defined, (1..=header[0]).map(|variable| 2 * variable).collect_vec());
    assert!(workspace.command(export).output().unwrap().stdout.starts_with(&binary));
}

#[test]
#[cfg(unix)]
fn ctrl_c_during_a_write_leaves_no_part_of_the_file() {
    use std::os::unix::process::ExitStatusExt;
    let workspace = Workspace::new();
    std::fs::create_dir(workspace.path("out")).unwrap();
    let sizes = || {
        let entries = std::fs::read_dir(workspace.path("out")).unwrap();
        entries.filter_map(|x| Some(x.ok()?.metadata().ok()?.len())).collect_vec()
    };
    let export = "promptmc export specs/ticket_lock.pmc -p served -n 6 -b 9 -k 50 --format dimacs";
    // The shell waits for the file's name to appear, since starting `kill` then would be too late.
    let mut child = workspace.command(&format!("{export} --depth 400 -o out/x")).spawn().unwrap();
    let wait = "while [ ! -e out/x ] && ! [ -e out/.tmp* ] && kill -0 $0; do :; done; kill -INT $0";
    let mut killer = workspace.command(&format!("sh -c '{wait}' {}", child.id())).spawn().unwrap();
    let status = child.wait().unwrap();
    killer.wait().unwrap();
    // If the signal came after the renaming, the file is whole.
    if !sizes().is_empty() {
        let whole = workspace.run(&format!("{export} --depth 400")).out.len() as u64;
        assert_eq!((sizes(), workspace.read("out/x").len() as u64), (vec![whole], whole));
    } else {
        assert_eq!(status.signal(), Some(2));
    }
}

#[test]
#[cfg(unix)]
fn a_file_is_written_through_its_link_and_keeps_its_permissions() {
    let workspace = Workspace::new();
    let script = format!(
        "umask 027; ln -s new.json link.json; touch old.json; chmod 604 old.json
        {CHECK} --trace link.json >&2; {CHECK} --trace old.json >&2
        test -L link.json && ls -l new.json old.json | cut -c 1-10"
    );
    assert_eq!(workspace.shell(&script).expect(0).out, "-rw-r-----\n-rw----r--\n");
}
