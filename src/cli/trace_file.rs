//! Trace files: reading one, and where `--trace` saves a run and in which format.

use super::exit::Failure;
use super::files::is_dash;
use super::output::Output;
use crate::base::error::Error;
use crate::base::{limits, text};
use crate::export::itf;
use crate::report::json;
use crate::spec::Spec;
use crate::trace::file::Trace;
use crate::trace::read::{self, TraceText};
use crate::trace::resolve::Resolved;
use std::path::Path;

/// The bytes of a trace file or of standard input, and the name that errors give it.
fn read_bytes(path: &Path) -> Result<(Vec<u8>, String), Error> {
    if !is_dash(path) {
        return Ok((read::read_file(path)?, path.display().to_string()));
    }
    let origin = "<stdin>";
    read::check_file_size(Path::new("/dev/stdin"), origin)?;
    Ok((text::read_at_most(std::io::stdin(), origin, limits::TRACE_BYTES)?, origin.to_owned()))
}

pub fn load(path: &Path) -> Result<Trace, Error> {
    let (bytes, origin) = read_bytes(path)?;
    Trace::from_bytes(&bytes, &origin)
}

/// Reads a trace as a run of `spec`, in far less memory than [`load`] takes.
pub fn resolve(path: &Path, spec: &Spec) -> Result<Resolved, Error> {
    let (bytes, origin) = read_bytes(path)?;
    Resolved::new(&TraceText::new(&bytes, &origin)?, spec)
}

pub struct TraceFile {
    pub output: Output,
    /// The name of the spec, which ITF records.
    source: String,
}

impl TraceFile {
    /// `trace` is the trace that the command reads, if it reads one.
    pub fn prepare(path: &Path, spec: &Path, trace: Option<&Path>) -> Result<Self, Error> {
        let inputs: Vec<&Path> = trace.into_iter().chain([spec]).collect();
        let output = Output::beside_report(path, &inputs)?;
        // A spec that comes through a pipe cannot be told from its file in any other way.
        if output.has_content() && output.ends_with(".pmc") {
            return Err(Error::new(format!("the spec {} would be overwritten", path.display()))
                .help("give --trace a name that ends in .json"));
        }
        Ok(Self { output, source: spec.to_string_lossy().into_owned() })
    }

    pub fn save(&self, trace: &Trace) -> Result<(), Failure> {
        self.output.renew(|out| {
            if self.output.ends_with(".itf.json") {
                itf::write(out, trace, &self.source)
            } else {
                json::write_trace(out, trace)
            }
        })
    }
}
