#!/usr/bin/env python3
"""Switches off each engine, aid and shortener in turn, and prints what it buys.

All switches go into one release build of a copy of the source. A part *gains* on a question if without
it the time is at least doubled and 50 ms longer, or the answer is lost; it *costs* in the opposite case.
Each such difference is measured twice. Without a part, an answer may be `unknown` but never another.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import rows
from ablated import AUTO, PARTS, SAT, SHORTEST, Part
from bench import sat_engine
from measure import Failure, Promptmc
from switches import ROOT, copy_with, misplaced
from tables import head, line

LIMIT, FACTOR, MARGIN = 1.4, 2.0, 0.05
# The published protocols, each of whose properties is asked at this size.
CLASSICS = {
    "alternating_bit": [],
    "bakery": ["-n", "3"],
    "counter": ["-n", "3"],
    "courtois": ["-n", "3"],
    "eisenberg_mcguire": ["-n", "2"],
    "german": ["-n", "2"],
    "knuth_lock": ["-n", "3"],
    "lamport_fast": ["-n", "3"],
    "ricart_agrawala": ["-n", "2"],
}


class Question(NamedTuple):
    title: str
    flags: list[str]


class Result(NamedTuple):
    """`answer` is `None` if there is none, or no proof that the lasso is shortest where one is wanted."""

    seconds: float
    answer: tuple[str, int | None] | None

    def is_far_better_than(self, other: "Result") -> bool:
        is_faster = other.seconds >= max(FACTOR * self.seconds, self.seconds + MARGIN)
        return self.answer is not None and (other.answer is None or is_faster)


def asked(row: rows.Row, *flags: str) -> Question:
    return Question(" ".join(row.question()).strip(), [*row.flags(), *flags])


def classics(ours: Promptmc, *flags: str) -> list[Question]:
    questions = []
    for spec, size in CLASSICS.items():
        path = f"specs/{spec}.pmc"
        for each in json.loads(ours.run("info", path, "--format", "json").output)["properties"]:
            words = [path, "-p", each["name"], *size, *flags]
            questions.append(Question(f"{spec}, {each['name']}", words))
    return questions


def questions(ours: Promptmc, kind: str) -> list[Question]:
    quick, table = ("--minimize", "0"), [*rows.TUNED, *rows.HELD_OUT]
    table += [side for row in rows.OTHER_SIZES for side in rows.around(row)]
    if kind == AUTO:
        rounds = ("--fairness", "bounded-weak", "--clock", "steps")
        in_steps = [asked(row, *quick, *rounds) for row in rows.ROUNDS]
        return [*(asked(row, *quick) for row in table), *in_steps, *classics(ours, *quick)]
    if kind == SAT:
        alone = [asked(row, *quick, *sat_engine(row)[0]) for row in table if not row.finds_k]
        return [*alone, *classics(ours, *quick, "--engine", "pdr")]
    return [asked(row) for row in table if row.verdict == "violated"]


def ask(program: Path, question: Question, kind: str, number: int | None, limit: float) -> Result:
    os.environ["SWITCH"] = str(number)
    flags = [*question.flags, *(["--minimize", str(limit)] if kind == SHORTEST else [])]
    done = Promptmc(program, limit, 1).ask(*flags)
    (result,) = done.results()
    is_minimal = (result["counterexample"] or {}).get("minimal")
    is_answered = done.is_decided() and (kind != SHORTEST or is_minimal)
    return Result(done.seconds, (result["verdict"], result["least_k"]) if is_answered else None)


def measure(
    program: Path, number: int, kind: str, usual: dict[str, tuple[Question, Result]]
) -> None:
    gains, costs = [], []
    for question, first in usual.values():
        limit = FACTOR * first.seconds + 3 * MARGIN
        without = ask(program, question, kind, number, limit)
        if without.answer not in (None, first.answer):
            raise Failure(f"without {PARTS[number].name}, {question.title} gets {without.answer}")
        if first.is_far_better_than(without) or without.is_far_better_than(first):
            with_it, without = (ask(program, question, kind, x, limit) for x in (None, number))
            times = ["–" if x.answer is None else f"{x.seconds:.2g}" for x in (with_it, without)]
            shown = f"{question.title} ({times[0]} against {times[1]})"
            gains += [shown] * with_it.is_far_better_than(without)
            costs += [shown] * without.is_far_better_than(with_it)
    line(PARTS[number].name, kind, "; ".join(gains), "; ".join(costs))


def compare(program: Path, parts: list[Part]) -> None:
    for kind in [AUTO, SAT, SHORTEST]:
        if not (chosen := [part for part in parts if kind in part.questions]):
            continue
        each = questions(Promptmc(program, LIMIT, 1), kind)
        results = {x.title: (x, ask(program, x, kind, None, LIMIT)) for x in each}
        usual = {title: pair for title, pair in results.items() if pair[1].answer}
        print(f"\n{kind}: {len(usual)} of {len(results)} questions are answered in {LIMIT:g} s.")
        head("Part", "Questions", "Gains", "Costs")
        for part in chosen:
            measure(program, PARTS.index(part), kind, usual)


def build() -> Path:
    target = ROOT / "target" / "ablated"
    changes = ((nth, *change) for nth, part in enumerate(PARTS) for change in part.changes)
    with tempfile.TemporaryDirectory() as scratch:
        command = ["cargo", "build", "--release", "--quiet", "--target-dir", str(target)]
        subprocess.run(command, cwd=copy_with(Path(scratch), changes), check=True)
    return target / "release" / "promptmc"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the parts whose names contain one of these")
    parser.add_argument("--check", action="store_true", help="see that each switch has its place")
    parser.add_argument("--promptmc", type=Path, help="what an earlier run of this script built")
    given = parser.parse_args()
    if faults := misplaced(change[:2] for part in PARTS for change in part.changes):
        sys.exit("\n".join(f"error: {fault}" for fault in faults))
    parts = [part for part in PARTS if any(word in part.name for word in given.words or [""])]
    try:
        if not given.check:
            compare(given.promptmc.resolve() if given.promptmc else build(), parts)
    except Failure as failure:
        sys.exit(f"error: {failure}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
