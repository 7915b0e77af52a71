//! Which cells a sweep has, and their fixed order: by property, n, swept constants, b and k.

use super::findings::WalkName;
use super::grid::CellOutcome;
use super::rows::{LOWER_BOUND_COLUMN, More, Row};
use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::error::Error;
use crate::query::question::Request;
use crate::report::verdict;
use crate::spec::Spec;
use crate::system::clock::counts_steps;
use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

pub const CLOCK_COLUMN: &str = "clock";

/// The constants that are swept, each with its values in ascending order. A *setting* numbers one
/// choice of a value for each, in lexicographic order.
pub struct Constants(pub Vec<(String, Vec<i64>)>);

impl Constants {
    pub fn settings(&self) -> usize {
        self.0.iter().fold(1, |product, (_, values)| product.saturating_mul(values.len()))
    }

    pub fn values(&self, mut setting: usize) -> Vec<(&str, i64)> {
        let mut chosen = Vec::new();
        for (name, values) in self.0.iter().rev() {
            chosen.insert(0, (name.as_str(), values[setting % values.len()]));
            setting /= values.len();
        }
        chosen
    }

    /// The setting with these values; `None` if one of them is not in its range.
    pub fn setting(&self, value_of: impl Fn(&str) -> Option<i64>) -> Option<usize> {
        self.0.iter().try_fold(0, |setting, (name, values)| {
            Some(setting * values.len() + values.binary_search(&value_of(name)?).ok()?)
        })
    }

    pub fn define(&self, spec: &Spec, setting: usize) -> Result<Spec, Error> {
        let mut values = self.values(setting).into_iter();
        values.try_fold(spec.clone(), |spec, (name, value)| spec.define(name, value))
    }

    /// Says with which values an error came about.
    pub fn note(&self, setting: usize) -> Option<String> {
        let flags = self.values(setting).into_iter().map(|(name, x)| format!("-D {name}={x}"));
        (!self.0.is_empty())
            .then(|| format!("note: the error below is with {}", { flags }.join(" ")))
    }
}

/// What one walk is about. It has a line for each b.
pub struct Point {
    /// All walks of a property share it. [`Axes::request`] adds n and the constants.
    pub request: Arc<Request>,
    pub n: usize,
    pub setting: usize,
}

impl Point {
    /// The name of the property.
    pub fn name(&self) -> &str {
        &self.request.property.name
    }
}

pub struct Axes {
    /// The spec before the swept constants are set.
    pub spec: Spec,
    pub constants: Constants,
    /// The walks of this shard.
    pub walks: Vec<Point>,
    pub bs: Vec<Option<FairnessBound>>,
    /// Without `-k`, a line is one cell, which asks for the least k.
    pub ks: Option<Vec<PromptBound>>,
    /// Whether some property of the whole sweep has a clock. Every shard then has the column.
    pub has_clock: bool,
    /// Whether the whole sweep has several n, even if this shard has one.
    pub has_several_n: bool,
}

impl Axes {
    fn cells_per_line(&self) -> usize {
        self.ks.as_ref().map_or(1, Vec::len)
    }

    pub fn cells(&self) -> usize {
        self.walks.len() * self.bs.len() * self.cells_per_line()
    }

    /// The numbers of the cells of a line.
    pub fn line(&self, walk: usize, line: usize) -> Range<usize> {
        let first = (walk * self.bs.len() + line) * self.cells_per_line();
        first..first + self.cells_per_line()
    }

    /// The walk and the b of a cell.
    pub fn place(&self, cell: usize) -> (&Point, Option<FairnessBound>) {
        let line = cell / self.cells_per_line();
        (&self.walks[line / self.bs.len()], self.bs[line % self.bs.len()])
    }

    pub fn k(&self, cell: usize) -> Option<PromptBound> {
        self.ks.as_ref().map(|ks| ks[cell % ks.len()])
    }

    /// A law in b is sought only where b is swept.
    pub fn may_have_law(&self, point: &Point) -> bool {
        self.bs.len() > 1 && point.request.property.formula.is_prompt()
    }

