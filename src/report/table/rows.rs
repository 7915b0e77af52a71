//! Which steps of a run matter most, and the folding of the rest.

use super::cells::Cells;
use crate::report::story::Focus;
use crate::trace::slice::MOST_DETAILED;
use itertools::Itertools;
use std::ops::Range;

/// This many pumps are landmarks, and this many steps of each.
const MOST_PUMPS: usize = 4;
const STEPS_OF_PUMP: usize = 4;
/// The moves of the named copies take at most one in this many rows.
const ROWS_PER_NAMED_MOVE: usize = 4;

/// Where one move is made many times in a row, this many at each end stand for all.
const ENDS_OF_REPETITION: usize = 3;

/// The steps that a note or a sentence speaks of, and those on which the failure depends. Of a long
/// wait these are just its two ends, since its account tells the rest.
pub fn essential(cells: Cells) -> impl Iterator<Item = usize> {
    let noted = cells.story.notes.iter().map(|note| note.0);
    let explained = cells.story.starved.iter().map(|starved| starved.at);
    let explained = explained.chain(cells.story.highlights.iter().copied().take(MOST_DETAILED));
    let explained = explained.filter(move |_| cells.story.focus != Focus::Account);
    let causes = cells.story.slice.latest.keys().rev().copied();
    noted.chain(explained).chain(causes.filter(move |&at| !is_repetition(cells, at)))
}

/// Whether a step lies well inside a stretch in which one process takes one transition again and again.
fn is_repetition(cells: Cells, at: usize) -> bool {
    let transition = |at: usize| cells.instances[at].map(|x| (x.mover(), x.first.transition));
    let around = at.checked_sub(ENDS_OF_REPETITION).map(|first| first..=at + ENDS_OF_REPETITION);
    around.is_some_and(|steps| *steps.end() < cells.len() && steps.map(transition).all_equal())
}

/// Up to `most` steps, in the order in which they deserve a row: the landmarks, then ever more
/// around them.
pub fn by_weight(cells: Cells, most: usize) -> Vec<usize> {
    let (run, story, lasso) = (cells.run, cells.story, &cells.run.lasso);
    let noted = story.notes.iter().map(|note| note.0);
    let blocked = story.starved.iter().flat_map(|x| [x.at, x.at.saturating_sub(1)]);
    let pumps = lasso.pumps.iter().take(MOST_PUMPS);
    let pumped = pumps.flat_map(|pump| pump.clone().take(STEPS_OF_PUMP - 1).chain([pump.end - 1]));
    let names_mover = |&at: &usize| {
        lasso.steps[at].mover.processes().iter().any(|mover| run.claim.named.contains(mover))
    };
    let wait = noted.clone().next().unwrap_or(0)..lasso.len();
    let named_moves = wait.filter(names_mover).take(most / ROWS_PER_NAMED_MOVE);
    let frame =
        [0, lasso.loop_start, lasso.len() - 1].into_iter().filter(|_| story.focus == Focus::Causes);
    let landmarks = noted.chain(story.highlights.iter().copied()).chain(blocked).chain(pumped);
    let landmarks = landmarks.chain(frame).chain(named_moves).collect_vec();
    let around = |distance: usize| {
        landmarks.iter().flat_map(move |&at| [Some(at + distance), at.checked_sub(distance)])
    };
    (0..most)
        .flat_map(around)
        .flatten()
        .filter(|&at| at < cells.len())
        .unique()
        .take(most)
        .collect()
}

/// A row for each of `shown`, and one for each stretch between them. No stretch crosses the start
/// of a loop that the table shows.
pub fn fold(cells: Cells, shown: &[usize]) -> Vec<Range<usize>> {
    let loop_start = cells.end.is_none().then_some(cells.run.lasso.loop_start);
    let cuts = shown.iter().flat_map(|&at| [at, at + 1]).chain([0, cells.len()]).chain(loop_start);
    cuts.sorted().dedup().tuple_windows().map(|(start, end)| start..end).collect()
}
