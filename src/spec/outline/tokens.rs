//! Splits any text into comments, numbers, words and signs, where the grammar would split it.

use super::{Role, Token};
use pest::unicode::{XID_CONTINUE, XID_START};

/// Every word has the role `Unknown` so far.
pub fn split(text: &str) -> impl Iterator<Item = Token> {
    let is_space = |c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}');
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        let start = text.len() - rest.len();
        let first = rest.chars().next()?;
        let role;
        (role, rest) = if first == '#' || rest.starts_with("//") {
            (Role::Comment, rest.trim_start_matches(|c| c != '\n'))
        } else if first.is_ascii_digit() {
            (Role::Number, rest.trim_start_matches(|c: char| c.is_ascii_digit()))
        } else if first == '_' || XID_START(first) {
            (Role::Unknown, rest[first.len_utf8()..].trim_start_matches(XID_CONTINUE))
        } else {
            (Role::Sign, &rest[first.len_utf8()..])
        };
        Some(Token { span: start..text.len() - rest.len(), role })
    })
}
