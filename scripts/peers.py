"""Times other model checkers on a row, and keeps their times in a file.

Each peer runs on one core and is charged its CPU time, which is at most its wall time. One that
contradicts a row stops the benchmark. One that crashes is never taken for one that was slow.
"""

import hashlib
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Literal, NamedTuple

from measure import ROOT, Failure, Promptmc
from rows import Row


class Peer(NamedTuple):
    """The last of `commands` prints one of the two texts; a peer that only refutes has one."""

    model: Literal["aiger", "promela", "smv"]
    commands: list[list[str]]
    violated: str
    holds: str | None


def abc(engine: str, holds: str | None) -> Peer:
    return Peer("aiger", [["berkeley-abc", "-q", f"read m.aig; fold; {engine}"]], "asserted", holds)


def ric3(engine: str, holds: str | None) -> Peer:
    return Peer("aiger", [["rIC3", "-e", engine, "m.aig"]], "RESULT: SAT", holds)


GCC = ["gcc", "-O2", "-DNOREDUCE", "-DNOSTUTTER", "-DMEMLIM=8000", "-o", "pan", "pan.c"]
SPIN = [["spin", "-a", "m.pml"], GCC, ["./pan", "-a", "-m5000000", "-w24"]]
PEERS = {
    "ric3-bmc": ric3("bmc", None),
    "ric3-ic3": ric3("ic3", "RESULT: UNSAT"),
    "spin": Peer("promela", SPIN, "errors: 1", "errors: 0"),
    "abc-bmc": abc("bmc3", None),
    "abc-pdr": abc("pdr", "Property proved"),
    "ric3-kind": ric3("kind", "RESULT: UNSAT"),
    "nusmv-bdd": Peer("smv", [["NuSMV", "-dcx", "m.smv"]], "is false", "is true"),
}
FILES = {"aiger": "m.aig", "promela": "m.pml", "smv": "m.smv"}
# Spin says "errors: 0" after these too.
CUT_SHORT = re.compile("max search depth too small|reached -DMEMLIM bound|out of memory")
PLAIN = "plain search"


class Outcome(NamedTuple):
    """`prefix` is a late prefix where the property holds: right for the easier question only."""

    kind: Literal["answered", "timeout", "prefix", "failed"]
    seconds: float
    # The states that an explicit search stored, and its seconds without compiling.
    states: int = 0
    search_seconds: float = 0
    note: str = ""


class Race(NamedTuple):
    """The outcome of each peer that could be asked."""

    outcomes: dict[str, Outcome]

    def fastest(self) -> tuple[float, str] | None:
        answers = [(x.seconds, name) for name, x in self.outcomes.items() if x.kind == "answered"]
        return min(answers, default=None)

    def fastest_search(self) -> float | None:
        """The least seconds of an answer, with the compiling of Spin's model left out."""
        answers = [x.search_seconds for x in self.outcomes.values() if x.kind == "answered"]
        return min(answers, default=None)

    def those(self, kind: str) -> list[str]:
        return [name for name, outcome in self.outcomes.items() if outcome.kind == kind]


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def execute(command: list[str], folder: Path, limit: float) -> tuple[str | None, float]:
    """The output, or `None` if the limit on CPU time ended the program; and that time."""
    began = cpu_seconds()
    done = subprocess.run(
        command,
        check=False,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | {"RUST_LOG": "error"},
        # This timer counts CPU time, lasts across exec, and its signal ends the process.
        preexec_fn=lambda: signal.setitimer(signal.ITIMER_PROF, limit),
    )
    return None if done.returncode == -signal.SIGPROF else done.stdout, cpu_seconds() - began


def judge(name: str, row: Row, output: str, seconds: float) -> Outcome:
    """What the output of a peer that ended by itself means for a row."""
    peer = PEERS[name]
    if peer.violated in output:
        verdict = "violated"
    elif peer.holds and peer.holds in output and not CUT_SHORT.search(output):
        verdict = "holds"
    else:
        cause = CUT_SHORT.search(output)
        return Outcome("failed", seconds, note=cause[0] if cause else output.strip()[-200:])
    if verdict == row.verdict:
        states = re.search(r"(\S+) states, stored", output)
        return Outcome("answered", seconds, int(float(states[1])) if states else 0)
    # An AIGER file asks for a late prefix, even one that no fair run continues.
    if verdict == "violated" and peer.model == "aiger" and row.k is not None:
        return Outcome("prefix", seconds)
    raise Failure(f"{name} says `{verdict}` for {row}")


