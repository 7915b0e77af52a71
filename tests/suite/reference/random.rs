//! Seeded random protocols and formulas, biased towards those with fair runs.

use super::model::{Edge, Kind, Ltl, Name, Protocol, Topology};
use fastrand::Rng;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Conjunctive,
    Disjunctive,
    Mixed,
    /// A named topology.
    Token,
    /// A random graph with this many nodes.
    Graph(usize),
}

pub fn pick<T: Clone>(random: &mut Rng, options: &[T]) -> T {
    options[random.usize(..options.len())].clone()
}

pub fn protocol(random: &mut Rng, class: Class) -> Protocol {
    let topology = match class {
        Class::Token => Some(Topology::Named(pick(random, &["ring", "biring", "clique", "star"]))),
        Class::Graph(nodes) => Some(Topology::Graph(graph(random, nodes))),
        _ => None,
    };
    let has_single = topology.is_none() && random.u8(..5) < 2;
    let copies = (0..random.u8(2..=3)).map(|digit| ('q', digit)).collect_vec();
    let singles = (0..2 * u8::from(has_single)).map(|digit| ('a', digit)).collect_vec();
    let names = [copies.clone(), singles.clone()].concat();
    let mut initial = vec![(('q', 0), None)];
    let edges = if topology.is_some() {
        if random.u8(..4) == 0 {
            initial = vec![
                (('q', 0), pick(random, &[None, Some(false)])),
                (pick(random, &copies), pick(random, &[None, Some(true)])),
            ];
        }
        token_edges(random, &copies)
    } else {
        [copies, singles]
            .iter()
            .filter(|own| !own.is_empty())
            .flat_map(|own| guarded_edges(random, class, own, &names))
            .collect()
    };
    let mut formulas = Formulas {
        h: pick(random, &[1, 1, 1, 2]),
        random,
        names,
        has_token: topology.is_some(),
        used: Vec::new(),
    };
    let (formula, h) = (formulas.property(), formulas.used.len());
    let literals =
        (random.u8(..6) == 0).then(|| pick(random, &(0..2.max(h)).permutations(h).collect_vec()));
    Protocol { has_single, topology, initial, edges, formula, h, literals }
}

/// Mostly strongly connected: each node hangs on an ear, or else on a stray link.
fn graph(random: &mut Rng, nodes: usize) -> Vec<(usize, usize)> {
    let (mut links, mut order) = (Vec::new(), (0..nodes).collect_vec());
    random.shuffle(&mut order);
    let mut placed = 1;
    while placed < nodes {
        let ear = &order[placed..random.usize(placed + 1..=nodes)];
        let ends = [0; 2].map(|_| pick(random, &order[..placed]));
        links.extend(
            [ends[0]].iter().chain(ear).chain(&ends[1..]).copied().tuple_windows::<(_, _)>(),
        );
        placed += ear.len();
    }
    links.extend(
        (0..random.usize(..2))
            .map(|_| (random.usize(..nodes), random.usize(..nodes)))
            .filter(|(x, y)| x != y),
    );
    if random.u8(..16) == 0 {
        links.remove(0);
    }
    links
}

fn guarded_edges(random: &mut Rng, class: Class, own: &[Name], names: &[Name]) -> Vec<Edge> {
    let mut ends = own.iter().copied().circular_tuple_windows().collect_vec();
    ends.extend((0..random.usize(..3)).map(|_| (pick(random, own), pick(random, own))));
    if random.u8(..8) == 0 {
        ends.remove(own.len() - 1);
    }
    let mut edge = |(from, to)| {
        let count = pick(
            random,
            if class == Class::Disjunctive { &[0, 0, 1] } else { &[0, 0, 0, 1, 1, 2] },
        );
        let mut guard = |_| {
            let quantifier = match class {
                Class::Conjunctive => pick(random, &["none", "none", "all"]),
                Class::Disjunctive => "some",
                _ => pick(random, &["none", "some", "all"]),
            };
            // Guards that tolerate the initial states are the common kind.
            let odds = |name: &Name| match (quantifier, name.1) {
                ("none", 0) => 1,
                ("all", 0) => 9,
                _ => 5,
            };
            (
                quantifier,
                names.iter().copied().filter(|name| random.u8(..10) < odds(name)).collect(),
            )
        };
        Edge {
            from,
            to,
            kind: Kind::Step,
            guards: (0..count).map(&mut guard).collect(),
            token: None,
        }
    };
    ends.into_iter().map(&mut edge).collect()
}

