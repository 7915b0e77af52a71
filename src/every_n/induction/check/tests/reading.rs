//! Holds the first-order reading of a spec against its ground system, state by state.

use super::super::read::read;
use super::super::{Bindings, Cell, Formula, Instance, MOVER, TransitionSystem};
use super::{parse, random};
use crate::base::budget::Budget;
use crate::spec::Spec;
use crate::spec::model::Type;
use crate::system::layout::Slot;
use crate::system::{State, System};
use fastrand::Rng;
use itertools::Itertools;
use std::collections::BTreeSet;

/// What the comparisons have met.
#[derive(Debug, Default)]
struct Tally {
    steps: usize,
    faulty: usize,
    bad_starts: usize,
}

/// The cells of an instance are in the order of the ground system's slots.
fn cells(ground: &System, state: &State) -> Vec<Cell> {
    (0..state.len()).map(|slot| ground.number_in(state, slot) as Cell).collect()
}

fn compare_starts(instance: &Instance, ground: &System, text: &str) {
    let (system, n) = (instance.system, instance.n);
    let low = |cell: usize| system.symbols[instance.cells[cell].0].values.low.at(n);
    let first = instance.initial_state(low);
    for (cell, slot) in ground.slots.iter().enumerate() {
        let symbol = &system.symbols[instance.cells[cell].0];
        let starts = match symbol.initial {
            Some(_) => vec![first[cell].into()],
            None => symbol.values.at(n).collect_vec(),
        };
        let expected = slot.starts.iter().map(|start| slot.low + i64::from(start.value));
        assert_eq!(starts, expected.collect_vec(), "cell {cell} at n = {n}\n{text}");
        assert_eq!(symbol.values.at(n), slot.low..=slot.low + slot.size as i64 - 1, "{text}");
    }
    assert!(system.initial().all(|x| instance.holds(&x.1, &first, &mut Bindings::default())));
}

/// Walks through both systems, and jumps to any state at all now and then.
fn compare(system: &TransitionSystem, n: usize, rng: &mut Rng, tally: &mut Tally) {
    let (instance, text) = (Instance::new(system, n), &system.model.source);
    let starts_in_type = instance.holds(&system.starts_in_type, &[], &mut Bindings::default());
    let ground = System::new(&system.model, n, &Budget::ample());
    assert_eq!(starts_in_type, ground.is_ok(), "n = {n}: {:?}\n{text}", ground.err());
    let Ok(ground) = ground else { return tally.bad_starts += 1 };
    compare_starts(&instance, &ground, text);
    let safe = system.transitions.iter().map(|x| Formula::all_of(&x.parameters, x.safe.clone()));
    let safe = Formula::and(safe);
    let mut state: State = ground.slots.iter().map(|slot| slot.starts[0].value).collect();
    for _ in 0..40 {
        let (before, mut next) = (cells(&ground, &state), Vec::new());
        let is_faulty = !instance.holds(&safe, &before, &mut Bindings::default());
        assert_eq!(is_faulty, ground.faulty.holds(&state), "{before:?} at n = {n}\n{text}");
        tally.faulty += usize::from(is_faulty);
        if !is_faulty {
            let (mut expected, mut found) = (BTreeSet::new(), BTreeSet::new());
            for step in ground.processes().flat_map(|process| ground.instances(process)) {
                let Some(after) = step.take(&state) else { continue };
                expected.insert((
                    step.first.process,
                    step.first.transition,
                    cells(&ground, &after),
                ));
                next.push(after);
            }
            instance.steps(&before, |nth, names, after| {
                let transition = &system.transitions[nth];
                let number = system.members(transition.template).map_or(1, |_| names.get(MOVER));
                let process = ground.members(transition.template).start + number as usize - 1;
                assert!(!transition.is_idle || after == before, "{text}");
                found.insert((process, transition.position, after));
            });
            assert_eq!(found, expected, "{before:?} at n = {n}\n{text}");
            tally.steps += found.len();
        }
        let step = rng.choice(next).filter(|_| rng.u8(..4) > 0);
        state = step.unwrap_or_else(|| any_state(&ground, rng));
    }
}

fn any_state(ground: &System, rng: &mut Rng) -> State {
    let any = |(id, slot): (usize, &Slot)| match ground
        .variables()
        .contains(&id)
        .then(|| ground.values(id))
    {
        Some(Type::Enumeration(names)) => names[rng.usize(..names.len())] - slot.low as usize,
        _ => rng.usize(..slot.size),
    };
    ground.slots.iter().enumerate().map(any).map(|value| value as u16).collect()
}

