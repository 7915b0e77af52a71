"""Errors planted in sweeps and exports."""

from .entry import Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("report: any law fits", "report/sweep/growth.rs",
            "law.meets(points)", "true", "sweep::constants::a_law"),
]
# fmt: on
