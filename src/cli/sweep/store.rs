//! The output file of a sweep. Rows are appended as they come and put in order at the end.
//!
//! `FILE.meta` says which sweep the file belongs to; the file itself holds nothing but rows, so that
//! other tools read it as it is.

use super::read::{self, Flaw};
use crate::base::error::Error;
use crate::base::text;
use crate::cli::args::SweepArgs;
use crate::cli::output::{self, cannot_write, has_content};
use crate::cli::range::Values;
use crate::query::answer::Verdict;
use crate::report::json;
use crate::report::sweep::axes::{Axes, CLOCK_COLUMN};
use crate::report::sweep::grid::{CellOutcome, Grid};
use crate::report::sweep::rows::{Layout, Row};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::fs::{File, OpenOptions, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Far more than the longest ranges and the most properties take.
const META_BYTES: usize = 64 << 20;

/// The key of the values of the swept constants.
const SWEPT: &str = "swept";

pub struct Store {
    path: PathBuf,
    layout: Layout,
    file: File,
    written: usize,
    /// Locked while the sweep runs.
    _meta: File,
}

pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// All that decides which rows the file gets. The engine and the timeout do not, so a resumed sweep
/// may change them.
fn identity(args: &SweepArgs, axes: &Axes, layout: Layout) -> Value {
    let spec = &axes.spec;
    let values = |values: &Option<Values>| values.as_ref().map(|values| values.0.clone());
    // As strings, since scripts find the other entries by their keys.
    let defined = spec.model.defined.iter().map(|(name, value)| format!("{name}={value}"));
    let swept = axes
        .constants
        .0
        .iter()
        .flat_map(|(name, values)| values.iter().map(move |value| format!("{name}={value}")));
    let mut identity = json!({
        "format": 1,
        "spec": Sha256::digest(spec.model.source.trim_end()).iter().map(|byte| format!("{byte:02x}")).join(""),
        "properties": axes.walks.iter().map(|point| &point.request.property.name).dedup().collect_vec(),
        "fairness": args.subject.fairness.unwrap_or(spec.model.fairness),
        "constants": Some(defined.collect_vec()).filter(|defined| !defined.is_empty()),
        "n": values(&args.n),
        "b": values(&args.b),
        "k": values(&args.k),
        "shard": args.shard,
        "layout": layout,
    });
    // These are left out where they do not apply, so that shards of both releases merge.
    if !axes.constants.0.is_empty() {
        identity[SWEPT] = swept.collect();
    }
    if let Some(clock) = &args.clock {
        identity[CLOCK_COLUMN] = clock.split_whitespace().join("").into();
    }
    identity
}

impl Store {
    /// Enters into `grid` the rows that an earlier run has written.
    pub fn open(
        path: &Path,
        mut layout: Layout,
        args: &SweepArgs,
        grid: &mut Grid,
    ) -> Result<Self, Error> {
        let (meta_path, resuming) = (beside(path, ".meta"), has_content(path));
        if resuming && !args.resume {
            return Err(output::already_exists(path)
                .help("add --resume to continue it, or choose another name"));
        }
        if resuming && !has_content(&meta_path) {
            let why = "is missing, so it is not known which sweep made it";
            return Err(another_sweep(path, &format!("{} {why}", meta_path.display())));
        }
        let mut meta = lock(&meta_path, path)?;
        if resuming {
            let stored = read_meta(&meta, &meta_path)?;
            // An extension only suggests a format, and the file already has one.
            if args.format.is_none() {
                layout = Layout::deserialize(&stored["layout"]).unwrap_or(layout);
            }
            compare(&stored, &identity(args, grid.axes, layout), path)?;
            restore(path, layout, grid)?;
        } else {
            let content = json::document(&identity(args, grid.axes, layout));
            let written = meta.set_len(0).and_then(|()| meta.write_all(&content));
            written.and_then(|()| output::sync(&meta)).map_err(cannot_write(&meta_path))?;
        }
        let mut written = 0;
        let started = output::replace(path, |out| {
            out.write_all(layout.header(&grid.more_columns()).as_bytes())?;
            layout.write(out, &grid.more_columns(), grid.all_rows(), &mut written)
        });
        let file = started.and_then(|()| OpenOptions::new().append(true).open(path));
        let file = file.map_err(cannot_write(path))?;
        Ok(Self { path: path.to_owned(), layout, file, written, _meta: meta })
    }

    pub fn append(&mut self, grid: &Grid, cells: &[usize]) -> Result<(), Error> {
        let (columns, rows) = (grid.more_columns(), grid.rows(cells.iter().copied()));
        output::buffered(&self.file, |out| {
            self.layout.write(out, &columns, rows, &mut self.written)
        })
        .map_err(cannot_write(&self.path))
    }

    /// Makes the rows that were appended outlive a crash of the machine.
    pub fn sync(&self) -> Result<(), Error> {
        output::sync(&self.file).map_err(cannot_write(&self.path))
    }

    pub fn finish(self, grid: &Grid) -> Result<(), Error> {
        // Release 0.1.0 resumes a file only if its complete lines are rows or the plain footer, so
        // a footer with caveats gets no line end.
        let footer = self.layout.footer(&grid.caveats);
        let footer = if grid.caveats.is_empty() { &footer } else { footer.trim_end() };
        let written = output::replace(&self.path, |out| {
            out.write_all(self.layout.header(&grid.more_columns()).as_bytes())?;
            self.layout.write(out, &grid.more_columns(), grid.all_rows(), &mut 0)?;
            out.write_all(footer.as_bytes())
        });
        written.map_err(cannot_write(&self.path))
    }
}

fn lock(meta: &Path, rows: &Path) -> Result<File, Error> {
    let opened = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(meta);
    let file = opened.map_err(cannot_write(meta))?;
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return Err(Error::new(format!("another sweep is writing {}", rows.display())));
    }
    Ok(file)
}

