//! Runs jobs side by side, and stores each cell as it ends.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use rayon::prelude::*;

use super::folder::Folder;
use super::plan::{Cell, Job, Plan};
use super::record::{Record, Scheduled};
use super::settled::Settled;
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
    plan: &'a Plan<'a>,
    folder: &'a Folder,
    jobs: &'a [Job],
    control: Control,
    next_job: AtomicUsize,
    stored: AtomicUsize,
    /// Held while a cell is written: two axes can lead to the same one, as two copies of a trace do.
    storing: Mutex<()>,
    failure: OnceLock<Error>,
}

/// Runs `jobs` until they end, one fails or `control` is stopped, and says how many cells were stored.
pub(super) fn run(plan: &Plan<'_>, folder: &Folder, jobs: &[Job], control: &Control) -> Result<usize> {
    let crew = Crew {
        plan,
        folder,
        jobs,
        control: control.observed_by(Warnings { control: control.clone(), seen: Mutex::default() }),
        next_job: AtomicUsize::new(0),
        stored: AtomicUsize::new(0),
        storing: Mutex::default(),
        failure: OnceLock::new(),
    };
    let (task, cells) = (control.task("sweep"), jobs.iter().map(Vec::len).sum::<usize>());
    let threads = rayon::current_num_threads();
    let workers = threads.min(jobs.len());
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
    /// Keeps the first failure. A stop is none.
    fn note(&self, result: Result<()>) {
        if let Some(error) = result.err().filter(|error| !matches!(error, Error::Interrupted)) {
            self.failure.get_or_init(|| error);
        }
    }

    fn proceed(&self) -> Result<()> {
        if self.failure.get().is_some() { Err(Error::Interrupted) } else { self.control.proceed() }
    }

    /// Takes job after job. A pool of its own keeps a worker to one workload, and so to its memory.
    fn work(&self, threads: usize) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::Failed(format!("cannot start threads: {error}")))?;
        while let Some(job) = self.jobs.get(self.next_job.fetch_add(1, Relaxed)) {
            self.proceed()?;
            if self.plan.scenario.is_steady() {
                pool.install(|| job.iter().par_bridge().for_each(|&cell| self.note(self.run_steady(cell))));
            } else {
                pool.install(|| self.run_job(job))?;
            }
        }
        Ok(())
    }

    fn store(&self, cell: Cell, record: &Record) -> Result<()> {
        let _alone = self.storing.lock().unwrap_or_else(PoisonError::into_inner);
        self.folder.store(&self.plan.definition(cell), record)?;
        self.stored.fetch_add(1, Relaxed);
        Ok(())
    }

    fn run_steady(&self, cell: Cell) -> Result<()> {
        self.proceed()?;
        let (setup, scheduler) = (self.plan.setup(cell), &self.plan.schedulers[cell.scheduler..][..1]);
        let (study, load) = setup.steady().expect("every point of the scenario is in steady state");
        let runs = steady::compare(&study, scheduler, &[load], &self.control);
        let runs = runs.map_err(|error| within(self.plan.label(cell), error))?;
        self.control.proceed()?;
        self.store(cell, &Record::Settled(Settled::of(&runs[0], setup.options.slot_seconds())))
    }

    fn run_job(&self, job: &[Cell]) -> Result<()> {
        let Crew { plan, control, .. } = self;
        let (setup, shared) = (plan.setup(job[0]), |error| within(plan.workload_label(job[0]), error));
        let schedulers: Vec<_> = job.iter().map(|cell| plan.schedulers[cell.scheduler].clone()).collect();
        let workload = plan.load(&setup, control).map_err(shared)?;
        if workload.overload().is_some() {
            control.warn("some workloads offer a port more than it can carry, so their latencies depend on their length; `inspect` shows which");
        }
        let series = Series::prepare(&workload, &schedulers, &setup.settings, control).map_err(shared)?;
        let threads = rayon::current_num_threads() / job.len();
        let run_cell = |cell: Cell| {
            self.proceed()?;
            let outcome = series.run(&plan.schedulers[cell.scheduler], &plan.setup(cell).settings, threads);
            let outcome = outcome.map_err(|error| within(plan.label(cell), error))?;
            self.store(
                cell,
                &Record::Scheduled(
                    Scheduled::of(&outcome, workload.slot_seconds(), setup.settings.lp.is_budgeted()).into(),
                ),
            )
        };
        job.iter().par_bridge().for_each(|&cell| self.note(run_cell(cell)));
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
