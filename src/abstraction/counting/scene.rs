//! The steps of the stand-ins: who takes part, from which classes they are drawn, and what they do.

use super::cast::{Cast, ClassId};
use crate::base::budget::{Budget, Stop};
use crate::spec::expr::Domain;
use crate::spec::model::{Action, Transition};
use crate::system::command::{self, Command};
use crate::system::extent::Extent;
use crate::system::ground::{Grounder, World};
use crate::system::{Mover, Process};
use crate::term::Term;
use itertools::Itertools;

const MOST_SCENES: usize = 100_000;

/// A process's part in a step: the number of its transition, and its choices.
type Part = (Process, usize, Vec<i64>);

#[derive(Clone, Default)]
struct Draft {
    parts: Vec<Part>,
    /// The class of each copy that is drawn, and the seats that must be taken.
    drawn: Vec<ClassId>,
    seats: Vec<Process>,
}

pub struct Scene {
    pub drawn: Vec<ClassId>,
    pub world: World,
    pub commands: Vec<Command>,
    /// There are such copies.
    is_cast: Term,
}

impl Scene {
    pub fn mover(&self) -> Mover {
        match &self.commands[..] {
            [sender, receiver] => {
                Mover::Pass { sender: sender.process, receiver: receiver.process }
            }
            commands => Mover::One(commands[0].process),
        }
    }

    pub fn guard(&self) -> Term {
        Term::and(self.commands.iter().map(Command::is_open).chain([self.is_cast.clone()]))
    }

    pub fn is_faulty(&self) -> Term {
        let hazards = command::hazards(&self.commands.iter().collect_vec());
        Term::and([
            self.is_cast.clone(),
            Term::or(hazards.into_iter().map(|hazard| hazard.happens)),
        ])
    }

    /// The stand-in for a process in this scene: a class for one that is drawn, else itself.
    pub fn origin(&self, cast: &Cast, process: Process) -> Process {
        process
            .checked_sub(cast.drawn.start)
            .map_or(process, |nth| cast.classes.start + self.drawn[nth])
    }
}

impl Draft {
    /// Each way to pick a copy other than `except`, from the classes that pass.
    fn with_copy(
        &self,
        cast: &Cast,
        except: Option<Process>,
        passes: impl Fn(ClassId) -> bool,
    ) -> Vec<(Self, Process)> {
        let next = cast.drawn.start + self.drawn.len();
        let known = (cast.named.start..next).filter(|&copy| Some(copy) != except).map(|copy| {
            let seats = self
                .seats
                .iter()
                .copied()
                .chain(cast.seats.contains(&copy).then_some(copy))
                .collect();
            (Self { seats, ..self.clone() }, copy)
        });
        let draw =
            |class| (Self { drawn: [&self.drawn[..], &[class]].concat(), ..self.clone() }, next);
        known.chain((0..cast.locals.len()).filter(|&class| passes(class)).map(draw)).collect()
    }

    /// Each way for `process` to make the choices of a transition.
    fn with_part(
        mut self,
        cast: &Cast,
        process: Process,
        (nth, transition): (usize, &Transition),
    ) -> Result<Vec<Self>, Stop> {
        self.parts.push((process, nth, Vec::new()));
        let mut drafts = vec![self];
        for choice in &transition.choices {
            let range = match &choice.domain {
                Domain::Range(range) => Some(Extent::of(&cast.layout).interval(range)?),
                Domain::Copies => None,
                Domain::Template(_) => {
                    return Err(Stop::Bug("a second sized template was to be counted".to_owned()));
                }
            };
            let options = |draft: &Self| match range {
                Some((low, high)) => {
                    (low..=high).map(|number| (draft.clone(), number)).collect_vec()
                }
                None => draft
                    .with_copy(cast, Some(process), |_| true)
                    .into_iter()
                    .map(|x| (x.0, cast.number(x.1)))
                    .collect(),
            };
            let choose = |(mut draft, number): (Self, i64)| {
                draft.parts.last_mut()?.2.push(number);
                Some(draft)
            };
            drafts =
                drafts.iter().flat_map(options).filter_map(choose).take(MOST_SCENES + 1).collect();
            check_number(drafts.len())?;
        }
        Ok(drafts)
    }

    /// Each way for a copy other than `except` to take a transition with this action.
    fn with_copy_that(
        &self,
        cast: &Cast,
        action: Action,
        except: Option<Process>,
    ) -> Result<Vec<Self>, Stop> {
        let mut drafts = Vec::new();
        for taken in cast
            .layout
            .model
            .replicated()
            .transitions
            .iter()
            .enumerate()
            .filter(|x| x.1.action == action)
        {
            for (draft, copy) in
                self.with_copy(cast, except, |class| cast.locals[class][0] == taken.1.from)
            {
                drafts.extend(draft.with_part(cast, copy, taken)?);
                check_number(drafts.len())?;
            }
        }
        Ok(drafts)
    }

    fn ground(self, cast: &Cast) -> Option<Scene> {
        let (layout, world) = (&cast.layout, cast.world(&self.drawn));
        let mut grounder = Grounder::new(layout, &world);
        let command = |(process, nth, choices): Part| {
            Command::new(
                &mut grounder,
                process,
                (nth, &layout.template(process).transitions[nth]),
                choices,
            )
        };
        let commands = self.parts.into_iter().map(command).collect::<Option<_>>()?;
        let enough =
            self.drawn.iter().map(|&class| world.weights[cast.classes.start + class].at_least(0));
        let is_cast = Term::and(enough.chain(self.seats.iter().map(|&seat| cast.is_present(seat))));
        Some(Scene { drawn: self.drawn, world, commands, is_cast })
    }
}

fn check_number(scenes: usize) -> Result<(), Stop> {
    match scenes > MOST_SCENES {
        true => Err(Stop::GaveUp(format!("counting would need over {MOST_SCENES} kinds of step"))),
        false => Ok(()),
    }
}

pub fn all(cast: &Cast, budget: &Budget) -> Result<Vec<Scene>, Stop> {
    let (blank, mut drafts) = (Draft::default(), Vec::new());
    for single in 0..cast.named.start {
        for taken in cast.layout.template(single).transitions.iter().enumerate() {
            drafts.extend(blank.clone().with_part(cast, single, taken)?);
            check_number(drafts.len())?;
        }
    }
    drafts.extend(blank.with_copy_that(cast, Action::Internal, None)?);
    // Whoever holds the token is pointed at, and so is never drawn.
    for sending in blank
        .with_copy_that(cast, Action::Send, None)?
        .iter()
        .filter(|x| x.parts[0].0 < cast.drawn.start)
    {
        drafts.extend(sending.with_copy_that(cast, Action::Receive, Some(sending.parts[0].0))?);
        check_number(drafts.len())?;
    }
    drafts
        .into_iter()
        .map(|draft| budget.spend(20_000).map(|()| draft.ground(cast)))
        .flatten_ok()
        .collect()
}
