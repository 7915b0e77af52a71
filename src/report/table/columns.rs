//! Which processes get a column, and how wide it is.

use super::cells::Cells;
use crate::system::Process;
use console::measure_text_width;
use itertools::Itertools;
use std::cmp::Reverse;

/// The least width of the column for the moves of all other processes.
const LEAST_FOR_OTHERS: usize = 10;

pub struct Column {
    pub process: Process,
    pub heading: String,
    pub width: usize,
}

#[derive(Default)]
pub struct Columns {
    pub shown: Vec<Column>,
    /// The width of the column for the moves of all other processes, if there is one.
    pub others: Option<usize>,
}

impl Column {
    fn new(cells: Cells, steps: &[usize], process: Process, heading: String) -> Self {
        let texts = steps.iter().map(|&at| measure_text_width(&cells.state(at, process)));
        Self {
            process,
            width: 1 + texts.fold(1 + measure_text_width(&heading), usize::max),
            heading,
        }
    }

    fn named(cells: Cells, steps: &[usize], process: Process) -> Self {
        Self::new(cells, steps, process, cells.run.claim.system.name(process))
    }
}

impl Columns {
    pub fn width(&self) -> usize {
        self.shown.iter().map(|column| column.width).chain(self.others).sum()
    }

    pub fn hides(&self, process: Process) -> bool {
        self.shown.binary_search_by_key(&process, |column| column.process).is_err()
    }

    /// Columns for `steps` within `room`, with `spare` of it left over unless the observed
    /// processes need it. Before a process is left out, the copies give up their template's name.
    pub fn choose(cells: Cells, steps: &[usize], room: usize, spare: usize) -> Self {
        let system = &cells.run.claim.system;
        let numbered = |process: Process| match system.number(process) {
            Some(number @ 2..) => Column::new(cells, steps, process, format!("[{number}]")),
            _ => Column::named(cells, steps, process),
        };
        let named = |process| Column::named(cells, steps, process);
        let all = |column: &dyn Fn(Process) -> Column| {
            let columns = Self { shown: system.processes().map(column).collect(), others: None };
            (columns.width() + spare <= room).then_some(columns)
        };
        all(&named)
            .or_else(|| all(&numbered))
            .unwrap_or_else(|| Self::some(cells, steps, room, spare))
    }

    /// The observed processes, then the busiest, for as long as there is room.
    fn some(cells: Cells, steps: &[usize], room: usize, spare: usize) -> Self {
        let (claim, system) = (&cells.run.claim, &cells.run.claim.system);
        let moves =
            steps.iter().flat_map(|&at| cells.run.lasso.steps[at].mover.processes()).counts();
        let is_observed = |process| cells.is_starved(process) || claim.named.contains(&process);
        let wanted = system.processes().sorted_by_key(|&process| {
            (!is_observed(process), system.number(process).is_some(), Reverse(moves.get(&process)))
        });
        let others_width = |columns: &Self| {
            let texts = steps.iter().map(|&at| cells.other_moves(at, |x| columns.hides(x)));
            1 + texts.map(|text| measure_text_width(&text)).fold(LEAST_FOR_OTHERS, usize::max)
        };
        let mut columns = Self::default();
        let mut used = others_width(&columns);
        for process in wanted {
            let column = Column::named(cells, steps, process);
            used += column.width;
            let needed = if is_observed(process) { used } else { used + spare };
            if !columns.shown.is_empty() && needed > room {
                break;
            }
            columns.shown.push(column);
        }
        columns.shown.sort_by_key(|column| column.process);
        columns.others = (columns.shown.len() < system.len()).then(|| others_width(&columns));
        columns
    }

    /// The processes that these columns leave out, in groups that each fit into `room`.
    pub fn rest(&self, cells: Cells, steps: &[usize], room: usize) -> Vec<Self> {
        let mut groups: Vec<Self> = Vec::new();
        for process in cells.run.claim.system.processes().filter(|&x| self.hides(x)) {
            let column = Column::named(cells, steps, process);
            match groups.last_mut().filter(|group| group.width() + column.width <= room) {
                Some(group) => group.shown.push(column),
                None => groups.push(Self { shown: vec![column], others: None }),
            }
        }
        groups
    }
}
