//! `init`.

use super::exit::Exit;
use super::{files, terminal};
use std::path::Path;

pub fn run(file: &Path) -> Exit {
    const STARTER: &str = include_str!("starter.pmc");
    if files::is_dash(file) {
        return terminal::print(STARTER).map(|()| 0);
    }
    files::write_new(file, STARTER.as_bytes())?;
    terminal::note(&format!("Wrote {0}. Next: promptmc check {0}", file.display()));
    Ok(0)
}
