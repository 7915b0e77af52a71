//! The responses of a problem as tests on the letter of a state, which says what conditions hold in it.

use crate::base::budget::Stop;
use crate::engine::explicit::store::rules::alphabet;
use crate::logic::shape::{self, Literals};
use crate::machine::problem::Problem;
use crate::term::Term;

/// The letters in which the bits of `asked` are those of `set`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Test {
    asked: u64,
    set: u64,
    is_impossible: bool,
}

impl Test {
    #[inline]
    pub fn passes(self, letter: u64) -> bool {
        (letter & self.asked == self.set) & !self.is_impossible
    }

    fn and(self, other: Self) -> Self {
        let clashes = (self.set ^ other.set) & self.asked & other.asked != 0;
        Self {
            asked: self.asked | other.asked,
            set: self.set | other.set,
            is_impossible: self.is_impossible || other.is_impossible || clashes,
        }
    }
}

/// A run breaks k if it comes to a `trigger`, and is `unanswered` there and for k more steps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Response {
    /// Whether the trigger may come after the first state.
    pub at_any_time: bool,
    pub trigger: Test,
    pub unanswered: Test,
}

/// The responses that the formula joins with `&`; `None` if it says anything else, or has too many.
pub fn responses(problem: &Problem) -> Result<Option<Vec<Response>>, Stop> {
    const MOST_RESPONSES: usize = 64;
    let alphabet = alphabet(problem)?;
    let test = |(term, value): (Term, bool)| {
        let asked = 1 << alphabet.iter().position(|other| **other == term)?;
        Some(Test { asked, set: if value { asked } else { 0 }, is_impossible: false })
    };
    let on_letters = |response: shape::Response<Literals<Term>>| {
        let mut trigger = response.trigger.into_iter().map(test);
        let (goal, value) = response.goal.into_iter().next().filter(|_| response.is_prompt)?;
        Some(Response {
            at_any_time: response.at_any_time,
            trigger: trigger.try_fold(Test::default(), |all, one| Some(all.and(one?)))?,
            unanswered: test((goal, !value))?,
        })
    };
    let all = problem.negation.responses().filter(|all| all.len() <= MOST_RESPONSES);
    Ok(all.and_then(|all| all.into_iter().map(on_letters).collect()))
}
