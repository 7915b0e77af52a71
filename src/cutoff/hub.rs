//! The hub reduction: a token graph shrinks to its observed nodes and one hub for each kind of
//! unobserved node.
//!
//! The kind of a node is the observed nodes that reach it and those that it reaches, through
//! unobserved nodes only. Each trip of the token between observed nodes then has a counterpart in
//! the other graph, and taking the candidates in turn keeps a run boundedly fair. So both graphs
//! give the same answer to "for every b there is a k", though not for a particular b or k.

use crate::spec::model::Property;
use crate::system::claim::bindings;
use crate::system::topology::Graph;
use crate::system::{Process, System};
use itertools::Itertools;

/// The nodes to keep. A formula without indices speaks of none, and then any one will do.
pub fn observed(named: &[usize]) -> &[usize] {
    if named.is_empty() { &[0] } else { named }
}

/// Reduces a strongly connected graph. Node i of the result is `observed[i]`, of which there are
/// at most 64; the hubs follow, in an order that depends on their kinds alone.
fn reduce(graph: &Graph, observed: &[usize]) -> Graph {
    let mut hidden = vec![true; graph.len()];
    observed.iter().for_each(|&node| hidden[node] = false);
    let mut kinds = vec![[0u64; 2]; graph.len()];
    for ((bit, &start), side) in observed.iter().enumerate().cartesian_product([0, 1]) {
        let near = graph.around(start, side == 0, |node| hidden[node]);
        near.iter().positions(|&near| near).for_each(|node| kinds[node][side] |= 1 << bit);
    }
    let hubs = (0..graph.len()).filter(|&node| hidden[node]).map(|node| kinds[node]);
    let hubs = hubs.dedup().sorted_unstable().dedup().collect_vec();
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
    system: &'a System,
    property: &Property,
) -> impl Iterator<Item = (Vec<Process>, Graph)> + use<'a> {
    bindings(system, property).filter_map(|named| {
        let reduced = reduce(system.graph.as_ref()?, observed(&named));
        Some((named, reduced))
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
