//! Warns where a name is used that has two meanings, each of which would make sense there.

use super::expr::ExprKind;
use super::meaning::{Meaning, Mention, built_in};
use super::syntax::name;
use super::tree::SyntaxNode;
use super::typing::Scope;
use crate::base::error::Error;
use std::cell::RefCell;
use std::ops::Range;

const MOST_WARNINGS: usize = 20;

/// What a name is declared as, and where; a built-in one has no place.
#[derive(Clone, PartialEq)]
pub struct Declaration {
    pub what: &'static str,
    pub span: Option<Range<usize>>,
}

/// The warnings so far: one for each pair of declarations.
#[derive(Default)]
pub struct Hidden(RefCell<Vec<([Declaration; 2], Error)>>);

impl Hidden {
    pub fn warnings(&self) -> Vec<Error> {
        self.0.borrow().iter().map(|(_, warning)| warning.clone()).collect()
    }
}

impl Scope<'_> {
    pub fn declaration(&self, meaning: &Meaning, mention: &Mention) -> Declaration {
        let (names, word) = (self.names, name(&mention.word));
        let (what, span) = match meaning {
            Meaning::Variable(variable) => {
                let variable = &names.variables[*variable];
                let what = if variable.owner.is_some() { "variable" } else { "shared variable" };
                (what, Some(variable.span.clone()))
            }
            Meaning::Ambiguous => (
                "variable",
                names.variables_called(&word).first().map(|&x| names.variables[x].span.clone()),
            ),
            Meaning::State => {
                let mut owners = names.states_called(&word).iter();
                let state = owners.find(|x| mention.qualifier.is_none_or(|only| x.0 == only));
                (
                    "state",
                    state.map(|&(owner, id)| names.templates[owner].spans[usize::from(id)].clone()),
                )
            }
            Meaning::Value(ExprKind::Bound(level), _) => {
                ("bound name", Some(self.bound[*level].span.clone()))
            }
            Meaning::Value(ExprKind::Constant(_), _) => {
                ("constant", names.constants.get(&word).map(|x| x.1.clone()))
            }
            Meaning::Value(ExprKind::Symbol(_), _) => {
                ("value", names.symbol(&word).map(|x| x.1.clone()))
            }
            Meaning::Value(..) | Meaning::Token => ("built-in name", None),
        };
        Declaration { what, span }
    }

    /// All meanings that the name could have with its indices, including those that a nearer
    /// declaration hides.
    fn rivals(&self, mention: &Mention) -> impl Iterator<Item = Meaning> {
        let (names, word) = (self.names, name(&mention.word));
        let shared = names.variable_of(None, &word).map(Meaning::Variable);
        let built_in = built_in(&word).filter(|_| self.has_built_in(&word));
        let shut_out = shared.into_iter().chain(built_in).filter(|_| mention.qualifier.is_none());
        let all = self
            .meanings(mention)
            .into_iter()
            .filter(|x| !matches!(x, Meaning::Token))
            .chain(shut_out);
        all.filter(|meaning| self.takes_indices(meaning, mention))
    }

    /// Records that the name is `taken` in this meaning, and warns if another of the same sort
    /// would fit too.
    pub fn note_hidden(&self, taken: &Meaning, mention: &Mention) {
        let own = self.declaration(taken, mention);
        self.names.note_use(&mention.word, own.span.as_ref());
        let alike = self.rivals(mention).filter(|other| self.sort_of(other) == self.sort_of(taken));
        if let Some(other) = alike.map(|x| self.declaration(&x, mention)).find(|x| *x != own) {
            self.warn(mention, [own, other]);
        }
    }

    /// The name at `node` is taken for the `def` that is declared at `span`.
    pub fn note_hidden_by_definition(&self, node: &SyntaxNode, span: Range<usize>) {
        if let Ok(mention) = self.mention(node)
            && let Some(other) = self.rivals(&mention).next()
        {
            let own = Declaration { what: "definition", span: Some(span) };
            self.warn(&mention, [own, self.declaration(&other, &mention)]);
        }
    }

    fn warn(&self, mention: &Mention, both: [Declaration; 2]) {
        let mut known = self.names.hidden.0.borrow_mut();
        if known.len() < MOST_WARNINGS && known.iter().all(|x| x.0 != both) {
            let (word, [own, other]) = (name(&mention.word), &both);
            let message =
                format!("the {} `{word}` hides the {} `{word}` here", own.what, other.what);
            let warning =
                self.with_declarations(self.names.source.error(&mention.word, message), &both);
            known.push((both, warning.help("rename one of the two")));
        }
    }

    /// Adds the places of these declarations to an error.
    pub fn with_declarations(&self, error: Error, all: &[Declaration]) -> Error {
        let source = self.names.source;
        all.iter().fold(error, |error, Declaration { what, span }| match span {
            Some(span) => {
                error.and_at(source.origin, source.text, span.clone(), &format!("the {what}"))
            }
            None => error,
        })
    }
}
