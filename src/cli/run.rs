//! `coswitch run`.

use std::path::PathBuf;

use super::options::{ResultArgs, SettingsArgs};
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::Result;
use crate::request::{Entry, Outputs, Task};
use crate::workload::Source;

/// Run one scheduler, check every slot, and say how far from optimal it is
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch run datacenter --html report.html
  coswitch run datacenter -s sincronia --no-bound --coflows coflows.csv")]
pub(super) struct Args {
    /// The scheduler; `coswitch schedulers` lists them [default: a scenario's, or lp-ov-ls]
    #[arg(short, long, value_name = "NAME", value_parser = SchedulerName, hide_possible_values = true)]
    scheduler: Option<String>,

    /// List-schedule your own priority order instead: a coflow id a line, or what --coflows writes
    #[arg(long, value_name = "FILE", conflicts_with = "scheduler")]
    order: Option<PathBuf>,

    /// Write the schedule as CSV runs of slots (.gz to compress it)
    #[arg(long, value_name = "FILE")]
    schedule: Option<PathBuf>,

    #[command(flatten)]
    results: ResultArgs,

    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.settings], console)?;
        let outputs = Outputs { schedule: self.schedule, ..self.results.outputs()? };
        console.answer(Task::Run(input, entry(self.scheduler, self.order)), outputs)
    }
}

/// What the flags `--scheduler` and `--order` stand for.
pub(super) fn entry(scheduler: Option<String>, order: Option<PathBuf>) -> Option<Entry> {
    order.map(|path| Entry::Order(Some("order".into()), Source::file(path))).or(scheduler.map(Entry::Named))
}
