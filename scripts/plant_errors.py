#!/usr/bin/env python3
"""Plants errors in a copy of the source, and switches them on one at a time to see a test catch each.

All errors go into one build, each behind a test of the variable SWITCH. Arguments choose the errors
whose names contain one of them. The exit code is 0 only if each chosen test passes without its error
and fails with it. `--check` builds nothing, and only sees that each error still has its place.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from planted import ERRORS
from switches import ROOT, copy_with, misplaced

SECONDS_PER_TEST = 300


def has_test(prefix: str) -> bool:
    *modules, name = prefix.split("::")
    path = ROOT.joinpath("tests", "suite", *modules).with_suffix(".rs")
    return path.is_file() and f"fn {name}" in path.read_text()


def check() -> None:
    faults = [f"there is no test {x.test}" for x in ERRORS if not has_test(x.test)]
    faults += misplaced((error.file, error.right) for error in ERRORS)
    if faults:
        sys.exit("\n".join(f"error: {fault}" for fault in faults))


def build(copy: Path) -> str:
    """The path of the test suite's executable."""
    command = ["cargo", "test", "--no-run", "--test", "suite", "--message-format", "json"]
    command += ["--target-dir", str(ROOT / "target" / "planted")]
    built = subprocess.run(command, cwd=copy, stdout=subprocess.PIPE, text=True, check=False)
    messages = [json.loads(line) for line in built.stdout.splitlines()]
    for message in messages:
        if message["reason"] == "compiler-message" and message["message"]["level"] == "error":
            sys.exit(message["message"]["rendered"])
    artifacts = (message for message in messages if message["reason"] == "compiler-artifact")
    return next(str(x["executable"]) for x in artifacts if x["target"]["name"] == "suite")


def passes(suite: str, test: str, number: int | None) -> bool:
    """A test that does not end has caught its error too."""
    environment = os.environ | {"SWITCH": str(number)}
    try:
        run = subprocess.run(
            [suite, "--include-ignored", test],
            env=environment,
            capture_output=True,
            timeout=SECONDS_PER_TEST,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return False
    if b"running 0 tests" in run.stdout:
        sys.exit(f"error: there is no test {test}")
    return run.returncode == 0


def main() -> int:
    check()
    if sys.argv[1:] == ["--check"]:
        return 0
    words = sys.argv[1:] or [""]
    chosen = [(nth, x) for nth, x in enumerate(ERRORS) if any(word in x.name for word in words)]
    with tempfile.TemporaryDirectory() as scratch:
        changes = ((nth, x.file, x.right, x.wrong) for nth, x in enumerate(ERRORS))
        suite = build(copy_with(Path(scratch), changes))
        for test in sorted({error.test for _, error in chosen}):
            if not passes(suite, test, None):
                sys.exit(f"error: {test} fails with no error planted")
        missed = 0
        for number, error in chosen:
            is_missed = passes(suite, error.test, number)
            print(
                f"{error.name}: {'MISSED' if is_missed else 'caught'} by {error.test}", flush=True
            )
            missed += is_missed
    print(f"{len(chosen) - missed} of {len(chosen)} caught")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
