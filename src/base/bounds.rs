//! The three numbers that must not be mixed up: b, k and a search depth; and laws for k.

use serde::{Deserialize, Serialize};
use std::fmt;

/// b: every covered process progresses in each window of b + 1 steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FairnessBound(pub u32);

/// k: `Fp φ` wants φ within k steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PromptBound(pub u32);

/// A number of steps that a SAT engine unrolls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Depth(pub usize);

macro_rules! display_as_number {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}
display_as_number!(FairnessBound, PromptBound, Depth);

/// A proved bound on the least k that is linear in b or in n: for every x from `from` on,
/// k = `slope`·x + `offset` suffices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Law {
    /// By how much the bound grows with x.
    pub slope: u32,
    /// The constant term, which may be negative.
    pub offset: i64,
    /// The least x for which the bound is claimed.
    pub from: u32,
}

impl Law {
    /// The k that suffices at `x`; `None` if `x` is below [`Law::from`], or that k is too large for its type.
    pub fn at(self, x: u32) -> Option<PromptBound> {
        let k = i128::from(self.slope) * i128::from(x) + i128::from(self.offset);
        u32::try_from(k.max(0)).ok().filter(|_| x >= self.from).map(PromptBound)
    }
}

/// The bounds of one query to an engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// `None` admits every fair run, whatever its b.
    pub b: Option<FairnessBound>,
    pub k: PromptBound,
}

impl Bounds {
    /// For a query in which k plays no part.
    pub fn any_k(b: Option<FairnessBound>) -> Self {
        Self { b, k: PromptBound(0) }
    }

    /// b and k together, where no b counts as 0.
    pub fn sum(self) -> usize {
        (self.k.0 + self.b.map_or(0, |b| b.0)) as usize
    }

    /// Whether every counterexample under `self` is one under `other`.
    pub fn is_within(self, other: Bounds) -> bool {
        let fewer_runs = match (self.b, other.b) {
            (_, None) => true,
            (None, Some(_)) => false,
            (Some(own), Some(theirs)) => own <= theirs,
        };
        fewer_runs && self.k >= other.k
    }
}
