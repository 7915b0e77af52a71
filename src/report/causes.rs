//! What a report has to explain of a failure, as the criterion for a [slice](crate::trace::slice).

use super::starvation::Starvation;
use crate::logic::formula::Formula;
use crate::system::claim::{Fact, condition};
use crate::system::{Process, TransitionInstance};
use crate::trace::blame::Blame;
use crate::trace::lasso::Run;
use crate::trace::reads::deciding;
use crate::trace::slice::Criterion;
use itertools::Itertools;
use std::ops::Range;

pub struct Causes<'a> {
    run: &'a Run,
    instances: &'a [Option<TransitionInstance<'a>>],
    pub criterion: Criterion,
}

impl<'a> Causes<'a> {
    /// What made the failed part of the formula an obligation.
    pub fn new(
        run: &'a Run,
        instances: &'a [Option<TransitionInstance<'a>>],
        blame: &Blame,
    ) -> Self {
        let mut causes = Self { run, instances, criterion: Criterion::default() };
        for &(premise, time) in &blame.premises {
            let end = if premise.temporal_depth() == 0 { time + 1 } else { usize::MAX };
            causes.formula(premise, time..end);
        }
        causes
    }

    /// Further laps show nothing new once a wait has gone round the loop.
    fn cut(&self, times: Range<usize>) -> Range<usize> {
        let lasso = &self.run.lasso;
        times.start..times.end.min(times.start.max(lasso.len()) + lasso.len() - lasso.loop_start)
    }

    /// What the formula says about single states, at each of these times.
    pub fn formula(&mut self, formula: &Formula<Fact>, times: Range<usize>) {
        match condition(formula) {
            Some(term) => self.criterion.values.push((term, self.cut(times))),
            None => formula.operands().into_iter().for_each(|x| self.formula(x, times.clone())),
        }
    }

    /// What the `waiters` do in these steps: each of their moves, the first time that it is made.
    pub fn moves(&mut self, waiters: &[Process], times: Range<usize>) {
        let own = self.cut(times).filter_map(|time| {
            let instance = self.instances[self.run.position(time)]?;
            let command = instance.commands().find(|command| waiters.contains(&command.process))?;
            Some((time, (command.process, command.transition)))
        });
        let first_times = own.unique_by(|(_, kind)| *kind).map(|(time, _)| time).collect_vec();
        self.criterion.steps.extend(first_times);
    }

    /// Why a process is blocked. If it stays so, the cause may be an assignment that is missing,
    /// which no read leads to. So those who could free it are explained too (a relevant slice).
    pub fn blocked(&mut self, starved: &Starvation) {
        let (system, lasso) = (&self.run.claim.system, &self.run.lasso);
        let (enabled, now) = (&system.enabled[starved.process], starved.at..starved.at + 1);
        self.criterion.values.push((enabled.clone(), now.clone()));
        let cycle = lasso.loop_start..lasso.len();
        if !cycle.into_iter().all(|at| self.run.is_blocked(starved.process, at)) {
            return;
        }
        let reads = deciding(enabled, &lasso.steps[starved.at].state);
        let slots = reads.iter().map(|read| read.slot).sorted().dedup().collect_vec();
        let could_free = |&process: &Process| {
            let mut updates = system.commands[process].iter().flat_map(|x| &x.updates);
            updates.any(|(update, _)| slots.binary_search(&update.slot).is_ok())
        };
        let states = system.processes().filter(could_free).map(|x| system.slots[x].read(x));
        let from_then_on = starved.at..starved.at.max(lasso.loop_start) + 1;
        self.criterion.values.extend(states.map(|state| (state, from_then_on.clone())));
    }
}
