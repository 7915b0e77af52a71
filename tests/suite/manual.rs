//! Runs the examples in the README and under `docs/`.
//!
//! A `pmc` block must parse, and is saved if its first line is a comment with a file name. In a
//! `console` block, each command is run, and must print the lines that follow it. Where it shows a
//! run, only the lines that are not indented are compared, since equally short runs may differ.

use crate::support::{Workspace, root};
use itertools::Itertools;
use promptmc::Spec;

fn run_session(workspace: &Workspace, block: &str) -> usize {
    let commands = format!("\n{block}").split("\n$ ").skip(1).map(str::to_owned).collect_vec();
    for command in &commands {
        let (line, shown) = command.split_once('\n').unwrap_or((command, ""));
        let line = line.replace("cargo run --release --", "promptmc");
        let output = workspace
            .run(&format!("sh -c {}", shlex::try_quote(&format!("exec 2>&1; {line}")).unwrap()));
        let mut printed = output.out.lines();
        let has_run = shown.contains('▸') || shown.contains('…');
        for expected in
            shown.lines().filter(|line| !(line.is_empty() || has_run && line.starts_with(' ')))
        {
            assert!(
                printed.contains(&expected),
                "`{line}` does not print {expected:?}:\n{}",
                output.out
            );
        }
        assert!(
            matches!(output.code, 0 | 1 | 3 | 4) || shown.starts_with("error"),
            "{line}: {output:?}"
        );
    }
    commands.len()
}

#[test]
fn the_examples_print_what_the_manual_shows() {
    let pages = std::fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([root().join("README.md")]);
    let mut commands = 0;
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let (text, workspace) = (std::fs::read_to_string(&page).unwrap(), Workspace::new());
        for (kind, block) in
            text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
        {
            if kind == "console" {
                commands += run_session(&workspace, block);
            } else if kind == "pmc" {
                Spec::parse(block).unwrap_or_else(|error| panic!("{}: {error}", page.display()));
                let name = block
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("# "))
                    .filter(|name| name.ends_with(".pmc"));
                name.into_iter().for_each(|name| workspace.write(name, block));
            }
        }
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains(':'))
        {
            assert!(
                page.with_file_name("").join(target).exists(),
                "{}: broken link {target}",
                page.display()
            );
        }
    }
    assert!(commands >= 15);
}
