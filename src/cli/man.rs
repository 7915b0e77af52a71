//! `man`.

use super::args::Cli;
use super::exit::Exit;
use super::terminal;
use crate::base::error::{Error, suggest};
use clap::CommandFactory;

pub fn run(name: Option<&str>) -> Exit {
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    let unknown = |name| {
        Error::new(format!("there is no command `{name}`"))
            .help(suggest(name, top.get_subcommands().map(clap::Command::get_name)))
    };
    let command =
        name.map_or(Ok(&top), |name| top.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone())
        .render(&mut page)
        .map_err(|cause| terminal::write_failure(&cause))?;
    terminal::print(page).map(|()| 0)
}
