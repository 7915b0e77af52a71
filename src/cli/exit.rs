//! How a command ends.

use crate::base::error::Error;
use crate::query::answer::Verdict;

pub const BAD_INPUT: u8 = 2;
/// What a shell reports for a program that SIGPIPE ended.
pub const CLOSED_PIPE: u8 = 141;

/// Why a command ended early.
pub enum Failure {
    Error(Error),
    ClosedPipe,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// An exit code, or a failure.
pub type Exit = Result<u8, Failure>;

/// The first of 1, 3, 4 and 0 that one of the verdicts calls for.
pub fn exit_code(verdicts: &[Verdict]) -> u8 {
    let codes = [(Verdict::Violated, 1), (Verdict::Unknown, 3), (Verdict::Vacuous, 4)];
    codes.into_iter().find(|(verdict, _)| verdicts.contains(verdict)).map_or(0, |(_, code)| code)
}
