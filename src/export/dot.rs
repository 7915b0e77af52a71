//! The templates as a Graphviz drawing. Names appear only in quoted labels, so a state may be called
//! `node` or `edge`; and no name can contain a quote.

use crate::spec::model::{Action, Model, TokenGuard, Transition};
use crate::spec::show::Speller;
use itertools::Itertools;

pub fn write(model: &Model) -> Vec<u8> {
    let mut lines = vec![
        "digraph protocol {".to_owned(),
        "  rankdir=LR;".to_owned(),
        "  node [shape=ellipse];".to_owned(),
    ];
    for (nth, template) in model.templates.iter().enumerate() {
        let copies = if nth == model.singles() { "[n]" } else { "" };
        lines
            .push(format!("  subgraph cluster_{nth} {{\n    label=\"{}{copies}\";", template.name));
        lines.extend(template.state_ids().map(|state| {
            format!("    s{} [label=\"{}\"];", template.place(state), template.state_name(state))
        }));
        lines.push(format!("    start{nth} [shape=point];"));
        let edge = |from: String, to, label: String| {
            format!("    {from} -> s{} [label=\"{label}\"];", template.place(to))
        };
        lines.extend(template.initial.iter().map(|&(state, token)| {
            edge(format!("start{nth}"), state, token_guard(token).join(" & "))
        }));
        // Graphviz would draw one self loop through the label of another.
        let ends = |transition: &Transition| (transition.from, transition.to);
        let parallel = template.transitions.iter().into_group_map_by(|x| ends(x));
        for (from, to) in template.transitions.iter().map(ends).unique() {
            let label = alternatives(model, &parallel[&(from, to)]);
            lines.push(edge(format!("s{}", template.place(from)), to, label));
        }
        lines.push("  }".to_owned());
    }
    (lines.join("\n") + "\n}\n").into_bytes()
}

fn token_guard(guard: TokenGuard) -> impl Iterator<Item = String> {
    [(guard.without, "token"), (guard.with, "!token")]
        .into_iter()
        .filter(|(allowed, _)| !allowed)
        .map(|(_, text)| text.to_owned())
}

/// The label of the one edge that stands for `transitions`, with a line for each.
fn alternatives(model: &Model, transitions: &[&Transition]) -> String {
    let line = |transition: &&Transition| match label(model, transition) {
        text if text.is_empty() && transitions.len() > 1 => "true".to_owned(),
        text => text,
    };
    transitions.iter().map(line).join("\\n")
}

fn label(model: &Model, transition: &Transition) -> String {
    let mut speller = Speller { model, bound: Vec::new() };
    let mut guards = transition.guard.conjuncts().into_iter().map(|guard| speller.show(guard));
    let action = match transition.action {
        Action::Internal => "",
        Action::Send => " sends",
        Action::Receive => " receives",
    };
    (guards.join(" & ") + action).trim_start().to_owned()
}
