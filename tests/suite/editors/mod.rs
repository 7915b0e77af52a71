//! The language server, and the set-up for editors that the manual gives.

mod client;
mod set_up;

use crate::support::{Workspace, root};
use client::{Client, URI, position};
use itertools::Itertools;
use serde_json::{Value, json};

const LOCK: &str = "const TURNS = 2
var owner: copy = nobody  # who holds the lock
def free = owner == nobody
process Thread[n] {
  var mode: {shy, bold} = shy
  def ahead(x) = mode[x] == bold
  initial idle
  idle → crit when free ∧ none {j: ahead(j)} do owner := self
  crit → idle do owner := nobody
}
fairness bounded-weak
property served: ∀ i. 𝐆 (idle[i] → 𝐅𝐩 crit[i])
";

fn shipped_specs() -> Vec<String> {
    let paths = std::fs::read_dir(root().join("specs")).unwrap().map(|x| x.unwrap().path());
    paths.sorted().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn an_error_is_marked_where_it_stands_whatever_precedes_it_on_the_line() {
    let mut client = Client::start();
    let wrong = LOCK.replace("crit[i]", "crti[i]");
    let one_line = format!("\u{FEFF}{}", wrong.replace("# who", "").replace("holds the lock", ""));
    let forms =
        [wrong.replace('\n', "\r\n"), wrong.replace('\n', "\r"), one_line.replace('\n', " ")];
    for text in forms.iter().chain([&wrong]) {
        let [error] = &client.change(text)[..] else { panic!("not one error in {text}") };
        assert_eq!(client.text_in(&error["range"]), "crti");
        assert_eq!(error["message"], "unknown name `crti`\nhelp: did you mean `crit`?");
        assert_eq!(error["severity"], 1);
    }
    assert!(client.change(LOCK).is_empty());
}

#[test]
fn the_errors_are_those_of_check_also_where_they_need_a_size() {
    let (mut client, workspace) = (Client::start(), Workspace::new());
    for (right, wrong) in [
        ("owner := self", "owner = self"),
        ("owner := self", "owner := true"),
        ("def free", "var level: 0..n = 2 def free"),
        ("owner := self", "owner := self % (TURNS - 2)"),
        ("property served: ∀ i.", "var q: queue[1] of bool property served: ∀ i. first(q) ∧"),
    ] {
        let text = LOCK.replace(right, wrong);
        let [error] = &client.change(&text)[..] else { panic!("not one error in {text}") };
        let line = error["range"]["start"]["line"].as_u64().unwrap() + 1;
        let message = error["message"].as_str().unwrap().lines().next().unwrap();
        let printed = workspace.feed("promptmc check -", text.as_bytes());
        printed.expect(2).says(message).says(&format!("<stdin>:{line}:"));
    }
}

#[test]
fn a_warning_points_at_both_declarations_and_goes_when_the_document_is_closed() {
    let mut client = Client::start();
    let [warning] = &client.change(
        &LOCK.replace("TURNS", "owner2").replace("{j: ahead(j)}", "{owner2: ahead(owner2)}"),
    )[..] else {
        panic!("not one warning")
    };
    assert_eq!(warning["severity"], 2);
    let related = warning["relatedInformation"].as_array().unwrap();
    let lines = related.iter().map(|x| &x["location"]["range"]["start"]["line"]).collect_vec();
    assert_eq!(lines, [7, 0]);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": URI } }));
    assert!(client.diagnostics().is_empty());
    assert_eq!(client.ask_at("hover", &position("‸", '‸')), Value::Null);
}

#[test]
fn a_name_leads_to_its_declaration() {
    let mut client = Client::start();
    // `‸` marks the cursor, and `⌖` the declaration.
    for marked in [
        "process P[n] { initial ⌖é  é → é } property p: ∀ i. 𝐆 e\u{301}‸[i]",
        "var x: bool = any process P { var ⌖x: bool = any initial a a -> a when ‸x }",
        "var ⌖x: bool = any process P { var x: bool = any initial a } property p: G ‸x",
        "process P { initial a } process Q { initial ⌖a } property p: G Q.‸a",
        "process P { initial a } process ⌖Q { initial a } property p: G ‸Q.a",
        "process P[n] { initial a } process ⌖Q[2] { initial b } property p: ∀ w in ‸Q. b[w]",
        "var s: {⌖a, b} = b process P { initial a  a -> a when a & s == ‸a }",
        "var s: {a, b} = b process P { initial ⌖a  a -> a when ‸a & s == a }",
        "var a: bool = any process P[n] { initial ⌖a  a -> a when some {‸a} }",
        "const x = 1 def f(⌖x) = ‸x > 0 process P { initial a  a -> a when f(2) }",
        "def ⌖f(x) = x > 0 process P { initial a  a -> a when ‸f(2) }",
        "process P[n] { initial a  a -> a for j when all {⌖j: a[‸j]} & a[j] }",
        "process P[n] { initial a  a -> a for ⌖j when all {j: a[j]} & a[‸j] }",
        "process P[n] { initial a } property p: ∀ ⌖i. G Fp a[i] clock moves ‸i",
        "process P { initial ⌖var  var -> final  final -> ‸var }",
        // The front end stops at an error, and these come after one.
        "const A =\nprocess P { var ⌖x: bool = any\n a -> b when x <\n}\nproperty p: G ‸x",
        "process P[n] {\n a -> when ) (\n ⌖c -> d\n d -> ‸c",
        "process P[n] {\n a -> b when all {⌖j: level[‸j\n b -> a }",
        "process P[n] { initial a }\nproperty p: forall ⌖i. G (a[‸i] ->",
    ] {
        let found = client.ask("definition", &marked.replace('⌖', ""));
        assert_eq!(found["range"]["start"], position(marked, '⌖'), "{marked}");
        assert_eq!(found["uri"], URI);
    }
    for marked in [
        "var first: 0..1 = 0 var q: queue[1] of bool process P { initial a a -> a when ‸first(q) }",
        "process P[n] { initial a  a -> a for j when a[j]  a -> a when a[‸j] }",
        "var x: bool = any # ‸x",
    ] {
        assert_eq!(client.ask("definition", marked), Value::Null, "{marked}");
    }
}

#[test]
fn hover_shows_a_type_or_a_definition() {
    let mut client = Client::start();
    for (marked, shown) in [
        ("do ‸owner := self", "var owner: copy = nobody\n```\nA shared variable.\n\nwho holds the"),
        ("= mo‸de[x]", "var mode: {shy, bold} = shy\n```\nA variable of each `Thread`."),
        ("ahead‸(j)", "def ahead(x) = mode[x] == bold\n```"),
        ("𝐅𝐩 ‸crit", "A state of `Thread`."),
        ("‸self", "The number of the moving process"),
    ] {
        let hover = client.ask("hover", &LOCK.replace(&marked.replace('‸', ""), marked));
        assert!(hover["contents"]["value"].as_str().unwrap().contains(shown), "{hover}");
    }
}

#[test]
fn completion_offers_what_is_in_scope_in_half_typed_text() {
    let mut client = Client::start();
    for (line, offered, withheld) in [
        ("crit -> idle when all {k: mode[‸", "k mode owner TURNS ahead free bold self", "j x i"),
        ("crit -> id‸", "idle crit", "id served"),
        ("crit -> idle when Thread.‸", "mode ahead idle", "owner self bold"),
        ("crit -> idle # ‸", "", "idle when"),
        ("}\nfairness ‸", "bounded-weak strong", "idle"),
    ] {
        let items = client.ask("completion", &LOCK.replace("crit → idle do owner := nobody", line));
        let labels = items.as_array().unwrap().iter().map(|x| x["label"].as_str().unwrap());
        let labels = labels.collect_vec();
        assert!(offered.split_whitespace().all(|x| labels.contains(&x)), "{line}: {labels:?}");
        assert!(!withheld.split(' ').any(|x| labels.contains(&x)), "{line}: {labels:?}");
    }
}

#[test]
fn highlighting_goes_by_what_a_word_means() {
    let mut client = Client::start();
    client.change(
        "const K = 1 // 𝐆\nvar F: bool = any process W[n] { initial do  do → do do F := true }
         fairness weak property p: ∀ i. 𝐆 F do[i] W (F)",
    );
    let tokens = client.tokens().into_iter().filter(|token| token.1 != "operator");
    assert_eq!(
        tokens.map(|(text, kind)| format!("{text}:{kind}")).join(" "),
        "const:keyword K:variable 1:number // 𝐆:comment var:keyword F:variable bool:type \
         any:variable process:keyword W:class n:variable initial:keyword do:enumMember \
         do:enumMember do:enumMember do:keyword F:variable true:variable fairness:keyword \
         weak:enumMember property:keyword p:property ∀:keyword i:parameter 𝐆:keyword F:keyword \
         do:enumMember i:parameter W:keyword F:variable"
    );
}

#[test]
fn every_word_of_the_shipped_specs_has_a_meaning() {
    let mut client = Client::start();
    let letters = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>();
    for text in shipped_specs() {
        let warnings = promptmc::Spec::parse(&text).unwrap().warnings().len();
        assert_eq!(client.change(&text).len(), warnings, "{text}");
        let highlighted = client.tokens().into_iter().map(|token| token.0).join("");
        assert_eq!(letters(&highlighted), letters(&text));
    }
}

#[test]
fn no_text_and_no_position_stops_the_server() {
    let (mut client, mut random) = (Client::start(), fastrand::Rng::with_seed(1));
    let typed = LOCK.char_indices().map(|(end, _)| LOCK[..end].to_owned());
    let noise = "{ } [ ] ( ) . .. , : := -> ∀ 𝐆 # \n \r \0 \u{301} process var def in for pop(";
    let noise = noise.split(' ').collect_vec();
    let mut damaged = Vec::new();
    for text in shipped_specs().iter().cycle().take(60) {
        let mut words = text.split(' ').collect_vec();
        for _ in 0..random.usize(1..20) {
            let at = random.usize(..words.len());
            words[at] = random.choice(&noise).unwrap();
        }
        damaged.push(words.join(" "));
    }
    for text in typed.chain(damaged) {
        for diagnostic in client.change(&text) {
            client.text_in(&diagnostic["range"]);
        }
        client.tokens();
        let cursor = json!({ "line": random.usize(..30), "character": random.usize(..60) });
        for method in ["definition", "hover", "completion"] {
            client.ask_at(method, &cursor);
        }
    }
    client.request("shutdown", Value::Null);
    assert_eq!(client.exit(), 0);
}

#[test]
fn a_bad_message_gets_the_error_that_the_protocol_names() {
    let mut client = Client::start();
    let code = |reply: Value| reply["error"]["code"].clone();
    assert_eq!(code(client.request("textDocument/rename", json!({}))), -32601);
    assert_eq!(code(client.request("textDocument/hover", json!({ "position": -1 }))), -32602);
    client.request("shutdown", Value::Null);
    assert_eq!(code(client.request("textDocument/hover", json!({}))), -32600);
    assert_eq!(client.exit(), 0);
    assert_eq!(Client::start().exit(), 1);
    Workspace::new().feed("promptmc lsp", b"hello\n").expect(2).says("for an editor to start");
}
