"""Puts a second expression beside some in a copy of the source. The variable SWITCH chooses one."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FUNCTION = """
fn switch(number: usize) -> bool {
    static CHOSEN: std::sync::OnceLock<Option<usize>> = std::sync::OnceLock::new();
    *CHOSEN.get_or_init(|| std::env::var("SWITCH").ok()?.parse().ok()) == Some(number)
}
"""


def locate(root: Path, file: str, expression: str) -> list[tuple[int, int]]:
    """Where the expression stands in a file under src, however its lines are broken."""
    path = root / "src" / file
    pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", expression)))
    return [x.span() for x in re.finditer(pattern, path.read_text())] if path.is_file() else []


def misplaced(places: Iterable[tuple[str, str]]) -> list[str]:
    """A complaint for each expression that does not stand in its file just once."""
    counts = {place: len(locate(ROOT, *place)) for place in places}
    return [f"src/{x[0]} has `{x[1]}` {n} times, not once" for x, n in counts.items() if n != 1]


def copy_with(scratch: Path, changes: Iterable[tuple[int, str, str, str]]) -> Path:
    """Each change is its number, the file, the expression and the one to take its place."""
    copy = scratch / "promptmc"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git"))
    for number, file, expression, other in changes:
        path = copy / "src" / file
        source, ((start, end),) = path.read_text(), locate(copy, file, expression)
        both = f"(if crate::switch({number}) {{ {other} }} else {{ {source[start:end]} }})"
        path.write_text(source[:start] + both + source[end:])
    library = copy / "src" / "lib.rs"
    library.write_text(f"#![allow(unused_parens)]\n{library.read_text()}{FUNCTION}")
    return copy
