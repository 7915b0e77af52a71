//! The output file of a sweep. Rows are appended as they come and put in order at the end.
//!
//! `FILE.meta` says which sweep the file belongs to; the file itself holds nothing but rows, so that
//! other tools read it as it is.

use super::plan::Plan;
use crate::base::error::Error;
use crate::base::text;
use crate::cli::args::SweepArgs;
use crate::cli::output;
use crate::cli::range::Values;
use crate::report::json;
use crate::report::rows::{Layout, Row};
use crate::search::answer::Verdict;
use crate::spec::Spec;
use itertools::Itertools;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::fs::{File, OpenOptions};
use std::io::{Read, Seek, Write};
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

/// All that decides which rows the file gets. The engine and the timeout do not, so a resumed sweep
/// may change them.
fn identity(spec: &Spec, args: &SweepArgs, plan: &Plan, layout: Layout) -> Value {
    let values = |values: &Option<Values>| values.as_ref().map(|values| values.0.clone());
    json!({
        "format": 1,
        "spec": Sha256::digest(spec.model.source.trim_end()).iter().map(|byte| format!("{byte:02x}")).join(""),
        "properties": plan.walks.iter().map(|(posed, _)| &posed.property.name).dedup().collect_vec(),
        "fairness": args.subject.fairness.unwrap_or(spec.model.fairness),
        "n": values(&args.n),
        "b": values(&args.b),
        "k": values(&args.k),
        "shard": args.shard,
        "layout": layout,
    })
}

impl Store {
    /// Also gives the cells that an earlier run has decided.
    pub fn open(
        path: &Path,
        layout: Layout,
        spec: &Spec,
        args: &SweepArgs,
        plan: &Plan,
    ) -> Result<(Option<Self>, Vec<Option<Row>>), Error> {
        let (meta_path, wanted, name) =
            (beside(path, ".meta"), identity(spec, args, plan, layout), path.display());
        let refuse = |why: String| {
            Error::new(format!("cannot resume {name}: {why}"))
                .help("give the same spec and options as before, or another --output")
        };
        let resuming = output::has_content(path);
        if resuming && !args.resume {
            return Err(output::already_exists(path)
                .help("add --resume to continue it, or choose another name"));
        }
        if resuming && !output::has_content(&meta_path) {
            return Err(refuse(format!(
                "{} is missing, so it is not known which sweep made it",
                meta_path.display()
            )));
        }
        let opened =
            OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&meta_path);
        let mut meta = opened.map_err(output::cannot_write(path))?;
        if matches!(meta.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(Error::new(format!("another sweep is writing {name}")));
        }
        let mut cells = vec![None; plan.cells()];
        if resuming {
            let mut stored = String::new();
            let stored: Value = meta
                .read_to_string(&mut stored)
                .ok()
                .and_then(|_| serde_json::from_str(&stored).ok())
                .unwrap_or_default();
            match wanted
                .as_object()
                .into_iter()
                .flatten()
                .filter(|(key, value)| stored[key] != **value)
                .map(|(key, _)| key)
                .join(", ")
                .as_str()
            {
                "" => {}
                "spec" => return Err(refuse("it was made from another spec".to_owned())),
                differing => {
                    return Err(refuse(format!("it was made with other options ({differing})")));
                }
            }
            let content = text::decode(&text::read_file(path, usize::MAX - 1)?, &name.to_string())?;
            let decided = layout
                .read(&content)
                .map_err(refuse)?
                .into_iter()
                .filter(|row| row.verdict != Verdict::Unknown);
            cells = plan.arrange(decided.collect()).map_err(|row| {
                refuse(format!(
                    "its row for {} at n = {} is not a cell of this sweep",
                    row.property, row.n
                ))
            })?;
        } else {
            meta.set_len(0)
                .and_then(|()| meta.rewind())
                .and_then(|()| meta.write_all(&json::document(&wanted)))
                .map_err(output::cannot_write(&meta_path))?;
        }
        let decided = layout.lines(cells.iter().flatten(), 0);
        output::replace(path, |out| {
            out.write_all(&[layout.header().as_bytes(), &decided].concat())
        })
        .map_err(output::cannot_write(path))?;
        let file =
            OpenOptions::new().append(true).open(path).map_err(output::cannot_write(path))?;
        Ok((
            Some(Self {
                path: path.to_owned(),
                layout,
                file,
                written: cells.iter().flatten().count(),
                _meta: meta,
            }),
            cells,
        ))
    }

    pub fn append(&mut self, rows: &[Row]) -> Result<(), Error> {
        self.file
            .write_all(&self.layout.lines(rows, self.written))
            .map_err(output::cannot_write(&self.path))?;
        self.written += rows.len();
        Ok(())
    }

    pub fn finish(self, rows: &[Row]) -> Result<(), Error> {
        output::replace(&self.path, |out| out.write_all(&self.layout.whole(rows)))
            .map_err(output::cannot_write(&self.path))
    }
}
