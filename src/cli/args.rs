//! The commands and their flags. The doc comments are the help text.

use super::range::{self, Setting, Shard, Values};
use crate::base::bounds::Depth;
use crate::base::budget::Cancel;
use crate::base::error::Error;
use crate::portfolio::EngineChoice as Engine;
use crate::query::question::{Options, Question};
use crate::sat::SatSolver;
use crate::spec::model::Fairness;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  promptmc init                                   write a starter spec, protocol.pmc
  promptmc example                                list the specs that come with promptmc
  promptmc check protocol.pmc                     for every n and every b, is there a k?
  promptmc check protocol.pmc -n 3 -b 10          the least k
  promptmc sweep protocol.pmc -n 2..4 -b 8..20    the least k for each n and b

Exit codes: 0 holds, 1 violated, 2 bad usage or input, 3 unknown, 4 vacuous (with --strict, also
holds with a caveat), 130 interrupted.";

const CHECK_EXAMPLES: &str = "\
What is left out is quantified: for every n, for every b, there is a k.

Examples:
  promptmc check lock.pmc -p served -n 6 -b 20 -k 41   does it hold with these bounds?
  promptmc check lock.pmc -p served -n 6 -b 20         the least k
  promptmc check lock.pmc -p served -n 6 -k 41         the least b that breaks this k
  promptmc check lock.pmc -p served -n 6               a bound on k for every b
  promptmc check lock.pmc -p served -n 6 --fairness weak --clock 'entries {crit}'
                                                       how often a waiter is overtaken
  promptmc check lock.pmc --format json                all properties, for every n";

const SWEEP_EXAMPLES: &str = "\
A range is 3, 2..6 (inclusive), 4..40:4 (with a step), or a comma list of these.

Examples:
  promptmc sweep lock.pmc -p served -n 3 -b 8..20 -k 0..50 --plot map.svg
  promptmc sweep lock.pmc -n 2..8 -b 4..40:4 --output least.csv --resume
  promptmc sweep lock.pmc -p served -n 2..5 --clock 'entries {crit}'
  promptmc sweep link.pmc -p delivered -D ROOM=1..4 -b 6";

const DEADLOCK_EXAMPLES: &str = "\
Examples:
  promptmc deadlock lock.pmc -n 4           can all processes get stuck?
  promptmc deadlock lock.pmc -n 4 --local   can one, while others go on?";

const EXPORT_EXAMPLES: &str = "\
Examples:
  promptmc export lock.pmc --format aiger --safety -p served -n 3 -b 6 -k 13 -o lock.aig
  promptmc export lock.pmc --format dimacs --depth 20 -p served -n 3 -b 6 -k 13 | cadical
  promptmc export lock.pmc --format dot | dot -Tsvg > lock.svg";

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
    /// Build the same violation with more copies, without search
    #[command(
        after_help = "Example:\n  promptmc lift lock.pmc trace.json -n 50 --format json > large.json"
    )]
    Lift(LiftArgs),
    /// Show the class, variables and size of a spec, and the cutoff of each property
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
    /// Multiply the limits on work: those for caveats, and for every n where no cutoff applies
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
pub struct RunArgs {
    #[command(flatten)]
    pub show: ShowArgs,
    /// Write the first counterexample here, or with - to standard output; as ITF if the name ends in .itf.json
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Print to standard error what each method did, and why it stopped
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub subject: SubjectArgs,
    #[command(flatten)]
    pub bounds: BoundArgs,
    #[command(flatten)]
    pub output: RunArgs,
    /// With the least k, also show a run that needs it; --full implies this
    #[arg(long)]
    pub witness: bool,
    /// Finish the checks for caveats, and exit with 4 if a property holds with one
    #[arg(long)]
    pub strict: bool,
    /// How long to go on shortening a run once the verdict is known; 0 for not at all
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = range::seconds)]
    pub minimize: Duration,
    #[command(flatten)]
    pub search: SearchArgs,
}

