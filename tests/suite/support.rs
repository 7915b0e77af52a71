//! Helpers for loading the example specs and for running the command.

use promptmc::{Engine, Options, SatSolver, Spec};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn spec_path(name: &str) -> PathBuf {
    root().join("specs").join(name).with_extension("pmc")
}

pub fn spec(name: &str) -> Spec {
    Spec::load(spec_path(name)).unwrap()
}

/// The limits are far above what a test needs; they turn a hang into a failure.
pub fn options(engine: Engine, solver: SatSolver, minimize: bool) -> Options {
    let mut options = Options::default();
    (options.engine, options.solver) = (engine, solver);
    options.minimize = Duration::from_secs(if minimize { 60 } else { 0 });
    options.timeout = Some(Duration::from_secs(400));
    // Random specs are full of transitions that never fire, and to explain them takes longer than the question.
    options.notes = false;
    options
}

pub fn quick() -> Options {
    options(Engine::Auto, SatSolver::Auto, false)
}

/// For random questions about every n, of which some would use up each limit on work.
pub fn brief() -> Options {
    let mut options = quick();
    (options.timeout, options.effort) = (None, 0.03);
    options
}

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    #[track_caller]
    pub fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(
            squeezed(&format!("{} {}", self.out, self.err)).contains(text),
            "no {text:?} in {self:#?}"
        );
        self
    }
}

/// A folder to run commands in, with a copy of `specs`.
pub struct Workspace(tempfile::TempDir);

impl Workspace {
    pub fn new() -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(workspace.path("specs")).unwrap();
        for entry in std::fs::read_dir(root().join("specs")).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), workspace.path("specs").join(entry.file_name())).unwrap();
        }
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command line, split as a shell would. `promptmc` is the program under test.
    pub fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let binary = Path::new(env!("CARGO_BIN_EXE_promptmc"));
        let mut command =
            Command::new(if words[0] == "promptmc" { binary } else { Path::new(&words[0]) });
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path =
            binary.parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&path));
        command
            .args(&words[1..])
            .current_dir(self.0.path())
            .env("PATH", std::env::join_paths(path).unwrap());
        for variable in ["COLUMNS", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.feed(line, b"")
    }

    /// A line with pipes and redirections.
    pub fn shell(&self, line: &str) -> Output {
        self.run(&format!("sh -c {}", shlex::try_quote(line).unwrap()))
    }

    /// Runs a command whose standard output has lost its reader.
    pub fn run_unread(&self, line: &str) -> Output {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        finish(self.command(line).stdout(writer).spawn().unwrap())
    }

    pub fn feed(&self, line: &str, input: &[u8]) -> Output {
        let mut child = self
            .command(line)
            .spawn()
            .unwrap_or_else(|cause| panic!("cannot run `{line}`: {cause}"));
        // The program may rightly exit before it has read everything.
        _ = child.stdin.take().unwrap().write_all(input);
        finish(child)
    }
}

pub fn finish(child: std::process::Child) -> Output {
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Output {
        code: output.status.code().unwrap_or(-1),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}
