//! What to ask, and how hard to try.

use super::caveat::CaveatKind;
use crate::base::bounds::{Depth, FairnessBound, PromptBound};
use crate::base::budget::Cancel;
use crate::base::error::Error;
use crate::base::limits;
use crate::portfolio::EngineChoice as Engine;
use crate::sat::SatSolver;
use crate::spec::Spec;
use crate::spec::clock::Clock;
use crate::spec::model::{Fairness, Model, Property, STRONG_WITH_TOKEN};
use crate::system::extent::Extent;
use crate::system::layout::Layout;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

/// A property and its bounds. What is left out is quantified: for every n, for every b, there is a k.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Question {
    pub(crate) property: String,
    pub(crate) n: Option<usize>,
    pub(crate) b: Option<FairnessBound>,
    pub(crate) k: Option<PromptBound>,
    pub(crate) fairness: Option<Fairness>,
    pub(crate) clock: Option<String>,
}

impl Question {
    /// Asks about the property with this name, under the spec's own fairness.
    pub fn new(property: impl Into<String>) -> Self {
        Self { property: property.into(), n: None, b: None, k: None, fairness: None, clock: None }
    }

    /// Fixes the number of copies.
    #[must_use]
    pub fn n(self, n: impl Into<Option<usize>>) -> Self {
        Self { n: n.into(), ..self }
    }

    /// Fixes the fairness bound.
    #[must_use]
    pub fn b(self, b: impl Into<Option<u32>>) -> Self {
        Self { b: b.into().map(FairnessBound), ..self }
    }

    /// Fixes the prompt bound.
    #[must_use]
    pub fn k(self, k: impl Into<Option<u32>>) -> Self {
        Self { k: k.into().map(PromptBound), ..self }
    }

    /// Overrides the spec's fairness.
    #[must_use]
    pub fn fairness(self, fairness: impl Into<Option<Fairness>>) -> Self {
        Self { fairness: fairness.into(), ..self }
    }

    /// Overrides the property's clock, with text such as `entries {crit}`, `moves i` or `steps`.
    #[must_use]
    pub fn clock<'a>(self, clock: impl Into<Option<&'a str>>) -> Self {
        Self { clock: clock.into().map(str::to_owned), ..self }
    }

    /// The question with its names looked up, if the spec can answer it.
    pub(crate) fn pose(&self, spec: &Spec) -> Result<Request, Error> {
        self.pose_for(spec, spec.property(&self.property)?.clone())
    }

    /// For one of the properties that [`Property::built_in`] knows.
    pub(crate) fn pose_built_in(&self, spec: &Spec) -> Result<Request, Error> {
        let n = self.n.or(spec.model.fixed_size()).unwrap_or(spec.model.least_n);
        Property::built_in(&self.property, &spec.model, n)
            .map_or_else(|| self.pose(spec), |x| self.pose_for(spec, x))
    }

    pub(crate) fn pose_for(&self, spec: &Spec, property: Property) -> Result<Request, Error> {
        self.pose_in(spec, property, &mut None)
    }

    /// For one of many properties, which share the `layout` that the first one makes.
    pub(crate) fn pose_in(
        &self,
        spec: &Spec,
        mut property: Property,
        layout: &mut Option<Layout>,
    ) -> Result<Request, Error> {
        if let Some(text) = &self.clock {
            property.clock = Clock::parse(text, "--clock", &spec.model, &property)?;
        }
        let fairness = effective_fairness(&spec.model, self.fairness)?;
        limits::check_bound("b", self.b.map(|b| b.0))?;
        limits::check_bound("k", self.k.map(|k| k.0))?;
        if self.b.is_some() && !fairness.is_bounded() {
            let error = Error::new(format!("-b is given, but fairness {fairness} has no bound"));
            return Err(
                error.help("leave out -b, or use `--fairness global`, `local` or `bounded-weak`")
            );
        }
        if let Some(n) = self.n.or(spec.model.fixed_size()) {
            let (least, name) = (spec.model.least_copies(&property), &property.name);
            if n < least {
                let why = match property.literals {
                    Some(_) => format!("names copy {least}"),
                    None => format!("has h = {least} distinct indices"),
                };
                let help = match spec.model.fixed_size() {
                    Some(_) => format!("{} fixes n", spec.model.size_fixer()),
                    None => format!("use -n {least} or more"),
                };
                return Err(Error::new(format!("n = {n} is too small: `{name}` {why}")).help(help));
            }
        }
        let request = Request {
            model: Arc::clone(&spec.model),
            property,
            fairness,
            n: self.n.or(spec.model.fixed_size()),
            b: self.b,
            k: self.k,
            minds_faults: true,
            wants_witness: true,
            wants_lasso: true,
            wants_nearest: false,
        };
        if let (None, Some(n)) = (&layout, request.n) {
            *layout = Some(Layout::new(&spec.model, n)?);
        }
        layout.iter().try_for_each(|layout| request.check_atoms_in(layout))?;
        Ok(request)
    }
}

