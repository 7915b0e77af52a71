"""The questions of the benchmark, each with its right answer."""

from typing import NamedTuple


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
    # Whether the plain search has to ask about each copy to find k, and not the last alone.
    copies_differ: bool = False
    # Of the peers, only the plain search can count overtakings.
    has_clock: bool = False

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

    def title(self) -> str:
        return self.name or " at ".join(self.question()[1:])

    def words(self) -> list[str]:
        """The question as the peers' scripts take it."""
        return [self.path(), self.prop, str(self.n), str(self.b or 0)]

    def told_k(self) -> "Row":
        return self._replace(finds_k=False)


def least(name: str, spec: str, prop: str, n: int, b: int | None, k: int) -> Row:
    return Row(name, spec, prop, n, b, k, "holds", finds_k=True)


def invariant(name: str, spec: str, prop: str, n: int) -> Row:
    return Row(name, spec, prop, n, None, None, "holds")


def overtaken(name: str, spec: str, n: int, k: int) -> Row:
    return least(name, spec, "overtaken", n, None, k)._replace(has_clock=True)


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
    invariant("I1", "mcs_lock", "exclusive", 6),
    invariant("I2", "filter_lock", "exclusive", 5),
    invariant("I3", "szymanski", "exclusive", 12),
]
LEAST = [
    least("L1", "ticket_lock", "served", 5, 10, 79),
    least("L2", "mcs_lock", "served", 4, 8, 73),
    least("L3", "filter_lock", "served", 4, 8, 307),
    least("L4", "batch_lock", "served", 5, 10, 227),
    least("L5", "dijkstra_ring", "stabilises", 7, None, 55),
    least("L6", "szymanski", "served", 4, 8, 206)._replace(copies_differ=True),
]
USERS = [
    invariant("U1", "tests/data/ghost_counter.pmc", "bypass", 4),
    invariant("U2", "lamport_fast", "exclusive", 6),
    invariant("U3", "bakery", "exclusive", 4),
    invariant("U4", "german", "coherent", 6),
    invariant("U5", "knuth_lock", "exclusive", 7),
    invariant("U6", "ricart_agrawala", "exclusive", 3),
    Row("U7", "lamport_fast", "served", 6, 12, 80, "violated"),
]
OVERTAKING = [
    overtaken("O1", "knuth_lock", 5, 15),
    overtaken("O2", "eisenberg_mcguire", 5, 4),
    overtaken("O3", "bakery", 4, 3),
]
TUNED = [*VIOLATED, *HOLDING, VACUOUS, *PROTOCOLS, *LEAST, *USERS, *OVERTAKING]
# These are asked in steps, for every b.
ROUNDS = [
    Row("R1", "knuth_lock", "overtaken", 4, None, None, "holds"),
    Row("R2", "eisenberg_mcguire", "overtaken", 4, None, None, "holds"),
]
LARGE_KNUTH = overtaken("", "knuth_lock", 6, 31)
SLOW_LOCK = least("", "slow_lock", "done", 7, 20, 28)

