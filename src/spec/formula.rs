//! Splits the tree of a property into a formula and its atoms. The connectives belong to the
//! formula as far down as they reach; whatever else stands below them is an atom.

use super::expr::ExprKind;
use super::model::Atom;
use super::syntax::Rule;
use super::tree::SyntaxNode;
use super::typing::{Scope, Sort};
use crate::base::error::Error;
use crate::logic::formula::{Binary, Formula, Unary};

pub fn read(scope: &mut Scope, node: &SyntaxNode) -> Result<Formula<Atom>, Error> {
    read_in(scope, node, None)
}

/// `negative` names the nearest negative place around `node`.
fn read_in(
    scope: &mut Scope,
    node: &SyntaxNode,
    negative: Option<&str>,
) -> Result<Formula<Atom>, Error> {
    if let (Rule::promptly, Some(place)) = (node.rule(), negative) {
        let message = format!("`Fp` stands in a negative place, {place}");
        let help =
            "a larger k would make the property harder, not easier, to satisfy; use `F` here";
        return Err(scope.names.source.error(&node.head, message).help(help));
    }
    let mut operand = |at: usize| {
        let negative = match (node.rule(), at) {
            (Rule::not, _) => Some("under `!`"),
            (Rule::implies, 0) => Some("left of `->`"),
            (Rule::iff, _) => Some("inside `<->`"),
            _ => negative,
        };
        read_in(scope, &node.operands[at], negative)
    };
    if let Some(operator) = unary(node.rule()) {
        return Ok(Formula::unary(operator, operand(0)?));
    }
    if let Some(operator) = binary(node.rule()) {
        return Ok(Formula::Binary(operator, Box::new(operand(0)?), Box::new(operand(1)?)));
    }
    let parts = (0..node.operands.len()).map(operand);
    match node.rule() {
        Rule::and => parts.collect::<Result<_, _>>().map(Formula::And),
        Rule::or => parts.collect::<Result<_, _>>().map(Formula::Or),
        _ => atom(scope, node),
    }
}

fn atom(scope: &mut Scope, node: &SyntaxNode) -> Result<Formula<Atom>, Error> {
    let condition = scope.expect(node, Sort::Truth)?;
    Ok(match condition.kind {
        ExprKind::Truth(value) => Formula::Const(value),
        _ => Formula::Atom(Atom::Condition(condition.into())),
    })
}

fn unary(rule: Rule) -> Option<Unary> {
    Some(match rule {
        Rule::not => Unary::Not,
        Rule::always => Unary::Always,
        Rule::eventually => Unary::Eventually,
        Rule::promptly => Unary::Promptly,
        _ => return None,
    })
}

fn binary(rule: Rule) -> Option<Binary> {
    Some(match rule {
        Rule::until => Binary::Until,
        Rule::release => Binary::Release,
        Rule::weak_until => Binary::WeakUntil,
        Rule::implies => Binary::Implies,
        Rule::iff => Binary::Iff,
        _ => return None,
    })
}
