"""Errors planted in traces and their reports."""

from .entry import Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("report: no write is a cause", "trace/slice.rs",
            "self.slots.remove(&update.slot)", "false", "causes::only_steps"),
]
# fmt: on
