//! The graph along which the token moves.

use crate::base::paths::reach;
use crate::spec::model::Topology;
use itertools::Itertools;

/// A directed graph on the copies, which are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph {
    /// Sorted and without repeats, like `predecessors`.
    pub successors: Vec<Vec<usize>>,
    pub predecessors: Vec<Vec<usize>>,
}

impl Graph {
    pub fn new(nodes: usize, links: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph =
            Self { successors: vec![Vec::new(); nodes], predecessors: vec![Vec::new(); nodes] };
        for (from, to) in links.into_iter().sorted_unstable().dedup() {
            graph.successors[from].push(to);
            graph.predecessors[to].push(from);
        }
        graph
    }

    pub fn of(topology: &Topology, n: usize) -> Self {
        let ring = (0..n).map(|node| (node, (node + 1) % n));
        let both_ways = |(from, to)| [(from, to), (to, from)];
        match topology {
            Topology::Ring => Self::new(n, ring),
            Topology::Biring => Self::new(n, ring.flat_map(both_ways)),
            Topology::Clique => {
                Self::new(n, (0..n).cartesian_product(0..n).filter(|(from, to)| from != to))
            }
            Topology::Star => Self::new(n, (1..n).map(|leaf| (0, leaf)).flat_map(both_ways)),
            Topology::Graph { links, .. } => Self::new(n, links.iter().copied()),
        }
    }

    /// Whether this is the graph that `topology` gives for its size.
    pub fn is_named(&self, topology: &Topology) -> bool {
        match topology {
            Topology::Graph { .. } => false,
            Topology::Clique => self.successors.iter().all(|all| all.len() + 1 == self.len()),
            _ => *self == Self::of(topology, self.len()),
        }
    }

    pub fn len(&self) -> usize {
        self.successors.len()
    }

    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> {
        self.successors
            .iter()
            .enumerate()
            .flat_map(|(from, all)| all.iter().map(move |&to| (from, to)))
    }

    pub fn has_link(&self, from: usize, to: usize) -> bool {
        self.successors[from].binary_search(&to).is_ok()
    }

    /// The nodes that `start` reaches (or, if not `forwards`, that reach it) by a path whose nodes,
    /// but for `start`, all satisfy `open`.
    pub fn around(&self, start: usize, forwards: bool, open: impl Fn(usize) -> bool) -> Vec<bool> {
        let links = if forwards { &self.successors } else { &self.predecessors };
        let next = |node: usize| links[node].iter().copied().filter(|&next| open(next));
        reach(self.len(), next(start), next)
    }

    /// Two nodes with no path from the first to the second; none if strongly connected.
    pub fn missing_path(&self) -> Option<(usize, usize)> {
        let missed = |forwards| self.around(0, forwards, |_| true).iter().skip(1).position(|x| !x);
        missed(true).map(|node| (0, node + 1)).or_else(|| missed(false).map(|node| (node + 1, 0)))
    }
}
