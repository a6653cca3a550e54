//! A function for each task of the library.

use std::ffi::OsString;
use std::path::PathBuf;

use coswitch::fabric::Packets;
use coswitch::request::{self, Request, Task};
use coswitch::steady::{Study, Traffic};
use coswitch::{Control, Result};
use pyo3::prelude::*;

use crate::caller::Caller;
use crate::frames::Source;
use crate::input::{Input, Overrides};
use crate::policies::Settings;
use crate::results::Results;
use crate::worker::{Workers, raised};

/// One run of a request.
#[pyclass(frozen, from_py_object, module = "coswitch._native")]
#[derive(Clone)]
pub(crate) struct Entry(pub(crate) request::Entry);

#[pymethods]
impl Entry {
    #[staticmethod]
    fn named(name: String) -> Entry {
        Entry(request::Entry::Named(name))
    }

    #[staticmethod]
    fn policy(
        name: &str,
        settings: Settings,
        caller: Caller,
        of_flows: Option<Py<PyAny>>,
        of_voqs: Option<Py<PyAny>>,
    ) -> PyResult<Entry> {
        settings
            .scheduler(name, &caller, of_flows, of_voqs)
            .map(|scheduler| Entry(request::Entry::Scheduler(scheduler)))
    }

    #[staticmethod]
    fn order(name: Option<String>, source: Source) -> Entry {
        Entry(request::Entry::Order(name, source.0))
    }

    #[staticmethod]
    fn schedule(name: Option<String>, source: Source) -> Entry {
        Entry(request::Entry::Schedule(name, source.0))
    }

    #[staticmethod]
    fn split_name(text: OsString) -> PyResult<(Option<String>, Source)> {
        request::Entry::split_name(&text).map(|(name, source)| (name, Source(source))).map_err(raised)
    }
}

fn unwrapped(entries: Vec<Entry>) -> Vec<request::Entry> {
    entries.into_iter().map(|entry| entry.0).collect()
}

/// The fields of `coswitch._options.Call`: all of a request but its task.
#[derive(FromPyObject)]
pub(crate) struct Call {
    label: String,
    threads: Option<usize>,
    html: Option<PathBuf>,
    hdr: Option<PathBuf>,
    table: Option<PathBuf>,
    coflows: Option<PathBuf>,
    flows: Option<PathBuf>,
    jobs: Option<PathBuf>,
    schedule: Option<PathBuf>,
    csv: Option<PathBuf>,
    certificate: Option<PathBuf>,
    caller: Option<Caller>,
}

impl Call {
    fn answer(self, py: Python<'_>, task: Task) -> PyResult<Results> {
        self.answer_later(py, |_| Ok(task))
    }

    /// The same, for a task that must read a file before it can be built. That reading is done on the worker threads.
    fn answer_later(
        self,
        py: Python<'_>,
        task: impl FnOnce(&Control) -> Result<Task> + Send + 'static,
    ) -> PyResult<Results> {
        let Call {
            label,
            threads,
            html,
            hdr,
            table,
            coflows,
            flows,
            jobs,
            schedule,
            csv,
            certificate,
            caller,
        } = self;
        let has_policies = caller.is_some();
        let mut workers = Workers::new(threads, caller)?;
        let resolve = move |control: &Control| {
            let mut request = Request::new(task(control)?);
            let files = &mut request.outputs;
            (files.html, files.hdr, files.table, files.csv) = (html, hdr, table, csv);
            (files.coflows, files.flows, files.jobs, files.schedule) = (coflows, flows, jobs, schedule);
            files.certificate = certificate;
            request.command = label;
            request.resolve(control)
        };
        let results = if has_policies {
            let mut plan = workers.perform(py, resolve)?;
            let (pool, control) = (&workers.pool, &workers.control);
            workers.conclude(py, py.detach(|| plan.run_policies(pool, control)))?;
            workers.perform(py, move |control| plan.run(control))
        } else {
            workers.perform(py, move |control| resolve(control)?.run(control))
        };
        Ok(Results { results: results?.into(), threads })
    }
}

