//! The doubts that can come with a `holds`: caveats, and the notes that `--strict` ignores.

use crate::base::bounds::FairnessBound;
use crate::base::budget::{Budget, Stop};
use crate::base::locks::lock;
use crate::spec::model::Model;
use serde::Serialize;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

/// A way in which a [`Verdict::Holds`](crate::Verdict::Holds) can be true for the wrong reason. It is
/// the kind of a [`Caveat`] or, if it [is a note's](Self::is_note), of a [`Note`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, clap::ValueEnum)]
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
    /// A note: some transition never fires, and no constant switches it off.
    Unfired,
    /// A note: at the same n, a larger b breaks the property for every k.
    LargerB,
    /// A note: the process whose moves the clock counts can be blocked during a wait.
    Waits,
}

impl CaveatKind {
    /// Whether this is the kind of a [`Note`], and not of a [`Caveat`].
    pub fn is_note(self) -> bool {
        matches!(self, Self::Unfired | Self::LargerB | Self::Waits)
    }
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

/// Something that a property which holds did not exercise. It is like a [`Caveat`], but
/// [`Options::strict`](crate::Options::strict) ignores it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// Which check found it.
    pub kind: CaveatKind,
    /// What was found, for a person to read.
    pub message: String,
    /// For [`CaveatKind::Unfired`], the lines of the transitions in ascending order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<usize>,
    /// For [`CaveatKind::LargerB`], the least such b, unless the check ran out of work before it was known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b: Option<FairnessBound>,
}

impl Note {
    pub(crate) fn new(kind: CaveatKind, message: String) -> Self {
        Self { kind, message, lines: Vec::new(), b: None }
    }

    /// Whether a reader who has seen `other` learns nothing from this one.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        self == other || (!self.lines.is_empty() && self.lines == other.lines)
    }
}

/// What the check for one kind of note has found.
#[derive(Clone, Debug, Default)]
pub struct Examined {
    pub note: Option<Note>,
    /// Why it did not run to its end.
    pub unfinished: Option<Stop>,
    /// What it had come to suspect by then, as a sentence.
    pub suspicion: Option<String>,
}

/// The results of the check for `unfired` on the last model, by the sizes that it looked at. They
/// do not depend on the property, so the properties of a spec share them.
#[derive(Default)]
pub struct UnfiredCache(Mutex<Vec<Remembered>>);

struct Remembered {
    model: Arc<Model>,
    sizes: RangeInclusive<usize>,
    examined: Examined,
}

impl UnfiredCache {
    pub fn get_or(
        &self,
        (model, sizes): (&Arc<Model>, &RangeInclusive<usize>),
        budget: &Budget,
        check: impl FnOnce() -> Result<Examined, Stop>,
    ) -> Result<Examined, Stop> {
        if let Some(known) =
            lock(&self.0).iter().find(|x| Arc::ptr_eq(&x.model, model) && x.sizes == *sizes)
        {
            return Ok(known.examined.clone());
        }
        let examined = check()?;
        // The next property may have more time or memory left.
        if budget.check().is_ok() && examined.unfinished != Some(Stop::Memory) {
            let mut known = lock(&self.0);
            known.retain(|x| Arc::ptr_eq(&x.model, model));
            known.push(Remembered {
                model: Arc::clone(model),
                sizes: sizes.clone(),
                examined: examined.clone(),
            });
        }
        Ok(examined)
    }
}
