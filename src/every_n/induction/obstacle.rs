//! Why induction has given no complete proof, in words that help the user on.

use super::check::{Obligation, Part, Problem, Proof};
use super::learn::{Broken, Counterexample};
use super::show;
use crate::base::budget::Stop;
use itertools::Itertools;

pub enum Obstacle {
    /// A sample breaks a goal.
    Broken(Broken),
    /// The lemmas are inductive up to this n, and the check for every n fails at this obligation.
    Unchecked(Obligation, usize),
    /// The templates have a loop on which nobody enters.
    Loop,
    /// With the last counterexample to induction.
    Stopped(Stop, Option<Counterexample>),
}

const ADVICE: &str =
    "if that state cannot be reached, add an invariant that says why, and it is tried as a lemma";

impl Obstacle {
    /// Whether a run has more entries in a wait than the bound that was tried.
    pub fn is_more_entries(&self, problem: &Problem) -> bool {
        matches!(self, Self::Broken(Broken { goal, from: None, .. }) if problem.goals[*goal].part == Part::Bound)
    }

    /// Whether lemmas that can say more might get past it.
    pub fn may_yield(&self) -> bool {
        matches!(
            self,
            Self::Broken(Broken { from: Some(_), .. })
                | Self::Unchecked(..)
                | Self::Stopped(Stop::Work, _)
        )
    }

    /// The `proof` has the parts that were proved before it.
    pub fn describe(&self, problem: &Problem, proof: Option<&Proof>) -> String {
        let is_proved = |part: &&Part| proof.is_some_and(|proof| proof.proves(**part));
        let (proved, open): (Vec<&Part>, Vec<&Part>) = problem.parts.iter().partition(is_proved);
        let list =
            |parts: Vec<&Part>| parts.into_iter().map(|&part| claim(problem, part)).join(" and ");
        let verdict = match proved.is_empty() {
            true => "induction gives no proof".to_owned(),
            false => format!(
                "induction proves for every n that {}, but not that {}",
                list(proved),
                list(open)
            ),
        };
        format!("{verdict}: {}", self.cause(problem))
    }

    fn cause(&self, problem: &Problem) -> String {
        let system = &problem.system;
        let place = |found: &Counterexample| {
            let step = show::step(system, found).map(|step| format!(", from which {step}"));
            format!(
                "the state ({}) at n = {}{}",
                show::state(system, found),
                found.n,
                step.unwrap_or_default()
            )
        };
        match self {
            Self::Loop => problem.endless.clone().unwrap_or_default(),
            Self::Broken(Broken { goal, n, from: None }) => {
                format!("it needs that {}, which is false at n = {n}", problem.goals[*goal].name)
            }
            Self::Broken(Broken { goal, from: Some(found), .. }) => format!(
                "no lemma rules out {}, and then the claim that {} can fail; {ADVICE}",
                place(found),
                problem.goals[*goal].name
            ),
            Self::Stopped(stop @ (Stop::Work | Stop::Timeout), Some(found)) => {
                format!("{stop}; it last had to rule out {}; {ADVICE}", place(found))
            }
            Self::Stopped(stop, _) => stop.to_string(),
            Self::Unchecked(obligation, last) => {
                let open = match obligation {
                    Obligation::Initially { lemma } => {
                        format!("`{}` holds at the start", show::lemma(system, lemma))
                    }
                    Obligation::Goal { goal } => problem.goals[*goal].name.clone(),
                    Obligation::Kept { lemma, transition } => {
                        let transition = &system.transitions[*transition];
                        let (label, line) = (system.label(transition), system.line(transition));
                        format!("`{label}` (line {line}) keeps `{}`", show::lemma(system, lemma))
                    }
                };
                format!(
                    "its lemmas are inductive up to n = {last}, but do not show for every n that {open}; \
                     try a larger -n, or add an invariant that says why, and it is tried as a lemma"
                )
            }
        }
    }
}

/// What a part says, in words that follow "that".
fn claim(problem: &Problem, part: Part) -> String {
    match part {
        Part::WaitsEnd => "every wait ends".to_owned(),
        Part::NoFault => "there is no fault".to_owned(),
        Part::Safety | Part::Bound => {
            let goals = problem.goals.iter().filter(|goal| goal.part == part);
            let said = goals.map(|goal| &goal.name).join(" and ");
            if said.is_empty() { "no process enters during a wait".to_owned() } else { said }
        }
    }
}
