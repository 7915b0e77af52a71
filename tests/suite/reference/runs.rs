//! Judges single lassos from the definitions, and finds the shortest by trying them all.

use super::fairness::{Processes, Setting, has_bound, set, steps};
use super::model::{Instance, State};
use super::syntax::{Clock, Domain, Expr, Protocol, Type};
use super::system::System;
use super::values::Value;
use itertools::{Itertools, iproduct};
use promptmc::{Fairness, Trace};
use serde_json::{Value as Json, json};

/// A state, with who progresses in the step from it, who is entitled to, and who moves.
type Position<S> = (S, Processes, Processes, Processes);

struct Lasso<'a> {
    positions: Vec<Position<&'a State>>,
    start: usize,
}

impl Lasso<'_> {
    fn index(&self, time: usize) -> usize {
        if time < self.start {
            time
        } else {
            self.start + (time - self.start) % (self.positions.len() - self.start)
        }
    }

    fn ticks(&self, setting: &Setting, at: usize) -> bool {
        let (from, to) = (self.positions[at], self.positions[self.index(at + 1)]);
        setting.ticks(from.0, from.3, to.0)
    }

    fn truth(&self, setting: &Setting, formula: &Expr, k: u32) -> Vec<bool> {
        let truth = |operand| self.truth(setting, operand, k);
        let (op, x, y) = match formula {
            Expr::One(op, body) if formula.is_temporal() => (*op, truth(body), Vec::new()),
            Expr::Two(op, left, right) if formula.is_temporal() => (*op, truth(left), truth(right)),
            atom => return self.positions.iter().map(|at| setting.holds(atom, at.0)).collect(),
        };
        let at = |now: usize| {
            let mut future = (now..now + self.positions.len()).map(|time| self.index(time));
            match op {
                "!" => !x[now],
                "&" => x[now] && y[now],
                "|" => x[now] || y[now],
                "->" => !x[now] || y[now],
                "<->" => x[now] == y[now],
                "G" => future.all(|at| x[at]),
                "F" => future.any(|at| x[at]),
                "Fp" => {
                    let wait = future.clone().take_while(|&at| !x[at]);
                    future.any(|at| x[at])
                        && wait.filter(|&at| self.ticks(setting, at)).count() <= k as usize
                }
                "R" => future.find(|&at| x[at] || !y[at]).is_none_or(|at| y[at]),
                _ => future.find(|&at| y[at] || !x[at]).map_or(op == "W", |at| y[at]),
            }
        };
        (0..self.positions.len()).map(at).collect()
    }

    fn is_fair(&self, setting: &Setting, b: Option<u32>) -> bool {
        let cycle = &self.positions[self.start..];
        let progressing = cycle.iter().fold(0, |all, at| all | at.1);
        let progresses =
            |process: usize, time| self.positions[self.index(time)].1 >> process & 1 == 1;
        let mut windows = iproduct!(b, setting.covered(), 0..self.positions.len());
        cycle.iter().all(|at| at.2 & !progressing == 0)
            && windows.all(|(b, process, from)| {
                (from..=from + b as usize).any(|time| progresses(process, time))
            })
    }

    fn breaks(&self, setting: &Setting, k: u32) -> bool {
        !self.truth(setting, &setting.instance.protocol.formula, k)[0]
    }
}

fn to_json(value: &Value, kind: &Type) -> Json {
    match value {
        Value::Number(0) if *kind == Type::Copy => Json::Null,
        Value::Number(number) => json!(number),
        Value::Bool(truth) => json!(truth),
        Value::Symbol(word) => json!(word),
        Value::Queue(_, items) => items.iter().map(|item| to_json(item, kind)).collect(),
    }
}

/// A state and its movers as the contract has a trace spell them, in the order of the trace's own lists.
fn spelt(instance: &Instance, trace: &Json, state: &State, movers: &[usize]) -> [Json; 4] {
    let indexed = |indices: &[i64]| indices.iter().map(|index| format!("[{index}]")).join("");
    let processes = instance.processes.iter();
    let processes = processes
        .map(|process| format!("{}{}", process.template.name, indexed(process.copy.as_slice())))
        .collect_vec();
    let variables = instance.slots.iter().map(|slot| {
        slot.owner.iter().chain([&slot.variable.name]).join(".") + &indexed(&slot.indices)
    });
    let order = |key: &str, names: &[String]| {
        let listed: Vec<String> = serde_json::from_value(trace[key].clone()).unwrap_or_default();
        assert_eq!(listed.iter().sorted().collect_vec(), names.iter().sorted().collect_vec());
        listed
            .iter()
            .map(|name| names.iter().position(|other| other == name).unwrap())
            .collect_vec()
    };
    let value =
        |slot: usize| to_json(&state.values[slot], instance.slots[slot].variable.kind.item());
    [
        order("processes", &processes).into_iter().map(|process| state.local[process]).collect(),
        order("variables", &variables.collect_vec()).into_iter().map(value).collect(),
        json!(state.holder.map(|holder| &processes[holder])),
        movers.iter().map(|&mover| processes[mover].as_str()).collect(),
    ]
}

