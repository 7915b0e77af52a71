"""Errors planted in each rule of the check for proofs by induction."""

from .entry import Planted

CHECK = "every_n/induction/check/"
TESTS = "src::every_n::induction::check::tests::"
READ = TESTS + "reading::random_specs_are_read"
REFUSED = TESTS + "reading::what_has_no_reading"
ORDER = TESTS + "rules::the_integers_have_their_order"
CELLS = TESTS + "rules::cells_are_in_their_types"
QUANTIFIERS = TESTS + "rules::quantifiers_keep_to_their_ranges"
FACTS = TESTS + "rules::the_facts_about_finite_sets"
TRUE = TESTS + "rules::each_fact_and_each_given_lemma"
LARGE = TESTS + "proofs::a_bug_that_needs_many_copies"
PARTS = TESTS + "proofs::waits_end_only_with_the_bound"
MODES = TESTS + "goals::a_wait_ends_only_if_the_fairness_mode"
LOOPS = TESTS + "goals::a_wait_ends_only_if_each_loop"
BOUND = TESTS + "goals::the_bound_counts_each_entry"
WAITS = TESTS + "goals::a_wait_starts_at_each_trigger"


def planted(name: str, file: str, right: str, wrong: str, test: str) -> Planted:
    return Planted(f"induction check: {name}", CHECK + file, right, wrong, test)


