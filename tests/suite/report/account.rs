//! The account of a wait: its rows add up to the wait, and name the moves that hold the waiter up.

use crate::support::{Output, Workspace, quick};
use fastrand::Rng;
use itertools::Itertools;
use promptmc::{Fairness, Question, Spec, Trace, check};

/// The number in the title of the account, what that is of, and the rows with single spaces.
fn account(report: &str) -> Option<(usize, String, Vec<String>)> {
    let is_title = |line: &&str| line.contains("Where the ") || line.contains("moves behind the ");
    let mut lines = report.lines().skip_while(|line| !is_title(line));
    let title = lines.next()?;
    let total = title.split(' ').find_map(|word| word.parse().ok())?;
    let of = ["wait", "pump", "loop"].into_iter().max_by_key(|word| title.rfind(word))?;
    let rows = lines.skip(1).take_while(|line| line.contains('%'));
    Some((total, of.to_owned(), rows.map(|row| row.split_whitespace().join(" ")).collect()))
}

fn sum(rows: &[String]) -> usize {
    rows.iter().map(|row| row.split(' ').next().unwrap().parse::<usize>().unwrap()).sum()
}

fn checked(arguments: &str) -> Output {
    Workspace::new().run(&format!("promptmc check specs/{arguments} --minimize 0"))
}

/// A cycle through the states a to d with some more transitions, and perhaps a token that goes round.
fn random_spec(random: &mut Rng, has_token: bool, clock: &str) -> String {
    const GUARDS: [&str; 7] =
        ["", "", "", "when x == 0", "when x != 2", "when none {d}", "when none {c, d}"];
    const UPDATES: [&str; 5] = ["", "", "do x := 0", "do x := (x + 1) % 3", "do x := 1"];
    let state = |random: &mut Rng| random.choice(["a", "b", "c", "d"]).unwrap();
    let mut links = vec![("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")];
    links.extend((0..random.usize(..4)).map(|_| (state(random), state(random))));
    let mut body = String::new();
    for (from, to) in links {
        let action = match (from, to) {
            ("b", "c") if has_token => "receives",
            ("d", "a") if has_token => "sends",
            _ => "",
        };
        let (guard, update) = (random.choice(GUARDS).unwrap(), random.choice(UPDATES).unwrap());
        let update = if action == "receives" { "" } else { update };
        body += &format!("{from} -> {to} {guard} {action} {update}\n");
    }
    let (topology, initial) = match has_token {
        true => ("topology ring", "initial a when !token  initial c when token"),
        false => ("", "initial a"),
    };
    format!(
        "{topology}\nvar x: 0..2 = 0\nprocess P[n] {{ {initial}\n{body}}}
         property p: forall i. G (b[i] -> Fp d[i]) clock {clock}"
    )
}

/// The lengths that an account may have, read off the trace, if the wait begins at step `start`.
fn lengths(trace: &Trace, start: usize, clock: &str, of: &str) -> Vec<usize> {
    let (steps, waiter) = (&trace.steps, trace.indices["i"] - 1);
    let next = |at: usize| if at + 1 == steps.len() { trace.loop_start } else { at + 1 };
    let ticks = |&at: &usize| match clock {
        "moves i" => steps[at].moves.contains(&trace.processes[waiter]),
        "steps" => !steps[at].moves.is_empty(),
        _ => (0..trace.n).any(|other| {
            let is_in = |at: usize| &*steps[at].state[other] == "d";
            other != waiter && !is_in(at) && is_in(next(at))
        }),
    };
    let from_start = std::iter::successors(Some(start), |&at| Some(next(at))).take(steps.len());
    let wait = from_start.take_while(|&at| &*steps[at].state[waiter] != "d").collect_vec();
    assert_eq!(of == "loop", wait.len() == steps.len());
    let stretches = match of {
        "wait" => vec![wait],
        "loop" => vec![(trace.loop_start..steps.len()).collect()],
        _ => trace.pumps.iter().map(|&(start, end)| (start..end).collect()).collect(),
    };
    // A loop in which the clock stands still is accounted for in steps.
    let length = |steps: Vec<usize>| match steps.iter().copied().filter(ticks).count() {
        0 => steps.len(),
        ticks => ticks,
    };
    stretches.into_iter().map(length).collect()
}

