"""The parts of the benchmark. Each prints its tables, and judges the targets that they bear on."""

import csv
import itertools
import json
import os
import re
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import real_sizes
import rows
from bench import BMC, Bench, sat_engine
from measure import ROOT, Failure, Promptmc, Run
from peers import PLAIN
from rows import Row, named
from tables import head, line, seconds

ENGINES = ["graph", "longest", "pdr", "bmc", "kind", "abstraction", "simulation", "counting"]


def peers_alone(bench: Bench) -> None:
    """Fills the file of the peers' times. With their own models this does not run promptmc."""
    head("", "Question", "n, b, k", "Each peer's seconds")
    for row in bench.chosen([*rows.UNSEEN, *rows.HELD_OUT, *rows.TUNED]):
        if row.verdict != "vacuous":
            outcomes = bench.peers.race(row).outcomes.items()
            times = (f"{name} {x.kind} {x.seconds:.2g}" for name, x in outcomes)
            line(*row.question(), ", ".join(times))


def unseen(bench: Bench) -> None:
    bench.race(rows.UNSEEN)


def held_out(bench: Bench) -> None:
    bench.race(rows.HELD_OUT)


def held_out_sat(bench: Bench) -> None:
    bench.race([row for row in rows.HELD_OUT if not row.finds_k], sat_alone=True)


def users(bench: Bench) -> None:
    bench.ratio_target(10, bench.race(rows.USERS), mean=3, least=1)


def users_sat(bench: Bench) -> None:
    contests = bench.race(named("U2", "U4", "U5", "U7"), sat_alone=True)
    bench.ratio_target(10, contests, mean=1, least=0.5)


def explicit(bench: Bench) -> None:
    """`info` counts the states with no reduction, as Spin does here."""
    (row,) = named("U1")
    head("Search", "States", "Seconds", "States a second", "Bytes a state")
    cores = sorted(os.sched_getaffinity(0))[:2]

    def count(allowed: list[int]) -> Run:
        done = bench.ours.run(
            "info", row.path(), "-n", str(row.n), "--format", "json", cores=allowed
        )
        if done.code != 0 or not json.loads(done.output)["states"]:
            raise Failure(f"`info` did not count the states of {row}")
        return done

    def count_apart() -> Run:
        """Shows what the machine can give, whose two cores may share one of the host's."""
        with ThreadPoolExecutor() as pool:
            return max(pool.map(count, ([core] for core in cores)), key=lambda each: each.seconds)

    # The machine's speed drifts, so the three take turns.
    laps = [(count(cores[:1]), count(cores), count_apart()) for _ in range(9)]
    searches = {
        "promptmc on one core": 1,
        "on all of up to two": 1,
        "one on each at once": len(cores),
    }
    rates = []
    for (name, copies), runs in zip(searches.items(), zip(*laps, strict=True), strict=True):
        done = sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
        states = json.loads(done.output)["states"]
        rates.append(copies * states / done.seconds)
        line(name, copies * states, done.seconds, rates[-1], done.mebibytes * 2**20 / states)
    spin, is_level = bench.peers.race(row, ["spin"]).outcomes.get("spin"), None
    if spin and spin.kind == "answered":
        rate = spin.states / spin.search_seconds
        line("Spin, without compiling", spin.states, spin.search_seconds, rate, "")
        is_level = rates[0] >= rate
    bench.target(11, "as many states a second as Spin", is_met=is_level)
    is_faster = rates[1] >= 1.6 * rates[0] if len(cores) > 1 else None
    bench.target(11, "1.6 times as many on two cores", is_met=is_faster)


def overtaking(bench: Bench) -> None:
    bench.ratio_target(12, bench.race(rows.OVERTAKING), mean=3, least=0)
    bench.ratio_target(12, bench.race(named("L5"), against=[PLAIN]), mean=5, least=5)


def large_knuth(bench: Bench) -> None:
    """This target is about memory, so it gets ten times the limit."""
    patient = Promptmc(bench.ours.program, 10 * bench.ours.limit, 1)
    done = patient.time(rows.LARGE_KNUTH, "--max-memory", "4G")
    head("", "Question", "n, b, k", "Seconds", "MiB")
    line(*rows.LARGE_KNUTH.question(), seconds(done), round(done.mebibytes))
    bench.target(12, "an answer in 4 GiB", is_met=done.is_decided() and done.mebibytes <= 4096)


