//! Reads a spec as a first-order transition system, or says what is in the way.
//!
//! The reading is exact: at each n it has the initial states, the steps and the faults of the
//! ground system. Whatever is not listed here is [`Outside`] the method.

mod arithmetic;
mod expression;
mod quantifier;
mod update;

use super::language::{End, Formula, Name, Range, Term};
use super::system::{
    MOST_INDICES, MOVER, Role, Sort, Symbol, Transition, TransitionSystem, index, line_at,
};
use crate::spec::expr::Span;
use crate::spec::model::{Model, Type, Variable};
pub use expression::Reader;
use itertools::Itertools;
use std::fmt;
use std::sync::Arc;

/// Some of the work on a problem grows with the cube of its transitions, and none of that is counted.
const MOST_ITEMS: usize = 300;

/// Why a spec or a property is not within the method.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outside {
    pub line: Option<usize>,
    pub why: String,
}

impl Outside {
    pub(super) fn at(model: &Model, span: &Span, why: impl Into<String>) -> Self {
        let is_in_file = span.0.start <= model.file_text().len();
        Self { line: is_in_file.then(|| line_at(model, span.0.start)), why: why.into() }
    }

    pub(super) fn because(why: impl Into<String>) -> Self {
        Self { line: None, why: why.into() }
    }
}

impl fmt::Display for Outside {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.why),
            None => f.write_str(&self.why),
        }
    }
}

/// The spec for every n from `least_n` on, without ghosts.
pub fn read(model: &Arc<Model>, least_n: usize) -> Result<TransitionSystem, Outside> {
    if model.topology.is_some() {
        return Err(Outside::at(model, &model.topology_span, "a token is passed"));
    }
    if model.fixed_size().is_some() {
        return Err(Outside::because("no template has the size n"));
    }
    if model.transitions().count().max(model.variables.len()) > MOST_ITEMS {
        return Err(Outside::because("the spec has more than 300 transitions or variables"));
    }
    let mut system = TransitionSystem {
        model: Arc::clone(model),
        least_n: least_n.max(model.least_n),
        symbols: Vec::new(),
        transitions: Vec::new(),
        starts_in_type: Formula::Const(true),
    };
    for template in 0..model.templates.len() {
        system.symbols.push(state_symbol(&system, template)?);
    }
    for (nth, variable) in model.variables.iter().enumerate() {
        let (symbol, starts_in_type) = variable_symbol(&system, nth, variable)?;
        system.symbols.push(symbol);
        system.starts_in_type = Formula::and([system.starts_in_type, starts_in_type]);
    }
    let mut reader = Reader::new(&system)?;
    let mut transitions = Vec::new();
    for (template, written) in model.templates.iter().enumerate() {
        for position in 0..written.transitions.len() {
            transitions.push(transition(&mut reader, template, position)?);
        }
    }
    Ok(TransitionSystem { transitions, ..system })
}

fn state_symbol(system: &TransitionSystem, nth: usize) -> Result<Symbol, Outside> {
    let (model, template) = (&system.model, &system.model.templates[nth]);
    let mut indices = Vec::new();
    if let Some(size) = &template.size {
        let high = Reader::new(system)?.end(size)?;
        if !End::fixed(0).never_above(high, system.least_n) {
            return Err(Outside::at(model, &size.span, "this size can be negative"));
        }
        indices.push(Range { low: End::fixed(1), high });
    }
    let [(initial, _)] = template.initial[..] else {
        return Err(Outside::because(format!("`{}` has several initial states", template.name)));
    };
    Ok(Symbol {
        name: template.name.clone(),
        role: Role::State(nth),
        sort: Sort::State(nth),
        indices,
        values: Range::fixed(0, template.states.len() as i64 - 1),
        initial: Some(Term::Number(initial.into())),
    })
}

