//! `coswitch compare`.

use serde::Serialize;

use super::hdr::HdrFiles;
use super::options::{ReportArgs, SettingsArgs};
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::lp::{Bound, CctBound};
use crate::workload::Counts;
use crate::{Outcome, Result, report, schedulers};

/// Run several schedulers on one workload, and rank them against the same bounds
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch compare datacenter --html report.html
  coswitch compare datacenter -s sebf,aalo,fair --hdr histograms")]
pub(super) struct Args {
    #[arg(short, long, visible_alias = "scheduler", value_name = "NAMES", value_delimiter = ',', help = format!("The schedulers, with commas between, or `all` [default: a scenario's, or {}]", schedulers::DEFAULT_SET), value_parser = SchedulerName, hide_possible_values = true)]
    schedulers: Vec<String>,

    #[command(flatten)]
    reports: ReportArgs,

    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    settings: SettingsArgs,
}

#[derive(Serialize)]
struct Document<'a> {
    complete: bool,
    workload: Counts,
    bound: Option<Bound>,
    cct_bound: Option<CctBound>,
    runs: &'a [Outcome],
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.settings], &console.control)?;
        let schedulers = input.schedulers(&self.schedulers)?;
        let hdr = self
            .reports
            .hdr
            .as_ref()
            .map(|folder| HdrFiles::create(folder, &schedulers, &input.files()))
            .transpose()?;
        let html = self.reports.html.as_ref().map(|path| console.output(path, &input.files())).transpose()?;
        let workload = input.load(&console.control)?;
        let runs = crate::compare(&workload, &schedulers, &input.settings(), &console.control)?;
        let write_files = || {
            hdr.map(|hdr| hdr.write(&runs)).transpose()?;
            if let Some(file) = html.filter(|_| runs.iter().all(Outcome::all_delivered)) {
                let provenance = report::Provenance::of_this_process(input.seed());
                file.fill(|file| report::write_html_comparison(file, &workload, &runs, &provenance))?;
            }
            Ok(())
        };
        let (complete, bound) = (runs.iter().all(|run| run.complete), runs.first().and_then(|run| run.bound));
        let cct_bound = runs.first().and_then(|run| run.cct_bound);
        let document = Document { complete, workload: workload.counts(), bound, cct_bound, runs: &runs };
        console.report_with_files(
            &document,
            || report::comparison(&workload, &schedulers, &runs),
            write_files,
        )?;
        Ok(Status::Done)
    }
}
