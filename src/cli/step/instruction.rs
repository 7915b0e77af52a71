//! The commands that `step` reads.

use crate::base::error::{Error, suggest};

pub const HELP: &str = "\
  NUMBER              take the move with this number
  back [N]            undo the last step, or the last N
  next [N]            redo, or go on along the trace
  goto STEP           go back or on to this step
  random [N]          take N moves at random
  why PROCESS         what keeps it from each transition that it cannot take
  print EXPRESSION    a value, as in `print count {crit}`, or a whole array
  state               the whole state
  moves [PROCESS]     all enabled moves, or those of one process
  path                the steps that led here
  start NAME = VALUE  begin again, in another of the initial states
  trace               return to the trace of --from, where you left it
  help, quit
";

const WORDS: [&str; 13] = [
    "back", "next", "goto", "random", "why", "print", "state", "moves", "path", "start", "trace",
    "help", "quit",
];

pub enum Instruction<'a> {
    /// The number of a move, from 1.
    Take(usize),
    Back(usize),
    Next(usize),
    Goto(usize),
    Random(usize),
    Why(&'a str),
    Print(&'a str),
    State,
    Moves(Option<&'a str>),
    Path,
    /// What follows the word, which may be nothing.
    Start(&'a str),
    Trace,
    Help,
    Quit,
}

impl<'a> Instruction<'a> {
    /// Reads a line that is not blank.
    pub fn parse(line: &'a str) -> Result<Self, Error> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim();
        let refusal = |what: &str| match rest {
            "" => Error::new(format!("`{word}` needs {what}")),
            _ => Error::new(format!("`{word}` takes {what}, not `{rest}`")),
        };
        let number = |what: &str| rest.parse().map_err(|_| refusal(what));
        let steps = || if rest.is_empty() { Ok(1) } else { number("a number of steps") };
        let text = |what: &str| if rest.is_empty() { Err(refusal(what)) } else { Ok(rest) };
        let bare = |instruction| match rest {
            "" => Ok(instruction),
            _ => Err(Error::new(format!("`{word}` stands alone on its line"))),
        };
        match word {
            "back" => steps().map(Self::Back),
            "next" => steps().map(Self::Next),
            "goto" => number("the number of a step").map(Self::Goto),
            "random" => steps().map(Self::Random),
            "why" => text("the name of a process").map(Self::Why),
            "print" => text("an expression").map(Self::Print),
            "state" => bare(Self::State),
            "moves" => Ok(Self::Moves((!rest.is_empty()).then_some(rest))),
            "path" => bare(Self::Path),
            "start" => Ok(Self::Start(rest)),
            "trace" => bare(Self::Trace),
            "help" | "?" => Ok(Self::Help),
            "quit" | "exit" | "q" => bare(Self::Quit),
            _ if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                bare(Self::Take(word.parse().unwrap_or(usize::MAX)))
            }
            _ => Err(Error::new(format!("unknown command `{word}`")).help(suggest(word, WORDS))),
        }
    }
}
