//! The space that text has to fit into, and the breaking of lines between words.

use console::{Style, measure_text_width};

/// The indent of a paragraph under a verdict.
const MARGIN: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub width: usize,
    pub height: usize,
    pub colour: bool,
    /// A terminal would break a long line anywhere. In a file or a pipe it does no harm.
    pub is_terminal: bool,
}

impl Screen {
    pub fn paint(self, text: &str, style: Style) -> String {
        style.force_styling(self.colour).apply_to(text).to_string()
    }

    /// The width that a line must not pass.
    pub fn hard_width(self) -> usize {
        if self.is_terminal { self.width } else { usize::MAX }
    }

    /// Breaks a paragraph into indented lines.
    pub fn wrap(self, text: &str) -> String {
        fill(
            &" ".repeat(MARGIN),
            &phrases(text, self.width.saturating_sub(MARGIN)),
            MARGIN,
            self.width,
        )
    }

    /// `start` and `text` as one line, for scripts to read. Only on a terminal is it broken, and
    /// then goes on at `indent`.
    pub fn line(self, start: &str, text: &str, indent: usize) -> String {
        fill(start, &phrases(text, self.width.saturating_sub(indent)), indent, self.hard_width())
    }
}

/// Lines of up to `width` columns: the first begins with `start`, and the others at `indent`.
pub fn fill(start: &str, words: &[String], indent: usize, width: usize) -> String {
    let (mut text, mut column) = (start.to_owned(), measure_text_width(start));
    for (nth, word) in words.iter().enumerate() {
        let length = measure_text_width(word);
        if nth > 0 && column + 1 + length > width {
            text += &format!("\n{:indent$}", "");
            column = indent;
        } else if nth > 0 {
            text.push(' ');
            column += 1;
        }
        text += word;
        column += length;
    }
    text + "\n"
}

/// The words of a text. An equation, a (remark) or a piece of `code` counts as one, if it fits into `room`.
fn phrases(text: &str, room: usize) -> Vec<String> {
    let is_sign = |word: &str| matches!(word, "=" | "≤" | "≥" | "+" | "−");
    let (mut groups, mut in_code, mut after_sign) = (Vec::<Vec<&str>>::new(), false, false);
    let mut brackets = 0;
    for word in text.split(' ') {
        match groups.last_mut() {
            Some(group) if in_code || brackets > 0 || after_sign || is_sign(word) => {
                group.push(word)
            }
            _ => groups.push(vec![word]),
        }
        in_code ^= word.matches('`').count() % 2 == 1;
        brackets = (brackets + word.matches('(').count()).saturating_sub(word.matches(')').count());
        after_sign = is_sign(word);
    }
    let joined = |group: Vec<&str>| match group.join(" ") {
        phrase if measure_text_width(&phrase) <= room => vec![phrase],
        _ => group.into_iter().map(str::to_owned).collect(),
    };
    groups.into_iter().flat_map(joined).collect()
}
