//! `coswitch compare`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::options::{CertificateArgs, ReportArgs, SettingsArgs, not_a_count};
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::Result;
use crate::request::{Entry, Outputs, Task};
use crate::schedulers;

/// Run several schedulers on one workload, and rank them against the same bounds
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch compare datacenter --html report.html
  coswitch compare datacenter -s sebf,aalo,fair --hdr histograms
  coswitch compare datacenter -s islip:iterations=1,islip:iterations=4
  coswitch compare trace.csv --with-order mine=order.txt --html report.html

The exit status is 1 if a schedule given to --with-schedule has a fault.")]
pub(super) struct Args {
    #[arg(short, long, visible_alias = "scheduler", value_name = "NAMES", value_delimiter = ',', help = format!("The schedulers, with commas between, each perhaps with options as in islip:iterations=4; or `all` [default: a scenario's; or {}, and others for jobs, deadlines and port rates]", schedulers::DEFAULT_SET), value_parser = SchedulerName, hide_possible_values = true)]
    schedulers: Vec<String>,

    /// Add a schedule from any program as one more run, named after its file by default; may be repeated
    #[arg(long, value_name = "[NAME=]FILE")]
    with_schedule: Vec<OsString>,

    /// Add a priority order, list-scheduled, likewise: a coflow id a line, or what `run --coflows` writes
    #[arg(long, value_name = "[NAME=]FILE")]
    with_order: Vec<OsString>,

    /// Give each run's speedup over this one; a built-in scheduler that is not among them is added
    #[arg(long, value_name = "NAME", value_parser = SchedulerName, hide_possible_values = true)]
    baseline: Option<String>,

    /// Write a CSV row for each scheduler and coflow
    #[arg(long, value_name = "FILE")]
    coflows: Option<PathBuf>,

    #[command(flatten)]
    reports: ReportArgs,

    #[command(flatten)]
    proof: CertificateArgs,

    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.settings], console)?;
        let mut entries: Vec<Entry> = self.schedulers.into_iter().map(Entry::Named).collect();
        for text in &self.with_schedule {
            entries.push(Entry::split_name(text).map(|(name, source)| Entry::Schedule(name, source))?);
        }
        for text in &self.with_order {
            entries.push(Entry::split_name(text).map(|(name, source)| Entry::Order(name, source))?);
        }
        let outputs = Outputs {
            coflows: not_a_count("--coflows", self.coflows)?,
            certificate: self.proof.certificate,
            ..self.reports.outputs()
        };
        console.answer(Task::Compare { input, entries, baseline: self.baseline }, outputs)
    }
}