    pub fn seeks_least_k(&self, cell: usize) -> bool {
        self.ks.is_none() && self.walks[cell / self.bs.len()].request.property.formula.is_prompt()
    }

    /// The question of a walk. It is made on demand, since each setting has a model of its own.
    pub fn request(&self, point: &Point) -> Request {
        let spec = self.constants.define(&self.spec, point.setting);
        let model = spec.expect("the plan has tried each setting").model;
        Request { model, n: Some(point.n), ..Request::clone(&point.request) }
    }

    /// The constant that takes the place of n in tables and plots, where n is not swept.
    fn running_constant(&self) -> Option<&(String, Vec<i64>)> {
        self.constants.0.last().filter(|_| !self.has_several_n)
    }

    /// The name of x, the quantity that runs along a series.
    pub fn x_name(&self) -> &str {
        self.running_constant().map_or("n", |(name, _)| name)
    }

    /// The number of a point's series among those of its property, and its x.
    pub fn locate(&self, point: &Point) -> (usize, i64) {
        match self.running_constant() {
            Some((_, values)) => {
                (point.setting / values.len(), values[point.setting % values.len()])
            }
            None => (point.setting, point.n as i64),
        }
    }

    /// "served (n = 3, ROOM = 2, b = 4, weak fairness)", without x unless `with_x`.
    pub fn title(&self, point: &Point, with_x: bool, b: Option<FairnessBound>) -> String {
        let (request, mut constants) = (&point.request, self.constants.values(point.setting));
        let has_n = match self.running_constant() {
            _ if with_x => true,
            Some(_) => constants.pop().is_some() && request.model.fixed_size().is_none(),
            None => false,
        };
        let mut asked = verdict::bounds(Some(point.n).filter(|_| has_n), None, None)
            .chain(constants.iter().map(|(name, value)| format!("{name} = {value}")))
            .chain([verdict::asked(None, b, None, request.fairness)]);
        format!("{} ({})", request.property.name, asked.join(", "))
    }

    /// The property, the n and the swept constants of a walk.
    pub fn name(&self, point: &Point) -> WalkName {
        let constants = self.constants.values(point.setting).into_iter();
        let constants = constants.map(|(name, value)| (name.to_owned(), value)).collect();
        WalkName { property: point.name().to_owned(), n: point.n, constants }
    }

    /// The columns after those that every sweep has.
    pub fn more_columns(&self, has_lower_bounds: bool) -> Vec<&str> {
        let constants = self.constants.0.iter().map(|(name, _)| name.as_str());
        let optional = [(self.has_clock, CLOCK_COLUMN), (has_lower_bounds, LOWER_BOUND_COLUMN)];
        let optional = optional.into_iter().filter_map(|(is_there, name)| is_there.then_some(name));
        optional.chain(constants).collect()
    }

    /// What the rows of a walk have for the clock and the constants.
    pub fn more(&self, point: &Point) -> More {
        let Request { property, model, .. } = &*point.request;
        let name = || property.clock_name(model).filter(|_| !counts_steps(property));
        let clock = self.has_clock.then(|| (CLOCK_COLUMN, name().into()));
        let constants = self.constants.values(point.setting).into_iter();
        let entries = clock.into_iter().chain(constants.map(|(name, value)| (name, value.into())));
        More(entries.map(|(name, value)| (name.to_owned(), value)).collect())
    }

    pub fn row(&self, cell: usize, outcome: &CellOutcome) -> Row<&str> {
        let (point, b) = self.place(cell);
        Row {
            property: &point.request.property.name,
            fairness: point.request.fairness,
            n: point.n,
            b,
            k: self.k(cell),
            verdict: outcome.verdict,
            least_k: outcome.least_k,
            k_at_least: outcome.k_at_least,
            why_unknown: outcome.why_unknown.clone(),
            seconds: outcome.seconds,
            more: self.more(point),
        }
    }
}
