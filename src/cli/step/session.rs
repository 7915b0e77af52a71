//! What each command of `step` does to the walk, and what it prints.

use super::instruction::{HELP, Instruction};
use super::view::View;
use super::walk::Walk;
use super::{evaluate, start};
use crate::base::error::{Error, suggest};
use crate::base::text::{count, normal_name};
use crate::cli::terminal;
use crate::report::reasons::listed;
use crate::system::{Process, System};
use crate::trace::lasso::Step;
use itertools::Itertools;

/// The greeting names this many of the things in which the initial states differ.
const MOST_OPEN_SLOTS: usize = 6;

pub struct Session<'a> {
    walk: Walk<'a>,
    /// The path of `--from`; empty without it.
    trace: Vec<Step>,
    rng: fastrand::Rng,
}

impl<'a> Session<'a> {
    pub fn new(system: &'a System, trace: Vec<Step>, seed: u64) -> Result<Self, Error> {
        let walk = match trace.is_empty() {
            true => Walk::from_state(system, start::first_state(system)?),
            false => Walk { system, path: trace.clone(), at: 0 },
        };
        Ok(Self { walk, trace, rng: fastrand::Rng::with_seed(seed) })
    }

    pub fn prompt(&self) -> String {
        format!("step {}> ", self.walk.at)
    }

    /// The terminal may have changed its size since the last command.
    fn view(&self) -> View<'_> {
        View::new(&self.walk, terminal::screen())
    }

    /// Goes to step `at`, and gives the first output, which begins with a `remark`.
    pub fn greeting(&mut self, remark: &str, at: usize, is_for_person: bool) -> String {
        self.walk.at = at;
        let (system, state) = (self.walk.system, self.walk.state());
        let open = start::open_slots(system, state);
        let others = open.first().filter(|_| self.trace.is_empty()).map(|&first| {
            let names = open.iter().map(|&slot| start::name(system, slot));
            let value = start::spell(system, first, state[first]);
            format!(
                "Other initial states differ in {}; choose one as in `start {} = {value}`.",
                listed(names, MOST_OPEN_SLOTS, ", "),
                start::name(system, first),
            )
        });
        let hint = is_for_person.then(|| "Type a move's number, or `help`.".to_owned());
        let remark = (!remark.is_empty()).then(|| remark.to_owned());
        let sentences = [remark, others, hint].into_iter().flatten();
        let text = sentences.map(|sentence| terminal::screen().line("", &sentence, 0)).join("");
        self.view().overview(text)
    }

    pub fn obey(&mut self, instruction: Instruction) -> Result<String, Error> {
        let (system, at) = (self.walk.system, self.walk.at);
        match instruction {
            Instruction::Take(number) => self.take(number)?,
            Instruction::Back(steps) => self.go_to(at.checked_sub(steps))?,
            Instruction::Next(steps) => self.go_to(at.checked_add(steps))?,
            Instruction::Goto(step) => self.go_to(Some(step))?,
            Instruction::Random(steps) => self.wander(steps)?,
            Instruction::Start(settings) => {
                let state = start::changed(system, &self.walk.path[0].state, settings)?;
                self.walk = Walk::from_state(system, state);
                return Ok(self.view().overview(String::new()));
            }
            Instruction::Trace => {
                self.return_to_trace()?;
                return Ok(self.view().overview(String::new()));
            }
            Instruction::Why(name) => return Ok(self.view().why(self.process(name)?)),
            Instruction::Print(text) => {
                return evaluate::print(&self.walk, text, terminal::screen());
            }
            Instruction::State => return Ok(self.view().state(usize::MAX)),
            Instruction::Moves(name) => {
                let process = name.map(|name| self.process(name)).transpose()?;
                return Ok(self.view().moves(process, usize::MAX));
            }
            Instruction::Path => return Ok(self.view().steps(0..at, usize::MAX)),
            Instruction::Help => return Ok(format!("Commands:\n  {HELP}")),
            Instruction::Quit => return Ok(String::new()),
        }
        let view = self.view();
        Ok(view.overview(view.steps(at..self.walk.at, View::LATEST_STEPS)))
    }

    fn take(&mut self, number: usize) -> Result<(), Error> {
        let moves = self.walk.moves();
        let Some(&instance) = number.checked_sub(1).and_then(|nth| moves.get(nth)) else {
            return Err(match moves.len() {
                0 => Error::new("no move is enabled").help("`back` leaves this state"),
                1 => Error::new("there is no such move").help("the only one is 1"),
                last => {
                    Error::new("there is no such move").help(format!("choose from 1 to {last}"))
                }
            });
        };
        self.check_room(1)?;
        self.walk.take(instance);
        Ok(())
    }

    /// Stops early in a state that no move leaves.
    fn wander(&mut self, steps: usize) -> Result<(), Error> {
        self.check_room(steps)?;
        for _ in 0..steps {
            let Some(instance) = self.rng.choice(self.walk.moves()) else { break };
            self.walk.take(instance);
        }
        Ok(())
    }

    fn check_room(&self, steps: usize) -> Result<(), Error> {
        match self.walk.has_room_for(steps) {
            true => Ok(()),
            false => Err(Error::new(format!(
                "{} would make the path too long to keep in memory",
                count(steps, "more step")
            ))),
        }
    }

    fn go_to(&mut self, step: Option<usize>) -> Result<(), Error> {
        let (at, end) = (self.walk.at, self.walk.end());
        self.walk.at = step.filter(|&step| step <= end).ok_or_else(|| {
            Error::new(format!("there is no such step: this is step {at}, of 0 to {end}"))
        })?;
        Ok(())
    }

    /// Goes to the last step that the walk so far shares with the trace.
    fn return_to_trace(&mut self) -> Result<(), Error> {
        if self.trace.is_empty() {
            return Err(Error::new("no trace is loaded").help("give one with --from"));
        }
        let pairs = self.walk.path[..=self.walk.at].iter().zip(&self.trace);
        let shared = pairs.take_while(|(own, loaded)| own.state == loaded.state).count();
        self.walk.path = self.trace.clone();
        self.walk.at = shared.saturating_sub(1);
        Ok(())
    }

    /// By its name, or a copy by its number alone.
    fn process(&self, text: &str) -> Result<Process, Error> {
        let (system, name) = (self.walk.system, normal_name(text).replace(' ', ""));
        let names = system.processes().map(|process| system.name(process)).collect_vec();
        let copy = || system.copies().nth(name.parse::<usize>().ok()?.checked_sub(1)?);
        names.iter().position(|known| *known == name).or_else(copy).ok_or_else(|| {
            Error::new(format!("the system has no process `{text}`"))
                .help(suggest(&name, names.iter().map(String::as_str)))
        })
    }
}
