#!/usr/bin/env python3
"""Prints the tables of docs/performance.md, each with whether its target is met.

It needs GNU time and an otherwise idle machine, and compares with the peers that are installed.
With no argument it does all parts. Most of that time goes to runs that reach the limit of 15 s,
which the variable PROMPTMC_LIMIT overrides.
"""

import argparse
import functools
import itertools
import json
import shutil
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

import rows
from measure import PROMPTMC, ROOT, Run, ask, check, run
from peers import Peers
from rows import LIMIT, Row

NO_SHORTENING = ["--minimize", "0"]
BMC = ["--engine", "bmc", "--solver", "varisat"]


def line(*cells: object) -> None:
    shown = (f"{cell:.3g}" if isinstance(cell, float) and cell < 100 else cell for cell in cells)
    texts = (f"{cell:.0f}" if isinstance(cell, float) else str(cell) for cell in shown)
    print(f"| {' | '.join(texts)} |", flush=True)


def head(*titles: str) -> None:
    print()
    line(*titles)
    line(*("---" for _ in titles))


def target(number: int, claim: str, *, is_met: bool) -> None:
    print(f"\nTarget {number}, {claim}: {'met' if is_met else 'MISSED'}.", flush=True)


def summary(ratios: list[float]) -> str:
    return f"geometric mean {statistics.geometric_mean(ratios):.3g}, least {min(ratios):.3g}"


def ratio_target(number: int, ratios: list[float], *, mean: float, least: float) -> None:
    if ratios:
        is_met = statistics.geometric_mean(ratios) >= mean and min(ratios) >= least
        target(number, f"ratios of {mean} and {least} ({summary(ratios)})", is_met=is_met)


def seconds(done: Run) -> object:
    return done.seconds if done.is_decided() else "–"


def method(done: Run) -> object:
    return (done.result("engine") or "counting") if done.is_decided() else "unknown"


@functools.cache
def by_default(row: Row) -> Run:
    return check(row, *NO_SHORTENING)


def sat_flags(row: Row) -> list[str]:
    if row.verdict == "violated":
        return BMC
    return ["--engine", "pdr" if row.k is None or row.finds_k else "kind"]


@functools.cache
def by_sat(row: Row) -> Run:
    return check(row, *NO_SHORTENING, *sat_flags(row))


def race(table: list[Row], peers: Peers) -> list[float]:
    """Each row by default, by SAT alone and by its fastest peer. Gives the ratios of peer to default."""
    ours = ("Method", "Seconds", "MiB", "SAT alone", "Seconds")
    head("", "Question", "n, b, k", *ours, "Fastest peer", "Seconds", "Ratio")
    ratios = []
    for row in table:
        done, peer = by_default(row), peers.fastest(row)
        cells = [method(done), seconds(done), round(done.mebibytes)]
        cells += [sat_flags(row)[1], seconds(by_sat(row))]
        if peer is None:
            line(*row.question(), *cells, "not installed", "", "")
            continue
        ratios.append(peer.seconds / done.charged())
        line(*row.question(), *cells, peer.peer, peer.seconds, ratios[-1])
    return ratios


def suite(peers: Peers) -> None:
    for table in [rows.VIOLATED, rows.HOLDING]:
        ratio_target(1, race(table, peers), mean=10, least=1)
    taken = by_default(rows.VACUOUS).charged()
    target(1, f"Z1 in 0.1 s ({taken:.3g})", is_met=taken <= 0.1)


def every_n(_: Peers) -> None:
    head("Spec", "Has a cutoff", "Seconds")
    limits = {spec: 1 for spec in sorted(ROOT.glob("specs/*.pmc"))}
    is_met = True
    for spec, limit in (limits | {ROOT / "tests/data/eight_states.pmc": 10}).items():
        done = ask(str(spec), *NO_SHORTENING)
        results = json.loads(done.output)["results"] if done.output else []
        has_cutoff = any(result.get("cutoff") for result in results)
        is_met &= done.seconds < limit or not has_cutoff
        line(spec.name, "yes" if has_cutoff else "no", done.seconds)
    target(2, "under 1 s with a cutoff, and 10 s for eight states", is_met=is_met)


def counting(_: Peers) -> None:
    head("Question", "Verdict", "Seconds", "MiB")
    slowest = 0.0
    for spec, prop, flags in rows.COUNTED:
        done = ask(f"specs/{spec}.pmc", "-p", prop, *flags.split())
        verdict = done.result("verdict") if done.is_decided() else "unknown"
        if verdict not in ("holds", "unknown"):
            raise SystemExit(f"error: {prop} in {spec} got the verdict {verdict}")
        slowest = max(slowest, done.charged())
        line(f"{spec}, {prop} {flags}".strip(), verdict, done.seconds, round(done.mebibytes))
    print(f"\nEach in under 2 s: {'met' if slowest < 2 else 'MISSED'}.")


def sweep(_: Peers) -> None:
    subject = ["specs/readers_writers.pmc", "-p", "rests"]
    ranges = ["-n", "2..8", "-b", "8..40", "-k", "0..100", "--format", "csv"]
    whole = run([PROMPTMC, "sweep", *subject, *ranges])
    # The hardest cells are those on either side of the boundary.
    cells = [row.split(",") for row in whole.output.splitlines()[1:]]
    edge = [pair for pair in itertools.pairwise(cells) if pair[0][5] > pair[1][5]]
    singles = [
        Row("", "readers_writers", "rests", int(n), int(b), int(k), verdict)
        for pair in edge
        for _, _, n, b, k, verdict, *_ in pair
    ]
    hardest = max(singles, key=lambda row: by_default(row).charged())
    single = by_default(hardest).charged()
    head("Cells", "Seconds", "Hardest single check", "Seconds", "Ratio")
    line(len(cells), whole.seconds, hardest.question()[2], single, whole.seconds / single)
    target(3, "at most 20 times the hardest check", is_met=whole.seconds <= 20 * single)


