//! Records the declarations and the keywords of each item that [`super::recovery`] finds.

use super::recovery::parse;
use super::{Category, Declaration, DeclarationId, Item, Outline, Role};
use crate::base::text::normal_name;
use crate::spec::syntax::{Pair, Rule, child, children, span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Fills in an outline, one item after another.
pub struct Reader<'a> {
    pub outline: &'a mut Outline,
    pub text: &'a str,
    /// The latest process.
    process: Option<DeclarationId>,
    /// Whether its closing brace is still to come.
    pub is_in_process: bool,
    states: FxHashMap<(Option<DeclarationId>, String), DeclarationId>,
    listed_states: FxHashSet<usize>,
    /// Where the text that the grammar was last given starts. Its positions count from there.
    pub base: usize,
}

/// Fills in the items and the declarations. Returns where each name in a list of states starts.
pub fn find(outline: &mut Outline, text: &str) -> FxHashSet<usize> {
    let mut reader = Reader {
        outline,
        text,
        process: None,
        is_in_process: false,
        states: FxHashMap::default(),
        listed_states: FxHashSet::default(),
        base: 0,
    };
    reader.read_items();
    reader.bind_in_braces();
    reader.listed_states
}

impl Reader<'_> {
    pub fn is_name(&self, token: usize) -> bool {
        self.outline.code.get(token).is_some_and(|token| token.role == Role::Unknown)
    }

    /// Reads `process NAME[SIZE] {`, of which the last two parts may be missing.
    pub fn read_process(&mut self, token: usize, rest: &str) -> usize {
        let name = self.outline.code[token + 1].span.clone();
        let bracket = self.outline.code.get(token + 2).map(|token| token.span.start - self.base);
        let size = bracket.and_then(|at| Some((at, parse(Rule::copies, rest.get(at..)?).ok()?)));
        let end = size.map_or(name.end, |(at, size)| self.base + at + span(&size).end);
        self.outline.items.push(Item { start: self.base, owner: None });
        self.outline.code[token].role = Role::Keyword;
        self.process = Some(self.declare(Category::Template, name, self.base..end, None));
        self.is_in_process = true;
        let next = self.outline.token_from(end);
        if self.outline.spelling(next) != "{" {
            return end;
        }
        let body = self.outline.code[next].span.end;
        self.outline.items.push(Item { start: body, owner: self.process });
        body
    }

    fn begin_item(&mut self, rule: Rule) {
        match rule {
            Rule::initial | Rule::finals | Rule::transition => self.is_in_process = true,
            Rule::variable | Rule::definition => {}
            _ => self.is_in_process = false,
        }
        let owner = self.process.filter(|_| self.is_in_process);
        self.outline.items.push(Item { start: self.base, owner });
    }

    /// Declares what can be told from the tokens of a `const`, a `def` or a `property` whose
    /// expression is not complete: its name, and its parameters or indices.
    pub fn record_unfinished(&mut self, rule: Rule, token: usize) {
        self.begin_item(rule);
        if !self.is_name(token + 1) {
            return;
        }
        let name = self.outline.code[token + 1].span.clone();
        self.declare(category_of(rule), name.clone(), self.base..name.end, None);
        let (binder, category, skipped) = match rule {
            Rule::definition => (Rule::parameters, Category::Parameter, 2),
            _ => (Rule::forall, Category::Bound, 3),
        };
        let Some(start) = self.outline.code.get(token + skipped).map(|x| x.span.start) else {
            return;
        };
        self.base = start;
        if let Ok(binder) = parse(binder, &self.text[start..]) {
            let indices = children(&binder, Rule::index).map(|index| child(&index, Rule::name));
            for name in children(&binder, Rule::name).chain(indices) {
                self.bind(category, &name, &binder);
            }
        }
    }

    /// Records what an item declares and which of its words are keywords. Returns its end.
    pub fn record(&mut self, item: &Pair) -> usize {
        self.begin_item(item.as_rule());
        let whole = self.place(item);
        // A word is a keyword unless the grammar read it as a name.
        self.mark(whole.clone(), Role::Unknown, Role::Keyword);
        let parts = || std::iter::once(item.clone()).chain(item.clone().into_inner().flatten());
        for name in parts().filter(|x| matches!(x.as_rule(), Rule::name | Rule::mover)) {
            self.mark(self.place(&name), Role::Keyword, Role::Unknown);
        }
        for part in parts() {
            self.record_part(&part, item);
        }
        whole.end
    }

    fn record_part(&mut self, part: &Pair, item: &Pair) {
        let first_name = || child(part, Rule::name);
        match part.as_rule() {
            rule @ (Rule::constant | Rule::variable | Rule::definition | Rule::property) => {
                self.declare(category_of(rule), self.place(&first_name()), self.place(item), None);
            }
            Rule::enumeration => {
                for name in children(part, Rule::name) {
                    self.declare(Category::Value, self.place(&name), self.place(item), None);
                }
            }
            Rule::parameters => {
                for name in children(part, Rule::name) {
                    self.bind(Category::Parameter, &name, item);
                }
            }
            Rule::choice | Rule::index => self.bind(Category::Bound, &first_name(), part),
            Rule::state => self.mention_state(self.place(part)),
            Rule::among | Rule::over | Rule::over_in => {
                self.mark(self.place(&first_name()), Role::Unknown, Role::Keyword);
            }
            Rule::topology | Rule::clock => {
                self.mark(self.place(&first_name()), Role::Unknown, Role::Setting);
            }
            Rule::mode => {
                self.mark(self.place(part), Role::Keyword, Role::Setting);
                self.mark(self.place(part), Role::Sign, Role::Setting);
            }
            _ => {}
        }
        if matches!(part.as_rule(), Rule::among | Rule::states) {
            let names = children(part, Rule::place).filter_map(|place| place.into_inner().last());
            let base = self.base;
            self.listed_states.extend(names.map(|name| base + span(&name).start));
        }
    }

    fn mention_state(&mut self, name: Range<usize>) {
        let key = (self.process, normal_name(&self.text[name.clone()]));
        if let Some(&state) = self.states.get(&key) {
            self.mark(name, Role::Keyword, Role::Declared(state));
        } else {
            let state = self.declare(Category::State, name.clone(), name, None);
            self.states.insert(key, state);
        }
    }

    /// Declares the name of each `{j: …}` and `{j in R: …}`. It goes by the tokens, because the brace
    /// is often not closed yet when `j` is to be completed.
    fn bind_in_braces(&mut self) {
        let mut open: Vec<Option<DeclarationId>> = Vec::new();
        for token in 0..self.outline.code.len() {
            let start = self.outline.code[token].span.start;
            match self.outline.spelling(token) {
                "{" => open.push(self.bind_after_brace(token)),
                "}" => {
                    if let Some(Some(bound)) = open.pop() {
                        let declaration = &mut self.outline.declarations[bound];
                        declaration.scope = Some(declaration.span.start..start + 1);
                    }
                }
                _ => {}
            }
        }
    }

    fn bind_after_brace(&mut self, brace: usize) -> Option<DeclarationId> {
        /// A longer range is not shown.
        const MOST_TOKENS: usize = 40;
        let outline = &self.outline;
        let name = outline.code.get(brace + 1)?.span.clone();
        let binds = self.is_name(brace + 1)
            && matches!(outline.spelling(brace + 2), ":" | "in")
            && outline.item_at(outline.code[brace].span.start) == outline.item_at(name.start);
        if !binds {
            return None;
        }
        let colon = (brace + 2..).take(MOST_TOKENS).find(|&token| outline.spelling(token) == ":");
        let text = name.start..colon.map_or(name.end, |colon| outline.code[colon - 1].span.end);
        Some(self.declare(Category::Bound, name.clone(), text, Some(name.start..usize::MAX)))
    }

    /// Declares a name for the rest of its item.
    fn bind(&mut self, category: Category, name: &Pair, text: &Pair) {
        let name = self.place(name);
        self.declare(category, name.clone(), self.place(text), Some(name.start..usize::MAX));
    }

    fn declare(
        &mut self,
        category: Category,
        span: Range<usize>,
        text: Range<usize>,
        scope: Option<Range<usize>>,
    ) -> DeclarationId {
        let outline = &mut *self.outline;
        let (id, item) = (outline.declarations.len(), outline.item_at(span.start));
        let name = normal_name(&self.text[span.clone()]);
        let key = (name.clone(), scope.is_some().then_some(item));
        outline.by_name.entry(key).or_default().push(id);
        let token = outline.token_from(span.start);
        if let Some(token) = outline.code.get_mut(token) {
            token.role = Role::Declared(id);
        }
        let owner = outline.items[item].owner;
        outline.declarations.push(Declaration { name, category, span, text, owner, scope });
        id
    }

    /// Gives the role `new` to those tokens within `span` that have the role `old`.
    fn mark(&mut self, span: Range<usize>, old: Role, new: Role) {
        let tokens = self.outline.token_from(span.start)..self.outline.token_from(span.end);
        for token in self.outline.code[tokens].iter_mut().filter(|token| token.role == old) {
            token.role = new;
        }
    }

    /// Where a part of the current item stands in the whole text.
    fn place(&self, pair: &Pair) -> Range<usize> {
        let within = span(pair);
        self.base + within.start..self.base + within.end
    }
}

fn category_of(item: Rule) -> Category {
    match item {
        Rule::constant => Category::Constant,
        Rule::variable => Category::Variable,
        Rule::definition => Category::Definition,
        _ => Category::Property,
    }
}
