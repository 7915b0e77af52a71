//! Spin, given the Promela export, finds an error exactly where promptmc finds a violation.

use crate::reference::pieces::Shape;
use crate::reference::random::{self, Class, pick};
use crate::reference::random_messages::{self, Flavour};
use crate::reference::random_variables;
use crate::support::Workspace;
use promptmc::Fairness;

/// Whether Spin finds an error in the export of a question. It must have searched all states otherwise.
fn spin_finds_error(workspace: &Workspace, question: &str) -> bool {
    let model = workspace.run(&format!("promptmc export {question} --format promela")).expect(0);
    workspace.write("x.pml", model.out);
    // Optimising `pan` would take ten times as long as running it.
    let said = workspace.shell("spin -a x.pml && cc -o pan pan.c && ./pan -a -m1000000 -w20").out;
    let found = said.contains("pan:1: acceptance cycle");
    let is_clean = said.contains("errors: 0") && !said.contains("too small");
    assert_ne!(found, is_clean, "{question}: {said}");
    found
}

#[track_caller]
fn assert_agrees(workspace: &Workspace, question: &str, is_violated: bool) {
    let ours = workspace.run(&format!("promptmc check {question} --minimize 0"));
    assert_eq!(ours.code == 1, is_violated, "{question}: {ours:?}");
    assert_eq!(spin_finds_error(workspace, question), is_violated, "{question}");
}

#[test]
#[ignore = "needs spin and cc"]
fn spin_agrees_on_both_sides_of_the_least_k() {
    let workspace = Workspace::new();
    for question in [
        "ticket_lock.pmc -p served -n 3 -b 4",
        "mcs_lock.pmc -p served -n 2 -b 3",
        "filter_lock.pmc -p served -n 3 -b 2",
        "szymanski.pmc -p served -n 3 -b 3",
        "batch_lock.pmc -p served -n 3 -b 3",
        "round_robin.pmc -p granted -n 2 -b 3",
        "alternating_bit.pmc -p delivered -b 3",
        "readers_writers.pmc -p rests -n 3 -b 4",
        "readers_writers.pmc -p rests -n 3 -b 3 --fairness local",
        // Runs that are doomed to break b are later than the least k.
        "token_ring.pmc -p served -n 3 -b 10",
        "token_ring.pmc -p served -n 2 -b 3 --fairness bounded-weak",
        "dijkstra_ring.pmc -p stabilises -n 3",
        "knuth_lock.pmc -p overtaken -n 3",
        "bakery.pmc -p overtaken -n 2",
        "ticket_lock.pmc -p served -n 3 --fairness strong --clock 'entries {crit}'",
        "mcs_lock.pmc -p served -n 2 --fairness weak --clock 'moves i'",
    ] {
        let question = format!("specs/{question}");
        let answer = workspace.run(&format!("promptmc check {question} --format json")).expect(0);
        let least_k = answer.json()["results"][0]["least_k"].as_u64().unwrap();
        assert!(!spin_finds_error(&workspace, &format!("{question} -k {least_k}")), "{question}");
        assert!(
            spin_finds_error(&workspace, &format!("{question} -k {}", least_k - 1)),
            "{question}"
        );
    }
}

#[test]
#[ignore = "needs spin and cc"]
fn spin_counts_only_the_runs_that_count() {
    let workspace = Workspace::new();
    let spec = workspace.read("specs/test_and_set.pmc");
    workspace.write("f.pmc", spec + "property free: forall i. G (wait[i] -> F crit[i])");
    for (question, is_violated) in [
        ("specs/dead_end.pmc -p never_stuck -n 2 -b 3", false),
        ("specs/dead_end.pmc -p never_stuck -n 1 --fairness none", true),
        ("f.pmc -p free -n 2 --fairness weak", true),
        ("f.pmc -p free -n 2 --fairness strong", false),
    ] {
        assert_agrees(&workspace, question, is_violated);
    }
}