#[test]
fn the_rows_add_up_to_the_wait_on_random_runs() {
    use Fairness::{BoundedWeak, Global, Local, Strong, Unconditional, Weak};
    let modes = [Global, Local, BoundedWeak, Weak, Strong, Unconditional, Fairness::None];
    let (workspace, mut seen) = (Workspace::new(), Vec::new());
    for seed in 0..210 {
        let (mut random, fairness) = (Rng::with_seed(seed), modes[seed as usize % modes.len()]);
        let has_token = fairness != Strong && random.u8(..3) == 0;
        let clock = random.choice(["steps", "steps", "moves i", "entries {d}"]).unwrap();
        let text = random_spec(&mut random, has_token, clock);
        let b = matches!(fairness, Global | Local | BoundedWeak).then(|| random.u32(6..12));
        let question = Question::new("p").n(random.usize(2..=3)).b(b).fairness(fairness);
        let answer = check(&Spec::parse(&text).unwrap(), &question, &quick()).unwrap();
        let Some(trace) = answer.counterexample.or(answer.witness) else { continue };
        workspace.write("x.pmc", &text);
        workspace.write("x.json", serde_json::to_vec(&trace).unwrap());
        let report = workspace.run("promptmc replay x.pmc x.json --full").expect(0).out;
        let Some((total, of, rows)) = account(&report) else {
            assert!(trace.steps[trace.loop_start].moves.is_empty(), "{text}\n{report}");
            continue;
        };
        let start = report.split_once("at step ").unwrap().1.split(' ').next().unwrap();
        let lengths = lengths(&trace, start.parse().unwrap(), clock, &of);
        assert!(sum(&rows) == total && lengths.contains(&total), "{lengths:?} {text}\n{report}");
        // In steps, a wait that ends has someone who is due in each of them.
        assert!(
            of == "loop" || clock != "steps" || report.contains("Where the"),
            "{text}\n{report}"
        );
        assert!(answer.least_k.is_none_or(|k| total <= k.0 as usize), "{text}\n{report}");
        seen.extend([of, fairness.to_string(), clock.to_owned(), format!("token: {has_token}")]);
    }
    let counts = seen.into_iter().counts();
    assert!(counts.len() == 3 + 7 + 3 + 2 && counts.values().all(|&x| x >= 5), "{counts:?}");
}

#[test]
fn the_wait_for_a_ticket_goes_to_the_two_moves_of_each_thread_ahead() {
    let output = checked("ticket_lock.pmc -p served -n 3 -b 10 --witness").expect(0);
    let output = output
        .says("the least k is 35")
        .says("take 5 steps; the scheduler puts them off for the other 30.");
    let (total, _, rows) = account(&output.out).unwrap();
    assert_eq!((total, sum(&rows), rows.len()), (35, 35, 3), "{}", output.out);
    for wanted in ["2 other Threads 10 wait -> crit when", "2 other Threads 11 crit -> idle do"] {
        let row = rows.iter().find(|row| row.contains(wanted)).expect(&output.out);
        assert_eq!(row.split(' ').nth(2), Some("2"), "{row}");
    }
    assert!(rows.iter().any(|row| row.starts_with("11 31% 1 11 Thread[1] itself 10")), "{rows:?}");
}

