//! Runs batches side by side, and stores each cell as it ends.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use rayon::prelude::*;

use super::folder::Folder;
use super::grid::{Batch, Cell, Grid};
use super::record::Record;
use crate::experiment::Series;
use crate::{Control, Error, Observer, Result, steady};

/// How often progress is reported.
const TICK: Duration = Duration::from_millis(200);

/// Passes on each distinct warning once, and none of the progress of single cells.
struct Warnings {
    control: Control,
    seen: Mutex<HashSet<String>>,
}

impl Observer for Warnings {
    fn warn(&self, message: &str) {
        if self.seen.lock().unwrap_or_else(PoisonError::into_inner).insert(message.into()) {
            self.control.warn(message);
        }
    }
}

struct Crew<'a> {
    grid: &'a Grid<'a>,
    folder: &'a Folder,
    batches: &'a [Batch],
    control: Control,
    next_batch: AtomicUsize,
    stored: AtomicUsize,
    /// Held while a cell is written, because two points of the grid can name the same file, as two copies of
    /// a trace do.
    storing: Mutex<()>,
    failure: OnceLock<Error>,
}

/// Runs `batches` until they end, one fails or `control` is stopped, and says how many cells were stored.
pub(super) fn run(grid: &Grid<'_>, folder: &Folder, batches: &[Batch], control: &Control) -> Result<usize> {
    let crew = Crew {
        grid,
        folder,
        batches,
        control: control.observed_by(Warnings { control: control.clone(), seen: Mutex::default() }),
        next_batch: AtomicUsize::new(0),
        stored: AtomicUsize::new(0),
        storing: Mutex::default(),
        failure: OnceLock::new(),
    };
    let (task, cells) = (control.task("sweep"), batches.iter().map(Vec::len).sum::<usize>());
    let threads = rayon::current_num_threads();
    let workers = threads.min(batches.len());
    std::thread::scope(|scope| {
        let (working, idle) = crossbeam_channel::bounded::<()>(0);
        for worker in 0..workers {
            let (crew, working) = (&crew, working.clone());
            scope.spawn(move || {
                let _working = working;
                crew.note(crew.work((threads + worker) / workers));
            });
        }
        drop(working);
        while idle.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            task.progress(crew.stored.load(Relaxed) as f64 / cells as f64);
        }
    });
    crew.failure.into_inner().map_or(Ok(crew.stored.into_inner()), Err)
}

impl Crew<'_> {
    /// Keeps the first failure. An interruption does not count as one.
    fn note(&self, result: Result<()>) {
        if let Some(error) = result.err().filter(|error| !matches!(error, Error::Interrupted)) {
            self.failure.get_or_init(|| error);
        }
    }

    fn proceed(&self) -> Result<()> {
        if self.failure.get().is_some() { Err(Error::Interrupted) } else { self.control.proceed() }
    }

    /// Runs one batch after another. Each worker has a thread pool of its own, so it cannot steal work from
    /// another batch, and holds only one workload in memory at a time.
    fn work(&self, threads: usize) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::Failed(format!("cannot start threads: {error}")))?;
        while let Some(batch) = self.batches.get(self.next_batch.fetch_add(1, Relaxed)) {
            self.proceed()?;
            if self.grid.scenario.is_steady() {
                pool.install(|| batch.iter().par_bridge().for_each(|&cell| self.note(self.run_steady(cell))));
            } else {
                pool.install(|| self.run_batch(batch))?;
            }
        }
        Ok(())
    }

    fn store(&self, cell: Cell, record: &Record) -> Result<()> {
        let _alone = self.storing.lock().unwrap_or_else(PoisonError::into_inner);
        self.folder.store(&self.grid.definition(cell), record)?;
        self.stored.fetch_add(1, Relaxed);
        Ok(())
    }

    fn run_steady(&self, cell: Cell) -> Result<()> {
        self.proceed()?;
        let (setup, scheduler) = (self.grid.setup(cell), &self.grid.schedulers[cell.scheduler..][..1]);
        let (study, load) = setup.steady().expect("every point of the scenario is in steady state");
        let runs = steady::compare(&study, scheduler, &[load], &self.control);
        let runs = runs.map_err(|error| within(self.grid.label(cell), error))?;
        self.control.proceed()?;
        self.store(cell, &Record::of_measurement(&runs[0], setup.options.slot_seconds()))
    }

    fn run_batch(&self, batch: &[Cell]) -> Result<()> {
        let Crew { grid, control, .. } = self;
        let (setup, shared) = (grid.setup(batch[0]), |error| within(grid.workload_label(batch[0]), error));
        let runs: Vec<_> =
            batch.iter().map(|&cell| (&grid.schedulers[cell.scheduler], grid.setup(cell).settings)).collect();
        let workload = grid.load(&setup, control).map_err(shared)?;
        if crate::report::verdict::telling_overload(&workload).is_some() {
            control.warn("some workloads offer a port more than it can carry, so their latencies depend on their length; `inspect` shows which");
        }
        let series = Series::prepare(&workload, &runs, control).map_err(shared)?;
        let threads = rayon::current_num_threads() / batch.len();
        let run_cell = |(place, &cell): (usize, &Cell)| {
            self.proceed()?;
            let outcome = series.run(place, threads).map_err(|error| within(grid.label(cell), error))?;
            self.store(cell, &Record::of_outcome(&outcome, setup.settings.lp.is_budgeted()))
        };
        batch.iter().enumerate().par_bridge().for_each(|cell| self.note(run_cell(cell)));
        Ok(())
    }
}

/// Says where in the grid an error arose, unless it names a file.
fn within(label: String, error: Error) -> Error {
    match error {
        Error::Invalid(cause) => Error::Invalid(format!("{label}: {cause}")),
        Error::Failed(cause) => Error::Failed(format!("{label}: {cause}")),
        other => other,
    }
}
