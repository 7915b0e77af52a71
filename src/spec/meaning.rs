//! What a name means where it stands in an expression.

use super::expr::ExprKind;
use super::syntax::{Pair, Rule, child, name};
use super::tree::SyntaxNode;
use super::typing::{Scope, Sort};
use super::words;
use crate::base::error::{Error, suggest};
use itertools::Itertools;

/// What a name may refer to.
#[derive(Clone)]
pub enum Meaning {
    Variable(usize),
    /// A variable of several other templates.
    Ambiguous,
    State,
    Token,
    /// Something that takes no index.
    Value(ExprKind, Sort),
}

const BUILT_IN: [&str; 5] = ["true", "false", "n", "self", "nobody"];

pub fn built_in(word: &str) -> Option<Meaning> {
    Some(match word {
        "true" => Meaning::Value(ExprKind::Truth(true), Sort::Truth),
        "false" => Meaning::Value(ExprKind::Truth(false), Sort::Truth),
        "n" => Meaning::Value(ExprKind::Size, Sort::Number),
        "self" => Meaning::Value(ExprKind::Me, Sort::Number),
        "nobody" => Meaning::Value(ExprKind::Nobody, Sort::Number),
        "token" => Meaning::Token,
        _ => return None,
    })
}

/// One occurrence of a name, with its qualifier and its indices.
pub struct Mention<'n, 'p> {
    pub place: Pair<'p>,
    pub qualifier: Option<usize>,
    pub word: Pair<'p>,
    pub indices: &'n [SyntaxNode<'p>],
    expansion: usize,
}

