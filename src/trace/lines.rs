//! The line of the spec on which a transition stands.

use crate::spec::model::{Model, Transition};
use itertools::Itertools;

/// Where each line of a spec ends, in bytes.
pub struct Lines(Vec<usize>);

impl Lines {
    pub fn new(model: &Model) -> Self {
        Self(model.source.bytes().positions(|byte| byte == b'\n').collect())
    }

    /// The line on which the transition begins, counted from 1.
    pub fn of(&self, transition: &Transition) -> usize {
        1 + self.0.partition_point(|&end| end < transition.span.0.start)
    }
}
