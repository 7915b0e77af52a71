//! Reading the inputs: specs, traces, and the properties asked for.

use super::args::Source;
use super::range::Setting;
use super::terminal;
use crate::base::error::Error;
use crate::base::{limits, text};
use crate::spec::Spec;
use crate::spec::clock::Clock;
use crate::spec::model::Property;
use itertools::Itertools;
use std::io;
use std::path::Path;

const STDIN: &str = "<stdin>";

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Loads a spec and prints its warnings.
pub fn load_spec(path: &Path) -> Result<Spec, Error> {
    let spec = match is_dash(path) {
        true => {
            Spec::from_bytes(&text::read_at_most(io::stdin(), STDIN, limits::SPEC_BYTES)?, STDIN)?
        }
        false => Spec::load(path)?,
    };
    spec.warnings().iter().for_each(terminal::warn);
    Ok(spec)
}

/// Loads a spec and sets its constants. Of two values for one, the later counts.
pub fn load_defined(source: &Source) -> Result<Spec, Error> {
    let define = |spec: Spec, (name, setting): &(String, Setting)| match setting {
        Setting::One(value) => spec.define(name, *value),
        Setting::Range(_) => Err(Error::new(format!("-D gives `{name}` a range"))
            .help("ranges are for `promptmc sweep`; give one number here")),
    };
    source.definitions.iter().try_fold(load_spec(&source.path)?, define)
}

/// The spec with the formula of `-e` as a property, whose warnings it prints.
pub fn add_formula(spec: &Spec, formula: &str) -> Result<Spec, Error> {
    let extended = spec.with_formula(formula)?;
    extended.warnings().iter().filter(|x| !spec.warnings().contains(x)).for_each(terminal::warn);
    Ok(extended)
}

/// The properties named with -p, or else all of them.
pub fn chosen_properties<'a>(spec: &'a Spec, named: &[String]) -> Result<Vec<&'a Property>, Error> {
    if !named.is_empty() {
        let known: Vec<&Property> = named.iter().map(|name| spec.property(name)).try_collect()?;
        return Ok(known.into_iter().unique_by(|property| &property.name).collect());
    }
    if spec.model.properties.is_empty() {
        return Err(Error::new("the spec has no property")
            .help("add one, such as `property rests: forall i. G Fp idle[i]`"));
    }
    Ok(spec.model.properties.iter().collect())
}

/// The chosen properties, of which those with `Fp` get the clock of `--clock`.
pub fn clocked_properties(
    spec: &Spec,
    named: &[String],
    clock: Option<&str>,
) -> Result<Vec<Property>, Error> {
    let mut properties = chosen_properties(spec, named)?.into_iter().cloned().collect_vec();
    let Some(text) = clock else { return Ok(properties) };
    // Where none has `Fp` the clock changes nothing, but its errors still show.
    let has_prompt = properties.iter().any(|property| property.formula.is_prompt());
    for property in properties.iter_mut().filter(|x| x.formula.is_prompt() || !has_prompt) {
        property.clock = Clock::parse(text, "--clock", &spec.model, property)?;
    }
    Ok(properties)
}
