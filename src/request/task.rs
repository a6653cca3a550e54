//! What a user can ask for.

use std::path::PathBuf;

use super::entries::Entry;
use super::input::{Input, Overrides};
use super::outputs::Outputs;
use crate::Scheduler;
use crate::steady::{Study, Traffic};
use crate::sweep::Shard;
use crate::workload::Source;

/// The work to do. Each is what the command of its name does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Task {
    /// Describe a workload.
    Inspect(Input),
    /// Find the lower bounds alone.
    Bound(Input),
    /// Run one scheduler. Without an entry that is the scenario's first, or else the default for the workload.
    Run(Input, Option<Entry>),
    /// Run several schedulers, and rank them against the same bounds.
    Compare {
        /// The workload.
        input: Input,
        /// The runs. If they are only orders and schedules, the scenario's schedulers or the default set run too.
        entries: Vec<Entry>,
        /// The run that speedups are measured against. A built-in scheduler that is not among them is added.
        baseline: Option<String>,
    },
    /// Check a schedule from any program, and measure it.
    Check(Input, Source),
    /// Check that the certificate in a file proves its bound of a workload.
    Verify(Input, PathBuf),
    /// Run crossbar schedulers in steady state.
    Steady {
        /// The switch, its traffic and the length of a run.
        study: Study,
        /// The schedulers, or none for the default set.
        entries: Vec<Entry>,
        /// The loads, or none for 13 loads from 0.1 to 1.
        loads: Vec<f64>,
    },
    /// Run a scenario's grid into a folder.
    Sweep {
        /// A scenario file, or the name of a built-in one.
        scenario: PathBuf,
        /// The changes to it.
        overrides: Overrides,
        /// Schedulers of the caller's, to run beside the scenario's.
        schedulers: Vec<Scheduler>,
        /// The folder for the cells and the tables.
        folder: PathBuf,
        /// The share of the grid to run, if not all of it. A share writes no tables.
        shard: Option<Shard>,
        /// Whether to run nothing, and only to write the tables from the folder's cells.
        gather: bool,
    },
}

/// A task, and the files to write of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The work.
    pub task: Task,
    /// The files.
    pub outputs: Outputs,
    /// What a page says that it was made by, such as the command line.
    pub command: String,
    /// Whether the results are to give tables and pages that `outputs` does not name.
    pub(crate) keep: bool,
}

impl Request {
    /// A request that writes no file.
    pub fn new(task: Task) -> Request {
        Request { task, outputs: Outputs::default(), command: "a program".into(), keep: true }
    }
}

impl Task {
    /// The name of its command.
    pub(super) fn name(&self) -> &'static str {
        match self {
            Task::Inspect(_) => "inspect",
            Task::Bound(_) => "bound",
            Task::Run(..) => "run",
            Task::Compare { .. } => "compare",
            Task::Check(..) => "check",
            Task::Verify(..) => "verify",
            Task::Steady { .. } => "steady",
            Task::Sweep { .. } => "sweep",
        }
    }

    /// The files that it reads, which no output may replace. `-` is standard input.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        let (input, others): (&Input, Vec<&Source>) = match self {
            Task::Inspect(input) | Task::Bound(input) => (input, Vec::new()),
            Task::Run(input, entry) => (input, entry.iter().filter_map(Entry::source).collect()),
            Task::Compare { input, entries, .. } => {
                (input, entries.iter().filter_map(Entry::source).collect())
            }
            Task::Verify(input, certificate) => {
                return [input.files(), std::slice::from_ref(certificate)].concat();
            }
            Task::Check(input, schedule) => (input, vec![schedule]),
            Task::Steady { study: Study { traffic: matrix @ Traffic::Matrix(_), .. }, .. } => {
                return vec![matrix.to_string().into()];
            }
            // Which files a sweep reads is known only once its scenario has been read.
            Task::Sweep { .. } | Task::Steady { .. } => return Vec::new(),
        };
        input
            .files()
            .iter()
            .cloned()
            .chain(others.into_iter().filter_map(Source::path).map(PathBuf::from))
            .collect()
    }
}
