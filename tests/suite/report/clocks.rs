//! The report of a property whose clock counts overtakings, entries or a process's own steps.

use crate::support::{Output, Workspace};
use itertools::Itertools;

const OVERTAKINGS: &str = "--fairness weak --clock 'entries {crit}'";

fn check(arguments: &str) -> Output {
    Workspace::new().run(&format!("promptmc check specs/{arguments}"))
}

/// The rows that have a note with this word, each with the number after it.
fn marks<'a>(output: &'a Output, word: &str) -> Vec<(&'a str, usize)> {
    let mark = |row: &'a str| {
        let rest = row.split_once('◀')?.1.split_once(word)?.1;
        Some((row, rest.split([' ', ';']).nth(1)?.parse().ok()?))
    };
    output.out.lines().filter_map(mark).collect()
}

#[test]
fn a_witness_numbers_the_overtakings() {
    let output = check(&format!("ticket_lock.pmc -p served -n 4 {OVERTAKINGS} --witness"))
        .expect(0)
        .says("(n = 4, weak fairness, clock entries {crit}): holds; the least k is 3")
        .says("Each Thread is overtaken at most 3 times between wait and crit.")
        .says("did not reach crit within 2 overtakings.")
        .says("overtaking 3; k runs out");
    let marks = marks(&output, "overtaking");
    assert_eq!(marks.iter().map(|mark| mark.1).collect_vec(), [1, 2, 3], "{}", output.out);
    assert!(marks.iter().all(|mark| mark.0.contains("▸wait")), "{}", output.out);
}

#[test]
fn a_wait_without_a_bound_names_those_who_overtake() {
    let output = check(&format!("filter_lock.pmc -p served -n 3 {OVERTAKINGS}")).expect(1);
    let waiter = (1..=3).find(|i| output.out.contains(&format!("i = {i}"))).unwrap();
    let others = (1..=3).filter(|&j| j != waiter).map(|j| format!("Thread[{j}]")).join(" and ");
    output.says(&format!("no bound: {others} can overtake for as long as they like."));
    check(&format!("test_and_set.pmc -p served -n 2 {OVERTAKINGS}"))
        .expect(1)
        .says("no bound: Thread[2] can overtake for as long as it likes.");
}

#[test]
fn own_steps_and_other_entries_are_named_as_such() {
    let spec = b"process P[n] { initial a  a -> b  b -> c  c -> d  d -> a }  fairness weak
        property own: forall i. G (b[i] -> Fp d[i]) clock moves i
        property home: forall i. G Fp a[i] clock moves i
        property entered: forall i. G (b[i] -> Fp d[i]) clock entries {a}";
    let check =
        |flags: &str| Workspace::new().feed(&format!("promptmc check - -n 2 {flags}"), spec);
    let own = check("-p own --witness")
        .expect(0)
        .says("Each P takes at most 2 of its own steps to get from b to d.")
        .says("did not reach d within 1 step of P[1].");
    assert_eq!(marks(&own, "own step").iter().map(|mark| mark.1).collect_vec(), [1, 2]);
    check("-p home").says("The wait for `a[i]` is always at most 3 steps of P[i].");
    check("-p entered").expect(1).says("no bound: P[2] can enter a as often as it likes.");
    check("-p entered -k 1").expect(1).says("within 1 entry into a.").says("entry 2; k runs out");
}
