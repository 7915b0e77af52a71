//! The set-up in `docs/editors.md`.

use super::LOCK;
use super::client::Client;
use crate::support::{Workspace, root};
use itertools::Itertools;
use serde_json::{Value, json};

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_works_with_the_lines_of_the_manual() {
    let (workspace, manual) = (Workspace::new(), read("docs/editors.md"));
    let lines = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    workspace.write("init.lua", lines);
    workspace.write("typing.lua", include_str!("typing.lua"));
    workspace.write("lock.pmc", LOCK.replace("crit[i]", "crti[i]"));
    let editor = "nvim --headless -n -i NONE -u init.lua lock.pmc -c 'luafile typing.lua' -c cquit";
    let folders = ["CACHE", "CONFIG", "DATA", "STATE"].map(|x| format!("XDG_{x}_HOME=.")).join(" ");
    workspace.run(&format!("env {folders} {editor}")).expect(0);
    assert_eq!(
        serde_json::from_str::<Value>(&workspace.read("seen.json")).unwrap(),
        json!({
            "marked": "crti",
            "hover": "```pmc\ncrit\n```\nA state of `Thread`.",
            "definition": "crit when free ∧ none {j: ahead(j)} do owner := self",
            "completed": ["ahead"],
        })
    );
}

/// The words among the alternatives of the TextMate grammar's patterns.
fn words_of_patterns(rule: &Value) -> Vec<String> {
    match rule {
        Value::Array(rules) => rules.iter().flat_map(words_of_patterns).collect(),
        Value::Object(fields) => {
            let pattern = fields.get("match").and_then(Value::as_str).unwrap_or_default();
            let pattern = pattern.replace("\\b", " ").replace("\\s", " ");
            let own = pattern.split([' ', '|', '(', ')', ':']).map(str::to_owned);
            own.chain(fields.values().flat_map(words_of_patterns)).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn the_textmate_grammar_and_the_server_know_every_keyword_of_the_grammar() {
    let grammar = read("src/spec/grammar.pest");
    let rules = grammar.lines().filter(|line| !line.starts_with("//"));
    let literals = rules.flat_map(|line| line.split('"').skip(1).step_by(2));
    let is_keyword = |word: &&str| word.len() > 1 && word.chars().all(|c| c.is_ascii_lowercase());
    let keywords = literals.filter(is_keyword).unique().collect_vec();
    assert!(keywords.len() > 20, "{keywords:?}");

    let (mut client, mut offered) = (Client::start(), Vec::new());
    for marked in ["‸", "fairness ‸", "topology ‸", "property p: true clock ‸"] {
        let items = client.ask("completion", marked);
        let labels = items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap());
        offered.extend(labels.map(str::to_owned));
    }
    let textmate = serde_json::from_str(&read("docs/pmc.tmLanguage.json")).unwrap();
    let highlighted = words_of_patterns(&textmate);
    for keyword in keywords {
        assert!(offered.iter().any(|word| word == keyword), "the server lacks `{keyword}`");
    }
    for word in offered {
        assert!(highlighted.contains(&word), "the TextMate grammar lacks `{word}`");
    }
}