pub fn effective_fairness(model: &Model, chosen: Option<Fairness>) -> Result<Fairness, Error> {
    match chosen.unwrap_or(model.fairness) {
        Fairness::Strong if model.topology.is_some() => Err(Error::new(STRONG_WITH_TOKEN)),
        fairness => Ok(fairness),
    }
}

/// A question that fits its spec.
#[derive(Clone, Debug)]
pub struct Request {
    pub model: Arc<Model>,
    pub property: Property,
    pub fairness: Fairness,
    pub n: Option<usize>,
    pub b: Option<FairnessBound>,
    pub k: Option<PromptBound>,
    /// Whether a fault that can be reached is an error.
    pub minds_faults: bool,
    /// Whether anyone will read the witness of a least k, so that it is worth shortening.
    pub wants_witness: bool,
    /// For a broken invariant: whether anyone will read a shortest lasso, and a shortest path to the
    /// state that breaks it.
    pub wants_lasso: bool,
    pub wants_nearest: bool,
}

impl Request {
    /// Refuses a size at which the spec or the property makes no sense, or is past a limit.
    pub fn check_atoms(&self, n: usize) -> Result<(), Error> {
        self.check_atoms_in(&Layout::new(&self.model, n)?)
    }

    fn check_atoms_in(&self, layout: &Layout) -> Result<(), Error> {
        self.model.check_indices(&self.property, layout.n)?;
        Extent::of(layout).check_formula(&self.property.formula, self.property.indices.len())
    }
}

/// How to search. Start from [`Options::default`] and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The methods to use.
    pub engine: Engine,
    /// The SAT solver to use.
    pub solver: SatSolver,
    /// The most steps that a SAT engine unrolls.
    pub max_depth: Option<Depth>,
    /// When to give up and answer `unknown`.
    pub timeout: Option<Duration>,
    /// How long to go on shortening a run once the verdict is known. The default is 2 seconds.
    pub minimize: Duration,
    /// The most bytes that the process may occupy. The default is 4 GiB, or half of a smaller machine.
    pub max_memory: Option<u64>,
    /// The most threads that are busy at once. The default is the number of cores. No answer depends on it.
    pub threads: Option<NonZeroUsize>,
    /// Whether "every n" is decided by a cutoff where one applies, which is the default. If not,
    /// the copies are always counted.
    pub cutoffs: bool,
    /// Whether the checks for caveats run to their end, and not just for a fixed amount of work. One
    /// that cannot makes the verdict `unknown`.
    pub strict: bool,
    /// The kinds of caveat or note whose checks run to their end, as all caveats' do under `strict`.
    pub fail_on: Vec<CaveatKind>,
    /// Whether to look for [notes](crate::Note), which is the default. A program that asks many small
    /// questions and reads none can save their time.
    pub notes: bool,
    /// A factor on each limit on work: those for the caveats and notes, and those for every n where no cutoff
    /// applies. The default is 1.
    pub effort: f64,
    /// Whether a question about every n must be proved by induction, which gives an
    /// [`Answer::certificate`](crate::Answer::certificate). A proof by another method then makes the verdict `unknown`.
    pub certificate: bool,
    /// Keep a clone of this to stop the search from another thread.
    pub cancel: Cancel,
}

impl Options {
    /// Whether a caveat or note of this kind is to fail a `holds`. Its check must then run to its end.
    pub(crate) fn fails_on(&self, kind: CaveatKind) -> bool {
        self.fail_on.contains(&kind) || (self.strict && !kind.is_note())
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            solver: SatSolver::Auto,
            max_depth: None,
            timeout: None,
            minimize: Duration::from_secs(2),
            max_memory: None,
            threads: None,
            cutoffs: true,
            strict: false,
            fail_on: Vec::new(),
            notes: true,
            effort: 1.0,
            certificate: false,
            cancel: Cancel::default(),
        }
    }
}
