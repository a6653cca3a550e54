//! Sweeps: every cell of a [`Scenario`]'s grid, kept in a folder and averaged over seeds.
//!
//! A cell is one point of the grid, one seed and one scheduler. Each is stored as it ends, under a
//! digest of all that decides its result. So a sweep can be stopped and resumed, several processes
//! can fill one folder, and a changed scenario or trace never meets a result of the old one.
//!
//! ```
//! use coswitch::Control;
//! use coswitch::scenario::Scenario;
//! use coswitch::sweep::{Shard, Sweep};
//!
//! let toml = "generator = 'dense'\ncoflows = 10\nseeds = 3\nschedulers = ['sincronia', 'fifo']";
//! let (scenario, control) = (Scenario::parse("study", toml)?, Control::default());
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! let sweep = Sweep::open(&scenario, folder, &control)?;
//! assert_eq!(sweep.run(Shard::ALL, &control)?.run, 6);
//! let summary = sweep.gather(&control)?;
//! assert!(summary.groups[0].estimate("ratio").is_some_and(|ratio| ratio.mean >= 1.0));
//! # Ok::<(), coswitch::Error>(())
//! ```

mod cell;
mod folder;
mod grid;
mod page;
mod record;
mod shard;
mod summary;
mod tables;
mod terminal;
mod workers;

use std::collections::HashSet;
use std::path::Path;

use cell::{BUILD, Stored};
use folder::Folder;
use grid::Grid;
use serde::Serialize;
pub use shard::Shard;
pub use summary::{Group, Summary};

pub use crate::metrics::Estimate;
use crate::scenario::Scenario;
use crate::text::{counted, printable_path};
use crate::{Control, Error, Result};

/// A scenario's grid, and the folder that holds its cells.
pub struct Sweep<'a> {
    grid: Grid<'a>,
    folder: Folder,
}

/// How far a call of [`Sweep::run`] got with the cells of its shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The cells that were in the folder already.
    pub reused: usize,
    /// The cells that this call added.
    pub run: usize,
    /// The cells that are left, because the call was stopped.
    pub missing: usize,
}

impl<'a> Sweep<'a> {
    /// Checks the whole grid, takes a digest of each trace, and makes `folder` if it is not there.
    pub fn open(scenario: &'a Scenario, folder: &Path, control: &Control) -> Result<Sweep<'a>> {
        let grid =
            Grid::new(scenario, Folder::meaning_of_all(folder, scenario.is_steady())?.as_deref(), control)?;
        let folder = Folder::open(folder)?;
        scenario.inputs().iter().try_for_each(|input| folder.keep_out(input))?;
        Ok(Sweep { grid, folder })
    }

    /// Fails if `path` is one of the files that the sweep writes.
    pub(crate) fn keep_out(&self, path: &Path) -> Result<()> {
        self.folder.keep_out(path)
    }

    /// Runs the cells of `shard` that are missing or damaged, on as many threads as the current
    /// [`rayon`] pool has. If `control` is stopped, the cells that had ended are kept.
    pub fn run(&self, shard: Shard, control: &Control) -> Result<Tally> {
        let Sweep { grid, folder } = self;
        if folder.build() != BUILD {
            return Err(folder.fault(format!(
                "its cells are from coswitch {}, whose results may differ from those of this one, {BUILD}; \
                 use a new folder, or `Sweep::gather` to tabulate them as they are",
                folder.build()
            )));
        }
        grid.scenario.warn_of_idle_keys(&grid.schedulers, control);
        let mut batches: Vec<_> = shard.take(grid.batches()).collect();
        if batches.is_empty() {
            control.warn(&format!("shard {shard} has no work: there are more shards than workloads"));
        }
        let (mut reused, mut damaged) = (0, Vec::new());
        for batch in &mut batches {
            for cell in std::mem::take(batch) {
                control.proceed()?;
                if !grid.schedulers[cell.scheduler].is_versioned() {
                    // A scheduler without a version may have changed, so its old cell is removed now. If this
                    // run is stopped, the old cell then cannot pass for a new one.
                    folder.remove(&grid.definition(cell))?;
                }
                match folder.read(&grid.definition(cell))? {
                    Stored::Sound(record)
                        if record.is_over_budget() && !grid.setup(cell).settings.lp.is_budgeted() =>
                    {
                        batch.push(cell)
                    }
                    Stored::Sound(_) => reused += 1,
                    Stored::Missing => batch.push(cell),
                    Stored::Damaged(file) => {
                        damaged.push(file);
                        batch.push(cell);
                    }
                }
            }
        }
        if let Some(first) = damaged.first() {
            control
                .warn(&format!("redoing {}, first {first}", counted(damaged.len() as u64, "damaged cell")));
        }
        batches.retain(|batch| !batch.is_empty());
        let wanted: usize = batches.iter().map(Vec::len).sum();
        if wanted > 0 {
            // The old tables are about to be out of date, and must not pass for the results of this scenario.
            folder.remove_tables()?;
        }
        let run = workers::run(grid, folder, &batches, control)?;
        Ok(Tally { reused, run, missing: wanted - run })
    }

    /// Reads every cell, and writes `results.csv` and `summary.csv`. It runs nothing, and fails if a cell is missing.
    pub fn gather(&self, control: &Control) -> Result<Summary> {
        let Sweep { grid, folder } = self;
        let (mut records, mut names, mut absent) = (Vec::new(), HashSet::new(), Vec::new());
        for cell in grid.cells() {
            control.proceed()?;
            let definition = grid.definition(cell);
            names.insert(definition.file_name());
            match folder.read(&definition)? {
                Stored::Sound(record) => records.push(record),
                Stored::Missing | Stored::Damaged(_) => absent.push(cell),
            }
        }
        if let Some(&first) = absent.first() {
            return Err(folder.fault(format!(
                "{} of {} are missing or damaged, first {}; run the whole sweep, not a shard, to finish it",
                absent.len(),
                counted((absent.len() + records.len()) as u64, "cell"),
                grid.label(first)
            )));
        }
        let others = folder.count_cells(|name| !names.contains(name))?;
        if others > 0 {
            let others = counted(others as u64, "cell");
            control
                .warn(&format!("the tables leave out {others} of another scenario or trace in the folder"));
        }
        let summary = Summary::new(grid, &records, folder.build(), control);
        folder.write_table(folder::RESULTS, |out| tables::results(grid, &records).write_csv(out))?;
        folder.write_table(folder::SUMMARY, |out| summary.table().write_csv(out))?;
        Ok(summary)
    }
}

/// Turns what the system said of `path` into an error that reads `cannot ACTION PATH`.
fn cannot(action: &str, path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |source| Error::Io { action: format!("cannot {action} {}", printable_path(path)), source }
}
