//! From a property to goals about one state, with the ghosts that those goals need.
//!
//! An invariant is its own goal. A response gets ghosts that watch one wait, and goals that bound
//! the wait and say that it ends. Each kind of property also gets the goals that there is no fault.

mod ending;
mod ghosts;

use super::language::{Formula, Name, Range, Term};
use super::read::{Outside, Reader, read};
use super::system::TransitionSystem;
use crate::logic::formula::{self as temporal, Binary, Unary};
use crate::logic::shape::Response;
use crate::spec::clock::Clock;
use crate::spec::expr::ExprKind;
use crate::spec::model::{Atom, Fairness, Model, Place, Property};
use itertools::Itertools;
use std::sync::Arc;

/// Choices that need no trust: any of them is sound.
#[derive(Clone, Copy, Debug)]
pub struct Ghosts {
    /// How often each other process may enter during one wait.
    pub entries: usize,
    /// Whether to watch the order in which the copies leave their initial state.
    pub arrival: bool,
}

/// One of the things that `holds` needs. Each can be proved without the others, but for `WaitsEnd`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// The invariant, or that the left side of `U` or `W` holds during the wait.
    Safety,
    /// No other process enters more than [`Ghosts::entries`] times during a wait.
    Bound,
    /// Every wait ends. This rests on `Bound`.
    WaitsEnd,
    NoFault,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub part: Part,
    /// What it says, in words.
    pub name: String,
    pub formula: Formula,
}

#[derive(Clone, Debug)]
pub struct Problem {
    /// With the ghosts.
    pub system: TransitionSystem,
    /// Lemmas about the ghosts. The check adds them to those that it is given, and proves them too.
    pub given: Vec<Formula>,
    /// Each has to follow from the lemmas, and may be one of them.
    pub goals: Vec<Goal>,
    /// The parts that `holds` needs.
    pub parts: Vec<Part>,
    /// Why no goals show that waits end, if so. That part is then never proved.
    pub endless: Option<String>,
    /// The property's name and text.
    pub(super) title: String,
    /// The slope and the offset in n of the most ticks in a wait, if the clock counts entries.
    pub(super) ticks: Option<(i64, i64)>,
}

/// The conditions of a response, read for the processes that the ghosts name.
struct Wait {
    /// Whether it starts anew at each trigger, or else only in the initial state.
    recurs: bool,
    trigger: Formula,
    response: Formula,
}

impl Problem {
    /// Says whether the property is within the method. The proof is to cover every n from `least_n`
    /// on, or from where the property first makes sense if that is later.
    pub fn new(
        model: &Arc<Model>,
        property: &Property,
        fairness: Fairness,
        least_n: usize,
        ghosts: Ghosts,
    ) -> Result<Self, Outside> {
        let system = read(model, least_n.max(model.least_size(property)))?;
        let text = property.formula.show(&|atom| model.atom_name(&property.indices, atom));
        let mut problem = Self {
            system,
            given: Vec::new(),
            goals: Vec::new(),
            parts: Vec::new(),
            endless: None,
            title: format!("{}: {text}", property.name),
            ticks: None,
        };
        let is_defined = match invariant(&problem.system, property)? {
            Some((formula, is_defined)) => {
                problem.parts.push(Part::Safety);
                problem.add_goal(Part::Safety, "the invariant holds", formula);
                is_defined
            }
            None => problem.add_response(property, fairness, ghosts.entries)?,
        };
        if ghosts.arrival {
            problem.given = ghosts::add_arrival(&mut problem.system);
        }
        problem.add_faults(is_defined);
        Ok(problem)
    }

    /// Another invariant of the spec as a closed formula, to try as a lemma.
    pub fn invariant(&self, other: &Property) -> Option<Formula> {
        invariant(&self.system, other).ok().flatten().map(|read| read.0)
    }

    fn add_goal(&mut self, part: Part, name: impl Into<String>, formula: Formula) {
        if formula != Formula::Const(true) {
            self.goals.push(Goal { part, name: name.into(), formula });
        }
    }

