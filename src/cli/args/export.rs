//! The flags of `export`.

use super::{BoundArgs, SubjectArgs};
use clap::{Args, ValueEnum};
use std::path::PathBuf;

pub const EXPORT_EXAMPLES: &str = "\
Examples:
  promptmc export lock.pmc --format aiger --safety -p served -n 3 -b 6 -k 13 -o lock.aig
  promptmc export lock.pmc --format dimacs --depth 20 -p served -n 3 -b 6 -k 13 | cadical
  promptmc export lock.pmc --format promela -p served -n 3 -b 6 -k 13 -o lock.pml
  promptmc export lock.pmc --format dot | dot -Tsvg > lock.svg";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ExportFormat {
    /// AIGER 1.9, with a justice property unless --safety or --prefix is given
    Aiger,
    /// CNF that is satisfiable exactly if a counterexample has at most --depth steps
    Dimacs,
    /// A model in which Spin finds an error exactly if an invariant or a response is violated
    Promela,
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
