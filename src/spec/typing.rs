//! Turns a tree into an expression, and checks that each operator gets the sort of value it needs.

use super::expr::{Expr, Interval, Kind, Operator, Quantifier};
use super::names::Names;
use super::property::Indices;
use super::syntax::{Pair, Rule, child, children, name};
use super::tree::{self, Node};
use super::words;
use crate::base::error::Error;
use itertools::Itertools;
use std::ops::Range;

/// The three kinds of value that do not mix. A copy is a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Truth,
    Number,
    Symbol,
}

impl Sort {
    fn describe(self) -> &'static str {
        match self {
            Self::Truth => "a truth value",
            Self::Number => "a number",
            Self::Symbol => "a name from an enumeration",
        }
    }
}

/// The place from which an expression sees the spec's names.
pub struct Scope<'a> {
    pub names: &'a Names<'a>,
    /// The template in which the expression stands.
    pub owner: Option<usize>,
    /// The names that are bound here, from the outside.
    pub bound: Vec<String>,
    /// Present in a property.
    pub indices: Option<Indices>,
}

/// The value of a numeral, with its sign.
pub fn numeral(expr: &Expr) -> Option<i64> {
    match &expr.kind {
        Kind::Number(number) => Some(*number),
        Kind::Negate(inner) => numeral(inner).map(|number| -number),
        _ => None,
    }
}

/// Whether this part of an expression looks at the state of the system.
pub fn reads_state(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Read(_) | Kind::InState { .. } | Kind::HasToken(_) | Kind::Among(..))
}

/// Whether this part of an expression needs more than the constants and n.
pub fn varies(expr: &Expr) -> bool {
    reads_state(expr) || matches!(expr.kind, Kind::Me | Kind::Bound(_) | Kind::Over(..))
}

impl<'a> Scope<'a> {
    pub fn new(names: &'a Names<'a>, owner: Option<usize>) -> Self {
        Self { names, owner, bound: Vec::new(), indices: None }
    }

    pub fn error(&self, span: &Range<usize>, message: impl Into<String>) -> Error {
        self.names.source.error_in(span.clone(), message)
    }

    pub fn quote(&self, span: &Range<usize>) -> String {
        self.names.source.quote(span)
    }

    /// Reads the `expression` pair `row`.
    pub fn row(&mut self, row: &Pair, wanted: Sort) -> Result<Expr, Error> {
        self.expect(&tree::read(self.names.source, row)?, wanted)
    }

