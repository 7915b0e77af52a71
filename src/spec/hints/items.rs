//! Hints for errors in declarations and transitions.

use super::{Site, word_before};
use crate::base::error::Error;
use crate::spec::syntax::Rule;
use crate::spec::words::TYPES;

const TOP_KEYWORDS: [&str; 7] =
    ["process", "topology", "fairness", "property", "const", "var", "def"];
const INNER_KEYWORDS: [(&str, Rule); 9] = [
    ("initial", Rule::initial_word),
    ("final", Rule::final_word),
    ("when", Rule::when_word),
    ("sends", Rule::action),
    ("receives", Rule::action),
    ("do", Rule::do_word),
    ("else", Rule::else_word),
    ("clock", Rule::clock_word),
    ("forall", Rule::forall_word),
];

const ORDER_HELP: &str = "a transition is `FROM -> TO for … when … sends do …`, in this order";
const ARRAY_HELP: &str =
    "declare an array as `var a[1..n]: bool = false`; all its elements start alike";

impl Site<'_> {
    pub(super) fn array(&self) -> Option<Error> {
        let before = self.before(self.found);
        let head = self.before(self.previous);
        if self.expects(Rule::dots) && head.ends_with('[') && self.found.text == "]" {
            let message = "an array is declared with its first and its last index";
            return self.error(
                self.previous,
                message,
                format!("write `[1..{}]`", self.previous.text),
            );
        }
        if self.expects(Rule::close_index)
            && self.found.text == ","
            && before.rsplit('[').next()?.contains("..")
        {
            let help = "write `var a[1..n][1..n]: …`, and `a[i][j]` for an element";
            return self.error(self.found, "each index has its own brackets", help);
        }
        let is_list = before.ends_with('=') && self.sign(&["[", "{"]).is_some();
        if is_list && self.expects(Rule::expression) {
            return self.error(self.found, "expected one value, found a list", ARRAY_HELP);
        }
        // `bool[n]` and `array[1..n]` are first taken for the lower end of a range.
        let bracket = before.rfind('[').filter(|&at| !before[at..].contains('\n'))?;
        let word = word_before(self.source.text, bracket);
        let is_type = ["bool", "copy", "int", "array"].contains(&word.text)
            && self.before(word).ends_with(':');
        is_type.then_some(())?;
        self.error(word, "an array's indices follow its name", ARRAY_HELP)
    }

    pub(super) fn declaration(&self) -> Option<Error> {
        if self.expects(Rule::values) {
            return self.error(self.found, "expected a type", TYPES);
        }
        let word = self.stray_word()?;
        let help = match word.text.to_lowercase().as_str() {
            "int" | "byte" | "short" | "let" | "shared" | "local" | "global" | "variable" => {
                "declare a variable as `var x: 0..3 = 0`"
            }
            "bool" | "boolean" | "bit" => "declare a variable as `var x: bool = false`",
            "enum" | "mtype" | "type" => "declare a variable as `var x: {red, green} = red`",
            "inline" | "macro" | "function" | "fun" | "fn" | "predicate" | "pred" => {
                "name an expression with `def ahead(x) = …`; updates cannot be named"
            }
            "const" | "define" | "constant" | "param" => "write `const K = 3`, outside any process",
            _ => return None,
        };
        self.reject(word, "not a keyword here", help)
    }

    pub(super) fn equals_sign(&self) -> Option<Error> {
        let sign = self.sign(&[":=", "==", "="])?;
        let (is, help) = match sign.text {
            ":=" | "==" if self.expects(Rule::equals) => {
                ("not how a declaration gives a value", "write `=`")
            }
            "=" if self.expects(Rule::assign) => {
                ("not an operator", "write `:=` to assign, or `==` to compare")
            }
            "=" if self.after_operand() => ("not an operator", "write `==`"),
            ":=" if self.after_operand() => ("not a comparison", "write `==`; updates follow `do`"),
            ":=" | "=" if self.after_stray_word() => {
                ("outside a `do`", "write `a -> b do x := 1, y := 2`, or declare with `var`")
            }
            _ => return None,
        };
        self.reject(sign, is, help)
    }

    pub(super) fn keyword(&self) -> Option<Error> {
        let all = || TOP_KEYWORDS.into_iter().chain(INNER_KEYWORDS.map(|x| x.0));
        if self.after_stray_word() && self.previous.text == "for" {
            return self.reject(self.previous, "out of place", ORDER_HELP);
        }
        if self.after_stray_word()
            && let Some(keyword) = keyword_for(self.previous.text, all())
        {
            let help = match keyword == self.previous.text {
                true if TOP_KEYWORDS.contains(&keyword) => "is a `}` missing before it?".to_owned(),
                true => ORDER_HELP.to_owned(),
                false => format!("write `{keyword}`"),
            };
            return self.reject(self.previous, "not a keyword here", help);
        }
        let top = TOP_KEYWORDS.into_iter().filter(|_| self.at_top_level());
        let inner = INNER_KEYWORDS.into_iter().filter(|x| self.expects(x.1)).map(|x| x.0);
        if let Some(keyword) = keyword_for(self.found.text, top.chain(inner)) {
            return self.reject(self.found, "not a keyword", format!("write `{keyword}`"));
        }
        match self.found.text {
            "when" | "sends" | "receives"
                if self.expects(Rule::close_brace) && self.after_operand() =>
            {
                self.reject(self.found, "out of place", ORDER_HELP)
            }
            word @ ("initial" | "when" | "sends" | "receives" | "token" | "true" | "false")
                if self.expects(Rule::state) =>
            {
                let message = format!("expected a state, found the reserved word `{word}`");
                self.error(self.found, &message, "choose another name")
            }
            _ => None,
        }
    }

    pub(super) fn punctuation(&self) -> Option<Error> {
        let (message, help) = match self.found.text {
            ";" if self.expects(Rule::balanced) => {
                ("`;` cannot stand inside brackets", "separate updates with commas")
            }
            ";" if self.at_top_level() => ("`;` ends items inside a process only", "remove it"),
            "," if self.expects(Rule::equals) => {
                ("a declaration has one name", "declare each by itself")
            }
            ":" if self.expected == [Rule::equals] => {
                ("expected `=`, found `:`", "write `const K = 3` or `var x: 0..3 = 0`")
            }
            "," if self.after_operand() => {
                ("`,` cannot stand inside an expression", "conditions join with `&` or `|`")
            }
            "{" if self.expects(Rule::updates) => {
                ("updates take no braces", "write `do x := 1, y := 2`")
            }
            "." if self.after_operand() && self.before(self.found).ends_with(']') => {
                ("the index follows the variable or the state", "write `x[i]`, or `P.x[i]`")
            }
            _ => return None,
        };
        self.error(self.found, message, help)
    }
}

/// The one of `keywords` that `word` stands for.
fn keyword_for(
    word: &str,
    mut keywords: impl Iterator<Item = &'static str>,
) -> Option<&'static str> {
    const LONGEST_TYPO: usize = 11;
    const LETTERS_PER_TYPO: usize = 4;
    let lower = word.to_lowercase();
    let meant = match lower.as_str() {
        "init" | "start" => "initial",
        "end" | "terminal" | "accept" => "final",
        "if" | "where" | "guard" => "when",
        "otherwise" | "default" => "else",
        "then" | "set" | "effect" => "do",
        "proctype" | "module" | "template" => "process",
        "ltl" | "ltlspec" | "spec" | "assert" => "property",
        other if other.len() > LONGEST_TYPO => return None,
        other => other,
    };
    keywords.find(|x| strsim::damerau_levenshtein(meant, x) <= x.len() / LETTERS_PER_TYPO)
}
