//! What a name means where it stands in an expression, and whether it takes an index.

use super::expr::{Access, Expr, Kind, Span};
use super::syntax::{Pair, Rule, child, name, span};
use super::tree::Node;
use super::typing::{Scope, Sort, numeral, reads_state};
use super::words;
use crate::base::error::{Error, suggest};
use itertools::Itertools;

#[derive(Clone)]
enum Meaning {
    Variable(usize),
    /// A variable of several other templates.
    Ambiguous,
    State,
    Token,
    /// Something that takes no index.
    Value(Kind, Sort),
}

const BUILT_IN: [&str; 5] = ["true", "false", "n", "self", "nobody"];

fn built_in(word: &str) -> Option<Meaning> {
    Some(match word {
        "true" => Meaning::Value(Kind::Truth(true), Sort::Truth),
        "false" => Meaning::Value(Kind::Truth(false), Sort::Truth),
        "n" => Meaning::Value(Kind::Size, Sort::Number),
        "self" => Meaning::Value(Kind::Me, Sort::Number),
        "nobody" => Meaning::Value(Kind::Nobody, Sort::Number),
        "token" => Meaning::Token,
        _ => return None,
    })
}

/// A name as it is written.
struct Mention<'n, 'p> {
    place: Pair<'p>,
    qualifier: Option<usize>,
    word: Pair<'p>,
    index: Option<&'n Node<'p>>,
}