def rounds(bench: Bench) -> None:
    """A k for every b, beside an earlier release. That has no clocks, so its spec is without."""
    head("", "Question", "n, b, k", "Factor", "Seconds", "Earlier: factor", "Seconds", "Ratio")
    weak, ratios = ("--fairness", "bounded-weak"), []
    for row in bench.chosen(rows.ROUNDS):
        done = bench.ours.time(row, *weak, "--clock", "steps")
        cells = [*row.question(), done.results()[0]["k_factor"] or "–", seconds(done)]
        if bench.earlier is None:
            line(*cells, "", "", "")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            spec = Path(scratch, "spec.pmc")
            spec.write_text(re.sub(r" clock entries \{.*\}", "", (ROOT / row.path()).read_text()))
            before = bench.earlier.time(row._replace(spec=str(spec)), *weak)
        ratios.append(before.seconds / done.seconds if done.is_decided() else 0.0)
        line(*cells, before.results()[0]["k_factor"] or "–", seconds(before), ratios[-1])
    bench.target(13, "a fifth of the earlier time", is_met=min(ratios) >= 5 if ratios else None)


def portfolio(bench: Bench) -> None:
    """An engine alone gets only the time in which it would beat `auto` by too much."""
    head("", "Question", "n, b, k", "auto: seconds", "Engines that are too much faster")
    is_met = True
    for row in bench.chosen(rows.TUNED):
        auto, winners = bench.ours.time(row), []
        margin = min(auto.seconds / 2, auto.seconds - 0.05)
        for engine in ENGINES if margin > 0 else []:
            if engine in ("bmc", "simulation") and row.verdict != "violated":
                continue
            done = Promptmc(bench.ours.program, margin, 1).time(row, "--engine", engine)
            if done.is_decided() and done.seconds < margin:
                winners.append(f"{engine} {done.seconds:.3g}")
        is_met &= auto.is_decided() and not winners
        line(*row.question(), seconds(auto), "; ".join(winners))
    bench.target(14, "within twice the best engine, or 50 ms", is_met=is_met)


def suite(bench: Bench) -> None:
    for table in [rows.VIOLATED, rows.HOLDING]:
        bench.ratio_target(1, bench.race(table), mean=10, least=1)
    for row in bench.chosen([rows.VACUOUS]):
        done = bench.ours.time(row)
        is_met = done.is_decided() and done.seconds <= 0.1
        bench.target(1, f"Z1 in 0.1 s ({done.seconds:.3g})", is_met=is_met)


def every_n(bench: Bench) -> None:
    """`info` says which properties have a cutoff, so one that `check` fails on still counts."""
    head("Spec", "Properties with a cutoff", "Seconds")
    limits = {spec: 1 for spec in sorted(ROOT.glob("specs/*.pmc"))}
    is_met, asked = True, 0
    for spec, limit in (limits | {ROOT / "tests/data/eight_states.pmc": 10}).items():
        info = json.loads(bench.ours.run("info", str(spec), "--format", "json").output)
        if names := [each["name"] for each in info["properties"] if each["cutoff"]]:
            done = bench.ours.ask(str(spec), "--minimize", "0", *(f"-p{name}" for name in names))
            is_met &= done.is_decided() and done.seconds < limit
            asked += 1
            line(spec.name, ", ".join(names), seconds(done))
    claim = "under 1 s with a cutoff, and 10 s for eight states"
    bench.target(2, claim, is_met=is_met and asked > 1)


def without_cutoff(bench: Bench) -> None:
    head("Question", "Method", "Seconds", "MiB")
    for spec, prop, flags in rows.WITHOUT_CUTOFF:
        done = bench.ours.ask(f"specs/{spec}.pmc", "-p", prop, *flags.split())
        (result,) = done.results()
        if result["verdict"] not in ("holds", "unknown"):
            raise Failure(f"{prop} in {spec} got the verdict {result['verdict']}")
        bench.has_missed |= not done.is_decided()
        method = result["engine"] or "–" if done.is_decided() else "NOT PROVED"
        line(f"{spec}, {prop} {flags}".strip(), method, seconds(done), round(done.mebibytes))


def sweep(bench: Bench) -> None:
    subject = ["specs/readers_writers.pmc", "-p", "rests"]
    ranges = ["-n", "2..8", "-b", "8..40", "-k", "0..100", "--format", "csv"]
    whole = bench.ours.run("sweep", *subject, *ranges)
    cells = list(csv.DictReader(whole.output.splitlines()))
    decided = sum(cell["verdict"] in ("holds", "violated") for cell in cells)
    if whole.code != 0 or not decided == len(cells) == 7 * 33 * 101:
        raise Failure(f"the sweep exited with {whole.code}, and decided {decided} cells")
    # The hardest cells are those on either side of the boundary.
    edge = [(x, y) for x, y in itertools.pairwise(cells) if x["verdict"] > y["verdict"]]
    singles = [
        Row("", "readers_writers", "rests", int(x["n"]), int(x["b"]), int(x["k"]), x["verdict"])
        for x in itertools.chain(*edge)
    ]
    # The slowest of so many single runs is noise, so that cell is timed again.
    once = Promptmc(bench.ours.program, bench.ours.limit, 1)
    hardest = max(singles, key=lambda row: once.time(row).seconds)
    single = bench.ours.time(hardest)
    ratio = whole.seconds / single.seconds
    head("Cells", "Seconds", "Hardest single check", "Seconds", "Ratio")
    line(len(cells), whole.seconds, hardest.question()[2], seconds(single), ratio)
    bench.target(
        3, "at most 20 times the hardest check", is_met=single.is_decided() and ratio <= 20
    )


