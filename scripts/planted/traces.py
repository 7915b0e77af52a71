"""Errors planted in traces, their replay and their reports."""

from .entry import Planted

PAPERS_RUN = "replay::the_papers_run"
TOKEN = "replay::a_token_moves"
VALUES = "replay::values_must"
ACCOUNT = "report::account::"

# fmt: off
ERRORS: list[Planted] = [
    Planted("replay: any first state will do", "trace/replay.rs",
            "start.value == first[id]", "true", PAPERS_RUN),
    Planted("replay: a start ignores who has the token", "trace/replay.rs",
            "start.when.holds(first)", "true", VALUES),
    Planted("replay: only the processes' states are compared", "trace/replay.rs",
            "outcomes.contains(next)",
            "outcomes.iter().any(|x| x[..system.len()] == next[..system.len()])", VALUES),
    Planted("replay: a run may pass through a fault", "trace/replay.rs",
            "x.happens.holds(state)", "false", VALUES),
    Planted("replay: a run may stop anywhere", "trace/replay.rs",
            "claim.resting().holds(state)", "true", VALUES),
    Planted("replay: a pump need not be a cycle", "trace/replay.rs",
            "lasso.after(pump.end - 1) != &lasso.steps[pump.start].state", "false", PAPERS_RUN),
    Planted("replay: a pump need not tick", "trace/replay.rs",
            "run.ticks(at)", "true", VALUES),
    Planted("replay: a pump may starve a process", "trace/replay.rs",
            "progress.idle_in(pump.clone(), claim.covered())", "None", PAPERS_RUN),
    Planted("replay: progress in the stem counts for the loop", "trace/replay.rs",
            "progress.idle_in(cycle.clone(), must_progress)",
            "progress.idle_in(0..cycle.end, must_progress)", PAPERS_RUN),
    Planted("replay: a wait of b + 1 is allowed", "trace/replay.rs",
            "wait.steps > b.0 as usize", "wait.steps > b.0 as usize + 1", TOKEN),
    Planted("replay: waits across the end of the loop are missed", "trace/lasso.rs",
            "&once[expanded_loop(lasso.loop_start, &lasso.pumps, 1)..]", "&once[..0]", VALUES),
    Planted("replay: k is taken one too small", "trace/replay.rs",
            "word.truth(formula, Some(k))[0]",
            "word.truth(formula, Some(PromptBound(k.0.saturating_sub(1))))[0]",
            "replay::pumps_must"),
    Planted("replay: a value may lie outside its type", "trace/resolve.rs",
            "usize::from(x) < slot.size", "true", VALUES),

    Planted("report: no write is a cause", "trace/slice.rs",
            "self.slots.remove(&update.slot)", "false", "causes::only_steps"),
    Planted("report: a self loop counts as an advance", "trace/due.rs",
            "changes(instance)", "true", ACCOUNT + "a_step_is_charged"),
    Planted("report: the last step of a wait is not charged", "trace/due.rs",
            "0..length", "0..length - 1", ACCOUNT + "the_wait_for_a_ticket"),
]
# fmt: on
