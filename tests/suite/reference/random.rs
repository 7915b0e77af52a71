//! Seeded random protocols in the paper's language, and formulas; biased towards those with fair runs.

use super::syntax::{
    Action, Clock, Domain, Expr, Name, Protocol, Template, Topology, Transition, Word, name, one,
    two,
};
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
    let copies = &["q0", "q1", "q2"][..random.u8(2..=3).into()];
    let singles = &["a0", "a1"][..2 * usize::from(has_single)];
    let names = [copies, singles].concat();
    let mut copy = Template {
        name: "P",
        least_n: Some(1),
        initial: vec![("q0", None)],
        ..Template::default()
    };
    if topology.is_some() {
        if random.u8(..4) == 0 {
            copy.initial = vec![
                ("q0", pick(random, &[None, Some(false)])),
                (pick(random, copies), pick(random, &[None, Some(true)])),
            ];
        }
        copy.transitions = token_edges(random, copies);
    } else {
        copy.transitions = guarded_edges(random, class, copies, &names);
    }
    let single = has_single.then(|| Template {
        name: "A",
        initial: vec![("a0", None)],
        transitions: guarded_edges(random, class, singles, &names),
        ..Template::default()
    });
    let (indices, mut quantified) = (&["i", "j"][..pick(random, &[1, 1, 1, 2])], Vec::new());
    let formula = property(random, &mut |random| {
        let (state, index) = (pick(random, &names), pick(random, indices));
        if singles.contains(&state) {
            return name(state);
        }
        if !quantified.contains(&index) {
            quantified.push(index);
        }
        let word = if topology.is_some() && random.bool() { "token" } else { state };
        Expr::Name(Name { owner: None, word }, vec![name(index)])
    });
    let (h, templates) = (quantified.len(), [copy].into_iter().chain(single).collect());
    let mut protocol = Protocol {
        topology,
        constants: Vec::new(),
        variables: Vec::new(),
        definitions: Vec::new(),
        templates,
        quantified: quantified.into_iter().map(|index| (index, Domain::Copies)).collect(),
        formula,
        clock: Clock::Steps,
    };
    if random.u8(..6) == 0 {
        protocol.fix_indices(&pick(random, &(1..=2).permutations(h).collect_vec()));
    }
    protocol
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

fn guarded_edges(random: &mut Rng, class: Class, own: &[Word], names: &[Word]) -> Vec<Transition> {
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
            let odds = |word: Word| match (quantifier, word.ends_with('0')) {
                ("none", true) => 1,
                ("all", true) => 9,
                _ => 5,
            };
            let states = names.iter().filter(|word| random.u8(..10) < odds(word));
            Expr::Among(quantifier, states.map(|&word| Name { owner: None, word }).collect())
        };
        let guard = (0..count).map(&mut guard).reduce(|left, right| two("&", left, right));
        Transition { from: vec![from], to, guard, ..Transition::default() }
    };
    ends.into_iter().map(&mut edge).collect()
}

fn token_edges(random: &mut Rng, states: &[Word]) -> Vec<Transition> {
    let edge = |from, to, action, token: Option<bool>| {
        let guard = token.map(|has| if has { name("token") } else { one("!", name("token")) });
        Transition { from: vec![from], to, action, guard, ..Transition::default() }
    };
    let (home, held, last) = (states[0], pick(random, states), states[states.len() - 1]);
    let mut edges = vec![
        edge(home, held, Action::Receives, None),
        edge(last, home, Action::Sends, None),
        edge(states[1], last, Action::Internal, Some(true)),
    ];
    edges.extend(pick(
        random,
        &[
            Some(edge(home, home, Action::Sends, None)),
            Some(edge(home, states[1], Action::Internal, None)),
        ],
    ));
    for _ in 0..random.usize(..4) {
        let action =
            pick(random, &[Action::Internal, Action::Internal, Action::Sends, Action::Receives]);
        edges.push(edge(
            pick(random, states),
            pick(random, states),
            action,
            pick(random, &[None, None, Some(true), Some(false)]),
        ));
    }
    if random.bool() && states.len() == 2 {
        edges.remove(2);
    }
    edges
}

/// A clock other than steps that suits a protocol.
pub fn clock(random: &mut Rng, protocol: &Protocol) -> Clock {
    let singles = protocol.templates.iter().filter(|template| !template.is_sized());
    let movers = protocol.quantified.iter().map(|index| index.0).chain(singles.map(|x| x.name));
    if let Some(mover) = random.choice(movers.collect_vec()).filter(|_| random.u8(..5) < 2) {
        return Clock::Moves(mover);
    }
    let count = pick(random, &[1, 1, 1, 2]);
    let state = |_| {
        let template = &protocol.templates[random.usize(..protocol.templates.len())];
        let word = template.transitions[random.usize(..template.transitions.len())].to;
        Name { owner: (random.u8(..4) == 0).then_some(template.name), word }
    };
    Clock::Entries((0..count).map(state).unique_by(|state| state.word).collect())
}

/// A formula over what `atom` draws, mostly of a kind that people write.
pub fn property(random: &mut Rng, atom: &mut dyn FnMut(&mut Rng) -> Expr) -> Expr {
    Formulas { random, atom }.property()
}

struct Formulas<'a> {
    random: &'a mut Rng,
    atom: &'a mut dyn FnMut(&mut Rng) -> Expr,
}

impl Formulas<'_> {
    fn literal(&mut self) -> Expr {
        let atom = (self.atom)(self.random);
        if self.random.bool() { one("!", atom) } else { atom }
    }

    /// With `Fp` only where the place is `positive`.
    fn any(&mut self, depth: u32, positive: bool) -> Expr {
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

    fn property(&mut self) -> Expr {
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