class Peers:
    """Without `scripts`, only ABC and rIC3 run, on what promptmc exports.

    `scripts` is a directory with two programs that share nothing with promptmc:
    `peers.py aiger|promela|smv SPEC PROPERTY N B K FILE` writes a model for a peer, and
    `longest.py SPEC PROPERTY N B [COPY]` prints a least k, the states and the seconds of a plain
    search. `store` holds the outcomes so far. With `retime`, each row's fastest peer runs again.
    """

    def __init__(
        self, ours: Promptmc, scripts: Path | None, store: Path | None, *, retime: bool
    ) -> None:
        self.ours, self.scripts, self.store = ours, scripts, store
        stored = json.loads(store.read_text()) if store and store.exists() else {}
        self.known = {key: Outcome(**fields) for key, fields in stored.items()}
        self.stale = set(self.known) if retime else set()
        self.failures: dict[str, str] = {}

    def key(self, row: Row, name: str) -> str:
        """It changes with the spec's text and with the expected answer, which the peer bore out."""
        digest = hashlib.sha256((ROOT / row.path()).read_bytes()).hexdigest()[:12]
        source = "own model" if self.scripts else "export"
        return " | ".join([*row.question()[1:], row.verdict, digest, source, name])

    def race(self, row: Row, names: list[str] | None = None) -> Race:
        """Each peer gets as long as the fastest so far needed."""
        names = [name for name in names or [PLAIN, *PEERS] if self.can_ask(name, row)]
        keys = {name: self.key(row, name) for name in names}
        race = Race({name: self.known[key] for name, key in keys.items() if key in self.known})
        if (best := race.fastest()) and keys[best[1]] in self.stale:
            del race.outcomes[best[1]]
            names.insert(0, names.pop(names.index(best[1])))
        for name in names:
            best, known = race.fastest(), race.outcomes.get(name)
            limit = min(best[0], self.ours.limit) if best else self.ours.limit
            if known is None or known.kind == "timeout" and known.seconds < limit:
                fresh = self.plain_search(row) if name == PLAIN else self.ask(name, row, limit)
                race.outcomes[name] = fresh
                self.remember(keys[name], fresh)
            if race.outcomes[name].kind == "failed":
                self.failures[keys[name]] = race.outcomes[name].note
        return race

    def remember(self, key: str, outcome: Outcome) -> None:
        self.known[key] = outcome
        self.stale.discard(key)
        if self.store:
            # A failure may be the machine's, so it is tried again in the next run.
            kept = {key: x._asdict() for key, x in self.known.items() if x.kind != "failed"}
            draft = self.store.with_name(f"{self.store.name}.new")
            draft.write_text(json.dumps(kept, indent=1, sort_keys=True, ensure_ascii=False))
            draft.replace(self.store)

    def can_ask(self, name: str, row: Row) -> bool:
        if name == PLAIN:
            return row.finds_k and self.scripts is not None
        peer = PEERS[name]
        return (
            not row.has_clock
            and (row.verdict == "violated" or peer.holds is not None)
            and (peer.model == "aiger" or self.scripts is not None)
            and shutil.which(peer.commands[0][0]) is not None
        )

    def ask(self, name: str, row: Row, limit: float) -> Outcome:
        peer, spent, output, seconds = PEERS[name], 0.0, "", 0.0
        with tempfile.TemporaryDirectory() as scratch:
            self.write_model(peer.model, row.told_k(), Path(scratch, FILES[peer.model]))
            for command in peer.commands:
                if spent >= limit:
                    return Outcome("timeout", limit)
                if command[0].startswith("./") and not Path(scratch, command[0]).exists():
                    return Outcome("failed", spent, note=output.strip()[-200:])
                said, seconds = execute(command, Path(scratch), limit - spent)
                if said is None:
                    return Outcome("timeout", limit)
                spent, output = spent + seconds, said
        return judge(name, row, output, spent)._replace(search_seconds=seconds)

    def write_model(self, model: str, row: Row, file: Path) -> None:
        if self.scripts:
            self.script("peers.py", model, *row.words(), str(row.k or 0), str(file))
        else:
            flags = ["--format", "aiger", "--prefix", "-o", str(file)]
            subprocess.run(
                [self.ours.program, "export", *row.flags(), *flags], cwd=ROOT, check=True
            )

    def plain_search(self, row: Row) -> Outcome:
        copies = [[str(copy + 1)] for copy in range(row.n)] if row.copies_differ else [[]]
        said = [self.script("longest.py", *row.words(), *copy).split() for copy in copies]
        if ["big"] in said:
            return Outcome("failed", 0, note="too many states")
        if any(len(words) != 3 for words in said) or max(int(x[0]) for x in said) != row.k:
            raise Failure(f"the plain search says {said} for {row}")
        seconds = sum(float(words[2]) for words in said)
        return Outcome("answered", seconds, sum(int(words[1]) for words in said), seconds)

    def script(self, name: str, *words: str) -> str:
        assert self.scripts is not None
        command = [sys.executable, "-B", str(self.scripts / name), *words]
        done = subprocess.run(command, check=False, cwd=ROOT, capture_output=True, text=True)
        if done.returncode != 0:
            raise Failure(f"`{name} {' '.join(words)}` failed\n{done.stderr}")
        return done.stdout
