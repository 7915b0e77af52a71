//! The rules on which a proof for every n rests.
//!
//! An [`Implication`] says that some closed formulas imply another. It is met by a list of
//! [`Instantiation`]s of their quantifiers, if those contradict the assumptions and the negated
//! conclusion as a matter of propositional logic and [`ground`] facts. Who finds the instances needs
//! no trust.

mod finite;
pub mod flat;
mod gates;
pub mod ground;
pub mod order;

use super::language::{Formula, Name, Range, SymbolId, Term};
use super::system::{Sort, Transition, TransitionSystem};
use crate::base::budget::{Budget, Stop};
use crate::sat::{Lit, SatSolver};
pub use finite::Fact;
use flat::{Flat, Flattener, QuantifierId, Quantifiers};
use ground::Ground;

/// A symbol of the system, or a function that a [`Fact`] brings in. It is total on the integers.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub indices: Vec<Range>,
    pub values: Range,
    pub sort: Sort,
}

/// A transition without quantifiers.
#[derive(Clone)]
pub struct Step {
    pub parameters: Vec<Range>,
    /// That the parameters are in their ranges, pass the guard and run into no fault.
    pub is_taken: QuantifierId,
    /// The indices of the cell are the slots.
    pub updates: Vec<(SymbolId, Flat)>,
}

impl Step {
    pub fn update(&self, symbol: SymbolId) -> &Flat {
        &self.updates.iter().find(|x| x.0 == symbol).expect("`Next` is of an updated symbol").1
    }
}

/// A transition system without quantifiers.
#[derive(Clone)]
pub struct Theory {
    pub least_n: usize,
    pub functions: Vec<Function>,
    pub quantifiers: Quantifiers,
    pub initial: Vec<(SymbolId, QuantifierId)>,
    pub steps: Vec<Step>,
    pub facts: Vec<(Fact, QuantifierId)>,
}

/// One use of a rule for quantifiers: see [`Ground::instance`].
#[derive(Clone, Debug)]
pub struct Instantiation {
    pub quantifier: QuantifierId,
    pub arguments: Vec<Flat>,
    /// `None` for its witnesses.
    pub members: Option<Vec<Flat>>,
}

/// That the assumptions imply the conclusion, for every n, state and parameters.
#[derive(Clone)]
pub struct Implication {
    /// The transition that it is about, if any.
    pub step: Option<usize>,
    pub assumptions: Vec<QuantifierId>,
    pub conclusion: QuantifierId,
}

impl Implication {
    /// Whether the conclusion is assumed, as it is where a step changes nothing that a lemma reads.
    pub fn is_trivial(&self) -> bool {
        self.assumptions.contains(&self.conclusion)
    }
}

impl Theory {
    pub fn new(system: &TransitionSystem) -> Result<Self, Stop> {
        let functions = system.symbols.iter().map(|symbol| Function {
            name: symbol.name.clone(),
            indices: symbol.indices.clone(),
            values: symbol.values,
            sort: symbol.sort,
        });
        let mut theory = Self {
            least_n: system.least_n,
            functions: functions.collect(),
            quantifiers: Quantifiers::default(),
            initial: Vec::new(),
            steps: Vec::new(),
            facts: Vec::new(),
        };
        for (symbol, formula) in system.initial() {
            let id = theory.close(&formula, None)?;
            theory.initial.push((symbol, id));
        }
        for fact in finite::facts(system, &mut theory.functions) {
            let id = theory.close(&fact.formula, None)?;
            theory.facts.push((fact, id));
        }
        for transition in &system.transitions {
            let step = theory.step(transition)?;
            theory.steps.push(step);
        }
        Ok(theory)
    }

    fn step(&mut self, transition: &Transition) -> Result<Step, Stop> {
        let ranges = transition.parameters.iter().map(|x| x.1.contains(&Term::Name(x.0)));
        let is_taken = ranges.chain([transition.guard.clone(), transition.safe.clone()]);
        let is_taken = self.close(&Formula::and(is_taken), Some(transition))?;
        let mut updates = Vec::new();
        for (symbol, value) in &transition.updates {
            let indices = (0..self.functions[*symbol].indices.len()).map(Name);
            let mut flattener = Flattener::new(&mut self.quantifiers, Some(transition), indices);
            updates.push((*symbol, flattener.term(value)));
            well_formed(&flattener)?;
        }
        let parameters = transition.parameters.iter().map(|x| x.1).collect();
        Ok(Step { parameters, is_taken, updates })
    }

    /// The quantifier that stands for a formula whose only free names are a transition's parameters.
    pub fn close(
        &mut self,
        formula: &Formula,
        transition: Option<&Transition>,
    ) -> Result<QuantifierId, Stop> {
        let mut flattener = Flattener::new(&mut self.quantifiers, transition, []);
        let id = flattener.closed(formula);
        well_formed(&flattener).map(|()| id)
    }

    /// Whether the instances meet the implication.
    pub fn verify(
        &self,
        implication: &Implication,
        instances: &[Instantiation],
        solver: SatSolver,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut ground =
            Ground::new(self, implication.step.map(|x| &self.steps[x]), solver.create());
        let assumed = implication.assumptions.iter().map(|&id| (id, true));
        for (id, value) in assumed.chain([(implication.conclusion, false)]) {
            let holds: Lit = ground.holds((id, Vec::new()));
            ground.gates.require(&[holds.equals(value)]);
        }
        for instance in instances {
            let arguments = ground.points(&instance.arguments, &[]);
            let members = instance.members.as_ref().map(|members| ground.points(members, &[]));
            let clause = ground.instance(&(instance.quantifier, arguments), members.as_deref());
            ground.gates.require(&clause);
            ground.gates.spend(budget)?;
        }
        Ok(!ground.gates.solve(&[], budget)?)
    }
}

fn well_formed(flattener: &Flattener) -> Result<(), Stop> {
    match flattener.is_malformed {
        true => {
            Err(Stop::Bug("a formula has a free name, or speaks of no step's next state".into()))
        }
        false => Ok(()),
    }
}