# No complete search reaches these. Each k is the longest wait that a plain hill climb over schedulers
# finds in 3 s, and not the answer.
LONG_WAITS = [
    least("W1", "ticket_lock", "served", 32, 64, 3967),
    least("W2", "mcs_lock", "served", 16, 32, 1453),
    least("W3", "szymanski", "served", 8, 16, 623),
    least("W4", "filter_lock", "served", 8, 16, 3130),
    least("W5", "qspinlock", "served", 16, 32, 2187),
    least("W6", "phase_fair", "writer", 12, 24, 1570),
    least("W7", "round_robin", "granted", 16, 32, 1946),
    least("W8", "matrix_arbiter", "served", 8, 16, 343),
    least("W9", "batch_lock", "served", 16, 32, 943),
    overtaken("W10", "eisenberg_mcguire", 16, 15),
    overtaken("W11", "knuth_lock", 8, 8),
]
LARGE_VIOLATIONS = [
    Row("", "token_ring", "served", 20, 60, 50, "violated"),
    Row("", "mcs_lock", "served", 64, 128, 20000, "violated"),
]
# The spec and the property of responses in production algorithms, and of those in the shipped locks.
PRODUCTION = [
    ("qspinlock", "served"),
    ("phase_fair", "writer"),
    ("phase_fair", "reader"),
    ("matrix_arbiter", "served"),
]
LOCKS = [
    *((x, "served") for x in ["ticket_lock", "mcs_lock", "szymanski", "filter_lock", "batch_lock"]),
    ("qspinlock", "served"),
    ("phase_fair", "writer"),
]
# What induction is meant to prove for every n.
BY_INDUCTION = [
    *((x, "overtaken") for x in ["batch_lock", "szymanski", "mcs_lock", "ticket_lock"]),
    *((x, "served") for x in ["batch_lock", "szymanski", "mcs_lock", "ticket_lock"]),
    ("ticket_lock", "exclusive"),
    ("ticket_lock", "in_order"),
    ("filter_lock", "exclusive"),
]

# The portfolio's shares were set with the times of these in view, but no method was made for them.
# The peers alone chose the sizes and gave the answers.
HELD_OUT = [
    row._replace(spec=f"tests/data/held_out/{row.spec}.pmc")
    for row in [
        invariant("N1", "dijkstra_lock", "exclusive", 7),
        invariant("N2", "black_white_bakery", "exclusive", 3),
        invariant("N3", "clh_lock", "exclusive", 4),
        invariant("N4", "aravind_lock", "exclusive", 6),
        invariant("N5", "tournament_lock", "exclusive", 5),
        invariant("N6", "li_hudak", "fresh", 4),
        invariant("N7", "dragon", "fresh", 4),
        invariant("N8", "naimi_trehel", "exclusive", 5),
        invariant("N9", "safra", "sound", 5),
        invariant("N10", "paxos", "agree", 3),
        Row("N11", "tournament_lock", "served", 4, 5, 60, "violated"),
        least("N12", "clh_lock", "served", 3, 12, 54),
        overtaken("N13", "black_white_bakery", 3, 2),
        overtaken("N14", "aravind_lock", 3, 4),
    ]
]

# Nothing was tuned on these invariants: the specs were written to measure other methods. Each size is
# the least at which the protocol has over 250,000 states.
UNSEEN = [
    row._replace(spec=f"tests/data/held_out/{row.spec}.pmc")
    for row in [
        invariant("S1", "long_waits/cohort_lock", "exclusive", 5),
        invariant("S3", "long_waits/hemlock", "exclusive", 6),
        invariant("S4", "long_waits/islip", "requested", 4),
        invariant("S5", "long_waits/queued_rwlock", "exclusive", 5),
        invariant("S6", "long_waits/reciprocating_lock", "exclusive", 7),
        invariant("S7", "every_n/deferred_replies", "asked", 5),
        invariant("S8", "every_n/epoch_lock", "asked", 8),
    ]
]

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
    invariant("", ARRAY_LOCK, "exclusive", 6),
    invariant("", "ticket_lock", "exclusive", 7),
    invariant("", "burns", "exclusive", 9),
]

# The spec, the property and further flags of questions for every n that no cutoff answers.
WITHOUT_CUTOFF = [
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
    ("burns", "exclusive", ""),
    ("szymanski", "exclusive", ""),
    ("ring_election", "unique", ""),
    ("philosophers", "exclusive", ""),
    ("round_robin", "exclusive", ""),
    ("german", "coherent", ""),
    ("lamport_fast", "exclusive", ""),
    ("knuth_lock", "exclusive", ""),
    ("eisenberg_mcguire", "exclusive", ""),
    ("mcs_lock", "exclusive", ""),
]


def named(*names: str) -> list[Row]:
    return [row for row in TUNED if row.name in names]
