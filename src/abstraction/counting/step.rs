//! The steps of the representatives: who takes part, from which classes they are drawn, and what they do.

use super::representatives::{ClassId, Representatives};
use crate::base::budget::{Budget, Stop, Work};
use crate::spec::expr::Domain;
use crate::spec::model::{Action, Transition};
use crate::system::command::{self, Command};
use crate::system::extent::Extent;
use crate::system::ground::{Grounder, World};
use crate::system::{Mover, Process};
use crate::term::Term;
use itertools::Itertools;

const MOST_STEPS: usize = 100_000;

/// A process's part in a step: the number of its transition, and its choices.
type TakenTransition = (Process, usize, Vec<i64>);

/// A step whose participants and choices are still being picked.
#[derive(Clone, Default)]
struct PartialStep {
    parts: Vec<TakenTransition>,
    /// The class of each copy that is drawn, and the pointees that must be taken.
    drawn: Vec<ClassId>,
    pointees: Vec<Process>,
}

/// A step of the representatives: one command, or a send with a receive.
pub struct CountedStep {
    pub drawn: Vec<ClassId>,
    pub world: World,
    pub commands: Vec<Command>,
    /// The condition that the drawn copies and the pointees which take part exist.
    exist: Term,
}

impl CountedStep {
    pub fn mover(&self) -> Mover {
        match &self.commands[..] {
            [sender, receiver] => {
                Mover::Pass { sender: sender.process, receiver: receiver.process }
            }
            commands => Mover::One(commands[0].process),
        }
    }

    pub fn guard(&self) -> Term {
        Term::and(self.commands.iter().map(Command::is_open).chain([self.exist.clone()]))
    }

    pub fn is_faulty(&self) -> Term {
        let hazards = command::hazards(&self.commands.iter().collect_vec());
        Term::and([self.exist.clone(), Term::or(hazards.into_iter().map(|hazard| hazard.happens))])
    }

    /// The representative for a process in this step: a class for one that is drawn, else itself.
    pub fn origin(&self, reps: &Representatives, process: Process) -> Process {
        process
            .checked_sub(reps.drawn.start)
            .map_or(process, |nth| reps.classes.start + self.drawn[nth])
    }
}

impl PartialStep {
    /// Each way to pick a copy other than `except`, from the classes that pass.
    fn with_copy(
        &self,
        reps: &Representatives,
        except: Option<Process>,
        passes: impl Fn(ClassId) -> bool,
    ) -> Vec<(Self, Process)> {
        let next = reps.drawn.start + self.drawn.len();
        let known = (reps.named.start..next).filter(|&copy| Some(copy) != except).map(|copy| {
            let pointees = self
                .pointees
                .iter()
                .copied()
                .chain(reps.pointees.contains(&copy).then_some(copy))
                .collect();
            (Self { pointees, ..self.clone() }, copy)
        });
        let draw =
            |class| (Self { drawn: [&self.drawn[..], &[class]].concat(), ..self.clone() }, next);
        known.chain((0..reps.locals.len()).filter(|&class| passes(class)).map(draw)).collect()
    }

    /// Each way for `process` to make the choices of a transition.
    fn with_part(
        mut self,
        reps: &Representatives,
        process: Process,
        (nth, transition): (usize, &Transition),
    ) -> Result<Vec<Self>, Stop> {
        self.parts.push((process, nth, Vec::new()));
        let mut partials = vec![self];
        for choice in &transition.choices {
            let range = match &choice.domain {
                Domain::Range(range) => Some(Extent::of(&reps.layout).interval_or_empty(range)),
                Domain::Copies => None,
                Domain::Template(_) => {
                    return Err(Stop::Bug("a second sized template was to be counted".to_owned()));
                }
            };
            let options = |partial: &Self| match range {
                Some((low, high)) => (low..=high)
                    .take(MOST_STEPS + 1)
                    .map(|number| (partial.clone(), number))
                    .collect_vec(),
                None => partial
                    .with_copy(reps, Some(process), |_| true)
                    .into_iter()
                    .map(|x| (x.0, reps.number(x.1)))
                    .collect(),
            };
            let choose = |(mut partial, number): (Self, i64)| {
                partial.parts.last_mut()?.2.push(number);
                Some(partial)
            };
            partials =
                partials.iter().flat_map(options).filter_map(choose).take(MOST_STEPS + 1).collect();
            check_number(partials.len())?;
        }
        Ok(partials)
    }

    /// Each way for a copy other than `except` to take a transition with this action.
    fn with_copy_that(
        &self,
        reps: &Representatives,
        action: Action,
        except: Option<Process>,
    ) -> Result<Vec<Self>, Stop> {
        let mut partials = Vec::new();
        for taken in reps
            .layout
            .model
            .replicated()
            .transitions
            .iter()
            .enumerate()
            .filter(|x| x.1.action == action)
        {
            for (partial, copy) in
                self.with_copy(reps, except, |class| reps.locals[class][0] == taken.1.from)
            {
                partials.extend(partial.with_part(reps, copy, taken)?);
                check_number(partials.len())?;
            }
        }
        Ok(partials)
    }

    fn ground(self, reps: &Representatives, budget: &Budget) -> Result<Option<CountedStep>, Stop> {
        /// For each slot that the world of a step has a term for.
        const WORK_PER_SLOT: Work = 150;
        budget.spend(reps.layout.slots.len() as Work * WORK_PER_SLOT)?;
        let (layout, world) = (&reps.layout, reps.world(&self.drawn));
        let commands = Grounder::within(layout, &world, budget, |grounder| {
            let command = |(process, nth, choices): TakenTransition| {
                let transition = &layout.template(process).transitions[nth];
                Command::new(grounder, process, (nth, transition), choices)
            };
            self.parts.into_iter().map(command).collect::<Option<_>>()
        });
        let Some(commands) = commands? else { return Ok(None) };
        let enough =
            self.drawn.iter().map(|&class| world.weights[reps.classes.start + class].at_least(0));
        let exist =
            Term::and(enough.chain(self.pointees.iter().map(|&pointee| reps.is_present(pointee))));
        Ok(Some(CountedStep { drawn: self.drawn, world, commands, exist }))
    }
}

fn check_number(steps: usize) -> Result<(), Stop> {
    match steps > MOST_STEPS {
        true => Err(Stop::GaveUp(format!("counting would need over {MOST_STEPS} kinds of step"))),
        false => Ok(()),
    }
}

pub fn all(reps: &Representatives, budget: &Budget) -> Result<Vec<CountedStep>, Stop> {
    let (blank, mut partials) = (PartialStep::default(), Vec::new());
    for single in 0..reps.named.start {
        for taken in reps.layout.template(single).transitions.iter().enumerate() {
            partials.extend(blank.clone().with_part(reps, single, taken)?);
            check_number(partials.len())?;
        }
    }
    partials.extend(blank.with_copy_that(reps, Action::Internal, None)?);
    // Whoever holds the token is pointed at, and so is never drawn.
    for sending in blank
        .with_copy_that(reps, Action::Send, None)?
        .iter()
        .filter(|x| x.parts[0].0 < reps.drawn.start)
    {
        partials.extend(sending.with_copy_that(reps, Action::Receive, Some(sending.parts[0].0))?);
        check_number(partials.len())?;
    }
    partials.into_iter().map(|partial| partial.ground(reps, budget)).flatten_ok().collect()
}
