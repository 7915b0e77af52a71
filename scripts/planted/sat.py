"""Errors planted in the SAT engines and their encoding."""

from .entry import BMC, KIND, PDR_CLOCKS, SHORTCUTS, Planted

# fmt: off
ERRORS: list[Planted] = [
    Planted("encoding: counters allow b + 1", "encode/fairness.rs",
            "b.at_least(wait + 1)", "b.at_least(wait)", KIND),
    Planted("encoding: Fp waits k - 1 steps", "encode/tableau.rs",
            "k.at_least(ticks)", "k.at_least(ticks + 1)", SHORTCUTS),
    Planted("encoding: windows are a step longer", "encode/unroll.rs",
            "last.saturating_sub(b.0 as usize)", "last.saturating_sub(b.0 as usize + 1)", BMC),
    Planted("encoding: a wait without ticks is missed", "encode/mod.rs",
            "measure == Measure::Pumps || tick != Signal::TRUE", "measure == Measure::Pumps",
            PDR_CLOCKS),
    Planted("encoding: a wait ends at tick k", "encode/tableau.rs",
            "ticks.max(least)", "ticks.max(1)", PDR_CLOCKS),
    Planted("encoding: a pump needs no tick", "encode/pump.rs",
            "circuit.require([!ends, ticked])", "circuit.require([!ends, ticked, Signal::TRUE])",
            "differential::pdr_agrees_with_the_reference_on_clocks"),
    Planted("encoding: a round needs no tick", "encode/fairness.rs",
            "ticks != Signal::TRUE", "false", "clocks::a_round_must_tick"),
    Planted("rlive: every latch is stable", "engine/pdr/stable.rs",
            "!step.solver.solve(&[switch, before, !after], budget)?", "true", PDR_CLOCKS),
    Planted("k-induction: there is no base case", "engine/kind.rs",
            "base.reaches(laps, depth, Vec::new(), query)?", "false",
            "src::engine::tests::induction::a_violation_within"),
    Planted("k-induction: the step case starts at the start", "engine/kind.rs",
            "[Start::Initial, Start::Anywhere]", "[Start::Initial, Start::Initial]",
            "src::engine::tests::induction::a_violation_beyond"),
    Planted("k-induction: the step case assumes its goal", "engine/kind.rs",
            "(0..depth)", "(0..depth + 1)",
            "src::engine::tests::induction::a_violation_beyond"),
    Planted("k-induction: no two states can differ", "engine/kind.rs",
            "clause.push(differs)", "()",
            "src::engine::tests::induction::a_violation_behind"),
]
# fmt: on
