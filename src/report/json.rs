//! The JSON documents.

use crate::query::answer::Answer;
use crate::spec::model::Model;
use crate::trace::file::Trace;
use serde::Serialize;
use serde_json::json;
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

/// One document and a final newline.
pub fn document(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(value).expect("all keys are strings");
    bytes.push(b'\n');
    bytes
}

pub const REPORT_END: &str = "]}\n";

/// An answer as it follows `written` earlier ones in a report. The report opens with the record of
/// what was checked: the version, the digest of the spec, and the constants that `-D` set.
pub fn write_result(
    out: &mut dyn Write,
    model: &Model,
    answer: &Answer,
    written: usize,
) -> io::Result<()> {
    if written == 0 {
        let (version, spec, constants) =
            (env!("CARGO_PKG_VERSION"), model.digest(), json!(model.defined));
        write!(
            out,
            r#"{{"format":1,"version":"{version}","spec":"{spec}","constants":{constants},"results":["#
        )?;
    } else {
        out.write_all(b",")?;
    }
    Ok(serde_json::to_writer(out, answer)?)
}

/// A trace with a line for each step, which is easier to read and to edit.
pub fn write_trace(out: &mut dyn Write, trace: &Trace) -> io::Result<()> {
    trace.serialize(&mut Serializer::with_formatter(&mut *out, StepLines::default()))?;
    out.write_all(b"\n")
}

/// Starts a line for each object in an array of the outermost object.
#[derive(Default)]
struct StepLines {
    arrays_open: usize,
    objects_open: usize,
    has_lines: bool,
}

impl Formatter for StepLines {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.arrays_open += 1;
        out.write_all(b"[")
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.arrays_open -= 1;
        let ends_lines = self.arrays_open == 0 && std::mem::take(&mut self.has_lines);
        out.write_all(if ends_lines { b"\n]" } else { b"]" })
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        let is_step = self.arrays_open == 1 && self.objects_open == 1;
        self.objects_open += 1;
        self.has_lines |= is_step;
        out.write_all(if is_step { b"\n  {" } else { b"{" })
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects_open -= 1;
        out.write_all(b"}")
    }
}
