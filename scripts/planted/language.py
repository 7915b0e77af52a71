"""Errors planted in the reading of specs and in the language server."""

from .entry import Planted

SWITCHES = "expressions::switches::"

# fmt: off
ERRORS: list[Planted] = [
    Planted("switches: the wrong branch is off", "system/extent.rs",
            "nth == 2", "nth == 1", SWITCHES),
    Planted("switches: a sample size decides for every n", "system/switches.rs",
            "self.layout.stands_for_other_sizes", "false", SWITCHES),
    Planted("server: a column is a character", "cli/lsp/document.rs",
            "c.len_utf16() as u32", "u32::from(c != '\\n')", "editors::an_error_is_marked"),
]
# fmt: on
