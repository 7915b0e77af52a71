//! A transition of one process, with its choices made.

use super::Process;
use super::fault::{Hazard, conflicts};
use super::ground::{Assignment, Grounder};
use super::layout::Layout;
use super::queue::QueueUpdate;
use crate::spec::expr::Span;
use crate::spec::model::{Action, Transition};
use crate::term::Term;

#[derive(Clone, Debug)]
pub struct Command {
    pub process: Process,
    /// Its position among the transitions of the template.
    pub transition: usize,
    /// The value of each of that transition's choices.
    pub choices: Vec<i64>,
    pub action: Action,
    /// The process is at the source, and has the token if it is to send it.
    pub ready: Term,
    pub guard: Term,
    pub updates: Vec<(Assignment, Span)>,
    /// Those of its updates that are a push or a pop, in the order in which they apply.
    pub queue_updates: Vec<QueueUpdate>,
    /// What can go wrong once it is ready, and once the guard has passed too.
    pub guard_hazards: Vec<Hazard>,
    pub update_hazards: Vec<Hazard>,
}

impl Command {
    /// `None` if it can be neither taken nor faulty.
    pub fn new(
        grounder: &mut Grounder,
        process: Process,
        (nth, transition): (usize, &Transition),
        choices: Vec<i64>,
    ) -> Option<Self> {
        (grounder.mover, grounder.bound) = (Some((process, transition.from)), choices);
        let (mut ready, guard) =
            (grounder.is_in(process, transition.from), grounder.term(&transition.guard));
        let mut updates = Vec::new();
        // The token is a slot like any other: a sender needs it, and a receiver takes it.
        match (transition.action, grounder.token()) {
            (Action::Send, Some((_, holder))) => {
                ready = Term::and([holder.is(process as i64 + 1), ready])
            }
            (Action::Receive, Some((slot, _))) => {
                updates.push((
                    Assignment::always(slot, Term::number(process as i64)),
                    transition.span.clone(),
                ));
            }
            _ => {}
        }
        let mut guard_hazards = std::mem::take(&mut grounder.hazards);
        if ready.is_false() || (guard.is_false() && guard_hazards.is_empty()) {
            return None;
        }
        if transition.to != transition.from {
            let target = Term::number(transition.to.into());
            updates.push((Assignment::always(process, target), transition.span.clone()));
        }
        grounder.updates(&transition.updates, &mut updates);
        let mut update_hazards = std::mem::take(&mut grounder.hazards);
        update_hazards.extend(conflicts(updates.iter(), |pairs| grounder.proceeds(pairs)));
        for hazard in guard_hazards.iter_mut().chain(&mut update_hazards) {
            let spans = transition.choices.iter().map(|choice| choice.span.clone());
            hazard.choices = spans.zip(grounder.bound.iter().copied()).collect();
        }
        Some(Self {
            process,
            transition: nth,
            choices: grounder.bound.clone(),
            action: transition.action,
            ready,
            guard,
            updates,
            queue_updates: std::mem::take(&mut grounder.queue_updates),
            guard_hazards,
            update_hazards,
        })
    }

    /// The transition of the spec that it comes from.
    pub fn source<'a>(&self, layout: &'a Layout) -> &'a Transition {
        &layout.template(self.process).transitions[self.transition]
    }

    pub fn is_open(&self) -> Term {
        Term::and([self.ready.clone(), self.guard.clone()])
    }
}

/// The hazards of a step that these commands take together. The guards are evaluated in turn once
/// all are ready, and the updates once all have passed.
pub fn hazards(commands: &[&Command]) -> Vec<Hazard> {
    let mut reached: Vec<Term> = commands.iter().map(|command| command.ready.clone()).collect();
    let mut found = Vec::new();
    for command in commands {
        found.extend(command.guard_hazards.iter().filter_map(|hazard| hazard.given(&reached)));
        reached.push(command.guard.clone());
    }
    let between = match commands {
        [_] => Vec::new(),
        _ => conflicts(commands.iter().flat_map(|command| &command.updates), |_| true),
    };
    let in_updates = commands.iter().flat_map(|command| &command.update_hazards).chain(&between);
    found.extend(in_updates.filter_map(|hazard| hazard.given(&reached)));
    found
}
