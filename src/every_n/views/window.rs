//! Windows: what is known of a state of any size.
//!
//! A window is a row of *cells*, each of which is one copy or a *gap* that stands for all the copies
//! between its neighbours. It is read as a state of the instance that has a copy for each cell, so a
//! pointer holds the number of a cell. The slots of a gap are unknown, as may be those of a copy.
//! Splitting a gap and revealing a slot are case distinctions, and so lose no state.

use crate::system::layout::Layout;
use crate::term::{State, Value};
use itertools::Itertools;
use std::ops::Range;

pub const UNKNOWN: Value = Value::MAX;
/// A set of cells is a `u64`, and a split adds two.
pub const MOST_CELLS: usize = 60;

/// The marks that an argument about a response puts on one copy each. No step reads or changes them.
pub const WAITER: Value = 1;
pub const OUTERMOST: Value = 2;

/// How much is kept of where the copies stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Nothing. The one gap comes last, and may be empty.
    Unordered,
    /// Their order. There is a gap on both sides of each copy, and it may be empty.
    Ordered,
    /// Also which are neighbours, first or last. No gap is empty.
    Adjacent,
}

/// What a variable is to a window.
#[derive(Clone, Copy, Debug)]
pub struct Role {
    /// Its first index is a copy.
    pub is_per_copy: bool,
    pub is_pointer: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Column {
    Plain {
        size: usize,
    },
    /// It holds the numbers from `low`, which is 0 or 1, to n or to n + 1.
    Pointer {
        low: usize,
        passes_end: bool,
    },
}

/// The slots that all windows of a spec have: the shared ones, then a row for each cell, which begins
/// with the copy's state and ends with its marks.
pub struct Columns {
    pub detail: Detail,
    pub shared: Vec<Column>,
    pub row: Vec<Column>,
    roles: Vec<Role>,
}

impl Columns {
    pub fn new(sample: &Layout, detail: Detail, roles: &[Role]) -> Self {
        let mut this = Self { detail, shared: Vec::new(), row: Vec::new(), roles: roles.to_vec() };
        for (slot, (owner, is_pointer)) in sample.slots.iter().zip(this.owners(sample)) {
            let column = match is_pointer {
                true => {
                    let low = slot.low as usize;
                    Column::Pointer { low, passes_end: low + slot.size > sample.n + 1 }
                }
                false => Column::Plain { size: slot.size },
            };
            match owner {
                None => this.shared.push(column),
                Some(0) => this.row.push(column),
                Some(_) => {}
            }
        }
        this.row.push(Column::Plain { size: usize::from(WAITER | OUTERMOST) + 1 });
        this
    }

    /// The column of a row that has the marks.
    pub fn marks(&self) -> usize {
        self.row.len() - 1
    }

    /// For each slot of an instance: the copy that it belongs to, and whether it is a pointer.
    pub fn owners(&self, layout: &Layout) -> Vec<(Option<usize>, bool)> {
        let mut owners = vec![(None, false); layout.slots.len()];
        for (copy, process) in layout.copies().enumerate() {
            owners[process].0 = Some(copy);
        }
        if let Some(token) = layout.token {
            owners[token].1 = true;
        }
        for (cells, role) in layout.cells.iter().zip(&self.roles) {
            for (nth, slot) in cells.slots.clone().enumerate() {
                let owner = role.is_per_copy.then(|| nth * layout.n / cells.slots.len());
                owners[slot] = (owner, role.is_pointer);
            }
        }
        owners
    }

    /// For each slot of an instance, its position in a window.
    pub fn positions(&self, layout: &Layout) -> Vec<usize> {
        let (mut shared, mut rows) = (0, (0..layout.n).map(|x| self.row_of(x).start).collect_vec());
        let take = |(owner, _): (Option<usize>, bool)| {
            let next = owner.map_or(&mut shared, |copy| &mut rows[copy]);
            std::mem::replace(next, *next + 1)
        };
        self.owners(layout).into_iter().map(take).collect()
    }

    pub fn row_of(&self, cell: usize) -> Range<usize> {
        let start = self.shared.len() + cell * self.row.len();
        start..start + self.row.len()
    }

    /// The cell whose row has this position.
    pub fn cell_at(&self, position: usize) -> Option<usize> {
        Some(position.checked_sub(self.shared.len())? / self.row.len())
    }

    pub fn at(&self, position: usize) -> Column {
        match position.checked_sub(self.shared.len()) {
            None => self.shared[position],
            Some(past) => self.row[past % self.row.len()],
        }
    }

