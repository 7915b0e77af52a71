//! The doubts that can come with a `holds`.

use serde::Serialize;
use std::fmt;

/// A way in which a [`Verdict::Holds`](crate::Verdict::Holds) can be true for the wrong reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CaveatKind {
    /// The property fails once runs count on which a process stays blocked.
    Blocked,
    /// A deadlock can be reached, and strong fairness does not count such runs.
    Deadlock,
    /// The formula has no temporal operator.
    InitialOnly,
    /// The formula is `A -> B`, and no run that counts meets A.
    Assumption,
    /// The trigger of a response occurs on no run that counts.
    Trigger,
    /// The formula names a state that is never reached.
    Unreached,
    /// The larger sizes are vacuous, or may be.
    Sizes,
}

impl fmt::Display for CaveatKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A reason to doubt that a property which holds says what was meant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Caveat {
    /// Which check found it.
    pub kind: CaveatKind,
    /// What was found, for a person to read.
    pub message: String,
}
