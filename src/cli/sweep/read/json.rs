//! Reads rows from JSON and JSON Lines, however they are laid out.

use super::{Flaw, Take};
use crate::base::text::END_MARK;
use serde::de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Deserializer;
use std::fmt;
use std::io::{self, Read};

pub fn lines(text: impl Read, take: Take) -> Result<(), Flaw> {
    for (row, number) in Deserializer::from_reader(Unpadded(text)).into_iter().zip(1..) {
        match row {
            Ok(row) => take(row).map_err(|flaw| Flaw(format!("row {number}: {flaw}")))?,
            Err(cause) => return unless_cut_off(&cause),
        }
    }
    Ok(())
}

pub fn document(text: impl Read, take: Take) -> Result<(), Flaw> {
    let mut json = Deserializer::from_reader(Unpadded(text));
    let read = Results(take).deserialize(&mut json).and_then(|()| json.end());
    read.or_else(|cause| unless_cut_off(&cause))
}

fn unless_cut_off(cause: &serde_json::Error) -> Result<(), Flaw> {
    if cause.is_eof() { Ok(()) } else { Err(Flaw(cause.to_string())) }
}

/// Drops what may follow the text: the end mark of a DOS editor, or the zeros that a crash leaves.
struct Unpadded<R>(R);

impl<R: Read> Read for Unpadded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // One byte at a time, as serde_json asks for them.
        let Some(byte) = buffer.get_mut(..1) else { return Ok(0) };
        while self.0.read(byte)? == 1 {
            if byte != END_MARK.as_bytes() && byte != [0] {
                return Ok(1);
            }
        }
        Ok(0)
    }
}

/// The document, and then the list under its key `results`.
struct Results<'a>(Take<'a>);

impl<'de> DeserializeSeed<'de> for Results<'_> {
    type Value = ();

    fn deserialize<D: serde::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Results<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the results of a sweep")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut document: A) -> Result<(), A::Error> {
        let mut has_results = false;
        while let Some(key) = document.next_key::<String>()? {
            if key == "results" {
                has_results = true;
                document.next_value_seed(Results(&mut *self.0))?;
            } else {
                document.next_value::<IgnoredAny>()?;
            }
        }
        if has_results { Ok(()) } else { Err(A::Error::missing_field("results")) }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        while let Some(row) = rows.next_element()? {
            self.0(row).map_err(A::Error::custom)?;
        }
        Ok(())
    }
}
