//! An open document, and the conversion between its bytes and the protocol's positions, whose columns
//! count UTF-16 code units: `∀` is three bytes and one unit, and `𝐆` is four bytes and two units.

use crate::spec::outline::Outline;
use lsp_types::{Position, Range, Uri};
use std::cell::OnceCell;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// As the front end reads it, with the lines and columns that the editor sees.
    pub text: String,
    line_starts: Vec<usize>,
    outline: OnceCell<Outline>,
}

pub fn width(text: &str) -> u32 {
    text.encode_utf16().count() as u32
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: &str) -> Self {
        let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
        // The front end would drop a byte-order mark, but an editor that sends one gives it a column.
        if let Some(rest) = text.strip_prefix('\u{FEFF}') {
            text = format!(" {rest}");
        }
        let later_lines = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        Self { uri, version, text, line_starts, outline: OnceCell::new() }
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::of(&self.text))
    }

    /// Where the line with this number, from 0, starts; past the last line, the end of the text.
    pub fn line_start(&self, line: usize) -> usize {
        self.line_starts.get(line).copied().unwrap_or(self.text.len())
    }

    /// A column past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let mut offset = self.line_start(position.line as usize);
        let mut column = 0;
        for c in self.text[offset..].chars().take_while(|&c| c != '\n') {
            column += c.len_utf16();
            if column > position.character as usize {
                break;
            }
            offset += c.len_utf8();
        }
        offset
    }

    fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let start = self.line_starts[line];
        let before = self.text[start..].char_indices().take_while(|(at, _)| start + at < offset);
        Position::new(line as u32, before.map(|(_, c)| c.len_utf16() as u32).sum())
    }

    pub fn range(&self, span: &std::ops::Range<usize>) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }
}
