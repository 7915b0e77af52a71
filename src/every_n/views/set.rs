//! A set of views, and which windows it allows.
//!
//! A view of K copies is written as: which gaps are not empty, the shared slots, and the K rows. A
//! pointer is 0 for nobody, 2g + 1 for gap g, 2c + 2 for copy c, and 2K + 2 for n + 1.

use super::window::{Cell, Column, Columns, Detail, UNKNOWN, Window};
use crate::base::budget::Work;
use crate::term::Value;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// One search for the rows of a window ends after this much, and takes the window to be allowed.
pub const MOST_WORK_AT_ONCE: Work = 20_000_000;

pub type View = Box<[Value]>;

pub struct Views<'a> {
    pub columns: &'a Columns,
    /// K.
    pub copies: usize,
    /// In the order of their discovery. Where the copies have no order, one arrangement of each.
    pub list: Vec<View>,
    /// With every arrangement.
    pub known: FxHashSet<View>,
    /// For a view with one row unknown, the rows that complete it, one after the other.
    rows: FxHashMap<View, Vec<Value>>,
}

/// The cells in a set, in ascending order.
pub fn cells_in(mut set: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let cell = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(cell)
    })
}

impl<'a> Views<'a> {
    pub fn new(columns: &'a Columns, copies: usize) -> Self {
        let (known, rows) = Default::default();
        Self { columns, copies, list: Vec::new(), known, rows }
    }

    /// A set of the same kind, with other views.
    pub fn with<V: AsRef<[Value]>>(&self, views: impl IntoIterator<Item = V>) -> Self {
        let mut other = Self::new(self.columns, self.copies);
        views.into_iter().for_each(|view| other.insert(view.as_ref()));
        other
    }

    pub fn contains(&self, view: &[Value]) -> bool {
        self.known.contains(view)
    }

    pub fn insert(&mut self, view: &[Value]) {
        if self.contains(view) {
            return;
        }
        self.list.push(view.into());
        if self.columns.detail != Detail::Unordered {
            return self.index(view.to_vec());
        }
        let window = self.window(view);
        for members in (0..self.copies).permutations(self.copies) {
            self.index(self.view(&window, members.into_iter()));
        }
    }

    fn index(&mut self, view: Vec<Value>) {
        if self.known.insert(view.as_slice().into()) {
            for row in (0..self.copies).map(|copy| self.row_of(copy)).collect_vec() {
                let mut rest = view.clone();
                rest[row.clone()].fill(UNKNOWN);
                self.rows.entry(rest.into()).or_default().extend(&view[row]);
            }
        }
    }

    pub fn row_of(&self, copy: usize) -> Range<usize> {
        let row = self.columns.row_of(copy);
        row.start + 1..row.end + 1
    }

    pub fn marks(&self, view: &[Value], copy: usize) -> Value {
        view[self.row_of(copy).start + self.columns.marks()]
    }

    /// The view with one more mark on one of its copies.
    pub fn marked(&self, view: &[Value], copy: usize, mark: Value) -> View {
        let mut marked = View::from(view);
        marked[self.row_of(copy).start + self.columns.marks()] |= mark;
        marked
    }

    /// How the view of these `members`, among this many cells, writes a pointer with this number.
    fn code(&self, members: impl Iterator<Item = usize>, cells: usize, number: usize) -> Value {
        let Some(cell) = number.checked_sub(1) else { return 0 };
        let mut gap = 0;
        for (copy, member) in members.enumerate() {
            if member == cell {
                return 2 * copy as Value + 2;
            }
            gap += usize::from(member < cell || self.columns.detail == Detail::Unordered);
        }
        (2 * gap + 1 + usize::from(cell == cells)) as Value
    }

    /// The view of the copies in these cells, which ascend if the copies have an order.
    pub fn view(
        &self,
        window: &Window,
        members: impl Iterator<Item = usize> + Clone,
    ) -> Vec<Value> {
        let (columns, cells) = (self.columns, window.cells.len());
        let mut view = Vec::with_capacity(self.row_of(self.copies).start);
        view.push(match columns.detail {
            Detail::Unordered => 1 << self.copies,
            Detail::Ordered => (2 << self.copies) - 1,
            Detail::Adjacent => {
                let (mut gaps, mut next) = (0, 0);
                for (gap, end) in members.clone().chain([cells]).enumerate() {
                    (gaps, next) = (gaps | Value::from(end > next) << gap, end + 1);
                }
                gaps
            }
        });
        let mut append = |values: &[Value], columns: &[Column]| {
            view.extend(values.iter().zip(columns).map(|(&value, column)| match *column {
                Column::Pointer { low, .. } if value != UNKNOWN => {
                    self.code(members.clone(), cells, usize::from(value) + low)
                }
                Column::Pointer { .. } | Column::Plain { .. } => value,
            }));
        };
        append(&window.values, &columns.shared);
        for member in members.clone() {
            append(&window.values[columns.row_of(member)], &columns.row);
        }
        view
    }

