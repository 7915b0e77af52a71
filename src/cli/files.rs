//! Reading the inputs, and writing files so that nothing is lost.

use super::terminal;
use crate::base::error::Error;
use crate::base::{limits, text};
use crate::export::itf;
use crate::report::json;
use crate::spec::Spec;
use crate::trace::file::Trace;
use itertools::Itertools;
use std::fs;
use std::io::{self, Write};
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

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::new(format!("cannot write {}: {cause}", path.display()))
}

/// Whether `path` is an ordinary file with something in it.
pub fn has_content(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
}

/// Whether `path` is a device or a pipe, which can be written but not replaced.
pub fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| !file.is_file())
}

pub fn already_exists(path: &Path) -> Error {
    Error::new(format!("{} already exists", path.display()))
        .help("remove it, or choose another name")
}

pub fn write_new(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if has_content(path) { Err(already_exists(path)) } else { replace(path, bytes) }
}

/// Writes beside the file and renames, so that it has either its old content or all of the new.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let write = || -> io::Result<()> {
        if is_special(path) {
            return fs::write(path, bytes);
        }
        let permissions =
            fs::OpenOptions::new().append(true).create(true).open(path)?.metadata()?.permissions();
        let target = path.canonicalize()?;
        let mut draft = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target))?;
        draft.write_all(bytes)?;
        draft.as_file().set_permissions(permissions)?;
        draft.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(cannot_write(path))
}

/// Refuses an output that would take the place of another file that the command uses.
pub fn keep_apart(output: Option<&Path>, other: &Path) -> Result<(), Error> {
    let same = |output: &&Path| {
        *output == other
            || output
                .canonicalize()
                .is_ok_and(|output| other.canonicalize().is_ok_and(|other| output == other))
    };
    match output.filter(same) {
        Some(output) if !is_special(output) => {
            Err(Error::new(format!("{} is used twice, and would be overwritten", output.display())))
        }
        _ => Ok(()),
    }
}

/// Replaces a file that is made anew on each run, and says so if there was one.
pub fn renew(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let existed = has_content(path);
    replace(path, bytes)?;
    if existed {
        terminal::note(&format!("note: replaced {}", path.display()));
    }
    Ok(())
}

pub fn write_trace(path: &Path, trace: &Trace, spec: &Path) -> Result<(), Error> {
    let is_itf = path.to_string_lossy().ends_with(".itf.json");
    renew(
        path,
        &if is_itf {
            json::document(&itf::of(trace, &spec.to_string_lossy()))
        } else {
            json::trace(trace)
        },
    )
}
