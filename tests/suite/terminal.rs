//! What a person sees: the program in a pseudo-terminal of 24 rows, which `script` provides.
#![cfg(target_os = "linux")]

use crate::caveats::misleading;
use crate::support::Workspace;
use itertools::Itertools;

const WIDTHS: [usize; 2] = [80, 120];
/// The last row is the shell's prompt.
pub const ROWS_OF_OUTPUT: usize = 23;

/// The lines that stay on the terminal, none of which it had to break.
pub fn lines(workspace: &Workspace, width: usize, arguments: &str) -> Vec<String> {
    let inner = format!("stty cols {width} rows 24; TERM=xterm promptmc {arguments}");
    let line = format!("script -qc {} /dev/null", shlex::try_quote(&inner).unwrap());
    let output = workspace.run(&line).out;
    // A spinner is erased with a carriage return.
    let settled = output.lines().map(|line| line.rsplit('\r').next().unwrap_or(line));
    let lines = settled.map(|line| console::strip_ansi_codes(line).into_owned()).collect_vec();
    assert!(lines.iter().all(|line| console::measure_text_width(line) <= width), "{lines:#?}");
    lines
}

#[track_caller]
pub fn assert_last_screen_shows(lines: &[String], wanted: &[&str]) {
    let screen = &lines[lines.len().saturating_sub(ROWS_OF_OUTPUT)..];
    let text = screen.iter().flat_map(|line| line.split_whitespace()).join(" ");
    for phrase in wanted {
        assert!(text.contains(phrase), "no {phrase:?} in\n{}", screen.join("\n"));
    }
}

#[test]
fn one_screen_has_the_verdict_and_the_account_of_a_long_wait() {
    let workspace = Workspace::new();
    let runs: [(&str, &[&str]); 4] = [
        ("token_ring.pmc -p served -n 6 -b 20 -k 15", &["crit within 15 steps", "idle sends"]),
        ("readers_writers.pmc -p rests -n 6 -b 20 -k 41", &["obligation begins", "k runs out"]),
        ("readers_writers.pmc -p rests -n 14 -b 20 -k 30", &["was not back", "step P[1]", "⋮"]),
        ("mcs_lock.pmc -p served -n 4 -b 4 -k 20", &["is blocked in spin", "guard `!blocked`"]),
    ];
    for (width, (question, wanted)) in WIDTHS.into_iter().cartesian_product(runs) {
        let lines = lines(&workspace, width, &format!("check specs/{question} --minimize 0"));
        assert!(lines.len() <= ROWS_OF_OUTPUT, "{lines:#?}");
        assert_last_screen_shows(&lines, &["fairness): violated", "steps of the wait go:"]);
        assert_last_screen_shows(&lines, wanted);
    }
}

#[test]
fn a_full_run_of_fourteen_processes_goes_on_in_further_tables() {
    let question = "check specs/readers_writers.pmc -p rests -n 14 -b 13 -k 3 --minimize 0 --full";
    for width in WIDTHS {
        let lines = lines(&Workspace::new(), width, question);
        let headings = lines.iter().filter(|line| line.starts_with("  step ")).collect_vec();
        for copy in 1..=14 {
            assert_eq!(
                headings.iter().filter(|x| x.contains(&format!("[{copy}]"))).count(),
                1,
                "{headings:#?}"
            );
        }
        assert_eq!(headings.len() == 1, width == 120, "{headings:#?}");
        assert!(!lines.iter().any(|line| line.contains('⋮')));
    }
}

#[test]
fn several_properties_end_with_a_summary_below_the_last_run() {
    for width in WIDTHS {
        let lines = lines(
            &Workspace::new(),
            width,
            "check specs/test_and_set.pmc -p exclusive -p progress -p served",
        );
        let ends = lines[lines.len() - 4..].iter().map(|x| x.split_whitespace().take(2).join(" "));
        assert_eq!(
            ends.collect_vec(),
            ["Summary", "exclusive holds", "progress holds", "served violated"]
        );
        assert_last_screen_shows(
            &lines,
            &["served (bounded-weak fairness): violated", "its guard `!locked` fails"],
        );
    }
}

#[test]
fn a_long_verdict_breaks_between_words() {
    let lines = lines(&Workspace::new(), 80, "check specs/readers_writers.pmc -p served");
    assert_eq!(
        lines[..2],
        [
            "served (global fairness): holds for every n ≥ 1 and every b, with k ≤ 2(b + 1)",
            "  (conjunctive, cutoff 2)"
        ]
    );
}

#[test]
fn a_dead_trigger_is_shown_once() {
    let lines = lines(&misleading("sweep_trigger"), 120, "check x.pmc --strict");
    assert_eq!(lines.iter().filter(|line| line.contains("its trigger")).count(), 1, "{lines:#?}");
}
