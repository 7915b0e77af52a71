//! Turns a tree into an expression, and checks that each operator gets the sort of value it needs.

use super::domain::Binding;
use super::expr::{Expr, ExprKind, Operator};
use super::names::Names;
use super::property::Indices;
use super::syntax::{Pair, Rule, name, span};
use super::tree::SyntaxNode;
use super::words;
use crate::base::error::Error;
use itertools::Itertools;
use std::ops::Range;

/// The kinds of value that do not mix. A copy is a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Truth,
    Number,
    Symbol,
    Queue(&'static Sort),
}

impl Sort {
    /// A queue of such items.
    pub fn queue(self) -> Self {
        match self {
            Self::Truth => Self::Queue(&Self::Truth),
            Self::Number => Self::Queue(&Self::Number),
            Self::Symbol => Self::Queue(&Self::Symbol),
            Self::Queue(_) => self,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Truth => "a truth value",
            Self::Number => "a number",
            Self::Symbol => "a name from an enumeration",
            Self::Queue(Self::Truth) => "a queue of truth values",
            Self::Queue(Self::Number) => "a queue of numbers",
            Self::Queue(_) => "a queue of names from an enumeration",
        }
    }
}

/// The place from which an expression sees the spec's names.
pub struct Scope<'a> {
    pub names: &'a Names<'a>,
    /// The template in which the expression stands.
    pub owner: Option<usize>,
    /// The names that are bound here, from the outside.
    pub bound: Vec<Binding>,
    /// Present in a property.
    pub indices: Option<Indices>,
}

/// The value of a numeral, with its sign.
pub fn numeral(expr: &Expr) -> Option<i64> {
    match &expr.kind {
        ExprKind::Number(number) => Some(*number),
        ExprKind::Negate(inner) => numeral(inner).map(|number| -number),
        _ => None,
    }
}

/// Whether this part of an expression looks at the state of the system.
pub fn reads_state(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Read(_) | ExprKind::InState { .. } | ExprKind::HasToken(_) | ExprKind::Among(..)
    )
}

/// Whether this part of an expression needs more than the constants and n.
pub fn varies(expr: &Expr) -> bool {
    reads_state(expr) || matches!(expr.kind, ExprKind::Me | ExprKind::Bound(_) | ExprKind::Over(..))
}

impl<'a> Scope<'a> {
    pub fn new(names: &'a Names<'a>, owner: Option<usize>) -> Self {
        Self { names, owner, bound: Vec::new(), indices: None }
    }

    pub fn error(&self, span: &Range<usize>, message: impl Into<String>) -> Error {
        self.names.source.error_in(span.clone(), message)
    }

    /// Adds the use of the `def` that `node` comes from, if it does.
    pub fn with_use(&self, error: Error, node: &SyntaxNode) -> Error {
        self.names.source.with_use(error, &node.used_at)
    }

    pub fn quote(&self, span: &Range<usize>) -> String {
        self.names.source.quote(span)
    }

    /// Reads the `expression` pair `row`.
    pub fn row(&mut self, row: &Pair, wanted: Sort) -> Result<Expr, Error> {
        self.expect(&self.tree(row)?, wanted)
    }

    pub fn expect(&mut self, node: &SyntaxNode, wanted: Sort) -> Result<Expr, Error> {
        match self.infer(node, Some(wanted))? {
            (expr, found) if found == wanted => Ok(expr),
            (expr, found) => Err(self.with_use(self.mismatch(&expr, found, wanted), node)),
        }
    }

    /// Refuses `expr`, which is `what`, if it needs more than the constants and n.
    pub fn require_constant(&self, expr: &Expr, what: &str) -> Result<(), Error> {
        match expr.walk().find(|part| varies(part)) {
            None => Ok(()),
            Some(part) => Err(self.dependence(part, what).help("use numbers, constants and `n`")),
        }
    }

    pub fn dependence(&self, part: &Expr, what: &str) -> Error {
        let message = format!("{what} cannot depend on `{}`", self.quote(&part.span.0));
        self.names.source.with_use(self.error(&part.span.0, message), &part.span.1)
    }

    /// Refuses what is written at `pair` if the spec has no copies.
    pub fn require_copies(&self, pair: &Pair) -> Result<(), Error> {
        if self.names.has_copies {
            return Ok(());
        }
        let message =
            format!("`{}` is about copies, and no process is replicated", name(pair).trim_end());
        let error = self.names.source.error(pair, message);
        Err(error.help("mark one with `[n]`, as in `process P[n] { … }`"))
    }

