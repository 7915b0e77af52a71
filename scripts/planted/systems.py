"""Errors planted in the systems and their machines."""

from .entry import BMC, CLOCKS, REDUCTIONS, SHORTCUTS, Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("encoding: loops are a step longer", "machine/shape.rs",
            "steps >= self.shortest", "steps > self.shortest", BMC),
    Planted("weak: equal waits must queue", "machine/mod.rs",
            "!fairness.is_weak()", "true", SHORTCUTS),
    Planted("weak: states on no cycle are left out", "machine/mod.rs",
            "!claim.fairness.demands_moves()", "false", SHORTCUTS),
    Planted("weak: loops are as long as the cycles", "machine/shape.rs",
            "!claim.fairness.demands_moves()", "false", "cases::bmc_on_varisat_finds_each_weak"),
    Planted("weak: b must reach the number of processes", "system/claim.rs",
            "if self.fairness.demands_moves() { self.covered().len() } else { 0 }",
            "self.covered().len()", "cases::auto_answers_every_weak"),
    Planted("symmetry: every spec has it", "system/likeness.rs",
            "templates[model.main()]", "Symmetry::Full", SHORTCUTS),
    Planted("symmetry: a ring is sorted", "machine/symmetry/factor.rs",
            "symmetry == Symmetry::Full", "true", SHORTCUTS),
    Planted("roles: a further template is within the paper", "system/facts.rs",
            "variable.or_else(|| further_template(model))", "variable",
            "lowering::a_role_is_not_taken_for_single_processes"),
    Planted("clock: a named process overtakes itself", "system/clock.rs",
            "!named.contains(&x)", "true", CLOCKS),
    Planted("clock: a move inside the states is an entry", "system/clock.rs",
            "!is_inside(from)", "true", CLOCKS),
    Planted("starts: conditions do not matter", "machine/starts.rs",
            "is_free && states <= most", "states <= most", REDUCTIONS),
]
# fmt: on