    /// The column of each position, without end.
    pub fn all(&self) -> impl Iterator<Item = Column> {
        self.shared.iter().chain(self.row.iter().cycle()).copied()
    }
}

impl Column {
    /// The values that it has among this many cells.
    pub fn values(self, cells: usize) -> Range<Value> {
        let size = match self {
            Self::Plain { size } => size,
            Self::Pointer { low, passes_end } => cells + 1 + usize::from(passes_end) - low,
        };
        0..size as Value
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Gap,
    /// The copies are numbered as they come into the window, those of the view first.
    Copy(u8),
}

/// Which copy of a gap is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Which {
    Any,
    First,
    Last,
}

#[derive(Clone, Debug)]
pub struct Window {
    pub cells: Vec<Cell>,
    pub values: Vec<Value>,
    pub copies: u8,
}

impl Window {
    /// A whole state of an instance, whose slots have these `positions`. No copy has a mark.
    pub fn of_state(n: usize, positions: &[usize], state: &State) -> Self {
        let mut values = vec![0; state.len() + n];
        for (&position, &value) in positions.iter().zip(state) {
            values[position] = value;
        }
        Self { cells: vec![Cell::Copy(0); n], values, copies: 0 }
    }

    pub fn cell_of(&self, copy: u8) -> usize {
        let cell = self.cells.iter().position(|&cell| cell == Cell::Copy(copy));
        cell.expect("a copy stays in its window")
    }

    /// The cells of the first `copies` that came in, as a set.
    pub fn first(&self, copies: u8) -> u64 {
        let cells =
            self.cells.iter().positions(|&cell| matches!(cell, Cell::Copy(x) if x < copies));
        cells.fold(0, |set, cell| set | 1 << cell)
    }

    /// The gap that the copy with this number lies in.
    pub fn gap_at(&self, number: i64) -> Option<usize> {
        let cell = usize::try_from(number - 1).ok()?;
        (self.cells.get(cell) == Some(&Cell::Gap)).then_some(cell)
    }

    /// Each way to take one more copy out of any gap.
    pub fn extensions(&self, columns: &Columns) -> Vec<Self> {
        let gaps = self.cells.iter().positions(|&cell| cell == Cell::Gap);
        gaps.flat_map(|gap| self.split(columns, gap, Which::Any, None)).collect()
    }

    /// Each way to take a copy out of a gap: with and without others before it and after it, and with
    /// each pointer into the gap going to each part. The pointer at `pinned` goes to the copy.
    pub fn split(
        &self,
        columns: &Columns,
        gap: usize,
        which: Which,
        pinned: Option<usize>,
    ) -> Vec<Self> {
        let sides: &[(usize, usize)] = match (columns.detail, which) {
            (Detail::Unordered, _) => &[(0, 1)],
            (Detail::Ordered, _) => &[(1, 1)],
            (Detail::Adjacent, Which::Any) => &[(0, 0), (0, 1), (1, 0), (1, 1)],
            (Detail::Adjacent, Which::First) => &[(0, 0), (0, 1)],
            (Detail::Adjacent, Which::Last) => &[(0, 0), (1, 0)],
        };
        let mut all = Vec::new();
        for &(before, after) in sides {
            let (added, row) = (before + after, columns.row_of(gap));
            let mut cells = Vec::with_capacity(self.cells.len() + added);
            cells.extend(&self.cells[..gap]);
            cells.extend(std::iter::repeat_n(Cell::Gap, added + 1));
            cells.extend(&self.cells[gap + 1..]);
            cells[gap + before] = Cell::Copy(self.copies);
            let mut values = Vec::with_capacity(self.values.len() + added * row.len());
            values.extend(&self.values[..row.end]);
            values.extend(std::iter::repeat_n(UNKNOWN, added * row.len()));
            values.extend(&self.values[row.end..]);
            let pinned = pinned.map(|at| if at < row.end { at } else { at + added * row.len() });
            let mut inside = Vec::new();
            for (at, (value, column)) in values.iter_mut().zip(columns.all()).enumerate() {
                let (Column::Pointer { low, .. }, true) = (column, *value != UNKNOWN) else {
                    continue;
                };
                match (usize::from(*value) + low).cmp(&(gap + 1)) {
                    std::cmp::Ordering::Less => {}
                    std::cmp::Ordering::Equal if pinned == Some(at) => *value += before as Value,
                    std::cmp::Ordering::Equal => inside.push(at),
                    std::cmp::Ordering::Greater => *value += added as Value,
                }
            }
            let start = all.len();
            all.push(Self { cells, values, copies: self.copies + 1 });
            for at in inside {
                for (nth, part) in itertools::iproduct!(start..all.len(), 1..=added) {
                    let mut other = all[nth].clone();
                    other.values[at] += part as Value;
                    all.push(other);
                }
            }
        }
        all
    }
}