/// `Waiter` needs `Helper`, who needs `Slow`. `Noise` moves all the time, and holds nobody up.
#[test]
fn a_step_is_charged_to_the_end_of_the_chain_and_never_to_a_bystander() {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "process Waiter { initial w  final done  w -> w
           w -> done when some {helped} }
         process Helper { initial h  final helped
           h -> helped when some {ready} }
         process Slow { initial s  final ready
           s -> ready }
         process Noise { initial a  a -> b  b -> a }
         fairness none  property p: G (w -> Fp done)",
    );
    let mut steps = Vec::new();
    for (noise, state, mover) in [
        (10, ["w", "h", "s"], "Waiter"),
        (2, ["w", "h", "s"], "Slow"),
        (4, ["w", "h", "ready"], "Helper"),
        (2, ["w", "helped", "ready"], "Waiter"),
        (1, ["done", "helped", "ready"], "Noise"),
    ] {
        steps.extend((0..=noise).map(|nth| {
            let state = [&state[..], &[["a", "b"][nth % 2]]].concat();
            serde_json::json!({"state": state, "moves": [if nth < noise { "Noise" } else { mover }]})
        }));
    }
    let trace = serde_json::json!({
        "format": 1, "property": "p", "fairness": "none", "n": 0, "b": null, "k": 20,
        "processes": ["Waiter", "Helper", "Slow", "Noise"], "steps": steps, "loop": 22,
    });
    workspace.write("x.json", trace.to_string());
    let output = workspace.run("promptmc replay x.pmc x.json").expect(0);
    assert_eq!(
        account(&output.out).unwrap().2,
        [
            "14 64% 1 14 Slow 6 s -> ready",
            "5 23% 1 5 Helper 4 h -> helped when some {ready}",
            "3 14% 1 3 Waiter itself 2 w -> done when some {helped}",
        ]
    );
}

/// `Reader` is the last to hold up `Writer`, but before that it only went its own way.
#[test]
fn a_process_is_charged_only_while_somebody_waits_for_it() {
    let workspace = Workspace::new();
    workspace.write(
        "x.pmc",
        "process Waiter { initial w  final done  w -> done when some {gone} }
         process Writer { initial slow  final gone
           slow -> drain
           drain -> gone when none {read} }
         process Reader { initial idle  idle -> read
           read -> idle }
         fairness none  property p: G (w -> Fp done)",
    );
    let step =
        |state: [&str; 3], mover: &str| serde_json::json!({"state": state, "moves": [mover]});
    let mut steps =
        (0..15).map(|nth| step(["w", "slow", ["idle", "read"][nth % 2]], "Reader")).collect_vec();
    steps.extend([
        step(["w", "slow", "read"], "Writer"),
        step(["w", "drain", "read"], "Reader"),
        step(["w", "drain", "idle"], "Writer"),
        step(["w", "gone", "idle"], "Waiter"),
        step(["done", "gone", "idle"], "Reader"),
        step(["done", "gone", "read"], "Reader"),
    ]);
    let trace = serde_json::json!({
        "format": 1, "property": "p", "fairness": "none", "n": 0, "b": null, "k": 18,
        "processes": ["Waiter", "Writer", "Reader"], "steps": steps, "loop": 19,
    });
    workspace.write("x.json", trace.to_string());
    let rows = account(&workspace.run("promptmc replay x.pmc x.json").expect(0).out).unwrap().2;
    assert_eq!(rows[0], "16 84% 1 16 Writer 3 slow -> drain");
    assert!(rows.contains(&"1 5% 1 1 Reader 6 read -> idle".to_owned()), "{rows:?}");
}

#[test]
fn a_waiter_that_is_not_scheduled_in_a_pump_is_said_to_be() {
    checked("qspinlock.pmc -p served -n 2 --fairness weak --clock 'entries {crit}'")
        .expect(1)
        .says("pump, and is not scheduled: weak fairness sets no limit on that delay.");
}

#[test]
fn a_retry_loop_names_the_test_that_fails_and_who_makes_it_fail() {
    let spec = b"var top: 0..2 = 0
        process P[n] { var seen: 0..2 = 0  var laps: 0..1 = 0  initial read
          read -> count do seen := top, laps := 0
          count -> count when laps == 0 do laps := 1
          count -> cas when laps == 1
          cas -> done when top == seen do top := (top + 1) % 3
          cas -> read else
          done -> read }
        fairness weak  property p: forall i. G F done[i]";
    let output = Workspace::new().feed("promptmc check - -n 2 --minimize 0", spec).expect(1);
    let output = output.says("P[1] has to try again").says("(set by P[2] at step");
    output.says("the test `top == seen` of `cas -> done` (line 6) fails, as top =");
    checked("retry_lock.pmc -p promptly -n 1")
        .says("goes round by its own choice")
        .says("although `wait -> crit` (line 8) is enabled.");
}
