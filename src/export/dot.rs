//! The templates as a Graphviz drawing. Names appear only in quoted labels, so a state may be called
//! `node` or `edge`; and no name can contain a quote.

use crate::spec::expr::{Expr, ExprKind, Update};
use crate::spec::model::{Action, Model, TokenGuard, Transition};
use crate::spec::show::Speller;
use itertools::Itertools;

/// Graphviz refuses a string of over 16,384 bytes, and cannot lay out a very wide label.
const LABEL_BYTES: usize = 16_000;
const LINE_CHARS: usize = 400;

pub fn write(model: &Model) -> Vec<u8> {
    let mut lines = vec![
        "digraph protocol {".to_owned(),
        "  rankdir=LR;".to_owned(),
        "  node [shape=ellipse];".to_owned(),
    ];
    for (nth, template) in model.templates.iter().enumerate() {
        let copies =
            template.size.as_ref().map(|size| Speller { model, bound: Vec::new() }.show(size));
        let copies = copies.map(|size| format!("[{size}]")).unwrap_or_default();
        let title = shortened(&format!("{}{copies}", template.name));
        lines.push(format!("  subgraph cluster_{nth} {{\n    label=\"{title}\";"));
        lines.extend(template.state_ids().map(|state| {
            let ring = if template.is_final[usize::from(state)] { ", peripheries=2" } else { "" };
            format!(
                "    s{} [label=\"{}\"{ring}];",
                template.place(state),
                shortened(template.state_name(state))
            )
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

/// The label of the one edge that stands for `transitions`, with a line for each that fits.
fn alternatives(model: &Model, transitions: &[&Transition]) -> String {
    let line = |transition: &&Transition| match label(model, transition) {
        text if text.is_empty() && transitions.len() > 1 => "true".to_owned(),
        text => shortened(&text),
    };
    let (mut lines, mut bytes) = (Vec::new(), 0);
    for line in transitions.iter().map(line) {
        bytes += line.len() + "\\n".len();
        if bytes > LABEL_BYTES {
            lines.push(format!("… and {} more", transitions.len() - lines.len()));
            break;
        }
        lines.push(line);
    }
    lines.join("\\n")
}

fn shortened(line: &str) -> String {
    let end = line.char_indices().nth(LINE_CHARS);
    end.map_or_else(|| line.to_owned(), |(end, _)| format!("{}…", &line[..end]))
}

/// What follows the two states in the spec. `when` is left out unless choices come before it.
fn label(model: &Model, transition: &Transition) -> String {
    let bound = transition.choices.iter().map(|choice| choice.name.clone()).collect();
    let speller = &mut Speller { model, bound };
    let choices = transition.choices.iter().map(|x| speller.binder(&x.name, &x.domain)).join(", ");
    let guard = if transition.guard.conjuncts().is_empty() {
        String::new()
    } else {
        speller.show(&transition.guard)
    };
    let action = match transition.action {
        Action::Internal => "",
        Action::Send => "sends",
        Action::Receive => "receives",
    };
    let updates = updates(speller, &transition.updates);
    let parts = [
        ("for ", choices.as_str()),
        (if choices.is_empty() { "" } else { "when " }, &guard),
        ("", action),
        ("do ", &updates),
    ];
    let written = parts.into_iter().filter(|(_, text)| !text.is_empty());
    written.map(|(word, text)| format!("{word}{text}")).join(" ")
}

fn updates(speller: &mut Speller, all: &[Update]) -> String {
    let spell = |update: &Update| match update {
        Update::Assign(access, value) => {
            let target = Expr::new(ExprKind::Read(access.clone()), 0..0);
            match &value.kind {
                ExprKind::Pop(queue) | ExprKind::Push(queue, _) if **queue == target => {
                    speller.show(value)
                }
                _ => format!("{} := {}", speller.show(&target), speller.show(value)),
            }
        }
        Update::Each(domain, inner) => {
            let name = name_in(speller.model, inner, speller.bound.len()).unwrap_or("_");
            format!("each {}", speller.braces(name, domain, |speller| updates(speller, inner)))
        }
    };
    all.iter().map(spell).join(", ")
}

/// How the source spells the name bound at `level`, if these updates use it.
fn name_in<'a>(model: &'a Model, updates: &[Update], level: usize) -> Option<&'a str> {
    updates.iter().find_map(|update| match update {
        Update::Each(_, inner) => name_in(model, inner, level),
        Update::Assign(access, value) => {
            let mut parts = access.indices.iter().chain([value]).flat_map(Expr::walk);
            let mention = parts.find(|part| part.kind == ExprKind::Bound(level))?;
            let is_around = |x: char| x.is_whitespace() || "()".contains(x);
            model.source[mention.span.0.clone()].split(is_around).find(|word| !word.is_empty())
        }
    })
}
