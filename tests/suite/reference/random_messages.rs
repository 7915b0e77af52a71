//! Seeded random protocols with queues, matrices, definitions, `else` and further templates, put
//! together from the kits in [`super::kits`].

use super::kits::{BASICS, KITS, Kit};
use super::parse::{self, Reader, read};
use super::random::{pick, property};
use super::syntax::{Domain, Protocol, Word};
use fastrand::Rng;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavour {
    /// One template of size n, whose copies are alike.
    Alike,
    /// The same, with one step that tells the copies apart.
    Different,
    /// With a further template.
    Roles,
    /// No template has size n.
    Fixed,
    Ring,
    /// With one step that is likely to fault.
    Careless,
}

impl Flavour {
    pub const ALL: [Self; 6] =
        [Self::Alike, Self::Different, Self::Roles, Self::Fixed, Self::Ring, Self::Careless];
}

const STATES: [Word; 3] = ["q0", "q1", "q2"];

pub fn protocol(random: &mut Rng, flavour: Flavour) -> Protocol {
    let has_helpers = match flavour {
        Flavour::Roles => true,
        Flavour::Alike | Flavour::Ring => false,
        Flavour::Different | Flavour::Fixed | Flavour::Careless => random.u8(..4) == 0,
    };
    let special = |kit: &Kit| match flavour {
        Flavour::Different => kit.asymmetric_steps,
        Flavour::Careless => kit.faulty_steps,
        _ => &[""],
    };
    // A second template of size n would become the main one.
    let sizes = |kit: &Kit| {
        let sizes = kit.helpers.iter().copied();
        sizes.filter(|size| flavour != Flavour::Fixed || !size.contains('n')).collect_vec()
    };
    let first = KITS.iter().filter(|kit| {
        !special(kit).is_empty()
            && if has_helpers { !sizes(kit).is_empty() } else { kit.helpers.is_empty() }
    });
    let mut kits = vec![pick(random, &first.collect_vec())];
    let second = &KITS[random.usize(..KITS.len())];
    if second.helpers.is_empty() && second.declared != kits[0].declared && random.bool() {
        kits.push(second);
    }
    let draw = Draw { kits, states: &STATES[..random.usize(2..=3)] };
    let declared = |place: usize| draw.kits.iter().map(|kit| kit.declared[place]).join("\n");

    let mut steps = draw.transitions(random, draw.states, |kit| kit.own_steps, true);
    let (from, to) = (pick(random, draw.states), pick(random, draw.states));
    steps.push(format!("{from} -> {to} {}", pick(random, special(draw.kits[0]))));
    if flavour == Flavour::Ring {
        // No `else` may leave a state that passes the token.
        steps.retain(|step| {
            !(step.contains("else") && step.split("->").next().unwrap().contains("q0"))
        });
        let step = draw.step(random, |kit| kit.own_steps, true);
        let (guard, updates) = step.split_at(step.find("do ").unwrap_or(step.len()));
        let [x, y] = [(); 2].map(|()| pick(random, draw.states));
        steps
            .push(format!("q0 -> {x} receives  q0 -> q0 sends  q0 -> {y} {guard} sends {updates}"));
    }
    let size = if flavour == Flavour::Fixed { pick(random, &["2", "2", "1 + 2"]) } else { "n" };
    let topology = if flavour == Flavour::Ring { "topology ring" } else { "" };
    let template = |head: &str, declared: &str, initial: &str, steps: Vec<String>| {
        format!("process {head} {{\n{declared}\ninitial {initial}\n{}\n}}\n", steps.join("\n"))
    };
    let mut text = format!("{topology}\n{}\n", declared(0));
    text += &template(&format!("P[{size}]"), &declared(1), "q0", steps);
    let helpers = random.choice(sizes(draw.kits[0]));
    if let Some(size) = helpers {
        let steps = draw.transitions(random, &["h0", "h1"], |kit| kit.helper_steps, false);
        text += &template(&format!("H[{size}]"), &declared(2), "h0", steps);
    } else if flavour != Flavour::Ring && random.u8(..5) == 0 {
        text += &template("A", "", "a0", draw.transitions(random, &["a0", "a1"], |_| &[], false));
    }
    let mut protocol =
        parse::protocol(&(draw.with_states(random, &text) + "property p: true"), "p");

    let may_be_empty = matches!(helpers, Some("0" | "n - 1"));
    let indices = pick(random, &[&["i"][..], &["i"], &["i", "j"]]);
    protocol.formula = property(random, &mut |random| {
        let atoms = draw.kit(random).atoms.iter().filter(|x| !(may_be_empty && x.contains('$')));
        let (atom, index) = (*pick(random, &atoms.collect_vec()), pick(random, indices));
        for (sign, binder) in [('#', (index, Domain::Copies)), ('$', ("h", Domain::Template("H")))]
        {
            if atom.contains(sign) && !protocol.quantified.contains(&binder) {
                protocol.quantified.push(binder);
            }
        }
        read(
            &draw.with_states(random, &atom.replace('#', index).replace('$', "h")),
            Reader::formula,
        )
    });
    protocol
}

struct Draw {
    kits: Vec<&'static Kit>,
    states: &'static [Word],
}

/// The steps of a kit that are for one template alone.
type Own = fn(&Kit) -> &'static [Word];

impl Draw {
    fn kit(&self, random: &mut Rng) -> &'static Kit {
        pick(random, &[&self.kits[..], &[self.kits[0], &BASICS]].concat())
    }

    fn with_states(&self, random: &mut Rng, text: &str) -> String {
        let letter =
            |c: char| if c == 'Q' { pick(random, self.states).to_owned() } else { c.into() };
        text.chars().map(letter).collect()
    }

    fn step(&self, random: &mut Rng, own: Own, is_main: bool) -> Word {
        let kit = self.kit(random);
        let common = kit.steps.iter().filter(|step| is_main || !step.contains("self"));
        random.choice(common.chain(own(kit)).copied().collect_vec()).unwrap_or("")
    }

    /// A cycle through the states, and a few transitions more: some from two states, some `else`.
    fn transitions(
        &self,
        random: &mut Rng,
        states: &[Word],
        own: Own,
        is_main: bool,
    ) -> Vec<String> {
        let sources = |random: &mut Rng| {
            let count = pick(random, &[1, 1, 2]);
            random.choose_multiple(states, count).into_iter().join(", ")
        };
        let mut transitions = Vec::new();
        for (from, to) in states.iter().circular_tuple_windows() {
            let step = if random.u8(..5) == 0 { "" } else { self.step(random, own, is_main) };
            transitions.push(format!("{from} -> {to} {step}"));
        }
        for _ in 0..random.usize(..3) {
            let (from, to) = (sources(random), pick(random, states));
            transitions.push(format!("{from} -> {to} {}", self.step(random, own, is_main)));
        }
        if random.u8(..3) > 0 {
            let step = self.step(random, own, is_main);
            let updates = if step.starts_with("do ") { step } else { "" };
            let transition =
                format!("{} -> {} else {updates}", sources(random), pick(random, states));
            transitions.insert(random.usize(..=transitions.len()), transition);
        }
        transitions
    }
}
