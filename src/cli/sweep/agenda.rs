//! Which cells a sweep has yet to do, and in which order.
//!
//! A sweep may be killed and resumed many times, as by the time limit of a job. If it always began
//! with the cells that stayed unknown before, it would never get past them.

use crate::query::answer::Verdict;
use crate::report::sweep::grid::Grid;
use std::time::Duration;

/// The lines of a sweep are done in these passes, one after the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// Some cell of the line has no row.
    Untried,
    /// It has unknown cells, and has had less time than it gets now.
    MoreTime,
    /// It has unknown cells, although it has had that much time.
    SameTime,
}

impl Pass {
    pub const ALL: [Self; 3] = [Self::Untried, Self::MoreTime, Self::SameTime];
}

pub struct Agenda {
    /// For each cell, whether it is still to be done.
    pub wanted: Vec<bool>,
    /// For each walk and each of its lines; `None` if the line is decided.
    pub passes: Vec<Vec<Option<Pass>>>,
}

impl Agenda {
    /// With no cell to do.
    pub fn empty() -> Self {
        Self { wanted: Vec::new(), passes: Vec::new() }
    }

    /// The pass of each line of a walk.
    pub fn lines(&self, walk: usize) -> &[Option<Pass>] {
        self.passes.get(walk).map_or(&[], Vec::as_slice)
    }

    pub fn new(grid: &Grid, timeout: Option<Duration>) -> Self {
        /// The seconds in a file are rounded, and divided among the cells of a line.
        const NEARLY: f64 = 0.9;
        let axes = grid.axes;
        let wanted: Vec<bool> =
            (0..axes.cells()).map(|cell| grid.verdict(cell) == Verdict::Unknown).collect();
        let pass = |walk: usize, line: usize| {
            let cells = axes.line(walk, line);
            if cells.clone().any(|cell| grid.get(cell).is_none()) {
                return Some(Pass::Untried);
            }
            let seconds: f64 = cells.clone().filter_map(|cell| grid.get(cell)?.seconds).sum();
            let had_time = timeout.is_some_and(|time| seconds >= NEARLY * time.as_secs_f64());
            let pass = if had_time { Pass::SameTime } else { Pass::MoreTime };
            wanted[cells].contains(&true).then_some(pass)
        };
        let of_walk = |walk| (0..axes.bs.len()).map(|line| pass(walk, line)).collect();
        let passes = (0..axes.walks.len()).map(of_walk).collect();
        Self { wanted, passes }
    }
}
