//! The files that `check` and `deadlock` write beside their report: a trace and a certificate.

use crate::base::error::Error;
use crate::cli::args::RunArgs;
use crate::cli::exit::Failure;
use crate::cli::output::Output;
use crate::cli::terminal;
use crate::cli::trace_file::TraceFile;
use crate::query::answer::{Answer, Verdict};
use crate::query::question::Request;
use crate::trace::file::Trace;
use itertools::Itertools;
use std::path::Path;

/// The files are checked before the work starts, and written after it.
#[derive(Default)]
pub struct Saved {
    trace_file: Option<TraceFile>,
    counterexample: Option<Trace>,
    certificate_file: Option<Output>,
    certificate: Option<String>,
}

impl Saved {
    pub fn prepare(args: &RunArgs, spec: &Path) -> Result<Self, Error> {
        let prepare = |file| TraceFile::prepare(file, spec, None);
        Ok(Self { trace_file: args.trace.as_deref().map(prepare).transpose()?, ..Self::default() })
    }

    /// Refuses questions that no certificate can answer.
    pub fn prepare_certificate(
        &mut self,
        file: &Path,
        spec: &Path,
        questions: &[Request],
    ) -> Result<(), Error> {
        const LISTED: usize = 3;
        if questions.iter().any(|question| question.n.is_some()) {
            return Err(Error::new(
                "a certificate is a proof for every n, and this spec has only one size",
            )
            .help("leave out --certificate, or give a template the size `[n]`"));
        } else if questions.len() > 1 {
            let flags = questions.iter().take(LISTED).map(|x| format!("`-p {}`", x.property.name));
            return Err(Error::new(format!(
                "a certificate proves one property, and {} are asked for",
                questions.len()
            ))
            .help(format!("choose one, as with {}", flags.format(" or "))));
        }
        let output = Output::beside_report(file, &[spec])?;
        // A spec that comes through a pipe cannot be told from its file in any other way.
        if output.has_content() && output.ends_with(".pmc") {
            return Err(Error::new(format!("the spec {} would be overwritten", file.display()))
                .help("give --certificate a name that ends in .smt2"));
        }
        self.trace_file.iter().try_for_each(|trace| output.keep_apart(&trace.output))?;
        self.certificate_file = Some(output);
        Ok(())
    }

    /// Keeps the first counterexample, and the certificate of a `holds`.
    pub fn take_from(&mut self, answer: Answer) {
        self.counterexample = self.counterexample.take().or(answer.counterexample);
        self.certificate = answer.certificate.filter(|_| answer.verdict == Verdict::Holds);
    }

    pub fn awaits_trace(&self) -> bool {
        self.trace_file.is_some() && self.counterexample.is_none()
    }

    pub fn write(self) -> Result<(), Failure> {
        match (&self.trace_file, &self.counterexample) {
            (Some(file), Some(trace)) => file.save(trace)?,
            (Some(file), None) => explain_absence("counterexample", &file.output),
            (None, _) => {}
        }
        match (&self.certificate_file, &self.certificate) {
            (Some(file), Some(script)) => file.renew(|out| out.write_all(script.as_bytes()))?,
            (Some(file), None) => explain_absence("proof by induction", file),
            (None, _) => {}
        }
        Ok(())
    }
}

fn explain_absence(content: &str, file: &Output) {
    let old = if file.has_content() { ", and has its old content" } else { "" };
    terminal::note(&format!(
        "note: there is no {content}, so {} was not written{old}",
        file.path().display()
    ));
}
