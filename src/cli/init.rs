//! `init`.

use super::exit::Exit;
use super::output::Output;
use super::terminal;
use std::path::Path;

pub fn run(file: &Path) -> Exit {
    let output = Output::prepare(file, &[])?.unused()?;
    output.write(|out| out.write_all(include_bytes!("starter.pmc")))?;
    if output.file().is_some() {
        terminal::note(&format!("Wrote {0}. Next: promptmc check {0}", file.display()));
    }
    Ok(0)
}