#[pyfunction]
pub(crate) fn inspect(py: Python<'_>, input: Input, call: Call) -> PyResult<Results> {
    call.answer(py, Task::Inspect(input.0))
}

#[pyfunction]
pub(crate) fn bound(py: Python<'_>, input: Input, call: Call) -> PyResult<Results> {
    call.answer(py, Task::Bound(input.0))
}

#[pyfunction]
pub(crate) fn run(py: Python<'_>, input: Input, entry: Option<Entry>, call: Call) -> PyResult<Results> {
    call.answer(py, Task::Run(input.0, entry.map(|entry| entry.0)))
}

#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    input: Input,
    entries: Vec<Entry>,
    baseline: Option<String>,
    call: Call,
) -> PyResult<Results> {
    call.answer(py, Task::Compare { input: input.0, entries: unwrapped(entries), baseline })
}

#[pyfunction]
pub(crate) fn check(py: Python<'_>, input: Input, schedule: Source, call: Call) -> PyResult<Results> {
    call.answer(py, Task::Check(input.0, schedule.0))
}

#[pyfunction]
pub(crate) fn verify(py: Python<'_>, input: Input, certificate: PathBuf, call: Call) -> PyResult<Results> {
    call.answer(py, Task::Verify(input.0, certificate))
}

/// The fields of `coswitch._options.Study`. Each that is `None` keeps its default.
#[derive(FromPyObject)]
pub(crate) struct StudyOptions {
    ports: Option<usize>,
    pattern: Option<PathBuf>,
    burst: Option<f64>,
    slots: Option<u64>,
    warmup: Option<u64>,
    speedup: Option<u32>,
    buffer: Option<u64>,
    max_backlog: Option<u64>,
    iterations: Option<u32>,
    seed: Option<u64>,
}

impl StudyOptions {
    fn study(self, control: &Control) -> Result<Study> {
        let mut study = Study::default();
        (study.ports, study.burst, study.warmup) = (self.ports, self.burst, self.warmup);
        study.traffic = self.pattern.map_or(Ok(study.traffic), |pattern| Traffic::find(&pattern, control))?;
        study.slots = self.slots.unwrap_or(study.slots);
        study.speedup = self.speedup.unwrap_or(study.speedup);
        study.buffer = self.buffer.map(Packets);
        study.max_backlog = self.max_backlog.map_or(study.max_backlog, Packets);
        (study.schedulers.iterations, study.schedulers.seed) = (self.iterations, self.seed.unwrap_or(0));
        Ok(study)
    }
}

#[pyfunction]
pub(crate) fn steady(
    py: Python<'_>,
    study: StudyOptions,
    entries: Vec<Entry>,
    loads: Vec<f64>,
    call: Call,
) -> PyResult<Results> {
    call.answer_later(py, |control| {
        Ok(Task::Steady { study: study.study(control)?, entries: unwrapped(entries), loads })
    })
}

#[pyfunction]
pub(crate) fn sweep(
    py: Python<'_>,
    scenario: PathBuf,
    overrides: Overrides,
    policies: Vec<Entry>,
    out: (PathBuf, Option<String>, bool),
    call: Call,
) -> PyResult<Results> {
    let (folder, shard, gather) = out;
    let scheduler = |entry: Entry| {
        if let request::Entry::Scheduler(scheduler) = entry.0 { Some(scheduler) } else { None }
    };
    let schedulers = policies.into_iter().filter_map(scheduler).collect();
    let shard = shard.map(|shard| shard.parse()).transpose().map_err(raised)?;
    call.answer(py, Task::Sweep { scenario, overrides: overrides.into(), schedulers, folder, shard, gather })
}

#[pyfunction]
pub(crate) fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| coswitch::cli::execute(&arguments))
}
