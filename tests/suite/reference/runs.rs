//! Judges single lassos from the definitions, and finds the shortest by trying them all.

use super::model::{Ltl, Protocol, Setting, State};
use itertools::Itertools;
use promptmc::{Fairness, Trace};

#[derive(Clone)]
struct Lasso {
    /// Each state, and who moves from it.
    steps: Vec<(State, Vec<usize>)>,
    start: usize,
}

impl Lasso {
    fn index(&self, time: usize) -> usize {
        if time < self.start {
            time
        } else {
            self.start + (time - self.start) % (self.steps.len() - self.start)
        }
    }

    fn truth(&self, setting: Setting, formula: &Ltl, k: u32) -> Vec<bool> {
        let operands = match formula {
            Ltl::One(_, body) => vec![self.truth(setting, body, k); 2],
            Ltl::Two(_, left, right) => {
                vec![self.truth(setting, left, k), self.truth(setting, right, k)]
            }
            atom => {
                return self.steps.iter().map(|(state, _)| setting.holds(atom, state)).collect();
            }
        };
        let (Ltl::One(op, _) | Ltl::Two(op, ..), [x, y]) = (formula, &operands[..]) else {
            unreachable!()
        };
        let at = |now: usize| {
            let mut future = (now..now + self.steps.len()).map(|time| self.index(time));
            match *op {
                "!" => !x[now],
                "&" => x[now] && y[now],
                "|" => x[now] || y[now],
                "->" => !x[now] || y[now],
                "<->" => x[now] == y[now],
                "G" => future.all(|at| x[at]),
                "F" => future.any(|at| x[at]),
                "Fp" => future.take(k as usize + 1).any(|at| x[at]),
                "R" => future.find(|&at| x[at] || !y[at]).is_none_or(|at| y[at]),
                _ => future.find(|&at| y[at] || !x[at]).map_or(*op == "W", |at| y[at]),
            }
        };
        (0..self.steps.len()).map(at).collect()
    }

    fn is_counterexample(&self, setting: Setting, b: Option<u32>, k: u32) -> bool {
        let progresses = |process, time| {
            let (state, movers) = &self.steps[self.index(time)];
            setting.progressing(state, movers).contains(&process)
        };
        let cycle = self.start..self.steps.len();
        let mut entitled =
            cycle.clone().flat_map(|at| setting.entitled(&self.steps[at].0)).unique();
        let keeps = |b: u32| {
            let mut windows = setting
                .processes()
                .filter(|&process| setting.is_covered(process))
                .cartesian_product(0..self.steps.len());
            windows.all(|(process, from)| {
                (from..=from + b as usize).any(|time| progresses(process, time))
            })
        };
        entitled.all(|process| cycle.clone().any(|time| progresses(process, time)))
            && b.is_none_or(keeps)
            && !self.truth(setting, &setting.protocol.formula, k)[0]
    }
}

/// Panics unless the trace is a run that keeps its b and breaks its k, or several k once pumped.
pub fn assert_counterexample(protocol: &Protocol, trace: &Trace) {
    let named = (0..protocol.h)
        .map(|nth| trace.indices[&protocol.index(nth)] - 1 + protocol.singles())
        .collect_vec();
    let setting = Setting { protocol, n: trace.n, fairness: trace.fairness, named: &named };
    let process = |name: &std::sync::Arc<str>| {
        trace.processes.iter().position(|other| other == name).unwrap()
    };
    let read = |step: &promptmc::TraceStep| {
        let local = step
            .state
            .iter()
            .map(|name| (name.as_bytes()[0] as char, name.as_bytes()[1] - b'0'))
            .collect();
        (
            State { local, holder: step.token.as_ref().map(process) },
            step.moves.iter().map(process).collect_vec(),
        )
    };
    let plain = Lasso { steps: trace.steps.iter().map(read).collect(), start: trace.loop_start };
    assert!(protocol.starts(trace.n).contains(&plain.steps[0].0));
    assert_eq!(
        trace.b.is_some(),
        matches!(trace.fairness, Fairness::Local | Fairness::Global | Fairness::BoundedWeak)
    );
    for k in trace.k.map_or(vec![0, 1, 2, 5, 13], |k| vec![k.0]) {
        let mut lasso = plain.clone();
        for &(from, to) in trace.pumps.iter().sorted().rev() {
            lasso.steps.splice(to..to, (0..=k).flat_map(|_| plain.steps[from..to].to_vec()));
            lasso.start += if to <= plain.start { (k as usize + 1) * (to - from) } else { 0 };
        }
        for (at, (state, movers)) in lasso.steps.iter().enumerate() {
            assert!(
                setting
                    .steps(state)
                    .contains(&(movers.clone(), lasso.steps[lasso.index(at + 1)].0.clone())),
                "step {at}"
            );
        }
        assert!(lasso.is_counterexample(setting, trace.b.map(|b| b.0), k), "k = {k}");
    }
}

/// Whether some lasso of exactly `steps` steps is a counterexample; `None` if there are too many to try.
pub fn has_lasso(
    protocol: &Protocol,
    fairness: Fairness,
    n: usize,
    (b, k): (Option<u32>, u32),
    steps: usize,
) -> Option<bool> {
    let bindings = protocol.bindings(n);
    let settings =
        bindings.iter().map(|named| Setting { protocol, n, fairness, named }).collect_vec();
    let mut paths = protocol.starts(n).into_iter().map(|state| (Vec::new(), state)).collect_vec();
    for _ in 0..steps {
        let extend = |(path, state): &(Vec<_>, State)| {
            let longer =
                |(movers, next)| ([path.clone(), vec![(state.clone(), movers)]].concat(), next);
            settings[0].steps(state).into_iter().map(longer).collect_vec()
        };
        paths = Some(paths.iter().flat_map(extend).collect_vec())
            .filter(|paths| paths.len() <= 3000)?;
    }
    Some(paths.iter().any(|(path, end)| {
        let mut lassos = path
            .iter()
            .positions(|(state, _)| state == end)
            .map(|start| Lasso { steps: path.clone(), start });
        lassos.any(|lasso| settings.iter().any(|&setting| lasso.is_counterexample(setting, b, k)))
    }))
}

/// Whether the formula of `protocol` holds on a word whose letters, below 18, each stand for the
/// states of the single process and of two copies.
pub fn satisfies(protocol: &Protocol, stem: &[u8], cycle: &[u8], k: u32) -> bool {
    let state = |letter: &u8| State {
        local: vec![('a', letter / 9), ('q', letter / 3 % 3), ('q', letter % 3)],
        holder: None,
    };
    let lasso = Lasso {
        steps: stem.iter().chain(cycle).map(|letter| (state(letter), Vec::new())).collect(),
        start: stem.len(),
    };
    lasso.truth(
        Setting { protocol, n: 2, fairness: Fairness::None, named: &[1, 2] },
        &protocol.formula,
        k,
    )[0]
}
