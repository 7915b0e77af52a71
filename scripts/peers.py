"""Times other model checkers on a row. Each runs at most once on it, for all tables together."""

import math
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from measure import PROMPTMC, ROOT, run
from rows import LIMIT, Row

# The peers that read the AIGER file of `promptmc export`: their commands, with {} for the file.
ON_EXPORT: dict[str, list[str]] = {
    "abc-bmc": ["berkeley-abc", "-q", "read {}; bmc3"],
    "abc-pdr": ["berkeley-abc", "-q", "read {}; pdr"],
    "ric3-bmc": ["rIC3", "-e", "bmc", "{}"],
    "ric3-kind": ["rIC3", "-e", "kind", "{}"],
    "ric3-ic3": ["rIC3", "-e", "ic3", "{}"],
}
SAYS = {
    "violated": ["was asserted", "RESULT: SAT"],
    "holds": ["Property proved", "RESULT: UNSAT"],
}
ALL = [*ON_EXPORT, "spin", "nusmv-bdd", "nusmv-bmc"]


class Time(NamedTuple):
    seconds: float
    peer: str


NO_ANSWER = Time(LIMIT, "–")


class Peers:
    """Without `scripts`, only ABC and rIC3 run, on what promptmc exports.

    `scripts` is a directory with programs that give each peer a model of its own:
    `race.py SPEC PROPERTY N B K SECONDS PEER` prints `| PEER v SECONDS`, with `h` for holds, and
    `longest.py SPEC PROPERTY N B COPY` prints a least k, the states and the seconds of a plain search.
    """

    def __init__(self, scripts: Path | None) -> None:
        self.scripts = scripts
        self.answered: dict[tuple[Row, str], float] = {}
        # The longest time for which each has run without a right answer.
        self.failed: dict[tuple[Row, str], float] = {}
        self.missing: set[str] = set()

    def fastest(self, row: Row, names: list[str] = ALL) -> Time | None:
        """The first peer with the right verdict; `None` if none of them is installed."""
        # Bounded model checking proves nothing.
        names = [name for name in names if row.verdict == "violated" or "bmc" not in name]
        best = self.plain_search(row) if row.finds_k else NO_ANSWER
        for name in names:
            key = (row.told_k(), name)
            if key not in self.answered and self.failed.get(key, 0) < best.seconds:
                ask = self.on_export if self.scripts is None else self.on_own_model
                if (seconds := ask(*key, best.seconds)) is None:
                    self.failed[key] = best.seconds
                else:
                    self.answered[key] = seconds
            if self.answered.get(key, math.inf) < best.seconds:
                best = Time(self.answered[key], name)
        return None if best == NO_ANSWER and self.missing.issuperset(names) else best

    def on_export(self, row: Row, name: str, limit: float) -> float | None:
        """This asks only for a late prefix, which is easier than the whole question."""
        if name not in ON_EXPORT or not shutil.which(ON_EXPORT[name][0]):
            self.missing.add(name)
            return None
        with tempfile.TemporaryDirectory() as scratch:
            file = str(Path(scratch, "instance.aig"))
            export = [PROMPTMC, "export", *row.flags(), "--format", "aiger", "--prefix", "-o", file]
            subprocess.run(export, cwd=ROOT, check=True)
            done = run([word.format(file) for word in ON_EXPORT[name]], limit)
        return done.seconds if any(text in done.output for text in SAYS[row.verdict]) else None

    def on_own_model(self, row: Row, name: str, limit: float) -> float | None:
        try:
            said = self.script("race.py", row, row.k or 0, math.ceil(limit), name)
        except subprocess.CalledProcessError:
            # The script has no model for this kind of spec.
            return self.on_export(row, name, limit)
        if not (found := re.search(rf"\| {name} (\S) (\S+)", said)):
            self.missing.add(name)
            return None
        return float(found[2]) if found[1] == row.verdict[0] else None

    def plain_search(self, row: Row) -> Time:
        if self.scripts is None:
            return NO_ANSWER
        said = [self.script("longest.py", row, copy + 1).split() for copy in range(row.copies)]
        if any(len(words) < 3 for words in said):
            return NO_ANSWER
        if max(int(words[0]) for words in said) != row.k:
            raise SystemExit(f"error: the plain search does not find the least k of {row}")
        return min(NO_ANSWER, Time(sum(float(words[2]) for words in said), "plain search"))

    def script(self, name: str, row: Row, *more: object) -> str:
        assert self.scripts is not None
        words = [self.scripts / name, row.path(), row.prop, row.n, row.b or 0, *more]
        command = [sys.executable, *map(str, words)]
        return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
