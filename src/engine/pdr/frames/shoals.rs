//! The steps that avoid the [shoals](crate::engine::pdr::rlive).

use super::Frames;
use crate::base::budget::Stop;
use crate::engine::pdr::cube::{Layout, lits};
use crate::engine::pdr::rlive::Shoal;
use crate::engine::pdr::stable;
use itertools::Itertools;

impl Frames<'_> {
    /// From now on, the goals and the paths from an origin are settled and change no stable latch.
    pub fn stabilize(&mut self) -> Result<(), Stop> {
        self.layout = Layout::owing_waits(&self.step.encoding.circuit);
        (self.stable, *self.lemmas) = (Some(Vec::new()), vec![Vec::new(); 2]);
        self.reload()?;
        let latches = (0..self.activity.len()).filter(|&latch| !self.layout.is_owed(latch));
        self.stable = Some(stable::find(&mut self.step, self.avoids, latches, &self.query.budget)?);
        Ok(())
    }

    /// From now on, the goals and the paths from an origin stay out of `shoal`.
    pub fn avoid(&mut self, shoal: Shoal) {
        let outside = self.sets[1].any_of(&shoal.cubes, &mut self.step);
        self.step.add(outside.into_iter().chain([!self.avoids]));
        self.shoals.push(shoal);
    }

    /// The shoal without the cubes that it does not need.
    pub fn enlarge(&mut self, mut shoal: Shoal) -> Result<Shoal, Stop> {
        self.tidy()?;
        let mut switches = Vec::new();
        for cube in &shoal.cubes {
            switches.push(self.step.fresh());
            self.sets[0].exclude(cube, switches[switches.len() - 1], &mut self.step);
        }
        self.spent.extend(&switches);
        let mut is_needed = vec![false; switches.len()];
        let mut open = vec![vec![self.step.at(shoal.starved, 0)]];
        while let Some(bad) = open.pop() {
            let order =
                (0..switches.len()).sorted_by_key(|&nth| (!is_needed[nth], shoal.cubes[nth].len()));
            let assumptions = [self.avoids]
                .into_iter()
                .chain(bad)
                .chain(order.map(|nth| switches[nth]))
                .collect_vec();
            if self.step.solver.solve(&assumptions, &self.query.budget)? {
                return Err(Stop::Bug("a shoal is not closed under steps".to_owned()));
            }
            let core = self.step.solver.core(&assumptions, &self.query.budget)?;
            for nth in switches.iter().positions(|switch| core.contains(switch)) {
                if !std::mem::replace(&mut is_needed[nth], true) {
                    open.push(lits(&shoal.cubes[nth], self.step.state(1)).collect());
                }
            }
        }
        let mut is_needed = is_needed.into_iter();
        shoal.cubes.retain(|_| is_needed.next() == Some(true));
        Ok(shoal)
    }
}
