//! The files that a command writes. Each is checked before the work starts, and is written so that
//! nothing is lost: not an input, not the report, and not its own old content.

use super::exit::Failure;
use super::files::is_dash;
use super::{interrupt, terminal};
use crate::base::error::Error;
use same_file::Handle;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A place that was found fit to be written.
pub struct Output {
    path: PathBuf,
    kind: FileKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum FileKind {
    /// `-`, or the file to which standard output is redirected.
    Stdout,
    /// The file to which standard error is redirected.
    Stderr,
    /// A device or a pipe, which can be written but not replaced.
    Device,
    File,
}

impl Output {
    /// Refuses a path that cannot be written, or that is one of `inputs`.
    pub fn prepare(path: &Path, inputs: &[&Path]) -> Result<Self, Error> {
        let kind = kind_of(path).map_err(cannot_write(path))?;
        let is_read = |input: &&Path| {
            is_open_as(path, || if is_dash(input) { Handle::stdin() } else { open_ordinary(input) })
        };
        if !is_dash(path) && inputs.iter().any(is_read) {
            return Err(used_twice(path));
        }
        Ok(Self { path: path.to_owned(), kind })
    }

    /// For what is written beside a report. With `-` it has standard output to itself, and the
    /// report goes to standard error.
    pub fn beside_report(path: &Path, inputs: &[&Path]) -> Result<Self, Error> {
        if is_dash(path) {
            terminal::cede_stdout();
        }
        Self::prepare(path, inputs)
    }

    /// Refuses a file that has something in it.
    pub fn unused(self) -> Result<Self, Error> {
        if self.has_content() { Err(already_exists(&self.path)) } else { Ok(self) }
    }

    /// Refuses two outputs that would take each other's place.
    pub fn keep_apart(&self, other: &Self) -> Result<(), Error> {
        let place = |output: &Self| output.file().and_then(|path| resolved(path).ok());
        let same_file = place(self).is_some_and(|own| place(other) == Some(own));
        if same_file || (self.is_stdout() && other.is_stdout()) {
            return Err(used_twice(&self.path));
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path, if it is that of an ordinary file.
    pub fn file(&self) -> Option<&Path> {
        (self.kind == FileKind::File).then_some(&self.path)
    }

    pub fn is_stdout(&self) -> bool {
        self.kind == FileKind::Stdout
    }

    pub fn has_content(&self) -> bool {
        self.file().is_some_and(has_content)
    }

    /// Whether the name has this ending, which is in lower case, in any case.
    pub fn ends_with(&self, ending: &str) -> bool {
        self.path.to_string_lossy().to_lowercase().ends_with(ending)
    }

    pub fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let written = match self.kind {
            FileKind::Stdout => {
                return buffered(io::stdout().lock(), content)
                    .map_err(|cause| terminal::write_failure(&cause));
            }
            FileKind::Stderr => buffered(io::stderr().lock(), content),
            FileKind::Device => {
                File::create(&self.path).and_then(|device| buffered(device, content))
            }
            FileKind::File => replace(&self.path, content),
        };
        written.map_err(|cause| match cause.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => cannot_write(&self.path)(cause).into(),
        })
    }

    /// Writes a file that is made anew on each run, and says so if there was one.
    pub fn renew(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let existed = self.has_content();
        self.write(content)?;
        if existed {
            terminal::note(&format!("note: replaced {}", self.path.display()));
        }
        Ok(())
    }
}

/// What `path` names. It fails where a write would, but changes nothing.
fn kind_of(path: &Path) -> io::Result<FileKind> {
    if is_dash(path) || is_open_as(path, Handle::stdout) {
        return Ok(FileKind::Stdout);
    }
    if is_open_as(path, Handle::stderr) {
        return Ok(FileKind::Stderr);
    }
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::Error::other("it names a folder, and a file is needed"));
    }
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => return Ok(FileKind::Device),
        Ok(_) => drop(OpenOptions::new().append(true).open(path)?),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
        Err(cause) => return Err(cause),
    }
    tempfile::tempfile_in(folder_of(&resolved(path)?)).map(|_| FileKind::File)
}

/// Leaves pipes alone, since to open one is to wait for its other end.
fn open_ordinary(path: &Path) -> io::Result<Handle> {
    if path.is_file() { Handle::from_path(path) } else { Err(io::ErrorKind::InvalidInput.into()) }
}

/// Whether `path` is an ordinary file, and the one that `other` opens.
fn is_open_as(path: &Path, other: impl FnOnce() -> io::Result<Handle>) -> bool {
    open_ordinary(path).is_ok_and(|file| other().is_ok_and(|other| file == other))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path without links, whether or not the file exists yet.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|missing| {
        let folder = folder_of(path);
        // A cycle of links is another kind of error, so this ends.
        if let (io::ErrorKind::NotFound, Ok(target)) = (missing.kind(), fs::read_link(path)) {
            return resolved(&folder.join(target));
        }
        if !folder.exists() {
            return Err(io::Error::other(format!("there is no folder {}", folder.display())));
        }
        Ok(folder.canonicalize()?.join(path.file_name().ok_or(missing)?))
    })
}

pub fn buffered(
    out: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    content(&mut out).and_then(|()| out.flush())
}

/// Writes a draft beside the file and renames it. So the file has either its old content or all of
/// the new, even after a crash of the machine, and Ctrl-C leaves no draft behind.
pub fn replace(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let target = resolved(path)?;
    interrupt::deferred(|is_interrupted| {
        // A draft gets the permissions of any new file, or else those of the file that it replaces.
        let create = |draft: &Path| File::create_new(draft);
        let draft = tempfile::Builder::new().make_in(folder_of(&target), create)?;
        if let Ok(old) = fs::metadata(&target) {
            draft.as_file().set_permissions(old.permissions())?;
        }
        let mut out = Interruptible { file: draft.as_file(), is_interrupted };
        buffered(&mut out, content)?;
        sync(draft.as_file())?;
        out.check()?;
        draft.persist(&target).map_err(|failure| failure.error)?;
        // The new name is in the folder's data. Windows opens no folder, nor does Unix one that
        // cannot be listed.
        File::open(folder_of(&target)).map_or(Ok(()), |folder| sync(&folder))
    })
}

/// Waits until the file's content is on the disk, where the file system can tell.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_data().or_else(|cause| match cause.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ => Err(cause),
    })
}

/// A file to which writing fails after Ctrl-C.
struct Interruptible<'a> {
    file: &'a File,
    is_interrupted: &'a AtomicBool,
}

impl Interruptible<'_> {
    fn check(&self) -> io::Result<()> {
        if self.is_interrupted.load(Relaxed) {
            Err(io::Error::other("interrupted"))
        } else {
            Ok(())
        }
    }
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const BETWEEN_CHECKS: usize = 1 << 20;
        self.check()?;
        self.file.write(&bytes[..bytes.len().min(BETWEEN_CHECKS)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Whether `path` is an ordinary file with something in it.
pub fn has_content(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
}

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::new(format!("cannot write {}: {cause}", path.display()))
}

pub fn already_exists(path: &Path) -> Error {
    Error::new(format!("{} already exists", path.display()))
        .help("remove it, or choose another name")
}

fn used_twice(path: &Path) -> Error {
    Error::new(format!("{} is used twice, and would be overwritten", path.display()))
}
