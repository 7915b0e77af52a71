//! Random terms beside their values, which are worked out without any folding.

use super::columns::Columns;
use super::compile::Program;
use super::estimate::Estimator;
use super::{State, Term};
use fastrand::Rng;

/// The number of values in each slot.
pub const SIZES: [usize; 5] = [2, 3, 5, 4, 300];

pub fn random_state(random: &mut Rng) -> State {
    SIZES.iter().map(|&size| random.u16(..size as u16)).collect()
}

/// A term, and its value in `state`.
pub fn number(random: &mut Rng, state: &State, depth: usize) -> (Term, i64) {
    let constant = random.i64(-4..9);
    if depth == 0 {
        let slot = random.usize(..=SIZES.len());
        return match SIZES.get(slot) {
            Some(&size) => (Term::slot(slot, size), state[slot].into()),
            None => (Term::number(constant), constant),
        };
    }
    let [(x, a), (y, b)] = [depth - 1, random.usize(..depth)].map(|at| number(random, state, at));
    let (test, holds) = condition(random, state, depth - 1);
    let divisor = random.i64(1..7);
    match random.u8(..9) {
        0 => (x.plus(&y), a + b),
        1 => (x.times(&y), a * b),
        2 => (x.negated(), -a),
        3 => (x.offset(constant), a + constant),
        4 => (x.quotient(divisor), a.div_euclid(divisor)),
        5 => (x.remainder(divisor), a.rem_euclid(divisor)),
        6 => (Term::select(&test, &x, &y), if holds { a } else { b }),
        7 => {
            let (index, at) = number(random, state, 0);
            let picked = [a, b, constant].get(at as usize).copied().unwrap_or(a);
            (Term::pick(&index, vec![x, y, Term::number(constant)]), picked)
        }
        _ => {
            let parts: Vec<_> = (0..4).map(|_| condition(random, state, depth - 1)).collect();
            let count = parts.iter().filter(|part| part.1).count();
            (Term::count(parts.into_iter().map(|part| part.0)), count as i64)
        }
    }
}

pub fn condition(random: &mut Rng, state: &State, depth: usize) -> (Term, bool) {
    let [(x, a), (y, b)] = [depth, 0].map(|depth| number(random, state, depth));
    let constant = random.i64(-1..4);
    match random.u8(..if depth == 0 { 4 } else { 7 }) {
        0 => (x.equals(&y), a == b),
        1 => (x.at_most(&y), a <= b),
        2 => (x.is(constant), a == constant),
        3 => (x.at_least(constant), a >= constant),
        form => {
            let [(p, c), (q, d)] = [0; 2].map(|_| condition(random, state, depth - 1));
            match form {
                4 => (Term::and([p, q]), c && d),
                5 => (Term::or([p, q]), c || d),
                _ => (!&p, !c),
            }
        }
    }
}

fn samples() -> impl Iterator<Item = (u64, Term, State, i64)> {
    (0..4000).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let state = random_state(random);
        let (term, value) = number(random, &state, 1 + seed as usize % 3);
        (seed, term, state, value)
    })
}

#[test]
fn folding_and_compiling_keep_the_value() {
    for (seed, term, state, value) in samples() {
        assert_eq!(term.value(&state), value, "seed {seed}");
        assert!((term.low()..=term.high()).contains(&value), "seed {seed}");
        let mut program = Program::default();
        let code = program.add(&term);
        assert_eq!(program.at(&state).value(code), value, "seed {seed}");
    }
}

#[test]
fn columns_have_the_value_in_each_state() {
    for (seed, term, state, _) in samples() {
        let states = [state, random_state(&mut Rng::with_seed(!seed))];
        let mut columns = Columns::default();
        let position = columns.add(&term);
        columns.evaluate(states.len(), |slot, column| {
            column.iter_mut().zip(&states).for_each(|(x, state)| *x = state[slot].into());
        });
        assert_eq!(columns.column(position), states.map(|x| term.value(&x)), "seed {seed}");
    }
}

#[test]
fn estimates_enclose_the_value_without_reading_a_hidden_slot() {
    for (seed, term, state, value) in samples() {
        let hidden = seed as usize % SIZES.len();
        let estimate = Estimator::new(|slot| (slot != hidden).then_some(slot)).estimate(&term);
        let (low, high) = (estimate.low.value(&state), estimate.high.value(&state));
        assert!(low <= value && value <= high, "seed {seed}: {low} {value} {high}");
        assert!(![estimate.low, estimate.high].iter().any(|end| end.slots().contains(&hidden)));
    }
}
