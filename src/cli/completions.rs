//! `completions`.

use super::args::Cli;
use super::exit::Exit;
use super::terminal;
use clap::CommandFactory;

pub fn run(shell: clap_complete::Shell) -> Exit {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "promptmc", &mut script);
    terminal::print(script).map(|()| 0)
}
