//! Turns the flat sequence of tokens that the grammar gives for an expression into a tree, by the
//! shunting-yard algorithm. It does not recurse, and it refuses a tree deeper than the limit, so
//! later passes may recurse.

use super::expr::Span;
use super::syntax::{Pair, Rule, Source, span};
use crate::base::error::Error;
use crate::base::limits::FORMULA_DEPTH;
use std::ops::Range;

/// An expression as it is written, before its names are resolved.
#[derive(Clone)]
pub struct SyntaxNode<'a> {
    /// A leaf, an operator, or what opens a bracket: `a[`, `succ(`, `all {j:`. For `c ? a : b`, the `:`.
    pub head: Pair<'a>,
    /// Any number for `&`, `|` and `,`, so that a long chain is not a deep tree. The indices of
    /// `a[`, the arguments of `f(`, and for `all {j in` the template or the two ends, then the body.
    pub operands: Vec<SyntaxNode<'a>>,
    pub span: Range<usize>,
    /// Identifies the use of a `def` that this node was expanded from; 0 outside any. A bound name
    /// is visible only to nodes of the same expansion.
    pub expansion: usize,
    /// Where the outermost `def` is used, if the node comes from one.
    pub used_at: Option<Range<usize>>,
    depth: usize,
    in_brackets: bool,
}

impl<'a> SyntaxNode<'a> {
    fn new(head: Pair<'a>, operands: Vec<Self>, span: Range<usize>) -> Self {
        // `crit[i]` is an atom, and as shallow as a name.
        let is_atom =
            head.as_rule() == Rule::indexed && operands.iter().all(|x| x.operands.is_empty());
        let below = operands.iter().map(|operand| operand.depth + 1).max();
        let depth = below.filter(|_| !is_atom).unwrap_or(0);
        Self { head, operands, span, expansion: 0, used_at: None, depth, in_brackets: false }
    }

    /// This node with other operands; `None` if the result is too deep.
    pub fn over(&self, operands: Vec<Self>) -> Option<Self> {
        Some(Self::new(self.head.clone(), operands, self.span.clone()))
            .filter(|node| node.depth <= FORMULA_DEPTH)
    }

    pub fn place(&self) -> Span {
        Span(self.span.clone(), self.used_at.clone())
    }

    pub fn size(&self) -> usize {
        1 + self.operands.iter().map(Self::size).sum::<usize>()
    }

    pub fn rule(&self) -> Rule {
        self.head.as_rule()
    }
}

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    /// An opening bracket, or a `?` that waits for its `:`.
    Open,
    List,
    Assignment,
    Choice,
    Iff,
    Implication,
    Or,
    And,
    Until,
    Prefix,
    Comparison,
    Sum,
    Product,
    Sign,
}

fn strength(rule: Rule) -> Strength {
    use Rule::*;
    match rule {
        comma => Strength::List,
        assign => Strength::Assignment,
        otherwise => Strength::Choice,
        iff => Strength::Iff,
        implies => Strength::Implication,
        or => Strength::Or,
        and => Strength::And,
        until | release | weak_until => Strength::Until,
        not | always | eventually | promptly => Strength::Prefix,
        equal | unequal | less | at_most | greater | at_least => Strength::Comparison,
        plus | minus => Strength::Sum,
        times | divide | remainder => Strength::Product,
        negate => Strength::Sign,
        _ => Strength::Open,
    }
}

/// The stacks of the shunting-yard algorithm.
struct Yard<'a, 's> {
    source: &'s Source<'s>,
    operands: Vec<SyntaxNode<'a>>,
    /// Operators and open brackets that wait for their right side.
    waiting: Vec<Pair<'a>>,
    /// For each open bracket and each `?`, how many operands it has so far, and whether `:` has come.
    open: Vec<(usize, bool)>,
    open_parentheses: usize,
}

