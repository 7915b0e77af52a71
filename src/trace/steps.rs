//! Reads the steps of a trace without wasting memory: one at a time, or as a list that stores each
//! name once. A string of its own for each process in each step would take many times the size of
//! the file.

use super::file::{Trace, TraceStep};
use crate::base::limits;
use rustc_hash::FxHashSet;
use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{DeserializeSeed, Error, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::fmt;
use std::sync::Arc;

/// Reads the list of steps.
pub fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<TraceStep>, D::Error> {
    let (mut steps, mut names) = (Vec::new(), FxHashSet::<Arc<str>>::default());
    let mut keep = |mut step: TraceStep| {
        for name in step.state.iter_mut().chain(&mut step.moves).chain(&mut step.token) {
            match names.get(name) {
                Some(known) => *name = Arc::clone(known),
                None => _ = names.insert(Arc::clone(name)),
            }
        }
        step.state.shrink_to_fit();
        step.moves.shrink_to_fit();
        step.values.shrink_to_fit();
        steps.push(step);
    };
    EachStep(&mut keep).deserialize(deserializer)?;
    Ok(steps)
}

/// Reads a whole trace, but hands each step to `take` and leaves the trace's own list empty.
pub fn stream(json: &str, take: &mut dyn FnMut(TraceStep)) -> serde_json::Result<Trace> {
    serde_json::Deserializer::from_str(json).deserialize_map(WholeTrace(take))
}

/// Reads a list of steps, and hands each to the function.
struct EachStep<'a>(&'a mut dyn FnMut(TraceStep));

impl<'de> DeserializeSeed<'de> for EachStep<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for EachStep<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of steps")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let mut steps = 0;
        while let Some(step) = list.next_element::<TraceStep>()? {
            steps += 1;
            limits::check_trace(steps, step.state.len())
                .map_err(|error| A::Error::custom(error.message()))?;
            self.0(step);
        }
        Ok(())
    }
}

/// Reads the object of a trace through [`WithoutSteps`].
struct WholeTrace<'a>(&'a mut dyn FnMut(TraceStep));

impl<'de> Visitor<'de> for WholeTrace<'_> {
    type Value = Trace;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Trace, A::Error> {
        let fields = WithoutSteps { fields, is_at_steps: false, take: self.0 };
        Trace::deserialize(MapAccessDeserializer::new(fields))
    }
}

/// The fields of a trace, in which the steps go to `take` and an empty list stands in their place.
struct WithoutSteps<'a, A> {
    fields: A,
    is_at_steps: bool,
    take: &'a mut dyn FnMut(TraceStep),
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for WithoutSteps<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        let Some(key) = self.fields.next_key::<String>()? else { return Ok(None) };
        self.is_at_steps = key == "steps";
        seed.deserialize(key.into_deserializer()).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        if !self.is_at_steps {
            return self.fields.next_value_seed(seed);
        }
        self.fields.next_value_seed(EachStep(self.take))?;
        seed.deserialize(SeqDeserializer::new(std::iter::empty::<()>()))
    }
}
