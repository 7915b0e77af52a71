//! `man`.

use super::args::Cli;
use super::exit::Exit;
use super::terminal;
use crate::base::error::{Error, suggest};
use clap::{Arg, ArgAction, Command, CommandFactory};
use itertools::Itertools;
use roff::{Roff, roman};

pub fn run(name: Option<&str>) -> Exit {
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    let unknown = |name| {
        Error::new(format!("there is no command `{name}`"))
            .help(suggest(name, top.get_subcommands().map(Command::get_name)))
    };
    let command =
        name.map_or(Ok(&top), |name| top.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    // clap_mangen would leave the values out of the synopsis, and reflow the examples.
    let generated = command.clone().override_usage(synopsis(command)).after_help(None::<&str>);
    // No hyphenation, which would break flags.
    let mut page = b".nr HY 0\n".to_vec();
    clap_mangen::Man::new(generated)
        .source(concat!("promptmc ", env!("CARGO_PKG_VERSION")))
        .render(&mut page)
        .map_err(|cause| terminal::write_failure(&cause))?;
    if let Some(text) = command.get_after_help() {
        page.extend(examples(&text.to_string()).to_roff().bytes());
    }
    terminal::print(page).map(|()| 0)
}

fn synopsis(command: &Command) -> String {
    let name = command.get_bin_name().unwrap_or(command.get_name()).to_owned();
    let flags = command.get_arguments().filter(|arg| !arg.is_positional());
    let arguments = flags.chain(command.get_positionals()).map(usage);
    let subcommand = command.has_subcommands().then(|| "COMMAND".to_owned());
    std::iter::once(name).chain(arguments).chain(subcommand).join(" ")
}

/// "[-p NAME]...", "SPEC".
fn usage(arg: &Arg) -> String {
    let flag = arg.get_short().map(|short| format!("-{short}"));
    let flag = flag.or_else(|| arg.get_long().map(|long| format!("--{long}")));
    let values = arg.get_value_names().filter(|_| arg.get_action().takes_values());
    let words = flag.into_iter().chain(values.map(|names| names.join(" "))).join(" ");
    let repeats = if matches!(arg.get_action(), ArgAction::Append) { "..." } else { "" };
    if arg.is_required_set() { words + repeats } else { format!("[{words}]{repeats}") }
}

/// The text after a command's help. An indented line is a command, then perhaps what it does.
fn examples(text: &str) -> Roff {
    let mut roff = Roff::new();
    roff.control("SH", ["EXAMPLES"]);
    for line in text.lines().filter(|line| !matches!(*line, "" | "Example:" | "Examples:")) {
        roff.control("PP", []);
        let Some(example) = line.strip_prefix("  ") else {
            roff.text([roman(line)]);
            continue;
        };
        let (command, purpose) = example.split_once("  ").unwrap_or((example, ""));
        roff.control("nf", []);
        if !purpose.is_empty() {
            roff.text([roman(format!("# {}", purpose.trim_start()))]);
        }
        roff.text([roman(command)]).control("fi", []);
    }
    roff
}
