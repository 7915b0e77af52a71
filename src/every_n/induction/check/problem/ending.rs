//! The goals that show that every wait ends.
//!
//! Take a run on which a wait never ends. The other processes enter finitely often, by the bound,
//! and the waiter does not enter, by the first goal here. A process takes a transition infinitely
//! often only if that lies on a cycle of such transitions, and only if it does not move a counter
//! one way that nothing moves back. If that leaves only idle steps, the run stays in one state for
//! ever. The second goal says that fairness lets it stay in no state in which the wait is under way.

use super::ghosts::is_entry;
use super::{Part, Problem};
use crate::base::paths::reach;
use crate::every_n::induction::check::language::{Formula, Term};
use crate::every_n::induction::check::system::{MOVER, Transition, TransitionSystem};
use crate::spec::expr::{Access, ExprKind, Operator, Update};
use crate::spec::model::{Covered, Demand, Fairness, Place};
use itertools::Itertools;

impl Problem {
    /// With `bounds_steps`, the goals also show that for each n and b the waits have a longest.
    pub(super) fn add_ending(
        &mut self,
        inside: &[Place],
        waiter: Option<&(usize, Term)>,
        waits: &Formula,
        fairness: Fairness,
        bounds_steps: bool,
    ) {
        self.parts.push(Part::WaitsEnd);
        let system = &self.system;
        if let Some(transition) = recurring(system, inside).first() {
            let (label, line) = (system.label(transition), system.line(transition));
            self.endless = Some(format!("`{label}` on line {line} is on a loop with no entry"));
            return;
        }
        let is_inside = waiter.map(|(template, number)| {
            let written = &system.model.templates[*template];
            let states = written.state_ids().filter(|&x| inside.contains(&written.place(x)));
            Formula::or(states.map(|state| system.state_of(*template, number).is(state.into())))
        });
        // A stay of b + 1 steps is as telling as an endless one only if b binds every process.
        let is_fair = match bounds_steps {
            true => fairness.covered() == Covered::Everyone,
            false => fairness.demand() != Demand::Never,
        };
        let stays = if is_fair { everyone_rests(system) } else { any_run_stays(system) };
        let [outside, moves] =
            [Formula::or(is_inside), stays].map(|bad| !Formula::and([waits.clone(), bad]));
        self.add_goal(Part::WaitsEnd, "the waiter has not entered while it waits", outside);
        self.add_goal(Part::WaitsEnd, "during a wait, something has to change", moves);
    }
}

/// That process [`MOVER`] of `template` can take one of the transitions that `is_wanted` accepts.
fn can(system: &TransitionSystem, template: usize, is_wanted: fn(&Transition) -> bool) -> Formula {
    let own = system.transitions.iter().filter(|x| x.template == template && is_wanted(x));
    Formula::or(own.map(|transition| {
        let choices = transition.parameters.iter().filter(|x| x.0 != MOVER).copied().collect_vec();
        !Formula::all_of(&choices, !transition.guard.clone())
    }))
}

/// That `claim` holds of process [`MOVER`], whichever process that is.
fn everyone(system: &TransitionSystem, claim: impl Fn(usize) -> Formula) -> Formula {
    Formula::and((0..system.model.templates.len()).map(|template| match system.members(template) {
        Some(members) => Formula::all(MOVER, members, claim(template)),
        None => claim(template),
    }))
}

/// Each process can idle or is blocked. No mode but `none` lets a run stay in any other state.
fn everyone_rests(system: &TransitionSystem) -> Formula {
    everyone(system, |x| can(system, x, |x| !x.is_idle).implies(can(system, x, |x| x.is_idle)))
}

/// Some process can idle, or each is blocked. In any other state the next step changes something.
fn any_run_stays(system: &TransitionSystem) -> Formula {
    let nobody_idles = everyone(system, |x| !can(system, x, |x| x.is_idle));
    nobody_idles.implies(everyone(system, |x| !can(system, x, |_| true)))
}

/// The transitions that are not idle, and that a run with no more entries may take for ever.
fn recurring<'a>(system: &'a TransitionSystem, inside: &[Place]) -> Vec<&'a Transition> {
    let may_recur = |x: &&Transition| !x.is_idle && !is_entry(system, x, inside);
    let mut left = system.transitions.iter().filter(may_recur).collect_vec();
    loop {
        let reached = left.iter().map(|start| states_after(system, &left, start)).collect_vec();
        // Whether one process can go on taking both.
        let share_a_cycle = |x: usize, y: usize| {
            left[x].template == left[y].template
                && reached[x][usize::from(left[y].from)]
                && reached[y][usize::from(left[x].from)]
        };
        let runs_out = |x: usize, counter: &Write| {
            let undoes = |y: usize, other: &Write| {
                let is_apart = counter.is_own && other.is_own && !share_a_cycle(x, y);
                other.variable == counter.variable && other.sign != counter.sign && !is_apart
            };
            let is_undone = |y: usize| writes(system, left[y]).iter().any(|other| undoes(y, other));
            counter.sign != 0 && !(0..left.len()).any(is_undone)
        };
        let recurs = |&x: &usize| {
            share_a_cycle(x, x) && !writes(system, left[x]).iter().any(|write| runs_out(x, write))
        };
        let kept = (0..left.len()).filter(recurs).map(|x| left[x]).collect_vec();
        if kept.len() == left.len() {
            return kept;
        }
        left = kept;
    }
}

/// For each state of its template, whether `start` and then some of `others` lead there.
fn states_after(
    system: &TransitionSystem,
    others: &[&Transition],
    start: &Transition,
) -> Vec<bool> {
    let states = system.model.templates[start.template].states.len();
    reach(states, [usize::from(start.to)], |state| {
        let leaves =
            move |x: &&&Transition| x.template == start.template && usize::from(x.from) == state;
        others.iter().filter(leaves).map(|x| usize::from(x.to))
    })
}

/// What one update does to a variable.
struct Write {
    variable: usize,
    /// 1 if it is sure to raise one cell and -1 if it is sure to lower one; else 0.
    sign: i64,
    /// Whether the cell belongs to the moving process.
    is_own: bool,
}

fn writes(system: &TransitionSystem, transition: &Transition) -> Vec<Write> {
    let model = &system.model;
    let is_own = |access: &Access| {
        model.variables[access.variable].owner == Some(transition.template)
            && (system.members(transition.template).is_none()
                || access.indices[0].kind == ExprKind::Me)
    };
    let written = &model.templates[transition.template].transitions[transition.position];
    let mut open = written.updates.iter().map(|update| (update, true)).collect_vec();
    let mut found = Vec::new();
    while let Some((update, is_sure)) = open.pop() {
        match update {
            Update::Each(_, inner) => open.extend(inner.iter().map(|update| (update, false))),
            Update::Assign(access, value) => found.push(Write {
                variable: access.variable,
                sign: if is_sure { sign(access, &value.kind) } else { 0 },
                is_own: is_own(access),
            }),
        }
    }
    found
}

/// The sign of c in `cell := cell + c`, and 0 for any other assignment.
fn sign(cell: &Access, value: &ExprKind) -> i64 {
    let ExprKind::Binary(operator, left, right) = value else { return 0 };
    match (operator, &left.kind, &right.kind) {
        (Operator::Add, ExprKind::Read(read), ExprKind::Number(c)) if read == cell => c.signum(),
        (Operator::Subtract, ExprKind::Read(read), ExprKind::Number(c)) if read == cell => {
            -c.signum()
        }
        _ => 0,
    }
}