    pub fn expect(&mut self, node: &Node, wanted: Sort) -> Result<Expr, Error> {
        match self.infer(node, Some(wanted))? {
            (expr, found) if found == wanted => Ok(expr),
            (expr, found) => Err(self.mismatch(&expr, found, wanted)),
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
        self.error(&part.span.0, format!("{what} cannot depend on `{}`", self.quote(&part.span.0)))
    }

    /// Refuses what is written at `pair` if the spec has no copies.
    pub fn require_copies(&self, pair: &Pair) -> Result<(), Error> {
        if self.names.has_copies {
            return Ok(());
        }
        let message = format!("`{}` is about copies, and no process is replicated", name(pair));
        let error = self.names.source.error(pair, message);
        Err(error.help("mark one with `[n]`, as in `process P[n] { … }`"))
    }

    /// Reads `LOW..HIGH`.
    pub fn interval(&mut self, pair: &Pair) -> Result<Interval, Error> {
        let mut end = |row: Option<Pair>| {
            let end = self.row(&row.expect("an interval has two ends"), Sort::Number)?;
            self.require_constant(&end, "the end of a range").map(|()| end)
        };
        let mut rows = children(pair, Rule::expression);
        Ok(Interval { low: end(rows.next())?, high: end(rows.next())? })
    }

    /// Refuses a `value` that is never among those of the enumeration `variable`.
    pub fn require_member(&self, value: &Expr, variable: usize) -> Result<(), Error> {
        let Names { variables, symbols, .. } = self.names;
        let own = &variables[variable].symbols;
        let fits = match &value.kind {
            Kind::Choose(parts) => {
                self.require_member(&parts[1], variable)?;
                return self.require_member(&parts[2], variable);
            }
            Kind::Symbol(symbol) => own.contains(symbol),
            Kind::Read(other) => {
                own.is_empty() || !own.is_disjoint(&variables[other.variable].symbols)
            }
            _ => true,
        };
        if fits {
            return Ok(());
        }
        let (found, name) = (self.quote(&value.span.0), &variables[variable].name);
        let choices = own.iter().sorted().map(|&symbol| symbols[symbol].as_str());
        Err(self
            .error(&value.span.0, format!("`{found}` is not from the enumeration of `{name}`"))
            .help(crate::base::error::suggest(&found, choices)))
    }

    fn mismatch(&self, expr: &Expr, found: Sort, wanted: Sort) -> Error {
        let text = self.quote(&expr.span.0);
        let message =
            format!("expected {}, but `{text}` is {}", wanted.describe(), found.describe());
        let error = self.error(&expr.span.0, message);
        match (found, wanted, &expr.kind) {
            (_, Sort::Truth, Kind::Number(0)) => error.help("write `false`"),
            (_, Sort::Truth, Kind::Number(1)) => error.help("write `true`"),
            (_, Sort::Number, Kind::Truth(value)) => {
                error.help(format!("write `{}`", u8::from(*value)))
            }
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
    fn infer(&mut self, node: &Node, hint: Option<Sort>) -> Result<(Expr, Sort), Error> {
        let (kind, sort) = match (node.rule(), &node.operands[..]) {
            (Rule::number, _) => (self.number(node)?, Sort::Number),
            (Rule::truth, _) => (Kind::Truth(node.head.as_str() == "⊤"), Sort::Truth),
            (Rule::place | Rule::indexed, _) => self.reference(node, hint)?,
            (Rule::among | Rule::over, _) => self.quantified(node)?,
            (Rule::call, [argument]) => (self.call(&node.head, argument)?, Sort::Number),
            (Rule::not, [inner]) => (Kind::Not(self.boxed(inner, Sort::Truth)?), Sort::Truth),
            (Rule::negate, [inner]) => {
                (Kind::Negate(self.boxed(inner, Sort::Number)?), Sort::Number)
            }
            (Rule::and, parts) => (Kind::And(self.conditions(parts)?), Sort::Truth),
            (Rule::or, parts) => (Kind::Or(self.conditions(parts)?), Sort::Truth),
            (Rule::otherwise, [test, yes, no]) => self.choice(test, yes, no, hint)?,
            (Rule::equal, [left, right]) => self.equation(Operator::Equal, left, right)?,
            (Rule::unequal, [left, right]) => self.equation(Operator::Unequal, left, right)?,
            _ => self.binary(node)?,
        };
        Ok((Expr::new(kind, node.span.clone()), sort))
    }

    fn boxed(&mut self, node: &Node, wanted: Sort) -> Result<Box<Expr>, Error> {
        self.expect(node, wanted).map(Box::new)
    }

    fn conditions(&mut self, parts: &[Node]) -> Result<Vec<Expr>, Error> {
        parts.iter().map(|part| self.expect(part, Sort::Truth)).collect()
    }

    fn number(&self, node: &Node) -> Result<Kind, Error> {
        let too_large = |_| self.error(&node.span, "this number is past the limit of 2^63 - 1");
        node.head.as_str().parse().map(Kind::Number).map_err(too_large)
    }

    fn call(&mut self, head: &Pair, argument: &Node) -> Result<Kind, Error> {
        let word = child(head, Rule::name);
        let kind = match word.as_str() {
            "succ" => Kind::Successor,
            "pred" => Kind::Predecessor,
            _ => return Err(words::unknown_function(self.names, &word)),
        };
        self.require_copies(&word)?;
        Ok(kind(self.boxed(argument, Sort::Number)?))
    }

    fn quantified(&mut self, node: &Node) -> Result<(Kind, Sort), Error> {
        let (names, word) = (self.names, child(&node.head, Rule::name));
        let (quantifier, sort) = match word.as_str() {
            "some" => (Quantifier::Some, Sort::Truth),
            "none" => (Quantifier::None, Sort::Truth),
            "all" => (Quantifier::All, Sort::Truth),
            "count" => (Quantifier::Count, Sort::Number),
            _ => return Err(words::unknown_quantifier(names.source, &word)),
        };
        if node.rule() == Rule::over {
            let (name, body) = self.bind(node, |scope, body| scope.boxed(body, Sort::Truth))?;
            return Ok((Kind::Over(quantifier, name, body), sort));
        }
        Ok((Kind::Among(quantifier, names.places(&node.head)?), sort))
    }

    /// The name that `word {j: …}` binds, and what `read` makes of the body.
    pub fn bind<T>(
        &mut self,
        over: &Node,
        read: impl FnOnce(&mut Self, &Node) -> Result<T, Error>,
    ) -> Result<(String, T), Error> {
        let binder = children(&over.head, Rule::name).nth(1).expect("`over` binds a name");
        self.require_copies(&binder)?;
        self.bound.push(name(&binder));
        let body = read(self, &over.operands[0]);
        self.bound.pop();
        Ok((name(&binder), body?))
    }

    fn choice(
        &mut self,
        test: &Node,
        yes: &Node,
        no: &Node,
        hint: Option<Sort>,
    ) -> Result<(Kind, Sort), Error> {
        let test = self.expect(test, Sort::Truth)?;
        let (yes, no, sort) = self.alike(yes, no, hint)?;
        Ok((Kind::Choose(Box::new([test, yes, no])), sort))
    }

    /// Two expressions of one sort.
    fn alike(
        &mut self,
        left: &Node,
        right: &Node,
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
        left: &Node,
        right: &Node,
    ) -> Result<(Kind, Sort), Error> {
        let (left, right, _) = self.alike(left, right, None)?;
        for (one, other) in [(&left, &right), (&right, &left)] {
            if let Kind::Read(access) = &one.kind {
                self.require_member(other, access.variable)?;
            }
        }
        Ok((Kind::Binary(operator, Box::new(left), Box::new(right)), Sort::Truth))
    }

    fn binary(&mut self, node: &Node) -> Result<(Kind, Sort), Error> {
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
            if numeral(&right).is_some_and(|divisor| divisor <= 0) {
                return Err(self.error(&right.span.0, "a divisor must be positive"));
            }
        }
        Ok((Kind::Binary(operator, left, right), gives))
    }

    /// The error for an operator of updates or of formulas that stands inside an expression.
    fn misplaced(&self, operator: &Pair) -> Error {
        let help = match operator.as_rule() {
            Rule::assign => "to compare, write `==`; separate updates with commas",
            Rule::comma => "an array has one index, and conditions join with `&` or `|`",
            _ => {
                "a condition is about one state: put the operator in front, as in `G (c ? a : b)`, \
                  and use `forall i.` to say something of each copy"
            }
        };
        let message = format!("`{}` cannot stand inside an expression", operator.as_str());
        self.names.source.error(operator, message).help(help)
    }
}
