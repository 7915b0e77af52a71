//! Queues, indices, definitions and roles: each means what it would mean written out.

use crate::language::assert_error;
use crate::support::{Workspace, options, quick};
use itertools::Itertools;
use promptmc::{Engine, Question, SatSolver, Spec, Verdict, check};
use serde_json::{Value, json};

#[track_caller]
fn load(text: &str) -> Spec {
    Spec::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

fn with(spec: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("s.pmc", spec);
    workspace
}

fn info(spec: &str, flags: &str) -> Value {
    with(spec).run(&format!("promptmc info s.pmc --format json {flags}")).expect(0).json()
}

/// The state after `steps`, which are the updates of one step each, meets `condition`.
#[track_caller]
fn assert_after(declared: &str, steps: &[&str], condition: &str) {
    let chain =
        steps.iter().zip(0..).map(|(x, at)| format!("s{at} -> s{} do {x}", at + 1)).join("\n");
    let last = steps.len();
    let spec = load(&format!(
        "{declared} process A {{ initial s0  final s{last}\n{chain} }} fairness weak
         property yes: G (s{last} -> ({condition}))  property no: G (s{last} -> !({condition}))"
    ));
    for engine in [Engine::Auto, Engine::Pdr] {
        let verdict = |name| {
            check(&spec, &Question::new(name), &options(engine, SatSolver::Auto, false))
                .unwrap()
                .verdict
        };
        assert_eq!(
            [verdict("yes"), verdict("no")],
            [Verdict::Holds, Verdict::Violated],
            "{condition}"
        );
    }
}

#[test]
fn a_queue_is_first_in_first_out() {
    let two = "var q: queue[2] of 3..5  var r: queue[3] of 0..9  var x: 0..9 = 0";
    assert_after(
        two,
        &["push(q, 5)", "push(q, 4)", "x := first(q), pop(q)"],
        "x == 5 & len(q) == 1 & first(q) == 4",
    );
    assert_after(
        two,
        &["q := push(push(q, 3), 4)", "q := push(pop(q), 5)"],
        "len(q) == 2 & first(q) == 4 & first(pop(q)) == 5",
    );
    assert_after(
        two,
        &["push(q, 4)", "r := q", "push(r, 9)"],
        "r != q & len(r) == 2 & first(r) == 4 & first(pop(r)) == 9",
    );
    assert_after(two, &["push(r, 4)", "q := x == 0 ? r : q"], "q == r & len(q) == 1");
}

#[test]
fn indices_and_ranges_reach_the_right_elements() {
    let grid = "var g[1..2][0..2]: 0..9 = 0  var x: 0..2 = 2  var q[0..1][1..2]: queue[1] of bool";
    let fill = "each {i in 1..2: each {j in 0..2: g[i][j] := 3 * i + j}}";
    assert_after(
        grid,
        &[fill, "g[x][x - 1] := g[x - 1][x]"],
        "g[2][1] == 5 & g[1][2] == 5 & g[2][2] == 8",
    );
    assert_after(
        grid,
        &[fill],
        "sum {j in 0..2: g[1][j]} == 12 & min {j in 0..2: 0 - g[2][j]} == -8 & max {j in 1..2: g[j][0]} == 6",
    );
    assert_after(
        grid,
        &[fill],
        "sum {j in 1..0: 1} + min {j in 1..0: 1} + max {j in 1..0: 1} == 0 & all {j in 1..0: false}",
    );
    assert_after(
        grid,
        &["push(q[x - 1][x], true)"],
        "len(q[1][2]) == 1 & count {i in 0..1: len(q[i][1]) + len(q[0][2]) > 0} == 0",
    );
}

#[test]
fn equal_contents_are_one_state() {
    let spec = "var q: queue[3] of 5..6  var e: queue[0] of bool
        process A { initial s  s -> s for v in 5..6 when len(q) < 3 do push(q, v)  s -> s when len(q) > len(e) do pop(q) }";
    assert_eq!(info(spec, "")["states"], 1 + 2 + 4 + 8);
}

#[test]
fn a_fault_names_the_queue_and_the_way_there() {
    for (update, message, steps) in [
        ("push(q[2], 1)", "the queue `q[2]` is full with 2 items", 2),
        ("pop(q[x])", "the queue `q[1]` is empty, so `pop`", 0),
        ("x := first(q[2])", "the queue `q[2]` is empty, so it has no `first`", 0),
        (
            "push(q[1], len(q[1]) + 2)",
            "the queue `q[1]` would get 3, which is outside the type 1..2",
            1,
        ),
        ("push(q[1], 1), push(q[1], 2)", "the queue `q[1]` would get two different values", 0),
        ("push(q[1], 1), short := q[1]", "`short` would get more than the 0 items", 1),
    ] {
        let spec = load(&format!(
            "var q[1..2]: queue[2] of 1..2  var short: queue[0] of 1..2  var x: 1..2 = 1
             process A {{ initial s  s -> s do {update} }} fairness weak  property p: G s"
        ));
        let error = check(&spec, &Question::new("p"), &quick()).unwrap_err();
        assert!(error.message().contains(message), "{error}");
        assert_eq!(error.fault_steps(), Some(steps), "{error}");
    }
}

#[test]
fn a_property_must_rule_out_an_empty_queue() {
    let ask = |formula: &str| {
        let spec = load(&format!(
            "var q: queue[2] of bool  process P[n] {{ initial s  s -> s when len(q) < 2 do push(q, true) }}
             fairness weak  property p: {formula}"
        ));
        check(&spec, &Question::new("p"), &quick()).map(|answer| answer.verdict)
    };
    for guarded in [
        "G (len(q) > 0 -> first(q))",
        "G (len(q) < 2 | first(pop(q)))",
        "F (len(q) != 0 & first(q))",
    ] {
        assert_eq!(ask(guarded), Ok(Verdict::Holds), "{guarded}");
    }
    for unguarded in
        ["G first(q)", "G (len(q) > 0 -> first(pop(q)))", "G (len(q) > 0 -> F first(q))"]
    {
        assert!(ask(unguarded).unwrap_err().message().contains("`q` may be empty"), "{unguarded}");
    }
}

const ROLES: &str = "var line: queue[2] of copy  var tag: bool = false
    process W[n + 1] { var saw[1..n]: bool = false  initial idle
      idle -> busy when len(line) == 2 do saw[first(line)] := true, pop(line) }
    process P[n] { initial a  a -> b when len(line) < 2 do push(line, self) }
    fairness weak  property p: forall w in W. G idle[w]";

#[test]
fn a_trace_has_lists_and_the_names_of_roles() {
    let workspace = with(ROLES);
    workspace.run("promptmc check s.pmc -n 2 --trace t.json").expect(1);
    let mut trace: Value = serde_json::from_str(&workspace.read("t.json")).unwrap();
    assert_eq!(trace["processes"], json!(["W[1]", "W[2]", "W[3]", "P[1]", "P[2]"]));
    assert_eq!(
        trace["variables"].as_array().unwrap()[..5],
        ["line", "tag", "W.saw[1][1]", "W.saw[1][2]", "W.saw[2][1]"]
    );
    assert_eq!(
        (&trace["indices"], &trace["steps"][0]["values"][0]),
        (&json!({"w": 1}), &json!([]))
    );
    let full = trace["steps"][2]["values"][0].clone();
    assert!(full == json!([1, 2]) || full == json!([2, 1]), "{full}");
    workspace.run("promptmc replay s.pmc t.json").expect(0);

    for (forged, message) in [
        (json!([full[1], full[0]]), "`line` should be ["),
        (json!([1, 2, 1]), "[1,2,1] is not a value of `line`"),
        (json!(1), "1 is not a value of `line`"),
    ] {
        trace["steps"][2]["values"][0] = forged;
        workspace.write("forged.json", trace.to_string());
        workspace.run("promptmc replay s.pmc forged.json").expect(1).says(message);
    }
    trace["n"] = json!("2");
    workspace.write("forged.json", trace.to_string());
    workspace
        .run("promptmc replay s.pmc forged.json")
        .expect(2)
        .says("expected a whole number from 0 in `n`, found the string \"2\"");

    workspace.run("promptmc check s.pmc -n 2 --trace t.itf.json").expect(1);
    let itf: Value = serde_json::from_str(&workspace.read("t.itf.json")).unwrap();
    let values = &itf["states"][2]["values"];
    assert_eq!(values["line"].as_array().map(Vec::len), Some(2));
    assert_eq!((values.get("tag"), &values["tag_"]), (None, &json!(false)));
}

#[test]
fn every_command_takes_roles_and_queues() {
    let workspace = with(ROLES);
    workspace.run("promptmc deadlock s.pmc -n 2").expect(1).says("W[");
    workspace.run("promptmc deadlock s.pmc -n 2 --local").expect(1);
    workspace
        .run("promptmc info s.pmc")
        .expect(0)
        .says("process W[n + 1]")
        .says("var line: queue[2] of copy var");
    workspace
        .run("promptmc export s.pmc --format dot")
        .expect(0)
        .says("W[n + 1]")
        .says("true, pop(line)");
    workspace.run("promptmc export s.pmc -n 2 --format aiger -o s.aig").expect(0);
}

#[test]
fn a_role_is_not_taken_for_single_processes() {
    // It breaks only once there are two of W, whatever a cutoff would say.
    let spec = "process P[n] { initial a  a -> a }
        process W[n - 2] { initial s  s -> t when none {u}  t -> u when some {s} }
        fairness weak  property p: forall i. G a[i]  property q: G count {t} < 2
        property r: forall v, w in W. G s[w] | v == 0";
    let described = info(spec, "");
    assert_eq!(
        (&described["class"], &described["properties"][0]["countable"]),
        (&json!(null), &json!(false))
    );
    let answer = check(&load(spec), &Question::new("q"), &quick()).unwrap();
    assert_eq!(answer.counterexample.map(|trace| trace.n), Some(4));
    with(spec)
        .run("promptmc check s.pmc -p r -n 2")
        .expect(2)
        .says("`r` needs 1 of `W`, whose size is 0");
    with(spec).run("promptmc check s.pmc -p q -n 1").expect(2).says("at n = 1, this size is -1");
}

#[test]
fn a_template_without_processes_constrains_nothing() {
    let spec = load(
        "process P[n] { initial a  a -> a }  process Idle[0] { initial s  s -> t }  property p: G none {s}",
    );
    assert_eq!(
        check(&spec, &Question::new("p").n(2).b(1), &quick()).unwrap().verdict,
        Verdict::Holds
    );
}

#[test]
fn a_fixed_size_fixes_n() {
    let workspace = with(
        "const N = 2  process T[N] { initial a  a -> b }  fairness weak
        property p: G count {b} <= n  property q: G count {b} < 3  property r: G a[3]",
    );
    assert_eq!(
        workspace.run("promptmc check s.pmc -p p -p q --format json").expect(0).json()["results"]
            [1]["n"],
        2
    );
    workspace.run("promptmc check s.pmc -p q -D N=3 --trace t.json").expect(1);
    workspace.run("promptmc replay s.pmc t.json").expect(0);
    workspace
        .run("promptmc check s.pmc -p q -n 3")
        .expect(2)
        .says("the size of `T`, which fixes n = 2");
    workspace.run("promptmc check s.pmc -p q -D N=0").expect(2).says("at least one process");
    workspace.run("promptmc check s.pmc -p r").expect(2).says("`r` names copy 3");
    assert_eq!(info("process T[size] { initial a  a -> a }", "")["n"], json!(null));
}

/// With symmetry there is one choice of these indices, and without it there are too many.
#[test]
fn symmetry_is_kept_where_it_is_there() {
    for (declared, step, over, verdict) in [
        ("var q: queue[2] of copy", "when len(q) < 2 do push(q, self)", "", Verdict::Violated),
        (
            "var x[1..n][1..n]: bool = false",
            "for j when !x[j][self] do x[self][j] := false",
            "",
            Verdict::Violated,
        ),
        ("var x[1..n]: bool = false", "when x[1] do x[self] := true", "", Verdict::Unknown),
        (
            "process W[n] { initial w  w -> w }",
            "when self < 2 & some {j in W: w[j]}",
            " in W",
            Verdict::Violated,
        ),
        ("process W[n] { initial w  w -> w }", "when w[1]", " in W", Verdict::Unknown),
    ] {
        let spec = load(&format!(
            "{declared} process P[n] {{ initial a  a -> a {step} }} fairness none
             property p: forall i{over}, j{over}, k{over}, l{over}. G (i == j | k == l)"
        ));
        let answer = check(&spec, &Question::new("p").n(24), &quick()).unwrap();
        assert_eq!(answer.verdict, verdict, "{step}");
    }
}

/// With the symmetry of just one template, there would be over a billion states.
#[test]
fn the_symmetries_of_two_templates_multiply() {
    let spec = load(
        "process P[n] { initial a  a -> b when count {b, d} < 40  b -> a }
        process W[n] { initial c  c -> d when count {b, d} < 40  d -> c }
        fairness weak  property p: G count {b, d} <= 40",
    );
    let options = options(Engine::Graph, SatSolver::Auto, false);
    assert_eq!(check(&spec, &Question::new("p").n(30), &options).unwrap().verdict, Verdict::Holds);
}

#[test]
fn short_forms_cost_nothing() {
    let pairs = [
        (
            "def free = none {b}  def both(x, y) = b[x] & b[y]
             process P[n] { initial a  b -> c  a, c -> b when free  b -> a else } property p: forall i, j. G !both(i, j)",
            "process P[n] { initial a  a -> b when none {b}  c -> b when none {b}  b -> c } property p: forall i, j. G !(b[i] & b[j])",
        ),
        (
            "topology ring process P[n] { initial a  a -> b when token  a -> c else  b -> a sends  c -> a receives } property p: forall i. G F a[i]",
            "topology ring process P[n] { initial a  a -> b when token  a -> c when !token  b -> a sends  c -> a receives } property p: forall i. G F a[i]",
        ),
    ];
    for (short, long) in pairs {
        // The table of transitions follows the text.
        let [short_info, long_info] = [short, long].map(|spec| {
            let mut info = info(spec, "-n 3");
            info["transitions"].take();
            info
        });
        assert_eq!(short_info, long_info);
        assert!(info(short, "")["properties"][0]["cutoff"].is_number());
    }
}

#[test]
fn else_is_enabled_where_no_choice_is() {
    let spec = |guard: &str| {
        format!(
            "var x: 0..2 = any  process P[n] {{ var v: 0..2 = any  initial a  final b, c
               a -> b for j, k in 0..1 when v[j] == k & x != 0   a -> b when all {{b}}
               a -> c for m in 0..1 {guard} do v := m }}"
        )
    };
    let written_out = "when none {j: v[j] < 2 & x != 0} & !all {b}";
    assert_eq!(info(&spec("else"), "-n 3")["states"], info(&spec(written_out), "-n 3")["states"]);
    assert_ne!(info(&spec("else"), "-n 3")["states"], info(&spec(""), "-n 3")["states"]);
    assert_error(
        "topology ring process P[n] { initial a  a -> a sends  a -> a ‸else }",
        "sends or receives",
    );
}

