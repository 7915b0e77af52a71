//! The syntax tree of a spec with one property.

use super::model::Instance;
use itertools::Itertools;

pub type Word = &'static str;

/// `owner.word`, or `word` alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name {
    pub owner: Option<Word>,
    pub word: Word,
}

/// A value, a condition or a formula. Operators are named by their spelling.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Bool(bool),
    Number(i64),
    /// With its indices.
    Name(Name, Vec<Expr>),
    /// A definition or an operation on a queue, with its arguments.
    Call(Word, Vec<Expr>),
    One(Word, Box<Expr>),
    Two(Word, Box<Expr>, Box<Expr>),
    If(Box<[Expr; 3]>),
    /// `some {a, b}` and its like.
    Among(Word, Vec<Name>),
    /// `some {j: body}`, `sum {j in 1..3: body}` and their like.
    Over(Word, Binder, Box<Expr>),
}

/// A name, and what it ranges over.
pub type Binder = (Word, Domain);

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// The main template, where there is no `in`.
    Copies,
    Template(Word),
    Range(Box<Span>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: Word,
    pub parameters: Vec<Word>,
    pub body: Expr,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Clock {
    #[default]
    Steps,
    Entries(Vec<Name>),
    /// An index or a single process.
    Moves(Word),
}

/// Both ends are included.
pub type Span = (Expr, Expr);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Range(Span),
    Enumeration(Vec<Word>),
    Copy,
    /// Its room, and the type of its items.
    Queue(Expr, Box<Type>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: Word,
    pub indices: Vec<Span>,
    pub kind: Type,
    /// `None` is `any`, or for a queue the empty one.
    pub initial: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Update {
    Assign(Expr, Expr),
    /// `push(q, v)` or `pop(q)` by itself.
    Apply(Expr),
    Each(Binder, Vec<Update>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Action {
    #[default]
    Internal,
    Sends,
    Receives,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transition {
    pub from: Vec<Word>,
    pub to: Word,
    pub choices: Vec<Binder>,
    pub guard: Option<Expr>,
    pub is_else: bool,
    pub action: Action,
    pub updates: Vec<Update>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Template {
    pub name: Word,
    /// Only a template of size `n` has one.
    pub least_n: Option<usize>,
    /// Any other size.
    pub size: Option<Expr>,
    pub variables: Vec<Variable>,
    pub definitions: Vec<Definition>,
    /// Each with whether it asks for the token or for its absence.
    pub initial: Vec<(Word, Option<bool>)>,
    pub finals: Vec<Word>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Topology {
    Named(Word),
    /// The nodes count from 0.
    Graph(Vec<(usize, usize)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Protocol {
    pub topology: Option<Topology>,
    pub constants: Vec<(Word, Expr)>,
    pub variables: Vec<Variable>,
    pub definitions: Vec<Definition>,
    pub templates: Vec<Template>,
    pub quantified: Vec<Binder>,
    pub formula: Expr,
    pub clock: Clock,
}

pub fn name(word: Word) -> Expr {
    Expr::Name(Name { owner: None, word }, Vec::new())
}

pub fn one(op: Word, body: Expr) -> Expr {
    Expr::One(op, Box::new(body))
}

pub fn two(op: Word, left: Expr, right: Expr) -> Expr {
    Expr::Two(op, Box::new(left), Box::new(right))
}

impl Expr {
    /// Itself first, then all that it contains.
    pub fn parts(&self) -> Vec<&Expr> {
        let children: Vec<&Expr> = match self {
            Expr::Name(_, parts) | Expr::Call(_, parts) => parts.iter().collect(),
            Expr::One(_, body) | Expr::Over(_, _, body) => vec![body],
            Expr::Two(_, left, right) => vec![left, right],
            Expr::If(parts) => parts.iter().collect(),
            _ => Vec::new(),
        };
        [self].into_iter().chain(children.into_iter().flat_map(Expr::parts)).collect()
    }

    fn uses(&self, operators: &[Word]) -> bool {
        self.parts().iter().any(
            |part| matches!(part, Expr::One(op, _) | Expr::Two(op, ..) if operators.contains(op)),
        )
    }

    pub fn is_prompt(&self) -> bool {
        self.uses(&["Fp"])
    }

    pub fn is_temporal(&self) -> bool {
        self.uses(&["G", "F", "Fp", "U", "R", "W"])
    }

    fn substitute(&mut self, word: Word, number: i64) {
        match self {
            _ if *self == name(word) => *self = Expr::Number(number),
            Expr::Name(_, parts) | Expr::Call(_, parts) => {
                parts.iter_mut().for_each(|part| part.substitute(word, number))
            }
            Expr::One(_, body) | Expr::Over(_, _, body) => body.substitute(word, number),
            Expr::Two(_, left, right) => {
                left.substitute(word, number);
                right.substitute(word, number);
            }
            Expr::If(parts) => parts.iter_mut().for_each(|part| part.substitute(word, number)),
            _ => {}
        }
    }
}

impl Type {
    /// The type of a queue's items; any other type is its own.
    pub fn item(&self) -> &Self {
        if let Type::Queue(_, item) = self { item } else { self }
    }
}

impl Template {
    pub fn has_state(&self, word: Word) -> bool {
        self.initial.iter().any(|initial| initial.0 == word)
            || self.transitions.iter().any(|step| step.from.contains(&word) || step.to == word)
    }

    pub fn is_sized(&self) -> bool {
        self.least_n.is_some() || self.size.is_some()
    }
}

impl Protocol {
    /// The main template: the first of size `n`, or else the first with a size.
    pub fn replicated(&self) -> Option<&Template> {
        let first = |wanted: fn(&&Template) -> bool| self.templates.iter().find(wanted);
        first(|template| template.least_n.is_some()).or(first(|template| template.is_sized()))
    }

    /// The name of the template that a domain stands for, unless it is a range.
    pub fn template_of(&self, domain: &Domain) -> Option<Word> {
        match domain {
            Domain::Copies => self.replicated().map(|template| template.name),
            Domain::Template(name) => Some(name),
            Domain::Range(_) => None,
        }
    }

    /// The copies, from 1, that the formula names by a numeral.
    pub fn literals(&self) -> Vec<usize> {
        let Some(copy) = self.replicated() else { return Vec::new() };
        let is_a_copys = |word| {
            word == "token"
                || copy.has_state(word)
                || copy.variables.iter().any(|variable| variable.name == word)
        };
        let literal = |part: &Expr| match part {
            Expr::Name(name, indices) if is_a_copys(name.word) => match indices.first() {
                Some(&Expr::Number(number)) => Some(number as usize),
                _ => None,
            },
            _ => None,
        };
        self.formula.parts().into_iter().filter_map(literal).sorted().dedup().collect()
    }

    /// Puts these copies, from 1, in the place of the quantified indices.
    pub fn fix_indices(&mut self, copies: &[usize]) {
        for ((index, _), &copy) in self.quantified.drain(..).zip(copies) {
            self.formula.substitute(index, copy as i64);
        }
    }

    /// Where "every n" starts.
    pub fn least_n(&self) -> usize {
        let Some(main) = self.replicated() else { return 0 };
        let Some(own) = main.least_n else { return Instance::size(self, 0, main) };
        let is_main = |(_, domain): &&Binder| self.template_of(domain) == Some(main.name);
        let h = self.quantified.iter().filter(is_main).count();
        match &self.topology {
            Some(Topology::Graph(links)) => links.iter().map(|(x, y)| x.max(y) + 1).max().unwrap(),
            other => {
                let bounds = [own, h, 1 + usize::from(other.is_some())];
                bounds.into_iter().chain(self.literals()).max().unwrap()
            }
        }
    }

    /// Whether it is a guarded protocol in the paper's language, whose copies are all alike.
    pub fn is_plain(&self) -> bool {
        let is_plain = |expr: &Expr| {
            expr.parts().into_iter().all(|part| match part {
                Expr::Name(name, _) => !["n", "self"].contains(&name.word),
                Expr::One(op, _) => ["!", "G", "F", "Fp"].contains(op),
                Expr::Two(op, ..) => ["&", "|", "->", "<->", "U", "R", "W"].contains(op),
                Expr::Bool(_) | Expr::Among(..) => true,
                _ => false,
            })
        };
        let mut transitions = self.templates.iter().flat_map(|template| &template.transitions);
        self.topology.is_none()
            && self.constants.is_empty()
            && self.variables.is_empty()
            && self.definitions.is_empty()
            && self.templates.iter().filter(|template| template.is_sized()).count() <= 1
            && self.templates.iter().all(|x| x.variables.is_empty() && x.definitions.is_empty())
            && transitions.all(|step| step.choices.is_empty() && step.guard.iter().all(is_plain))
            && is_plain(&self.formula)
    }
}
