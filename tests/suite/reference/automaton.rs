//! Decides a question with given bounds on the full product of states, waits and duties.

use super::fairness::{Processes, Setting, set};
use super::model::State;
use super::syntax::{Expr, Protocol, Word};
use super::system::{Numbering, System};
use itertools::{Itertools, iproduct};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use promptmc::{Fairness, Verdict};
use rustc_hash::FxHashMap as HashMap;
use std::collections::BTreeSet;

/// As a k, this reads `Fp` as `F`. What fails then fails for every k.
pub const FOR_EVER: u32 = u32::MAX;

/// A subformula. Its operands are places in [`Checker::parts`].
#[derive(Clone, Copy)]
enum Part<'a> {
    Condition(&'a Expr),
    One(Word, usize),
    Two(Word, usize, usize),
}

/// Adds the subformulas to `parts`, the whole formula last, and gives its place.
fn split<'a>(formula: &'a Expr, parts: &mut Vec<Part<'a>>) -> usize {
    let part = match formula {
        Expr::One(op, body) if formula.is_temporal() => Part::One(op, split(body, parts)),
        Expr::Two(op, x, y) if formula.is_temporal() => {
            Part::Two(op, split(x, parts), split(y, parts))
        }
        condition => Part::Condition(condition),
    };
    parts.push(part);
    parts.len() - 1
}

/// A subformula; the truth value that it must have; and for `Fp` the ticks that it must still fail for.
type Duty = (usize, bool, u32);
type Duties = BTreeSet<Duty>;

/// Each node has its duties, and each edge those who progress and those who are entitled to.
type Product<'a> = DiGraph<&'a Duties, (Processes, Processes)>;

struct Checker<'a> {
    system: &'a System<'a>,
    setting: &'a Setting<'a>,
    k: u32,
    parts: Vec<Part<'a>>,
}