#[test]
fn a_definition_captures_no_name() {
    let declared = "var j: 0..3 = 3  var x: 0..9 = 0  var light: {red, green} = red
        def below(k) = count {j in 0..3: j < k}   def plus(k) = j + k   def is(c) = light == c";
    assert_after(declared, &["x := sum {j in 1..2: below(j)}"], "x == 3");
    assert_after(
        declared,
        &["x := sum {j in 1..2: plus(j)}"],
        "x == 9 & is(red) & below(below(2) + 1) == 3",
    );
}

#[test]
fn a_definition_is_read_by_its_user() {
    let spec = load(
        "def ready = x > 0
        process A { var x: 0..1 = 1  def next = 1  initial s  s -> t when ready & next == 1 }
        process B { var x: 0..1 = 0  def next = 2  initial u  u -> v when ready | next == A.next }
        fairness weak  property p: F t & G u",
    );
    assert_eq!(check(&spec, &Question::new("p"), &quick()).unwrap().verdict, Verdict::Holds);
}

#[test]
fn an_error_in_a_definition_shows_its_use() {
    let step = |declared: &str, guard: &str| {
        format!(
            "var a[1..2]: bool = false\n{declared}\nprocess P[n] {{ initial s\ns -> s when {guard} }}"
        )
    };
    for (declared, guard, message) in [
        ("def f(x) = ‸a[x] + 1 > 0", "f(1)", "4 | s -> s when f(1) }"),
        ("def f(x) = a[x]", "f(‸true)", "used here"),
        ("def f(x) = a[x]", "‸f(1, 2)", "`f` takes 1 argument, not 2"),
        ("def f(x) = a[x]", "‸f", "write `f(x)`"),
        ("def f(x) = a[x]", "‸f[1]", "write `f(x)`"),
        ("def f = ‸f", "true", "defined by itself"),
        ("def f = ‸g  def g = true", "true", "not defined yet"),
        ("def f = ‸b[1]", "true", "unknown name `b`"),
        ("def f(x) = ‸x[1]", "true", "takes no index"),
        ("def f(x, ‸x) = true", "true", "duplicate name"),
        ("def ‸a = true", "true", "duplicate name"),
    ] {
        assert_error(&step(declared, guard), message);
    }
    let spec = load(&(step("def f(x) = a[x + 1]", "f(self)") + " property p: G true"));
    let fault = check(&spec, &Question::new("p").n(2), &quick()).unwrap_err().to_string();
    assert!(fault.contains("def f(x)") && fault.contains("used here"), "{fault}");
}

