//! `info` as text.

use super::Screen;
use crate::base::text::count;
use crate::cutoff::info::{Info, PropertyInfo, ReducedGraph};
use console::Style;
use itertools::Itertools;

pub fn show(info: &Info, screen: Screen) -> String {
    let mut lines =
        vec![format!("class: {}", info.class.name()), format!("fairness: {}", info.fairness)];
    if let Some(topology) = info.topology {
        let nodes = info.n.map(|n| format!(", {}", count(n, "node"))).unwrap_or_default();
        let connected = if info.strongly_connected == Some(true) {
            "strongly connected"
        } else {
            "not strongly connected, so no run is fair"
        };
        lines.push(format!("topology: {topology}{nodes}, {connected}"));
    }
    for template in &info.templates {
        let copies = if template.replicated { "[n]" } else { "" };
        lines.push(format!(
            "process {}{copies}: {}, {}",
            template.name,
            count(template.states, "state"),
            count(template.transitions, "transition")
        ));
    }
    if info.topology.is_none() {
        let unless =
            |fault: Option<String>| fault.map_or("yes".to_owned(), |fault| format!("no, {fault}"));
        let blocked = info
            .blocking_initial_state
            .as_ref()
            .map(|state| format!("a guard does not allow {state}"));
        let avoiding = info
            .cycle_avoiding_initial
            .as_ref()
            .map(|state| format!("a cycle through {state} avoids the initial state"));
        lines.push(format!("guards allow the initial states: {}", unless(blocked)));
        lines.push(format!("bounded initializing: {}", unless(avoiding)));
    }
    lines.join("\n")
        + "\n"
        + &info.properties.iter().map(|property| show_property(property, screen)).join("")
}

fn show_property(property: &PropertyInfo, screen: Screen) -> String {
    const LISTED: usize = 12;
    let logic = if property.prompt { "Prompt-LTL\\X" } else { "LTL\\X" };
    let mut text = format!(
        "\nproperty {}: {logic}, h = {}\n",
        screen.paint(&property.name, Style::new().bold()),
        property.h
    );
    text += &screen.wrap(&property.cutoff.map_or(property.reason.clone(), |cutoff| {
        format!("cutoff {cutoff} ({})", property.reason)
    }));
    if let Some(graphs) = &property.reduced_graphs {
        let at_least = if property.all_reduced_graphs == Some(true) { "" } else { "at least " };
        text += &screen.wrap(&format!(
            "{at_least}{}, observed nodes first and hubs last:",
            count(graphs.len(), "reduced graph")
        ));
        text.extend(graphs.iter().take(LISTED).map(show_graph));
        text.extend((graphs.len() > LISTED).then_some("    … (--format json lists them all)\n"));
    }
    text
}

fn show_graph(graph: &ReducedGraph) -> String {
    let indices = graph
        .indices
        .iter()
        .filter(|(index, node)| **index != node.to_string())
        .map(|(index, node)| format!(", {index} = {node}"));
    let vector = graph
        .connectivity_vector
        .map(|vector| format!(", connectivity vector ({})", vector.iter().join(",")));
    let links = graph.links.iter().map(|(from, to)| format!("{from} -> {to}")).join(", ");
    format!("    from n = {}{}: {{ {links} }}\n", graph.n, indices.chain(vector).join(""))
}
