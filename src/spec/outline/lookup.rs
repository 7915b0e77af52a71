//! The declaration that a name means, and the names that may be written at a place.

use super::vocabulary::{self, Class};
use super::{Category, Declaration, DeclarationId, Outline, Role};
use crate::base::text::normal_name;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// What may be written at a cursor.
#[derive(Default)]
pub struct Candidates<'a> {
    pub declared: Vec<&'a Declaration>,
    pub built_in: &'static [vocabulary::Word],
    pub settings: Vec<&'static str>,
}

impl Outline {
    /// Gives a role to each word that is neither a declaration nor a keyword. `uses` are the
    /// [findings of the front end](crate::spec::names::Uses).
    pub(super) fn resolve_names(
        &mut self,
        uses: &FxHashMap<usize, Option<usize>>,
        listed_states: &FxHashSet<usize>,
    ) {
        for token in 0..self.code.len() {
            if self.code[token].role != Role::Unknown {
                continue;
            }
            let start = self.code[token].span.start;
            let declared = match uses.get(&start) {
                Some(Some(at)) => self.code.get(self.token_from(*at)).map(|token| token.role),
                Some(None) => None,
                None => self.nearest(token, listed_states.contains(&start)).map(Role::Declared),
            };
            let built_in = vocabulary::find(self.spelling(token)).map(|word| match word.class {
                Class::Keyword => Role::Keyword,
                _ => Role::BuiltIn(word),
            });
            self.code[token].role = declared.or(built_in).unwrap_or(Role::Unknown);
        }
    }

    /// The nearest declaration of the name at `token` that suits the tokens around it.
    fn nearest(&self, token: usize, is_state: bool) -> Option<DeclarationId> {
        let start = self.code[token].span.start;
        let before = token.checked_sub(1).map_or("", |token| self.spelling(token));
        let is_qualifier = self.spelling(token + 1) == "." && self.spelling(token + 2) != ".";
        if (is_qualifier || before == "in")
            && let Some(template) = self.template_at(token)
        {
            return Some(template);
        }
        let (item, qualifier) = (self.item_at(start), self.qualifier_before(token));
        let is_call = self.spelling(token + 1) == "(";
        let suits = |id: &DeclarationId| {
            let declaration = &self.declarations[*id];
            self.is_visible(declaration, start, qualifier)
                && (!is_state || declaration.category == Category::State)
                && (!is_call || declaration.category == Category::Definition)
        };
        // Of two bound names the inner one, which is declared later, hides the other.
        let bound = self.namesakes(token, Some(item));
        let earlier = bound.partition_point(|&id| self.declarations[id].span.start < start);
        if let Some(innermost) = bound[..earlier].iter().copied().rfind(suits) {
            return Some(innermost);
        }
        let distance = |&id: &DeclarationId| {
            let Declaration { category, owner, .. } = self.declarations[id];
            (category, owner != self.items[item].owner, owner.is_some())
        };
        self.namesakes(token, None).iter().copied().filter(suits).min_by_key(distance)
    }

    fn namesakes(&self, token: usize, item: Option<usize>) -> &[DeclarationId] {
        self.by_name.get(&(normal_name(self.spelling(token)), item)).map_or(&[], Vec::as_slice)
    }

    fn template_at(&self, token: usize) -> Option<DeclarationId> {
        let mut namesakes = self.namesakes(token, None).iter().copied();
        namesakes.find(|&id| self.declarations[id].category == Category::Template)
    }

    /// The template `T`, if `T.` stands before `token`. The dot of `forall w in T.` does not qualify.
    fn qualifier_before(&self, token: usize) -> Option<DeclarationId> {
        let template = token.checked_sub(2).filter(|_| self.spelling(token - 1) == ".")?;
        let ends_forall = template > 0 && self.spelling(template - 1) == "in";
        self.template_at(template).filter(|_| !ends_forall)
    }

    fn is_visible(&self, name: &Declaration, at: usize, qualifier: Option<DeclarationId>) -> bool {
        match (&name.scope, qualifier) {
            (Some(_), Some(_)) => false,
            (Some(scope), None) => {
                scope.contains(&at) && self.item_at(scope.start) == self.item_at(at)
            }
            (None, Some(_)) => name.owner == qualifier && name.category != Category::Value,
            (None, None) => name.category != Category::Property,
        }
    }

    /// All that may be written at a cursor, whatever has been typed of it so far.
    pub fn candidates(&self, offset: usize) -> Candidates<'_> {
        if self.is_in_comment(offset) {
            return Candidates::default();
        }
        let start = self.word_at(offset).map_or(offset, |word| word.span.start);
        let token = self.token_from(start);
        let keyword = token.checked_sub(1).filter(|&x| self.code[x].role == Role::Keyword);
        let settings = vocabulary::settings(keyword.map_or("", |keyword| self.spelling(keyword)));
        if !settings.is_empty() {
            return Candidates { settings, ..Candidates::default() };
        }
        let qualifier = self.qualifier_before(token);
        // A state that is half typed declares itself, and is of no use as a suggestion.
        let declared = (self.declarations.iter())
            .filter(|name| name.span.start != start && self.is_visible(name, start, qualifier))
            .sorted_by_key(|name| {
                (name.category, name.owner != self.items[self.item_at(start)].owner)
            })
            .unique_by(|name| (&name.name, name.category));
        let built_in = if qualifier.is_some() { &[] } else { vocabulary::WORDS };
        Candidates { declared: declared.collect(), built_in, settings }
    }
}
