//! Seeded random protocols with variables, put together from the pieces in [`super::pieces`].

use super::parse::{Reader, read};
use super::pieces::{BASICS, Home, PIECES, Piece, Shape};
use super::random::{pick, property};
use super::syntax::{Clock, Domain, Protocol, Template, Topology, Transition, Variable, Word};
use fastrand::Rng;
use itertools::Itertools;

/// Who reads a phrase.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Single,
    Copy,
    Property,
    PropertyWithLiterals,
}

struct Draw {
    shape: Shape,
    /// The first is typical of the shape.
    pieces: Vec<&'static Piece>,
    singles: usize,
    copy_states: &'static [Word],
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric())
}

fn mentions(text: &str, any_of: &[&str]) -> bool {
    words(text).any(|word| any_of.contains(&word))
}

pub fn protocol(random: &mut Rng, shape: Shape) -> Protocol {
    let mut pieces =
        vec![pick(random, &PIECES.iter().filter(|piece| piece.shape == shape).collect_vec())];
    let extras = PIECES.iter().filter(|piece| shape.admits(piece.shape)).collect_vec();
    pieces.extend((0..random.usize(..3)).map(|_| pick(random, &extras)));
    let has_token = shape == Shape::Token;
    pieces.retain(|piece| {
        !(has_token && piece.home == Home::Single
            || shape == Shape::Singles && piece.home == Home::Copy)
    });
    let singles = match shape {
        Shape::Token => 0,
        Shape::Singles => pick(random, &[1, 2, 2, 2]),
        _ => usize::from(
            pieces.iter().any(|piece| piece.home == Home::Single) || random.u8(..5) == 0,
        ),
    };
    let pieces = pieces.into_iter().unique_by(|piece| words(piece.variable).next()).collect();
    let draw =
        Draw { shape, pieces, singles, copy_states: &["q0", "q1", "q2"][..random.usize(2..=3)] };

    let mut templates = [("A", ["a0", "a1"]), ("B", ["b0", "b1"])][..singles]
        .iter()
        .map(|(name, states)| draw.template(random, name, states, Place::Single))
        .collect_vec();
    if shape != Shape::Singles {
        let mut copy = draw.template(random, "P", draw.copy_states, Place::Copy);
        let needs_two = matches!(shape, Shape::Asymmetric | Shape::Faulty);
        copy.least_n = Some(1 + usize::from(needs_two || random.u8(..5) == 0));
        templates.insert(random.usize(..=singles), copy);
    }

    let place = if random.u8(..6) == 0 { Place::PropertyWithLiterals } else { Place::Property };
    let (indices, mut quantified) = (pick(random, &[&["i"][..], &["i"], &["i", "j"]]), Vec::new());
    let formula = property(random, &mut |random| {
        let (atom, index) =
            (draw.phrase(random, place, |piece| piece.atoms), pick(random, indices));
        if atom.contains('#') && !quantified.contains(&index) {
            quantified.push(index);
        }
        read(&atom.replace('#', index), Reader::formula)
    });
    let constants = draw.pieces.iter().filter_map(|piece| piece.constant);
    let mut protocol = Protocol {
        topology: has_token
            .then(|| Topology::Named(pick(random, &["ring", "ring", "biring", "clique", "star"]))),
        constants: constants.map(|(name, value)| (name, read(value, Reader::expression))).collect(),
        variables: draw.variables(random, Home::Shared),
        definitions: Vec::new(),
        templates,
        quantified: quantified.into_iter().map(|index| (index, Domain::Copies)).collect(),
        formula,
        clock: Clock::Steps,
    };
    if place == Place::PropertyWithLiterals {
        protocol.fix_indices(&pick(random, &[[1, 2], [2, 1]]));
    }
    protocol
}

impl Draw {
    fn variables(&self, random: &mut Rng, home: Home) -> Vec<Variable> {
        let declare = |piece: &&Piece| {
            read(&format!("{} = {}", piece.variable, pick(random, piece.initial)), Reader::variable)
        };
        self.pieces.iter().filter(|piece| piece.home == home).map(declare).collect()
    }

