//! Conjunctions as clauses (after Tseitin), and the solver that gets them.

use crate::base::budget::{Budget, Stop, Work};
use crate::sat::{Lit, Solver};
use rustc_hash::FxHashMap;

const WORK_PER_LITERAL: Work = 25;

pub struct Gates {
    pub solver: Box<dyn Solver>,
    /// For each variable, the literals whose conjunction it is; none if it is no gate.
    inputs: Vec<Vec<Lit>>,
    outputs: FxHashMap<Vec<Lit>, Lit>,
    unspent: Work,
}

impl Gates {
    pub fn new(mut solver: Box<dyn Solver>) -> Self {
        solver.add(&[Lit::TRUE]);
        Self { solver, inputs: vec![Vec::new(); 2], outputs: FxHashMap::default(), unspent: 0 }
    }

    pub fn fresh(&mut self) -> Lit {
        self.inputs.push(Vec::new());
        Lit(self.inputs.len() as i32 - 1)
    }

    /// For each variable from 0, its inputs.
    pub fn inputs(&self) -> &[Vec<Lit>] {
        &self.inputs
    }

    pub fn require(&mut self, clause: &[Lit]) {
        if !clause.contains(&Lit::TRUE) {
            self.unspent += WORK_PER_LITERAL * clause.len() as Work;
            self.solver.add(clause);
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let mut parts: Vec<Lit> = parts.into_iter().filter(|&part| part != Lit::TRUE).collect();
        parts.sort_unstable_by_key(|part| (part.0.abs(), part.0));
        parts.dedup();
        if parts.contains(&Lit::FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Lit::FALSE;
        }
        if parts.len() < 2 {
            return parts.pop().unwrap_or(Lit::TRUE);
        }
        if let Some(&output) = self.outputs.get(&parts) {
            return output;
        }
        let output = self.fresh();
        for &part in &parts {
            self.require(&[!output, part]);
        }
        self.require(&parts.iter().map(|&part| !part).chain([output]).collect::<Vec<_>>());
        self.inputs[output.0 as usize].clone_from(&parts);
        self.outputs.insert(parts, output);
        output
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part))
    }

    /// Counts the work on the clauses so far.
    pub fn spend(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(std::mem::take(&mut self.unspent))
    }

    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        self.spend(budget)?;
        self.solver.solve(assumptions, budget)
    }
}
