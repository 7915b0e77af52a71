//! The `promptmc` command.

fn main() -> std::process::ExitCode {
    promptmc::run_command_line()
}
