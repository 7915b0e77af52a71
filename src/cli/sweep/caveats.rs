//! The caveats of a sweep. They cost several checks, so each property is examined at one cell.

use crate::base::bounds::FairnessBound;
use crate::base::budget::Stop;
use crate::check::caveat;
use crate::query::answer::{Answer, Verdict};
use crate::query::context::Context;
use crate::query::question::Request;
use crate::report::sweep::axes::Point;
use crate::report::sweep::grid::{Grid, Walk};
use crate::report::sweep::rows::CellCaveat;
use itertools::Itertools;
use std::collections::BTreeMap;
use std::time::Duration;

/// Enters the caveats into the grid. Under `--strict`, where each property has `timeout`, it gives
/// a note for each one whose checks did not finish.
pub fn add(grid: &mut Grid, timeout: Option<Duration>, cx: &Context) -> Vec<String> {
    let by_property = grid.walks().chunk_by(|walk| &walk.point.request.property.name);
    let cells =
        by_property.into_iter().filter_map(|(_, walks)| cell_to_examine(walks)).collect_vec();
    drop(by_property);
    let time = timeout.filter(|_| cx.options.strict);
    let mut unfinished = Vec::new();
    for (point, b) in cells {
        let request = Request { b, ..grid.axes.request(point) };
        let constants = grid.axes.constants.values(point.setting).into_iter();
        let constants: BTreeMap<_, _> = constants.map(|(name, x)| (name.to_owned(), x)).collect();
        let (mut answer, name) = (Answer::open(&request), &request.property.name);
        let examined = match cx.options.cancel.is_cancelled() {
            true => Ok(Some(Stop::Cancelled.to_string())),
            false => caveat::add(&request, &mut answer, &cx.for_another_question().within(time)),
        };
        let why = examined.map(|why| why.filter(|_| cx.options.strict));
        if let Some(why) = why.unwrap_or_else(|bug| Some(bug.to_string())) {
            unfinished.push(format!("note: `{name}` may have more caveats: {why}"));
        }
        for caveat in answer.caveats {
            grid.caveats.push(CellCaveat {
                property: name.clone(),
                n: answer.n,
                b: answer.b,
                constants: constants.clone(),
                caveat,
            });
        }
    }
    unfinished
}

/// Of the cells that hold, that with the least b at the least n with enough copies, or else at the
/// largest n. With fewer copies there may be nobody to block a process, or to raise a trigger.
fn cell_to_examine<'a>(
    walks: impl Iterator<Item = Walk<'a>>,
) -> Option<(&'a Point, Option<FairnessBound>)> {
    let mut chosen = None;
    for walk in walks {
        let mut lines = walk.lines.iter();
        if let Some(line) = lines.find(|x| x.stretches.iter().any(|x| x.0 == Verdict::Holds)) {
            chosen = Some((walk.point, line.b));
            if walk.point.n >= walk.point.request.property.indices.len() + caveat::SPARE_COPIES {
                break;
            }
        }
    }
    chosen
}
