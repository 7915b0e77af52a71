//! A query that shares the cores with another one, since a run that it finds would settle that one too.

use super::context::{Context, Evidence};
use super::family::{Family, Reply};
use crate::base::bounds::Bounds;
use crate::base::budget::Stop;
use crate::portfolio::scheduler::{Racing, race};
use crate::portfolio::task::Task;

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

    /// The run, if the turns so far have found one.
    pub fn poll(&mut self, cx: &Context) -> Result<Option<Evidence>, Stop> {
        let result = if self.over { None } else { self.family.poll(self.bounds, cx) };
        result.map_or(Ok(None), |result| self.conclude(result))
    }

    /// Lets it run alone for a moment.
    pub fn get_ahead(&mut self, cx: &Context) -> Result<Option<Evidence>, Stop> {
        race(self, &cx.budget, |this, is_under_way| {
            let found = this.poll(cx)?;
            Ok((this.over || is_under_way).then_some(found))
        })
    }

    /// Lets it run alone, to its end.
    pub fn finish(&mut self, topic: &str, cx: &Context) -> Result<Option<Evidence>, Stop> {
        let result = (!self.over).then(|| self.family.decide(self.bounds, cx, topic, None));
        result.map_or(Ok(None), |result| self.conclude(result))
    }

    fn conclude(&mut self, result: Result<Reply, Stop>) -> Result<Option<Evidence>, Stop> {
        self.over = true;
        match result {
            Ok(Reply::Found(evidence)) => return Ok(Some(evidence)),
            Ok(Reply::Safe(_)) => {}
            Err(stop) => self.gave_up = Some(stop.unless_bug()?),
        }
        Ok(None)
    }

    /// Whether it has ended without a run, and not for lack of means.
    pub fn is_ruled_out(&self) -> bool {
        self.over && self.gave_up.is_none()
    }

    pub fn end(&mut self) {
        self.over = true;
        self.family.stop(crate::portfolio::CALLED_OFF);
    }
}

impl Racing for SideSearch<'_> {
    fn tasks(&mut self, _: bool) -> Vec<&mut Task> {
        self.family.tasks().collect()
    }
}
