//! The lines that `step` reads: from a terminal with editing and history, or else from a script.

use crate::base::error::Error;
use crate::base::limits;
use crate::cli::exit::Failure;
use crate::cli::terminal;
use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};
use std::io::{self, BufRead, IsTerminal, Read};

pub enum Input {
    Terminal(Box<DefaultEditor>),
    Script,
}

fn cannot_read(cause: impl ToString) -> Error {
    Error::new(format!("cannot read standard input: {}", cause.to_string()))
}

impl Input {
    pub fn open() -> Result<Self, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Self::Script);
        }
        let config = Config::builder().auto_add_history(true).build();
        Ok(Self::Terminal(Box::new(DefaultEditor::with_config(config).map_err(cannot_read)?)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal(_))
    }

    /// The next command; `None` at the end of the input. Blank lines and comments are skipped. A
    /// script's command is echoed after the prompt, so that the output reads like a session.
    pub fn line(&mut self, prompt: &str) -> Result<Option<String>, Failure> {
        loop {
            let line = match self {
                Self::Terminal(editor) => match editor.readline(prompt) {
                    Ok(line) => Some(line),
                    // As in a shell, Ctrl-C drops the line that is being typed.
                    Err(ReadlineError::Interrupted) => continue,
                    Err(ReadlineError::Eof) => None,
                    Err(cause) => return Err(cannot_read(cause).into()),
                },
                Self::Script => script_line()?,
            };
            let Some(line) = line else { return Ok(None) };
            let command = line.split('#').next().unwrap_or_default();
            let command = command.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            if command.is_empty() {
                continue;
            }
            if !self.is_terminal() {
                terminal::print(format!("{prompt}{command}\n"))?;
            }
            return Ok(Some(command.to_owned()));
        }
    }
}

fn script_line() -> Result<Option<String>, Error> {
    let mut bytes = Vec::new();
    let mut input = io::stdin().lock().take(limits::SPEC_BYTES as u64 + 1);
    match input.read_until(b'\n', &mut bytes).map_err(cannot_read)? {
        0 => Ok(None),
        length if length > limits::SPEC_BYTES => {
            Err(Error::new("a command is past the limit of 1 MiB"))
        }
        _ if bytes.contains(&0) => {
            Err(Error::new("the commands are not in UTF-8").help("save the script as UTF-8"))
        }
        _ => Ok(Some(String::from_utf8_lossy(&bytes).into_owned())),
    }
}
