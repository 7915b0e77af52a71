//! Searches on graphs whose nodes are numbers.

use std::collections::VecDeque;

/// For each of `nodes`, the fewest edges that lead to it from one of `starts`.
pub fn distances<I: IntoIterator<Item = usize>>(
    nodes: usize,
    starts: impl IntoIterator<Item = usize>,
    mut successors: impl FnMut(usize) -> I,
) -> Vec<Option<u32>> {
    let mut found = vec![None; nodes];
    let mut queue: VecDeque<(usize, u32)> = starts.into_iter().map(|start| (start, 0)).collect();
    queue.retain(|&(start, _)| found[start].replace(0).is_none());
    while let Some((node, distance)) = queue.pop_front() {
        for next in successors(node) {
            if found[next].is_none() {
                found[next] = Some(distance + 1);
                queue.push_back((next, distance + 1));
            }
        }
    }
    found
}

/// For each of `nodes`, whether it can be reached from one of `starts`.
pub fn reach<I: IntoIterator<Item = usize>>(
    nodes: usize,
    starts: impl IntoIterator<Item = usize>,
    successors: impl FnMut(usize) -> I,
) -> Vec<bool> {
    distances(nodes, starts, successors).iter().map(Option::is_some).collect()
}

/// The labels along a shortest path from `start` whose last edge satisfies `goal`.
/// The path has at least one edge, so it may be a cycle.
pub fn shortest_path<L: Copy, I: IntoIterator<Item = (L, usize)>>(
    start: usize,
    mut edges: impl FnMut(usize) -> I,
    goal: impl Fn(L, usize) -> bool,
) -> Option<Vec<L>> {
    let mut parents: rustc_hash::FxHashMap<usize, (usize, L)> = rustc_hash::FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for (label, next) in edges(node) {
            if goal(label, next) {
                let back =
                    std::iter::successors(Some((node, label)), |(at, _)| parents.get(at).copied());
                let mut path: Vec<L> = back.map(|(_, label)| label).collect();
                path.reverse();
                return Some(path);
            }
            if next != start && !parents.contains_key(&next) {
                parents.insert(next, (node, label));
                queue.push_back(next);
            }
        }
    }
    None
}

pub fn gcd(x: usize, y: usize) -> usize {
    if y == 0 { x } else { gcd(y, x % y) }
}
