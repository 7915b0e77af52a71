//! The cells of a sweep, and their fixed order.

use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::error::Error;
use crate::base::limits;
use crate::cli::args::SweepArgs;
use crate::cli::files;
use crate::cli::range::Shard;
use crate::report::rows::Row;
use crate::search::question::{Posed, Question};
use crate::spec::Spec;
use itertools::Itertools;
use std::sync::Arc;

pub struct Plan {
    /// Each property with each n, as far as this shard has them. A walk has a line for each b.
    pub walks: Vec<(Arc<Posed>, usize)>,
    pub bs: Vec<Option<FairnessBound>>,
    pub ks: Option<Vec<PromptBound>>,
}

impl Plan {
    pub fn new(spec: &Spec, args: &SweepArgs) -> Result<Self, Error> {
        let sizes = match (&args.n, spec.model.fixed_size()) {
            (Some(values), _) => values.0.iter().map(|&n| n as usize).collect(),
            (None, Some(n)) => vec![n],
            (None, None) => {
                return Err(Error::new("a sweep needs the numbers of copies")
                    .help("add a range such as -n 2..6"));
            }
        };
        let bs = args.b.as_ref().map_or(vec![None], |values| {
            values.0.iter().map(|&b| Some(FairnessBound(b))).collect()
        });
        let ks =
            args.k.as_ref().map(|values| values.0.iter().copied().map(PromptBound).collect_vec());
        let properties = files::chosen_properties(spec, &args.subject.properties)?;
        let cells = [properties.len(), sizes.len(), bs.len(), ks.as_ref().map_or(1, Vec::len)]
            .into_iter()
            .fold(1u64, |x, y| x.saturating_mul(y as u64));
        if cells > limits::SWEEP_CELLS {
            return Err(Error::new(format!(
                "the sweep has {cells} cells, which is past the limit of a million (1,000,000)"
            )));
        }
        let mut walks = Vec::new();
        for property in properties {
            let pose = |n: usize| {
                Question::new(&property.name)
                    .n(n)
                    .b(bs[0].map(|b| b.0))
                    .fairness(args.subject.fairness)
                    .pose_for(spec, property.clone())
            };
            let posed = Arc::new(pose(sizes[0]).and(pose(sizes[sizes.len() - 1]))?);
            if posed.fairness.is_bounded() && args.b.is_none() {
                return Err(Error::new(format!(
                    "a sweep under {} fairness needs the bounds b",
                    posed.fairness
                ))
                .help("add a range such as -b 4..20"));
            }
            walks.extend(sizes.iter().map(|&n| (Arc::clone(&posed), n)));
        }
        let Shard { index, count } = args.shard.unwrap_or(Shard { index: 1, count: 1 });
        Ok(Self { walks: walks.into_iter().skip(index - 1).step_by(count).collect(), bs, ks })
    }

    pub fn cells_per_line(&self) -> usize {
        self.ks.as_ref().map_or(1, Vec::len)
    }

    pub fn cells(&self) -> usize {
        self.walks.len() * self.bs.len() * self.cells_per_line()
    }

    /// The number of the first cell of a line.
    pub fn first_cell(&self, walk: usize, line: usize) -> usize {
        (walk * self.bs.len() + line) * self.cells_per_line()
    }

    /// Puts each row in its cell, or gives one that belongs to no cell.
    pub fn arrange(&self, rows: Vec<Row>) -> Result<Vec<Option<Row>>, Row> {
        let keys = self.walks.iter().map(|(posed, n)| (posed.property.name.as_str(), *n));
        let walks: std::collections::HashMap<(&str, usize), usize> = keys.zip(0..).collect();
        let cell_of = |row: &Row| {
            let walk = *walks
                .get(&(&*row.property, row.n))
                .filter(|&&walk| self.walks[walk].0.fairness == row.fairness)?;
            let column = match (&self.ks, row.k) {
                (Some(ks), Some(k)) => ks.binary_search(&k).ok()?,
                (None, None) => 0,
                _ => return None,
            };
            Some(self.first_cell(walk, self.bs.binary_search(&row.b).ok()?) + column)
        };
        let mut cells = vec![None; self.cells()];
        for row in rows {
            match cell_of(&row) {
                Some(cell) => cells[cell] = Some(row),
                None => return Err(row),
            }
        }
        Ok(cells)
    }
}
