//! What can be said of a spec without checking it: its class, side conditions and cutoffs.

use super::cutoff::{self, Class, Cutoff};
use super::lift::share::blocking;
use super::{induction, reduced_graph, views};
use crate::abstraction::counting::scope;
use crate::spec::expr::Expr;
use crate::spec::model::{Fairness, Model, Property, Topology, Variable};
use crate::spec::show::Speller;
use crate::system::layout::Layout;
use crate::system::topology::Graph;
use crate::system::{cycles, facts};
use itertools::Itertools;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Serialize)]
pub struct Info {
    pub format: u32,
    /// `None` for a guarded protocol outside the paper's language.
    pub class: Option<Class>,
    /// What takes the protocol out of that language.
    pub beyond_paper: Option<String>,
    pub fairness: Fairness,
    pub topology: Option<&'static str>,
    /// The size that the spec fixes, or at which the states were counted.
    pub n: Option<usize>,
    pub strongly_connected: Option<bool>,
    pub templates: Vec<TemplateInfo>,
    pub constants: Vec<ConstantInfo>,
    pub variables: Vec<VariableInfo>,
    /// How many states are reachable at `n`, or else why they were not all counted.
    pub states: Option<usize>,
    pub states_reason: Option<String>,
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
    /// As a spec would spell it, since it may depend on n.
    pub size: Option<String>,
    pub states: usize,
    pub transitions: usize,
}

#[derive(Serialize)]
pub struct ConstantInfo {
    pub name: String,
    /// As a spec would spell it, since it may depend on n.
    pub value: String,
    /// Whether `-D` set it.
    pub defined: bool,
}

/// The parts of a declaration, as a spec would spell them.
#[derive(Serialize)]
pub struct VariableInfo {
    pub name: String,
    /// The template that declares it; `None` if it is shared.
    pub process: Option<String>,
    /// All that stands between the first `[` and the last `]`.
    pub indices: Option<String>,
    #[serde(rename = "type")]
    pub values: String,
    /// `[]` for a queue.
    pub initial: String,
}

#[derive(Serialize)]
pub struct PropertyInfo {
    pub name: String,
    pub h: usize,
    pub prompt: bool,
    pub cutoff: Option<usize>,
    pub reason: String,
    /// Where every n needs more than a cutoff: whether the copies can be counted, and if not, why.
    pub countable: Option<bool>,
    pub counting_obstacle: Option<String>,
    /// The same for views.
    pub views_apply: Option<bool>,
    pub views_obstacle: Option<String>,
    /// The same for induction.
    pub induction_applies: Option<bool>,
    pub induction_obstacle: Option<String>,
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
        let beyond_paper = facts::protocol_beyond_paper(model).map(|x| x.describe(model));
        // The side conditions are those of the paper's constructions, which add copies.
        let guarded = model.topology.is_none() && beyond_paper.is_none() && model.has_copies();
        let initial = model.templates.iter().map(|template| template.place(template.initial[0].0));
        let blocking =
            blocking(model, initial).filter(|_| guarded).map(|place| model.place_name(place));
        let avoiding = cycles::avoiding_initial(model.replicated()).filter(|_| guarded);
        let graph = model
            .topology
            .as_ref()
            .map(|topology| Graph::of(topology, model.fixed_size().unwrap_or(2)));
        let strongly_connected = graph.map(|graph| graph.missing_path().is_none());
        let templates = model.templates.iter().map(|template| TemplateInfo {
            name: template.name.clone(),
            replicated: template.size.is_some(),
            size: template.size.as_ref().map(|size| spell(model, size)),
            states: template.states.len(),
            transitions: template.transitions.len(),
        });
        let describe = |property| {
            PropertyInfo::of(model, property, fairness, strongly_connected == Some(true))
        };
        let constants = model.constants.iter().map(|constant| ConstantInfo {
            name: constant.name.clone(),
            value: spell(model, &constant.value),
            defined: model.defined.contains_key(&constant.name),
        });
        Self {
            format: 1,
            class: Some(Class::of(model))
                .filter(|&class| class == Class::Token || beyond_paper.is_none()),
            beyond_paper,
            fairness,
            topology: model.topology.as_ref().map(Topology::name),
            n: model.fixed_size(),
            strongly_connected,
            templates: templates.collect(),
            constants: constants.collect(),
            variables: model.variables.iter().map(|x| VariableInfo::of(model, x)).collect(),
            states: None,
            states_reason: None,
            guards_allow_initial: guarded.then_some(blocking.is_none()),
            blocking_initial_state: blocking,
            bounded_initializing: guarded.then_some(avoiding.is_none()),
            cycle_avoiding_initial: avoiding
                .map(|state| model.replicated().state_name(state).to_owned()),
            properties: properties.iter().copied().map(describe).collect(),
        }
    }
}

fn spell(model: &Model, expr: &Expr) -> String {
    Speller { model, bound: Vec::new() }.show(expr)
}

impl VariableInfo {
    fn of(model: &Model, variable: &Variable) -> Self {
        let speller = &mut Speller { model, bound: Vec::new() };
        let indices = variable.indices.iter().map(|range| speller.interval(range)).join("][");
        let unwritten = if variable.starts_anywhere() { "any" } else { "[]" };
        Self {
            name: variable.name.clone(),
            process: variable.owner.map(|owner| model.templates[owner].name.clone()),
            indices: Some(indices).filter(|indices| !indices.is_empty()),
            values: speller.values(&variable.values),
            initial: variable.initial.as_ref().map_or(unwritten.to_owned(), |x| spell(model, x)),
        }
    }
}

impl PropertyInfo {
    fn of(model: &Arc<Model>, property: &Property, fairness: Fairness, connected: bool) -> Self {
        let (cutoff, reason) = cutoff::cutoff(model, property, fairness);
        let h = property.indices.len();
        let reduces = connected
            && h <= cutoff::MOST_OBSERVED
            && !fairness.is_weak()
            && facts::beyond_paper(model, property).is_none();
        let reduced = reduces.then(|| reduced_graphs(model, property));
        let lacks_cutoff = matches!(cutoff, Cutoff::None | Cutoff::Open(_));
        let counting = lacks_cutoff.then(|| scope::obstacle(model, property));
        let views = lacks_cutoff.then(|| views::obstacle(model, property, fairness));
        let induction = lacks_cutoff.then(|| induction::outside(model, property, fairness));
        Self {
            name: property.name.clone(),
            h,
            prompt: property.formula.is_prompt(),
            cutoff: if let Cutoff::At(size) = cutoff { Some(size) } else { None },
            reason,
            countable: counting.as_ref().map(Option::is_none),
            counting_obstacle: counting.flatten(),
            views_apply: views.as_ref().map(Option::is_none),
            views_obstacle: views.flatten(),
            induction_applies: induction.as_ref().map(Option::is_none),
            induction_obstacle: induction.flatten().map(|why| why.to_string()),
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
    for n in cutoff::token_sizes(model, property) {
        let (Ok(layout), Some(topology)) = (Layout::new(model, n), &model.topology) else { break };
        let whole = Graph::of(topology, n);
        let links = whole.links().count();
        for (named, graph) in reduced_graph::reductions(&layout, &whole, property) {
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
                        .then(|| reduced_graph::connectivity_vector(&graph)),
                });
            }
        }
    }
    (found, true)
}
