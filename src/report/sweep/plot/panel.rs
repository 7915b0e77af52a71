//! What each panel of a plot shows. Its axes are quantities that the answer depends on, and it has a
//! mark only where something was established.

use crate::base::bounds::Law;
use crate::query::answer::Verdict;
use crate::query::question::Request;
use crate::report::sweep::axes::{Axes, Point};
use crate::report::sweep::grid::{Grid, Line, Walk};
use crate::report::sweep::growth::Fit;
use crate::report::sweep::laws;
use crate::report::ticks::Unit;
use itertools::Itertools;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// n, or the constant that is swept in its place.
    X,
    B,
    K,
    LeastK,
    /// The panel is a single row.
    Nothing,
}

impl Quantity {
    pub fn name(self, axes: &Axes) -> &str {
        match self {
            Quantity::X => axes.x_name(),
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
    pub boundary: Vec<(i64, u32)>,
    /// The points whose height is a lower bound on a least k that is unknown.
    pub lower_bounds: Vec<(i64, u32)>,
    /// The curve that the points of `boundary` follow.
    pub fit: Option<Fit>,
    /// A proved bound on those points.
    pub law: Option<Law>,
}

/// The cells of one column from `low` to `high`, which all have this verdict.
pub struct Mark {
    pub column: i64,
    pub low: i64,
    /// `None` for all that are above.
    pub high: Option<i64>,
    pub verdict: Verdict,
}

/// What goes across and up. If neither is x, each x gets a panel.
fn quantities(axes: &Axes, request: &Request, sizes: usize) -> (Quantity, Quantity) {
    let by_b = axes.bs.len() > 1 || (sizes == 1 && axes.bs[0].is_some());
    let up = match &axes.ks {
        _ if !request.property.formula.is_prompt() && by_b => Quantity::X,
        _ if !request.property.formula.is_prompt() => Quantity::Nothing,
        Some(_) => Quantity::K,
        None => Quantity::LeastK,
    };
    (if by_b { Quantity::B } else { Quantity::X }, up)
}

fn walks_per_panel((across, up): (Quantity, Quantity), sizes: usize) -> usize {
    if across == Quantity::X || up == Quantity::X { sizes } else { 1 }
}

/// How many panels the finished sweep has.
pub fn count(axes: &Axes) -> usize {
    let series = axes.walks.iter().map(|point| (Arc::as_ptr(&point.request), axes.locate(point).0));
    let sizes = series.clone().counts();
    let panels = |(point, series): (&Point, _)| {
        let sizes = sizes[&series];
        sizes / walks_per_panel(quantities(axes, &point.request, sizes), sizes)
    };
    axes.walks.iter().zip(series).unique_by(|(_, series)| *series).map(panels).sum()
}

pub fn all(grid: &Grid) -> Vec<Panel> {
    let mut panels = Vec::new();
    for walks in grid.series() {
        let quantities = quantities(grid.axes, &walks[0].point.request, walks.len());
        let groups = walks.chunks(walks_per_panel(quantities, walks.len()));
        panels.extend(groups.map(|walks| Panel::of(walks, quantities, grid.axes)));
    }
    panels
}

impl Panel {
    fn of(walks: &[Walk], (across, mut up): (Quantity, Quantity), axes: &Axes) -> Self {
        let first = &walks[0];
        let Request { model, property, .. } = &*first.point.request;
        let b = axes.bs[0].filter(|_| across != Quantity::B);
        let title = axes.title(first.point, across != Quantity::X && up != Quantity::X, b);
        let fit = Fit::of(walks).filter(|_| across == Quantity::X);
        let unit = Unit::in_general(model, property).plural();
        let mut captions = Vec::from_iter(unit.map(|unit| format!("k counts {unit}")));
        let law = first.law.as_ref().filter(|_| across == Quantity::B);
        let proved = law.map(|law| format!("proved: {}", law.describe()));
        captions
            .extend(proved.or_else(|| Some(format!("a fit, not a proof: {}", laws::fit(first)?))));
        let law = law.map(|law| law.k_of_b);
        captions.extend(
            fit.as_ref().map(|fit| format!("a fit, not a proof: {}", fit.describe(axes.x_name()))),
        );
        let lines = || walks.iter().flat_map(|walk| &walk.lines);
        if up == Quantity::LeastK && lines().all(|x| x.least_k.is_none() && x.k_at_least.is_none())
        {
            up = Quantity::Nothing;
            if lines().any(|line| line.stretches[0].0 == Verdict::Violated) {
                captions.push("where it is violated, no k works".to_owned());
            }
        }
        let mut panel = Self {
            title,
            captions,
            across,
            up,
            marks: Vec::new(),
            boundary: Vec::new(),
            lower_bounds: Vec::new(),
            fit,
            law: law.filter(|_| up != Quantity::Nothing),
        };
        for walk in walks {
            for line in &walk.lines {
                panel.add(walk.x, line, axes);
            }
        }
        panel
    }

    fn add(&mut self, x: i64, line: &Line, axes: &Axes) {
        let column = line.b.filter(|_| self.across == Quantity::B).map_or(x, |b| b.0.into());
        let mut mark = |low, high, verdict| self.marks.push(Mark { column, low, high, verdict });
        let (verdict, _) = line.stretches[0];
        match (self.up, &axes.ks, line.exact_least_k().or(line.k_at_least)) {
            (Quantity::X, ..) => mark(x, Some(x), verdict),
            (Quantity::Nothing, ..) => mark(0, Some(0), verdict),
            (_, Some(ks), _) => {
                for (verdict, places) in &line.stretches {
                    for run in ks[places.clone()].chunk_by(|x, y| x.0 + 1 == y.0) {
                        mark(run[0].0.into(), Some(run[run.len() - 1].0.into()), *verdict);
                    }
                }
            }
            (_, None, Some(k @ 1..)) => {
                mark(0, Some(i64::from(k) - 1), Verdict::Violated);
                mark(k.into(), None, verdict);
            }
            (_, None, _) => mark(0, None, verdict),
        }
        self.boundary.extend(line.exact_least_k().map(|k| (column, k)));
        self.lower_bounds.extend(line.k_at_least.map(|k| (column, k)));
    }
}
