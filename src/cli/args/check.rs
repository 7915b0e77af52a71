//! The flags of `check`, `deadlock` and `info`.

use super::{BoundArgs, Format, SearchArgs, ShowArgs, Source, SubjectArgs};
use crate::cli::range;
use crate::query::caveat::CaveatKind;
use clap::Args;
use std::path::PathBuf;
use std::time::Duration;

pub const CHECK_EXAMPLES: &str = "\
What is left out is quantified: for every n, for every b, there is a k.

Examples:
  promptmc check lock.pmc -p served -n 6 -b 20 -k 41   does it hold with these bounds?
  promptmc check lock.pmc -p served -n 6 -b 20         the least k
  promptmc check lock.pmc -p served -n 6 -k 41         the least b that breaks this k
  promptmc check lock.pmc -p served -n 6               a bound on k for every b
  promptmc check lock.pmc -p served -n 6 --fairness weak --clock 'entries {crit}'
                                                       how often a waiter is overtaken
  promptmc check lock.pmc -n 3 -e 'G none {retry}'     a question that is not in the spec
  promptmc check lock.pmc --format json                all properties, for every n";

pub const DEADLOCK_EXAMPLES: &str = "\
Examples:
  promptmc deadlock lock.pmc -n 4           can all processes get stuck?
  promptmc deadlock lock.pmc -n 4 --local   can one, while others go on?";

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
    /// Check this formula in place of the spec's properties, as in 'forall i. G !undo[i]'
    #[arg(
        short = 'e',
        long,
        value_name = "FORMULA",
        conflicts_with = "properties",
        allow_hyphen_values = true
    )]
    pub formula: Option<String>,
    #[command(flatten)]
    pub bounds: BoundArgs,
    #[command(flatten)]
    pub output: RunArgs,
    /// Prove one property for every n by induction, and write the proof here as SMT-LIB 2 for Z3 or cvc5
    #[arg(long, value_name = "FILE", conflicts_with_all = ["n", "b", "k"])]
    pub certificate: Option<PathBuf>,
    /// With the least k, also show a run that needs it; --full implies this
    #[arg(long)]
    pub witness: bool,
    /// Finish the checks for caveats, and exit with 4 if a property holds with one
    #[arg(long)]
    pub strict: bool,
    /// The same for these kinds of caveat or note, separated by commas
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    pub fail_on: Vec<CaveatKind>,
    /// How long to go on shortening a run once the verdict is known; 0 for not at all [default: 2]
    #[arg(long, value_name = "SECONDS", value_parser = range::seconds)]
    pub minimize: Option<Duration>,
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