/// Follows a trace from an initial state.
fn follow(instance: &Instance, trace: &Trace) -> Vec<Position<State>> {
    let document = serde_json::to_value(trace).unwrap();
    let written = |at: usize| {
        let step = &document["steps"][at];
        let list = |key: &str| if step[key].is_null() { json!([]) } else { step[key].clone() };
        [list("state"), list("values"), step["token"].clone(), list("moves")]
    };
    let is_at =
        |state: &State, at: usize| spelt(instance, &document, state, &[])[..3] == written(at)[..3];
    let start = instance.starts().into_iter().find(|start| is_at(start, 0));
    let (mut state, mut run) = (start.expect("the trace starts in no initial state"), Vec::new());
    for at in 0..trace.steps.len() {
        let next = if at + 1 < trace.steps.len() { at + 1 } else { trace.loop_start };
        let steps = steps(instance, trace.fairness, &state)
            .unwrap_or_else(|_| panic!("state {at} is faulty"));
        let step = steps.into_iter().find(|step| {
            spelt(instance, &document, &state, &step.movers) == written(at)
                && is_at(&step.next, next)
        });
        let step =
            step.unwrap_or_else(|| panic!("step {at} is no step of the protocol: {document}"));
        let from = std::mem::replace(&mut state, step.next);
        run.push((from, step.progressing, step.entitled, set(step.movers)));
    }
    run
}

/// Panics unless the trace is a run that keeps its b and breaks its k, or several k once pumped.
pub fn assert_counterexample(protocol: &Protocol, trace: &Trace) {
    let instance = &Instance::new(protocol, trace.n);
    assert_eq!(trace.b.is_some(), has_bound(trace.fairness));
    let has_clock = !serde_json::to_value(trace).unwrap()["clock"].is_null();
    assert_eq!(has_clock, protocol.clock != Clock::Steps, "{trace:?}");
    let setting = &Setting::new(instance, trace.fairness, |index| trace.indices[index]);
    let run = follow(instance, trace);
    let plain = run.iter().map(|at| (&at.0, at.1, at.2, at.3)).collect_vec();
    for k in trace.k.map_or(vec![0, 1, 2, 5, 13], |k| vec![k.0]) {
        let mut lasso = Lasso { positions: plain.clone(), start: trace.loop_start };
        for &(from, to) in trace.pumps.iter().sorted().rev() {
            let end = plain.get(to).unwrap_or(&plain[trace.loop_start]);
            assert_eq!(plain[from].0, end.0, "a pump is no cycle: {trace:?}");
            lasso.positions.splice(to..to, plain[from..to].repeat(k as usize + 1));
            lasso.start += if to <= trace.loop_start { (k as usize + 1) * (to - from) } else { 0 };
        }
        assert!(lasso.is_fair(setting, trace.b.map(|b| b.0)), "unfair at k = {k}: {trace:?}");
        assert!(lasso.breaks(setting, k), "k = {k} is kept: {trace:?}");
    }
}

/// Whether a lasso of exactly `steps` steps is a counterexample, as one is if a shorter one is.
/// `None` if there are too many to try.
pub fn has_lasso(system: &System, b: Option<u32>, k: u32, steps: usize) -> Option<bool> {
    let mut paths = (0..system.starts).map(|start| (Vec::new(), start)).collect_vec();
    for _ in 0..steps {
        let mut longer = Vec::new();
        for (path, end) in &paths {
            for step in &system.steps[*end] {
                let movers = set(step.movers.iter().copied());
                let position = (&system.states[*end], step.progressing, step.entitled, movers);
                longer.push(([&path[..], &[position]].concat(), step.next));
            }
        }
        paths = Some(longer).filter(|paths| paths.len() <= system.budget / 20)?;
    }
    let settings = Setting::all(&system.instance, system.fairness);
    Some(paths.iter().any(|(path, end)| {
        path.iter().positions(|at| *at.0 == system.states[*end]).any(|start| {
            let lasso = Lasso { positions: path.clone(), start };
            settings.iter().any(|setting| lasso.is_fair(setting, b) && lasso.breaks(setting, k))
        })
    }))
}

/// Whether the formula of a random guarded protocol holds on a word whose letters, below 18, each
/// stand for the states of the single process and of two copies.
pub fn satisfies(protocol: &Protocol, stem: &[u8], cycle: &[u8], k: u32) -> bool {
    let instance = &Instance::new(protocol, 2);
    let state = |&letter: &u8| {
        let (letter, copy) = (usize::from(letter), ["q0", "q1", "q2"]);
        let local = [["a0", "a1"][letter / 9], copy[letter / 3 % 3], copy[letter % 3]];
        State { local: local[3 - instance.processes.len()..].to_vec(), ..State::default() }
    };
    let states = stem.iter().chain(cycle).map(state).collect_vec();
    let lasso = Lasso {
        positions: states.iter().map(|state| (state, 0, 0, 0)).collect(),
        start: stem.len(),
    };
    let named = instance.members(&Domain::Copies).collect();
    !lasso.breaks(&Setting { instance, fairness: Fairness::None, named }, k)
}
