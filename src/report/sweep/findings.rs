//! What a sweep finds besides its rows. Only the table and the JSON document have a place for it.

use crate::base::bounds::{FairnessBound, Law};
use crate::query::caveat::{Caveat, CaveatKind, Note};
use crate::query::law::ProvedLaw;
use crate::report::{Screen, answer, verdict};
use itertools::Itertools;
use serde::{Serialize, Serializer};
use std::collections::BTreeMap;

/// As JSON, these are the keys that follow `results`.
#[derive(Default, Serialize)]
pub struct Findings {
    /// By the number of their walk.
    #[serde(skip_serializing_if = "BTreeMap::is_empty", serialize_with = "values")]
    pub laws: BTreeMap<usize, WalkLaw>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<CellCaveat>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<CellNote>,
}

fn values<S: Serializer>(laws: &BTreeMap<usize, WalkLaw>, json: S) -> Result<S::Ok, S::Error> {
    json.collect_seq(laws.values())
}

/// A proved law in b, under the keys that it has in the result of a check.
#[derive(Clone, Debug, Serialize)]
pub struct WalkLaw {
    #[serde(flatten)]
    pub walk: WalkName,
    pub k_of_b: Law,
    pub k_of_b_is_exact: bool,
}

impl WalkLaw {
    pub fn new(walk: WalkName, proved: ProvedLaw) -> Self {
        let (k_of_b, k_of_b_is_exact) = proved.stated();
        Self { walk, k_of_b, k_of_b_is_exact }
    }

    /// "k ≤ 14b + 15 from b = 2 on, which is the least k".
    pub fn describe(&self) -> String {
        let bound = self.k_of_b.spell("b", 0);
        let range = if self.k_of_b.from == 0 { " for every b" } else { "" };
        let exact = if self.k_of_b_is_exact { ", which is the least k" } else { "" };
        format!("{bound}{range}{exact}")
    }
}

/// What tells a walk from the others.
#[derive(Clone, Debug, Serialize)]
pub struct WalkName {
    pub property: String,
    pub n: usize,
    /// Those that are swept.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, i64>,
}

/// A caveat, with the cell at which it was found.
#[derive(Clone, Debug, Serialize)]
pub struct CellCaveat {
    #[serde(flatten)]
    pub walk: WalkName,
    pub b: Option<FairnessBound>,
    #[serde(flatten)]
    pub caveat: Caveat,
}

/// A note, with the cell at which it was found. The key `b` is the note's own.
#[derive(Clone, Debug, Serialize)]
pub struct CellNote {
    #[serde(flatten)]
    pub walk: WalkName,
    pub at_b: Option<FairnessBound>,
    #[serde(flatten)]
    pub note: Note,
}

/// A caveat or a note, ready to be printed.
pub struct Doubt<'a> {
    /// "served (n = 3, b = 4)".
    pub place: String,
    pub kind: CaveatKind,
    pub message: &'a str,
    /// The message with its kind, wrapped.
    pub paragraph: String,
}

impl WalkName {
    fn place(&self, b: Option<FairnessBound>) -> String {
        let constants = self.constants.iter().map(|(name, value)| format!("{name} = {value}"));
        match verdict::bounds(Some(self.n), b, None).chain(constants).join(", ") {
            cell if cell.is_empty() => self.property.clone(),
            cell => format!("{} ({cell})", self.property),
        }
    }
}

impl Findings {
    /// The caveats, and then the notes. A note that several properties share comes once.
    pub fn doubts(&self, screen: Screen) -> impl Iterator<Item = Doubt<'_>> {
        let caveats = self.caveats.iter().map(move |found| Doubt {
            place: found.walk.place(found.b),
            kind: found.caveat.kind,
            message: &found.caveat.message,
            paragraph: verdict::caveat(&found.caveat, screen),
        });
        let is_new = |(nth, found): &(usize, &CellNote)| {
            !self.notes[..*nth].iter().any(|earlier| found.note.repeats(&earlier.note))
        };
        caveats.chain(self.notes.iter().enumerate().filter(is_new).map(move |(_, found)| Doubt {
            place: found.walk.place(found.at_b),
            kind: found.note.kind,
            message: &found.note.message,
            paragraph: answer::note(&found.note, screen),
        }))
    }
}
