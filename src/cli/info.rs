//! `info`.

use super::args::{Format, InfoArgs};
use super::exit::Exit;
use super::{files, terminal};
use crate::cutoff::info::Info;
use crate::report::{self, json};
use crate::search::question::effective_fairness;

pub fn run(args: &InfoArgs) -> Exit {
    let spec = files::load_defined(&args.subject.spec)?;
    let named = args
        .subject
        .properties
        .iter()
        .map(|name| spec.property(name))
        .collect::<Result<Vec<_>, _>>()?;
    let properties = if named.is_empty() { spec.model.properties.iter().collect() } else { named };
    let info =
        Info::of(&spec.model, &properties, effective_fairness(&spec.model, args.subject.fairness)?);
    terminal::print(match args.format {
        Format::Text => report::info::show(&info, terminal::screen()).into(),
        Format::Json => json::document(&info),
    })?;
    Ok(0)
}