impl Scope<'_> {
    /// For a `place` or an `indexed` node.
    pub fn mention<'n, 'p>(&self, node: &'n SyntaxNode<'p>) -> Result<Mention<'n, 'p>, Error> {
        let indices = &node.operands[..];
        let place =
            if indices.is_empty() { node.head.clone() } else { child(&node.head, Rule::place) };
        let (qualifier, word) = self.names.split(&place)?;
        Ok(Mention { place, qualifier, word, indices, expansion: node.expansion })
    }

    /// All that the name could mean, the nearest declaration first.
    pub fn meanings(&self, mention: &Mention) -> Vec<Meaning> {
        let (names, word) = (self.names, name(&mention.word));
        if let Some(owner) = mention.qualifier {
            let variable = names.variable_of(Some(owner), &word).map(Meaning::Variable);
            let state = names.state_of(owner, &word).map(|_| Meaning::State);
            return variable.into_iter().chain(state).collect();
        }
        let number = |kind| Meaning::Value(kind, Sort::Number);
        let bound = self.levels(mention).next().map(ExprKind::Bound).map(number);
        let near = names.variable_of(self.owner, &word).or_else(|| names.variable_of(None, &word));
        let variable = match (near, names.variables_called(&word)) {
            (Some(variable), _) | (None, &[variable]) => Some(Meaning::Variable(variable)),
            (None, []) => None,
            (None, _) => Some(Meaning::Ambiguous),
        };
        let state = (!names.states_called(&word).is_empty()).then_some(Meaning::State);
        let constant = names.constants.get(&word).map(|x| number(ExprKind::Constant(x.0)));
        let symbol =
            names.symbol(&word).map(|x| Meaning::Value(ExprKind::Symbol(x.0), Sort::Symbol));
        let built_in = built_in(&word).filter(|_| variable.is_none() && constant.is_none());
        [bound, variable, state, constant, symbol, built_in].into_iter().flatten().collect()
    }

    /// The positions in [`Scope::bound`] that bind this name, the innermost first.
    pub fn levels(&self, mention: &Mention) -> impl Iterator<Item = usize> {
        let (word, expansion) = (name(&mention.word), Some(mention.expansion));
        self.bound.iter().positions(move |x| x.name == word && x.expansion == expansion).rev()
    }

    pub fn sort_of(&self, meaning: &Meaning) -> Option<Sort> {
        match meaning {
            Meaning::Variable(variable) => Some(self.names.variables[*variable].sort),
            Meaning::Ambiguous => None,
            Meaning::State | Meaning::Token => Some(Sort::Truth),
            Meaning::Value(_, sort) => Some(*sort),
        }
    }

    /// Whether a meaning may take as many indices as are written.
    pub fn takes_indices(&self, meaning: &Meaning, mention: &Mention) -> bool {
        let (names, written) = (self.names, mention.indices.len());
        match meaning {
            Meaning::Variable(variable) => {
                let variable = &names.variables[*variable];
                let (own, is_sized) =
                    (variable.first_indices.len(), names.is_sized(variable.owner));
                written == own + usize::from(is_sized)
                    || (written == own && variable.owner == self.owner)
            }
            Meaning::State => {
                let owners = names.states_called(&name(&mention.word)).iter().map(|x| x.0);
                let mut owners = owners.filter(|&x| mention.qualifier.is_none_or(|only| x == only));
                owners.any(|owner| written == usize::from(names.is_sized(Some(owner))))
            }
            Meaning::Ambiguous | Meaning::Token => true,
            Meaning::Value(..) => written == 0,
        }
    }

    /// Whether a built-in name makes sense here.
    pub fn has_built_in(&self, word: &str) -> bool {
        match word {
            "token" => self.names.has_token,
            "self" => self.names.is_sized(self.owner),
            "n" | "nobody" => self.names.has_copies,
            _ => true,
        }
    }

    pub fn is_overloaded(&self, node: &SyntaxNode) -> bool {
        self.mention(node).is_ok_and(|mention| self.meanings(&mention).len() > 1)
    }

    /// Whether the spec gives the name at `node` a meaning other than a state.
    pub fn is_declared(&self, node: &SyntaxNode) -> bool {
        let is_data = |meaning: &Meaning| !matches!(meaning, Meaning::State);
        self.mention(node).is_ok_and(|mention| self.meanings(&mention).iter().any(is_data))
    }

    /// Whether the name at `node` has a meaning that takes its indices.
    pub fn is_known(&self, node: &SyntaxNode) -> bool {
        let fits =
            |x: Mention| self.meanings(&x).iter().any(|meaning| self.takes_indices(meaning, &x));
        self.mention(node).is_ok_and(fits)
    }

    /// Refuses a node that is a name without any meaning, or lists an unknown state.
    pub fn require_known(&self, node: &SyntaxNode) -> Result<(), Error> {
        match node.rule() {
            Rule::place | Rule::indexed => match self.mention(node)? {
                mention if self.meanings(&mention).is_empty() => Err(self.unknown(&mention, None)),
                _ => Ok(()),
            },
            Rule::among => self.names.places(&node.head).map(drop),
            _ => Ok(()),
        }
    }

    pub fn ambiguous(&self, mention: &Mention) -> Error {
        let namesakes = self.names.variables_called(&name(&mention.word));
        let owners = namesakes.iter().filter_map(|&x| self.names.variables[x].owner);
        self.names.ambiguous("variable", &mention.word, owners)
    }

    pub fn unknown(&self, mention: &Mention, hint: Option<Sort>) -> Error {
        let (names, word) = (self.names, name(&mention.word));
        if let Some(usage) = names.definitions.usage(&word).filter(|_| !mention.indices.is_empty())
        {
            let error = names
                .source
                .error(&mention.word, format!("`{word}` is a `def`, and takes no index"));
            return error.help(format!(
                "write `{usage}`; to read it for another copy, give it a parameter"
            ));
        }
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
        let bound = self.bound.iter().filter(|x| x.expansion == Some(mention.expansion));
        let numbers = bound.map(|x| &x.name).chain(names.constants.keys().sorted());
        let symbols = names.symbols.iter().filter(|_| fits(Sort::Symbol));
        let data = variables.chain(numbers.filter(|_| fits(Sort::Number))).chain(symbols);
        let states = names.all_states().filter(|_| fits(Sort::Truth));
        let built_in = BUILT_IN
            .into_iter()
            .filter(|x| matches!(built_in(x), Some(Meaning::Value(_, sort)) if fits(sort)))
            .filter(|x| self.has_built_in(x));
        let known =
            data.map(String::as_str).chain(names.definitions.names()).chain(states).chain(built_in);
        words::unknown_name(names.source, &mention.word, known.unique())
    }
}
