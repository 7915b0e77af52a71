//! The fairness modes, and a table of what each one requires of a run.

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

/// When a process has to progress infinitely often.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Never,
    /// If it is enabled infinitely often.
    IfEnabled,
    Always,
}

/// The processes whose waits b bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Covered {
    Nobody,
    /// The named copies, and all processes that are not copies.
    Observed,
    Everyone,
}

struct Facts {
    name: &'static str,
    demand: Demand,
    covered: Covered,
    excuses_blocked: bool,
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

    /// The table of the modes. Whatever depends on a mode asks here.
    const fn facts(self) -> Facts {
        use {Covered::*, Demand::*};
        let (name, demand, covered, excuses_blocked) = match self {
            Self::None => ("none", Never, Nobody, false),
            Self::Strong => ("strong", IfEnabled, Nobody, false),
            Self::Unconditional => ("unconditional", Always, Nobody, false),
            Self::Local => ("local", Always, Observed, false),
            Self::Global => ("global", Always, Everyone, false),
            Self::Weak => ("weak", Always, Nobody, true),
            Self::BoundedWeak => ("bounded-weak", Always, Everyone, true),
        };
        Facts { name, demand, covered, excuses_blocked }
    }

    pub(crate) fn name(self) -> &'static str {
        self.facts().name
    }

    pub(crate) fn demand(self) -> Demand {
        self.facts().demand
    }

    pub(crate) fn covered(self) -> Covered {
        self.facts().covered
    }

    /// Whether being blocked counts as progress.
    pub(crate) fn is_weak(self) -> bool {
        self.facts().excuses_blocked
    }

    /// Whether the mode has a b.
    pub(crate) fn is_bounded(self) -> bool {
        self.covered() != Covered::Nobody
    }

    /// Whether the runs that count depend on which copies the property names.
    pub(crate) fn depends_on_names(self) -> bool {
        self.covered() == Covered::Observed
    }

    /// Whether every process must move infinitely often, and one at most progresses in a step.
    /// These are the paper's modes.
    pub(crate) fn demands_moves(self) -> bool {
        self.demand() == Demand::Always && !self.is_weak()
    }

    /// Whether a deadlocked run counts, by repeating its last state. Then every path that meets no
    /// fault goes on to a run that counts, for some b.
    pub(crate) fn admits_deadlock(self) -> bool {
        self.is_weak() || self.demand() == Demand::Never
    }

    /// A node progresses by receiving the token, which it does not enable by itself.
    pub(crate) fn allows_token(self) -> bool {
        self.demand() != Demand::IfEnabled
    }
}

impl fmt::Display for Fairness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
