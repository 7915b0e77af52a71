//! The commands, and the flags that several of them share. The doc comments are the help text.

mod check;
mod export;
mod sweep;

pub use check::*;
pub use export::*;
pub use sweep::*;

use super::range::{self, Setting};
use super::step::{STEP_EXAMPLES, StepArgs};
use crate::base::bounds::Depth;
use crate::base::budget::Cancel;
use crate::base::error::Error;
use crate::portfolio::EngineChoice as Engine;
use crate::query::question::{Options, Question};
use crate::sat::SatSolver;
use crate::spec::model::Fairness;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  promptmc init                                   write a starter spec, protocol.pmc
  promptmc example                                list the specs that come with promptmc
  promptmc check protocol.pmc                     for every n and every b, is there a k?
  promptmc check protocol.pmc -n 3 -b 10          the least k
  promptmc sweep protocol.pmc -n 2..4 -b 8..20    the least k for each n and b

Exit codes: 0 holds, 1 violated, 2 bad usage or input, 3 unknown, 4 vacuous (with --strict or
--fail-on, also holds with a caveat or note), 130 interrupted.";

/// Checks whether a protocol of n identical processes answers promptly under bounded fairness
#[derive(Parser)]
#[command(name = "promptmc", version, after_help = EXAMPLES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check properties, with given bounds or for every n and b
    #[command(after_help = CHECK_EXAMPLES)]
    Check(CheckArgs),
    /// Check ranges of n, b, k and constants
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep(SweepArgs),
    /// Find a shortest path to a state where nothing can move and some process is not in a `final` state
    #[command(after_help = DEADLOCK_EXAMPLES)]
    Deadlock(DeadlockArgs),
    /// Check from the definitions alone that a trace is a counterexample
    #[command(after_help = "Example:\n  promptmc replay lock.pmc trace.json")]
    Replay(TraceArgs),
    /// Walk through a system by hand, from an initial state or along a trace
    #[command(after_help = STEP_EXAMPLES)]
    Step(StepArgs),
    /// Build the same violation with more copies, without search
    #[command(
        after_help = "Example:\n  promptmc lift lock.pmc trace.json -n 50 --format json > large.json"
    )]
    Lift(LiftArgs),
    /// Show the class and size of a spec, the cutoff of each property, and with -n which transitions fire
    #[command(after_help = "Example:\n  promptmc info lock.pmc --format json")]
    Info(InfoArgs),
    /// Write an instance for other tools, or draw the templates
    #[command(after_help = EXPORT_EXAMPLES)]
    Export(ExportArgs),
    /// List the specs that come with promptmc, or print one
    #[command(
        after_help = "Example:\n  promptmc example ticket_lock | promptmc check - -p served -n 4 -b 8"
    )]
    Example {
        /// The spec to print
        name: Option<String>,
    },
    /// Write a starter spec
    Init {
        /// The file to create, or - for standard output
        #[arg(default_value = "protocol.pmc")]
        file: PathBuf,
    },
    /// Serve an editor with errors, definitions, completion and highlighting, by the Language Server Protocol
    Lsp {
        /// Talk on standard input and output, which is the only way; some editors pass this flag
        #[arg(long)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page, or that of one command
    Man { command: Option<String> },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub struct Source {
    /// The spec, or - for standard input
    #[arg(value_name = "SPEC")]
    pub path: PathBuf,
    /// Set a constant of the spec; may repeat. A sweep also takes a range
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = range::definition)]
    pub definitions: Vec<(String, Setting)>,
}

#[derive(Args)]
pub struct SubjectArgs {
    #[command(flatten)]
    pub spec: Source,
    /// A property; may repeat, but for an export of one circuit [default: all]
    #[arg(short, long = "property", value_name = "NAME")]
    pub properties: Vec<String>,
    /// Which runs count, in place of the spec's own choice
    #[arg(long, value_name = "MODE")]
    pub fairness: Option<Fairness>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct BoundArgs {
    /// The number of copies
    #[arg(short, value_parser = range::copies)]
    pub n: Option<usize>,
    /// The fairness bound: nobody waits over B steps
    #[arg(short, value_parser = range::bound)]
    pub b: Option<u32>,
    /// The prompt bound: Fp means within K steps, or K ticks of a clock
    #[arg(short, value_parser = range::bound)]
    pub k: Option<u32>,
    /// What k counts, in place of the property's own clock: steps, 'entries {STATES}' or 'moves INDEX'
    #[arg(long)]
    pub clock: Option<String>,
}

impl BoundArgs {
    pub fn question(&self, property: &str, fairness: Option<Fairness>) -> Question {
        Question::new(property)
            .n(self.n)
            .b(self.b)
            .k(self.k)
            .fairness(fairness)
            .clock(self.clock.as_deref())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Search", allow_negative_numbers = true)]
pub struct SearchArgs {
    /// The methods to use
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// The SAT solver
    #[arg(long, value_enum, default_value_t)]
    pub solver: SatSolver,
    /// The most steps that a SAT engine unrolls
    #[arg(long, value_name = "D")]
    pub max_depth: Option<u32>,
    /// Answer unknown after this time, which the properties share; in a sweep, for each cell
    #[arg(long, value_name = "SECONDS", value_parser = range::seconds)]
    pub timeout: Option<Duration>,
    /// Answer unknown beyond this much memory: MiB, or with a unit as in 512M or 8G [default: 4G, or half of a smaller machine]
    #[arg(long, value_name = "SIZE", value_parser = range::bytes)]
    pub max_memory: Option<u64>,
    /// The most threads that are busy at once [default: the number of cores]
    #[arg(long, value_name = "T")]
    pub threads: Option<NonZeroUsize>,
    /// Multiply the limits on work: those for caveats and notes, and for every n where no cutoff applies
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = range::factor)]
    pub effort: f64,
}

impl SearchArgs {
    pub fn options(&self, minimize: Duration, cancel: Cancel) -> Result<Options, Error> {
        self.solver.check_built_in()?;
        let max_depth = self.max_depth.map(|depth| Depth(depth as usize));
        Ok(Options {
            engine: self.engine,
            solver: self.solver,
            max_depth,
            timeout: self.timeout,
            minimize,
            max_memory: self.max_memory,
            threads: self.threads,
            effort: self.effort,
            cancel,
            ..Options::default()
        })
    }
}

#[derive(Args)]
pub struct ShowArgs {
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Show every step and every process of a run
    #[arg(long)]
    pub full: bool,
}

#[derive(Args)]
pub struct TraceArgs {
    /// The spec, or - for standard input
    pub spec: PathBuf,
    /// The trace, or - for standard input
    #[arg(id = "TRACE")]
    pub file: PathBuf,
    #[command(flatten)]
    pub show: ShowArgs,
}

#[derive(Args)]
pub struct LiftArgs {
    #[command(flatten)]
    pub source: TraceArgs,
    /// The new number of copies
    #[arg(short, value_parser = range::copies)]
    pub n: usize,
    /// Also write the new trace here, or with - to standard output; as ITF if the name ends in .itf.json
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
}
