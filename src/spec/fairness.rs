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
    /// Every process moves or is blocked infinitely often.
    Weak,
    /// Every process moves or is blocked within each b + 1 steps. This shows starvation.
    #[serde(rename = "bounded-weak")]
    BoundedWeak,
}

impl Fairness {
    pub(crate) const ALL: [Self; 7] = [
        Self::None,
        Self::Strong,
        Self::Unconditional,
        Self::Local,
        Self::Global,
        Self::Weak,
        Self::BoundedWeak,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Strong => "strong",
            Self::Unconditional => "unconditional",
            Self::Local => "local",
            Self::Global => "global",
            Self::Weak => "weak",
            Self::BoundedWeak => "bounded-weak",
        }
    }

    /// Whether the mode has a b.
    pub(crate) fn is_bounded(self) -> bool {
        matches!(self, Self::Local | Self::Global | Self::BoundedWeak)
    }

    /// Whether being blocked counts as progress.
    pub(crate) fn is_weak(self) -> bool {
        matches!(self, Self::Weak | Self::BoundedWeak)
    }

    /// Whether every process must move infinitely often, and one at most progresses in a step.
    /// These are the paper's modes.
    pub(crate) fn demands_moves(self) -> bool {
        matches!(self, Self::Local | Self::Global | Self::Unconditional)
    }

    /// Whether a deadlocked run counts, by repeating its last state. Then every path that meets no
    /// fault goes on to a run that counts, for some b.
    pub(crate) fn admits_deadlock(self) -> bool {
        self.is_weak() || self == Self::None
    }
}

impl fmt::Display for Fairness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
