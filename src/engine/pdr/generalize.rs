//! Widens a blocked cube before it becomes a lemma. Each widening is put to the solver.

use super::cube::Cube;
use super::frames::Frames;
use crate::base::budget::Stop;
use crate::encode::circuit::LatchId;
use itertools::Itertools;

/// Adds a lemma for `cube`, which frame `level` − 1 cannot enter. Gives the last frame that has it.
pub fn learn(frames: &mut Frames, cube: Cube, mut level: usize) -> Result<usize, Stop> {
    let mut cube = widen(frames, cube, level)?;
    while level < frames.last()
        && let Some(core) = frames.blocked_part(&cube, level)?
    {
        (cube, level) = (core, level + 1);
    }
    note_use(frames, &cube);
    frames.add_lemma(cube, level);
    Ok(level)
}

/// Adds to the invariant a lemma for `cube`, which frame 1 cannot enter. That frame must have no lemmas.
pub fn learn_for_good(frames: &mut Frames, cube: Cube) -> Result<(), Stop> {
    let cube = widen(frames, cube, 2)?;
    note_use(frames, &cube);
    frames.assume_renamed([cube].into_iter());
    Ok(())
}

fn note_use(frames: &mut Frames, cube: &Cube) {
    for &(latch, _) in cube {
        frames.activity[frames.layout.counter(latch).start] += 1;
    }
}

fn widen(frames: &mut Frames, cube: Cube, level: usize) -> Result<Cube, Stop> {
    let cube = drop_literals(frames, cube, level)?;
    raise_counters(frames, cube, level)
}

/// Tries to do without each one-hot group as a whole, and then without each literal. What few
/// lemmas have needed goes first.
fn drop_literals(frames: &mut Frames, mut cube: Cube, level: usize) -> Result<Cube, Stop> {
    let activity = |latches: &Vec<LatchId>| {
        latches.iter().map(|&latch| frames.activity[frames.layout.counter(latch).start]).max()
    };
    let groups = cube.chunk_by(|x, y| frames.layout.group[x.0] == frames.layout.group[y.0]);
    let groups = groups.map(|group| group.iter().map(|literal| literal.0).collect_vec());
    let groups = groups.sorted_by_key(activity).collect_vec();
    let parts = groups.iter().filter(|group| group.len() > 1).flatten().map(|&latch| vec![latch]);
    let parts = parts.sorted_by_key(activity).collect_vec();
    for dropped in groups.iter().chain(&parts) {
        let wider = cube.iter().copied().filter(|x| !dropped.contains(&x.0)).collect_vec();
        if wider.len() < cube.len() {
            cube = still_blocked(frames, wider, level)?.unwrap_or(cube);
        }
    }
    Ok(cube)
}

/// A bound on a counter that cannot go altogether may still be raised.
fn raise_counters(frames: &mut Frames, mut cube: Cube, level: usize) -> Result<Cube, Stop> {
    for (mut latch, _) in cube.clone() {
        let (mut too_high, mut stride) = (frames.layout.counter(latch).end, 1);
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
    Ok(cube)
}

fn still_blocked(frames: &mut Frames, cube: Cube, level: usize) -> Result<Option<Cube>, Stop> {
    if frames.meets_initial(&cube)? {
        return Ok(None);
    }
    frames.blocked_part(&cube, level - 1)
}