#[derive(Args)]
pub struct DeadlockArgs {
    #[command(flatten)]
    pub spec: Source,
    /// The number of copies; needed unless the spec has none, or fixes their number
    #[arg(short, value_parser = range::copies)]
    pub n: Option<usize>,
    /// Find a weakly fair run on which one process stays blocked for ever, outside a `final` state
    #[arg(long)]
    pub local: bool,
    #[command(flatten)]
    pub output: RunArgs,
    #[command(flatten)]
    pub search: SearchArgs,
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

#[derive(Args)]
pub struct InfoArgs {
    #[command(flatten)]
    pub subject: SubjectArgs,
    /// Also count the states that are reachable with this many copies
    #[arg(short, value_parser = range::copies)]
    pub n: Option<usize>,
    /// Give up counting after this time
    #[arg(long, value_name = "SECONDS", value_parser = range::seconds)]
    pub timeout: Option<Duration>,
    /// Give up counting beyond this much memory: MiB, or with a unit as in 512M or 8G
    #[arg(long, value_name = "SIZE", value_parser = range::bytes)]
    pub max_memory: Option<u64>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SweepFormat {
    Table,
    Csv,
    Tsv,
    Json,
    Jsonl,
}

#[derive(Args)]
pub struct SweepArgs {
    #[command(flatten)]
    pub subject: SubjectArgs,
    /// The numbers of copies; needed unless the spec has none, or fixes their number
    #[arg(short, value_name = "RANGE", value_parser = range::many_copies)]
    pub n: Option<Values>,
    /// The fairness bounds; needed if the fairness has one, unless the property has a clock
    #[arg(short, value_name = "RANGE", value_parser = range::many_bounds)]
    pub b: Option<Values>,
    /// The prompt bounds; without them, the least k is sought
    #[arg(short, value_name = "RANGE", value_parser = range::many_bounds)]
    pub k: Option<Values>,
    /// What k counts, in place of the property's own clock: steps, 'entries {STATES}' or 'moves INDEX'
    #[arg(long)]
    pub clock: Option<String>,
    /// How to write the rows [default: table; with --output by the extension, or else csv]
    #[arg(long, value_enum)]
    pub format: Option<SweepFormat>,
    /// Write each result to this new file as soon as it is known
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Continue the sweep in --output, and try its unknown cells again
    #[arg(long, requires = "output")]
    pub resume: bool,
    /// Also draw the result as SVG
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// How many walks run at once [default: the number of cores]
    #[arg(short, long, value_name = "J", value_parser = clap::value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
    /// Do only part I of M, counting from 1
    #[arg(long, value_name = "I/M", value_parser = range::shard)]
    pub shard: Option<Shard>,
    /// Finish the checks for caveats, and exit with 4 if there is one
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub search: SearchArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ExportFormat {
    /// AIGER 1.9, with a justice property unless --safety or --prefix is given
    Aiger,
    /// CNF that is satisfiable exactly if a counterexample has at most --depth steps
    Dimacs,
    /// The templates, for Graphviz
    Dot,
}

#[derive(Args)]
pub struct ExportArgs {
    #[command(flatten)]
    pub subject: SubjectArgs,
    #[command(flatten)]
    pub bounds: BoundArgs,
    /// What to write
    #[arg(long, value_enum)]
    pub format: ExportFormat,
    /// AIGER: the same question as a pure safety problem, which ABC can answer
    #[arg(long)]
    pub safety: bool,
    /// AIGER: ask only for a late prefix, which is easier but may have no fair continuation
    #[arg(long, conflicts_with = "safety")]
    pub prefix: bool,
    /// DIMACS: the number of steps
    #[arg(long, alias = "max-depth", value_name = "D", value_parser = clap::value_parser!(u32).range(1..))]
    pub depth: Option<u32>,
    /// Write to this new file in place of standard output; AIGER is ASCII if the name ends in .aag
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}
