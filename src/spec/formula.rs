//! Gives the flat row of a formula its shape, by operator precedence and without recursion.

use super::model::Atom;
use super::syntax::{Pair, Rule, Source, span};
use crate::base::error::Error;
use crate::base::limits::FORMULA_DEPTH;
use crate::logic::formula::{Binary, Formula, Unary};
use std::ops::Range;

struct Operand {
    formula: Formula<Atom>,
    depth: usize,
    /// Where its first `Fp` stands.
    prompt: Option<Range<usize>>,
}

struct Yard<'a> {
    source: &'a Source<'a>,
    operands: Vec<Operand>,
    /// Operators and open brackets that wait for their right side.
    waiting: Vec<Pair<'a>>,
}

pub fn read<'a>(
    source: &'a Source<'a>,
    row: &Pair<'a>,
    mut read_atom: impl FnMut(&Pair) -> Result<Atom, Error>,
) -> Result<Formula<Atom>, Error> {
    let mut yard = Yard { source, operands: Vec::new(), waiting: Vec::new() };
    let leaf = |formula| Operand { formula, depth: 0, prompt: None };
    let mut brackets = 0;
    for token in row.clone().into_inner() {
        match token.as_rule() {
            Rule::atom => yard.operands.push(leaf(Formula::Atom(read_atom(&token)?))),
            Rule::constant => {
                yard.operands.push(leaf(Formula::Const(matches!(token.as_str(), "true" | "⊤"))))
            }
            Rule::open if brackets == FORMULA_DEPTH => return Err(yard.too_deep(&token)),
            Rule::open => {
                brackets += 1;
                yard.waiting.push(token);
            }
            Rule::close => {
                yard.reduce(1)?;
                yard.waiting
                    .pop()
                    .ok_or_else(|| source.error(&token, "this `)` has no `(` before it"))?;
                brackets -= 1;
            }
            Rule::not | Rule::always | Rule::eventually | Rule::promptly => {
                yard.waiting.push(token)
            }
            rule => {
                let to_the_left = matches!(rule, Rule::and | Rule::or | Rule::iff);
                yard.reduce(strength(rule) + u8::from(!to_the_left))?;
                yard.waiting.push(token);
            }
        }
    }
    yard.reduce(1)?;
    match yard.waiting.pop() {
        Some(open) => Err(source.error(&open, "this `(` is never closed").help("add a `)`")),
        None => Ok(yard.pop().formula),
    }
}

/// How tightly an operator binds; 0 for an open bracket.
fn strength(rule: Rule) -> u8 {
    match rule {
        Rule::open => 0,
        Rule::iff => 1,
        Rule::implies => 2,
        Rule::or => 3,
        Rule::and => 4,
        Rule::until | Rule::release | Rule::weak_until => 5,
        _ => 6,
    }
}

impl Yard<'_> {
    fn pop(&mut self) -> Operand {
        self.operands.pop().expect("the grammar gives each operator its operands")
    }

    fn too_deep(&self, at: &Pair) -> Error {
        self.source.error(at, format!("the formula is past the limit of depth {FORMULA_DEPTH}"))
    }

    /// Applies the waiting operators that bind at least as tightly as `weakest`.
    fn reduce(&mut self, weakest: u8) -> Result<(), Error> {
        while let Some(operator) = self.waiting.pop_if(|x| strength(x.as_rule()) >= weakest) {
            let result = self.apply(&operator)?;
            if result.depth > FORMULA_DEPTH {
                return Err(self.too_deep(&operator));
            }
            self.operands.push(result);
        }
        Ok(())
    }

    fn apply(&mut self, operator: &Pair) -> Result<Operand, Error> {
        let rule = operator.as_rule();
        let right = self.pop();
        let unary = match rule {
            Rule::not => self.refuse_prompt(&right, "under `!`").map(|()| Unary::Not)?,
            Rule::always => Unary::Always,
            Rule::eventually => Unary::Eventually,
            Rule::promptly => Unary::Promptly,
            _ => return self.join(rule, right),
        };
        let prompt = if rule == Rule::promptly { Some(span(operator)) } else { right.prompt };
        Ok(Operand {
            formula: Formula::unary(unary, right.formula),
            depth: right.depth + 1,
            prompt,
        })
    }

    fn join(&mut self, rule: Rule, right: Operand) -> Result<Operand, Error> {
        let left = self.pop();
        if rule == Rule::implies {
            self.refuse_prompt(&left, "left of `->`")?;
        }
        if rule == Rule::iff {
            [&left, &right]
                .into_iter()
                .try_for_each(|side| self.refuse_prompt(side, "inside `<->`"))?;
        }
        let mut depth = left.depth.max(right.depth) + 1;
        let binary = |op, first, second| Formula::Binary(op, Box::new(first), Box::new(second));
        let formula = match (rule, left.formula, right.formula) {
            (Rule::and, Formula::And(mut parts), next)
            | (Rule::or, Formula::Or(mut parts), next) => {
                depth = left.depth.max(right.depth + 1);
                parts.push(next);
                if rule == Rule::and { Formula::And(parts) } else { Formula::Or(parts) }
            }
            (Rule::and, first, second) => Formula::And(vec![first, second]),
            (Rule::or, first, second) => Formula::Or(vec![first, second]),
            (Rule::until, first, second) => binary(Binary::Until, first, second),
            (Rule::release, first, second) => binary(Binary::Release, first, second),
            (Rule::weak_until, first, second) => binary(Binary::WeakUntil, first, second),
            (Rule::implies, first, second) => binary(Binary::Implies, first, second),
            (_, first, second) => binary(Binary::Iff, first, second),
        };
        Ok(Operand { formula, depth, prompt: left.prompt.or(right.prompt) })
    }

    fn refuse_prompt(&self, operand: &Operand, place: &str) -> Result<(), Error> {
        match &operand.prompt {
            None => Ok(()),
            Some(at) => Err(self
                .source
                .error_in(at.clone(), format!("`Fp` stands in a negative place, {place}"))
                .help("a larger k would make the property harder, not easier, to satisfy; use `F` here")),
        }
    }
}
