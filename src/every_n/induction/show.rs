//! Spells lemmas and states in the spec's own names and notation.

use super::check::{
    Cell, Formula, Instance, MOVER, Name, Range, Role, Sort, SymbolId, Term, TransitionSystem,
};
use super::learn::{Counterexample, counting_round};
use itertools::Itertools;

/// How tightly the outermost operator of a text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Implication,
    Or,
    And,
    Comparison,
    Atom,
}

struct Speller<'a> {
    system: &'a TransitionSystem,
    /// The names that are bound here, the innermost last.
    bound: Vec<(Name, String)>,
}

/// Such as `all {x: all {y: crit[x] & crit[y] -> x == y}}`.
pub fn lemma(system: &TransitionSystem, lemma: &Formula) -> String {
    Speller { system, bound: Vec::new() }.clause(lemma).0
}

/// The states of the processes, and each variable that does not have its initial value.
pub fn state(system: &TransitionSystem, found: &Counterexample) -> String {
    const MOST_CELLS: usize = 24;
    let (instance, mut speller) =
        (Instance::new(system, found.n), Speller { system, bound: Vec::new() });
    let start = instance.initial_state(|cell| found.state[cell].into());
    let cells = instance.cells.iter().zip(found.state.iter().zip(start));
    let facts = cells.filter_map(|((id, indices), (&value, initially)): (_, (&Cell, Cell))| {
        let symbol = &system.symbols[*id];
        let is_told = match symbol.role {
            Role::State(_) => true,
            Role::Earlier => false,
            _ => {
                value != initially
                    || symbol.initial.is_none()
                    || (symbol.role == Role::Waits && value == 1)
            }
        };
        let cell = Term::Read(*id, indices.iter().copied().map(Term::Number).collect());
        is_told.then(|| speller.formula(&cell.is(value.into()), true).0)
    });
    let facts = facts.collect_vec();
    facts
        .iter()
        .take(MOST_CELLS)
        .map(String::as_str)
        .chain(facts.get(MOST_CELLS).map(|_| "…"))
        .join(", ")
}

/// Such as "Thread[2] takes `wait -> crit` (line 7)".
pub fn step(system: &TransitionSystem, found: &Counterexample) -> Option<String> {
    let (transition, parameters) = found.step.as_ref()?;
    let transition = &system.transitions[*transition];
    let template = &system.model.templates[transition.template];
    let number = template.size.as_ref().map(|_| format!("[{}]", parameters.get(MOVER)));
    let (label, line) = (system.label(transition), system.line(transition));
    Some(format!("{}{} takes `{label}` (line {line})", template.name, number.unwrap_or_default()))
}

fn bracketed((text, level): (String, Level), least: Level) -> String {
    if level < least { format!("({text})") } else { text }
}