#[test]
fn what_explodes_hits_a_limit() {
    let chain = |body: &str, depth: usize| {
        let lines = (1..=depth)
            .map(|at| format!("def d{at}(x) = {}", body.replace('f', &format!("d{}", at - 1))));
        format!(
            "def d0(x) = x\n{}\nprocess A {{ initial s  s -> s when d{depth}(1) > 0 }}",
            lines.format("\n")
        )
    };
    let sources = (0..999).map(|state| format!("s{state}")).join(", ");
    for (text, limit) in [
        (chain("f(x) + f(x)", 60), "500,000 parts"),
        (chain("f(x + x)", 60), "500,000 parts"),
        (chain("f(f(x))", 60), "500,000 parts"),
        (chain("f(x)", 2000), "depth 256"),
        (chain("f(x + 1)", 300), "depth 256"),
        (
            format!(
                "process A {{ initial s0  {sources} -> s0 when {}true }}",
                "s0 & ".repeat(5000)
            ),
            "500,000 parts",
        ),
    ] {
        let error = Spec::parse(&text).unwrap_err();
        assert!(error.message().contains(limit), "{}", error.message());
    }
    for (declared, limit) in [
        ("var q: queue[1001] of bool", "1,000 items"),
        ("var q[1..200]: queue[1000] of bool", "100,000 variables"),
        ("var a[0..999999999999][0..999999999999]: bool = false", "100,000 variables"),
        ("property q: G sum {i in 0..999999999: 1} > 0", "50 million parts"),
        ("property q: G sum {i in 0..99999: i * 9999999} > 0", "2^40"),
    ] {
        let text = format!("{declared} process A {{ initial s  s -> s }} property p: G s");
        with(&text).run("promptmc check s.pmc").expect(2).says(limit);
    }
}

