//! What the language with variables accepts, and the error for each way to get it wrong.

mod switches;

use crate::language::assert_error;
use itertools::Itertools;
use promptmc::Spec;

const DATA: &str = "const K = 2
var flag: bool = false
var x: 0..3 = 0
var owner: copy = nobody
var light: {red, green} = red
var wind: {north, south} = any
var slot[1..n]: 0..K = 0
process Boss { var turn: 1..n = 1  initial rest  rest -> rest }
";

/// A spec with `tail` after the arrow of a transition.
fn step(tail: &str) -> String {
    format!(
        "{DATA}process P[n] {{\n var mine: bool = false\n initial a\n a -> b {tail}\n b -> a\n}}\n"
    )
}

fn property(formula: &str) -> String {
    format!("{}property p: {formula}", step(""))
}

fn declaration(line: &str) -> String {
    format!("{}{line}", step(""))
}

#[track_caller]
fn assert_loads(text: &str) {
    let spec = Spec::parse(text).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(spec.warnings(), [], "{text:.400}");
}

#[test]
fn every_form_of_a_transition_loads() {
    for tail in [
        "when flag -> x > 0 <-> !mine | rest & Boss.turn == self",
        "when -x * 2 + 1 <= x / K % n - -1 & !x == 1",
        "when count {a, P.b} >= 1 & all {j: some {k: mine[k] == mine[j] & k != j}}",
        "for j, v in 0..K when a[j] do slot[j] := v, mine[succ(j)] := true, owner := pred(self)",
        "do light := flag ? red : x == 0 ? green : light",
        "do each {j: mine[j] := none {k: b[k]}, each {k: slot[k] := 0}}, turn := 1;",
        "when x ≤ 1 ∧ x ≠ 0 # not (x\n do x := 0 // }",
    ] {
        assert_loads(&step(tail));
    }
}

#[test]
fn every_form_of_a_property_loads() {
    for formula in [
        "G Fp owner == nobody",
        "forall i. G (slot[1] > 0 & owner == i -> F mine[succ(i)])",
        "G (all {j: mine[j] -> a[2]} U P.mine[1] & b[n])",
        "G (flag ? x == 0 : light != red) & Boss.turn < 2 U count {j: b[j]} == n",
    ] {
        assert_loads(&property(formula));
    }
}

#[test]
fn copies_are_optional_and_tokens_mix_with_variables() {
    assert_loads(
        "var x: -1..1 = -1  process A { initial a  final b  a -> b for v in 0..1 do x := v }",
    );
    assert_loads(
        "topology ring  var laps: 0..1 = 0
         process P[n >= 3] {
           var odd: bool = self % 2 == 1
           initial a when token  initial b when !token
           a -> b when none {a} & !token[succ(self)] sends do laps := 1 - laps
           b -> a receives when odd | laps == 0 do odd := !odd
         }",
    );
}

#[test]
fn no_new_word_is_reserved() {
    let words =
        "do for in var final const each any count some n self nobody succ bool copy".split(' ');
    let cycle = words
        .clone()
        .collect_vec()
        .into_iter()
        .circular_tuple_windows()
        .map(|(from, to)| format!("{from} -> {to}"))
        .join(" ");
    let (single, copy) = (words.clone().join(" | "), words.map(|x| format!("{x}[i]")).join(" | "));
    assert_loads(&format!("process P {{ initial do {cycle} }} property p: G ({single})"));
    assert_loads(&format!(
        "process P[n] {{ initial do {cycle} }} property p: forall i. G ({copy})"
    ));
    assert_loads("process P[n] { initial a  a -> in for j  in -> do when a[1]  do -> a }");
}

#[test]
fn a_name_takes_the_nearest_meaning_that_fits() {
    for text in [
        "var token: copy = nobody  process P[n] { initial a  a -> a do token := self }",
        "var n: bool = true  process P[n] { initial a  a -> a when n }",
        "var x: bool = true  process P[n] { var x: 0..1 = 0  initial a  a -> a when x == 0 }",
        "var x: 0..n = n  process P[n] { initial n  n -> n when x < n & n[1] }",
        "var e: {on, off} = on  process A { initial on  on -> on when on & e == on & on != e }",
        "process A { initial w  w -> w } process P[n] { initial r  r -> r } property p: forall w. w U r[w]",
        "process A { initial F  F -> G  G -> F } property p: G (F -> F G) & (F) U G",
        "var e: {F, G} = F  process A { initial a  a -> a } property p: G (e == F | e == G)",
    ] {
        assert_loads(text);
    }
    assert_error(
        "var n: bool = true  process P[n] { initial a  a -> a when 1 < ‸n }",
        "a truth value",
    );
}

