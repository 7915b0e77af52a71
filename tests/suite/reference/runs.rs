//! Judges single lassos from the definitions, and finds the shortest by trying them all.

use super::fairness::{Processes, Setting, has_bound, steps};
use super::model::{Instance, State};
use super::syntax::{Expr, Protocol, Type};
use super::system::System;
use super::values::Value;
use itertools::{Itertools, iproduct};
use promptmc::{Fairness, Trace};
use serde_json::{Value as Json, json};

/// A state, with who progresses in the step from it and who is entitled to.
type Position<'a> = (&'a State, Processes, Processes);

struct Lasso<'a> {
    positions: Vec<Position<'a>>,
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
                "Fp" => future.take(k as usize + 1).any(|at| x[at]),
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

/// A state and its movers as the contract has a trace spell them, in the order of the trace's own lists.
fn spelt(instance: &Instance, trace: &Json, state: &State, movers: &[usize]) -> [Json; 4] {
    let indexed = |index: Option<i64>| index.map_or(String::new(), |index| format!("[{index}]"));
    let processes = instance.processes.iter();
    let processes = processes
        .map(|process| format!("{}{}", process.template.name, indexed(process.copy)))
        .collect_vec();
    let variables = instance.slots.iter().map(|slot| {
        slot.owner.iter().chain([&slot.variable.name]).join(".") + &indexed(slot.index)
    });
    let order = |key: &str, names: &[String]| {
        let listed: Vec<String> = serde_json::from_value(trace[key].clone()).unwrap_or_default();
        assert_eq!(listed.iter().sorted().collect_vec(), names.iter().sorted().collect_vec());
        listed
            .iter()
            .map(|name| names.iter().position(|other| other == name).unwrap())
            .collect_vec()
    };
    let value = |slot: usize| match state.values[slot] {
        Value::Number(0) if instance.slots[slot].variable.kind == Type::Copy => Json::Null,
        Value::Number(number) => json!(number),
        Value::Bool(truth) => json!(truth),
        Value::Symbol(word) => json!(word),
    };
    [
        order("processes", &processes).into_iter().map(|process| state.local[process]).collect(),
        order("variables", &variables.collect_vec()).into_iter().map(value).collect(),
        json!(state.holder.map(|holder| &processes[holder])),
        movers.iter().map(|&mover| processes[mover].as_str()).collect(),
    ]
}

/// Follows a trace from an initial state, and gives each state with the bits of its [`Position`].
fn follow(instance: &Instance, trace: &Trace) -> Vec<(State, Processes, Processes)> {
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
        run.push((std::mem::replace(&mut state, step.next), step.progressing, step.entitled));
    }
    run
}

/// Panics unless the trace is a run that keeps its b and breaks its k, or several k once pumped.
pub fn assert_counterexample(protocol: &Protocol, trace: &Trace) {
    let instance = &Instance::new(protocol, trace.n);
    let named = match &protocol.quantified[..] {
        [] => protocol.literals(),
        indices => indices.iter().map(|index| trace.indices[*index]).collect(),
    };
    assert!(
        named.iter().all_unique() && named.iter().all(|copy| (1..=trace.n).contains(copy)),
        "{trace:?}"
    );
    assert_eq!(trace.b.is_some(), has_bound(trace.fairness));
    let (setting, run) =
        (&Setting { instance, fairness: trace.fairness, named }, follow(instance, trace));
    let plain = run
        .iter()
        .map(|(state, progressing, entitled)| (state, *progressing, *entitled))
        .collect_vec();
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
                let position = (&system.states[*end], step.progressing, step.entitled);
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
    let lasso =
        Lasso { positions: states.iter().map(|state| (state, 0, 0)).collect(), start: stem.len() };
    !lasso.breaks(&Setting { instance, fairness: Fairness::None, named: vec![1, 2] }, k)
}
