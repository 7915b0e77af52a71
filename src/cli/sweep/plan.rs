//! From the flags of a sweep to its cells.

use crate::base::bounds::{FairnessBound, PromptBound};
use crate::base::error::Error;
use crate::base::limits;
use crate::cli::args::{Source, SweepArgs};
use crate::cli::range::{Setting, Shard};
use crate::cli::{files, terminal};
use crate::query::question::{Question, Request};
use crate::report::sweep::axes::{Axes, CLOCK_COLUMN, Constants, Point};
use crate::report::sweep::rows::{COLUMNS, MORE_KEYS};
use crate::spec::Spec;
use crate::spec::model::{Fairness, Property};
use crate::system::clock::counts_steps;
use itertools::Itertools;
use std::sync::Arc;

pub fn axes(args: &SweepArgs) -> Result<Axes, Error> {
    let (spec, constants) = load(&args.subject.spec)?;
    if args.n.is_none()
        && noted(&constants, 0, constants.define(&spec, 0))?.model.fixed_size().is_none()
    {
        return Err(
            Error::new("a sweep needs the numbers of copies").help("add a range such as -n 2..6")
        );
    }
    let bs = args
        .b
        .as_ref()
        .map_or(vec![None], |values| values.0.iter().map(|&b| Some(FairnessBound(b))).collect());
    let ks = args.k.as_ref().map(|values| values.0.iter().copied().map(PromptBound).collect_vec());
    let properties =
        files::clocked_properties(&spec, &args.subject.properties, args.clock.as_deref())?;
    let sizes = args.n.as_ref().map_or(1, |values| values.0.len());
    let lengths =
        [properties.len(), sizes, constants.settings(), bs.len(), ks.as_ref().map_or(1, Vec::len)];
    let cells = lengths.into_iter().fold(1u64, |x, y| x.saturating_mul(y as u64));
    if cells > limits::SWEEP_CELLS {
        return Err(Error::new(format!(
            "the sweep has {cells} cells, which is past the limit of a million (1,000,000)"
        )));
    }
    let mut walks = Vec::new();
    for property in &properties {
        walks.extend(points(&spec, &constants, property, args)?);
    }
    let Shard { index, count } = args.shard.unwrap_or(Shard { index: 1, count: 1 });
    Ok(Axes {
        spec,
        constants,
        walks: walks.into_iter().skip(index - 1).step_by(count).collect(),
        bs,
        ks,
        has_clock: !properties.iter().all(counts_steps),
        has_several_n: sizes > 1,
    })
}

/// The spec with the constants that get one value, and those that get a range. Of two settings
/// for one, the later counts.
fn load(source: &Source) -> Result<(Spec, Constants), Error> {
    let (mut spec, mut swept) = (files::load_spec(&source.path)?, Vec::new());
    for (name, setting) in
        source.definitions.iter().rev().unique_by(|x| &x.0).collect_vec().into_iter().rev()
    {
        match setting {
            Setting::One(value) => spec = spec.define(name, *value)?,
            Setting::Range(values) => {
                if COLUMNS.iter().chain(&MORE_KEYS).chain([&CLOCK_COLUMN]).contains(&name.as_str())
                {
                    return Err(Error::new(format!("a sweep already has a column `{name}`"))
                        .help("to sweep this constant, give it another name in the spec"));
                }
                swept.push((name.clone(), values.clone()));
            }
        }
    }
    Ok((spec, Constants(swept)))
}

/// Says before an error with which setting it came about.
fn noted<T>(constants: &Constants, setting: usize, result: Result<T, Error>) -> Result<T, Error> {
    result.inspect_err(|_| constants.note(setting).iter().for_each(|note| terminal::note(note)))
}

/// The walks of one property, if the spec can answer the question at each setting.
fn points(
    spec: &Spec,
    constants: &Constants,
    property: &Property,
    args: &SweepArgs,
) -> Result<Vec<Point>, Error> {
    let (mut points, mut shared) = (Vec::new(), None::<Arc<Request>>);
    let fairness = fairness(spec, property, args)?;
    for setting in 0..constants.settings() {
        let spec = noted(constants, setting, constants.define(spec, setting))?;
        let sizes = match &args.n {
            Some(values) => values.0.iter().map(|&n| n as usize).collect(),
            None => Vec::from_iter(spec.model.fixed_size()),
        };
        let pose = |n: Option<&usize>| {
            let question = Question::new(&property.name).n(n.copied()).fairness(fairness);
            question.b(args.b.as_ref().map(|values| values.0[0])).pose_for(&spec, property.clone())
        };
        let request = noted(constants, setting, pose(sizes.first()).and(pose(sizes.last())))?;
        let request = shared.get_or_insert_with(|| Arc::new(request));
        points.extend(sizes.into_iter().map(|n| Point {
            request: Arc::clone(request),
            n,
            setting,
        }));
    }
    points.sort_by_key(|point| point.n);
    Ok(points)
}

/// A clock needs no b, nor does a property without `Fp`. A fair run that breaks some k can be made a lasso, which keeps some b. So a k
/// works for every b exactly if it works in the same mode without its bound.
fn fairness(spec: &Spec, property: &Property, args: &SweepArgs) -> Result<Fairness, Error> {
    let fairness = args.subject.fairness.unwrap_or(spec.model.fairness);
    if args.b.is_some() || !fairness.is_bounded() {
        return Ok(fairness);
    }
    if counts_steps(property) && property.formula.is_prompt() {
        let clock = "choose with -p a property that has a clock, or give one with --clock";
        return Err(Error::new(format!("a sweep under {fairness} fairness needs the bounds b"))
            .help(format!("add a range such as -b 4..20; or {clock}")));
    }
    Ok(if fairness.is_weak() { Fairness::Weak } else { Fairness::Unconditional })
}
