//! `info`.

use super::args::{Format, InfoArgs};
use super::exit::{Exit, exit_code};
use super::{files, terminal};
use crate::base::budget::Stop;
use crate::base::error::Error;
use crate::base::tuning::PER_CAVEAT;
use crate::check::coverage::{Coverage, Status};
use crate::check::states_and_fault;
use crate::every_n::info::Info;
use crate::query::answer::Verdict;
use crate::query::context::{Context, NoListener};
use crate::query::fault;
use crate::query::question::{Options, effective_fairness};
use crate::report::{self, json};
use crate::spec::Spec;
use crate::spec::model::Property;
use crate::system::System;
use crate::system::extent::Extent;
use crate::system::layout::Layout;
use itertools::Itertools;
use std::time::{Duration, Instant};

/// A spec without copies has its states counted unasked, for at most this long.
const TIME_UNASKED: Duration = Duration::from_secs(1);
/// The table of transitions is what was asked for, so it gets this many times the work of a note.
const EFFORT: f64 = 8.0;
/// It gives the causes of up to this many transitions that never fire.
const MOST_CAUSES: usize = 50;

pub fn run(args: &InfoArgs) -> Exit {
    let spec = files::load_defined(&args.subject.spec)?;
    let named: Vec<_> = args.subject.properties.iter().map(|x| spec.property(x)).try_collect()?;
    let properties = if named.is_empty() { spec.model.properties.iter().collect() } else { named };
    let fairness = effective_fairness(&spec.model, args.subject.fairness)?;
    refuse_errors(&spec, &properties, args.n)?;
    let (mut info, mut coverage) = (Info::of(&spec.model, &properties, fairness), None);
    if let Some(n) = args.n.or((!spec.model.has_copies()).then_some(0)) {
        let timeout = args.timeout.or(args.n.is_none().then_some(TIME_UNASKED));
        let options = Options { timeout, max_memory: args.max_memory, ..Options::default() };
        let began = Instant::now();
        info.n = Some(n);
        match states_and_fault(&spec, n, &options)? {
            Ok((states, false)) => info.states = Some(states),
            Ok((_, true)) => info.states_reason = Some(refuse_fault(&spec, n, &options)?),
            Err(bug @ Stop::Bug(_)) => return Err(Error::new(bug.to_string()).into()),
            Err(stop) => info.states_reason = Some(stop.to_string()),
        }
        let timeout = timeout.map(|time| time.saturating_sub(began.elapsed()));
        coverage = Some(cover(&spec, n, info.states.is_some(), Options { timeout, ..options })?);
    }
    terminal::print(match args.format {
        Format::Text => report::info::show(&info, coverage.as_ref(), terminal::screen()).into(),
        Format::Json => json::document(&report::info::Document::new(&info, coverage.as_ref())),
    })?;
    let is_open =
        info.states.is_none() || coverage.is_some_and(|x| x.with(Status::Unknown).next().is_some());
    Ok(if args.n.is_some() && is_open { exit_code(&[Verdict::Unknown]) } else { 0 })
}

/// Some errors, such as an empty range, show only at a size. Without `-n` these are the sizes at which
/// `check` begins. With it, an error there is only a warning, since the spec works at the size given.
fn refuse_errors(spec: &Spec, properties: &[&Property], n: Option<usize>) -> Result<(), Error> {
    let model = &spec.model;
    let at_size = |n: usize| {
        let layout = Layout::new(model, n)?;
        let extent = Extent::of(&layout);
        properties.iter().filter(|x| model.least_copies(x) <= n).try_for_each(|property| {
            extent.check_formula(&property.formula, property.indices.len())
        })
    };
    n.map_or(Ok(()), at_size)?;
    let least = properties.iter().map(|property| model.least_size(property));
    let least = least.chain(properties.is_empty().then_some(model.least_n.max(2)));
    let first_sizes = match model.fixed_size() {
        Some(fixed) => vec![fixed],
        None => least.flat_map(|least| [least, least.max(2)]).sorted().dedup().collect(),
    };
    match first_sizes.into_iter().try_for_each(at_size) {
        Err(error) if n.is_some() => terminal::warn(&error),
        checked => checked?,
    }
    Ok(())
}

/// Which transitions fire. If the states could be counted, so can that be decided, in the time that is
/// left. If not, SAT and random walks may still tell, and get the work of a note.
fn cover(spec: &Spec, n: usize, is_counted: bool, options: Options) -> Result<Coverage, Error> {
    let options = match is_counted {
        true => Options { effort: EFFORT, ..options },
        false => Options { timeout: None, ..options },
    };
    let cx = Context::new(&options, &NoListener);
    let deciding = if is_counted { cx.clone() } else { cx.limited(PER_CAVEAT) };
    let covered = Coverage::of(&spec.model, n..=n, &deciding).and_then(|mut coverage| {
        coverage.explain(MOST_CAUSES, &cx)?;
        cx.budget.soundness().map(|()| coverage)
    });
    covered.map_err(|bug| Error::new(bug.to_string()))
}

/// The count ends at faulty states, so it would be that of a protocol which nobody meant. Gives the
/// reason for having no count, if the path to the fault is not found.
fn refuse_fault(spec: &Spec, n: usize, options: &Options) -> Result<String, Error> {
    let cx = Context::new(options, &NoListener);
    match System::new(&spec.model, n, &cx.budget).and_then(|system| fault::rule_out(&system, &cx)) {
        Err(Stop::Refused(error)) => Err(error),
        Err(bug @ Stop::Bug(_)) => Err(Error::new(bug.to_string())),
        Err(stop) => Ok(format!("a step is faulty, and no path to it was found: {stop}")),
        Ok(()) => {
            Err(Error::new(Stop::Bug("two searches disagree about a fault".to_owned()).to_string()))
        }
    }
}
