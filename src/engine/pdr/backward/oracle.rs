//! What is known to be reachable. It widens the guesses, and refutes the wrong ones by random walks.
//! A mistake here can cost a proof, and cannot make one.

use super::samples::{Samples, Word, inside, spread};
use super::walks::Walks;
use crate::base::budget::{Budget, Stop, Work};
use crate::encode::partition::{OneState, Partition};
use crate::engine::pdr::cube::{Cube, Layout};
use crate::engine::pdr::orbit::Orbit;
use crate::sat::{Formula, SatSolver};
use std::rc::Rc;

/// The walks take this many steps at first, and then a unit of work for this many of the rest.
const FIRST_STEPS: Work = 400;
const REST_PER_WALK: Work = 3;
/// The steps of a walk; and of one from a state that has refuted a guess, and may be near others.
const STEPS: usize = 64;
const STEPS_NEARBY: usize = 16;
/// One step in this many is kept, up to this many words for each latch and in all. From then on only
/// the states that refute a guess are.
const STEPS_PER_SAMPLE: usize = 4;
const MOST_WORDS: usize = 2048;
const MOST_WORDS_IN_ALL: usize = 1 << 22;
const WORK_PER_GUESS: Work = 15;

/// A part that leads into a guess.
#[derive(Clone, Copy)]
pub struct Link {
    pub guess: usize,
    pub part: usize,
}

pub struct Guess {
    pub orbit: Rc<Orbit>,
    /// Where the states lead that it was widened from; `None` if they are in the target.
    pub leads_to: Option<Link>,
    /// It is neither refuted nor known to be made for one that is.
    pub stands: bool,
}

pub struct Oracle<'a> {
    /// Each comes after the one that it leads to.
    pub guesses: Vec<Guess>,
    /// Since the refuted ones were last forgotten.
    pub has_refuted: bool,
    partition: &'a Partition,
    initial: OneState,
    samples: Samples,
    walks: Walks<'a>,
    /// The last initial state that was met.
    start: Vec<Word>,
    budget: &'a Budget,
    /// The budget's reading at the beginning, and the work that has gone into walks.
    began: Work,
    walked: Work,
}

impl<'a> Oracle<'a> {
    pub fn new(
        partition: &'a Partition,
        solver: SatSolver,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let circuit = &partition.circuit;
        let mut initial = partition.load(solver.create_for_easy_calls(), budget)?;
        let known = circuit.latches.iter().filter_map(|x| Some(vec![x.current.equals(x.init?)]));
        for clause in known.chain(circuit.initial.iter().cloned()) {
            initial.require(clause.into_iter().map(OneState::lit));
        }
        Ok(Self {
            guesses: Vec::new(),
            has_refuted: true,
            partition,
            initial,
            samples: Samples::new(circuit.latches.len()),
            walks: Walks::new(partition),
            start: Vec::new(),
            budget,
            began: budget.spent(),
            walked: 0,
        })
    }

    /// Drops the refuted guesses and those made for them. Tells whether a pass is due.
    pub fn forget_the_refuted(&mut self) -> bool {
        let mut places: Vec<Option<usize>> = Vec::new();
        for guess in std::mem::take(&mut self.guesses) {
            let leads_to = guess.leads_to.and_then(|x| Some(Link { guess: places[x.guess]?, ..x }));
            let stands = guess.stands && leads_to.is_some() == guess.leads_to.is_some();
            places.push(stands.then_some(self.guesses.len()));
            self.guesses.extend(stands.then_some(Guess { leads_to, ..guess }));
        }
        std::mem::take(&mut self.has_refuted)
    }

    /// A cube that includes `cube`, and no state that is initial or known. If there is none, the
    /// guess that `cube` leads to is refuted.
    pub fn widen(
        &mut self,
        cube: &Cube,
        leads_to: Option<Link>,
        layout: &Layout,
    ) -> Result<Option<Cube>, Stop> {
        let circuit = &self.partition.circuit;
        loop {
            self.roam()?;
            self.budget.spend(self.samples.work_on(cube))?;
            if let Some(state) = self.samples.find(cube) {
                return self.follow(state, leads_to).map(|()| None);
            }
            let wider = self.samples.widen(cube, layout);
            let inside = wider.iter().map(|&(latch, value)| circuit.current(latch).equals(value));
            if !self.initial.admits(inside, self.budget)? {
                return Ok(Some(wider));
            }
            let values = circuit.latches.iter().map(|latch| self.initial.is_true(latch.current));
            self.start = values.map(spread).collect();
            self.samples.add_one(&self.start, Word::MAX);
            self.walks.jump(self.start.clone());
            self.walk(STEPS_NEARBY, true)?;
        }
    }

    /// From a known state, takes the steps that lead towards the target, and then random ones.
    fn follow(&mut self, state: Vec<Word>, mut leads_to: Option<Link>) -> Result<(), Stop> {
        self.walks.jump(state);
        self.observe()?;
        while let Some(link) = leads_to
            && self.walks.take(link.part)
        {
            self.observe()?;
            leads_to = self.guesses[link.guess].leads_to;
        }
        self.walk(STEPS_NEARBY, false)
    }

    /// Gives the walks their share of the work. They go on from an initial state or from known ones.
    fn roam(&mut self) -> Result<(), Stop> {
        let rest = self.budget.spent() - self.began - self.walked;
        let share = FIRST_STEPS * self.walks.work_per_step + rest / REST_PER_WALK;
        while self.samples.words() > 0 && self.walked < share {
            let states = match self.walks.random.usize(..4) {
                0 => self.start.clone(),
                _ => self.samples.word(self.walks.random.usize(..self.samples.words())).collect(),
            };
            self.walks.jump(states);
            self.walk(STEPS, true)?;
        }
        Ok(())
    }

    fn walk(&mut self, steps: usize, keeps_samples: bool) -> Result<(), Stop> {
        let room = MOST_WORDS.min(MOST_WORDS_IN_ALL / self.start.len().max(1));
        for step in 0..steps {
            self.walks.step();
            self.observe()?;
            if keeps_samples && step % STEPS_PER_SAMPLE == 0 && self.samples.words() < room {
                self.samples.add_all(&self.walks.states);
            }
        }
        Ok(())
    }

    /// Refutes each guess that a walk is in, and keeps that state.
    fn observe(&mut self) -> Result<(), Stop> {
        let walks = &self.walks;
        if walks.lanes(self.partition.target) | walks.lanes(self.partition.faulty) != 0 {
            let why = "some path, fair or not, breaks the invariant or meets a fault";
            return Err(Stop::GaveUp(why.to_owned()));
        }
        for guess in self.guesses.iter_mut().filter(|guess| guess.stands) {
            let lanes = inside(guess.orbit.cube(), |latch| walks.states[latch]);
            if lanes != 0 {
                self.samples.add_one(&walks.states, lanes);
                (guess.stands, self.has_refuted) = (false, true);
            }
        }
        let work = walks.work_per_step + WORK_PER_GUESS * self.guesses.len() as Work;
        self.walked += work;
        self.budget.spend(work)
    }
}
