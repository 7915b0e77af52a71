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
]
# fmt: on
