"""Errors planted in sweeps and exports."""

from .entry import Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("report: any law fits", "report/sweep/growth.rs",
            "law.meets(points)", "true", "sweep::constants::a_law"),
    Planted("sweep: unknown cells come first", "cli/sweep/agenda.rs",
            "return Some(Pass::Untried);", "return Some(Pass::SameTime);", "sweep::resuming"),
    Planted("promela: a doomed prefix counts", "export/promela/monitor.pml",
            "going = going && due == NOBODY; due = p", "skip", "consumers::promela::spin_agrees"),
]
# fmt: on
