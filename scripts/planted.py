"""The errors that plant_errors.py plants, each with the test that must catch it."""

from typing import NamedTuple


class Planted(NamedTuple):
    name: str
    file: str
    """Under src."""
    right: str
    """A whole expression that stands in the file once."""
    wrong: str
    test: str


KIND = "cases::k_induction"
BMC = "cases::bmc_on_varisat_finds_each_violation_at"
GRAPH = "differential::the_graph_search_agrees_with_the_reference_on_variables"
LONGEST = "differential::the_longest_path"
CLOCKS = "cases::auto_answers_every_case_with_a_clock"
PDR_CLOCKS = "cases::pdr_decides_every_third_generated_case_with_a_clock"
REDUCTIONS = "reductions::"
CAVEATS = "caveats::"
SHORTCUTS = "shortcuts::"
COUNTED = "counting::what_is_proved_for_every_n"

# fmt: off
ERRORS: list[Planted] = [
    Planted("encoding: counters allow b + 1", "encode/fairness.rs",
            "b.at_least(wait + 1)", "b.at_least(wait)", KIND),
    Planted("encoding: Fp waits k - 1 steps", "encode/tableau.rs",
            "k.at_least(ticks)", "k.at_least(ticks + 1)", SHORTCUTS),
    Planted("encoding: windows are a step longer", "encode/unroll.rs",
            "last.saturating_sub(b.0 as usize)", "last.saturating_sub(b.0 as usize + 1)", BMC),
    Planted("encoding: loops are a step longer", "machine/shape.rs",
            "steps >= self.shortest", "steps > self.shortest", BMC),

    Planted("factor: one too low at a size", "query/ascent.rs",
            "Proof { k_factor: Some(least), ..proof }",
            "Proof { k_factor: Some(least - 1), ..proof }", GRAPH),
    Planted("factor: the least of the sizes, not the largest", "every_n/sizes.rs",
            "self.proofs().filter_map(|proof| proof.k_factor).max()",
            "self.proofs().filter_map(|proof| proof.k_factor).min()", SHORTCUTS),
    Planted("factor: halved on a reduced graph", "every_n/hubs.rs",
            "all.k_factor.max(proof.k_factor)", "proof.k_factor.map(|x| x / 2)", "every_n::"),
    Planted("factor: one too low by counting", "every_n/counting.rs",
            "Some(factor)", "Some(factor - 1)", "counting::mesi_frees"),

    Planted("caveat: no blocked", "check/caveat.rs",
            "!request.fairness.demands_moves()", "true", CAVEATS),
    Planted("caveat: no deadlock", "check/caveat.rs",
            "request.fairness == Fairness::Strong", "false", CAVEATS),
    Planted("caveat: no initial-only", "check/caveat.rs",
            "request.property.formula.temporal_depth() == 0", "false", CAVEATS),
    Planted("caveat: no assumption", "check/caveat.rs",
            "is_certain(request, Formula::unary(Unary::Not, Formula::clone(assumed)), cx)?",
            "false", CAVEATS),
    Planted("caveat: no trigger", "check/caveat.rs",
            "is_certain(request, trigger.clone().never(), cx)?", "false", CAVEATS),
    Planted("caveat: unreached although that is the claim", "check/caveat.rs",
            "!denied.contains(place)", "true", CAVEATS),
    Planted("caveat: no unreached", "check/caveat.rs",
            "!matches!(finding, Finding::Violated(_))", "false", CAVEATS),
    Planted("caveat: no sizes", "every_n/vacuity.rs",
            "can_idle(model)", "true", CAVEATS),
    Planted("caveat: sizes for a barrier", "every_n/vacuity.rs",
            "can_flock(request, cx)?", "false", CAVEATS),

    Planted("weak: equal waits must queue", "machine/mod.rs",
            "!fairness.is_weak()", "true", SHORTCUTS),
    Planted("weak: states on no cycle are left out", "machine/mod.rs",
            "!claim.fairness.demands_moves()", "false", SHORTCUTS),
    Planted("weak: loops are as long as the cycles", "machine/shape.rs",
            "!claim.fairness.demands_moves()", "false", "cases::bmc_on_varisat_finds_each_weak"),
    Planted("weak: b must reach the number of processes", "system/claim.rs",
            "if self.fairness.demands_moves() { self.covered().len() } else { 0 }",
            "self.covered().len()", "cases::auto_answers_every_weak"),
    Planted("abstraction: a hidden process never blocks", "abstraction/project.rs",
            "estimator.may(&self.excused)", "estimator.must(&self.excused)", SHORTCUTS),
    Planted("abstraction: a guard must pass", "abstraction/project.rs",
            "estimator.may(&self.guard)", "estimator.must(&self.guard)",
            "differential::the_abstractions_agree_with_the_reference_on_variables"),
    Planted("symmetry: every spec has it", "system/likeness.rs",
            "templates[model.main()]", "Symmetry::Full", SHORTCUTS),
    Planted("symmetry: a ring is sorted", "machine/symmetry/factor.rs",
            "symmetry == Symmetry::Full", "true", SHORTCUTS),
    Planted("symmetry: any member's progress will do", "engine/explicit/product/cycles.rs",
            "thread[usize::from(x.1)] & progressing != 0", "progressing != 0", SHORTCUTS),
    Planted("cutoff: any spec has one", "every_n/cutoff.rs",
            "facts::beyond_paper(model, property)", "None", SHORTCUTS),
    Planted("longest path: waits do not matter", "engine/explicit/response/front.rs",
            "are_at_most(self.waits, other.waits)", "true", LONGEST),
    Planted("longest path: every cycle is fair", "engine/explicit/response/mod.rs",
            "problem.machine.constraints.iter().all(is_implied)", "true", SHORTCUTS),
    Planted("longest path: one step short", "engine/explicit/response/labels.rs",
            "elapsed + 1", "elapsed", LONGEST),

    Planted("counting: a step out of many leaves fewer", "abstraction/counting/counters.rs",
            "spare as i64 - taken as i64", "-(taken as i64)", "counting::"),
    Planted("counting: a class never fills again", "engine/explicit/product/cycles.rs",
            "product.drains(edge) & !all.filled", "product.drains(edge)", COUNTED),
    Planted("counting: many is just the cap", "abstraction/counting/representatives.rs",
            "Term::unknown(0, COUNTLESS)", "Term::number(0)", "counting::what_fails_only"),
    Planted("counting: an empty class must progress", "abstraction/counting/mod.rs",
            "!&is_present", "Term::truth(false)", SHORTCUTS),
    Planted("counting: types may depend on n", "abstraction/counting/scope.rs",
            "model.uses_n(&interval.low) || model.uses_n(&interval.high)", "false", SHORTCUTS),
    Planted("counting: faults are not looked for", "every_n/prover.rs",
            "counter.rules_out_faults(cx)?", "true", "counting::what_fails_only"),

    Planted("roles: a further template is within the paper", "system/facts.rs",
            "variable.or_else(|| further_template(model))", "variable",
            "lowering::a_role_is_not_taken_for_single_processes"),
    Planted("clock: a named process overtakes itself", "system/clock.rs",
            "!named.contains(&x)", "true", CLOCKS),
    Planted("clock: a move inside the states is an entry", "system/clock.rs",
            "!is_inside(from)", "true", CLOCKS),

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
    Planted("components: every state is on a run", "engine/explicit/response/pass.rs",
            "!self.is_lenient || self.graph.has_fault", "false", REDUCTIONS),
    Planted("components: a loop on one state is no cycle", "engine/explicit/components.rs",
            "top.low == first", "open.len() > first as usize + 1", REDUCTIONS),
    Planted("components: only the first state's links count",
            "engine/explicit/components.rs", "top.low < first", "false", REDUCTIONS),
    Planted("starts: conditions do not matter", "machine/starts.rs",
            "is_free && states <= most", "states <= most", REDUCTIONS),
    Planted("dead variables: a step kills what it leaves", "abstraction/reduce/liveness.rs",
            "!is_written(slot)", "false", REDUCTIONS),
    Planted("merging: others' writes do not matter", "engine/explicit/merge.rs",
            "!has_strayed.get()", "true", REDUCTIONS),
    Planted("merging: nobody watches a state", "abstraction/reduce/local.rs",
            "!self.watched.contains(&(process, x))", "true", REDUCTIONS),
    Planted("merging: a tick is invisible", "engine/explicit/merge.rs",
            "x.ticks || x.updates.is_empty()", "x.updates.is_empty()", REDUCTIONS),
    Planted("merging: idling is no choice", "engine/explicit/merge.rs",
            "Some(!seen.contains(&transition(step)))",
            "Some(!seen.contains(&transition(step))).filter(|_| !step.updates.is_empty())",
            REDUCTIONS),
    Planted("merging: faults do not matter to a response", "engine/explicit/response/heaviest.rs",
            "merger.is_some()", "false", REDUCTIONS),
    Planted("rlive: every latch is stable", "engine/pdr/stable.rs",
            "!step.solver.solve(&[switch, before, !after], budget)?", "true", PDR_CLOCKS),

    Planted("report: no write is a cause", "trace/slice.rs",
            "self.slots.remove(&update.slot)", "false", "causes::only_steps"),
    Planted("report: a short way need not count", "query/nearest.rs",
            "replay::check(run, b, None).is_ok()", "true", "causes::a_short_way"),
    Planted("report: any law fits", "report/sweep/growth.rs",
            "law.meets(points)", "true", "sweep::constants::a_law"),
]
# fmt: on