#[test]
fn grounding_a_property_obeys_the_limits() {
    let workspace = with(
        "process P[n] { initial a  a -> b when none {b}  b -> a }
        property p: G all {j: all {l: j == l | !(b[j] & b[l])}}",
    );
    workspace.run("promptmc check s.pmc -n 1000 --max-memory 50M").expect(3).says("more memory");
    workspace.run("promptmc check s.pmc -n 1000 --timeout 0.1").expect(3).says("timeout");
}

#[test]
fn the_new_words_are_still_names() {
    let words = [
        "def", "else", "queue", "of", "len", "first", "pop", "push", "min", "max", "sum", "clock",
        "steps", "entries", "moves",
    ];
    let cycle =
        words.iter().circular_tuple_windows().map(|(from, to)| format!("{from} -> {to}")).join(" ");
    let all = words.join(" | ");
    load(&format!(
        "process P {{ initial def {cycle}  else, def -> else else }} property p: G ({all}) property clock: clock"
    ));
    for word in words {
        let spec = load(&format!(
            "const K = 1  var {word}: 0..K = 0  process P[n] {{ initial a  a -> a when {word} == 0 do {word} := 1 }}
             fairness weak  property {word}: F 1 == {word}  const L = 2"
        ));
        assert_eq!(
            check(&spec, &Question::new(word).n(1), &quick()).unwrap().verdict,
            Verdict::Holds
        );
        load(&format!(
            "const {word} = 1  var x: {word}..{word} = {word}  process {word} {{ initial a  a -> a }}"
        ));
    }
}

