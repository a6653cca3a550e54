//! The folder that a sweep fills. Several processes may do so at once: every file appears by a
//! rename, and two that write the same one write the same bytes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::cannot;
use super::cell::{BUILD, Definition, FORMAT, Stored};
use super::record::Record;
use crate::output::OutputFile;
use crate::text::{printable, printable_path};
use crate::{Error, Result, Scheduler, schedulers};

/// The file that marks a folder as a sweep's, and says which format and build its cells are of.
const MARKER: &str = "coswitch-sweep.json";
const CELLS: &str = "cells";
pub(super) const RESULTS: &str = "results.csv";
pub(super) const SUMMARY: &str = "summary.csv";

/// What `all` stands for in a folder whose marker does not list the schedulers.
const FIRST_ALL: &str = "lp-ov-ls lp-refined lp-online sincronia sincronia-online sebf fifo scf ncf lcf aalo srpt \
                         islip pim maxweight lp-ii-gb varys-basic varys lp-ov-gb fair";

/// Far more than a marker or a cell takes.
const MAX_FILE_BYTES: u64 = 1 << 20;

pub(super) struct Folder {
    path: PathBuf,
    build: String,
}

impl Folder {
    /// Opens a sweep's folder, or makes one of any folder in which that overwrites nothing.
    pub(super) fn open(path: &Path) -> Result<Folder> {
        fs::create_dir_all(path).map_err(cannot("make the folder", path))?;
        let mut folder = Folder { path: path.into(), build: BUILD.into() };
        // Look for the sweep's files before reading the marker. Another shard writes the marker before any of
        // them, so if one of them exists and the marker then does not, the folder is not a sweep's.
        let taken =
            [CELLS, RESULTS, SUMMARY].into_iter().find(|name| path.join(name).symlink_metadata().is_ok());
        match (read_versioned(&path.join(MARKER))?, taken) {
            (Some(bytes), _) => {
                let marker: Value = serde_json::from_slice(&bytes).unwrap_or_default();
                let build = marker["coswitch"].as_str().filter(|_| marker["format"] == FORMAT);
                let damaged = || folder.fault(format!("its {MARKER} is damaged; use a new folder"));
                folder.build = printable(build.ok_or_else(damaged)?).into();
            }
            (None, Some(name)) => {
                return Err(
                    folder.fault(format!("it holds a `{name}` that is no sweep's; use another folder"))
                );
            }
            (None, None) => {
                let names =
                    |all: Vec<Scheduler>| all.iter().map(|one| one.name().into()).collect::<Vec<String>>();
                let (all, steady) = (names(schedulers::all()), names(schedulers::all_steady()));
                let marker = json!({"format": FORMAT, "coswitch": BUILD, "all": all, "all_steady": steady});
                write(&path.join(MARKER), |out| writeln!(out, "{marker}"))?;
            }
        }
        let cells = path.join(CELLS);
        fs::create_dir_all(&cells).map_err(cannot("make the folder", &cells))?;
        Ok(folder)
    }

    /// The schedulers that `all` stood for in the build of coswitch that filled the folder at `path`. None if
    /// the folder is new, or was filled by this build.
    pub(super) fn meaning_of_all(path: &Path, steady: bool) -> Result<Option<Vec<String>>> {
        let bytes = if path.is_dir() { read_versioned(&path.join(MARKER))? } else { None };
        let marker = bytes.and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
        Ok(marker.filter(|marker| marker["coswitch"] != BUILD).map(|marker| {
            let mut names: Vec<String> =
                serde_json::from_value(marker[if steady { "all_steady" } else { "all" }].clone())
                    .unwrap_or_else(|_| FIRST_ALL.split(' ').map(String::from).collect());
            names.retain(|name| schedulers::find(name).is_ok());
            names
        }))
    }

    /// The coswitch that the cells are from.
    pub(super) fn build(&self) -> &str {
        &self.build
    }

    pub(super) fn fault(&self, cause: String) -> Error {
        Error::Input { file: printable_path(&self.path), line: None, cause }
    }

    /// Fails if `path` is, or would be, one of the sweep's own files.
    pub(super) fn keep_out(&self, path: &Path) -> Result<()> {
        let real = |path: &Path| {
            let path = std::path::absolute(path).ok()?;
            path.canonicalize()
                .ok()
                .or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        };
        let own =
            [MARKER, CELLS, RESULTS, SUMMARY].into_iter().filter_map(|name| real(&self.path.join(name)));
        if real(path).is_some_and(|path| own.into_iter().any(|own| path.starts_with(own))) {
            return Err(Error::Invalid(format!(
                "{} is a place that the sweep itself writes to",
                printable_path(path)
            )));
        }
        Ok(())
    }

    fn cell_path(&self, definition: &Definition) -> PathBuf {
        self.path.join(CELLS).join(definition.file_name())
    }

    pub(super) fn read(&self, definition: &Definition) -> Result<Stored> {
        let path = self.cell_path(definition);
        let Some(bytes) = read_versioned(&path)? else { return Ok(Stored::Missing) };
        let record = definition.decode(&bytes, &self.build);
        Ok(record.map_or_else(|| Stored::Damaged(printable_path(&path)), Stored::Sound))
    }

    pub(super) fn store(&self, definition: &Definition, record: &Record) -> Result<()> {
        write(&self.cell_path(definition), |out| out.write_all(definition.encode(record).as_bytes()))
    }

    pub(super) fn remove(&self, definition: &Definition) -> Result<()> {
        let path = self.cell_path(definition);
        if_present(fs::remove_file(&path)).map(drop).map_err(cannot("remove", &path))
    }

    /// How many cells have a file name that `counts`.
    pub(super) fn count_cells(&self, counts: impl Fn(&str) -> bool) -> Result<usize> {
        let cells = self.path.join(CELLS);
        let names =
            fs::read_dir(&cells).map_err(cannot("read", &cells))?.flatten().map(|entry| entry.file_name());
        Ok(names
            .filter(|name| name.to_str().is_some_and(|name| name.ends_with(".json") && counts(name)))
            .count())
    }

    pub(super) fn write_table(
        &self,
        name: &str,
        fill: impl FnOnce(&mut OutputFile) -> io::Result<()>,
    ) -> Result<()> {
        write(&self.path.join(name), fill)
    }

    pub(super) fn remove_tables(&self) -> Result<()> {
        [RESULTS, SUMMARY]
            .map(|name| self.path.join(name))
            .iter()
            .try_for_each(|path| if_present(fs::remove_file(path)).map(drop).map_err(cannot("remove", path)))
    }
}

fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

/// The bytes of a marker or a cell, if it is there. One of a later format is an error, and is never replaced.
fn read_versioned(path: &Path) -> Result<Option<Vec<u8>>> {
    let (unreadable, mut bytes) = (cannot("read", path), Vec::new());
    let Some(file) = if_present(File::open(path)).map_err(&unreadable)? else { return Ok(None) };
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    let format = serde_json::from_slice::<Value>(&bytes).ok().and_then(|file| file["format"].as_u64());
    match format.filter(|&format| format > FORMAT) {
        None => Ok(Some(bytes)),
        Some(format) => Err(Error::Input {
            file: printable_path(path),
            line: None,
            cause: format!(
                "it is in format {format}, and this coswitch reads up to {FORMAT}; use a newer coswitch"
            ),
        }),
    }
}

fn write(path: &Path, fill: impl FnOnce(&mut OutputFile) -> io::Result<()>) -> Result<()> {
    OutputFile::create(path, &[])?.fill(fill)
}
