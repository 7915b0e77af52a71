//! An expression that stands by itself, such as one that `step` is asked to print.

use super::expr::Expr;
use super::model::{Model, Property};
use super::syntax::{Rule, Source, child, children, name};
use super::typing::{Scope, Sort};
use super::{FORMULA, FORMULA_HEADING, items, property};
use crate::base::error::Error;
use crate::logic::formula::Formula;

/// An expression of any sort. Unlike one in a property, it may have a variable as an index.
pub struct LoneExpression {
    pub expr: Expr,
    pub sort: Sort,
    /// The model with the expression's text added to its source, so that errors can point into it.
    pub model: Model,
}

impl LoneExpression {
    /// Reads `text` with the names that a property of `model` can use.
    pub fn parse(text: &str, model: &Model) -> Result<Self, Error> {
        let text = format!("{}{FORMULA_HEADING}{text}", model.file_text());
        let (source, mut found) = (Source { origin: &model.origin, text: &text }, None);
        items::read_with(&source, None, |names, item, topology| {
            if name(&child(item, Rule::name)) != FORMULA {
                return property::read(names, item, topology);
            }
            if let Some(extra) =
                children(item, Rule::forall).chain(children(item, Rule::clock)).next()
            {
                let error =
                    source.error(&extra, "this belongs in a property, not in an expression");
                return Err(error.help("name a copy by its number, or write `all {j: …}`"));
            }
            let mut scope = Scope::new(names, None);
            found = Some(scope.infer(&scope.tree(&child(item, Rule::formula))?, None)?);
            Ok(Property::of_nobody(FORMULA, Formula::Const(true)))
        })?;
        let (expr, sort) = found.ok_or_else(|| Error::new("expected an expression"))?;
        Ok(Self { expr, sort, model: Model { source: text.into(), ..model.clone() } })
    }
}
