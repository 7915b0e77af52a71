//! The JSON documents.

use crate::search::answer::Answer;
use crate::trace::file::Trace;
use serde::Serialize;

/// One document and a final newline.
pub fn document(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(value).expect("all keys are strings");
    bytes.push(b'\n');
    bytes
}

pub fn report(results: &[Answer]) -> Vec<u8> {
    #[derive(Serialize)]
    struct Report<'a> {
        format: u32,
        results: &'a [Answer],
    }
    document(&Report { format: 1, results })
}

/// A trace with a line for each step, which is easier to read and to edit.
pub fn trace(trace: &Trace) -> Vec<u8> {
    // No name contains a quote, so these pieces of text occur only as structure.
    let text = String::from_utf8_lossy(&document(trace)).replace("{\"state\":", "\n  {\"state\":");
    text.replace("],\"loop\":", "\n],\"loop\":").into_bytes()
}
