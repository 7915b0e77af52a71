//! Decides a question with given bounds on the full product of states, waits and duties.

use super::model::{Ltl, Protocol, Setting, State};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use promptmc::{Fairness, Verdict};
use rustc_hash::FxHashMap as HashMap;
use std::collections::BTreeSet;

/// As a k, this reads `Fp` as `F`. What fails then fails for every k.
pub const FOR_EVER: u32 = u32::MAX;

/// The most nodes of a product that [`affordable_verdict`] builds.
const AFFORDABLE: usize = 20_000;

/// A subformula, by its place in [`Checker::formulas`]; the truth value that it must have; and for
/// `Fp` the steps that it must still fail for.
type Duty = (usize, bool, u32);
type Duties = BTreeSet<Duty>;

struct Checker<'a> {
    setting: Setting<'a>,
    k: u32,
    /// The whole formula first.
    formulas: Vec<&'a Ltl>,
}

fn subformulas(formula: &Ltl) -> Vec<&Ltl> {
    match formula {
        Ltl::One(_, body) => [vec![formula], subformulas(body)].concat(),
        Ltl::Two(_, left, right) => [vec![formula], subformulas(left), subformulas(right)].concat(),
        _ => vec![formula],
    }
}

type Node = (State, Vec<u32>, Duties);
/// Each edge has the processes that progress.
type Product = DiGraph<Node, Vec<usize>>;

impl Checker<'_> {
    /// Each way to meet `todo` in `state`, as the duties that it leaves for the next step.
    fn unfold(&self, state: &State, mut todo: Vec<Duty>, mut later: Duties) -> BTreeSet<Duties> {
        let Some(duty @ (formula, value, left)) = todo.pop() else {
            return BTreeSet::from([later]);
        };
        let now = |wanted: &Ltl, value: bool| {
            (
                self.formulas.iter().position(|other| std::ptr::eq(*other, wanted)).unwrap(),
                value,
                self.k,
            )
        };
        let all = |duties: &[Duty]| vec![(duties.to_vec(), None)];
        let any = |duties: &[Duty]| duties.iter().map(|&duty| (vec![duty], None)).collect_vec();
        // Each way: what must hold now, and what is put off.
        let ways: Vec<(Vec<Duty>, Option<Duty>)> = match self.formulas[formula] {
            Ltl::One("!", body) => all(&[now(body, !value)]),
            Ltl::One("Fp", body) => {
                // Failing for longer implies failing for less long.
                let longest = later
                    .iter()
                    .filter(|other| other.0 == formula)
                    .map(|other| other.2)
                    .chain(left.checked_sub(u32::from(left != FOR_EVER)))
                    .max();
                later.retain(|other| other.0 != formula);
                vec![(vec![now(body, false)], longest.map(|left| (formula, false, left)))]
            }
            Ltl::One(op, body) if (*op == "F") == value => {
                vec![(vec![now(body, value)], None), (vec![], Some(duty))]
            }
            Ltl::One(_, body) => vec![(vec![now(body, value)], Some(duty))],
            Ltl::Two(op @ ("&" | "|" | "->"), x, y) => {
                let parts = [now(x, value != (*op == "->")), now(y, value)];
                if (*op == "&") == value { all(&parts) } else { any(&parts) }
            }
            Ltl::Two("<->", x, y) => [true, false]
                .map(|first| (vec![now(x, first), now(y, first == value)], None))
                .into(),
            Ltl::Two(op, x, y) if (*op != "R") == value => {
                vec![(vec![now(y, value)], None), (vec![now(x, value)], Some(duty))]
            }
            Ltl::Two(_, x, y) => {
                vec![(vec![now(x, value), now(y, value)], None), (vec![now(y, value)], Some(duty))]
            }
            atom if self.setting.holds(atom, state) == value => all(&[]),
            _ => Vec::new(),
        };
        let follow = |(now, put_off): (Vec<Duty>, Option<Duty>)| {
            self.unfold(
                state,
                [todo.clone(), now].concat(),
                later.iter().copied().chain(put_off).collect(),
            )
        };
        ways.into_iter().flat_map(follow).collect()
    }

    /// Whether a duty may not be put off for ever.
    fn is_eventuality(&self, &(formula, value, _): &Duty) -> bool {
        matches!(
            (self.formulas[formula], value),
            (Ltl::One("F", _) | Ltl::Two("U", ..), true)
                | (Ltl::One("G", _) | Ltl::Two("R" | "W", ..), false)
        )
    }

    fn product(&self, b: Option<u32>, most_nodes: usize) -> Option<Product> {
        let (setting, mut steps, mut unfolded) =
            (self.setting, HashMap::default(), HashMap::default());
        let (mut graph, mut numbers) = (Product::new(), HashMap::default());
        let mut number = |graph: &mut Product, node: Node| {
            *numbers.entry(node.clone()).or_insert_with(|| graph.add_node(node))
        };
        for start in setting.protocol.starts(setting.n) {
            number(
                &mut graph,
                (start, vec![0; setting.processes().len()], Duties::from([(0, false, self.k)])),
            );
        }
        let mut done = 0;
        while let Some((state, waits, duties)) = graph.node_weight(NodeIndex::new(done)).cloned() {
            let ways = unfolded.entry((state.clone(), duties.clone())).or_insert_with(|| {
                self.unfold(&state, duties.into_iter().collect(), Duties::new())
            });
            let steps = steps.entry(state.clone()).or_insert_with(|| setting.steps(&state));
            for ((movers, next), later) in steps.iter().cartesian_product(&*ways) {
                let progressing = setting.progressing(&state, movers);
                let waits_on = |process: usize| {
                    b.is_some() && setting.is_covered(process) && !progressing.contains(&process)
                };
                let waits = setting
                    .processes()
                    .map(|process| if waits_on(process) { waits[process] + 1 } else { 0 })
                    .collect_vec();
                if waits.iter().all(|&wait| wait <= b.unwrap_or(0)) {
                    let target = number(&mut graph, (next.clone(), waits, later.clone()));
                    graph.add_edge(NodeIndex::new(done), target, progressing);
                }
            }
            done += 1;
            if graph.node_count() > most_nodes {
                return None;
            }
        }
        Some(graph)
    }

    /// Whether some cycle is fair and puts off no eventuality throughout.
    fn has_fair_cycle(&self, graph: &Product) -> bool {
        let components = kosaraju_scc(graph);
        let component_of: HashMap<NodeIndex, usize> = components
            .iter()
            .enumerate()
            .flat_map(|(nth, nodes)| nodes.iter().map(move |&node| (node, nth)))
            .collect();
        components.iter().enumerate().any(|(nth, nodes)| {
            let inside = nodes
                .iter()
                .flat_map(|&node| graph.edges(node))
                .filter(|edge| component_of[&edge.target()] == nth);
            let progressing: BTreeSet<&Vec<usize>> = inside.map(|edge| edge.weight()).collect();
            let always_put_off = |duty: &Duty| {
                self.is_eventuality(duty) && nodes.iter().all(|&node| graph[node].2.contains(duty))
            };
            if progressing.is_empty() || graph[nodes[0]].2.iter().any(always_put_off) {
                return false;
            }
            let is_served = |node: &NodeIndex| {
                self.setting
                    .entitled(&graph[*node].0)
                    .into_iter()
                    .all(|process| progressing.iter().any(|some| some.contains(&process)))
            };
            let served: BTreeSet<NodeIndex> = nodes.iter().copied().filter(is_served).collect();
            let rest = || {
                graph.filter_map(
                    |node, weight| served.contains(&node).then(|| weight.clone()),
                    |_, weight| Some(weight.clone()),
                )
            };
            served.len() == nodes.len() || (!served.is_empty() && self.has_fair_cycle(&rest()))
        })
    }
}

