//! A lemma together with its renamings.
//!
//! It needs a [`Group`]: renaming its members maps initial states
//! to initial states and steps to steps. So a renamed cube is as far out of reach as the cube.

use super::cube::{Cube, Layout, Summary};
use crate::base::budget::Work;
use crate::encode::cell::Cell;
use crate::encode::circuit::{Circuit, LatchId};
use crate::machine::symmetry::Group;
use rustc_hash::FxHashSet;

/// More renamings of one lemma slow the solver down by more than they save.
const MOST_IMAGES: usize = 720;

/// Renamings that generate the group, each as the image of every latch.
pub struct Renamings(Vec<Vec<LatchId>>);

pub struct Orbit {
    /// The cube that was learnt, then its images.
    cubes: Vec<(Summary, Cube)>,
    /// Whether no image is left out.
    pub is_whole: bool,
}

impl Renamings {
    pub fn of(group: Option<&Group>, circuit: &Circuit, cells: &[Cell]) -> Self {
        let Some(group) = group else { return Self(Vec::new()) };
        let generators = group.generators();
        let renamings = generators.iter().map(|places| circuit.renaming(cells, group, places));
        Self(renamings.collect::<Option<_>>().unwrap_or_default())
    }

    pub fn orbit(&self, cube: Cube, layout: &Layout) -> Orbit {
        let mut seen = FxHashSet::from_iter([cube.clone()]);
        let (mut cubes, mut done) = (vec![(layout.summary(&cube), cube)], 0);
        while done < cubes.len() && cubes.len() <= MOST_IMAGES {
            for renaming in &self.0 {
                let mut image: Cube = cubes[done].1.iter().map(|x| (renaming[x.0], x.1)).collect();
                image.sort_unstable();
                if seen.insert(image.clone()) {
                    cubes.push((layout.summary(&image), image));
                }
            }
            done += 1;
        }
        Orbit { is_whole: done == cubes.len(), cubes }
    }
}

impl Orbit {
    /// A cube that is not renamed.
    pub fn alone(cube: Cube, layout: &Layout) -> Self {
        Self { cubes: vec![(layout.summary(&cube), cube)], is_whole: true }
    }

    pub fn cube(&self) -> &Cube {
        &self.cubes[0].1
    }

    pub fn cubes(&self) -> impl ExactSizeIterator<Item = &Cube> {
        self.cubes.iter().map(|(_, cube)| cube)
    }

    /// The work of one pass over the cubes that looks each up or hands it to a solver.
    pub fn work(&self) -> Work {
        (self.cubes.len() * (200 + 15 * self.cube().len())) as Work
    }

    /// Whether one of the cubes includes `narrow`, which has this summary.
    pub fn includes(&self, narrow: &Cube, summary: Summary, layout: &Layout) -> bool {
        self.cube().len() <= narrow.len()
            && self.cubes.iter().any(|x| x.0 & !summary == 0 && layout.includes(&x.1, narrow))
    }

    /// Whether this makes `other` needless. One with images left out may lack those that `other` has.
    pub fn subsumes(&self, other: &Self, layout: &Layout) -> bool {
        self.is_whole && other.is_whole && self.includes(other.cube(), other.cubes[0].0, layout)
    }
}