# fmt: off
ERRORS: list[Planted] = [
    planted("the mover counts among the others", "read/quantifier.rs",
            "template.is_some() && template == self.mover", "false", READ),
    planted("a count takes one process twice", "read/quantifier.rs",
            "group == first", "false", READ),
    planted("the maximum of nothing is not 0", "read/quantifier.rs",
            "least.at_most(&Term::Number(0))", "Formula::Const(false)", READ),
    planted("no index is too high", "read/expression.rs",
            "!known.high.never_above(range.high, least_n)", "false", READ),
    planted("no index is too low", "read/expression.rs",
            "!range.low.never_above(known.low, least_n)", "false", READ),
    planted("succ does not go round", "read/expression.rs",
            "copy.equals(&Term::Size)", "Formula::Const(false)", READ),
    planted("two updates never conflict", "read/update.rs",
            "x.value.equals(&y.value)", "Formula::Const(true)", READ),
    planted("`each` writes outside its range", "read/update.rs",
            "members.range.contains(&index(nth))", "Formula::Const(true)", READ),
    planted("a remainder goes round only once", "read/arithmetic.rs",
            "high.never_above(end, n)", "true", REFUSED),
    planted("a type may be empty", "read/mod.rs",
            "values.low.never_above(values.high, system.least_n)", "true", REFUSED),
    planted("a bad initial value leaves no state", "read/mod.rs",
            "Term::choose(fits, value, values.low.term())", "value",
            TESTS + "proofs::a_value_that_starts_outside"),

    planted("a wait starts only once", "problem/ghosts.rs",
            "wait.trigger.next()", "Formula::Const(false)", WAITS),
    planted("no wait starts in the first state", "problem/ghosts.rs",
            "wait.trigger.clone()", "Formula::Const(false)", WAITS),
    planted("the waiter is the first copy", "problem/ghosts.rs",
            "Symbol { name, role, sort, indices, values, initial: None }",
            "Symbol { name, role, sort, indices, values, initial: Some(Term::Number(1)) }", WAITS),
    planted("the count of entries stops at the bound", "problem/ghosts.rs",
            "count.at_most(&Term::Number(most))", "count.less(&Term::Number(most))", BOUND),
    planted("each step forgets the entries", "problem/ghosts.rs",
            "Formula::and([waits.next(), waits])", "Formula::Const(false)", BOUND),
    planted("the waiter is taken from each template", "problem/mod.rs",
            "waiter.0 == template", "true", BOUND),
    planted("the left side of U is not checked", "problem/mod.rs",
            "meanwhile != Formula::Const(true)", "false", WAITS),
    planted("U is taken for W", "problem/mod.rs",
            "*until == Binary::Until", "false", WAITS),
    planted("faults are no goal", "problem/mod.rs",
            "Formula::all_of(&transition.parameters, transition.safe)", "Formula::Const(true)",
            LARGE),
    planted("any b bounds the steps", "problem/ending.rs",
            "fairness.covered() == Covered::Everyone", "fairness.is_bounded()", MODES),
    planted("`none` is fair", "problem/ending.rs",
            "fairness.demand() != Demand::Never", "true", MODES),
    planted("a process that can idle has to move on", "problem/ending.rs",
            "can(system, x, |x| !x.is_idle).implies(can(system, x, |x| x.is_idle))",
            "!can(system, x, |x| !x.is_idle)", MODES),
    planted("a deadlock ends a wait", "problem/ending.rs",
            "everyone(system, |x| !can(system, x, |_| true))", "Formula::Const(false)", MODES),
    planted("the waiter may enter for ever", "problem/ending.rs",
            "Formula::or(is_inside)", "Formula::Const(false)", LOOPS),
    planted("nothing undoes a counter", "problem/ending.rs",
            "other.sign != counter.sign", "false", LOOPS),
    planted("nobody else writes a counter", "problem/ending.rs",
            "counter.is_own && other.is_own", "true", LOOPS),
    planted("`each` is sure to write", "problem/ending.rs",
            "(update, false)", "(update, true)", LOOPS),

    planted("the order is strict", "kernel/order.rs",
            "[!at_most[a][b], !at_most[b][c], at_most[a][c]]",
            "[!at_most[a][b], !at_most[b][c], !at_most[c][a]]", ORDER),
    planted("the order is not transitive", "kernel/order.rs",
            "[[x, y, new], [x, new, y], [new, x, y]]", "[[x, x, x]; 3]", ORDER),
    planted("nothing lies between x and x + 2", "kernel/order.rs",
            "point.plus(-1)", "point.plus(-2)", ORDER),
    planted("n is above the least", "kernel/ground.rs",
            "theory.least_n as i64", "theory.least_n as i64 + 1", ORDER),
    planted("a type lacks its first value", "kernel/ground.rs",
            "end(values.low)", "end(values.low.plus(1))", CELLS),
    planted("a type lacks its last value", "kernel/ground.rs",
            "end(values.high)", "end(values.high.plus(-1))", CELLS),
    planted("ordered indices give equal cells", "kernel/ground.rs",
            "!self.order.equal(&mut self.gates, x, y)",
            "!self.order.at_most(&mut self.gates, x, y)", CELLS),
    planted("a step changes nothing", "kernel/flat.rs",
            "x.update(*symbol).is_some()", "false", LARGE),
    planted("a witness does not depend on the arguments", "kernel/ground.rs",
            "Base::Witness(*id, nth, arguments.clone())",
            "Base::Witness(*id, nth, vec![ZERO; arguments.len()])", QUANTIFIERS),
    planted("an instance holds whether or not its quantifier does", "kernel/ground.rs",
            "[!holds, body]", "[body, body]", QUANTIFIERS),
    planted("a quantifier has no range", "kernel/flat.rs",
            "!range.contains(&Term::Name(name))", "Formula::Const(false)", QUANTIFIERS),
    planted("an empty set has a least member", "kernel/finite.rs",
            "any(0, is_member(&X))", "Formula::Const(true)", TRUE),
    planted("copies that share a value are counted as if they did not", "kernel/finite.rs",
            "held(&X).equals(&held(&Y)).implies(X.equals(&Y))", "Formula::Const(true)", TRUE),
    planted("n + 1 values are matched with n copies", "kernel/finite.rs",
            "high.offset == low.offset - 1", "true", FACTS),
    planted("the kernel trusts the search", "kernel/mod.rs",
            "!ground.gates.solve(&[], budget)?", "true",
            TESTS + "proofs::the_kernel_does_not_take"),
    planted("a lemma is assumed initially", "proof.rs",
            "theory.initial.iter().map(|x| x.1).collect()", "known.to_vec()",
            TESTS + "proofs::lemmas_do_not_vouch"),
    planted("the last transition is not checked", "proof.rs",
            "problem.system.transitions.len()", "problem.system.transitions.len() - 1",
            TESTS + "proofs::the_last_transition"),
    planted("waits end despite a loop", "proof.rs",
            "problem.endless.is_none()", "true", PARTS),
    planted("waits end without the bound", "proof.rs",
            "*part != Part::WaitsEnd || waits_end",
            "*part != Part::WaitsEnd || problem.endless.is_none()", PARTS),
]
# fmt: on
