//! Each renaming that a group allows maps steps to steps, and a spec that tells processes apart has
//! no group.

use super::Group;
use crate::base::budget::Budget;
use crate::spec::Spec;
use crate::system::System;
use crate::system::claim::{Claim, bindings};
use crate::term::State;
use itertools::Itertools;
use std::collections::BTreeSet;

fn claim(text: &str, n: usize) -> Claim {
    let spec = Spec::parse(text).unwrap_or_else(|error| panic!("{error}"));
    let (model, budget) = (&spec.model, Budget::ample());
    let (system, property) = (System::new(model, n, &budget).unwrap(), &model.properties[0]);
    let named = bindings(&system, property).next().unwrap();
    Claim::new(&system, model.fairness, property, named, &budget).unwrap()
}

fn successors(system: &System, state: &State) -> BTreeSet<State> {
    let instances = system.processes().flat_map(|process| system.instances(process));
    instances
        .filter(|_| !system.faulty.holds(state))
        .filter_map(|instance| instance.take(state))
        .collect()
}

/// The states along a few fixed walks.
fn sample(system: &System) -> BTreeSet<State> {
    let start: State = system.slots.iter().map(|slot| slot.starts[0].value).collect();
    let walk = |seed: usize| {
        (0..15).scan(start.clone(), move |state, time| {
            let next = successors(system, state).into_iter().collect_vec();
            let chosen = next.get((seed * 31 + time * (seed + 7)) % next.len().max(1))?;
            Some(std::mem::replace(state, chosen.clone()))
        })
    };
    (0..6).flat_map(walk).collect()
}

const MATRIX: &str = "var sent[1..n][1..n]: queue[1] of copy
    process P[n] { var seen[1..n]: bool = false  initial a
      a -> b for j, k when len(sent[self][j]) == 0 do push(sent[self][j], k)
      b -> a for j when len(sent[j][self]) > 0 do seen[first(sent[j][self])] := true, pop(sent[j][self])
      b -> a when some {j in 1..n: seen[j][self]} do each {j in 1..n: seen[j] := false}
      b -> a else }";

const LINE: &str = "var line: queue[3] of copy  var flag[1..n]: bool = false
    process P[n] { initial a
      a -> b when len(line) < 3 do push(line, self), flag[self] := true
      b -> a when len(line) > 0 do flag[first(line)] := false, pop(line) }";

const ROLES: &str = "var asked[1..4][0..1]: bool = false  var owner: copy = nobody  var met[1..n][1..4]: copy = nobody
    process P[n] { initial a  a -> a for w in W when busy[w] do owner := self, asked[w][1] := true, met[self][w] := owner }
    process W[4] { var knows[1..4]: bool = false  initial idle
      idle -> busy for w in W do knows[w] := true
      busy -> idle when asked[self][1] do asked[self][1] := false }";

const RING: &str = "var link[1..n][1..n]: bool = false
    process P[n] { initial a  a -> a do link[self][succ(self)] := !link[pred(self)][self] }";

#[test]
fn a_renaming_maps_steps_to_steps() {
    for (text, formula, n, members) in [
        (MATRIX, "G true", 3, 3),
        (MATRIX, "forall i. G a[i]", 4, 3),
        (LINE, "forall i. G flag[i]", 4, 3),
        (ROLES, "forall w in W. G idle[w]", 2, 5),
        (ROLES, "forall i. G a[i]", 2, 4),
        (ROLES, "G idle[1]", 2, 2),
        (RING, "G true", 4, 4),
    ] {
        let claim = claim(&format!("{text} property p: {formula}"), n);
        let (system, group) = (&claim.system, Group::of(&claim, &claim.named).expect(text));
        assert_eq!(group.members.len(), members, "{text}");
        let mut orders = BTreeSet::from([(0..members).collect_vec()]);
        for _ in 0..members * members {
            let composed = orders.iter().cartesian_product(group.generators());
            let composed = composed.map(|(x, y)| y.iter().map(|&at| x[at]).collect()).collect_vec();
            orders.extend(composed);
        }
        let everyone = system.processes().collect_vec();
        assert_eq!(orders, group.namings(&everyone).collect(), "{text}");
        let states = sample(system);
        assert!(states.len() >= 4, "{text}");
        for (order, state) in orders.into_iter().cartesian_product(&states) {
            let rename = |state: &State| {
                let mut renamed = state.clone();
                group.rename(state, &order, &mut renamed);
                renamed
            };
            let (renamed, next) = (rename(state), successors(system, state));
            assert_eq!(successors(system, &renamed), next.iter().map(rename).collect(), "{text}");

            let (mut sorted, mut scratch) = (Vec::new(), Vec::new());
            group.sort(&renamed, &mut sorted, &mut scratch);
            assert!(group.namings(&everyone).contains(&sorted), "{text}");

            let places = (0..members).sorted_by_key(|&place| order[place]).collect_vec();
            for (slot, &value) in state.iter().enumerate() {
                let image = group.slot_image(slot, &places);
                assert_eq!(renamed[image], group.value_image(slot, value, &places), "{text}");
            }
            let swapped = order.iter().enumerate().positions(|(x, y)| x != *y).collect_vec();
            if let [first, second] = swapped[..]
                && first + 1 == second
                && group.twins(state) >> second & 1 == 1
            {
                assert_eq!(&renamed, state, "{text}");
            }
        }
    }
}

#[test]
fn what_tells_processes_apart_leaves_no_group() {
    for (declared, step) in [
        ("var x[1..n]: bool = false", "when x[1] do x[self] := true"),
        ("var x[0..n]: bool = false", "do x[self] := true"),
        ("var x[1..n+1]: bool = false", "do x[self] := true"),
        ("var x[1..n]: bool = false  var y: 1..n = 1", "when x[y] do x[self] := true"),
        ("var x[1..n][1..n]: bool = false", "for j in 1..2 do x[self][j] := x[j][self]"),
        ("var q: queue[1] of 1..n", "when len(q) == 0 do push(q, self)"),
        ("var q: queue[1] of copy", "when len(q) == 0 do push(q, 1)"),
        ("var q: queue[1] of copy", "when len(q) > 0 & first(q) < self"),
        ("", "when some {j in 1..2: a[j]}"),
        ("", "when some {j in 1..n: a[j] & j > 1}"),
        ("", "when max {j: j} == 3"),
        ("process H[n] { initial h  h -> h when a[self] }", ""),
    ] {
        let text =
            format!("{declared} process P[n] {{ initial a  a -> a {step} }} property p: G true");
        let claim = claim(&text, 3);
        assert!(Group::of(&claim, &[]).is_none(), "{text}");
    }
}