def sat_alone(peers: Peers) -> None:
    contests = [
        (rows.named("V1", "V2", "V4", "V5", "V6", "P5", "P6"), ["ric3-bmc"]),
        (rows.named("H1", "H3", "H4"), ["ric3-kind", "ric3-ic3"]),
        (rows.named("I1", "I3"), ["ric3-ic3"]),
    ]
    for table, names in contests:
        head("", "Engine", "Seconds", "MiB", "Peer", "Seconds", "Ratio")
        ratios = []
        for row in table:
            done, peer = by_sat(row), peers.fastest(row, names)
            ours = (row.name, sat_flags(row)[1], seconds(done), round(done.mebibytes))
            if peer is None:
                line(*ours, "not installed", "", "")
                continue
            ratios.append(peer.seconds / done.charged())
            line(*ours, peer.peer, peer.seconds, ratios[-1])
        ratio_target(4, ratios, mean=1, least=0.5)
    for row in rows.named("H2", "H5"):
        done = by_sat(row)
        target(4, f"{row.name} in {LIMIT:.0f} s ({done.seconds:.3g})", is_met=done.is_decided())


def protocols(peers: Peers) -> None:
    ratio_target(5, race(rows.PROTOCOLS, peers), mean=10, least=1)


def least_k(peers: Peers) -> None:
    ratio_target(6, race(rows.LEAST, peers), mean=10, least=1)


def cost_of_least_k(_: Peers) -> None:
    head("", "Question", "n, b, k", "Finding k: seconds", "Proof at k: seconds", "Ratio")
    ratios = []
    for row in [*rows.LEAST, rows.SLOW_LOCK]:
        found, proved = by_default(row), by_default(row.told_k())
        ratios.append(found.charged() / proved.charged() if found.is_decided() else float("inf"))
        line(*row.question(), seconds(found), seconds(proved), ratios[-1])
    target(7, "a least k for twice its proof", is_met=max(ratios) <= 2)
    large, small = (by_default(row).charged() for row in [rows.LARGE_RING, *rows.named("V7")])
    claim = f"the ring of 20 for ten times V7 ({large:.3g} s and {small:.3g} s)"
    target(7, claim, is_met=large <= 10 * small and large < LIMIT)


def shortest(_: Peers) -> None:
    head("", "Steps", "Proved shortest", "Seconds")
    is_met = True
    for row in rows.VIOLATED:
        done = check(row)
        trace = json.loads(done.output)["results"][0]["counterexample"]
        is_met &= trace["minimal"]
        line(row.name, len(trace["steps"]), "yes" if trace["minimal"] else "no", done.seconds)
    target(8, "each lasso proved shortest", is_met=is_met)


def memory(_: Peers) -> None:
    table = [*rows.VIOLATED, *rows.HOLDING, rows.VACUOUS, *rows.PROTOCOLS, *rows.LEAST]
    peak, name = max((by_default(row).mebibytes, row.name) for row in table)
    target(9, f"at most 1 GiB ({peak:.0f} MiB for {name})", is_met=peak <= 1024)


def untuned(peers: Peers) -> None:
    sides = [side for row in [*rows.OTHER_SIZES, *rows.OTHER_LEAST] for side in rows.around(row)]
    for table in [sides[::2], sides[1::2], rows.OTHER_INVARIANTS, rows.OTHER_LEAST]:
        if ratios := race(table, peers):
            print(f"\nRatios: {summary(ratios)}.")


def growth(_: Peers) -> None:
    """V1 and H1 scaled up. The least k of `rests` is 2b + 2."""
    head("n, b, k", "Violated: seconds", "MiB", "by bmc on varisat", "MiB", "Holds at k + 1", "MiB")
    for n, b in [(6, 20), (6, 60), (6, 200), (18, 60), (18, 200), (60, 200)]:
        late, timely = rows.around(rows.least("", "readers_writers", "rests", n, b, 2 * b + 2))
        runs = [by_default(late), by_sat(late), by_default(timely)]
        cells = (cell for done in runs for cell in (seconds(done), round(done.mebibytes)))
        line(late.question()[2], *cells)


PARTS: dict[str, Callable[[Peers], None]] = {
    "suite": suite,
    "every-n": every_n,
    "counting": counting,
    "sweep": sweep,
    "sat": sat_alone,
    "protocols": protocols,
    "least-k": least_k,
    "cost": cost_of_least_k,
    "shortest": shortest,
    "memory": memory,
    "untuned": untuned,
    "growth": growth,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument(
        "--peers",
        type=lambda text: Path(text).resolve(),
        metavar="DIRECTORY",
        help="where race.py and longest.py are (see peers.py); "
        "without it, ABC and rIC3 run on what promptmc exports",
    )
    parser.add_argument("--no-build", action="store_true", help="use target/release as it is")
    arguments = parser.parse_args()
    parts = arguments.parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if arguments.peers and not (arguments.peers / "race.py").is_file():
        parser.error(f"there is no race.py in {arguments.peers}")
    if not shutil.which("time"):
        parser.error("GNU time is not installed (in Debian, the package `time`)")
    if not arguments.no_build:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    peers = Peers(arguments.peers)
    for part in parts:
        print(f"\n## {part}", flush=True)
        PARTS[part](peers)


if __name__ == "__main__":
    main()