    /// Refuses a `value` that is never among those of the enumeration `variable`.
    pub fn require_member(&self, value: &Expr, variable: usize) -> Result<(), Error> {
        let Names { variables, symbols, .. } = self.names;
        let own = &variables[variable].symbols;
        let fits = match &value.kind {
            ExprKind::Choose(parts) => {
                self.require_member(&parts[1], variable)?;
                return self.require_member(&parts[2], variable);
            }
            ExprKind::Symbol(symbol) => own.contains(symbol),
            _ => value.source().is_none_or(|other| {
                own.is_empty() || !own.is_disjoint(&variables[other.variable].symbols)
            }),
        };
        if fits {
            return Ok(());
        }
        let (found, name) = (self.quote(&value.span.0), &variables[variable].name);
        let choices = own.iter().sorted().map(|&symbol| symbols[symbol].as_str());
        let error = self
            .error(&value.span.0, format!("`{found}` is not from the enumeration of `{name}`"))
            .help(crate::base::error::suggest(&found, choices));
        Err(self.names.source.with_use(error, &value.span.1))
    }

    #[inline(never)]
    fn mismatch(&self, expr: &Expr, found: Sort, wanted: Sort) -> Error {
        let text = self.quote(&expr.span.0);
        let message =
            format!("expected {}, but `{text}` is {}", wanted.describe(), found.describe());
        let error = self.error(&expr.span.0, message);
        match (found, wanted, &expr.kind) {
            (_, Sort::Truth, ExprKind::Number(0)) => error.help("write `false`"),
            (_, Sort::Truth, ExprKind::Number(1)) => error.help("write `true`"),
            (_, Sort::Number, ExprKind::Truth(value)) => {
                error.help(format!("write `{}`", u8::from(*value)))
            }
            (Sort::Queue(_), Sort::Truth | Sort::Number | Sort::Symbol, _) => {
                error.help(format!("read it with `first({text})` or `len({text})`"))
            }
            (_, Sort::Queue(_), _) => error.help("a queue changes by `push(q, v)` and `pop(q)`"),
            (Sort::Number, Sort::Truth, _) => error.help(format!("compare it: `{text} != 0`")),
            (Sort::Symbol, Sort::Truth, _) => error.help("compare with `==` or `!=`"),
            (Sort::Truth, Sort::Number, _) => {
                error.help(format!("to count it, write `({text} ? 1 : 0)`"))
            }
            (Sort::Symbol, Sort::Number, _) => error
                .help("an enumeration has no order and no arithmetic; a range such as `0..2` has"),
            _ => error,
        }
    }

    /// `hint` is the sort that would fit, which decides between the meanings of a name.
    pub fn infer(&mut self, node: &SyntaxNode, hint: Option<Sort>) -> Result<(Expr, Sort), Error> {
        let (kind, sort) = self.kind(node, hint).map_err(|error| self.with_use(error, node))?;
        Ok((Expr { kind, span: node.place() }, sort))
    }

    fn kind(&mut self, node: &SyntaxNode, hint: Option<Sort>) -> Result<(ExprKind, Sort), Error> {
        Ok(match (node.rule(), &node.operands[..]) {
            (Rule::number, _) => (self.number(node)?, Sort::Number),
            (Rule::truth, _) => (ExprKind::Truth(node.head.as_str() == "⊤"), Sort::Truth),
            (Rule::place | Rule::indexed, _) => self.reference(node, hint)?,
            (Rule::among | Rule::over | Rule::over_in, _) => self.quantified(node)?,
            (Rule::call, _) => self.call(node)?,
            (Rule::not, [inner]) => (ExprKind::Not(self.boxed(inner, Sort::Truth)?), Sort::Truth),
            (Rule::negate, [inner]) => {
                (ExprKind::Negate(self.boxed(inner, Sort::Number)?), Sort::Number)
            }
            (Rule::and, parts) => (ExprKind::And(self.conditions(parts)?), Sort::Truth),
            (Rule::or, parts) => (ExprKind::Or(self.conditions(parts)?), Sort::Truth),
            (Rule::otherwise, [test, yes, no]) => self.choice(test, yes, no, hint)?,
            (Rule::equal, [left, right]) => self.equation(Operator::Equal, left, right)?,
            (Rule::unequal, [left, right]) => self.equation(Operator::Unequal, left, right)?,
            _ => self.binary(node)?,
        })
    }

    pub fn boxed(&mut self, node: &SyntaxNode, wanted: Sort) -> Result<Box<Expr>, Error> {
        self.expect(node, wanted).map(Box::new)
    }

    fn conditions(&mut self, parts: &[SyntaxNode]) -> Result<Vec<Expr>, Error> {
        parts.iter().map(|part| self.expect(part, Sort::Truth)).collect()
    }

    fn number(&self, node: &SyntaxNode) -> Result<ExprKind, Error> {
        let too_large = |_| self.error(&node.span, "this number is past the limit of 2^63 - 1");
        node.head.as_str().parse().map(ExprKind::Number).map_err(too_large)
    }

