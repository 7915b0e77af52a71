//! Decides a tiny binary AIGER file with one constraint and one justice property by enumeration.

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

fn numbers_in_line(bytes: &mut impl Iterator<Item = u8>) -> Vec<usize> {
    let line = String::from_utf8(bytes.take_while(|&byte| byte != b'\n').collect()).unwrap();
    line.trim_start_matches("aig ").split(' ').map(|number| number.parse().unwrap()).collect()
}

fn delta(bytes: &mut impl Iterator<Item = u8>) -> usize {
    bytes
        .take_while_inclusive(|byte| byte & 0x80 != 0)
        .zip((0..).step_by(7))
        .map(|(byte, shift)| usize::from(byte & 0x7f) << shift)
        .sum()
}

pub fn has_fair_cycle(file: &[u8]) -> bool {
    let bytes = &mut file.iter().copied();
    let [variables, inputs, latches, 0, ands, 0, 1, 1, 0] = numbers_in_line(bytes)[..] else {
        panic!("unexpected header")
    };
    assert_eq!(variables, inputs + latches + ands);
    let mut lines = |count: usize| (0..count).map(|_| numbers_in_line(bytes)[0]).collect_vec();
    let (next, constraint, size) = (lines(latches), lines(1)[0], lines(1)[0]);
    let justice = lines(size);
    let gates = (variables - ands + 1..=variables).map(|gate| {
        let first = 2 * gate - delta(bytes);
        [first, first - delta(bytes)]
    });
    let gates = gates.collect_vec();

    // A node is the latches, and the justice literals that the step into it made true.
    let (mut graph, mut open) = (DiGraphMap::<(u64, u64), ()>::new(), vec![(0, 0)]);
    while let Some(node) = open.pop() {
        for input in 0..1u64 << inputs {
            let bits = |word: u64, count: usize| (0..count).map(move |bit| word >> bit & 1 == 1);
            let mut values = [false]
                .into_iter()
                .chain(bits(input, inputs))
                .chain(bits(node.0, latches))
                .collect_vec();
            let value = |values: &[bool], lit: usize| values[lit / 2] != (lit % 2 == 1);
            gates.iter().for_each(|gate| values.push(gate.iter().all(|&lit| value(&values, lit))));
            let word = |lits: &[usize]| {
                lits.iter().positions(|&lit| value(&values, lit)).map(|bit| 1 << bit).sum()
            };
            let target = (word(&next), word(&justice));
            if value(&values, constraint) {
                open.extend((!graph.contains_node(target)).then_some(target));
                graph.add_edge(node, target, ());
            }
        }
    }
    let is_cycle =
        |nodes: &Vec<(u64, u64)>| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
    kosaraju_scc(&graph)
        .into_iter()
        .filter(is_cycle)
        .any(|nodes| nodes.iter().fold(0, |met, node| met | node.1) == (1 << size) - 1)
}