impl Checker<'_> {
    /// Each way to meet `todo` in `state`, as the duties that it leaves for the next step.
    fn unfold(&self, state: &State, mut todo: Duties, mut later: Duties) -> BTreeSet<Duties> {
        // A formula comes after its operands, so no duty is met twice.
        let Some(duty @ (formula, value, left)) = todo.pop_last() else {
            return BTreeSet::from([later]);
        };
        let now = |part: usize, value: bool| (part, value, self.k);
        let all = |duties: &[Duty]| vec![(duties.to_vec(), None)];
        let any = |duties: &[Duty]| duties.iter().map(|&duty| (vec![duty], None)).collect_vec();
        // Each way: what must hold now, and what is put off.
        let ways: Vec<(Vec<Duty>, Option<Duty>)> = match self.parts[formula] {
            Part::One("!", body) => all(&[now(body, !value)]),
            Part::One("Fp", body) => {
                // Failing for longer implies failing for less long.
                let longest = later
                    .iter()
                    .filter(|other| other.0 == formula)
                    .map(|other| other.2)
                    .chain([left])
                    .max();
                later.retain(|other| other.0 != formula);
                vec![(vec![now(body, false)], longest.map(|left| (formula, false, left)))]
            }
            Part::One(op, body) if (op == "F") == value => {
                vec![(vec![now(body, value)], None), (vec![], Some(duty))]
            }
            Part::One(_, body) => vec![(vec![now(body, value)], Some(duty))],
            Part::Two(op @ ("&" | "|" | "->"), x, y) => {
                let parts = [now(x, value != (op == "->")), now(y, value)];
                if (op == "&") == value { all(&parts) } else { any(&parts) }
            }
            Part::Two("<->", x, y) => [true, false]
                .map(|first| (vec![now(x, first), now(y, first == value)], None))
                .into(),
            Part::Two(op, x, y) if (op != "R") == value => {
                vec![(vec![now(y, value)], None), (vec![now(x, value)], Some(duty))]
            }
            Part::Two(_, x, y) => {
                vec![(vec![now(x, value), now(y, value)], None), (vec![now(y, value)], Some(duty))]
            }
            Part::Condition(condition) if self.setting.holds(condition, state) == value => all(&[]),
            Part::Condition(_) => Vec::new(),
        };
        let follow = |(now, put_off): (Vec<Duty>, Option<Duty>)| {
            self.unfold(
                state,
                todo.iter().copied().chain(now).collect(),
                later.iter().copied().chain(put_off).collect(),
            )
        };
        ways.into_iter().flat_map(follow).collect()
    }

    /// What is left of the duties after a tick.
    fn tick(&self, duties: &Duties) -> Duties {
        let count_down = |&(formula, value, left): &Duty| match self.parts[formula] {
            Part::One("Fp", _) if left != FOR_EVER => Some((formula, value, left.checked_sub(1)?)),
            _ => Some((formula, value, left)),
        };
        duties.iter().filter_map(count_down).collect()
    }

    /// Whether a duty may not be put off for ever.
    fn is_eventuality(&self, &(formula, value, _): &Duty) -> bool {
        matches!(
            (self.parts[formula], value),
            (Part::One("F", _) | Part::Two("U", ..), true)
                | (Part::One("G", _) | Part::Two("R" | "W", ..), false)
        )
    }

    /// Whether a run that keeps b breaks the formula; `None` if the product is over the budget.
    fn finds_a_run(&self, b: Option<u32>) -> Option<bool> {
        let covered = if b.is_some() { self.setting.covered() } else { Vec::new() };
        let (mut duties, mut waits, mut nodes) =
            (Numbering::new(), Numbering::new(), Numbering::new());
        let (mut edges, mut unfolded) = (Vec::new(), HashMap::default());
        let to_break = duties.number(Duties::from([(self.parts.len() - 1, false, self.k)]));
        for start in 0..self.system.starts {
            nodes.number((start, waits.number(vec![0; covered.len()]), to_break));
        }
        let mut done = 0;
        while let Some(&(state, waited, due)) = nodes.items.get(done) {
            let ways = unfolded.entry((state, due)).or_insert_with(|| {
                let todo = duties.items[due].clone();
                let ways = self.unfold(&self.system.states[state], todo, Duties::new());
                let both = |later: Duties| (duties.number(self.tick(&later)), duties.number(later));
                ways.into_iter().map(both).collect_vec()
            });
            for (step, &(ticked, same)) in iproduct!(&self.system.steps[state], &*ways) {
                let [from, to] = [state, step.next].map(|state| &self.system.states[state]);
                let movers = set(step.movers.iter().copied());
                let later = if self.setting.ticks(from, movers, to) { ticked } else { same };
                let wait = |(process, wait): (&usize, &u32)| {
                    if step.progressing >> process & 1 == 1 { 0 } else { wait + 1 }
                };
                let waited = covered.iter().zip(&waits.items[waited]).map(wait).collect_vec();
                if waited.iter().all(|&wait| Some(wait) <= b) {
                    let target = nodes.number((step.next, waits.number(waited), later));
                    edges.push((done, target, (step.progressing, step.entitled)));
                }
            }
            done += 1;
            // Unfolding costs far more than a node does.
            if nodes.items.len().max(5 * unfolded.len()) > self.system.budget {
                return None;
            }
        }
        let mut product = Product::new();
        for node in nodes.items {
            product.add_node(&duties.items[node.2]);
        }
        for (from, to, weight) in edges {
            product.add_edge(NodeIndex::new(from), NodeIndex::new(to), weight);
        }
        Some(self.has_fair_cycle(&product))
    }

    /// Whether some cycle is fair and puts off no eventuality throughout.
    fn has_fair_cycle(&self, product: &Product) -> bool {
        let components = kosaraju_scc(product);
        let mut component_of = vec![0; product.node_count()];
        for (nth, nodes) in components.iter().enumerate() {
            nodes.iter().for_each(|node| component_of[node.index()] = nth);
        }
        components.iter().enumerate().any(|(nth, nodes)| {
            let inside = nodes
                .iter()
                .flat_map(|&node| product.edges(node))
                .filter(|edge| component_of[edge.target().index()] == nth)
                .collect_vec();
            let always_put_off = |duty: &Duty| {
                self.is_eventuality(duty) && nodes.iter().all(|&node| product[node].contains(duty))
            };
            if inside.is_empty() || product[nodes[0]].iter().any(always_put_off) {
                return false;
            }
            let progressing = inside.iter().fold(0, |all, edge| all | edge.weight().0);
            let served = inside.iter().filter(|edge| edge.weight().1 & !progressing == 0);
            let served: BTreeSet<_> = served.map(|edge| edge.id()).collect();
            let rest = || {
                product.filter_map(
                    |_, duties| Some(*duties),
                    |edge, weight| served.contains(&edge).then_some(*weight),
                )
            };
            served.len() == inside.len() || (!served.is_empty() && self.has_fair_cycle(&rest()))
        })
    }
}

impl System<'_> {
    /// Whether some run that counts breaks the formula, for some choice of indices.
    fn breaks(&self, formula: &Expr, b: Option<u32>, k: u32) -> Option<bool> {
        let mut parts = Vec::new();
        split(formula, &mut parts);
        for setting in &Setting::all(&self.instance, self.fairness) {
            if (Checker { system: self, setting, k, parts: parts.clone() }).finds_a_run(b)? {
                return Some(true);
            }
        }
        Some(false)
    }

    /// The verdict, faults aside; `None` if it is over the budget. Without a b, a bounded fairness
    /// admits every fair run.
    pub fn verdict(&self, b: Option<u32>, k: u32) -> Option<Verdict> {
        Some(if !self.breaks(&Expr::Bool(false), b, k)? {
            Verdict::Vacuous
        } else if self.breaks(&self.instance.protocol.formula, b, k)? {
            Verdict::Violated
        } else {
            Verdict::Holds
        })
    }
}

/// [`System::verdict`] at any cost.
pub fn verdict(
    protocol: &Protocol,
    fairness: Fairness,
    n: usize,
    b: Option<u32>,
    k: u32,
) -> Verdict {
    System::explore(protocol, fairness, n, usize::MAX)
        .and_then(|system| system.verdict(b, k))
        .unwrap()
}
