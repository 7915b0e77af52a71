//! The choices of processes for the indices of a property.

use super::Process;
use super::facts::{Likeness, Symmetry};
use super::layout::Layout;
use crate::spec::model::{Property, Topology};
use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

type Choices = Box<dyn Iterator<Item = Vec<Process>>>;

/// Each way to choose processes for the indices, up to symmetry: a choice is left out if a symmetry
/// of the system maps it to an earlier one. Templates are permuted independently of each other.
pub fn bindings(layout: &Layout, property: &Property) -> Choices {
    let model = &layout.model;
    if let Some(literals) = &property.literals {
        return Box::new(std::iter::once(literals.iter().map(|x| layout.singles() + x).collect()));
    }
    let likeness = Likeness::of(model, property);
    let mut all: Choices = Box::new(std::iter::once(vec![0; property.indices.len()]));
    for &template in property.templates.iter().unique() {
        let own: Arc<[usize]> = property.templates.iter().positions(|&x| x == template).collect();
        let (members, is_main) = (layout.members(template), template == model.main());
        let symmetry =
            if is_main { likeness.with_topology(model) } else { likeness.templates[template] };
        let is_star = model.topology == Some(Topology::Star) && likeness.symmetry == Symmetry::Full;
        all = Box::new(all.flat_map(move |named| {
            let choices = match is_star {
                true => in_star(members.len(), own.len()),
                false => among(members.clone(), own.len(), symmetry),
            };
            let own = Arc::clone(&own);
            choices.map(move |chosen| {
                let mut named = named.clone();
                own.iter().zip(chosen).for_each(|(&index, process)| named[index] = process);
                named
            })
        }));
    }
    all
}

/// The choices of `h` distinct members, up to `symmetry`. h is at least 1.
fn among(members: Range<Process>, h: usize, symmetry: Symmetry) -> Choices {
    let first = members.start;
    match symmetry {
        Symmetry::Full => {
            Box::new((h <= members.len()).then(|| members.take(h).collect()).into_iter())
        }
        Symmetry::Rotation => {
            let rest = members.skip(1).permutations(h - 1);
            Box::new(rest.map(move |rest| std::iter::once(first).chain(rest).collect()))
        }
        Symmetry::None => {
            Box::new(members.combinations(h).flat_map(move |set| set.into_iter().permutations(h)))
        }
    }
}

/// The leaves of a star are alike, so all that matters is which index names the centre, if any.
fn in_star(n: usize, h: usize) -> Choices {
    let with_centre = (0..h).map(move |at| (1..=at).chain([0]).chain(at + 1..h).collect());
    Box::new(with_centre.chain((h < n).then(|| (1..=h).collect())))
}
