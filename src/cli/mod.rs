//! The command line: the only code that prints, and the only code that writes files.

mod args;
mod check;
mod completions;
mod example;
mod exit;
mod export;
mod files;
mod info;
mod init;
mod interrupt;
mod lift;
mod lsp;
mod man;
mod output;
mod printer;
mod progress;
mod range;
mod replay;
mod schedule;
mod step;
mod sweep;
mod terminal;
mod trace_file;

use crate::base::{heap, memory};
use args::{Cli, Command};
use clap::Parser;
use exit::{BAD_INPUT, CLOSED_PIPE, Exit, Failure};
use interrupt::Interrupts;
use std::process::ExitCode;

/// Runs the `promptmc` command with the arguments of this process.
pub fn run_command_line() -> ExitCode {
    if memory::is_confined() {
        heap::share_one_arena();
    }
    let interrupts = Interrupts::default();
    let exit = match Cli::try_parse() {
        Ok(cli) => dispatch(cli.command, &interrupts),
        Err(usage) => match usage.print() {
            Err(cause) if !usage.use_stderr() => Err(terminal::write_failure(&cause)),
            _ => Ok(if usage.use_stderr() { BAD_INPUT } else { 0 }),
        },
    };
    let code = match exit {
        Ok(code) => code,
        Err(Failure::ClosedPipe) => CLOSED_PIPE,
        Err(Failure::Error(error)) => {
            terminal::complain(&error);
            BAD_INPUT
        }
    };
    interrupts.pass_on();
    ExitCode::from(code)
}

fn dispatch(command: Command, interrupts: &Interrupts) -> Exit {
    match command {
        Command::Check(args) => check::check(&args, interrupts),
        Command::Deadlock(args) => check::deadlock(&args, interrupts),
        Command::Sweep(args) => sweep::run(&args, interrupts),
        Command::Export(args) => export::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Step(args) => step::run(&args),
        Command::Lift(args) => lift::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Example { name } => example::run(name.as_deref()),
        Command::Init { file } => init::run(&file),
        Command::Lsp { .. } => lsp::run(),
        Command::Completions { shell } => completions::run(shell),
        Command::Man { command } => man::run(command.as_deref()),
    }
}
