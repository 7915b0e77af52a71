"""Errors planted in the explicit searches and their reductions."""

from .entry import COUNTED, REDUCTIONS, SHORTCUTS, Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("abstraction: a hidden process never blocks", "abstraction/project.rs",
            "estimator.may(&self.excused)", "estimator.must(&self.excused)", SHORTCUTS),
    Planted("abstraction: a guard must pass", "abstraction/project.rs",
            "estimator.may(&self.guard)", "estimator.must(&self.guard)",
            "differential::the_abstractions_agree_with_the_reference_on_variables"),
    Planted("symmetry: any member's progress will do", "engine/explicit/product/cycles.rs",
            "thread[usize::from(x.1)] & progressing != 0", "progressing != 0", SHORTCUTS),
    Planted("counting: a class never fills again", "engine/explicit/product/cycles.rs",
            "product.drains(edge) & !all.filled", "product.drains(edge)", COUNTED),
    Planted("components: a loop on one state is no cycle", "base/components.rs",
            "top.low == first", "open.len() > first as usize + 1", REDUCTIONS),
    Planted("components: only the first state's links count",
            "base/components.rs", "top.low < first", "false", REDUCTIONS),
    Planted("dead variables: a step kills what it leaves", "abstraction/reduce/liveness.rs",
            "!is_written(slot)", "false", REDUCTIONS),
    Planted("report: a short way need not count", "query/nearest.rs",
            "replay::check(run, b, None).is_ok()", "true", "causes::a_short_way"),
]
# fmt: on
