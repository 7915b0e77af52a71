//! The syntax tree of Prompt-LTL\X over any kind of atom.

use itertools::Itertools;

/// `!`, `G`, `F` and `Fp`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Always,
    Eventually,
    Promptly,
}

/// `U`, `R`, `W`, `->` and `<->`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Until,
    Release,
    WeakUntil,
    Implies,
    Iff,
}

/// A formula over atoms of the type `A`. `And` and `Or` take any number of operands, so that a long
/// chain is not a deep tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula<A> {
    Const(bool),
    Atom(A),
    And(Vec<Formula<A>>),
    Or(Vec<Formula<A>>),
    Unary(Unary, Box<Formula<A>>),
    Binary(Binary, Box<Formula<A>>, Box<Formula<A>>),
}

impl<A> Formula<A> {
    pub fn unary(op: Unary, operand: Self) -> Self {
        Self::Unary(op, Box::new(operand))
    }

    /// `G !self`.
    pub fn never(self) -> Self {
        Self::unary(Unary::Always, Self::unary(Unary::Not, self))
    }

    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Const(_) | Self::Atom(_) => Vec::new(),
            Self::And(parts) | Self::Or(parts) => parts.iter().collect(),
            Self::Unary(_, operand) => vec![operand],
            Self::Binary(_, left, right) => vec![left, right],
        }
    }

    /// The atoms, from left to right.
    pub fn atoms(&self) -> Vec<&A> {
        match self {
            Self::Atom(atom) => vec![atom],
            _ => self.operands().into_iter().flat_map(Self::atoms).collect(),
        }
    }

    pub fn map<B>(&self, rename: &mut impl FnMut(&A) -> B) -> Formula<B> {
        let mut all = |parts: &[Self]| parts.iter().map(|part| part.map(rename)).collect();
        match self {
            Self::Const(value) => Formula::Const(*value),
            Self::And(parts) => Formula::And(all(parts)),
            Self::Or(parts) => Formula::Or(all(parts)),
            Self::Atom(atom) => Formula::Atom(rename(atom)),
            Self::Unary(op, operand) => Formula::unary(*op, operand.map(rename)),
            Self::Binary(op, left, right) => {
                Formula::Binary(*op, Box::new(left.map(rename)), Box::new(right.map(rename)))
            }
        }
    }

    /// The most operators on one branch among those that `counts` accepts.
    pub fn nesting(&self, counts: &impl Fn(&Self) -> bool) -> usize {
        let below = self.operands().into_iter().map(|operand| operand.nesting(counts)).max();
        below.unwrap_or(0) + usize::from(counts(self))
    }

    /// How deeply `Fp` is nested; 0 for plain LTL.
    pub fn prompt_depth(&self) -> usize {
        self.nesting(&|formula| matches!(formula, Self::Unary(Unary::Promptly, _)))
    }

    pub fn is_prompt(&self) -> bool {
        self.prompt_depth() > 0
    }

    pub fn temporal_depth(&self) -> usize {
        self.nesting(&|formula| match formula {
            Self::Unary(op, _) => *op != Unary::Not,
            Self::Binary(op, ..) => !matches!(op, Binary::Implies | Binary::Iff),
            _ => false,
        })
    }

    /// The formula as a spec would spell it.
    pub fn show(&self, name: &impl Fn(&A) -> String) -> String {
        let operand = |formula: &Self| match formula {
            Self::And(_) | Self::Or(_) | Self::Binary(..) => format!("({})", formula.show(name)),
            _ => formula.show(name),
        };
        match self {
            Self::Const(value) => value.to_string(),
            Self::Atom(atom) => name(atom),
            Self::And(parts) => parts.iter().map(operand).join(" & "),
            Self::Or(parts) => parts.iter().map(operand).join(" | "),
            Self::Unary(op, body) => {
                let sign = match op {
                    Unary::Not => "!",
                    Unary::Always => "G ",
                    Unary::Eventually => "F ",
                    Unary::Promptly => "Fp ",
                };
                format!("{sign}{}", operand(body))
            }
            Self::Binary(op, left, right) => {
                let sign = match op {
                    Binary::Until => "U",
                    Binary::Release => "R",
                    Binary::WeakUntil => "W",
                    Binary::Implies => "->",
                    Binary::Iff => "<->",
                };
                format!("{} {sign} {}", operand(left), operand(right))
            }
        }
    }
}