fn read_meta(file: &File, path: &Path) -> Result<Value, Error> {
    let name = path.display().to_string();
    let bytes = text::read_at_most(file, &name, META_BYTES)?;
    serde_json::from_str(&text::decode_json(&bytes, &name)?).map_err(|cause| {
        Error::new(format!("cannot resume: {name} was edited or damaged: {cause}"))
            .help("restore it, or start again with another --output")
    })
}

fn another_sweep(path: &Path, why: &str) -> Error {
    Error::new(format!("cannot resume {}: {why}", path.display()))
        .help("give the same spec and options as before, or another --output")
}

fn compare(stored: &Value, wanted: &Value, path: &Path) -> Result<(), Error> {
    let keys = wanted.as_object().into_iter().flatten().map(|(key, _)| key.as_str());
    let differing =
        keys.chain([SWEPT, CLOCK_COLUMN]).unique().filter(|key| stored[key] != wanted[key]);
    match differing.format(", ").to_string().as_str() {
        "" => Ok(()),
        "spec" => Err(another_sweep(path, "it was made from another spec")),
        "constants" => {
            let set = stored["constants"].as_array().into_iter().flatten();
            let flags = set.filter_map(Value::as_str).map(|set| format!("-D {set}")).join(" ");
            let how = if flags.is_empty() { "without -D" } else { &format!("with {flags}") };
            Err(another_sweep(path, &format!("it was made with other constants, {how}")))
        }
        SWEPT => Err(another_sweep(path, "it was made with other ranges of constants")),
        keys => Err(another_sweep(path, &format!("it was made with other options ({keys})"))),
    }
}

/// Enters the rows of the file into their cells.
fn restore(path: &Path, layout: Layout, grid: &mut Grid) -> Result<(), Error> {
    let axes = grid.axes;
    let keys = axes.walks.iter().map(|x| (x.request.property.name.as_str(), x.n, x.setting));
    let walks: HashMap<(&str, usize, usize), usize> = keys.zip(0..).collect();
    let cell_of = |row: &Row<String>| {
        // pandas may write a whole number as `2.0`.
        let value_of = |name: &str| row.more.get(name).as_f64().filter(|x| x.fract() == 0.0);
        let setting = axes.constants.setting(|name| Some(value_of(name)? as i64))?;
        let walk = *walks.get(&(text::normal_name(&row.property).as_str(), row.n, setting))?;
        let column = match (&axes.ks, row.k) {
            (Some(ks), Some(k)) => ks.binary_search(&k).ok()?,
            (None, None) => 0,
            _ => return None,
        };
        let line = axes.line(walk, axes.bs.binary_search(&row.b).ok()?);
        let point = &axes.walks[walk];
        let has_clock =
            !axes.has_clock || axes.more(point).get(CLOCK_COLUMN) == row.more.get(CLOCK_COLUMN);
        (point.request.fairness == row.fairness && has_clock).then_some(line.start + column)
    };
    let mut enter = |row: Row<String>| {
        let flaw = |what| Flaw(format!("the row for {} at n = {} {what}", row.property, row.n));
        let cell = cell_of(&row).ok_or_else(|| flaw("is not a cell of this sweep"))?;
        let Row { verdict, least_k, k_at_least, seconds, .. } = row;
        let why_unknown = row.why_unknown.clone().filter(|_| verdict == Verdict::Unknown);
        if least_k.is_some() != (verdict == Verdict::Holds && axes.seeks_least_k(cell)) {
            return Err(flaw("has a `least_k` that does not fit its verdict"));
        }
        if k_at_least.is_some() && !(verdict == Verdict::Unknown && axes.seeks_least_k(cell)) {
            return Err(flaw("has a `k_at_least` that does not fit its verdict"));
        }
        // A cell that was tried again has several rows, of which all but the last are unknown.
        match grid.get(cell).filter(|earlier| earlier.verdict != Verdict::Unknown) {
            None => {
                grid.set(cell, CellOutcome { verdict, least_k, k_at_least, why_unknown, seconds })
            }
            Some(_) if verdict == Verdict::Unknown => {}
            Some(earlier) if (earlier.verdict, earlier.least_k) == (verdict, least_k) => {}
            Some(_) => return Err(flaw("contradicts an earlier one")),
        }
        Ok(())
    };
    let found = read::rows(text::open(path)?, layout, &axes.more_columns(true), &mut enter);
    let found = found.map_err(|flaw| {
        Error::new(format!("cannot resume {}, which was edited: {flaw}", path.display()))
            .help("undo the change, or start again with another --output")
    })?;
    // The file is about to be written anew, and must not lose the column.
    grid.has_lower_bounds |= found.has_lower_bounds;
    Ok(())
}
