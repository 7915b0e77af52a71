//! The syntax tree of a spec with one property.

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
    /// With its index, if it has one.
    Name(Name, Option<Box<Expr>>),
    One(Word, Box<Expr>),
    Two(Word, Box<Expr>, Box<Expr>),
    If(Box<[Expr; 3]>),
    /// `some {a, b}` and its like.
    Among(Word, Vec<Name>),
    /// `some {j: body}` and its like.
    Over(Word, Word, Box<Expr>),
}

/// Both ends are included.
pub type Span = (Expr, Expr);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Range(Span),
    Enumeration(Vec<Word>),
    Copy,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: Word,
    pub indices: Option<Span>,
    pub kind: Type,
    /// `None` is `any`.
    pub initial: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Update {
    Assign(Expr, Expr),
    Each(Word, Vec<Update>),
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
    pub from: Word,
    pub to: Word,
    /// Without a span, a choice takes another copy.
    pub choices: Vec<(Word, Option<Span>)>,
    pub guard: Option<Expr>,
    pub action: Action,
    pub updates: Vec<Update>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Template {
    pub name: Word,
    /// Only the replicated template has one.
    pub least_n: Option<usize>,
    pub variables: Vec<Variable>,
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
    pub templates: Vec<Template>,
    pub quantified: Vec<Word>,
    pub formula: Expr,
}

pub fn name(word: Word) -> Expr {
    Expr::Name(Name { owner: None, word }, None)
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
            Expr::Name(_, Some(body)) | Expr::One(_, body) | Expr::Over(_, _, body) => vec![body],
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
            Expr::Name(_, Some(body)) | Expr::One(_, body) | Expr::Over(_, _, body) => {
                body.substitute(word, number)
            }
            Expr::Two(_, left, right) => {
                left.substitute(word, number);
                right.substitute(word, number);
            }
            Expr::If(parts) => parts.iter_mut().for_each(|part| part.substitute(word, number)),
            _ => {}
        }
    }
}

impl Template {
    pub fn has_state(&self, word: Word) -> bool {
        self.initial.iter().any(|initial| initial.0 == word)
            || self.transitions.iter().any(|step| step.from == word || step.to == word)
    }
}

impl Protocol {
    pub fn replicated(&self) -> Option<&Template> {
        self.templates.iter().find(|template| template.least_n.is_some())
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
            Expr::Name(name, Some(index)) if is_a_copys(name.word) => match **index {
                Expr::Number(number) => Some(number as usize),
                _ => None,
            },
            _ => None,
        };
        self.formula.parts().into_iter().filter_map(literal).sorted().dedup().collect()
    }

    /// Puts these copies, from 1, in the place of the quantified indices.
    pub fn fix_indices(&mut self, copies: &[usize]) {
        for (index, &copy) in self.quantified.drain(..).zip(copies) {
            self.formula.substitute(index, copy as i64);
        }
    }

    /// Where "every n" starts.
    pub fn least_n(&self) -> usize {
        let Some(own) = self.replicated().and_then(|copy| copy.least_n) else { return 0 };
        match &self.topology {
            Some(Topology::Graph(links)) => links.iter().map(|(x, y)| x.max(y) + 1).max().unwrap(),
            other => {
                let bounds = [own, self.quantified.len(), 1 + usize::from(other.is_some())];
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
            && self.templates.iter().all(|template| template.variables.is_empty())
            && transitions.all(|step| step.choices.is_empty() && step.guard.iter().all(is_plain))
            && is_plain(&self.formula)
    }
}
