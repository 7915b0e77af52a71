//! Which transitions of a spec fire and which states are reached, at some sizes; and why the others
//! do not. The note `unfired` and `info -n` both say what is found here.
//!
//! Fairness plays no part: a transition *fires* if some reachable state lets a process take it. One
//! with a list of sources counts as one, and fires if it does from any: such a list is often written
//! to cover every case, including those that cannot arise.

mod cause;
mod goal;
mod reach;
mod switches;
mod walk;

use crate::base::budget::Stop;
use crate::base::paths;
use crate::base::tuning::PER_EXPLANATION;
use crate::query::context::Context;
use crate::spec::model::Model;
use crate::trace::lines::Lines;
use goal::{Goal, TransitionId};
use itertools::Itertools;
use reach::reach;
use serde::Serialize;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A transition that never fires is tried with up to this many more copies.
const MORE_COPIES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Fires,
    /// It never fires, because a constant says so.
    SwitchedOff,
    /// It never fires, and nothing shows that this was meant.
    Unfired,
    Unknown,
}

/// What is known of one transition.
#[derive(Clone, Debug, Serialize)]
pub struct Entry {
    /// One for each source.
    #[serde(skip)]
    ids: Vec<TransitionId>,
    pub line: usize,
    pub process: String,
    pub from: Vec<String>,
    pub to: String,
    pub status: Status,
    /// Why an unfired one does not fire, in words.
    pub reason: Option<String>,
    /// A larger n at which an unfired one does fire.
    pub fires_at: Option<usize>,
    /// One of `ids` whose source is known to be reached.
    #[serde(skip)]
    reached: Option<TransitionId>,
}

impl Entry {
    /// "idle, done -> wait".
    pub fn name(&self) -> String {
        format!("{} -> {}", self.from.join(", "), self.to)
    }

    pub fn is_source_reached(&self) -> bool {
        self.reached.is_some()
    }

    /// The first of its transitions that leaves one of these states.
    fn leaving(&self, states: &States, model: &Model) -> Option<TransitionId> {
        self.ids.iter().copied().find(|id| states[id.template][usize::from(id.get(model).from)])
    }
}

/// For each template, a set of its states.
type States = Vec<Vec<bool>>;

pub struct Coverage {
    model: Arc<Model>,
    sizes: RangeInclusive<usize>,
    /// In the order of the file.
    pub entries: Vec<Entry>,
    /// Why some are unknown.
    pub stop: Option<Stop>,
}

impl Coverage {
    /// Decides the status of each transition. An error is an internal one.
    pub fn of(
        model: &Arc<Model>,
        sizes: RangeInclusive<usize>,
        cx: &Context,
    ) -> Result<Self, Stop> {
        let lines = Lines::new(model);
        let values = sizes.clone().map(|n| model.values_at(n)).collect_vec();
        let is_off = |id: &TransitionId| {
            values.iter().all(|x| switches::is_switched_off(x, id.template, id.get(model)))
        };
        let entry = |(_, ids): (usize, Vec<TransitionId>)| {
            let template = &model.templates[ids[0].template];
            let name = |state| template.state_name(state).to_owned();
            Entry {
                line: lines.of(ids[0].get(model)),
                process: template.name.clone(),
                from: ids.iter().map(|id| name(id.get(model).from)).collect(),
                to: name(ids[0].get(model).to),
                status: if ids.iter().all(is_off) { Status::SwitchedOff } else { Status::Unknown },
                reason: None,
                fires_at: None,
                reached: None,
                ids,
            }
        };
        let written = TransitionId::all(model).into_group_map_by(|id| id.get(model).span.0.start);
        let entries = written.into_iter().sorted_by_key(|x| x.0).map(entry).collect();
        let mut this = Self { model: Arc::clone(model), sizes, entries, stop: None };
        this.follow_switches();

        let (open, goals) = this.goals(|entry| entry.status == Status::Unknown);
        let reached = reach(model, this.sizes.clone(), &goals, cx)?;
        for (nth, is_met) in open.into_iter().zip(reached.goals) {
            let decided = |is_met| if is_met { Status::Fires } else { Status::Unfired };
            this.entries[nth].status = is_met.map_or(Status::Unknown, decided);
        }
        this.follow_unfired();
        this.stop = reached.stop.filter(|_| this.with(Status::Unknown).next().is_some());
        Ok(this)
    }

    /// Looks for what excuses each unfired transition, and for the cause of the first `most` others.
    /// Each of the three searches has its own limit on work.
    pub fn explain(&mut self, most: usize, cx: &Context) -> Result<(), Stop> {
        self.try_other_settings(&cx.limited(PER_EXPLANATION))?;
        self.try_more_copies(&cx.limited(PER_EXPLANATION))?;
        self.find_causes(most, &cx.limited(PER_EXPLANATION))
    }