#[test]
fn type_errors_say_what_was_expected() {
    for (tail, message) in [
        ("when ‸x", "expected a truth value, but `x` is a number"),
        ("when ‸flag + 1 > 0", "expected a number, but `flag` is a truth value"),
        ("when flag == ‸1", "write `true`"),
        ("when ‸light < green", "no order"),
        ("when light == ‸north", "not from the enumeration of `light`"),
        ("when light == ‸wind", "not from the enumeration of `light`"),
        ("do light := flag ? red : ‸south", "the choices are `red`, `green`"),
        ("do light := ‸0", "expected a name from an enumeration"),
        ("do x := flag ? 1 : ‸true", "expected a number"),
        ("do x := 4 / ‸x", "a divisor cannot depend on `x`"),
        ("do x := x % ‸0", "must be positive"),
        ("do ‸K := 1", "expected a variable"),
        ("do ‸flag", "expected an update"),
        ("do ‸all {j: mine[j] := true}", "write `each {j:"),
        ("when ‸slot == 0", "needs an index"),
        ("when x[‸1] == 0", "takes no index"),
        ("when slot[‸flag] == 0", "expected a number"),
        ("when some {‸mine}", "{j: mine[j]}"),
        ("when ‸flga", "did you mean `flag`?"),
        ("when Boss.‸trun == 1", "did you mean `turn`?"),
        ("when 0 < x ‸< 3", "do not chain"),
        ("when flag ‸? true", "has no `:`"),
        ("when slot[‸(1] == 0", "never closed"),
        ("when x < ‸99999999999999999999", "limit"),
        ("for j, ‸j", "duplicate choice"),
        ("for v in 0..‸x", "cannot depend on `x`"),
    ] {
        assert_error(&step(tail), message);
    }
}

#[test]
fn habits_in_transitions_get_our_spelling() {
    for (tail, message) in [
        ("do x ‸= 1", "write `:=`"),
        ("do ‸x == 1", "write `x := VALUE`"),
        ("when x ‸= 1", "write `==`"),
        ("when x ‸:= 1", "write `==`"),
        ("when x ‸<> 1", "write `!=`"),
        ("when x ‸=== 1", "write `==`"),
        ("do x‸++", "write `x := x + 1`"),
        ("do x‸--", "write `x := x - 1`"),
        ("do x ‸+= 2", "write `x := x + …`"),
        ("do x‸' = 2", "write `x := …`"),
        ("do x := ‸if flag then 1 else 0", "c ? a : b"),
        ("do ‸if x == 0 then x := 1", "c ? a : b"),
        ("do x := ‸max(x)", "c ? a : b"),
        ("do x := ‸max(x, 1)", "c ? a : b"),
        ("do x := 1; flag ‸:= true", "do x := 1, y := 2"),
        ("do x := 1 & flag ‸:= true", "commas"),
        ("x ‸:= 1", "outside a `do`"),
        ("do x := 1 ‸when flag", "in this order"),
        ("when flag ‸for j", "in this order"),
        ("when flag ‸and mine", "write `&`"),
        ("when flag ‸or (mine)", "write `|`"),
        ("when ‸some j: a[j]", "needs braces"),
        ("when some {j in a‸}", "{j: CONDITION}"),
        ("when x ‸in {1, 2}", "x == 1 | x == 2"),
        ("when ‸max(x, 1) > 0", "a < b ? a : b"),
        ("do ‸{ x := 1 }", "no braces"),
        ("do ‸;", "expected an update"),
        ("when ‸not flag", "write `!`"),
        ("when ‸not (flag)", "write `!`"),
        ("when slot[x ‸^ 1] == 0", "write `1 - x`"),
        ("when flag ‸^ mine", "write `a != b`"),
        ("when slot[1‸, 2] == 0", "write `a[i][j]`"),
        ("‸-> c", "end this one at `b`, and add `b -> c`"),
        ("‸, c", "one target"),
        ("\n ‸if x == 0 { x := 1 }", "`a -> c else`"),
        ("\n ‸if (x == 0) x := 1", "`a -> c else`"),
        ("\n ‸while x < 3 do x := x + 1", "a transition back to its state"),
        ("do ‸while x < 3", "a transition back to its state"),
        ("; ‸goto a", "a jump is a transition"),
        ("; ‸await flag", "when CONDITION"),
        ("; ‸atomic { x := 1 }", "one transition is atomic"),
        ("do line‸!1", "push(line, v)"),
        ("; line‸?x", "x := first(line), pop(line)"),
        ("when ‸else", "without `when`"),
        ("‸else when flag", "in place of a guard"),
        ("when flag ‸else do x := 1", "in place of a guard"),
        ("‸otherwise do x := 1", "write `else`"),
        ("when ready(‸)", "has no brackets"),
        ("for j in ‸n", "write `1..n`"),
        ("for j in ‸Boss", "a single process"),
        ("when ‸sum {a} > 0", "count {…}"),
        ("when succ(1‸..2) == 1", "a range cannot stand here"),
        ("when x ‸mod 2 == 0", "write `%`"),
        ("when ‸F flag", "properties only"),
        ("when owner == ‸null", "write `nobody`"),
        ("do owner := ‸me", "write `self`"),
        ("do flag := ‸True", "write `true`"),
        ("do x := ‸any", "for v in"),
        ("when slot[‸0] == 0", "start at 1"),
        ("when mine[‸0]", "numbered from 1"),
        ("when ‸slot(1) == 0", "square brackets"),
        ("when slot[1][‸2] == 0", "takes 1 index"),
        ("when P[1]‸.mine", "write `x[i]`"),
        ("when all {j: mine[j] ‸do x := 0", "a closing bracket"),
    ] {
        assert_error(&step(tail), message);
    }
}

