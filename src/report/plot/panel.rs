//! What each panel of a plot shows. Its axes are quantities that the answer depends on, and it has a
//! mark only where something was established.

use crate::query::answer::Verdict;
use crate::query::question::Request;
use crate::report::grid::{Axes, Grid, Line, Walk};
use crate::report::{laws, verdict};
use itertools::Itertools;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quantity {
    N,
    B,
    K,
    LeastK,
    /// The panel is a single row.
    Nothing,
}

impl Quantity {
    pub fn name(self) -> &'static str {
        match self {
            Quantity::N => "n",
            Quantity::B => "b",
            Quantity::K => "k",
            Quantity::LeastK => "least k",
            Quantity::Nothing => "",
        }
    }
}

pub struct Panel {
    pub title: String,
    pub captions: Vec<String>,
    pub across: Quantity,
    pub up: Quantity,
    pub marks: Vec<Mark>,
    /// The points whose height is the least k.
    pub boundary: Vec<(u32, u32)>,
}

/// The cells of one column from `low` to `high`, which all have this verdict.
pub struct Mark {
    pub column: u32,
    pub low: u32,
    /// `None` for all that are above.
    pub high: Option<u32>,
    pub verdict: Verdict,
}

/// What goes across and up. If neither is n, each n gets a panel.
fn quantities(axes: &Axes, request: &Request, sizes: usize) -> (Quantity, Quantity) {
    let by_b = axes.bs.len() > 1 || (sizes == 1 && axes.bs[0].is_some());
    let up = match &axes.ks {
        _ if !request.property.formula.is_prompt() && by_b => Quantity::N,
        _ if !request.property.formula.is_prompt() => Quantity::Nothing,
        Some(_) => Quantity::K,
        None => Quantity::LeastK,
    };
    (if by_b { Quantity::B } else { Quantity::N }, up)
}

fn walks_per_panel((across, up): (Quantity, Quantity), sizes: usize) -> usize {
    if across == Quantity::N || up == Quantity::N { sizes } else { 1 }
}

/// How many panels the finished sweep has.
pub fn count(axes: &Axes) -> usize {
    let properties = axes.walks.chunk_by(|x, y| Arc::ptr_eq(&x.0, &y.0));
    let panels = |walks: &[(Arc<Request>, usize)]| {
        walks.len() / walks_per_panel(quantities(axes, &walks[0].0, walks.len()), walks.len())
    };
    properties.map(panels).sum()
}

pub fn all(grid: &Grid) -> Vec<Panel> {
    let (walks, mut panels) = (grid.walks().collect_vec(), Vec::new());
    for walks in walks.chunk_by(|x, y| std::ptr::eq(x.request, y.request)) {
        let quantities = quantities(grid.axes, walks[0].request, walks.len());
        let groups = walks.chunks(walks_per_panel(quantities, walks.len()));
        panels.extend(groups.map(|walks| Panel::of(walks, quantities, grid.axes)));
    }
    panels
}

impl Panel {
    fn of(walks: &[Walk], (across, mut up): (Quantity, Quantity), axes: &Axes) -> Self {
        let first = &walks[0];
        let n = Some(first.n).filter(|_| across != Quantity::N && up != Quantity::N);
        let b = axes.bs[0].filter(|_| across != Quantity::B);
        let asked = verdict::asked(n, b, None, first.request.fairness);
        let mut captions = laws::observations(first);
        let lines = || walks.iter().flat_map(|walk| &walk.lines);
        if up == Quantity::LeastK && lines().all(|line| line.least_k.is_none()) {
            up = Quantity::Nothing;
            if lines().any(|line| line.stretches[0].0 == Verdict::Violated) {
                captions.push("where it is violated, no k works".to_owned());
            }
        }
        let mut panel = Self {
            title: format!("{} ({asked})", first.request.property.name),
            captions,
            across,
            up,
            marks: Vec::new(),
            boundary: Vec::new(),
        };
        for walk in walks {
            for line in &walk.lines {
                panel.add(walk.n as u32, line, axes);
            }
        }
        panel
    }

    fn add(&mut self, n: u32, line: &Line, axes: &Axes) {
        let column = line.b.filter(|_| self.across == Quantity::B).map_or(n, |b| b.0);
        let mut mark = |low, high, verdict| self.marks.push(Mark { column, low, high, verdict });
        let (verdict, _) = line.stretches[0];
        match (self.up, &axes.ks, line.exact_least_k()) {
            (Quantity::N, ..) => mark(n, Some(n), verdict),
            (Quantity::Nothing, ..) => mark(0, Some(0), verdict),
            (_, Some(ks), _) => {
                for (verdict, places) in &line.stretches {
                    for run in ks[places.clone()].chunk_by(|x, y| x.0 + 1 == y.0) {
                        mark(run[0].0, Some(run[run.len() - 1].0), *verdict);
                    }
                }
            }
            (_, None, Some(k @ 1..)) => {
                mark(0, Some(k - 1), Verdict::Violated);
                mark(k, None, Verdict::Holds);
            }
            (_, None, _) => mark(0, None, verdict),
        }
        self.boundary.extend(line.exact_least_k().map(|k| (column, k)));
    }
}
