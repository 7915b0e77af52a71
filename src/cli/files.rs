//! Reading the inputs: specs, traces, and the properties asked for.

use super::terminal;
use crate::base::error::Error;
use crate::base::{limits, text};
use crate::spec::Spec;
use crate::trace::file::Trace;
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

pub fn load_trace(path: &Path) -> Result<Trace, Error> {
    match is_dash(path) {
        true => {
            Trace::from_bytes(&text::read_at_most(io::stdin(), STDIN, limits::TRACE_BYTES)?, STDIN)
        }
        false => Trace::load(path),
    }
}

/// The properties named with -p, or else all of them.
pub fn chosen_properties(spec: &Spec, named: &[String]) -> Result<Vec<String>, Error> {
    if named.is_empty() && spec.properties().next().is_none() {
        return Err(Error::new("the spec has no property")
            .help("add one, such as `property rests: forall i. G Fp idle[i]`"));
    }
    let known: Vec<&str> = named
        .iter()
        .map(|name| spec.property(name).map(|property| property.name.as_str()))
        .try_collect()?;
    Ok(if named.is_empty() {
        spec.properties().map(str::to_owned).collect()
    } else {
        known.into_iter().unique().map(str::to_owned).collect()
    })
}
