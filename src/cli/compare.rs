//! `coswitch compare`.

use std::path::Path;

use serde::Serialize;

use super::hdr::HdrFiles;
use super::options::{ReportArgs, SettingsArgs};
use super::own::{Entry, OwnArgs};
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status, check};
use crate::lp::{Bound, CctBound};
use crate::schedulers::Traits;
use crate::text::printable_path;
use crate::workload::Counts;
use crate::{Error, Outcome, Result, Scheduler, report, schedulers};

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

    #[command(flatten)]
    own: OwnArgs,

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
    /// Absent without jobs, and null without bounds.
    #[serde(skip_serializing_if = "Option::is_none")]
    jct_bound: Option<Option<CctBound>>,
    runs: &'a [Outcome],
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.settings], console)?;
        // Wrong names are refused before a trace is read, though which schedulers run depends on that.
        let own = self.own.beside(&input.schedulers(&self.schedulers, Traits::default())?)?;
        let inputs: Vec<&Path> = input.files().into_iter().chain(own.iter().map(|own| &*own.path)).collect();
        if inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Error::Invalid("only one file can come from standard input".into()));
        }
        let html = self.reports.html.as_ref().map(|path| console.output(path, &inputs)).transpose()?;
        let workload = input.load(&console.control)?;
        let mut schedulers = input.schedulers(&self.schedulers, Traits::of(&workload))?;
        let own = self.own.beside(&schedulers)?;
        let names = schedulers.iter().map(Scheduler::name).chain(own.iter().map(|own| &*own.name));
        let hdr =
            self.reports.hdr.as_ref().map(|folder| HdrFiles::create(folder, names, &inputs)).transpose()?;
        for own in &own {
            match own.read(&workload, &console.control)? {
                Entry::Ready(scheduler) => schedulers.push(scheduler),
                Entry::Infeasible(schedule) => {
                    console.control.warn(&format!(
                        "{} is not feasible, so nothing is compared",
                        printable_path(&own.path)
                    ));
                    return check::refuse(console, &workload, schedule.findings());
                }
            }
        }
        let settings = if html.is_some() { input.settings().for_html() } else { input.settings() };
        let runs = crate::compare(&workload, &schedulers, &settings, &console.control)?;
        let write_files = || {
            hdr.map(|hdr| hdr.write(&runs)).transpose()?;
            if let Some(file) = html.filter(|_| runs.iter().all(Outcome::all_delivered)) {
                let provenance = console.provenance(input.seed());
                file.fill(|file| report::write_html_comparison(file, &workload, &runs, &provenance))?;
            }
            Ok(())
        };
        let (complete, bound) = (runs.iter().all(|run| run.complete), runs.first().and_then(|run| run.bound));
        let cct_bound = runs.first().and_then(|run| run.cct_bound);
        let jct_bound = runs.first().and_then(|run| run.jobs.as_ref()).map(|jobs| jobs.jct_bound);
        let document =
            Document { complete, workload: workload.counts(), bound, cct_bound, jct_bound, runs: &runs };
        console.report_with_files(
            &document,
            || report::comparison(&workload, &schedulers, &runs),
            write_files,
        )?;
        Ok(Status::Done)
    }
}
