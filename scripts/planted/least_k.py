"""Errors planted in the search for a least k."""

from .entry import GRAPH, LONGEST, REDUCTIONS, SHORTCUTS, Planted

ZONE = "engine/explicit/response/zone.rs"
LAW = "engine/explicit/response/law.rs"
LOCKS = "laws::the_shipped_locks"
LAPS = "laws::a_least_k_that_depends_on_a_remainder"

# fmt: off
ERRORS: list[Planted] = [
    Planted("factor: one too low at a size", "query/ascent.rs",
            "Proof { k_factor: Some(least), ..proof }",
            "Proof { k_factor: Some(least - 1), ..proof }", GRAPH),
    Planted("longest path: waits do not matter", ZONE,
            "are_at_most(&one.least_waits, &other.least_waits)", "true", LONGEST),
    Planted("longest path: every cycle is fair", "engine/explicit/response/longest.rs",
            "tracks_everyone(&self.reduced.problem)", "true", SHORTCUTS),
    Planted("longest path: one step short", "engine/explicit/response/longest.rs",
            "elapsed as u32 + 1", "elapsed as u32", LONGEST),
    Planted("zones: deadlines do not matter to dominance", ZONE,
            "are_at_most(&other.last_progress, &one.last_progress)", "true", LOCKS),
    Planted("zones: a trigger forgets the waits before it", ZONE,
            "waits.map(|wait| -wait)", "waits.map(|wait| -wait - 1)", LOCKS),
    Planted("zones: a step comes too early for a deadline", ZONE,
            "last_progress[nth] + self.b", "last_progress[nth] + self.b - 1", LOCKS),
    Planted("zones: a deadline is carried back too far", ZONE,
            "elapsed - least_waits[nth]", "elapsed - least_waits[nth] - 1", LOCKS),
    Planted("zones: a stall runs past the deadline", ZONE,
            "first + self.b", "first + self.b + 1", LOCKS),
    Planted("zones: a stall may end in the middle of a lap", ZONE,
            "(deadline - time).rem_euclid(stride)", "0 * (time + stride)", LAPS),
    Planted("law: what dominates under a large b does under all", ZONE,
            "Line::of(lead).at(b) >= 0", "lead + 0 * b >= 0", LOCKS),
    Planted("law: the steepest line is the highest under every b", LAW,
            "self.steepest().passes(line)", "0 * line.slope as u32", LOCKS),
    Planted("law: one step short", LAW,
            "Line::of(late.elapsed + 1)", "Line::of(late.elapsed)", LOCKS),
    Planted("law: it is exact wherever it is a bound", LAW,
            "self.reached_from?.max(self.bounds_from())", "self.bounds_from()", LAPS),
    Planted("components: every state is on a run", "engine/explicit/response/pass.rs",
            "!self.is_lenient || self.graph.has_fault", "false", REDUCTIONS),
]
# fmt: on
