//! The fairness modes.

use serde::{Deserialize, Serialize};
use std::fmt;

pub const STRONG_WITH_TOKEN: &str = "strong fairness is not defined for token-passing systems";

/// Which runs count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fairness {
    /// All runs; a deadlocked run repeats its last state for ever.
    None,
    /// A process that is enabled infinitely often moves infinitely often.
    Strong,
    /// Every process progresses infinitely often.
    Unconditional,
    /// The single processes and the named copies wait at most b steps; the rest progress infinitely often.
    Local,
    /// Every process waits at most b steps.
    Global,
}

impl Fairness {
    pub(crate) const ALL: [Self; 5] =
        [Self::None, Self::Strong, Self::Unconditional, Self::Local, Self::Global];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Strong => "strong",
            Self::Unconditional => "unconditional",
            Self::Local => "local",
            Self::Global => "global",
        }
    }

    /// Whether the mode has a b.
    pub(crate) fn is_bounded(self) -> bool {
        matches!(self, Self::Local | Self::Global)
    }

    /// Whether every process must progress infinitely often.
    pub(crate) fn demands_progress(self) -> bool {
        self.is_bounded() || self == Self::Unconditional
    }
}

impl fmt::Display for Fairness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