/// Without a b, a bounded fairness admits every fair run.
pub fn verdict(
    protocol: &Protocol,
    fairness: Fairness,
    n: usize,
    b: Option<u32>,
    k: u32,
) -> Verdict {
    decide(protocol, fairness, n, (b, k), usize::MAX).unwrap()
}

/// The same, or `None` where it would take too long.
pub fn affordable_verdict(
    protocol: &Protocol,
    fairness: Fairness,
    n: usize,
    b: Option<u32>,
    k: u32,
) -> Option<Verdict> {
    decide(protocol, fairness, n, (b, k), AFFORDABLE)
}

fn decide(
    protocol: &Protocol,
    fairness: Fairness,
    n: usize,
    (b, k): (Option<u32>, u32),
    most_nodes: usize,
) -> Option<Verdict> {
    // Copies in a guarded protocol are all alike, so one choice of indices stands for all.
    let bindings = protocol
        .bindings(n)
        .into_iter()
        .take(if protocol.topology.is_some() { usize::MAX } else { 1 })
        .collect_vec();
    let breaks = |formula: &Ltl| {
        for named in &bindings {
            let setting = Setting { protocol, n, fairness, named };
            let checker = Checker { setting, k, formulas: subformulas(formula) };
            if checker.has_fair_cycle(&checker.product(b, most_nodes)?) {
                return Some(true);
            }
        }
        Some(false)
    };
    Some(if !breaks(&Ltl::One("!", Box::new(Ltl::True)))? {
        Verdict::Vacuous
    } else if breaks(&protocol.formula)? {
        Verdict::Violated
    } else {
        Verdict::Holds
    })
}