    /// Whether a phrase of a piece means something in this place of this protocol.
    fn fits(&self, phrase: &str, piece: &Piece, place: Place) -> bool {
        let is_owner = matches!(
            (piece.home, place),
            (Home::Copy, Place::Copy) | (Home::Single, Place::Single)
        );
        // A numeral names a copy only as the index of its state or variable.
        let takes_literals = piece.home == Home::Copy && !phrase.replace("[#]", "").contains('#');
        (is_owner || !phrase.contains('@'))
            && (place == Place::Copy || !mentions(phrase, &["self"]))
            && (place != Place::PropertyWithLiterals || !phrase.contains('#') || takes_literals)
            && (self.singles > 0 || !mentions(phrase, &["A", "a0", "a1"]))
            && (self.singles > 1 || !mentions(phrase, &["B", "b0", "b1"]))
            && (self.shape != Shape::Singles || !mentions(phrase, &["Q", "j", "x", "p", "n"]))
    }

    /// One of the phrases of a piece that fit, with its states chosen.
    fn phrase_of(
        &self,
        random: &mut Rng,
        piece: &Piece,
        place: Place,
        phrases: &[Word],
    ) -> Option<String> {
        let phrase = random.choice(
            phrases.iter().filter(|phrase| self.fits(phrase, piece, place)).collect_vec(),
        )?;
        let letter = |c: char| {
            if c == 'Q' { pick(random, self.copy_states).to_owned() } else { c.to_string() }
        };
        Some(phrase.replace('@', "").chars().map(letter).collect())
    }

    fn phrase(
        &self,
        random: &mut Rng,
        place: Place,
        list: fn(&Piece) -> &'static [Word],
    ) -> String {
        loop {
            let piece = pick(random, &[&self.pieces[..], &[self.pieces[0], &BASICS]].concat());
            if let Some(phrase) = self.phrase_of(random, piece, place, list(piece)) {
                return phrase;
            }
        }
    }

    /// A cycle through the states, and a few transitions more.
    fn template(&self, random: &mut Rng, name: Word, states: &[Word], place: Place) -> Template {
        let mut ends =
            states.iter().copied().circular_tuple_windows().map(|(x, y)| (x, y, "")).collect_vec();
        if random.u8(..10) == 0 {
            ends.pop();
        }
        ends.extend(
            (0..random.usize(..3)).map(|_| (pick(random, states), pick(random, states), "")),
        );
        if self.shape == Shape::Token {
            for action in ["sends", "receives"] {
                ends.push((states[0], states[0], action));
                ends.push((pick(random, states), pick(random, states), action));
            }
        }
        Template {
            name,
            variables: self
                .variables(random, if place == Place::Copy { Home::Copy } else { Home::Single }),
            initial: vec![(states[0], None)],
            finals: (random.u8(..5) == 0).then(|| pick(random, states)).into_iter().collect(),
            transitions: ends
                .into_iter()
                .map(|ends| self.transition(random, ends, place))
                .collect(),
            ..Template::default()
        }
    }

    fn transition(
        &self,
        random: &mut Rng,
        (from, to, action): (Word, Word, Word),
        place: Place,
    ) -> Transition {
        // A pass needs two guards to hold, and faults where both sides write one variable.
        let rarity = if action.is_empty() { 1 } else { 2 };
        let [x, y] = [(); 2].map(|()| self.phrase(random, place, |piece| piece.guards));
        let guard = match random.u8(..12 * rarity) {
            0..3 => format!("when {x}"),
            3 => format!("when ({x}) | ({y})"),
            4 => format!("when ({x}) {} ({y})", pick(random, &["&", "->", "<->"])),
            5 => format!("when !({x})"),
            _ => String::new(),
        };
        let mut updates = Vec::new();
        for piece in &self.pieces {
            if random.u8(..2 * rarity) == 0 {
                updates.extend(self.phrase_of(random, piece, place, piece.updates));
            }
        }
        let led = |word: &str, items: Vec<String>| {
            if items.is_empty() { String::new() } else { format!("{word} {}", items.join(", ")) }
        };
        let rest = format!("{guard} {action} {}", led("do", updates));
        let choices =
            ["p", "w in 0..1"].into_iter().filter(|choice| mentions(&rest, &[&choice[..1]]));
        let choices = led("for", choices.map(str::to_owned).collect());
        read(&format!("{from} -> {to} {choices} {rest}"), Reader::transition)
    }
}
