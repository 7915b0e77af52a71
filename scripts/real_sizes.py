"""The parts of the benchmark about real machines: many threads, a large b, and every n."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import rows
from bench import Bench
from measure import ROOT, Failure, Promptmc, Run
from rows import Row, named
from tables import head, line, seconds


def within(bench: Bench, limit: float) -> Promptmc:
    return Promptmc(bench.ours.program, limit, 1)


def longest_wait(program: Promptmc, row: Row, *flags: str) -> int:
    """The least k, or its lower bound if the time runs out."""
    (result,) = program.ask(*row.flags(), "--minimize", "0", *flags).results()
    if result["verdict"] not in ("holds", "unknown"):
        raise Failure(f"{row} got the verdict {result['verdict']}")
    return int(result["least_k"] or result["k_at_least"] or 0)


def long_waits(bench: Bench) -> None:
    head("", "Question", "n, b, the baseline's wait", "Our wait", "Ratio")
    waits, ratios = {}, []
    for row in bench.chosen(rows.LONG_WAITS):
        waits[row.name] = longest_wait(within(bench, 3), row)
        ratios.append(waits[row.name] / (row.k or 1))
        line(*row.question(), waits[row.name], ratios[-1])
    is_met = min(ratios, default=0) >= 0.9 and statistics.geometric_mean(ratios) >= 1
    bench.target(15, "the baseline's wait on average, and nine tenths on each", is_met=is_met)
    bench.target(15, "2,500 steps on W9", is_met=waits.get("W9", 0) >= 2500)


def large_violations(bench: Bench) -> None:
    head("", "Question", "n, b, k", "Seconds", "MiB")
    nine_tenths = [
        row.told_k()._replace(k=(row.k or 0) * 9 // 10, verdict="violated")
        for row in rows.LONG_WAITS
        if row.name != "W11"
    ]
    is_met, quick = True, 0
    for row in bench.chosen([*nine_tenths, *rows.LARGE_VIOLATIONS]):
        done = within(bench, 3).time(row)
        is_met &= done.is_decided() and done.seconds <= 3 and done.mebibytes <= 500
        quick += row in nine_tenths and done.is_decided() and done.seconds <= 0.3
        line(*row.question(), seconds(done), round(done.mebibytes))
    bench.target(16, "each violation in 3 s and 500 MiB", is_met=is_met)
    bench.target(16, f"half of W1 to W10 in 0.3 s ({quick})", is_met=quick >= 5)


def schedulers_alone(bench: Bench) -> None:
    head("", "Question", "n, b, the least k", "The search alone, in 1 s", "Share")
    table = named("L1", "L2", "L3", "L4", "L6")
    for spec, prop in [] if bench.names else rows.PRODUCTION:
        row = rows.least("", spec, prop, 4, 8, 0)
        (exact,) = bench.ours.ask(*row.flags(), "--minimize", "0").results()
        if exact["least_k"] is None:
            raise Failure(f"{row} has no least k to compare with")
        table.append(row._replace(k=exact["least_k"]))
    is_met = True
    for row in bench.chosen(table):
        wait = longest_wait(within(bench, 1), row, "--engine", "simulation")
        share = wait / (row.k or 1)
        if share > 1:
            raise Failure(f"{row} has a run that waits {wait} steps")
        is_met &= share >= 0.95
        line(*row.question(), wait, share)
    bench.target(17, "95% of each least k", is_met=is_met)


def large_b(bench: Bench) -> None:
    limits = {127: 1, 1000: 1, 10000: 5}
    head("Question", "n", *(f"Seconds at b = {b}" for b in limits))

    def least_k(spec: str, prop: str, n: int, b: int, limit: float) -> Run:
        flags = rows.least("", spec, prop, n, b, 0).flags()
        return within(bench, 2 * limit).ask(*flags, "--minimize", "0")

    is_met = True
    for spec, prop in rows.LOCKS:
        for n in (3, 4):
            runs = [(least_k(spec, prop, n, b, limit), limit) for b, limit in limits.items()]
            is_met &= all(done.is_decided() and done.seconds < limit for done, limit in runs)
            line(f"{spec}, {prop}", n, *(seconds(done) for done, _ in runs))
    bench.target(18, "a least k in 1 s up to b = 1,000, and in 5 s at 10,000", is_met=is_met)
    done = least_k("tests/data/faults/four_states.pmc", "p", 2, 100_000, 1)
    claim = f"b = 100,000 in 1 s and 100 MiB ({done.seconds:.2g} s, {done.mebibytes:.0f} MiB)"
    bench.target(18, claim, is_met=done.is_decided() and done.seconds < 1 and done.mebibytes < 100)


def cost_of_law(bench: Bench) -> None:
    """An earlier release gives the factor alone."""
    head("Question", "n", "Factor and law: seconds", "Factor alone: seconds", "Ratio")
    ratios = []
    for spec, prop in rows.LOCKS if bench.earlier else []:
        for n in (3, 4):
            row = Row("", spec, prop, n, None, None, "holds")
            both, factor = bench.ours.time(row), (bench.earlier or bench.ours).time(row)
            has_law = both.results()[0]["k_of_b"] is not None
            ratios.append(both.seconds / factor.seconds if has_law else float("inf"))
            line(f"{spec}, {prop}", n, seconds(both), seconds(factor), f"{ratios[-1]:.2g}")
    bench.target(
        18, "a law for three times its factor", is_met=max(ratios) <= 3 if ratios else None
    )


def induction(bench: Bench) -> None:
    head("Question", "Method", "Seconds", "MiB")
    is_met = True
    for spec, prop in rows.BY_INDUCTION:
        done = bench.ours.ask(f"specs/{spec}.pmc", "-p", prop)
        (result,) = done.results()
        if result["verdict"] not in ("holds", "unknown"):
            raise Failure(f"{prop} in {spec} got the verdict {result['verdict']}")
        is_met &= done.is_decided() and done.seconds < 5
        line(f"{spec}, {prop}", result["engine"] or "–", seconds(done), round(done.mebibytes))
    bench.target(19, "each proof for every n in 5 s", is_met=is_met)


def two_indices(bench: Bench) -> None:
    head("Spec", "n", "With two indices: seconds", "With `count`: seconds", "Ratio")
    forms = ["forall i, j. G !(crit[i] & crit[j])", "G count {crit} <= 1"]
    is_met = True
    for spec, n in [("szymanski", 12), ("lamport_fast", 9), ("burns", 12)]:
        with tempfile.TemporaryDirectory() as scratch:
            copy, runs = Path(scratch, "spec.pmc"), []
            for form in forms:
                text = (ROOT / "specs" / f"{spec}.pmc").read_text()
                copy.write_text(f"{text}\nproperty asked: {form}\n")
                row = rows.invariant(form, str(copy), "asked", n)
                runs.append(bench.ours.time(row, "--engine", "pdr"))
        ratio = runs[0].seconds / runs[1].seconds
        is_met &= runs[0].is_decided() and ratio <= 2
        line(spec, n, *map(seconds, runs), ratio)
    bench.target(20, "two indices for twice the cost of `count`", is_met=is_met)


PARTS: dict[str, Callable[[Bench], None]] = {
    "long-waits": long_waits,
    "large-violations": large_violations,
    "schedulers": schedulers_alone,
    "large-b": large_b,
    "cost-of-law": cost_of_law,
    "induction": induction,
    "two-indices": two_indices,
}
