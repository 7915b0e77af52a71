"""Errors planted in the proofs for every n."""

from .entry import CAVEATS, SHORTCUTS, Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("factor: the least of the sizes, not the largest", "every_n/sizes.rs",
            "self.proofs().filter_map(|proof| proof.k_factor).max()",
            "self.proofs().filter_map(|proof| proof.k_factor).min()", SHORTCUTS),
    Planted("factor: halved on a reduced graph", "every_n/hubs.rs",
            "all.k_factor.max(proof.k_factor)", "proof.k_factor.map(|x| x / 2)", "every_n::"),
    Planted("factor: one too low by counting", "every_n/counting.rs",
            "Some(factor)", "Some(factor - 1)", "counting::mesi_frees"),
    Planted("caveat: no sizes", "every_n/vacuity.rs",
            "can_idle(model)", "true", CAVEATS),
    Planted("caveat: sizes for a barrier", "every_n/vacuity.rs",
            "can_flock(request, cx)?", "false", CAVEATS),
    Planted("cutoff: any spec has one", "every_n/cutoff.rs",
            "facts::beyond_paper(model, property)", "None", SHORTCUTS),
    Planted("counting: a step out of many leaves fewer", "abstraction/counting/counters.rs",
            "spare as i64 - taken as i64", "-(taken as i64)", "counting::"),
    Planted("counting: many is just the cap", "abstraction/counting/representatives.rs",
            "Term::unknown(0, COUNTLESS)", "Term::number(0)", "counting::what_fails_only"),
    Planted("counting: an empty class must progress", "abstraction/counting/mod.rs",
            "!&is_present", "Term::truth(false)", SHORTCUTS),
    Planted("counting: types may depend on n", "abstraction/counting/scope.rs",
            "model.uses_n(&interval.low) || model.uses_n(&interval.high)", "false", SHORTCUTS),
    Planted("counting: faults are not looked for", "every_n/prover.rs",
            "counter.rules_out_faults(cx)?", "true", "counting::what_fails_only"),
]
# fmt: on
