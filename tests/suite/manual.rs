//! Runs the examples in the README and under `docs/`.
//!
//! A `pmc` block must parse, and is saved if its first line is a comment with a file name. In a
//! `console` block each command is run, and must print all the lines that follow it, in their order.
//! `…` stands for any text. `PROMPTMC_PAGES=README.md,commands.md` picks pages.
//!
//! Equally short runs may differ. So in the sentences about a run the numbers are not compared, but for
//! a length that is proved shortest, and the rows of its table are checked against the spec.

use crate::support::{Workspace, root};
use itertools::Itertools;
use promptmc::Spec;
use std::path::PathBuf;

/// What follows the parts of `pattern` between its `…`, if `text` has them in this order.
fn after<'a>(text: &'a str, pattern: &str) -> Option<&'a str> {
    pattern.split('…').try_fold(text, |text, part| Some(text.split_once(part.trim())?.1))
}

fn is_line(printed: &str, shown: &str) -> bool {
    let (start, end) = (shown.split('…').next().unwrap(), shown.rsplit('…').next().unwrap());
    let is_abridged = shown.contains('…') && printed.starts_with(start) && printed.ends_with(end);
    printed == shown || (is_abridged && after(printed, shown).is_some())
}

/// The words of a text, without what depends on the choice of a run.
fn blurred(text: &str) -> String {
    let blur = |line: &str| {
        let line = line.split("engine: ").next().unwrap().replace('─', " ");
        let line = line.split_whitespace().join(" ");
        let exact = if line.starts_with("A shortest") { line.find(" step") } else { None };
        let (exact, rest) = line.split_at(exact.unwrap_or(0));
        let rest = rest.chars().map(|x| if x.is_ascii_digit() { '#' } else { x });
        exact.to_owned() + &rest.dedup_by(|x, y| (*x, *y) == ('#', '#')).collect::<String>()
    };
    let words = text.lines().map(blur).join(" ").replace("# steps", "# step");
    words.split_whitespace().join(" ")
}

struct Row<'a> {
    step: usize,
    cells: Vec<&'a str>,
    /// The line of the spec, the changes and the note.
    rest: Vec<&'a str>,
}

impl<'a> Row<'a> {
    fn read(line: &'a str, processes: usize) -> Option<Self> {
        let step = line.get(..6)?.trim().parse().ok()?;
        let mut cells = line[6..].split([' ', '┃']).filter(|word| !word.is_empty()).collect_vec();
        let rest = cells.split_off(processes.min(cells.len()));
        Some(Self { step, cells, rest })
    }

    /// Whether the spec has this step, which leads to `next`, on the lines that the row names.
    fn is_step_of(&self, spec: &str, next: Option<&Row>) -> bool {
        let state = |cell: &'_ str| cell.trim_matches(['▸', '▹', '×', '●']).to_owned();
        let target = |place: usize| next.map(|next| state(next.cells[place]));
        let marked = |mark| self.cells.iter().position(|cell| cell.starts_with(mark));
        let movers = ['▸', '▹'].into_iter().filter_map(marked).collect_vec();
        let numbers = self.rest.first().into_iter().flat_map(|numbers| numbers.split(','));
        let texts = numbers.filter_map(|x| spec.lines().nth(x.parse::<usize>().ok()? - 1));
        let texts = texts.collect_vec();
        let has = |text: &str, word: &str| {
            text.split(|x: char| !x.is_alphanumeric() && x != '_').contains(&word)
        };
        let is_taken = |(&place, text): (&usize, &&str)| {
            text.split_once("->").is_some_and(|(sources, rest)| {
                has(sources, &state(self.cells[place]))
                    && target(place).is_none_or(|to| rest.split_whitespace().next() == Some(&to))
            })
        };
        let stays = |place| target(place).is_none_or(|to| to == state(self.cells[place]));
        let mut assigned = self.rest.iter().filter(|x| x.contains('=') && !x.contains(')'));
        movers.len() == texts.len()
            && movers.iter().zip(&texts).all(is_taken)
            && (0..self.cells.len()).all(|place| movers.contains(&place) || stays(place))
            && assigned
                .all(|x| texts.iter().any(|text| has(text, x.split(['=', '[']).next().unwrap())))
    }
}

/// The first line of `shown` that `printed` does not bear out.
fn first_false_line<'a>(shown: &'a str, printed: &str, spec: &str) -> Option<&'a str> {
    let heading = printed.lines().find(|line| line.starts_with("  step "));
    let names = heading.map(|line| line.split_whitespace().skip(1).take_while(|x| *x != "line"));
    let processes = names.map(Iterator::count);
    let row = |line| Row::read(line, processes?);
    let (mut lines, prose) = (printed.lines(), blurred(printed));
    let (mut prose, mut shown) = (prose.as_str(), shown.lines());
    while let Some(line) = shown.next() {
        let is_true = if let Some(this) = row(line) {
            let next = shown.clone().find_map(row).filter(|next| next.step == this.step + 1);
            let note = line.split_once('◀').map_or("", |parts| parts.1);
            this.is_step_of(spec, next.as_ref()) && blurred(printed).contains(&blurred(note))
        } else if line.trim_matches([' ', '…']).is_empty() {
            true
        } else if heading.is_some() && line.starts_with(' ') {
            let is_optional = line.contains("── stem") || line.contains('⋮');
            is_optional || after(prose, &blurred(line)).map(|rest| prose = rest).is_some()
        } else {
            lines.any(|printed| is_line(printed, line))
        };
        if !is_true {
            return Some(line);
        }
    }
    None
}

