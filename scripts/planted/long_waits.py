"""Errors planted in the search over schedulers, and in shortening."""

from .entry import Planted

FOLDER = "engine/explicit/schedulers/"
KNOWN = "long_waits::the_worst_wait_is_found"
SIZES = "long_waits::sizes_are_reached"
SHORTENING = "long_waits::shortening_leaves_out"

# fmt: off
ERRORS: list[Planted] = [
    Planted("schedulers: a change wakes no reader", FOLDER + "cursor.rs",
            "self.readers[slot].take()", "self.readers[slot].take() & 1", KNOWN),
    Planted("schedulers: only 64 processes are evaluated", FOLDER + "cursor.rs",
            "(first..self.enabled.len())", "first..self.enabled.len().min(64)", SIZES),
    Planted("schedulers: faults are passed through", FOLDER + "cursor.rs",
            "self.faulty > 0", "false", "long_waits::no_run_goes_through"),
    Planted("schedulers: a gap may last b + 1", FOLDER + "deadlines.rs",
            "self.now - self.gaps[oldest].from > b", "false", "long_waits::a_late_prefix"),
    Planted("schedulers: b is not kept from lap to lap", FOLDER + "visits.rs",
            "deadlines.can_repeat_from(visit.time)", "true", "long_waits::a_loop_keeps_b"),
    Planted("schedulers: strong fairness looks at one state", FOLDER + "visits.rs",
            "deadlines.is_strongly_fair_from(visit.time)", "true", "long_waits::a_loop_under_strong"),
    Planted("schedulers: a stall is a step too long", FOLDER + "stalls.rs",
            "tightest.map_or(b, |(room, _)| room)", "tightest.map_or(b, |(room, _)| room + 1)", KNOWN),
    Planted("schedulers: those who idle have no deadlines", FOLDER + "stalls.rs",
            "self.serves_idlers(at, delay, steps)", "true", "long_waits::those_who_idle"),
    Planted("schedulers: a pump breaks F", FOLDER + "play.rs",
            "terms.response.is_prompt", "true", "long_waits::a_pump_does_not"),
    Planted("schedulers: a trigger counts without its G", FOLDER + "play.rs",
            "!response.at_any_time", "false", "long_waits::a_trigger_without"),

    Planted("shortening: the wait may be as short as k", FOLDER + "script.rs",
            "bounds.k.0 + 1", "bounds.k.0", SHORTENING),
    Planted("shortening: no cut stands", FOLDER + "script.rs",
            "*steps <= best.1", "false", SHORTENING),
    Planted("shortening: a run that is too long for SAT is shortest", "minimize/mod.rs",
            'Err(Stop::GaveUp("the run is too long for SAT to shorten".to_owned()))', "Ok(())",
            SHORTENING),
    Planted("shortening: a refuted length rules out the next too", "minimize/mod.rs",
            "(length + 1, length + 1)", "(length + 2, length + 2)", "long_waits::a_short_run"),
]
# fmt: on
