"""Errors planted in the view abstraction, and in what is made of a proof by views or by induction."""

from .entry import Planted

LARGE = "views::what_only_a_large_size_has"
PARTS = "every_n::induction::an_unknown_says"

# fmt: off
ERRORS: list[Planted] = [
    Planted("views: the sizes below a view are not checked", "every_n/prover.rs",
            "(self.start()..copies).all(|n| sizes.is_safe(n))", "true", "views::a_size_below"),
    Planted("views: a wait that ends is bounded under any mode", "every_n/views/scope.rs",
            "!property.formula.is_prompt()", "true", "views::views_give_no_bound"),
    Planted("views: no cycle ticks", "every_n/views/response.rs",
            "ticks.part(&layout, step)", "false", LARGE),
    Planted("views: a blocked copy keeps a cycle from being fair", "every_n/views/cycles.rs",
            "response.blocked.clone()", "0..0", LARGE),
    Planted("views: small sizes show all initial views", "every_n/views/initial.rs",
            "2 * plan.reach + 1", "1", LARGE),
    Planted("induction: a part of a proof is taken for the whole", "every_n/induction/mod.rs",
            "is_complete: proof.is_complete()", "is_complete: true", PARTS),
]