#[test]
fn errors_in_declarations_get_our_spelling() {
    for (line, message) in [
        ("var y: ‸int = 0", "needs its range"),
        ("var y: ‸boolean = true", "write `bool`"),
        ("var ‸y = 0", "has no type"),
        ("‸var y: 1..3", "add `= 1`, or `= any`"),
        ("var y: bool ‸:= true", "write `=`"),
        ("const L ‸:= 1", "write `=`"),
        ("‸int y = 0", "var x: 0..3 = 0"),
        ("var y[‸n]: bool = true", "write `[1..n]`"),
        ("var y[1..2]: 0..1 = ‸[0, 1]", "found a list"),
        ("var y: ‸bool[n] = true", "var a[1..n]"),
        ("var y: ‸array[1..n] of bool = true", "var a[1..n]"),
        ("var y[1..n‸, 1..n]: bool = true", "`var a[1..n][1..n]: …`"),
        ("const busy = ‸x == 1", "write `def busy = …`"),
        ("#define N 3\nvar y: 0..‸N = 0", "write `const N = 3`"),
        ("#define FREE (x == 0)\nproperty p: G ‸FREE", "write `def FREE = (x == 0)`"),
        ("process Q[‸n == 2] { initial q }", "write `[2]`"),
        ("‸chan c = [2] of { bit }", "queue[2] of bool"),
        ("var q: ‸queue of bool", "queue[2] of bool"),
        ("var q: queue[2] ‸= any", "queue[2] of bool"),
        ("var q: queue[2] of bool = ‸any", "starts empty"),
        ("var q: queue[2] of ‸queue[2] of bool", "cannot be queues"),
        ("var q: queue[‸x] of bool", "cannot depend on `x`"),
        ("‸inline f(a) { x := a }", "def ahead(x)"),
        ("‸active proctype Q() { }", "process P[n]"),
        ("var y‸, z: bool = true", "one name"),
        ("const L‸: int = 1", "const K = 3"),
        ("const L = ‸true", "write `1`"),
        ("process Q[‸n > 1] { initial q }", "[n >= 2]"),
        ("var y: ‸3..1 = 1", "no values"),
        ("var y: ‸0..65536 = 1", "65,536 values"),
        ("var y: {up, ‸up} = up", "duplicate name"),
        ("var y: {up} = ‸red", "not from the enumeration"),
        ("var y: 0..3 = ‸x", "an initial value cannot depend on `x`"),
        ("var y: copy = ‸self", "replicated process only"),
        ("var ‸x: bool = true", "duplicate name"),
        ("const ‸K = 1", "duplicate name"),
        ("const L = ‸M  const M = 1", "not defined yet"),
        ("const L = ‸x", "cannot depend"),
        ("process Q { ‸const L = 1  initial q }", "outside any process"),
        ("process Q { initial q  q -> q when ‸mine }", "needs an index"),
        ("process Q { initial q ‸when flag }", "takes no guard"),
        (
            "process Q { var turn: bool = true  initial q } property p: ‸turn",
            "`Boss.turn` or `Q.turn`",
        ),
        ("fairness ‸bounded_weak", "did you mean `bounded-weak`?"),
    ] {
        assert_error(&declaration(line), message);
    }
    for (text, message) in [
        ("process P[n >= ‸0] { initial a }", "at least one copy"),
        ("topology graph { 1 -> 2 } process P[n >= ‸3] { initial a }", "only 2 nodes"),
        ("var x: 0..‸n = 0  process A { initial a }", "no process is replicated"),
        ("process A { initial a  a -> a for ‸j }", "no process is replicated"),
        ("process A { initial a } property p: forall ‸i. i > 0", "no process is replicated"),
    ] {
        assert_error(text, message);
    }
}