impl Speller<'_> {
    /// As an implication, if it is a disjunction with parts of both signs.
    fn clause(&mut self, formula: &Formula) -> (String, Level) {
        let parts = match formula {
            Formula::Or(parts) => parts.clone(),
            Formula::Not(inner) => match &**inner {
                Formula::And(parts) => parts.iter().map(|part| !part.clone()).collect(),
                _ => return self.formula(formula, true),
            },
            _ => return self.formula(formula, true),
        };
        // `some` is stored as a negation, and reads as none.
        let is_premise = |part: &Formula| match part {
            Formula::Not(inner) => !matches!(**inner, Formula::All(..)),
            _ => matches!(part, Formula::All(..) | Formula::AtMost(..)),
        };
        let (mut premises, mut conclusions): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(is_premise);
        if conclusions.is_empty() {
            conclusions.extend(premises.pop());
        }
        if premises.is_empty() {
            return self.formula(formula, true);
        }
        let premise = self.formula(&Formula::and(premises.into_iter().map(|part| !part)), true);
        let conclusion = self.formula(&Formula::or(conclusions), true);
        let [premise, conclusion] = [premise, conclusion].map(|x| bracketed(x, Level::Or));
        (format!("{premise} -> {conclusion}"), Level::Implication)
    }

    /// The formula if `value`, and else its negation.
    fn formula(&mut self, formula: &Formula, value: bool) -> (String, Level) {
        match formula {
            Formula::Const(truth) => ((*truth == value).to_string(), Level::Atom),
            Formula::Not(inner) => self.formula(inner, !value),
            Formula::And(_) | Formula::Or(_) if !value => {
                (format!("!({})", self.formula(formula, true).0), Level::Atom)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let (sign, level) = match formula {
                    Formula::And(_) => (" & ", Level::And),
                    _ => (" | ", Level::Or),
                };
                (parts.iter().map(|x| bracketed(self.formula(x, true), level)).join(sign), level)
            }
            Formula::All(name, range, body) => {
                let (spelt, domain) = (self.unused_name(), self.domain(*range));
                self.bound.push((*name, spelt.clone()));
                let (word, body) = match (value, &**body) {
                    (true, Formula::Not(inner))
                        if matches!(**inner, Formula::Or(_) | Formula::Equal(..)) =>
                    {
                        ("none", self.formula(inner, true))
                    }
                    (true, _) => ("all", self.clause(body)),
                    (false, _) => ("some", self.formula(body, false)),
                };
                self.bound.pop();
                (format!("{word} {{{spelt}{domain}: {}}}", body.0), Level::Atom)
            }
            Formula::AtMost(x, y) if value => self.comparison(x, "<=", y),
            Formula::AtMost(x, y) => self.comparison(y, "<", x),
            Formula::Equal(x, y) => {
                let not = |is_negated| if is_negated { "!" } else { "" };
                match (x, self.sort(x), y) {
                    (Term::Read(_, at), Sort::State(template), &Term::Number(state)) => {
                        let model = &self.system.model;
                        let name = model.place_name(model.templates[template].place(state as u16));
                        (format!("{}{name}{}", not(!value), self.indices(at)), Level::Atom)
                    }
                    (_, Sort::Truth, &Term::Number(number)) => (
                        format!("{}{}", not(value != (number == 1)), self.term(x, Sort::Truth)),
                        Level::Atom,
                    ),
                    _ => self.comparison(x, if value { "==" } else { "!=" }, y),
                }
            }
        }
    }

    fn comparison(&mut self, x: &Term, sign: &str, y: &Term) -> (String, Level) {
        let sort = if self.sort(x) == Sort::Number { self.sort(y) } else { self.sort(x) };
        (format!("{} {sign} {}", self.term(x, sort), self.term(y, sort)), Level::Comparison)
    }

    fn sort(&self, term: &Term) -> Sort {
        match term {
            Term::Read(symbol, _) => self.system.symbols[*symbol].sort,
            Term::Choose(parts) if self.sort(&parts.1) == Sort::Number => self.sort(&parts.2),
            Term::Choose(parts) => self.sort(&parts.1),
            _ => Sort::Number,
        }
    }

    /// A number in it is spelt as a value of this `sort`.
    fn term(&mut self, term: &Term, sort: Sort) -> String {
        match term {
            Term::Number(number) => match (sort, self.system.model.symbols.get(*number as usize)) {
                (Sort::Enumeration, Some(name)) => name.clone(),
                (Sort::Truth, _) => (*number == 1).to_string(),
                (Sort::Copy, _) if *number == 0 => "nobody".to_owned(),
                _ => number.to_string(),
            },
            Term::Size => "n".to_owned(),
            Term::Name(name) => {
                self.bound.iter().rfind(|x| x.0 == *name).map_or("self", |x| &x.1).to_owned()
            }
            Term::Read(symbol, at) | Term::Next(symbol, at) => {
                self.symbol(*symbol) + &self.indices(at)
            }
            Term::Plus(base, offset) => {
                let sign = if *offset < 0 { '-' } else { '+' };
                format!("{} {sign} {}", self.term(base, Sort::Number), offset.abs())
            }
            Term::Choose(parts) => match (counting_round(term), &parts.1) {
                (Some((copy, 1)), Term::Number(1)) if parts.0 == copy.equals(&Term::Size) => {
                    format!("succ({})", self.term(copy, Sort::Copy))
                }
                (Some((copy, -1)), Term::Size) if parts.0 == copy.is(1) => {
                    format!("pred({})", self.term(copy, Sort::Copy))
                }
                _ => {
                    let test = self.formula(&parts.0, true).0;
                    format!(
                        "({test} ? {} : {})",
                        self.term(&parts.1, sort),
                        self.term(&parts.2, sort)
                    )
                }
            },
        }
    }

    fn indices(&mut self, indices: &[Term]) -> String {
        indices.iter().map(|index| format!("[{}]", self.term(index, Sort::Number))).join("")
    }

    /// With its template, if another symbol has the same name.
    fn symbol(&self, id: SymbolId) -> String {
        let TransitionSystem { symbols, model, .. } = self.system;
        let is_shared = symbols.iter().filter(|other| other.name == symbols[id].name).count() > 1;
        let owner = match symbols[id].role {
            Role::Variable(variable) => model.variables[variable].owner,
            Role::Entries(template) => Some(template),
            _ => None,
        };
        match owner.filter(|_| is_shared) {
            Some(template) => format!("{}.{}", model.templates[template].name, symbols[id].name),
            None => symbols[id].name.clone(),
        }
    }

    fn domain(&mut self, range: Range) -> String {
        let [low, high] = [range.low, range.high].map(|end| self.term(&end.term(), Sort::Number));
        if range == Range::COPIES { String::new() } else { format!(" in {low}..{high}") }
    }

    fn unused_name(&self) -> String {
        let TransitionSystem { symbols, model, .. } = self.system;
        let states = model.templates.iter().flat_map(|template| &template.states);
        let taken = states.chain(&model.symbols).chain(symbols.iter().map(|x| &x.name));
        let taken = taken
            .chain(model.constants.iter().map(|x| &x.name))
            .chain(self.bound.iter().map(|x| &x.1));
        let mut names = ["x", "y", "z", "u", "v", "w"]
            .map(str::to_owned)
            .into_iter()
            .chain((1..).map(|x| format!("x{x}")));
        names.find(|name| !taken.clone().contains(name)).unwrap_or_default()
    }
}
