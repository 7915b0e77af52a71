//! What can be said of a spec without checking it: its class, side conditions and cutoffs.

use super::hub;
use super::lift::share::blocking;
use super::table::{self, Class, Cutoff};
use crate::spec::model::{Fairness, Model, Property, Topology};
use crate::system::cycles;
use crate::system::layout::Layout;
use crate::system::topology::Graph;
use itertools::Itertools;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Serialize)]
pub struct Info {
    pub format: u32,
    pub class: Class,
    pub fairness: Fairness,
    pub topology: Option<&'static str>,
    /// The size that an explicit graph fixes.
    pub n: Option<usize>,
    pub strongly_connected: Option<bool>,
    pub templates: Vec<TemplateInfo>,
    pub guards_allow_initial: Option<bool>,
    /// An initial state that some guard does not allow.
    pub blocking_initial_state: Option<String>,
    pub bounded_initializing: Option<bool>,
    /// A state on a cycle that avoids the initial state.
    pub cycle_avoiding_initial: Option<String>,
    pub properties: Vec<PropertyInfo>,
}

#[derive(Serialize)]
pub struct TemplateInfo {
    pub name: String,
    pub replicated: bool,
    pub states: usize,
    pub transitions: usize,
}

#[derive(Serialize)]
pub struct PropertyInfo {
    pub name: String,
    pub h: usize,
    pub prompt: bool,
    pub cutoff: Option<usize>,
    pub reason: String,
    pub reduced_graphs: Option<Vec<ReducedGraph>>,
    /// Whether every choice of indices was looked at for `reduced_graphs`.
    pub all_reduced_graphs: Option<bool>,
}

/// Nodes count from 1: the observed ones in the order of the indices, then the hubs.
#[derive(Serialize)]
pub struct ReducedGraph {
    /// The first size and choice of indices that reduce to this graph.
    pub n: usize,
    pub indices: BTreeMap<String, usize>,
    pub nodes: usize,
    pub links: Vec<(usize, usize)>,
    pub connectivity_vector: Option<[u8; 6]>,
}

impl Info {
    pub fn of(model: &Arc<Model>, properties: &[&Property], fairness: Fairness) -> Self {
        let guarded = model.topology.is_none();
        let initial = model.templates.iter().map(|template| template.place(template.initial[0].0));
        let blocking = blocking(model, initial).map(|place| model.place_name(place));
        let avoiding = cycles::avoiding_initial(model.replicated()).filter(|_| guarded);
        let graph = model
            .topology
            .as_ref()
            .map(|topology| Graph::of(topology, model.fixed_size().unwrap_or(2)));
        let strongly_connected = graph.map(|graph| graph.missing_path().is_none());
        let templates = model.templates.iter().enumerate().map(|(nth, template)| TemplateInfo {
            name: template.name.clone(),
            replicated: nth == model.singles(),
            states: template.states.len(),
            transitions: template.transitions.len(),
        });
        let describe = |property| {
            PropertyInfo::of(model, property, fairness, strongly_connected == Some(true))
        };
        Self {
            format: 1,
            class: Class::of(model),
            fairness,
            topology: model.topology.as_ref().map(Topology::name),
            n: model.fixed_size(),
            strongly_connected,
            templates: templates.collect(),
            guards_allow_initial: guarded.then_some(blocking.is_none()),
            blocking_initial_state: blocking,
            bounded_initializing: guarded.then_some(avoiding.is_none()),
            cycle_avoiding_initial: avoiding
                .map(|state| model.replicated().state_name(state).to_owned()),
            properties: properties.iter().copied().map(describe).collect(),
        }
    }
}

impl PropertyInfo {
    fn of(model: &Arc<Model>, property: &Property, fairness: Fairness, connected: bool) -> Self {
        let (cutoff, reason) = table::cutoff(model, property, fairness);
        let h = property.indices.len();
        let reduced =
            (connected && h <= table::MOST_OBSERVED).then(|| reduced_graphs(model, property));
        Self {
            name: property.name.clone(),
            h,
            prompt: property.formula.is_prompt(),
            cutoff: if let Cutoff::At(size) = cutoff { Some(size) } else { None },
            reason,
            all_reduced_graphs: reduced.as_ref().map(|(_, all)| *all),
            reduced_graphs: reduced.map(|(graphs, _)| graphs),
        }
    }
}

/// The distinct reduced graphs, and whether the effort sufficed to see them all.
fn reduced_graphs(model: &Arc<Model>, property: &Property) -> (Vec<ReducedGraph>, bool) {
    const MOST_WORK: usize = 500_000_000;
    const MOST_GRAPHS: usize = 1000;
    let (mut seen, mut found, mut work) = (std::collections::HashSet::new(), Vec::new(), 0);
    for n in table::token_sizes(model, property) {
        let (Ok(layout), Some(topology)) = (Layout::new(model, n), &model.topology) else { break };
        let whole = Graph::of(topology, n);
        let links = whole.links().count();
        for (named, graph) in hub::reductions(&layout, &whole, property) {
            work += (n + links + 100) * (named.len() + 1);
            if work > MOST_WORK || found.len() == MOST_GRAPHS {
                return (found, false);
            }
            if seen.insert(graph.clone()) {
                found.push(ReducedGraph {
                    n,
                    indices: property
                        .indices
                        .iter()
                        .cloned()
                        .zip(named.iter().map(|node| node + 1))
                        .collect(),
                    nodes: graph.len(),
                    links: graph.links().map(|(from, to)| (from + 1, to + 1)).collect_vec(),
                    connectivity_vector: (named.len() == 2)
                        .then(|| hub::connectivity_vector(&graph)),
                });
            }
        }
    }
    (found, true)
}
