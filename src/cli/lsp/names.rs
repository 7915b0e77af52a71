//! Go to definition, hover and completion. Each takes the cursor as an offset in bytes.

use super::document::Document;
use crate::spec::outline::vocabulary::{self, Class};
use crate::spec::outline::{Category, Declaration, Role};
use itertools::Itertools;
use lsp_types::{
    CompletionItem, CompletionItemKind, Hover, HoverContents, Location, MarkupContent, MarkupKind,
};

pub fn definition(document: &Document, cursor: usize) -> Option<Location> {
    let outline = document.outline();
    let Role::Declared(id) = outline.word_at(cursor)?.role else { return None };
    Some(Location::new(document.uri.clone(), document.range(&outline.declarations[id].span)))
}

pub fn hover(document: &Document, cursor: usize) -> Option<Hover> {
    const SHOWN_CHARS: usize = 2_000;
    let outline = document.outline();
    let word = outline.word_at(cursor)?;
    let value = match word.role {
        Role::Declared(id) => {
            let declaration = &outline.declarations[id];
            let source = shortened(&document.text[declaration.text.clone()], SHOWN_CHARS);
            // The comment beside the first mention of a state is about that transition.
            let comment = outline
                .comment_after(declaration.text.end)
                .filter(|_| !matches!(declaration.category, Category::State | Category::Bound));
            let comment = comment.map(|text| format!("\n\n{text}")).unwrap_or_default();
            format!("```pmc\n{source}\n```\n{}{comment}", describe(document, declaration))
        }
        Role::BuiltIn(word) => word.meaning.to_owned(),
        Role::Keyword => vocabulary::find(&document.text[word.span.clone()])?.meaning.to_owned(),
        _ => return None,
    };
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(document.range(&word.span)) })
}

/// The editor picks those that match what has been typed.
pub fn completions(document: &Document, cursor: usize) -> Vec<CompletionItem> {
    const SHOWN_CHARS: usize = 80;
    let item = |label: &str, kind, detail: Option<String>| CompletionItem {
        label: label.to_owned(),
        kind: Some(kind),
        detail,
        ..CompletionItem::default()
    };
    let candidates = document.outline().candidates(cursor);
    let declared = candidates.declared.iter().map(|declaration| {
        let detail = match declaration.category {
            Category::State | Category::Bound => describe(document, declaration),
            _ => shortened(&document.text[declaration.text.clone()], SHOWN_CHARS),
        };
        let one_line = detail.split_whitespace().join(" ");
        item(&declaration.name, icon(declaration.category), Some(one_line))
    });
    let built_in = candidates.built_in.iter().map(|word| {
        let kind = match word.class {
            Class::Keyword | Class::Type => CompletionItemKind::KEYWORD,
            Class::Function => CompletionItemKind::FUNCTION,
            Class::Value => CompletionItemKind::CONSTANT,
        };
        item(word.spelling, kind, Some(word.meaning.to_owned()))
    });
    let settings = candidates.settings.iter().map(|x| item(x, CompletionItemKind::VALUE, None));
    declared.chain(built_in).chain(settings).collect()
}

/// One sentence on what a name is.
fn describe(document: &Document, declaration: &Declaration) -> String {
    let owner = declaration.owner.map(|owner| &document.outline().declarations[owner]);
    let has_size = |template: &Declaration| template.text.end > template.span.end;
    let of_owner = owner.map(|owner| format!(" of `{}`", owner.name)).unwrap_or_default();
    match (declaration.category, owner) {
        (Category::Variable, None) => "A shared variable.".to_owned(),
        (Category::Variable, Some(owner)) if has_size(owner) => {
            format!("A variable of each `{}`.", owner.name)
        }
        (Category::Variable, _) => format!("A variable{of_owner}."),
        (Category::State, _) => format!("A state{of_owner}."),
        (Category::Definition, _) => format!("A definition{of_owner}."),
        (Category::Constant, _) => "A constant.".to_owned(),
        (Category::Value, _) => format!("`{}` is a value of this enumeration.", declaration.name),
        (Category::Parameter, _) => format!("`{}` is a parameter.", declaration.name),
        (Category::Bound, _) if declaration.text == declaration.span => {
            "A bound name: the number of a copy.".to_owned()
        }
        (Category::Bound, _) => "A bound name: a number.".to_owned(),
        (Category::Template, _) if has_size(declaration) => "A template.".to_owned(),
        (Category::Template, _) => "A single process.".to_owned(),
        (Category::Property, _) => "A property.".to_owned(),
    }
}

fn icon(category: Category) -> CompletionItemKind {
    match category {
        Category::Bound | Category::Parameter | Category::Variable => CompletionItemKind::VARIABLE,
        Category::Definition => CompletionItemKind::FUNCTION,
        Category::State | Category::Value => CompletionItemKind::ENUM_MEMBER,
        Category::Constant => CompletionItemKind::CONSTANT,
        Category::Template => CompletionItemKind::CLASS,
        Category::Property => CompletionItemKind::PROPERTY,
    }
}

fn shortened(text: &str, most_chars: usize) -> String {
    match text.char_indices().nth(most_chars) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
