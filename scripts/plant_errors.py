#!/usr/bin/env python3
"""Plants off-by-one errors in a copy of the encoder, one at a time, to see the tests catch each.

The exit code is 0 only if the tests pass without an error and fail with each one.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# What goes wrong, the file under src/encode, the right text, and the wrong one.
ERRORS: list[tuple[str, str, str, str]] = [
    ("counters allow b + 1", "fairness.rs", "b.at_least(wait + 1)", "b.at_least(wait)"),
    ("counters allow b - 1", "fairness.rs", "b.at_least(wait + 1)", "b.at_least(wait + 2)"),
    ("Fp waits k - 1 steps", "tableau.rs", "k.at_least(ticks)", "k.at_least(ticks + 1)"),
    ("windows are a step longer", "unroll.rs", "sub(b.0 as usize)..", "sub(b.0 as usize + 1).."),
    ("no window round the loop's end", "lasso.rs", "in 1..=b.min(", "in 2..=b.min("),
    ("loops are a step longer", "lasso.rs", "steps >= self.shortest", "steps > self.shortest"),
]


def first_failure(copy: Path) -> str | None:
    """The first of the SAT engines' tests that fails, if any does."""
    cargo = ["cargo", "test", "--quiet", "--test", "suite"]
    cargo += ["--target-dir", str(ROOT / "target" / "planted")]
    subprocess.run([*cargo, "--no-run"], cwd=copy, check=True)
    for test in ["cases::bmc", "cases::k_induction", "differential::bmc", "differential::pdr"]:
        if subprocess.run([*cargo, test], cwd=copy, capture_output=True, check=False).returncode:
            return test
    return None


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "promptmc")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns("target", ".git", "fuzz"))
        if test := first_failure(copy):
            sys.exit(f"error: {test} fails with no error planted")
        missed = 0
        for name, file, right, wrong in ERRORS:
            path = copy / "src" / "encode" / file
            source = path.read_text()
            if source.count(right) != 1:
                sys.exit(f"error: src/encode/{file} does not contain `{right}` exactly once")
            path.write_text(source.replace(right, wrong))
            test = first_failure(copy)
            path.write_text(source)
            print(f"{name}: {f'caught by {test}' if test else 'MISSED'}", flush=True)
            missed += test is None
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
