//! Bound names, what they range over, and the quantifiers that bind them.

use super::expr::{Domain, Expr, ExprKind, Interval, Quantifier};
use super::syntax::{Pair, Rule, child, children, name, span};
use super::tree::SyntaxNode;
use super::typing::{Scope, Sort};
use super::words;
use crate::base::error::Error;
use std::ops::Range;

/// A name that `for`, `forall` or `{j: …}` binds.
pub struct Binding {
    pub name: String,
    /// It is seen only by nodes of this [expansion](Node::expansion).
    pub expansion: Option<usize>,
    pub span: Range<usize>,
}

impl Binding {
    pub fn new(word: &Pair, expansion: usize) -> Self {
        Self { name: name(word), expansion: Some(expansion), span: span(word) }
    }

    /// A binding that no name refers to. It only keeps the positions of the later ones right.
    pub fn unseen(name: String) -> Self {
        Self { name, expansion: None, span: 0..0 }
    }
}

/// The name that an `over` or an `over_in` binds.
pub fn binder<'a>(over: &SyntaxNode<'a>) -> Pair<'a> {
    children(&over.head, Rule::name).nth(1).expect("`over` binds a name")
}

impl Scope<'_> {
    /// Reads `LOW..HIGH`.
    pub fn interval(&mut self, pair: &Pair) -> Result<Interval, Error> {
        let mut rows = children(pair, Rule::expression);
        let mut end = || self.end(&self.tree(&rows.next().expect("an interval has two ends"))?);
        Ok(Interval { low: end()?, high: end()? })
    }

    fn end(&mut self, node: &SyntaxNode) -> Result<Expr, Error> {
        let end = self.expect(node, Sort::Number)?;
        self.require_constant(&end, "the end of a range").map(|()| end)
    }

    /// The processes of the template that `word` names.
    pub fn members(&self, word: &Pair) -> Result<Domain, Error> {
        let (names, written) = (self.names, name(word));
        if written == "n" || names.constants.contains_key(&written) {
            let error = names.source.error(word, format!("`{written}` is a number, not a range"));
            return Err(error.help(format!("write `1..{written}`")));
        }
        match names.template(word)? {
            main if names.is_main(Some(main)) => Ok(Domain::Copies),
            further if names.is_sized(Some(further)) => Ok(Domain::Template(further)),
            _ => Err(names
                .source
                .error(word, format!("`{written}` is a single process"))
                .help("after `in` comes a template with a size, or a range such as `1..3`")),
        }
    }

    pub fn quantified(&mut self, node: &SyntaxNode) -> Result<(ExprKind, Sort), Error> {
        let (names, word) = (self.names, child(&node.head, Rule::name));
        let (quantifier, takes, gives) = match word.as_str() {
            "some" => (Quantifier::Some, Sort::Truth, Sort::Truth),
            "none" => (Quantifier::None, Sort::Truth, Sort::Truth),
            "all" => (Quantifier::All, Sort::Truth, Sort::Truth),
            "count" => (Quantifier::Count, Sort::Truth, Sort::Number),
            "sum" => (Quantifier::Sum, Sort::Number, Sort::Number),
            "min" => (Quantifier::Min, Sort::Number, Sort::Number),
            "max" => (Quantifier::Max, Sort::Number, Sort::Number),
            _ => return Err(words::unknown_quantifier(names.source, &word)),
        };
        if node.rule() != Rule::among {
            let (name, domain, body) = self.bind(node, |scope, body| scope.boxed(body, takes))?;
            return Ok((ExprKind::Over(quantifier, name, domain, body), gives));
        }
        if takes == Sort::Number {
            let written = word.as_str();
            let error = names.source.error(&word, format!("`{written}` takes no list of states"));
            return Err(error.help(format!("write `{written} {{j: NUMBER}}`, or `count {{…}}`")));
        }
        Ok((ExprKind::Among(quantifier, names.places(&node.head)?), gives))
    }

    /// The name that `word {j in R: …}` binds, its domain, and what `read` makes of the body.
    pub fn bind<T>(
        &mut self,
        over: &SyntaxNode,
        read: impl FnOnce(&mut Self, &SyntaxNode) -> Result<T, Error>,
    ) -> Result<(String, Domain, T), Error> {
        let word = binder(over);
        let (body, before) = over.operands.split_last().expect("`over` has a body");
        let domain = match before {
            [] => self.require_copies(&word).map(|()| Domain::Copies)?,
            [low, high] => {
                Domain::Range(Box::new(Interval { low: self.end(low)?, high: self.end(high)? }))
            }
            [one] if one.rule() == Rule::place && one.head.clone().into_inner().len() == 1 => {
                self.members(&child(&one.head, Rule::name))?
            }
            _ => {
                let error = self.error(&before[0].span, "expected a template or a range");
                return Err(error.help("write `{j in Writer: …}`, or `{j in 1..3: …}`"));
            }
        };
        self.bound.push(Binding::new(&word, over.expansion));
        let body = read(self, body);
        self.bound.pop();
        Ok((name(&word), domain, body?))
    }
}
