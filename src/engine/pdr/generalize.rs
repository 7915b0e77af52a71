//! Widens a blocked cube before it becomes a lemma.

use super::cube::Cube;
use super::frames::{Frames, Step};
use crate::base::budget::Stop;
use itertools::Itertools;

/// Adds a lemma for `cube`, which frame `level` − 1 cannot enter. Gives the last frame that has it.
pub fn learn(frames: &mut Frames, mut cube: Cube, mut level: usize) -> Result<usize, Stop> {
    let counter_of = |frames: &Frames, latch: usize| frames.layout.counter[latch].clone();
    let order = cube
        .iter()
        .copied()
        .sorted_by_key(|&(latch, _)| frames.activity[counter_of(frames, latch).start]);
    for literal in order {
        let wider = cube.iter().copied().filter(|&other| other != literal).collect_vec();
        if wider.len() < cube.len() {
            cube = still_blocked(frames, wider, level)?.unwrap_or(cube);
        }
    }
    // A bound on a counter that cannot go altogether may still be raised.
    for (mut latch, _) in cube.clone() {
        let (mut too_high, mut stride) = (counter_of(frames, latch).end, 1);
        while latch + 1 < too_high && cube.contains(&(latch, false)) {
            let raised = (latch + stride).min(latch.midpoint(too_high));
            let wider = cube
                .iter()
                .map(|&literal| if literal.0 == latch { (raised, false) } else { literal });
            match still_blocked(frames, wider.collect(), level)? {
                Some(wider) => (cube, latch, stride) = (wider, raised, 2 * stride),
                None => too_high = raised,
            }
        }
    }
    while level < frames.last()
        && let Step::Impossible(core) = frames.step_into(&cube, level)?
    {
        (cube, level) = (core, level + 1);
    }
    for &(latch, _) in &cube {
        let counter = counter_of(frames, latch).start;
        frames.activity[counter] += 1;
    }
    frames.add_lemma(cube, level);
    Ok(level)
}

fn still_blocked(frames: &mut Frames, cube: Cube, level: usize) -> Result<Option<Cube>, Stop> {
    if frames.meets_initial(&cube)? {
        return Ok(None);
    }
    Ok(match frames.step_into(&cube, level - 1)? {
        Step::Impossible(core) => Some(core),
        Step::From(_) => None,
    })
}
