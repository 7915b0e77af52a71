"""The questions of the benchmark, each with its right answer."""

import os
from typing import NamedTuple

# The seconds that anyone gets for one question.
LIMIT: float = float(os.environ.get("PROMPTMC_LIMIT", "15"))


class Row(NamedTuple):
    """`spec` is a name in specs/, or a path. With `finds_k`, k is the answer and is not given."""

    name: str
    spec: str
    prop: str
    n: int
    b: int | None
    k: int | None
    verdict: str
    finds_k: bool = False
    # How many copies a search without symmetry has to ask about.
    copies: int = 1

    def path(self) -> str:
        return self.spec if "/" in self.spec else f"specs/{self.spec}.pmc"

    def flags(self) -> list[str]:
        given = {"-n": self.n, "-b": self.b, "-k": None if self.finds_k else self.k}
        bounds = (word for flag, x in given.items() if x is not None for word in (flag, str(x)))
        return [self.path(), "-p", self.prop, *bounds]

    def question(self) -> tuple[str, str, str]:
        spec = self.spec.rpartition("/")[2].removesuffix(".pmc")
        bounds = ", ".join("–" if x is None else str(x) for x in (self.n, self.b, self.k))
        return self.name, f"{spec}, {self.prop}", bounds

    def told_k(self) -> "Row":
        return self._replace(finds_k=False)


def least(name: str, spec: str, prop: str, n: int, b: int | None, k: int) -> Row:
    return Row(name, spec, prop, n, b, k, "holds", finds_k=True)


def around(row: Row) -> list[Row]:
    """The questions on both sides of a least k."""
    assert row.k is not None
    return [row.told_k()._replace(k=row.k - 1, verdict="violated"), row.told_k()]


VIOLATED = [
    Row("V1", "readers_writers", "rests", 6, 20, 41, "violated"),
    Row("V2", "readers_writers", "rests", 12, 40, 81, "violated"),
    Row("V3", "readers_writers", "rests", 30, 100, 201, "violated"),
    Row("V4", "arbiter", "served", 8, 30, 61, "violated"),
    Row("V5", "slow_lock", "done", 6, 30, 38, "violated"),
    Row("V6", "token_ring", "served", 6, 30, 24, "violated"),
    Row("V7", "token_ring", "served", 10, 50, 44, "violated"),
]
HOLDING = [
    Row("H1", "readers_writers", "rests", 6, 20, 42, "holds"),
    Row("H2", "readers_writers", "rests", 12, 40, 82, "holds"),
    Row("H3", "arbiter", "served", 8, 30, 62, "holds"),
    Row("H4", "slow_lock", "done", 6, 30, 39, "holds"),
    Row("H5", "token_ring", "served", 6, 30, 25, "holds"),
    Row("H6", "token_ring", "served", 6, 20, 18, "holds"),
]
VACUOUS = Row("Z1", "readers_writers", "rests", 12, 10, 5, "vacuous")
PROTOCOLS = [
    Row("P1", "ticket_lock", "served", 5, 10, 78, "violated"),
    Row("P2", "mcs_lock", "served", 4, 8, 72, "violated"),
    Row("P3", "filter_lock", "served", 4, 8, 306, "violated"),
    Row("P4", "dijkstra_ring", "stabilises", 7, None, 54, "violated"),
    Row("P5", "test_and_set", "served", 16, 32, 200, "violated"),
    Row("P6", "philosophers", "fed", 12, 24, 100, "violated"),
    Row("I1", "mcs_lock", "exclusive", 6, None, None, "holds"),
    Row("I2", "filter_lock", "exclusive", 5, None, None, "holds"),
    Row("I3", "szymanski", "exclusive", 12, None, None, "holds"),
]
LEAST = [
    least("L1", "ticket_lock", "served", 5, 10, 79),
    least("L2", "mcs_lock", "served", 4, 8, 73),
    least("L3", "filter_lock", "served", 4, 8, 307),
    least("L4", "batch_lock", "served", 5, 10, 227),
    least("L5", "dijkstra_ring", "stabilises", 7, None, 55),
    least("L6", "szymanski", "served", 4, 8, 206)._replace(copies=4),
]
SLOW_LOCK = least("", "slow_lock", "done", 7, 20, 28)
LARGE_RING = Row("", "token_ring", "served", 20, 60, 50, "violated")

# No engine was tuned on the rest.
OTHER_SIZES = [
    least("", "barrier", "released", 15, 50, 51),
    least("", "bus_arbiter", "freed", 10, 35, 36),
    least("", "msi_cache", "write_served", 14, 45, 46),
    least("", "relay", "resets", 9, 15, 48),
    least("", "token_ring", "passes_on", 7, 26, 9),
    least("", "slow_lock", "done", 7, 21, 31),
]
ARRAY_LOCK, THREE_STATES = "tests/data/array_lock.pmc", "tests/data/three_state_ring.pmc"
OTHER_LEAST = [
    least("", ARRAY_LOCK, "served", 4, 8, 66),
    least("", THREE_STATES, "stabilises", 12, None, 212),
    least("", "ticket_lock", "served", 4, 16, 87),
    least("", "mcs_lock", "served", 3, 20, 104),
]
OTHER_INVARIANTS = [
    Row("", ARRAY_LOCK, "exclusive", 6, None, None, "holds"),
    Row("", "ticket_lock", "exclusive", 7, None, None, "holds"),
    Row("", "burns", "exclusive", 9, None, None, "holds"),
]

# The spec, the property and further flags of questions for every n that no cutoff answers.
COUNTED = [
    ("test_and_set", "exclusive", ""),
    ("test_and_set", "progress", ""),
    ("batch_lock", "exclusive", ""),
    ("batch_lock", "served", ""),
    ("two_phase_commit", "agree", ""),
    ("two_phase_commit", "decides", ""),
    ("mesi", "coherent", ""),
    ("mesi", "bus_freed", ""),
    ("bus_arbiter", "exclusive", ""),
    ("bus_arbiter", "granted", ""),
    ("bus_arbiter", "freed", ""),
    ("writer_and_readers", "writer_rests", "--fairness global"),
    ("barrier", "released", "--fairness bounded-weak"),
]


def named(*names: str) -> list[Row]:
    return [row for row in [*VIOLATED, *HOLDING, *PROTOCOLS] if row.name in names]
