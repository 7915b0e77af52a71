//! The table of states against a plain map, and the cached steps against their definition.

use super::table::Store;
use crate::base::budget::Budget;
use crate::engine::explicit::reachability::count_states;
use crate::engine::tests::problem;
use crate::logic::formula::Formula;
use crate::machine::Machine;
use crate::machine::problem::{Measure, Problem};
use crate::machine::starts::Starts;
use fastrand::Rng;
use std::collections::{HashMap, HashSet};

/// With so many states, some that differ have the same bits of their hashes in the table.
#[test]
fn the_table_gives_each_state_one_number_of_its_own() {
    for (bits, is_alone) in [(12, true), (40, true), (40, false), (104, true), (104, false)] {
        let (mut store, mut numbers) = (Store::new(bits), HashMap::new());
        let (mut random, mut ids, width) = (Rng::with_seed(1), Vec::new(), bits.div_ceil(64));
        for _ in 0..300 {
            let mut batch = Vec::new();
            for _ in 0..500 {
                batch.extend((1..width).map(|_| random.u64(..2)));
                batch.push(random.u64(..100_000).wrapping_mul(7_654_321) % (1 << (bits % 64)));
            }
            store.reserve(store.len() + 500, 1);
            store.add_all(&batch, &mut ids, is_alone);
            for (state, &id) in batch.chunks(width).zip(&ids) {
                assert_eq!(*numbers.entry(state.to_vec()).or_insert(id), id, "{bits} bits");
                assert_eq!(store.get(id), state, "{bits} bits");
            }
        }
        assert_eq!(store.len(), numbers.len(), "{bits} bits");
    }
}

/// Counts the reachable states with the one definition of a step, and with no cache or table of ours.
fn count_by_definition(problem: &Problem) -> usize {
    let system = &problem.claim.as_ref().unwrap().system;
    let (mut starts, mut open) = (Starts::new(&problem.machine.slots), Vec::new());
    while let Some(start) = starts.advance() {
        open.push(start.clone());
    }
    let mut seen: HashSet<_> = open.iter().cloned().collect();
    while let Some(state) = open.pop() {
        let instances = system.processes().flat_map(|process| system.instances(process));
        let next = instances.filter_map(|instance| instance.take(&state));
        open.extend(next.filter(|next| seen.insert(next.clone())));
    }
    seen.len()
}

#[test]
fn cached_steps_reach_the_states_that_the_definition_does() {
    let lock = include_str!("../../../../specs/knuth_lock.pmc");
    let two_words = lock.replace("var turn", "var unused[1..7]: 0..255 = 0\nvar turn");
    // Its third rule reads more than a tree may branch on, and its process has many steps at once.
    let wide_rule = "var x: 0..255 = 0  var y: 0..255 = 0  process P { initial a
        a -> a when x < 9 do x := x + 1  a -> a when y < 9 do y := y + 1
        a -> b when x + y == 7  b -> c when x < y do x := 200  a -> d }
        fairness none  property p: G true";
    let pointers = include_str!("../../../../specs/mcs_lock.pmc");
    for (text, n) in [(lock, 3), (&two_words, 2), (wide_rule, 0), (pointers, 3)] {
        let whole = problem(text, n, Measure::Ticks);
        let bare = Machine::clone(&whole.machine).bare();
        let bare = Problem::on(bare, &Formula::Const(true), Measure::Ticks);
        let (states, _) = count_states(&bare, &Budget::ample()).unwrap();
        assert_eq!(states, count_by_definition(&whole), "{text}");
    }
}
