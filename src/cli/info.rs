//! `info`.

use super::args::{Format, InfoArgs};
use super::exit::{Exit, exit_code};
use super::{files, terminal};
use crate::base::budget::Stop;
use crate::base::error::Error;
use crate::check::states_and_fault;
use crate::every_n::info::Info;
use crate::query::answer::Verdict;
use crate::query::context::{Context, NoListener};
use crate::query::fault;
use crate::query::question::{Options, effective_fairness};
use crate::report::{self, json};
use crate::spec::Spec;
use crate::system::System;
use std::time::Duration;

/// A spec without copies has its states counted unasked, for at most this long.
const TIME_UNASKED: Duration = Duration::from_secs(1);

pub fn run(args: &InfoArgs) -> Exit {
    let spec = files::load_defined(&args.subject.spec)?;
    let named = args
        .subject
        .properties
        .iter()
        .map(|name| spec.property(name))
        .collect::<Result<Vec<_>, _>>()?;
    let properties = if named.is_empty() { spec.model.properties.iter().collect() } else { named };
    let fairness = effective_fairness(&spec.model, args.subject.fairness)?;
    let mut info = Info::of(&spec.model, &properties, fairness);
    if let Some(n) = args.n.or((!spec.model.has_copies()).then_some(0)) {
        let timeout = args.timeout.or(args.n.is_none().then_some(TIME_UNASKED));
        let options = Options { timeout, max_memory: args.max_memory, ..Options::default() };
        info.n = Some(n);
        match states_and_fault(&spec, n, &options)? {
            Ok((states, false)) => info.states = Some(states),
            Ok((_, true)) => info.states_reason = Some(refuse_fault(&spec, n, &options)?),
            Err(stop) => info.states_reason = Some(stop.to_string()),
        }
    }
    terminal::print(match args.format {
        Format::Text => report::info::show(&info, terminal::screen()).into(),
        Format::Json => json::document(&info),
    })?;
    let is_open = args.n.is_some() && info.states.is_none();
    Ok(if is_open { exit_code(&[Verdict::Unknown]) } else { 0 })
}

/// The count ends at faulty states, so it would be that of a protocol which nobody meant. Gives the
/// reason for having no count, if the path to the fault is not found.
fn refuse_fault(spec: &Spec, n: usize, options: &Options) -> Result<String, Error> {
    let cx = Context::new(options, &NoListener);
    match System::new(&spec.model, n, &cx.budget).and_then(|system| fault::rule_out(&system, &cx)) {
        Err(Stop::Refused(error)) => Err(error),
        Err(stop) => Ok(format!("a step is faulty, and no path to it was found: {stop}")),
        Ok(()) => Ok(Stop::Bug("two searches disagree about a fault".to_owned()).to_string()),
    }
}