/// The names are words of Promela and C. The updates swap two values, divide a negative one, and
/// would index out of range after `skip = 2`, where the state is faulty.
const AWKWARD: &str = "var run: -7..7 = -7  var int: -7..7 = any  var skip: 0..3 = 0
    var été[0..1]: {mtype, od} = od
    process d { initial step
      step -> step when int == 3 do run := int, int := run
      step -> init when run == 3 do run := int / 2, int := int % 4
      init -> init do été[skip] := mtype, skip := skip + 1 }
    fairness none
    property floored: G (init -> run == -4 & int == 1)
    property unchanged: G été[0] == od | false
    property early: G (step -> été[0] == od) & G (int != 5 | run != -7)";

#[test]
#[ignore = "needs spin and cc"]
fn spin_reads_any_name_and_computes_as_the_spec_does() {
    let workspace = Workspace::new();
    workspace.write("sound.pmc", AWKWARD.replace("skip + 1", "0"));
    workspace.write("faulty.pmc", AWKWARD.replace("| false", ""));
    assert_agrees(&workspace, "sound.pmc -p floored", false);
    assert_agrees(&workspace, "sound.pmc -p early", true);
    // Each run that changes it ends in the fault.
    assert!(!spin_finds_error(&workspace, "faulty.pmc -p unchanged"));
}

#[test]
#[ignore = "needs spin and cc"]
fn spin_prints_its_run_in_the_words_of_the_spec() {
    let workspace = Workspace::new();
    assert_agrees(&workspace, "specs/ticket_lock.pmc -p served -n 2 -b 2 -k 3", true);
    workspace.run("spin -t x.pml").says("Thread[1]: idle -> wait (line 9)").says("trigger");
}

#[test]
fn what_promela_cannot_express_is_named() {
    let workspace = Workspace::new();
    let wide =
        "var x: 0..60000 = 0  process P { initial a  a -> a when x * x > 5 }  property p: G a";
    workspace.write("wide.pmc", wide);
    for (question, message) in [
        ("specs/ticket_lock.pmc -p in_order -n 2", "`in_order`, which is neither an invariant nor"),
        ("specs/ticket_lock.pmc -p served -n 2 -b 2", "needs its bound"),
        ("specs/ticket_lock.pmc -p exclusive -n 200", "bytes, since Spin holds 960"),
        ("wide.pmc", "arithmetic past 32 bits: a value may be 3600000000"),
    ] {
        let refused = workspace.run(&format!("promptmc export {question} --format promela"));
        assert_eq!(refused.expect(2).says(message).out, "");
    }
}

#[test]
#[ignore = "needs spin and cc, and is too long for CI"]
fn exhaustive_spin_agrees_on_random_protocols() {
    use Fairness::{BoundedWeak, Global, Local, Strong, Unconditional, Weak};
    let (workspace, mut verdicts) = (Workspace::new(), [0, 0]);
    for seed in 0..400 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let class = pick(random, &[Class::Conjunctive, Class::Mixed, Class::Token]);
        let shape = pick(random, &[Shape::Asymmetric, Shape::Singles, Shape::Token, Shape::Faulty]);
        let flavour = pick(random, &Flavour::ALL);
        let mut protocol = match seed % 3 {
            0 => random::protocol(random, class),
            1 => random_variables::protocol(random, shape),
            _ => random_messages::protocol(random, flavour),
        };
        if random.bool() {
            protocol.clock = random::clock(random, &protocol);
        }
        workspace.write("x.pmc", protocol.to_string());
        let modes = [Fairness::None, Strong, Unconditional, Weak, Local, Global, BoundedWeak];
        let mode = random.usize(..modes.len());
        let b = if mode >= 4 { format!("-b {}", random.u8(1..5)) } else { String::new() };
        let n = if protocol.to_string().contains("[n") { "-n 2" } else { "" };
        let question = format!("x.pmc {n} {b} -k {} --fairness {}", random.u8(..6), modes[mode]);
        if workspace.run(&format!("promptmc export {question} --format promela")).code == 0 {
            let ours = workspace.run(&format!("promptmc check {question} --minimize 0"));
            let found = spin_finds_error(&workspace, &question);
            assert_eq!(found, ours.code == 1, "seed {seed}: {question}\n{protocol}\n{ours:?}");
            verdicts[usize::from(found)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 40), "{verdicts:?}");
}