    fn add_faults(&mut self, property_is_defined: Formula) {
        self.parts.push(Part::NoFault);
        let starts = self.system.starts_in_type.clone();
        self.add_goal(Part::NoFault, "each initial value is in its type", starts);
        self.add_goal(
            Part::NoFault,
            "the property indexes nothing out of range",
            property_is_defined,
        );
        for transition in self.system.transitions.clone() {
            let (label, line) = (self.system.label(&transition), self.system.line(&transition));
            let is_safe = Formula::all_of(&transition.parameters, transition.safe);
            self.add_goal(Part::NoFault, format!("`{label}` on line {line} has no fault"), is_safe);
        }
    }

    /// Returns the formula that the property's conditions have a value.
    fn add_response(
        &mut self,
        property: &Property,
        fairness: Fairness,
        entries: usize,
    ) -> Result<Formula, Outside> {
        let why = "the property is neither an invariant nor a response";
        let (shape, meanwhile, must_come) =
            as_response(&property.formula).ok_or_else(|| Outside::because(why))?;
        let named = ghosts::add_indices(&mut self.system, property)?;
        let mut reader = Reader::new(&self.system)?;
        reader.bound.clone_from(&named);
        let ([trigger, meanwhile, response], is_defined) = reader.demanding(|reader| {
            let mut read = |formula| condition(reader, formula);
            Ok([read(&shape.trigger)?, read(&meanwhile)?, read(&shape.goal)?])
        })?;
        let trigger = Formula::and([distinct(property, &named), trigger]);
        let waits = ghosts::add_waits(
            &mut self.system,
            &Wait { recurs: shape.at_any_time, trigger, response },
        );
        if meanwhile != Formula::Const(true) {
            self.parts.push(Part::Safety);
            let name = "the left side holds during the wait";
            self.add_goal(Part::Safety, name, waits.clone().implies(meanwhile));
        }
        if must_come {
            let waiter = property.templates.first().copied().zip(named.first().cloned());
            let inside = match &property.clock {
                Clock::Entries(places) if shape.is_prompt => places.clone(),
                _ => places_in(&self.system.model, &shape.goal),
            };
            let counts_entries = shape.is_prompt && matches!(property.clock, Clock::Entries(_));
            let ticks = self.add_bound(&inside, waiter.as_ref(), entries)?;
            self.ticks = counts_entries.then_some(ticks);
            let bounds_steps = shape.is_prompt && !counts_entries;
            self.add_ending(&inside, waiter.as_ref(), &waits, fairness, bounds_steps);
        }
        Ok(is_defined)
    }

    /// Returns the slope and the offset in n of the most entries in a wait.
    fn add_bound(
        &mut self,
        inside: &[Place],
        waiter: Option<&(usize, Term)>,
        entries: usize,
    ) -> Result<(i64, i64), Outside> {
        const MOST_ENTRIES: usize = 100;
        if entries > MOST_ENTRIES {
            return Err(Outside::because("a process enters more than 100 times in a wait"));
        }
        self.parts.push(Part::Bound);
        let (most, mut slope, mut offset) = (entries as i64, 0, 0);
        for template in 0..self.system.model.templates.len() {
            let waiter = waiter.filter(|waiter| waiter.0 == template).map(|waiter| &waiter.1);
            let Some(count) = ghosts::add_entries(&mut self.system, template, inside, waiter, most)
            else {
                continue;
            };
            let members = self.system.members(template);
            let size = members.unwrap_or(Range::fixed(1, 1)).high;
            slope += most * i64::from(size.grows);
            offset += most * (size.offset - i64::from(waiter.is_some()));
            let names = members.map(|members| (Name(0), members)).into_iter().collect_vec();
            let name = &self.system.model.templates[template].name;
            let often = match most {
                0 => String::new(),
                1 => " more than once".to_owned(),
                2 => " more than twice".to_owned(),
                _ => format!(" more than {most} times"),
            };
            let name = format!("no {name} enters{often} during a wait");
            self.add_goal(
                Part::Bound,
                name,
                Formula::all_of(&names, count.at_most(&Term::Number(most))),
            );
        }
        Ok((slope, offset))
    }
}

