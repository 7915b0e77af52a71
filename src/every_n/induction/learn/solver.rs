//! Asks a SAT solver for counterexamples to induction at one size.

use super::cube::Cube;
use super::ground::Time;
use super::size::Size;
use crate::base::budget::{Budget, Stop, Work};
use crate::encode::circuit::{Circuit, CircuitNode, Signal};
use crate::every_n::induction::check::{Bindings, Cell, Problem, Role};
use crate::sat::{Lit, SatSolver, Solver};
use itertools::Itertools;
use rustc_hash::FxHashMap;

const WORK_PER_LITERAL: Work = 60;

/// A cube, and a number that stands for it in every call.
pub type Numbered<'a> = (usize, &'a Cube);

/// A state at a small size, and perhaps a step from it.
#[derive(Clone)]
pub struct Counterexample {
    pub n: usize,
    pub state: Vec<Cell>,
    /// The transition, and its parameters.
    pub step: Option<(usize, Bindings)>,
}

pub struct StepSolver {
    sat: Box<dyn Solver>,
    /// For each node of the circuit that the solver has been given.
    literals: Vec<Option<Lit>>,
    variables: i32,
    /// For each cube, the literal that makes its lemma hold before the step.
    switches: FxHashMap<usize, Lit>,
    /// For each cube, the literal that it matches.
    matches: FxHashMap<usize, Lit>,
    /// What has been done and not yet counted.
    work: Work,
}

impl StepSolver {
    pub fn new(size: &mut Size, problem: &Problem, is_symmetric: bool, solver: SatSolver) -> Self {
        let ground = &mut size.ground;
        ground.add_step(is_symmetric);
        for given in &problem.given {
            let holds = ground.holds(given, Time::Before, &mut Bindings::default());
            ground.circuit.require([holds]);
        }
        // Among copies that are alike, those that the property names may as well be among the first.
        for (id, symbol) in problem.system.symbols.iter().enumerate().filter(|_| is_symmetric) {
            if let Role::Index(nth) = symbol.role {
                let value =
                    &ground.cells[Time::Before as usize][ground.instance.cells_of(id).start];
                ground.circuit.require(value.iter().take(nth + 2).map(|x| x.1));
            }
        }
        let mut this = Self {
            sat: solver.create_for_easy_calls(),
            literals: vec![Some(Lit::FALSE)],
            variables: 1,
            switches: FxHashMap::default(),
            matches: FxHashMap::default(),
            work: 0,
        };
        this.add(&[Lit::TRUE]);
        for clause in &ground.circuit.constraints {
            let clause = clause.iter().map(|&x| this.literal(&ground.circuit, x)).collect_vec();
            this.add(&clause);
        }
        this
    }

    fn add(&mut self, clause: &[Lit]) {
        self.work += WORK_PER_LITERAL * clause.len() as Work;
        self.sat.add(clause);
    }

    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(self.variables)
    }

    /// Gives the solver the gates below a signal, if it lacks them.
    fn literal(&mut self, circuit: &Circuit, signal: Signal) -> Lit {
        self.literals.resize(circuit.nodes.len(), None);
        if let Some(known) = self.literals[signal.node()] {
            return known.equals(signal.is_positive());
        }
        let gate = self.fresh();
        self.literals[signal.node()] = Some(gate);
        if let CircuitNode::And(operands) = &circuit.nodes[signal.node()] {
            let mut clause = operands.iter().map(|&x| !self.literal(circuit, x)).collect_vec();
            clause.iter().for_each(|&fails| self.add(&[!gate, !fails]));
            clause.push(gate);
            self.add(&clause);
        }
        gate.equals(signal.is_positive())
    }

    fn switch(
        &mut self,
        size: &mut Size,
        (id, cube): Numbered,
        budget: &Budget,
    ) -> Result<Lit, Stop> {
        if let Some(&known) = self.switches.get(&id) {
            return Ok(known);
        }
        let switch = self.fresh();
        for instance in size.instances(cube, Time::Before, budget)? {
            let literals = instance.into_iter().map(|x| !self.literal(&size.ground.circuit, x));
            let clause = literals.chain([!switch]).collect_vec();
            self.add(&clause);
        }
        self.switches.insert(id, switch);
        Ok(switch)
    }

    fn matches(
        &mut self,
        size: &mut Size,
        (id, cube): Numbered,
        time: Time,
        budget: &Budget,
    ) -> Result<Lit, Stop> {
        if let Some(&known) = self.matches.get(&id) {
            return Ok(known);
        }
        // Where the step cannot change an instance, the lemma itself rules it out.
        let unchanged = match time {
            Time::Before => Vec::new(),
            Time::After => size.instances(cube, Time::Before, budget)?,
        };
        let matches = self.fresh();
        let mut some = vec![!matches];
        for instance in
            size.instances(cube, time, budget)?.iter().filter(|x| !unchanged.contains(x))
        {
            let this_one = self.fresh();
            for &signal in instance {
                let literal = self.literal(&size.ground.circuit, signal);
                self.add(&[!this_one, literal]);
            }
            some.push(this_one);
        }
        self.add(&some);
        self.matches.insert(id, matches);
        Ok(matches)
    }

    /// Looks for a state that has the `lemmas`, and in which or after which the `claim` matches. If
    /// there is none, gives the numbers of those lemmas that rule it out, preferring the first ones.
    pub fn ask(
        &mut self,
        size: &mut Size,
        lemmas: &[Numbered],
        (claim, time): (Numbered, Time),
        budget: &Budget,
    ) -> Result<Result<Vec<usize>, Counterexample>, Stop> {
        let mut assumptions = vec![self.matches(size, claim, time, budget)?];
        for &lemma in lemmas {
            assumptions.push(self.switch(size, lemma, budget)?);
        }
        budget.spend(std::mem::take(&mut self.work))?;
        if !self.sat.solve(&assumptions, budget)? {
            let core = self.sat.core(&assumptions, budget)?;
            let used = lemmas.iter().zip(&assumptions[1..]).filter(|x| core.contains(x.1));
            return Ok(Ok(used.map(|x| x.0.0).collect()));
        }
        let is_true = |signal: Signal| {
            let literal = self.literals.get(signal.node()).copied().flatten();
            literal.is_some_and(|x| self.sat.value(x)) == signal.is_positive()
        };
        let cells = size.ground.cells[Time::Before as usize].iter();
        let state =
            cells.map(|value| value.iter().find(|x| is_true(x.1)).unwrap_or(&value[0]).0 as Cell);
        let taken =
            size.ground.moves.iter().find(|x| matches!(time, Time::After) && is_true(x.chosen));
        let step = taken.map(|taken| (taken.transition, taken.parameters.clone()));
        Ok(Err(Counterexample { n: size.ground.instance.n, state: state.collect(), step }))
    }
}
