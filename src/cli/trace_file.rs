//! Where `--trace` saves a run, and in which format.

use super::exit::Failure;
use super::output::Output;
use crate::base::error::Error;
use crate::export::itf;
use crate::report::json;
use crate::trace::file::Trace;
use std::path::Path;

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
