//! Files that are written whole or not at all.

mod target;

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;
use target::Target;
use tempfile::TempPath;

use crate::text::{Packer, printable};
use crate::{Error, Result};

/// A temporary file, which is removed when this is dropped, and the path that it is to take.
struct Pending {
    temporary: TempPath,
    target: PathBuf,
}

static PENDING: Mutex<Vec<Pending>> = Mutex::new(Vec::new());

static ANY_NAMED: AtomicBool = AtomicBool::new(false);

/// Whether any output other than standard output has been opened. If not, a broken pipe loses nothing.
pub(crate) fn any_named() -> bool {
    ANY_NAMED.load(Ordering::Relaxed)
}

fn pending() -> MutexGuard<'static, Vec<Pending>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary file of every [`OutputFile`] still open, for an exit that runs no destructors.
pub(crate) fn discard_pending() {
    let mut pending = pending();
    pending.clear();
    // The lock is never released, so no other thread can create a file before the process exits.
    std::mem::forget(pending);
}

enum Sink {
    Plain(File),
    Gzip(Box<Packer>),
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Sink::Plain(file) => file.write(bytes),
            Sink::Gzip(encoder) => encoder.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Sink::Plain(file) => file.flush(),
            Sink::Gzip(encoder) => encoder.flush(),
        }
    }
}

/// A file that appears under its name only on [`commit`](Self::commit). Dropping it leaves nothing.
///
/// A name that ends in `.gz` is compressed. A symbolic link is followed. Devices, pipes and `-`,
/// which is standard output, are written as they are.
pub(crate) struct OutputFile {
    path: PathBuf,
    sink: BufWriter<Sink>,
    /// The key of this file in [`PENDING`], unless it is written in place.
    target: Option<PathBuf>,
    is_stdout: bool,
}

impl OutputFile {
    /// Opens the file now, so that a bad path fails before any long work. It is an error if `path` is one of `inputs`.
    pub(crate) fn create(path: &Path, inputs: &[&Path]) -> Result<OutputFile> {
        let (file, target) = open(path, inputs).map_err(|source| unwritable(path, source))?;
        // `/dev/null` never counts as standard output, even when that is redirected there: any number of
        // outputs may share it.
        let is_stdout = path.as_os_str() == "-"
            || (Handle::stdout().is_ok_and(|stdout| target::is(&file, &stdout))
                && path != Path::new("/dev/null"));
        ANY_NAMED.fetch_or(!is_stdout, Ordering::Relaxed);
        let sink = if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            Sink::Gzip(Box::new(Packer::new(file)))
        } else {
            Sink::Plain(file)
        };
        Ok(OutputFile {
            path: path.into(),
            sink: BufWriter::with_capacity(64 << 10, sink),
            target,
            is_stdout,
        })
    }

    /// Whether this is standard output, under any name.
    pub(crate) fn is_stdout(&self) -> bool {
        self.is_stdout
    }

    /// An error from writing to this file, with the file's name.
    pub(crate) fn error(&self, source: io::Error) -> Error {
        unwritable(&self.path, source)
    }

    /// Has `content` write the whole file, and commits it.
    pub(crate) fn fill(mut self, content: impl FnOnce(&mut OutputFile) -> io::Result<()>) -> Result<()> {
        content(&mut self).map_err(|source| self.error(source))?;
        self.commit()
    }

    /// Puts everything on the disk, and then gives the file its name.
    pub(crate) fn commit(mut self) -> Result<()> {
        self.finish().map_err(|source| self.error(source))
    }

    fn finish(&mut self) -> io::Result<()> {
        self.sink.flush()?;
        let file = match self.sink.get_mut() {
            Sink::Plain(file) => file,
            Sink::Gzip(encoder) => encoder.finish()?,
        };
        let Some(target) = &self.target else { return Ok(()) };
        file.sync_all()?;
        let mut pending = pending();
        let at = pending.iter().position(|entry| entry.target == *target);
        let entry = pending.swap_remove(at.ok_or(io::ErrorKind::Interrupted)?);
        self.target = None;
        entry.temporary.persist(entry.target).map_err(|failure| failure.error)
    }
}

impl Write for OutputFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if let Some(target) = &self.target {
            pending().retain(|entry| entry.target != *target);
        }
    }
}

fn unwritable(path: &Path, source: io::Error) -> Error {
    let name = path.to_string_lossy();
    let name = if name == "-" { "standard output".into() } else { printable(&name) };
    Error::Io { action: format!("cannot write {name}"), source }
}

/// The file to write, and the path to rename it to if it is a temporary one.
fn open(path: &Path, inputs: &[&Path]) -> io::Result<(File, Option<PathBuf>)> {
    let (target, existing) = match Target::of(path, inputs)? {
        Target::InPlace(file) => return Ok((file, None)),
        Target::Replaced(target, existing) => (target, existing),
    };
    let mut pending = pending();
    if pending.iter().any(|entry| entry.target == target) {
        return Err(io::Error::other("it is named for two outputs"));
    }
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let folder = target.parent().unwrap_or(&target);
    let (file, temporary) =
        tempfile::Builder::new().prefix(".coswitch-").make_in(folder, create)?.into_parts();
    if let Some(existing) = existing {
        // Some file systems have no permissions to set, and the content matters more.
        file.set_permissions(existing.permissions()).ok();
    }
    pending.push(Pending { temporary, target: target.clone() });
    Ok((file, Some(target)))
}