fn token_edges(random: &mut Rng, states: &[Name]) -> Vec<Edge> {
    let edge = |from, to, kind, token| Edge { from, to, kind, guards: Vec::new(), token };
    let (home, held, last) = (states[0], pick(random, states), states[states.len() - 1]);
    let mut edges = vec![
        edge(home, held, Kind::Receives, None),
        edge(last, home, Kind::Sends, None),
        edge(states[1], last, Kind::Step, Some(true)),
    ];
    edges.extend(pick(
        random,
        &[Some(edge(home, home, Kind::Sends, None)), Some(edge(home, states[1], Kind::Step, None))],
    ));
    for _ in 0..random.usize(..4) {
        let kind = pick(random, &[Kind::Step, Kind::Step, Kind::Sends, Kind::Receives]);
        edges.push(edge(
            pick(random, states),
            pick(random, states),
            kind,
            pick(random, &[None, None, Some(true), Some(false)]),
        ));
    }
    if random.bool() && states.len() == 2 {
        edges.remove(2);
    }
    edges
}

struct Formulas<'a> {
    random: &'a mut Rng,
    names: Vec<Name>,
    has_token: bool,
    h: usize,
    /// The indices in the order of their first use.
    used: Vec<usize>,
}

fn one(op: &'static str, body: Ltl) -> Ltl {
    Ltl::One(op, Box::new(body))
}

fn two(op: &'static str, left: Ltl, right: Ltl) -> Ltl {
    Ltl::Two(op, Box::new(left), Box::new(right))
}

impl Formulas<'_> {
    fn literal(&mut self) -> Ltl {
        let (name, wanted) = (pick(self.random, &self.names), self.random.usize(..self.h));
        if name.0 == 'q' && !self.used.contains(&wanted) {
            self.used.push(wanted);
        }
        let index = self.used.iter().position(|&used| used == wanted).unwrap_or(0);
        let atom = if self.has_token && self.random.bool() {
            Ltl::Token(index)
        } else {
            Ltl::In(name, index)
        };
        if self.random.bool() { one("!", atom) } else { atom }
    }

    /// With `Fp` only where the place is `positive`.
    fn any(&mut self, depth: u32, positive: bool) -> Ltl {
        let op = pick(
            self.random,
            &["", "!", "G", "G", "F", "Fp", "Fp", "Fp", "&", "|", "->", "<->", "U", "R", "W"],
        );
        match op {
            _ if depth == 0 || op.is_empty() => self.literal(),
            "Fp" if !positive => one("F", self.any(depth - 1, false)),
            "!" | "G" | "F" | "Fp" => one(op, self.any(depth - 1, positive && op != "!")),
            _ => two(
                op,
                self.any(depth - 1, positive && !op.ends_with("->")),
                self.any(depth - 1, positive && op != "<->"),
            ),
        }
    }

    fn property(&mut self) -> Ltl {
        let response = |own: &mut Self, depth| {
            one("G", two("->", own.literal(), one("Fp", own.any(depth, true))))
        };
        match self.random.u8(..10) {
            0 => one("G", one("Fp", self.literal())),
            1 | 2 => response(self, 0),
            3 => response(self, 1),
            4 => two("->", one("G", one("F", self.literal())), response(self, 0)),
            5 => two(
                "->",
                one("G", one("F", self.literal())),
                one("F", one("G", one("Fp", self.literal()))),
            ),
            6 => one("G", two("|", self.literal(), self.literal())),
            _ => self.any(3, true),
        }
    }
}
