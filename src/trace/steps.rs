//! Reads the steps of a trace so that each name is stored once. A string of its own for each
//! process in each step would take many times the size of the file.

use super::file::TraceStep;
use crate::base::limits;
use rustc_hash::FxHashSet;
use serde::Deserializer;
use serde::de::{Error, SeqAccess, Visitor};
use std::fmt;
use std::sync::Arc;

pub fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<TraceStep>, D::Error> {
    deserializer.deserialize_seq(Names::default())
}

#[derive(Default)]
struct Names(FxHashSet<Arc<str>>);

impl Names {
    fn share(&mut self, name: &mut Arc<str>) {
        match self.0.get(name) {
            Some(known) => *name = Arc::clone(known),
            None => _ = self.0.insert(Arc::clone(name)),
        }
    }
}

impl<'de> Visitor<'de> for Names {
    type Value = Vec<TraceStep>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of steps")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut steps = Vec::new();
        while let Some(mut step) = list.next_element::<TraceStep>()? {
            limits::check_trace(steps.len() + 1, step.state.len())
                .map_err(|error| A::Error::custom(error.message()))?;
            for name in step.state.iter_mut().chain(&mut step.moves).chain(&mut step.token) {
                self.share(name);
            }
            step.state.shrink_to_fit();
            steps.push(step);
        }
        Ok(steps)
    }
}
