//! The caveats and notes of a sweep. They cost several checks, so each property is examined at one
//! cell that holds for its caveats, and at one for its notes.

use crate::base::bounds::FairnessBound;
use crate::base::budget::Stop;
use crate::check::{caveat, notes};
use crate::query::answer::{Answer, Verdict};
use crate::query::caveat::CaveatKind;
use crate::query::context::{Context, NoListener};
use crate::query::question::{Options, Request};
use crate::report::sweep::axes::{Axes, Point};
use crate::report::sweep::findings::{CellCaveat, CellNote};
use crate::report::sweep::grid::Grid;
use itertools::Itertools;
use std::time::Duration;

/// For the notes, a size has at most this many copies besides the named ones, if the sweep has one.
const SPARE_COPIES_FOR_NOTES: usize = 3;

/// A walk in which some cell holds, with the least and the largest b of those cells.
struct Holding<'a> {
    point: &'a Point,
    least_b: Option<FairnessBound>,
    largest_b: Option<FairnessBound>,
}

impl Holding<'_> {
    fn spare_copies(&self) -> usize {
        self.point.n.saturating_sub(self.point.request.property.indices.len())
    }
}

/// Enters the caveats and notes into the grid. The checks that `options` makes run to their end have
/// `timeout` at each cell; this gives a remark for each one that did not finish.
pub fn add(grid: &mut Grid, timeout: Option<Duration>, options: &Options) -> Vec<String> {
    let holding = grid.walks().filter_map(|walk| {
        let lines = walk.lines.iter().filter(|x| x.stretches.iter().any(|x| x.0 == Verdict::Holds));
        let (least_b, largest_b) = lines.map(|line| line.b).minmax().into_option()?;
        Some(Holding { point: walk.point, least_b, largest_b })
    });
    let holding = holding.collect_vec();
    let cx = &Context::new(options, &NoListener);
    let mut examiner = Examiner { axes: grid.axes, timeout, unfinished: Vec::new() };
    let only_larger_b =
        Options { notes: false, fail_on: vec![CaveatKind::LargerB], ..options.clone() };
    for walks in holding.chunk_by(|x, y| x.point.name() == y.point.name()) {
        // With fewer copies there may be nobody to block a process, or to raise a trigger.
        let roomy = walks.iter().find(|walk| walk.spare_copies() >= caveat::SPARE_COPIES);
        let walk = roomy.unwrap_or(&walks[walks.len() - 1]);
        grid.findings.caveats.extend(examiner.caveats(walk, cx));

        // Some transitions fire only with more copies, and a large size is too much for the checks.
        let small = walks.iter().rposition(|walk| walk.spare_copies() <= SPARE_COPIES_FOR_NOTES);
        let chosen = small.unwrap_or(0);
        let mut found = examiner.notes(&walks[chosen], cx);

        // A gate must not pass because the size or the constant with the bug went unexamined.
        let cx = &Context { options: &only_larger_b, ..cx.clone() };
        let is_gate = options.fails_on(CaveatKind::LargerB);
        for (_, walk) in walks.iter().enumerate().filter(|(nth, _)| is_gate && *nth != chosen) {
            if found.iter().all(|x| x.note.kind != CaveatKind::LargerB) {
                found.extend(examiner.notes(walk, cx));
            }
        }
        grid.findings.notes.extend(found);
    }
    examiner.unfinished.into_iter().dedup().collect()
}

struct Examiner<'a> {
    axes: &'a Axes,
    timeout: Option<Duration>,
    unfinished: Vec<String>,
}

type Checks = fn(&Request, &mut Answer, &Context) -> Result<Option<String>, Stop>;

impl Examiner<'_> {
    fn caveats(&mut self, walk: &Holding, cx: &Context) -> Vec<CellCaveat> {
        let (point, b) = (walk.point, walk.least_b);
        let caveats = self.examine(("caveats", caveat::add), point, b, cx).caveats.into_iter();
        caveats.map(|caveat| CellCaveat { walk: self.axes.name(point), b, caveat }).collect()
    }

    /// `larger-b` speaks of what lies beyond a b, so this takes the largest that holds.
    fn notes(&mut self, walk: &Holding, cx: &Context) -> Vec<CellNote> {
        let (point, at_b) = (walk.point, walk.largest_b);
        let notes = self.examine(("notes", notes::add), point, at_b, cx).notes.into_iter();
        notes.map(|note| CellNote { walk: self.axes.name(point), at_b, note }).collect()
    }

    fn examine(
        &mut self,
        (what, checks): (&str, Checks),
        point: &Point,
        b: Option<FairnessBound>,
        cx: &Context,
    ) -> Answer {
        let request = Request { b, ..self.axes.request(point) };
        let mut answer = Answer::open(&request);
        let some_must_finish = cx.options.strict || !cx.options.fail_on.is_empty();
        let time = self.timeout.filter(|_| some_must_finish);
        let unfinished = match cx.options.cancel.is_cancelled() {
            true => Ok(some_must_finish.then(|| Stop::Cancelled.to_string())),
            false => checks(&request, &mut answer, &cx.for_another_question().within(time)),
        };
        if let Some(why) = unfinished.unwrap_or_else(|bug| Some(bug.to_string())) {
            self.unfinished.push(format!("note: `{}` may have more {what}: {why}", point.name()));
        }
        answer
    }
}
