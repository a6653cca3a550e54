//! `coswitch run`.

use std::path::{Path, PathBuf};

use super::hdr::HdrFiles;
use super::options::{ReportArgs, SettingsArgs};
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::output::OutputFile;
use crate::{
    Control, Error, Outcome, Result, Scheduler, Settings, Workload, report, schedule, schedulers, workload,
};

/// Run one scheduler, check every slot, and say how far from optimal it is
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch run datacenter --html report.html
  coswitch run datacenter -s sincronia --no-bound --coflows coflows.csv")]
pub(super) struct Args {
    /// The scheduler; `coswitch schedulers` lists them [default: a scenario's, or lp-ov-ls]
    #[arg(short, long, value_name = "NAME", value_parser = SchedulerName, hide_possible_values = true)]
    scheduler: Option<String>,

    /// List-schedule your own priority order instead: a coflow id a line
    #[arg(long, value_name = "FILE", conflicts_with = "scheduler")]
    order: Option<PathBuf>,

    /// Write a CSV row for each coflow
    #[arg(long, value_name = "FILE")]
    coflows: Option<PathBuf>,

    /// Write the schedule as CSV runs of slots (.gz to compress it)
    #[arg(long, value_name = "FILE")]
    schedule: Option<PathBuf>,

    #[command(flatten)]
    reports: ReportArgs,

    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let control = &console.control;
        self.coflows.as_deref().map_or(Ok(()), not_a_count)?;
        let input = self.trace.open(&[&self.settings], control)?;
        let settings = Settings { usage: self.reports.html.is_some(), ..input.settings() };
        let named = self.scheduler.as_deref().map(schedulers::find).transpose()?;
        input.not_both_standard(self.order.as_deref(), "order")?;
        let inputs: Vec<&Path> = input.files().into_iter().chain(self.order.as_deref()).collect();
        let create =
            |path: &Option<PathBuf>| path.as_ref().map(|path| console.output(path, &inputs)).transpose();
        let (coflows, mut schedule) = (create(&self.coflows)?, create(&self.schedule)?);
        let html = create(&self.reports.html)?;

        let workload = input.load(control)?;
        let scheduler = match &self.order {
            None => input.scheduler(named, control)?,
            Some(path) => {
                let order = workload::read_order(path, &workload, control)?;
                Scheduler::offline("order", move |_| order.clone())
            }
        };
        let hdr = self
            .reports
            .hdr
            .as_ref()
            .map(|folder| HdrFiles::create(folder, std::slice::from_ref(&scheduler), &inputs))
            .transpose()?;
        let outcome = match &mut schedule {
            None => crate::run(&workload, &scheduler, &settings, control)?,
            Some(file) => run_into(file, &workload, &scheduler, &settings, control)?,
        };

        let write_files = || {
            if !outcome.all_delivered() {
                return Ok(());
            }
            schedule.map(OutputFile::commit).transpose()?;
            coflows
                .map(|file| file.fill(|file| report::write_coflows(file, &workload, &outcome)))
                .transpose()?;
            hdr.map(|hdr| hdr.write(std::slice::from_ref(&outcome))).transpose()?;
            if let Some(file) = html {
                let provenance = report::Provenance::of_this_process(input.seed());
                file.fill(|file| report::write_html_summary(file, &workload, &outcome, &provenance))?;
            }
            Ok(())
        };
        console.report_with_files(&outcome, || report::summary(&workload, &outcome), write_files)?;
        Ok(Status::Done)
    }
}

/// Under `generate`, `--coflows` is a count. Taken here for a file's name, it would leave the workload as it is.
fn not_a_count(path: &Path) -> Result<()> {
    match path.to_str().filter(|name| name.bytes().all(|byte| byte.is_ascii_digit())) {
        Some(count) => Err(Error::Invalid(format!(
            "--coflows names a file to write; use --set coflows={count} for a generator's count, or ./{count} for a file of that name"
        ))),
        None => Ok(()),
    }
}

/// Runs, with the schedule streaming into `file`.
fn run_into(
    file: &mut OutputFile,
    workload: &Workload,
    scheduler: &Scheduler,
    settings: &Settings,
    control: &Control,
) -> Result<Outcome> {
    let unnamed = |source| Error::Io { action: String::new(), source };
    let mut writer = schedule::Writer::new(&mut *file, workload);
    let outcome = crate::run_logged(workload, scheduler, settings, control, |transfers| {
        writer.write(transfers).map_err(unnamed)
    });
    match outcome.and_then(|outcome| writer.finish().map(|_| outcome).map_err(unnamed)) {
        Err(Error::Io { source, .. }) => Err(file.error(source)),
        result => result,
    }
}