/// The tree of an `expression`, a `formula` or `updates`.
pub fn read<'a>(source: &Source, row: &Pair<'a>) -> Result<SyntaxNode<'a>, Error> {
    let mut yard = Yard {
        source,
        operands: Vec::new(),
        waiting: Vec::new(),
        open: Vec::new(),
        open_parentheses: 0,
    };
    for token in row.clone().into_inner() {
        yard.take(token)?;
    }
    yard.reduce_above(Strength::Open)?;
    match yard.waiting.pop() {
        Some(open) => Err(yard.unclosed(&open)),
        None => Ok(yard.pop()),
    }
}

pub fn too_deep(source: &Source, at: &Pair) -> Error {
    source.error(at, format!("this nesting is past the limit of depth {FORMULA_DEPTH}"))
}

/// The signs that begin and end what `opener` opens.
fn signs(opener: &Pair) -> (&'static str, &'static str) {
    match opener.as_rule() {
        Rule::indexed => ("[", "]"),
        Rule::over | Rule::over_in => ("{", "}"),
        Rule::then => ("?", ":"),
        _ => ("(", ")"),
    }
}

impl<'a> Yard<'a, '_> {
    fn take(&mut self, token: Pair<'a>) -> Result<(), Error> {
        let rule = token.as_rule();
        match rule {
            Rule::balanced => return Ok(()),
            Rule::number | Rule::truth | Rule::among | Rule::place => return self.build(token, 0),
            Rule::close | Rule::end_index | Rule::end_over => return self.close(&token),
            Rule::open if self.open_parentheses == FORMULA_DEPTH => {
                return Err(too_deep(self.source, &token));
            }
            Rule::open => self.open_parentheses += 1,
            Rule::then => self.reduce_above(Strength::Choice)?,
            Rule::otherwise | Rule::through | Rule::next_index | Rule::comma
                if self.separates(&token)? =>
            {
                return Ok(());
            }
            Rule::otherwise => drop(self.opener_of(&token)?),
            _ => match strength(rule) {
                Strength::Open | Strength::Prefix | Strength::Sign => {}
                own @ (Strength::Implication | Strength::Until) => self.reduce_above(own)?,
                own => self.reduce(|waiting| waiting >= own)?,
            },
        }
        if strength(rule) == Strength::Open {
            self.open.push((1, false));
        }
        self.waiting.push(token);
        Ok(())
    }

    /// Whether `sign` ends one operand of the innermost bracket, which then expects the next.
    fn separates(&mut self, sign: &Pair) -> Result<bool, Error> {
        let is_comma = sign.as_rule() == Rule::comma;
        self.reduce_above(if is_comma { Strength::List } else { Strength::Open })?;
        let innermost = self.waiting.last().map(Pair::as_rule);
        let (Some(innermost), Some((operands, has_colon))) = (innermost, self.open.last_mut())
        else {
            return Ok(false);
        };
        match (sign.as_rule(), innermost) {
            (Rule::comma, Rule::call) | (Rule::next_index, Rule::indexed) => {}
            (Rule::through, Rule::over_in) if *operands == 1 => {}
            (Rule::otherwise, Rule::over_in) if !*has_colon => *has_colon = true,
            (Rule::through, _) => {
                let error = self.source.error(sign, "a range cannot stand here");
                return Err(error.help("write `some {j in 1..3: …}`, or `1 <= x & x <= 3`"));
            }
            (Rule::next_index, _) => {
                return Err(self.unclosed(&self.waiting[self.waiting.len() - 1]));
            }
            _ => return Ok(false),
        }
        *operands += 1;
        Ok(true)
    }

    fn pop(&mut self) -> SyntaxNode<'a> {
        self.operands.pop().expect("the grammar gives each operator its operands")
    }

    fn unclosed(&self, opener: &Pair) -> Error {
        match signs(opener) {
            ("?", _) => self.source.error(opener, "this `?` has no `:`").help("write `c ? a : b`"),
            (open, close) => {
                let error = self.source.error(opener, format!("this `{open}` is never closed"));
                error.help(format!("add a `{close}`"))
            }
        }
    }

    /// Finishes all that stands between `closer` and its opener. Gives that, and its number of operands.
    fn opener_of(&mut self, closer: &Pair) -> Result<(Pair<'a>, usize), Error> {
        self.reduce_above(Strength::Open)?;
        let (sign, (operands, has_colon)) = (closer.as_str(), self.open.pop().unwrap_or_default());
        match self.waiting.pop() {
            Some(opener) if opener.as_rule() == Rule::over_in && !has_colon => {
                let error = self.source.error(closer, format!("expected `:`, found `{sign}`"));
                Err(error.help("write `{j in R: CONDITION}` for a template or a range, `{j: CONDITION}` for the copies, or `{a, b}` for states"))
            }
            Some(opener) if signs(&opener).1 == sign => Ok((opener, operands)),
            _ if sign == ":" => Err(self.source.error(closer, "this `:` has no `?` before it")),
            Some(opener) => Err(self.unclosed(&opener)),
            None => Err(self.source.error(closer, format!("this `{sign}` has no `(` before it"))),
        }
    }

    fn close(&mut self, closer: &Pair) -> Result<(), Error> {
        let (opener, operands) = self.opener_of(closer)?;
        let whole = span(&opener).start..span(closer).end;
        let only_groups = opener.as_rule() == Rule::open;
        if only_groups {
            self.open_parentheses -= 1;
        } else {
            self.build(opener, operands)?;
        }
        let inner = self.pop();
        self.operands.push(SyntaxNode { span: whole, in_brackets: only_groups, ..inner });
        Ok(())
    }

    fn reduce_above(&mut self, floor: Strength) -> Result<(), Error> {
        self.reduce(|waiting| waiting > floor)
    }

    /// Applies the waiting operators for as long as their strength `is_due`.
    fn reduce(&mut self, is_due: impl Fn(Strength) -> bool) -> Result<(), Error> {
        while let Some(operator) = self.waiting.pop_if(|x| is_due(strength(x.as_rule()))) {
            match strength(operator.as_rule()) {
                Strength::Prefix | Strength::Sign => self.build(operator, 1)?,
                Strength::Choice => self.build(operator, 3)?,
                _ => self.join(operator)?,
            }
        }
        Ok(())
    }

    fn join(&mut self, operator: Pair<'a>) -> Result<(), Error> {
        let (right, mut left) = (self.pop(), self.pop());
        let own = strength(operator.as_rule());
        let continues = strength(left.rule()) == own;
        if continues && own == Strength::Comparison && !left.in_brackets {
            let error = self.source.error(&operator, "comparisons do not chain");
            return Err(error.help("write `a < b & b < c`, or add brackets"));
        }
        if continues && own == Strength::Assignment {
            let error = self.source.error(&operator, "an update has one `:=`");
            return Err(error.help("separate updates with commas: `do x := 1, y := 2`"));
        }
        if !(continues && matches!(own, Strength::And | Strength::Or | Strength::List)) {
            self.operands.extend([left, right]);
            return self.build(operator, 2);
        }
        left.depth = left.depth.max(right.depth + 1);
        left.span.end = right.span.end;
        left.operands.push(right);
        self.push(left)
    }

    /// Puts the last `arity` operands under `head`.
    fn build(&mut self, head: Pair<'a>, arity: usize) -> Result<(), Error> {
        let operands = self.operands.split_off(self.operands.len() - arity);
        let whole = operands.iter().fold(span(&head), |whole, operand| {
            whole.start.min(operand.span.start)..whole.end.max(operand.span.end)
        });
        self.push(SyntaxNode::new(head, operands, whole))
    }

    fn push(&mut self, node: SyntaxNode<'a>) -> Result<(), Error> {
        if node.depth > FORMULA_DEPTH {
            return Err(too_deep(self.source, &node.head));
        }
        self.operands.push(node);
        Ok(())
    }
}