/// The text of the spec that a command names.
fn spec_of(workspace: &Workspace, line: &str) -> String {
    let paths = line.split(' ').flat_map(|word| [word.to_owned(), format!("specs/{word}.pmc")]);
    let mut paths = paths.filter(|path| path.ends_with(".pmc"));
    paths.find_map(|x| std::fs::read_to_string(workspace.path(&x)).ok()).unwrap_or_default()
}

/// For each command, what is wrong with it, if anything.
fn run_session(workspace: &Workspace, block: &str) -> Vec<Option<String>> {
    let run = |command: &str| {
        let (line, shown) = command.split_once('\n').unwrap_or((command, ""));
        let line = line.replace("cargo run --release --", "promptmc");
        let output = workspace.shell(&format!("exec 2>&1; {line}"));
        let flaw = match first_false_line(shown, &output.out, &spec_of(workspace, &line)) {
            Some(false_line) => format!("does not print {false_line:?}"),
            None if matches!(output.code, 0 | 1 | 3 | 4) || shown.starts_with("error") => {
                return None;
            }
            None => format!("exits with {}", output.code),
        };
        Some(format!("`{line}` {flaw}:\n{}", output.out))
    };
    format!("\n{block}").split("\n$ ").skip(1).map(run).collect()
}

#[test]
#[ignore = "long"]
fn the_examples_print_what_the_manual_shows() {
    let pages = ["docs", "docs/internals"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(root().join(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
        .chain([root().join("README.md")]);
    let chosen = std::env::var("PROMPTMC_PAGES").ok();
    let is_chosen =
        |page: &PathBuf| chosen.as_ref().is_none_or(|x| x.split(',').any(|x| page.ends_with(x)));
    let pages = pages.filter(is_chosen);
    let (mut commands, mut flaws) = (0, Vec::new());
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let (text, workspace) = (std::fs::read_to_string(&page).unwrap(), Workspace::new());
        let mut complain = |flaw: String| flaws.push(format!("{}: {flaw}", page.display()));
        for (kind, block) in
            text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
        {
            if kind == "console" {
                let session = run_session(&workspace, block);
                commands += session.len();
                session.into_iter().flatten().for_each(&mut complain);
            } else if kind == "pmc" {
                Spec::parse(block).err().into_iter().for_each(|error| complain(error.to_string()));
                let name = block
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("# "))
                    .filter(|name| name.ends_with(".pmc"));
                name.into_iter().for_each(|name| workspace.write(name, block));
            }
        }
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        targets
            .filter(|target| {
                !target.contains(':') && !page.with_file_name("").join(target).exists()
            })
            .for_each(|target| complain(format!("broken link {target}")));
    }
    assert!(flaws.is_empty(), "{}", flaws.join("\n"));
    assert!(commands >= if chosen.is_some() { 1 } else { 15 });
}

#[test]
fn a_false_line_is_noticed_and_another_run_of_the_same_length_is_not() {
    let spec = "var x: bool = false\nprocess P[n] { initial a\n  a -> b do x := true\n  b -> a\n}";
    let report = |rows: &str| {
        let start = "p: violated\n  `!x` does not hold at step 1.\n  A shortest path of 1 step.\n";
        format!("{start}\n  step   P[1]  P[2] line  changes\n{rows}")
    };
    let printed = report("     0  ▸a     a   3  x=true\n     1   b     a      ◀ fails here\n");
    let shown = report("     0   a    ▸a   3  x=true\n     1   a     b      ◀ fails here\n  …\n");
    assert_eq!(first_false_line(&shown, &printed, spec), None);
    for (right, wrong) in [
        ("violated", "holds"),
        ("does not hold", "fails"),
        ("of 1 step", "of 2 steps"),
        ("line  changes", "changes"),
        ("3  x=", "4  x="),
        ("3  x=", "x="),
        ("x=true", "y=true"),
        ("1   a     b", "1   b     b"),
        ("1   a     b", "1   a     a"),
        ("fails here", "deadlock"),
    ] {
        let shown = shown.replace(right, wrong);
        assert!(first_false_line(&shown, &printed, spec).is_some(), "{shown}");
    }
    let holds = "p: holds\n  Caveat (blocked): It fails.\n";
    assert_eq!(first_false_line("p: holds\n  Caveat (blocked): …\n", holds, ""), None);
    assert!(first_false_line("p: holds\n  Caveat (trigger): …\n", holds, "").is_some());
}