#[test]
fn errors_in_properties_get_our_spelling() {
    for (formula, message) in [
        ("G mine[‸owner]", "an index cannot depend on `owner`"),
        ("G slot[‸x + 1] == 0", "an index cannot depend on `x`"),
        ("forall i. mine[i] & mine[‸1]", "not both"),
        ("G ‸mine", "needs an index"),
        ("G owner == ‸self", "forall i."),
        ("G x ‸= 1", "write `==`"),
        ("G ‸x", "expected a truth value"),
        ("all {j: ‸F a[j]}", "cannot stand inside an expression"),
        ("‸G flag ? x == 0 : x == 1", "G (c ? a : b)"),
        ("forall i. ‸forall j. a[i] & a[j]", "`forall i, j.`"),
        ("∀ i. ‸∀ j. a[i] & a[j]", "`forall i, j.`"),
        ("forall i ‸!= j. a[i] & a[j]", "distinct already"),
        ("forall i ‸in 1..n. a[i]", "write `forall i.`"),
        ("G Fp flag clock ‸rounds", "a clock is `steps`"),
        ("G Fp flag clock entries ‸b", "a clock is `steps`"),
        ("G Fp flag clock entries ‸{}", "never tick"),
        ("G Fp flag clock entries {‸c}", "unknown state `c`"),
        ("G Fp flag clock moves ‸i", "neither an index of `p` nor a single process"),
        ("forall i. G Fp a[i] clock moves ‸Thread", "the choices are `i`, `Boss`"),
        ("G (flag -> ‸F)", "before a formula"),
        ("G (‸F U flag)", "write `(F)`"),
    ] {
        assert_error(&property(formula), message);
    }
}

#[test]
fn expressions_obey_the_limit_of_depth() {
    let forms = [
        ("when ", "(", "flag", ")"),
        ("when ", "!", "flag", ""),
        ("when 0 < ", "- ", "x", ""),
        ("when 0 < ", "x + ", "x", ""),
        ("when 0 < ", "slot[", "1", "]"),
        ("when 0 < ", "succ(", "1", ")"),
        ("when ", "all {j: ", "flag", "}"),
        ("when ", "flag ? flag : ", "flag", ""),
        ("when ", "flag ? ", "flag", " : flag"),
        ("when ", "flag == (", "flag", ")"),
        ("do ", "each {j: ", "x := 0", "}"),
    ];
    for (start, open, core, close) in forms {
        let nested =
            |depth| step(&format!("{start}{}{core}{}", open.repeat(depth), close.repeat(depth)));
        assert_loads(&nested(255));
        for depth in [258, 20_000] {
            let error = Spec::parse(&nested(depth)).unwrap_err();
            assert!(error.message().contains("depth 256"), "{open}: {}", error.message());
        }
        let unfinished = step(&format!("{start}{}@", open.repeat(20_000)));
        assert!(Spec::parse(&unfinished).unwrap_err().message().contains("found `@`"), "{open}");
    }
    assert_loads(&step(&format!(
        "when {}flag do {}x := 0",
        "x > 0 | ".repeat(5_000),
        "x := 0, ".repeat(5_000)
    )));
}

#[test]
fn a_damaged_spec_is_an_error_with_a_place() {
    let text = step(
        "for j, v in 0..K when all {k: a[k]} ? é == 1 : !(x < v) do each {k: slot[k] := -1}, x := 1",
    ) + "var é: 0..1 = 0 property p: forall i. G (mine[i] -> Fp x % 2 == 0)";
    for (at, lost) in text.char_indices() {
        for damaged in
            [text[..at].to_owned(), text[..at].to_owned() + &text[at + lost.len_utf8()..]]
        {
            assert!(
                Spec::parse(&damaged).err().is_none_or(|x| x.position().is_some()),
                "{damaged}"
            );
        }
    }
}

#[test]
fn only_a_declared_constant_can_be_defined() {
    let spec = Spec::parse(&step("")).unwrap();
    assert!(spec.define("K", -5).is_ok());
    for (name, help) in [("k", "did you mean `K`?"), ("SEATS", "the choices are `K`"), ("n", "-n")]
    {
        assert!(spec.define(name, 1).unwrap_err().to_string().contains(help), "{name}");
    }
}

#[test]
fn a_deliberate_stop_is_not_warned_of() {
    let text = "const CRASH = 0  var x: bool = any
        process P[n] { initial a  final done, gone  a -> done  a -> dead when CRASH == 1  a -> stuck when x }";
    let spec = Spec::parse(text).unwrap();
    assert_eq!(
        spec.warnings().iter().map(|warning| warning.message()).collect_vec(),
        ["state `gone` of `P` is unreachable", "state `stuck` of `P` has no way out"]
    );
}