#[test]
fn a_name_that_hides_another_is_warned_of() {
    let warnings = |declared: &str, member: &str| {
        let spec = load(&format!(
            "{declared} process A {{ initial idle  idle -> busy  busy -> idle {member} }}"
        ));
        spec.warnings().iter().map(|warning| warning.message().to_owned()).join("; ")
    };
    for (declared, member, warning) in [
        (
            "var busy: bool = false",
            "when busy & busy",
            "the shared variable `busy` hides the state `busy` here",
        ),
        (
            "var x: 0..1 = 0",
            "for x in 0..1 when x == 0",
            "the bound name `x` hides the shared variable `x` here",
        ),
        (
            "var x: 0..1 = 0",
            "do x := 1  var x: 0..1 = 0",
            "the variable `x` hides the shared variable `x` here",
        ),
        (
            "const K = 1",
            "when K == 1  var K: 0..1 = 0",
            "the variable `K` hides the constant `K` here",
        ),
        ("def busy = true", "when busy", "the definition `busy` hides the state `busy` here"),
        ("var busy: bool = false", "", ""),
        ("var busy: 0..1 = 0", "when busy == 0 & busy", ""),
        ("#define N 3\n", "", "this line defines nothing"),
    ] {
        assert_eq!(warnings(declared, member), warning);
    }
    assert_error(
        "var x: 0..3 = 0 process A { initial s  s -> s for x in 1..2 do ‸x := x }",
        "the bound name `x` hides the variable",
    );
    let spec = load("const SHARE = 12 / (5 - n)  process P[n] { initial a  a -> a }");
    assert!(spec.warnings()[0].message().starts_with("at n = 5, this divisor is 0"));
}

#[test]
fn two_values_for_one_variable_show_both_updates_and_the_choices() {
    with(
        "var slot[1..2]: 0..3 = 0
          process A { initial s  s -> s for u in 1..2, w in 1..2
            do slot[u] := 1,
               slot[w] := 2 }
          property p: G s",
    )
    .run("promptmc check s.pmc")
    .expect(2)
    .says("step of A is faulty: `slot[1]` would become both 1 and 2")
    .says("do slot[u] := 1, | ------- the other update")
    .says("u = 1")
    .says("w = 1");
}

#[test]
fn info_knows_when_there_are_too_many_classes_to_count() {
    let countable = |most: usize| {
        let spec = format!(
            "process P[n] {{ var x: 1..{most} = 1  initial a  a -> b  b -> a }} property p: G true"
        );
        info(&spec, "")["properties"][0]["countable"].clone()
    };
    assert_eq!([countable(128), countable(129)], [true, false]);
}
