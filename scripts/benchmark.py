#!/usr/bin/env python3
"""Prints the tables of docs/performance.md. It compares with ABC and rIC3 where they are installed.

It needs GNU time and an otherwise idle machine. With no argument it does all parts, in about
15 minutes.
"""

import argparse
import itertools
import json
import shutil
import statistics
import subprocess
from collections.abc import Callable

from measure import PROMPTMC, ROOT, Row, Run, check, fastest_peer, run

SUITE = [
    Row("V1", "readers_writers", "rests", 6, 20, 41, "violated"),
    Row("V2", "readers_writers", "rests", 12, 40, 81, "violated"),
    Row("V3", "readers_writers", "rests", 30, 100, 201, "violated"),
    Row("V4", "arbiter", "served", 8, 30, 61, "violated"),
    Row("V5", "slow_lock", "done", 6, 30, 38, "violated"),
    Row("V6", "token_ring", "served", 6, 30, 24, "violated"),
    Row("V7", "token_ring", "served", 10, 50, 44, "violated"),
    Row("H1", "readers_writers", "rests", 6, 20, 42, "holds"),
    Row("H2", "readers_writers", "rests", 12, 40, 82, "holds"),
    Row("H3", "arbiter", "served", 8, 30, 62, "holds"),
    Row("H4", "slow_lock", "done", 6, 30, 39, "holds"),
    Row("H5", "token_ring", "served", 6, 30, 25, "holds"),
    Row("H6", "token_ring", "served", 6, 20, 18, "holds"),
    Row("Z1", "readers_writers", "rests", 12, 10, 5, "vacuous"),
]
# Other protocols and sizes, on both sides of the least k.
OTHERS = [
    Row("", spec, prop, n, b, least_k - late, "violated" if late else "holds")
    for late in [1, 0]
    for spec, prop, n, b, least_k in [
        ("barrier", "released", 15, 50, 51),
        ("bus_arbiter", "freed", 10, 35, 36),
        ("msi_cache", "write_served", 14, 45, 46),
        ("relay", "resets", 9, 15, 48),
        ("token_ring", "passes_on", 7, 26, 9),
        ("slow_lock", "done", 7, 21, 31),
    ]
]
NO_SHORTENING = ["--minimize", "0"]


def line(*cells: object) -> None:
    shown = (f"{cell:.3g}" if isinstance(cell, float) and cell < 100 else cell for cell in cells)
    texts = (f"{cell:.0f}" if isinstance(cell, float) else str(cell) for cell in shown)
    print(f"| {' | '.join(texts)} |", flush=True)


def head(*titles: str) -> None:
    line(*titles)
    line(*("---" for _ in titles))


def named(*names: str) -> list[Row]:
    return [row for row in SUITE if row.name in names]


def method(done: Run) -> object:
    return "unknown" if done.result("verdict") == "unknown" else done.result("engine") or "counting"


def race(rows: list[Row], *flags: str, only: str = "") -> None:
    """Each row beside its fastest peer, and the geometric mean of the ratios for each verdict."""
    head("", "Question", "n, b, k", "Method", "Seconds", "MiB", "Fastest peer", "Seconds", "Ratio")
    ratios: dict[str, list[float]] = {}
    for row in rows:
        done = check(row, *NO_SHORTENING, *flags)
        question = (row.name, f"{row.spec}, {row.prop}", f"{row.n}, {row.b}, {row.k}")
        ours = (method(done), done.seconds, round(done.mebibytes))
        if row.verdict == "vacuous":
            line(*question, *ours, "", "", "")
            continue
        peer, seconds = fastest_peer(row, only)
        ratios.setdefault(row.verdict, []).append(seconds / done.seconds)
        line(*question, *ours, peer, seconds, seconds / done.seconds)
    for verdict, each in ratios.items():
        print(f"\nGeometric mean of the ratios, {verdict}: {statistics.geometric_mean(each):.1f}")


def sat_alone() -> None:
    rows, flags = named("V1", "V2", "V4", "V5"), ["--engine", "bmc", "--solver", "varisat"]
    race(rows, *flags)
    print()
    race(rows, *flags, only="rIC3 bmc")


def every_n() -> None:
    head("Spec", "Seconds")
    for spec in [*sorted(ROOT.glob("specs/*.pmc")), ROOT / "tests/data/eight_states.pmc"]:
        line(spec.name, run([PROMPTMC, "check", str(spec), *NO_SHORTENING]).seconds)


def sweep() -> None:
    subject = ["specs/readers_writers.pmc", "-p", "rests"]
    ranges = ["-n", "2..8", "-b", "8..40", "-k", "0..100", "--format", "csv"]
    whole = run([PROMPTMC, "sweep", *subject, *ranges])
    # The hardest cells are those on either side of the boundary.
    cells = [row.split(",") for row in whole.output.splitlines()[1:]]
    edge = [pair for pair in itertools.pairwise(cells) if pair[0][5] > pair[1][5]]
    rows = [
        Row("", "readers_writers", "rests", int(n), int(b), int(k), verdict)
        for pair in edge
        for _, _, n, b, k, verdict, *_ in pair
    ]
    seconds, row = max((check(row, *NO_SHORTENING).seconds, row) for row in rows)
    head("Cells", "Seconds", "Hardest single check", "Seconds", "Ratio")
    line(len(cells), whole.seconds, f"{row.n}, {row.b}, {row.k}", seconds, whole.seconds / seconds)


def shortest() -> None:
    head("", "Steps", "Proved shortest", "Seconds")
    for row in (row for row in SUITE if row.verdict == "violated"):
        done = check(row)
        trace = json.loads(done.output)["results"][0]["counterexample"]
        line(row.name, len(trace["steps"]), "yes" if trace["minimal"] else "no", done.seconds)


def growth() -> None:
    """V1 and H1 scaled up. The least k of `rests` is 2b + 2."""
    head("n, b, k", "Violated: seconds", "MiB", "by bmc on varisat", "MiB", "Holds at k + 1", "MiB")
    for n, b in [(6, 20), (6, 60), (6, 200), (18, 60), (18, 200), (60, 200)]:
        late = Row("", "readers_writers", "rests", n, b, 2 * b + 1, "violated")
        runs = [
            check(late, *NO_SHORTENING),
            check(late, *NO_SHORTENING, "--engine", "bmc", "--solver", "varisat"),
            check(late._replace(k=late.k + 1, verdict="holds"), *NO_SHORTENING),
        ]
        times = ("–" if method(done) == "unknown" else done.seconds for done in runs)
        pairs = zip(times, (round(done.mebibytes) for done in runs), strict=True)
        line(f"{n}, {b}, {late.k}", *(cell for pair in pairs for cell in pair))


PARTS: dict[str, Callable[[], None]] = {
    "suite": lambda: race(SUITE),
    "others": lambda: race(OTHERS),
    "sat": sat_alone,
    "every-n": every_n,
    "sweep": sweep,
    "shortest": shortest,
    "growth": growth,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if not shutil.which("time"):
        parser.error("GNU time is not installed (in Debian, the package `time`)")
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    for part in parts:
        print(f"\n## {part}\n", flush=True)
        PARTS[part]()


if __name__ == "__main__":
    main()
