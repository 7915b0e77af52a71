"""Errors planted in the search for a least k."""

from .entry import GRAPH, LONGEST, REDUCTIONS, SHORTCUTS, Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("factor: one too low at a size", "query/ascent.rs",
            "Proof { k_factor: Some(least), ..proof }",
            "Proof { k_factor: Some(least - 1), ..proof }", GRAPH),
    Planted("longest path: waits do not matter", "engine/explicit/response/front.rs",
            "are_at_most(self.waits, other.waits)", "true", LONGEST),
    Planted("longest path: every cycle is fair", "engine/explicit/response/mod.rs",
            "problem.machine.constraints.iter().all(is_implied)", "true", SHORTCUTS),
    Planted("longest path: one step short", "engine/explicit/response/labels.rs",
            "elapsed + 1", "elapsed", LONGEST),
    Planted("components: every state is on a run", "engine/explicit/response/pass.rs",
            "!self.is_lenient || self.graph.has_fault", "false", REDUCTIONS),
]
# fmt: on
