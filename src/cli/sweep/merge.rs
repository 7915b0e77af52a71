//! `--merge`: takes the rows of a sweep from the files of its shards, in place of searching. All that
//! follows, from the table to the exit code, is then as if one sweep had found them.

use super::restore::restore;
use super::{meta, store};
use crate::base::error::Error;
use crate::base::text;
use crate::cli::args::SweepArgs;
use crate::report::sweep::grid::Grid;
use crate::report::sweep::rows::Layout;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The entries of a `.meta` file in which the shards of one sweep differ.
const OWN_KEYS: [&str; 3] = ["shard", "properties", "layout"];
/// How much of a file is looked at to tell its format.
const SNIFFED_BYTES: u64 = 4096;

/// Fills the grid, or names a cell that no file has a row for.
pub fn merge(args: &SweepArgs, grid: &mut Grid) -> Result<(), Error> {
    for path in &args.merge {
        enter(path, args, grid)?;
    }
    let axes = grid.axes;
    let mut missing = (0..axes.cells()).filter(|&cell| grid.get(cell).is_none());
    let Some(first) = missing.next() else { return Ok(()) };
    let (point, b) = axes.place(first);
    let (missing, all) = (1 + missing.count(), text::count(axes.cells(), "cell"));
    let title = axes.title(point, true, b);
    Err(Error::new(format!("the shards lack {missing} of {all}, the first in {title}"))
        .help("give the file of each shard, and resume those that are unfinished"))
}

fn enter(path: &Path, args: &SweepArgs, grid: &mut Grid) -> Result<(), Error> {
    let refuse = |why: String| Error::new(format!("cannot merge {}: {why}", path.display()));
    let (mut file, mut start) = (text::open(path)?, Vec::new());
    file.by_ref().take(SNIFFED_BYTES).read_to_end(&mut start).map_err(|x| refuse(x.to_string()))?;
    let layout = layout_of(&String::from_utf8_lossy(&start));
    // Rows from standard output have no such file. They are only checked to be cells of this sweep.
    let meta_path = store::beside(path, ".meta");
    if meta_path.exists() {
        let stored = File::open(&meta_path).map_err(|cause| refuse(cause.to_string()))?;
        let stored = meta::read(&stored, &meta_path).map_err(refuse)?;
        meta::compare(&stored, &meta::identity(args, grid.axes, layout), &OWN_KEYS)
            .map_err(refuse)?;
    }
    restore(start.as_slice().chain(file), layout, grid).map_err(|flaw| refuse(flaw.0))
}

/// Only the JSON document has a list, and the reader of CSV takes any delimiter.
fn layout_of(start: &str) -> Layout {
    let start: String = start.split_whitespace().collect();
    match start.starts_with('{') {
        true if start.contains("\":[") => Layout::Json,
        true => Layout::Jsonl,
        false => Layout::Csv,
    }
}