    /// A built-in function; each `def` has been written out by now.
    fn call(&mut self, node: &SyntaxNode) -> Result<(ExprKind, Sort), Error> {
        let word = super::syntax::child(&node.head, Rule::place);
        let written = self.quote(&span(&word));
        let takes = |wanted| self.require_arguments(node, wanted);
        let kind = match written.as_str() {
            "succ" => ExprKind::Successor,
            "pred" => ExprKind::Predecessor,
            "len" | "first" | "pop" => {
                return takes(1).and_then(|()| self.of_queue(&written, node));
            }
            "push" => return takes(2).and_then(|()| self.push(node)),
            _ => return Err(words::unknown_function(self.names, &word)),
        };
        takes(1)?;
        self.require_copies(&word)?;
        Ok((kind(self.boxed(&node.operands[0], Sort::Number)?), Sort::Number))
    }

    fn choice(
        &mut self,
        test: &SyntaxNode,
        yes: &SyntaxNode,
        no: &SyntaxNode,
        hint: Option<Sort>,
    ) -> Result<(ExprKind, Sort), Error> {
        let test = self.expect(test, Sort::Truth)?;
        let (yes, no, sort) = self.alike(yes, no, hint)?;
        Ok((ExprKind::Choose(Box::new([test, yes, no])), sort))
    }

    /// Two expressions of one sort.
    fn alike(
        &mut self,
        left: &SyntaxNode,
        right: &SyntaxNode,
        hint: Option<Sort>,
    ) -> Result<(Expr, Expr, Sort), Error> {
        // A bare name may have several meanings, so it learns its sort from the other side.
        if left.rule() == Rule::place && hint.is_none() && self.is_overloaded(left) {
            let (right, sort) = self.infer(right, None)?;
            return Ok((self.expect(left, sort)?, right, sort));
        }
        let (left, sort) = self.infer(left, hint)?;
        Ok((left, self.expect(right, sort)?, sort))
    }

    fn equation(
        &mut self,
        operator: Operator,
        left: &SyntaxNode,
        right: &SyntaxNode,
    ) -> Result<(ExprKind, Sort), Error> {
        let (left, right, _) = self.alike(left, right, None)?;
        for (one, other) in [(&left, &right), (&right, &left)] {
            if let Some(access) = one.source() {
                self.require_member(other, access.variable)?;
            }
        }
        Ok((ExprKind::Binary(operator, Box::new(left), Box::new(right)), Sort::Truth))
    }

    fn binary(&mut self, node: &SyntaxNode) -> Result<(ExprKind, Sort), Error> {
        let (operator, takes, gives) = match node.rule() {
            Rule::plus => (Operator::Add, Sort::Number, Sort::Number),
            Rule::minus => (Operator::Subtract, Sort::Number, Sort::Number),
            Rule::times => (Operator::Multiply, Sort::Number, Sort::Number),
            Rule::divide => (Operator::Divide, Sort::Number, Sort::Number),
            Rule::remainder => (Operator::Remainder, Sort::Number, Sort::Number),
            Rule::less => (Operator::Less, Sort::Number, Sort::Truth),
            Rule::at_most => (Operator::AtMost, Sort::Number, Sort::Truth),
            Rule::greater => (Operator::Greater, Sort::Number, Sort::Truth),
            Rule::at_least => (Operator::AtLeast, Sort::Number, Sort::Truth),
            Rule::implies => (Operator::Implies, Sort::Truth, Sort::Truth),
            Rule::iff => (Operator::Equal, Sort::Truth, Sort::Truth),
            _ => return Err(self.misplaced(&node.head)),
        };
        let left = self.boxed(&node.operands[0], takes)?;
        let right = self.boxed(&node.operands[1], takes)?;
        if matches!(operator, Operator::Divide | Operator::Remainder) {
            self.require_constant(&right, "a divisor")?;
            // A `def` may test its argument before it divides by it.
            let is_written_here = node.operands[1].expansion == node.expansion;
            if is_written_here && numeral(&right).is_some_and(|divisor| divisor <= 0) {
                return Err(self.error(&right.span.0, "a divisor must be positive"));
            }
        }
        Ok((ExprKind::Binary(operator, left, right), gives))
    }

    /// The error for an operator of updates or of formulas that stands inside an expression.
    fn misplaced(&self, operator: &Pair) -> Error {
        let help = match operator.as_rule() {
            Rule::assign => "to compare, write `==`; separate updates with commas",
            Rule::comma => "write `a[i][j]` for two indices; conditions join with `&` or `|`",
            _ => {
                "a condition is about one state: put the operator in front, as in `G (c ? a : b)`, \
                  and use `forall i.` to say something of each copy"
            }
        };
        let message = format!("`{}` cannot stand inside an expression", operator.as_str());
        self.names.source.error(operator, message).help(help)
    }
}
