"""Times whole processes."""

import json
import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from rows import LIMIT, Row

ROOT = Path(__file__).resolve().parent.parent
PROMPTMC = str(ROOT / "target" / "release" / "promptmc")


@dataclass(frozen=True)
class Run:
    """One process. `mebibytes` is its peak memory, or 0 if it was stopped at the time limit."""

    seconds: float
    mebibytes: float
    output: str

    def result(self, field: str) -> object:
        """A field of promptmc's first result."""
        return json.loads(self.output)["results"][0][field]

    def is_decided(self) -> bool:
        return bool(self.output) and self.result("verdict") != "unknown"

    def charged(self) -> float:
        """The seconds, where no answer counts as the time limit."""
        return self.seconds if self.is_decided() else LIMIT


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


def ask(*flags: str) -> Run:
    return run([PROMPTMC, "check", *flags, "--format", "json", "--timeout", str(LIMIT)], 2 * LIMIT)


def check(row: Row, *flags: str) -> Run:
    """Runs promptmc, which may answer `unknown` but never wrongly."""
    done = ask(*row.flags(), *flags)
    if done.is_decided() and done.result("verdict") != row.verdict:
        raise SystemExit(f"error: {row} got the verdict {done.result('verdict')}")
    if done.is_decided() and row.finds_k and done.result("least_k") != row.k:
        raise SystemExit(f"error: {row} got the least k {done.result('least_k')}")
    return done