def sat_alone(bench: Bench) -> None:
    for names in ["V1 V2 V4 V5 V6 P5 P6", "H1 H3 H4", "I1 I3"]:
        contests = bench.race(named(*names.split()), sat_alone=True)
        bench.ratio_target(4, contests, mean=1, least=0.5)
    for row in bench.chosen(named("H2", "H5")):
        done = bench.ours.time(row, *sat_engine(row)[0])
        is_met = done.is_decided() and done.seconds <= 15
        bench.target(4, f"{row.name} in 15 s ({done.seconds:.3g})", is_met=is_met)


def protocols(bench: Bench) -> None:
    bench.ratio_target(5, bench.race(rows.PROTOCOLS), mean=10, least=1)


def least_k(bench: Bench) -> None:
    bench.ratio_target(6, bench.race(rows.LEAST), mean=10, least=1)


def cost_of_least_k(bench: Bench) -> None:
    head("", "Question", "n, b, k", "Finding k: seconds", "Proof at k: seconds", "Ratio")
    is_met = True
    for row in bench.chosen([*rows.LEAST, rows.SLOW_LOCK]):
        found, proved = bench.ours.time(row), bench.ours.time(row.told_k())
        ratio = found.seconds / proved.seconds
        is_met &= found.is_decided() and proved.is_decided() and ratio <= 2
        line(*row.question(), seconds(found), seconds(proved), ratio)
    bench.target(7, "a least k for twice its proof", is_met=is_met)


def shortest(bench: Bench) -> None:
    head("", "Steps", "Proved shortest", "Seconds")
    is_met = True
    for row in bench.chosen(rows.VIOLATED):
        done = bench.ours.check(row)
        trace = done.results()[0]["counterexample"] or {"steps": [], "minimal": False}
        is_met &= trace["minimal"]
        line(row.name, len(trace["steps"]), "yes" if trace["minimal"] else "no", seconds(done))
    bench.target(8, "each lasso proved shortest", is_met=is_met)


def memory(bench: Bench) -> None:
    """A row without an answer may have needed more than it had taken by then."""
    if runs := {row.name: bench.ours.time(row) for row in bench.chosen(rows.TUNED)}:
        peak, name = max((done.mebibytes, name) for name, done in runs.items())
        is_met = peak <= 1024 and all(done.is_decided() for done in runs.values())
        bench.target(9, f"each answer in 1 GiB ({peak:.0f} MiB for {name})", is_met=is_met)


def other_sizes(bench: Bench) -> None:
    sides = [side for row in [*rows.OTHER_SIZES, *rows.OTHER_LEAST] for side in rows.around(row)]
    for table in [sides[::2], sides[1::2], rows.OTHER_INVARIANTS, rows.OTHER_LEAST]:
        bench.race(table)


def growth(bench: Bench) -> None:
    """V1 and H1 scaled up. The least k of `rests` is 2b + 2."""
    head("n, b, k", "Violated: seconds", "MiB", "by bmc on varisat", "MiB", "Holds at k + 1", "MiB")
    for n, b in [(6, 20), (6, 60), (6, 200), (18, 60), (18, 200), (60, 200)]:
        late, timely = rows.around(rows.least("", "readers_writers", "rests", n, b, 2 * b + 2))
        runs = [bench.ours.time(late), bench.ours.time(late, *BMC), bench.ours.time(timely)]
        cells = (cell for done in runs for cell in (seconds(done), round(done.mebibytes)))
        line(late.question()[2], *cells)


PARTS: dict[str, Callable[[Bench], None]] = {
    "peers": peers_alone,
    "unseen": unseen,
    "held-out": held_out,
    "held-out-sat": held_out_sat,
    "users": users,
    "users-sat": users_sat,
    "explicit": explicit,
    "overtaking": overtaking,
    "large-knuth": large_knuth,
    "rounds": rounds,
    "portfolio": portfolio,
    "suite": suite,
    "every-n": every_n,
    "without-cutoff": without_cutoff,
    "sweep": sweep,
    "sat": sat_alone,
    "protocols": protocols,
    "least-k": least_k,
    "cost": cost_of_least_k,
    "shortest": shortest,
    "memory": memory,
    "other-sizes": other_sizes,
    "growth": growth,
    **real_sizes.PARTS,
}
