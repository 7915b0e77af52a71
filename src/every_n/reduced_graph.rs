//! The hub reduction: a token graph shrinks to its observed nodes and one hub for each kind of
//! unobserved node.
//!
//! The kind of a node is the observed nodes that reach it and those that it reaches, through
//! unobserved nodes only. Each trip of the token between observed nodes then has a counterpart in
//! the other graph, and taking the candidates in turn keeps a run boundedly fair. So both graphs
//! give the same answer to "for every b there is a k", though not for a particular b or k.

use crate::spec::model::Property;
use crate::system::Process;
use crate::system::claim::bindings;
use crate::system::layout::Layout;
use crate::system::topology::Graph;
use itertools::Itertools;

/// The nodes to keep. A formula without indices speaks of none, and then any one will do.
pub fn observed(named: &[usize]) -> &[usize] {
    if named.is_empty() { &[0] } else { named }
}

/// For each unobserved node, the set of observed nodes from which `links` lead to it through
/// unobserved nodes only.
fn spread(links: &[Vec<usize>], observed: &[usize]) -> Vec<u64> {
    let (mut sets, mut open) = (vec![0; links.len()], Vec::with_capacity(links.len()));
    // A full set is never entered.
    for &node in observed {
        sets[node] = u64::MAX;
    }
    for (bit, &start) in observed.iter().enumerate() {
        open.push(start);
        while let Some(node) = open.pop() {
            for &next in &links[node] {
                if sets[next] >> bit & 1 == 0 {
                    sets[next] |= 1 << bit;
                    open.push(next);
                }
            }
        }
    }
    sets
}

/// Reduces a strongly connected graph. Node i of the result is `observed[i]`, of which there are
/// at most 64; the hubs follow, in an order that depends on their kinds alone.
fn reduce(graph: &Graph, observed: &[usize]) -> Graph {
    let [from, to] = [&graph.successors, &graph.predecessors].map(|links| spread(links, observed));
    let mut hubs = Vec::new();
    for node in (0..graph.len()).filter(|node| !observed.contains(node)) {
        if let Err(at) = hubs.binary_search(&[from[node], to[node]]) {
            hubs.insert(at, [from[node], to[node]]);
        }
    }
    let h = observed.len();
    let direct =
        (0..h).cartesian_product(0..h).filter(|&(x, y)| graph.has_link(observed[x], observed[y]));
    let members = |set: u64| (0..h).filter(move |bit| set >> bit & 1 == 1);
    let spokes = hubs.iter().zip(h..).flat_map(|(&[from, to], hub)| {
        members(from).map(move |node| (node, hub)).chain(members(to).map(move |node| (hub, node)))
    });
    Graph::new(h + hubs.len(), direct.chain(spokes))
}

/// For each choice of indices, the nodes that they name and the reduced graph.
pub fn reductions<'a>(
    layout: &Layout,
    graph: &'a Graph,
    property: &Property,
) -> impl Iterator<Item = (Vec<Process>, Graph)> + use<'a> {
    // Hubs keep their kinds, so another order of the same nodes can start from the reduced graph.
    let mut last: Option<(Vec<usize>, Graph)> = None;
    bindings(layout, property).map(move |named| {
        let observed = observed(&named);
        let reordered = last.as_ref().and_then(|(nodes, reduced)| {
            let order = observed.iter().map(|node| nodes.iter().position(|other| other == node));
            Some(reduce(reduced, &order.collect::<Option<Vec<_>>>()?))
        });
        let reduced = reordered.unwrap_or_else(|| reduce(graph, observed));
        last = Some((observed.to_vec(), reduced.clone()));
        (named, reduced)
    })
}

/// The paper's connectivity vector, read off a graph reduced for two nodes i and j. It tells of a
/// path from i to i that avoids j, a path from i to j through other nodes, and a link from i to j;
/// then the same with i and j swapped.
pub fn connectivity_vector(reduced: &Graph) -> [u8; 6] {
    let through_hub = |from, to| {
        (2..reduced.len()).any(|hub| reduced.has_link(from, hub) && reduced.has_link(hub, to))
    };
    let half = |i, j| [through_hub(i, i), through_hub(i, j), reduced.has_link(i, j)].map(u8::from);
    let ([a, b, c], [d, e, f]) = (half(0, 1), half(1, 0));
    [a, b, c, d, e, f]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Spec;

    #[test]
    fn reordering_a_reduced_graph_equals_reducing_the_whole_one() {
        for seed in 0..50 {
            let mut random = fastrand::Rng::with_seed(seed);
            let chords = (0..5).map(|_| (random.usize(1..=8), random.usize(1..=8)));
            let links = (1..=8).map(|node| (node, node % 8 + 1)).chain(chords);
            let links = links.filter(|(x, y)| x != y).map(|(x, y)| format!("{x} -> {y}")).join(" ");
            let spec = Spec::parse(&format!(
                "topology graph {{ {links} }} process P[n] {{ initial a }}
                 property p: forall i, j, l. a[i] | a[j] | a[l]"
            ))
            .unwrap();
            let layout = Layout::new(&spec.model, 8).unwrap();
            let graph = Graph::of(spec.model.topology.as_ref().unwrap(), 8);
            let all = reductions(&layout, &graph, &spec.model.properties[0]).collect_vec();
            assert_eq!(all.iter().map(|(named, _)| named).unique().count(), 8 * 7 * 6);
            for (named, reduced) in all {
                assert_eq!(reduced, reduce(&graph, &named), "{links}");
            }
        }
    }
}
