//! What each word of a spec means, for an editor. Unlike a [`Spec`](super::Spec), an outline exists
//! for any text, also one that is half typed.
//!
//! The declarations come from the items that the grammar can read. A name then means what the front
//! end took it for. The front end stops at the first error, so a name that it did not reach means the
//! nearest declaration of that spelling.

mod declarations;
mod lookup;
mod recovery;
mod tokens;
pub mod vocabulary;

use super::names::Uses;
use super::syntax::Source;
use crate::base::limits;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A position in [`Outline::declarations`].
pub type DeclarationId = usize;

/// What a name is declared as. Of two declarations of one name, the earlier category wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Category {
    /// By `for`, `forall` or `{j: …}`.
    Bound,
    /// Of a `def`.
    Parameter,
    Variable,
    Definition,
    State,
    Constant,
    /// A name from an enumeration.
    Value,
    Template,
    Property,
}

pub struct Declaration {
    pub name: String,
    pub category: Category,
    /// Where the name stands. A state is declared by its first mention.
    pub span: Range<usize>,
    /// The text that declares it, such as the whole of `var x: bool = false`.
    pub text: Range<usize>,
    /// The template in which it is declared.
    pub owner: Option<DeclarationId>,
    /// Where a bound name or a parameter may be used. Other names may be used anywhere.
    scope: Option<Range<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Comment,
    Number,
    /// One character of an operator or of punctuation.
    Sign,
    Keyword,
    /// The word after `fairness`, `topology` or `clock`.
    Setting,
    /// A type, a function or a value that the language provides.
    BuiltIn(&'static vocabulary::Word),
    Declared(DeclarationId),
    /// A name that means nothing.
    Unknown,
}

pub struct Token {
    /// In bytes. It lies within one line.
    pub span: Range<usize>,
    pub role: Role,
}

/// An item of the spec, or of a process. It extends to the start of the next, and so includes
/// whatever the grammar could not read after it.
struct Item {
    start: usize,
    owner: Option<DeclarationId>,
}

pub struct Outline {
    text: String,
    /// In the order of the text, and without the comments.
    code: Vec<Token>,
    comments: Vec<Token>,
    pub declarations: Vec<Declaration>,
    items: Vec<Item>,
    /// The declarations of each name. Those with a scope are filed under the number of their item.
    by_name: FxHashMap<(String, Option<usize>), Vec<DeclarationId>>,
}

impl Outline {
    /// Lines must end with `\n`. The outline of a text past the limit on a spec's size is empty.
    pub fn of(text: &str) -> Self {
        let text = if text.len() > limits::SPEC_BYTES { "" } else { text };
        let (comments, code) = tokens::split(text).partition(|token| token.role == Role::Comment);
        let mut outline = Self {
            text: text.to_owned(),
            code,
            comments,
            declarations: Vec::new(),
            items: vec![Item { start: 0, owner: None }],
            by_name: FxHashMap::default(),
        };
        let listed_states = declarations::find(&mut outline, text);
        let uses = Uses::default();
        // An error only means that fewer uses are known. Reporting it is the job of `Spec`.
        _ = super::items::read_with_uses(&Source { origin: "", text }, Some(&uses));
        outline.resolve_names(&uses.into_inner(), &listed_states);
        outline
    }

    /// All tokens, in the order of the text.
    pub fn tokens(&self) -> impl Iterator<Item = &Token> {
        itertools::merge_join_by(&self.code, &self.comments, |x, y| x.span.start < y.span.start)
            .map(itertools::Either::into_inner)
    }

    /// The word at a cursor, which may also stand just after it.
    pub fn word_at(&self, offset: usize) -> Option<&Token> {
        let first = self.code.partition_point(|token| token.span.end < offset);
        let touching = self.code[first..].iter().take_while(|token| token.span.start <= offset);
        touching.filter(|token| token.role != Role::Sign).last()
    }

    /// The comment that directly follows `offset` on its line, without its `#` or `//`.
    pub fn comment_after(&self, offset: usize) -> Option<&str> {
        let next = self.comments.partition_point(|comment| comment.span.start < offset);
        let span = self.comments.get(next)?.span.clone();
        let is_direct = self.text[offset..span.start].chars().all(|c| " \t;{".contains(c));
        is_direct.then(|| self.text[span].trim_start_matches(['#', '/']).trim())
    }

    pub fn is_in_comment(&self, offset: usize) -> bool {
        let next = self.comments.partition_point(|comment| comment.span.end < offset);
        self.comments.get(next).is_some_and(|comment| comment.span.start < offset)
    }

    /// The text of the token at this position in `code`; empty past the end.
    fn spelling(&self, token: usize) -> &str {
        self.code.get(token).map_or("", |token| &self.text[token.span.clone()])
    }

    /// The position in `code` of the first token that starts at `offset` or later.
    fn token_from(&self, offset: usize) -> usize {
        self.code.partition_point(|token| token.span.start < offset)
    }

    fn item_at(&self, offset: usize) -> usize {
        self.items.partition_point(|item| item.start <= offset) - 1
    }
}
