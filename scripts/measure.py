"""Times whole processes: promptmc, and other model checkers on the instances that it exports."""

import json
import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PROMPTMC = str(ROOT / "target" / "release" / "promptmc")
LIMIT = 15.0

# For each peer: its command, with {} for the AIGER file.
PEERS: dict[str, list[str]] = {
    "ABC bmc3": ["berkeley-abc", "-q", "read {}; bmc3"],
    "ABC pdr": ["berkeley-abc", "-q", "read {}; pdr"],
    "rIC3 bmc": ["rIC3", "-e", "bmc", "{}"],
    "rIC3 kind": ["rIC3", "-e", "kind", "{}"],
    "rIC3 ic3": ["rIC3", "-e", "ic3", "{}"],
}
PEER_SAYS = {
    "violated": ["was asserted", "RESULT: SAT"],
    "holds": ["Property proved", "RESULT: UNSAT"],
}


class Row(NamedTuple):
    """A question and its right answer."""

    name: str
    spec: str
    prop: str
    n: int
    b: int
    k: int
    verdict: str

    def flags(self) -> list[str]:
        bounds = f"-n {self.n} -b {self.b} -k {self.k}"
        return [f"specs/{self.spec}.pmc", "-p", self.prop, *bounds.split()]


@dataclass(frozen=True)
class Run:
    """One process. `mebibytes` is its peak memory, or 0 if it was stopped at the time limit."""

    seconds: float
    mebibytes: float
    output: str

    def result(self, field: str) -> object:
        """A field of promptmc's first result."""
        return json.loads(self.output)["results"][0][field]


def run_once(command: list[str], limit: float) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("r") as peak:
        # A child of this script would inherit the script's own peak memory; one of GNU time does not.
        command = ["time", "--quiet", "--format=%M", f"--output={peak.name}", *command]
        began = time.perf_counter()
        child = subprocess.Popen(
            command, cwd=ROOT, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
        )
        timer = threading.Timer(limit, os.killpg, [child.pid, signal.SIGKILL])
        timer.start()
        child.wait()
        seconds = time.perf_counter() - began
        timer.cancel()
        output.seek(0)
        return Run(seconds, int(peak.read() or 0) / 1024, output.read())


def run(command: list[str], limit: float = LIMIT) -> Run:
    """The median of five runs; or one run, if that takes over a second."""
    runs = [run_once(command, limit)]
    if runs[0].seconds < 1:
        runs += [run_once(command, limit) for _ in range(4)]
    middle = statistics.median_low(each.seconds for each in runs)
    return next(each for each in runs if each.seconds == middle)


def check(row: Row, *flags: str) -> Run:
    """Runs promptmc, which may answer `unknown` but never wrongly."""
    command = [PROMPTMC, "check", *row.flags(), "--format", "json", "--timeout", str(LIMIT)]
    done = run([*command, *flags], 2 * LIMIT)
    if done.result("verdict") not in (row.verdict, "unknown"):
        raise SystemExit(f"error: {row} got the verdict {done.result('verdict')}")
    return done


def fastest_peer(row: Row, only: str) -> tuple[str, float]:
    """The installed peer that is first with the right verdict, or "–" and the time limit.

    The peers are asked only for a late prefix, which is easier than the whole question.
    """
    names = [name for name in PEERS if only in name and shutil.which(PEERS[name][0])]
    # Bounded model checking proves nothing.
    names = [name for name in names if row.verdict == "violated" or "bmc" not in name]
    if not names:
        return "not installed", float("nan")
    best = ("–", LIMIT)
    with tempfile.TemporaryDirectory() as scratch:
        file = str(Path(scratch, "instance.aig"))
        export = [PROMPTMC, "export", *row.flags(), "--format", "aiger", "--prefix", "-o", file]
        subprocess.run(export, cwd=ROOT, check=True)
        for name in names:
            done = run([word.format(file) for word in PEERS[name]], best[1])
            if done.seconds < best[1] and any(x in done.output for x in PEER_SAYS[row.verdict]):
                best = (name, done.seconds)
    return best