/// Also the formula that its initial value is in its type.
fn variable_symbol(
    system: &TransitionSystem,
    nth: usize,
    variable: &Variable,
) -> Result<(Symbol, Formula), Outside> {
    let refuse = |why: &str| Outside::at(&system.model, &variable.span, why);
    let mut reader = Reader::new(system)?;
    let mut indices = variable.owner.and_then(|x| system.members(x)).into_iter().collect_vec();
    for interval in &variable.indices {
        indices.push(reader.range(interval)?);
    }
    if indices.len() > MOST_INDICES {
        return Err(refuse("this array has more than four indices"));
    }
    let (sort, values) = match &variable.values {
        Type::Bool => (Sort::Truth, Range::fixed(0, 1)),
        Type::Copy => (Sort::Copy, Range { low: End::fixed(0), high: End::N }),
        Type::Range(interval) => {
            let values = reader.range(interval)?;
            (if values == Range::COPIES { Sort::Copy } else { Sort::Number }, values)
        }
        Type::Enumeration(symbols) => {
            let (low, high) = symbols.iter().minmax().into_option().unwrap_or((&1, &0));
            if variable.starts_anywhere() && symbols.len() + low <= *high {
                return Err(refuse("`any` is taken of names that another enumeration shares"));
            }
            (Sort::Enumeration, Range::fixed(*low as i64, *high as i64))
        }
        Type::Queue(..) => return Err(refuse("this variable is a queue")),
    };
    if !values.low.never_above(values.high, system.least_n) {
        return Err(refuse("this type is empty for some n"));
    }
    let names = (0..).map(Name).zip(indices.iter().copied()).collect_vec();
    let (mut initial, mut starts_in_type) = (None, Formula::Const(true));
    if let Some(written) = &variable.initial {
        reader.ranges.extend(names.iter().copied());
        reader.me = if names.is_empty() { Term::Number(0) } else { index(0) };
        let (value, is_defined) = reader.demanding(|reader| reader.term(written))?;
        let fits = reader.fits(&value, &variable.values, values);
        starts_in_type = Formula::all_of(&names, Formula::and([is_defined, fits.clone()]));
        // A value outside the type would leave no initial state, of which anything can be proved.
        initial = Some(Term::choose(fits, value, values.low.term()));
    }
    let (name, role) = (variable.name.clone(), Role::Variable(nth));
    Ok((Symbol { name, role, sort, indices, values, initial }, starts_in_type))
}

fn transition(
    reader: &mut Reader,
    template: usize,
    position: usize,
) -> Result<Transition, Outside> {
    let system = reader.system;
    let written = &system.model.templates[template].transitions[position];
    let mut parameters = reader.start_transition(template);
    let state = system.state_of(template, &Term::Name(MOVER));
    let mut ready = vec![state.is(written.from.into())];
    for choice in &written.choices {
        let members = reader.members(&choice.domain)?;
        let name = reader.fresh_name(members.range);
        parameters.push((name, members.range));
        ready.push(reader.is_other(members.template, &Term::Name(name)));
        reader.bound.push(Term::Name(name));
    }
    let ready = Formula::and(ready);
    let (passes, guard_is_safe) = reader.demanding(|reader| reader.formula(&written.guard))?;
    let (mut updates, updates_are_safe) = reader.demanding(|x| x.updates(&written.updates))?;
    if written.from != written.to {
        let moves = system.members(template).map(|_| index(0).equals(&Term::Name(MOVER)));
        let target = Term::Number(written.to.into());
        let stays = system.state_of(template, &index(0));
        updates.insert(0, (template, Term::choose(Formula::and(moves), target, stays)));
    }
    let safe = Formula::and([guard_is_safe, passes.clone().implies(updates_are_safe)]);
    Ok(Transition {
        template,
        position,
        from: written.from,
        to: written.to,
        parameters,
        guard: Formula::and([ready.clone(), passes]),
        safe: ready.implies(safe),
        is_idle: updates.is_empty(),
        updates,
    })
}