    /// The window that has just the copies of a view.
    pub fn window(&self, view: &[Value]) -> Window {
        let (columns, mut cells, mut numbers) = (self.columns, Vec::new(), vec![0]);
        let mut values = view[1..=columns.shared.len()].to_vec();
        for nth in 0..=self.copies {
            if view[0] >> nth & 1 == 1 {
                cells.push(Cell::Gap);
                values.extend(columns.row.iter().map(|_| UNKNOWN));
            }
            numbers.extend([cells.len(), cells.len() + 1]);
            if nth < self.copies {
                cells.push(Cell::Copy(nth as u8));
                values.extend(&view[self.row_of(nth)]);
            }
        }
        for (value, column) in values.iter_mut().zip(columns.all()) {
            if let (Column::Pointer { low, .. }, true) = (column, *value != UNKNOWN) {
                *value = (numbers[usize::from(*value)] - low) as Value;
            }
        }
        Window { cells, values, copies: self.copies as u8 }
    }

    /// Whether the copies of which something is known, and those in the cells `also`, can be filled in
    /// so that all views among them are in the set. The view that the window began with is taken to be.
    pub fn allows(&self, window: &Window, also: u64, work: &mut Work) -> bool {
        let filled = window.first(self.copies as u8);
        let is_begun = |&cell: &usize| {
            window.values[self.columns.row_of(cell)].iter().any(|&value| value != UNKNOWN)
        };
        let begun =
            (0..window.cells.len()).filter(is_begun).fold(also, |set, cell| set | 1 << cell);
        Filling { views: self, window: window.clone(), work }.fill(filled, begun & !filled)
    }
}

/// A backtracking search for the rows of a window.
struct Filling<'a> {
    views: &'a Views<'a>,
    window: Window,
    work: &'a mut Work,
}

/// One try at the row of `cell`: `row`, from a view of the cells `members`.
struct Candidate<'a> {
    cell: usize,
    members: u64,
    row: &'a [Value],
    filled: u64,
    open: u64,
}

impl Filling<'_> {
    const WORK_PER_LOOK_UP: Work = 120;
    const WORK_PER_ROW: Work = 3;

    fn view(&mut self, members: u64) -> Vec<Value> {
        *self.work += Self::WORK_PER_LOOK_UP;
        self.views.view(&self.window, cells_in(members))
    }

    fn fill(&mut self, filled: u64, open: u64) -> bool {
        let (views, Some(cell)) = (self.views, cells_in(open).next()) else { return true };
        let members = cells_in(filled).take(views.copies - 1).fold(1 << cell, |x, y| x | 1 << y);
        let place = views.row_of(cells_in(members).take_while(|&other| other < cell).count());
        let mut rest = self.view(members);
        let known = rest[place.clone()].to_vec();
        rest[place].fill(UNKNOWN);
        let Some(rows) = views.rows.get(rest.as_slice()) else { return false };
        *self.work += Self::WORK_PER_ROW * (rows.len() / known.len()) as Work;
        let agrees = |row: &&[Value]| known.iter().zip(*row).all(|(&x, &y)| x == y || x == UNKNOWN);
        let open = open & !(1 << cell);
        let mut rows = rows.chunks(known.len()).filter(agrees);
        rows.any(|row| self.place(&Candidate { cell, members, row, filled, open }, 0))
    }

    /// Writes the candidate from `column` on. Its pointers may go to any cell of the gap that they name.
    fn place(&mut self, candidate: &Candidate, mut column: usize) -> bool {
        let (views, &Candidate { cell, members, row, filled, open }) = (self.views, candidate);
        let (start, cells) = (views.columns.row_of(cell).start, self.window.cells.len());
        while column < row.len() && self.window.values[start + column] != UNKNOWN {
            column += 1;
        }
        *self.work += Self::WORK_PER_ROW;
        if *self.work > MOST_WORK_AT_ONCE {
            return true;
        } else if column == row.len() {
            return self.fits(1 << cell, filled, members) && self.fill(filled | 1 << cell, open);
        }
        let mut attempt = |value: Value| {
            self.window.values[start + column] = value;
            self.place(candidate, column + 1)
        };
        let found = match views.columns.row[column] {
            Column::Plain { .. } => attempt(row[column]),
            pointer @ Column::Pointer { low, .. } => {
                let code = |value| views.code(cells_in(members), cells, usize::from(value) + low);
                pointer.values(cells).any(|value| code(value) == row[column] && attempt(value))
            }
        };
        self.window.values[start + column] = UNKNOWN;
        found
    }

    /// Whether each view of `members` and some of the `others` is in the set, as that of `sure` is.
    fn fits(&mut self, members: u64, others: u64, sure: u64) -> bool {
        if members.count_ones() as usize == self.views.copies {
            return members == sure || self.views.contains(&self.view(members));
        }
        cells_in(others).all(|x| self.fits(members | 1 << x, others & (!1 << x), sure))
    }
}
