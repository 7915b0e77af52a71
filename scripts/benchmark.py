#!/usr/bin/env python3
"""Prints the benchmark's tables row by row, each with whether its target is met.

It needs GNU time and an otherwise idle machine, and compares with the peers that are installed.
With no PART it does them all; most of that time goes to peers that reach the limit. It exits with 1
if a target is missed or a peer fails, and stops with 2 at a wrong answer, a crash of promptmc or a
peer's opposite verdict.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from bench import Bench
from measure import ROOT, Failure, Promptmc
from parts import PARTS
from peers import Peers


def path(text: str) -> Path:
    return Path(text).resolve()


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    add("--rows", metavar="U1,U2", help="only these named rows; no target is then judged")
    add("--limit", type=float, default=15, metavar="SECONDS", help="for each question (15)")
    add("--runs", type=int, default=5, help="a run under 1 s is the median of this many (5)")
    add("--promptmc", type=path, metavar="PROGRAM", help="in place of a new release build")
    add("--no-build", action="store_true", help="use target/release as it is")
    add(
        "--earlier",
        type=path,
        metavar="PROGRAM",
        help="an earlier release, for `rounds` and `cost-of-law`",
    )
    add(
        "--peers",
        type=path,
        metavar="DIRECTORY",
        help="where the writers of the peers' models are (see peers.py); "
        "without it, ABC and rIC3 run on what promptmc exports",
    )
    add("--times", type=path, metavar="FILE", help="keep the peers' times here, and reuse them")
    add("--retime", action="store_true", help="run the fastest stored peer of each row again")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if given.limit <= 0 or given.runs < 1:
        parser.error("--limit and --runs must be positive")
    if given.peers and not (given.peers / "peers.py").is_file():
        parser.error(f"there is no peers.py in {given.peers}")
    if not shutil.which("time"):
        parser.error("GNU time is not installed (in Debian, the package `time`)")
    return given


def main() -> int:
    given = arguments()
    if not (given.no_build or given.promptmc):
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    ours = Promptmc(given.promptmc or ROOT / "target/release/promptmc", given.limit, given.runs)
    earlier = given.earlier and Promptmc(given.earlier, given.limit, given.runs)
    peers = Peers(ours, given.peers, given.times, retime=given.retime)
    bench = Bench(ours, earlier, peers, given.rows and set(given.rows.split(",")))
    try:
        for part in given.parts or PARTS:
            print(f"\n## {part}", flush=True)
            PARTS[part](bench)
    except Failure as failure:
        print(f"error: {failure}", file=sys.stderr)
        return 2
    for question, note in peers.failures.items():
        print(f"error: a peer failed: {question}: {note}", file=sys.stderr)
    if unseen := (bench.names or set()) - bench.seen:
        print(f"error: these parts have no row {', '.join(sorted(unseen))}", file=sys.stderr)
        return 2
    return int(bench.has_missed or bool(peers.failures))


if __name__ == "__main__":
    sys.exit(main())
