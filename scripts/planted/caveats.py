"""Errors planted in the checks for caveats and notes."""

from .entry import CAVEATS, Planted

# fmt: off
ERRORS: list[Planted] = [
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
    Planted("note: a goal that is ruled out at one size is so at all", "check/coverage/reach.rs",
            "(is_met || left == 0)", "(is_met || left < 3)", "notes::a_check_that_runs_out"),
    Planted("note: the copies are counted for a goal", "check/probe.rs",
            "atom: Atom::Deadlock", "atom: Atom::Fault(crate::spec::model::Subject::Single(0))",
            "notes::a_rare_transition"),
    Planted("note: a constant switches nothing off from afar", "check/coverage/mod.rs",
            "switches::other_settings(&self.model, n)", "[(0, 0); 0]", "notes::what_a_constant"),
    Planted("note: the first b that is found is the least", "check/notes/larger_b.rs",
            "while open.start < open.end", "while false", "notes::a_b_that_is_too_small"),
    Planted("note: the clock counts the first index", "check/notes/waits.rs",
            "claim.named[index]", "claim.named[index - index]", "notes::a_bound_on_own_steps"),
    Planted("note: --strict fails on a note", "query/question.rs",
            "self.strict && !kind.is_note()", "self.strict", "notes::a_transition_between"),
]
# fmt: on