/// If the property is an invariant: its formula, and that its conditions have a value.
fn invariant(
    system: &TransitionSystem,
    property: &Property,
) -> Result<Option<(Formula, Formula)>, Outside> {
    let Some(body) = property.formula.invariant() else { return Ok(None) };
    let (mut reader, mut names) = (Reader::new(system)?, Vec::new());
    for nth in 0..property.indices.len() {
        let index = literal(property, nth).unwrap_or_else(|| {
            let members = system.members(property.templates[nth]).expect("an index has members");
            names.push((reader.fresh_name(members), members));
            Term::Name(names[nth].0)
        });
        reader.bound.push(index);
    }
    let differ = distinct(property, &reader.bound);
    let (formula, is_defined) = reader.demanding(|reader| condition(reader, &body))?;
    let close = |formula| Formula::all_of(&names, differ.clone().implies(formula));
    Ok(Some((close(formula), close(is_defined))))
}

/// A formula about one state, as the spec has it.
type Condition = temporal::Formula<Atom>;

/// The formula as one response, with what has to hold during the wait, and whether the wait has to
/// end. `G (p -> a U b)` is `G (p -> F b)` with `a` during the wait, and `W` lets it last.
fn as_response(formula: &Condition) -> Option<(Response<Condition>, Condition, bool)> {
    let single = |formula: &Condition| formula.responses()?.into_iter().exactly_one().ok();
    if let Some(response) = single(formula) {
        return Some((response, Condition::Const(true), true));
    }
    let Condition::Unary(Unary::Always, body) = formula else { return None };
    let Condition::Binary(Binary::Implies, trigger, then) = &**body else { return None };
    let Condition::Binary(until @ (Binary::Until | Binary::WeakUntil), meanwhile, goal) = &**then
    else {
        return None;
    };
    let [trigger, meanwhile, goal] = [trigger, meanwhile, goal].map(|part| (**part).clone());
    let is_plain = [&trigger, &meanwhile, &goal].iter().all(|part| part.temporal_depth() == 0);
    let response = Response { at_any_time: true, trigger, goal, is_prompt: false };
    is_plain.then_some((response, meanwhile, *until == Binary::Until))
}

/// The number of the process that an index names, if it is a numeral.
fn literal(property: &Property, index: usize) -> Option<Term> {
    property.literals.as_ref().map(|literals| Term::Number(literals[index] as i64 + 1))
}

/// That the indices of one template name different processes.
fn distinct(property: &Property, named: &[Term]) -> Formula {
    let pairs = (0..named.len()).flat_map(|x| (0..x).map(move |y| (y, x)));
    let alike = pairs.filter(|&(x, y)| property.templates[x] == property.templates[y]);
    Formula::and(alike.map(|(x, y)| !named[x].equals(&named[y])))
}

/// Reads a formula about one state. All of its conditions are taken to be evaluated.
fn condition(reader: &mut Reader, formula: &Condition) -> Result<Formula, Outside> {
    let mut each = |parts: &[Condition]| -> Result<Vec<Formula>, Outside> {
        parts.iter().map(|part| condition(reader, part)).collect()
    };
    Ok(match formula {
        Condition::Const(value) => Formula::Const(*value),
        Condition::And(parts) => Formula::and(each(parts)?),
        Condition::Or(parts) => Formula::or(each(parts)?),
        Condition::Atom(Atom::Condition(expr)) => reader.formula(expr)?,
        Condition::Unary(Unary::Not, inner) => !condition(reader, inner)?,
        Condition::Binary(Binary::Implies, left, right) => {
            condition(reader, left)?.implies(condition(reader, right)?)
        }
        Condition::Binary(Binary::Iff, left, right) => {
            let left = Term::truth_of(condition(reader, left)?);
            left.equals(&Term::truth_of(condition(reader, right)?))
        }
        _ => return Err(Outside::because("the property is about more than conditions on a state")),
    })
}

/// The states that a response names. The entries into any set of states could be counted; these are
/// the ones most likely to be bounded.
fn places_in(model: &Model, response: &Condition) -> Vec<Place> {
    let mut places = Vec::new();
    for atom in response.atoms() {
        let Atom::Condition(expr) = atom else { continue };
        for part in expr.walk() {
            match &part.kind {
                ExprKind::InState { template, state, .. } => {
                    places.push(model.templates[*template].place(*state));
                }
                ExprKind::Among(_, among) => places.extend(among),
                _ => {}
            }
        }
    }
    places
}
