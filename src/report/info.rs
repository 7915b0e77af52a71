//! `info` as text and as JSON.

use super::Screen;
use crate::base::text::count;
use crate::check::coverage::{Coverage, Entry, Status};
use crate::every_n::info::{Info, PropertyInfo, ReducedGraph, VariableInfo};
use console::{Alignment, Style, measure_text_width, pad_str};
use itertools::Itertools;
use serde::Serialize;

/// The JSON document. The fields about transitions are null where no size was looked at.
#[derive(Serialize)]
pub struct Document<'a> {
    #[serde(flatten)]
    info: &'a Info,
    unfired: Option<Vec<usize>>,
    unreached: Option<Vec<String>>,
    transitions: Option<&'a [Entry]>,
}

impl<'a> Document<'a> {
    pub fn new(info: &'a Info, coverage: Option<&'a Coverage>) -> Self {
        Self {
            info,
            unfired: coverage.map(|coverage| coverage.lines(Status::Unfired)),
            unreached: coverage.map(Coverage::unreached),
            transitions: coverage.map(|coverage| &coverage.entries[..]),
        }
    }
}

pub fn show(info: &Info, coverage: Option<&Coverage>, screen: Screen) -> String {
    let beyond = info
        .beyond_paper
        .as_ref()
        .map(|what| format!("outside the paper's classes, since it has {what}"));
    let class =
        info.class.map(|class| class.name().to_owned()).into_iter().chain(beyond).join(", ");
    let mut lines = vec![format!("class: {class}"), format!("fairness: {}", info.fairness)];
    if let Some(topology) = info.topology {
        let nodes = info.n.map(|n| format!(", {}", count(n, "node"))).unwrap_or_default();
        let connected = if info.strongly_connected == Some(true) {
            "strongly connected"
        } else if info.fairness.is_weak() {
            "not strongly connected"
        } else {
            "not strongly connected, so no run is fair"
        };
        lines.push(format!("topology: {topology}{nodes}, {connected}"));
    }
    for template in &info.templates {
        let copies = template.size.as_ref().map(|size| format!("[{size}]")).unwrap_or_default();
        lines.push(format!(
            "process {}{copies}: {}, {}",
            template.name,
            count(template.states, "state"),
            count(template.transitions, "transition")
        ));
    }
    for constant in &info.constants {
        let origin = if constant.defined { " (set by -D)" } else { "" };
        lines.push(format!("const {} = {}{origin}", constant.name, constant.value));
    }
    lines.extend(info.variables.iter().map(show_variable));
    let size = info.n.filter(|&n| n > 0).map(|n| format!(" at n = {n}")).unwrap_or_default();
    lines.extend(info.states.map(|states| format!("states: {states} reachable{size}")));
    lines.extend(info.states_reason.iter().map(|why| format!("states: unknown{size}: {why}")));
    if info.guards_allow_initial.is_some() {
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
    lines.iter().map(|line| screen.line("", line, 2)).join("")
        + &info.properties.iter().map(|property| show_property(property, screen)).join("")
        + &coverage
            .map(|x| show_transitions(x, info.templates.len() > 1, &size, screen))
            .unwrap_or_default()
}

/// A row for each transition, then the states that are never reached.
fn show_transitions(
    coverage: &Coverage,
    names_processes: bool,
    size: &str,
    screen: Screen,
) -> String {
    /// A longer table leaves out the transitions that fire.
    const MOST_ROWS: usize = 200;
    /// A longer name does not push the other rows' last column to the right.
    const NAME_COLUMNS: usize = 40;
    let (all, firing) = (coverage.entries.len(), coverage.with(Status::Fires).count());
    let rows = coverage.entries.iter().filter(|x| all <= MOST_ROWS || x.status != Status::Fires);
    let name = |entry: &Entry| {
        let process = if names_processes { &format!("{}: ", entry.process) } else { "" };
        format!("{process}{}", entry.name())
    };
    let widths = rows.clone().map(|entry| measure_text_width(&name(entry)));
    let width = widths.fold("transition".len(), usize::max).min(NAME_COLUMNS);
    let row = |line: &str, name: &str, fires: &str| {
        let start = format!("  {line:>4}  {}  ", pad_str(name, width, Alignment::Left, None));
        screen.line(&start, fires, (width + 10).min(screen.width / 2))
    };
    let fires = |entry: &Entry| {
        let (word, style) = match entry.status {
            Status::Fires => ("yes", Style::new()),
            Status::SwitchedOff => ("switched off by a constant", Style::new().dim()),
            Status::Unfired => ("never", Style::new().yellow().bold()),
            Status::Unknown => ("unknown", Style::new().yellow()),
        };
        let sign = if entry.fires_at.is_some() { ", but it" } else { ":" };
        screen.paint(word, style) + &entry.reason.iter().map(|why| format!("{sign} {why}")).join("")
    };
    let mut text = format!("\ntransitions{size}: {firing} of {all} fire\n");
    text.extend(rows.clone().next().map(|_| row("line", "transition", "fires")));
    text.extend(rows.map(|entry| row(&entry.line.to_string(), &name(entry), &fires(entry))));
    text.extend(
        coverage.stop.iter().map(|why| screen.line("", &format!("some are unknown: {why}"), 2)),
    );
    let unreached = coverage.unreached().join(", ");
    text.extend(
        (!unreached.is_empty()).then(|| screen.line("", &format!("never reached: {unreached}"), 2)),
    );
    text
}

fn show_variable(variable: &VariableInfo) -> String {
    let owner = variable.process.as_ref().map(|name| format!("{name}.")).unwrap_or_default();
    let indices = variable.indices.as_ref().map(|range| format!("[{range}]")).unwrap_or_default();
    let initial =
        if variable.initial == "[]" { String::new() } else { format!(" = {}", variable.initial) };
    format!("var {owner}{}{indices}: {}{initial}", variable.name, variable.values)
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
    if let Some(what) = &property.counting_obstacle {
        text += &screen.wrap(&format!("the copies cannot be counted, since the spec has {what}"));
    } else if property.countable.is_some() {
        text += &screen.wrap("the copies can be counted, which may give a proof for every n");
    }
    if let Some(why) = &property.views_obstacle {
        text += &screen.wrap(&format!("views do not apply, since {why}"));
    } else if property.views_apply.is_some() {
        text += &screen.wrap("views apply, which may give a proof for every n");
    }
    if let Some(why) = &property.induction_obstacle {
        text += &screen.wrap(&format!("induction does not apply: {why}"));
    } else if property.induction_applies.is_some() {
        text += &screen.wrap("induction applies, which may give a proof for every n");
    }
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
