"""Times promptmc as a whole process. A crash, a kill or a wrong answer stops the benchmark."""

import json
import os
import shlex
import signal
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rows import Row

ROOT = Path(__file__).resolve().parent.parent
# The exit codes of the verdicts, in the order in which one takes precedence.
EXIT_CODES = {"violated": 1, "unknown": 3, "vacuous": 4, "holds": 0}


class Failure(Exception):
    """Something went wrong that no figure may hide."""


@dataclass(frozen=True)
class Run:
    """A process that ended by itself. `mebibytes` is its peak memory."""

    seconds: float
    mebibytes: float
    code: int
    output: str

    def results(self) -> list[dict[str, Any]]:
        return list(json.loads(self.output)["results"])

    def is_decided(self) -> bool:
        return all(result["verdict"] != "unknown" for result in self.results())


def run_once(command: list[str], limit: float) -> Run:
    with tempfile.NamedTemporaryFile("r") as peak:
        # A child of this script would inherit the script's own peak memory; one of GNU time does not.
        timed = ["time", "--quiet", "--format=%M", f"--output={peak.name}", *command]
        began, pipe = time.perf_counter(), subprocess.PIPE
        child = subprocess.Popen(
            timed, cwd=ROOT, stdout=pipe, stderr=pipe, text=True, start_new_session=True
        )
        try:
            output, errors = child.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            raise Failure(f"`{shlex.join(command)}` was killed after {limit:g} s") from None
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.communicate()
        seconds = time.perf_counter() - began
        if child.returncode not in EXIT_CODES.values():
            raise Failure(f"`{shlex.join(command)}` exited with {child.returncode}\n{errors}")
        return Run(seconds, int(peak.read()) / 1024, child.returncode, output)


@dataclass
class Promptmc:
    """A build of promptmc, and the seconds that it gets for one question."""

    program: Path
    limit: float
    runs: int
    checked: dict[tuple[Row, tuple[str, ...]], Run] = field(default_factory=dict, init=False)

    def run(self, *words: str, cores: list[int] | None = None) -> Run:
        """The median of several runs; or one run, if that takes over a second."""
        command = [str(self.program), *words]
        if cores is not None:
            command = ["taskset", "--cpu-list", ",".join(map(str, cores)), *command]
        patience = 2 * self.limit + 1
        runs = [run_once(command, patience)]
        if runs[0].seconds < 1:
            runs += [run_once(command, patience) for _ in range(self.runs - 1)]
        if len({each.code for each in runs}) > 1 and self.limit > 2:
            raise Failure(f"`{shlex.join(command)}` does not always exit with the same code")
        middle = statistics.median_high(each.seconds for each in runs)
        return next(each for each in runs if each.seconds == middle)

    def ask(self, *flags: str) -> Run:
        """Runs `check`, whose output must be whole and fit its exit code."""
        done = self.run("check", *flags, "--format", "json", "--timeout", str(self.limit))
        try:
            verdicts = {result["verdict"] for result in done.results()}
        except (ValueError, KeyError):
            verdicts = set()
        code = next((code for verdict, code in EXIT_CODES.items() if verdict in verdicts), None)
        if code != done.code or "internal error" in done.output:
            raise Failure(f"`check {shlex.join(flags)}` exited with {done.code}: {done.output}")
        return done

    def check(self, row: Row, *flags: str) -> Run:
        """Asks a row, once for all tables. The answer may be `unknown`, but never wrong."""
        if (row, flags) not in self.checked:
            done = self.ask(*row.flags(), *flags)
            (result,) = done.results()
            if done.is_decided() and result["verdict"] != row.verdict:
                raise Failure(f"{row} got the verdict {result['verdict']}")
            if done.is_decided() and row.finds_k and result["least_k"] != row.k:
                raise Failure(f"{row} got the least k {result['least_k']}")
            self.checked[row, flags] = done
        return self.checked[row, flags]

    def time(self, row: Row, *flags: str) -> Run:
        """Asks a row for its verdict alone, with no shortening of a run."""
        return self.check(row, "--minimize", "0", *flags)
