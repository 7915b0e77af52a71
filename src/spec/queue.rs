//! Reads `len`, `first`, `pop` and `push`.

use super::expr::{Expr, ExprKind, Update};
use super::syntax::{Rule, child, span};
use super::tree::SyntaxNode;
use super::typing::{Scope, Sort};
use crate::base::error::Error;

/// If `node` is a `pop` or a `push`, what stands innermost in it.
pub fn changed_by<'n, 'p>(node: &'n SyntaxNode<'p>) -> Option<&'n SyntaxNode<'p>> {
    if node.rule() != Rule::call {
        return None;
    }
    let function = child(&node.head, Rule::place);
    if !matches!(&function.as_str()[..span(&function).len()], "pop" | "push") {
        return None;
    }
    changed_by(&node.operands[0]).or(node.operands.first())
}

impl Scope<'_> {
    /// A queue, and the sort of its items.
    fn queue(&mut self, node: &SyntaxNode) -> Result<(Box<Expr>, Sort), Error> {
        match self.infer(node, None)? {
            (queue, Sort::Queue(item)) => Ok((Box::new(queue), *item)),
            (_, found) => {
                let (text, found) = (self.quote(&node.span), found.describe());
                let error =
                    self.error(&node.span, format!("expected a queue, but `{text}` is {found}"));
                Err(error.help("declare a queue as `var q: queue[2] of bool`"))
            }
        }
    }

    /// A call of `len`, `first` or `pop`.
    pub fn of_queue(
        &mut self,
        function: &str,
        node: &SyntaxNode,
    ) -> Result<(ExprKind, Sort), Error> {
        let (queue, item) = self.queue(&node.operands[0])?;
        Ok(match function {
            "len" => (ExprKind::Length(queue), Sort::Number),
            "first" => (ExprKind::First(queue), item),
            _ => (ExprKind::Pop(queue), item.queue()),
        })
    }

    pub fn push(&mut self, node: &SyntaxNode) -> Result<(ExprKind, Sort), Error> {
        let (queue, sort) = self.queue(&node.operands[0])?;
        let item = self.boxed(&node.operands[1], sort)?;
        if let Some(access) = queue.source() {
            self.require_member(&item, access.variable)?;
        }
        Ok((ExprKind::Push(queue, item), sort.queue()))
    }

    /// `pop(q)` as `q := pop(q)`, and `push` likewise.
    pub fn queue_update(&mut self, node: &SyntaxNode) -> Result<Update, Error> {
        let (value, _) = self.infer(node, None)?;
        Ok(Update::Assign(self.target(changed_by(node).unwrap_or(node))?, value))
    }
}
