//! From the flags of a sweep to its cells.

use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::error::Error;
use crate::base::limits;
use crate::cli::args::SweepArgs;
use crate::cli::files;
use crate::cli::range::Shard;
use crate::query::question::Question;
use crate::report::grid::Axes;
use crate::spec::Spec;
use itertools::Itertools;
use std::sync::Arc;

pub fn axes(spec: &Spec, args: &SweepArgs) -> Result<Axes, Error> {
    let sizes = match (&args.n, spec.model.fixed_size()) {
        (Some(values), _) => values.0.iter().map(|&n| n as usize).collect(),
        (None, Some(n)) => vec![n],
        (None, None) => {
            return Err(Error::new("a sweep needs the numbers of copies")
                .help("add a range such as -n 2..6"));
        }
    };
    let bs = args
        .b
        .as_ref()
        .map_or(vec![None], |values| values.0.iter().map(|&b| Some(FairnessBound(b))).collect());
    let ks = args.k.as_ref().map(|values| values.0.iter().copied().map(PromptBound).collect_vec());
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
        let request = Arc::new(pose(sizes[0]).and(pose(sizes[sizes.len() - 1]))?);
        if request.fairness.is_bounded() && args.b.is_none() {
            return Err(Error::new(format!(
                "a sweep under {} fairness needs the bounds b",
                request.fairness
            ))
            .help("add a range such as -b 4..20"));
        }
        walks.extend(sizes.iter().map(|&n| (Arc::clone(&request), n)));
    }
    let Shard { index, count } = args.shard.unwrap_or(Shard { index: 1, count: 1 });
    Ok(Axes { walks: walks.into_iter().skip(index - 1).step_by(count).collect(), bs, ks })
}
