//! Semantic highlighting. It covers comments, numbers and keywords too, so that an editor needs no
//! grammar of its own.

use super::document::{Document, width};
use crate::spec::outline::vocabulary::Class;
use crate::spec::outline::{Category, Role, Token};
use lsp_types::{
    SemanticToken, SemanticTokenModifier, SemanticTokenType as Type, SemanticTokens,
    SemanticTokensLegend,
};

/// The protocol refers to a type by its position here.
const TYPES: [Type; 11] = [
    Type::COMMENT,
    Type::NUMBER,
    Type::OPERATOR,
    Type::KEYWORD,
    Type::TYPE,
    Type::CLASS,
    Type::FUNCTION,
    Type::VARIABLE,
    Type::PARAMETER,
    Type::ENUM_MEMBER,
    Type::PROPERTY,
];

/// The bit of each modifier, in the order of the legend.
const DECLARATION: u32 = 1;
const READONLY: u32 = 2;
const DEFAULT_LIBRARY: u32 = 4;

pub fn legend() -> SemanticTokensLegend {
    let token_modifiers = vec![
        SemanticTokenModifier::DECLARATION,
        SemanticTokenModifier::READONLY,
        SemanticTokenModifier::DEFAULT_LIBRARY,
    ];
    SemanticTokensLegend { token_types: TYPES.to_vec(), token_modifiers }
}

pub fn tokens(document: &Document) -> SemanticTokens {
    let (mut data, mut previous) = (Vec::new(), 0);
    for token in document.outline().tokens() {
        let Some((token_type, modifiers)) = style(document, token) else { continue };
        // A position is relative to the start of the previous token, or of the line if that is new.
        let between = &document.text[previous..token.span.start];
        let on_own_line = between.rsplit('\n').next().unwrap_or_default();
        data.push(SemanticToken {
            delta_line: between.matches('\n').count() as u32,
            delta_start: width(on_own_line),
            length: width(&document.text[token.span.clone()]),
            token_type: TYPES.iter().take_while(|other| **other != token_type).count() as u32,
            token_modifiers_bitset: modifiers,
        });
        previous = token.span.start;
    }
    SemanticTokens { result_id: None, data }
}

/// The type and the modifiers. Punctuation and unknown names have none.
fn style(document: &Document, token: &Token) -> Option<(Type, u32)> {
    Some(match token.role {
        Role::Unknown => return None,
        Role::Comment => (Type::COMMENT, 0),
        Role::Number => (Type::NUMBER, 0),
        Role::Sign => match &document.text[token.span.clone()] {
            "(" | ")" | "[" | "]" | "{" | "}" | "," | ";" | "." => return None,
            "∀" | "□" | "◻" | "◇" | "◊" | "⋄" => (Type::KEYWORD, 0),
            _ => (Type::OPERATOR, 0),
        },
        Role::Keyword => (Type::KEYWORD, 0),
        Role::Setting => (Type::ENUM_MEMBER, DEFAULT_LIBRARY),
        Role::BuiltIn(word) => match word.class {
            Class::Keyword => (Type::KEYWORD, 0),
            Class::Type => (Type::TYPE, DEFAULT_LIBRARY),
            Class::Function => (Type::FUNCTION, DEFAULT_LIBRARY),
            Class::Value => (Type::VARIABLE, READONLY | DEFAULT_LIBRARY),
        },
        Role::Declared(id) => {
            let declaration = &document.outline().declarations[id];
            let declares = if declaration.span == token.span { DECLARATION } else { 0 };
            match declaration.category {
                Category::Bound | Category::Parameter => (Type::PARAMETER, declares),
                Category::Variable => (Type::VARIABLE, declares),
                Category::Constant => (Type::VARIABLE, declares | READONLY),
                Category::Definition => (Type::FUNCTION, declares),
                Category::State | Category::Value => (Type::ENUM_MEMBER, declares),
                Category::Template => (Type::CLASS, declares),
                Category::Property => (Type::PROPERTY, declares),
            }
        }
    })
}
