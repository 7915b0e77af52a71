"""Errors planted in the explicit searches and their reductions."""

from .entry import COUNTED, REDUCTIONS, SHORTCUTS, Planted

TABLE = "src::engine::explicit::store::tests::the_table"
CACHE = "src::engine::explicit::store::tests::cached_steps"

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
    Planted("report: a short way need not count", "engine/close/round_robin.rs",
            "replay::check_run(run, b).is_ok()", "true", "causes::a_short_way"),
    Planted("table: equal hashes are equal states", "engine/explicit/store/table.rs",
            "self.is_state::<W>((entry & mask) - 1, state)", "true", TABLE),
    Planted("table: reading ahead trusts the hash", "engine/explicit/store/table.rs",
            "self.is_state::<W>(*id, state)", "true", TABLE),
    Planted("table: growing forgets a state", "engine/explicit/store/table.rs",
            "store.enter_again(ids)", "store.enter_again(ids.start + 1..ids.end)", TABLE),
    Planted("cache: a leaf does not depend on what was read", "engine/explicit/store/cache.rs",
            "field.get(&known) != field.mask", "false", CACHE),
    Planted("cache: a rule that reads too much is dropped", "engine/explicit/store/cache.rs",
            "!leaf.open.is_empty()", "false", CACHE),
    Planted("cache: a write keeps the old bits", "engine/explicit/store/cache.rs",
            "[!x, y]", "[x | !x, y]", CACHE),
    Planted("sharing: a rotation is a full symmetry", "machine/symmetry/mod.rs",
            "kinds(self) == kinds(other)", "true",
            "src::engine::explicit::store::shared::tests::a_rotation"),
]
# fmt: on
