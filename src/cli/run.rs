//! `coswitch run`.

use std::path::{Path, PathBuf};

use super::options::SettingsArgs;
use super::results::ResultArgs;
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status, own};
use crate::output::OutputFile;
use crate::{Control, Error, Outcome, Result, Scheduler, Settings, Workload, report, schedule};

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
        let control = &console.control;
        let input = self.trace.open(&[&self.settings], console)?;
        let settings = self.results.recording(input.settings());
        let named = self.scheduler.as_deref().map(|name| input.find(name)).transpose()?;
        input.not_both_standard(self.order.as_deref(), "order")?;
        let inputs: Vec<&Path> = input.files().into_iter().chain(self.order.as_deref()).collect();
        // The choice is warned of later, once the call is known to be sound.
        let chosen = input.scheduler(named.clone(), &control.quiet())?;
        let files = self.results.create(
            if self.order.is_some() { "order" } else { chosen.name() },
            &inputs,
            console,
        )?;
        let mut schedule = self.schedule.as_ref().map(|path| console.output(path, &inputs)).transpose()?;

        let workload = input.load(control)?;
        files.admit(&workload)?;
        let scheduler = match &self.order {
            Some(path) => own::order("order", path, &workload, control)?,
            None => input.scheduler(named, control)?,
        };
        let outcome = match &mut schedule {
            None => crate::run(&workload, &scheduler, &settings, control)?,
            Some(file) => run_into(file, &workload, &scheduler, &settings, control)?,
        };

        let write_files = || {
            schedule.filter(|_| outcome.all_delivered()).map(OutputFile::commit).transpose()?;
            files.write(&workload, &outcome, &console.provenance(input.seed()))
        };
        console.report_with_files(&outcome, || report::summary(&workload, &outcome), write_files)?;
        Ok(Status::Done)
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
