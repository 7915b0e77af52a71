//! Protocols, their text, and their steps.

use itertools::Itertools;
use promptmc::Fairness;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Step,
    Sends,
    Receives,
}

/// States are named by a letter for the template and a digit: `a0` for the single process, `q0` for a copy.
pub type Name = (char, u8);

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: Name,
    pub to: Name,
    pub kind: Kind,
    pub guards: Vec<(&'static str, Vec<Name>)>,
    pub token: Option<bool>,
}

#[derive(Clone, Debug)]
pub enum Ltl {
    True,
    /// A state of the single process, or of the copy with this index.
    In(Name, usize),
    Token(usize),
    One(&'static str, Box<Ltl>),
    Two(&'static str, Box<Ltl>, Box<Ltl>),
}

#[derive(Clone, Debug)]
pub enum Topology {
    Named(&'static str),
    Graph(Vec<(usize, usize)>),
}

#[derive(Clone, Debug)]
pub struct Protocol {
    pub has_single: bool,
    pub topology: Option<Topology>,
    /// Of a copy. The single process starts in `a0`.
    pub initial: Vec<(Name, Option<bool>)>,
    pub edges: Vec<Edge>,
    pub formula: Ltl,
    pub h: usize,
    /// The copies, from 0, if the indices are literal.
    pub literals: Option<Vec<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub local: Vec<Name>,
    pub holder: Option<usize>,
}

/// The movers, and the next state.
pub type Step = (Vec<usize>, State);

fn word((letter, digit): Name) -> String {
    format!("{letter}{digit}")
}

impl Ltl {
    pub fn is_prompt(&self) -> bool {
        match self {
            Ltl::One(op, body) => *op == "Fp" || body.is_prompt(),
            Ltl::Two(_, left, right) => left.is_prompt() || right.is_prompt(),
            _ => false,
        }
    }

    pub fn text(&self, index: &impl Fn(usize) -> String) -> String {
        match self {
            Ltl::True => "true".to_owned(),
            Ltl::In(name @ ('a', _), _) => word(*name),
            Ltl::In(name, nth) => format!("{}[{}]", word(*name), index(*nth)),
            Ltl::Token(nth) => format!("token[{}]", index(*nth)),
            Ltl::One(op, body) => format!("{op} {}", body.text(index)),
            Ltl::Two(op, left, right) => {
                format!("({} {op} {})", left.text(index), right.text(index))
            }
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let when = |token: Option<bool>| {
            token.map_or("", |has| if has { " when token" } else { " when !token" })
        };
        match &self.topology {
            Some(Topology::Named(name)) => writeln!(f, "topology {name}")?,
            Some(Topology::Graph(links)) => writeln!(
                f,
                "topology graph {{ {} }}",
                links.iter().map(|(x, y)| format!("{} -> {}", x + 1, y + 1)).join(", ")
            )?,
            None => {}
        }
        let starts = self
            .initial
            .iter()
            .map(|(name, token)| format!(" initial {}{}", word(*name), when(*token)))
            .join("");
        let heads = [('q', format!("P[n] {{{starts}")), ('a', "A { initial a0".to_owned())];
        for (letter, head) in &heads[..1 + usize::from(self.has_single)] {
            writeln!(f, "process {head}")?;
            for edge in self.edges.iter().filter(|edge| edge.from.0 == *letter) {
                let guards = edge
                    .guards
                    .iter()
                    .map(|(kind, names)| {
                        format!("{kind} {{{}}}", names.iter().copied().map(word).join(", "))
                    })
                    .join(" & ");
                let action = ["", " sends", " receives"][edge.kind as usize];
                let joint = if guards.is_empty() { "" } else { " when " };
                writeln!(
                    f,
                    "  {} -> {}{joint}{guards}{}{action}",
                    word(edge.from),
                    word(edge.to),
                    when(edge.token)
                )?;
            }
            writeln!(f, "}}")?;
        }
        let quantified = (self.literals.is_none() && self.h > 0)
            .then(|| format!("forall {}. ", (0..self.h).map(|nth| self.index(nth)).join(", ")));
        writeln!(
            f,
            "property p: {}{}",
            quantified.unwrap_or_default(),
            self.formula.text(&|nth| self.index(nth))
        )
    }
}

impl Protocol {
    pub fn index(&self, nth: usize) -> String {
        self.literals
            .as_ref()
            .map_or(["i", "j", "l"][nth].to_owned(), |copies| (copies[nth] + 1).to_string())
    }

    pub fn singles(&self) -> usize {
        self.has_single.into()
    }

    pub fn least_n(&self) -> usize {
        match &self.topology {
            Some(Topology::Graph(links)) => links.iter().map(|(x, y)| x.max(y) + 1).max().unwrap(),
            other => self
                .literals
                .iter()
                .flatten()
                .map(|copy| copy + 1)
                .chain([self.h, 1 + usize::from(other.is_some())])
                .max()
                .unwrap(),
        }
    }

    /// Every choice of processes for the indices.
    pub fn bindings(&self, n: usize) -> Vec<Vec<usize>> {
        let copies = self
            .literals
            .clone()
            .map_or_else(|| (0..n).permutations(self.h).collect(), |literals| vec![literals]);
        copies
            .into_iter()
            .map(|copies| copies.iter().map(|copy| copy + self.singles()).collect())
            .collect()
    }

    pub fn starts(&self, n: usize) -> Vec<State> {
        let holders = if self.topology.is_some() { (0..n).map(Some).collect() } else { vec![None] };
        let with_holder = |holder: Option<usize>| {
            let allowed = |node: usize| {
                self.initial
                    .iter()
                    .filter(|(_, token)| token.is_none_or(|has| has == (holder == Some(node))))
                    .map(|x| x.0)
                    .collect_vec()
            };
            let options = (0..self.singles()).map(|_| vec![('a', 0)]).chain((0..n).map(allowed));
            options.multi_cartesian_product().map(|local| State { local, holder }).collect_vec()
        };
        holders.into_iter().flat_map(with_holder).collect()
    }

    fn linked(&self, from: usize, to: usize, n: usize) -> bool {
        from != to
            && match &self.topology {
                Some(Topology::Named("ring")) => (from + 1) % n == to,
                Some(Topology::Named("biring")) => (from + 1) % n == to || (to + 1) % n == from,
                Some(Topology::Named("star")) => from == 0 || to == 0,
                Some(Topology::Graph(links)) => links.contains(&(from, to)),
                _ => true,
            }
    }

    fn targets(&self, state: &State, process: usize, kind: Kind) -> Vec<Name> {
        let others = || {
            state
                .local
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != process)
                .map(|(_, name)| name)
        };
        let passes = |(quantifier, names): &(&str, Vec<Name>)| match *quantifier {
            "some" => others().any(|name| names.contains(name)),
            "all" => others().all(|name| names.contains(name)),
            _ => !others().any(|name| names.contains(name)),
        };
        let open = |edge: &&Edge| {
            edge.from == state.local[process]
                && edge.kind == kind
                && edge.guards.iter().all(passes)
                && edge.token.is_none_or(|has| has == (state.holder == Some(process)))
        };
        self.edges.iter().filter(open).map(|edge| edge.to).unique().collect()
    }

    pub fn steps(&self, state: &State) -> Vec<Step> {
        let n = state.local.len();
        let moved = |changes: &[(usize, Name)], holder| {
            let mut next = State { local: state.local.clone(), holder };
            changes.iter().for_each(|&(process, name)| next.local[process] = name);
            (changes.iter().map(|change| change.0).collect(), next)
        };
        let mut steps = Vec::new();
        for process in 0..n {
            steps.extend(
                self.targets(state, process, Kind::Step)
                    .into_iter()
                    .map(|to| moved(&[(process, to)], state.holder)),
            );
            if let Some(holder) = state.holder.filter(|&holder| self.linked(holder, process, n)) {
                let pairs = self
                    .targets(state, holder, Kind::Sends)
                    .into_iter()
                    .cartesian_product(self.targets(state, process, Kind::Receives));
                steps
                    .extend(pairs.map(|(x, y)| moved(&[(holder, x), (process, y)], Some(process))));
            }
        }
        steps
    }
}

/// A protocol at one size, with its fairness and one choice of indices.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub protocol: &'a Protocol,
    pub n: usize,
    pub fairness: Fairness,
    pub named: &'a [usize],
}

impl Setting<'_> {
    pub fn processes(&self) -> std::ops::Range<usize> {
        0..self.n + self.protocol.singles()
    }

    pub fn is_covered(&self, process: usize) -> bool {
        match self.fairness {
            Fairness::Global | Fairness::BoundedWeak => true,
            Fairness::Local => process < self.protocol.singles() || self.named.contains(&process),
            _ => false,
        }
    }

    /// The steps of the protocol, and under no or weak fairness the one that repeats a deadlock.
    pub fn steps(&self, state: &State) -> Vec<Step> {
        let steps = self.protocol.steps(state);
        if steps.is_empty() && (self.fairness == Fairness::None || self.is_weak()) {
            vec![(Vec::new(), state.clone())]
        } else {
            steps
        }
    }

    fn is_weak(&self) -> bool {
        matches!(self.fairness, Fairness::Weak | Fairness::BoundedWeak)
    }

    /// The processes that progress when `movers` take a step from `state`.
    pub fn progressing(&self, state: &State, movers: &[usize]) -> Vec<usize> {
        if self.is_weak() {
            let steps = self.protocol.steps(state);
            let is_blocked = |process: &usize| steps.iter().all(|step| step.0[0] != *process);
            self.processes().filter(is_blocked).chain(movers.first().copied()).collect()
        } else {
            movers.iter().copied().skip(usize::from(state.holder.is_some())).collect()
        }
    }

    /// The processes that a fair run must let progress if it visits `state` infinitely often.
    pub fn entitled(&self, state: &State) -> Vec<usize> {
        match self.fairness {
            Fairness::None => Vec::new(),
            Fairness::Strong => {
                self.protocol.steps(state).iter().map(|(movers, _)| movers[0]).collect()
            }
            _ => self.processes().collect(),
        }
    }

    pub fn holds(&self, atom: &Ltl, state: &State) -> bool {
        match atom {
            Ltl::In(name @ ('a', _), _) => state.local[0] == *name,
            Ltl::In(name, nth) => state.local[self.named[*nth]] == *name,
            Ltl::Token(nth) => state.holder == Some(self.named[*nth]),
            _ => true,
        }
    }
}
