//! The command line: the only code that prints, and the only code that writes files.

mod args;
mod check;
mod export;
mod files;
mod progress;
mod range;
mod sweep;
mod terminal;
mod tools;

use crate::base::budget::Cancel;
use crate::base::error::Error;
use crate::search::answer::Verdict;
use args::{Cli, Command};
use clap::Parser;
use std::process::ExitCode;

const BAD_INPUT: u8 = 2;
const INTERRUPTED: u8 = 130;
/// What a shell reports for a program that SIGPIPE ended.
const CLOSED_PIPE: u8 = 141;

/// Why a command ended early.
enum Failure {
    Error(Error),
    ClosedPipe,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// An exit code, or a failure.
type Exit = Result<u8, Failure>;

/// Runs the `promptmc` command with the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let cancel = Cancel::default();
    let exit = match Cli::try_parse() {
        Ok(cli) => dispatch(cli.command, &cancel),
        Err(usage) => match usage.print() {
            Err(cause) if !usage.use_stderr() => Err(terminal::write_failure(&cause)),
            _ => Ok(if usage.use_stderr() { BAD_INPUT } else { 0 }),
        },
    };
    ExitCode::from(match exit {
        Ok(_) if cancel.is_cancelled() => INTERRUPTED,
        Ok(code) => code,
        Err(Failure::ClosedPipe) => CLOSED_PIPE,
        Err(Failure::Error(error)) => {
            terminal::complain(&error);
            BAD_INPUT
        }
    })
}

fn dispatch(command: Command, cancel: &Cancel) -> Exit {
    let interrupts = terminal::Interrupts::watch(cancel);
    match command {
        Command::Check(args) => check::check(&args, &interrupts),
        Command::Deadlock(args) => check::deadlock(&args, &interrupts),
        Command::Sweep(args) => sweep::run(&args, &interrupts),
        Command::Export(args) => export::run(&args),
        Command::Replay(args) => tools::replay(&args),
        Command::Lift(args) => tools::lift(&args),
        Command::Info(args) => tools::info(&args),
        Command::Init { file } => tools::init(&file),
        Command::Completions { shell } => tools::completions(shell),
        Command::Man { command } => tools::man(command.as_deref()),
    }
}

/// The first of 1, 3, 4 and 0 that one of the verdicts calls for.
fn exit_code(verdicts: &[Verdict]) -> u8 {
    let codes = [(Verdict::Violated, 1), (Verdict::Unknown, 3), (Verdict::Vacuous, 4)];
    codes.into_iter().find(|(verdict, _)| verdicts.contains(verdict)).map_or(0, |(_, code)| code)
}
