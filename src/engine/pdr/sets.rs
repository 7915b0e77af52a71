//! Cubes as few literals. A cube lists each value that a one-hot slot does not have. With a variable
//! for each set of values that occurs, it takes one literal for each slot.

use super::cube::{Cube, Layout};
use crate::encode::circuit::LatchId;
use crate::sat::{Formula, Lit};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The sets that one solver knows of, in one state.
#[derive(Default)]
pub struct Sets {
    state: Vec<Lit>,
    group: Vec<Range<LatchId>>,
    /// For literals about one slot, what says that they all hold.
    values: FxHashMap<Cube, Lit>,
    cubes: FxHashMap<Cube, Lit>,
}

impl Sets {
    /// Exactly one latch of each one-hot group must be set in `state`.
    pub fn new(state: &[Lit], layout: &Layout) -> Self {
        Self { state: state.into(), group: layout.group.clone(), ..Self::default() }
    }

    /// Literals that are all true exactly if the state is in `cube`.
    fn inside(&mut self, cube: &Cube, formula: &mut impl Formula) -> Vec<Lit> {
        let mut inside = Vec::new();
        for literals in cube.chunk_by(|x, y| self.group[x.0] == self.group[y.0]) {
            inside.push(match literals {
                [(latch, value)] => self.state[*latch].equals(*value),
                _ => self.values.get(literals).copied().unwrap_or_else(|| {
                    let group = self.group[literals[0].0].clone();
                    let sides = group.partition(|&latch| !literals.contains(&(latch, false)));
                    let inside = define(&self.state, sides, formula);
                    self.values.insert(literals.into(), inside);
                    inside
                }),
            });
        }
        inside
    }

    /// While `switch` is on, the state is not in `cube`.
    pub fn exclude(&mut self, cube: &Cube, switch: Lit, formula: &mut impl Formula) {
        let inside = self.inside(cube, formula);
        formula.require(inside.into_iter().chain([switch]).map(|lit| !lit));
    }

    /// Literals of which one can be true exactly if the state is in one of `cubes`.
    pub fn any_of(&mut self, cubes: &[Cube], formula: &mut impl Formula) -> Vec<Lit> {
        let mut named = |cube: &Cube| {
            self.cubes.get(cube).copied().unwrap_or_else(|| {
                let inside = self.inside(cube, formula);
                let name = if let [only] = inside[..] { only } else { formula.fresh() };
                for &lit in inside.iter().filter(|&&lit| lit != name) {
                    formula.require([!name, lit]);
                }
                self.cubes.insert(cube.clone(), name);
                name
            })
        };
        cubes.iter().map(&mut named).collect_vec()
    }
}

/// What says that the latch that is set is among the first ones, and not the others.
fn define(state: &[Lit], sides: (Vec<LatchId>, Vec<LatchId>), formula: &mut impl Formula) -> Lit {
    if let [only] = sides.0[..] {
        return state[only];
    }
    let name = formula.fresh();
    for (latches, side) in [(sides.0, name), (sides.1, !name)] {
        for &latch in &latches {
            formula.require([!state[latch], side]);
        }
        formula.require(latches.iter().map(|&latch| state[latch]).chain([!side]));
    }
    name
}
