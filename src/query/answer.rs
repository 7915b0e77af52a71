//! What a check gives back.

use super::caveat::{Caveat, CaveatKind, Note};
use super::question::Request;
use crate::base::bounds::{FairnessBound, Law, PromptBound};
use crate::spec::model::Fairness;
use crate::trace::file::Trace;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// The outcome of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Proved for all runs that count, and there is one.
    Holds,
    /// There is a counterexample, and it has passed the replay.
    Violated,
    /// Not decided; [`Answer::reason`] says why.
    Unknown,
    /// No run counts.
    Vacuous,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Unknown => "unknown",
            Verdict::Vacuous => "vacuous",
        })
    }
}

/// The answer to a [`Question`](crate::Question). It serializes to one of the `results` of the JSON report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the property.
    pub property: String,
    /// The outcome.
    pub verdict: Verdict,
    /// The fairness that was assumed.
    pub fairness: Fairness,
    /// The size that the answer is about; `None` for every n.
    pub n: Option<usize>,
    /// The question's b.
    pub b: Option<FairnessBound>,
    /// The question's k.
    pub k: Option<PromptBound>,
    /// What k counts, such as `entries {crit}`; `None` for steps.
    pub clock: Option<String>,
    /// The least k that works.
    pub least_k: Option<PromptBound>,
    /// Where the least k was asked for and is not settled: no smaller k works. [`Answer::witness`] shows it.
    pub k_at_least: Option<PromptBound>,
    /// Where the least k was asked for and is not settled: a k that is proved to work.
    pub k_at_most: Option<PromptBound>,
    /// The least b under which the given k fails.
    pub least_b: Option<FairnessBound>,
    /// A c for which k = c·(b + 1) suffices under every b.
    pub k_factor: Option<u32>,
    /// A k that suffices at this n, as a law in b.
    pub k_of_b: Option<Law>,
    /// Whether that law gives the least k itself, at every b that it covers; `None` if there is no law.
    pub k_of_b_is_exact: Option<bool>,
    /// Under a clock of entries: a k that suffices, as a law in n.
    pub k_of_n: Option<Law>,
    /// The size up to which the systems decide every n.
    pub cutoff: Option<usize>,
    /// The sizes, among those checked, at which no run counts.
    pub vacuous_sizes: Option<Vec<usize>>,
    /// The size from which on no run counts, where that is known of a property that holds.
    pub vacuous_from: Option<usize>,
    /// Doubts about a property that holds. They never change the verdict.
    pub caveats: Vec<Caveat>,
    /// What a property that holds did not exercise. They never change the verdict.
    pub notes: Vec<Note>,
    /// The kinds of caveat or note whose check reached its limit on work, so that they may apply too.
    pub unchecked: Vec<CaveatKind>,
    /// Why the verdict is `unknown` or `vacuous`, or what limits it.
    pub reason: Option<String>,
    /// The engine that gave the deciding answer.
    pub engine: Option<&'static str>,
    /// The time taken.
    pub seconds: f64,
    /// A run that breaks the property.
    pub counterexample: Option<Trace>,
    /// A run that breaks the property with [`Answer::least_k`] − 1, or with [`Answer::k_at_least`] − 1.
    pub witness: Option<Trace>,
    /// The messages of the caveats about a trigger that never occurs.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// A proof for every n as an SMT-LIB 2 script, if [`Options::certificate`](crate::Options::certificate) asks for one.
    #[serde(skip)]
    pub certificate: Option<String>,
    /// The lemmas of a proof for every n by induction, in the spec's notation.
    #[serde(skip)]
    pub(crate) lemmas: Vec<String>,
    /// The template whose copies wait, where there is a law in n.
    #[serde(skip)]
    pub(crate) k_of_n_about: Option<String>,
    /// The constants that were set in place of the spec's own values.
    #[serde(skip)]
    pub(crate) constants: BTreeMap<String, i64>,
    /// What the checks in `unchecked` had come to suspect, in sentences.
    #[serde(skip)]
    pub(crate) suspicions: Vec<String>,
    /// The argument that carries the answer to other sizes or graphs.
    #[serde(skip)]
    pub(crate) basis: Option<String>,
    /// A counterexample to an invariant than which none breaks it sooner, if the request wants one.
    #[serde(skip)]
    pub(crate) nearest: Option<Trace>,
}

impl Answer {
    /// An answer that says nothing yet.
    pub(crate) fn open(request: &Request) -> Self {
        Self {
            property: request.property.name.clone(),
            verdict: Verdict::Unknown,
            fairness: request.fairness,
            n: request.n,
            b: request.b,
            k: request.k,
            clock: request.property.clock_name(&request.model),
            least_k: None,
            k_at_least: None,
            k_at_most: None,
            least_b: None,
            k_factor: None,
            k_of_b: None,
            k_of_b_is_exact: None,
            k_of_n: None,
            cutoff: None,
            vacuous_sizes: None,
            vacuous_from: None,
            caveats: Vec::new(),
            notes: Vec::new(),
            unchecked: Vec::new(),
            suspicions: Vec::new(),
            reason: None,
            engine: None,
            seconds: 0.0,
            counterexample: None,
            witness: None,
            warnings: Vec::new(),
            certificate: None,
            lemmas: Vec::new(),
            k_of_n_about: None,
            constants: request.model.defined.clone(),
            basis: None,
            nearest: None,
        }
    }
}