#[test]
fn random_specs_are_read_as_the_ground_system_has_them() {
    let (mut rng, mut tally, mut read_specs) = (Rng::with_seed(11), Tally::default(), 0);
    for _ in 0..300 {
        let spec = parse(&random::wild_spec(&mut rng));
        let Ok(system) = read(&spec.model, 1) else { continue };
        read_specs += 1;
        compare(&system, rng.usize(1..=4), &mut rng, &mut tally);
    }
    assert!(read_specs > 280, "{read_specs}");
    assert!(tally.steps > 10_000 && tally.faulty > 1000 && tally.bad_starts > 3, "{tally:?}");
}

#[test]
fn shipped_specs_are_read_as_the_ground_system_has_them() {
    let (mut rng, mut tally, mut names) = (Rng::with_seed(12), Tally::default(), Vec::new());
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/specs")).unwrap();
    for path in files.map(|file| file.unwrap().path()).sorted() {
        let Ok(system) = read(&Spec::load(&path).unwrap().model, 1) else { continue };
        for n in system.least_n..system.least_n + 3 {
            compare(&system, n, &mut rng, &mut tally);
        }
        names.push(path.file_stem().unwrap().to_string_lossy().into_owned());
    }
    for name in ["bakery", "courtois", "german", "matrix_arbiter", "mcs_lock", "ticket_lock"] {
        assert!(names.iter().any(|read| read == name), "{name} is not among {names:?}");
    }
}

#[test]
fn what_has_no_reading_is_refused_with_its_line() {
    for (line, why) in [
        ("var q: queue[2] of bool", "a queue"),
        ("var y: 0..2 * n = 0", "nor n plus"),
        ("var y: n..5 = 5", "empty for some n"),
        ("var y: 2..n = 2", "empty for some n"),
        ("var y: 0..40000 = 0", "up to 30,000"),
        ("var y: {u, v, w} = u  var z: {u, w} = any", "another enumeration"),
        ("const HALF = n / 2", "arithmetic"),
        ("process Q[n - 2] { initial s  s -> s }", "negative"),
        ("process Q { initial s  s -> s when x + x == 2 }", "arithmetic"),
        ("process Q { initial s  s -> s when x + n == 2 }", "adds n"),
        ("process Q { initial s  s -> s when (x + 1) % n == 0 }", "arithmetic"),
        ("process Q { initial s  s -> s when (x - 2) % n == 0 }", "arithmetic"),
        ("process Q { initial s  s -> s when x % (n - 1) == 0 }", "arithmetic"),
        ("process Q { initial s  s -> s when count {a} == n }", "count"),
        ("process Q { initial s  s -> s when count {a} > 7 }", "count"),
        ("process Q { initial s  s -> s do x := count {a} }", "count"),
        ("process Q { initial s  s -> s when sum {j: x} == 1 }", "sum"),
        ("process Q { initial s  s -> s do each {j: x := j} }", "not an index"),
    ] {
        let spec = parse(&format!("var x: 0..n = 0\nprocess P[n] {{ initial a  a -> a }}\n{line}"));
        let refusal = read(&spec.model, 1).expect_err(line);
        assert!(refusal.line == Some(3) && refusal.why.contains(why), "{line}: {refusal}");
    }
    for text in
        ["process P[3] { initial a  a -> a }", "topology ring process P[n] { initial a  a -> a }"]
    {
        assert!(read(&parse(text).model, 1).is_err(), "{text}");
    }
}

#[test]
fn nesting_that_would_take_exponential_room_is_refused() {
    let deep = format!("{}self{}", "succ(".repeat(60), ")".repeat(60));
    let spec = parse(&format!("process P[n] {{ initial a  a -> a when {deep} == 1 }}"));
    assert!(read(&spec.model, 1).unwrap_err().why.contains("too large"));
}

#[test]
fn a_spec_of_very_many_transitions_is_refused() {
    let chain = (0..400).map(|state| format!("s{state} -> s{}", state + 1)).join("\n");
    let spec = parse(&format!("process P[n] {{ initial s0\n{chain} }}"));
    assert!(read(&spec.model, 1).unwrap_err().why.contains("more than 300"));
}
