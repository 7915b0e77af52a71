//! The flags of `sweep`.

use super::{SearchArgs, SubjectArgs};
use crate::cli::range::{self, Shard, Values};
use crate::query::answer::Verdict;
use crate::query::caveat::CaveatKind;
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use std::sync::LazyLock;

pub const SWEEP_EXAMPLES: &str = "\
A range is 3, 2..6 (inclusive), 4..40:4 (with a step), or a comma list of these.

Examples:
  promptmc sweep lock.pmc -p served -n 3 -b 8..20 -k 0..50 --plot map.svg
  promptmc sweep lock.pmc -n 2..8 -b 4..40:4 --output least.csv --resume
  promptmc sweep lock.pmc -p served -n 2..5 --clock 'entries {crit}'
  promptmc sweep lock.pmc -n 2..4 -b 4..8 --fail-on violated,vacuous
  promptmc sweep link.pmc -p delivered -D ROOM=1..4 -b 6";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SweepFormat {
    Table,
    Csv,
    Tsv,
    Json,
    Jsonl,
}

/// What `--fail-on` can turn into an exit code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FailOn {
    Verdict(Verdict),
    Kind(CaveatKind),
}

impl ValueEnum for FailOn {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<FailOn>> = LazyLock::new(|| {
            let kinds = CaveatKind::value_variants().iter().copied().map(FailOn::Kind);
            [Verdict::Violated, Verdict::Vacuous]
                .map(FailOn::Verdict)
                .into_iter()
                .chain(kinds)
                .collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Verdict(Verdict::Violated) => {
                Some(PossibleValue::new("violated").help("Some cell is violated"))
            }
            Self::Verdict(Verdict::Vacuous) => {
                Some(PossibleValue::new("vacuous").help("Some cell is vacuous"))
            }
            Self::Verdict(_) => None,
            Self::Kind(kind) => kind.to_possible_value(),
        }
    }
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
    /// Add to CSV and TSV the column k_at_least, a lower bound on each least k that is unknown
    #[arg(long)]
    pub lower_bounds: bool,
    /// Write each result to this new file as soon as it is known
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Continue the sweep in --output: first its untried cells, then the unknown ones again
    #[arg(long, requires = "output")]
    pub resume: bool,
    /// Also draw the result as SVG
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// How many walks run at once, up to --threads [default: --threads]
    #[arg(short, long, value_name = "J", value_parser = clap::value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
    /// Do only part I of M, counting from 1
    #[arg(long, value_name = "I/M", value_parser = range::shard)]
    pub shard: Option<Shard>,
    /// Run as one of S shards on this machine, with that share of its memory and threads
    #[arg(long, value_name = "S", default_value = "1", value_parser = clap::value_parser!(u16).range(1..))]
    pub share: u16,
    /// Take the rows from the files of all shards, in place of searching
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "shard")]
    pub merge: Vec<PathBuf>,
    /// Finish the checks for caveats, and exit with 4 if there is one
    #[arg(long)]
    pub strict: bool,
    /// Exit with 1 if a cell is violated, or with 4 if one is vacuous or there is such a caveat or note
    #[arg(long, value_name = "KIND,…", value_delimiter = ',')]
    pub fail_on: Vec<FailOn>,
    #[command(flatten)]
    pub search: SearchArgs,
}

impl SweepArgs {
    /// The kinds of caveat and note that `--fail-on` names.
    pub fn fatal_kinds(&self) -> Vec<CaveatKind> {
        let kind = |fail_on: &FailOn| match *fail_on {
            FailOn::Kind(kind) => Some(kind),
            FailOn::Verdict(_) => None,
        };
        self.fail_on.iter().filter_map(kind).collect()
    }

    pub fn fails_on(&self, verdict: Verdict) -> bool {
        self.fail_on.contains(&FailOn::Verdict(verdict))
    }
}
