"""The parts that ablate.py switches off, each with the questions that it is measured on."""

from typing import NamedTuple

AUTO, SAT, SHORTEST = "auto", "SAT alone", "shortest"


class Part(NamedTuple):
    name: str
    questions: list[str]
    changes: list[tuple[str, str, str]]
    """Each is a file under src, a whole expression that stands in it once, and what replaces it."""


def aid(name: str, questions: str, file: str, expression: str, without: str) -> Part:
    return Part(name, [questions], [(file, expression, without)])


def rows(name: str, questions: list[str], which: str) -> Part:
    """The rows of the portfolio's table of which this condition holds."""
    others = f"!({which}) && (row.when)(&Arc::clone(&self.problem), query.bounds)"
    change = ("portfolio/mod.rs", "(row.when)(&self.problem, query.bounds)", others)
    return Part(name, questions, [change])


def method(name: str, *questions: str) -> Part:
    return rows(name, list(questions), f'row.method.name == "{name}"')


# fmt: off
PARTS: list[Part] = [
    method("reachability", AUTO),
    method("components", AUTO),
    method("longest", AUTO),
    rows("graph", [AUTO], 'row.method.name == "graph" && on == On::System'),
    rows("simulation", [AUTO], 'row.method.name == "simulation" && on == On::System'),
    method("schedulers", AUTO),
    rows("fewer processes", [AUTO, SAT], "on == On::FewerProcesses"),
    rows("fewer waits", [AUTO, SAT], "on == On::FewerWaits"),
    rows("counted copies", [AUTO], "on == On::Counters"),
    method("backward", AUTO, SAT),
    method("pdr", AUTO, SAT),
    method("rlive", SAT),
    method("kind", SAT),
    method("bmc", SAT),
    method("prefix", SAT),
    method("few active", SAT),

    aid("transition caching", AUTO, "engine/explicit/store/cache.rs", "self.bytes > MOST_BYTES", "true"),
    aid("symmetry", AUTO, "machine/mod.rs", "Group::of(claim, &claim.named)", "None"),
    aid("symmetry of the named copies", AUTO, "engine/explicit/invariant.rs",
        "whole_symmetry(problem, &broken)", "None"),
    aid("dead variables", AUTO, "abstraction/reduce/mod.rs",
        "Liveness::of(&problem, budget)?", "None"),
    aid("dropping longer waits", AUTO, "engine/explicit/product/explore.rs",
        "comparable.then_some(debts)", "None"),
    aid("the depth-first share", AUTO, "engine/explicit/product/explore.rs",
        "done % DIVE_EVERY == 0", "false"),

    aid("the built-in solver", SAT, "sat/mod.rs", "Box::new(cdcl::Cdcl::new())", "self.create()"),
    aid("exclusions", SAT, "engine/exclusions.rs", "atoms.len() > MOST_ATOMS", "true"),
    aid("renaming lemmas", SAT, "engine/pdr/orbit.rs",
        "renamings.collect::<Option<_>>().unwrap_or_default()", "Vec::new()"),
    aid("strengthening", SAT, "engine/kind.rs", "depth < wait(problem, query)", "true"),
    aid("waits without frames", SAT, "engine/pdr/rlive.rs", "late.applies()", "false"),
    aid("stabilizing constraints", SAT, "engine/pdr/frames/shoals.rs",
        "!self.layout.is_owed(latch)", "false"),
    aid("pumps in late runs", SAT, "query/ascent.rs", "with_pumps(&late.run, late.bounds.b)", "None"),
    Part("sorting steps", [SAT, SHORTEST], [
        ("encode/commute.rs", "firings.len() > MOST_MOVES", "true"),
    ]),

    aid("the templates' cycles", SHORTEST, "encode/lasso.rs",
        "self.shape.allows(length - time)", "true"),
    aid("the shortest late lasso", SHORTEST, "minimize/mod.rs", "x.tracked.is_empty()", "false"),
    aid("bounds from abstractions", SHORTEST, "minimize/mod.rs", "**abstraction != exact", "false"),
    aid("filling in", SHORTEST, "minimize/mod.rs", "claim.system.token.is_none()", "false"),
]
# fmt: on