    pub fn with(&self, status: Status) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.status == status)
    }

    pub fn lines(&self, status: Status) -> Vec<usize> {
        self.with(status).map(|entry| entry.line).dedup().collect()
    }

    /// The states that are shown never to be reached, such as `Cpu.undo`.
    pub fn unreached(&self) -> Vec<String> {
        let possible = self.states_through(|x| matches!(x, Status::Fires | Status::Unknown));
        let mut names = Vec::new();
        for (template, possible) in self.model.templates.iter().zip(possible) {
            let states = possible.into_iter().positions(|is_possible| !is_possible);
            names.extend(states.map(|x| format!("{}.{}", template.name, template.states[x])));
        }
        names
    }

    /// The positions of the entries that are `wanted`, and for each the goal that it fires.
    fn goals(&self, wanted: impl Fn(&Entry) -> bool) -> (Vec<usize>, Vec<Goal>) {
        let entries = self.entries.iter().enumerate().filter(|(_, entry)| wanted(entry));
        entries.map(|(nth, entry)| (nth, Goal::Fires(entry.ids.clone()))).unzip()
    }

    /// For each template and state, whether a path of transitions with such a status leads there.
    fn states_through(&self, is_open: impl Fn(Status) -> bool) -> States {
        let open = self.entries.iter().filter(|entry| is_open(entry.status));
        let edge = |id: &TransitionId| {
            let transition = id.get(&self.model);
            ((id.template, usize::from(transition.from)), usize::from(transition.to))
        };
        let successors = open.flat_map(|entry| &entry.ids).map(edge).into_group_map();
        let states = |nth: usize| {
            let template = &self.model.templates[nth];
            let is_empty = self.sizes.clone().all(|n| self.model.size_of(nth, n) == Ok(0));
            let starts = template.initial.iter().filter(|_| !is_empty).map(|x| usize::from(x.0));
            let next = |state| successors.get(&(nth, state)).into_iter().flatten().copied();
            paths::reach(template.states.len(), starts, next)
        };
        (0..self.model.templates.len()).map(states).collect()
    }

    /// What lies behind switched-off transitions alone is switched off too.
    fn follow_switches(&mut self) {
        let drawn = self.states_through(|_| true);
        let switched_on = self.states_through(|status| status != Status::SwitchedOff);
        for entry in &mut self.entries {
            let leaves = |states| entry.leaving(states, &self.model).is_some();
            if leaves(&drawn) && !leaves(&switched_on) {
                entry.status = Status::SwitchedOff;
            }
        }
    }

    /// What lies behind transitions that never fire does not fire either.
    fn follow_unfired(&mut self) {
        let reached = self.states_through(|status| status == Status::Fires);
        let possible = self.states_through(|x| matches!(x, Status::Fires | Status::Unknown));
        for entry in &mut self.entries {
            entry.reached = entry.leaving(&reached, &self.model);
            if entry.leaving(&possible, &self.model).is_none()
                && entry.status != Status::SwitchedOff
            {
                let verb = if entry.from.len() == 1 { "is" } else { "are" };
                entry.status = Status::Unfired;
                entry.reason = Some(format!("{} {verb} never reached", entry.from.join(", ")));
            }
        }
    }

    fn try_other_settings(&mut self, cx: &Context) -> Result<(), Stop> {
        /// Each setting gets this part of the work, so that one hard proof does not take it all.
        const PARTS: u64 = 4;
        if self.with(Status::Unfired).next().is_none() {
            return Ok(());
        }
        let n = *self.sizes.end();
        for (constant, value) in switches::other_settings(&self.model, n) {
            let (open, goals) = self.goals(|entry| entry.status == Status::Unfired);
            if open.is_empty() || cx.budget.check().is_err() {
                break;
            }
            let Ok(model) = self.model.with_constant(constant, value) else { continue };
            let n = model.fixed_size().unwrap_or(n);
            let reached =
                reach(&model.into(), n..=n, &goals, &cx.limited(PER_EXPLANATION / PARTS))?;
            for (nth, _) in open.into_iter().zip(reached.goals).filter(|x| x.1 == Some(true)) {
                (self.entries[nth].status, self.entries[nth].reason) = (Status::SwitchedOff, None);
            }
        }
        self.follow_switches();
        Ok(())
    }

    fn try_more_copies(&mut self, cx: &Context) -> Result<(), Stop> {
        let last = *self.sizes.end();
        let mut is_ruled_out = vec![true; self.entries.len()];
        for n in (last + 1..=last + MORE_COPIES).filter(|_| self.model.fixed_size().is_none()) {
            let (open, goals) = self.goals(|x| x.status == Status::Unfired && x.fires_at.is_none());
            let share = cx.limited(PER_EXPLANATION * 2 / MORE_COPIES as u64);
            let reached = reach(&self.model, n..=n, &goals, &share)?;
            for (nth, is_met) in open.into_iter().zip(reached.goals) {
                if is_met == Some(true) {
                    let from = if is_ruled_out[nth] { "from" } else { "at" };
                    self.entries[nth].fires_at = Some(n);
                    self.entries[nth].reason = Some(format!("fires {from} n = {n}"));
                }
                is_ruled_out[nth] &= is_met.is_some();
            }
        }
        Ok(())
    }

    fn find_causes(&mut self, most: usize, cx: &Context) -> Result<(), Stop> {
        let open =
            self.entries.iter_mut().filter(|x| x.status == Status::Unfired && x.reason.is_none());
        let chosen =
            open.filter_map(|x| Some((x.reached?, &mut x.reason))).take(most).collect_vec();
        let goals = chosen.iter().flat_map(|x| cause::goals(&self.model, x.0)).collect_vec();
        let reached = reach(&self.model, self.sizes.clone(), &goals, cx)?;
        let is_met = |goal: &Goal| reached.goals[goals.iter().position(|x| x == goal)?];
        for (id, reason) in chosen {
            *reason = cause::describe(&self.model, id, is_met);
        }
        Ok(())
    }
}
