//! A query that is polled while another one runs, since a run that it finds would settle that one too.

use super::context::{Context, Evidence};
use super::family::{Family, Reply};
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use std::time::Duration;

pub struct SideSearch<'a> {
    family: &'a mut Family,
    pub bounds: Bounds,
    pub over: bool,
    pub gave_up: Option<Stop>,
}

impl<'a> SideSearch<'a> {
    /// It starts when it is first polled.
    pub fn new(family: &'a mut Family, bounds: Bounds) -> Self {
        Self { family, bounds, over: false, gave_up: None }
    }

    pub fn poll(&mut self, wait: Duration, cx: &Context) -> Option<Evidence> {
        let result = if self.over { None } else { self.family.poll(self.bounds, wait, cx) }?;
        (self.over, self.gave_up) = (true, result.as_ref().err().cloned());
        if let Ok(Reply::Found(evidence)) = result { Some(evidence) } else { None }
    }

    pub fn end(&mut self) {
        self.over = true;
        self.family.stop();
    }
}
