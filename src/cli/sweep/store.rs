//! The output file of a sweep. Rows are appended as they come and put in order at the end.
//!
//! `FILE.meta` says which sweep the file belongs to; the file itself holds nothing but rows, so that
//! other tools read it as it is.

use super::meta::{self, compare, identity};
use super::restore::restore;
use crate::base::error::Error;
use crate::base::text;
use crate::cli::args::SweepArgs;
use crate::cli::output::{self, cannot_write, has_content};
use crate::report::json;
use crate::report::sweep::findings::Findings;
use crate::report::sweep::grid::Grid;
use crate::report::sweep::rows::Layout;
use serde::Deserialize;
use std::fs::{File, OpenOptions, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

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
            let stored = meta::read(&meta, &meta_path).map_err(|why| {
                Error::new(format!("cannot resume: {why}"))
                    .help("restore it, or start again with another --output")
            })?;
            // An extension only suggests a format, and the file already has one.
            if args.format.is_none() {
                layout = Layout::deserialize(&stored["layout"]).unwrap_or(layout);
            }
            compare(&stored, &identity(args, grid.axes, layout), &[])
                .map_err(|why| another_sweep(path, &why))?;
            restore(text::open(path)?, layout, grid).map_err(|flaw| {
                Error::new(format!("cannot resume {}, which was edited: {flaw}", path.display()))
                    .help("undo the change, or start again with another --output")
            })?;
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

    /// That of the file, which may be older than this run.
    pub fn layout(&self) -> Layout {
        self.layout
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
        // any other footer gets no line end.
        let footer = self.layout.footer(&grid.findings);
        let is_plain = footer == self.layout.footer(&Findings::default());
        let footer = if is_plain { &footer } else { footer.trim_end() };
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

fn another_sweep(path: &Path, why: &str) -> Error {
    Error::new(format!("cannot resume {}: {why}", path.display()))
        .help("give the same spec and options as before, or another --output")
}