impl Scope<'_> {
    /// Reads a `place` or an `indexed` node. Of several meanings, the first that fits is taken.
    pub fn reference(&mut self, node: &Node, hint: Option<Sort>) -> Result<(Kind, Sort), Error> {
        let mention = self.mention(node)?;
        let misfit = |meaning: &Meaning| {
            let (sort, takes_index) = self.shape(meaning, &mention);
            let wrong_index = takes_index.is_some_and(|takes| takes != mention.index.is_some());
            (wrong_index, hint.zip(sort).is_some_and(|(hint, sort)| hint != sort))
        };
        match self.meanings(&mention).into_iter().min_by_key(misfit) {
            None => Err(self.unknown(&mention, hint)),
            Some(Meaning::Ambiguous) => Err(self.ambiguous(&mention)),
            Some(Meaning::Variable(variable)) => {
                let access = self.access(variable, &mention, node)?;
                Ok((Kind::Read(access), self.names.variables[variable].sort))
            }
            Some(Meaning::State) => Ok((self.state(&mention)?, Sort::Truth)),
            Some(Meaning::Token) if !self.names.has_token => {
                Err(words::needs_topology(self.names.source, &mention.place))
            }
            Some(Meaning::Token) => Ok((Kind::HasToken(self.copy_or_own(&mention)?), Sort::Truth)),
            Some(Meaning::Value(kind, sort)) => Ok((self.value(kind, &mention)?, sort)),
        }
    }

    /// Reads the left side of `:=`.
    pub fn target(&mut self, node: &Node) -> Result<Access, Error> {
        if matches!(node.rule(), Rule::place | Rule::indexed) {
            let mention = self.mention(node)?;
            match self.meanings(&mention).first() {
                None => return Err(self.unknown(&mention, None)),
                Some(Meaning::Ambiguous) => return Err(self.ambiguous(&mention)),
                Some(Meaning::Variable(variable)) => return self.access(*variable, &mention, node),
                Some(_) => {}
            }
        }
        let message =
            format!("expected a variable before `:=`, found `{}`", self.quote(&node.span));
        Err(self.error(&node.span, message).help("only what `var` declares can be assigned"))
    }

    pub fn is_overloaded(&self, node: &Node) -> bool {
        self.mention(node).is_ok_and(|mention| self.meanings(&mention).len() > 1)
    }

    /// Whether the spec gives the name at `node` a meaning.
    pub fn is_declared(&self, node: &Node) -> bool {
        let is_data = |meaning: &Meaning| !matches!(meaning, Meaning::State);
        self.mention(node).is_ok_and(|mention| self.meanings(&mention).iter().any(is_data))
    }

    fn mention<'n, 'p>(&self, node: &'n Node<'p>) -> Result<Mention<'n, 'p>, Error> {
        let index = node.operands.first();
        let place =
            if index.is_some() { child(&node.head, Rule::place) } else { node.head.clone() };
        let (qualifier, word) = self.names.split(&place)?;
        Ok(Mention { place, qualifier, word, index })
    }

    /// All that the name could mean, the nearest declaration first.
    fn meanings(&self, mention: &Mention) -> Vec<Meaning> {
        let (names, word) = (self.names, name(&mention.word));
        if let Some(owner) = mention.qualifier {
            let variable = names.variable_of(Some(owner), &word).map(Meaning::Variable);
            let state = names.state_of(owner, &word).map(|_| Meaning::State);
            return variable.into_iter().chain(state).collect();
        }
        let number = |kind| Meaning::Value(kind, Sort::Number);
        let bound = self.bound.iter().rposition(|x| *x == word).map(Kind::Bound).map(number);
        let near = names.variable_of(self.owner, &word).or_else(|| names.variable_of(None, &word));
        let variable = match (near, names.variables_called(&word)) {
            (Some(variable), _) | (None, &[variable]) => Some(Meaning::Variable(variable)),
            (None, []) => None,
            (None, _) => Some(Meaning::Ambiguous),
        };
        let state = (!names.states_called(&word).is_empty()).then_some(Meaning::State);
        let constant = names.constants.get(&word).copied().map(Kind::Constant).map(number);
        let symbol = names.symbol(&word).map(|x| Meaning::Value(Kind::Symbol(x), Sort::Symbol));
        let built_in = built_in(&word).filter(|_| variable.is_none() && constant.is_none());
        [bound, variable, state, constant, symbol, built_in].into_iter().flatten().collect()
    }

    /// The sort of a meaning and whether it takes an index, where that is certain.
    fn shape(&self, meaning: &Meaning, mention: &Mention) -> (Option<Sort>, Option<bool>) {
        let names = self.names;
        match meaning {
            Meaning::Variable(variable) => {
                let variable = &names.variables[*variable];
                let is_own = names.is_replicated(self.owner) && variable.owner == self.owner;
                let takes_index = variable.is_array || names.is_replicated(variable.owner);
                (Some(variable.sort), (!is_own).then_some(takes_index))
            }
            Meaning::Ambiguous => (None, None),
            Meaning::State => {
                let owner = match names.states_called(&name(&mention.word)) {
                    [(only, _)] => Some(*only),
                    _ => mention.qualifier,
                };
                (Some(Sort::Truth), owner.map(|owner| names.is_replicated(Some(owner))))
            }
            Meaning::Token => (Some(Sort::Truth), None),
            Meaning::Value(_, sort) => (Some(*sort), Some(false)),
        }
    }

    fn value(&mut self, kind: Kind, mention: &Mention) -> Result<Kind, Error> {
        self.refuse_index(mention, "is not an array")?;
        match (&kind, &mut self.indices) {
            (Kind::Bound(level), Some(indices)) => indices.note_use(*level),
            (Kind::Size | Kind::Nobody, _) => self.require_copies(&mention.word)?,
            (Kind::Me, indices) if !self.names.is_replicated(self.owner) => {
                let message =
                    "`self` is the number of a copy, so it stands in a replicated process only";
                let error = self.names.source.error(&mention.word, message);
                let in_property = indices.is_some();
                return Err(if in_property {
                    error.help("name a copy with `forall i.`")
                } else {
                    error
                });
            }
            _ => {}
        }
        Ok(kind)
    }

    fn state(&mut self, mention: &Mention) -> Result<Kind, Error> {
        let (template, state) = self.names.state(&mention.place)?;
        if self.names.is_replicated(Some(template)) {
            return Ok(Kind::InState { template, state, copy: Some(self.copy(mention)?) });
        }
        self.refuse_index(mention, "belongs to a single process")?;
        Ok(Kind::InState { template, state, copy: None })
    }

    fn access(&mut self, variable: usize, mention: &Mention, node: &Node) -> Result<Access, Error> {
        let signature = &self.names.variables[variable];
        let index = if self.names.is_replicated(signature.owner) {
            Some(self.copy_or_own(mention)?)
        } else if signature.is_array {
            Some(self.element(mention, signature.first_index)?)
        } else {
            self.refuse_index(mention, "is not an array")?;
            None
        };
        Ok(Access { variable, index, span: Span(node.span.clone()) })
    }

    fn element(&mut self, mention: &Mention, first: Option<i64>) -> Result<Box<Expr>, Error> {
        let written = self.quote(&span(&mention.place));
        let Some(index) = mention.index else {
            let error =
                self.error(&span(&mention.place), format!("the array `{written}` needs an index"));
            return Err(
                error.help(format!("write `{written}[{}]`, for one element", first.unwrap_or(1)))
            );
        };
        let expr = self.index(index)?;
        match first {
            Some(first) if first > 0 && numeral(&expr) == Some(0) => Err(self
                .error(
                    &index.span,
                    format!("the indices of `{written}` start at {first}, not at 0"),
                )
                .help(format!("its first element is `{written}[{first}]`"))),
            _ => Ok(expr),
        }
    }

    fn copy_or_own(&mut self, mention: &Mention) -> Result<Box<Expr>, Error> {
        if mention.index.is_none() && self.names.is_replicated(self.owner) {
            return Ok(Box::new(Expr::new(Kind::Me, span(&mention.place))));
        }
        self.copy(mention)
    }

    /// The index that says which copy is meant.
    fn copy(&mut self, mention: &Mention) -> Result<Box<Expr>, Error> {
        let source = self.names.source;
        let index = mention.index.ok_or_else(|| self.missing_copy(mention))?;
        if index.rule() == Rule::number {
            source.copy_number(&index.head)?;
            if let Some(indices) = &mut self.indices {
                let level = indices.numeral(source, &index.head)?;
                return Ok(Box::new(Expr::new(Kind::Bound(level), index.span.clone())));
            }
        }
        self.index(index)
    }

    fn index(&mut self, index: &Node) -> Result<Box<Expr>, Error> {
        if index.rule() == Rule::place
            && self.indices.is_some()
            && let Ok(mention @ Mention { qualifier: None, .. }) = self.mention(index)
            && self.meanings(&mention).is_empty()
        {
            return Err(self.unknown_index(&mention.word));
        }
        let expr = self.expect(index, Sort::Number)?;
        if self.indices.is_some()
            && let Some(part) = expr.walk().find(|part| reads_state(part))
        {
            let help = format!(
                "write `some {{j: j == {} & …}}`, with `j` as the index",
                self.quote(&index.span)
            );
            return Err(self.dependence(part, "in a property, an index").help(help));
        }
        Ok(Box::new(expr))
    }

    fn refuse_index(&self, mention: &Mention, reason: &str) -> Result<(), Error> {
        let Some(index) = mention.index else { return Ok(()) };
        let written = self.quote(&span(&mention.place));
        let error = self.error(&index.span, format!("`{written}` {reason} and takes no index"));
        Err(error.help(format!("write `{written}`")))
    }

    fn missing_copy(&self, mention: &Mention) -> Error {
        let written = self.quote(&span(&mention.place));
        let help = match (&self.indices, self.bound.last()) {
            (_, Some(index)) if index.parse::<usize>().is_err() => {
                format!("write `{written}[{index}]`")
            }
            (Some(_), _) => format!("write `{written}[i]` under `forall i.`, or `{written}[1]`"),
            _ if self.names.state(&mention.place).is_ok() => {
                format!("write `some {{{written}}}`, or `{written}[j]` after `for j`")
            }
            _ => format!("write `{written}[j]`, after `for j` or inside `{{j: …}}`"),
        };
        let message = format!("`{written}` needs an index, to say which copy is meant");
        self.error(&span(&mention.place), message).help(help)
    }

    fn unknown_index(&self, word: &Pair) -> Error {
        let written = name(word);
        let help = match &self.bound[..] {
            [] => format!("start the formula with `forall {written}.`"),
            bound => suggest(&written, bound.iter().map(String::as_str)),
        };
        self.names.source.error(word, format!("unknown index `{written}`")).help(help)
    }

    fn ambiguous(&self, mention: &Mention) -> Error {
        let namesakes = self.names.variables_called(&name(&mention.word));
        let owners = namesakes.iter().filter_map(|&x| self.names.variables[x].owner);
        self.names.ambiguous("variable", &mention.word, owners)
    }

    fn unknown(&self, mention: &Mention, hint: Option<Sort>) -> Error {
        let (names, word) = (self.names, name(&mention.word));
        if let Some(owner) = mention.qualifier {
            let template = &names.templates[owner];
            let variables = names.variables.iter().filter(|x| x.owner == Some(owner));
            let known = template.states.iter().chain(variables.map(|x| &x.name));
            let message = format!("`{}` has no state or variable `{word}`", template.name);
            let help = suggest(&word, known.map(String::as_str));
            return names.source.error(&mention.word, message).help(help);
        }
        let fits = |sort: Sort| hint.is_none_or(|hint| hint == sort);
        let variables = names.variables.iter().filter(|x| fits(x.sort)).map(|x| &x.name);
        let numbers = self.bound.iter().chain(names.constants.keys().sorted());
        let symbols = names.symbols.iter().filter(|_| fits(Sort::Symbol));
        let data = variables.chain(numbers.filter(|_| fits(Sort::Number))).chain(symbols);
        let states = names.all_states().filter(|_| fits(Sort::Truth));
        let built_in = BUILT_IN
            .into_iter()
            .filter(|x| matches!(built_in(x), Some(Meaning::Value(_, sort)) if fits(sort)));
        let known = data.map(String::as_str).chain(states).chain(built_in).unique();
        words::unknown_name(names.source, &mention.word, known)
    }
}
