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


# A test whose name begins so is one of the library's own, and any other is in tests/suite.
IN_LIBRARY = "src::"


def has_test(prefix: str) -> bool:
    *modules, name = prefix.split("::")
    folder = ROOT if prefix.startswith(IN_LIBRARY) else ROOT / "tests" / "suite"
    module = folder.joinpath(*modules)
    # A module named `tests` may stand inside the file of its parent.
    modules_and_parents = [module, module.parent] if module.name == "tests" else [module]
    files = [x for each in modules_and_parents for x in (each.with_suffix(".rs"), each / "mod.rs")]
    return any(file.is_file() and f"fn {name}" in file.read_text() for file in files)


def check() -> None:
    faults = [f"there is no test {x.test}" for x in ERRORS if not has_test(x.test)]
    faults += misplaced((error.file, error.right) for error in ERRORS)
    if faults:
        sys.exit("\n".join(f"error: {fault}" for fault in faults))


def build(copy: Path) -> dict[str, str]:
    """The executables of the tests, by the name of their target."""
    command = ["cargo", "test", "--no-run", "--lib", "--test", "suite", "--message-format", "json"]
    command += ["--target-dir", str(ROOT / "target" / "planted")]
    built = subprocess.run(command, cwd=copy, stdout=subprocess.PIPE, text=True, check=False)
    messages = [json.loads(line) for line in built.stdout.splitlines()]
    for message in messages:
        if message["reason"] == "compiler-message" and message["message"]["level"] == "error":
            sys.exit(message["message"]["rendered"])
    artifacts = (message for message in messages if message["reason"] == "compiler-artifact")
    return {x["target"]["name"]: x["executable"] for x in artifacts if x["profile"]["test"]}


def passes(programs: dict[str, str], test: str, number: int | None) -> bool:
    """A test that does not end has caught its error too."""
    environment = os.environ | {"SWITCH": str(number)}
    program = programs["promptmc" if test.startswith(IN_LIBRARY) else "suite"]
    try:
        run = subprocess.run(
            [program, "--include-ignored", test.removeprefix(IN_LIBRARY)],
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
        programs = build(copy_with(Path(scratch), changes))
        for test in sorted({error.test for _, error in chosen}):
            if not passes(programs, test, None):
                sys.exit(f"error: {test} fails with no error planted")
        missed = 0
        for number, error in chosen:
            is_missed = passes(programs, error.test, number)
            print(
                f"{error.name}: {'MISSED' if is_missed else 'caught'} by {error.test}", flush=True
            )
            missed += is_missed
    print(f"{len(chosen) - missed} of {len(chosen)} caught")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
